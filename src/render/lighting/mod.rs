//! A fixed sun, a sky, and enough light indoors.

mod choice;
mod quality;
mod sky;
mod sun;

use bevy::prelude::*;

use crate::camera::{CameraMode, IfcCamera, IfcCameraSystems};
pub use quality::IfcQuality;
use sun::Sun;

/// Spawns a sun, and gives each [`IfcCamera`] a sky and ambient light. Leave it out to light the scene yourself.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcLightingPlugin;

impl Plugin for IfcLightingPlugin {
    fn build(&self, app: &mut App) {
        let update = (
            quality::choose_msaa,
            quality::size_shadow_map,
            sun::fit_shadows,
            sky::give_cameras_a_sky,
            set_sunlight,
            carry_lantern,
        );
        app.register_type::<IfcQuality>()
            .add_systems(
                Startup,
                (quality::choose_quality, sun::spawn_sun, spawn_lantern),
            )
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
    let place = cameras
        .iter()
        .filter(|(.., camera)| camera.is_none_or(|camera| camera.is_active))
        .filter(|(steering, ..)| steering.mode != CameraMode::Orbit)
        .min_by_key(|(.., camera)| camera.map(|camera| camera.order))
        .map(|(_, view, _)| view.transform_point(BEHIND));
    for (mut transform, mut visibility) in &mut lanterns {
        let Some(place) = place else {
            visibility.set_if_neq(Visibility::Hidden);
            continue;
        };
        visibility.set_if_neq(Visibility::Inherited);
        transform.set_if_neq(Transform::from_translation(place));
    }
}
