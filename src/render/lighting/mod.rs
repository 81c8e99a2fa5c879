//! A fixed sun, a sky, and enough light indoors.

mod choice;
mod quality;
mod sky;
mod sun;

use bevy::{math::bounding::Aabb3d, prelude::*};

use crate::{
    camera::{CameraMode, IfcCamera, IfcCameraSystems, main_camera},
    require::require,
};
pub(super) use choice::Chooser;
pub use quality::IfcQuality;
pub(super) use sun::Sun;

/// Spawns a sun, and gives each [`IfcCamera`] a sky and ambient light. Leave it out to light the scene yourself.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcLightingPlugin;

impl Plugin for IfcLightingPlugin {
    fn build(&self, app: &mut App) {
        require::<SunPlugin>(app);
        let update = (sky::give_cameras_a_sky, set_sunlight, carry_lantern)
            .run_if(not(resource_exists::<Daylit>))
            .after(IfcCameraSystems::Move);
        app.add_systems(
            Startup,
            spawn_lantern.run_if(not(resource_exists::<Daylit>)),
        )
        .add_systems(Update, update);
    }
}

/// Exists if the daylight plugin has taken over the sun and the sky.
#[derive(Resource, Default)]
pub(super) struct Daylit {
    /// What shadows must reach from any camera.
    pub building: Option<Aabb3d>,
}

/// The sun's entity and shadows, and the quality: what this plugin and the daylight's have in common.
#[derive(Default)]
pub(super) struct SunPlugin;

impl Plugin for SunPlugin {
    fn build(&self, app: &mut App) {
        let update = (
            quality::choose_msaa,
            quality::size_shadow_map,
            sun::fit_shadows,
        );
        app.register_type::<IfcQuality>()
            .add_systems(Startup, (quality::choose_quality, sun::spawn_sun))
            .add_systems(Update, update.after(IfcCameraSystems::Move));
    }
}

/// A soft light that goes with the camera. Without it, walls behind each other merge into one flat colour.
#[derive(Component)]
struct Lantern;

fn spawn_lantern(mut commands: Commands) {
    let light = PointLight {
        intensity: 130_000.0,
        range: 30.0,
        ..default()
    };
    commands.spawn((Lantern, Name::new("Lantern"), light));
}

fn set_sunlight(quality: Res<IfcQuality>, mut suns: Query<&mut DirectionalLight, With<Sun>>) {
    if !quality.is_changed() {
        return;
    }
    let has_shadows = *quality != IfcQuality::Low;
    for mut sun in &mut suns {
        sun.shadow_maps_enabled = has_shadows;
        // With no shadows the sun shines through the walls, and has to be gentler.
        sun.illuminance = if has_shadows { 6000.0 } else { 2500.0 };
    }
}

/// The first active camera that flies or walks has the lantern.
fn carry_lantern(
    mut lanterns: Query<(&mut Transform, &mut Visibility), (With<Lantern>, Without<IfcCamera>)>,
    cameras: Query<(&IfcCamera, &Transform, Option<&Camera>)>,
) {
    // From behind the camera it never comes near enough to a wall to glare.
    const BEHIND: Vec3 = vec3(0.0, 0.0, 2.0);
    let places = cameras
        .iter()
        .filter(|(steering, ..)| steering.mode != CameraMode::Orbit)
        .map(|(_, view, camera)| (view.transform_point(BEHIND), camera));
    let place = main_camera(places);
    for (mut transform, mut visibility) in &mut lanterns {
        let Some(place) = place else {
            visibility.set_if_neq(Visibility::Hidden);
            continue;
        };
        visibility.set_if_neq(Visibility::Inherited);
        transform.set_if_neq(Transform::from_translation(place));
    }
}
