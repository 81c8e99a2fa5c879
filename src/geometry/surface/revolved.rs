//! Picks the part of a profile that a face on a surface of revolution uses.

use glam::{DAffine3, DVec3};

use super::Patch;
use crate::geometry::{Bounds, Mesher, Track, error::Result};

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
    let at = |t: f64| profile.evaluate(t).0;
    let reach = 1e-6 * marks.iter().map(|t| at(*t)).collect::<Bounds>().diagonal();
    if marks.iter().any(|t| at(*t).y.abs() > reach) {
        return Ok(Patch::revolved(frame, profile, None));
    }

    let [start, end] = profile.range();
    let fine = marks
        .windows(2)
        .flat_map(|pair| (0..8).map(|step| pair[0] + (pair[1] - pair[0]) * f64::from(step) / 8.0));
    let mut off_axis: Vec<f64> = fine
        .chain([end])
        .filter(|t| at(*t).x.abs() > reach)
        .collect();
    let closed = profile.is_closed();
    off_axis.extend(off_axis.first().filter(|_| closed).map(|t| t + end - start));
    let x = |t: f64| at(if t > end { t - (end - start) } else { t }).x;
    let crossings = off_axis
        .windows(2)
        .filter(|pair| x(pair[0]) * x(pair[1]) < 0.0)
        .map(|pair| {
            let halve = |(low, high): (f64, f64), _| {
                let middle = low.midpoint(high);
                if x(middle) * x(pair[0]) > 0.0 {
                    (middle, high)
                } else {
                    (low, middle)
                }
            };
            (0..60).fold((pair[0], pair[1]), halve).0
        });
    let mut cuts: Vec<f64> = crossings.collect();
    match cuts.first() {
        None => {
            return Ok(Patch::revolved(
                frame,
                profile.clone(),
                off_axis.first().map(|t| x(*t).signum()),
            ));
        }
        Some(first) if closed => cuts.push(first + end - start),
        Some(_) => cuts = [start].into_iter().chain(cuts).chain([end]).collect(),
    }
    let stretches = cuts.windows(2).map(|span| {
        let stretch = profile.slice(span[0], span[1]);
        let side = x(span[0].midpoint(span[1])).signum();
        let miss = |point: &DVec3| {
            let point = DVec3::new(side * point.truncate().length(), 0.0, point.z);
            stretch.evaluate(stretch.project(point)).0.distance(point)
        };
        // Of two stretches that fit alike, the one on the positive side wins.
        let misfit = points
            .iter()
            .step_by(1 + points.len() / 16)
            .map(miss)
            .fold(0.0, f64::max)
            - side * 100.0 * reach;
        (misfit, stretch, side)
    });
    let (_, stretch, side) =
        stretches
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((0.0, profile.clone(), 1.0));
    Ok(Patch::revolved(frame, stretch, Some(side)))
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
