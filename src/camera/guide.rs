//! A walking camera follows a route. It is steered as a player would steer it, and so collides.

use bevy::prelude::*;

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcKeyAction, IfcMovement, IfcTourPlayer, Keys, Pose,
    is_active, motion::rotation, walking::Body,
};
use crate::{
    spatial::Surroundings,
    walk::{
        AIM_AHEAD, Footing, GuideTo, IfcWalkEnded, IfcWalkTo, Mapping, PathAhead, RouteEnd,
        RouteError, TURN_RATE, WalkSystems, end_walk,
        motion::{angles, frame_time},
    },
};

/// A walker has arrived when it is this many metres from the end.
const ARRIVED: f32 = 0.12;

/// In a frame that takes longer than this, a walker slows down.
const LONGEST_STEP_SECONDS: f32 = 0.14;

/// A walker that gets no further for this many seconds gives up.
const PATIENCE: f32 = 3.0;

/// What was last written to a camera's [`IfcMovement`] for its route.
#[derive(Component, Default)]
pub(super) struct Steering(Vec2);

pub(super) fn plugin(app: &mut App) {
    let before_routes = (guide.run_if(resource_exists::<Mapping>), report_footing)
        .chain()
        .before(WalkSystems::Routes);
    let systems = (before_routes, steer.after(WalkSystems::Routes));
    app.add_message::<GuideTo>()
        .add_observer(stop_moving)
        .add_observer(tell_why)
        .configure_sets(Update, WalkSystems::Routes.in_set(IfcCameraSystems::Move))
        .add_systems(Update, systems.in_set(IfcCameraSystems::Move));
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

fn report_footing(
    mut cameras: Query<(Entity, &IfcCamera, &Body, &IfcWalkTo, &mut Footing)>,
    mut commands: Commands,
) {
    for (entity, camera, body, walk, mut footing) in &mut cameras {
        footing.0 = body.feet();
        // A camera that is about to walk has yet to be put on a floor, and waits.
        if footing.0.is_none() && camera.mode != CameraMode::Walk {
            end_walk(&mut commands, entity, walk, Err(RouteError::NoFloor));
        }
    }
}

fn stop_moving(
    event: On<Discard, IfcWalkTo>,
    mut cameras: Query<(&mut Steering, &mut IfcMovement)>,
) {
    // Keys that someone is pressing go on counting.
    if let Ok((mut steering, mut movement)) = cameras.get_mut(event.entity)
        && movement.direction == std::mem::take(&mut steering.0)
    {
        movement.direction = Vec2::ZERO;
    }
}

fn tell_why(ended: On<IfcWalkEnded>, mut cameras: Query<&mut IfcCamera>, around: Surroundings) {
    if let (Ok(mut camera), Err(reason)) = (cameras.get_mut(ended.entity), ended.result) {
        camera.notice = Some(match reason {
            RouteError::Blocked => format!("The walk has stopped: {reason}."),
            _ => format!(
                "{} cannot be reached: {reason}.",
                name_of(ended.goal, &around)
            ),
        });
    }
}

fn name_of(goal: RouteEnd, around: &Surroundings) -> String {
    let name = match goal {
        RouteEnd::Product(space) if around.is_a(space, &["IfcSpace"]) => around.room_name(space),
        RouteEnd::Product(product) => around.names.get(product).ok().map(Name::to_string),
        _ => None,
    };
    name.filter(|name| !name.is_empty())
        .unwrap_or_else(|| "That place".into())
}

pub(super) fn steer(
    mut cameras: Query<(
        Entity,
        &mut IfcWalkTo,
        &Body,
        &mut IfcMovement,
        Pose,
        &mut Steering,
        &mut PathAhead,
    )>,
    keys: Keys,
    time: Res<Time>,
    mut commands: Commands,
) {
    for (entity, mut walk, body, mut movement, mut pose, mut steering, mut ahead) in &mut cameras {
        let Some(plan) = &mut walk.plan else { continue };
        let is_taken_over = (movement.direction != steering.0 && movement.direction != Vec2::ZERO)
            || keys.just_pressed(IfcKeyAction::Cancel);
        let Some(feet) = body.feet().filter(|_| !is_taken_over) else {
            commands.entity(entity).remove::<IfcWalkTo>();
            continue;
        };
        let seconds = frame_time(&time, body.is_moving());
        let before = plan.progress;
        plan.catch_up_with(feet, 3.0 * AIM_AHEAD);
        plan.announce_to_doors(&mut ahead);
        plan.delay.seconds_stuck = if plan.progress > before + 1e-4 {
            0.0
        } else {
            plan.delay.seconds_stuck + seconds
        };

        let mut transform = pose.edit();
        let view = angles(transform.rotation);
        let heading = plan.turn(view.x, seconds);
        transform.rotation = rotation(Vec2::new(heading, view.y * (-TURN_RATE * seconds).exp()));

        // A slow frame is one long step, which must not carry the walker past a corner.
        let aim = (plan.route.point_at(plan.progress + AIM_AHEAD) - feet).with_y(0.0);
        let local = Quat::from_rotation_y(-heading) * aim;
        let pace = (aim.length() / AIM_AHEAD).min(1.0) * (LONGEST_STEP_SECONDS / seconds).min(1.0);
        steering.0 = Vec2::new(local.x, -local.z).normalize_or_zero() * pace;
        movement.direction = steering.0;

        if plan.progress >= plan.route.length() - ARRIVED {
            end_walk(&mut commands, entity, &walk, Ok(()));
        } else if plan.delay.seconds_stuck > PATIENCE {
            end_walk(&mut commands, entity, &walk, Err(RouteError::Blocked));
        }
    }
}
