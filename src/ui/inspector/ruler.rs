//! What has been measured, and what is being measured.

use bevy::prelude::*;

/// Measures between points of the world. In an orthographic view it measures in the plane of the view.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcRuler {
    /// Whether clicks in the view measure, and do not select.
    pub enabled: bool,
    /// What they measure.
    pub mode: RulerMode,
    /// The ends of the measurements, the newest last. They stay in the view until they are removed.
    pub measurements: Vec<[Vec3; 2]>,
    /// The corners of the areas that have been measured.
    pub areas: Vec<Vec<Vec3>>,
    /// The clicks of a measurement that is not finished.
    pub(super) marks: Vec<Mark>,
}

/// What an [`IfcRuler`] measures.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum RulerMode {
    /// The distance between two points.
    #[default]
    Points,
    /// The distance from one face to another, at right angles to the first.
    Faces,
    /// The distance between two points along a direction of the world.
    Along(Dir3),
    /// The area within three or more points.
    Area,
}

/// A click of the ruler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Mark {
    pub point: Vec3,
    /// That of the face there.
    pub normal: Vec3,
}

impl IfcRuler {
    /// The length of the newest measurement, in metres.
    pub fn length(&self) -> Option<f32> {
        self.measurements
            .last()
            .map(|[start, end]| start.distance(*end))
    }

    /// The newest area, in square metres.
    pub fn area(&self) -> Option<f32> {
        self.areas.last().map(|corners| area_within(corners))
    }

    /// Where a click would count. `view` is the direction of an orthographic view, in which depth cannot be seen.
    pub(super) fn constrained(&self, mut point: Vec3, view: Option<Vec3>) -> Vec3 {
        let Some(first) = self.marks.first() else {
            return point;
        };
        if let Some(view) = view {
            point = first.point + (point - first.point).reject_from(view);
        }
        match self.mode {
            RulerMode::Faces => first.point + (point - first.point).project_onto(first.normal),
            RulerMode::Along(axis) => first.point + (point - first.point).project_onto(*axis),
            _ => point,
        }
    }

    /// Starts, goes on with or ends a measurement.
    pub(super) fn mark(&mut self, mark: Mark, view: Option<Vec3>) {
        let point = self.constrained(mark.point, view);
        match self.marks[..] {
            [first] if self.mode != RulerMode::Area => {
                self.measurements.push([first.point, point]);
                self.marks.clear();
            }
            _ => self.marks.push(Mark { point, ..mark }),
        }
    }

    pub(super) fn can_close_area(&self) -> bool {
        self.mode == RulerMode::Area && self.marks.len() >= 3
    }

    pub(super) fn close_area(&mut self) {
        self.areas
            .push(self.marks.drain(..).map(|mark| mark.point).collect());
    }

    /// Starts or stops measuring.
    pub(super) fn switch(&mut self, enabled: bool) {
        self.enabled = enabled;
        self.marks.clear();
    }
}

/// Of corners that are not in one plane, it is the largest area that they show from any side.
pub(super) fn area_within(corners: &[Vec3]) -> f32 {
    let fan = corners
        .array_windows()
        .map(|[a, b]| (a - corners[0]).cross(b - corners[0]));
    fan.sum::<Vec3>().length() / 2.0
}
