//! Puts the results of jobs into the world.

use bevy::{camera::visibility::NoAutoAabb, prelude::*};
use smallvec::SmallVec;

use super::{
    IfcAppearance, IfcMeshInfo, IfcMeshPart, IfcSolid, Interner,
    dispatch::Postponed,
    job::{ItemMeshes, Outcome},
    parts::{MeshKey, PartMesh},
    queue::Queue,
    state::MeshState,
};
use crate::{
    background::IfcBudget,
    geometry::Style,
    scene::{Change, Changes, Failed, children_of, parent_of, refuse_scene, scene_of},
};

/// Among more parts than this, old and new ones are paired by their order alone.
const MOST_PARTS_MATCHED: usize = 64;

/// How many parts one turn makes.
const PARTS_PER_TURN: usize = 32;

/// The size of the meshes that were added in this frame.
#[derive(Resource, Default)]
pub(super) struct AddedBytes(pub usize);

/// Puts some results into the world. Returns false if none had arrived, or the frame has no room for more meshes.
pub(super) fn apply_results(world: &mut World, mut applier: Local<Applier>) -> bool {
    if world.resource::<AddedBytes>().0 > world.resource::<IfcBudget>().mesh_bytes {
        return false;
    }
    let mut done = 0;
    while done < PARTS_PER_TURN
        && let Some(outcome) = world.resource_mut::<Queue>().take_result()
    {
        done += outcome.meshes.instances.len().max(1);
        applier.apply(world, outcome);
    }
    done > 0
}

pub(super) struct Applier {
    meshes: Interner<MeshKey>,
    enabled: QueryState<()>,
}

impl FromWorld for Applier {
    fn from_world(world: &mut World) -> Self {
        Self {
            meshes: default(),
            enabled: QueryState::new(world),
        }
    }
}

impl Applier {
    fn apply(&mut self, world: &mut World, outcome: Outcome) {
        let Outcome {
            item,
            sources,
            meshes,
            claim,
            limit_reached,
        } = outcome;
        let is_enabled = self.enabled.get(world, item).is_ok();
        let Some(mut state) = world.get_mut::<MeshState>(item) else {
            return;
        };
        state.running_job = None;
        let is_loading = state.pending.take().is_some();
        let is_stale = std::mem::take(&mut state.is_stale);
        if !is_enabled {
            // With no signature, the job is made again once the item is enabled.
            state.signature = 0;
            world.entity_mut(item).insert(Postponed);
            return;
        }
        state.claim = claim;
        if !meshes.is_curved {
            state.tolerance = None;
        }
        let is_solid = state.is_solid;

        self.update_parts(world, item, &meshes, &sources, is_solid);
        set_info(world, item, meshes.info);
        world.write_message(Change::Meshed(item));
        // Which items come too late depends on the order in which workers finish, so a scene gets all or none.
        if is_loading
            && let Some(limit) = limit_reached
            && let Some(root) = scene_of(world, item)
        {
            refuse_scene(
                world,
                root,
                format!("the model is past the limit `{limit}`"),
            );
        }
        if is_stale {
            Queue::add_urgent(world, item);
        }
    }

    /// Reuses the item's old parts where it can, which keeps what the app has put on them.
    pub fn update_parts(
        &mut self,
        world: &mut World,
        item: Entity,
        meshes: &ItemMeshes,
        sources: &[Entity],
        is_solid: bool,
    ) {
        let mut old_parts = OldParts::of(world, item, meshes);
        for (instance, source) in meshes.instances.iter().zip(sources) {
            for (index, mesh) in instance.meshes.parts.iter().enumerate() {
                let part = IfcMeshPart::new(*source, instance.meshes.clone(), index);
                let is_solid = is_solid && !part.is_lines();
                let appearance = IfcAppearance {
                    style: instance.style_of(mesh).clone(),
                    double_sided: !instance.meshes.measure.closed,
                };
                let drawing = (Mesh3d(self.handle(world, mesh)), mesh.aabb, NoAutoAabb);
                let bundle = (part, appearance, drawing, instance.transform);

                if let Some(old) = old_parts.take_next(world) {
                    set_solid(world, old, is_solid);
                    if let Ok(mut old) = world.get_entity_mut(old) {
                        old.insert(bundle);
                    }
                } else if world.get_entity(item).is_err() {
                    // An observer of an earlier part has despawned the item.
                    return;
                } else if is_solid {
                    world.spawn((bundle, IfcSolid, ChildOf(item)));
                } else {
                    world.spawn((bundle, ChildOf(item)));
                }
            }
        }
        for part in old_parts.unused {
            world.try_despawn(part).ok();
        }
    }

    /// The asset for a mesh, which is that of an equal mesh if there is one.
    fn handle(&mut self, world: &mut World, part: &PartMesh) -> Handle<Mesh> {
        part.handle_or_add(|mesh| {
            self.meshes.get_or_add(part.key, || {
                world.resource_mut::<AddedBytes>().0 += part.bytes;
                world.resource_mut::<Assets<Mesh>>().add(mesh)
            })
        })
    }
}

/// The parts of an item. A part that was saved and loaded again has only its appearance to show.
fn parts_of(world: &World, item: Entity) -> impl Iterator<Item = (Entity, &Style)> {
    let children = children_of(world, item).iter();
    children.filter_map(|&child| Some((child, &world.get::<IfcAppearance>(child)?.style)))
}

/// Which old part each new one takes the place of.
#[derive(Default)]
struct OldParts {
    /// For each new part, from the last to the first.
    reused: SmallVec<[Option<Entity>; 2]>,
    unused: Vec<Entity>,
}

impl OldParts {
    /// Parts of the same style are paired first, so that the app's material for the glass of a
    /// window stays on the glass when the frame gains a colour. The rest are paired in order.
    fn of(world: &World, item: Entity, meshes: &ItemMeshes) -> Self {
        let mut old: Vec<(Entity, &Style)> = parts_of(world, item).collect();
        if old.is_empty() {
            return default();
        }
        let is_few = old.len() <= MOST_PARTS_MATCHED;
        let mut reused = SmallVec::<[_; 2]>::new();
        for style in meshes.styles() {
            let same = is_few
                .then(|| old.iter().position(|(_, own)| *own == style))
                .flatten();
            reused.push(same.map(|index| old.remove(index).0));
        }
        let mut rest = old.into_iter().map(|(part, _)| part);
        for slot in reused.iter_mut().filter(|slot| slot.is_none()) {
            *slot = rest.next();
        }
        reused.reverse();
        Self {
            reused,
            unused: rest.collect(),
        }
    }

    fn take_next(&mut self, world: &World) -> Option<Entity> {
        let part = self.reused.pop()??;
        world.get_entity(part).is_ok().then_some(part)
    }
}

/// Follows an item that has gained or lost its substance, which needs no new meshes.
pub(super) fn mark_solid_parts(world: &mut World, item: Entity, is_solid: bool) {
    let parts: Vec<Entity> = parts_of(world, item).map(|(part, _)| part).collect();
    for part in parts {
        let has_triangles = world
            .get::<IfcMeshPart>(part)
            .is_some_and(|part| !part.is_lines());
        set_solid(world, part, is_solid && has_triangles);
    }
}

fn set_solid(world: &mut World, part: Entity, is_solid: bool) {
    let Ok(mut part) = world.get_entity_mut(part) else {
        return;
    };
    if is_solid {
        part.insert_if_new(IfcSolid);
    } else {
        part.remove::<IfcSolid>();
    }
}

fn set_info(world: &mut World, item: Entity, info: IfcMeshInfo) {
    let Ok(mut entity) = world.get_entity_mut(item) else {
        return;
    };
    let has_failed = info.error.is_some();
    if let Some(mut current) = entity.get_mut::<IfcMeshInfo>() {
        *current = info;
    }
    if has_failed == entity.contains::<Failed>() {
        return;
    }
    if has_failed {
        entity.insert(Failed);
    } else {
        entity.remove::<Failed>();
    }
    // A body that fails gives way to its fallback.
    let representation = parent_of(world, item);
    world
        .resource_mut::<Changes>()
        .visibility_dirty
        .extend(representation);
}
