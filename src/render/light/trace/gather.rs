//! The rays that a point sends out to find its light.
//!
//! Some are spread over all directions, and some over the windows in sight. Each counts by how sparse all rays together
//! are in its direction. That is multiple importance sampling with the balance heuristic, so no light counts twice.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3A, vec2, vec3a};

use super::{
    Emitter, Field, Light, Tracer, emitters,
    field::places,
    portals::{self, Portal},
    tracer::Cast,
};

const GOLDEN_RATIO: f32 = 0.618_034;

/// A Fibonacci lattice on the unit square, moved by `shift`.
fn lattice(count: u32, shift: Vec2) -> impl Iterator<Item = Vec2> {
    (0..count).map(move |index| {
        let index = index as f32;
        let across = index * GOLDEN_RATIO + shift.y;
        vec2((index + shift.x) / count as f32, across.fract())
    })
}

fn on_sphere(at: Vec2) -> Vec3A {
    let height = 1.0 - 2.0 * at.x;
    let around = Vec2::from_angle(TAU * at.y) * (1.0 - height * height).max(0.0).sqrt();
    vec3a(around.x, height, around.y)
}

/// Directions that are spread evenly.
pub(crate) fn sphere(count: u32) -> impl Iterator<Item = Vec3A> {
    lattice(count, Vec2::splat(0.5)).map(on_sphere)
}

/// All that light is gathered from.
#[derive(Clone, Copy)]
pub(crate) struct Lighting<'a> {
    pub tracer: &'a Tracer,
    pub field: &'a Field,
    pub lamps: &'a [Emitter],
    pub sun_patches: &'a [Emitter],
    /// Towards the sun.
    pub sun: Vec3A,
}

/// The rays of one point.
#[derive(Clone, Copy)]
pub(super) struct Fan<'a> {
    pub origin: Vec3A,
    /// Zero for a point that takes light from all sides.
    pub normal: Vec3A,
    pub rays: u32,
    pub portals: &'a [Portal],
    pub portal_rays: u32,
    /// From 0 to 1. Points with different shifts do not share their errors.
    pub shift: Vec2,
}

impl Fan<'_> {
    /// Calls `visit` with the direction of each ray, the solid angle that it stands for over π, and what it met.
    #[inline]
    pub fn cast(&self, tracer: &Tracer, mut visit: impl FnMut(Vec3A, f32, Cast)) {
        let Self { origin, normal, .. } = *self;
        let is_sphere = normal == Vec3A::ZERO;
        let aimed = self.share_out();
        let mut send = |direction: Vec3A| {
            let facing = if is_sphere {
                0.25
            } else {
                direction.dot(normal)
            };
            if facing <= 0.0 || !direction.is_finite() {
                return;
            }
            let mut density = self.rays as f32 * facing;
            for (portal, rays) in &aimed {
                density += PI * *rays as f32 * portal.density(origin, direction);
            }
            let cast = tracer.cast(origin, direction, f32::INFINITY);
            visit(direction, tracer.transmittance(&cast) / density, cast);
        };
        let (across, along) = normal.normalize_or(Vec3A::Y).any_orthonormal_pair();
        for at in lattice(self.rays, self.shift) {
            if is_sphere {
                send(on_sphere(at));
            } else {
                let flat = Vec2::from_angle(TAU * at.y) * at.x.sqrt();
                send(across * flat.x + along * flat.y + normal * (1.0 - at.x).max(0.0).sqrt());
            }
        }
        for (portal, rays) in &aimed {
            // All points aim at the same places, which gives faint bands in place of noise.
            for at in lattice(*rays, Vec2::splat(0.5)) {
                // The even steps go up the window, where the sky differs most.
                send((portal.point(vec2(at.y, at.x)) - origin).normalize());
            }
        }
    }

    /// How many rays each portal gets.
    fn share_out(&self) -> Vec<(&Portal, u32)> {
        let is_ahead = |portal: &&Portal| {
            (portal.centre - self.origin).dot(self.normal) > -portal.half_size.length()
        };
        let ahead = || self.portals.iter().filter(is_ahead);
        let weight = |portal: &Portal| portal.solid_angle(self.origin).sqrt() + 1e-3;
        let total: f32 = ahead().map(weight).sum();
        let rays = |portal| (self.portal_rays as f32 * weight(portal) / total).ceil() as u32;
        ahead().map(|portal| (portal, rays(portal))).collect()
    }
}

/// The light on a surface at one point, with `rays` rays of its own. What those hit is lit by the probes.
pub(crate) fn measure(lighting: Lighting, origin: Vec3A, normal: Vec3A, rays: u32) -> Light {
    let Lighting {
        tracer,
        field,
        lamps,
        sun_patches,
        sun,
    } = lighting;
    let fan = Fan {
        origin,
        normal,
        rays,
        portals: &portals::in_sight(tracer, &tracer.portals, origin),
        portal_rays: rays / 4,
        shift: Vec2::splat(0.5),
    };
    let mut sum = Light::default();
    fan.cast(tracer, |direction, weight, cast| {
        let arriving = match cast.hit {
            None => Light::from_afar(direction, sun),
            Some(hit) if hit.is_from_inside => return,
            Some(hit) => {
                let point = origin + direction * hit.distance;
                let mut places = places(point, hit.normal, -direction, hit.distance);
                let Some((_, brick, blend)) = places.find_map(|own| field.blend(own, hit.normal))
                else {
                    return;
                };
                let mut light = brick.sample(&blend, hit.normal);
                let is_sunlit = brick.layout.is_sunlit[blend.nearest()];
                light.sun += f32::from(is_sunlit) * hit.normal.dot(sun).max(0.0);
                light * hit.surface.reflectance
            }
        };
        sum += arriving * (weight * direction.dot(normal));
    });
    for (emitters, sum) in [(lamps, &mut sum.lamps), (sun_patches, &mut sum.sun)] {
        emitters::shine(tracer, emitters, origin, normal, |direction, light| {
            *sum += light * direction.dot(normal);
        });
    }
    sum
}
