//! How much is asked of the graphics adapter.

use bevy::{
    ecs::entity::EntityHashMap, light::DirectionalLightShadowMap, prelude::*,
    render::renderer::RenderAdapterInfo,
};

use super::{Chooser, Daylit};
use crate::camera::IfcCamera;

/// How much the lighting asks of the graphics adapter. Unless you insert it, it is chosen by the adapter.
///
/// It leaves alone a camera's `Msaa` and the `DirectionalLightShadowMap` once you have set them.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource)]
#[non_exhaustive]
pub enum IfcQuality {
    /// For software adapters. [`IfcLightingPlugin`](super::IfcLightingPlugin) has no shadows or anti-aliasing then.
    Low,
    /// Shadows and anti-aliasing: for integrated adapters.
    Medium,
    /// Sharper shadows.
    High,
}

pub(super) fn choose_quality(
    adapter: Option<Res<RenderAdapterInfo>>,
    quality: Option<Res<IfcQuality>>,
    mut commands: Commands,
) {
    if quality.is_some() {
        return;
    }
    // Bevy does not export the type that names the kinds of adapter.
    let kind = adapter.map(|adapter| format!("{:?}", adapter.device_type));
    commands.insert_resource(match kind.as_deref() {
        Some("DiscreteGpu") => IfcQuality::High,
        Some("Cpu") => IfcQuality::Low,
        _ => IfcQuality::Medium,
    });
}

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

pub(super) fn choose_msaa(
    quality: Res<IfcQuality>,
    daylit: Option<Res<Daylit>>,
    mut cameras: Query<
        (Entity, Option<&mut Msaa>, Has<IfcCamera>),
        Or<(With<IfcCamera>, With<Camera3d>)>,
    >,
    mut choosers: Local<EntityHashMap<Chooser>>,
    mut commands: Commands,
) {
    // Edges and occlusion are drawn for whole pixels, so daylight smooths the finished picture instead.
    let is_off = *quality == IfcQuality::Low || daylit.is_some();
    let wanted = if is_off { Msaa::Off } else { Msaa::Sample4 };
    for (camera, msaa, is_steered) in &mut cameras {
        if !is_steered && daylit.is_none() {
            continue;
        }
        let Some(mut msaa) = msaa else {
            commands.entity(camera).try_insert(Msaa::default());
            continue;
        };
        let chooser = choosers.entry(camera).or_default();
        if chooser.is_plugin(&msaa, *msaa == Msaa::default()) {
            msaa.set_if_neq(wanted);
        }
    }
}
