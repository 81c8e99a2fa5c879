//! The eye adapts to the light in view.
//!
//! A room has a fiftieth of the light outdoors. An exposure that opened so far would burn out the windows, and the app's
//! own lights with them. So only the traced light is brightened, by a curve that levels off: dim light is multiplied by
//! the eye's gain, and the light outdoors stays about as it is.

use bevy::prelude::*;

use super::{
    Sky, WHITE_LUX,
    probes::{Probes, Snapshot},
    trace::{Light, luminance, sphere},
};
use crate::{
    background::{IfcBudget, Redraw},
    render::surface::SurfaceGlobals,
};

/// `light.wgsl` has the first two too.
const LEAST_GAIN: f32 = 3.5;
/// The eye discounts the tint that a room's floor and lamps give to all in it, down to less than this.
const MOST_TINT: f32 = 0.28;
const MOST_GAIN: f32 = 750.0;
/// The eye covers all but a twentieth of the way in a second.
const RATE: f32 = 3.0;
/// An app that slept has a long frame, in which the eye must not jump.
const LONGEST_STEP: f32 = 0.1;
const RAYS: u32 = 96;

/// On a camera: how far its eye has adapted.
#[derive(Component, Clone, Copy, PartialEq)]
pub(crate) struct Adaptation {
    /// The gain, as a power of two.
    stops: f32,
    /// From 0 to 1.
    pub indoors: f32,
}

impl Adaptation {
    pub(super) fn gain(&self) -> f32 {
        self.stops.exp2()
    }

    /// How far the eye is open: 0 in the open by day, and 1 in a usual room or anything darker.
    pub fn openness(&self) -> f32 {
        ((self.stops - LEAST_GAIN.log2()) / 4.0).clamp(0.0, 1.0)
    }

    /// How a light in lux shows, where 1 is white. `adapted` in `light.wgsl` is the same.
    pub(super) fn shown(&self, lux: Vec3A) -> Vec3A {
        let level = lux / WHITE_LUX * self.gain();
        let grey = luminance(level);
        let tint = (level - grey).length() / grey.max(1e-6);
        // A stronger tint than bounces give is a coloured lamp, which is meant to be seen.
        let discount = tint / (tint + MOST_TINT) * (2.0 - tint).clamp(0.0, 1.0);
        level.lerp(Vec3A::splat(grey), self.openness() * discount)
            / (1.0 + grey / 0.75.lerp(1.3, self.openness()))
    }

    fn wanted(
        snapshot: &Snapshot,
        sky: &Sky,
        globals: &SurfaceGlobals,
        place: &GlobalTransform,
    ) -> Self {
        let lattice_from_world = globals.lattice_from_world();
        let eye = lattice_from_world.transform_point3a(place.translation_vec3a());
        let ahead = lattice_from_world.transform_vector3a(place.forward().as_vec3().into());
        let in_the_open = sky.lux(Light::in_the_open(Vec3A::X, snapshot.sun));
        let indoors = snapshot.field.indoors(eye);
        // The section lays the rooms open to the sky.
        let (lux, indoors) = match globals.section.enabled {
            true => (in_the_open, 0.0),
            false => (
                mean_light(snapshot, sky, eye, ahead).unwrap_or(in_the_open),
                indoors,
            ),
        };
        // A dim room still looks dimmer than a bright one, and dusk dimmer than noon.
        let level = lux / WHITE_LUX;
        let target = (0.9 * sky.day)
            .max(0.04)
            .lerp(0.95 * (level / 0.01).powf(0.06), indoors);
        // Lit windows must not make the night around them darker.
        let level = level.min(in_the_open / WHITE_LUX).lerp(level, indoors);
        Self {
            stops: (target / level).clamp(LEAST_GAIN, MOST_GAIN).log2(),
            indoors,
        }
    }
}

/// The geometric mean of the light on the surfaces around an eye, in lux. Those ahead count more.
fn mean_light(snapshot: &Snapshot, sky: &Sky, eye: Vec3A, ahead: Vec3A) -> Option<f32> {
    let Snapshot {
        tracer, field, sun, ..
    } = snapshot;
    let samples = sphere(RAYS).filter_map(|direction| {
        let cast = tracer.cast(eye, direction, f32::INFINITY);
        let light = match cast.hit {
            Some(hit) if hit.is_from_inside => return None,
            Some(hit) => {
                field.sample(eye + direction * hit.distance, hit.normal, -direction, *sun)?
            }
            None => Light::in_the_open(Vec3A::X, *sun),
        };
        let weight = 0.15 + direction.dot(ahead.normalize_or_zero()).max(0.0);
        Some(weight * vec2((sky.lux(light) + 1.0).ln(), 1.0))
    });
    let sum: Vec2 = samples.sum();
    (sum.y > 0.0).then(|| (sum.x / sum.y).exp())
}

pub(super) fn adapt(
    mut cameras: Query<(Entity, &GlobalTransform, Option<&mut Adaptation>), With<Camera3d>>,
    probes: Res<Probes>,
    sky: Res<Sky>,
    globals: Res<SurfaceGlobals>,
    budget: Res<IfcBudget>,
    time: Res<Time<Real>>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    for (camera, place, current) in &mut cameras {
        let wanted = Adaptation::wanted(&probes.snapshot, &sky, &globals, place);
        let Some(mut current) = current else {
            commands.entity(camera).try_insert(wanted);
            redraw.request();
            continue;
        };
        let gap = (current.stops - wanted.stops)
            .abs()
            .max((current.indoors - wanted.indoors).abs());
        // A tool that waits for each frame wants the finished picture.
        if budget.wait || gap < 0.03 || gap.is_nan() {
            current.set_if_neq(wanted);
        } else {
            let step = time.delta_secs().min(LONGEST_STEP);
            current.stops.smooth_nudge(&wanted.stops, RATE, step);
            current.indoors.smooth_nudge(&wanted.indoors, RATE, step);
            redraw.request();
        }
    }
}
