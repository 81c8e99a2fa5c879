//! What a new revision means for the meshes that are there.

use bevy::prelude::*;

use super::{IfcMeshInfo, IfcSolid, IfcTree};
use crate::{
    background::{IfcActivity, Step, Work},
    scene::{AboutToRemove, IfcSceneRevised},
};

/// Meshes and colliders report that they are at work only after so many frames.
const LEAST_FRAMES: u32 = 2;

/// In a scene that never comes to rest, leftovers go after so many frames.
const MOST_FRAMES: u32 = 600;

/// On a solid part whose product a revision has removed, with its age in frames. It stays until the new parts are in,
/// since it may be the floor that someone stands on.
#[derive(Component)]
struct Leftover(u32);

pub(super) fn plugin(app: &mut App) {
    app.add_observer(renumber_diagnostics)
        .add_observer(keep_leftovers)
        .add_systems(PostUpdate, clear_leftovers.in_set(Step::Report));
}

fn renumber_diagnostics(
    revised: On<IfcSceneRevised>,
    mut items: ParamSet<(
        (Query<(Entity, &IfcMeshInfo)>, IfcTree),
        Query<&mut IfcMeshInfo>,
    )>,
) {
    let (infos, tree) = items.p0();
    let is_in_scene = |item: Entity| {
        tree.scene(item)
            .is_some_and(|(root, _)| root == revised.scene)
    };
    let noted = infos
        .iter()
        .filter(|(item, info)| !info.diagnostics.is_empty() && is_in_scene(*item));
    let noted: Vec<Entity> = noted.map(|(item, _)| item).collect();
    let mut infos = items.p1();
    let mut infos = infos.iter_many_mut(noted);
    while let Some(mut info) = infos.fetch_next() {
        for diagnostic in &mut info.diagnostics {
            diagnostic.id = revised.revision.new_id(diagnostic.id).unwrap_or_default();
        }
    }
}

fn keep_leftovers(
    removal: On<AboutToRemove>,
    parts: Query<(Entity, &GlobalTransform), With<IfcSolid>>,
    roots: Query<&GlobalTransform>,
    (parents, visibilities): (Query<&ChildOf>, Query<&Visibility>),
    tree: IfcTree,
    mut commands: Commands,
) {
    let Ok(root) = roots.get(removal.root) else {
        return;
    };
    let is_shown = |part: &Entity| {
        let mut above = visibilities.iter_many(parents.iter_ancestors(*part));
        above.all(|visibility| *visibility != Visibility::Hidden)
    };
    let doomed = removal.nodes.iter().flat_map(|node| tree.parts(*node));
    for (part, place) in parts.iter_many(doomed.filter(is_shown)) {
        commands.entity(part).try_insert((
            ChildOf(removal.root),
            place.reparented_to(root),
            Leftover(0),
        ));
    }
}

fn clear_leftovers(
    mut leftovers: Query<(Entity, &mut Leftover)>,
    mut activity: ResMut<IfcActivity>,
    mut commands: Commands,
) {
    let is_busy = [Work::Meshes, Work::Doors, Work::Colliders]
        .iter()
        .any(|work| activity.has_pending(*work));
    // What is derived from them notices in the next frame that they are gone, so they count for this one too.
    activity.report(Work::Leftovers, leftovers.iter().len(), 0);
    for (part, mut leftover) in &mut leftovers {
        leftover.0 += 1;
        if leftover.0 > if is_busy { MOST_FRAMES } else { LEAST_FRAMES } {
            commands.entity(part).try_despawn();
        }
    }
}
