//! How bright the sky and the sun are.

use bevy::prelude::*;

use super::trace::{Light, luminance};

/// In lux: the light in which a white surface shows as white, before the eye adapts. `light.wgsl` has it too.
pub(crate) const WHITE_LUX: f32 = 60_000.0;

/// Linear RGB, in lux.
#[derive(Resource, Clone, Copy, PartialEq)]
pub(crate) struct Sky {
    /// On level ground in the open.
    pub diffuse: Vec3A,
    /// On a surface that faces the sun.
    pub sun: Vec3A,
    /// From 0 at night to 1 by day, as the sky looks.
    pub day: f32,
}

impl Default for Sky {
    fn default() -> Self {
        Self {
            diffuse: Vec3A::ONE,
            sun: Vec3A::ZERO,
            day: 0.0,
        }
    }
}

impl Sky {
    /// Sunlight as a multiple of skylight.
    pub fn sun_over_sky(&self) -> Vec3A {
        self.sun / self.diffuse
    }

    pub(super) fn color_of(&self, light: Light) -> Vec3A {
        light.sky * self.diffuse + light.sun * self.sun + light.lamps
    }

    pub(super) fn lux(&self, light: Light) -> f32 {
        luminance(self.color_of(light))
    }
}
