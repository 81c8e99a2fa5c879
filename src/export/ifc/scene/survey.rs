//! Tells the entities of a scene that are as they were spawned from those that may not be.
//!
//! All components of a node are spawned at one tick. So an entity is untouched if each still bears
//! that tick, and none is missing. This reads little more than ticks, which takes a few
//! milliseconds for a hundred thousand entities.

use bevy::{
    ecs::change_detection::{MAX_CHANGE_AGE, Tick},
    prelude::*,
};

use crate::{
    background::query_with_disabled,
    model::{Content, Model, Node, NodeKind},
    scene::{
        FillsOpening, IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcMappedItem,
        IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcRepresentationMap, IfcSceneIndex,
        IfcStyle, IfcSweep, IfcTypeProduct, InstanceOf, OccurrenceOf, SceneNode, VoidsElement,
    },
};

/// What has become of the entity of a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Untouched,
    Touched,
    Gone,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    spawned: Option<Tick>,
    /// Its components that bear the tick of spawning.
    unchanged: u8,
    is_touched: bool,
}

struct Survey<'w> {
    world: &'w mut World,
    root: Entity,
    tallies: Vec<Tally>,
}

/// The state of each node of the scene at `root`.
pub(super) fn survey(world: &mut World, root: Entity, model: &Model) -> Vec<State> {
    let mut survey = Survey {
        world,
        root,
        tallies: vec![Tally::default(); model.nodes.len()],
    };
    survey.find_spawn_ticks();
    survey.tally::<ChildOf>();
    survey.tally::<Transform>();
    survey.tally::<Name>();
    survey.tally::<IfcProduct>();
    survey.tally::<IfcTypeProduct>();
    survey.tally::<IfcRepresentation>();
    survey.tally::<IfcRepresentationMap>();
    survey.tally::<IfcItem>();
    survey.tally::<IfcSweep>();
    survey.tally::<IfcBrep>();
    survey.tally::<IfcFaceSet>();
    survey.tally::<IfcBoolean>();
    survey.tally::<IfcCurves>();
    survey.tally::<IfcMappedItem>();
    survey.tally::<IfcStyle>();
    survey.tally::<IfcPropertyEdits>();
    survey.tally::<InstanceOf>();
    survey.tally::<OccurrenceOf>();
    survey.tally::<VoidsElement>();
    survey.tally::<FillsOpening>();
    // These links are made later, so their ticks say nothing.
    for (filler, _) in &model.fillings {
        survey.tallies[*filler as usize].is_touched = true;
    }

    let state = |(tally, node): (&Tally, &Node)| match tally.spawned {
        None => State::Gone,
        Some(_) if tally.is_touched || tally.unchanged != spawned_with(node) => State::Touched,
        Some(_) => State::Untouched,
    };
    survey.tallies.iter().zip(&model.nodes).map(state).collect()
}

impl Survey<'_> {
    fn find_spawn_ticks(&mut self) {
        let mut nodes = query_with_disabled::<(Entity, Ref<SceneNode>), ()>(self.world);
        let now = self.world.change_tick();
        let Some(index) = self.world.get::<IfcSceneIndex>(self.root) else {
            return;
        };
        for (entity, node) in nodes.iter(self.world) {
            if index.entities.get(node.0 as usize) == Some(&entity) {
                let spawned = node.last_changed();
                // After some hours Bevy makes old ticks all alike.
                let is_old = now.get().wrapping_sub(spawned.get()) >= MAX_CHANGE_AGE;
                self.tallies[node.0 as usize] = Tally {
                    spawned: Some(spawned),
                    unchanged: 0,
                    is_touched: is_old || index.is_adopted,
                };
            }
        }
    }

    fn tally<T: Component>(&mut self) {
        let mut holders = query_with_disabled::<(Entity, &SceneNode, Ref<T>), ()>(self.world);
        let Some(index) = self.world.get::<IfcSceneIndex>(self.root) else {
            return;
        };
        for (entity, node, component) in holders.iter(self.world) {
            if index.entities.get(node.0 as usize) == Some(&entity) {
                let tally = &mut self.tallies[node.0 as usize];
                if tally.spawned == Some(component.last_changed()) {
                    tally.unchanged += 1;
                } else {
                    tally.is_touched = true;
                }
            }
        }
    }
}

/// How many of the components that are tallied a node is spawned with.
fn spawned_with(node: &Node) -> u8 {
    let count =
        |always: u8, flags: &[bool]| always + flags.iter().filter(|flag| **flag).count() as u8;
    // Each has a parent and an identity, and all that draw something have a transform.
    match &node.kind {
        NodeKind::Product(product) => {
            let has_style = product.object.style.is_some();
            count(
                4,
                &[has_style, product.type_node.is_some(), product.voids_parent],
            )
        }
        NodeKind::Type(object) => count(4, &[object.style.is_some()]),
        NodeKind::Representation { is_map, .. } => count(3, &[*is_map]),
        NodeKind::Item(item) => match item.content {
            Content::Shape(_) => count(4, &[item.style.is_some()]),
            Content::Mapped(..) => count(5, &[item.style.is_some()]),
            Content::Nothing | Content::Unreadable => 2,
        },
    }
}
