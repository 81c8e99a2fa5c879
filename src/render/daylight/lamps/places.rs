//! Where lamps can hang: at the file's light sources, under its light fixtures, and in the rooms that have neither.

use bevy::{
    ecs::{entity::EntityHashSet, system::SystemParam},
    math::bounding::Aabb3d,
    prelude::*,
};

use crate::{
    model::Record,
    scene::{
        IfcItem, IfcMappedItem, IfcProduct, IfcSceneStatus, IfcTypeProduct, Instances,
        OccurrenceOf, Placement, to_bevy,
    },
    spatial::Surroundings,
};

/// In metres: how far apart the lamps of a large room are, and how far they hang below what is above them.
const SPACING: f32 = 4.5;
const DROP: f32 = 0.25;
/// In a high hall they hang no farther above the floor than this.
const HIGHEST: f32 = 3.2;
const MOST_IN_A_ROW: f32 = 24.0;
/// A light source of this many lumens is as bright as the lamps that rooms get.
const USUAL_LUMENS: f64 = 1500.0;

const WARM_WHITE: Color = Color::linear_rgb(1.0, 0.86, 0.68);

#[derive(Clone)]
pub(super) struct Place {
    /// What the lamp moves and hides with.
    pub anchor: Entity,
    /// In the anchor's space.
    pub position: Vec3,
    /// Where it shines, in the anchor's space. `None` for all around.
    pub direction: Option<Vec3>,
    pub color: Color,
    /// 1 for a usual lamp.
    pub strength: f32,
    /// A room that the place may turn out to be outside of, as a corner of the box around an L is.
    pub unchecked_room: Option<Entity>,
}

#[derive(SystemParam)]
pub(super) struct Finder<'w, 's> {
    pub around: Surroundings<'w, 's>,
    pub transforms: Query<'w, 's, &'static GlobalTransform>,
    items: Query<'w, 's, (Entity, &'static IfcItem, &'static ChildOf)>,
    placements: Query<'w, 's, &'static Placement>,
    maps: Query<'w, 's, &'static Instances>,
    instances: Query<'w, 's, &'static IfcMappedItem>,
    occurrences: Query<'w, 's, &'static OccurrenceOf>,
    types: Query<'w, 's, &'static IfcTypeProduct>,
    new_scenes: Query<'w, 's, (), Changed<IfcSceneStatus>>,
}

impl Finder<'_, '_> {
    pub fn has_new_scene(&self) -> bool {
        !self.new_scenes.is_empty()
    }

    pub fn find(&self) -> Vec<Place> {
        let tree = &self.around.tree;
        let mut places = self.light_sources();
        let with_source = places.iter().filter_map(|place| tree.product(place.anchor));
        let with_source: EntityHashSet = with_source.map(|(product, _)| product).collect();
        for (entity, product) in &self.around.products {
            if self.is_fixture(entity, product) && !with_source.contains(&entity) {
                let bounds = tree.bounds(tree.body_parts(entity));
                let below = |Aabb3d { min, max }| Vec3::from(min.midpoint(max).with_y(min.y));
                places.extend(bounds.and_then(|bounds| self.downlight(entity, below(bounds))));
            }
        }

        // A fixture may be let into the ceiling, above its room.
        let points = places.iter().filter_map(|place| self.in_world(place));
        let lit_rooms = points.flat_map(|point| self.around.spaces_at(point - DROP * Vec3::Y));
        let lit_rooms: EntityHashSet = lit_rooms.map(|(room, _)| room).collect();
        for (room, product) in &self.around.products {
            if product.class.is_a("IfcSpace") && !lit_rooms.contains(&room) {
                let bounds = tree.bounds(tree.body_parts(room));
                let points = bounds.into_iter().flat_map(points_in_room);
                let lamps = points.filter_map(|point| self.downlight(room, point));
                places.extend(lamps.map(|place| Place {
                    unchecked_room: Some(room),
                    ..place
                }));
            }
        }
        places
    }

    pub fn in_world(&self, place: &Place) -> Option<Vec3> {
        let anchor = self.transforms.get(place.anchor).ok()?;
        Some(anchor.transform_point(place.position))
    }

    /// Before IFC4, a fixture is a flow terminal, and only its type says more.
    fn is_fixture(&self, entity: Entity, product: &IfcProduct) -> bool {
        let own_type = self.occurrences.get(entity).ok();
        let own_type = own_type.and_then(|occurrence| self.types.get(occurrence.0).ok());
        product.class.is_a("IfcLightFixture")
            || own_type.is_some_and(|own| own.class.is_a("IfcLightFixtureType"))
    }

    fn downlight(&self, anchor: Entity, point: Vec3) -> Option<Place> {
        let anchor_from_world = self.transforms.get(anchor).ok()?.affine().inverse();
        Some(Place {
            anchor,
            position: anchor_from_world.transform_point3(point),
            direction: Some(anchor_from_world.transform_vector3(Vec3::NEG_Y)),
            color: WARM_WHITE,
            strength: 1.0,
            unchecked_room: None,
        })
    }

    /// A source draws nothing, so its entity has no transform, and its representation is hidden.
    fn on_product(&self, source: Entity, place: Place) -> Option<Place> {
        let (product, _) = self.around.tree.product(source)?;
        let shift = self
            .placements
            .get(product)
            .map(|own| to_bevy(own.anchor).as_vec3());
        Some(Place {
            anchor: product,
            position: place.position - shift.unwrap_or_default(),
            ..place
        })
    }

    fn light_sources(&self) -> Vec<Place> {
        let mut places = Vec::new();
        let sources = self.items.iter();
        for (entity, item, parent) in sources.filter(|own| own.1.class.is_a("IfcLightSource")) {
            let model = self
                .around
                .tree
                .scene(entity)
                .map(|(_, scene)| scene.model());
            let Some(place) = model.and_then(|model| {
                let record = model.0.records().get(item.id)?;
                light_source(entity, record, model.length_unit())
            }) else {
                continue;
            };
            // A source in a representation map shines from each use of the map.
            let Ok(uses) = self.maps.get(parent.parent()) else {
                places.extend(self.on_product(entity, place));
                continue;
            };
            for anchor in uses.iter() {
                let mapping = self.instances.get(anchor).map(|item| item.transform);
                places.extend(mapping.map(|mapping| mapped(&place, anchor, mapping)));
            }
        }
        places
    }
}

fn mapped(place: &Place, anchor: Entity, mapping: glam::DAffine3) -> Place {
    let to_ifc = |vector: Vec3| vec3(vector.x, -vector.z, vector.y).as_dvec3();
    let turn = |direction| to_bevy(mapping.transform_vector3(to_ifc(direction))).as_vec3();
    Place {
        anchor,
        position: to_bevy(mapping.transform_point3(to_ifc(place.position))).as_vec3(),
        direction: place.direction.map(turn),
        ..*place
    }
}

/// `None` for ambient and directional sources, which have no place.
fn light_source(anchor: Entity, source: Record, length_unit: f64) -> Option<Place> {
    const COLOUR: usize = 1;
    const INTENSITY: usize = 3;
    const POSITION: usize = 4;
    const LUMINOUS_FLUX: usize = 7;
    const ORIENTATION: usize = 9;
    let vector = |record: Record| Some(to_bevy(record.get(0).triple()?.into()));
    let mut position = source.linked(POSITION).next()?;
    let mut strength = source.get(INTENSITY).real().unwrap_or(1.0);
    if source.is_a("IfcLightSourceGoniometric") {
        position = position.linked(0).next()?;
        strength = source.get(LUMINOUS_FLUX).real()? / USUAL_LUMENS;
    } else if !source.is_a("IfcLightSourcePositional") {
        return None;
    }
    let direction = source
        .linked(ORIENTATION)
        .filter(|_| source.is_a("IfcLightSourceSpot"));
    let color = source.linked(COLOUR).find_map(|colour| {
        let [red, green, blue] = [1, 2, 3].map(|index| colour.get(index).real());
        let levels = glam::dvec3(red?, green?, blue?)
            .as_vec3()
            .clamp(Vec3::ZERO, Vec3::ONE);
        Some(Color::srgb_from_array(levels.into()))
    });
    Some(Place {
        anchor,
        position: (vector(position)? * length_unit).as_vec3(),
        direction: direction.filter_map(vector).next().map(|own| own.as_vec3()),
        color: color.unwrap_or(WARM_WHITE),
        strength: strength.clamp(0.0, 10.0) as f32,
        unchecked_room: None,
    })
}

/// An even grid below the ceiling.
fn points_in_room(Aabb3d { min, max }: Aabb3d) -> impl Iterator<Item = Vec3> {
    let size = (max - min).xz();
    let counts = (size / SPACING)
        .ceil()
        .clamp(Vec2::ONE, Vec2::splat(MOST_IN_A_ROW));
    let height = (max.y - DROP).min(min.y + HIGHEST);
    let columns = counts.x as u32;
    (0..counts.element_product() as u32).map(move |index| {
        let cell = uvec2(index % columns, index / columns).as_vec2();
        let point = min.xz() + size * (cell + 0.5) / counts;
        vec3(point.x, height, point.y)
    })
}
