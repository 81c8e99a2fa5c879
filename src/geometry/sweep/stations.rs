//! Where each kind of path puts the profile.

use std::f64::consts::TAU;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::{CrossSection, Guide, Station, Sweep, SweepPath, blend, loft};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        CurveShape, Mesher, Track, TriMesh,
        curve::Sample,
        error::{Result, ShapeError, positive, usable},
        frame_from_axes,
        mesher::angle_between,
        profile::Outline,
        surface::Patch,
    },
};

impl Sweep {
    /// The mesh before `position` is applied.
    pub(in crate::geometry) fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        match &self.path {
            SweepPath::Extrusion { direction, depth } => self.extrude(*direction, *depth, mesher),
            SweepPath::Revolution {
                origin,
                axis,
                angle,
            } => self.revolve(*origin, *axis, *angle, mesher),
            SweepPath::Along { directrix, guide } => self.follow(directrix, guide, mesher),
            SweepPath::Sections {
                directrix,
                sections,
            } => {
                let track = match span_of(sections) {
                    Some(span) => Track::around(directrix, span, mesher)?,
                    None => Track::new(directrix, mesher)?.by_length(),
                };
                self.pass_through(&track, sections, mesher)
            }
        }
    }

    /// The outline at the start, and at the end if it differs.
    fn end_outlines(&self, mesher: &mut Mesher) -> Result<Vec<Outline>> {
        match &self.end_profile {
            Some(end) => blend::matched(&[&self.profile, end], &[], mesher),
            None => Ok(vec![self.profile.outline(mesher)?]),
        }
    }

    fn extrude(&self, direction: DVec3, depth: f64, mesher: &mut Mesher) -> Result<TriMesh> {
        let direction = direction.normalize_or_zero();
        let travel = usable(direction * positive(depth, "depth")?)?;
        let ends = self.end_outlines(mesher)?;
        if direction.z.abs() < 1e-9 && ends[0].iter().any(|region| !region.cap.is_empty()) {
            return Err(ShapeError::Degenerate(
                "the direction of the extrusion lies in the plane of its profile",
            ));
        }
        let steps = twist_steps(&ends, mesher)?;
        let station =
            |share: f64| Station::new(DAffine3::from_translation(travel * share), direction);
        evenly(ends, steps, station, false, mesher)
    }

    fn revolve(
        &self,
        origin: DVec3,
        axis: DVec3,
        angle: f64,
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let axis = axis.try_normalize().ok_or(ShapeError::Degenerate(
            "the axis of revolution has no direction",
        ))?;
        if positive(angle.abs(), "angle")? > TAU + 1e-3 {
            mesher.note(
                DiagnosticKind::Repaired,
                "a revolution of more than a full turn is cut short",
            );
        }
        let full = angle.abs() > TAU - 1e-5;
        let angle = if full { TAU.copysign(angle) } else { angle };
        let tolerance = mesher.curve_tolerance()?.halved();
        let ends = mesher.with_tolerance(tolerance, |mesher| self.end_outlines(mesher))?;
        let nodes = ends
            .iter()
            .flatten()
            .flat_map(|region| &region.rings.points);
        let swings = nodes.map(|node| axis.cross(node.point.extend(0.0) - origin));
        let swing = swings
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
            .unwrap_or_default();
        let steps =
            tolerance.arc_segments(positive(swing.length(), "radius of revolution")?, angle);
        let station = |share: f64| {
            let turn = DMat3::from_axis_angle(axis, angle * share);
            let frame = DAffine3::from_mat3_translation(turn, origin - turn * origin);
            Station::new(frame, turn * swing.normalize() * angle.signum())
        };
        let (steps, looped) = (
            steps.max(twist_steps(&ends, mesher)?),
            full && ends.len() == 1,
        );
        evenly(ends, steps, station, looped, mesher)
    }

    fn follow(
        &self,
        directrix: &CurveShape,
        guide: &Guide,
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let track = Track::new(directrix, mesher)?;
        let outline = self.profile.outline(mesher)?;
        let mut samples = track.sample(mesher)?;
        let last = samples
            .len()
            .checked_sub(1)
            .ok_or(ShapeError::Degenerate("the directrix has no length"))?;
        let closed = last > 2 && samples[0].point.distance(samples[last].point) < 1e-6;
        if closed {
            (samples[0].before, samples[last].after) = (samples[last].before, samples[0].after);
        }
        let patch = match guide {
            Guide::Surface(surface) => Some(Patch::around(
                surface,
                &samples.iter().map(|it| it.point).collect::<Vec<_>>(),
                mesher,
            )?),
            _ => None,
        };
        let first_roll = match (guide, directrix) {
            (Guide::Derived(_), CurveShape::Trimmed { basis, .. }) => {
                let whole = Track::new(basis, mesher)?;
                whole.sample_at(whole.range()[0]).roll
            }
            _ => samples[0].roll,
        };
        let mut carried = DVec3::X;
        let mut stations = Vec::with_capacity(samples.len());
        for (index, sample) in samples.iter().enumerate() {
            if let Some(previous) = index.checked_sub(1).map(|index| samples[index]) {
                let turn = |from: DVec3, to: DVec3| DQuat::from_rotation_arc(from, to);
                carried = turn(previous.after, sample.before)
                    * (turn(previous.before, previous.after) * carried);
            }
            let wanted = match (guide, &patch) {
                (Guide::Fixed(direction), _) => *direction,
                (Guide::Derived(direction), _) => {
                    DQuat::from_axis_angle(sample.before, sample.roll - first_roll) * *direction
                }
                (_, Some(patch)) => {
                    // Just before a corner, the normal is that of the side that leads to it.
                    let before =
                        samples[index
                            .checked_sub(1)
                            .unwrap_or(if closed { last - 1 } else { 0 })]
                        .point;
                    patch.normal(patch.project(sample.point.lerp(before, 1e-6), None))
                }
                _ => carried,
            };
            let usable = wanted.cross(sample.before).length() > 1e-6 * wanted.length();
            let frame = frame_from_axes(
                sample.point,
                sample.before,
                if usable { wanted } else { carried },
            );
            carried = frame.x_axis;
            stations.push(Station {
                frame: mitred(frame, sample),
                directions: [sample.before, sample.after],
                outline: 0,
            });
        }
        let looped = closed
            && stations[0]
                .frame
                .matrix3
                .abs_diff_eq(stations[last].frame.matrix3, 1e-4);
        loft(&[outline], &stations, looped, mesher)
    }

    fn pass_through(
        &self,
        track: &Track,
        sections: &[CrossSection],
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let profiles: Vec<_> = sections
            .iter()
            .map(|it| it.profile.as_ref().unwrap_or(&self.profile))
            .collect();
        if profiles.len() < 2 {
            return Err(ShapeError::Degenerate(
                "a sectioned shape needs two cross-sections",
            ));
        }
        let given = blend::matched(&profiles, sections, mesher)?;
        let upright = |sample: &Sample| {
            let along = Sample {
                after: sample.before,
                ..*sample
            }
            .frame();
            DAffine3::from_cols(along.y_axis, along.z_axis, along.x_axis, along.translation)
        };
        let relative = |section: &CrossSection| match section.distance {
            Some(distance) => (distance, section.frame),
            None => {
                let distance = track.project(section.frame.translation);
                (
                    distance,
                    upright(&track.sample_at(distance)).inverse() * section.frame,
                )
            }
        };
        let places: Vec<(f64, DAffine3)> = sections.iter().map(relative).collect();

        let (mut outlines, mut stations) = (Vec::new(), Vec::<Station>::new());
        for (index, pair) in places.windows(2).enumerate() {
            let [(from, first), (to, last)] = [pair[0], pair[1]];
            usable(DVec3::new(from, to, 0.0))?;
            let mut samples = track.stretch(from.min(to), from.max(to)).sample(mesher)?;
            let steps = twist_steps(&given[index..index + 2], mesher)?;
            if samples.len() <= steps {
                samples.extend(
                    (1..steps).map(|step| {
                        track.sample_at(from + (to - from) * step as f64 / steps as f64)
                    }),
                );
            }
            if samples.is_empty() {
                samples = vec![track.sample_at(from), track.sample_at(to)];
            }
            samples.sort_by(|a, b| (a.t - from).abs().total_cmp(&(b.t - from).abs()));
            mesher.spend(
                samples.len()
                    * given[0]
                        .iter()
                        .map(|region| region.rings.points.len())
                        .sum::<usize>(),
            )?;
            let [(_, first_turn, _), (_, last_turn, _)] =
                [first, last].map(|it| it.to_scale_rotation_translation());
            let count = samples.len();
            for (step, sample) in samples.iter().enumerate().skip(stations.len().min(1)) {
                let is_end = step + 1 == count;
                let share = if is_end {
                    1.0
                } else if step == 0 {
                    0.0
                } else {
                    (sample.t - from) / (to - from)
                };
                let offset = first.translation.lerp(last.translation, share);
                let local =
                    DAffine3::from_rotation_translation(first_turn.slerp(last_turn, share), offset);
                let sample = Sample {
                    after: if is_end {
                        track.sample_at(to).after
                    } else {
                        sample.after
                    },
                    ..*sample
                };
                let is_last = is_end && index + 2 == places.len();
                let frame = if is_last {
                    upright(&sample)
                } else {
                    mitred(upright(&sample), &sample)
                } * local;
                // A crease where the profile changes course: the rows on either side get their own normals.
                let creased = is_end && profiles[index] != profiles[index + 1];
                let directions = [
                    sample.before,
                    if creased { DVec3::ZERO } else { sample.after },
                ];
                stations.push(Station {
                    frame,
                    directions,
                    outline: outlines.len(),
                });
                outlines.push(if is_end {
                    given[index + 1].clone()
                } else {
                    blend::between(&given[index], &given[index + 1], share)
                });
            }
        }
        loft(&outlines, &stations, false, mesher)
    }
}

/// The least and the greatest distance of the sections, if each has one.
fn span_of(sections: &[CrossSection]) -> Option<[f64; 2]> {
    let first = sections.first()?.distance?;
    sections
        .iter()
        .try_fold([first; 2], |[least, greatest], section| {
            let distance = section.distance?;
            Some([least.min(distance), greatest.max(distance)])
        })
}

/// How many steps a taper needs to follow its twisted sides.
fn twist_steps(ends: &[Outline], mesher: &mut Mesher) -> Result<usize> {
    let warp = if let [from, to] = ends {
        blend::warp(from, to)
    } else {
        0.0
    };
    Ok(if warp > 1e-6 {
        (warp / mesher.curve_tolerance()?.chord)
            .ceil()
            .clamp(1.0, 256.0) as usize
    } else {
        1
    })
}

/// Lofts through `steps + 1` stations, while the outline goes from the first of `ends` to the last.
fn evenly(
    mut ends: Vec<Outline>,
    steps: usize,
    station: impl Fn(f64) -> Station,
    looped: bool,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let tapers = ends.len() > 1;
    mesher.spend(
        steps
            * if tapers {
                ends[0].iter().map(|region| region.rings.points.len()).sum()
            } else {
                1
            },
    )?;
    let station = |step: usize| Station {
        outline: if tapers { step } else { 0 },
        ..station(step as f64 / steps as f64)
    };
    let stations: smallvec::SmallVec<[Station; 2]> = (0..=steps).map(station).collect();
    if tapers {
        let middle: Vec<_> = (1..steps)
            .map(|step| blend::between(&ends[0], &ends[1], step as f64 / steps as f64))
            .collect();
        ends.splice(1..1, middle);
    }
    loft(&ends, &stations, looped, mesher)
}

/// Slides a frame that is square to the incoming side onto the plane that halves the corner.
fn mitred(mut frame: DAffine3, sample: &Sample) -> DAffine3 {
    // A hairpin would need an endless mitre.
    if (1e-9..2.9).contains(&angle_between(sample.before, sample.after)) {
        let halving = sample.before + sample.after;
        let slide =
            |axis: DVec3| axis - sample.before * (axis.dot(halving) / sample.before.dot(halving));
        (frame.matrix3.x_axis, frame.matrix3.y_axis) = (slide(frame.x_axis), slide(frame.y_axis));
    }
    frame
}
