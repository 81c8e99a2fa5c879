//! The size of someone who walks, which both the routes and a walking camera go by.

use bevy::prelude::*;

use super::map::Build;

pub(crate) const EYES_BELOW_TOP: f32 = 0.12;
/// The share of its height that a walker ducks to by itself, as people do on a tight stair.
pub(crate) const STOOPED: f32 = 0.8;

/// The share of its radius that bears a walker. Its foot bridges the gaps between treads, and keeps clear of what
/// stops its capsule.
pub(crate) const FOOT: f32 = 0.7;

/// The capsule size and the movement speeds of a camera in walk mode, in metres and seconds. Change them at any time.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct IfcWalker {
    /// How near it gets to a wall.
    pub radius: f32,
    /// Its standing height. It shrinks to 80% under a low ceiling, and to 60% when crouching.
    pub height: f32,
    /// The highest step that it takes without a jump. On a stair it takes a third more.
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

impl IfcWalker {
    /// The settings' capsule, within limits that keep any numbers workable.
    pub(crate) fn capsule(&self) -> Capsule {
        let height = within(self.height, 0.2, 100.0);
        Capsule {
            radius: within(self.radius, 0.02, height / 2.0),
            step: within(self.step_height, 2.0 * SKIN, height),
            height,
        }
    }

    /// The size that routes are made for.
    pub(crate) fn build(&self) -> Build {
        let Capsule {
            radius,
            step,
            height,
        } = self.capsule().scaled(STOOPED);
        Build {
            radius,
            step,
            riser: self.capsule().on_stair().step,
            height,
            upright: self.capsule().height,
        }
    }

    /// The height of the eyes above the floor when standing.
    pub fn eye_height(&self) -> f32 {
        self.capsule().height - EYES_BELOW_TOP
    }
}

/// Unlike `clamp`, it gives a number for NaN too.
pub(crate) fn within(value: f32, least: f32, most: f32) -> f32 {
    value.max(least).min(most)
}

/// The cosine of the steepest slope that can be walked on: 50°.
pub(crate) const LEVEL: f32 = 0.643;
/// How far a capsule may reach into a triangle and still count as free of it.
pub(crate) const SKIN: f32 = 0.01;

/// The walker above its legs. What is lower than a step passes beneath it, and counts as floor.
#[derive(Clone, Copy)]
pub(crate) struct Capsule {
    pub radius: f32,
    pub step: f32,
    pub height: f32,
}

impl Capsule {
    pub fn scaled(self, share: f32) -> Self {
        Self {
            height: self.height * share,
            ..self
        }
    }

    /// A stair is there to be climbed, even one that is drawn with too few steps.
    pub fn on_stair(self) -> Self {
        const HIGHER: f32 = 4.0 / 3.0;
        Self {
            step: self.height.min(HIGHER * self.step),
            ..self
        }
    }

    /// The centres of its two spheres.
    pub fn axis(&self, feet: Vec3) -> [Vec3; 2] {
        let low = self.step + self.radius;
        [low, low.max(self.height - self.radius)].map(|height| feet + Vec3::Y * height)
    }
}
