//! Keeps the map up to date. Any change to what is solid makes a new one, while the old one serves.

use std::sync::Arc;

use bevy::{ecs::system::SystemChangeTick, prelude::*};

use super::survey::{Survey, Surveyor};
use crate::{
    background::{
        IfcActivity, IfcBudget, IfcSystems, Redraw, Task, TaskState, drop_in_background,
        each_changed,
    },
    scene::{IfcProduct, IfcRepresentation, IfcScene},
    spatial::IfcGround,
    walk::{
        IfcWalker,
        doors::{DoorRig, Rigging},
        map::{Build, WalkMap},
    },
};

/// A survey may take one part in so many of the time that [`IfcBudget`] gives to meshing.
const SHARE: u32 = 2;

/// While something is moved in every frame, a new map is begun after this many frames.
const PATIENCE: u32 = 120;

#[derive(Resource, Default)]
pub(crate) struct Mapping {
    pub(in crate::walk) map: Option<Arc<WalkMap>>,
    /// The frames for which it has been out of date, with no new one under way.
    outdated_for: Option<u32>,
    has_changed_in_frame: bool,
    stage: Stage,
    build: Option<Build>,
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
        .add_systems(
            PostUpdate,
            (note_changes, advance, share_ground)
                .chain()
                .after(IfcSystems::Announce),
        );
}

type Switches = Or<(With<IfcProduct>, With<IfcRepresentation>, With<IfcScene>)>;

fn note_changes(
    mut mapping: ResMut<Mapping>,
    surveyor: Surveyor,
    walkers: Query<&IfcWalker>,
    visibilities: Query<(Entity, Ref<Visibility>), Switches>,
    doors: Query<
        (),
        (
            With<DoorRig>,
            Or<(Added<DoorRig>, Changed<GlobalTransform>)>,
        ),
    >,
    run: SystemChangeTick,
) {
    let around = &surveyor.around;
    // Leaves swing all the time, and are no obstacles.
    let is_outside_doors = |part: &Entity| around.within(*part, "IfcDoor").is_none();
    let mut has_changed =
        around.spatial.changed().iter().any(is_outside_doors) || !doors.is_empty();
    each_changed(&visibilities, [run.last_run(), run.this_run()], |_| {
        has_changed = true
    });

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
    rigging: Res<Rigging>,
    activity: Res<IfcActivity>,
    budget: Res<IfcBudget>,
    mut redraw: Redraw,
) {
    if mapping.is_current() {
        return;
    }
    redraw.request();
    let mapping = &mut *mapping;
    if let Stage::Idle = mapping.stage
        && let Some(frames) = &mut mapping.outdated_for
    {
        let is_at_rest = activity.is_idle()
            && rigging.is_idle()
            && (budget.wait || !mapping.has_changed_in_frame);
        let is_loaded = surveyor.around.is_ready();
        *frames += u32::from(is_loaded);
        if is_loaded && (is_at_rest || *frames > PATIENCE) {
            mapping.outdated_for = None;
            mapping.stage = Stage::Surveying(Box::new(Survey::begin(&surveyor)));
        }
    }
    if let Stage::Surveying(survey) = &mut mapping.stage
        && survey.advance(&surveyor, budget.deadline(SHARE))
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
            TaskState::Running => return,
            TaskState::Lost => {}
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
            }
        }
        mapping.stage = Stage::Idle;
    }
}

fn share_ground(mapping: Res<Mapping>, mut ground: ResMut<IfcGround>) {
    match &mapping.map {
        Some(map) if !Arc::ptr_eq(&map.ground.plan, &ground.plan) => *ground = map.ground.clone(),
        None if ground.plan.size != UVec2::ZERO => *ground = default(),
        _ => {}
    }
}
