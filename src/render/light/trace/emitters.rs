//! Small sources of light, at which shadow rays are aimed: lamps, and the patches of sun behind windows.

use std::f32::consts::PI;

use glam::{Vec3A, uvec2};

use super::{Tracer, luminance};

/// In metres: how far an emitter shines.
pub(super) const RANGE: f32 = 20.0;
/// A point tests about so many emitters. Of more, it takes the strong ones and a fair sample of the rest.
const SHADOW_RAYS: f32 = 40.0;
/// In metres: the side of the piece of a window whose sunlight makes one emitter.
const SUN_PATCH: f32 = 0.45;
const MOST_PATCHES_A_SIDE: f32 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Emitter {
    pub position: Vec3A,
    /// Where it shines. Its length is the share of the light that goes that way, and the rest goes all around.
    pub aim: Vec3A,
    /// Within this distance it gets no brighter, because it is not a point.
    pub radius: f32,
    /// In lumens, or for sunlight in the square metres of sunbeam that it stands for.
    pub flux: Vec3A,
}

impl Emitter {
    /// The illuminance for each unit of flux on a surface that faces it, and its direction and distance.
    #[inline]
    fn seen_from(&self, point: Vec3A) -> (f32, Vec3A, f32) {
        let (direction, distance) = (self.position - point).normalize_and_length();
        let all_around = (1.0 - self.aim.length()).max(0.0) / 4.0;
        let intensity = (all_around + (-direction).dot(self.aim).max(0.0)) / PI;
        let fade = (1.0 - (distance / RANGE).powi(4)).max(0.0);
        let strength = fade * intensity / distance.max(self.radius).powi(2);
        (strength, direction, distance)
    }
}

/// The emitters that may shine within `radius` of a point.
pub(super) fn near(emitters: &[Emitter], centre: Vec3A, radius: f32) -> Vec<Emitter> {
    let is_near = |own: &&Emitter| own.position.distance(centre) < RANGE + radius;
    emitters.iter().filter(is_near).copied().collect()
}

/// Calls `receive` with the direction and the illuminance of each emitter that a point can see.
///
/// `normal` is zero for a point that takes light from all sides.
pub(super) fn shine(
    tracer: &Tracer,
    emitters: &[Emitter],
    point: Vec3A,
    normal: Vec3A,
    mut receive: impl FnMut(Vec3A, Vec3A),
) {
    // A near emitter is not favoured in full, since it is as likely to be behind a wall.
    let importance = |emitter: &Emitter| {
        let (strength, direction, distance) = emitter.seen_from(point);
        let is_ahead = direction.dot(normal) >= 0.0 && strength > 0.0;
        f32::from(is_ahead) * luminance(emitter.flux) / (distance * distance + 4.0)
    };
    let importances: Vec<f32> = emitters.iter().map(importance).collect();
    let total: f32 = importances.iter().sum();
    let are_few = importances.iter().filter(|own| **own > 0.0).count() as f32 <= SHADOW_RAYS;
    // Every point starts at the same place, so neighbours mostly choose alike and there is little noise.
    let mut owed = 0.5;
    for (emitter, importance) in emitters.iter().zip(importances) {
        let chance = match are_few {
            _ if importance <= 0.0 => continue,
            true => 1.0,
            false => (SHADOW_RAYS * importance / total).min(1.0),
        };
        owed += chance;
        if owed < 1.0 {
            continue;
        }
        owed -= 1.0;
        let (strength, direction, distance) = emitter.seen_from(point);
        let visibility = tracer.visibility(point, direction, distance);
        if visibility > 0.0 {
            receive(direction, emitter.flux * (visibility * strength / chance));
        }
    }
}

/// Follows the sun through the windows. Rays would find the small, bright patches that it makes only by luck.
pub(super) fn sun_patches(tracer: &Tracer, sun: Vec3A) -> Vec<Emitter> {
    /// In metres: where a beam starts before its pane, and how far an emitter floats above its surface.
    const BEFORE: f32 = 0.25;
    const ABOVE: f32 = 0.03;
    let mut patches = Vec::new();
    for portal in tracer.portals.iter().filter(|_| sun.y > 0.0) {
        let counts = (2.0 * portal.half_size / SUN_PATCH).ceil();
        let counts = counts.min(glam::Vec2::splat(MOST_PATCHES_A_SIDE));
        let area = portal.area() / counts.element_product();
        let columns = counts.x as u32;
        for index in 0..counts.element_product() as u32 {
            let at = (uvec2(index % columns, index / columns).as_vec2() + 0.5) / counts;
            let start = portal.point(at) + BEFORE * sun;
            if !tracer.cast(start, sun, f32::INFINITY).is_open() {
                continue;
            }
            // Of several panes behind each other, only the first counts the beam.
            let beam = tracer.cast(start, -sun, f32::INFINITY);
            let Some(hit) = beam.hit.filter(|_| beam.glass == Some(portal.surface)) else {
                continue;
            };
            let cross_section = area * sun.dot(portal.normal).abs();
            patches.push(Emitter {
                position: start - sun * hit.distance + ABOVE * hit.normal,
                aim: hit.normal,
                radius: 1.3 * area.sqrt().max(SUN_PATCH),
                flux: hit.surface.reflectance * cross_section * tracer.transmittance(&beam),
            });
        }
    }
    patches
}
