//! What an advanced B-rep may be made of.
//!
//! The reader takes more than these rules allow and forgets how it was written, so the records are judged. Edits
//! count through the difference that they make to the faults that the shape itself shows.

use std::{collections::BTreeSet, fmt};

use foldhash::HashSet;

use super::{
    Rule,
    classes::Held,
    finding::{Part, Report},
    shells::faces_of,
};
use crate::{
    diagnostic::StepId,
    geometry::{Brep, CurveShape, Loop, OrientedEdge, Shape, ShellKind, Surface},
    model::Record,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Face(Part),
    Edge(Part),
}

type Faults = BTreeSet<(Rule, Place)>;

pub(super) fn check(held: Held, report: &mut Report) {
    let [now, before] = [held.shape, held.original].map(|shape| {
        if let Some(Shape::Brep(brep)) = shape {
            Some(brep)
        } else {
            None
        }
    });
    let record = held.record.filter(|record| record.is_a("IfcAdvancedBrep"));
    let mut faults = record.map(Written::faults).unwrap_or_default();
    if let Some(now) = now.filter(|now| before.is_none_or(|before| !std::ptr::eq(*now, before))) {
        let before = before.filter(|_| record.is_some());
        let shown = shown_by(now);
        let shown_before = before.map(shown_by).unwrap_or_default();
        let kept = places(now);
        let read = before.map(places).unwrap_or_default();
        faults.retain(|fault| {
            let is_mended = shown_before.contains(fault) && !shown.contains(fault);
            !is_mended && (kept.contains(&fault.1) || !read.contains(&fault.1))
        });
        faults.extend(shown.difference(&shown_before));
    }
    for (rule, place) in faults {
        let fault = match rule {
            Rule::FacesHaveSurfaces => "has no surface",
            Rule::AllowedSurfaces => "has a surface that is not elementary, swept or a B-spline",
            Rule::EdgesHaveCurves if matches!(place, Place::Face(_)) => {
                "is bounded by a polygon and not by edge curves"
            }
            Rule::EdgesHaveCurves => "has no curve",
            Rule::AllowedCurves => {
                "uses a curve that is not a line, a conic, a polyline or a B-spline"
            }
            Rule::VerticesHavePoints => "ends at a vertex that has no point",
            Rule::NoOrientedLoops => "is bounded by an oriented loop",
            _ => "is not an advanced face",
        };
        report.add(rule, format_args!("{place} {fault}"));
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Face(part) => write!(f, "face {part}"),
            Self::Edge(part) => write!(f, "edge {part}"),
        }
    }
}

fn places(brep: &Brep) -> BTreeSet<Place> {
    let faces = brep
        .faces
        .iter()
        .map(|face| Place::Face(Part::Record(face.id)));
    faces
        .chain(
            brep.edges
                .iter()
                .map(|edge| Place::Edge(Part::Record(edge.id))),
        )
        .collect()
}

fn advanced_faces(is_void: bool) -> Rule {
    if is_void {
        Rule::VoidsHaveAdvancedFaces
    } else {
        Rule::HasAdvancedFaces
    }
}

/// The faults that can be seen in the shape.
fn shown_by(brep: &Brep) -> Faults {
    let mut faults = Faults::new();
    for shell in &brep.shells {
        for (index, face) in faces_of(brep, shell) {
            let place = Place::Face(Part::new(face.id, index));
            let surface = face
                .surface
                .and_then(|index| brep.surfaces.get(index as usize));
            let broken = broken_by_surface(surface, shell.kind);
            faults.extend(broken.iter().map(|rule| (*rule, place)));
            for bound in &face.bounds {
                match &bound.path {
                    Loop::Edges(uses) => add_faults_of_edges(brep, uses, &mut faults),
                    Loop::Polygon(_) => faults.extend([(Rule::EdgesHaveCurves, place)]),
                    Loop::Vertex(_) => {}
                }
            }
        }
    }
    faults
}

fn is_allowed(curve: &CurveShape) -> bool {
    use CurveShape::*;
    matches!(
        curve,
        Line { .. } | Circle { .. } | Ellipse { .. } | Polyline(_) | BSpline(_)
    )
}

fn broken_by_surface(surface: Option<&Surface>, shell: ShellKind) -> Vec<Rule> {
    match surface {
        None => vec![
            advanced_faces(shell == ShellKind::Void),
            Rule::FacesHaveSurfaces,
        ],
        Some(Surface::Trimmed { .. }) => vec![Rule::AllowedSurfaces],
        Some(Surface::Extrusion { curve, .. } | Surface::Revolution { curve, .. })
            if !is_allowed(curve) =>
        {
            vec![Rule::AllowedCurves]
        }
        Some(_) => Vec::new(),
    }
}

fn add_faults_of_edges(brep: &Brep, uses: &[OrientedEdge], faults: &mut Faults) {
    for index in uses.iter().map(|used| used.edge as usize) {
        let Some(edge) = brep.edges.get(index) else {
            continue;
        };
        let mut add = |rule| faults.extend([(rule, Place::Edge(Part::new(edge.id, index)))]);
        match &edge.curve {
            None => add(Rule::EdgesHaveCurves),
            Some(curve) if !is_allowed(curve) => add(Rule::AllowedCurves),
            Some(_) => {}
        }
        if edge.start.max(edge.end) as usize >= brep.vertices.len() {
            add(Rule::VerticesHavePoints);
        }
    }
}

/// A walk through the records of one B-rep, which visits each once.
#[derive(Default)]
struct Written {
    seen: HashSet<StepId>,
    faults: Faults,
}

impl Written {
    fn faults(brep: Record) -> Faults {
        let mut walk = Self::default();
        for (index, is_void) in [(0, false), (1, true)] {
            for shell in walk.unseen(brep, index) {
                walk.unseen(shell, 0)
                    .into_iter()
                    .for_each(|face| walk.face(face, is_void));
            }
        }
        walk.faults
    }

    fn unseen<'a>(&mut self, record: Record<'a>, index: usize) -> Vec<Record<'a>> {
        record
            .linked(index)
            .filter(|linked| self.seen.insert(linked.id))
            .collect()
    }

    /// Notes a fault unless the record is of one of the classes.
    fn require(
        &mut self,
        record: Option<Record>,
        classes: &[&str],
        rule: Rule,
        place: Place,
    ) -> bool {
        let holds = record.is_some_and(|record| classes.iter().any(|class| record.is_a(class)));
        self.faults.extend((!holds).then_some((rule, place)));
        holds
    }

    fn curve(&mut self, curve: Option<Record>, place: Place) {
        self.require(
            curve,
            &["IfcLine", "IfcConic", "IfcPolyline", "IfcBSplineCurve"],
            Rule::AllowedCurves,
            place,
        );
    }

    fn face(&mut self, face: Record, is_void: bool) {
        let place = Place::Face(Part::Record(face.id));
        self.require(
            Some(face),
            &["IfcAdvancedFace"],
            advanced_faces(is_void),
            place,
        );
        if self.require(
            Some(face),
            &["IfcFaceSurface"],
            Rule::FacesHaveSurfaces,
            place,
        ) {
            let surface = face.linked(1).next();
            let allowed = [
                "IfcElementarySurface",
                "IfcSweptSurface",
                "IfcBSplineSurface",
            ];
            self.require(surface, &allowed, Rule::AllowedSurfaces, place);
            let profile = surface
                .filter(|surface| surface.is_a("IfcSweptSurface"))
                .and_then(|surface| surface.linked(0).next());
            if let Some(profile) =
                profile.filter(|profile| profile.name().starts_with("IfcArbitrary"))
            {
                self.curve(profile.linked(2).next(), place);
            }
        }
        let bounds = self.unseen(face, 0);
        for path in bounds.into_iter().flat_map(|bound| bound.linked(0).next()) {
            // No schema has an oriented loop, so any oriented class in a loop's place counts.
            if path
                .class()
                .name()
                .to_ascii_lowercase()
                .starts_with("ifcoriented")
            {
                self.faults.insert((Rule::NoOrientedLoops, place));
            } else if !path.is_a("IfcVertexLoop")
                && self.require(Some(path), &["IfcEdgeLoop"], Rule::EdgesHaveCurves, place)
                && self.seen.insert(path.id)
            {
                path.linked(0).for_each(|used| self.edge(used));
            }
        }
    }

    fn edge(&mut self, used: Record) {
        let edge = if used.is_a("IfcOrientedEdge") {
            used.linked(2).next().unwrap_or(used)
        } else {
            used
        };
        let place = Place::Edge(Part::Record(edge.id));
        if self.require(Some(edge), &["IfcEdgeCurve"], Rule::EdgesHaveCurves, place) {
            self.curve(edge.linked(2).next(), place);
        }
        for end in [0, 1] {
            self.require(
                edge.linked(end).next(),
                &["IfcVertexPoint"],
                Rule::VerticesHavePoints,
                place,
            );
        }
    }
}
