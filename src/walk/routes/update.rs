//! Keeps the maps up to date. Each edit makes a new atlas on the workers, while the old one serves.

use std::sync::Arc;

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use foldhash::HashMap;

use super::{
    IfcRouteSettings,
    survey::{Survey, Surveyor},
    watch::{self, Watch},
};
use crate::{
    background::{
        Deadline, FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work,
        drop_in_background,
    },
    scene::{IfcSceneIndex, IfcSceneStatus, Progress},
    spatial::IfcGround,
    walk::{
        Footing, IfcAgent, IfcWalker, RouteError,
        agents::MovingBox,
        map::{Atlas, Build, RoomKey, WalkMap},
    },
};

/// Changes wait for the meshes, the doors and the index to catch up, but for no more frames than this while a scene
/// is being built, and than this in play.
const PATIENCE_AT_LOAD: u32 = 120;
const PATIENCE_IN_PLAY: u32 = 3;

/// The clock is read after so many entities.
const PORTION: usize = 64;

#[derive(Resource, Default)]
pub(crate) struct Mapping {
    pub atlas: Atlas,
    /// The entity of each room of the layout, and the other way round.
    pub rooms: Vec<Entity>,
    pub room_indices: EntityHashMap<usize>,
    pub moving_boxes: Vec<MovingBox>,
    pub(super) watch: Watch,
    pub(super) survey: Survey,
    /// Whether the survey has edits that the routes are out of date without.
    has_urgent_edits: bool,
    /// The sizes and the limit that the newest atlas, finished or not, was begun with.
    order: (Vec<Build>, usize),
    /// With whether the routes are out of date until it ends.
    task: Option<(Task<Atlas>, bool)>,
    frames_waited: u32,
    /// The entities of the rooms that are no spaces.
    inferred: HashMap<RoomKey, Entity>,
    /// The scenes that have been surveyed.
    roots: Vec<Entity>,
}

impl Mapping {
    pub fn is_current(&self) -> bool {
        self.watch.has_begun
            && !self.order.0.is_empty()
            && !self.has_urgent_edits
            && !self.watch.due.values().any(|is_urgent| *is_urgent)
            && !self.task.as_ref().is_some_and(|(_, is_urgent)| *is_urgent)
    }

    /// That of the walker.
    pub fn map(&self) -> Result<&Arc<WalkMap>, RouteError> {
        let (build, _) = self.atlas.maps.first().ok_or(RouteError::NotReady)?;
        self.atlas.map(*build)
    }
}

pub(super) fn plugin(app: &mut App) {
    let systems = (watch::note_changes, advance, share_ground).chain();
    app.init_resource::<Mapping>()
        .init_resource::<IfcGround>()
        .add_plugins(watch::plugin)
        .add_observer(forget_scene)
        .add_systems(PostUpdate, systems.in_set(Step::Derive));
}

/// An outdated map still serves, but not one with rooms and walls that are gone.
fn forget_scene(
    event: On<Discard, IfcSceneIndex>,
    mut mapping: ResMut<Mapping>,
    mut ground: ResMut<IfcGround>,
    mut commands: Commands,
) {
    if mapping.roots.contains(&event.entity) {
        let old = std::mem::take(&mut *mapping);
        for room in old.inferred.values() {
            commands.entity(*room).try_despawn();
        }
        drop_in_background(old);
        *ground = default();
    }
}

fn advance(
    mut mapping: ResMut<Mapping>,
    surveyor: Surveyor,
    scenes: Query<(Entity, &IfcSceneStatus, Has<Progress>), With<IfcSceneIndex>>,
    walkers: Query<&IfcWalker>,
    agents: Query<&IfcAgent, Without<Footing>>,
    (settings, budget, clock): (Res<IfcRouteSettings>, Res<IfcBudget>, Res<FrameClock>),
    mut activity: ResMut<IfcActivity>,
    mut commands: Commands,
) {
    let turn = clock.start();
    let mapping = &mut *mapping;
    let mut builds = vec![walkers.iter().next().copied().unwrap_or_default().build()];
    for build in agents.iter().map(IfcAgent::build) {
        if !builds.contains(&build) {
            builds.push(build);
        }
    }
    let (known, limit) = &mapping.order;
    mapping.has_urgent_edits |= known.first() != builds.first()
        || *limit != settings.most_bytes
        || builds.iter().any(|build| !known.contains(build));

    let is_spawning = scenes.iter().any(|(.., is_spawning)| is_spawning);
    let is_building = scenes
        .iter()
        .any(|(_, status, _)| matches!(status, IfcSceneStatus::Building(_)));
    let is_busy = [Work::Meshes, Work::Doors, Work::Index]
        .iter()
        .any(|work| activity.has_pending(*work));
    let has_work = |mapping: &Mapping| {
        !mapping.watch.due.is_empty()
            || mapping.has_urgent_edits
            || !mapping.survey.edits.is_empty()
    };
    mapping.frames_waited = if has_work(mapping) && !is_spawning {
        mapping.frames_waited + 1
    } else {
        0
    };
    let patience = if is_building {
        PATIENCE_AT_LOAD
    } else {
        PATIENCE_IN_PLAY
    };

    let mut finished = usize::from(mapping.finish(&budget, &mut commands));
    if has_work(mapping) && !is_spawning && (!is_busy || mapping.frames_waited > patience) {
        mapping.roots = scenes.iter().map(|(root, ..)| root).collect();
        if mapping.look_at_changes(&surveyor, *turn) && mapping.task.is_none() {
            mapping.frames_waited = 0;
            mapping.start(&surveyor, builds, settings.most_bytes);
            finished +=
                usize::from(mapping.task.is_none() || mapping.finish(&budget, &mut commands));
        }
    }
    let is_behind = has_work(mapping) || mapping.watch.in_motion().next().is_some();
    activity.report(
        Work::Routes,
        usize::from(mapping.task.is_some()) + usize::from(is_behind),
        finished,
    );
}

impl Mapping {
    /// Returns whether it has looked at all of them.
    fn look_at_changes(&mut self, surveyor: &Surveyor, deadline: Deadline) -> bool {
        let due = &mut self.watch.due;
        if !std::mem::replace(&mut self.watch.has_begun, true) {
            let parts = surveyor.around.spatial.all_parts().map(|(part, _)| part);
            let doors = surveyor.doors.iter().map(|(door, ..)| door);
            let obstacles = surveyor.obstacles.all.iter().map(|(entity, ..)| entity);
            due.extend(
                parts
                    .chain(doors)
                    .chain(obstacles)
                    .map(|entity| (entity, true)),
            );
        }
        let mut not_indexed = Vec::new();
        let mut count = 0;
        while let Some((entity, is_urgent)) = due.pop() {
            if surveyor.around.spatial.is_awaited(entity) {
                not_indexed.push((entity, is_urgent));
            } else {
                self.has_urgent_edits |= self.survey.look_at(entity, surveyor) && is_urgent;
            }
            count += 1;
            if count % PORTION == 0 && deadline.has_passed() {
                break;
            }
        }
        let is_done = due.is_empty();
        due.extend(not_indexed);
        is_done
    }

    fn start(&mut self, surveyor: &Surveyor, builds: Vec<Build>, most_bytes: usize) {
        let is_urgent = std::mem::take(&mut self.has_urgent_edits);
        if !is_urgent && self.survey.edits.is_empty() {
            return;
        }
        let mut edits = std::mem::take(&mut self.survey.edits);
        edits.datum = surveyor.datum();
        self.order = (builds.clone(), most_bytes);
        let atlas = self.atlas.clone();
        let pack = surveyor.pack();
        let task = Task::spawn_long(async move || {
            let baked = pack.as_ref().and_then(|model| model.0.baked.as_ref());
            let baked = baked.map_or(&[][..], |baked| &baked.routes);
            atlas.updated(edits, builds, most_bytes, baked).await
        });
        self.task = Some((task, is_urgent));
    }

    /// Takes in the new atlas. Returns whether the task has ended.
    fn finish(&mut self, budget: &IfcBudget, commands: &mut Commands) -> bool {
        match self.task.as_ref().map(|(task, _)| task.poll(budget)) {
            None | Some(TaskState::Running) => return false,
            Some(TaskState::Lost) => {}
            Some(TaskState::Finished(atlas)) => {
                let old = std::mem::replace(&mut self.atlas, atlas);
                let layout_of = |atlas: &Atlas| {
                    atlas
                        .layout
                        .as_ref()
                        .map(Arc::as_ptr)
                        .map_err(|reason| *reason)
                };
                if layout_of(&old) != layout_of(&self.atlas) {
                    self.name_rooms(commands);
                }
                warn_of_news(&old, &self.atlas);
                drop_in_background(old);
            }
        }
        self.task = None;
        true
    }

    /// Finds the entity of each room, and spawns one for each that is newly inferred.
    fn name_rooms(&mut self, commands: &mut Commands) {
        let mut old = std::mem::take(&mut self.inferred);
        let rooms = self.atlas.layout.iter().flat_map(|layout| &layout.rooms);
        let entities = rooms.map(|room| match room.key {
            RoomKey::Space(space) => space,
            key @ RoomKey::Inferred { .. } => {
                let entity = old
                    .remove(&key)
                    .unwrap_or_else(|| commands.spawn_empty().id());
                let place = Transform::from_translation(room.middle);
                let name = Name::new(room.name.clone());
                commands
                    .entity(entity)
                    .try_insert((name, place, GlobalTransform::from(place)));
                self.inferred.insert(key, entity);
                entity
            }
        });
        self.rooms = entities.collect();
        self.room_indices = self.rooms.iter().copied().zip(0..).collect();
        for room in old.into_values() {
            commands.entity(room).try_despawn();
        }
    }
}

fn warn_of_news(old: &Atlas, new: &Atlas) {
    let is_news = |test: fn(&Atlas) -> bool| test(new) && !test(old);
    if is_news(|atlas| {
        atlas
            .maps
            .iter()
            .any(|(_, map)| matches!(map, Err(RouteError::TooLarge)))
    }) {
        error!("there are no routes: {}", RouteError::TooLarge);
    } else if is_news(|atlas| atlas.layout.as_ref().is_ok_and(|layout| layout.is_cropped)) {
        warn!(
            "routes cover only what is near walls, stairs and rooms, to stay within `IfcRouteSettings::most_bytes`"
        );
    }
    if is_news(|atlas| {
        atlas
            .layout
            .as_ref()
            .is_ok_and(|layout| !layout.ground.plan.floors.is_empty())
    }) {
        warn!("some storeys have no slabs, so walkers stand on the undersides of their spaces");
    }
}

fn share_ground(mapping: Res<Mapping>, mut ground: ResMut<IfcGround>) {
    match &mapping.atlas.layout {
        Ok(layout) if !Arc::ptr_eq(&layout.ground.plan, &ground.plan) => {
            *ground = layout.ground.clone()
        }
        Err(_) if ground.level.is_some() || !ground.plan.floors.is_empty() => *ground = default(),
        _ => {}
    }
}
