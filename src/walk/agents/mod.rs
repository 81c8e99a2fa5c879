//! Entities that walk along routes.
//!
//! [`planning`] finds each one's route, and again when the way changes. Near the end, [`gathering`] gives it a spot of
//! its own. [`moving`] then takes the whole crowd a step further, under the rules of [`avoidance`]. An entity with a
//! [`Footing`] only gets its route, and steers itself, as a walking camera does.

mod avoidance;
mod gathering;
mod moving;
mod plan;
mod planning;

use bevy::prelude::*;

pub(crate) use avoidance::MovingBox;
pub(crate) use plan::{AIM_AHEAD, Plan, TURN_RATE};

use super::{
    IfcOpensDoors, IfcRoute, IfcWalker, PathAhead, RouteEnd, RouteError, WalkSystems, map::Build,
    walker::within,
};

/// Someone who takes up room: their size and their abilities. Other agents go around it, also while it stands.
///
/// [`IfcWalkTo`] adds one of the default size. Give one to the player too, so that nobody walks through them. The
/// doors that it can unlock are in [`IfcDoorKeys`](super::IfcDoorKeys).
///
/// Sizes are rounded up, to 4 cm of radius and 20 cm of height, and each gets a map of its own in the background.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn send_a_trolley(routes: IfcRoutes, mut commands: Commands) -> Result {
///     let trolley = IfcAgent::new(0.35, 1.0).without_stairs();
///     let (room, _) = routes.rooms().next().ok_or("the model has no rooms")?;
///     commands.spawn((trolley, routes.entrance()?, IfcWalkTo::new(room)));
///     Ok(())
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, IfcWantedVelocity)]
#[non_exhaustive]
pub struct IfcAgent {
    /// How near it gets to a wall, in metres, from 0.02 to 4.
    pub radius: f32,
    /// In metres. Where there is no other way, it ducks to 80% of this.
    pub height: f32,
    /// The highest step that it takes, in metres. On a stair it takes a third more.
    pub step_height: f32,
    /// If not, it keeps to level floors, to ramps of up to 15° and to thresholds of up to 5 cm.
    pub takes_stairs: bool,
    /// If so, its `Transform` is left to the app, which reads [`IfcWantedVelocity`]. Its origin may then be anywhere
    /// between its feet and its head.
    pub moves_itself: bool,
}

impl Default for IfcAgent {
    fn default() -> Self {
        let IfcWalker { radius, height, .. } = default();
        Self::new(radius, height)
    }
}

impl IfcAgent {
    /// One of this size that takes stairs, and is moved by the plugin.
    pub fn new(radius: f32, height: f32) -> Self {
        Self {
            radius,
            height,
            step_height: IfcWalker::default().step_height,
            takes_stairs: true,
            moves_itself: false,
        }
    }

    /// The same, on wheels.
    pub fn without_stairs(mut self) -> Self {
        self.takes_stairs = false;
        self
    }

    /// The same, moved by a controller of the app's own.
    pub fn moving_itself(mut self) -> Self {
        self.moves_itself = true;
        self
    }

    pub(crate) fn sane_radius(&self) -> f32 {
        within(self.radius, 0.02, 4.0)
    }

    /// The size of its map. Sizes that are about the same share one, and the default shares the walker's.
    pub(crate) fn build(&self) -> Build {
        let usual = IfcWalker::default();
        let round = |value: f32, usual: f32, step: f32| {
            usual + ((value - usual) / step - 1e-3).ceil() * step
        };
        let radius = round(self.sane_radius(), usual.radius, 0.04);
        let walker = IfcWalker {
            radius,
            height: round(within(self.height, 0.2, 20.0), usual.height, 0.2),
            step_height: round(
                within(self.step_height, 0.05, 2.0),
                usual.step_height,
                -0.05,
            ),
            ..usual
        };
        // Unlike a walker's capsule, an agent may be wider than it is tall.
        Build {
            radius,
            ..walker.build()
        }
    }
}

/// On an [`IfcAgent`]: the velocity that takes it along its route and around the others, in metres a second.
///
/// It is level, and zero while the agent has nowhere to go. Read it to drive a character controller or an animation.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Deref, Reflect)]
#[reflect(Component, Default)]
pub struct IfcWantedVelocity(pub Vec3);

/// Walks this entity to a place, and is removed when that ends. See [`IfcWalkEnded`].
///
/// The entity's origin is at its feet, and it faces along -Z. Its size and abilities are those of its [`IfcAgent`].
/// Agents with one goal each stop at a free spot near it. A camera in walk mode goes there with
/// collision, until someone steers it. The route is found again when the building changes or the goal moves.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component)]
#[require(IfcOpensDoors, IfcAgent)]
#[non_exhaustive]
pub struct IfcWalkTo {
    #[entities]
    goal: RouteEnd,
    /// In metres a second. A camera goes at the speed of its [`IfcWalker`].
    pub speed: f32,
    #[reflect(ignore)]
    pub(crate) plan: Option<Plan>,
    #[reflect(ignore)]
    errand: planning::Errand,
}

/// On an entity that steers itself along its route: where its feet are, once it stands on a floor.
#[derive(Component, Default)]
pub(crate) struct Footing(pub Option<Vec3>);

impl IfcWalkTo {
    /// At a walking pace.
    pub fn new(goal: impl Into<RouteEnd>) -> Self {
        Self {
            goal: goal.into(),
            speed: 1.3,
            plan: None,
            errand: default(),
        }
    }

    /// The same, at another speed in metres a second.
    pub fn with_speed(mut self, speed: f32) -> Self {
        self.speed = speed;
        self
    }

    /// Where it is going.
    pub fn goal(&self) -> RouteEnd {
        self.goal
    }

    /// The route and how many metres of it lie behind, once it has been found.
    pub fn route(&self) -> Option<(&IfcRoute, f32)> {
        self.plan.as_ref().map(|plan| (&plan.route, plan.progress))
    }
}

/// An entity with [`IfcWalkTo`] has arrived, or cannot.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct IfcWalkEnded {
    /// The entity.
    pub entity: Entity,
    /// Why it has not arrived, if it has not.
    pub result: Result<(), RouteError>,
    /// Where it was going.
    pub goal: RouteEnd,
}

/// Has each active camera that people steer walk into a space, or up to any other product.
#[derive(Message, Clone, Copy, Debug, PartialEq, Eq)]
pub struct GuideTo(pub Entity);

/// The systems that find routes and move agents, in `Update`. Read [`IfcWantedVelocity`] after them.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct IfcAgentSystems;

pub(super) fn plugin(app: &mut App) {
    let systems = (
        gathering::claim_spots,
        planning::find_routes,
        moving::advance,
    )
        .chain();
    app.register_type::<(IfcWalkTo, IfcWalker, IfcAgent, IfcWantedVelocity)>()
        .add_message::<GuideTo>()
        .add_observer(stand_still)
        .add_systems(
            Update,
            systems.in_set(IfcAgentSystems).in_set(WalkSystems::Routes),
        );
}

pub(crate) fn end_walk(
    commands: &mut Commands,
    entity: Entity,
    walk: &IfcWalkTo,
    result: Result<(), RouteError>,
) {
    let goal = walk.goal;
    commands.entity(entity).try_remove::<IfcWalkTo>();
    commands.trigger(IfcWalkEnded {
        entity,
        result,
        goal,
    });
}

fn stand_still(
    event: On<Discard, IfcWalkTo>,
    mut walkers: Query<(&mut PathAhead, &mut IfcWantedVelocity)>,
) {
    if let Ok((mut ahead, mut velocity)) = walkers.get_mut(event.entity) {
        ahead.points.clear();
        ahead.further.clear();
        velocity.0 = Vec3::ZERO;
    }
}

/// From the space of an entity's parent to the world.
fn parent_transform(
    child_of: Option<&ChildOf>,
    transforms: &Query<&GlobalTransform>,
) -> GlobalTransform {
    child_of
        .and_then(|child_of| transforms.get(child_of.parent()).ok())
        .copied()
        .unwrap_or_default()
}
