//! Doors that open, and routes through a building. Nothing here reads input or knows of cameras.
//!
//! [`IfcGamePlugins`](crate::IfcGamePlugins) holds both plugins.
//!
//! ```
//! # use bevy::prelude::*;
//! # use bevy_ifc::prelude::*;
//! fn send_a_visitor(_: On<IfcSceneReady>, routes: IfcRoutes, mut commands: Commands) -> Result {
//!     let (room, _) = routes.rooms().next().ok_or("the model has no rooms")?;
//!     commands.spawn((routes.entrance()?, IfcWalkTo::new(room)));
//!     Ok(())
//! }
//! ```

mod doors;
pub(crate) mod map;
pub(crate) mod motion;
mod routes;
pub(crate) mod walker;

use bevy::prelude::*;

pub use doors::{
    DoorEventKind, IfcDoor, IfcDoorEvent, IfcDoorSettings, IfcDoorsPlugin, IfcOpensDoors,
};
pub(crate) use doors::{DoorHandles, LOOK_AHEAD, OwnPaths, PathAhead};
pub(crate) use routes::{AIM_AHEAD, Footing, Mapping, TURN_RATE, end_walk};
pub use routes::{
    GuideTo, IfcRoute, IfcRoutes, IfcRoutesPlugin, IfcWalkEnded, IfcWalkTo, RouteEnd, RouteError,
};
pub use walker::IfcWalker;

/// The systems that run in `Update`, for the cameras to order theirs around.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WalkSystems {
    Doors,
    Routes,
}
