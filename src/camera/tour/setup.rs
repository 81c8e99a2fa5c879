//! All that makes a view, beside where the camera is.

use bevy::prelude::*;
use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::file;

/// What the inspector shows at a [`Viewpoint`](super::Viewpoint). A field that is left out has its usual value.
///
/// A product is named by its GlobalId. In any model but the first, that follows the model's number, from 0, and a `/`. A
/// model itself is its number and a `/`. Products that are gone are passed over.
#[derive(Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ViewSetup {
    /// The vertical field of view, in degrees.
    #[serde(skip_serializing_if = "is_usual")]
    pub lens: Option<f32>,
    /// The height of an orthographic view, in metres.
    #[serde(skip_serializing_if = "is_usual")]
    pub orthographic: Option<f32>,
    /// Whether verticals are kept upright.
    #[serde(skip_serializing_if = "is_usual")]
    pub upright: bool,
    /// The storey whose plan is open.
    #[serde(skip_serializing_if = "is_usual")]
    pub plan: Option<String>,
    /// The section.
    #[serde(skip_serializing_if = "is_usual")]
    pub section: Option<SavedSection>,
    /// The products that are hidden.
    #[serde(skip_serializing_if = "is_usual")]
    pub hidden: Vec<String>,
    /// The products that are shown within hidden ones.
    #[serde(skip_serializing_if = "is_usual")]
    pub shown: Vec<String>,
    /// With the see-through context: the products that are selected.
    #[serde(skip_serializing_if = "is_usual")]
    pub in_context: Vec<String>,
    /// What the colours stand for: the name of an `IfcColoring`, and for a property a `:` and its name.
    #[serde(skip_serializing_if = "is_usual")]
    pub coloring: String,
    /// The name of an `IfcLook`.
    #[serde(skip_serializing_if = "is_usual")]
    pub look: String,
    /// The month, the day and the hour.
    #[serde(skip_serializing_if = "is_usual")]
    pub sun: Option<(u8, u8, f32)>,
}

fn is_usual<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A section, in the model's own coordinates: metres, Z up.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum SavedSection {
    /// All on one side of a plane is cut away.
    Plane {
        /// A point of the plane.
        #[serde(deserialize_with = "file::point")]
        point: DVec3,
        /// Points to the side that is cut away.
        #[serde(deserialize_with = "file::point")]
        normal: DVec3,
    },
    /// All outside a box is cut away.
    Box {
        /// Its middle.
        #[serde(deserialize_with = "file::point")]
        center: DVec3,
        /// How far it reaches from there, along its own axes.
        #[serde(deserialize_with = "file::point")]
        half_size: DVec3,
        /// How it is turned.
        rotation: DQuat,
    },
}
