//! The sun by place and time, a sky, the ground, and what cameras need to show them.

mod almanac;
mod backdrop;
mod cameras;
mod ground;
mod location;
mod shadows;
mod sun;

use bevy::{light::SimulationLightSystems, prelude::*};

use super::{
    light,
    quality::{IfcQuality, choose_quality},
    screen::ScreenPlugin,
    surface::SurfaceSystems,
};
use crate::{camera::IfcCameraSystems, dependency::add_once};
pub use ground::IfcGroundLevel;
#[cfg(feature = "inspector")]
pub(crate) use sun::NoSunShadows;
pub use sun::{IfcSun, IfcSunPosition};

/// Lights the scenes by the [`IfcSun`], under a sky and on a ground, with bounced light, lamps and ambient occlusion.
///
/// It chooses each `Camera3d`'s exposure, tone mapping and anti-aliasing, unless you have. A `Camera3d` that is
/// spawned with no `Msaa` gets `Msaa::Off`, and SMAA or FXAA in its place.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcDaylightPlugin;

impl Plugin for IfcDaylightPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, ScreenPlugin);
        let sunlight = (sun::place_sun, sun::shine)
            .chain()
            .in_set(SurfaceSystems::Set)
            .before(SimulationLightSystems::UpdateDirectionalLightCascades);
        app.init_resource::<shadows::BuildingBounds>()
            .init_resource::<IfcSun>()
            .init_resource::<IfcSunPosition>()
            .init_resource::<IfcGroundLevel>()
            .register_type::<(IfcSun, IfcGroundLevel, IfcQuality)>()
            .add_systems(Startup, (choose_quality, sun::spawn_sun))
            .add_systems(
                Update,
                (shadows::size_shadow_map, shadows::fit_shadows).after(IfcCameraSystems::Move),
            )
            .add_systems(
                PostUpdate,
                (sunlight, ground::level_ground.in_set(SurfaceSystems::Set)),
            )
            .add_plugins((backdrop::plugin, cameras::plugin, light::plugin));
    }
}
