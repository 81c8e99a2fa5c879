//! Tells the entities of a scene that are as they were spawned from those that may not be.

use bevy::prelude::*;

use crate::{
    model::Model,
    scene::{Edits, FillsOpening, IfcSceneIndex},
};

/// What has become of the entity of a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Untouched,
    Touched,
    Gone,
}

/// The state of each node of the scene at `root`.
pub(super) fn survey(world: &World, root: Entity, model: &Model) -> Vec<State> {
    let Some((index, edits)) = world
        .get::<IfcSceneIndex>(root)
        .zip(world.get::<Edits>(root))
    else {
        return vec![State::Gone; model.nodes.len()];
    };
    let state = |entity: &Entity| match world.get_entity(*entity) {
        Err(_) => State::Gone,
        Ok(_) if edits.touched.contains_key(entity) => State::Touched,
        Ok(_) => State::Untouched,
    };
    let mut states: Vec<State> = index.entities.iter().map(state).collect();
    // A door is touched if it no longer fills its opening.
    for &(filler, opening) in &model.fillings {
        let [own, opening] = [filler, opening].map(|node| index.entities[node as usize]);
        let fills_it = world
            .get::<FillsOpening>(own)
            .is_some_and(|link| link.0 == opening);
        if states[filler as usize] == State::Untouched && !fills_it {
            states[filler as usize] = State::Touched;
        }
    }
    states
}
