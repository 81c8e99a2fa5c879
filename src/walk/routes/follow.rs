//! Sends entities along routes.
//!
//! An entity is simply carried along, unless it has a [`Footing`] and so moves itself, as a walking camera does.

use std::{
    f32::consts::{PI, TAU},
    sync::{Arc, Weak},
};

use bevy::prelude::*;

use super::{IfcRoute, IfcRoutes, RouteEnd, RouteError};
use crate::{
    background::Redraw,
    walk::{
        IfcDoor, IfcOpensDoors, IfcWalker, PathAhead, WalkSystems,
        map::WalkMap,
        motion::{angles, frame_time},
    },
};

// Lengths along the route, in metres.
/// A walker steers for the point this far ahead.
pub(crate) const AIM_AHEAD: f32 = 0.25;
/// It looks at the point this far ahead.
const LOOK_AHEAD: f32 = 1.8;
/// Doors open this far ahead.
const DOORS_AHEAD: f32 = 2.2;

/// How fast the heading follows the route, in shares of the gap for each second.
pub(crate) const TURN_RATE: f32 = 4.0;

/// Walks this entity to a place, and is removed when that ends. See [`IfcWalkEnded`].
///
/// The entity's origin is at its feet, and it faces along -Z. A camera in walk mode goes there with
/// collision, until someone steers it. The route is found again when the building changes.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(IfcOpensDoors)]
#[non_exhaustive]
pub struct IfcWalkTo {
    #[entities]
    goal: RouteEnd,
    /// In metres a second. A camera goes at the speed of its [`IfcWalker`].
    pub speed: f32,
    #[reflect(ignore)]
    pub(crate) plan: Option<Plan>,
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub route: IfcRoute,
    map: Weak<WalkMap>,
    /// How far along the route the entity is.
    pub progress: f32,
    pub seconds_stuck: f32,
}

/// On an entity that moves itself along its route: where its feet are, once it stands on a floor.
#[derive(Component, Default)]
pub(crate) struct Footing(pub Option<Vec3>);

impl IfcWalkTo {
    /// At a walking pace.
    pub fn new(goal: impl Into<RouteEnd>) -> Self {
        Self {
            goal: goal.into(),
            speed: 1.3,
            plan: None,
        }
    }

    /// The route and how many metres of it lie behind, once it has been found.
    pub fn route(&self) -> Option<(&IfcRoute, f32)> {
        self.plan.as_ref().map(|plan| (&plan.route, plan.progress))
    }
}

/// An entity with [`IfcWalkTo`] has arrived, or cannot.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct IfcWalkEnded {
    /// The entity.
    pub entity: Entity,
    /// Why it has not arrived, if it has not.
    pub result: Result<(), RouteError>,
    /// Where it was going.
    pub goal: RouteEnd,
}

/// Has each active camera that people steer walk into a space, or up to any other product.
#[derive(Message, Clone, Copy, Debug, PartialEq, Eq)]
pub struct GuideTo(pub Entity);

pub(super) fn plugin(app: &mut App) {
    let systems = (find_routes, carry).chain().in_set(WalkSystems::Routes);
    app.register_type::<(IfcWalkTo, IfcWalker)>()
        .add_message::<GuideTo>()
        .add_observer(forget_path)
        .add_systems(Update, systems);
}

pub(crate) fn end_walk(
    commands: &mut Commands,
    entity: Entity,
    walk: &IfcWalkTo,
    result: Result<(), RouteError>,
) {
    let goal = walk.goal;
    commands.entity(entity).try_remove::<IfcWalkTo>();
    commands.trigger(IfcWalkEnded {
        entity,
        result,
        goal,
    });
}

fn forget_path(event: On<Discard, IfcWalkTo>, mut walkers: Query<&mut PathAhead>) {
    if let Ok(mut ahead) = walkers.get_mut(event.entity) {
        ahead.points.clear();
    }
}

/// From the space of an entity's parent to the world.
fn parent_transform(
    child_of: Option<&ChildOf>,
    transforms: &Query<&GlobalTransform>,
) -> GlobalTransform {
    child_of
        .and_then(|child_of| transforms.get(child_of.parent()).ok())
        .copied()
        .unwrap_or_default()
}

fn find_routes(
    mut walkers: Query<(
        Entity,
        &mut IfcWalkTo,
        &Transform,
        Option<&ChildOf>,
        Option<&Footing>,
    )>,
    transforms: Query<&GlobalTransform>,
    changed_doors: Query<(), Changed<IfcDoor>>,
    routes: IfcRoutes,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    for (entity, mut walk, transform, child_of, footing) in &mut walkers {
        redraw.request();
        let is_valid = |plan: &Plan| {
            let map = routes
                .map()
                .filter(|map| Arc::as_ptr(map) == plan.map.as_ptr());
            map.is_some_and(|map| {
                changed_doors.is_empty() || !meets_locked_door(map, plan, &routes)
            })
        };
        if walk.plan.as_ref().is_some_and(is_valid) {
            continue;
        }
        let feet = match footing {
            Some(Footing(Some(feet))) => *feet,
            Some(Footing(None)) => continue,
            None => parent_transform(child_of, &transforms) * transform.translation,
        };
        match routes.between(feet, walk.goal) {
            Ok(route) => {
                walk.plan = Some(Plan {
                    route,
                    map: routes.map().map(Arc::downgrade).unwrap_or_default(),
                    progress: 0.0,
                    seconds_stuck: 0.0,
                });
            }
            Err(_) if !routes.is_current() => {}
            Err(reason) => end_walk(&mut commands, entity, &walk, Err(reason)),
        }
    }
}

/// Whether a door on the rest of the route has been locked since it was found.
fn meets_locked_door(map: &WalkMap, plan: &Plan, routes: &IfcRoutes) -> bool {
    let rest = plan.route.stretch(plan.progress, f32::MAX);
    let path: Vec<Vec3> = std::iter::once(plan.route.point_at(plan.progress))
        .chain(rest)
        .collect();
    let mut locked = map
        .doors
        .iter()
        .filter(|door| routes.is_locked(door.entity));
    locked.any(|door| door.doorway.is_crossed_by(&path, &door.to_world.inverse()))
}

impl Plan {
    /// Turns a heading towards the route ahead.
    pub fn turn(&self, heading: f32, seconds: f32) -> f32 {
        let ahead = self.route.point_at(self.progress + LOOK_AHEAD)
            - self.route.point_at(self.progress - AIM_AHEAD);
        if ahead.xz().length() < AIM_AHEAD {
            return heading;
        }
        let gap = (f32::atan2(-ahead.x, -ahead.z) - heading + PI).rem_euclid(TAU) - PI;
        heading + gap * (1.0 - (-TURN_RATE * seconds).exp())
    }

    pub fn announce_to_doors(&self, ahead: &mut PathAhead) {
        ahead.points.clear();
        ahead.points.extend(
            self.route
                .stretch(self.progress, self.progress + DOORS_AHEAD),
        );
    }

    /// Moves the progress on to the point of the next stretch that is nearest to the feet.
    pub fn catch_up_with(&mut self, feet: Vec3) {
        const STRIDE: f32 = 0.03;
        const STRIDES: u32 = 25;
        let gap = |distance: &f32| {
            self.route
                .point_at(*distance)
                .xz()
                .distance_squared(feet.xz())
        };
        let ahead = (0..=STRIDES)
            .map(|stride| (self.progress + stride as f32 * STRIDE).min(self.route.length()));
        self.progress = ahead
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or(self.progress);
    }
}

fn carry(
    mut walkers: Query<
        (
            Entity,
            &mut IfcWalkTo,
            &mut Transform,
            &mut PathAhead,
            Option<&ChildOf>,
        ),
        Without<Footing>,
    >,
    transforms: Query<&GlobalTransform>,
    time: Res<Time>,
    mut commands: Commands,
) {
    for (entity, mut walk, mut transform, mut ahead, child_of) in &mut walkers {
        let speed = walk.speed.max(0.0);
        let Some(plan) = &mut walk.plan else { continue };
        let seconds = frame_time(&time, plan.progress > 0.0);
        plan.progress += speed * seconds;
        plan.announce_to_doors(&mut ahead);

        let parent = parent_transform(child_of, &transforms);
        let heading = plan.turn(angles(parent.rotation() * transform.rotation).x, seconds);
        transform.translation = parent
            .affine()
            .inverse()
            .transform_point3(plan.route.point_at(plan.progress));
        transform.rotation = parent.rotation().inverse() * Quat::from_rotation_y(heading);
        if plan.progress >= plan.route.length() {
            end_walk(&mut commands, entity, &walk, Ok(()));
        }
    }
}
