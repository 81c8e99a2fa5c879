//! Knows which scenes differ from their files.

use std::mem;

use bevy::{prelude::*, window::PrimaryWindow};

use crate::{
    camera::IfcViewpoints,
    scene::{IfcHoldReload, IfcSceneIndex, scene_of},
    ui::inspector::files::Notice,
};

/// What the window's title starts with while there is something to save.
const MARK: &str = "* ";

/// On a scene that has been edited. Each edit makes a new version, and undoing it brings the old one back.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub struct Edited {
    pub version: u64,
    /// The version that the file holds.
    pub saved: u64,
    newest: u64,
}

impl Edited {
    pub fn is_unsaved(&self) -> bool {
        self.version != self.saved
    }
}

/// The version of each scene on the other side of one step of the history.
pub struct Versions(Vec<(Entity, u64)>);

impl Versions {
    /// Gives the scenes of `entities` a new version, and returns their old ones.
    pub fn advance(world: &mut World, entities: &[Entity]) -> Self {
        let mut roots: Vec<Entity> = entities
            .iter()
            .filter_map(|entity| scene_of(world, *entity))
            .collect();
        roots.sort();
        roots.dedup();
        let advance = |root: Entity| {
            let mut scene = world.entity_mut(root);
            let mut edited = scene.entry::<Edited>().or_default().into_mut();
            edited.newest += 1;
            let newest = edited.newest;
            (root, mem::replace(&mut edited.version, newest))
        };
        Self(roots.into_iter().map(advance).collect())
    }

    pub fn swap(&mut self, world: &mut World) {
        for (root, version) in &mut self.0 {
            if let Some(mut edited) = world.get_mut::<Edited>(*root) {
                mem::swap(&mut edited.version, version);
            }
        }
    }
}

pub fn version(world: &World, root: Entity) -> u64 {
    world.get::<Edited>(root).map_or(0, |edited| edited.version)
}

/// The roots of the scenes that have unsaved edits.
pub fn scenes(world: &mut World) -> Vec<Entity> {
    let mut scenes = world.query::<(Entity, &Edited)>();
    let unsaved = scenes.iter(world).filter(|(_, edited)| edited.is_unsaved());
    unsaved.map(|(root, _)| root).collect()
}

/// A scene that is loaded again is as its file says.
pub fn reset(event: On<Insert, IfcSceneIndex>, mut scenes: Query<&mut Edited>) {
    if let Ok(mut edited) = scenes.get_mut(event.entity) {
        edited.saved = edited.version;
    }
}

pub fn hold_reloads(scenes: Query<(Entity, &Edited), Changed<Edited>>, mut commands: Commands) {
    for (root, edited) in &scenes {
        if edited.is_unsaved() {
            commands.entity(root).try_insert(IfcHoldReload);
        } else {
            commands.entity(root).try_remove::<IfcHoldReload>();
        }
    }
}

/// "Saved" is no longer true after the next edit.
pub fn withdraw_notice(scenes: Query<&Edited, Changed<Edited>>, mut notice: ResMut<Notice>) {
    if scenes.iter().any(Edited::is_unsaved) {
        notice.0.take_if(|outcome| outcome.is_ok());
    }
}

pub fn mark_title(
    scenes: Query<&Edited>,
    viewpoints: Res<IfcViewpoints>,
    mut window: Single<&mut Window, With<PrimaryWindow>>,
) {
    let is_unsaved = scenes.iter().any(Edited::is_unsaved) || viewpoints.is_unsaved();
    match (is_unsaved, window.title.starts_with(MARK)) {
        (true, false) => window.title.insert_str(0, MARK),
        (false, true) => window.title.replace_range(..MARK.len(), ""),
        _ => {}
    }
}
