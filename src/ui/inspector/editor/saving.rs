//! Saves scenes and viewpoints, and says how that went.

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
};

use bevy::prelude::*;

use super::{
    guard::{Guard, Question},
    unsaved::{self, Edited},
};
use crate::{
    camera::{IfcTour, IfcViewpoints},
    export::{IfcSaveFailed, IfcSaved, SaveError, SaveIfc},
    scene::IfcFile,
    ui::inspector::files::Notice,
};

/// On a scene: the version that each of its saves under way stands for, the oldest first.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub struct Saving(VecDeque<u64>);

/// Saves the scenes and the viewpoints that have changed.
pub fn save_all(world: &mut World) {
    for root in unsaved::scenes(world) {
        save(world, root);
    }
    save_viewpoints(world);
}

/// A scene that has no file asks for one.
pub fn save(world: &mut World, root: Entity) {
    match world.get::<IfcFile>(root) {
        Some(file) => start(world, root, SaveIfc::to_path(root, &file.0)),
        None => world.resource_mut::<Guard>().ask(Question::Path(root)),
    }
}

pub fn overwrite(world: &mut World, root: Entity) {
    if let Some(file) = world.get::<IfcFile>(root) {
        start(world, root, SaveIfc::to_path(root, &file.0).overwriting());
    }
}

pub fn save_as(world: &mut World, root: Entity, path: PathBuf) {
    start(world, root, SaveIfc::to_path(root, path).switching_file());
}

fn start(world: &mut World, root: Entity, save: SaveIfc) {
    let version = unsaved::version(world, root);
    if let Ok(mut scene) = world.get_entity_mut(root) {
        let mut saving = scene.entry::<Saving>().or_default().into_mut();
        saving.0.push_back(version);
        save.apply(world);
    }
}

pub fn saved(
    event: On<IfcSaved>,
    mut scenes: Query<(&mut Saving, Option<&mut Edited>)>,
    mut notice: ResMut<Notice>,
) {
    let (Some(path), Ok((mut saving, edited))) = (&event.path, scenes.get_mut(event.entity)) else {
        return;
    };
    let Some(version) = saving.0.pop_front() else {
        return;
    };
    if let Some(mut edited) = edited {
        edited.saved = version;
    }
    let name = file_name(path);
    for diagnostic in &event.diagnostics {
        warn!("{name}: {diagnostic}");
    }
    notice.0 = Some(match event.diagnostics.as_slice() {
        [] => Ok(format!("Saved {name}.")),
        [only] => Err(format!("Saved {name}, but: {only}")),
        [first, others @ ..] => Err(format!(
            "Saved {name}, but: {first} (and {} more in the log)",
            others.len()
        )),
    });
}

pub fn failed(
    event: On<IfcSaveFailed>,
    mut scenes: Query<&mut Saving>,
    mut guard: ResMut<Guard>,
    mut notice: ResMut<Notice>,
) {
    let (Some(path), Ok(mut saving)) = (&event.path, scenes.get_mut(event.entity)) else {
        return;
    };
    if saving.0.pop_front().is_none() {
        return;
    }
    if matches!(event.error, SaveError::ChangedOnDisk) {
        guard.ask(Question::Overwrite(event.entity));
    } else {
        guard.cancel();
        let name = file_name(path);
        notice.0 = Some(Err(format!("Could not save {name}: {}", event.error)));
    }
}

pub fn save_viewpoints(world: &mut World) {
    let mut viewpoints = world.resource_mut::<IfcViewpoints>();
    if !viewpoints.is_unsaved() {
        return;
    }
    let outcome = viewpoints.save();
    if outcome.is_err() {
        world.resource_mut::<Guard>().cancel();
    }
    world.resource_mut::<Notice>().0 = Some(outcome);
}

/// Viewpoints that are kept in a file give way to those beside a model that has been opened.
pub fn switch_viewpoints(world: &mut World, root: Entity) {
    let is_kept = world.resource::<IfcViewpoints>().path.is_some();
    let Some(IfcFile(model)) = world.get(root).filter(|_| is_kept) else {
        return;
    };
    let path = model.with_extension("tour.ron");
    let mut tour = IfcTour::default();
    if path.exists() {
        match IfcTour::load(&path) {
            Ok(loaded) => tour = loaded,
            Err(error) => {
                let name = file_name(&path);
                world.resource_mut::<Notice>().0 =
                    Some(Err(format!("Could not read {name}: {error}")));
            }
        }
    }
    world.insert_resource(IfcViewpoints::new(tour, path));
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}
