//! From the ids of a file to the entities of a scene.

use std::sync::OnceLock;

use bevy::prelude::*;
use foldhash::HashMap;

use crate::{diagnostic::StepId, model::IfcModel};

/// On the root of a scene: its model, and the entities that were spawned for it. They may since
/// have been despawned.
#[derive(Component)]
pub struct IfcSceneIndex {
    pub(super) model: IfcModel,
    /// One for each node that has been spawned.
    pub(crate) entities: Vec<Entity>,
    /// Built when it is first needed.
    lookup: OnceLock<NodeLookup>,
    /// The opening that each door or window fills, by node. Built when it is first needed.
    openings: OnceLock<HashMap<u32, u32>>,
}

#[derive(Default)]
struct NodeLookup {
    by_id: HashMap<StepId, usize>,
    by_global_id: HashMap<String, usize>,
}

impl IfcSceneIndex {
    pub(super) fn new(model: IfcModel, entities: Vec<Entity>) -> Self {
        Self {
            model,
            entities,
            lookup: OnceLock::new(),
            openings: OnceLock::new(),
        }
    }

    /// For a model with the same nodes.
    pub(crate) fn set_model(&mut self, model: IfcModel) {
        self.model = model;
    }

    /// The model that the entities were spawned from.
    pub fn model(&self) -> &IfcModel {
        &self.model
    }

    /// The product, type, representation or item with this id. Of an item that is used twice, the
    /// first use.
    pub fn by_id(&self, id: StepId) -> Option<Entity> {
        let node = self.lookup().by_id.get(&id)?;
        self.entities.get(*node).copied()
    }

    /// The first product or type with this GlobalId.
    pub fn by_global_id(&self, global_id: &str) -> Option<Entity> {
        let node = self.lookup().by_global_id.get(global_id)?;
        self.entities.get(*node).copied()
    }

    /// The entity of the opening that the file puts a node in.
    pub(super) fn opening_filled_by(&self, node: u32) -> Option<Entity> {
        let fillings = || self.model.0.fillings.iter().copied().collect();
        let opening = self.openings.get_or_init(fillings).get(&node)?;
        self.entities.get(*opening as usize).copied()
    }

    fn lookup(&self) -> &NodeLookup {
        self.lookup.get_or_init(|| {
            let mut lookup = NodeLookup::default();
            // Backwards, so that the first use of an id is the one that stays.
            for (index, node) in self.model.0.nodes.iter().enumerate().rev() {
                lookup.by_id.insert(node.id(), index);
                if let Some(object) = node.object() {
                    lookup.by_global_id.insert(object.global_id.clone(), index);
                }
            }
            lookup
        })
    }
}
