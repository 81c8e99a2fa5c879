//! Small questions about entities.

use bevy::{math::bounding::Aabb3d, prelude::*};
use glam::{DAffine3, DVec3};

use crate::{
    diagnostic::StepId,
    meshing::IfcTree,
    model::{IfcModel, properties::Property},
    scene::{
        IfcBody, IfcFile, IfcOrigin, IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcScene,
        IfcSceneIndex, IfcSceneOrder, IfcTypeProduct, InstanceOf, Occurrences, Placement,
        SceneFrame, children_of, lineage, scene_of, to_bevy, world_frame,
    },
    schema::IfcClass,
    spatial::long_name_of,
};

/// The children that have a `T`.
pub fn children_with<T: Component>(
    world: &World,
    entity: Entity,
) -> impl Iterator<Item = (Entity, &T)> {
    children_of(world, entity)
        .iter()
        .filter_map(|child| Some((*child, world.get(*child)?)))
}

/// What a product and a type have in common.
pub struct Identity<'w> {
    pub id: StepId,
    pub class: &'w IfcClass,
    pub global_id: &'w str,
}

pub fn identity(world: &World, entity: Entity) -> Option<Identity<'_>> {
    let product = world
        .get::<IfcProduct>(entity)
        .map(|product| (product.id, &product.class, &product.global_id));
    let kind = || {
        world
            .get::<IfcTypeProduct>(entity)
            .map(|kind| (kind.id, &kind.class, &kind.global_id))
    };
    product
        .or_else(kind)
        .map(|(id, class, global_id)| Identity {
            id,
            class,
            global_id,
        })
}

pub fn is_a(world: &World, entity: Entity, class: &str) -> bool {
    world
        .get::<IfcProduct>(entity)
        .is_some_and(|product| product.class.is_a(class))
}

/// Whether a product is a site, a storey, a space or the like.
pub fn is_place(world: &World, entity: Entity) -> bool {
    is_a(world, entity, "IfcSpatialElement") || is_a(world, entity, "IfcSpatialStructureElement")
}

/// The product or type that an entity is, or belongs to.
pub fn owner(world: &World, entity: Entity) -> Option<Entity> {
    lineage(world, entity)
        .map(|above| above.id())
        .find(|entity| identity(world, *entity).is_some())
}

pub fn index(world: &World, entity: Entity) -> Option<&IfcSceneIndex> {
    lineage(world, entity).find_map(|above| above.get())
}

pub fn model(world: &World, entity: Entity) -> Option<&IfcModel> {
    index(world, entity).map(IfcSceneIndex::model)
}

/// What to call a scene, a product or a type. Of a file only the name is given, and not the folder.
pub fn name(world: &World, entity: Entity) -> &str {
    let file = || world.get::<IfcFile>(entity).map(IfcFile::name);
    let asset = || Some(world.get::<IfcScene>(entity)?.0.path()?.path());
    (world
        .get::<Name>(entity)
        .map(Name::as_str)
        .filter(|name| !name.trim().is_empty()))
    .or_else(|| identity(world, entity).map(|identity| identity.class.name()))
    .or_else(|| file().or_else(|| asset()?.file_name()?.to_str()))
    .or_else(|| model(world, entity)?.name())
    .unwrap_or("Model")
}

/// What people call a room, if that is not its name. Most files keep its number there.
pub fn long_name(world: &World, entity: Entity) -> Option<String> {
    let product = world
        .get::<IfcProduct>(entity)
        .filter(|product| product.class.is_a("IfcSpace"))?;
    let record = model(world, entity)?.0.records().get(product.id)?;
    long_name_of(record).filter(|long| long != name(world, entity))
}

/// The name, and for a room its long name too.
pub fn title(world: &World, entity: Entity) -> String {
    let name = name(world, entity);
    long_name(world, entity).map_or(name.into(), |long| format!("{name} {long}"))
}

pub fn storey(world: &World, entity: Entity) -> Option<Entity> {
    lineage(world, entity)
        .map(|above| above.id())
        .find(|above| is_a(world, *above, "IfcBuildingStorey"))
}

pub fn has_body(world: &World, product: Entity) -> bool {
    children_with::<IfcBody>(world, product).next().is_some()
}

/// The entities, with each type replaced by its occurrences if it has any.
pub fn placed(world: &World, entities: &[Entity]) -> Vec<Entity> {
    let occurrences = |entity| world.get::<Occurrences>(entity).map(|all| all.as_slice());
    entities
        .iter()
        .flat_map(|entity| occurrences(*entity).unwrap_or(std::slice::from_ref(entity)))
        .copied()
        .collect()
}

pub fn bounds(world: &World, tree: &IfcTree, entities: &[Entity]) -> Option<Aabb3d> {
    tree.bounds(
        placed(world, entities)
            .into_iter()
            .flat_map(|entity| tree.parts(entity)),
    )
}

/// The map that a representation's first mapped item draws.
pub fn map_of(world: &World, representation: Entity) -> Option<&IfcRepresentation> {
    children_with::<InstanceOf>(world, representation).find_map(|(_, map)| world.get(map.0))
}

/// From the world, in IFC's axes, to the coordinates of the file that an entity is from.
pub fn to_file(world: &World, entity: Entity) -> DAffine3 {
    let scene =
        lineage(world, entity).find_map(|root| Some((root.id(), root.get::<SceneFrame>()?)));
    match scene {
        Some((root, in_root)) => (world_frame(world, root) * in_root.0).inverse(),
        None => DAffine3::from_translation(world.resource::<IfcOrigin>().point()),
    }
}

/// From the coordinates of a product's shapes to the world, in IFC's axes.
pub fn shape_frame(world: &World, product: Entity) -> DAffine3 {
    let anchor = world
        .get::<Placement>(product)
        .map_or(DVec3::ZERO, |placement| placement.anchor);
    world_frame(world, product) * DAffine3::from_translation(-anchor)
}

/// The origin of a product's placement, in the file's coordinates.
pub fn true_position(world: &World, product: Entity) -> DVec3 {
    (to_file(world, product) * shape_frame(world, product)).translation
}

/// From the coordinates of a product's shapes to Bevy's world.
pub fn shape_to_world(world: &World, product: Entity) -> impl Fn(DVec3) -> Vec3 {
    let anchor = world
        .get::<Placement>(product)
        .map_or(DVec3::ZERO, |placement| placement.anchor);
    let frame = world_frame(world, product);
    move |point| to_bevy(frame.transform_point3(point - anchor)).as_vec3()
}

/// The roots, in the order in which they were given.
pub fn scenes(world: &World) -> Vec<Entity> {
    let Some(mut roots) = world.try_query_filtered::<(&IfcSceneOrder, Entity), With<IfcScene>>()
    else {
        return Vec::new();
    };
    let mut roots: Vec<_> = roots.iter(world).collect();
    roots.sort();
    roots.into_iter().map(|(_, root)| root).collect()
}

/// The name of the model that a product is from, if several are open.
pub fn model_name(world: &World, entity: Entity) -> Option<&str> {
    let root = scene_of(world, entity).filter(|root| *root != entity && scenes(world).len() > 1)?;
    Some(name(world, root))
}

/// The properties and quantities of all sets, with any edits. A product's own come before those of its type.
pub fn properties(world: &World, entity: Entity) -> Vec<Property> {
    let record = model(world, entity).zip(identity(world, entity));
    let sets = record
        .map(|(model, own)| model.property_sets(own.id))
        .unwrap_or_default();
    let edits = world.get::<IfcPropertyEdits>(entity);
    let mut all = Vec::new();
    for set in sets {
        for mut property in set.properties {
            if let Some(value) = edits.and_then(|edits| edits.get(&set.name, &property.name)) {
                property.value = value.clone();
            }
            all.push(property);
        }
    }
    all
}

/// The triangles of a part, in the world.
pub fn triangles(world: &World, part: Entity) -> impl Iterator<Item = [Vec3; 3]> {
    let mesh = world
        .get::<Mesh3d>(part)
        .and_then(|mesh| world.resource::<Assets<Mesh>>().get(mesh));
    let transform = world
        .get::<GlobalTransform>(part)
        .copied()
        .unwrap_or_default();
    let triangles = mesh
        .and_then(|mesh| mesh.triangles().ok())
        .into_iter()
        .flatten();
    triangles.map(move |triangle| triangle.vertices.map(|corner| transform * corner))
}
