//! Where products are: local, linear and grid placements, resolved without recursion.

pub(super) mod grid;

use std::collections::BTreeMap;

use foldhash::HashMap;
use glam::DAffine3;

use super::{
    Record,
    by_id::ById,
    reader::{Reader, Source},
    record::Read,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    slices::{self, yield_if_over_budget},
};

/// Far beyond any place on Earth, in metres.
const FARTHEST: f64 = 1e12;

/// Frames that differ by less than this are the same.
const ROUNDING: f64 = 1e-9;

const PLACEMENTS_PER_PORTION: usize = 64;

/// A placement within another, or within the world.
#[derive(Clone, Copy)]
struct Relative {
    parent: Option<StepId>,
    frame: DAffine3,
}

/// What stands in for a placement that cannot be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum StandIn {
    CartesianPosition,
    Parent,
}

/// Every object placement of a file, each within the world.
pub(super) struct Placements(ById<Relative>);

impl Placements {
    pub fn in_world(&self, id: StepId) -> Option<DAffine3> {
        self.0.get(id).map(|placement| placement.frame)
    }
}

/// The project's 3D context, and its world coordinate system, in which absolute placements are given.
///
/// The standard requires all contexts to have the same one.
pub(super) fn world_frame(
    source: &Source,
    diagnostics: &mut Vec<Diagnostic>,
) -> (StepId, DAffine3) {
    let of_project = source
        .records
        .project()
        .into_iter()
        .flat_map(|project| project.linked(7));
    let contexts = of_project.chain(source.records.all("IfcGeometricRepresentationContext"));
    let mut world = None;
    for context in contexts.filter(|context| context.get(2).real() == Some(3.0)) {
        let frame = source.reader().frame(context, 4).ok();
        let frame = frame.filter(is_usable).unwrap_or_default();
        let message = if !world
            .get_or_insert((context.id, frame))
            .1
            .abs_diff_eq(frame, ROUNDING)
        {
            "its world coordinate system differs from the project's, and is not applied"
        } else if !frame.abs_diff_eq(DAffine3::IDENTITY, ROUNDING) {
            "its world coordinate system moves or turns the model, which many other programs ignore"
        } else {
            continue;
        };
        diagnostics.push(Diagnostic::new(
            context.id,
            DiagnosticKind::Warning,
            message,
        ));
    }
    world.unwrap_or_default()
}

pub(super) async fn read_all<'a>(
    source: &Source<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Placements {
    let grids = grid::placements_by_axis(source.records);
    let read = |record: &Record<'a>| {
        let mut reader = source.reader();
        let (relative, failure) = match reader.placement(*record, &grids) {
            Ok(relative) => (relative, None),
            Err(fault) => {
                let (relative, stand_in) = reader.stand_in(*record);
                (relative, Some((fault, stand_in)))
            }
        };
        (relative, (reader.notes, failure))
    };
    let records = source.records.all("IfcObjectPlacement");
    let found = slices::map(&records, PLACEMENTS_PER_PORTION, read).await;

    // One bad curve may cost thousands of placements, and is reported once.
    let mut failures = BTreeMap::<(Box<Diagnostic>, StandIn), Vec<StepId>>::new();
    let take_notes = |((relative, (notes, failure)), record): ((_, (Vec<_>, _)), &Record)| {
        diagnostics.extend(notes);
        if let Some(failure) = failure {
            failures.entry(failure).or_default().push(record.id);
        }
        relative
    };
    let relatives = found.into_iter().zip(&records).map(take_notes).collect();
    diagnostics.extend(
        failures
            .iter()
            .map(|((fault, stand_in), ids)| report(fault, *stand_in, ids)),
    );
    yield_if_over_budget().await;
    resolve(&records, relatives, source.world, diagnostics)
}

fn report(fault: &Diagnostic, stand_in: StandIn, placements: &[StepId]) -> Diagnostic {
    let which = match placements.len() - 1 {
        0 => placements[0].to_string(),
        others => format!("{} (and of {others} more)", placements[0]),
    };
    let outcome = match stand_in {
        StandIn::CartesianPosition => format!("the Cartesian position of {which} is used"),
        StandIn::Parent => format!("the offset of the placement {which} is ignored"),
    };
    let message = format_args!("{}; {outcome}", fault.message);
    Diagnostic::new(fault.id, DiagnosticKind::Repaired, message)
}

/// Follows each chain of placements up to one that is known, and multiplies its frames on the way back down.
fn resolve(
    records: &[Record],
    relatives: Vec<Relative>,
    world: DAffine3,
    diagnostics: &mut Vec<Diagnostic>,
) -> Placements {
    let mut placements = ById::new(records, relatives);
    let mut is_visited = vec![false; records.len()];
    let mut chain = Vec::new();
    for start in 0..records.len() {
        let mut next = Some(start);
        while let Some(place) = next.filter(|place| !is_visited[*place]) {
            is_visited[place] = true;
            chain.push(place);
            let parent = placements.values[place].parent;
            next = parent.and_then(|parent| placements.place_of(parent));
        }
        let Some(&top) = chain.last() else {
            continue;
        };
        // A placement that is resolved has no parent any more.
        let above = next.map(|place| placements.values[place]);
        let known = above.filter(|above| above.parent.is_none());
        if known.is_none() && placements.values[top].parent.is_some() {
            let message = "it is relative to a missing placement or to a cycle of them, so it is taken as absolute";
            let note = Diagnostic::new(records[top].id, DiagnosticKind::Repaired, message);
            diagnostics.push(note);
        }
        let mut frame = known.map_or(world, |known| known.frame);
        for place in chain.drain(..).rev() {
            frame *= placements.values[place].frame;
            placements.values[place] = Relative {
                parent: None,
                frame,
            };
        }
    }
    Placements(placements)
}

/// The placement that a local or a linear one is within. IFC4X1 names the curve in that place.
fn parent_of(record: Record) -> Option<StepId> {
    let names_curve = || {
        record
            .linked(0)
            .any(|first| !first.is_a("IfcObjectPlacement"))
    };
    let is_linear = record.name() == "IfcLinearPlacement";
    record.get(0).id().filter(|_| !(is_linear && names_curve()))
}

/// The Cartesian position of a linear placement, which is its last attribute in every schema.
fn cartesian_position(record: Record) -> Option<Record> {
    let last = record.attributes.items().count().checked_sub(1)?;
    let is_position = |position: &Record| position.name() == "IfcAxis2Placement3D";
    record
        .linked(last)
        .find(is_position)
        .filter(|_| record.name() == "IfcLinearPlacement")
}

fn is_usable(frame: &DAffine3) -> bool {
    frame.is_finite() && frame.translation.abs().max_element() < FARTHEST
}

impl<'a> Reader<'a> {
    fn placement(&mut self, record: Record<'a>, grids: &HashMap<StepId, StepId>) -> Read<Relative> {
        let has_axes = || record.linked(1).any(|second| second.is_a("IfcPlacement"));
        let relative = match record.name() {
            "IfcGridPlacement" => self.grid_placement(record, grids)?,
            // IFC4X1 and the drafts of IFC4X3 measure along curves in ways of their own.
            "IfcLinearPlacement" if !has_axes() => {
                let message = "a linear placement is not in the form of IFC4X3";
                return Err(Box::new(Diagnostic::new(
                    StepId(0),
                    DiagnosticKind::Skipped,
                    message,
                )));
            }
            _ => Relative {
                parent: parent_of(record),
                frame: self.frame(record, 1)?,
            },
        };
        if !is_usable(&relative.frame) {
            return Err(record.fault("a coordinate is not a usable number"));
        }
        Ok(relative)
    }

    fn stand_in(&mut self, record: Record<'a>) -> (Relative, StandIn) {
        let position = cartesian_position(record).and_then(|position| self.axes(position).ok());
        let (frame, stand_in) = match position.filter(is_usable) {
            Some(frame) => (frame, StandIn::CartesianPosition),
            None => (DAffine3::IDENTITY, StandIn::Parent),
        };
        let parent = parent_of(record);
        (Relative { parent, frame }, stand_in)
    }
}
