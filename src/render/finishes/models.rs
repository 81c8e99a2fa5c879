//! Keeps the materials of each scene's model at hand.

use std::sync::Arc;

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use super::makeup::{Makeups, read_makeups};
use crate::{
    background::{IfcBudget, Redraw, Task, TaskState},
    model::IfcModel,
    scene::IfcSceneIndex,
};

/// By the root of each scene.
#[derive(Resource, Default)]
pub(super) struct Models(pub EntityHashMap<Reading>);

pub(super) struct Reading {
    pub model: IfcModel,
    task: Option<Task<Makeups>>,
    pub makeups: Makeups,
}

impl Reading {
    pub fn is_done(&self) -> bool {
        self.task.is_none()
    }
}

/// Reads the materials of each new model in the background, while its first parts are meshed.
pub(super) fn start_readings(scenes: Query<(Entity, &IfcSceneIndex)>, mut models: ResMut<Models>) {
    models.0.retain(|root, reading| {
        let scene = scenes.get(*root);
        scene.is_ok_and(|(_, scene)| Arc::ptr_eq(&scene.model().0, &reading.model.0))
    });
    for (root, scene) in &scenes {
        models.0.entry(root).or_insert_with(|| {
            let model = scene.model().clone();
            Reading {
                model: model.clone(),
                task: Some(Task::spawn(move || read_makeups(&model))),
                makeups: default(),
            }
        });
    }
}

pub(super) fn finish_readings(
    budget: Res<IfcBudget>,
    mut models: ResMut<Models>,
    mut redraw: Redraw,
) {
    for reading in models.0.values_mut() {
        match reading.task.as_ref().map(|task| task.poll(&budget)) {
            Some(TaskState::Running) => {
                redraw.request();
                continue;
            }
            Some(TaskState::Finished(makeups)) => reading.makeups = makeups,
            Some(TaskState::Lost) | None => {}
        }
        reading.task = None;
    }
}
