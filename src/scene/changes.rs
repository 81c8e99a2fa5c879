//! The one feed of changes, and the work list from which meshing is driven.
//!
//! Writes to a component trigger nothing, and are found by [`detect_changes`](super::detect_changes). Removals and
//! new links are noted here, by hooks and observers. Both end up as [`Change`] messages, which the index, colliders,
//! doors, routes, light, batches, rules and the unsaved mark read, so that none of them looks for changes itself.

use bevy::{
    ecs::{
        change_detection::Tick, lifecycle::HookContext, relationship::Relationship,
        world::DeferredWorld,
    },
    prelude::*,
};

use super::{
    Drawable, FillsOpening, IfcItem, IfcProduct, IfcPropertyEdits, IfcRepresentation,
    IfcRepresentationMap, IfcTypeProduct, InstanceOf, NewItem, OccurrenceOf, SceneNode,
    VoidsElement, parent_of,
};

/// The entities that have a place in a file: products, types, representations and items.
pub(crate) type IsNode = Or<(
    With<IfcProduct>,
    With<IfcTypeProduct>,
    With<IfcRepresentation>,
    With<IfcItem>,
    With<Drawable>,
)>;

/// Whether an entity matches [`IsNode`].
pub(crate) fn is_node(entity: EntityRef) -> bool {
    entity.contains::<IfcProduct>()
        || entity.contains::<IfcTypeProduct>()
        || entity.contains::<IfcRepresentation>()
        || entity.contains::<IfcItem>()
        || entity.contains::<Drawable>()
}

/// Something has changed. What the spawner does to a [node](IsNode) is not reported. The entity may be gone by now.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    /// A node was added, or one of its IFC components or its name was written or removed.
    Edited(Entity),
    /// A node's own `Transform` was written.
    Transformed(Entity),
    /// A node was given a parent.
    Attached(Entity),
    /// A node was taken from its parent, or despawned.
    Detached {
        entity: Entity,
        parent: Entity,
        /// Its index in its model, if it was spawned from one.
        node: Option<u32>,
    },
    /// The `Visibility` of a root, a node or a part was written.
    Visibility(Entity),
    /// The parts at or below an entity may collide differently, for another reason than that.
    Solidity(Entity),
    /// An item has new meshes, or has failed to get them.
    Meshed(Entity),
    /// A part came or went, or has another mesh or another solidity.
    Part(Entity),
    /// A part has moved in the world.
    Moved(Entity),
}

/// What has changed, and has not been followed up yet.
#[derive(Resource, Default)]
pub(crate) struct Changes {
    /// What has yet to be sent as messages.
    pub(super) feed: Vec<Change>,
    /// Items that have joined a scene.
    pub spawned: Vec<NewItem>,
    /// Nodes on which the mesh of some item may depend.
    pub changed: Vec<Entity>,
    /// Items whose shape was replaced or removed.
    pub shape_changed: Vec<Entity>,
    /// Representations that may have to be shown or hidden.
    pub visibility_dirty: Vec<Entity>,
    /// Entities below which any representation may have to be shown or hidden.
    pub(super) visibility_dirty_subtrees: Vec<Entity>,
    /// Entities below which other settings may apply.
    pub(super) settings_dirty_subtrees: Vec<Entity>,
    /// The ticks at which the spawner has spawned. What bears one of them is not an edit.
    pub(super) spawn_ticks: TickSet,
}

/// Ticks that are close together, and are added in rising order.
#[derive(Default)]
pub(super) struct TickSet {
    first: Tick,
    /// For each tick from the first on.
    is_member: Vec<bool>,
}

impl TickSet {
    pub fn insert(&mut self, tick: Tick) {
        if self.is_member.is_empty() {
            self.first = tick;
        }
        self.is_member.resize(self.place_of(tick), false);
        self.is_member.push(true);
    }

    pub fn contains(&self, tick: Tick) -> bool {
        self.is_member.get(self.place_of(tick)) == Some(&true)
    }

    fn place_of(&self, tick: Tick) -> usize {
        tick.get().wrapping_sub(self.first.get()) as usize
    }
}

impl Changes {
    pub fn len(&self) -> usize {
        self.spawned.len() + self.shape_changed.len() + self.to_follow()
    }

    /// How many changes have links that are still to be followed.
    pub(super) fn to_follow(&self) -> usize {
        self.changed.len()
            + self.visibility_dirty.len()
            + self.visibility_dirty_subtrees.len()
            + self.settings_dirty_subtrees.len()
    }

    pub(super) fn edit(&mut self, node: Entity) {
        self.feed.push(Change::Edited(node));
        self.changed.push(node);
    }

    pub(super) fn edit_shape(&mut self, item: Entity) {
        self.feed.push(Change::Edited(item));
        self.shape_changed.push(item);
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Changes>()
        .add_message::<Change>()
        .add_observer(note_link::<Insert, InstanceOf>)
        .add_observer(note_link::<Discard, InstanceOf>)
        .add_observer(note_link::<Insert, OccurrenceOf>)
        .add_observer(note_link::<Discard, OccurrenceOf>)
        .add_observer(note_link::<Insert, FillsOpening>)
        .add_observer(note_link::<Discard, FillsOpening>)
        .add_observer(note_host::<Insert>)
        .add_observer(note_host::<Discard>)
        .add_observer(note_old_parent)
        .add_observer(note_removal);
}

/// The target of an entity's link, unless the spawner is making that link right now.
fn edited_link<L: Relationship>(world: &World, entity: Entity) -> Option<Entity> {
    let link = world.get_entity(entity).ok()?.get_ref::<L>()?;
    let spawn_ticks = &world.get_resource::<Changes>()?.spawn_ticks;
    let is_being_spawned = spawn_ticks.contains(link.last_changed());
    (!is_being_spawned).then(|| link.get())
}

fn note_link<E: EntityEvent, L: Relationship>(event: On<E, L>, mut world: DeferredWorld) {
    let entity = event.event_target();
    if edited_link::<L>(&world, entity).is_some() {
        world.resource_mut::<Changes>().edit(entity);
    }
}

fn note_host<E: EntityEvent>(event: On<E, VoidsElement>, mut world: DeferredWorld) {
    let opening = event.event_target();
    if let Some(host) = edited_link::<VoidsElement>(&world, opening) {
        let mut changes = world.resource_mut::<Changes>();
        changes.edit(opening);
        changes.changed.push(host);
        changes.visibility_dirty_subtrees.push(opening);
    }
}

fn note_old_parent(event: On<Discard, ChildOf>, mut world: DeferredWorld) {
    let entity = event.entity;
    let child = world.entity(entity);
    let Some(&ChildOf(parent)) = child.get().filter(|_| is_node(child)) else {
        return;
    };
    let node = child.get::<SceneNode>().map(|node| node.0);
    let (is_item, is_product) = (child.contains::<Drawable>(), child.contains::<IfcProduct>());

    let mut changes = world.resource_mut::<Changes>();
    changes.feed.push(Change::Detached {
        entity,
        parent,
        node,
    });
    if is_item {
        // A map or an opening loses one of its shapes.
        changes.changed.extend([entity, parent]);
    } else if is_product {
        // It may come into a scene with other settings, or into a whole with other openings.
        changes.settings_dirty_subtrees.push(entity);
    }
}

/// The components that a file holds and no mesh depends on. The others have hooks.
type Labels = (
    Name,
    IfcPropertyEdits,
    IfcProduct,
    IfcTypeProduct,
    IfcRepresentationMap,
    IfcItem,
);

fn note_removal(event: On<Remove, Labels>, mut world: DeferredWorld) {
    if is_node(world.entity(event.entity)) {
        let mut changes = world.resource_mut::<Changes>();
        changes.feed.push(Change::Edited(event.entity));
    }
}

/// Hooks also run in a world that has the components but not the plugin.
fn note(mut world: DeferredWorld, record: impl FnOnce(&mut Changes)) {
    if let Some(mut changes) = world.get_resource_mut::<Changes>() {
        record(&mut changes);
    }
}

pub(super) fn item_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, |changes| changes.edit_shape(entity));
}

pub(super) fn representation_removed(
    world: DeferredWorld,
    HookContext { entity, .. }: HookContext,
) {
    let product = parent_of(&world, entity);
    note(world, |changes| {
        changes.feed.push(Change::Edited(entity));
        changes.changed.extend(product);
        changes.visibility_dirty_subtrees.extend(product);
    });
}

pub(super) fn style_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, |changes| changes.edit(entity));
}

pub(super) fn display_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, |changes| {
        changes.visibility_dirty_subtrees.push(entity)
    });
}

pub(super) fn settings_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, |changes| {
        changes.settings_dirty_subtrees.push(entity)
    });
}
