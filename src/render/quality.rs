//! How much is asked of the graphics adapter.

use bevy::{prelude::*, render::renderer::RenderAdapterInfo};
use wgpu::DeviceType;

/// How much the daylight asks of the graphics adapter. Unless you insert it, it is chosen by the kind of adapter.
///
/// It leaves the `DirectionalLightShadowMap` alone once you have set that.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource)]
#[type_path = "bevy_ifc::render::lighting::quality"]
#[non_exhaustive]
pub enum IfcQuality {
    /// Hard shadows, FXAA and few lamps: for software adapters.
    Low,
    /// Soft shadows, contact shadows and SMAA: for integrated adapters.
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
    commands.insert_resource(match adapter.map(|adapter| adapter.device_type) {
        Some(DeviceType::DiscreteGpu) => IfcQuality::High,
        Some(DeviceType::Cpu) => IfcQuality::Low,
        _ => IfcQuality::Medium,
    });
}
