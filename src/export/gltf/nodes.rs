//! The hierarchy. Representations and items add nothing to it unless they have been moved.

use std::io;

use bevy::{ecs::entity::EntityHashSet, prelude::*};
use serde_json::json;

use super::{document::Document, meshes::Meshes};
use crate::scene::{IfcItem, IfcProduct, IfcSceneIndex, VoidsElement, lineage, parent_of};

/// An entity whose children are being written. A node is written after its children, since it lists them.
struct Visit<'w> {
    entity: EntityRef<'w>,
    transform: Transform,
    shown: bool,
    unvisited: &'w [Entity],
    children: Vec<usize>,
}

impl<'w> Visit<'w> {
    /// `None` if its transform is not one that glTF can hold.
    fn new(entity: EntityRef<'w>, transform: Transform, inherited: bool) -> Option<Self> {
        let rotation = Vec4::from(transform.rotation).try_normalize()?;
        let transform = transform.with_rotation(Quat::from_vec4(rotation));
        let unvisited = entity
            .get::<Children>()
            .map_or(&[][..], |children| children);
        let shown = own_visibility(entity).unwrap_or(inherited);
        transform.is_finite().then_some(Self {
            entity,
            transform,
            shown,
            unvisited,
            children: Vec::new(),
        })
    }

    /// A root, with what it inherits from the entities above it, nearest first.
    fn of_root(root: EntityRef<'w>, ancestors: &[EntityRef]) -> Option<Self> {
        let within = |inner: Transform, outer: &EntityRef| transform_of(*outer) * inner;
        let transform = ancestors.iter().fold(transform_of(root), within);
        let inherited = ancestors.iter().copied().find_map(own_visibility);
        Self::new(root, transform, inherited.unwrap_or(true))
    }

    /// Whether it says anything that its children could not say without it.
    fn needs_node(&self) -> bool {
        let has_children = !self.children.is_empty();
        if self.entity.contains::<IfcProduct>() {
            return has_children || (self.shown && !self.entity.contains::<VoidsElement>());
        }
        let is_named = self.entity.contains::<IfcSceneIndex>() || self.entity.contains::<Name>();
        has_children && (is_named || self.transform != Transform::IDENTITY)
    }
}

/// An app with no renderer does not propagate visibility, so that is done here.
fn own_visibility(entity: EntityRef) -> Option<bool> {
    match entity.get()? {
        Visibility::Inherited => None,
        Visibility::Visible => Some(true),
        Visibility::Hidden => Some(false),
    }
}

fn transform_of(entity: EntityRef) -> Transform {
    entity.get().copied().unwrap_or_default()
}

/// Returns the top-level nodes.
pub(super) fn add_all(
    world: &World,
    roots: &[Entity],
    document: &mut Document,
) -> io::Result<Vec<usize>> {
    let mut writer = Writer {
        world,
        document,
        meshes: default(),
        seen: default(),
    };
    let listed: EntityHashSet = roots.iter().copied().collect();
    let mut top = Vec::new();
    for root in roots.iter().filter_map(|root| world.get_entity(*root).ok()) {
        // An edit may have made the hierarchy a cycle.
        let mut passed = EntityHashSet::default();
        let line = lineage(world, root.id()).take_while(|entity| passed.insert(entity.id()));
        let ancestors: Vec<EntityRef> = line.skip(1).collect();
        let is_below_another = ancestors.iter().any(|above| listed.contains(&above.id()));
        if !is_below_another
            && writer.seen.insert(root.id())
            && let Some(visit) = Visit::of_root(root, &ancestors)
        {
            top.extend(writer.add_tree(visit)?);
        }
    }
    Ok(top)
}

struct Writer<'a> {
    world: &'a World,
    document: &'a mut Document,
    meshes: Meshes,
    seen: EntityHashSet,
}

impl<'a> Writer<'a> {
    /// Returns the nodes that stand for the root. It does not recurse, since a hierarchy may be of any depth.
    fn add_tree(&mut self, root: Visit<'a>) -> io::Result<Vec<usize>> {
        let mut above = Vec::new();
        let mut visit = root;
        loop {
            if let Some(&child) = visit.unvisited.split_off_first() {
                if let Some(child) = self.enter(child, visit.shown) {
                    above.push(std::mem::replace(&mut visit, child));
                }
                continue;
            }
            let nodes = self.add_node(visit)?;
            let Some(parent) = above.pop() else {
                return Ok(nodes);
            };
            visit = parent;
            visit.children.extend(nodes);
        }
    }

    fn enter(&mut self, entity: Entity, inherited: bool) -> Option<Visit<'a>> {
        let entity = self.world.get_entity(entity).ok()?;
        if !self.seen.insert(entity.id()) {
            return None;
        }
        Visit::new(entity, transform_of(entity), inherited)
    }

    /// Returns the nodes that stand for the entity: its own, or else those of its children.
    fn add_node(&mut self, visit: Visit) -> io::Result<Vec<usize>> {
        let mut mesh = None;
        if visit.shown {
            mesh = self.meshes.add(self.world, visit.entity, self.document)?;
        }
        if mesh.is_none() && !visit.needs_node() {
            return Ok(visit.children);
        }

        let mut node = json!({});
        if let Some(name) = name_of(self.world, visit.entity) {
            node["name"] = name.into();
        }
        if let Some(product) = visit.entity.get::<IfcProduct>() {
            node["extras"] = json!({
                "globalId": product.global_id,
                "class": product.class.name(),
                "stepId": product.id.0,
            });
        }
        if let Some(mesh) = mesh {
            node["mesh"] = mesh.into();
        }
        if !visit.children.is_empty() {
            node["children"] = visit.children.into();
        }
        let transform = visit.transform;
        if transform.translation != Vec3::ZERO {
            node["translation"] = transform.translation.to_array().into();
        }
        if transform.rotation != Quat::IDENTITY {
            node["rotation"] = transform.rotation.to_array().into();
        }
        if transform.scale != Vec3::ONE {
            node["scale"] = transform.scale.to_array().into();
        }
        Ok(vec![self.document.add("nodes", &node)])
    }
}

/// A part goes by the name of its item.
fn name_of(world: &World, entity: EntityRef) -> Option<String> {
    if let Some(name) = entity.get::<Name>().filter(|name| !name.is_empty()) {
        return Some(name.to_string());
    }
    if let Some(product) = entity.get::<IfcProduct>() {
        return Some(format!("{} {}", product.class, product.id));
    }
    let scene = entity.get::<IfcSceneIndex>();
    if let Some(name) = scene.and_then(|scene| scene.model().name()) {
        return Some(name.to_owned());
    }
    let item = world.get::<IfcItem>(parent_of(world, entity.id())?)?;
    Some(format!("{} {}", item.class, item.id))
}
