//! Finds what changed, and follows the links to the items whose meshes may depend on it.
//!
//! It errs on the side of too many: an item whose job turns out to be the same as before is not meshed again.

use bevy::{
    ecs::{change_detection::Tick, lifecycle::HookContext, query::QueryFilter, world::DeferredWorld},
    prelude::*,
};
use foldhash::HashSet;

use super::{MeshState, Queue, job::inherits_openings};
use crate::{scene::refresh_display, *};

#[derive(Resource, Default)]
pub(crate) struct Dirty {
    /// Items, representations, products and types that changed in some way.
    touched: Vec<Entity>,
    /// Items whose shape was replaced or removed.
    reshaped: Vec<Entity>,
    /// Representations that may have to be shown or hidden.
    pub undecided: Vec<Entity>,
    /// Entities below which any representation may have to be.
    switched: Vec<Entity>,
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
    fn rehosted<E: EntityEvent>(event: On<E, VoidsElement>, links: Query<&VoidsElement>, mut dirty: ResMut<Dirty>) {
        if !dirty.muted {
            dirty.touched.extend(links.get(event.event_target()).map(|link| link.0));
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

pub(crate) fn representation_removed(world: DeferredWorld, HookContext { entity, .. }: HookContext) {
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

type Scan = Box<dyn FnMut(&World, &mut Dirty) + Send + Sync>;

/// Watches the components that meshes are derived from.
pub(super) struct Detector(Vec<Scan>);

/// Lists the entities whose `T` changed. It reads the ticks as slices, many times faster than `Changed<T>` does.
fn scan<T: Component, F: QueryFilter + bevy::ecs::query::ArchetypeFilter + 'static>(
    world: &mut World,
    list: fn(&mut Dirty) -> &mut Vec<Entity>,
) -> Scan {
    let mut query = QueryState::<(Entity, Ref<T>), F>::new(world);
    Box::new(move |world, dirty| {
        let (last_run, now) = (world.last_change_tick().get(), world.read_change_tick().get());
        let is_new = |tick: &Tick| now.wrapping_sub(tick.get()) < now.wrapping_sub(last_run);
        for (entities, values) in query.query(world).contiguous_iter_inner().into_iter().flatten() {
            let ticks = values.changed_ticks_slice();
            if ticks.iter().fold(false, |any, tick| any | is_new(tick)) {
                list(dirty)
                    .extend(entities.iter().zip(ticks).filter(|(_, tick)| is_new(tick)).map(|(entity, _)| entity));
            }
        }
    })
}

impl FromWorld for Detector {
    fn from_world(world: &mut World) -> Self {
        type Ours = Or<(With<MeshState>, With<IfcRepresentation>, With<IfcProduct>)>;
        Self(vec![
            scan::<IfcSweep, ()>(world, |dirty| &mut dirty.reshaped),
            scan::<IfcBrep, ()>(world, |dirty| &mut dirty.reshaped),
            scan::<IfcFaceSet, ()>(world, |dirty| &mut dirty.reshaped),
            scan::<IfcBoolean, ()>(world, |dirty| &mut dirty.reshaped),
            scan::<IfcCurves, ()>(world, |dirty| &mut dirty.reshaped),
            scan::<IfcMappedItem, ()>(world, |dirty| &mut dirty.touched),
            scan::<IfcStyle, ()>(world, |dirty| &mut dirty.touched),
            scan::<Transform, Ours>(world, |dirty| &mut dirty.touched),
            scan::<Children, With<IfcRepresentation>>(world, |dirty| &mut dirty.touched),
            scan::<Visibility, With<IfcRepresentation>>(world, |dirty| &mut dirty.touched),
            scan::<IfcRepresentation, ()>(world, |dirty| &mut dirty.undecided),
            scan::<IfcProduct, ()>(world, |dirty| &mut dirty.switched),
            scan::<IfcProduct, ()>(world, |dirty| &mut dirty.touched),
            scan::<IfcDisplay, ()>(world, |dirty| &mut dirty.switched),
        ])
    }
}

impl Detector {
    pub fn detect(&mut self, world: &mut World) {
        world.resource_scope(|world, mut dirty: Mut<Dirty>| self.0.iter_mut().for_each(|scan| scan(world, &mut dirty)));
        for item in std::mem::take(&mut world.resource_mut::<Dirty>().reshaped) {
            MeshState::take_snapshot(world, item);
            world.resource_mut::<Dirty>().touched.push(item);
        }
    }
}

/// Decides for up to `count` representations, and queues all items that changes lead to. Returns whether it did any.
pub(super) fn spread(world: &mut World, count: usize) -> bool {
    if world.resource::<Dirty>().len() == world.resource::<Dirty>().reshaped.len() {
        return false;
    }
    for _ in 0..4 * count {
        let Some(entity) = world.resource_mut::<Dirty>().switched.pop() else { break };
        let children: Vec<Entity> = world.get::<Children>(entity).map_or(Vec::new(), |children| children.to_vec());
        let (representations, others) =
            children.into_iter().partition::<Vec<_>, _>(|it| world.get::<IfcRepresentation>(*it).is_some());
        let mut dirty = world.resource_mut::<Dirty>();
        dirty.undecided.extend(representations);
        dirty.switched.extend(others);
    }
    for _ in 0..count {
        let Some(representation) = world.resource_mut::<Dirty>().undecided.pop() else { break };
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
        let Some(entity) = world.get_entity(id).ok().filter(|_| seen.insert(id)) else { continue };
        let representation = if entity.contains::<MeshState>() {
            items.push(id);
            parent(id)
        } else if entity.contains::<IfcRepresentation>() {
            touched.extend(children(id));
            Some(id)
        } else {
            touched.extend(children(id).filter(|child| is_representation(child) || inherits_openings(world, *child)));
            touched.extend(entity.get::<Occurrences>().into_iter().flat_map(|it| it.iter()));
            touched.extend(entity.get::<VoidsElement>().map(|link| link.0));
            None
        };
        if let Some(representation) = representation.filter(|it| recut.insert(*it)) {
            touched.extend(world.get::<Instances>(representation).into_iter().flat_map(|it| it.iter()));
            touched.extend(
                parent(representation).and_then(|product| world.get::<VoidsElement>(product)).map(|link| link.0),
            );
        }
    }
    items
}
