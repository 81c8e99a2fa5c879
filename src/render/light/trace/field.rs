//! All the bricks that have been solved.

use std::sync::Arc;

use foldhash::HashMap;
use glam::Vec3A;

use super::{Brick, Key, LEVELS, Light, brick::Blend};

/// In metres: how far from its surface a point is looked up, so that rounding never puts it behind that.
const CLEARANCE: f32 = 0.02;
/// In metres: how far towards the viewer a lookup goes, one try after another, to find probes that it may use.
const RETREATS: [f32; 3] = [0.02, 0.3, 0.6];

/// Where to look up a point of a surface that is seen from `distance` along `back`.
#[inline]
pub(super) fn places(
    point: Vec3A,
    normal: Vec3A,
    back: Vec3A,
    distance: f32,
) -> impl Iterator<Item = Vec3A> {
    let clear = point + CLEARANCE.min(0.5 * distance) * normal;
    (RETREATS.into_iter()).map(move |retreat| clear + back * retreat.min(0.9 * distance))
}

/// Cloning it shares the bricks.
#[derive(Clone, Default)]
pub(crate) struct Field {
    pub bricks: HashMap<Key, Arc<Brick>>,
}

impl Field {
    /// The probes of the finest brick around a point.
    #[inline]
    pub(super) fn blend(&self, point: Vec3A, normal: Vec3A) -> Option<(Key, &Brick, Blend)> {
        let mut keys = (0..LEVELS).map(|level| Key::around(point, level));
        let (key, brick) = keys.find_map(|key| Some((key, self.bricks.get(&key)?)))?;
        Some((key, brick, brick.layout.blend(key, point, normal)?))
    }

    fn covers(&self, point: Vec3A) -> bool {
        (0..LEVELS).any(|level| self.bricks.contains_key(&Key::around(point, level)))
    }

    /// The light on a surface that is seen from the side `back`. `None` if the point is inside a solid.
    pub fn sample(&self, point: Vec3A, normal: Vec3A, back: Vec3A, sun: Vec3A) -> Option<Light> {
        if !self.covers(point + CLEARANCE * normal) {
            return Some(Light::in_the_open(normal, sun));
        }
        let mut places = places(point, normal, back, f32::INFINITY);
        let (_, brick, blend) = places.find_map(|place| self.blend(place, normal))?;
        Some(brick.sample(&blend, normal))
    }

    /// How far a point of the air is indoors, from 0 to 1.
    pub fn indoors(&self, point: Vec3A) -> f32 {
        let blend = self.blend(point, Vec3A::ZERO);
        blend.map_or(0.0, |(.., blend)| blend.indoors())
    }
}
