//! Bakes a scene's file into a pack, in the background.

use std::{io, path::PathBuf};

use bevy::{prelude::*, tasks::AsyncComputeTaskPool};
use crossbeam_channel::Receiver;

use super::{IfcInspectorSystems, jobs};
use crate::{
    model::IfcModel,
    pack::{IfcPack, IfcPackSettings},
    scene::{IfcSettings, IfcUnsaved, own_path},
};

#[derive(Component)]
struct Baking(Receiver<io::Result<()>>);

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, finish.in_set(IfcInspectorSystems));
}

pub(super) fn start(world: &mut World, root: Entity, path: PathBuf) {
    let source = match own_path(world, root) {
        _ if world.get::<IfcUnsaved>(root).is_some() => Err("save your edits first"),
        source => source.ok_or("the model has no file"),
    };
    let &IfcSettings {
        tolerance, limits, ..
    } = world.resource();
    let (job, output) = jobs::with_output(["Baking", "Baked"], path.clone());
    let ticket = job.ticket();
    let bake = move || {
        let mut settings = IfcPackSettings::default();
        settings.tolerance = tolerance;
        // The model in memory is from before the last save.
        let model = IfcModel::from_file(source.map_err(io::Error::other)?, limits);
        let pack = IfcPack::bake(&model.map_err(io::Error::other)?, &settings);
        ticket.check()?;
        pack.map_err(io::Error::other)?.save(path)
    };
    // Baking waits for the crate's own workers, so it cannot run on one of them.
    let (sender, result) = crossbeam_channel::bounded(1);
    let task = AsyncComputeTaskPool::get().spawn(async move { sender.send(bake()).ok() });
    task.detach();
    world.spawn((job, output, Baking(result)));
}

fn finish(all: Populated<(Entity, &Baking)>, mut commands: Commands) {
    for (job, Baking(result)) in &all {
        let result = match result.try_recv() {
            Err(error) if error.is_empty() => continue,
            result => result.unwrap_or_else(|_| Err(io::Error::other("its task panicked"))),
        };
        commands.queue(move |world: &mut World| jobs::end(world, job, result));
    }
}
