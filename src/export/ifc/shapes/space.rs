//! Points, directions and frames. Metres and radians become the file's units here and nowhere else.

use glam::{DAffine3, DMat3, DVec3};

pub(in crate::export::ifc) use crate::scene::{SAME_PLACE, SAME_RATIO, is_identity};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    step::{Argument, arguments},
};

/// What is smaller than this is left over from rounding, and is written as zero.
const NOISE: f64 = 1e-13;

/// The coordinates that geometry is written in.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::export::ifc) struct Space {
    pub transform: DAffine3,
    /// Whether points have two coordinates.
    pub is_flat: bool,
}

impl Space {
    pub const SPATIAL: Self = Self {
        transform: DAffine3::IDENTITY,
        is_flat: false,
    };
    pub const FLAT: Self = Self {
        transform: DAffine3::IDENTITY,
        is_flat: true,
    };

    /// The space of what lies within `frame`.
    pub fn then(self, frame: DAffine3) -> Self {
        Self {
            transform: self.transform * frame,
            ..self
        }
    }

    /// For what has been placed already.
    pub fn placed(self) -> Self {
        Self {
            transform: DAffine3::IDENTITY,
            ..self
        }
    }

    pub fn place(self, point: DVec3) -> DVec3 {
        let placed = self.transform.transform_point3(point);
        if self.is_flat {
            placed.with_z(0.0)
        } else {
            placed
        }
    }

    fn components(self, vector: DVec3) -> impl Iterator<Item = f64> {
        let tidy = |value: f64| if value.abs() < NOISE { 0.0 } else { value };
        let count = if self.is_flat { 2 } else { 3 };
        vector.to_array().into_iter().take(count).map(tidy)
    }
}

/// Whether a transform only turns and moves.
pub(in crate::export::ifc) fn is_rigid(frame: DAffine3) -> bool {
    let squared = frame.matrix3.transpose() * frame.matrix3;
    squared.abs_diff_eq(DMat3::IDENTITY, SAME_RATIO) && frame.matrix3.determinant() > 0.0
}

/// Whether the axes of a transform are not square to each other.
pub(in crate::export::ifc) fn is_sheared(frame: DAffine3) -> bool {
    let [x, y, z] = [frame.x_axis, frame.y_axis, frame.z_axis].map(DVec3::normalize_or_zero);
    DVec3::new(x.dot(y), y.dot(z), z.dot(x)).abs().max_element() > SAME_RATIO
}

/// Whether a frame lies in the XY plane, the right way up.
pub(super) fn is_level(frame: DAffine3) -> bool {
    frame.z_axis.abs_diff_eq(DVec3::Z, SAME_RATIO) && frame.translation.z.abs() < SAME_PLACE
}

impl Document<'_> {
    pub fn length(&self, metres: f64) -> f64 {
        metres / self.model.units.length
    }

    pub(super) fn angle(&self, radians: f64) -> f64 {
        radians / self.model.units.angle.unwrap_or(1.0)
    }

    /// For an optional attribute that may not be zero.
    pub(super) fn optional_length(&self, metres: f64) -> Option<f64> {
        (metres != 0.0).then(|| self.length(metres))
    }

    pub(super) fn optional_angle(&self, radians: f64) -> Option<f64> {
        (radians != 0.0).then(|| self.angle(radians))
    }

    pub(super) fn coordinates(&self, space: Space, point: DVec3) -> Argument {
        let components = space.components(space.place(point));
        Argument::list(components.map(|metres| self.length(metres)))
    }

    pub(super) fn point(&mut self, space: Space, point: DVec3) -> Written<StepId> {
        let coordinates = self.coordinates(space, point);
        self.add_shared("IfcCartesianPoint", vec![coordinates])
    }

    pub(super) fn points(&mut self, space: Space, points: &[DVec3]) -> Written<Vec<StepId>> {
        points
            .iter()
            .map(|point| self.point(space, *point))
            .collect()
    }

    pub(super) fn direction(&mut self, space: Space, vector: DVec3) -> Written<StepId> {
        let unit = space.transform.transform_vector3(vector).try_normalize();
        let unit = unit.ok_or_else(|| Unfit::new("a direction has no length"))?;
        self.add_shared("IfcDirection", vec![Argument::list(space.components(unit))])
    }

    pub(super) fn axes(&mut self, space: Space, frame: DAffine3) -> Written<StepId> {
        let frame = space.transform * frame;
        if !is_rigid(frame) || space.is_flat && !is_level(frame) {
            return Err(Unfit::new("a placement cannot scale or mirror"));
        }
        let space = space.placed();
        let origin = self.point(space, frame.translation)?;
        let x = self.direction(space, frame.x_axis)?;
        if space.is_flat {
            return self.add_shared("IfcAxis2Placement2D", arguments![origin, x]);
        }
        let z = self.direction(space, frame.z_axis)?;
        self.add_shared("IfcAxis2Placement3D", arguments![origin, z, x])
    }

    pub fn placement(&mut self, frame: DAffine3) -> Written<StepId> {
        self.axes(Space::SPATIAL, frame)
    }

    pub(super) fn axis(&mut self, origin: DVec3, direction: DVec3) -> Written<StepId> {
        let origin = self.point(Space::SPATIAL, origin)?;
        let direction = self.direction(Space::SPATIAL, direction)?;
        self.add_shared("IfcAxis1Placement", arguments![origin, direction])
    }

    /// A transformation operator, which may scale and mirror but not shear.
    pub fn operator(&mut self, transform: DAffine3, is_flat: bool) -> Written<StepId> {
        if is_sheared(transform) {
            return Err(Unfit::new("a transformation operator cannot shear"));
        }
        let space = if is_flat { Space::FLAT } else { Space::SPATIAL };
        let columns = [transform.x_axis, transform.y_axis, transform.z_axis];
        let scales = columns.map(DVec3::length);
        let x = self.direction(space, columns[0])?;
        let y = self.direction(space, columns[1])?;
        let origin = self.point(space, transform.translation)?;
        let mut arguments = arguments![x, y, origin, scales[0]];
        let mut class = String::from("IfcCartesianTransformationOperator");
        let further_scales = if is_flat {
            class += "2D";
            &scales[1..2]
        } else {
            class += "3D";
            arguments.push(self.direction(space, columns[2])?.into());
            &scales[1..]
        };
        let differs = |scale: &f64| (scale / scales[0] - 1.0).abs() > SAME_RATIO;
        if further_scales.iter().any(differs) {
            class += "nonUniform";
            arguments.extend(further_scales.iter().copied().map(Argument::from));
        }
        self.add_shared(&class, arguments)
    }
}
