//! What an app that sets nothing can take for granted.

mod plugins;
mod ready;
mod unsaved;

use std::{fs, path::PathBuf};

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::prelude::*;

use crate::support::*;

/// Updates until `is_done`, for what another thread brings about.
#[track_caller]
fn update_until(app: &mut App, mut is_done: impl FnMut(&mut World) -> bool) {
    let has_ended = (0..30_000).any(|_| {
        app.update();
        std::thread::sleep(std::time::Duration::from_millis(2));
        is_done(app.world_mut())
    });
    assert!(has_ended, "it never happened");
}

fn spawn_sample(app: &mut App) -> Entity {
    let model = IfcModel::from_bytes(SAMPLE, default()).unwrap();
    let scene = IfcScene(app.world_mut().add_asset(model));
    app.world_mut().spawn(scene).id()
}

/// An app with all that a game adds.
fn game() -> App {
    let mut app = app();
    #[cfg(feature = "avian")]
    app.add_plugins(avian3d::PhysicsPlugins::default());
    app.add_plugins(IfcGamePlugins).finish();
    app
}

/// How often a global observer has run.
#[derive(Resource, Default)]
struct Count(usize);

fn count<E: Event>(app: &mut App) {
    app.init_resource::<Count>()
        .add_observer(|_: On<E>, mut count: ResMut<Count>| count.0 += 1);
}
