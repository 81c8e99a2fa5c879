//! Walking: a capsule under gravity, on the triangles of the spatial index.

mod body;
mod obstacles;
mod start;

use bevy::prelude::*;
use glam::DVec3;

use crate::{
    camera::{
        CameraMode, GoTo, IfcCamera, IfcCameraPlugin, IfcCameraSystems, IfcKeyAction, IfcMovement,
        Keys, Mouse, Rig, framing,
        motion::{self, CanWalk, angles, frame_time, pointer_ray, rotation},
    },
    require::require,
    scene::IfcOrigin,
    spatial::Surroundings,
};
use body::Body;
use start::Scout;

/// Gives each [`IfcCamera`] an [`IfcWalker`]. It adds [`IfcCameraPlugin`] if that is missing.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcWalkPlugin;

impl Plugin for IfcWalkPlugin {
    fn build(&self, app: &mut App) {
        require::<IfcCameraPlugin>(app);
        app.add_plugins(plugin);
    }
}

/// The build and the gait of an [`IfcCamera`] in walk mode, in metres and seconds. Change them at any time.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Body, CanWalk)]
#[non_exhaustive]
pub struct IfcWalker {
    /// How near it gets to a wall.
    pub radius: f32,
    /// Its height when standing. It ducks to four fifths of that by itself, and crouches to three.
    pub height: f32,
    /// The highest step that it takes without a jump.
    pub step_height: f32,
    /// Its speed when walking.
    pub speed: f32,
    /// Its speed when running.
    pub run_speed: f32,
    /// How high it jumps.
    pub jump_height: f32,
    /// Whether walls and ceilings stop it. Under gravity, floors bear it either way.
    pub collision: bool,
    /// Whether it falls. If not, the keys for jumping and crouching move it up and down.
    pub gravity: bool,
}

impl Default for IfcWalker {
    fn default() -> Self {
        Self {
            radius: 0.22,
            height: 1.72,
            step_height: 0.3,
            speed: 1.8,
            run_speed: 4.5,
            jump_height: 0.6,
            collision: true,
            gravity: true,
        }
    }
}

/// How far below everything a walker has fallen off the world.
const ABYSS: f32 = 4.0;

fn plugin(app: &mut App) {
    app.register_type::<IfcWalker>()
        .register_required_components::<IfcCamera, IfcWalker>()
        .add_systems(
            Update,
            (
                (go_to_pointer, place)
                    .chain()
                    .after(framing::frame)
                    .in_set(IfcCameraSystems::Place),
                walk.after(motion::look).in_set(IfcCameraSystems::Move),
            ),
        );
}

fn go_to_pointer(
    cameras: Query<(&Transform, Option<&Camera>), With<IfcCamera>>,
    (keys, mouse): (Keys, Res<Mouse>),
    around: Surroundings,
    mut requests: MessageWriter<GoTo>,
) {
    for (transform, view) in cameras
        .iter()
        .filter(|_| keys.just_pressed(IfcKeyAction::GoThere))
    {
        let ray = pointer_ray(view, transform, &mouse);
        let hit = around
            .spatial
            .cast_ray(ray, f32::MAX, |hit| around.is_tangible(hit.part));
        // Backing off a wall keeps the walker on this side of it.
        requests.write_batch(hit.map(|hit| GoTo::Point(hit.point + hit.normal.with_y(0.0) * 0.4)));
    }
}

/// Puts on a floor each camera that starts to walk, is sent somewhere, or has fallen off the world.
fn place(
    mut cameras: Query<(&mut IfcCamera, &IfcWalker, &Rig, &mut Body, &mut Transform)>,
    mut requests: MessageReader<GoTo>,
    placements: Query<&GlobalTransform>,
    origin: Res<IfcOrigin>,
    around: Surroundings,
) {
    let request = requests.read().last().copied();
    for (mut camera, walker, rig, mut body, mut transform) in &mut cameras {
        let is_overview = rig.overview == Some(transform.translation) || !rig.is_placed;
        body.request = request.or(body.request);
        body.shown_at = body
            .shown_at
            .filter(|_| camera.mode == CameraMode::Walk && !is_overview);
        if !around.is_ready() || !rig.is_placed && around.scenes.is_empty() {
            continue;
        }
        let (scout, eye) = (
            Scout {
                around: &around,
                walker,
            },
            transform.translation,
        );
        let anywhere = || {
            scout
                .anywhere(origin.to_world(DVec3::ZERO).y)
                .map(|feet| (feet, true))
        };
        let has_fallen = || {
            around
                .spatial
                .bounds(|_| true)
                .is_none_or(|all| eye.y < all.min.y - ABYSS)
        };
        let found = if let Some(request) = body.request.take() {
            let found = match request {
                GoTo::Point(point) => scout.at(point).map(|feet| (feet, false)),
                GoTo::Entity(entity) => {
                    let level = placements
                        .get(entity)
                        .map_or(0.0, |placement| placement.translation().y);
                    scout.visit(entity, level).map(|feet| (feet, true))
                }
            };
            camera.notice = found
                .is_none()
                .then(|| "There is no visible floor there with room to stand.".into());
            let Some(found) = found else { continue };
            camera.mode = CameraMode::Walk;
            Some(found)
        } else if camera.mode != CameraMode::Walk {
            continue;
        } else if body.shown_at.is_none() {
            let in_view = (!is_overview)
                .then(|| scout.below(eye).or_else(|| scout.ahead(&transform)))
                .flatten();
            in_view.map(|feet| (feet, false)).or_else(anywhere)
        } else if walker.gravity && body.is_falling_fast() && has_fallen() {
            body.last_floor
                .and_then(|floor| scout.stand(floor))
                .map(|feet| (feet, false))
                .or_else(anywhere)
        } else {
            continue;
        };
        let Some((feet, should_turn)) = found else {
            camera.mode = CameraMode::Fly;
            camera.notice =
                Some("The model shows no floor with room to stand on, so the camera flies.".into());
            continue;
        };
        body.put(walker, feet);
        body.last_floor = Some(feet);
        if should_turn || body.eye().distance(eye) > walker.height {
            let heading = if should_turn {
                scout.outlook(body.eye())
            } else {
                angles(transform.rotation).x
            };
            transform.rotation = rotation(Vec2::new(heading, 0.0));
        }
        (transform.translation, body.shown_at) = (body.eye(), Some(body.eye()));
    }
}

fn walk(
    mut cameras: Query<(
        &IfcCamera,
        &IfcWalker,
        &IfcMovement,
        &mut Body,
        &mut Transform,
    )>,
    time: Res<Time>,
    around: Surroundings,
) {
    for (camera, walker, movement, mut body, mut transform) in &mut cameras {
        let Some(shown_at) = body.shown_at.filter(|_| camera.mode == CameraMode::Walk) else {
            continue;
        };
        // The app has moved the camera.
        if transform.translation != shown_at {
            body.put(
                walker,
                transform.translation - Vec3::Y * walker.eye_height(),
            );
        }
        let seconds = frame_time(&time, body.is_moving());
        body.advance(
            walker,
            movement,
            angles(transform.rotation).x,
            seconds,
            &around,
        );
        // Rounding alone must not keep an idle app awake.
        if body.is_moving() || !body.eye().abs_diff_eq(transform.translation, 1e-4) {
            transform.translation = body.eye();
        }
        body.shown_at = Some(transform.translation);
    }
}
