//! Exports the scenes and the table, over as many frames as that needs.

use std::{io, path::PathBuf};

use bevy::prelude::*;

use super::{
    jobs::{self, Job, Output},
    lookup,
    revision::Revision,
    table::Table,
};
use crate::{background::FrameClock, export::gltf::Export};

/// On a job that is reading the scenes, with the revision that it began at.
#[derive(Component, Default)]
pub(super) struct OfScenes(Option<(Export, u64)>);

/// On a job that waits for the table's rows.
#[derive(Component)]
pub(super) struct OfTable;

pub(super) fn scenes(world: &mut World, path: PathBuf) {
    let job = jobs::with_output(["Exporting", "Exported"], path);
    world.spawn((job, OfScenes::default()));
}

pub(super) fn table(world: &mut World, path: PathBuf) {
    world.spawn((jobs::with_output(["Saving", "Saved"], path), OfTable));
}

pub(super) fn advance(
    world: &mut World,
    of_scenes: &mut QueryState<Entity, With<OfScenes>>,
    of_table: &mut QueryState<Entity, With<OfTable>>,
) {
    for job in of_scenes.iter(world).collect::<Vec<_>>() {
        if let Err(error) = read_scenes(world, job) {
            jobs::end(world, job, Err(error));
        }
    }
    for job in of_table.iter(world).collect::<Vec<_>>() {
        match world.get_resource::<Table>() {
            None => _ = world.despawn(job),
            Some(table) if table.is_complete() => {
                let text = table.text(b',');
                let mut job = world.entity_mut(job);
                // Without the byte order mark, Excel takes UTF-8 for a code page.
                jobs::write(job.remove::<OfTable>(), move |out| {
                    write!(out, "\u{feff}{text}")
                });
            }
            Some(_) => {}
        }
    }
}

/// It begins again after an edit, so that the file is of one moment.
fn read_scenes(world: &mut World, job: Entity) -> io::Result<()> {
    let revision = world.resource::<Revision>().geometry;
    let begun = world
        .entity_mut(job)
        .take::<OfScenes>()
        .and_then(|own| own.0);
    let mut export = match (begun, world.get::<Output>(job)) {
        (Some((export, own)), _) if own == revision => export,
        (_, Some(output)) => Export::new(world, &lookup::scenes(world), &output.path)?,
        (_, None) => return Ok(()),
    };
    let turn = world.resource::<FrameClock>().start();
    let is_read = export.read(world, || turn.has_passed())?;
    let share = export.entities_read() as f32 / world.entities().count_spawned() as f32;
    let mut job = world.entity_mut(job);
    if let Some(mut job) = job.get_mut::<Job>() {
        job.share = (!is_read).then_some(share);
    }
    match is_read {
        true => _ = jobs::write(&mut job, |out| export.write(out)),
        false => _ = job.insert(OfScenes(Some((export, revision)))),
    }
    Ok(())
}
