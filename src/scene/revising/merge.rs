//! Brings the entities of a scene from the old model to the new, with the user's edits on top.

use std::sync::Arc;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use foldhash::HashMap;

use super::{
    Conflict, ConflictKind, IfcSceneRevised, conflicts,
    removal::{self, AboutToRemove},
    renumber::{orphan, renumber},
};
use crate::{
    model::{Content, NodeKind},
    revision::{Fate, IfcRevision, Origin},
    scene::{
        Change, Changes, Edit, Field, IfcProduct, IfcSceneIndex, Nested, NewItem, NodeState,
        Provision, SceneNode, children_of, is_node,
        items::renumber_shape,
        scene_of, spawning,
        unsaved::{self, Own},
    },
};

pub(super) struct Merge<'a> {
    pub root: Entity,
    pub revision: &'a IfcRevision,
    /// What the user has done to the nodes that they have touched.
    pub own: EntityHashMap<Own>,
    /// The entity of each node of the old model, and of the new.
    pub old_entities: Vec<Entity>,
    entities: Vec<Entity>,
    pub conflicts: Vec<Conflict>,
}

pub(super) fn revise(world: &mut World, root: Entity, revision: &Arc<IfcRevision>) -> Option<()> {
    let mut merge = Merge {
        root,
        revision,
        own: unsaved::own_edits(world, root),
        old_entities: world.get::<IfcSceneIndex>(root)?.entities.clone(),
        entities: Vec::new(),
        conflicts: Vec::new(),
    };
    let missing = merge.choose_entities(world);
    let (old, new) = (revision.old_model(), revision.new_model());
    *world.get_mut::<IfcSceneIndex>(root)? =
        IfcSceneIndex::new(new.clone(), merge.entities.clone());
    unsaved::forget_edits(world, root);
    if old.0.to_map() != new.0.to_map() || revision.origins.iter().all(Option::is_none) {
        spawning::place(world, root, new);
    }
    merge.renumber_all(world);
    spawning::spawn_missing(world, root, &missing);
    merge
        .entities
        .clone_from(&world.get::<IfcSceneIndex>(root)?.entities);
    for (node, origin) in (0..).zip(&revision.origins) {
        let entity = merge.entities[node as usize];
        let is_settled =
            origin.is_some_and(|origin| origin.is_settled) && !merge.own.contains_key(&entity);
        let is_new_content = origin.is_none() && new.0.nodes[node as usize].object().is_none();
        if !is_settled && !is_new_content {
            merge.merge_node(world, node, entity);
        }
    }
    merge.note_deletions(world);

    let in_file: EntityHashSet = merge.entities.iter().copied().collect();
    let (doomed, kept) = removal::sort_out(world, &mut merge, &in_file);
    merge.renumber_copies(world, &in_file, &doomed);
    let nodes: EntityHashMap<u32> = (0..)
        .zip(&merge.entities)
        .filter(|(_, entity)| merge.own.contains_key(*entity))
        .map(|(node, entity)| (*entity, node))
        .collect();
    let touched = merge
        .own
        .keys()
        .chain(&kept)
        .filter(|entity| !doomed.contains(*entity));
    unsaved::adopt(
        world,
        root,
        touched
            .map(|entity| (*entity, nodes.get(entity).copied()))
            .collect(),
    );
    conflicts::publish(world, root, std::mem::take(&mut merge.conflicts));

    let event = merge.event(world, revision, &doomed);
    let described = event
        .changed
        .iter()
        .filter(|(_, difference)| difference.data);
    let feed = described.map(|(product, _)| Change::Edited(*product));
    world.write_message_batch(
        feed.chain(event.added.iter().map(|product| Change::Attached(*product))),
    );
    world.trigger(event);
    let nodes = removal::free_survivors(world, root, &doomed);
    world.trigger(AboutToRemove {
        root,
        nodes: nodes.clone(),
    });
    for node in nodes {
        world.try_despawn(node).ok();
    }
    Some(())
}

impl Merge<'_> {
    /// Finds the entity that each node of the new model has already. Returns the nodes that have none.
    fn choose_entities(&mut self, world: &World) -> Vec<u32> {
        // What the user added and saved has come back as a part of the file.
        let saved = self.own.iter().filter(|(_, own)| own.is_saved_addition());
        let global_id = |(entity, _): (&Entity, _)| {
            Some((
                world.get::<IfcProduct>(*entity)?.global_id.as_str(),
                *entity,
            ))
        };
        let mut saved: HashMap<&str, Entity> = saved.filter_map(global_id).collect();

        let mut missing = Vec::new();
        for ((index, node), origin) in (0..)
            .zip(&self.revision.new_model().0.nodes)
            .zip(&self.revision.origins)
        {
            // A file that has it again after its deletion was saved means to have it.
            let is_restored = |entity: &Entity| {
                self.own
                    .get(entity)
                    .is_some_and(|own| own.base.is_none() && !own.is_present)
            };
            let entity = match (origin, &node.kind) {
                (Some(origin), _) => Some(self.old_entities[origin.node as usize])
                    .filter(|entity| !is_restored(entity)),
                (None, NodeKind::Product(product)) => {
                    saved.remove(product.object.global_id.as_str())
                }
                (None, _) => None,
            };
            let is_below_missing = node.object().is_none()
                && node
                    .parent
                    .is_some_and(|parent| missing.binary_search(&parent).is_ok());
            let entity = entity
                .filter(|entity| !is_below_missing || scene_of(world, *entity) == Some(self.root));
            missing.extend(entity.is_none().then_some(index));
            self.entities.push(entity.unwrap_or(Entity::PLACEHOLDER));
        }
        missing
    }

    fn has_edited(&self, entity: Entity, field: &Field) -> bool {
        let edits = self.own.get(&entity).into_iter().flat_map(|own| &own.edits);
        edits.map(Edit::field).any(|own| own == *field)
    }

    fn renumber_all(&self, world: &mut World) {
        let (old, new) = (&self.revision.old_model().0, &self.revision.new_model().0);
        let mut items = Vec::new();
        for ((index, node), origin) in (0..).zip(&new.nodes).zip(&self.revision.origins) {
            let id = self.entities[index as usize];
            let Ok(mut entity) = world.get_entity_mut(id) else {
                continue;
            };
            renumber(
                &mut entity,
                origin.map(|origin| &old.nodes[origin.node as usize]),
                index,
                node,
            );
            let (NodeKind::Item(item), Some(Origin { shape: fate, .. })) = (&node.kind, origin)
            else {
                continue;
            };
            let Content::Shape(shape) = item.content else {
                continue;
            };
            let shape = &new.shapes[shape as usize];
            // One that was saved with another shape has meshes that the old model knows nothing of.
            let is_reshaped = self.own.get(&id).is_some_and(|own| own.has_saved_shape);
            if self.has_edited(id, &Field::Shape) || is_reshaped {
                continue;
            }
            if *fate == Fate::Renumbered {
                renumber_shape(&mut entity, shape);
            }
            items.push(NewItem {
                entity: id,
                shape: Some(shape.clone()),
                pending: None,
                keeps_meshes: *fate != Fate::Changed,
            });
        }
        world.resource_mut::<Changes>().spawned.extend(items);
    }

    /// Writes the file's value of each field that differs, unless the user has edited that.
    fn merge_node(&mut self, world: &mut World, node: u32, entity: Entity) -> Option<()> {
        let theirs = NodeState::loaded(world.get(self.root)?, node);
        let current = NodeState::current(world, self.root, entity, true)?;
        let base = self.own.get(&entity).and_then(|own| own.base.as_ref());
        let changed_in_file: Vec<Field> = base
            .iter()
            .flat_map(|base| theirs.edits_from(base))
            .map(|edit| edit.field())
            .collect();
        for edit in theirs.edits_from(&current) {
            let field = edit.field();
            let is_conflict = match &field {
                _ if !self.has_edited(entity, &field) => None,
                Field::Property { set, name } => {
                    self.is_property_in_conflict(node, entity, &current, set, name)
                }
                // A file's GlobalIds may all be new, which says nothing about this one.
                Field::GlobalId => Some(false),
                _ => Some(changed_in_file.contains(&field)),
            };
            match is_conflict {
                None => _ = edit.write(world, self.root, entity),
                Some(true) => self.conflicts.push(Conflict::new(
                    world,
                    self.root,
                    entity,
                    ConflictKind::Both(field),
                )),
                Some(false) => {}
            }
        }
        if let NodeKind::Product(product) = &self.revision.new_model().0.nodes[node as usize].kind {
            set_marker(world, entity, product.is_nested.then_some(Nested));
            set_marker(world, entity, product.is_provision.then_some(Provision));
        }
        Some(())
    }

    /// `None` if the file has the user's value now, so that the edit can go.
    fn is_property_in_conflict(
        &self,
        node: u32,
        entity: Entity,
        current: &NodeState,
        set: &str,
        name: &str,
    ) -> Option<bool> {
        let value_in = |model: &crate::model::IfcModel, node: u32| {
            Some(
                model
                    .property(model.0.nodes[node as usize].id(), set, name)?
                    .value,
            )
        };
        let theirs = value_in(self.revision.new_model(), node);
        let saved = self
            .own
            .get(&entity)?
            .base
            .as_ref()
            .and_then(|base| base.properties.get(set, name))
            .cloned();
        let loaded = || {
            value_in(
                self.revision.old_model(),
                self.revision.origins[node as usize]?.node,
            )
        };
        (theirs.as_ref() != current.properties.get(set, name))
            .then(|| theirs != saved.or_else(loaded))
    }

    /// What the user has deleted stays so, but they should know if the file has changed it.
    fn note_deletions(&mut self, world: &World) {
        let model = &self.revision.new_model().0;
        let is_deleted = |node: u32| {
            let own = self.own.get(&self.entities[node as usize]);
            own.is_some_and(|own| own.base.is_some() && !own.is_present)
        };
        let changed = self
            .revision
            .products()
            .iter()
            .filter(|product| !product.is_same());
        for node in changed.filter_map(|product| product.nodes[0].and(product.nodes[1])) {
            let own = &model.nodes[node as usize];
            if is_deleted(node) && !own.parent.is_some_and(is_deleted) {
                let mut conflict = Conflict::new(
                    world,
                    self.root,
                    self.entities[node as usize],
                    ConflictKind::Deleted,
                );
                conflict.name = own
                    .object()
                    .and_then(|object| object.name.clone())
                    .unwrap_or_default();
                self.conflicts.push(conflict);
            }
        }
    }

    /// A copy that the user has made bears the ids of its original.
    fn renumber_copies(&self, world: &mut World, in_file: &EntityHashSet, doomed: &EntityHashSet) {
        let (old, new) = (self.revision.old_model(), self.revision.new_model());
        let mut seen = EntityHashSet::new();
        let mut unvisited: Vec<Entity> = self
            .own
            .iter()
            .filter(|(_, own)| own.node.is_none())
            .map(|(entity, _)| *entity)
            .collect();
        while let Some(id) = unvisited.pop() {
            if in_file.contains(&id)
                || doomed.contains(&id)
                || !world.get_entity(id).is_ok_and(is_node)
                || !seen.insert(id)
            {
                continue;
            }
            unvisited.extend(children_of(world, id));
            let mut entity = world.entity_mut(id);
            let Some(&SceneNode(source)) = entity.get() else {
                continue;
            };
            match self
                .revision
                .successors
                .get(source as usize)
                .copied()
                .flatten()
            {
                Some(index) => renumber(&mut entity, None, index, &new.0.nodes[index as usize]),
                None => orphan(&mut entity, old),
            }
        }
    }

    fn event(
        &self,
        world: &World,
        revision: &Arc<IfcRevision>,
        doomed: &EntityHashSet,
    ) -> IfcSceneRevised {
        let mut event = IfcSceneRevised {
            entity: self.root,
            scene: self.root,
            added: Vec::new(),
            removed: Vec::new(),
            changed: Vec::new(),
            revision: revision.clone(),
        };
        for product in revision
            .products()
            .iter()
            .filter(|product| !product.is_same())
        {
            let is_in_scene = |entity: &Entity| scene_of(world, *entity) == Some(self.root);
            let now = product.nodes[1]
                .map(|node| self.entities[node as usize])
                .filter(is_in_scene);
            match (product.nodes[0], now) {
                (None, Some(entity)) if !self.own.contains_key(&entity) => event.added.push(entity),
                (Some(_), Some(entity)) => event.changed.push((entity, product.difference)),
                (Some(old), None) => event
                    .removed
                    .extend(Some(self.old_entities[old as usize]).filter(|it| doomed.contains(it))),
                _ => {}
            }
        }
        event
    }
}

fn set_marker<M: Component>(world: &mut World, id: Entity, marker: Option<M>) {
    let Ok(mut entity) = world.get_entity_mut(id) else {
        return;
    };
    if entity.contains::<M>() != marker.is_some() {
        match marker {
            Some(marker) => entity.insert(marker),
            None => entity.remove::<M>(),
        };
        world.resource_mut::<Changes>().edit(id);
    }
}
