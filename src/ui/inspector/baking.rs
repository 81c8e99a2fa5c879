//! Bakes a scene's file into a pack, in the background.

use std::path::PathBuf;

use bevy::{prelude::*, tasks::AsyncComputeTaskPool};
use crossbeam_channel::Receiver;

use super::{IfcInspectorSystems, files::Notice};
use crate::{
    background::waker,
    model::IfcModel,
    pack::{IfcPack, IfcPackSettings},
    scene::{IfcSettings, IfcUnsaved, own_path},
};

#[derive(Component)]
struct Baking(PathBuf, Receiver<Result<(), String>>);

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
    let target = path.clone();
    let bake = move || {
        let mut settings = IfcPackSettings::default();
        settings.tolerance = tolerance;
        // The model in memory is from before the last save.
        let model = IfcModel::from_file(source?, limits).map_err(|error| error.to_string())?;
        let pack = IfcPack::bake(&model, &settings).map_err(|error| error.to_string())?;
        pack.save(target).map_err(|error| error.to_string())
    };
    let ((sender, result), wake) = (crossbeam_channel::bounded(1), waker(world));
    let task = AsyncComputeTaskPool::get().spawn(async move {
        sender.send(bake()).ok();
        wake();
    });
    task.detach();
    world
        .resource_mut::<Notice>()
        .report("Baking", &path, Ok::<_, String>(()));
    world.spawn(Baking(path, result));
}

fn finish(all: Populated<(Entity, &Baking)>, mut notice: ResMut<Notice>, mut commands: Commands) {
    for (entity, Baking(path, result)) in &all {
        if let Ok(result) = result.try_recv() {
            notice.report("Baked", path, result);
            commands.entity(entity).despawn();
        }
    }
}
