//! Fits each door with the leaves that its analysis has found.
//!
//! A part that holds both leaf and frame is split in two. Doors with the same meshes share one
//! analysis, and the meshes that come of it.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    sync::{Arc, Weak},
};

use bevy::{
    camera::visibility::NoAutoAabb, ecs::entity::EntityIndexSet, math::Affine3A, prelude::*,
};
use foldhash::HashMap;

use super::{
    IfcDoor,
    analysis::{DoorModel, Doorway, Section, Subset, analyse},
    operation::Operation,
};
use crate::{
    background::{FrameClock, IfcActivity, IfcBudget, Step, Task, TaskState, Work},
    diagnostic::{Diagnostic, DiagnosticKind},
    meshing::{IfcAppearance, IfcMeshInfo, IfcMeshPart, IfcSolid},
    scene::{Change, IfcProduct, IfcSceneRevised, children_of, lineage, parent_of},
    spatial::DoorLeaf,
};

type SharedModel = DoorModel<Handle<Mesh>>;

/// On a door that has been analysed.
#[derive(Component)]
pub(crate) struct Rig {
    operation: Option<Operation>,
    pub(super) model: Arc<SharedModel>,
    pub(super) leaf_parts: Vec<Entity>,
    /// The share of their way that the leaves were last put at.
    pub(super) posed: f32,
}

impl Rig {
    pub fn doorway(&self) -> &Doorway {
        &self.model.doorway
    }

    pub(super) fn has_leaf(&self) -> bool {
        !self.model.motions.is_empty()
    }
}

/// On a part that moves with a leaf.
#[derive(Component)]
#[require(DoorLeaf)]
pub(crate) struct LeafPart {
    pub leaf: usize,
    /// Its transform while the door is shut.
    pub shut: Transform,
}

#[derive(Resource, Default)]
struct Rigging {
    waiting: EntityIndexSet,
    /// By a hash of the meshes and the operation.
    analyses: HashMap<u64, Analysis>,
}

enum Analysis {
    Running(Task<DoorModel<Mesh>>),
    /// The doors keep it alive.
    Done(Weak<SharedModel>),
}

pub(super) fn plugin(app: &mut App) {
    let systems = (note_meshed_doors, rig_doors).chain().in_set(Step::Rig);
    app.init_resource::<Rigging>()
        .add_observer(note_revised_doors)
        .add_systems(PostUpdate, systems);
}

/// A door may open in another way now, with the meshes that it had.
fn note_revised_doors(revised: On<IfcSceneRevised>, world: &World, mut commands: Commands) {
    let is_outdated = |door: &Entity| {
        world
            .get::<Rig>(*door)
            .is_some_and(|rig| rig.operation != Operation::of(world, *door))
    };
    let doors: Vec<Entity> = revised
        .changed
        .iter()
        .map(|(product, _)| *product)
        .filter(is_outdated)
        .collect();
    commands.queue(move |world: &mut World| world.resource_mut::<Rigging>().waiting.extend(doors));
}

fn note_meshed_doors(
    mut feed: MessageReader<Change>,
    doors: Query<Entity, With<IfcDoor>>,
    parents: Query<&ChildOf>,
    children: Query<&Children>,
    mut stripped: RemovedComponents<IfcMeshPart>,
    mut rigging: ResMut<Rigging>,
    mut commands: Commands,
) {
    // A pack takes the parts of a door away while it is far off.
    for part in stripped.read() {
        rigging
            .waiting
            .extend(doors.iter_many(parents.iter_ancestors(part)));
    }
    for change in feed.read() {
        let Change::Meshed(item) = *change else {
            continue;
        };
        for door in doors.iter_many(parents.iter_ancestors(item).chain([item])) {
            rigging.waiting.insert(door);
            // Meshing has put the item's parts back in their place.
            for part in children.relationship_sources::<Children>(item) {
                commands.entity(part).try_remove::<(LeafPart, DoorLeaf)>();
            }
        }
    }
}

fn rig_doors(world: &mut World) {
    let budget = *world.resource::<IfcBudget>();
    let turn = world.resource::<FrameClock>().start();
    world.resource_scope(|world, mut rigging: Mut<Rigging>| {
        let before = rigging.waiting.len();
        for door in rigging.waiting.iter().copied().collect::<Vec<_>>() {
            if rigging.try_to_rig(world, door, &budget) {
                rigging.waiting.swap_remove(&door);
            }
            if turn.has_passed() {
                break;
            }
        }
        let pending = rigging.waiting.len();
        if pending == 0 && before > 0 {
            rigging.analyses.retain(
                |_, analysis| matches!(analysis, Analysis::Done(model) if model.strong_count() > 0),
            );
        }
        world
            .resource_mut::<IfcActivity>()
            .report(Work::Doors, pending, before - pending);
    });
}

/// A solid part of a door, as it is while the door is shut.
struct ShutPart {
    entity: Entity,
    mesh: AssetId<Mesh>,
    transform: Transform,
    to_door: Affine3A,
}

impl Rigging {
    /// Returns false if the door has to wait for its analysis.
    fn try_to_rig(&mut self, world: &mut World, door: Entity, budget: &IfcBudget) -> bool {
        let parts = shut_parts(world, door);
        if parts.is_empty() {
            if let Ok(mut door) = world.get_entity_mut(door) {
                door.remove::<Rig>();
            }
            return true;
        }
        let operation = Operation::of(world, door);
        let key = key_of(&parts, operation);
        if let Some(Analysis::Done(model)) = self.analyses.get(&key) {
            if let Some(model) = model.upgrade() {
                fit(world, door, &parts, model);
                return true;
            }
            self.analyses.remove(&key);
        }
        let analysis = self
            .analyses
            .entry(key)
            .or_insert_with(|| start_analysis(world, &parts, operation));
        let Analysis::Running(task) = analysis else {
            return true;
        };
        match task.poll(budget) {
            TaskState::Running => return false,
            TaskState::Finished(model) => {
                let model = Arc::new(add_meshes(model, &mut world.resource_mut()));
                *analysis = Analysis::Done(Arc::downgrade(&model));
                fit(world, door, &parts, model);
            }
            TaskState::Lost => report_missing_leaf(world, door, &parts),
        }
        true
    }
}

/// From the space of an entity to that of the door above it.
pub(super) fn to_door(world: &World, entity: Entity, door: Entity) -> Affine3A {
    let below_door = lineage(world, entity).take_while(|ancestor| ancestor.id() != door);
    let transforms = below_door.filter_map(|ancestor| ancestor.get::<Transform>());
    transforms.fold(Affine3A::IDENTITY, |inner, outer| {
        outer.compute_affine() * inner
    })
}

fn shut_parts(world: &World, door: Entity) -> Vec<ShutPart> {
    let mut parts = Vec::new();
    let mut unvisited = vec![door];
    while let Some(parent) = unvisited.pop() {
        for &entity in children_of(world, parent) {
            let Ok(child) = world.get_entity(entity) else {
                continue;
            };
            if let Ok((mesh, transform, _)) =
                child.get_components::<(&Mesh3d, &Transform, &IfcSolid)>()
            {
                let transform = child.get::<LeafPart>().map_or(*transform, |part| part.shut);
                let to_door = to_door(world, parent, door) * transform.compute_affine();
                parts.push(ShutPart {
                    entity,
                    mesh: mesh.id(),
                    transform,
                    to_door,
                });
            } else if !child.contains::<IfcDoor>() {
                unvisited.push(entity);
            }
        }
    }
    parts.retain(|part| world.resource::<Assets<Mesh>>().contains(part.mesh));
    parts
}

fn key_of(parts: &[ShutPart], operation: Option<Operation>) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    operation.hash(&mut hasher);
    for part in parts {
        part.mesh.hash(&mut hasher);
        part.to_door
            .to_cols_array()
            .map(f32::to_bits)
            .hash(&mut hasher);
    }
    hasher.finish()
}

fn start_analysis(world: &World, parts: &[ShutPart], operation: Option<Operation>) -> Analysis {
    let meshes = world.resource::<Assets<Mesh>>();
    let copy = |part: &ShutPart| Some((meshes.get(part.mesh)?.clone(), part.to_door));
    let parts: Vec<(Mesh, Affine3A)> = parts.iter().filter_map(copy).collect();
    Analysis::Running(Task::spawn(move || analyse(&parts, operation)))
}

fn add_meshes(model: DoorModel<Mesh>, assets: &mut Assets<Mesh>) -> SharedModel {
    let mut add = |Section { leaf, subset }: Section<Mesh>| Section {
        leaf,
        subset: subset.map(
            |Subset {
                 triangles,
                 mesh,
                 aabb,
             }| Subset {
                triangles,
                mesh: assets.add(mesh),
                aabb,
            },
        ),
    };
    let DoorModel {
        doorway,
        motions,
        sections,
    } = model;
    let sections = sections
        .into_iter()
        .map(|part| part.into_iter().map(&mut add).collect())
        .collect();
    DoorModel {
        doorway,
        motions,
        sections,
    }
}

fn fit(world: &mut World, door: Entity, parts: &[ShutPart], model: Arc<SharedModel>) {
    let mut leaf_parts = Vec::new();
    for (part, sections) in parts.iter().zip(&model.sections) {
        for (entity, section) in split(world, part, sections).into_iter().zip(sections) {
            let Ok(mut entity) = world.get_entity_mut(entity) else {
                continue;
            };
            entity
                .insert(part.transform)
                .remove::<(LeafPart, DoorLeaf)>();
            if let Some(leaf) = section.leaf {
                entity.insert(LeafPart {
                    leaf,
                    shut: part.transform,
                });
                leaf_parts.push(entity.id());
            }
        }
    }
    if model.motions.is_empty() {
        report_missing_leaf(world, door, parts);
    }
    let operation = Operation::of(world, door);
    if let Ok(mut door) = world.get_entity_mut(door) {
        door.insert(Rig {
            operation,
            model,
            leaf_parts,
            posed: 0.0,
        });
    }
}

/// An entity for each section of a part. The first is the part itself.
fn split(world: &mut World, part: &ShutPart, sections: &[Section<Handle<Mesh>>]) -> Vec<Entity> {
    let whole = world.get_entity(part.entity).ok();
    let Some((whole, appearance, child_of)) = whole.and_then(|whole| {
        Some((
            whole.get::<IfcMeshPart>()?.clone(),
            whole.get::<IfcAppearance>()?.clone(),
            whole.get::<ChildOf>()?.clone(),
        ))
    }) else {
        return Vec::new();
    };
    let mut entities = vec![part.entity];
    for (index, section) in sections.iter().enumerate() {
        let Some(subset) = &section.subset else {
            continue;
        };
        let drawing = (
            whole.subset(&subset.triangles),
            Mesh3d(subset.mesh.clone()),
            subset.aabb,
        );
        if index == 0 {
            world.entity_mut(part.entity).insert(drawing);
        } else {
            let rest = (
                appearance.clone(),
                IfcSolid,
                NoAutoAabb,
                part.transform,
                child_of.clone(),
            );
            entities.push(world.spawn((drawing, rest)).id());
        }
    }
    entities
}

/// The diagnostic goes with the door's first item, and so lasts until that is meshed again.
fn report_missing_leaf(world: &mut World, door: Entity, parts: &[ShutPart]) {
    let id = world
        .get::<IfcProduct>(door)
        .map(|door| door.id)
        .unwrap_or_default();
    let message =
        "no leaf was found in this door, so it does not open, and walkers pass through it";
    let diagnostic = Diagnostic::new(id, DiagnosticKind::Warning, message);
    let item = parts.first().and_then(|part| parent_of(world, part.entity));
    if let Some(mut info) = item.and_then(|item| world.get_mut::<IfcMeshInfo>(item))
        && !info.diagnostics.contains(&diagnostic)
    {
        info.diagnostics.push(diagnostic);
    }
}
