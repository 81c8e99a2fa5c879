//! Shows the types of a file that has no products to show, as manufacturers publish them.
//!
//! Such a scene is held back from being ready while its types are meshed and then laid out on a
//! grid.

use bevy::{math::bounding::BoundingVolume, prelude::*};

use super::IfcTree;
use crate::{
    background::{IfcActivity, Step, Work},
    model::{IfcModel, Node, NodeKind, body_flags},
    scene::{
        FullySpawned, IfcRepresentation, IfcRepresentationMap, IfcSceneIndex, IfcTypeProduct,
        PendingItem, Progress,
    },
};

/// The size of a cell of the grid, as a multiple of the widest type.
const SPACING: f32 = 1.3;

/// On a scene that has only types, until they are laid out.
#[derive(Component)]
struct Showcase {
    _keeps_scene_waiting: PendingItem,
    /// The types have been moved, and their transforms are propagated in the next frame.
    is_arranged: bool,
}

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PostUpdate, (arrange, reveal).chain().in_set(Step::Derive));
}

fn has_body(model: &IfcModel) -> bool {
    let is_body = |node: &Node| matches!(node.kind, NodeKind::Representation { is_body: true, .. });
    model.0.nodes.iter().any(is_body)
}

fn reveal(
    scenes: Query<
        (Entity, &IfcSceneIndex, &Progress),
        (With<FullySpawned>, Changed<IfcSceneIndex>),
    >,
    children: Query<&Children>,
    types: Query<(), With<IfcTypeProduct>>,
    maps: Query<(Entity, &IfcRepresentation), With<IfcRepresentationMap>>,
    mut commands: Commands,
) {
    for (root, index, progress) in &scenes {
        if has_body(index.model()) {
            continue;
        }
        let children_of = |parent| children.relationship_sources::<Children>(parent);
        for kind in children_of(root).filter(|child| types.contains(*child)) {
            let own_maps: Vec<_> = maps.iter_many(children_of(kind)).collect();
            let candidates = own_maps
                .iter()
                .map(|(_, map)| (&map.identifier, &*map.context, false));
            for ((map, _), is_body) in own_maps.iter().zip(body_flags(candidates)) {
                if is_body {
                    commands.entity(*map).try_insert(Visibility::Inherited);
                    commands.entity(root).try_insert(Showcase {
                        _keeps_scene_waiting: progress.add_pending_item(),
                        is_arranged: false,
                    });
                }
            }
        }
    }
}

fn arrange(
    mut scenes: Query<(Entity, &Children, &GlobalTransform, &mut Showcase)>,
    mut types: Query<&mut Transform, With<IfcTypeProduct>>,
    activity: Res<IfcActivity>,
    tree: IfcTree,
    mut commands: Commands,
) {
    if activity.has_pending(Work::Meshes) {
        return;
    }
    for (root, children, root_transform, mut showcase) in &mut scenes {
        if std::mem::replace(&mut showcase.is_arranged, true) {
            commands.entity(root).try_remove::<Showcase>();
        } else {
            lay_out(children, root_transform, &tree, &mut types);
        }
    }
}

/// Stands each type on the middle of a cell, in the root's own space.
fn lay_out(
    children: &Children,
    root_transform: &GlobalTransform,
    tree: &IfcTree,
    types: &mut Query<&mut Transform, With<IfcTypeProduct>>,
) {
    let to_root = root_transform.affine().inverse();
    let mut boxes = Vec::new();
    for kind in children.iter().filter(|child| types.contains(*child)) {
        if let Some(bounds) = tree.bounds(tree.parts(kind)) {
            let centre = to_root.transform_point3a(bounds.center());
            let half_size = to_root.matrix3.abs() * bounds.half_size();
            boxes.push((kind, Vec3::from(centre), Vec3::from(half_size)));
        }
    }
    let widths = boxes
        .iter()
        .map(|(_, _, half_size)| 2.0 * half_size.xz().max_element());
    let cell_size = SPACING * widths.fold(0.0, f32::max);
    let columns = (boxes.len() as f32).sqrt().ceil() as usize;

    for (index, (kind, centre, half_size)) in boxes.into_iter().enumerate() {
        let foot = centre - Vec3::Y * half_size.y;
        let cell = Vec3::new((index % columns) as f32, 0.0, (index / columns) as f32);
        if let Ok(mut transform) = types.get_mut(kind) {
            transform.translation += cell * cell_size - foot;
        }
    }
}
