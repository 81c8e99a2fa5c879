//! The rules for representations: their labels, their items and what they map.

use foldhash::HashSet;

use super::{Rule, classes::Held, finding::Report};
use crate::{
    diagnostic::StepId,
    model::Record,
    schema::{
        IfcClass, RepresentationIdentifier as Identifier, RepresentationType as Type, Schema,
    },
};

/// What a representation says that it is.
#[derive(Clone)]
pub(super) struct Labels {
    pub id: StepId,
    pub identifier: Identifier,
    pub kind: Type,
}

impl Labels {
    pub fn read(record: Record) -> Self {
        let text = |index| record.text(index).unwrap_or_default();
        Self {
            id: record.id,
            identifier: text(1).into(),
            kind: text(2).into(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Product,
    Type,
    Nothing,
}

/// A representation, with all that its rules depend on.
pub(super) struct Listing<'a> {
    pub schema: Schema,
    pub record: Option<Record<'a>>,
    pub labels: &'a Labels,
    pub owner: Owner,
    pub items: Vec<(StepId, IfcClass, Held<'a>)>,
    /// The representations that its mapped items draw.
    pub mapped: &'a [Labels],
}

/// A label in quotes, cut short if the file makes it long.
fn quoted(label: &str) -> String {
    if label.is_empty() {
        "none".into()
    } else {
        format!("'{label:.60}'")
    }
}

pub(super) fn check_product(identifiers: &[Identifier], report: &mut Report) {
    let mut seen = HashSet::default();
    for repeated in identifiers
        .iter()
        .filter(|identifier| **identifier != Identifier::Unset && !seen.insert(*identifier))
    {
        report.add(
            Rule::Gem003,
            format_args!(
                "the product has a second representation {}",
                quoted(repeated.as_str())
            ),
        );
    }
}

impl Listing<'_> {
    pub fn check(&self, report: &mut Report) {
        let is_topology = self
            .record
            .map_or(is_topological(&self.labels.kind), |record| {
                record.is_a("IfcTopologyRepresentation")
            });
        let is_shape = !is_topology
            && self
                .record
                .is_none_or(|record| record.is_a("IfcShapeRepresentation"));
        if self.owner == Owner::Product && (is_shape || is_topology) {
            self.check_vocabulary(is_topology, report);
        }
        if is_shape {
            self.check_labels(report);
            self.check_items(report);
            self.check_mapped(report);
        }
    }

    fn check_vocabulary(&self, is_topology: bool, report: &mut Report) {
        let Labels {
            identifier, kind, ..
        } = self.labels;
        let schema = self.schema;
        let is_listed = match identifier {
            Identifier::Other(_) => false,
            Identifier::BodyFallback => schema >= Schema::Ifc4x3,
            _ => true,
        };
        let written = self.spelling(1, identifier.as_str());
        if schema != Schema::Ifc2x3
            && !(is_listed && (written == identifier.as_str() || written == "Body-Fallback"))
        {
            report.add(
                Rule::Gem004,
                format_args!("{schema} has no identifier {}", quoted(&written)),
            );
        }
        let is_listed = if is_topology {
            is_topological(kind)
        } else {
            is_shape_type(kind, schema)
        };
        let written = self.spelling(2, kind.as_str());
        if *kind != Type::Unset && !(is_listed && written == kind.as_str()) {
            let family = if is_topology { "topology" } else { "shape" };
            report.add(
                Rule::Gem004,
                format_args!("{schema} has no {family} type {}", quoted(&written)),
            );
        }
    }

    /// The file's spelling of a label that has not been edited. The reader forgives letter case, and the rule does not.
    fn spelling(&self, index: usize, label: &str) -> String {
        let written = self
            .record
            .and_then(|record| record.text(index))
            .filter(|_| !label.is_empty());
        written
            .filter(|written| written.trim().eq_ignore_ascii_case(label))
            .unwrap_or_else(|| label.into())
    }

    fn check_labels(&self, report: &mut Report) {
        let Labels {
            identifier, kind, ..
        } = self.labels;
        if *identifier == Identifier::Unset && self.schema != Schema::Ifc2x3 {
            report.add(
                Rule::HasRepresentationIdentifier,
                "the representation has no identifier",
            );
        }
        if *kind == Type::Unset {
            report.add(
                Rule::HasRepresentationType,
                "the representation has no type",
            );
        }
        match (*identifier == Identifier::Box, *kind == Type::BoundingBox) {
            (true, false) => {
                let message = format_args!(
                    "the type of a 'Box' must be 'BoundingBox', and is {}",
                    quoted(kind.as_str())
                );
                report.add(Rule::Bbx001, message);
            }
            (false, true) => {
                let found = quoted(identifier.as_str());
                report.add(
                    Rule::Bbx001,
                    format_args!("the identifier of a 'BoundingBox' must be 'Box', and is {found}"),
                );
            }
            _ => {}
        }
    }

    fn check_items(&self, report: &mut Report) {
        let Labels {
            identifier, kind, ..
        } = self.labels;
        // These concepts allow what their type does, and came with IFC4.
        let concept = match (identifier, kind) {
            _ if self.schema == Schema::Ifc2x3 => None,
            (Identifier::Reference, Type::SweptSolid) => Some(Rule::ReferenceSweptSolid),
            (Identifier::Body, Type::SurfaceModel) => Some(Rule::BodySurfaceModel),
            (Identifier::Body, Type::AdvancedBrep) if self.owner == Owner::Type => {
                Some(Rule::TypeBodyAdvancedBrep)
            }
            _ => None,
        };
        for (id, class, _) in self
            .items
            .iter()
            .filter(|(_, class, held)| !held.suits(class, kind, self.schema))
        {
            let class = match kind {
                Type::Curve2D if class.is_a("IfcCurve") => format!("3D {class}"),
                Type::Curve3D if class.is_a("IfcCurve") => format!("2D {class}"),
                Type::GeometricCurveSet if class.is_a("IfcGeometricSet") => {
                    format!("surfaces of {class}")
                }
                _ => class.to_string(),
            };
            for rule in [Rule::CorrectItemsForType].into_iter().chain(concept) {
                report.add(
                    rule,
                    format_args!("a representation of type '{kind}' may not hold the {class} {id}"),
                );
            }
        }
        if *kind == Type::BoundingBox && self.items.len() > 1 {
            report.add(
                Rule::CorrectItemsForType,
                "a representation of type 'BoundingBox' may hold only one item",
            );
        }
    }

    fn check_mapped(&self, report: &mut Report) {
        let label = |labels: &Labels| quoted(labels.identifier.as_str());
        for map in self.mapped {
            if map.identifier != self.labels.identifier {
                let own = label(self.labels);
                let other = label(map);
                report.add(
                    Rule::Mpd001,
                    format_args!(
                        "its identifier is {own}, and that of the mapped {} is {other}",
                        map.id
                    ),
                );
            } else if map.kind != self.mapped[0].kind {
                let [first, other] =
                    [&self.mapped[0], map].map(|labels| quoted(labels.kind.as_str()));
                report.add(
                    Rule::Mpd001,
                    format_args!("it maps representations of the types {first} and {other}"),
                );
            }
        }
    }
}

fn is_topological(kind: &Type) -> bool {
    matches!(
        kind,
        Type::Vertex | Type::Edge | Type::Path | Type::Face | Type::Shell | Type::Undefined
    )
}

fn is_shape_type(kind: &Type, schema: Schema) -> bool {
    use Type::*;
    match kind {
        Curve2D | GeometricSet | GeometricCurveSet | Annotation2D | SurfaceModel | SolidModel
        | SweptSolid | Brep | Csg | Clipping | AdvancedSweptSolid | BoundingBox
        | SectionedSpine | MappedRepresentation => true,
        Point | PointCloud | Curve | Curve3D | Surface | Surface2D | Surface3D | FillArea
        | Text | AdvancedSurface | Tessellation | AdvancedBrep | LightSource => {
            schema >= Schema::Ifc4
        }
        SectionedSurface | Segment => schema >= Schema::Ifc4x3,
        Vertex | Edge | Path | Face | Shell | Undefined | Unset | Other(_) => false,
    }
}
