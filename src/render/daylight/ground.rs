//! How high the ground is.

use bevy::prelude::*;

use super::shadows::BuildingBounds;
use crate::{
    render::surface::SurfaceGlobals,
    scene::{IfcSceneIndex, IfcSceneStatus},
    spatial::Surroundings,
};

/// The ground lies this far below its level, so that floors and paths at that level show.
const CLEARANCE: f32 = 0.02;
/// In metres: how far a ground floor is taken to be above the ground.
const PLINTH: f32 = 0.1;

/// Where [`IfcDaylightPlugin`](super::IfcDaylightPlugin) draws the ground, which reaches to the horizon.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub enum IfcGroundLevel {
    /// Where a walker stands outside, or else below the model's terrain, or else just below its ground floor.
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
    places: Query<&GlobalTransform>,
    indices: Query<&IfcSceneIndex>,
    around: Surroundings,
    mut foot: Local<Option<f32>>,
    mut is_stale: Local<bool>,
    mut building: ResMut<BuildingBounds>,
    mut globals: ResMut<SurfaceGlobals>,
) {
    // Hiding a storey must not move the ground, so it is looked for only when a scene has loaded or moved.
    *is_stale |= scenes
        .iter()
        .any(|(status, place)| status.is_changed() || place.is_changed());
    if *is_stale && around.is_ready() {
        *is_stale = false;
        let floors = places.iter_many(indices.iter().filter_map(IfcSceneIndex::ground_floor));
        let floor = floors.map(|floor| floor.translation().y).reduce(f32::min);
        *foot = find_foot(&around, floor);
        building.0 = around.spatial.bounds(around.building());
    }
    let of_walkers = around.ground.as_ref().and_then(|ground| ground.level);
    let height = match *level {
        IfcGroundLevel::Automatic => of_walkers.or(*foot),
        IfcGroundLevel::At(height) => Some(height),
        IfcGroundLevel::None => None,
    };
    globals.ground = height
        .filter(|height| height.is_finite())
        .map(|height| height - CLEARANCE);
}

fn find_foot(around: &Surroundings, ground_floor: Option<f32>) -> Option<f32> {
    // Foundations and basements belong below the ground.
    let bottom = -around
        .spatial
        .reach(Vec3::NEG_Y, |part| around.is_tangible(part))?;
    let foot = ground_floor.map_or(bottom, |floor| bottom.max(floor - PLINTH));
    // The ground must not cover any of the model's own land.
    Some(lowest_open_land(around).map_or(foot, |land| land.min(foot)))
}

/// The least height of the terrain where it lies under the open sky, from a grid of rays.
fn lowest_open_land(around: &Surroundings) -> Option<f32> {
    const RAYS_A_SIDE: u32 = 20;
    const LAND: [&str; 2] = ["IfcSite", "IfcGeographicElement"];
    let is_land = |part| around.is_tangible(part) && around.is_a(part, &LAND);
    let products = around.products.iter();
    let sites = products.filter(|(_, product)| LAND.iter().any(|land| product.class.is_a(land)));
    let parts = sites.flat_map(|(site, _)| around.tree.body_parts(site));
    let land = around.tree.bounds(parts.filter(|part| is_land(*part)))?;
    let top = around.spatial.reach(Vec3::Y, |_| true)? + 1.0;
    let heights = (0..RAYS_A_SIDE * RAYS_A_SIDE).filter_map(|index| {
        let cell = uvec3(index % RAYS_A_SIDE, 0, index / RAYS_A_SIDE).as_vec3a();
        let point = land.min + (land.max - land.min) * (cell + 0.5) / RAYS_A_SIDE as f32;
        let hit = around.solid_hit(point.with_y(top).into(), Dir3::NEG_Y, f32::MAX)?;
        is_land(hit.part).then_some(hit.point.y)
    });
    heights.reduce(f32::min)
}
