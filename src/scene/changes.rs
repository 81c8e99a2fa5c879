//! The list of what has changed, and the hooks and observers that note removals and new links.
//!
//! Writes to a component trigger nothing, and are found by [`Detector`](super::Detector).

use bevy::{
    ecs::{
        change_detection::Tick, lifecycle::HookContext, relationship::Relationship,
        world::DeferredWorld,
    },
    prelude::*,
};

use super::{Drawable, IfcProduct, InstanceOf, OccurrenceOf, VoidsElement, parent_of};

/// What has changed, and has not been followed up yet.
#[derive(Resource, Default)]
pub(crate) struct Changes {
    /// Items, representations, products and types that changed in some way.
    pub touched: Vec<Entity>,
    /// Items whose shape was replaced or removed.
    pub reshaped: Vec<Entity>,
    /// Representations that may have to be shown or hidden.
    pub undecided: Vec<Entity>,
    /// Entities below which any representation may have to be shown or hidden.
    pub(super) switched: Vec<Entity>,
    /// Entities below which other settings may apply.
    pub(super) reconfigured: Vec<Entity>,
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
        self.reshaped.len() + self.to_follow()
    }

    /// How many changes have links that are still to be followed.
    pub(super) fn to_follow(&self) -> usize {
        self.touched.len() + self.undecided.len() + self.switched.len() + self.reconfigured.len()
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Changes>()
        .add_observer(note_link::<Insert, InstanceOf>)
        .add_observer(note_link::<Discard, InstanceOf>)
        .add_observer(note_link::<Insert, OccurrenceOf>)
        .add_observer(note_link::<Discard, OccurrenceOf>)
        .add_observer(note_host::<Insert>)
        .add_observer(note_host::<Discard>)
        .add_observer(note_old_parent);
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
        world.resource_mut::<Changes>().touched.push(entity);
    }
}

fn note_host<E: EntityEvent>(event: On<E, VoidsElement>, mut world: DeferredWorld) {
    let opening = event.event_target();
    if let Some(host) = edited_link::<VoidsElement>(&world, opening) {
        let mut changes = world.resource_mut::<Changes>();
        changes.touched.extend([host, opening]);
        changes.switched.push(opening);
    }
}

fn note_old_parent(event: On<Discard, ChildOf>, mut world: DeferredWorld) {
    let entity = world.entity(event.entity);
    if entity.contains::<Drawable>() {
        // A map or an opening loses one of its shapes.
        note(world, event.entity, |changes, parent| {
            changes.touched.push(event.entity);
            changes.touched.extend(parent);
        });
    } else if entity.contains::<IfcProduct>() {
        // It may come into a scene with other settings, or into a whole with other openings.
        world
            .resource_mut::<Changes>()
            .reconfigured
            .push(event.entity);
    }
}

/// Hooks also run in a world that has the components but not the plugin.
fn note(
    mut world: DeferredWorld,
    entity: Entity,
    record: impl FnOnce(&mut Changes, Option<Entity>),
) {
    let parent = parent_of(&world, entity);
    if let Some(mut changes) = world.get_resource_mut::<Changes>() {
        record(&mut changes, parent);
    }
}

pub(super) fn item_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |changes, _| changes.reshaped.push(entity));
}

pub(super) fn representation_removed(
    world: DeferredWorld,
    HookContext { entity, .. }: HookContext,
) {
    note(world, entity, |changes, product| {
        changes.touched.extend(product);
        changes.switched.extend(product);
    });
}

pub(super) fn style_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |changes, _| changes.touched.push(entity));
}

pub(super) fn display_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |changes, _| changes.switched.push(entity));
}

pub(super) fn settings_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |changes, _| {
        changes.reconfigured.push(entity)
    });
}
