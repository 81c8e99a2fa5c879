//! A `bevy_picking` backend on the index.

use bevy::{
    camera::visibility::RenderLayers,
    picking::{
        PickingSystems,
        backend::{HitData, PointerHits, ray::RayMap},
        hover::{generate_hovermap, update_interactions},
    },
    prelude::*,
};

use super::{IfcSpatial, RayHit, section::IfcSection};
use crate::{background::needs_core, meshing::IfcAppearance};

/// A pointer passes through at most this many parts that let it.
const MOST_HITS: usize = 16;

/// Lets pointers hit the parts of all scenes, from either side and at any size of model.
///
/// Pointer events bubble up from a part, so observe them on a product or on the root of a scene.
/// A part follows the nearest `Pickable` at or above it, and its own `RenderLayers`. Pointers pass through what
/// the section has cut away, and hit its cut faces.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     commands
///         .spawn(IfcScene(assets.load("house.ifc")))
///         .observe(|click: On<Pointer<Click>>, tree: IfcTree| {
///             if let Some((_, product)) = tree.product(click.original_event_target()) {
///                 info!("clicked on an {}", product.class);
///             }
///         });
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcPickingPlugin;

impl Plugin for IfcPickingPlugin {
    fn build(&self, app: &mut App) {
        // An app with no window has no pointers, and nothing to pick with.
        let backend = report_hits.run_if(resource_exists::<RayMap>);
        let take_back = take_back_pickables
            .after(generate_hovermap)
            .before(update_interactions);
        app.add_systems(
            PreUpdate,
            (backend.in_set(PickingSystems::Backend), take_back),
        );
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcPickingPlugin");
    }
}

/// On a part that has a copy of an ancestor's `Pickable`. Bevy reads that component only on the entity that was hit,
/// so the part has the copy while Bevy works out what is hovered.
#[derive(Component)]
struct BorrowsPickable;

fn take_back_pickables(parts: Query<Entity, With<BorrowsPickable>>, mut commands: Commands) {
    for part in &parts {
        commands
            .entity(part)
            .try_remove::<(Pickable, BorrowsPickable)>();
    }
}

fn report_hits(
    rays: Res<RayMap>,
    cameras: Query<&Camera>,
    layers: Query<&RenderLayers>,
    pickables: Query<&Pickable>,
    parents: Query<&ChildOf>,
    appearances: Query<&IfcAppearance>,
    section: Option<Res<IfcSection>>,
    spatial: IfcSpatial,
    mut reports: MessageWriter<PointerHits>,
    mut commands: Commands,
) {
    let section = section.map_or_else(default, |section| *section);
    let is_solid = |part| appearances.get(part).is_ok_and(|own| !own.double_sided);
    let layers_of = |entity: Entity| layers.get(entity).unwrap_or_default();
    let pickable = |part: Entity| {
        let lineage = std::iter::once(part).chain(parents.iter_ancestors(part));
        pickables
            .iter_many(lineage)
            .next()
            .cloned()
            .unwrap_or_default()
    };
    for (id, ray) in rays.iter() {
        let Ok(camera) = cameras.get(id.camera) else {
            continue;
        };
        let mut picks: Vec<(Entity, HitData)> = Vec::new();
        while picks.len() < MOST_HITS {
            let is_candidate = |&RayHit { part, .. }: &RayHit| {
                layers_of(id.camera).intersects(layers_of(part))
                    && pickable(part) != Pickable::IGNORE
                    && picks.iter().all(|(picked, _)| *picked != part)
            };
            let Some(hit) = section.cast_ray(&spatial, *ray, is_solid, is_candidate) else {
                break;
            };
            let data = HitData::new(id.camera, hit.distance, Some(hit.point), Some(hit.normal));
            picks.push((hit.part, data));
            let inherited = pickable(hit.part);
            if inherited != Pickable::default() && !pickables.contains(hit.part) {
                commands
                    .entity(hit.part)
                    .try_insert((inherited, BorrowsPickable));
            }
            if inherited.should_block_lower {
                break;
            }
        }
        if !picks.is_empty() {
            reports.write(PointerHits::new(id.pointer, picks, camera.order as f32));
        }
    }
}
