//! Doors that open.
//!
//! Files seldom say which part of a door is its leaf. So each door's meshes are taken apart into
//! connected [`pieces`], those are sorted into [`frame`] and leaf, and the [`leaves`] are hinged by the
//! door's [`operation`]. That is done once for each kind of door, on a worker. Opening a door then
//! only sets the `Transform`s of some of its parts.

mod analysis;
mod frame;
mod leaves;
mod motion;
mod operation;
mod pieces;
mod rigging;
mod triggers;

use bevy::prelude::*;

pub(crate) use analysis::Doorway;
#[cfg(feature = "render")]
pub(crate) use rigging::LeafPart;
pub(crate) use rigging::Rig as DoorRig;
pub(crate) use triggers::{DoorHandles, LOOK_AHEAD, OwnPaths, PathAhead};

use crate::{
    background::needs_core,
    scene::{BubblingTrigger, IfcProduct, bubbles},
    walk::WalkSystems,
};

/// Gives each door an [`IfcDoor`], and opens it for those who come near.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcDoorsPlugin;

impl Plugin for IfcDoorsPlugin {
    fn build(&self, app: &mut App) {
        if app.is_plugin_added::<Self>() {
            return;
        }
        app.register_type::<(IfcDoor, IfcDoorKeys, IfcDoorSettings, IfcOpensDoors)>()
            .init_resource::<IfcDoorSettings>()
            .add_observer(add_door)
            .add_plugins(rigging::plugin)
            .add_systems(
                Update,
                (triggers::sense, motion::swing)
                    .chain()
                    .in_set(WalkSystems::Doors),
            );
    }

    // It is in two groups, and an app may add both.
    fn is_unique(&self) -> bool {
        false
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcDoorsPlugin");
    }
}

/// How doors behave, unless a game says otherwise for one of them.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcDoorSettings {
    /// Whether a door opens by itself for a camera or an [`IfcOpensDoors`] that heads through it.
    pub automatic: bool,
    /// Whether a shut door stops walkers. A locked one always does.
    pub blocking: bool,
    /// The seconds that a door takes to open or to shut.
    pub swing_seconds: f32,
}

impl Default for IfcDoorSettings {
    fn default() -> Self {
        Self {
            automatic: true,
            blocking: true,
            swing_seconds: 0.7,
        }
    }
}

/// On each product that is a door.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::walk::IfcDoor;
/// fn lock_the_cellar(mut doors: Query<(&Name, &mut IfcDoor)>) {
///     for (name, mut door) in &mut doors {
///         door.is_locked = name.contains("Cellar");
///     }
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(motion::DoorState)]
#[non_exhaustive]
pub struct IfcDoor {
    /// Whether it stays open with nobody near.
    pub is_held_open: bool,
    /// A locked door shuts, stays shut and stops walkers, and routes go around it. It opens for those who have its
    /// key in their [`IfcDoorKeys`].
    pub is_locked: bool,
    /// How far it is open, from 0 to 1. Set it to skip the swing.
    pub openness: f32,
}

impl IfcDoor {
    /// Has it swing open and stay so, unless it is locked.
    pub fn open(&mut self) {
        self.is_held_open = true;
    }

    /// Lets it swing shut once nobody is in the way.
    pub fn shut(&mut self) {
        self.is_held_open = false;
    }
}

/// Automatic doors open for an entity with this, such as a character. Cameras need none.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, triggers::PathAhead)]
pub struct IfcOpensDoors;

/// The locked doors that open for this entity, and that its routes may lead through. They stay locked for others.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct IfcDoorKeys {
    /// The doors that it has a key to.
    #[entities]
    pub doors: Vec<Entity>,
    /// Whether it opens all doors.
    pub has_master_key: bool,
}

impl IfcDoorKeys {
    /// The keys to these doors.
    pub fn to(doors: impl IntoIterator<Item = Entity>) -> Self {
        Self {
            doors: doors.into_iter().collect(),
            has_master_key: false,
        }
    }

    /// A key to every door.
    pub fn master() -> Self {
        Self {
            doors: Vec::new(),
            has_master_key: true,
        }
    }

    /// Whether it has the key to a door.
    pub fn opens(&self, door: Entity) -> bool {
        self.has_master_key || self.doors.contains(&door)
    }
}

/// Something has happened to a door. It bubbles up to observers on the door's ancestors, and a global
/// observer runs once.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcDoorEvent {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The door.
    pub door: Entity,
    /// The root of the door's scene, if it is in one.
    pub scene: Option<Entity>,
    /// What has happened.
    pub kind: DoorEventKind,
}

bubbles!(IfcDoorEvent);

/// What an [`IfcDoorEvent`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DoorEventKind {
    /// It was shut, and has begun to open.
    Opened,
    /// It has fallen shut.
    Shut,
    /// Someone has tried it, and it is locked.
    Refused,
}

fn add_door(added: On<Insert, IfcProduct>, products: Query<&IfcProduct>, mut commands: Commands) {
    if products
        .get(added.entity)
        .is_ok_and(|product| product.class.is_a("IfcDoor"))
    {
        commands
            .entity(added.entity)
            .try_insert_if_new(IfcDoor::default());
    }
}
