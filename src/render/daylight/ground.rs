//! How high the ground is.

use bevy::prelude::*;

use crate::{render::surface::Setting, scene::IfcSceneStatus, spatial::Surroundings};

/// The ground lies this far below its level, so that floors and paths at that level show.
const CLEARANCE: f32 = 0.02;

/// Where [`IfcDaylightPlugin`](super::IfcDaylightPlugin) draws the ground, which reaches to the horizon.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub enum IfcGroundLevel {
    /// Where a walker stands outside, or else below the model's terrain, or else at the foot of the model.
    #[default]
    Automatic,
    /// At this height in the world.
    At(f32),
    /// Nowhere: for an app with land of its own.
    None,
}

pub(super) fn level_ground(
    level: Res<IfcGroundLevel>,
    scenes: Query<(Ref<IfcSceneStatus>, Ref<GlobalTransform>)>,
    around: Surroundings,
    mut foot: Local<Option<f32>>,
    mut is_stale: Local<bool>,
    mut setting: ResMut<Setting>,
) {
    // Hiding a storey must not move the ground, so it is looked for only when a scene has loaded or moved.
    *is_stale |= scenes
        .iter()
        .any(|(status, place)| status.is_changed() || place.is_changed());
    let is_automatic = *level == IfcGroundLevel::Automatic;
    if *is_stale && is_automatic && around.is_ready() {
        *is_stale = false;
        *foot = find_foot(&around);
    }
    let height = match *level {
        IfcGroundLevel::Automatic => *foot,
        IfcGroundLevel::At(height) => Some(height),
        IfcGroundLevel::None => None,
    };
    setting.ground = height
        .filter(|own| own.is_finite())
        .map(|own| own - CLEARANCE);
}

fn find_foot(around: &Surroundings) -> Option<f32> {
    let is_tangible = |part| around.is_tangible(part);
    let is_land = |part| is_tangible(part) && around.is_a(part, &["IfcSite"]);
    let depth = around.spatial.reach(Vec3::NEG_Y, is_land);
    let depth = depth.or_else(|| around.spatial.reach(Vec3::NEG_Y, is_tangible));
    depth.map(|depth| -depth)
}
