//! Daylight among the app's own cameras, lights and settings.

use bevy::{
    anti_alias::fxaa::Fxaa,
    light::{CascadeShadowConfig, DirectionalLightShadowMap},
    prelude::*,
};
use bevy_ifc::{camera::*, render::*};

use super::{scenes::block, studio::update_until_asleep};
use crate::support::*;

fn lit_app() -> App {
    let mut app = app();
    // As Bevy's renderer does.
    app.register_required_components::<Camera, Msaa>();
    app.init_asset::<Image>()
        .init_resource::<DirectionalLightShadowMap>()
        .add_plugins((IfcCameraPlugin, IfcDaylightPlugin));
    app
}

fn spawn_camera(app: &mut App, more: impl Bundle) -> Entity {
    let camera = (Camera3d::default(), IfcCamera::new(CameraMode::Fly));
    app.world_mut().spawn((camera, more)).id()
}

fn set_quality(app: &mut App, quality: IfcQuality) {
    app.insert_resource(quality);
    app.update();
}

fn shadow_map_size(app: &App) -> usize {
    app.world().resource::<DirectionalLightShadowMap>().size
}

#[test]
fn a_camera_keeps_the_msaa_that_the_app_gives_it() {
    let mut app = lit_app();
    let cameras = [
        spawn_camera(&mut app, ()),
        spawn_camera(&mut app, Msaa::Sample2),
        spawn_camera(&mut app, Msaa::Sample4),
    ];
    for quality in [IfcQuality::High, IfcQuality::Low] {
        set_quality(&mut app, quality);
        let msaa = cameras.map(|camera| *app.world().get::<Msaa>(camera).unwrap());
        assert_eq!(msaa, [Msaa::Off, Msaa::Sample2, Msaa::Sample4]);
        let has_fxaa = cameras.map(|camera| app.world().get::<Fxaa>(camera).is_some());
        assert_eq!(has_fxaa, [quality == IfcQuality::Low, false, false]);
    }
}

#[test]
fn the_quality_sizes_the_shadow_map_until_the_app_does() {
    let mut app = lit_app();
    set_quality(&mut app, IfcQuality::High);
    assert_eq!(shadow_map_size(&app), 4096);
    app.insert_resource(DirectionalLightShadowMap { size: 512 });
    set_quality(&mut app, IfcQuality::Medium);
    assert_eq!(shadow_map_size(&app), 512);

    let mut app = lit_app();
    app.insert_resource(DirectionalLightShadowMap { size: 8192 });
    set_quality(&mut app, IfcQuality::High);
    assert_eq!(shadow_map_size(&app), 8192);
}

#[test]
fn the_apps_own_lights_are_left_alone() {
    let mut app = lit_app();
    spawn_camera(&mut app, Transform::from_xyz(1.0, 2.0, 3.0));
    let moon = DirectionalLight {
        illuminance: 5.0,
        ..default()
    };
    let moon = app.world_mut().spawn(moon).id();
    let torch = app.world_mut().spawn(PointLight::default()).id();
    set_quality(&mut app, IfcQuality::Medium);

    let world = app.world();
    let light = world.get::<DirectionalLight>(moon).unwrap();
    assert_eq!((light.illuminance, light.shadow_maps_enabled), (5.0, false));
    let cascades = world.get::<CascadeShadowConfig>(moon).unwrap();
    assert_eq!(cascades.bounds, CascadeShadowConfig::default().bounds);
    assert_eq!(world.get::<Transform>(torch), Some(&Transform::IDENTITY));
}

#[test]
fn the_shadows_reach_from_the_active_camera_to_the_building() {
    let mut app = lit_app();
    load(
        &mut app,
        file(&block(100, "IFCWALL", "Wall", Vec3::ZERO, Vec3::ONE)),
    );
    let cameras = [11.0, 21.0].map(|x| spawn_camera(&mut app, Transform::from_xyz(x, 0.5, -0.5)));
    for (active, reach) in cameras.into_iter().zip([110.0, 140.0]) {
        for camera in cameras {
            app.world_mut().get_mut::<Camera>(camera).unwrap().is_active = camera == active;
        }
        update_until_asleep(&mut app);
        let sun = named(&mut app, "Sun");
        let cascades = app.world().get::<CascadeShadowConfig>(sun).unwrap();
        assert_eq!(cascades.bounds.last().unwrap().round(), reach);
    }
}
