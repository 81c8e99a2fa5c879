//! The sun by place and time, a sky, the ground, and the light indoors by day and by night.

mod almanac;
mod backdrop;
mod cameras;
mod ground;
mod lamps;
mod location;
mod sun;
mod volume;

use bevy::{light::SimulationLightSystems, prelude::*};

use super::{
    lighting::{Daylit, SunPlugin},
    screen::ScreenPlugin,
    surface::SurfaceSystems,
};
use crate::{require::require, spatial::IfcSpatialPlugin};
pub use ground::IfcGroundLevel;
pub use sun::{IfcSun, IfcSunPosition};

/// Lights the scenes by the [`IfcSun`], under a sky and on a ground, with lamps after dark and ambient occlusion.
///
/// It chooses each `Camera3d`'s exposure, tone mapping and anti-aliasing, unless you have. Beside it,
/// [`IfcLightingPlugin`](super::IfcLightingPlugin) does nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcDaylightPlugin;

impl Plugin for IfcDaylightPlugin {
    fn build(&self, app: &mut App) {
        require::<IfcSpatialPlugin>(app);
        require::<ScreenPlugin>(app);
        require::<SunPlugin>(app);
        let sunlight = (sun::place_sun, sun::shine, sun::light_other_meshes)
            .chain()
            .in_set(SurfaceSystems::Set)
            .before(SimulationLightSystems::UpdateDirectionalLightCascades);
        app.init_resource::<Daylit>()
            .init_resource::<IfcSun>()
            .init_resource::<IfcSunPosition>()
            .init_resource::<IfcGroundLevel>()
            .register_type::<(IfcSun, IfcGroundLevel)>()
            .add_systems(
                PostUpdate,
                (sunlight, ground::level_ground.in_set(SurfaceSystems::Set)),
            )
            .add_plugins((
                backdrop::plugin,
                cameras::plugin,
                lamps::plugin,
                volume::plugin,
            ));
    }
}
