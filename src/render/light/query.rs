//! Questions about the light.

use bevy::{ecs::system::SystemParam, prelude::*};

use super::{
    Sky,
    atlas::Atlas,
    probes::{Probes, Snapshot},
    scenery::CurrentScenery,
    trace::{Light, luminance, measure},
};
use crate::render::surface::SurfaceGlobals;

/// The rays of a single point, and of each point of a room.
const RAYS: u32 = 6765;
const ROOM_RAYS: u32 = 233;
/// In metres: how far a sensor is from the surface that it lies on, and how high a desk is.
const CLEARANCE: f32 = 0.005;
const WORKING_PLANE: f32 = 0.85;

/// Measures the light that [`IfcDaylightPlugin`](crate::render::IfcDaylightPlugin) has traced.
///
/// The answers are `None` until there is a first estimate, and final once [`Self::is_settled`]. They leave out the app's
/// own lights and meshes. An app with no renderer traces nothing until it first asks.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::render::IfcLight;
/// # #[derive(Component)] struct Thief;
/// fn hide_in_the_dark(thief: Single<&GlobalTransform, With<Thief>>, light: IfcLight) {
///     if light.approximate_illuminance(thief.translation(), Dir3::Y).is_some_and(|lux| lux < 5.0) {
///         info!("nobody can see you");
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct IfcLight<'w> {
    probes: Res<'w, Probes>,
    scenery: Res<'w, CurrentScenery>,
    atlas: Res<'w, Atlas>,
    sky: Res<'w, Sky>,
    globals: Res<'w, SurfaceGlobals>,
}

impl IfcLight<'_> {
    /// Whether the light has caught up with the scenes, the lamps, the sun and the camera.
    pub fn is_settled(&self) -> bool {
        self.probes.want()
            && self.scenery.is_current()
            && self.probes.is_settled()
            && !self.atlas.is_fading()
    }

    /// The light on a surface at a point of the world, in lux. It casts rays for a millisecond or two.
    pub fn illuminance(&self, point: Vec3, normal: Dir3) -> Option<f32> {
        let (point, normal) = self.sensor(point, normal)?;
        Some(self.lux_with_sun(self.measure(point, normal, RAYS), point, normal))
    }

    /// As [`Self::illuminance`], but read from the probes as the picture is. It is quick enough for a crowd.
    pub fn approximate_illuminance(&self, point: Vec3, normal: Dir3) -> Option<f32> {
        let (point, normal) = self.sensor(point, normal)?;
        let Snapshot { field, sun, .. } = &self.probes.snapshot;
        let light = field
            .sample(point, normal, normal, *sun)
            .unwrap_or_default();
        Some(self.lux_with_sun(light, point, normal))
    }

    /// The daylight on a surface under the CIE overcast sky, as a percentage of that on level ground in the open.
    pub fn daylight_factor(&self, point: Vec3, normal: Dir3) -> Option<f32> {
        let (point, normal) = self.sensor(point, normal)?;
        Some(100.0 * luminance(self.measure(point, normal, RAYS).sky))
    }

    /// The mean daylight factor of a space, 0.85 m above its floor. It casts rays for a few milliseconds.
    ///
    /// `None` also if the entity is no space with a body.
    pub fn room_daylight_factor(&self, space: Entity) -> Option<f32> {
        self.has_estimate().then_some(())?;
        let rooms = &self.scenery.scenery.as_ref()?.rooms;
        let room = rooms.iter().find(|room| room.entity == space)?;
        let tracer = &self.probes.snapshot.tracer;
        let is_in_air = |point: &Vec3A| {
            let above = tracer.cast(*point, Vec3A::Y, f32::INFINITY).hit;
            above.is_none_or(|hit| !hit.is_from_inside)
        };
        let points = room.sensors(WORKING_PLANE).filter(is_in_air);
        let factors = points.map(|point| luminance(self.measure(point, Vec3A::Y, ROOM_RAYS).sky));
        let sum: Vec2 = factors.map(|factor| vec2(factor, 1.0)).sum();
        (sum.y > 0.0).then(|| 100.0 * sum.x / sum.y)
    }

    /// It changes whenever the answers may.
    #[cfg(feature = "inspector")]
    pub(crate) fn revision(&self) -> u64 {
        self.probes.revision
    }

    fn has_estimate(&self) -> bool {
        self.probes.want();
        !self.probes.snapshot.field.bricks.is_empty()
    }

    /// In the lattice's space.
    fn sensor(&self, point: Vec3, normal: Dir3) -> Option<(Vec3A, Vec3A)> {
        let lattice_from_world = self.globals.lattice_from_world();
        let normal = lattice_from_world
            .transform_vector3a(normal.as_vec3().into())
            .try_normalize()?;
        let point = lattice_from_world.transform_point3a(point.into()) + CLEARANCE * normal;
        (self.has_estimate() && point.is_finite()).then_some((point, normal))
    }

    fn measure(&self, point: Vec3A, normal: Vec3A, rays: u32) -> Light {
        measure(self.probes.snapshot.lighting(), point, normal, rays)
    }

    fn lux_with_sun(&self, mut light: Light, point: Vec3A, normal: Vec3A) -> f32 {
        let sun = self.globals.sun.map_or(Vec3::Y, Vec3::from);
        let sun = self
            .globals
            .lattice_from_world()
            .transform_vector3a(sun.into())
            .normalize();
        let visibility = self
            .probes
            .snapshot
            .tracer
            .visibility(point, sun, f32::INFINITY);
        light.sun += visibility * normal.dot(sun).max(0.0);
        self.sky.lux(light)
    }
}
