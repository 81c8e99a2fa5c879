//! Keeps the map up to date. Any change to what is solid makes a new one, while the old one serves.

use std::sync::Arc;

use bevy::prelude::*;

use super::survey::{Survey, Surveyor};
use crate::{
    background::{
        FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work, drop_in_background,
    },
    scene::{Change, IfcSceneIndex, Progress},
    spatial::IfcGround,
    walk::{
        IfcWalker,
        doors::DoorRig,
        map::{Build, WalkMap},
    },
};

/// While something is moved in every frame, a new map is begun after this many frames.
const PATIENCE: u32 = 120;

#[derive(Resource, Default)]
pub(crate) struct Mapping {
    pub(crate) map: Option<Arc<WalkMap>>,
    /// The frames for which it has been out of date, with no new one under way.
    outdated_for: Option<u32>,
    has_changed_in_frame: bool,
    stage: Stage,
    build: Option<Build>,
    /// The scenes that there were when the newest map, finished or not, was begun.
    roots: Vec<Entity>,
}

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Surveying(Box<Survey>),
    Drawing(Task<WalkMap>),
}

impl Mapping {
    pub fn is_current(&self) -> bool {
        self.build.is_some() && self.outdated_for.is_none() && matches!(self.stage, Stage::Idle)
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Mapping>()
        .init_resource::<IfcGround>()
        .add_observer(forget_scene)
        .add_systems(
            PostUpdate,
            (note_changes, advance, share_ground)
                .chain()
                .in_set(Step::Derive),
        );
}

/// An outdated map still serves, but not one with rooms and walls that are gone.
fn forget_scene(
    event: On<Discard, IfcSceneIndex>,
    mut mapping: ResMut<Mapping>,
    mut ground: ResMut<IfcGround>,
) {
    if mapping.roots.contains(&event.entity) {
        let old = std::mem::take(&mut *mapping);
        drop_in_background((old.map, old.stage));
        *ground = default();
    }
}

fn note_changes(
    mut mapping: ResMut<Mapping>,
    surveyor: Surveyor,
    walkers: Query<&IfcWalker>,
    mut feed: MessageReader<Change>,
    doors: Query<
        (),
        (
            With<DoorRig>,
            Or<(Added<DoorRig>, Changed<GlobalTransform>)>,
        ),
    >,
) {
    let around = &surveyor.around;
    // Leaves swing all the time, and are no obstacles.
    let is_outside_doors = |part: Entity| around.within(part, "IfcDoor").is_none();
    let mut has_changed = !doors.is_empty()
        || feed.read().any(|change| match *change {
            Change::Part(part) | Change::Moved(part) | Change::Visibility(part) => {
                is_outside_doors(part)
            }
            _ => false,
        });
    feed.clear();

    let build = walkers.iter().next().copied().unwrap_or_default().build();
    has_changed |= mapping.build.replace(build) != Some(build);

    mapping.has_changed_in_frame = has_changed;
    if has_changed {
        mapping.outdated_for.get_or_insert(0);
    }
}

fn advance(
    mut mapping: ResMut<Mapping>,
    surveyor: Surveyor,
    scenes: Query<(Entity, Has<Progress>), With<IfcSceneIndex>>,
    mut activity: ResMut<IfcActivity>,
    budget: Res<IfcBudget>,
    clock: Res<FrameClock>,
) {
    let turn = clock.start();
    let mapping = &mut *mapping;
    if let Stage::Idle = mapping.stage
        && let Some(frames) = &mut mapping.outdated_for
    {
        let is_loaded = !scenes.iter().any(|(_, is_spawning)| is_spawning);
        let sources = [Work::Meshes, Work::Doors, Work::Index];
        let is_at_rest = !sources.iter().any(|work| activity.has_pending(*work))
            && (budget.wait || !mapping.has_changed_in_frame);
        *frames += u32::from(is_loaded);
        if is_loaded && (is_at_rest || *frames > PATIENCE) {
            mapping.outdated_for = None;
            mapping.roots = scenes.iter().map(|(root, _)| root).collect();
            mapping.stage = Stage::Surveying(Box::new(Survey::begin(&surveyor)));
        }
    }
    let was_under_way = !matches!(mapping.stage, Stage::Idle);
    if let Stage::Surveying(survey) = &mut mapping.stage
        && survey.advance(&surveyor, *turn)
        && let Stage::Surveying(survey) = std::mem::take(&mut mapping.stage)
    {
        match mapping
            .build
            .and_then(|build| survey.finish(&surveyor, build))
        {
            Some(site) => {
                mapping.stage =
                    Stage::Drawing(Task::spawn_long(async move || WalkMap::new(site).await))
            }
            None => drop_in_background(mapping.map.take()),
        }
    }
    if let Stage::Drawing(task) = &mapping.stage {
        match task.poll(&budget) {
            TaskState::Running => {}
            TaskState::Lost => mapping.stage = Stage::Idle,
            TaskState::Finished(map) => {
                if map.is_cropped {
                    warn!("the model is too wide for routes, which cover only the middle of it");
                }
                if !map.ground.plan.missing_floors.is_empty() {
                    warn_once!(
                        "some storeys have no slabs, so walkers stand on the undersides of their spaces"
                    );
                }
                drop_in_background(mapping.map.replace(Arc::new(map)));
                mapping.stage = Stage::Idle;
            }
        }
    }
    let is_under_way = !matches!(mapping.stage, Stage::Idle);
    let pending = usize::from(is_under_way) + usize::from(mapping.outdated_for.is_some());
    activity.report(
        Work::Routes,
        pending,
        usize::from(was_under_way && !is_under_way),
    );
}

fn share_ground(mapping: Res<Mapping>, mut ground: ResMut<IfcGround>) {
    match &mapping.map {
        Some(map) if !Arc::ptr_eq(&map.ground.plan, &ground.plan) => *ground = map.ground.clone(),
        None if ground.plan.size != UVec2::ZERO => *ground = default(),
        _ => {}
    }
}
