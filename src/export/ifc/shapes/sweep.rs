//! Writes sweeps.

use std::f64::consts::TAU;

use glam::{DAffine2, DAffine3, DVec3};

use super::{
    profile::is_outline,
    space::{SAME_PLACE, Space, is_identity, is_rigid},
};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{
        CrossSection, CurveShape, Guide, Profile, ProfileShape, Sweep, SweepPath, Track, Trim,
        frame_from_axes,
    },
    schema::Schema,
    step::{Argument, arguments},
};

impl Document<'_> {
    pub(super) fn sweep(&mut self, sweep: &Sweep, space: Space) -> Written<StepId> {
        let space = space.then(sweep.position);
        let (class, path) = match &sweep.path {
            SweepPath::Sections {
                directrix,
                sections,
            } => return self.sectioned(&sweep.profile, directrix, sections, space),
            SweepPath::Extrusion { direction, depth } => {
                let class = match (is_outline(&sweep.profile), &sweep.end_profile) {
                    (false, _) => "IfcExtrudedAreaSolid",
                    (true, None) if matches!(sweep.profile.shape, ProfileShape::Open(_)) => {
                        "IfcSurfaceOfLinearExtrusion"
                    }
                    (true, _) => return Err(Unfit::new("no class sweeps an outline so")),
                };
                let direction = self.direction(Space::SPATIAL, *direction)?;
                (class, arguments![direction, self.length(*depth)])
            }
            _ if is_outline(&sweep.profile) => {
                return Err(Unfit::new("no class sweeps an outline so"));
            }
            SweepPath::Revolution {
                origin,
                axis,
                angle,
            } => {
                let axis = self.axis(*origin, *axis * angle.signum())?;
                let angle = self.angle(angle.abs().min(TAU));
                ("IfcRevolvedAreaSolid", arguments![axis, angle])
            }
            SweepPath::Along { directrix, guide } => {
                return self.sweep_along(&sweep.profile, directrix, guide, space);
            }
        };
        let position = self.axes(space, DAffine3::IDENTITY)?;
        let mut arguments = arguments![self.profile(&sweep.profile)?, position];
        arguments.extend(path);
        let Some(end_profile) = &sweep.end_profile else {
            return self.add(class, arguments);
        };
        arguments.push(self.profile(end_profile)?.into());
        self.add(&format!("{class}Tapered"), arguments)
    }

    fn sweep_along(
        &mut self,
        profile: &Profile,
        directrix: &CurveShape,
        guide: &Guide,
        space: Space,
    ) -> Written<StepId> {
        let position = |document: &mut Self| document.axes(space, DAffine3::IDENTITY);
        let (class, reference) = match (guide, &profile.shape) {
            (
                Guide::Free,
                &ProfileShape::Circle {
                    radius,
                    inner_radius,
                },
            ) if profile.transform == DAffine2::IDENTITY && is_rigid(space.transform) => {
                let [curve, start, end] = self.directrix(directrix, space, false)?;
                let inner_radius = self.optional_length(inner_radius);
                let arguments = arguments![curve, self.length(radius), inner_radius, start, end];
                return self.add("IfcSweptDiskSolid", arguments);
            }
            (Guide::Free, _) => {
                let (normal, turn) = self.plane_of(directrix)?;
                let turned = profile.clone().transformed(DAffine2::from_angle(turn));
                return self.sweep_along(&turned, directrix, &Guide::Fixed(normal), space);
            }
            (Guide::Fixed(direction), _) => (
                "IfcFixedReferenceSweptAreaSolid",
                self.direction(Space::SPATIAL, *direction)?,
            ),
            (Guide::Derived(direction), _) => (
                "IfcDirectrixDerivedReferenceSweptAreaSolid",
                self.direction(Space::SPATIAL, *direction)?,
            ),
            (Guide::Surface(surface), _) => (
                "IfcSurfaceCurveSweptAreaSolid",
                self.surface(surface, Space::SPATIAL)?,
            ),
        };
        let mut arguments = arguments![self.profile(profile)?, position(self)?];
        arguments.extend(self.directrix(directrix, Space::SPATIAL, true)?);
        arguments.push(reference.into());
        self.add(class, arguments)
    }

    /// A profile that does not twist along a plane curve keeps its angle to the plane's normal.
    /// Returns that normal, and the angle from it to the profile's X axis.
    fn plane_of(&self, directrix: &CurveShape) -> Written<(DVec3, f64)> {
        let track = self.track(directrix)?;
        let (start, tangent) = track.evaluate(track.range()[0]);
        let first = frame_from_axes(start, tangent, DVec3::X);

        let points = self.sample(directrix)?;
        let normal = points
            .iter()
            .map(|point| first.z_axis.cross(*point - start))
            .filter(|across| across.length() > SAME_PLACE)
            .max_by(|one, other| one.length().total_cmp(&other.length()))
            .map_or(first.x_axis, DVec3::normalize);
        if (points.iter()).any(|point| (*point - start).dot(normal).abs() > SAME_PLACE) {
            return Err(Unfit::new("no class sweeps a profile freely through space"));
        }
        let side = first.z_axis.cross(normal);
        Ok((
            normal,
            first.x_axis.dot(side).atan2(first.x_axis.dot(normal)),
        ))
    }

    /// The curve of a sweep, and the places on it where the sweep starts and ends.
    fn directrix(
        &mut self,
        curve: &CurveShape,
        space: Space,
        takes_distances: bool,
    ) -> Written<[Argument; 3]> {
        if self.schema() == Schema::Ifc2x3 {
            let plain = self.plain_curve(curve, space)?;
            return Ok([plain.id.into(), 0.0.into(), plain.last_parameter.into()]);
        }
        if let CurveShape::Trimmed {
            basis,
            ends:
                [
                    Trim::Distance(start) | Trim::Parameter(start),
                    Trim::Distance(end) | Trim::Parameter(end),
                ],
            forward: true,
        } = curve
            && takes_distances
            && self.schema() >= Schema::Ifc4x3
            && let Some(whole) = self.measured_curve(basis, space)?
        {
            return Ok([whole.into(), self.distance(*start), self.distance(*end)]);
        }
        let curve = match curve {
            CurveShape::Circle { .. } | CurveShape::Ellipse { .. } => self.curve(curve, space)?,
            _ => self.bounded_curve(curve, space)?,
        };
        Ok([curve.into(), Argument::Unset, Argument::Unset])
    }

    fn sectioned(
        &mut self,
        first: &Profile,
        directrix: &CurveShape,
        sections: &[CrossSection],
        space: Space,
    ) -> Written<StepId> {
        let tags = |section: &CrossSection| {
            section
                .tags
                .iter()
                .map(|(_, tag)| tag.clone())
                .collect::<Vec<_>>()
        };
        if sections
            .windows(2)
            .any(|pair| tags(&pair[0]) != tags(&pair[1]))
        {
            return Err(Unfit::new("its cross-sections branch"));
        }
        if !is_identity(space.transform) {
            return Err(Unfit::new("cross-sections cannot be moved"));
        }
        let profiles = sections
            .iter()
            .map(|section| self.profile(section.profile.as_ref().unwrap_or(first)));
        let profiles = profiles.collect::<Written<Vec<_>>>()?;

        if sections.iter().all(|section| section.distance.is_none()) {
            let spine = CurveShape::Composite(vec![directrix.clone()]);
            let spine = self.exact_curve(&spine, space)?;
            let positions = sections
                .iter()
                .map(|section| self.axes(space, section.frame));
            let positions = positions.collect::<Written<Vec<_>>>()?;
            return self.add("IfcSectionedSpine", arguments![spine, profiles, positions]);
        }
        let measured = self.measured_curve(directrix, space)?;
        let curve = measured.map_or_else(|| self.curve(directrix, space), Ok)?;
        let track = self.track(directrix)?.by_length();
        let positions = sections
            .iter()
            .map(|section| self.linear_axes(curve, &track, section));
        let positions = positions.collect::<Written<Vec<_>>>()?;
        if is_outline(first) {
            return self.add(
                "IfcSectionedSurface",
                arguments![curve, positions, profiles],
            );
        }
        self.add(
            "IfcSectionedSolidHorizontal",
            arguments![curve, profiles, positions],
        )
    }

    fn linear_axes(
        &mut self,
        curve: StepId,
        track: &Track,
        section: &CrossSection,
    ) -> Written<StepId> {
        let distance = section.distance;
        let distance =
            distance.ok_or_else(|| Unfit::new("only some cross-sections have a distance"))?;
        // A section has X to the left, Y up and Z ahead. A placement has X ahead and Z up.
        let to_placement = |vector: DVec3| DVec3::new(vector.z, vector.x, vector.y);
        let frame = section.frame;
        let mut arguments =
            arguments![self.point_along(curve, distance, to_placement(frame.translation))?];
        if !is_identity(DAffine3::from_mat3(frame.matrix3)) {
            let along = Space::SPATIAL.then(track.frame_at(distance));
            for axis in [frame.y_axis, frame.z_axis] {
                arguments.push(self.direction(along, to_placement(axis))?.into());
            }
        }
        self.add("IfcAxis2PlacementLinear", arguments)
    }
}
