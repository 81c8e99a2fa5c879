//! Lamps after dark. Only those nearest to the camera shine, and the farthest of them fade, so that none pops.
//!
//! They cast no shadows. Rooms farther off have the even glow that `light.wgsl` gives to all that is indoors.

mod places;

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use super::{IfcSunPosition, sun::ease};
use crate::{
    background::{IfcActivity, Redraw},
    camera::main_camera,
    render::quality::IfcQuality,
    scene::Change,
};
use places::{Finder, Place};

/// In Bevy's lumens, which suit its default exposure and not a real bulb.
const INTENSITY: f32 = 48_000.0;
const RANGE: f32 = 6.5;
/// A lamp on another storey is as good as one this many times as far away on the camera's own.
const STOREY_WEIGHT: Vec3 = vec3(1.0, 3.0, 1.0);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Places>()
        .register_type::<Lamp>()
        .add_systems(
            PostUpdate,
            (find_places, light_lamps)
                .chain()
                .before(TransformSystems::Propagate),
        );
}

/// It reflects, so that lamps which come back with a saved world are known and put out.
#[derive(Component, Default, Reflect)]
#[reflect(Component)]
struct Lamp;

/// `None` until it is dark and the scenes are ready.
#[derive(Resource, Default)]
struct Places(Option<Vec<Place>>);

fn find_places(
    mut places: ResMut<Places>,
    sun: Res<IfcSunPosition>,
    activity: Res<IfcActivity>,
    mut feed: MessageReader<Change>,
    finder: Finder,
    mut is_stale: Local<bool>,
    mut redraw: Redraw,
) {
    let reshaped = feed
        .read()
        .filter(|change| matches!(change, Change::Part(_) | Change::Meshed(_)));
    *is_stale |= reshaped.count() > 0 || places.0.is_none() || finder.has_new_scene();
    if *is_stale && sun.dusk() > 0.0 && !activity.is_building() && finder.around.is_ready() {
        *is_stale = false;
        places.0 = Some(finder.find());
        redraw.request();
    }
}

fn light_lamps(
    mut places: ResMut<Places>,
    sun: Res<IfcSunPosition>,
    quality: Res<IfcQuality>,
    cameras: Query<(&GlobalTransform, Option<&Camera>), With<Camera3d>>,
    finder: Finder,
    lamps: Query<Entity, With<Lamp>>,
    mut place_of_lamp: Local<EntityHashMap<(usize, bool)>>,
    mut commands: Commands,
) {
    let count = match *quality {
        IfcQuality::Low => 5,
        IfcQuality::Medium => 12,
        IfcQuality::High => 24,
    };
    let camera = main_camera(cameras);
    let mut shining = match (&mut places.0, camera) {
        (Some(places), Some(eye)) if sun.dusk() > 0.0 => {
            nearest(places, eye.translation(), count, &finder)
        }
        _ => Vec::new(),
    };

    let mut kept = EntityHashMap::default();
    for lamp in &lamps {
        let key = place_of_lamp.get(&lamp);
        match shining.iter().position(|light| Some(&light.key()) == key) {
            Some(index) => kept.extend([(lamp, shining.swap_remove(index))]),
            None => commands.entity(lamp).try_despawn(),
        }
    }
    for light in shining {
        kept.insert(commands.spawn((Lamp, Name::new("Lamp"))).id(), light);
    }
    place_of_lamp.clear();
    for (lamp, light) in kept {
        place_of_lamp.insert(lamp, light.key());
        light.insert(commands.entity(lamp), sun.dusk());
    }
}

/// A lamp that shines, in the world.
struct Light {
    place: usize,
    position: Vec3,
    direction: Option<Vec3>,
    color: Color,
    strength: f32,
}

impl Light {
    /// An entity goes on standing for the same lamp while this is the same.
    fn key(&self) -> (usize, bool) {
        (self.place, self.direction.is_some())
    }

    fn insert(&self, mut lamp: EntityCommands, dusk: f32) {
        let intensity = INTENSITY * self.strength * dusk;
        let transform = Transform::from_translation(self.position);
        let Some(direction) = self.direction else {
            let light = PointLight {
                color: self.color,
                intensity,
                range: RANGE,
                ..default()
            };
            lamp.try_insert((light, transform));
            return;
        };
        let light = SpotLight {
            color: self.color,
            intensity,
            range: RANGE,
            inner_angle: 0.5,
            outer_angle: 1.4,
            ..default()
        };
        lamp.try_insert((light, transform.looking_to(direction, Vec3::X)));
    }
}

fn nearest(places: &mut [Place], eye: Vec3, count: usize, finder: &Finder) -> Vec<Light> {
    let lit = places.iter().enumerate();
    let mut by_distance: Vec<_> = lit
        .filter(|(_, place)| place.strength > 0.0)
        .filter_map(|(index, place)| {
            let position = finder.in_world(place)?;
            let distance = ((position - eye) * STOREY_WEIGHT).length();
            Some((distance, index, position))
        })
        .collect();
    by_distance.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let mut is_usable = |index: usize, position: Vec3| {
        let place = &mut places[index];
        if let Some(room) = place.unchecked_room.take()
            && finder
                .around
                .spaces_at(position)
                .all(|found| found.0 != room)
        {
            place.strength = 0.0;
        }
        place.strength > 0.0 && finder.around.spatial.is_visible(place.anchor)
    };
    let usable = by_distance
        .into_iter()
        .filter(|own| is_usable(own.1, own.2));
    let usable: Vec<_> = usable.take(count + 1).collect();
    let first_unlit = usable.get(count).map(|(distance, ..)| *distance);
    let lights = usable.into_iter().take(count);
    lights
        .filter_map(|(distance, index, position)| {
            let place = &places[index];
            let anchor = finder.transforms.get(place.anchor).ok()?.affine();
            let fade = first_unlit.map_or(1.0, |limit| ease(0.0, 1.5, limit - distance));
            Some(Light {
                place: index,
                position,
                direction: place.direction.map(|own| anchor.transform_vector3(own)),
                color: place.color,
                strength: place.strength * fade,
            })
        })
        .collect()
}
