//! The sun's light, and how far its shadows reach.

use bevy::{
    light::{CascadeShadowConfig, CascadeShadowConfigBuilder},
    prelude::*,
};

use super::{Daylit, IfcQuality};
use crate::camera::{CameraMode, IfcCamera, Rig, is_active};

/// In metres: how far the sharpest shadows reach around a walker, and how far any do.
const WALKING_RANGE: (f32, f32) = (6.0, 80.0);
/// Beyond this, the cascades' arithmetic breaks down.
const FARTHEST: f32 = 1e7;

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
    cameras: Query<
        (
            &GlobalTransform,
            Option<(&IfcCamera, &Rig)>,
            Option<&Camera>,
        ),
        Or<(With<IfcCamera>, With<Camera3d>)>,
    >,
    daylit: Option<Res<Daylit>>,
) {
    let building = daylit.as_ref().and_then(|daylit| daylit.building);
    let ranges = cameras
        .iter()
        .filter(|(_, steering, camera)| {
            is_active(*camera) && (steering.is_some() || daylit.is_some())
        })
        .map(|(place, steering, _)| {
            let eye = place.translation();
            if let Some((camera, rig)) = steering
                && camera.mode == CameraMode::Orbit
            {
                let distance = eye.distance(rig.pivot);
                return (distance.max(1.0), (4.0 * distance).max(40.0));
            }
            let gap = building.map_or(0.0, |building| {
                eye.distance(building.closest_point(eye).into())
            });
            (WALKING_RANGE.0 + 1.5 * gap, WALKING_RANGE.1 + 3.0 * gap)
        })
        .filter(|(near, far)| *near < FARTHEST && far.is_finite());
    let (near, far) = ranges
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or(WALKING_RANGE);
    let mut builder = CascadeShadowConfigBuilder {
        num_cascades: if *quality == IfcQuality::High { 4 } else { 2 },
        first_cascade_far_bound: 1.3 * near,
        maximum_distance: far,
        ..default()
    };
    // WebGL2 has one shadow map, which has to serve what is near and what is far.
    if cfg!(target_arch = "wasm32") {
        builder.num_cascades = 1;
        builder.maximum_distance = (near * far).sqrt().max(2.0 * near);
    }
    for mut cascades in &mut suns {
        *cascades = builder.build();
    }
}
