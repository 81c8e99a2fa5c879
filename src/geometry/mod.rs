//! Shapes as plain data, and how they become triangles.
//!
//! Everything here is `f64`, in metres and radians, with Z up as in IFC. None of it needs an app:
//!
//! ```
//! use bevy_ifc::{Limits, geometry::*};
//!
//! let column = Sweep::extrusion(Profile::rectangle(0.3, 0.4), 2.5);
//! let mesh = Shape::from(column).tessellate(Tolerance::default(), Limits::default())?;
//! assert!(mesh.measure().closed);
//! assert!((mesh.measure().volume - 0.3).abs() < 1e-9);
//! # Ok::<(), ShapeError>(())
//! ```

mod boolean;
mod brep;
mod curve;
mod error;
mod face_set;
mod ids;
mod knots;
mod list;
mod mesh;
mod mesher;
mod profile;
mod shape;
mod spline;
mod style;
mod surface;
mod sweep;

pub use boolean::{Boolean, BooleanNode, HalfSpaceSolid, Operator};
pub use brep::{Bound, Brep, Edge, Face, Loop, OrientedEdge, Shell, ShellKind, TextureMap};
pub use curve::{CurveShape, Spiral, Trim};
pub use error::ShapeError;
pub use face_set::{FaceSet, Faces, PolygonalFace};
pub use list::List;
pub use mesh::Measure;
pub use mesher::Tolerance;
pub use profile::{Flange, Profile, ProfileShape};
pub use shape::{Curves, Shape, Tessellation};
pub use spline::{BSplineCurve, BSplineSurface};
pub use style::{Style, Texture};
pub use surface::Surface;
pub use sweep::{CrossSection, Guide, Sweep, SweepPath};

pub(crate) use boolean::subtract;
pub(crate) use curve::Track;
pub(crate) use mesh::{Bounds, Tag, TriMesh, Vertex, find_or_add, frame_from_axes};
pub(crate) use mesher::{Mesher, guarded, guarded_long};
pub(crate) use style::Pixels;
pub(crate) use style::StyleKey;
