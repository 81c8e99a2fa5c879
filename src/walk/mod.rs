//! Walking through a building: the walker, doors that open, routes, and a tour of every room.
//!
//! Each is a plugin of its own, and adds those that it needs.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_ifc::{camera::*, prelude::*, walk::*};
//! App::new()
//!     .add_plugins((DefaultPlugins, IfcPlugin::default(), IfcWalkPlugin, IfcRoutesPlugin))
//!     .add_systems(Startup, |mut commands: Commands| {
//!         commands.spawn(IfcFile("house.ifc".into()));
//!         commands.spawn((Camera3d::default(), IfcCamera::new(CameraMode::Walk)));
//!         commands.write_message(PlayTour);
//!     })
//!     .run();
//! ```

mod doors;
pub(crate) mod map;
mod routes;
mod tour;
mod walker;

pub use doors::{
    DoorEventKind, IfcDoor, IfcDoorEvent, IfcDoorSettings, IfcDoorsPlugin, IfcOpensDoors,
};
pub use routes::{
    GuideTo, IfcRoute, IfcRoutes, IfcRoutesPlugin, IfcWalkEnded, IfcWalkTo, RouteEnd, RouteError,
};
pub use walker::{IfcWalkPlugin, IfcWalker};

pub use crate::spatial::IfcGround;
