//! The sun's light, and how far its shadows reach.

use bevy::{
    light::{CascadeShadowConfig, CascadeShadowConfigBuilder},
    prelude::*,
};

use super::IfcQuality;
use crate::camera::{CameraMode, IfcCamera, Rig, is_active};

/// In metres: how far the sharpest shadows reach around a walker, and how far any do.
const WALKING_RANGE: (f32, f32) = (6.0, 80.0);
/// Beyond this, the cascades' arithmetic breaks down.
const FARTHEST_PIVOT: f32 = 1e7;

#[derive(Component)]
pub(crate) struct Sun;

pub(super) fn spawn_sun(mut commands: Commands) {
    let light = DirectionalLight {
        color: Color::srgb(1.0, 0.96, 0.88),
        ..default()
    };
    let from_the_south_west = Transform::default().looking_to(vec3(0.4, -0.7, -0.65), Vec3::Y);
    commands.spawn((Sun, Name::new("Sun"), light, from_the_south_west));
}

/// Spends the shadow maps on what the active cameras look at, be that a tap or a town.
pub(super) fn fit_shadows(
    quality: Res<IfcQuality>,
    mut suns: Query<&mut CascadeShadowConfig, With<Sun>>,
    cameras: Query<(&IfcCamera, &Rig, &Transform, Option<&Camera>)>,
) {
    let ranges = cameras
        .iter()
        .filter(|(.., camera)| is_active(*camera))
        .map(|(camera, rig, transform, _)| {
            let distance = transform.translation.distance(rig.pivot);
            if camera.mode == CameraMode::Orbit && distance < FARTHEST_PIVOT {
                (distance.max(1.0), (4.0 * distance).max(40.0))
            } else {
                WALKING_RANGE
            }
        });
    let (near, far) = ranges
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or(WALKING_RANGE);
    let builder = CascadeShadowConfigBuilder {
        num_cascades: if *quality == IfcQuality::High { 4 } else { 2 },
        first_cascade_far_bound: 1.3 * near,
        maximum_distance: far,
        ..default()
    };
    for mut cascades in &mut suns {
        *cascades = builder.build();
    }
}
