//! Where the sun is, and how the eye adapts. None of this needs a renderer.

use bevy::{camera::Exposure, prelude::*};
use bevy_ifc::{camera::*, render::*, *};

use super::{scenes::*, studio::update_until_asleep};
use crate::support::*;

/// The worked example of NREL's Solar Position Algorithm: Golden, Colorado, on 17 October at 12:30:30.
pub const GOLDEN: &str = "#50=IFCSITE('0000000000000000000050',$,'Golden',$,$,$,$,$,.ELEMENT.,\
    (39,44,33),(-105,-10,-43),1830.,$,$);";
pub const AZIMUTH: f32 = 194.34;
pub const ELEVATION: f32 = 39.89;

pub fn sun_of_example() -> IfcSun {
    IfcSun::at(10, 17, 12.0 + 30.5 / 60.0)
}

fn daylit(text: String, sun: IfcSun) -> (App, Entity) {
    let mut app = app();
    app.add_plugins(IfcLookPlugins)
        .insert_resource(sun)
        .insert_resource(IfcBudget::default());
    let inside = Transform::from_translation(at(1.0, 1.0, 1.6));
    let camera = (Camera3d::default(), Exposure::default(), inside);
    let camera = app.world_mut().spawn(camera).id();
    load(&mut app, text);
    update_until_asleep(&mut app);
    (app, camera)
}

#[test]
fn the_sun_stands_where_the_almanac_has_it() {
    let (app, _) = daylit(file(GOLDEN), sun_of_example());
    let sun = app.world().resource::<IfcSunPosition>();
    assert!(sun.is_site_known);
    assert!((sun.azimuth - AZIMUTH).abs() < 0.3, "{sun:?}");
    assert!((sun.elevation - ELEVATION).abs() < 0.3, "{sun:?}");
}

#[test]
fn true_north_and_the_root_turn_the_sun() {
    let north_along_x = file(GOLDEN).replace("1.E-05,#5,$", "1.E-05,#5,#2");
    let (mut app, _) = daylit(north_along_x, sun_of_example());
    let north = |app: &App| *app.world().resource::<IfcSunPosition>().north;
    assert!(north(&app).abs_diff_eq(Vec3::X, 1e-4));

    let world = app.world_mut();
    let mut roots = world.query_filtered::<&mut Transform, With<IfcScene>>();
    roots
        .single_mut(world)
        .unwrap()
        .rotate_y(std::f32::consts::PI);
    app.update();
    assert!(north(&app).abs_diff_eq(Vec3::NEG_X, 1e-4));
}

#[test]
fn north_is_the_maps_whether_or_not_the_world_is_turned_to_it() {
    // The model's X axis points north.
    let conversion = "#60=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,$);#61=IFCMAPCONVERSION(#6,#60,1000.,2000.,0.,0.,1.,$);";
    let on_map = IfcOrigin::fixed_on_map(bevy::math::dvec3(1000.0, 2000.0, 0.0));
    for (origin, expected) in [(IfcOrigin::default(), Vec3::X), (on_map, Vec3::NEG_Z)] {
        let mut app = app();
        app.add_plugins(IfcDaylightPlugin).insert_resource(origin);
        load(&mut app, file(&(room() + conversion)));
        update_until_asleep(&mut app);
        let north = app.world().resource::<IfcSunPosition>().north;
        assert!(north.abs_diff_eq(expected, 1e-4), "{north:?}");
    }
}

#[test]
fn a_date_that_is_none_still_gives_a_sun() {
    let (app, _) = daylit(file(&room()), IfcSun::at(0, 200, f32::NAN));
    assert!(
        app.world()
            .resource::<IfcSunPosition>()
            .direction
            .is_finite()
    );
}

#[test]
fn the_eye_opens_indoors_bit_by_bit_until_the_app_sets_the_exposure() {
    let (mut app, camera) = daylit(file(&room()), default());
    let ev100 = |app: &App| app.world().get::<Exposure>(camera).unwrap().ev100;
    let outdoors = Exposure::default().ev100;
    let indoors = ev100(&app);
    assert!(indoors < outdoors - 0.5, "{indoors}");

    let outside = Transform::from_translation(at(2.0, -2.0, 1.6));
    app.world_mut().entity_mut(camera).insert(outside);
    app.update();
    assert!(indoors < ev100(&app) && ev100(&app) < outdoors - 0.1);
    update_until_asleep(&mut app);
    assert_eq!(ev100(&app), outdoors);

    app.world_mut()
        .entity_mut(camera)
        .insert(Exposure::SUNLIGHT);
    app.update();
    assert_eq!(ev100(&app), Exposure::EV100_SUNLIGHT);
}

#[test]
fn a_key_goes_through_the_looks() {
    let mut app = app();
    app.add_plugins((IfcLookPlugins, IfcCameraPlugin));
    for look in [IfcLook::Colors, IfcLook::Drawing, IfcLook::Realistic] {
        let mut keys = ButtonInput::default();
        keys.press(KeyCode::KeyL);
        app.insert_resource(keys).update();
        assert_eq!(*app.world().resource::<IfcLook>(), look);
    }
}

#[test]
fn the_key_is_the_apps_own_without_the_camera_plugin() {
    let mut app = app();
    let mut keys = ButtonInput::default();
    keys.press(KeyCode::KeyL);
    app.add_plugins(IfcLookPlugins)
        .insert_resource(keys)
        .update();
    assert_eq!(*app.world().resource::<IfcLook>(), IfcLook::Realistic);
}
