//! The storey and the space that a camera is in.

use bevy::prelude::*;

use super::{CameraMode, IfcCamera, IfcCameraSystems, Pose};
use crate::spatial::Surroundings;

/// A camera that is higher above a floor than this many metres is on no storey.
const FARTHEST_FLOOR: f32 = 10.0;

/// Where an [`IfcCamera`] that flies or walks is. In orbit mode it is nowhere.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct IfcWhereabouts {
    /// The storey of the space, or else of the floor below the camera.
    pub storey: Option<Entity>,
    /// The smallest space around the camera.
    pub space: Option<Entity>,
    /// What people call that space: its `LongName`, or else its `Name`.
    pub room: Option<String>,
    /// The product in the middle of the view.
    pub looking_at: Option<Entity>,
}

/// A camera has come into a space. It bubbles up from the space to the root of the scene.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(propagate, auto_propagate)]
#[non_exhaustive]
pub struct IfcSpaceEntered {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The space.
    pub space: Entity,
    /// The camera, whose [`IfcWhereabouts`] are up to date.
    pub camera: Entity,
    /// The root of the space's scene. `None` if it is in none, or has been despawned.
    pub scene: Option<Entity>,
}

/// A camera has gone out of a space. It comes before the next [`IfcSpaceEntered`], and bubbles in the same way.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(propagate, auto_propagate)]
#[non_exhaustive]
pub struct IfcSpaceLeft {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The space, which may have been despawned.
    pub space: Entity,
    /// The camera.
    pub camera: Entity,
    /// The root of the space's scene. `None` if it is in none, or has been despawned.
    pub scene: Option<Entity>,
}

pub(super) fn plugin(app: &mut App) {
    app.register_type::<IfcWhereabouts>()
        .add_systems(Update, locate.in_set(IfcCameraSystems::Locate));
}

fn locate(
    mut cameras: Query<(Entity, &IfcCamera, Pose, &mut IfcWhereabouts)>,
    around: Surroundings,
    mut commands: Commands,
) {
    let scene_of = |space| around.tree.scene(space).map(|(root, _)| root);
    for (camera, settings, pose, mut whereabouts) in &mut cameras {
        let now = match settings.mode {
            CameraMode::Orbit => IfcWhereabouts::default(),
            _ => whereabouts_at(&pose.get(), &around),
        };
        if now.space != whereabouts.space {
            if let Some(space) = whereabouts.space {
                let scene = scene_of(space);
                commands.trigger(IfcSpaceLeft {
                    entity: space,
                    space,
                    camera,
                    scene,
                });
            }
            if let Some(space) = now.space {
                let scene = scene_of(space);
                commands.trigger(IfcSpaceEntered {
                    entity: space,
                    space,
                    camera,
                    scene,
                });
            }
        }
        whereabouts.set_if_neq(now);
    }
}

fn whereabouts_at(view: &Transform, around: &Surroundings) -> IfcWhereabouts {
    let eye = view.translation;
    let smallest = around.spaces_at(eye).min_by(|a, b| a.1.total_cmp(&b.1));
    let space = smallest.map(|(space, _)| space);
    let floor = || Some(around.solid_hit(eye, Dir3::NEG_Y, FARTHEST_FLOOR)?.part);
    let ahead = around
        .spatial
        .cast_ray(Ray3d::new(eye, view.forward()), f32::MAX, |_| true);
    IfcWhereabouts {
        storey: space
            .or_else(floor)
            .and_then(|entity| around.within(entity, "IfcBuildingStorey")),
        space,
        room: space.and_then(|space| around.room_name(space)),
        looking_at: ahead.and_then(|hit| Some(around.tree.product(hit.part)?.0)),
    }
}
