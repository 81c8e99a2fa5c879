//! Writes the curves of IFC4X3 that are measured by distance.

use glam::{DAffine3, DVec3};

use super::{
    curve::transition,
    space::{Space, is_identity, is_level},
};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{CurveShape, Spiral},
    step::{Argument, arguments},
};

/// The classes of spiral whose curvature is a polynomial, each with its degree.
const POLYNOMIAL_SPIRALS: [(&str, usize); 3] = [
    ("IfcSecondOrderPolynomialSpiral", 2),
    ("IfcThirdOrderPolynomialSpiral", 3),
    ("IfcSeventhOrderPolynomialSpiral", 7),
];

impl Document<'_> {
    pub(super) fn alignment_curve(&mut self, curve: &CurveShape, space: Space) -> Written<StepId> {
        match curve {
            CurveShape::Spiral(spiral) => self.spiral(spiral, space),
            CurveShape::Polynomial {
                frame,
                coefficients,
            } => self.polynomial(*frame, coefficients, space),
            CurveShape::Composite(parts) => {
                let is_closed = self.track(curve)?.is_closed();
                let segments = self.curve_segments(parts, space, is_closed)?;
                self.add("IfcCompositeCurve", arguments![segments, false])
            }
            CurveShape::Segment { .. } => {
                self.alignment_curve(&CurveShape::Composite(vec![curve.clone()]), space)
            }
            _ if !is_identity(space.transform) => Err(Unfit::new("an alignment cannot be moved")),
            CurveShape::Gradient {
                horizontal,
                vertical,
            } => {
                let parts = match &**vertical {
                    CurveShape::Composite(parts) => parts,
                    whole => std::slice::from_ref(whole),
                };
                let segments = self.curve_segments(parts, Space::FLAT, false)?;
                let plan = self.exact_curve(horizontal, Space::FLAT)?;
                self.add("IfcGradientCurve", arguments![segments, false, plan])
            }
            CurveShape::Canted { base, segments } => {
                let segments = self.curve_segments(segments, Space::SPATIAL, false)?;
                let base = self.exact_curve(base, space)?;
                self.add(
                    "IfcSegmentedReferenceCurve",
                    arguments![segments, false, base],
                )
            }
            CurveShape::OffsetAlong { basis, offsets } => {
                let basis = self.exact_curve(basis, space)?;
                let points = offsets
                    .iter()
                    .map(|(distance, offset)| self.point_along(basis, *distance, *offset));
                let points = points.collect::<Written<Vec<_>>>()?;
                self.add("IfcOffsetCurveByDistances", arguments![basis, points])
            }
            _ => Err(Unfit::new("no class holds this kind of curve")),
        }
    }

    /// The record of a curve that is measured by distance, which is written once for all that lie along it. `None`
    /// for any other curve.
    pub(super) fn measured_curve(
        &mut self,
        curve: &CurveShape,
        space: Space,
    ) -> Written<Option<StepId>> {
        let mut known = self.alignments.iter().rev();
        if let Some((.., id)) = known.find(|(known, own, _)| *own == space && known == curve) {
            return Ok(Some(*id));
        }
        if !self.track(curve)?.is_measured() {
            return Ok(None);
        }
        let id = self.curve(curve, space)?;
        self.alignments.push((curve.clone(), space, id));
        Ok(Some(id))
    }

    pub(super) fn distance(&self, metres: f64) -> Argument {
        Argument::typed("IfcLengthMeasure", self.length(metres))
    }

    /// `offset` is ahead, to the left and up.
    pub(super) fn point_along(
        &mut self,
        curve: StepId,
        distance: f64,
        offset: DVec3,
    ) -> Written<StepId> {
        let [ahead, left, up] = offset.to_array().map(|length| self.optional_length(length));
        let arguments = arguments![self.distance(distance), left, up, ahead, curve];
        self.add("IfcPointByDistanceExpression", arguments)
    }

    fn curve_segments(
        &mut self,
        parts: &[CurveShape],
        space: Space,
        is_closed: bool,
    ) -> Written<Vec<StepId>> {
        let mut placed = Vec::new();
        for part in parts {
            let CurveShape::Segment {
                parent,
                start,
                length,
                placement,
            } = part
            else {
                return Err(Unfit::new("an alignment is made of curve segments"));
            };
            placed.push((&**parent, *start, *length, space.transform * *placement));
        }
        let mut space = space.placed();
        space.is_flat |= placed.iter().all(|(.., placement)| is_level(*placement));

        let mut segments = Vec::new();
        for (index, &(parent, start, length, placement)) in placed.iter().enumerate() {
            let arguments = arguments![
                transition(!is_closed && index + 1 == placed.len()),
                self.axes(space, placement)?,
                self.distance(start),
                self.distance(length),
                self.parent_curve(parent, length)?,
            ];
            segments.push(self.add("IfcCurveSegment", arguments)?);
        }
        Ok(segments)
    }

    fn parent_curve(&mut self, parent: &CurveShape, length: f64) -> Written<StepId> {
        let unit_line = |origin: DVec3, along: DVec3| CurveShape::Line {
            origin,
            vector: along.normalize() / self.length(1.0),
        };
        let simplified = match parent {
            // Some readers take a distance along a line for its parameter.
            CurveShape::Line { origin, vector } => Some(unit_line(*origin, *vector)),
            // The end point of cant was read as a segment of the whole alignment.
            CurveShape::Gradient { .. } | CurveShape::Composite(_) if length == 0.0 => {
                Some(unit_line(DVec3::ZERO, DVec3::X))
            }
            _ => None,
        };
        let parent = simplified.as_ref().unwrap_or(parent);
        self.attempt(|document| match document.is_flat(parent, Space::FLAT) {
            true => document.exact_curve(parent, Space::FLAT),
            false => Err(Unfit::new("it lies in space")),
        })
        .or_else(|_| self.exact_curve(parent, Space::SPATIAL))
    }

    fn spiral(&mut self, spiral: &Spiral, space: Space) -> Written<StepId> {
        // A term of length A adds sⁿ / Aⁿ⁺¹ to the curvature, with the sign of A.
        let term = |curvature: f64, power: usize| {
            let length = curvature.abs().powf(-1.0 / (power + 1) as f64);
            (curvature != 0.0).then(|| self.length(length.copysign(curvature)))
        };
        let coefficient = |power: usize| spiral.curvature.get(power).copied().unwrap_or(0.0);
        let falling = |degree: usize| {
            (0..=degree)
                .rev()
                .map(|power| term(coefficient(power), power))
        };
        let degree = spiral
            .curvature
            .iter()
            .rposition(|term| *term != 0.0)
            .unwrap_or(0);

        let (class, mut terms): (_, Vec<_>) = match (spiral.cosine, spiral.sine, degree) {
            (0.0, 0.0, 1) if coefficient(0) == 0.0 => ("IfcClothoid", falling(1).take(1).collect()),
            (0.0, 0.0, ..=7) => {
                let mut classes = POLYNOMIAL_SPIRALS.into_iter();
                let fitting = classes.find(|(_, highest)| *highest >= degree);
                let (class, highest) = fitting.unwrap_or(POLYNOMIAL_SPIRALS[2]);
                (class, falling(highest).collect())
            }
            (cosine, 0.0, 0) => {
                let terms = [term(cosine, 0)].into_iter().chain(falling(0));
                ("IfcCosineSpiral", terms.collect())
            }
            (0.0, sine, ..=1) => {
                let terms = [term(sine, 0)].into_iter().chain(falling(1));
                ("IfcSineSpiral", terms.collect())
            }
            _ => return Err(Unfit::new("no class of spiral has these terms")),
        };
        // The first term is not optional.
        terms[0].get_or_insert(0.0);
        let mut arguments = arguments![self.axes(space, spiral.frame)?];
        arguments.extend(terms.into_iter().map(Argument::from));
        self.add(class, arguments)
    }

    fn polynomial(
        &mut self,
        frame: DAffine3,
        coefficients: &[DVec3],
        space: Space,
    ) -> Written<StepId> {
        // The parameter is a length too.
        let per_metre = self.length(1.0);
        let list = |axis: usize| {
            let terms = (0..).zip(coefficients);
            let mut list: Vec<f64> = terms
                .map(|(power, term)| term[axis] * per_metre.powi(1 - power))
                .collect();
            let used = list.iter().rposition(|term| *term != 0.0);
            list.resize(used.map_or(0, |last| last + 1).max(2), 0.0);
            (axis < 2 || used.is_some()).then_some(list)
        };
        let arguments = arguments![self.axes(space, frame)?, list(0), list(1), list(2)];
        self.add("IfcPolynomialCurve", arguments)
    }
}
