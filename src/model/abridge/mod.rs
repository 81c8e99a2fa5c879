//! A model without its shapes, and without what is [private](privacy) to its author. Frozen scenes and packs have one.

mod privacy;
mod selection;

use std::{io::Write, sync::OnceLock};

use foldhash::HashMap;

use super::{Content, Model, NodeKind, Record};
use crate::{
    diagnostic::StepId,
    limits::Limits,
    schema::classify,
    slices::yield_every_1024,
    step::{Piece, StepFile, pieces},
};
pub(super) use privacy::is_path;
use selection::Detail;

impl Model {
    /// `keeps_set` chooses the sets of properties and quantities, by name.
    pub async fn abridged(&self, keeps_set: impl Fn(&str) -> bool) -> Self {
        let mut nodes = self.nodes.clone();
        for node in &mut nodes {
            if let NodeKind::Item(item) = &mut node.kind {
                item.content = Content::Nothing;
                item.style = None;
            }
        }
        let kept = selection::select(self, keeps_set).await;
        let mut ids: Vec<StepId> = kept.keys().copied().collect();
        ids.sort_unstable();
        let twins = first_twins(self, &ids).await;
        let mut text = Vec::new();
        for (step, id) in ids.into_iter().enumerate() {
            yield_every_1024(step).await;
            if !twins.contains_key(&id) {
                write_record(&mut text, self.records().get(id), self, &kept, &twins);
            }
        }
        text.shrink_to_fit();
        let (file, _) = StepFile::new(text, &Limits::default(), classify).await;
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
            baked: None,
        }
    }
}

/// For each property or quantity that only repeats an earlier one, that one. Most exporters write each for each set.
async fn first_twins(model: &Model, ids: &[StepId]) -> HashMap<StepId, StepId> {
    let (mut firsts, mut twins) = (HashMap::default(), HashMap::default());
    for (step, record) in ids
        .iter()
        .filter_map(|id| model.records().get(*id))
        .enumerate()
    {
        yield_every_1024(step).await;
        if record.name() == "IfcPropertySingleValue" || record.is_a("IfcPhysicalSimpleQuantity") {
            let first = *firsts
                .entry(model.file.source(record.id))
                .or_insert(record.id);
            twins.extend((first != record.id).then_some((record.id, first)));
        }
    }
    twins
}

/// What is left out becomes `$`, and comments go.
fn write_record(
    text: &mut Vec<u8>,
    record: Option<Record>,
    model: &Model,
    kept: &HashMap<StepId, Detail>,
    twins: &HashMap<StepId, StepId>,
) -> Option<()> {
    let record = record?;
    let (keyword, attributes) = model.file.source(record.id)?;
    write!(text, "{}=", record.id).ok()?;
    text.extend(keyword);
    if kept[&record.id] == Detail::Class {
        text.extend(b"();");
        return None;
    }
    // Nothing is looked up by these GlobalIds, and no compression makes them smaller.
    let has_idle_id = record.is_a("IfcRelationship") || record.is_a("IfcPropertyDefinition");
    let is_printable = |byte: &&u8| !byte.is_ascii_control();
    for (index, piece) in pieces(attributes).enumerate() {
        match piece {
            Piece::Reference(id) if kept.contains_key(&id) => {
                write!(text, "{}", twins.get(&id).unwrap_or(&id)).ok()?
            }
            Piece::Reference(_) => text.push(b'$'),
            Piece::Text(own) if is_path(own) || has_idle_id && index == 1 => text.push(b'$'),
            Piece::Text(own) => text.extend(own.iter().filter(|byte| **byte >= b'\t')),
            Piece::Plain(own) => text.extend(own.iter().filter(is_printable)),
        }
    }
    Some(())
}
