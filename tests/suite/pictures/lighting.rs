//! `IfcLightingPlugin` among the app's own cameras, lights and settings.

use bevy::{
    light::{CascadeShadowConfig, DirectionalLightShadowMap},
    prelude::*,
};
use bevy_ifc::camera::*;

use crate::support::*;

fn lit_app() -> App {
    let mut app = app();
    app.init_asset::<Image>()
        .init_resource::<DirectionalLightShadowMap>()
        .add_plugins((IfcCameraPlugin, IfcLightingPlugin));
    app
}

fn spawn_camera(app: &mut App, more: impl Bundle) -> Entity {
    let camera = (Camera3d::default(), IfcCamera::new(CameraMode::Fly));
    let mut camera = app.world_mut().spawn((camera, Msaa::default()));
    camera.insert(more).id()
}

fn set_quality(app: &mut App, quality: IfcQuality) {
    app.insert_resource(quality);
    app.update();
}

fn shadow_map_size(app: &App) -> usize {
    app.world().resource::<DirectionalLightShadowMap>().size
}

#[test]
fn the_quality_sets_msaa_until_the_app_does() {
    let mut app = lit_app();
    let plain = spawn_camera(&mut app, ());
    let own = spawn_camera(&mut app, Msaa::Sample2);
    let msaa = |app: &App| [plain, own].map(|camera| *app.world().get::<Msaa>(camera).unwrap());
    set_quality(&mut app, IfcQuality::High);
    assert_eq!(msaa(&app), [Msaa::Sample4, Msaa::Sample2]);
    set_quality(&mut app, IfcQuality::Low);
    assert_eq!(msaa(&app), [Msaa::Off, Msaa::Sample2]);

    app.world_mut().entity_mut(plain).insert(Msaa::Off);
    set_quality(&mut app, IfcQuality::High);
    assert_eq!(msaa(&app), [Msaa::Off, Msaa::Sample2]);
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
fn the_lantern_and_the_shadows_follow_the_active_camera() {
    let mut app = lit_app();
    let cameras = [10.0, 20.0].map(|x| spawn_camera(&mut app, Transform::from_xyz(x, 0.0, 0.0)));
    for (active, x) in cameras.into_iter().zip([10.0, 20.0]) {
        for camera in cameras {
            app.world_mut().get_mut::<Camera>(camera).unwrap().is_active = camera == active;
        }
        app.update();
        let lantern = named(&mut app, "Lantern");
        let sun = named(&mut app, "Sun");
        let world = app.world();
        assert_eq!(world.get::<Transform>(lantern).unwrap().translation.x, x);
        let cascades = world.get::<CascadeShadowConfig>(sun).unwrap();
        assert_eq!(cascades.bounds.last().unwrap().round(), 80.0);
    }
}
