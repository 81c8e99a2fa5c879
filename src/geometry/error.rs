//! Why a shape has no mesh.

use thiserror::Error;

/// Why a shape, or a part of one, could not be meshed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// A coordinate is NaN, infinite or absurdly large.
    #[error("a coordinate is not a usable number")]
    NotFinite,
    /// The named size is zero, negative or not finite.
    #[error("the {0} must be a positive number")]
    NotPositive(&'static str),
    /// The knots of a B-spline make no sense, for the reason given.
    #[error("bad knot vector: {0}")]
    Knots(&'static str),
    /// The weights of a B-spline are not positive, or not one for each control point.
    #[error("a rational B-spline needs one positive weight for each control point")]
    Weights,
    /// An index points past the named list.
    #[error("there is no {0} with index {1}")]
    Index(&'static str, u32),
    /// The shape has no extent, or its parts do not fit together, as the text says.
    #[error("{0}")]
    Degenerate(&'static str),
    /// The shape is past the named field of [`Limits`](crate::Limits).
    #[error("the shape is past the limit `{0}`")]
    Limit(&'static str),
    /// A boolean operation failed.
    #[error("the cut failed: {0}")]
    Cut(String),
    /// Meshing panicked, here or in a dependency.
    #[error("internal error: {0}")]
    Internal(String),
}

impl ShapeError {
    /// Whether the item has used up its triangles, so that no fallback may be tried.
    pub(super) fn is_out_of_triangles(&self) -> bool {
        *self == Self::Limit("triangles_per_item")
    }
}

pub(super) type Result<T, E = ShapeError> = std::result::Result<T, E>;

pub(super) fn positive(value: f64, name: &'static str) -> Result<f64> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(ShapeError::NotPositive(name))
    }
}

pub(super) fn lookup<'a, T>(list: &'a [T], index: u32, name: &'static str) -> Result<&'a T> {
    list.get(index as usize)
        .ok_or(ShapeError::Index(name, index))
}

/// Far beyond any place on Earth, and small enough that products of coordinates stay finite.
const FARTHEST: f64 = 1e12;

pub(super) fn usable(point: glam::DVec3) -> Result<glam::DVec3> {
    if point.abs().cmplt(glam::DVec3::splat(FARTHEST)).all() {
        Ok(point)
    } else {
        Err(ShapeError::NotFinite)
    }
}
