//! How parts are drawn: materials, finishes, edges, light, the section, and batches.
//!
//! [`IfcLookPlugins`] makes a bare export look like a building, through any `Camera3d`:
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_ifc::{prelude::*, render::*};
//! App::new()
//!     .add_plugins((DefaultPlugins, IfcPlugin::default(), IfcLookPlugins))
//!     .insert_resource(IfcSun::at(6, 21, 18.5))
//!     .run();
//! ```

mod batching;
mod choice;
mod cut_faces;
mod daylight;
mod edges;
mod finishes;
mod light;
mod limits;
mod look;
mod materials;
mod outline;
mod quality;
mod screen;
pub(crate) mod surface;
mod transient;

use bevy::prelude::*;

pub use crate::spatial::section::{IfcSection, IfcSectionBox, IfcSectionShape};
pub use batching::{IfcBatching, IfcBatchingPlugin, IfcBatchingStatus};
#[cfg(feature = "inspector")]
pub(crate) use daylight::NoSunShadows;
pub use daylight::{IfcDaylightPlugin, IfcGroundLevel, IfcSun, IfcSunPosition};
pub use edges::IfcEdgePlugin;
pub use finishes::{
    FinishTarget, IfcFinish, IfcFinishPlugin, IfcFinishSource, IfcFinishStatus, IfcFinishes,
};
pub(crate) use light::bake_light;
pub use light::{IfcDaylightStudy, IfcLamps, IfcLight, LampSwitch};
#[cfg(feature = "inspector")]
pub(crate) use look::DAYLIGHT_BANDS;
pub use look::{IfcLook, IfcLookPlugins};
pub use materials::IfcOriginalMaterial;
pub use outline::{IfcOutlinePlugin, IfcOutlined};
pub use quality::IfcQuality;
pub use surface::{IfcLookExtension, IfcLookMaterial, IfcSectionPlugin};

/// What every app that draws needs: materials, and a guard against meshes that the adapter cannot take.
pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((materials::plugin, limits::LimitsPlugin, transient::plugin));
}
