//! The finite part of a half space that matters to one solid.

use glam::{DAffine3, DVec3};

use super::{HalfSpaceSolid, cut::intersect};
use crate::geometry::{
    Mesher, Profile, ProfileShape, TriMesh,
    error::{Result, positive, usable},
    frame_from_axes,
    sweep::{Station, loft},
};

impl HalfSpaceSolid {
    /// A solid that agrees with the half space wherever `solid` is. Its base lies in the true plane.
    pub(super) fn covering(&self, solid: &TriMesh, mesher: &mut Mesher) -> Result<TriMesh> {
        let normal =
            self.normal / positive(self.normal.length(), "length of a half space's normal")?;
        let height = |point: DVec3| (point - self.origin).dot(normal);
        let depth = solid
            .points()
            .map(|point| -height(point))
            .fold(0.0, f64::max);
        usable(self.origin)?;
        if depth < 1e-6 {
            return Ok(TriMesh::default());
        }
        let bounds = solid.bounds();
        let (centre, size) = (bounds.centre(), bounds.diagonal());
        let unbounded = |mesher: &mut Mesher| {
            let foot = centre - normal * height(centre).max(-size);
            let outline = Profile::rectangle(1.5 * size, 1.5 * size).outline(mesher)?;
            let station = |drop: f64| {
                Station::new(
                    frame_from_axes(foot - normal * drop, normal, DVec3::X),
                    -normal,
                )
            };
            loft(
                &[outline],
                &[station(0.0), station(depth.min(2.0 * size) + 0.1 * size)],
                false,
                mesher,
            )
        };
        let Some((frame, curve)) = &self.boundary else {
            return unbounded(mesher);
        };

        let outline = [Profile::from(ProfileShape::Area {
            outer: curve.clone(),
            voids: Vec::new(),
        })
        .outline(mesher)?];
        let (axis, slope) = (frame.z_axis, frame.z_axis.dot(normal));
        if slope.abs() < 0.05 {
            let level = (centre - frame.translation).dot(axis);
            let station = |z: f64| {
                Station::new(
                    *frame * DAffine3::from_translation(DVec3::Z * (level + z)),
                    axis,
                )
            };
            return intersect(
                &loft(&outline, &[station(-size), station(size)], false, mesher)?,
                &unbounded(mesher)?,
                mesher,
            );
        }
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
}
