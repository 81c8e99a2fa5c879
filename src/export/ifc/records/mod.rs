//! Makes the records of the file agree with the draft.
//!
//! What is as it was loaded is not written. What differs is changed in place, and so keeps its id,
//! if nothing else in the file holds it. Otherwise it is copied, and the copy is changed.

mod classes;
mod contexts;
mod copies;
mod items;
mod links;
mod looks;
mod objects;
mod placements;
mod properties;
mod quantities;
mod representations;
mod sizes;
mod source;
mod values;

use foldhash::HashMap;

use super::{
    SaveError,
    document::Document,
    scene::{Draft, Key, Object},
};
use crate::{diagnostic::StepId, schema::Inverse};
use source::Source;
pub use values::check_property;

struct Writer<'w, 'a> {
    document: &'w mut Document<'a>,
    draft: &'w Draft,
    source: Source<'a>,
    /// The record of each product and type that has been written.
    ids: HashMap<Key, StepId>,
    /// The objects that have a new record, in the order in which they got it.
    created: Vec<(&'w Object, StepId)>,
    maps: representations::Maps,
    contexts: HashMap<contexts::ContextKey, StepId>,
    owner_history: Option<StepId>,
    /// New items that belong on a layer that is off.
    switched_off: Vec<StepId>,
}

/// Returns the record of each product and type.
pub(super) fn write_draft(
    document: &mut Document,
    draft: &mut Draft,
) -> Result<HashMap<Key, StepId>, SaveError> {
    let source = Source::new(document.model, &draft.scope);
    looks::hand_down_styles(document, &source, draft);
    let resized = sizes::follow_solids(&source, draft);
    let mut writer = Writer {
        document,
        draft,
        source,
        ids: HashMap::default(),
        created: Vec::new(),
        maps: representations::Maps::new(draft),
        contexts: HashMap::default(),
        owner_history: None,
        switched_off: Vec::new(),
    };
    writer.write_objects()?;
    writer.remove_missing();
    writer.write_placements()?;
    writer.write_links()?;
    writer.relate_copies();
    writer.write_properties(&resized)?;
    writer.write_materials()?;
    writer.write_hidden_layer()?;
    Ok(writer.ids)
}

impl Writer<'_, '_> {
    /// Makes diagnostics speak of an object.
    fn turn_to(&mut self, object: &Object) {
        self.document.subject = (object.id, object.title().into());
    }

    /// The references that a record cannot do without.
    fn required_inverses(&self, id: StepId) -> impl Iterator<Item = &'static Inverse> + use<> {
        let entry = self.document.patch.get(id);
        let class = entry.and_then(|entry| self.document.schema().class(&entry.keyword));
        let inverses = class.into_iter().flat_map(|class| &class.inverses);
        inverses.filter(|inverse| inverse.is_required())
    }

    /// The record of an object, if it is the one that the object was loaded from.
    fn kept_record(&self, object: &Object) -> Option<StepId> {
        let id = self.ids.get(&object.key).copied();
        id.filter(|id| !self.document.patch.is_new(*id))
    }
}

/// The node of the model that a thing was spawned for, unless it is a clone.
fn original(key: Key, source: Option<u32>) -> Option<u32> {
    source.filter(|node| key == Key::Loaded(*node))
}
