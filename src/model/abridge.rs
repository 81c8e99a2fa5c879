//! A model without its geometry and its properties, for a scene that is frozen.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::{Content, Model, NodeKind, Record};
use crate::{
    diagnostic::StepId,
    limits::Limits,
    schema::{Table, classify},
    step::StepFile,
};

/// The classes that make up nearly all of a file.
const BULK: [&str; 12] = [
    "IfcRepresentationItem",
    "IfcProfileDef",
    "IfcObjectPlacement",
    "IfcConnectionGeometry",
    "IfcPresentationItem",
    "IfcPresentationLayerAssignment",
    "IfcProperty",
    "IfcPhysicalQuantity",
    "IfcPropertySet",
    "IfcElementQuantity",
    "IfcRelDefinesByProperties",
    "IfcRelSpaceBoundary",
];

/// Light is worked out from these. They are kept with all that they refer to.
const KEPT_WHOLE: [&str; 2] = ["IfcLightSource", "IfcRepresentationContext"];

impl Model {
    /// Names, types and materials stay, since doors, rooms and finishes go by them.
    pub async fn abridged(&self) -> Self {
        let mut nodes = self.nodes.clone();
        for node in &mut nodes {
            if let NodeKind::Item(item) = &mut node.kind {
                item.content = Content::Nothing;
                item.style = None;
            }
        }
        let (file, _) = StepFile::new(self.abridged_text(), &Limits::default(), classify).await;
        Self {
            file,
            original: Default::default(),
            schema: self.schema,
            units: self.units,
            name: self.name.clone(),
            map_conversion: self.map_conversion.clone(),
            diagnostics: self.diagnostics.clone(),
            nodes,
            fillings: self.fillings.clone(),
            shapes: Vec::new(),
            world: self.world,
            path: None,
            checksum: self.checksum,
            centre: self.centre,
            shapes_without_body: Vec::new(),
            images: Vec::new(),
            properties: OnceLock::new(),
            is_abridged: true,
        }
    }

    fn abridged_text(&self) -> Vec<u8> {
        let bulk = BULK.map(|class| classify(class.as_bytes()));
        let is_bulk = |code| {
            Table::get()
                .lineage(code)
                .iter()
                .any(|class| bulk.contains(class))
        };
        let mut ids = self.file.ids(|code| !is_bulk(code));
        ids.extend(self.needed_for_light());
        ids.sort();
        ids.dedup();

        let mut text = Vec::new();
        for id in ids {
            if let Some((keyword, attributes)) = self.file.source(id) {
                text.extend_from_slice(format!("{id}=").as_bytes());
                text.extend_from_slice(keyword);
                text.extend_from_slice(attributes);
            }
        }
        text.shrink_to_fit();
        text
    }

    fn needed_for_light(&self) -> HashSet<StepId> {
        let records = self.records();
        let mut unread: Vec<Record> = KEPT_WHOLE
            .iter()
            .flat_map(|class| records.all(class))
            .collect();
        let mut needed = HashSet::default();
        while let Some(record) = unread.pop() {
            if needed.insert(record.id) {
                let attributes = 0..record.attributes.items().count();
                unread.extend(attributes.flat_map(|index| record.linked(index)));
            }
        }
        needed
    }
}
