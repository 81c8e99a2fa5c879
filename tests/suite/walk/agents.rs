//! Agents of different sizes and abilities, alone and in crowds.

use bevy::prelude::*;
use bevy_ifc::prelude::*;

use super::level::*;

const WIDTH: f32 = 0.44;

/// The least distance between two of some entities that are on one floor.
fn closest_pair(level: &Level, agents: &[Entity]) -> f32 {
    let places: Vec<Vec3> = agents.iter().map(|agent| level.place_of(*agent)).collect();
    let pairs = (0..places.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let offsets = pairs.map(|(one, other)| places[one] - places[other]);
    offsets
        .filter(|offset| offset.z.abs() < 1.0)
        .map(|offset| offset.xy().length())
        .fold(f32::MAX, f32::min)
}

/// Plays until all have arrived, and returns how near any two came.
#[track_caller]
fn closest_until_arrival(level: &mut Level, agents: &[Entity], seconds: u32) -> f32 {
    let mut closest = f32::MAX;
    let endings = level.until_all_stand(seconds, |level| {
        closest = closest.min(closest_pair(level, agents))
    });
    assert!(endings.iter().all(Result::is_ok), "{endings:?}");
    closest
}

#[test]
fn a_wide_agent_is_stopped_by_a_gap_that_a_slim_one_passes() {
    let mut blocks = two_rooms(0.7);
    blocks.push(("IFCWALL", [12.2, 0.0, 0.0], [12.4, 6.0, 2.5]));
    let mut level = Level::of(&blocks);
    let room = level.named("2");
    for (radius, result) in [
        (0.1, Ok(())),
        (0.22, Ok(())),
        (0.45, Err(RouteError::TooNarrow)),
    ] {
        level.spawn(
            [2.0, 3.0, 0.0],
            (IfcAgent::new(radius, 1.7), IfcWalkTo::new(room)),
        );
        assert_eq!(level.until_all_stand(20, |_| {}), [result], "{radius}");
    }
}

#[test]
fn a_small_agent_goes_under_what_stops_a_tall_one() {
    let mut blocks = two_rooms(1.0);
    blocks.extend([
        ("IFCBEAM", [6.0, 2.4, 0.9], [6.2, 3.6, 2.5]),
        ("IFCWALL", [12.2, 0.0, 0.0], [12.4, 6.0, 2.5]),
    ]);
    let mut level = Level::of(&blocks);
    let room = level.named("2");
    level.spawn(
        [2.0, 3.0, 0.0],
        (IfcAgent::new(0.2, 0.6), IfcWalkTo::new(room)),
    );
    assert_eq!(level.until_all_stand(20, |_| {}), [Ok(())]);
    level.spawn([2.0, 3.0, 0.0], IfcWalkTo::new(room));
    assert_eq!(
        level.until_all_stand(20, |_| {}),
        [Err(RouteError::WalledIn)]
    );
}

#[test]
fn an_agent_on_wheels_needs_a_ramp() {
    let mut blocks = stair();
    blocks.push(("IFCRAMP", [9.0, 0.0, 1.9], [29.0, 1.5, 2.0]));
    let mut level = Level::of(&blocks);
    let landing = level.at([7.0, 0.6, 2.0]);
    let wheels = (
        IfcAgent::default().without_stairs(),
        IfcWalkTo::new(landing),
    );
    level.spawn([0.0, 0.6, 0.0], wheels.clone());
    assert_eq!(
        level.until_all_stand(5, |_| {}),
        [Err(RouteError::StairsOnly)]
    );

    let (ramp, hinge) = (level.named("12"), level.at([9.0, 0.0, 2.0]));
    level
        .entity(ramp)
        .get_mut::<Transform>()
        .unwrap()
        .rotate_around(hinge, Quat::from_rotation_z(-0.105));
    level.settle();
    let trolley = level.spawn([0.0, -1.5, 0.0], wheels);
    let mut furthest = 0.0f32;
    let endings = level.until_all_stand(80, |level| {
        let feet = level.place_of(trolley);
        furthest = furthest.max(feet.x);
        let on_ramp = 2.0 - (feet.x - 9.0) * 0.105f32.tan();
        assert!(
            feet.z < 0.3 || feet.x < 9.5 || (feet.z - on_ramp).abs() < 0.02,
            "{feet}"
        );
    });
    assert_eq!(endings, [Ok(())]);
    assert!(furthest > 25.0, "{furthest}");
}

#[test]
fn a_locked_door_opens_only_for_its_key_and_stays_locked() {
    let mut level = Level::of(&house());
    let [room, door, other_door] = ["2", "9", "10"].map(|name| level.named(name));
    level.entity(door).get_mut::<IfcDoor>().unwrap().is_locked = true;
    level.spawn(
        [2.0, 1.0, 0.0],
        (IfcDoorKeys::to([other_door]), IfcWalkTo::new(room)),
    );
    assert_eq!(level.until_all_stand(5, |_| {}), [Err(RouteError::Locked)]);

    let holder = level.spawn(
        [2.0, 3.0, 0.0],
        (IfcDoorKeys::to([door]), IfcWalkTo::new(room)),
    );
    let endings = level.until_all_stand(20, |level| {
        let openness = level.app.world().get::<IfcDoor>(door).unwrap().openness;
        assert!((level.place_of(holder).x - 6.1).abs() > 0.2 || openness > 0.9);
    });
    assert_eq!(endings, [Ok(())]);
    level.play(3.0);
    let state = *level.entity(door).get::<IfcDoor>().unwrap();
    assert!(state.is_locked && state.openness == 0.0);
}

#[test]
fn a_walk_with_no_floor_or_no_goal_ends_with_that_reason() {
    let mut level = Level::of(&house());
    let room = level.named("1");
    for point in [[3.0, 3.0, 40.0], [f64::NAN; 3], [1e30, 0.0, 50.0]] {
        level.spawn(point, IfcWalkTo::new(room));
        assert_eq!(
            level.until_all_stand(1, |_| {}),
            [Err(RouteError::NoFloor)],
            "{point:?}"
        );
    }
    let goal = level.spawn([1.0, 1.0, 0.0], ());
    level.spawn([11.0, 1.0, 0.0], IfcWalkTo::new(goal));
    level.play(1.0);
    level.app.world_mut().despawn(goal);
    assert_eq!(
        level.until_all_stand(1, |_| {}),
        [Err(RouteError::GoalGone)]
    );
}

#[test]
fn an_agent_follows_a_goal_that_moves_and_comes_in_from_afar() {
    let mut level = Level::of(&house());
    let goal = level.spawn([8.0, 1.0, 0.0], ());
    let hunter = level.spawn([60.0, 30.0, 0.0], IfcWalkTo::new(goal).with_speed(4.0));
    level.play(2.0);
    let elsewhere = Transform::from_translation(level.at([1.0, 5.0, 0.0]));
    level.entity(goal).insert(elsewhere);
    assert_eq!(level.until_all_stand(40, |_| {}), [Ok(())]);
    assert!(level.place_of(hunter).distance(level.place_of(goal)) < 0.1);
}

#[test]
fn an_agent_that_moves_itself_is_only_told_its_velocity() {
    let mut level = Level::of(&house());
    let room = level.named("2");
    let agent = level.spawn(
        [1.0, 1.0, 0.9],
        (IfcAgent::default().moving_itself(), IfcWalkTo::new(room)),
    );
    level.play(0.5);
    assert!(level.place_of(agent).distance(vec3(1.0, 1.0, 0.9)) < 1e-4);
    let endings = level.until_all_stand(20, |level| {
        let wanted = level.entity(agent).get::<IfcWantedVelocity>().unwrap().0;
        level
            .entity(agent)
            .get_mut::<Transform>()
            .unwrap()
            .translation += wanted / RATE as f32;
        let feet = level.place_of(agent);
        assert!(
            (feet.x - 6.1).abs() > 0.2 || (feet.y - 3.0).abs() < 0.3,
            "{feet}"
        );
    });
    assert_eq!(endings, [Ok(())]);
    assert!(level.place_of(agent).x > 8.0);
    assert_eq!(
        level.entity(agent).get::<IfcWantedVelocity>().unwrap().0,
        Vec3::ZERO
    );
}

#[test]
fn an_agent_dodges_an_obstacle_that_comes_at_it() {
    let mut level = Level::of(&two_rooms(5.0));
    let agent = level.spawn([1.0, 3.0, 0.0], IfcWalkTo::new(level.at([11.5, 3.0, 0.0])));
    let cart = level.spawn([9.0, 3.0, 0.5], IfcObstacle::cuboid(Vec3::ONE));
    let endings = level.until_all_stand(20, |level| {
        level
            .entity(cart)
            .get_mut::<Transform>()
            .unwrap()
            .translation
            .x -= 0.8 / RATE as f32;
        let offset = (level.place_of(agent) - level.place_of(cart)).xy().abs();
        assert!((offset - 0.5).max(Vec2::ZERO).length() > 0.15, "{offset}");
    });
    assert_eq!(endings, [Ok(())]);
}

#[test]
fn a_hundred_agents_pass_a_door_of_one_metre_at_about_one_a_second() {
    let mut blocks = house();
    blocks.truncate(10);
    let mut level = Level::of(&blocks);
    let goal = IfcWalkTo::new(level.at([19.0, 3.0, 0.0]));
    let place = |index: u32| {
        [
            0.5 + 0.5 * f64::from(index / 10),
            0.5 + 0.55 * f64::from(index % 10),
            0.0,
        ]
    };
    let agents: Vec<Entity> = (0..100)
        .map(|index| level.spawn(place(index), goal.clone()))
        .collect();

    let (mut frames_passing, mut closest) = (0, f32::MAX);
    let endings = level.until_all_stand(200, |level| {
        let places: Vec<Vec3> = agents.iter().map(|agent| level.place_of(*agent)).collect();
        let passed = places.iter().filter(|feet| feet.x > 6.1).count();
        frames_passing += u32::from((1..100).contains(&passed));
        let is_in_wall = |feet: &Vec3| (feet.x - 6.1).abs() < 0.25 && (feet.y - 3.0).abs() > 0.5;
        assert!(!places.iter().any(is_in_wall));
        closest = closest.min(closest_pair(level, &agents));
    });
    assert_eq!(endings, [Ok(()); 100]);
    let flow = 99.0 * RATE as f32 / frames_passing as f32;
    println!("{flow} a second, and at least {closest} m apart");
    assert!((0.7..1.4).contains(&flow), "{flow} a second");
    assert!(closest > 2.0 / 3.0 * WIDTH, "{closest}");
}

#[test]
fn agents_with_one_goal_spread_out_within_its_room() {
    let mut level = Level::of(&house());
    let room = level.named("1");
    let place = |index: u32| {
        [
            8.0 + 0.7 * f64::from(index / 6),
            0.6 + 0.7 * f64::from(index % 6),
            0.0,
        ]
    };
    let agents: Vec<Entity> = (0..30)
        .map(|index| level.spawn(place(index), IfcWalkTo::new(room)))
        .collect();
    closest_until_arrival(&mut level, &agents, 90);
    assert!(agents.iter().all(|agent| level.place_of(*agent).x < 6.0));
    assert!(closest_pair(&level, &agents) > 0.95 * WIDTH);
}

#[test]
fn two_files_pass_each_other_on_a_stair_and_in_a_door() {
    let ways = [
        (stair(), [-2.0, 0.6, 0.0], [7.5, 0.6, 2.0]),
        (house(), [3.0, 3.0, 0.0], [9.0, 3.0, 0.0]),
    ];
    for (blocks, one, other) in ways {
        let mut level = Level::of(&blocks);
        let mut agents = Vec::new();
        for (from, to) in [(one, other), (other, one)] {
            for aside in [-1.0, -0.5, 0.0, 0.5, 1.0] {
                agents.push(level.spawn(
                    [from[0], from[1] + aside, from[2]],
                    IfcWalkTo::new(level.at(to)),
                ));
            }
        }
        let closest = closest_until_arrival(&mut level, &agents, 40);
        assert!(closest > 0.6 * WIDTH, "{closest} from {one:?}");
    }
}

#[test]
fn someone_who_stands_is_walked_around_and_never_moved() {
    let mut level = Level::of(&two_rooms(4.0));
    let bystander = level.spawn([4.0, 3.0, 0.0], IfcAgent::default());
    let walker = level.spawn([1.0, 3.0, 0.0], IfcWalkTo::new(level.at([9.0, 3.0, 0.0])));
    assert!(closest_until_arrival(&mut level, &[bystander, walker], 10) > 0.95 * WIDTH);
    assert!(level.place_of(bystander).distance(vec3(4.0, 3.0, 0.0)) < 1e-4);
}
