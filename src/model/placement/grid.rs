//! Placements at the crossings of a grid.

use foldhash::HashMap;
use glam::{DVec2, DVec3};

use super::Relative;
use crate::{
    diagnostic::StepId,
    geometry::{Track, frame_from_axes},
    model::{Record, Records, reader::Reader, record::Read},
};

/// The search for a crossing starts at the best of this many steps along the first axis.
const SEEDS: u32 = 32;
const NEWTON_STEPS: usize = 64;
/// Axes this close cross, in metres.
const CROSSING: f64 = 1e-8;

/// The U, V and W axes of a grid.
pub(in crate::model) fn axes_of<'a>(grid: Record<'a>) -> impl Iterator<Item = Record<'a>> {
    (7..10).flat_map(move |index| grid.linked(index))
}

/// For each grid axis, the placement of its grid.
pub(super) fn placements_by_axis(records: Records) -> HashMap<StepId, StepId> {
    let mut placements = HashMap::default();
    for grid in records.all("IfcGrid") {
        if let Some(placement) = grid.get(5).id() {
            placements.extend(axes_of(grid).map(|axis| (axis.id, placement)));
        }
    }
    placements
}

/// A grid axis, moved to the left of its curve.
struct Axis<'c> {
    track: Track<'c>,
    shift: f64,
}

impl Axis<'_> {
    /// The point and the derivative.
    fn evaluate(&self, t: f64) -> (DVec2, DVec2) {
        let (point, tangent) = self.track.evaluate(t);
        let tangent = tangent.truncate();
        let left = tangent.perp().normalize_or_zero();
        (point.truncate() + left * self.shift, tangent)
    }

    /// The parameter at which it crosses `other`. This starts from the nearest pair of points, and follows the tangents.
    fn crossing(&self, other: &Self) -> Option<f64> {
        let [from, to] = self.track.range();
        let seed = |step: u32| {
            let own = from + (to - from) * f64::from(step) / f64::from(SEEDS);
            [own, other.track.project(self.track.evaluate(own).0)]
        };
        let gap =
            |&[own, others]: &[f64; 2]| self.evaluate(own).0.distance(other.evaluate(others).0);
        let [mut own, mut others] = (0..=SEEDS)
            .map(seed)
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        for _ in 0..NEWTON_STEPS {
            let (point, tangent) = self.evaluate(own);
            let (other_point, other_tangent) = other.evaluate(others);
            let way = other_point - point;
            if way.length() < CROSSING {
                return Some(own);
            }
            own += way.perp_dot(other_tangent) / tangent.perp_dot(other_tangent);
            others += way.perp_dot(tangent) / tangent.perp_dot(other_tangent);
        }
        None
    }
}

impl<'a> Reader<'a> {
    pub(super) fn grid_placement(
        &mut self,
        record: Record<'a>,
        grids: &HashMap<StepId, StepId>,
    ) -> Read<Relative> {
        // IFC4X3 put the parent first; before that, it was the grid's placement.
        let is_crossing = |record: &Record| record.name() == "IfcVirtualGridIntersection";
        let names_parent = !record.linked(0).any(|first| is_crossing(&first));
        let location = usize::from(names_parent);
        let crossing = record.child(location)?;
        let (origin, along_first_axis) = self.grid_crossing(crossing)?;
        let x = match record.optional_child(location + 1)?.filter(is_crossing) {
            Some(towards) => self.grid_crossing(towards)?.0 - origin,
            None => self
                .direction(record, location + 1)?
                .unwrap_or(along_first_axis),
        };
        let of_grid = crossing
            .linked(0)
            .find_map(|axis| grids.get(&axis.id).copied());
        Ok(Relative {
            parent: record.get(0).id().filter(|_| names_parent).or(of_grid),
            frame: frame_from_axes(origin, DVec3::Z, x),
        })
    }

    /// Where two grid axes cross, once each is moved to its left by its offset, and the first one's direction there.
    fn grid_crossing(&mut self, record: Record<'a>) -> Read<(DVec3, DVec3)> {
        let [first, second] = record.children(0)?[..] else {
            return Err(record.bad_attribute(0, "two grid axes"));
        };
        let offsets = record.reals(1)?;
        let metres = self.metres();
        let offset = |index: usize| offsets.get(index).map_or(0.0, |offset| offset * metres);
        let senses = [first, second].map(|axis| if axis.sense(2) { 1.0 } else { -1.0 });
        let curves = [self.curve(first.child(1)?)?, self.curve(second.child(1)?)?];
        let axis = |index: usize| -> Read<Axis> {
            Ok(Axis {
                track: self.evaluate(record, |mesher| Track::new(&curves[index], mesher))?,
                shift: senses[index] * offset(index),
            })
        };
        let first = axis(0)?;
        let t = first
            .crossing(&axis(1)?)
            .ok_or_else(|| record.fault("its grid axes do not cross"))?;
        let (point, tangent) = first.evaluate(t);
        Ok((point.extend(offset(2)), senses[0] * tangent.extend(0.0)))
    }
}
