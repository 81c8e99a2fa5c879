//! The life of a scene: its model arrives, its nodes are spawned a few at a time, and in the end
//! they are despawned a few at a time.
//!
//! A root that was cloned, or loaded from a saved world, brings its entities along. Those are
//! adopted, with their edits, and nothing is spawned.

mod adoption;
mod despawning;
mod nodes;
mod placing;
mod progress;

use bevy::{
    asset::{AssetLoadError, LoadState},
    prelude::*,
};

pub(crate) use adoption::FullySpawned;
pub(crate) use despawning::{Retired, despawn_retired};
pub(super) use nodes::spawn_missing;
pub(crate) use nodes::{NewItem, SceneNode};
pub(crate) use placing::SceneFrame;
pub(super) use placing::place;
use progress::Stages;
pub(crate) use progress::{PendingItem, Progress};

use super::{
    Changes, Edits, IfcConflicts, IfcFile, IfcFileChanged, IfcScene, IfcSceneIndex, IfcSceneStatus,
    IfcUnsaved,
    reload::{Source, Stakes, Verdict},
    revising::{self, Comparing, Outcome},
    root::set_status,
    unsaved,
};
use crate::{
    background::{IfcActivity, Step, Work},
    model::IfcModel,
};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(despawning::unload_on_removal).add_systems(
        PostUpdate,
        (
            (start_scenes, placing::follow_settings)
                .chain()
                .in_set(Step::Start),
            (progress::report_progress, report_activity)
                .chain()
                .in_set(Step::Report),
        ),
    );
}

/// Starts on the scenes whose model has arrived or changed, and gives the others their status. A disabled scene waits
/// until it is enabled.
fn start_scenes(world: &mut World, scenes: &mut QueryState<Entity, With<IfcScene>>) {
    for root in scenes.iter(world).collect::<Vec<_>>() {
        follow_handle(world, root);
    }
}

fn follow_handle(world: &mut World, root: Entity) -> Option<()> {
    // An observer of another scene may have despawned this one.
    let handle = world.get::<IfcScene>(root)?.id();
    let stakes = Stakes::of(world.entity(root));
    let model = world.resource::<Assets<IfcModel>>().get(handle).cloned();
    let Some(model) = model else {
        let status = status_without_model(world, world.entity(root))?;
        set_status(world, root, status);
        return None;
    };
    let mut scene = world.entity_mut(root);
    let verdict = match scene.get_components_mut::<(&mut Source, &IfcSceneIndex)>() {
        Ok((mut source, index)) => source.judge(handle, &model, index, stakes),
        Err(_) => Verdict::Replace,
    };
    if verdict == Verdict::Wait {
        return None;
    }
    if verdict != Verdict::Revise && scene.contains::<Comparing>() {
        scene.remove::<Comparing>();
    }
    // A failed scene cannot be saved, so one with edits only hears that its file has changed.
    let is_held_back =
        verdict == Verdict::Hold || matches!(verdict, Verdict::Refuse(_)) && stakes.is_unsaved;
    if is_held_back {
        scene.insert_if_new(IfcFileChanged);
    } else if scene.contains::<IfcFileChanged>() {
        scene.remove::<IfcFileChanged>();
    }
    match verdict {
        Verdict::Replace => {
            start_scene(world, root, handle, model);
            return None;
        }
        Verdict::Refuse(reason) if !is_held_back => {
            set_status(world, root, IfcSceneStatus::Failed(reason));
            return None;
        }
        Verdict::Revise => return revise_scene(world, root, handle, &model),
        _ => {}
    }
    let has_new_handle = scene.get_ref::<IfcScene>()?.is_changed();
    let can_recover = scene.contains::<Edits>() && (has_new_handle || !scene.contains::<IfcFile>());
    match load_failure(world, handle) {
        Some(message) if !stakes.has_something_to_lose() => {
            set_status(world, root, IfcSceneStatus::Failed(message))
        }
        None if can_recover => recover(world, root)?,
        _ => {}
    }
    Some(())
}

/// The file can be read again, and the entities that there are stay.
fn recover(world: &mut World, root: Entity) -> Option<()> {
    if matches!(
        world.get(root)?,
        IfcSceneStatus::Failed(_) | IfcSceneStatus::Loading
    ) {
        let building = (Stages::default(), IfcSceneStatus::Building(0.0));
        world.entity_mut(root).insert(building);
    }
    Some(())
}

fn revise_scene(
    world: &mut World,
    root: Entity,
    handle: AssetId<IfcModel>,
    model: &IfcModel,
) -> Option<()> {
    match revising::advance(world, root, model)? {
        Outcome::Pending => Some(()),
        Outcome::Revised => {
            *world.get_mut(root)? = Source::new(handle, model);
            recover(world, root)
        }
        Outcome::Failed => {
            error!(
                "the new revision of {root} could not be compared with the old one, which stays"
            );
            world.get_mut::<Source>(root)?.dismiss(model);
            Some(())
        }
    }
}

/// `None` if the scene's status is right as it is.
fn status_without_model(world: &World, root: EntityRef) -> Option<IfcSceneStatus> {
    let scene = root.get_ref::<IfcScene>()?;
    let status = root.get::<IfcSceneStatus>()?;
    if let Some(message) = load_failure(world, scene.id()) {
        return Some(IfcSceneStatus::Failed(message));
    }
    if !root.contains::<IfcFile>() && !scene.is_strong() {
        if *status != IfcSceneStatus::Empty {
            error!(
                "the `IfcScene` of {} has no model. Give it a handle from \
                 `AssetServer::load` or `Assets::add`, or insert an `IfcFile`",
                root.id()
            );
        }
        return Some(IfcSceneStatus::Empty);
    }
    let has_new_handle = scene.is_changed() && !scene.is_added();
    // A status that was cloned or saved says nothing about this entity.
    let has_copied_status = !root.contains::<IfcSceneIndex>()
        && matches!(status, IfcSceneStatus::Building(_) | IfcSceneStatus::Ready);
    (has_new_handle || has_copied_status).then_some(IfcSceneStatus::Loading)
}

fn load_failure(world: &World, handle: AssetId<IfcModel>) -> Option<String> {
    let state = world.resource::<AssetServer>().get_load_state(handle)?;
    let LoadState::Failed(error) = state else {
        return None;
    };
    let message = match &*error {
        AssetLoadError::AssetLoaderError(error) => error.error().to_string(),
        other => other.to_string(),
    };
    Some(message.lines().next().unwrap_or_default().into())
}

fn start_scene(world: &mut World, root: Entity, handle: AssetId<IfcModel>, model: IfcModel) {
    let mut progress = Progress::default();
    let found = adoption::find_nodes(world, root, &model);
    let entities = if let Some(found) = &found {
        progress.linked_fillings = model.0.fillings.len();
        let items = adoption::adopt(world, &found.entities, &progress);
        world.resource_mut::<Changes>().spawned.extend(items);
        found.entities.clone()
    } else {
        despawning::retire_scene(world, root);
        Vec::with_capacity(model.0.nodes.len())
    };
    placing::place(world, root, &model);
    let source = Source::new(handle, &model);
    let index = IfcSceneIndex::new(model, entities);
    let has_nothing_to_spawn = progress.has_spawned_all(&index);
    let building = (progress, Stages::default(), IfcSceneStatus::Building(0.0));
    let mut scene = world.entity_mut(root);
    scene.insert((index, source, Edits::default(), building));
    if has_nothing_to_spawn {
        scene.insert(FullySpawned);
    }
    if let Some(found) = found {
        unsaved::adopt(world, root, found.all_nodes());
    }
}

/// Spawns up to `count` nodes of a scene. Returns false if it has none left to spawn.
pub(crate) fn spawn_nodes(world: &mut World, root: Entity, count: usize) -> bool {
    let state = world.get::<Progress>(root).zip(world.get(root));
    let has_work = state.is_some_and(|(progress, index)| !progress.has_spawned_all(index));
    if has_work && let Some(items) = nodes::spawn_batch(world, root, count) {
        world.resource_mut::<Changes>().spawned.extend(items);
    }
    has_work
}

/// Gives up a scene that is being built, and despawns what there is of it.
pub(crate) fn refuse_scene(world: &mut World, root: Entity, reason: String) -> Option<()> {
    world.get::<Progress>(root)?;
    let model = world.get::<IfcSceneIndex>(root)?.model.clone();
    let source = world.entity_mut(root).take::<Source>()?;
    despawning::retire_scene(world, root);
    // With an index, the same model is not started again.
    let index = IfcSceneIndex::new(model, Vec::new());
    let failed = IfcSceneStatus::Failed(reason);
    world.entity_mut(root).insert((index, source, failed));
    Some(())
}

/// All that a root has for the sake of the entities below it, but its index.
type SceneState = (
    (Progress, Stages, SceneFrame, FullySpawned),
    (
        Source,
        Edits,
        IfcUnsaved,
        IfcFileChanged,
        Comparing,
        IfcConflicts,
    ),
);

fn report_activity(
    scenes: Query<(&IfcSceneStatus, Has<Progress>)>,
    retired: Query<(), With<Retired>>,
    comparing: Query<(), With<Comparing>>,
    mut activity: ResMut<IfcActivity>,
) {
    let count = |is_counted: fn(&IfcSceneStatus, bool) -> bool| {
        let scenes = scenes.iter();
        scenes
            .filter(|(status, is_spawning)| is_counted(status, *is_spawning))
            .count()
    };
    let reading = count(|status, _| *status == IfcSceneStatus::Loading);
    activity.report(Work::Reading, reading, 0);
    activity.report(Work::Spawning, count(|_, is_spawning| is_spawning), 0);
    activity.report(Work::Scenes, count(|status, _| !status.is_finished()), 0);
    activity.report(Work::Revisions, comparing.count(), 0);
    activity.report(Work::Despawning, retired.count(), 0);
}
