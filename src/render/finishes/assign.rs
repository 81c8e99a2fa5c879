//! Puts the finish that is chosen for each new part on it.

use bevy::{
    ecs::{entity::Entities, entity_disabling::Disabled},
    prelude::*,
};

use super::{
    IfcFinish, IfcFinishes,
    finisher::{Finisher, Known},
    models::{Models, Reading},
    parts::Parts,
    source::Textures,
};
use crate::{
    meshing::{IfcAppearance, IfcTree},
    render::surface::PartFinish,
    scene::IfcSceneRevised,
};

/// The parts whose finish is yet to be chosen.
#[derive(Resource, Default)]
pub(super) struct Unfinished(Vec<Entity>);

pub(super) fn note_part(event: On<Insert, IfcAppearance>, mut unfinished: ResMut<Unfinished>) {
    unfinished.0.push(event.entity);
}

/// A product may be of another material now, with the meshes that it had.
pub(super) fn note_revision(
    revised: On<IfcSceneRevised>,
    tree: IfcTree,
    mut unfinished: ResMut<Unfinished>,
) {
    for (product, _) in revised
        .changed
        .iter()
        .filter(|(_, difference)| difference.data)
    {
        unfinished.0.extend(tree.body_parts(*product));
    }
}

pub(super) fn assign_finishes(
    mut unfinished: ResMut<Unfinished>,
    table: Res<IfcFinishes>,
    textures: Res<Textures>,
    models: Res<Models>,
    parts: Parts,
    finished: Query<Entity, (With<PartFinish>, Allow<Disabled>)>,
    entities: &Entities,
    mut known: Local<Known>,
    mut commands: Commands,
) {
    if table.is_changed() || textures.is_changed() {
        *known = default();
        unfinished.0.extend(&finished);
    }
    let mut finisher = Finisher::new(&parts, &table, &textures, &mut known);
    let mut with_finish = Vec::new();
    for part in std::mem::take(&mut unfinished.0) {
        let scene = parts.tree.scene(part);
        let reading = scene.and_then(|(root, _)| models.0.get(&root));
        let is_read = reading.is_none_or(Reading::is_done);
        if !is_read || !parts.parts.contains(part) {
            // A disabled part waits until it is enabled.
            if entities.contains_spawned(part) {
                unfinished.0.push(part);
            }
        } else if let Some(components) = finisher.finish(part, reading) {
            with_finish.push((part, components));
        } else {
            commands
                .entity(part)
                .try_insert(PartFinish::default())
                .try_remove::<IfcFinish>();
        }
    }
    if !with_finish.is_empty() {
        commands.try_insert_batch(with_finish);
    }
}
