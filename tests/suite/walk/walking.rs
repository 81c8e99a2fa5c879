use bevy::prelude::*;
use bevy_ifc::{camera::*, walk::IfcWalker};

use super::{Visit, boxes};
use crate::support::{self, SAMPLE};

const RATES: [u32; 2] = [20, 144];
const LAWN: f64 = -0.08;
const RADIUS: f64 = 0.22;
const FLOOR: (&str, [f64; 3], [f64; 3]) = ("IFCSLAB", [-5.0, -5.0, -0.2], [5.0, 5.0, 0.0]);

fn among(things: &[(&str, [f64; 3], [f64; 3])], rate: u32) -> Visit {
    let mut visit = Visit::new(boxes(&[&[FLOOR], things].concat()), CameraMode::Walk, rate);
    visit.send(GoTo::Point(Vec3::ZERO));
    visit
}

#[test]
fn walks_through_the_front_door_and_up_and_down_the_stair() {
    for rate in RATES {
        let mut visit = Visit::at([4.3, -5.5, 0.0], rate);
        visit.assert_feet([4.3, -5.5, LAWN], 0.01);
        visit.walk(&[[6.0, -4.0], [6.0, 1.1], [6.95, 1.1]]);
        let up = visit.walk(&[[6.95, 7.02]]);
        visit.assert_feet([6.95, 7.02, 3.0], 0.3);
        let down = visit.walk(&[[6.95, 1.1]]);
        visit.assert_feet([6.95, 1.1, 0.0], 0.3);
        // The eyes neither bounce nor jump by a whole riser.
        for (track, sign) in [(up, 1.0), (down, -1.0)] {
            let speeds = track
                .windows(2)
                .map(|pair| sign * (pair[1].z - pair[0].z) * f64::from(rate));
            speeds
                .for_each(|speed| assert!((-0.01..2.6).contains(&speed), "{speed} m/s at {rate}"));
        }
    }
}

#[test]
fn is_stopped_by_a_wall_and_by_a_window() {
    for rate in RATES {
        let mut visit = Visit::at([2.5, 10.0, 0.0], rate);
        visit.walk(&[[2.5, 7.0]]);
        visit.assert_feet([2.5, 8.0 + RADIUS, LAWN], 0.02);
        visit.send(GoTo::Point(visit.world_point([2.55, -1.5, 0.0])));
        visit.walk(&[[2.55, 2.0]]);
        assert!((-0.25..0.0).contains(&visit.feet().y), "{}", visit.feet());
        let window = visit.named("Living room garden window");
        assert_eq!(visit.get::<IfcWhereabouts>().looking_at, Some(window));
    }
}

#[test]
fn meets_a_wall_where_it_has_been_moved_and_not_when_it_is_hidden() {
    for rate in RATES {
        let mut visit = Visit::at([2.5, 11.0, 0.0], rate);
        visit.change("North wall", |wall: &mut Transform| {
            wall.translation.z -= 1.5
        });
        visit.walk(&[[2.5, 8.5]]);
        visit.assert_feet([2.5, 9.5 + RADIUS, LAWN], 0.02);
        visit.change("North wall", |wall: &mut Visibility| {
            *wall = Visibility::Hidden
        });
        visit.walk(&[[2.5, 8.6]]);
        visit.assert_feet([2.5, 8.6, LAWN], 0.3);
    }
}

#[test]
fn slides_along_a_wall_and_never_tunnels() {
    for rate in [4, 20, 144] {
        let mut visit = among(&[("IFCWALL", [-5.0, 2.0, 0.0], [5.0, 2.001, 3.0])], rate);
        visit.walk(&[[3.0, 3.0]]);
        visit.assert_feet([3.0, 2.0 - RADIUS, 0.0], 0.2);
        visit.edit::<IfcWalker>().speed = 300.0;
        visit.edit::<Transform>().look_to(Vec3::NEG_Z, Vec3::Y);
        visit.edit::<IfcMovement>().direction = Vec2::Y;
        assert!(
            visit
                .wait(1.0)
                .iter()
                .all(|feet| feet.y < 2.0 - RADIUS + 0.02)
        );
    }
}

#[test]
fn does_not_squeeze_through_a_narrow_gap() {
    let walls = [
        ("IFCWALL", [-5.0, 2.0, 0.0], [-0.18, 2.1, 3.0]),
        ("IFCWALL", [0.18, 2.0, 0.0], [5.0, 2.1, 3.0]),
    ];
    let mut visit = among(&walls, 20);
    visit.walk(&[[0.0, 4.0]]);
    assert!(visit.feet().y < 2.0);
    visit.edit::<IfcWalker>().radius = 0.15;
    visit.walk(&[[0.0, 4.0]]);
    visit.assert_feet([0.0, 4.0, 0.0], 0.3);
}

#[test]
fn jumps_onto_what_is_too_high_for_a_step() {
    for rate in RATES {
        let mut visit = among(&[("IFCSLAB", [-5.0, 1.0, 0.0], [5.0, 5.0, 0.6])], rate);
        visit.walk(&[[0.0, 2.0]]);
        assert!(visit.feet().y < 1.0 && visit.feet().z < 0.01);
        visit.edit::<IfcMovement>().rise = 1.0;
        visit.app.update();
        visit.edit::<IfcMovement>().rise = 0.0;
        visit.walk(&[[0.0, 2.0]]);
        visit.assert_feet([0.0, 2.0, 0.6], 0.3);
    }
}

#[test]
fn crouches_under_a_beam_and_stands_up_only_beyond_it() {
    let mut visit = among(&[("IFCBEAM", [-5.0, 1.0, 1.2], [5.0, 3.0, 1.5])], 20);
    visit.walk(&[[0.0, 2.0]]);
    assert!(visit.feet().y < 1.0);
    visit.edit::<IfcMovement>().rise = -1.0;
    visit.walk(&[[0.0, 2.0]]);
    visit.edit::<IfcMovement>().rise = 0.0;
    visit.wait(1.0);
    assert!(
        visit.eye().y > 1.8 && visit.eye().z < 1.1,
        "{}",
        visit.eye()
    );
    visit.walk(&[[0.0, 4.0]]);
    visit.assert_feet([0.0, 4.0, 0.0], 0.3);
}

#[test]
fn ducks_under_a_low_lintel_by_itself() {
    let mut visit = among(&[("IFCBEAM", [-5.0, 1.0, 1.5], [5.0, 1.5, 2.5])], 20);
    let track = visit.walk(&[[0.0, 3.0]]);
    visit.assert_feet([0.0, 3.0, 0.0], 0.3);
    let eye_height = f64::from(visit.get::<IfcWalker>().eye_height());
    assert!(
        track
            .iter()
            .filter(|at| (0.97..1.53).contains(&at.y))
            .all(|at| at.z + eye_height < 1.47)
    );
}

#[test]
fn climbs_a_ramp_but_not_a_steep_slope() {
    for (degrees, climbs) in [(20.0f32, true), (60.0, false)] {
        let mut visit = among(&[("IFCRAMP", [-1.0, 0.0, -0.1], [1.0, 4.0, 0.0])], 20);
        let tilt = Transform::from_xyz(0.0, 0.0, -1.0)
            .with_rotation(Quat::from_rotation_x(degrees.to_radians()));
        visit.change("1", |ramp: &mut Transform| *ramp = tilt * *ramp);
        visit.walk(&[[0.0, 4.0]]);
        assert_eq!(visit.feet().z > 1.0, climbs, "{}", visit.feet());
    }
}

#[test]
fn passes_spaces_openings_and_doors_and_with_no_collision_walls() {
    let across = |class, y| (class, [-5.0, y, 0.0], [5.0, y + 0.2, 3.0]);
    let things = [
        across("IFCSPACE", 1.0),
        across("IFCOPENINGELEMENT", 1.5),
        across("IFCDOOR", 2.0),
        across("IFCWALL", 3.0),
    ];
    let mut visit = among(&things, 20);
    visit
        .app
        .world_mut()
        .resource_mut::<bevy_ifc::IfcSettings>()
        .hidden_classes
        .clear();
    support::settle(&mut visit.app);
    visit.walk(&[[0.0, 4.0]]);
    visit.assert_feet([0.0, 3.0 - RADIUS, 0.0], 0.02);
    visit.edit::<IfcWalker>().collision = false;
    visit.walk(&[[0.0, 4.0]]);
    visit.assert_feet([0.0, 4.0, 0.0], 0.3);
}

#[test]
fn returns_to_the_last_floor_after_a_fall_and_with_no_gravity_does_not_fall() {
    let mut visit = among(&[], 20);
    visit.walk(&[[5.6, 0.0]]);
    assert!(visit.feet().z < -0.5);
    visit.wait(2.0);
    visit.assert_feet([4.75, 0.0, 0.0], 0.1);
    visit.edit::<IfcWalker>().gravity = false;
    visit.walk(&[[8.0, 0.0]]);
    visit.assert_feet([8.0, 0.0, 0.0], 0.3);
}

#[test]
fn starts_indoors_and_goes_to_any_space_or_storey() {
    let mut visit = Visit::new(SAMPLE, CameraMode::Walk, 20);
    assert_eq!(
        visit.get::<IfcWhereabouts>().room.as_deref(),
        Some("Living room")
    );
    for name in [
        "0.1", "0.2", "0.3", "0.4", "1.1", "1.2", "1.3", "1.4", "1.5",
    ] {
        let space = visit.named(name);
        let storey = visit.app.world().get::<ChildOf>(space).unwrap().parent();
        for goal in [storey, space] {
            visit.send(GoTo::Entity(goal));
            visit.wait(0.2);
            let level = if name.starts_with('0') { 0.0 } else { 3.0 };
            assert!(
                (visit.feet().z - level).abs() < 0.02,
                "{name}: {}",
                visit.feet()
            );
            assert_eq!(visit.get::<IfcWhereabouts>().storey, Some(storey));
        }
        assert_eq!(visit.get::<IfcWhereabouts>().space, Some(space));
    }
}

#[test]
fn does_not_start_on_the_roof_or_within_a_wall() {
    let mut visit = Visit::new(SAMPLE, CameraMode::Fly, 20);
    let above = Transform::from_translation(visit.world_point([3.0, 3.0, 9.0]));
    *visit.edit() = above.looking_to(Vec3::NEG_Y, Vec3::NEG_Z);
    visit.edit::<IfcCamera>().mode = CameraMode::Walk;
    visit.wait(0.2);
    assert!(visit.get::<IfcWhereabouts>().space.is_some());

    let things = [FLOOR, ("IFCWALL", [-1.0, -1.0, 0.0], [1.0, 1.0, 3.0])];
    let visit = Visit::new(boxes(&things), CameraMode::Walk, 20);
    assert!(
        visit.feet().abs().max_element() > 1.1 && visit.feet().z.abs() < 0.01,
        "{}",
        visit.feet()
    );
}

#[test]
fn flies_and_says_why_if_there_is_no_floor() {
    for file in [boxes(&[("IFCWALL", [0.0; 3], [5.0, 0.3, 3.0])]), boxes(&[])] {
        let visit = Visit::new(file, CameraMode::Walk, 20);
        assert_eq!(visit.get::<IfcCamera>().mode, CameraMode::Fly);
        assert!(
            visit
                .get::<IfcCamera>()
                .notice
                .as_ref()
                .is_some_and(|notice| notice.contains("no floor"))
        );
    }
}

#[test]
fn announces_the_spaces_that_it_enters_and_leaves() {
    #[derive(Resource, Default)]
    struct Log(Vec<(&'static str, Entity)>);
    let mut visit = Visit::at([6.0, -2.0, 0.0], 20);
    visit.app.init_resource::<Log>();
    let mut root = visit.app.world_mut().entity_mut(visit.root);
    root.observe(|event: On<IfcSpaceEntered>, mut log: ResMut<Log>| {
        log.0.push(("entered", event.space))
    });
    root.observe(|event: On<IfcSpaceLeft>, mut log: ResMut<Log>| log.0.push(("left", event.space)));
    visit.walk(&[[6.0, 1.7], [3.0, 1.7]]);
    let (hall, living_room) = (visit.named("0.1"), visit.named("0.2"));
    assert_eq!(
        visit.app.world().resource::<Log>().0,
        [("entered", hall), ("left", hall), ("entered", living_room)]
    );
}

#[test]
fn survives_settings_that_make_no_sense() {
    let mut visit = among(&[], 20);
    for value in [f32::NAN, -1.0, 0.0, f32::INFINITY] {
        let mut walker = visit.edit::<IfcWalker>();
        (walker.radius, walker.height, walker.step_height) = (value, value, value);
        (walker.speed, walker.jump_height) = (value, value);
        let mut movement = visit.edit::<IfcMovement>();
        (movement.direction, movement.rise) = (Vec2::Y, 1.0);
        assert!(visit.wait(0.5).iter().all(|feet| feet.is_finite()));
    }
}
