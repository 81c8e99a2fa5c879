//! Shapes and styles as records: the inverse of what [`model`](crate::model) reads.
//!
//! Each shape is written as the class that holds it exactly, in new records that share nothing with
//! old ones. Where the schema has no such class the attempt is taken back, and the nearest thing is
//! written with a diagnostic: lines and arcs for a curve, and flat faces for a solid.

mod alignment;
mod boolean;
mod brep;
mod curve;
mod face_set;
mod pieces;
mod precedent;
mod profile;
mod space;
mod style;
mod surface;
mod sweep;

use foldhash::HashMap;
use glam::{DAffine3, DVec3};

pub(super) use precedent::Precedent;
pub(super) use space::{SAME_PLACE, Space, is_identity, is_rigid, is_sheared};

use super::{
    document::Document,
    error::{Unfit, Written},
};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    geometry::{
        Curves, FaceSet, Faces, ProfileShape, Shape, Style, Sweep, SweepPath, Tessellation,
    },
    limits::Limits,
    schema::RepresentationType,
    step::{Argument, arguments},
};

/// Whether the records of a shape can hold a transform. If not, a mapped item has to.
pub(super) fn can_be_placed(shape: &Shape, transform: DAffine3) -> bool {
    match shape {
        // Cross-sections stand upright, however their directrix is turned.
        Shape::Sweep(sweep) if matches!(sweep.path, SweepPath::Sections { .. }) => {
            is_identity(transform * sweep.position)
        }
        _ => is_rigid(transform * shape.position()),
    }
}

impl Document<'_> {
    /// Fails if the shape makes no sense.
    pub fn tessellate(&self, shape: &Shape) -> Written<Tessellation> {
        let result = shape.tessellate(self.tolerance, Limits::default());
        result.map_err(Unfit::new)
    }

    /// Writes an item for a representation of the type `within`. `look` is the item's style.
    pub fn shape(
        &mut self,
        shape: &Shape,
        transform: DAffine3,
        look: Option<&Style>,
        within: &RepresentationType,
    ) -> Written<StepId> {
        let space = Space::SPATIAL.then(transform);
        match shape {
            Shape::Sweep(sweep) if *within == RepresentationType::BoundingBox => self
                .bounding_box(sweep, space)
                .or_else(|_| self.solid(shape, space, look)),
            Shape::Curves(set) => self.curve_set(set, space, within),
            _ => self.solid(shape, space, look),
        }
    }

    fn solid(&mut self, shape: &Shape, space: Space, look: Option<&Style>) -> Written<StepId> {
        let exact = self.attempt(|document| match shape {
            Shape::Sweep(sweep) => document.sweep(sweep, space),
            Shape::Brep(brep) => document.brep(brep, space, look),
            Shape::FaceSet(set) => document.face_set(set, space, look),
            Shape::Boolean(boolean) => document.boolean(boolean, space),
            Shape::Curves(_) => Err(Unfit::new("curves are no solid")),
        });
        let Err(Unfit(reason)) = exact else {
            return exact;
        };
        let faces = welded(&self.tessellate(shape)?);
        let id = self.face_set(&faces, space, None)?;
        let message = format_args!("{reason}, so the shape is written as triangles");
        self.note(DiagnosticKind::Approximated, message);
        Ok(id)
    }

    fn bounding_box(&mut self, sweep: &Sweep, space: Space) -> Written<StepId> {
        let frame = space.transform * sweep.position;
        let profile = &sweep.profile;
        let is_square_to_axes = is_identity(DAffine3::from_mat3(frame.matrix3))
            && profile.transform.matrix2 == Default::default()
            && sweep.end_profile.is_none();
        match (&profile.shape, &sweep.path) {
            (
                ProfileShape::Rectangle { size, radius: 0.0 },
                SweepPath::Extrusion { direction, depth },
            ) if is_square_to_axes && *direction == DVec3::Z => {
                let corner = (profile.transform.translation - *size / 2.0).extend(0.0);
                let corner = self.point(Space::SPATIAL, frame.transform_point3(corner))?;
                let [x, y, z] = [size.x, size.y, *depth].map(|side| self.length(side));
                self.add("IfcBoundingBox", arguments![corner, x, y, z])
            }
            _ => Err(Unfit::new("it is no box along the axes")),
        }
    }

    fn curve_set(
        &mut self,
        set: &Curves,
        mut space: Space,
        within: &RepresentationType,
    ) -> Written<StepId> {
        space.is_flat = *within != RepresentationType::Curve3D
            && set.surfaces.is_empty()
            && set.points.is_empty()
            && set.curves.iter().all(|curve| self.is_flat(curve, space));

        let mut members = Vec::new();
        for point in &set.points {
            // A point that is an item may get a style or another id, so it is not shared.
            let coordinates = self.coordinates(space, *point);
            members.push(self.add("IfcCartesianPoint", vec![coordinates])?);
        }
        for curve in &set.curves {
            let written = self.curve(curve, space);
            members.extend(self.or_skip(written, "one of its curves"));
        }
        for sheet in &set.surfaces {
            let written = self.attempt(|document| document.whole_surface(sheet, space));
            members.extend(self.or_skip(written, "one of its surfaces"));
        }
        let class = match members[..] {
            [] => return Err(Unfit::new("the set holds nothing that can be written")),
            [only] => return Ok(only),
            _ if set.surfaces.is_empty() => "IfcGeometricCurveSet",
            _ => "IfcGeometricSet",
        };
        self.add(class, vec![Argument::list(members)])
    }

    /// Turns the failure of a part that a shape can do without into a diagnostic.
    fn or_skip<T>(&mut self, written: Written<T>, part: &str) -> Option<T> {
        let note = |Unfit(reason)| {
            let message = format_args!("{part} is left out: {reason}");
            self.note(DiagnosticKind::Skipped, message);
        };
        written.map_err(note).ok()
    }
}

/// Triangles that share their corners.
fn welded(mesh: &Tessellation) -> FaceSet {
    let mut points = Vec::new();
    let mut known = HashMap::default();
    let mut index_of = |point: DVec3| {
        let bits = (point + 0.0).to_array().map(f64::to_bits);
        *known.entry(bits).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let triangles = mesh.triangles().map(|corners| corners.map(&mut index_of));
    let triangles = Faces::Triangles(triangles.collect::<Vec<_>>().into());
    let mut set = FaceSet::new(points, triangles);
    set.closed = mesh.measure().closed;
    set
}
