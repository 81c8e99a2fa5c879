//! Where lamps hang, how they are switched, and what light they give. None of this needs a renderer.

use std::f32::consts::PI;

use bevy::prelude::*;
use bevy_ifc::render::*;

use super::{bounces::*, scenes::*, studio::update_until_asleep};
use crate::support::*;

/// A fixture whose source of 1500 lumens is at a point.
fn source_at(point: Vec3) -> String {
    let fixture = block(
        100,
        "IFCLIGHTFIXTURE",
        "Fixture",
        Vec3::ONE,
        Vec3::splat(1.2),
    );
    let source = format!(
        "#60=IFCSHAPEREPRESENTATION(#6,'Lighting','LightSource',(#61));\
         #61=IFCLIGHTSOURCEPOSITIONAL($,#62,0.,1.,#63,0.1,1.,0.,0.);\
         #62=IFCCOLOURRGB($,1.,1.,1.);#63=IFCCARTESIANPOINT(({:?},{:?},{:?}));",
        point.x, point.y, point.z
    );
    fixture.replace("(#104)", "(#104,#60)") + &source
}

/// The brightest of nine points on the floor.
fn brightest(records: &str) -> Vec2 {
    let mut app = lit(&(room() + records), MIDNIGHT);
    let points = [1.0, 2.0, 3.0].map(|x| [1.0, 2.0, 3.0].map(|y| vec2(x, y)));
    let lit = points
        .as_flattened()
        .iter()
        .map(|own| (lux(&mut app, at(own.x, own.y, 0.0), Dir3::Y), *own));
    lit.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

fn switch(app: &mut App, name: &str, lamps: IfcLamps) -> f32 {
    let owner = named(app, name);
    app.world_mut().entity_mut(owner).insert(lamps);
    update_until_asleep(app);
    lux(app, at(2.0, 2.0, 0.8), Dir3::Y)
}

#[test]
fn a_fixture_takes_the_place_of_the_rooms_lamp_and_a_source_that_of_its_fixture() {
    let fixture = block(
        100,
        "IFCLIGHTFIXTURE",
        "Fixture",
        vec3(0.9, 2.9, 2.9),
        vec3(1.1, 3.1, 3.0),
    );
    assert_eq!(brightest(""), vec2(2.0, 2.0));
    assert_eq!(brightest(&fixture), vec2(1.0, 3.0));
    assert_eq!(brightest(&source_at(vec3(3.0, 1.0, 2.0))), vec2(3.0, 1.0));
}

#[test]
fn a_closed_room_has_the_bounced_light_of_the_formula() {
    const LAMP: Vec3 = vec3(2.0, 2.0, 1.5);
    const AREA: f32 = 80.0;
    for reflectance in [0.5, 0.8] {
        let grey = Srgba::from(LinearRgba::gray(reflectance));
        let styles = (1100..1700).step_by(100).map(|id| colored(id, grey));
        let mut app = lit(
            &(room() + &source_at(LAMP) + &styles.collect::<String>()),
            MIDNIGHT,
        );
        // The floor and a wall stand for the surfaces like them.
        let mut flux = 0.0;
        for (a, b) in (0..4).flat_map(|a| (0..4).map(move |b| (a as f32 + 0.5, b as f32 + 0.5))) {
            for (point, normal, area) in [
                (at(a, b, 0.0), Dir3::Y, 2.0),
                (at(0.0, a, 0.75 * b), Dir3::X, 3.0),
            ] {
                let to_lamp = at(LAMP.x, LAMP.y, LAMP.z) - point;
                let direct = 1500.0 / (4.0 * PI) * to_lamp.dot(*normal) / to_lamp.length().powi(3);
                let shown = ask(&mut app, |light| {
                    light.approximate_illuminance(point, normal)
                });
                flux += area * (shown.unwrap() - direct);
            }
        }
        let expected = 1500.0 * reflectance / (AREA * (1.0 - reflectance));
        assert!(
            (flux / AREA / expected - 1.0).abs() < 0.1,
            "{} for {expected}",
            flux / AREA
        );
    }
}

#[test]
fn a_game_switches_and_dims_a_rooms_lamps_and_their_light_stays_behind_its_walls() {
    let mut app = lit(&room(), MIDNIGHT);
    let usual = lux(&mut app, at(2.0, 2.0, 0.8), Dir3::Y);
    let outside = |app: &mut App| lux(app, at(4.3, 2.0, 1.5), Dir3::X);
    let night = outside(&mut app);
    assert!(
        (100.0..600.0).contains(&usual) && night < 5.0,
        "{usual} and {night}"
    );

    let bright = switch(&mut app, "IFCSPACE", IfcLamps::ON.with_strength(10.0));
    assert!((bright / usual - 10.0).abs() < 0.3, "{bright}");
    assert!((outside(&mut app) - night).abs() < 0.01);
    assert!(switch(&mut app, "IFCSPACE", IfcLamps::OFF) < 0.01);
    assert_eq!(
        switch(&mut app, "IFCSPACE", IfcLamps::ON.with_strength(f32::NAN)),
        0.0
    );
}

#[test]
fn by_day_only_a_room_with_too_little_daylight_has_its_lamps_on() {
    for (records, is_on) in [(room(), true), (without(room(), "IFCROOF"), false)] {
        let mut app = lit(&records, NOON);
        let automatic = lux(&mut app, at(2.0, 2.0, 0.8), Dir3::Y);
        let off = switch(&mut app, "IFCSPACE", IfcLamps::OFF);
        assert_eq!(automatic > off + 50.0, is_on, "{automatic} and {off}");
    }
}

#[test]
fn a_room_with_no_space_and_no_window_is_lit_until_its_scene_is_switched_off() {
    let mut app = lit(&without(room(), "IFCSPACE"), NOON);
    assert!(lux(&mut app, at(2.0, 2.0, 0.8), Dir3::Y) > 80.0);
    let world = app.world_mut();
    let root = world
        .query_filtered::<Entity, With<bevy_ifc::IfcScene>>()
        .single(world)
        .unwrap();
    world.entity_mut(root).insert(IfcLamps::OFF);
    update_until_asleep(&mut app);
    assert!(lux(&mut app, at(2.0, 2.0, 0.8), Dir3::Y) < 0.01);
}
