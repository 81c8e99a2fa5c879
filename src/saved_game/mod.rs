//! What a game has done to a scene, as a small value.
//!
//! Only the fields that differ from the model are stored. Nodes of the model are named by their
//! [address](crate::revision), and those that were added by their place in a list, so no entity and no STEP id is in it.

mod apply;
mod take;

use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    revision::Address,
    scene::{
        Edit, FormatError,
        stored::{from_ron, to_ron},
    },
    schema::IfcClass,
};

/// The edits and the door states of a scene, which can be applied to the same file or to a later revision of it.
///
/// It has all that would make the scene [unsaved](crate::IfcUnsaved): what was moved, renamed, reshaped, deleted and
/// added. It has none of your own components, and no `Visibility`. Put it into a saved game of your own with serde, or
/// keep it as RON text.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// let mut app = bevy_ifc::headless();
/// let scene = app.load_ifc("assets/sample.ifc")?;
/// let text = IfcSavedEdits::take(app.world_mut(), scene).ok_or("it is not loaded")?.to_ron();
///
/// let again = app.load_ifc("assets/sample.ifc")?;
/// let not_found = IfcSavedEdits::from_ron(&text)?.apply(app.world_mut(), again);
/// assert!(not_found.is_empty());
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IfcSavedEdits {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    #[serde(default)]
    edited: Vec<(Address, Vec<Edit<Link>>)>,
    #[serde(default)]
    deleted: Vec<Address>,
    /// Each comes after its parent.
    #[serde(default)]
    added: Vec<Addition>,
    /// Those that are not shut and unlocked.
    #[serde(default)]
    doors: Vec<(Link, Door)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Link {
    File(Address),
    /// By its index among the additions.
    Added(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Addition {
    kind: Kind,
    /// The node that it is a copy of.
    #[serde(default)]
    original: Option<Address>,
    /// From a node that has nothing.
    edits: Vec<Edit<Link>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    /// With its GlobalId, if it has one.
    Product(IfcClass, String),
    Type(IfcClass, String),
    Representation,
    Map,
    Item,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Door {
    is_held_open: bool,
    is_locked: bool,
    openness: f32,
}

/// Within a saved game of the app's own, nothing else would refuse a newer one.
fn known_version<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        version @ ..=IfcSavedEdits::VERSION => Ok(version),
        newer => Err(serde::de::Error::custom(format!(
            "saved edits of version {newer} need a later release"
        ))),
    }
}

impl IfcSavedEdits {
    /// The version of the format that this release writes, and the newest that it reads.
    pub const VERSION: u32 = 1;

    /// Reads them from RON text.
    ///
    /// # Errors
    ///
    /// If the text is not of this format, or is of a newer version.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        from_ron(text, Self::VERSION)
    }

    /// Writes them as RON text.
    pub fn to_ron(&self) -> String {
        to_ron(self)
    }

    /// Takes them from the scene with this root. `None` if it is not spawned yet.
    pub fn take(world: &mut World, root: Entity) -> Option<Self> {
        take::take(world, root)
    }

    /// Applies them to a scene that is ready and has no edits of its own.
    ///
    /// A product is found by its GlobalId, and else by its class, its name and its place. Returns the class and the name of each
    /// that its file no longer has, or has several of. Their edits are left out.
    pub fn apply(&self, world: &mut World, root: Entity) -> Vec<String> {
        apply::apply(self, world, root)
    }
}
