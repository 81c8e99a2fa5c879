//! Which records an abridged model keeps: its nodes, and what describes them. Nothing is kept for merely being there.

use foldhash::HashMap;

use super::privacy::{PRIVATE_CLASSES, PRIVATE_SETS, is_private_property};
use crate::{
    diagnostic::StepId,
    model::{Model, Record},
    slices::yield_every_1024,
    step::{Piece, pieces},
};

/// How much of a record is kept.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    /// No attributes.
    Class,
    /// Its attributes, and nothing for their sake.
    Own,
    /// Also what it refers to, but for geometry.
    Data,
    /// Geometry too.
    All,
}

/// The index of properties is made from these, and from the layers.
const DESCRIPTIONS: [&str; 12] = [
    "IfcContext",
    "IfcProject",
    "IfcRelDefinesByType",
    "IfcRelAssociatesMaterial",
    "IfcMaterialProperties",
    "IfcRelAssociatesClassification",
    "IfcExternalReferenceRelationship",
    "IfcMaterialClassificationRelationship",
    "IfcRelAssignsToGroup",
    "IfcRelNests",
    "IfcRelConnectsPortToElement",
    "IfcRelConnectsPorts",
];

const GEOMETRY: [&str; 5] = [
    "IfcRepresentationItem",
    "IfcObjectPlacement",
    "IfcConnectionGeometry",
    "IfcPresentationItem",
    "IfcPresentationStyle",
];

/// Lamps, north and grids are worked out from the geometry of these.
const WITH_GEOMETRY: [&str; 3] = ["IfcLightSource", "IfcRepresentationContext", "IfcGridAxis"];

#[derive(Clone, Copy)]
enum Kind {
    Private,
    WithGeometry,
    Geometry,
    MappedItem,
    Representation,
    Set,
    Property,
    Other,
}

impl Kind {
    fn of(record: Record) -> Self {
        let classes: [(&[&str], Self); 7] = [
            (&PRIVATE_CLASSES, Self::Private),
            (&WITH_GEOMETRY, Self::WithGeometry),
            (&["IfcMappedItem"], Self::MappedItem),
            (&GEOMETRY, Self::Geometry),
            (&["IfcRepresentation"], Self::Representation),
            (&["IfcPropertySet", "IfcElementQuantity"], Self::Set),
            (&["IfcProperty"], Self::Property),
        ];
        let is_one = |(classes, _): &(&[&str], _)| classes.iter().any(|own| record.is_a(own));
        classes
            .into_iter()
            .find(is_one)
            .map_or(Self::Other, |(_, kind)| kind)
    }
}

pub(super) async fn select(
    model: &Model,
    keeps_set: impl Fn(&str) -> bool,
) -> HashMap<StepId, Detail> {
    let records = model.records();
    let keeps_set = |set: Record| {
        let name = set.text(2).unwrap_or_default();
        !PRIVATE_SETS.contains(&&*name) && keeps_set(&name)
    };
    // The sets of the project itself are its title block.
    let mut defining = records.all("IfcRelDefinesByProperties");
    defining.retain(|own| own.linked(4).any(|object| object.name() != "IfcProject"));
    defining.retain(|own| {
        own.linked(5)
            .any(|set| !matches!(Kind::of(set), Kind::Set) || keeps_set(set))
    });
    let describing = DESCRIPTIONS.iter().flat_map(|class| records.all(class));
    let roots = describing.chain(defining).chain(model.unit_assignment());
    let roots = roots
        .map(|own| own.id)
        .chain(model.nodes.iter().map(|node| node.id()));

    let layers = records.all("IfcPresentationLayerAssignment");
    let mut kept: HashMap<_, _> = layers.iter().map(|own| (own.id, Detail::Own)).collect();
    let mut kinds = HashMap::default();
    // Each with the detail that it gets if it is geometry.
    let mut unread: Vec<(StepId, Option<Detail>)> =
        roots.map(|id| (id, Some(Detail::Class))).collect();
    let mut step = 0;
    while let Some((id, as_geometry)) = unread.pop() {
        step += 1;
        yield_every_1024(step).await;
        let Some(record) = records.get(id) else {
            continue;
        };
        let kind = *kinds
            .entry(record.name())
            .or_insert_with(|| Kind::of(record));
        let detail = match (kind, as_geometry) {
            (Kind::Private, _) => None,
            (Kind::WithGeometry, _) => Some(Detail::All),
            (Kind::Geometry, detail) => detail,
            (Kind::Set, _) => keeps_set(record).then_some(Detail::Data),
            (Kind::Property, _) if !kept.contains_key(&id) && is_private_property(record) => None,
            _ => Some(Detail::Data),
        };
        let Some(detail) = detail.filter(|detail| kept.get(&id) < Some(detail)) else {
            continue;
        };
        kept.insert(id, detail);
        let below = match (detail, kind) {
            (Detail::Class, _) => continue,
            (Detail::All, _) => Some(Detail::All),
            // An item stays, since it may be on a layer.
            (_, Kind::Representation) => Some(Detail::Class),
            _ => None,
        };
        let attributes = model.file.source(id).unwrap_or_default().1;
        unread.extend(
            pieces(attributes)
                .filter_map(Piece::reference)
                .map(|id| (id, below)),
        );
    }
    kept
}
