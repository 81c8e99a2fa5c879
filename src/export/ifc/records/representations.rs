//! Writes the shapes of products, their representations, and maps.

use foldhash::HashMap;
use glam::DAffine3;

use super::{Writer, original};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::class_of,
        error::{Unfit, Written},
        scene::{Draft, Key, Labels, Product, Representation},
    },
    limits::Limits,
    rules::may_hold,
    schema::{IfcClass, RepresentationType},
    step::{Argument, Entry, arguments},
};

// The places of attributes.
const SHAPE_OF_PRODUCT: usize = 6;
const REPRESENTATIONS: usize = 2;
const MAPPED_REPRESENTATION: usize = 1;
const ITEMS: usize = 3;

/// The types that a representation is given when its own does not suit its items, narrowest first.
const TYPES: &str = "MappedRepresentation SweptSolid AdvancedSweptSolid Brep AdvancedBrep Clipping \
    CSG Tessellation SurfaceModel SolidModel SectionedSpine SectionedSurface GeometricCurveSet \
    GeometricSet SurfaceOrSolidModel";

/// The record of a map, and its origin.
pub(super) type Map = (StepId, DAffine3);

pub(super) struct Maps {
    /// Indices into the draft's representations.
    by_key: HashMap<Key, usize>,
    by_type: HashMap<Option<usize>, Vec<Key>>,
    /// `None` for one that has nothing to draw.
    written: HashMap<Key, Option<Map>>,
    /// Those that are being written, each for an item of the one before.
    open: Vec<Key>,
}

impl Maps {
    pub fn new(draft: &Draft) -> Self {
        let mut by_key = HashMap::default();
        let mut by_type = HashMap::<_, Vec<_>>::default();
        for (index, representation) in draft.representations.iter().enumerate() {
            if representation.labels.is_map {
                by_key.insert(representation.key, index);
                let of_type = by_type.entry(representation.owner).or_default();
                of_type.push(representation.key);
            }
        }
        Self {
            by_key,
            by_type,
            written: HashMap::default(),
            open: Vec::new(),
        }
    }

    pub fn contains(&self, key: Key) -> bool {
        self.by_key.contains_key(&key)
    }
}

impl Writer<'_, '_> {
    pub(super) fn has_same_shape(&self, product: &Product) -> bool {
        let Some(node) = original(product.object.key, product.object.source) else {
            return false;
        };
        let loaded = self.source.members(node);
        let mut pairs = product.representations.iter().zip(loaded);
        product.representations.len() == loaded.len()
            && pairs.all(|(own, node)| {
                self.source
                    .is_unchanged(&self.draft.representations[*own], *node)
            })
    }

    /// Brings the shape of a product that was loaded up to date. Returns it if it is another record now.
    pub(super) fn changed_shape(
        &mut self,
        product: &Product,
        node: u32,
    ) -> Written<Option<Argument>> {
        if self.has_same_shape(product) {
            return Ok(None);
        }
        let record = self
            .source
            .object(node)
            .and_then(|loaded| self.source.model.records().get(loaded.id));
        let shape = record.and_then(|record| record.linked(SHAPE_OF_PRODUCT).next());
        let Some(shape) = shape.filter(|shape| self.is_exclusive(shape.id)) else {
            return Ok(Some(self.new_shape(product)?.into()));
        };

        let mut ids = self.representations_of(product, Some(node))?;
        let members = self.source.members(node).iter();
        let loaded = members.filter_map(|member| Some(self.source.representation(*member)?.id));
        ids.extend(not_loaded(
            shape.linked(REPRESENTATIONS).map(|record| record.id),
            loaded,
        ));
        if ids.is_empty() {
            return Ok(Some(Argument::Unset));
        }
        self.document
            .set_attribute((shape.id, REPRESENTATIONS), ids);
        Ok(None)
    }

    pub(super) fn new_shape(&mut self, product: &Product) -> Written<Option<StepId>> {
        let ids = self.representations_of(product, None)?;
        if ids.is_empty() {
            return Ok(None);
        }
        let arguments = arguments![Argument::Unset, Argument::Unset, ids];
        self.document
            .add("IfcProductDefinitionShape", arguments)
            .map(Some)
    }

    /// `owner` is the product's node, if the records that it was loaded with may stay.
    fn representations_of(
        &mut self,
        product: &Product,
        owner: Option<u32>,
    ) -> Written<Vec<StepId>> {
        let mut ids = Vec::new();
        for index in &product.representations {
            let representation = &self.draft.representations[*index];
            let node = original(representation.key, representation.labels.source);
            let node = node.filter(|node| owner.is_some() && self.source.parent(*node) == owner);
            ids.extend(self.representation(representation, node)?);
        }
        Ok(ids)
    }

    /// Whether only one thing in the file holds a record, so that changing it changes nothing else.
    pub(super) fn is_exclusive(&self, id: StepId) -> bool {
        self.document.first_holders(id) - self.source.aspect_uses(id) <= 1
    }

    /// `node` is the representation's own, if its record may stay. `None` if it has no items.
    fn representation(
        &mut self,
        representation: &Representation,
        node: Option<u32>,
    ) -> Written<Option<StepId>> {
        let labels = &representation.labels;
        let loaded = labels
            .source
            .and_then(|node| self.source.representation(node));
        let old_id = loaded.map(|loaded| loaded.id);
        if node.is_some_and(|node| self.source.is_unchanged(representation, node)) {
            return Ok(old_id);
        }
        let in_place = node.filter(|_| old_id.is_some_and(|id| self.is_exclusive(id)));
        let old = old_id.and_then(|id| self.document.patch.original(id));

        let mut items = self.items(representation, in_place)?;
        if let Some((node, old)) = in_place.zip(old.as_ref()) {
            let members = self.source.members(node).iter();
            let loaded = members.filter_map(|member| Some(self.source.item(*member)?.id));
            let listed = old.get(ITEMS).ids().into_iter();
            let existing = listed.filter(|id| self.source.model.records().get(*id).is_some());
            items.extend(not_loaded(existing, loaded));
        }
        if items.is_empty() {
            return Ok(None);
        }

        // A type that was chosen for the items as they are is written as it is, even if it is wrong.
        let is_as_loaded = |item| self.source.has_same_content(item);
        let keeps_type = loaded.is_some() && representation.items.iter().all(is_as_loaded);
        let mut entry = self.listing(labels, items, keeps_type)?;
        if let Some(old) = old {
            entry.keyword = old.keyword;
        }
        Ok(Some(match old_id {
            Some(id) if in_place.is_some() => {
                self.document.set(id, &entry);
                id
            }
            _ => {
                let id = self.document.add_entry(&entry);
                if let Some(old_id) = old_id {
                    self.document.copy_attachments(old_id, id, |_| true);
                }
                id
            }
        }))
    }

    fn listing(&mut self, labels: &Labels, items: Vec<StepId>, keeps_type: bool) -> Written<Entry> {
        let own_type = &labels.representation_type;
        let suitable = (!keeps_type)
            .then(|| self.suitable_type(own_type, &items))
            .flatten();
        let identifier = match labels.identifier.as_str() {
            "" if labels.is_body && labels.source.is_none() => "Body",
            identifier => identifier,
        };
        let label = |text: &str| Argument::from(Some(text).filter(|text| !text.is_empty()));
        let arguments = arguments![
            self.context(labels)?,
            label(identifier),
            label(suitable.as_ref().unwrap_or(own_type).as_str()),
            items,
        ];
        self.document.entry("IfcShapeRepresentation", arguments)
    }

    fn suitable_type(
        &self,
        own: &RepresentationType,
        items: &[StepId],
    ) -> Option<RepresentationType> {
        let entries = items
            .iter()
            .filter_map(|item| self.document.patch.get(*item));
        let classes: Vec<IfcClass> = entries.map(|entry| class_of(&entry)).collect();
        let own = Some(own.clone()).filter(|own| *own != RepresentationType::Unset);
        let mut candidates = own.into_iter().chain(TYPES.split(' ').map(Into::into));
        let schema = self.document.schema();
        candidates.find(|candidate| {
            classes
                .iter()
                .all(|class| may_hold(candidate, class, schema))
        })
    }

    /// A new map of some items, at the origin.
    pub(super) fn add_map(&mut self, labels: &Labels, items: Vec<StepId>) -> Written<StepId> {
        let listing = self.listing(labels, items, false)?;
        let listing = self.document.add_entry(&listing);
        self.map_of(listing)
    }

    fn map_of(&mut self, representation: StepId) -> Written<StepId> {
        let origin = self.document.placement(DAffine3::IDENTITY)?;
        self.document
            .add("IfcRepresentationMap", arguments![origin, representation])
    }

    pub(super) fn maps_of_type(&mut self, kind: usize) -> Written<Vec<StepId>> {
        let mut ids = Vec::new();
        for key in self.maps.by_type.remove(&Some(kind)).unwrap_or_default() {
            self.update_map(key)?;
            ids.extend(self.map(key)?.map(|(id, _)| id));
        }
        Ok(ids)
    }

    /// Updates the maps of the file that no type has. A new one is written only for an item that draws it.
    pub(super) fn write_loose_maps(&mut self) -> Written<()> {
        let keys = self.maps.by_type.remove(&None).unwrap_or_default();
        keys.into_iter().try_for_each(|key| self.update_map(key))
    }

    /// The node and the record of a map that was loaded.
    fn loaded_map(&self, key: Key) -> Option<(u32, Map)> {
        let representation = &self.draft.representations[*self.maps.by_key.get(&key)?];
        let node = original(key, representation.labels.source)?;
        let record = self.source.maps.get(&node)?;
        Some((node, (record.id, self.source.origin_of(*record))))
    }

    fn update_map(&mut self, key: Key) -> Written<()> {
        let Some((node, (id, _))) = self.loaded_map(key) else {
            return Ok(());
        };
        let representation = &self.draft.representations[self.maps.by_key[&key]];
        if self.source.is_unchanged(representation, node) {
            return Ok(());
        }
        match self.representation(representation, Some(node))? {
            Some(listing) => self
                .document
                .set_attribute((id, MAPPED_REPRESENTATION), listing),
            None => self.document.remove(id),
        }
        Ok(())
    }

    /// Writes a map if it is new. `None` if it has nothing to draw.
    pub(super) fn map(&mut self, key: Key) -> Written<Option<Map>> {
        if let Some((_, loaded)) = self.loaded_map(key) {
            return Ok(Some(loaded));
        }
        if let Some(known) = self.maps.written.get(&key) {
            return Ok(*known);
        }
        let index = self.maps.by_key.get(&key);
        let index = *index.ok_or_else(|| Unfit::new("what a mapped item draws is no map"))?;
        let depth = Limits::default().reference_depth as usize;
        if self.maps.open.contains(&key) || self.maps.open.len() >= depth {
            return Err(Unfit::new("its maps form a cycle, or nest too deeply"));
        }
        self.maps.open.push(key);
        let listing = self.representation(&self.draft.representations[index], None);
        self.maps.open.pop();

        let id = listing?.map(|listing| self.map_of(listing)).transpose()?;
        let map = id.map(|id| (id, DAffine3::IDENTITY));
        self.maps.written.insert(key, map);
        Ok(map)
    }
}

/// The members of a list that reading has passed over. The scene says nothing of them, so they stay.
fn not_loaded(
    listed: impl Iterator<Item = StepId>,
    loaded: impl Iterator<Item = StepId>,
) -> Vec<StepId> {
    let loaded: foldhash::HashSet<StepId> = loaded.collect();
    listed.filter(|id| !loaded.contains(id)).collect()
}
