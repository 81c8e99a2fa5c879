//! From the date and the time to the sun's light.

use std::sync::{Arc, Weak};

use bevy::prelude::*;

use super::{almanac, location::Location};
use crate::{
    background::{IfcBudget, Redraw, Task, TaskState},
    model::Model,
    render::{
        light::{IfcDaylightStudy, Sky, WHITE_LUX},
        quality::IfcQuality,
        surface::{Site, SurfaceGlobals},
        transient::TRANSIENT,
    },
    scene::{IfcSceneIndex, SceneFrame, to_transform},
};

/// The latitude and the longitude for a file that names no place.
const NOWHERE: (f32, f32) = (48.0, 0.0);
/// In Bevy's lux, which suit its default exposure: a white wall in the sun is just white.
const SUNLIGHT: f32 = 3100.0;

/// The date and the time at the site, from which [`IfcDaylightPlugin`](super::IfcDaylightPlugin) places the sun.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcSun {
    /// From 1 to 12.
    pub month: u8,
    /// The day of the month, from 1.
    pub day: u8,
    /// The time on the site's clock, from 0 to 24.
    pub hour: f32,
    /// The hours that this clock is ahead of UTC. If `None`, the whole number that suits the longitude.
    pub utc_offset: Option<f32>,
    /// In degrees north. If `None`, that of the first scene's `IfcSite`, or else 48.
    pub latitude: Option<f32>,
    /// In degrees east. If `None`, that of the first scene's `IfcSite`, or else 0.
    pub longitude: Option<f32>,
    /// From the model's Y axis to true north, in degrees anticlockwise from above. If `None`, the file's.
    pub north: Option<f32>,
}

impl IfcSun {
    /// The sun at the file's own place.
    pub fn at(month: u8, day: u8, hour: f32) -> Self {
        Self {
            month,
            day,
            hour,
            utc_offset: None,
            latitude: None,
            longitude: None,
            north: None,
        }
    }
}

impl Default for IfcSun {
    /// An afternoon on which the sun is up all over the Earth, but for Antarctica.
    fn default() -> Self {
        Self::at(4, 10, 14.5)
    }
}

/// Where the [`IfcSun`] has been put. The plugin writes it.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcSunPosition {
    /// In degrees north.
    pub latitude: f32,
    /// In degrees east.
    pub longitude: f32,
    /// Whether the latitude is the file's or the app's, and not assumed.
    pub is_site_known: bool,
    /// In degrees above the horizon.
    pub elevation: f32,
    /// In degrees from north, through east.
    pub azimuth: f32,
    /// Towards the sun, in the world.
    pub direction: Dir3,
    /// True north, in the world.
    pub north: Dir3,
}

impl Default for IfcSunPosition {
    fn default() -> Self {
        Self::new(&default(), default(), Quat::IDENTITY)
    }
}

impl IfcSunPosition {
    fn new(sun: &IfcSun, location: Location, world_from_site: Quat) -> Self {
        let place = location.place.unwrap_or(NOWHERE);
        let latitude = sun.latitude.unwrap_or(place.0);
        let longitude = sun.longitude.unwrap_or(place.1);
        let utc_offset = sun.utc_offset.unwrap_or((longitude / 15.0).round());
        let days = almanac::days(sun.month, sun.day, sun.hour - utc_offset);
        let [east, north, up] = almanac::sun_direction(days, latitude, longitude).into();

        // A ship may roll, but the sky does not roll with it.
        let heading = world_from_site.to_euler(EulerRot::YXZ).0;
        let turn =
            Quat::from_rotation_y(heading + sun.north.unwrap_or(location.north).to_radians());
        let in_world = |direction: Vec3| Dir3::new(turn * direction);
        Self {
            latitude,
            longitude,
            is_site_known: location.place.is_some() || sun.latitude.is_some(),
            elevation: up.clamp(-1.0, 1.0).asin().to_degrees(),
            azimuth: east.atan2(north).to_degrees().rem_euclid(360.0),
            direction: in_world(vec3(east, up, -north)).unwrap_or(Dir3::Y),
            north: in_world(Vec3::NEG_Z).unwrap_or(Dir3::NEG_Z),
        }
    }

    /// How far the sun has set, from 0 to 1.
    pub(super) fn dusk(&self) -> f32 {
        ease(0.1, -0.03, self.direction.y)
    }

    /// The sun's colour, and its strength from 0 to 1.
    fn sunlight(&self) -> (LinearRgba, f32) {
        const AT_SUNSET: LinearRgba = LinearRgba::rgb(1.0, 0.45, 0.16);
        const AT_NOON: LinearRgba = LinearRgba::rgb(1.0, 0.94, 0.83);
        let height = self.direction.y;
        let color = AT_SUNSET.mix(&AT_NOON, ease(-0.05, 0.4, height));
        (color, ease(0.0, 0.15, height))
    }

    fn sky(&self) -> Sky {
        /// In lux. It is far more than the moon gives, so that the night can be played in.
        const NIGHT: Vec3A = vec3a(4.5, 5.7, 9.0);
        const DAY_TINT: Vec3A = vec3a(0.91, 1.01, 1.17);
        const SUNSET_TINT: Vec3A = vec3a(1.04, 0.98, 1.04);
        let height = self.direction.y;
        let twilight = 800.0 * (50.0 * height.min(0.0)).exp();
        let lux = twilight + 22_000.0 * height.max(0.0).powf(0.8);
        let tint = DAY_TINT.lerp(
            SUNSET_TINT,
            ease(-0.18, -0.02, height) * ease(0.3, 0.02, height),
        );
        let (color, strength) = self.sunlight();
        Sky {
            diffuse: NIGHT + lux * tint,
            sun: Vec3A::from(color.to_vec3()) * strength * WHITE_LUX,
            day: (1.0 - self.night()).powi(2) * 0.5.lerp(1.0, ease(0.0, 0.4, height)),
        }
    }

    /// How dark it is outdoors, from 0 to 1.
    pub(super) fn night(&self) -> f32 {
        ease(0.06, -0.17, self.direction.y)
    }
}

/// Goes smoothly from 0 to 1 as a value goes from one bound to the other.
pub(super) fn ease(from: f32, to: f32, value: f32) -> f32 {
    SmoothStepCurve.sample_clamped(f32::inverse_lerp(from, to, value))
}

#[derive(Component)]
#[require(DirectionalLight, Name::new("Sun"))]
pub(super) struct Sun;

pub(super) fn spawn_sun(mut commands: Commands) {
    commands.spawn((Sun, TRANSIENT));
}

/// The location of the site's model.
#[derive(Default)]
pub(super) struct SiteLocation {
    model: Weak<Model>,
    task: Option<Task<Location>>,
    location: Location,
}

pub(super) fn place_sun(
    sun: Res<IfcSun>,
    site: Res<Site>,
    scenes: Query<(&IfcSceneIndex, &GlobalTransform, &SceneFrame)>,
    budget: Res<IfcBudget>,
    mut known: Local<SiteLocation>,
    mut position: ResMut<IfcSunPosition>,
    mut globals: ResMut<SurfaceGlobals>,
    mut sky: ResMut<Sky>,
    study: Option<Res<IfcDaylightStudy>>,
    mut redraw: Redraw,
) {
    let scene = site.0.and_then(|root| scenes.get(root).ok());
    if let Some((scene, ..)) = scene
        && known.model.as_ptr() != Arc::as_ptr(&scene.model().0)
    {
        let model = scene.model().clone();
        known.model = Arc::downgrade(&model.0);
        known.task = Some(Task::spawn(move || Location::read(&model)));
    }
    if let Some(task) = known.task.take() {
        match task.poll(&budget) {
            TaskState::Running => known.task = Some(task),
            TaskState::Finished(location) => known.location = location,
            TaskState::Lost => {}
        }
        redraw.request();
    }
    // North is known in the file's coordinates, which a map conversion may turn within the root.
    let turn = scene.map_or(Quat::IDENTITY, |(_, root, frame)| {
        root.rotation() * to_transform(frame.0).rotation
    });
    position.set_if_neq(IfcSunPosition::new(&sun, known.location, turn));
    globals.sun = Some(position.direction);
    globals.dusk = position.dusk();
    globals.study = study.map(|study| study.reflectance);
    sky.set_if_neq(match globals.study {
        Some(_) => Sky {
            diffuse: Vec3A::splat(10_000.0),
            sun: Vec3A::ZERO,
            day: 1.0,
        },
        None => position.sky(),
    });
    globals.sky = *sky;
}

/// While this exists, the sun casts no shadows. They would be taken for a part of a plan.
#[derive(Resource)]
#[cfg_attr(not(feature = "inspector"), allow(dead_code))]
pub(crate) struct NoSunShadows;

pub(super) fn shine(
    no_shadows: Option<Res<NoSunShadows>>,
    position: Res<IfcSunPosition>,
    quality: Res<IfcQuality>,
    mut suns: Query<(&mut DirectionalLight, &mut Transform, &mut GlobalTransform), With<Sun>>,
) {
    let height = position.direction.y;
    let (color, strength) = position.sunlight();
    for (mut light, mut transform, mut global) in &mut suns {
        light.color = color.into();
        light.illuminance = SUNLIGHT * strength;
        light.shadow_maps_enabled = height > 0.0 && no_shadows.is_none();
        light.contact_shadows_enabled = light.shadow_maps_enabled && *quality != IfcQuality::Low;
        transform.look_to(-position.direction, Vec3::Y);
        // Transforms have already been propagated in this frame.
        *global = (*transform).into();
    }
}
