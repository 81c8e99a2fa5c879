//! The hierarchy. Representations and items add nothing to it unless they have been moved.

use std::io;

use bevy::{ecs::entity::EntityHashSet, prelude::*};
use serde_json::json;

use super::{document::Document, meshes::Meshes};
use crate::{
    export::ready::require_whole,
    scene::{IfcItem, IfcProduct, IfcSceneIndex, VoidsElement, children_of, lineage, parent_of},
};

/// An entity whose children are being written. A node is written after its children, since it lists them.
struct Visit {
    entity: Entity,
    transform: Transform,
    shown: bool,
    /// How many of its children have been entered.
    entered: usize,
    children: Vec<usize>,
}

impl Visit {
    /// `None` if its transform is not one that glTF can hold.
    fn new(entity: EntityRef, transform: Transform, inherited: bool) -> Option<Self> {
        let rotation = Vec4::from(transform.rotation).try_normalize()?;
        let transform = transform.with_rotation(Quat::from_vec4(rotation));
        let shown = own_visibility(entity).unwrap_or(inherited);
        transform.is_finite().then_some(Self {
            entity: entity.id(),
            transform,
            shown,
            entered: 0,
            children: Vec::new(),
        })
    }

    /// A root, with what it inherits from the entities above it, nearest first.
    fn of_root(root: EntityRef, ancestors: &[EntityRef]) -> Option<Self> {
        let within = |inner: Transform, outer: &EntityRef| transform_of(*outer) * inner;
        let transform = ancestors.iter().fold(transform_of(root), within);
        let inherited = ancestors.iter().copied().find_map(own_visibility);
        Self::new(root, transform, inherited.unwrap_or(true))
    }

    /// Whether it says anything that its children could not say without it.
    fn needs_node(&self, entity: EntityRef) -> bool {
        let has_children = !self.children.is_empty();
        if entity.contains::<IfcProduct>() {
            return has_children || (self.shown && !entity.contains::<VoidsElement>());
        }
        let is_named = entity.contains::<IfcSceneIndex>() || entity.contains::<Name>();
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

/// It does not recurse, since a hierarchy may be of any depth, and so it can also pause.
#[derive(Default)]
pub(super) struct Writer {
    document: Document,
    meshes: Meshes,
    pub seen: EntityHashSet,
    /// Those that have yet to be written, the last first.
    roots: Vec<Visit>,
    /// The entity that is being written, after all above it.
    open: Vec<Visit>,
    top: Vec<usize>,
}

impl Writer {
    pub fn new(world: &World, roots: &[Entity]) -> Self {
        let mut writer = Self::default();
        let listed: EntityHashSet = roots.iter().copied().collect();
        for root in roots.iter().filter_map(|root| world.get_entity(*root).ok()) {
            // An edit may have made the hierarchy a cycle.
            let mut passed = EntityHashSet::default();
            let line = lineage(world, root.id()).take_while(|entity| passed.insert(entity.id()));
            let ancestors: Vec<EntityRef> = line.skip(1).collect();
            let is_below_another = ancestors.iter().any(|above| listed.contains(&above.id()));
            if !is_below_another && writer.seen.insert(root.id()) {
                writer.roots.extend(Visit::of_root(root, &ancestors));
            }
        }
        writer.roots.reverse();
        writer
    }

    /// Returns whether all is written.
    pub fn advance(&mut self, world: &World, must_pause: impl Fn() -> bool) -> io::Result<bool> {
        /// The clock is read after so many steps.
        const PORTION: usize = 64;

        for step in 1.. {
            let Some(mut visit) = self.open.pop().or_else(|| self.roots.pop()) else {
                break;
            };
            if let Some(&child) = children_of(world, visit.entity).get(visit.entered) {
                visit.entered += 1;
                let child = self.enter(world, child, visit.shown);
                self.open.extend([visit].into_iter().chain(child));
            } else if let Ok(entity) = world.get_entity(visit.entity) {
                require_whole(entity)?;
                let nodes = self.add_node(world, entity, visit)?;
                let parent = self.open.last_mut().map(|parent| &mut parent.children);
                parent.unwrap_or(&mut self.top).extend(nodes);
            }
            if step % PORTION == 0 && must_pause() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The document, and its top-level nodes.
    pub fn finish(self) -> (Document, Vec<usize>) {
        (self.document, self.top)
    }

    fn enter(&mut self, world: &World, entity: Entity, inherited: bool) -> Option<Visit> {
        let entity = world.get_entity(entity).ok()?;
        if !self.seen.insert(entity.id()) {
            return None;
        }
        Visit::new(entity, transform_of(entity), inherited)
    }

    /// Returns the nodes that stand for the entity: its own, or else those of its children.
    fn add_node(
        &mut self,
        world: &World,
        entity: EntityRef,
        visit: Visit,
    ) -> io::Result<Vec<usize>> {
        let mut mesh = None;
        if visit.shown {
            mesh = self.meshes.add(world, entity, &mut self.document)?;
        }
        if mesh.is_none() && !visit.needs_node(entity) {
            return Ok(visit.children);
        }

        let mut node = json!({});
        if let Some(name) = name_of(world, entity) {
            node["name"] = name.into();
        }
        if let Some(product) = entity.get::<IfcProduct>() {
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
