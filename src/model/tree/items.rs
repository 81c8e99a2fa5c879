//! Decodes one representation item within the limits. One that cannot be read stays, with a diagnostic.

use std::sync::{Arc, atomic::Ordering};

use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{Shape, ShapeError, guarded_long},
    limits::Limits,
    model::{Content, Item, Record, item::Geometry, reader::Source, record::Read},
};

/// The item, and its shape if it has one. The caller gives the shape its index.
pub(super) async fn read_item<'a>(
    source: &'a Source<'a>,
    record: Record<'a>,
    maps: &[(StepId, StepId)],
    notes: &mut Vec<Diagnostic>,
) -> (Item, Option<Arc<Shape>>) {
    let mut reader = source.reader();
    let most_visits = Limits::parts_for(source.limits.triangles_in_all);
    let geometry = guarded_long(async {
        // The whole model then fails, so it does not matter which items are spared.
        if source.visits.load(Ordering::Relaxed) > most_visits {
            return Err(ShapeError::Limit("triangles_in_all"));
        }
        Ok(reader.item(record).await)
    })
    .await;
    source.visits.fetch_add(reader.visits, Ordering::Relaxed);
    *notes = reader.notes;

    let geometry = geometry.unwrap_or_else(|error| Err(record.fault(error)));
    let (content, shape) = match geometry.and_then(|read| content_of(read, record, maps)) {
        Ok(found) => found,
        Err(fault) => {
            notes.push(blamed_on(record.id, *fault));
            (Content::Unreadable, None)
        }
    };
    let item = Item {
        id: record.id,
        class: record.class(),
        style: None,
        content,
        size: reader.visits,
        is_switched_off: false,
    };
    (item, shape)
}

fn content_of(
    geometry: Geometry,
    record: Record,
    maps: &[(StepId, StepId)],
) -> Read<(Content, Option<Arc<Shape>>)> {
    match geometry {
        Geometry::Shape(shape) => Ok((Content::Nothing, Some(shape))),
        Geometry::Nothing => Ok((Content::Nothing, None)),
        Geometry::Mapped(map, transform) => match maps.binary_search_by_key(&map, |(id, _)| *id) {
            Ok(index) => Ok((Content::Mapped(index as u32, transform.into()), None)),
            Err(_) => Err(record.fault("its map has no representation")),
        },
    }
}

/// The fault as one of the item, which still names the record that has it.
fn blamed_on(item: StepId, fault: Diagnostic) -> Diagnostic {
    if fault.id == item {
        return fault;
    }
    let message = format!("{}: {}", fault.id, fault.message);
    Diagnostic::new(item, fault.kind, message)
}
