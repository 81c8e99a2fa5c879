//! Traced daylight against formulas and published values. None of this needs a renderer.

use bevy::prelude::*;
use bevy_ifc::{render::*, *};

use super::{scenes::*, studio::update_until_asleep};
use crate::support::*;

pub const NOON: f32 = 12.0;
pub const MIDNIGHT: f32 = 0.0;

pub fn lit(records: &str, hour: f32) -> App {
    let mut app = app();
    app.add_plugins(IfcDaylightPlugin)
        .insert_resource(IfcSun::at(6, 21, hour));
    load(&mut app, file(records));
    update_until_asleep(&mut app);
    app
}

pub fn ask<T: Send + 'static>(app: &mut App, question: impl Fn(&IfcLight) -> T) -> T {
    let mut state = bevy::ecs::system::SystemState::<IfcLight>::new(app.world_mut());
    question(&state.get(app.world()).unwrap())
}

pub fn lux(app: &mut App, point: Vec3, normal: Dir3) -> f32 {
    ask(app, |light| light.illuminance(point, normal).unwrap())
}

/// The room of `room()` with no roof, and a roof of four slabs around a square hole.
fn room_with_skylight(side: f32) -> String {
    let (near, far) = (2.0 - side / 2.0, 2.0 + side / 2.0);
    let corners = [
        (vec2(-0.3, -0.3), vec2(4.3, near)),
        (vec2(-0.3, far), vec2(4.3, 4.3)),
        (vec2(-0.3, near), vec2(near, far)),
        (vec2(far, near), vec2(4.3, far)),
    ];
    let slabs = (2000..).step_by(100).zip(corners);
    let slabs = slabs
        .map(|(id, (min, max))| block(id, "IFCSLAB", "Roof", min.extend(3.0), max.extend(3.001)));
    without(room(), "IFCROOF") + &slabs.collect::<String>()
}

#[test]
fn a_black_room_under_a_skylight_has_the_daylight_factors_of_cie_171() {
    let cases = [
        (1.0, [2.29, 3.07, 3.82, 4.29]),
        (4.0, [31.36, 36.76, 40.71, 42.76]),
    ];
    for (side, factors) in cases {
        let mut app = lit(&room_with_skylight(side), NOON);
        app.insert_resource(IfcDaylightStudy { reflectance: 0.0 });
        update_until_asleep(&mut app);
        for (x, expected) in [0.25, 0.75, 1.25, 1.75].into_iter().zip(factors) {
            let found = ask(&mut app, |light| {
                light.daylight_factor(at(x, 2.0, 0.0), Dir3::Y)
            })
            .unwrap();
            assert!(
                (found / expected - 1.0).abs() < 0.05,
                "{found} for {expected}"
            );
        }
    }
}

#[test]
fn a_room_has_the_mean_of_its_daylight_factors_and_a_larger_opening_gives_more() {
    let [small, large] = [1.0, 2.0].map(|side| {
        let mut app = lit(&room_with_skylight(side), NOON);
        let space = named(&mut app, "IFCSPACE");
        let [middle, corner] = [2.0, 0.2].map(|x| at(x, x, 0.85));
        ask(&mut app, |light| {
            let mean = light.room_daylight_factor(space).unwrap();
            let at = |point| light.daylight_factor(point, Dir3::Y).unwrap();
            assert!(at(corner) < mean && mean < at(middle), "{mean}");
            mean
        })
    });
    assert!((3.0..4.5).contains(&(large / small)), "{small} and {large}");
}

#[test]
fn a_sealed_room_gets_nothing_of_the_light_behind_a_thin_wall() {
    // The lattice lines up with the long wall, so the rooms are turned against it.
    let long_wall = block(
        100,
        "IFCWALL",
        "Long",
        vec3(-9.0, 9.0, 0.0),
        vec3(9.0, 9.2, 9.0),
    );
    let blocks = [
        ("IFCSPACE", vec3(0.0, 0.0, 0.0), vec3(3.0, 3.0, 3.0)),
        ("IFCSLAB", vec3(-0.1, -0.1, -0.1), vec3(6.2, 3.1, 0.0)),
        ("IFCROOF", vec3(-0.1, -0.1, 3.0), vec3(3.1, 3.1, 3.1)),
        ("IFCWALL", vec3(-0.1, -0.1, 0.0), vec3(6.2, 0.0, 3.0)),
        ("IFCWALL", vec3(-0.1, 3.0, 0.0), vec3(6.2, 3.1, 3.0)),
        ("IFCWALL", vec3(-0.1, 0.0, 0.0), vec3(0.0, 3.0, 3.0)),
        ("IFCWALL", vec3(3.0, 0.0, 0.0), vec3(3.1, 3.0, 3.0)),
        ("IFCWALL", vec3(6.1, 0.0, 0.0), vec3(6.2, 3.0, 3.0)),
    ];
    for degrees in [0.0f32, 17.0, 45.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let placement = format!(
            "#60=IFCLOCALPLACEMENT($,#61);#61=IFCAXIS2PLACEMENT3D(#1,#4,#62);#62=IFCDIRECTION(({cos:?},{sin:?},0.));"
        );
        let rooms = (1000..).step_by(100).zip(blocks);
        let rooms: String = rooms
            .map(|(id, (class, min, max))| block(id, class, class, min, max))
            .collect();
        let mut app = lit(
            &(rooms.replace("',$,$,$,#", "',$,$,#60,#") + &placement + &long_wall),
            NOON,
        );
        let space = named(&mut app, "IFCSPACE");
        app.world_mut().entity_mut(space).insert(IfcLamps::OFF);
        update_until_asleep(&mut app);

        let turn = Quat::from_rotation_y(degrees.to_radians());
        let next_door = lux(&mut app, turn * at(3.1, 1.5, 1.5), turn * Dir3::X);
        assert!(next_door > 2000.0, "{next_door}");
        // The floor and the party wall, right into their corners.
        let steps = [
            0.01, 0.04, 0.1, 0.2, 0.35, 0.8, 1.5, 2.3, 2.7, 2.85, 2.95, 2.99,
        ];
        for (a, b) in steps.into_iter().flat_map(|a| steps.map(|b| (a, b))) {
            for (point, normal) in [(at(a, b, 0.0), Dir3::Y), (at(3.0, a, b), Dir3::NEG_X)] {
                let shown = ask(&mut app, |light| {
                    light.approximate_illuminance(turn * point, turn * normal)
                });
                assert!(
                    shown.unwrap() < 1e-3 * next_door,
                    "{degrees}°: {shown:?} at {point}"
                );
            }
        }
        assert!(lux(&mut app, turn * at(2.5, 1.5, 0.0), Dir3::Y) < 1e-3 * next_door);
    }
}

#[test]
fn an_edit_relights_its_room_and_leaves_another_exactly_as_it_was() {
    let far_wall = block(
        100,
        "IFCWALL",
        "Far",
        vec3(40.0, 0.0, 0.0),
        vec3(41.0, 4.0, 3.0),
    );
    let mut app = lit(&(room() + &far_wall), NOON);
    let factor = |app: &mut App| {
        ask(app, |light| {
            light.daylight_factor(at(2.0, 2.0, 0.0), Dir3::Y)
        })
        .unwrap()
    };
    let far = |app: &mut App| {
        ask(app, |light| {
            light.approximate_illuminance(at(41.0, 2.0, 1.0), Dir3::X)
        })
    };
    let before = far(&mut app);
    assert_eq!(factor(&mut app), 0.0);

    let roof = named(&mut app, "IFCROOF");
    app.world_mut().despawn(roof);
    update_until_asleep(&mut app);
    assert!(factor(&mut app) > 42.0);
    assert_eq!(far(&mut app), before);
}

#[test]
fn the_hour_dims_the_daylight_in_the_same_frame() {
    let mut app = lit(&room_with_skylight(2.0), NOON);
    let space = named(&mut app, "IFCSPACE");
    app.world_mut().entity_mut(space).insert(IfcLamps::OFF);
    assert!(lux(&mut app, at(0.5, 0.5, 0.0), Dir3::Y) > 1000.0);
    app.insert_resource(IfcSun::at(12, 21, MIDNIGHT)).update();
    assert!(lux(&mut app, at(0.5, 0.5, 0.0), Dir3::Y) < 2.0);
}

#[test]
fn a_room_is_lit_however_far_the_model_reaches() {
    let far = block(
        100,
        "IFCWALL",
        "Far",
        vec3(3000.0, 0.0, 0.0),
        vec3(3001.0, 4.0, 3.0),
    );
    let mut app = app();
    app.add_plugins(IfcDaylightPlugin);
    load(&mut app, file(&(room_with_skylight(1.0) + &far)));
    let origin = *app.world().resource::<IfcOrigin>();
    let middle = origin.to_world(bevy::math::dvec3(2.0, 2.0, 0.0));
    app.world_mut().spawn((
        Camera3d::default(),
        Transform::from_translation(middle + Vec3::Y),
    ));
    update_until_asleep(&mut app);
    let factor = ask(&mut app, |light| light.daylight_factor(middle, Dir3::Y)).unwrap();
    assert!((4.4..9.0).contains(&factor), "{factor}");
}
