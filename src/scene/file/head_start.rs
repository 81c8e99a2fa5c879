//! Starts on the files that an app spawns before its first frame, so that they are read while Bevy and the renderer start.

use bevy::prelude::*;

use super::{FileState, FileVersion, IfcFile, Watch};
use crate::{
    limits::Limits,
    scene::{IfcSceneStatus, IfcSettings, loader::IfcLoader, root::set_status},
};

/// There until the first frame.
#[derive(Resource, Default)]
struct HeadStarts(Vec<HeadStart>);

/// A scene, and what its load began with.
struct HeadStart {
    root: Entity,
    version: FileVersion,
    limits: Limits,
}

pub(in crate::scene) fn plugin(app: &mut App) {
    app.init_resource::<HeadStarts>().add_observer(
        |added: On<Add, IfcFile>, mut commands: Commands| {
            let root = added.entity;
            commands.queue(move |world: &mut World| _ = begin(world, root));
        },
    );
}

fn begin(world: &mut World, root: Entity) -> Option<()> {
    world.get_resource::<HeadStarts>()?;
    let IfcFile(path) = world.get(root)?;
    let version = FileVersion::on_disk(path);
    let limits = world.resource::<IfcSettings>().limits;
    world.resource::<IfcLoader>().set_limits(limits);
    let watch = Watch::start(world, path.clone(), None);
    world.get_mut::<FileState>(root)?.watch = Some(watch);
    world.resource_mut::<HeadStarts>().0.push(HeadStart {
        root,
        version,
        limits,
    });
    Some(())
}

/// Gives up the loads whose file or limits the app has changed since. Those begin again like any other.
pub(super) fn settle(world: &mut World) {
    if !world.contains_resource::<HeadStarts>() {
        return;
    }
    let HeadStarts(starts) = world.remove_resource().unwrap_or_default();
    let limits = world.resource::<IfcLoader>().limits();
    for start in starts {
        let Some(mut state) = world.get_mut::<FileState>(start.root) else {
            continue;
        };
        if start.limits != limits || start.version != FileVersion::on_disk(&start.version.path) {
            state.watch = None;
        } else if state.watch.is_some() {
            set_status(world, start.root, IfcSceneStatus::Loading);
        }
    }
}
