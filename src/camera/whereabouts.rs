//! The storey and the space that a camera is in.

use bevy::prelude::*;

use super::{CameraMode, IfcCamera, IfcCameraSystems};
use crate::spatial::Surroundings;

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
}

pub(super) fn plugin(app: &mut App) {
    app.register_type::<IfcWhereabouts>()
        .add_systems(Update, locate.in_set(IfcCameraSystems::Locate));
}

fn locate(
    mut cameras: Query<(Entity, &IfcCamera, &Transform, &mut IfcWhereabouts)>,
    names: Query<&Name>,
    around: Surroundings,
    mut commands: Commands,
) {
    let room_name = |space: Entity| {
        const LONG_NAME: usize = 7;
        let record = around.tree.scene(space).zip(around.tree.product(space));
        let long = record.and_then(|((_, scene), (_, it))| {
            scene.model().0.records().get(it.id)?.text(LONG_NAME)
        });
        long.filter(|name| !name.is_empty())
            .or_else(|| names.get(space).ok().map(Name::to_string))
    };
    for (camera, settings, transform, mut whereabouts) in &mut cameras {
        let mut now = IfcWhereabouts::default();
        if settings.mode != CameraMode::Orbit {
            let eye = transform.translation;
            let ahead =
                around
                    .spatial
                    .cast_ray(Ray3d::new(eye, transform.forward()), f32::MAX, |_| true);
            let floor = || around.solid_hit(eye, Dir3::NEG_Y, 10.0).map(|hit| hit.part);
            now.space = around
                .spaces_at(eye)
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(space, _)| space);
            now.room = now.space.and_then(room_name);
            now.storey = now
                .space
                .or_else(floor)
                .and_then(|entity| around.within(entity, "IfcBuildingStorey"));
            now.looking_at = ahead
                .and_then(|hit| around.tree.product(hit.part))
                .map(|(product, _)| product);
        }
        if now.space != whereabouts.space {
            if let Some(space) = whereabouts.space {
                commands.trigger(IfcSpaceLeft {
                    entity: space,
                    space,
                    camera,
                });
            }
            if let Some(space) = now.space {
                commands.trigger(IfcSpaceEntered {
                    entity: space,
                    space,
                    camera,
                });
            }
        }
        whereabouts.set_if_neq(now);
    }
}
