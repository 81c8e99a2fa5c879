//! Gives an entity the ids of another node. That is no edit, so nothing is told of it.

use bevy::prelude::*;

use crate::{
    diagnostic::StepId,
    model::{IfcModel, Node, NodeKind},
    scene::{IfcItem, IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcTypeProduct, SceneNode},
};

fn quietly<C: Component<Mutability = bevy::ecs::component::Mutable>>(
    entity: &mut EntityWorldMut,
    change: impl FnOnce(&mut C),
) {
    if let Some(mut component) = entity.get_mut::<C>() {
        change(component.bypass_change_detection());
    }
}

/// From one node to the node with an index in the new model. A GlobalId that is not the old node's stays.
pub(super) fn renumber(entity: &mut EntityWorldMut, old: Option<&Node>, index: u32, new: &Node) {
    match entity.get_mut::<SceneNode>() {
        Some(mut node) => node.0 = index,
        None => _ = entity.insert(SceneNode(index)),
    }
    let follow = |id: &mut StepId, global_id: &mut String| {
        *id = new.id();
        if let Some((old, new)) = old.and_then(Node::object).zip(new.object())
            && old.global_id == *global_id
        {
            global_id.clone_from(&new.global_id);
        }
    };
    match &new.kind {
        NodeKind::Product(_) => quietly(entity, |own: &mut IfcProduct| {
            follow(&mut own.id, &mut own.global_id)
        }),
        NodeKind::Type(_) => quietly(entity, |own: &mut IfcTypeProduct| {
            follow(&mut own.id, &mut own.global_id)
        }),
        NodeKind::Representation { representation, .. } => {
            quietly(entity, |own: &mut IfcRepresentation| {
                own.id = representation.id;
                if own.context.is_like(&representation.context) {
                    own.context = representation.context.clone();
                }
            })
        }
        NodeKind::Item(item) => quietly(entity, |own: &mut IfcItem| {
            own.id = item.id;
            own.class.clone_from(&item.class);
        }),
    }
}

/// Makes a new entity a copy of a node, so that saving takes what the components do not hold from that one's record.
pub(crate) fn copy_identity(entity: &mut EntityWorldMut, index: u32, node: &Node) {
    if let NodeKind::Item(item) = &node.kind {
        entity.insert(IfcItem {
            id: item.id,
            class: item.class.clone(),
            unreadable: false,
        });
    }
    renumber(entity, None, index, node);
}

/// Makes an entity one that is in no file. The properties that it had in the `old` one become edits, so that they last.
pub(super) fn orphan(entity: &mut EntityWorldMut, old: &IfcModel) {
    if entity.take::<SceneNode>().is_none() {
        return;
    }
    let mut id = StepId(0);
    quietly(entity, |own: &mut IfcProduct| {
        id = std::mem::take(&mut own.id)
    });
    quietly(entity, |own: &mut IfcTypeProduct| {
        id = std::mem::take(&mut own.id)
    });
    quietly(entity, |own: &mut IfcRepresentation| own.id = StepId(0));
    quietly(entity, |own: &mut IfcItem| own.id = StepId(0));

    let before = entity
        .get::<IfcPropertyEdits>()
        .cloned()
        .unwrap_or_default();
    let mut edits = before.clone();
    for set in old
        .property_sets(id)
        .into_iter()
        .filter(|set| !set.from_type && !set.is_quantities)
    {
        for property in set
            .properties
            .into_iter()
            .filter(|property| property.value.is_plain())
        {
            if edits.get(&set.name, &property.name).is_none() {
                edits = edits.with(&*set.name, property.name, property.value);
            }
        }
    }
    if edits != before {
        entity.insert(edits);
    }
}
