//! Cameras in a world that is saved through reflection.

use bevy::ecs::entity::EntityHashMap;
use bevy_world_serialization::{DynamicWorldBuilder, serde::WorldDeserializer};
use serde::de::DeserializeSeed;

use super::*;

impl Studio {
    /// Saves a camera, and loads it into a new app.
    fn save_and_restore(&mut self, camera: Entity) -> (Self, Entity) {
        let mut restored = Self::new(IfcBudget::default());
        for app in [&mut *self, &mut restored] {
            app.register_type::<(Transform, Projection)>();
        }
        let registry = self.world().resource::<AppTypeRegistry>().read();
        let builder = DynamicWorldBuilder::from_world(self.world(), &registry);
        let text = builder.extract_entity(camera).build().serialize(&registry);

        let seed = WorldDeserializer {
            type_registry: &registry,
            load_from_path: &mut restored.world().resource::<AssetServer>().clone(),
        };
        let saved = seed.deserialize(&mut ron::Deserializer::from_str(&text.unwrap()).unwrap());
        let mut entities = EntityHashMap::default();
        let written = saved
            .unwrap()
            .write_to_world(restored.world_mut(), &mut entities);
        written.unwrap();
        (restored, entities[&camera])
    }
}

#[test]
fn a_saved_camera_plays_its_tour_on_from_where_it_was() {
    let mut studio = Studio::new(IfcBudget::default());
    let mut player = IfcTourPlayer::new(studio.world().load_asset("sample.tour.ron"));
    player.elapsed = 7.0;
    let camera = (IfcCamera::default(), player);
    let camera = studio.world_mut().spawn(camera).id();

    let (restored, camera) = studio.save_and_restore(camera);
    let player = restored.world().get::<IfcTourPlayer>(camera).unwrap();
    assert_eq!(player.tour.path(), Some(&"sample.tour.ron".into()));
    assert_eq!(player.elapsed, 7.0);
}

#[test]
fn a_saved_orthographic_camera_can_go_back_to_perspective() {
    let mut studio = Studio::new(IfcBudget::default());
    let mut settings = IfcCamera::default();
    settings.orthographic = true;
    let camera = studio.spawn((settings, Projection::default()));

    let (mut restored, camera) = studio.save_and_restore(camera);
    restored.run(2);
    let is_flat = |studio: &Studio| {
        matches!(
            studio.world().get(camera),
            Some(Projection::Orthographic(_))
        )
    };
    assert!(is_flat(&restored));
    restored.hold(KeyCode::Digit2, 1);
    assert!(!is_flat(&restored));
}
