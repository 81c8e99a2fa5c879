//! Finds parts that the app draws with a material of its own type.
//!
//! No query can ask for `MeshMaterial3d<M>` with any `M`. But `MaterialPlugin` registers that type for reflection,
//! so the components of each archetype of parts are looked up there, once.

use bevy::{
    ecs::{
        archetype::{Archetype, ArchetypeId},
        component::ComponentInfo,
    },
    prelude::*,
    reflect::{TypePath, TypeRegistry},
};
use foldhash::HashMap;
use std::any::TypeId;

use super::Assigned;
use crate::render::surface::IfcLookMaterial;

/// For each archetype that has been looked at, whether it has such a material.
#[derive(Default)]
pub(super) struct ForeignMaterials(HashMap<ArchetypeId, bool>);

impl ForeignMaterials {
    pub fn has_one(&mut self, world: &World, part: EntityRef) -> bool {
        self.is_in(world, part.archetype())
    }

    /// The parts that got the app's material after the plugin's.
    pub fn parts_with_two_materials(&mut self, world: &World) -> Vec<Entity> {
        let Some(assigned) = world.component_id::<Assigned>() else {
            return Vec::new();
        };
        world
            .archetypes()
            .iter()
            .filter(|archetype| archetype.contains(assigned) && self.is_in(world, archetype))
            .flat_map(|archetype| archetype.entities().iter().map(|entity| entity.id()))
            .collect()
    }

    fn is_in(&mut self, world: &World, archetype: &Archetype) -> bool {
        *self.0.entry(archetype.id()).or_insert_with(|| {
            let registry = world.resource::<AppTypeRegistry>().read();
            archetype
                .iter_components()
                .filter_map(|component| world.components().get_info(component))
                .filter_map(ComponentInfo::type_id)
                .any(|component| is_foreign_material(component, &registry))
        })
    }
}

fn is_foreign_material(component: TypeId, registry: &TypeRegistry) -> bool {
    let ours = [
        TypeId::of::<MeshMaterial3d<StandardMaterial>>(),
        TypeId::of::<MeshMaterial3d<IfcLookMaterial>>(),
    ];
    let name = registry
        .get_type_info(component)
        .and_then(|info| info.type_path_table().ident());
    name == MeshMaterial3d::<StandardMaterial>::type_ident() && !ours.contains(&component)
}
