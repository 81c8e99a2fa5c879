//! Saves scenes and viewpoints, and says how that went.

use std::path::{Path, PathBuf};

use bevy::{prelude::*, window::PrimaryWindow};

use super::guard::{Guard, Question};
use crate::{
    background::{IfcActivity, Work},
    camera::{IfcTour, IfcViewpoints},
    export::{IfcSaveFailed, IfcSaved, SaveError, SaveIfc},
    scene::{IfcUnsaved, own_path, without_query},
    ui::inspector::{files::Notice, lookup},
};

/// What the window's title starts with while there is something to save.
const MARK: &str = "* ";

/// On a scene: how many of the inspector's saves are under way. The app reports its own saves itself.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub struct Saving(usize);

impl Saving {
    /// Counts one off. Returns false if none was under way.
    fn end(mut saving: Mut<Self>) -> bool {
        let before = saving.0;
        saving.0 = before.saturating_sub(1);
        before > 0
    }
}

/// [`IfcActivity`] may not know yet of a save that the panels have started in this frame.
pub fn is_under_way(world: &mut World) -> bool {
    world.resource::<IfcActivity>().has_pending(Work::Saves)
        || world
            .query::<&Saving>()
            .iter(world)
            .any(|saves| saves.0 > 0)
}

pub fn unsaved_scenes(world: &mut World) -> Vec<Entity> {
    let mut scenes = world.query_filtered::<Entity, With<IfcUnsaved>>();
    scenes.iter(world).collect()
}

/// Saves the scenes and the viewpoints that have changed.
pub fn save_all(world: &mut World) {
    world.resource_mut::<Guard>().answered();
    for root in unsaved_scenes(world) {
        save(world, root);
    }
    save_viewpoints(world);
}

/// A scene that has no file asks for one.
pub fn save(world: &mut World, root: Entity) {
    match own_path(world, root) {
        Some(_) => start(world, root, SaveIfc::to_own_file(root)),
        None => world.resource_mut::<Guard>().ask(Question::Path(root)),
    }
}

pub fn overwrite(world: &mut World, root: Entity) {
    start(world, root, SaveIfc::to_own_file(root).overwriting());
}

pub fn save_as(world: &mut World, root: Entity, path: PathBuf) {
    start(world, root, SaveIfc::to_path(root, path).switching_file());
}

fn start(world: &mut World, root: Entity, save: SaveIfc) {
    if let Ok(mut scene) = world.get_entity_mut(root) {
        scene.entry::<Saving>().or_default().into_mut().0 += 1;
        save.apply(world);
    }
}

/// The name of the file, if the editor asked for the save that has ended.
fn own_save(
    scenes: &mut Query<&mut Saving>,
    root: Entity,
    path: Option<&PathBuf>,
) -> Option<String> {
    let path = path?;
    scenes
        .get_mut(root)
        .is_ok_and(Saving::end)
        .then(|| file_name(path))
}

pub fn saved(event: On<IfcSaved>, mut scenes: Query<&mut Saving>, mut notice: ResMut<Notice>) {
    let Some(name) = own_save(&mut scenes, event.entity, event.path.as_ref()) else {
        return;
    };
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
    let Some(name) = own_save(&mut scenes, event.entity, event.path.as_ref()) else {
        return;
    };
    if matches!(event.error, SaveError::ChangedOnDisk) {
        guard.ask(Question::Overwrite(event.entity));
    } else {
        guard.cancel();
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

/// Viewpoints that are empty and have no file get the one beside the first model.
pub fn find_viewpoints(world: &World, viewpoints: Res<IfcViewpoints>, mut commands: Commands) {
    if viewpoints.path.is_some() || !viewpoints.tour.viewpoints.is_empty() {
        return;
    }
    let Some(model) = lookup::scenes(world)
        .into_iter()
        .find_map(|root| own_path(world, root))
    else {
        return;
    };
    let path = without_query(&model).with_extension("tour.ron");
    let loaded = path.exists().then(|| IfcTour::load(&path)).transpose();
    let tour = loaded.unwrap_or_else(|error| {
        let text = format!("Could not read {}: {error}", file_name(&path));
        commands.insert_resource(Notice(Some(Err(text))));
        None
    });
    commands.insert_resource(IfcViewpoints::new(tour.unwrap_or_default(), path));
}

/// "Saved" is no longer true after the next edit.
pub fn withdraw_notice(_: On<Add, IfcUnsaved>, mut notice: ResMut<Notice>) {
    notice.0.take_if(|outcome| outcome.is_ok());
}

pub fn mark_title(
    scenes: Query<(), With<IfcUnsaved>>,
    viewpoints: Res<IfcViewpoints>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
) {
    let is_unsaved = !scenes.is_empty() || viewpoints.is_unsaved();
    match (is_unsaved, window.title.starts_with(MARK)) {
        (true, false) => window.title.insert_str(0, MARK),
        (false, true) => window.title.replace_range(..MARK.len(), ""),
        _ => {}
    }
}

fn file_name(path: &Path) -> String {
    without_query(path)
        .file_name()
        .unwrap_or_default()
        .display()
        .to_string()
}
