//! Doors that open, rooms, routes through a building, and agents that follow them. Nothing here reads input or knows of cameras.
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

mod agents;
mod doors;
pub(crate) mod map;
pub(crate) mod motion;
pub(crate) mod rooms;
mod routes;
pub(crate) mod walker;

use bevy::prelude::*;

pub(crate) use agents::{AIM_AHEAD, Footing, TURN_RATE, end_walk};
pub use agents::{GuideTo, IfcAgent, IfcAgentSystems, IfcWalkEnded, IfcWalkTo, IfcWantedVelocity};
#[cfg(feature = "inspector")]
pub(crate) use doors::DoorRig;
#[cfg(feature = "render")]
pub(crate) use doors::LeafPart;
pub use doors::{
    DoorEventKind, IfcDoor, IfcDoorEvent, IfcDoorKeys, IfcDoorSettings, IfcDoorsPlugin,
    IfcOpensDoors,
};
pub(crate) use doors::{DoorHandles, LOOK_AHEAD, OwnPaths, PathAhead};
pub use rooms::{IfcRoom, IfcRooms, IfcSpaceEntered, IfcSpaceLeft, IfcWhereabouts};
pub(crate) use rooms::{LocatesItself, Locator};
pub(crate) use routes::Mapping;
pub use routes::{
    IfcObstacle, IfcRoute, IfcRouteSettings, IfcRoutes, IfcRoutesPlugin, RouteEnd, RouteError,
};
pub use walker::IfcWalker;

/// The systems that run in `Update`, for the cameras to order theirs around.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WalkSystems {
    Doors,
    Routes,
}
