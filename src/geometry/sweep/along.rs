//! Moves a profile along a curve, square to it.

use std::ops::Range;

use glam::{DAffine3, DQuat, DVec3};

use super::{Guide, Station, Sweep, loft};
use crate::geometry::{
    CurveShape, Mesher, Track, TriMesh,
    curve::Sample,
    error::{Result, ShapeError},
    frame_from_axes,
    mesher::angle_between,
    surface::Patch,
};

/// A directrix whose ends are nearer than this is closed, in metres.
const CLOSED: f64 = 1e-6;
/// A closed sweep is joined up if its first and last frames differ by less than this.
const SAME_FRAME: f64 = 1e-4;
/// A guide whose angle with the curve has a smaller sine says nothing.
const ALONG_CURVE: f64 = 1e-6;
/// The share of a segment that counts as just before its end.
const JUST_BEFORE: f64 = 1e-6;
/// A corner is mitred if it turns by this much, in radians. A hairpin would need an endless mitre.
const MITRED_TURNS: Range<f64> = 1e-9..2.9;

/// A [`Guide`] that is ready to be asked.
enum Pointer<'a> {
    Free,
    Fixed(DVec3),
    Derived { direction: DVec3, first_roll: f64 },
    Surface(Box<Patch<'a>>),
}

impl<'a> Pointer<'a> {
    fn new(
        guide: &'a Guide,
        directrix: &CurveShape,
        samples: &[Sample],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        Ok(match guide {
            Guide::Free => Self::Free,
            Guide::Fixed(direction) => Self::Fixed(*direction),
            Guide::Derived(direction) => {
                let mut first_roll = samples[0].roll;
                if let CurveShape::Trimmed { basis, .. } = directrix {
                    let whole = Track::new(basis, mesher)?;
                    first_roll = whole.sample_at(whole.range()[0]).roll;
                }
                Self::Derived {
                    direction: *direction,
                    first_roll,
                }
            }
            Guide::Surface(surface) => {
                let points: Vec<DVec3> = samples.iter().map(|sample| sample.point).collect();
                Self::Surface(Box::new(Patch::around(surface, &points, mesher)?))
            }
        })
    }

    /// Where the profile's X axis should point at a sample that is reached from `previous`, if the guide says.
    fn direction_at(&self, sample: &Sample, previous: DVec3) -> Option<DVec3> {
        let direction = match self {
            Self::Free => return None,
            Self::Fixed(direction) => *direction,
            Self::Derived {
                direction,
                first_roll,
            } => DQuat::from_axis_angle(sample.before, sample.roll - first_roll) * *direction,
            // Just before a corner, the normal is that of the side that leads to it.
            Self::Surface(patch) => {
                patch.normal(patch.project(sample.point.lerp(previous, JUST_BEFORE), None))
            }
        };
        let is_across = direction.cross(sample.before).length() > ALONG_CURVE * direction.length();
        is_across.then_some(direction)
    }
}

impl Sweep {
    pub(super) fn follow(
        &self,
        directrix: &CurveShape,
        guide: &Guide,
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let track = Track::new(directrix, mesher)?;
        let outline = self.profile.outline(mesher)?;
        let mut samples = track.sample(mesher)?;
        let Some(last) = samples.len().checked_sub(1) else {
            return Err(ShapeError::Degenerate("the directrix has no length"));
        };
        let is_closed = last > 2 && samples[0].point.distance(samples[last].point) < CLOSED;
        if is_closed {
            samples[0].before = samples[last].before;
            samples[last].after = samples[0].after;
        }
        let pointer = Pointer::new(guide, directrix, &samples, mesher)?;

        // With no guide, the X axis is carried along so as not to twist.
        let mut carried = DVec3::X;
        let mut previous = &samples[if is_closed { last - 1 } else { 0 }];
        let mut stations = Vec::with_capacity(samples.len());
        for sample in &samples {
            if !stations.is_empty() {
                carried = DQuat::from_rotation_arc(previous.before, previous.after) * carried;
                carried = DQuat::from_rotation_arc(previous.after, sample.before) * carried;
            }
            let x_axis = pointer
                .direction_at(sample, previous.point)
                .unwrap_or(carried);
            let frame = frame_from_axes(sample.point, sample.before, x_axis);
            stations.push(Station {
                frame: mitred(frame, sample),
                directions: [sample.before, sample.after],
                outline: 0,
            });
            carried = frame.x_axis;
            previous = sample;
        }
        let [first_axes, last_axes] = [0, last].map(|index| stations[index].frame.matrix3);
        let looped = is_closed && first_axes.abs_diff_eq(last_axes, SAME_FRAME);
        loft(&[outline], &stations, looped, mesher)
    }
}

/// Slides a frame that is square to the incoming side onto the plane that halves the corner.
pub(super) fn mitred(mut frame: DAffine3, sample: &Sample) -> DAffine3 {
    if MITRED_TURNS.contains(&angle_between(sample.before, sample.after)) {
        let halving = sample.before + sample.after;
        let slide =
            |axis: DVec3| axis - sample.before * (axis.dot(halving) / sample.before.dot(halving));
        frame.matrix3.x_axis = slide(frame.x_axis);
        frame.matrix3.y_axis = slide(frame.y_axis);
    }
    frame
}
