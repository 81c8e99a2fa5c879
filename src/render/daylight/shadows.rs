//! How sharp the sun's shadows are, and how far they reach.

use bevy::{
    light::{CascadeShadowConfig, CascadeShadowConfigBuilder, DirectionalLightShadowMap},
    math::bounding::Aabb3d,
    prelude::*,
};

use super::sun::Sun;
use crate::{
    camera::{CameraMode, IfcCamera, Rig},
    render::{choice::Chooser, quality::IfcQuality},
};

/// In metres: how far the sharpest shadows reach around a walker, and how far any do.
const WALKING_RANGE: (f32, f32) = (6.0, 80.0);
/// Beyond this, the cascades' arithmetic breaks down.
const FARTHEST: f32 = 1e7;

/// What shadows must reach from any camera.
#[derive(Resource, Default)]
pub(super) struct BuildingBounds(pub Option<Aabb3d>);

pub(super) fn size_shadow_map(
    quality: Res<IfcQuality>,
    map: Option<ResMut<DirectionalLightShadowMap>>,
    mut chooser: Local<Chooser>,
    mut commands: Commands,
) {
    let usual = DirectionalLightShadowMap::default().size;
    let size = match *quality {
        IfcQuality::High => 2 * usual,
        _ => usual,
    };
    let Some(mut map) = map else {
        commands.init_resource::<DirectionalLightShadowMap>();
        return;
    };
    if chooser.is_plugin(&map, map.size == usual) && map.size != size {
        map.size = size;
    }
}

/// Spends the shadow maps on what the active cameras look at, be that a tap or a town.
pub(super) fn fit_shadows(
    quality: Res<IfcQuality>,
    mut suns: Query<&mut CascadeShadowConfig, With<Sun>>,
    cameras: Query<(&GlobalTransform, Option<(&IfcCamera, &Rig)>, &Camera), With<Camera3d>>,
    building: Res<BuildingBounds>,
) {
    let ranges = cameras
        .iter()
        .filter(|(.., camera)| camera.is_active)
        .map(|(place, steering, _)| {
            let eye = place.translation();
            if let Some((camera, rig)) = steering
                && camera.mode == CameraMode::Orbit
            {
                let distance = eye.distance(rig.pivot);
                return (distance.max(1.0), (4.0 * distance).max(40.0));
            }
            let gap = building.0.map_or(0.0, |building| {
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
