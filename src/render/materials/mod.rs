//! Gives each part a `StandardMaterial`, unless the app has given it a material of any type.

mod foreign;
mod standard;
mod texture;

use bevy::{
    asset::AssetEventSystems, ecs::entity_disabling::Disabled, light::NotShadowCaster, prelude::*,
};

use crate::{
    background::IfcSystems,
    meshing::{IfcAppearance, IfcMeshPart, IfcTint},
    scene::{children_of, lineage},
};
use foreign::ForeignMaterials;
use standard::StandardMaterials;
pub(super) use standard::{is_glass, untextured};
pub(super) use texture::add_mipmaps;

/// Gives materials to the parts whose look has changed.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PaintSystems;

/// What the plugin gave a part. If the part has another material, that is the app's, and stays.
#[derive(Component, Clone, Copy)]
pub(crate) struct Assigned {
    material: AssetId<StandardMaterial>,
    /// Whether the part's `NotShadowCaster` is the plugin's.
    stops_shadow: bool,
    pub is_tinted: bool,
}

impl Assigned {
    pub fn is(&self, material: AssetId<StandardMaterial>) -> bool {
        self.material == material
    }
}

/// On a part that has an [`IfcLookMaterial`](super::IfcLookMaterial): the `StandardMaterial` that it is derived from.
///
/// Edits to that asset show on all parts that share it. To change one part, insert a `MeshMaterial3d` of your own.
#[derive(Component, Clone, Debug, Deref)]
pub struct IfcOriginalMaterial(pub(super) MeshMaterial3d<StandardMaterial>);

/// The parts whose look has changed.
#[derive(Resource, Default)]
struct Unpainted(Vec<Entity>);

pub(crate) fn plugin(app: &mut App) {
    let paint = paint
        .run_if(resource_exists::<Assets<StandardMaterial>>)
        .in_set(PaintSystems)
        .after(IfcSystems::Build)
        .before(TransformSystems::Propagate)
        .before(AssetEventSystems);
    app.init_resource::<Unpainted>()
        .add_observer(note_change::<Insert, IfcAppearance>)
        .add_observer(note_change::<Insert, IfcTint>)
        .add_observer(note_change::<Remove, IfcTint>)
        .add_systems(PostUpdate, paint);
}

fn note_change<E: EntityEvent, C: Component>(
    event: On<E, C>,
    materials: Option<Res<Assets<StandardMaterial>>>,
    mut unpainted: ResMut<Unpainted>,
) {
    // An app with no renderer has no materials.
    if materials.is_some() {
        unpainted.0.push(event.event_target());
    }
}

/// It takes the whole world because no query sees entities that an app has disabled in its own way.
fn paint(
    world: &mut World,
    retinted: &mut QueryState<Entity, (Changed<IfcTint>, Allow<Disabled>)>,
    mut foreign: Local<ForeignMaterials>,
    mut materials: Local<StandardMaterials>,
) {
    for part in foreign.parts_with_two_materials(world) {
        withdraw(&mut world.entity_mut(part));
    }
    let mut parts = std::mem::take(&mut world.resource_mut::<Unpainted>().0);
    parts.extend(retinted.iter(world));
    // What is no part has had a tint, which goes for all below it.
    let mut index = 0;
    while let Some(&entity) = parts.get(index) {
        if world.get::<IfcMeshPart>(entity).is_none() {
            parts.extend(children_of(world, entity));
        }
        index += 1;
    }
    for part in parts {
        let Ok(entity) = world.get_entity(part) else {
            continue;
        };
        if is_ours_to_paint(entity, &materials) && !foreign.has_one(world, entity) {
            paint_part(world, part, &mut materials);
        }
    }
}

fn standard_material(part: EntityRef) -> Option<AssetId<StandardMaterial>> {
    let original = part.get::<IfcOriginalMaterial>().map(|own| &own.0);
    let material = part.get::<MeshMaterial3d<StandardMaterial>>().or(original);
    material.map(|material| material.id())
}

fn is_ours_to_paint(part: EntityRef, materials: &StandardMaterials) -> bool {
    let current = standard_material(part);
    match (part.get::<Assigned>(), current) {
        (Some(assigned), _) => current == Some(assigned.material),
        (None, None) => true,
        // A part from a saved world has no `Assigned`. Its handle is the old one or, from a file, the default.
        (None, Some(current)) => materials.made(current) || current == Handle::default().id(),
    }
}

fn paint_part(world: &mut World, part: Entity, materials: &mut StandardMaterials) {
    let entity = world.entity(part);
    let Some((mesh, appearance)) = entity
        .get::<IfcMeshPart>()
        .zip(entity.get::<IfcAppearance>())
    else {
        return;
    };
    let tint = lineage(world, part).find_map(|entity| entity.get::<IfcTint>());
    let is_tinted = tint.is_some();
    let style = tint.map_or(&appearance.style, |tint| &tint.0).clone();
    let is_lines = mesh.is_lines();
    let double_sided = appearance.double_sided;
    let before = entity.get::<Assigned>().copied();
    let is_restored = before.is_none() && standard_material(entity).is_some();
    let material = materials.get(world, &style, double_sided, is_lines);
    if before
        .is_some_and(|before| before.material == material.id() && before.is_tinted == is_tinted)
    {
        return;
    }

    // Sunlight comes in through glass.
    let lets_light_in = is_lines || is_glass(style.color);
    let mut part = world.entity_mut(part);
    let stopped_shadow = before.map_or(is_restored && lets_light_in, |before| before.stops_shadow);
    let app_stops_shadow = part.contains::<NotShadowCaster>() && !stopped_shadow;
    let assigned = Assigned {
        material: material.id(),
        stops_shadow: lets_light_in && !app_stops_shadow,
        is_tinted,
    };
    if stopped_shadow && !lets_light_in {
        part.remove::<NotShadowCaster>();
    }
    // An observer of the app may despawn the part at any step.
    if part.is_despawned() {
        return;
    }
    // One insertion, since each moves the part to another table.
    let material = MeshMaterial3d(material);
    if assigned.stops_shadow {
        part.insert((assigned, material, NotShadowCaster));
    } else {
        part.insert((assigned, material));
    }
}

/// Takes back what the plugin gave a part that now has a material of another type.
fn withdraw(part: &mut EntityWorldMut) {
    let current = standard_material(part.as_readonly());
    let Some(assigned) = part.take::<Assigned>() else {
        return;
    };
    if assigned.stops_shadow {
        part.remove::<NotShadowCaster>();
    }
    if current == Some(assigned.material) {
        part.remove::<(MeshMaterial3d<StandardMaterial>, IfcOriginalMaterial)>();
    }
}
