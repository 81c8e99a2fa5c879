//! Routes between points, rooms and products.
//!
//! The [`watch`] notes which entities have changed, the [`survey`] turns those into edits of the site, and [`update`]
//! has the workers make new maps from them. [`query`] answers from the newest.

mod obstacles;
mod query;
mod route;
mod survey;
mod update;
mod watch;

use bevy::{ecs::entity::MapEntities, prelude::*};
use thiserror::Error;

pub use obstacles::IfcObstacle;
pub use query::IfcRoutes;
pub use route::IfcRoute;
pub(crate) use update::Mapping;

use crate::background::needs_core;

/// Works out in the background where a walker can go, and follows edits.
///
/// Ask [`IfcRoutes`] for a way, or send an entity along one with [`IfcWalkTo`](super::IfcWalkTo). With this plugin a
/// walker starts outside, facing the main entrance; a model with no terrain gets an
/// [`IfcGround`](crate::spatial::IfcGround); and a tour with no viewpoints is made for you.
///
/// Without [`IfcDoorsPlugin`](super::IfcDoorsPlugin), doors are mere gaps, and the entrance is a guess.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcRoutesPlugin;

impl Plugin for IfcRoutesPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<Self>() {
            app.register_type::<(IfcRouteSettings, IfcObstacle)>()
                .init_resource::<IfcRouteSettings>()
                .add_plugins((update::plugin, super::agents::plugin));
        }
    }

    // It is in two groups, and an app may add both.
    fn is_unique(&self) -> bool {
        false
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcRoutesPlugin");
    }
}

/// The limit on what routes may cost.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcRouteSettings {
    /// The memory for the maps of all sizes of agent together. Past it, routes fail with [`RouteError::TooLarge`].
    ///
    /// It is 1 GiB, and a quarter of that on the web. It bounds the area too, to 3 km² for each GiB.
    pub most_bytes: usize,
}

impl Default for IfcRouteSettings {
    fn default() -> Self {
        Self {
            most_bytes: if cfg!(target_arch = "wasm32") {
                1 << 28
            } else {
                1 << 30
            },
        }
    }
}

/// Where a route begins or ends.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub enum RouteEnd {
    /// On the floor at or below a point of the world.
    Point(Vec3),
    /// In a room, beside any other product or an obstacle, or where any other entity is.
    Product(Entity),
    /// Before the main entrance, or before another if only that leads to the route's other end.
    Outside,
    /// Just outside the door by which the shortest way leaves the building.
    NearestExit,
}

impl MapEntities for RouteEnd {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        if let Self::Product(product) = self {
            product.map_entities(mapper);
        }
    }
}

impl From<Vec3> for RouteEnd {
    fn from(point: Vec3) -> Self {
        Self::Point(point)
    }
}

impl From<Entity> for RouteEnd {
    fn from(product: Entity) -> Self {
        Self::Product(product)
    }
}

/// Why there is no route. It displays as a reason, in plain words.
#[derive(Error, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteError {
    /// Ask again later.
    #[error("the routes are still being worked out")]
    NotReady,
    /// There is no floor there with room above it.
    #[error("there is no floor there with room above it")]
    NoFloor,
    /// There is floor, but the walker fits nowhere on it.
    #[error("it is too narrow or too full to stand in")]
    NoRoomToStand,
    /// A room has no door that the walker fits through.
    #[error("it has no door or opening that can be passed")]
    WalledIn,
    /// Both ends can be stood at, but nothing connects them.
    #[error("no stair, ramp or passage that can be walked leads there")]
    CutOff,
    /// There would be a way if a door were not locked.
    #[error("every way there leads through a locked door")]
    Locked,
    /// No door leads outdoors, and there is no ground.
    #[error("the building has no entrance")]
    NoEntrance,
    /// A walker that followed the route got no further.
    #[error("something is in the way")]
    Blocked,
    /// There would be a way if some furniture or an [`IfcObstacle`] were moved.
    #[error("furniture or an obstacle closes every way there")]
    Obstructed,
    /// There would be a way for an agent that takes stairs.
    #[error("every way there has stairs or steps")]
    StairsOnly,
    /// There is a way for the walker, but none for an agent of this size.
    #[error("every way there is too narrow, too low or too steep for this agent")]
    TooNarrow,
    /// The entity that was an end of the route has been despawned or disabled.
    #[error("the goal is gone")]
    GoalGone,
    /// The maps would take more than [`IfcRouteSettings::most_bytes`].
    #[error("the model is too large for the limit in `IfcRouteSettings::most_bytes`")]
    TooLarge,
}
