//! Writes the records of products and types.

use foldhash::{HashMap, HashSet};

use super::{
    Writer,
    classes::{Role, default_value, nearest_class},
    original,
};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{
        SaveError,
        document::class_of,
        error::{Unfit, Written},
        global_id::is_valid,
        scene::{Key, Object, Product},
        shapes::is_identity,
        skeleton::unix_seconds,
    },
    model::NodeKind,
    schema::{Attribute, Schema},
    step::{Argument, Entry, arguments},
};

// The places of attributes.
pub(super) const GLOBAL_ID: usize = 0;
const OWNER_HISTORY: usize = 1;
pub(super) const NAME: usize = 2;
/// Of a product its shape, and of a type its maps.
const SHAPE: usize = 6;

/// The attributes that mean the same in every class that has them.
const PORTABLE: [&str; 9] = [
    "GlobalId",
    "OwnerHistory",
    "Description",
    "ObjectType",
    "ObjectPlacement",
    "Representation",
    "HasPropertySets",
    "RepresentationMaps",
    "Tag",
];

fn role_of(product: &Product) -> Role {
    match product.links.host {
        Some(_) => Role::Opening,
        None if product.object.is_spatial() => Role::Place,
        None => Role::Element,
    }
}

/// Whether an object was read from another file than the one that is written. Its faults are no edit's.
fn is_from_another_file(object: &Object) -> bool {
    object.source.is_none() && object.id != StepId(0)
}

impl<'w> Writer<'w, '_> {
    pub(super) fn write_objects(&mut self) -> Result<(), SaveError> {
        let draft = self.draft;
        for (index, kind) in draft.types.iter().enumerate() {
            self.turn_to(kind);
            let written = self.write_type(kind, index);
            written.map_err(|unfit| unfit.of(kind.title()))?;
        }
        let mut first_uses = HashMap::default();
        for product in &draft.products {
            self.turn_to(&product.object);
            let written = self.write_product(product, &mut first_uses);
            written.map_err(|unfit| unfit.of(product.object.title()))?;
        }
        self.document.subject = (StepId(0), "A map".into());
        self.write_loose_maps().map_err(|unfit| unfit.of("A map"))
    }

    fn write_type(&mut self, kind: &'w Object, index: usize) -> Written<()> {
        let maps = self.maps_of_type(index)?;
        let node = original(kind.key, kind.source);
        let Some((node, loaded)) = node.zip(node.and_then(|node| self.source.object(node))) else {
            let maps = Some(maps).filter(|maps| !maps.is_empty());
            return self.create(kind, Role::Type, maps.into());
        };
        let members = self.source.members(node).iter();
        let old_maps = members.filter_map(|map| self.source.maps.get(map));
        let old_maps: Vec<StepId> = old_maps.map(|map| map.id).collect();
        for map in old_maps.iter().filter(|map| !maps.contains(map)) {
            self.document.leave((loaded.id, SHAPE), *map);
        }
        for map in maps.iter().filter(|map| !old_maps.contains(map)) {
            self.document.join((loaded.id, SHAPE), *map);
        }
        self.update(kind, Role::Type, node, None)
    }

    fn write_product(
        &mut self,
        product: &'w Product,
        first_uses: &mut HashMap<StepId, &'w Product>,
    ) -> Written<()> {
        let object = &product.object;
        let node = original(object.key, object.source);
        if let Some((node, loaded)) = node.zip(node.and_then(|node| self.source.object(node))) {
            // An opening in several hosts is spawned below each. It stays one while they agree.
            let first = *first_uses.entry(loaded.id).or_insert(product);
            if first.object.key == object.key {
                let shape = self.changed_shape(product, node)?;
                return self.update(object, role_of(product), node, shape);
            }
            if is_identity(first.placement.inverse() * product.placement)
                && first.object.name == object.name
                && self.has_same_shape(first)
                && self.has_same_shape(product)
            {
                self.ids.insert(object.key, loaded.id);
                return Ok(());
            }
        }
        let shape = self.new_shape(product)?;
        self.create(object, role_of(product), shape.into())
    }

    /// Changes the record of an object that was loaded, if it differs or has a new shape.
    fn update(
        &mut self,
        object: &Object,
        role: Role,
        node: u32,
        shape: Option<Argument>,
    ) -> Written<()> {
        let Some(loaded) = self.source.object(node) else {
            return Ok(());
        };
        self.ids.insert(object.key, loaded.id);
        let has_new_global_id =
            object.global_id != loaded.global_id && !object.global_id.is_empty();
        let is_same = object.class == loaded.class
            && object.name == loaded.name.as_deref().unwrap_or_default()
            && !has_new_global_id;
        if is_same && shape.is_none() {
            return Ok(());
        }

        let mut entry = self.entry_for(object, role)?;
        if let Some(shape) = shape {
            entry.set(SHAPE, shape);
        }
        if has_new_global_id && is_valid(&object.global_id) {
            entry.set(GLOBAL_ID, &*object.global_id);
        } else if has_new_global_id {
            let message = "its new GlobalId is not valid, so it keeps the old one";
            self.document.note(DiagnosticKind::Skipped, message);
        }
        self.document.set(loaded.id, &entry);
        Ok(())
    }

    fn create(&mut self, object: &'w Object, role: Role, shape: Argument) -> Written<()> {
        let mut entry = self.entry_for(object, role)?;
        let global_id = match original(object.key, object.source) {
            // Its first use has the one that it was loaded with.
            Some(_) => self.document.authorship.global_ids.of(object.key),
            None => object.global_id.clone(),
        };
        entry.set(GLOBAL_ID, &*global_id);
        entry.set(SHAPE, shape);
        let id = self.document.add_entry(&entry);
        if !is_from_another_file(object) {
            let loaded = object.source.and_then(|node| self.source.object(node));
            let original = loaded.map(|loaded| loaded.id);
            self.document.authored.insert(id, original);
        }
        self.ids.insert(object.key, id);
        self.created.push((object, id));
        Ok(())
    }

    /// The record that an object is from, with its class and its name. One that is from none gets defaults.
    fn entry_for(&mut self, object: &Object, role: Role) -> Written<Entry> {
        let loaded = object.source.and_then(|node| self.source.object(node));
        let old = loaded.and_then(|loaded| self.document.patch.original(loaded.id));
        let (mut entry, old_name) = match (loaded, old) {
            (Some(loaded), Some(old)) if loaded.class == object.class => {
                (old, Some(loaded.name.as_deref().unwrap_or_default()))
            }
            (_, old) => (self.entry_of_class(object, role, old.as_ref())?, None),
        };
        let schema = self.document.schema();
        if old_name != Some(&object.name)
            && let Some(class) = schema.class(&entry.keyword).or(schema.class("IfcRoot"))
        {
            let attribute = &class.attributes[NAME];
            if !is_from_another_file(object) {
                schema.check_name(&object.name).map_err(Unfit)?;
            }
            let mut name = Some(&*object.name).filter(|name| !name.is_empty()).into();
            self.document.fit(attribute, &mut name)?;
            entry.set(NAME, name);
        }
        Ok(entry)
    }

    fn entry_of_class(
        &mut self,
        object: &Object,
        role: Role,
        old: Option<&Entry>,
    ) -> Written<Entry> {
        let schema = self.document.schema();
        let own = &object.class;
        let class = nearest_class(own, role, schema);
        let class = class.ok_or_else(|| Unfit(format!("{schema} has nothing like an {own}")))?;
        // A standard case is its superclass in all but name.
        if class.name != own.name() && !own.name().ends_with("Case") {
            let name = class.name;
            let message = format_args!("a new {own} cannot be written here, so it is an {name}");
            self.document.note(DiagnosticKind::Approximated, message);
        }

        let old_attributes = old.map_or(Vec::new(), |old| class_of(old).attributes(schema));
        let value = |attribute: &Attribute| {
            let index = old_attributes.iter().position(|it| *it == attribute.name);
            let carried = old
                .zip(index)
                .filter(|_| PORTABLE.contains(&attribute.name));
            let carried = carried.map(|(old, index)| old.get(index).clone());
            Argument::from(carried.or_else(|| default_value(attribute, schema)))
        };
        let mut entry = Entry::new(class.name, class.attributes.iter().map(value).collect());
        if *entry.get(OWNER_HISTORY) == Argument::Unset {
            entry.set(OWNER_HISTORY, self.owner_history()?);
        }
        Ok(entry)
    }

    /// Removes the records of the products, the types and the maps that the scene no longer has.
    pub(super) fn remove_missing(&mut self) {
        let kept: HashSet<StepId> = self.ids.values().copied().collect();
        for (index, node) in self.draft.scope.nodes(self.source.model) {
            let missing = match &node.kind {
                NodeKind::Representation { is_map: true, .. } => {
                    let map = self.source.maps.get(&index).map(|map| map.id);
                    map.filter(|_| !self.maps.contains(Key::Loaded(index)))
                }
                _ => (self.source.object(index).map(|object| object.id))
                    .filter(|id| !kept.contains(id)),
            };
            if let Some(id) = missing {
                self.document.remove(id);
            }
        }
    }

    /// Adds a relationship or a property set. `role` says what it is for, and no two may share one.
    pub(super) fn add_rooted(
        &mut self,
        class: &str,
        role: impl std::hash::Hash,
        own: Vec<Argument>,
    ) -> Written<StepId> {
        let global_id = self.document.authorship.global_ids.of((class, role));
        let history = self.owner_history()?;
        let mut arguments = arguments![&*global_id, history, Argument::Unset, Argument::Unset];
        arguments.extend(own);
        self.document.add(class, arguments)
    }

    /// Only IFC2X3 needs one. That of the project serves, as it is.
    pub(super) fn owner_history(&mut self) -> Written<Option<StepId>> {
        if self.document.schema() > Schema::Ifc2x3 || self.owner_history.is_some() {
            return Ok(self.owner_history);
        }
        let records = self.source.model.records();
        let of_project = records
            .project()
            .and_then(|record| record.linked(OWNER_HISTORY).next());
        let known = of_project.or_else(|| records.all("IfcOwnerHistory").first().copied());
        self.owner_history = Some(match known {
            Some(history) => history.id,
            None => self.new_owner_history()?,
        });
        Ok(self.owner_history)
    }

    fn new_owner_history(&mut self) -> Written<StepId> {
        let document = &mut *self.document;
        let unset = || Argument::Unset;
        let writer = env!("CARGO_PKG_NAME");
        let person = document.add("IfcPerson", arguments![unset(), "Unknown"])?;
        let organisation = document.add("IfcOrganization", arguments![unset(), writer])?;
        let user = document.add("IfcPersonAndOrganization", arguments![person, organisation])?;
        let version = env!("CARGO_PKG_VERSION");
        let application = document.add(
            "IfcApplication",
            arguments![organisation, version, writer, writer],
        )?;
        let action = Argument::enumeration("ADDED");
        let time = unix_seconds(document.authorship.first_saved) as i64;
        let arguments = arguments![
            user,
            application,
            unset(),
            action,
            unset(),
            unset(),
            unset(),
            time
        ];
        document.add("IfcOwnerHistory", arguments)
    }
}
