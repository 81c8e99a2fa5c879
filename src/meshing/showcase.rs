//! Shows the types of a file that has no products to show, as manufacturers publish them.

use bevy::prelude::*;

use super::IfcTree;
use crate::{
    background::{IfcActivity, IfcSystems},
    model::{NodeKind, body_flags},
    scene::{
        IfcRepresentation, IfcRepresentationMap, IfcSceneIndex, IfcSceneStatus, IfcTypeProduct,
    },
};

/// On a scene whose types are being meshed, so that they can be laid out by size.
#[derive(Component)]
struct Unarranged;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        (arrange, reveal)
            .chain()
            .after(IfcSystems::Index)
            .before(IfcSystems::Announce),
    );
}

/// Holds the scene back from being ready until it is arranged.
fn reveal(
    mut scenes: Query<
        (Entity, &IfcSceneIndex, &mut IfcSceneStatus, Has<Arranged>),
        Changed<IfcSceneStatus>,
    >,
    children: Query<&Children>,
    types: Query<(), With<IfcTypeProduct>>,
    maps: Query<(Entity, &IfcRepresentation), With<IfcRepresentationMap>>,
    mut commands: Commands,
) {
    for (root, index, mut status, arranged) in &mut scenes {
        let has_body = || {
            index
                .model()
                .0
                .nodes
                .iter()
                .any(|node| matches!(node.kind, NodeKind::Representation { is_body: true, .. }))
        };
        if arranged && *status == IfcSceneStatus::Ready {
            commands.entity(root).try_remove::<Arranged>();
        }
        if *status != IfcSceneStatus::Ready || arranged || has_body() {
            continue;
        }
        for kind in children
            .relationship_sources::<Children>(root)
            .filter(|child| types.contains(*child))
        {
            let own: Vec<_> = maps
                .iter_many(children.relationship_sources::<Children>(kind))
                .collect();
            let bodies = body_flags(
                own.iter()
                    .map(|(_, map)| (&map.identifier, &*map.context, false)),
            );
            for ((map, _), _) in own.iter().zip(bodies).filter(|(_, is_body)| *is_body) {
                commands.entity(*map).try_insert(Visibility::Inherited);
                commands.entity(root).try_insert(Unarranged);
                *status = IfcSceneStatus::Building(1.0);
            }
        }
    }
}

/// On a scene whose types stand side by side.
#[derive(Component)]
struct Arranged;

fn arrange(
    mut scenes: Query<
        (
            Entity,
            &Children,
            &GlobalTransform,
            &mut IfcSceneStatus,
            Has<Arranged>,
        ),
        With<Unarranged>,
    >,
    mut types: Query<&mut Transform, With<IfcTypeProduct>>,
    activity: Res<IfcActivity>,
    tree: IfcTree,
    mut commands: Commands,
) {
    for (root, children, place, mut status, arranged) in
        scenes.iter_mut().filter(|_| !activity.is_meshing())
    {
        // A frame after the move, the transforms are propagated.
        if arranged {
            *status = IfcSceneStatus::Ready;
            commands.entity(root).try_remove::<Unarranged>();
            continue;
        }
        let sized: Vec<_> = children
            .iter()
            .filter_map(|kind| Some((kind, tree.bounds(tree.parts(kind))?)))
            .collect();
        let pitch = 1.3
            * sized
                .iter()
                .map(|(_, it)| (it.max - it.min).xz().max_element())
                .fold(0.0, f32::max);
        let columns = (sized.len() as f32).sqrt().ceil() as usize;
        for (index, (kind, bounds)) in sized.into_iter().enumerate() {
            let foot = Vec3::from(bounds.min.midpoint(bounds.max).with_y(bounds.min.y))
                - place.translation();
            if let Ok(mut transform) = types.get_mut(kind) {
                transform.translation +=
                    Vec3::new((index % columns) as f32, 0.0, (index / columns) as f32) * pitch
                        - foot;
            }
        }
        commands.entity(root).try_insert(Arranged);
    }
}
