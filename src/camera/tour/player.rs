//! Moves a camera smoothly through the viewpoints of a tour.

use std::f32::consts::{PI, TAU};

use bevy::{asset::LoadState, prelude::*};

use super::{IfcTour, NO_VIEWPOINTS};
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcMovement, Pose,
        input::Mouse,
        motion::{Rig, angles, frame_time, rotation},
    },
    scene::IfcOrigin,
    spatial::Surroundings,
};

/// The path ahead is sampled so many times, this many seconds apart.
const PATH_SAMPLES: usize = 8;
const PATH_INTERVAL: f32 = 0.3;

/// Plays a tour on an [`IfcCamera`], in fly mode, once the scenes are ready.
///
/// It is removed when the tour ends, and when someone moves the camera. One that was walking then walks on.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[non_exhaustive]
pub struct IfcTourPlayer {
    /// The tour.
    pub tour: Handle<IfcTour>,
    /// The seconds since it began. Set it to seek.
    pub elapsed: f32,
    /// The index of the viewpoint that the camera rests at or has last passed.
    pub viewpoint: usize,
    /// Whether it stands still.
    #[reflect(default)]
    pub is_paused: bool,
    /// In seconds: the length of the tour, and when it reaches its next stop.
    #[reflect(ignore)]
    times: [f32; 2],
    /// The camera's mode before the tour. `None` until that has begun.
    before: Option<CameraMode>,
    /// Where the eye will be in the next moments, for doors to open in time.
    path_ahead: [Vec3; PATH_SAMPLES],
}

impl IfcTourPlayer {
    /// Starts at the first viewpoint.
    pub fn new(tour: Handle<IfcTour>) -> Self {
        Self {
            tour,
            elapsed: 0.0,
            viewpoint: 0,
            is_paused: false,
            times: [0.0; 2],
            before: None,
            path_ahead: default(),
        }
    }

    /// The length of the tour in seconds, once it has begun.
    pub fn duration(&self) -> f32 {
        self.times[0]
    }

    /// Goes on from the next viewpoint that has a name or a pause.
    pub fn skip(&mut self) {
        self.elapsed = self.elapsed.max(self.times[1]);
    }

    pub(crate) fn path_ahead(&self) -> &[Vec3] {
        if self.before.is_some() {
            &self.path_ahead
        } else {
            &[]
        }
    }
}

/// A pose at a time. A pause is two of them.
struct Key {
    time: f32,
    viewpoint: usize,
    /// The eye, and the heading and pitch.
    pose: [Vec3; 2],
}

fn keys(tour: &IfcTour, origin: &IfcOrigin) -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    for (viewpoint, stop) in tour.viewpoints.iter().enumerate() {
        let view = stop.transform(origin);
        let mut time = 0.0;
        let mut turn = angles(view.rotation).extend(0.0);
        if let Some(Key {
            time: before,
            pose: [eye, last_turn],
            ..
        }) = keys.last()
        {
            turn.x = last_turn.x + (turn.x - last_turn.x + PI).rem_euclid(TAU) - PI;
            // A walking pace over a few metres, and faster over more.
            let natural =
                (1.5 * eye.distance(view.translation).sqrt()).max(1.5 * turn.distance(*last_turn));
            time = before
                + if stop.travel > 0.0 {
                    stop.travel
                } else {
                    natural.clamp(0.5, 12.0)
                };
        }
        let times = [time]
            .into_iter()
            .chain((stop.pause > 0.0).then_some(time + stop.pause));
        keys.extend(times.map(|time| Key {
            time,
            viewpoint,
            pose: [view.translation, turn],
        }));
    }
    keys
}

/// A cubic from the key at `index` to the next. It is monotone on each axis, so it never swings out into a wall.
fn interpolate(keys: &[Key], index: usize, time: f32, part: usize) -> Vec3 {
    let slope = |from: usize| {
        let pair = keys.get(from).zip(keys.get(from.wrapping_add(1)));
        pair.map_or(Vec3::ZERO, |(a, b)| {
            (b.pose[part] - a.pose[part]) / (b.time - a.time)
        })
    };
    let tangent = |at: usize| {
        let before = slope(at.wrapping_sub(1));
        let after = slope(at);
        Vec3::select(
            (before * after).cmpgt(Vec3::ZERO),
            2.0 * before * after / (before + after),
            Vec3::ZERO,
        )
    };
    let (from, Some(to)) = (&keys[index], keys.get(index + 1)) else {
        return keys[index].pose[part];
    };
    let start = from.pose[part];
    let end = to.pose[part];
    let span = to.time - from.time;
    let controls = [
        start,
        start + tangent(index) * span / 3.0,
        end - tangent(index + 1) * span / 3.0,
        end,
    ];
    CubicSegment::new_bezier(controls).position(((time - from.time) / span).clamp(0.0, 1.0))
}

pub(super) fn play(
    mut cameras: Query<(
        Entity,
        &mut IfcTourPlayer,
        &mut IfcCamera,
        &mut Rig,
        Pose,
        &IfcMovement,
    )>,
    (tours, server): (Res<Assets<IfcTour>>, Res<AssetServer>),
    (time, origin, mouse): (Res<Time>, Res<IfcOrigin>, Res<Mouse>),
    around: Surroundings,
    mut commands: Commands,
) {
    for (entity, mut player, mut camera, mut rig, mut pose, movement) in &mut cameras {
        let has_begun = player.before.is_some();
        let Some(tour) = tours
            .get(&player.tour)
            .filter(|_| has_begun || around.is_ready())
        else {
            if let LoadState::Failed(error) = server.load_state(&player.tour) {
                camera.notice = Some(error.to_string());
                commands.entity(entity).remove::<IfcTourPlayer>();
            } else if player.tour == Handle::default() {
                // A saved world keeps only the handles of files.
                commands.entity(entity).remove::<IfcTourPlayer>();
            }
            continue;
        };
        let keys = keys(tour, &origin);
        if keys.is_empty() {
            camera.notice = Some(NO_VIEWPOINTS.into());
        }
        if keys.is_empty() || has_begun && camera.mode != CameraMode::Fly {
            commands.entity(entity).remove::<IfcTourPlayer>();
            continue;
        }
        let was_walking = *player.before.get_or_insert(camera.mode) == CameraMode::Walk;
        if !player.is_paused {
            player.elapsed += frame_time(&time, has_begun);
        }
        let index_at = |time: f32| {
            keys.partition_point(|key| key.time <= time)
                .saturating_sub(1)
        };
        let index = index_at(player.elapsed);
        let is_next_stop = |key: &&Key| {
            let stop = &tour.viewpoints[key.viewpoint];
            key.viewpoint > keys[index].viewpoint && (stop.pause > 0.0 || !stop.name.is_empty())
        };
        let end = keys[keys.len() - 1].time;
        player.times = [
            end,
            keys.iter().find(is_next_stop).map_or(end, |key| key.time),
        ];
        player.path_ahead = std::array::from_fn(|sample| {
            let time = player.elapsed + (sample + 1) as f32 * PATH_INTERVAL;
            interpolate(&keys, index_at(time), time, 0)
        });
        let [eye, turn] = [0, 1].map(|part| interpolate(&keys, index, player.elapsed, part));
        if eye.is_finite() && turn.is_finite() {
            let mut transform = pose.edit();
            transform.translation = eye;
            transform.rotation = rotation(turn.xy());
        }
        let is_dragged = match mouse.is_finger {
            true => mouse.motion != Vec2::ZERO,
            false => mouse.drag_began,
        };
        let is_steered = !movement.is_still() || is_dragged || mouse.scroll != 0.0;
        let ends = has_begun && (is_steered || index + 1 == keys.len());
        camera.mode = if ends && was_walking {
            CameraMode::Walk
        } else {
            CameraMode::Fly
        };
        rig.is_placed = true;
        player.viewpoint = keys[index].viewpoint;
        if ends {
            commands.entity(entity).remove::<IfcTourPlayer>();
        }
    }
}
