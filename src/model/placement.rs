//! Where products are: local, linear and grid placements, resolved without recursion.

use foldhash::HashMap;
use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::{
    Record,
    reader::{Reader, Source},
    record::Read,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{Track, frame_from_axes},
};

/// The world transform of every object placement.
pub(super) fn read_all<'a>(
    source: &Source<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> HashMap<StepId, DAffine3> {
    let grids = source.records.all("IfcGrid");
    let axes = grids.iter().flat_map(|grid| {
        (7..10)
            .flat_map(|index| grid.linked(index))
            .map(|axis| (axis.id, grid.get(5).id()))
    });
    let grid_placements: HashMap<StepId, Option<StepId>> = axes.collect();

    let read = |record: &Record<'a>| {
        let mut reader = source.reader();
        let relative = reader
            .placement(*record, &grid_placements)
            .unwrap_or_else(|fault| {
                let message =
                    format_args!("{}; the placement {} is ignored", fault.message, record.id);
                reader
                    .notes
                    .push(Diagnostic::new(fault.id, DiagnosticKind::Repaired, message));
                (record.get(0).id(), DAffine3::IDENTITY)
            });
        (relative, reader.notes)
    };
    let records = source.records.all("IfcObjectPlacement");
    let (relatives, notes): (Vec<_>, Vec<_>) =
        records.par_iter().with_min_len(64).map(read).unzip();
    diagnostics.extend(notes.into_iter().flatten());

    let mut pending: HashMap<_, _> = records
        .iter()
        .map(|record| record.id)
        .zip(relatives)
        .collect();
    let mut world = HashMap::with_capacity_and_hasher(records.len(), Default::default());
    let mut chain = Vec::new();
    for record in &records {
        let mut next = Some(record.id);
        while let Some((id, (parent, local))) = next.and_then(|id| pending.remove_entry(&id)) {
            chain.push((id, local));
            next = parent;
        }
        let known = next.map_or(Some(DAffine3::IDENTITY), |parent| {
            world.get(&parent).copied()
        });
        let mut transform = known.unwrap_or_else(|| {
            let message = "it is relative to a missing placement or to a cycle of them, so it is taken as absolute";
            diagnostics.extend(chain.last().map(|(id, _)| Diagnostic::new(*id, DiagnosticKind::Repaired, message)));
            DAffine3::IDENTITY
        });
        for (id, local) in chain.drain(..).rev() {
            transform *= local;
            world.insert(id, transform);
        }
    }
    world
}

impl<'a> Reader<'a> {
    /// The placement that this one is relative to, and the transform within it.
    fn placement(
        &mut self,
        record: Record<'a>,
        grids: &HashMap<StepId, Option<StepId>>,
    ) -> Read<(Option<StepId>, DAffine3)> {
        let (parent, local) = match record.name() {
            "IfcGridPlacement" => {
                // IFC4X3 put the parent first; before that, it was the grid's placement.
                let first = usize::from(
                    !record
                        .linked(0)
                        .any(|it| it.name() == "IfcVirtualGridIntersection"),
                );
                let (crossing, towards) = (record.child(first)?, record.optional_child(first + 1)?);
                let origin = self.grid_crossing(crossing)?;
                let x = match towards {
                    Some(other) if other.name() == "IfcVirtualGridIntersection" => {
                        Some(self.grid_crossing(other)? - origin)
                    }
                    _ => self.direction(record, first + 1)?,
                };
                let grid = crossing.linked(0).find_map(|axis| *grids.get(&axis.id)?);
                (
                    record.get(0).id().filter(|_| first == 1).or(grid),
                    frame_from_axes(origin, DVec3::Z, x.unwrap_or(DVec3::X)),
                )
            }
            "IfcLinearPlacement" if !record.get(2).is_unset() => {
                let local = self.frame(record, 1).or_else(|fault| {
                    let message = format_args!(
                        "{}; the Cartesian position of {} is used",
                        fault.message, record.id
                    );
                    self.notes
                        .push(Diagnostic::new(fault.id, DiagnosticKind::Repaired, message));
                    self.frame(record, 2)
                });
                (record.get(0).id(), local?)
            }
            _ => (record.get(0).id(), self.frame(record, 1)?),
        };
        let usable = local.is_finite() && local.translation.abs().max_element() < 1e12;
        if usable {
            Ok((parent, local))
        } else {
            Err(record.fault("a coordinate is not a usable number"))
        }
    }

    /// Where two grid axes cross, once each is moved to its left by its offset.
    fn grid_crossing(&mut self, record: Record<'a>) -> Read<DVec3> {
        let (axes, offsets) = (record.children(0)?, record.reals(1)?);
        let [first, second] = axes[..] else {
            return Err(record.bad_attribute(0, "two grid axes"));
        };
        let offset = |index: usize| {
            offsets
                .get(index)
                .map_or(0.0, |offset| offset * self.source.units.length)
        };
        let shifts = [(first, offset(0)), (second, offset(1))]
            .map(|(axis, by)| if axis.sense(2) { by } else { -by });
        let height = offset(2);
        let curves = [self.curve(first.child(1)?)?, self.curve(second.child(1)?)?];
        let tracks = self.evaluate(record, |mesher| {
            Ok([
                Track::new(&curves[0], mesher)?,
                Track::new(&curves[1], mesher)?,
            ])
        })?;
        let at = |index: usize, t: f64| {
            let (point, tangent) = tracks[index].evaluate(t);
            (
                point.truncate() + tangent.truncate().perp().normalize_or_zero() * shifts[index],
                tangent.truncate(),
            )
        };
        // Start from the nearest pair of points, then follow the tangents.
        let [from, to] = tracks[0].range();
        let seeds = (0..=32)
            .map(|step| from + (to - from) * f64::from(step) / 32.0)
            .map(|s| (s, tracks[1].project(tracks[0].evaluate(s).0)));
        let gap = |&(s, t): &(f64, f64)| at(0, s).0.distance(at(1, t).0);
        let (mut s, mut t) = seeds
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or_default();
        for _ in 0..64 {
            let ((p, along_p), (q, along_q)) = (at(0, s), at(1, t));
            if p.distance(q) < 1e-8 {
                return Ok(p.extend(height));
            }
            s += (q - p).perp_dot(along_q) / along_p.perp_dot(along_q);
            t += (q - p).perp_dot(along_p) / along_p.perp_dot(along_q);
        }
        Err(record.fault("its grid axes do not cross"))
    }
}
