//! Opening, closing and exporting.

use std::path::{Path, PathBuf};

use bevy::prelude::*;

use super::{
    IfcAction, IfcHistory, IfcInspectorSystems, IfcRuler, actions, lookup, table::Table, visibility,
};
use crate::{
    background::{Redraw, spawn},
    camera::{IfcCamera, IfcViewpoints},
    render::IfcSection,
    scene::{IfcFile, IfcScene, IfcSceneIndex, IfcSceneStatus, IfcUnsaved},
};

/// How the last export or save went. Good news goes away by itself, and a failure stays until it is dismissed.
#[derive(Resource, Default)]
pub(super) struct Notice(pub Option<Result<String, String>>);

impl Notice {
    /// Says how writing a file went.
    pub fn report(&mut self, verb: &str, path: &Path, result: Result<(), impl std::fmt::Display>) {
        let name = path.file_name().unwrap_or_default().display();
        self.0 = Some(match result {
            Ok(()) => Ok(format!("{verb} {name}.")),
            Err(error) => Err(format!("Could not write {name}: {error}")),
        });
    }

    pub fn is_error(&self) -> bool {
        matches!(self.0, Some(Err(_)))
    }
}

/// On a scene that is loading: the scenes whose place it takes, each with whether the user has given up its edits.
/// A file that fails leaves them as they are.
#[derive(Component)]
struct Replaces(Vec<(Entity, bool)>);

/// On a scene that the camera is to show once it is ready. It counts the frames since then.
#[derive(Component)]
struct Unseen(u8);

/// The toolbar gives the room of its progress bar back to the view only after this many frames.
const FRAMES_TO_LAY_OUT: u8 = 2;

pub(super) fn plugin(app: &mut App) {
    let show = show_new_scenes.before(actions::perform);
    app.init_resource::<Notice>()
        .add_observer(replace)
        .add_observer(index_properties)
        .add_systems(Update, show.in_set(IfcInspectorSystems));
}

/// The first question about properties would have to index them, on the main thread.
fn index_properties(event: On<Insert, IfcSceneIndex>, scenes: Query<&IfcSceneIndex>) {
    if let Ok(model) = scenes.get(event.entity).map(|index| index.model().clone()) {
        spawn(async move || _ = model.property_index());
    }
}

pub(super) fn open(world: &mut World, path: PathBuf) {
    let (shown, empty): (Vec<_>, Vec<_>) = lookup::scenes(world)
        .into_iter()
        .partition(|root| world.get::<IfcSceneIndex>(*root).is_some());
    empty.into_iter().for_each(|root| close(world, root));
    let with_answer = |root| (root, world.get::<IfcUnsaved>(root).is_some());
    let replaces = Replaces(shown.into_iter().map(with_answer).collect());
    world.spawn((IfcFile(path), Unseen(0), replaces));
}

pub(super) fn add(world: &mut World, path: PathBuf) {
    world.spawn((IfcFile(path), Unseen(0)));
}

pub(super) fn close(world: &mut World, root: Entity) {
    if world.get::<IfcScene>(root).is_some() {
        world.despawn(root);
    }
}

/// The old scenes go before the new one is spawned, so that it chooses the world's origin.
fn replace(
    event: On<Insert, IfcScene>,
    scenes: Query<(&IfcScene, &Replaces)>,
    mut commands: Commands,
) {
    let Some((_, old)) = scenes
        .get(event.entity)
        .ok()
        .filter(|(scene, _)| scene.is_strong())
    else {
        return;
    };
    let old = old.0.clone();
    commands.entity(event.entity).try_remove::<Replaces>();
    commands.queue(move |world: &mut World| take_place(world, &old));
}

fn take_place(world: &mut World, old: &[(Entity, bool)]) {
    let mut keeps_any = false;
    for &(root, is_given_up) in old {
        // Nobody was asked about an edit that was made while the new file was being read.
        if world.get::<IfcUnsaved>(root).is_some() && !is_given_up {
            keeps_any = true;
        } else {
            close(world, root);
        }
    }
    if keeps_any {
        return;
    }
    if world.resource::<IfcViewpoints>().path.is_some() {
        world.insert_resource(IfcViewpoints::default());
    }
    visibility::show_all(world);
    world.insert_resource(IfcHistory::default());
    world.insert_resource(IfcSection::default());
    world.insert_resource(IfcRuler::default());
    world.insert_resource(Notice::default());
    world.remove_resource::<Table>();
}

fn show_new_scenes(
    mut scenes: Populated<(Entity, &IfcSceneStatus, &mut Unseen)>,
    cameras: Query<(), With<IfcCamera>>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    for (root, status, mut unseen) in &mut scenes {
        if *status != IfcSceneStatus::Ready {
            continue;
        }
        redraw.request();
        unseen.0 += 1;
        if unseen.0 <= FRAMES_TO_LAY_OUT {
            continue;
        }
        commands.entity(root).try_remove::<Unseen>();
        if !cameras.is_empty() {
            commands.write_message(IfcAction::Overview);
        }
    }
}
