//! Takes over the entities that a root brings along when it is cloned or loaded from a saved world.

use bevy::prelude::*;

use super::{NewItem, Progress, SceneNode};
use crate::{
    diagnostic::StepId,
    model::IfcModel,
    scene::{
        Drawable, IfcItem, IfcProduct, IfcRepresentation, IfcScene, IfcSceneIndex, IfcTypeProduct,
        children_of, is_node,
    },
};

/// On a root whose nodes were all spawned. A copy that is made earlier has to start again.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component)]
pub(crate) struct FullySpawned;

/// What a root has brought along.
pub(super) struct Found {
    /// The entity of each node of the model. One that the app has despawned gets a placeholder.
    pub entities: Vec<Entity>,
    /// The products, representations and items below the root, those that the app has added among them.
    present: Vec<(Entity, Option<u32>)>,
}

impl Found {
    /// Each node that there is or was, with its index in the model.
    pub fn all_nodes(mut self) -> Vec<(Entity, Option<u32>)> {
        let gone = self
            .entities
            .iter()
            .position(|entity| *entity == Entity::PLACEHOLDER);
        self.present
            .extend(gone.map(|node| (Entity::PLACEHOLDER, Some(node as u32))));
        self.present
    }
}

/// The nodes below a root that has no index, if they were all spawned from `model`.
pub(super) fn find_nodes(world: &World, root: Entity, model: &IfcModel) -> Option<Found> {
    let scene = world.entity(root);
    if scene.contains::<IfcSceneIndex>() || !scene.contains::<FullySpawned>() {
        return None;
    }
    let nodes = &model.0.nodes;
    let mut entities = vec![Entity::PLACEHOLDER; nodes.len()];
    let mut present = Vec::new();
    let mut has_found_any = false;
    let mut unvisited = children_of(world, root).to_vec();
    while let Some(id) = unvisited.pop() {
        let Ok(entity) = world.get_entity(id) else {
            continue;
        };
        if entity.contains::<IfcScene>() {
            continue;
        }
        if is_node(entity) {
            present.push((id, entity.get().map(|&SceneNode(node)| node)));
        }
        if let Some(&SceneNode(index)) = entity.get() {
            let node = nodes.get(index as usize)?;
            if step_id(entity).is_some_and(|own| own != node.id()) {
                return None;
            }
            // Children are visited from the last, so an original outlasts the app's clones of it.
            entities[index as usize] = id;
            has_found_any = true;
        }
        unvisited.extend(children_of(world, id));
    }
    has_found_any.then_some(Found { entities, present })
}

fn step_id(entity: EntityRef) -> Option<StepId> {
    let product = entity.get::<IfcProduct>().map(|product| product.id);
    let kind = entity.get::<IfcTypeProduct>().map(|kind| kind.id);
    let representation = entity.get::<IfcRepresentation>().map(|shape| shape.id);
    let item = entity.get::<IfcItem>().map(|item| item.id);
    // The app may have put a component of its own making in the place of the file's.
    product
        .or(kind)
        .or(representation)
        .or(item)
        .filter(|id| *id != StepId(0))
}

/// Returns the items. The scene is ready once each has been looked at.
pub(super) fn adopt(world: &World, entities: &[Entity], progress: &Progress) -> Vec<NewItem> {
    let items = entities
        .iter()
        .filter(|entity| world.get::<Drawable>(**entity).is_some());
    let new_item = |&entity| NewItem {
        entity,
        shape: None,
        keeps_meshes: false,
        pending: Some(progress.add_pending_item()),
    };
    items.map(new_item).collect()
}
