//! The light sources and the light fixtures of a file.

use bevy::{ecs::system::SystemParam, math::Affine3A, prelude::*};
use glam::DAffine3;

use super::{Lamp, USUAL_LUMENS, WARM_WHITE};
use crate::{
    meshing::IfcTree,
    model::Record,
    render::light::trace::Emitter,
    scene::{
        IfcItem, IfcMappedItem, IfcProduct, IfcSceneStatus, IfcTypeProduct, Instances,
        OccurrenceOf, Placement, to_bevy,
    },
    spatial::IfcSpatial,
};

#[derive(SystemParam)]
pub(crate) struct Fixtures<'w, 's> {
    occurrences: Query<'w, 's, &'static OccurrenceOf>,
    types: Query<'w, 's, &'static IfcTypeProduct>,
}

impl Fixtures<'_, '_> {
    /// Before IFC4, a fixture is a flow terminal, and only its type says more.
    pub fn contains(&self, entity: Entity, product: &IfcProduct) -> bool {
        let own_type = self.occurrences.get(entity).ok();
        let own_type = own_type.and_then(|occurrence| self.types.get(occurrence.0).ok());
        product.class.is_a("IfcLightFixture")
            || own_type.is_some_and(|own| own.class.is_a("IfcLightFixtureType"))
    }
}

#[derive(SystemParam)]
pub(crate) struct LightSources<'w, 's> {
    tree: IfcTree<'w, 's>,
    spatial: IfcSpatial<'w, 's>,
    items: Query<'w, 's, (Entity, &'static IfcItem, &'static ChildOf)>,
    placements: Query<'w, 's, &'static Placement>,
    maps: Query<'w, 's, &'static Instances>,
    instances: Query<'w, 's, &'static IfcMappedItem>,
    new_scenes: Query<'w, 's, (), Changed<IfcSceneStatus>>,
}

impl LightSources<'_, '_> {
    pub fn are_new(&self) -> bool {
        !self.new_scenes.is_empty()
    }

    /// In the site's space.
    pub(in crate::render::light) fn find(&self, site_from_world: Affine3A) -> Vec<Lamp> {
        let mut lamps = Vec::new();
        let sources = self.items.iter();
        for (entity, item, parent) in sources.filter(|own| own.1.class.is_a("IfcLightSource")) {
            let model = self.tree.scene(entity).map(|(_, scene)| scene.model());
            let Some(emitter) = model.and_then(|model| {
                let record = model.0.records().get(item.id)?;
                light_source(record, model.length_unit())
            }) else {
                continue;
            };
            // A source in a representation map shines from each use of the map.
            let Ok(uses) = self.maps.get(parent.parent()) else {
                lamps.extend(self.on_product(entity, emitter, site_from_world));
                continue;
            };
            for anchor in uses.iter() {
                let mapping = self.instances.get(anchor).ok();
                let emitter = mapping.map(|item| mapped(emitter, item.transform));
                lamps.extend(emitter.and_then(|own| self.lamp(anchor, own, site_from_world)));
            }
        }
        lamps
    }

    /// A source draws nothing, so its entity has no transform, and its representation is hidden.
    fn on_product(&self, source: Entity, mut emitter: Emitter, site: Affine3A) -> Option<Lamp> {
        let (product, _) = self.tree.product(source)?;
        if let Ok(placement) = self.placements.get(product) {
            emitter.position -= to_bevy(placement.anchor).as_vec3a();
        }
        self.lamp(product, emitter, site)
    }

    fn lamp(&self, anchor: Entity, emitter: Emitter, site_from_world: Affine3A) -> Option<Lamp> {
        let (product, _) = self.tree.product(anchor)?;
        let transform = site_from_world * self.spatial.transform_of(anchor)?;
        let emitter = Emitter {
            position: transform.transform_point3a(emitter.position),
            aim: transform
                .transform_vector3a(emitter.aim)
                .normalize_or_zero(),
            ..emitter
        };
        let is_shown = self.spatial.is_visible(product) && emitter.position.is_finite();
        is_shown.then(|| Lamp::new(emitter, Some(product)))
    }
}

fn mapped(emitter: Emitter, mapping: DAffine3) -> Emitter {
    let to_ifc = |vector: Vec3A| vec3(vector.x, -vector.z, vector.y).as_dvec3();
    Emitter {
        position: to_bevy(mapping.transform_point3(to_ifc(emitter.position))).as_vec3a(),
        aim: to_bevy(mapping.transform_vector3(to_ifc(emitter.aim))).as_vec3a(),
        ..emitter
    }
}

/// `None` for ambient and directional sources, which have no place.
fn light_source(source: Record, length_unit: f64) -> Option<Emitter> {
    const COLOUR: usize = 1;
    const INTENSITY: usize = 3;
    const POSITION: usize = 4;
    const LUMINOUS_FLUX: usize = 7;
    const ORIENTATION: usize = 9;
    let vector = |record: Record| Some(to_bevy(record.get(0).triple()?.into()));
    let mut position = source.linked(POSITION).next()?;
    let mut lumens = source.get(INTENSITY).real().unwrap_or(1.0) as f32 * USUAL_LUMENS;
    if source.is_a("IfcLightSourceGoniometric") {
        position = position.linked(0).next()?;
        lumens = source.get(LUMINOUS_FLUX).real()? as f32;
    } else if !source.is_a("IfcLightSourcePositional") {
        return None;
    }
    let mut aim = source
        .linked(ORIENTATION)
        .filter(|_| source.is_a("IfcLightSourceSpot"));
    let color = source.linked(COLOUR).find_map(|colour| {
        let [red, green, blue] = [1, 2, 3].map(|index| colour.get(index).real());
        let levels = glam::dvec3(red?, green?, blue?).as_vec3();
        let color = Color::srgb_from_array(levels.clamp(Vec3::ZERO, Vec3::ONE).into());
        Some(Vec3A::from(color.to_linear().to_vec3()))
    });
    Some(Emitter {
        position: (vector(position)? * length_unit).as_vec3a(),
        aim: aim.find_map(vector).unwrap_or_default().as_vec3a(),
        radius: 0.4,
        flux: color.unwrap_or(WARM_WHITE) * lumens.clamp(0.0, 30.0 * USUAL_LUMENS),
    })
}
