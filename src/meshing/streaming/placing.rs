//! Puts the parts of cells into the world, and takes them out.

use std::sync::Arc;

use bevy::prelude::*;
use glam::DAffine3;

use super::{IfcStreamStatus, Stream, baked, with_stream};
use crate::{
    background::{IfcBudget, drop_in_background},
    geometry::Style,
    meshing::{
        IfcFrozen, IfcMeshInfo, IfcMeshPart, IfcSolid,
        apply::{AddedBytes, Applier},
        job::{Instance, ItemMeshes, Role},
        parts::ShapeMeshes,
    },
    model::{Content, NodeKind, pack::BakedItem},
    scene::{Change, IfcSceneIndex, Placement, children_of, lineage},
};

const ITEMS_PER_TURN: usize = 32;

/// Returns false if there was nothing to do.
pub(in crate::meshing) fn place_parts(
    world: &mut World,
    roots: &mut QueryState<Entity, With<Stream>>,
    mut applier: Local<Applier>,
) -> bool {
    if world.resource::<AddedBytes>().0 > world.resource::<IfcBudget>().mesh_bytes {
        return false;
    }
    let mut has_worked = false;
    for root in roots.iter(world).collect::<Vec<_>>() {
        let advance = |world: &mut World, stream: &mut Stream| {
            stream
                .unload(world, root)
                .or_else(|| stream.load(world, root, &mut applier))
        };
        has_worked |= with_stream(world, root, advance).flatten().is_some();
    }
    has_worked
}

fn entity_of(world: &World, root: Entity, node: u32) -> Option<Entity> {
    world
        .get::<IfcSceneIndex>(root)?
        .entities
        .get(node as usize)
        .copied()
}

fn add_instance(item: &mut ItemMeshes, meshes: &Arc<ShapeMeshes>, pose: DAffine3, style: Style) {
    item.info.measure = item.info.measure + meshes.measure;
    item.instances
        .push(Instance::new(meshes.clone(), pose, style));
}

impl Stream {
    /// Goes on with the nearest cell that has its meshes. `None` if there is none.
    fn load(&mut self, world: &mut World, root: Entity, applier: &mut Applier) -> Option<()> {
        let model = self.model.clone();
        let index = *self.wanted.iter().find(|index| {
            let cell = &self.cells[**index];
            let next = cell
                .items
                .get(cell.placed)
                .map(|own| &baked(&model).items[*own as usize]);
            next.is_some_and(|next| entity_of(world, root, next.node).is_some())
                && cell.banks.iter().all(|bank| self.banks.has(*bank))
        })?;
        for _ in 0..ITEMS_PER_TURN {
            let cell = &self.cells[index];
            let next = cell
                .items
                .get(cell.placed)
                .map(|own| &baked(&model).items[*own as usize]);
            let Some((item, entity)) =
                next.and_then(|own| Some((own, entity_of(world, root, own.node)?)))
            else {
                break;
            };
            self.cells[index].placed += 1;
            if self.shown.insert(entity, item.digest) != Some(item.digest) {
                self.place(world, root, item, entity, applier);
            }
        }
        Some(())
    }

    fn place(
        &self,
        world: &mut World,
        root: Entity,
        item: &BakedItem,
        entity: Entity,
        applier: &mut Applier,
    ) -> Option<()> {
        let is_solid = Role::of(world, entity)?.is_solid();
        let baked = baked(&self.model);
        let (mut meshes, mut sources) = (ItemMeshes::default(), Vec::new());
        for instance in &baked.instances[item.instances.clone()] {
            let style = baked.styles[instance.style as usize].clone();
            add_instance(
                &mut meshes,
                self.banks.mesh(&self.model, instance.mesh)?,
                instance.pose,
                style,
            );
            sources.push(entity_of(world, root, instance.source).unwrap_or(entity));
        }
        applier.update_parts(world, entity, &meshes, &sources, is_solid);
        *world.get_mut::<IfcMeshInfo>(entity)? = meshes.info;
        world.write_message(Change::Meshed(entity));
        Some(())
    }

    /// Goes on with a cell that is not wanted. `None` if there is none.
    fn unload(&mut self, world: &mut World, root: Entity) -> Option<()> {
        let cell = self
            .cells
            .iter_mut()
            .find(|cell| !cell.is_wanted && cell.placed > 0)?;
        let end = cell.placed;
        cell.placed = end.saturating_sub(ITEMS_PER_TURN);
        for item in &cell.items[cell.placed..end] {
            let node = baked(&self.model).items[*item as usize].node;
            // What the app has moved is no longer where its cell is.
            let entity = entity_of(world, root, node).filter(|own| !has_moved(world, *own));
            if let Some(entity) = entity.filter(|own| self.shown.remove(own).is_some()) {
                strip(world, entity);
            }
        }
        Some(())
    }
}

fn has_moved(world: &World, item: Entity) -> bool {
    let mut places =
        lineage(world, item).filter_map(|own| own.get::<Placement>().zip(own.get::<Transform>()));
    places.any(|(loaded, now)| {
        !loaded
            .transform()
            .translation
            .abs_diff_eq(now.translation, 0.01)
    })
}

/// The entities of the parts stay, with all that the app has put on them.
fn strip(world: &mut World, item: Entity) {
    for part in children_of(world, item).to_vec() {
        if world.get::<IfcMeshPart>(part).is_some() {
            world
                .entity_mut(part)
                .remove::<(IfcMeshPart, Mesh3d, IfcSolid)>();
        }
    }
}

/// Gives each cell that is not loaded its coarse mesh, and takes that from the others.
pub(super) fn show_distant(
    world: &mut World,
    root: Entity,
    stream: &mut Stream,
    frame: DAffine3,
    applier: &mut Applier,
) {
    for (cell, stored) in stream.cells.iter_mut().zip(&baked(&stream.model).cells) {
        if cell.is_loaded() {
            cell.distant.take().map(|shown| world.try_despawn(shown));
        } else if let (None, Some((mesh, place))) = (cell.distant, stored.distant)
            && let Some(meshes) = stream.banks.mesh(&stream.model, mesh)
            && world.get_entity(root).is_ok()
        {
            let mut item = ItemMeshes::default();
            add_instance(
                &mut item,
                meshes,
                frame * DAffine3::from_translation(place.into()),
                Srgba::WHITE.into(),
            );
            let holder = world
                .spawn((Transform::IDENTITY, Visibility::default(), ChildOf(root)))
                .id();
            applier.update_parts(world, holder, &item, &[holder], false);
            cell.distant = Some(holder);
        }
    }
}

/// Ends a stream. After a revision its entities live on in the new one, and those that have not changed keep their parts.
pub(super) fn hand_over(
    world: &mut World,
    root: Entity,
    mut old: Stream,
    new: Option<&mut Stream>,
) {
    for shown in old.cells.iter().filter_map(|cell| cell.distant) {
        world.try_despawn(shown).ok();
    }
    if let Some(new) = new {
        new.has_frozen = old.has_frozen;
        for (node, own) in (0..).zip(&new.model.0.nodes) {
            let shown = entity_of(world, root, node).and_then(|own| old.shown.remove_entry(&own));
            match (&own.kind, shown) {
                (NodeKind::Item(item), Some((entity, digest)))
                    if matches!(item.content, Content::Baked(_)) =>
                {
                    new.shown.insert(entity, digest);
                }
                (_, Some((entity, _))) => strip(world, entity),
                (_, None) => {}
            }
        }
        // A cell that turns out not to be wanted must be gone through.
        for cell in new.cells.iter_mut().filter(|_| !new.shown.is_empty()) {
            cell.placed = cell.items.len();
        }
    } else if let Ok(mut root) = world.get_entity_mut(root) {
        root.remove::<IfcStreamStatus>();
        if old.has_frozen {
            root.remove::<IfcFrozen>();
        }
    }
    drop_in_background(old);
}
