//! Draws a huge model with few draws and few triangles, while every part stays an entity.
//!
//! 1. [`watch`] finds the [`parts`] that have changed, and those that are at rest are sorted into a [`tree`] of cubes.
//! 2. [`choose`] picks the largest cubes that are at least about their own size from every camera.
//! 3. For each of those, [`build`] has the workers [`merge`] its parts into one mesh for each material. They leave
//!    out what is smaller than a pixel at that distance, and [`simplify`] the rest.
//! 4. The [`batch`] is drawn in place of its parts, which [`parking`] takes out of Bevy's loops.
//! 5. Of all that remains, [`occlusion`] drops what walls and slabs hide from a camera or from the sun.
//!
//! Whatever is near, has just changed or has no batch yet is drawn as the part that it is. So a batch is never
//! needed for a right picture, and a change only has to drop the batches that hold its part.

mod batch;
mod build;
mod choose;
mod look;
mod merge;
mod occlusion;
mod parking;
mod parts;
mod simplify;
mod tree;
mod watch;

use std::time::Duration;

use bevy::{
    camera::{
        CameraUpdateSystems,
        visibility::{NoCpuCulling, VisibilitySystems},
    },
    light::SimulationLightSystems,
    pbr::check_entities_needing_specialization,
    prelude::*,
    render::RenderApp,
};

use super::{limits, surface::IfcLookMaterial};
use crate::{
    background::{FrameClock, IfcBudget, IfcSystems, needs_core, request_redraw},
    scene::{Drawable, IfcProduct, IfcRepresentation, IfcTypeProduct},
};
use choose::Cameras;
use parking::Parking;
use parts::Parts;
use tree::Forest;
use watch::Watch;

/// A part, or a cube, that has not changed for this long is at rest.
const REST: Duration = Duration::from_millis(500);

/// With more parts than this that are new or have just changed, a scene is being loaded.
const MANY_PARTS: usize = 1000;

/// Draws distant parts merged and simplified, and skips those that walls hide. See [`IfcBatching`].
///
/// Parts keep their `Mesh3d` and their material, Bevy's `MeshRayCast` finds them, and a change to one shows in the
/// same frame. Give a part `NoAutomaticBatching` to keep it out of batches.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcBatchingPlugin;

/// The settings of [`IfcBatchingPlugin`].
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcBatching {
    /// The size on screen, in pixels, below which detail may be left out. At zero, parts are only merged.
    pub detail: f32,
    /// Whether to skip what is behind walls, slabs and other large, opaque parts.
    pub occlusion: bool,
    /// The size of the batches that are kept for later, beside those that are drawn.
    pub spare_bytes: usize,
}

impl Default for IfcBatching {
    fn default() -> Self {
        Self {
            detail: 1.0,
            occlusion: true,
            spare_bytes: 128 << 20,
        }
    }
}

/// What [`IfcBatchingPlugin`] did in the last frame.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IfcBatchingStatus {
    /// Whether all batches that the cameras call for are in use.
    pub is_idle: bool,
    /// The parts that batches stand in for.
    pub parts: usize,
    /// The size of the meshes of all batches.
    pub bytes: usize,
}

impl Plugin for IfcBatchingPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<IfcBatching>()
            .init_resource::<IfcBatchingStatus>()
            .register_type::<IfcBatching>();
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        spare_from_culling::<IfcProduct>(app);
        spare_from_culling::<IfcTypeProduct>(app);
        spare_from_culling::<IfcRepresentation>(app);
        spare_from_culling::<Drawable>(app);

        let update = update
            .after(IfcSystems::Index)
            .after(CameraUpdateSystems)
            .after(VisibilitySystems::VisibilityPropagate)
            .after(VisibilitySystems::CalculateBounds)
            .before(VisibilitySystems::CheckVisibility)
            .before(check_entities_needing_specialization::<StandardMaterial>)
            .before(check_entities_needing_specialization::<IfcLookMaterial>);
        let thin_out = (parking::hide_covered, occlusion::cull)
            .chain()
            .before(limits::cap_visible)
            .after(SimulationLightSystems::CheckLightVisibility)
            .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible);
        app.init_resource::<Forest>()
            .init_resource::<Parts>()
            .add_plugins((watch::plugin, parking::plugin))
            .add_systems(PostUpdate, (update, thin_out));
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcBatchingPlugin");
    }
}

/// Most entities of a scene draw nothing themselves, and Bevy would still visit each for every camera.
fn spare_from_culling<T: Component>(app: &mut App) {
    // This fails if a scene was spawned before the plugin was added, which only costs time.
    app.try_register_required_components::<T, NoCpuCulling>()
        .ok();
}

fn update(world: &mut World, mut watch: Local<Watch>, mut cameras: Local<Cameras>) {
    let budget = *world.resource::<IfcBudget>();
    let settings = *world.resource::<IfcBatching>();
    let turn = world.resource::<FrameClock>().start();
    let deadline = *turn;
    // A tool that waits for each frame does not wait for things to come to rest.
    let rest = if budget.wait { Duration::ZERO } else { REST };

    let changed = watch.changed_parts(world);
    let mut forest = std::mem::take(&mut *world.resource_mut::<Forest>());
    let mut parts = std::mem::take(&mut *world.resource_mut::<Parts>());
    let mut parking = std::mem::take(&mut *world.resource_mut::<Parking>());

    parking.catch_up(world, deadline);
    forest.begin_frame(world);
    for part in changed {
        parts.note_change(world, part, &watch, &mut forest, &mut parking);
    }
    for part in watch.newly_disabled(world, &parts) {
        parts.note_change(world, part, &watch, &mut forest, &mut parking);
    }
    parts.admit_those_at_rest(world, &mut forest, rest, deadline);

    let mut is_building = false;
    let mut builder = build::Builder::new(budget, deadline, rest);
    for tree in forest.trees_mut() {
        tree.swap_in_new_batches(world, &mut parking);
        let Some(choice) = cameras.choose(world, tree, &settings) else {
            continue;
        };
        is_building |= !choice.lacking.is_empty();
        tree.show(world, &choice.shown, &mut parking);
        builder.build(world, tree, &choice.lacking);
    }
    let bytes = forest.free_spare_batches(settings.spare_bytes);
    parking.release_uncovered(world);

    let status = IfcBatchingStatus {
        is_idle: !is_building && parts.restless() == 0 && parking.is_idle(),
        parts: parking.covered(),
        bytes,
    };
    forest.is_filling = !status.is_idle && (forest.is_filling || parts.restless() > MANY_PARTS);
    world.resource_mut::<IfcBatchingStatus>().set_if_neq(status);
    *world.resource_mut::<Forest>() = forest;
    *world.resource_mut::<Parts>() = parts;
    *world.resource_mut::<Parking>() = parking;
    if !status.is_idle {
        request_redraw(world);
    }
}
