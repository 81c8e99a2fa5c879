//! The finite part of a half space that matters to one solid.
//!
//! A boolean of meshes needs a closed operand, and a half space has no end. It becomes a box that stands on its plane
//! and reaches past the solid. With a polygonal boundary it becomes a prism, whose ends are the boundary slid along its
//! axis. Where that axis is within 3° of the plane, or the surface is `curved`, the prism is intersected with the rest
//! instead. The result agrees with the half space only where that one solid is. It is empty if the solid reaches less
//! than a micrometre past the plane.

use glam::{DAffine3, DVec3};

use super::{HalfSpaceSolid, curved, cut::intersect};
use crate::geometry::{
    Bounds, CurveShape, Mesher, Profile, ProfileShape, TriMesh,
    error::{Result, positive, usable},
    frame_from_axes,
    profile::Outline,
    sweep::{Station, loft},
};

/// A prism whose axis is this near to parallel to the plane cannot be slid onto it.
const GRAZING: f64 = 0.05;
/// A solid that reaches less far into a half space only touches it, in metres.
const TOUCHING: f64 = 1e-6;

impl HalfSpaceSolid {
    /// A solid that agrees with the half space wherever `solid` is. Its base lies in the true surface.
    pub(super) fn covering(&self, solid: &TriMesh, mesher: &mut Mesher) -> Result<TriMesh> {
        let bounds = solid.bounds();
        if solid.triangles.is_empty() {
            return Ok(TriMesh::default());
        }
        if let Some((surface, points_out)) = &self.curved {
            let unbounded = curved::covering(surface, *points_out, bounds, mesher)?;
            return self.within_boundary(unbounded, bounds, mesher);
        }
        let normal =
            self.normal / positive(self.normal.length(), "length of a half space's normal")?;
        let height = |point: DVec3| (point - self.origin).dot(normal);
        let depth = solid
            .points()
            .map(|point| -height(point))
            .fold(0.0, f64::max);
        usable(self.origin)?;
        if depth < TOUCHING {
            return Ok(TriMesh::default());
        }
        let centre = bounds.centre();
        let size = bounds.diagonal();
        let boundary = self.boundary.as_ref();
        let Some((frame, curve)) =
            boundary.filter(|(frame, _)| frame.z_axis.dot(normal).abs() >= GRAZING)
        else {
            let foot = centre - normal * height(centre).max(-size);
            let outline = Profile::rectangle(1.5 * size, 1.5 * size).outline(mesher)?;
            let station = |drop: f64| {
                let frame = frame_from_axes(foot - normal * drop, normal, DVec3::X);
                Station::new(frame, -normal)
            };
            let stations = [0.0, depth.min(2.0 * size) + 0.1 * size].map(station);
            let unbounded = loft(&[outline], &stations, false, mesher)?;
            return self.within_boundary(unbounded, bounds, mesher);
        };

        let outline = [outline_of(curve, mesher)?];
        let axis = frame.z_axis;
        let slope = axis.dot(normal);
        // Slide the boundary along its axis onto the plane, and onto a parallel plane beyond the solid.
        let slide = |vector: DVec3| vector - axis * (vector.dot(normal) / slope);
        let station = |drop: f64| {
            let origin = frame.translation - axis * ((height(frame.translation) + drop) / slope);
            Station::new(
                DAffine3::from_cols(slide(frame.x_axis), slide(frame.y_axis), axis, origin),
                -axis * slope.signum(),
            )
        };
        loft(
            &outline,
            &[station(0.0), station(depth + 0.1 * size)],
            false,
            mesher,
        )
    }

    /// The part of `unbounded` that is in the prism over the boundary, as far as `bounds` reach.
    fn within_boundary(
        &self,
        unbounded: TriMesh,
        bounds: Bounds,
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let Some((frame, curve)) = &self.boundary else {
            return Ok(unbounded);
        };
        let level = (bounds.centre() - frame.translation).dot(frame.z_axis);
        let station = |z: f64| {
            let lift = DAffine3::from_translation(DVec3::Z * (level + z));
            Station::new(*frame * lift, frame.z_axis)
        };
        let stations = [-bounds.diagonal(), bounds.diagonal()].map(station);
        let prism = loft(&[outline_of(curve, mesher)?], &stations, false, mesher)?;
        intersect(&prism, &unbounded, mesher)
    }
}

fn outline_of(boundary: &CurveShape, mesher: &mut Mesher) -> Result<Outline> {
    let shape = ProfileShape::Area {
        outer: boundary.clone(),
        voids: Vec::new(),
    };
    Profile::from(shape).outline(mesher)
}
