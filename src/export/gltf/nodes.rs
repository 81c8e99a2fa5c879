//! The hierarchy. Representations and items add nothing to it unless they have been moved.

use std::io;

use bevy::{ecs::entity::EntityHashSet, prelude::*};
use serde_json::{Value, json};

use super::{document::Document, meshes::Meshes};
use crate::scene::{IfcItem, IfcProduct, IfcSceneIndex, VoidsElement};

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
        let transform = transform.with_rotation(Quat::from_vec4(
            Vec4::from(transform.rotation).try_normalize()?,
        ));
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
}

/// An app with no renderer does not propagate visibility, so that is done here.
fn own_visibility(entity: EntityRef) -> Option<bool> {
    entity
        .get::<Visibility>()
        .filter(|it| **it != Visibility::Inherited)
        .map(|it| *it == Visibility::Visible)
}

/// Returns the top-level nodes.
pub(super) fn add_all(
    world: &World,
    roots: &[Entity],
    document: &mut Document,
) -> io::Result<Vec<usize>> {
    let (mut meshes, mut seen, mut top) = (Meshes::default(), EntityHashSet::default(), Vec::new());
    let listed: EntityHashSet = roots.iter().copied().collect();
    for root in roots.iter().filter_map(|root| world.get_entity(*root).ok()) {
        let mut line = EntityHashSet::default();
        let ancestors = std::iter::successors(Some(root), |it| {
            world.get_entity(it.get::<ChildOf>()?.parent()).ok()
        });
        let ancestors: Vec<EntityRef> = ancestors
            .take_while(|it| line.insert(it.id()))
            .skip(1)
            .collect();
        if ancestors.iter().any(|it| listed.contains(&it.id())) || !seen.insert(root.id()) {
            continue;
        }
        let transform = ancestors.iter().fold(transform_of(root), |inner, outer| {
            transform_of(*outer) * inner
        });
        let shown = ancestors
            .into_iter()
            .find_map(own_visibility)
            .unwrap_or(true);
        let mut stack = Vec::from_iter(Visit::new(root, transform, shown));
        while let Some(mut visit) = stack.pop() {
            if let Some(child) = visit.unvisited.split_off_first() {
                let child = world
                    .get_entity(*child)
                    .ok()
                    .filter(|child| seen.insert(child.id()));
                let child =
                    child.and_then(|child| Visit::new(child, transform_of(child), visit.shown));
                stack.extend([visit].into_iter().chain(child));
            } else {
                let mesh = if visit.shown {
                    meshes.add(world, visit.entity, document)?
                } else {
                    None
                };
                let nodes = add_node(world, visit, mesh, document);
                stack
                    .last_mut()
                    .map_or(&mut top, |parent| &mut parent.children)
                    .extend(nodes);
            }
        }
    }
    Ok(top)
}

fn transform_of(entity: EntityRef) -> Transform {
    entity.get().copied().unwrap_or_default()
}

/// Returns the nodes that stand for the entity: its own, or else those of its children.
fn add_node(
    world: &World,
    visit: Visit,
    mesh: Option<usize>,
    document: &mut Document,
) -> Vec<usize> {
    let Visit {
        entity,
        transform,
        children,
        shown,
        ..
    } = visit;
    let (product, scene) = (entity.get::<IfcProduct>(), entity.get::<IfcSceneIndex>());
    let is_wanted = match product {
        Some(_) => !children.is_empty() || shown && !entity.contains::<VoidsElement>(),
        None => {
            !children.is_empty()
                && (scene.is_some()
                    || entity.contains::<Name>()
                    || transform != Transform::IDENTITY)
        }
    };
    if !is_wanted && mesh.is_none() {
        return children;
    }
    let item = entity
        .get::<ChildOf>()
        .and_then(|it| world.get::<IfcItem>(it.parent()));
    let name = (entity
        .get::<Name>()
        .filter(|name| !name.is_empty())
        .map(|name| name.to_string()))
    .or_else(|| product.map(|product| format!("{} {}", product.class, product.id)))
    .or_else(|| Some(scene?.model().name()?.to_owned()))
    .or_else(|| item.map(|item| format!("{} {}", item.class, item.id)));
    let extras = |it: &IfcProduct| json!({ "globalId": it.global_id, "class": it.class.name(), "stepId": it.id.0 });
    let Transform {
        translation,
        rotation,
        scale,
    } = transform;
    let fields = [
        ("name", name.map(Value::from)),
        ("extras", product.map(extras)),
        ("mesh", mesh.map(Value::from)),
        ("children", (!children.is_empty()).then(|| children.into())),
        (
            "translation",
            (translation != Vec3::ZERO).then(|| translation.to_array().into()),
        ),
        (
            "rotation",
            (rotation != Quat::IDENTITY).then(|| rotation.to_array().into()),
        ),
        (
            "scale",
            (scale != Vec3::ONE).then(|| scale.to_array().into()),
        ),
    ];
    vec![
        document.add(
            "nodes",
            &fields
                .into_iter()
                .filter_map(|(key, value)| Some((key, value?)))
                .collect(),
        ),
    ]
}
