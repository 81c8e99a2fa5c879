//! Puts on a floor each camera that starts to walk, is sent somewhere, or has fallen off the world.

use bevy::prelude::*;
use glam::DVec3;

use super::{Body, footing::FloorFinder};
use crate::{
    camera::{
        CameraMode, GoTo, IfcCamera, IfcKeyAction, Keys, Mouse, Pose, Rig, is_active,
        motion::{angles, pointer_ray, rotation},
    },
    scene::IfcOrigin,
    spatial::Surroundings,
    walk::{IfcWalker, Mapping},
};

/// A walker that is this many metres below everything has fallen off the world.
const FALLEN: f32 = 4.0;

/// Backing off a wall by this many metres keeps the walker on this side of it.
const OFF_THE_WALL: f32 = 0.4;

pub(super) fn go_to_pointer(
    cameras: Query<(Pose, Option<&Camera>), With<IfcCamera>>,
    keys: Keys,
    mouse: Res<Mouse>,
    around: Surroundings,
    mut requests: MessageWriter<GoTo>,
) {
    if !keys.just_pressed(IfcKeyAction::GoThere) {
        return;
    }
    for (pose, view) in cameras.iter().filter(|(_, view)| is_active(*view)) {
        let ray = pointer_ray(view, &pose.get(), &mouse);
        let hit = around
            .spatial
            .cast_ray(ray, f32::MAX, |hit| around.is_tangible(hit.part));
        let on_model = hit.map(|hit| hit.point + hit.normal.with_y(0.0) * OFF_THE_WALL);
        let on_ground = || {
            let level = around.ground.as_ref()?.level?;
            ray.plane_intersection_point(Vec3::Y * level, InfinitePlane3d::new(Vec3::Y))
        };
        if let Some(point) = on_model.or_else(on_ground) {
            requests.write(GoTo::Point(point));
        }
    }
}

/// Where a walker is put, and how it then looks.
struct Landing {
    feet: Vec3,
    facing: Facing,
}

enum Facing {
    AsBefore,
    LongestView,
    Towards(Vec3),
}

impl Landing {
    fn at(feet: Vec3) -> Self {
        Self {
            feet,
            facing: Facing::AsBefore,
        }
    }

    fn looking_around(feet: Vec3) -> Self {
        Self {
            feet,
            facing: Facing::LongestView,
        }
    }
}

pub(super) fn place(
    mut cameras: Query<(
        &mut IfcCamera,
        &IfcWalker,
        &Rig,
        &mut Body,
        Pose,
        Option<&Camera>,
    )>,
    mut requests: MessageReader<GoTo>,
    origin: Res<IfcOrigin>,
    mapping: Option<Res<Mapping>>,
    around: Surroundings,
) {
    let request = requests.read().last().copied();
    let map = mapping.as_ref().and_then(|mapping| mapping.map().ok());
    // The first map brings the entrance, and the ground before it.
    let awaits_map = map.is_none()
        && mapping
            .as_ref()
            .is_some_and(|mapping| !mapping.is_current());

    for (mut camera, walker, rig, mut body, mut pose, view) in &mut cameras {
        let mut transform = pose.edit();
        let is_overview = rig.overview == Some(transform.translation) || !rig.is_placed;
        if request.is_some() && is_active(view) {
            body.request = request;
        }
        if camera.mode != CameraMode::Walk || is_overview {
            body.shown_at = None;
        }
        let has_no_scene_yet = !rig.is_placed && around.scenes.is_empty();
        if !around.is_ready() || has_no_scene_yet || awaits_map {
            continue;
        }

        let finder = FloorFinder {
            around: &around,
            walker,
        };
        let anywhere = || {
            let arrival = map.and_then(|map| map.arrivals.first());
            let at_entrance = arrival.and_then(|arrival| {
                let feet = finder.stand(arrival.floor)?;
                Some(Landing {
                    feet,
                    facing: Facing::Towards(arrival.facing),
                })
            });
            at_entrance.or_else(|| {
                finder
                    .anywhere(origin.to_world(DVec3::ZERO).y)
                    .map(Landing::looking_around)
            })
        };
        let landing = if let Some(request) = body.request.take() {
            let landing = follow_request(request, &finder);
            camera.notice = landing
                .is_none()
                .then(|| "There is no visible floor there with room to stand.".into());
            if landing.is_none() {
                continue;
            }
            camera.mode = CameraMode::Walk;
            landing
        } else if camera.mode != CameraMode::Walk {
            continue;
        } else if body.shown_at.is_none() && is_overview {
            anywhere()
        } else if body.shown_at.is_none() {
            let in_view = finder
                .below(transform.translation)
                .or_else(|| finder.ahead(&transform));
            in_view.map(Landing::at).or_else(anywhere)
        } else if walker.gravity
            && body.is_falling_fast()
            && has_fallen(transform.translation, &around)
        {
            let last_floor = body.last_floor.and_then(|floor| finder.stand(floor));
            last_floor.map(Landing::at).or_else(anywhere)
        } else {
            continue;
        };

        match landing {
            Some(landing) => land(landing, &finder, &mut body, &mut transform),
            None => {
                camera.mode = CameraMode::Fly;
                camera.notice = Some(
                    "The model shows no floor with room to stand on, so the camera flies.".into(),
                );
            }
        }
    }
}

fn follow_request(request: GoTo, finder: &FloorFinder) -> Option<Landing> {
    match request {
        GoTo::Point(point) => finder.at(point).map(Landing::at),
        GoTo::Entity(entity) => {
            let placement = finder
                .around
                .spatial
                .transform_of(entity)
                .unwrap_or_default();
            finder
                .visit(entity, placement.translation.y)
                .map(Landing::looking_around)
        }
    }
}

fn has_fallen(eye: Vec3, around: &Surroundings) -> bool {
    around
        .spatial
        .bounds(|_| true)
        .is_none_or(|all| eye.y < all.min.y - FALLEN)
}

fn land(landing: Landing, finder: &FloorFinder, body: &mut Body, transform: &mut Transform) {
    body.put(finder.walker, landing.feet);
    body.last_floor = Some(landing.feet);
    let has_jumped = body.eye().distance(transform.translation) > finder.walker.height;
    let heading = match landing.facing {
        // After a jump the view is levelled.
        Facing::AsBefore => has_jumped.then(|| angles(transform.rotation).x),
        Facing::LongestView => Some(finder.outlook(body.eye())),
        Facing::Towards(point) => Some(f32::atan2(
            landing.feet.x - point.x,
            landing.feet.z - point.z,
        )),
    };
    if let Some(heading) = heading {
        transform.rotation = rotation(Vec2::new(heading, 0.0));
    }
    transform.translation = body.eye();
    body.shown_at = Some(body.eye());
}
