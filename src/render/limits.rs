//! Keeps what is drawn within the adapter's buffers. Bevy ends the app if one is asked to be too large.

use std::any::TypeId;

use bevy::{
    asset::RenderAssetUsages,
    camera::{
        primitives::Aabb,
        visibility::{CascadesVisibleEntities, VisibilitySystems, VisibleEntities},
    },
    light::SimulationLightSystems,
    math::FloatOrd,
    pbr::MeshUniform,
    prelude::*,
    render::{RenderApp, mesh::allocator::MeshAllocatorSettings, renderer::RenderDevice},
};

use crate::meshing::{IfcMeshPart, IfcTree};

/// The main pass and the prepass each have a row in one buffer for every mesh, and that grows by doubling.
const ROWS_PER_MESH: u64 = 4;

pub(super) struct LimitsPlugin;

impl Plugin for LimitsPlugin {
    fn build(&self, app: &mut App) {
        let cap_visible = cap_visible
            .after(SimulationLightSystems::CheckLightVisibility)
            .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible);
        app.add_observer(withhold_huge_mesh)
            .add_systems(PostUpdate, cap_visible);
    }

    fn finish(&self, app: &mut App) {
        fit_slabs_to_adapter(app);
    }
}

/// Bevy packs small meshes into slabs, which by default may outgrow what an adapter allows.
fn fit_slabs_to_adapter(app: &mut App) {
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else {
        return;
    };
    let world = render_app.world_mut();
    let Some(device) = world.get_resource::<RenderDevice>() else {
        return;
    };
    let most = device.limits().max_buffer_size;
    let mut settings = world.get_resource_or_init::<MeshAllocatorSettings>();
    settings.max_slab_size = settings.max_slab_size.min(most);
    settings.min_slab_size = settings.min_slab_size.min(most);
    settings.large_threshold = settings.large_threshold.min(most);
}

fn withhold_huge_mesh(
    inserted: On<Insert, IfcMeshPart>,
    parts: Query<&Mesh3d>,
    device: If<Res<RenderDevice>>,
    tree: IfcTree,
    mut meshes: ResMut<Assets<Mesh>>,
) {
    let Ok(handle) = parts.get(inserted.entity) else {
        return;
    };
    let most = device.limits().max_buffer_size;
    let is_huge = |mesh: &Mesh| {
        // The data of a mesh that is for the renderer alone may be gone.
        mesh.asset_usage == RenderAssetUsages::default() && largest_buffer(mesh) > most
    };
    if !meshes.get(handle).is_some_and(is_huge) {
        return;
    }
    if let Some(mut mesh) = meshes.get_mut(handle) {
        mesh.asset_usage = RenderAssetUsages::MAIN_WORLD;
    }
    let id = tree.product(inserted.entity).map(|(_, product)| product.id);
    error!(
        "{}: a mesh is not drawn, since the graphics adapter has no buffer of over {most} bytes. \
         A coarser `IfcSettings::tolerance` may make it fit",
        id.unwrap_or_default()
    );
}

fn largest_buffer(mesh: &Mesh) -> u64 {
    let indices = mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len);
    mesh.get_vertex_buffer_size().max(indices) as u64
}

/// Leaves out the smallest meshes if more are in view than the adapter has room for.
pub(super) fn cap_visible(
    mut cameras: Query<&mut VisibleEntities>,
    mut suns: Query<&mut CascadesVisibleEntities>,
    bounds: Query<&Aabb, With<IfcMeshPart>>,
    device: If<Res<RenderDevice>>,
) {
    let limits = device.limits();
    let bytes = match limits.max_storage_buffer_binding_size {
        0 => limits.max_buffer_size,
        bytes => bytes.min(limits.max_buffer_size),
    };
    let most = (bytes / (ROWS_PER_MESH * size_of::<MeshUniform>() as u64)) as usize;

    let of_cameras = cameras
        .iter_mut()
        .map(|visible| visible.into_inner().get_mut(TypeId::of::<Mesh3d>()));
    let of_suns = suns
        .iter_mut()
        .flat_map(|sun| sun.into_inner().entities.values_mut().flatten());
    let lists: Vec<&mut Vec<Entity>> = of_cameras
        .chain(of_suns.map(|cascade| &mut cascade.entities))
        .collect();
    let total: usize = lists.iter().map(|list| list.len()).sum();
    if total <= most {
        return;
    }
    warn_once!(
        "the graphics adapter has room for {most} meshes in view, so the smallest parts are not drawn"
    );
    let size_of = |mesh: &Entity| {
        bounds
            .get(*mesh)
            .map_or(f32::MAX, |bounds| bounds.half_extents.length())
    };
    for list in lists {
        list.sort_by_cached_key(|mesh| FloatOrd(-size_of(mesh)));
        list.truncate(list.len() * most / total);
        // Bevy compares the list with that of the last frame, and needs both in order.
        list.sort_unstable();
    }
}
