//! Follows the links from what changed to the items whose meshes may depend on it.
//!
//! It errs on the side of too many: an item whose job turns out to be the same as before is not meshed again.

use bevy::{
    ecs::{lifecycle::HookContext, world::DeferredWorld},
    prelude::*,
};
use foldhash::HashSet;

use super::{MeshState, Queue, job::inherits_openings};
use crate::scene::{
    IfcRepresentation, InstanceOf, Instances, OccurrenceOf, Occurrences, VoidsElement,
    refresh_display,
};

#[derive(Resource, Default)]
pub(crate) struct Dirty {
    /// Items, representations, products and types that changed in some way.
    pub(super) touched: Vec<Entity>,
    /// Items whose shape was replaced or removed.
    pub(super) reshaped: Vec<Entity>,
    /// Representations that may have to be shown or hidden.
    pub undecided: Vec<Entity>,
    /// Entities below which any representation may have to be.
    pub(super) switched: Vec<Entity>,
    /// Set while the spawner works, whose links need no following up.
    pub muted: bool,
}

impl Dirty {
    pub fn len(&self) -> usize {
        self.touched.len() + self.reshaped.len() + self.undecided.len() + self.switched.len()
    }
}

pub(super) fn plugin(app: &mut App) {
    fn relinked<E: EntityEvent, L: Component>(event: On<E, L>, mut dirty: ResMut<Dirty>) {
        if !dirty.muted {
            dirty.touched.push(event.event_target());
        }
    }
    fn rehosted<E: EntityEvent>(
        event: On<E, VoidsElement>,
        links: Query<&VoidsElement>,
        mut dirty: ResMut<Dirty>,
    ) {
        if !dirty.muted {
            dirty
                .touched
                .extend(links.get(event.event_target()).map(|link| link.0));
            dirty.switched.push(event.event_target());
        }
    }
    app.init_resource::<Dirty>()
        .add_observer(relinked::<Insert, InstanceOf>)
        .add_observer(relinked::<Discard, InstanceOf>)
        .add_observer(relinked::<Insert, OccurrenceOf>)
        .add_observer(relinked::<Discard, OccurrenceOf>)
        .add_observer(rehosted::<Insert>)
        .add_observer(rehosted::<Discard>);
}

fn note(mut world: DeferredWorld, entity: Entity, record: impl FnOnce(&mut Dirty, Option<Entity>)) {
    let parent = world.get::<ChildOf>(entity).map(ChildOf::parent);
    if let Some(mut dirty) = world.get_resource_mut::<Dirty>() {
        record(&mut dirty, parent);
    }
}

pub(crate) fn item_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |dirty, parent| {
        dirty.reshaped.push(entity);
        dirty.touched.extend(parent);
    });
}

pub(crate) fn representation_removed(
    world: DeferredWorld,
    HookContext { entity, .. }: HookContext,
) {
    note(world, entity, |dirty, parent| {
        dirty.touched.extend(parent);
        dirty.switched.extend(parent);
    });
}

pub(crate) fn style_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |dirty, _| dirty.touched.push(entity));
}

pub(crate) fn display_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    note(world, entity, |dirty, _| dirty.switched.push(entity));
}

/// Decides for up to `count` representations, and queues all items that changes lead to. Returns whether it did any.
pub(super) fn spread(world: &mut World, count: usize) -> bool {
    if world.resource::<Dirty>().len() == world.resource::<Dirty>().reshaped.len() {
        return false;
    }
    for _ in 0..4 * count {
        let Some(entity) = world.resource_mut::<Dirty>().switched.pop() else {
            break;
        };
        let children: Vec<Entity> = world
            .get::<Children>(entity)
            .map_or(Vec::new(), |children| children.to_vec());
        let (representations, others) = children
            .into_iter()
            .partition::<Vec<_>, _>(|it| world.get::<IfcRepresentation>(*it).is_some());
        let mut dirty = world.resource_mut::<Dirty>();
        dirty.undecided.extend(representations);
        dirty.switched.extend(others);
    }
    for _ in 0..count {
        let Some(representation) = world.resource_mut::<Dirty>().undecided.pop() else {
            break;
        };
        let changed = refresh_display(world, representation);
        world.resource_mut::<Dirty>().touched.extend(changed);
    }
    let touched = std::mem::take(&mut world.resource_mut::<Dirty>().touched);
    for item in affected_items(world, touched) {
        Queue::add_urgent(world, item);
    }
    true
}

fn affected_items(world: &World, mut touched: Vec<Entity>) -> Vec<Entity> {
    let (mut items, mut seen, mut recut) = (Vec::new(), HashSet::default(), HashSet::default());
    let children = |entity: Entity| world.get::<Children>(entity).into_iter().flatten().copied();
    let parent = |entity: Entity| world.get::<ChildOf>(entity).map(ChildOf::parent);
    let is_representation = |entity: &Entity| world.get::<IfcRepresentation>(*entity).is_some();
    while let Some(id) = touched.pop() {
        let Some(entity) = world.get_entity(id).ok().filter(|_| seen.insert(id)) else {
            continue;
        };
        let representation = if entity.contains::<MeshState>() {
            items.push(id);
            parent(id)
        } else if entity.contains::<IfcRepresentation>() {
            touched.extend(children(id));
            Some(id)
        } else {
            touched.extend(
                children(id)
                    .filter(|child| is_representation(child) || inherits_openings(world, *child)),
            );
            touched.extend(
                entity
                    .get::<Occurrences>()
                    .into_iter()
                    .flat_map(|it| it.iter()),
            );
            touched.extend(entity.get::<VoidsElement>().map(|link| link.0));
            None
        };
        if let Some(representation) = representation.filter(|it| recut.insert(*it)) {
            touched.extend(
                world
                    .get::<Instances>(representation)
                    .into_iter()
                    .flat_map(|it| it.iter()),
            );
            touched.extend(
                parent(representation)
                    .and_then(|product| world.get::<VoidsElement>(product))
                    .map(|link| link.0),
            );
        }
    }
    items
}
