//! Picks the part of a profile that a face on a surface of revolution uses.

use glam::{DAffine3, DVec3};

use super::Patch;
use crate::geometry::{Bounds, Mesher, Track, error::Result};

/// A point is on the axis, or in a plane through it, if it is within this share of the profile's size.
const NEAR: f64 = 1e-6;
/// The axis is looked for at so many places between two marks of the profile, and then by halving.
const PROBES_PER_SPAN: u32 = 8;
const HALVINGS: usize = 60;
/// About so many of a face's points choose the stretch that it lies on.
const POINTS_TO_FIT: usize = 16;
/// Of two stretches that fit alike to within this many times what is near, the one on the positive side wins.
const POSITIVE_BIAS: f64 = 100.0;

/// The patch of `profile` turned around Z. A profile that crosses the axis is cut there, and the stretch nearest to
/// `points` is kept, so that each crossing becomes a pole at the end of the range.
pub(super) fn patch<'a>(
    frame: DAffine3,
    mut profile: Track<'a>,
    points: &[DVec3],
    mesher: &mut Mesher,
) -> Result<Patch<'a>> {
    let inverse = frame.inverse();
    let points: Vec<DVec3> = points
        .iter()
        .map(|point| inverse.transform_point3(*point))
        .collect();
    if profile.endless && !points.is_empty() {
        profile = bounded(&profile, &points);
    }
    let marks = profile.marks();
    mesher.spend(marks.len())?;
    let at_marks = || marks.iter().map(|t| profile.evaluate(*t).0);
    let reach = NEAR * at_marks().collect::<Bounds>().diagonal();
    if at_marks().any(|point| point.y.abs() > reach) {
        return Ok(Patch::revolved(frame, profile, None));
    }

    let meridian = Meridian::new(&profile);
    let off_axis = meridian.off_axis(&marks, reach);
    let cuts = meridian.cuts(&off_axis);
    if cuts.is_empty() {
        let side = off_axis.first().map(|t| meridian.x(*t).signum());
        return Ok(Patch::revolved(frame, profile, side));
    }
    let fit = |&[from, to]: &[f64; 2]| {
        let stretch = profile.slice(from, to);
        let side = meridian.x(from.midpoint(to)).signum();
        let misfit = misfit(&stretch, side, &points) - side * POSITIVE_BIAS * reach;
        (misfit, stretch, side)
    };
    let fits = cuts.array_windows().map(fit);
    Ok(
        match fits.min_by(|(one, ..), (other, ..)| one.total_cmp(other)) {
            Some((_, stretch, side)) => Patch::revolved(frame, stretch, Some(side)),
            None => Patch::revolved(frame, profile, Some(1.0)),
        },
    )
}

/// A profile in the XZ plane. If it is closed, its parameter may go on for a second round.
struct Meridian<'p, 'a> {
    profile: &'p Track<'a>,
    start: f64,
    end: f64,
    is_closed: bool,
}

impl<'p, 'a> Meridian<'p, 'a> {
    fn new(profile: &'p Track<'a>) -> Self {
        let [start, end] = profile.range();
        Self {
            profile,
            start,
            end,
            is_closed: profile.is_closed(),
        }
    }

    /// The distance from the axis, with its side.
    fn x(&self, mut t: f64) -> f64 {
        if t > self.end {
            t -= self.end - self.start;
        }
        let (point, _) = self.profile.evaluate(t);
        point.x
    }

    /// Rising parameters all along it, less those that are within `reach` of the axis.
    fn off_axis(&self, marks: &[f64], reach: f64) -> Vec<f64> {
        let within = |&[from, to]: &[f64; 2]| {
            let steps = (0..PROBES_PER_SPAN).map(f64::from);
            steps.map(move |step| from + (to - from) * step / f64::from(PROBES_PER_SPAN))
        };
        let probes = marks.array_windows().flat_map(within).chain([self.end]);
        let mut off_axis: Vec<f64> = probes.filter(|t| self.x(*t).abs() > reach).collect();
        if self.is_closed
            && let Some(first) = off_axis.first()
        {
            off_axis.push(first + self.end - self.start);
        }
        off_axis
    }

    /// The ends of its stretches on either side of the axis. Empty if it keeps to one side.
    fn cuts(&self, off_axis: &[f64]) -> Vec<f64> {
        let changes_side = |[from, to]: &&[f64; 2]| self.x(*from) * self.x(*to) < 0.0;
        let spans = off_axis.array_windows().filter(changes_side);
        let mut cuts: Vec<f64> = spans.map(|span| self.crossing(*span)).collect();
        let Some(&first) = cuts.first() else {
            return cuts;
        };
        if self.is_closed {
            cuts.push(first + self.end - self.start);
        } else {
            cuts.insert(0, self.start);
            cuts.push(self.end);
        }
        cuts
    }

    fn crossing(&self, [mut before, mut after]: [f64; 2]) -> f64 {
        let first_side = self.x(before);
        for _ in 0..HALVINGS {
            let middle = before.midpoint(after);
            if self.x(middle) * first_side > 0.0 {
                before = middle;
            } else {
                after = middle;
            }
        }
        before
    }
}

/// How far the points are at most from a stretch of the profile, once they are turned into its half of the plane.
fn misfit(stretch: &Track, side: f64, points: &[DVec3]) -> f64 {
    let miss = |point: &DVec3| {
        let turned = DVec3::new(side * point.truncate().length(), 0.0, point.z);
        let (nearest, _) = stretch.evaluate(stretch.project(turned));
        nearest.distance(turned)
    };
    let some = points.iter().step_by(1 + points.len() / POINTS_TO_FIT);
    some.map(miss).fold(0.0, f64::max)
}

/// Enough of an endless line to reach past `points`, and past its apex.
fn bounded<'a>(line: &Track<'a>, points: &[DVec3]) -> Track<'a> {
    let (origin, slope) = line.evaluate(0.0);
    let farthest = points
        .iter()
        .map(|point| point.length())
        .fold(0.0, f64::max);
    let reach = 2.0 * (farthest + origin.length()) / slope.length();
    let apex = Some(-origin.x / slope.x)
        .filter(|apex| apex.abs() < 1e4 * reach)
        .unwrap_or(0.0);
    line.slice(apex.min(0.0) - reach, apex.max(0.0) + reach)
}
