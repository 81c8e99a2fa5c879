//! Sends entities along routes.
//!
//! A walking camera is steered as a player would steer it, and so collides. Any other entity is
//! simply carried along.

use std::{
    f32::consts::{PI, TAU},
    sync::{Arc, Weak},
};

use bevy::prelude::*;

use super::{IfcRoute, IfcRoutes, RouteEnd, RouteError};
use crate::{
    background::Redraw,
    camera::{
        CameraMode, IfcCamera, IfcCameraSystems, IfcKeyAction, IfcMovement, IfcTourPlayer, Keys,
        Mouse, is_active,
        motion::{angles, frame_time, rotation},
    },
    spatial::Surroundings,
    walk::{
        IfcDoor, IfcOpensDoors,
        doors::PathAhead,
        map::WalkMap,
        walker::{self, Body},
    },
};

// Lengths along the route, in metres.
/// A walker steers for the point this far ahead.
const AIM_AHEAD: f32 = 0.25;
/// It looks at the point this far ahead.
const LOOK_AHEAD: f32 = 1.8;
/// Doors open this far ahead.
const DOORS_AHEAD: f32 = 2.2;
/// It has arrived when it is this near to the end.
const ARRIVED: f32 = 0.12;

/// How fast the heading follows the route, in shares of the gap for each second.
const TURN_RATE: f32 = 4.0;

/// In a frame that takes longer than this, a walker slows down.
const LONGEST_STEP_SECONDS: f32 = 0.14;

/// A walker that gets no further for this many seconds gives up.
const PATIENCE: f32 = 3.0;

/// Walks this entity to a place, and is removed when that ends. See [`IfcWalkEnded`].
///
/// The entity's origin is at its feet, and it faces along -Z. An [`IfcCamera`] walks there with
/// collision, until someone steers it. The route is found again when the building changes.
#[derive(Component, Clone, Debug)]
#[require(IfcOpensDoors)]
#[non_exhaustive]
pub struct IfcWalkTo {
    goal: RouteEnd,
    /// In metres a second. A camera goes at the speed of its [`IfcWalker`](crate::walk::IfcWalker).
    pub speed: f32,
    plan: Option<Plan>,
}

#[derive(Clone, Debug)]
struct Plan {
    route: IfcRoute,
    map: Weak<WalkMap>,
    /// How far along the route the entity is.
    progress: f32,
    seconds_stuck: f32,
    /// What was last written to a camera's [`IfcMovement`].
    steering: Vec2,
}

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
}

/// Has each active [`IfcCamera`] walk into a space, or up to any other product.
#[derive(Message, Clone, Copy, Debug, PartialEq, Eq)]
pub struct GuideTo(pub Entity);

pub(super) fn plugin(app: &mut App) {
    let systems = (
        guide,
        find_routes,
        carry,
        steer.run_if(resource_exists::<Mouse>),
    )
        .chain();
    app.add_message::<GuideTo>()
        .add_observer(stop_moving)
        .add_systems(
            Update,
            systems.before(walker::walk).in_set(IfcCameraSystems::Move),
        );
}

fn guide(
    mut requests: MessageReader<GuideTo>,
    mut cameras: Query<(Entity, &mut IfcCamera, Option<&Camera>)>,
    mut commands: Commands,
) {
    let Some(&GuideTo(product)) = requests.read().last() else {
        return;
    };
    for (entity, mut camera, _) in cameras.iter_mut().filter(|(.., view)| is_active(*view)) {
        camera.mode = CameraMode::Walk;
        camera.notice = None;
        commands
            .entity(entity)
            .remove::<IfcTourPlayer>()
            .insert(IfcWalkTo::new(product));
    }
}

fn end_walk(commands: &mut Commands, entity: Entity, result: Result<(), RouteError>) {
    commands.entity(entity).try_remove::<IfcWalkTo>();
    commands.trigger(IfcWalkEnded { entity, result });
}

fn stop_moving(
    event: On<Discard, IfcWalkTo>,
    mut walkers: Query<(&IfcWalkTo, &mut PathAhead, Option<&mut IfcMovement>)>,
) {
    let Ok((walk, mut ahead, movement)) = walkers.get_mut(event.entity) else {
        return;
    };
    ahead.points.clear();
    // Keys that someone is pressing go on counting.
    if let Some((plan, mut movement)) = walk.plan.as_ref().zip(movement)
        && movement.direction == plan.steering
    {
        movement.direction = Vec2::ZERO;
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
        Option<(&mut IfcCamera, &Body)>,
    )>,
    transforms: Query<&GlobalTransform>,
    changed_doors: Query<(), Changed<IfcDoor>>,
    routes: IfcRoutes,
    around: Surroundings,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    for (entity, mut walk, transform, child_of, camera) in &mut walkers {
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
        let feet = match &camera {
            Some((_, body)) => body.feet(),
            None => Some(parent_transform(child_of, &transforms) * transform.translation),
        };
        let Some(feet) = feet else {
            // A camera that is about to walk has yet to be put on a floor.
            if camera.is_some_and(|(camera, _)| camera.mode != CameraMode::Walk) {
                end_walk(&mut commands, entity, Err(RouteError::NoFloor));
            }
            continue;
        };
        match routes.between(feet, walk.goal) {
            Ok(route) => {
                walk.plan = Some(Plan {
                    route,
                    map: routes.map().map(Arc::downgrade).unwrap_or_default(),
                    progress: 0.0,
                    seconds_stuck: 0.0,
                    steering: walk.plan.as_ref().map_or(Vec2::ZERO, |plan| plan.steering),
                });
            }
            Err(_) if !routes.is_current() => {}
            Err(reason) => {
                if let Some((mut camera, _)) = camera {
                    camera.notice = Some(format!(
                        "{} cannot be reached: {reason}.",
                        name_of(walk.goal, &around)
                    ));
                }
                end_walk(&mut commands, entity, Err(reason));
            }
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

fn name_of(goal: RouteEnd, around: &Surroundings) -> String {
    let name = match goal {
        RouteEnd::Product(space) if around.is_a(space, &["IfcSpace"]) => around.room_name(space),
        RouteEnd::Product(product) => around.names.get(product).ok().map(Name::to_string),
        RouteEnd::Point(_) | RouteEnd::Outside => None,
    };
    name.filter(|name| !name.is_empty())
        .unwrap_or_else(|| "That place".into())
}

impl Plan {
    /// Turns a heading towards the route ahead.
    fn turn(&self, heading: f32, seconds: f32) -> f32 {
        let ahead = self.route.point_at(self.progress + LOOK_AHEAD)
            - self.route.point_at(self.progress - AIM_AHEAD);
        if ahead.xz().length() < AIM_AHEAD {
            return heading;
        }
        let gap = (f32::atan2(-ahead.x, -ahead.z) - heading + PI).rem_euclid(TAU) - PI;
        heading + gap * (1.0 - (-TURN_RATE * seconds).exp())
    }

    fn announce_to_doors(&self, ahead: &mut PathAhead) {
        ahead.points.clear();
        ahead.points.extend(
            self.route
                .stretch(self.progress, self.progress + DOORS_AHEAD),
        );
    }

    /// Moves the progress on to the point of the next stretch that is nearest to the feet.
    fn catch_up_with(&mut self, feet: Vec3) {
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
        Without<Body>,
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
            end_walk(&mut commands, entity, Ok(()));
        }
    }
}

fn steer(
    mut cameras: Query<(
        Entity,
        &mut IfcWalkTo,
        &mut IfcCamera,
        &Body,
        &mut IfcMovement,
        &mut Transform,
        &mut PathAhead,
    )>,
    keys: Keys,
    time: Res<Time>,
    mut commands: Commands,
) {
    for (entity, mut walk, mut camera, body, mut movement, mut transform, mut ahead) in &mut cameras
    {
        let Some(plan) = &mut walk.plan else { continue };
        let is_taken_over = (movement.direction != plan.steering
            && movement.direction != Vec2::ZERO)
            || keys.just_pressed(IfcKeyAction::Cancel);
        let Some(feet) = body.feet().filter(|_| !is_taken_over) else {
            commands.entity(entity).remove::<IfcWalkTo>();
            continue;
        };
        let seconds = frame_time(&time, body.is_moving());
        let before = plan.progress;
        plan.catch_up_with(feet);
        plan.announce_to_doors(&mut ahead);
        plan.seconds_stuck = if plan.progress > before {
            0.0
        } else {
            plan.seconds_stuck + seconds
        };

        let view = angles(transform.rotation);
        let heading = plan.turn(view.x, seconds);
        transform.rotation = rotation(Vec2::new(heading, view.y * (-TURN_RATE * seconds).exp()));

        // A slow frame is one long step, which must not carry the walker past a corner.
        let aim = (plan.route.point_at(plan.progress + AIM_AHEAD) - feet).with_y(0.0);
        let local = Quat::from_rotation_y(-heading) * aim;
        let pace = (aim.length() / AIM_AHEAD).min(1.0) * (LONGEST_STEP_SECONDS / seconds).min(1.0);
        plan.steering = Vec2::new(local.x, -local.z).normalize_or_zero() * pace;
        movement.direction = plan.steering;

        if plan.progress >= plan.route.length() - ARRIVED {
            end_walk(&mut commands, entity, Ok(()));
        } else if plan.seconds_stuck > PATIENCE {
            camera.notice = Some(format!("The walk has stopped: {}.", RouteError::Blocked));
            end_walk(&mut commands, entity, Err(RouteError::Blocked));
        }
    }
}
