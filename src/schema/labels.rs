//! The identifiers and types of representations.

use std::fmt;

use bevy::reflect::Reflect;
use serde::{Deserialize, Serialize};

macro_rules! labels {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $(= $text:literal)?),* $(,)? }) => {
        $(#[$doc])*
        ///
        /// It is read from text in any letter case, and stored as text.
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Reflect, Serialize, Deserialize)]
        #[serde(from = "String", into = "String")]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", labels!(@text $variant $($text)?), "`.")] $variant,)*
            /// The file gives none.
            Unset,
            /// Text that the standard does not list.
            Other(String),
        }

        impl $name {
            /// The values that the standard lists.
            pub const STANDARD: &[Self] = &[$(Self::$variant),*];

            /// The text as the standard spells it. It is empty when unset.
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => labels!(@text $variant $($text)?),)*
                    Self::Unset => "",
                    Self::Other(text) => text,
                }
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                let trimmed = text.trim();
                match Self::STANDARD.iter().find(|known| known.as_str().eq_ignore_ascii_case(trimmed)) {
                    Some(known) => known.clone(),
                    None if trimmed.is_empty() => Self::Unset,
                    None => Self::Other(text),
                }
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                text.to_owned().into()
            }
        }

        impl From<$name> for String {
            fn from(label: $name) -> Self {
                label.as_str().to_owned()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(if *self == Self::Unset { "(none)" } else { self.as_str() })
            }
        }
    };
    (@text $variant:ident) => { stringify!($variant) };
    (@text $variant:ident $text:literal) => { $text };
}

labels! {
    /// What a representation stands for, such as the body or the axis.
    RepresentationIdentifier {
        Body, BodyFallback = "Body-FallBack", Reference, Axis, FootPrint, Box, CoG, Profile, Surface, Annotation,
        Clearance, Lighting,
    }
}

labels! {
    /// The kind of items that a representation says it holds. Meshing never relies on it.
    RepresentationType {
        Point, PointCloud, Curve, Curve2D, Curve3D, Segment, Surface, Surface2D, Surface3D, SectionedSurface,
        FillArea, Text, AdvancedSurface, GeometricSet, GeometricCurveSet, Annotation2D, SurfaceModel, Tessellation,
        SolidModel, SweptSolid, AdvancedSweptSolid, Brep, AdvancedBrep, Csg = "CSG", Clipping, BoundingBox,
        SectionedSpine, LightSource, MappedRepresentation, Vertex, Edge, Path, Face, Shell, Undefined,
    }
}
