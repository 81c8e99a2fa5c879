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
mod daylight;
mod edges;
mod finishes;
mod lighting;
mod look;
pub(crate) mod materials;
mod outline;
mod screen;
mod section;
mod surface;

pub use batching::{IfcBatching, IfcBatchingPlugin, IfcBatchingStatus};
pub use daylight::{IfcDaylightPlugin, IfcGroundLevel, IfcSun, IfcSunPosition};
pub use edges::IfcEdgePlugin;
pub use finishes::{IfcFinish, IfcFinishPlugin, IfcFinishSource, IfcFinishStatus, IfcFinishes};
pub use lighting::{IfcLightingPlugin, IfcQuality};
pub use look::{IfcLook, IfcLookKeyPlugin, IfcLookPlugins};
pub use outline::{IfcOutlinePlugin, IfcOutlined};
pub use section::{IfcSection, IfcSectionBox, IfcSectionPlugin};
pub use surface::IfcWarmUpPlugin;
