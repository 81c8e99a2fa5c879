//! One step of a walker.
//!
//! The walker is a kinematic capsule. A frame is cut into slices of at most 1/30 s, and those into moves of under half
//! its radius, so that it cannot tunnel through a face. Each move slides along walls in plan, steps up or down to the
//! floor, and then rises or falls. The eyes lag behind the feet, which smooths a stair into a ramp.
//!
//! A move that would end deeper in an obstacle is refused, so a walker can walk out of what was moved into it. Time
//! beyond 4 s in one frame is dropped, and so are moves beyond 500 in one slice.

use bevy::prelude::*;

use super::obstacles::{Obstacles, ring};
use crate::{
    camera::{GoTo, IfcMovement},
    spatial::Surroundings,
    walk::walker::{Capsule, EYES_BELOW_TOP, FOOT, IfcWalker, SKIN, STOOPED, within},
};

const GRAVITY: f32 = 9.81;
const FASTEST_FALL: f32 = 30.0;
/// Longer frames are cut up, so that each slice has few triangles around it.
const SLICE: f32 = 1.0 / 30.0;
/// How fast the pace and the eyes follow, in shares of the gap for each second.
const EASE: f32 = 11.0;
const CROUCHED: f32 = 0.6;
/// A frame is followed for no more slices than this, and a slice for no more moves.
const MOST_SLICES: f32 = 120.0;
const MOST_MOVES: f32 = 500.0;
/// With moves of under half its radius, the capsule cannot get to the other side of a face.
const LONGEST_MOVE_IN_RADII: f32 = 0.45;
/// Easing ends with a jump over the last of the gap: for the pace in metres a second, and for the eyes in metres.
const PACE_REACHED: f32 = 0.01;
const EYES_REACHED: f32 = 1e-3;
/// A rise or a fall has ended if it gets less than this share of its way.
const LEAST_PROGRESS: f32 = 0.1;
const FAST_FALL: f32 = 6.0;
const PLAN: Vec3 = Vec3::new(1.0, 0.0, 1.0);

#[derive(Component, Default)]
pub(in crate::camera) struct Body {
    feet: Vec3,
    velocity: Vec3,
    /// Above the feet. It lags behind, which makes a ramp of a stair.
    eye_height: f32,
    is_supported: bool,
    is_crouching: bool,
    /// Where the camera was put last. `None` while it does not walk.
    pub shown_at: Option<Vec3>,
    /// The last place with floor all around.
    pub last_floor: Option<Vec3>,
    /// It waits until the scenes are ready.
    pub request: Option<GoTo>,
}

/// The share of a gap that easing closes in this time.
fn eased_share(seconds: f32) -> f32 {
    1.0 - (-EASE * seconds).exp()
}

impl Body {
    pub fn put(&mut self, walker: &IfcWalker, feet: Vec3) {
        *self = Self {
            feet,
            eye_height: walker.eye_height(),
            last_floor: self.last_floor,
            ..default()
        };
    }

    /// Moves with the camera's parent, and keeps its own pace.
    pub fn carry(&mut self, shift: Vec3) {
        self.feet += shift;
    }

    /// `None` while the camera does not walk.
    pub fn feet(&self) -> Option<Vec3> {
        self.shown_at.map(|_| self.feet)
    }

    pub fn eye(&self) -> Vec3 {
        self.feet + Vec3::Y * self.eye_height
    }

    pub fn is_moving(&self) -> bool {
        self.velocity != Vec3::ZERO
    }

    pub fn is_falling_fast(&self) -> bool {
        self.velocity.y < -FAST_FALL
    }

    pub fn advance(
        &mut self,
        walker: &IfcWalker,
        movement: &IfcMovement,
        heading: f32,
        seconds: f32,
        around: &Surroundings,
    ) {
        let slices = (seconds / SLICE).ceil().clamp(0.0, MOST_SLICES);
        for _ in 0..slices as u32 {
            let seconds = (seconds / slices).min(SLICE);
            let shift = self.accelerate(walker, movement, heading, seconds);
            if !(walker.collision || walker.gravity) {
                self.feet += shift;
                continue;
            }
            let mut upright = walker.capsule();
            let obstacles = Obstacles::gather(around, upright.on_stair(), self.feet, shift);
            if obstacles.has_stair {
                upright = upright.on_stair();
            }

            let wants_to_crouch = walker.gravity && movement.rise < 0.0;
            let is_cramped =
                || walker.collision && obstacles.depth(upright.scaled(STOOPED), self.feet) > SKIN;
            self.is_crouching = wants_to_crouch || (self.is_crouching && is_cramped());
            let capsule = upright.scaled(if self.is_crouching { CROUCHED } else { STOOPED });
            self.move_by(walker, capsule, &obstacles, shift);
            self.note_safe_floor(capsule, &obstacles);

            let wanted = if self.is_crouching {
                capsule.height
            } else {
                upright.height
            };
            let mut height = wanted;
            if walker.collision {
                height = obstacles.headroom(capsule, self.feet, wanted);
            }
            self.ease_eyes(height, height < wanted, seconds);
        }
    }

    fn move_by(
        &mut self,
        walker: &IfcWalker,
        capsule: Capsule,
        obstacles: &Obstacles,
        shift: Vec3,
    ) {
        let longest_move = LONGEST_MOVE_IN_RADII * capsule.radius;
        let moves = (shift.length() / longest_move).ceil().max(1.0);
        let shift = shift / moves;
        for _ in 0..moves.min(MOST_MOVES) as u32 {
            self.stride(walker, capsule, obstacles, shift * PLAN);
            if self.velocity.y != 0.0 {
                self.rise(walker, capsule, obstacles, shift.y);
            }
        }
    }

    fn note_safe_floor(&mut self, capsule: Capsule, obstacles: &Obstacles) {
        let has_floor = |offset: Vec3| {
            let floor = obstacles.floor(self.feet + offset, 0.0, capsule.step, capsule.step);
            floor.is_some()
        };
        if self.is_supported && !self.is_crouching && ring(capsule.radius).all(has_floor) {
            self.last_floor = Some(self.feet);
        }
    }

    /// Brings the eyes towards those of a walker of this `height`. They never lag into a ceiling that it ducks under.
    fn ease_eyes(&mut self, height: f32, is_ducking: bool, seconds: f32) {
        let gap = height - EYES_BELOW_TOP - self.eye_height;
        let is_reached = gap.abs() < EYES_REACHED;
        self.eye_height += if is_reached {
            gap
        } else {
            gap * eased_share(seconds)
        };
        if is_ducking {
            self.eye_height = self.eye_height.min(height - EYES_BELOW_TOP / 2.0);
        }
    }

    /// Returns how far that takes the walker if nothing is in the way.
    fn accelerate(
        &mut self,
        walker: &IfcWalker,
        movement: &IfcMovement,
        heading: f32,
        seconds: f32,
    ) -> Vec3 {
        let wanted = self.wanted_velocity(walker, movement, heading);
        let eased = self.velocity.lerp(wanted, eased_share(seconds));
        let is_reached = (eased - wanted).abs().cmplt(Vec3::splat(PACE_REACHED));
        let eased = Vec3::select(is_reached, wanted, eased);
        if !walker.gravity {
            self.velocity = eased;
            self.is_supported = false;
            return eased * seconds;
        }
        if self.is_supported && movement.rise > 0.0 {
            let jump_height = within(walker.jump_height, 0.0, 100.0);
            self.velocity.y = (2.0 * GRAVITY * jump_height).sqrt();
            self.is_supported = false;
        }
        let before = self.velocity.y;
        let falling = (before - GRAVITY * seconds).max(-FASTEST_FALL);
        let after = if self.is_supported { 0.0 } else { falling };
        self.velocity = eased.with_y(after);
        eased.with_y(before.midpoint(after)) * seconds
    }

    fn wanted_velocity(&self, walker: &IfcWalker, movement: &IfcMovement, heading: f32) -> Vec3 {
        let pace = match (self.is_crouching, movement.run) {
            (true, _) => walker.speed / 2.0,
            (false, true) => walker.run_speed,
            (false, false) => walker.speed,
        };
        let in_plan = movement.direction.clamp_length_max(1.0);
        let direction = Vec3::new(in_plan.x, movement.rise.clamp(-1.0, 1.0), -in_plan.y);
        let wanted = Quat::from_rotation_y(heading) * direction * pace;
        if wanted.length_squared().is_finite() {
            wanted
        } else {
            Vec3::ZERO
        }
    }

    /// Moves in plan, along walls, and up or down with the floor.
    fn stride(&mut self, walker: &IfcWalker, capsule: Capsule, obstacles: &Obstacles, shift: Vec3) {
        let slide = |feet| {
            if walker.collision {
                obstacles.push_out(capsule, feet, PLAN)
            } else {
                (feet, 0.0)
            }
        };
        // A walker that something was moved into may always walk out of it.
        let is_free = |depth: f32| depth <= SKIN || depth <= obstacles.depth(capsule, self.feet);
        let floor_at = |feet: Vec3| {
            let drop = if self.is_supported { capsule.step } else { 0.0 };
            obstacles
                .floor(feet, foot(capsule), capsule.step, drop)
                .filter(|_| self.velocity.y <= 0.0)
        };
        let (moved, depth) = slide(self.feet + shift);
        let floor = floor_at(moved);
        let stepped = floor.map(|floor| {
            if floor == moved.y {
                (moved, depth)
            } else {
                slide(moved.with_y(floor))
            }
        });
        if let Some((feet, _)) = stepped.filter(|(_, depth)| is_free(*depth)) {
            self.eye_height -= feet.y - self.feet.y;
            self.feet = feet;
            self.velocity.y = 0.0;
            self.is_supported = true;
        } else if is_free(depth) && floor.is_none_or(|floor| floor <= moved.y) {
            self.feet = moved;
            self.is_supported = false;
        }
    }

    /// Moves up or down through the air.
    fn rise(&mut self, walker: &IfcWalker, capsule: Capsule, obstacles: &Obstacles, shift: f32) {
        let landing = (shift < 0.0)
            .then(|| obstacles.floor(self.feet, foot(capsule), SKIN, -shift))
            .flatten();
        let target = self.feet.with_y(landing.unwrap_or(self.feet.y + shift));
        let (feet, depth) = if walker.collision {
            obstacles.push_out(capsule, target, Vec3::ONE)
        } else {
            (target, 0.0)
        };
        let is_wedged = depth > SKIN && depth > obstacles.depth(capsule, self.feet);
        let is_held = is_wedged || (feet.y - self.feet.y) * shift < LEAST_PROGRESS * shift * shift;
        if !is_wedged {
            self.feet = feet;
        }
        if landing.is_some() || is_held {
            self.velocity.y = 0.0;
            self.is_supported = landing.is_some() || (is_wedged && shift < 0.0);
        }
    }
}

/// The radius that bears the walker.
pub(super) fn foot(capsule: Capsule) -> f32 {
    FOOT * capsule.radius
}
