//! Maps of any size, that follow what is solid.

use std::f64::consts::TAU;

use bevy::prelude::*;
use bevy_ifc::{prelude::*, walk::IfcRouteSettings};

use super::{boxes, level::*};
use crate::support;

fn crate_of(side: f32) -> IfcObstacle {
    IfcObstacle::cuboid(Vec3::splat(side))
}

fn nearest_approach(route: &IfcRoute, point: Vec3) -> f32 {
    let steps = 0..=(route.length() / 0.02) as u32;
    let gaps = steps.map(|step| route.point_at(step as f32 * 0.02).xz().distance(point.xz()));
    gaps.fold(f32::MAX, f32::min)
}

#[test]
fn a_long_hall_has_a_straight_route_at_any_angle() {
    let mut level = Level::of(&[("IFCSLAB", [0.0, 0.0, 2.8], [600.0, 12.0, 3.0])]);
    for degrees in [0.0, 15.0, 45.0, 100.0f32] {
        let turn = Transform::from_rotation(Quat::from_rotation_y(degrees.to_radians()));
        let root = level.root;
        level.entity(root).insert(turn);
        level.settle();
        let [from, to] = [2.0, 598.0].map(|x| turn * level.at([x, 6.0, 3.0]));
        let length = level.route(from, to).unwrap().length();
        assert!((595.5..605.0).contains(&length), "{length} m at {degrees}°");
    }
}

#[test]
fn a_gap_is_passed_if_the_walker_fits_however_the_house_is_turned() {
    for (gap, is_passed) in [(0.6, true), (0.36, false)] {
        let mut blocks = two_rooms(gap);
        blocks.push(("IFCWALL", [12.2, 0.0, 0.0], [12.4, 6.0, 2.5]));
        let mut level = Level::of(&blocks);
        let [one, other] = ["1", "2"].map(|name| level.named(name));
        for degrees in (0..90).step_by(9) {
            let root = level.root;
            let turn = Quat::from_rotation_y((degrees as f32).to_radians());
            level.entity(root).insert(Transform::from_rotation(turn));
            level.settle();
            assert_eq!(
                level.route(one, other).is_ok(),
                is_passed,
                "{gap} m at {degrees}°"
            );
        }
    }
}

#[test]
fn houses_that_are_far_apart_are_joined_over_the_ground() {
    let far = |(class, min, max): Block| {
        (
            class,
            [min[0] + 900.0, min[1] + 500.0, min[2]],
            [max[0] + 900.0, max[1] + 500.0, max[2]],
        )
    };
    let mut level = Level::of(&[house(), house().into_iter().map(far).collect()].concat());
    let [here, there] = ["1", "14"].map(|name| level.named(name));
    let length = level.route(here, there).unwrap().length();
    assert!((1030.0..1100.0).contains(&length), "{length}");
}

#[test]
fn a_spiral_stair_with_treads_of_70_cm_is_climbed() {
    const TREADS: usize = 15;
    let mut records = String::new();
    for tread in 0..TREADS {
        let id = 1000 + 20 * tread;
        let corners = [(0.08, 0.0), (0.78, 0.0), (0.78, 1.0), (0.08, 1.0)].map(
            |(radius, turn): (f64, f64)| {
                let angle = (tread as f64 + turn) * TAU / 13.0;
                format!("({:?},{:?})", radius * angle.cos(), radius * angle.sin())
            },
        );
        records += &format!(
            "#{id}=IFCCARTESIANPOINTLIST2D(({},{}));\n#{}=IFCINDEXEDPOLYCURVE(#{id},$,$);\n\
             #{}=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#{});\n#{}=IFCCARTESIANPOINT((0.,0.,{:?}));\n\
             #{}=IFCAXIS2PLACEMENT3D(#{},$,$);\n#{}=IFCEXTRUDEDAREASOLID(#{},#{},#4,0.04);\n\
             #{}=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#{}));\n#{}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{}));\n\
             #{}=IFCSTAIR('{id:022}',$,$,$,$,$,#{},$,$);\n",
            corners.join(","),
            corners[0],
            id + 1,
            id + 2,
            id + 1,
            id + 3,
            0.2 * tread as f64 + 0.16,
            id + 4,
            id + 3,
            id + 5,
            id + 2,
            id + 4,
            id + 6,
            id + 5,
            id + 7,
            id + 6,
            id + 8,
            id + 7,
        );
    }
    let blocks = [
        ("IFCSLAB", [-3.0, -3.0, -0.2], [3.0, 3.0, 0.0]),
        ("IFCCOLUMN", [-0.06, -0.06, 0.0], [0.06, 0.06, 4.0]),
        ("IFCSLAB", [-1.0, 0.55, 2.96], [3.0, 3.0, 3.0]),
    ];
    let mut level =
        Level::new(boxes(&blocks).replace("ENDSEC;\nEND-ISO", &(records + "ENDSEC;\nEND-ISO")));
    let top = level.at([1.5, 2.0, 3.0]);
    let climber = level.spawn([2.0, -2.0, 0.0], IfcWalkTo::new(top));
    assert_eq!(level.until_all_stand(30, |_| {}), [Ok(())]);
    assert!(level.place_of(climber).distance(vec3(1.5, 2.0, 3.0)) < 0.1);
}

#[test]
fn routes_keep_clear_of_an_open_leaf() {
    let mut level = Level::of(&house());
    let door = level.named("9");
    level.entity(door).get_mut::<IfcDoor>().unwrap().open();
    level.play(1.0);
    let leaf = level.ask(move |tree: IfcTree| tree.bounds(tree.parts(door)).unwrap());
    assert!(leaf.max.x - leaf.min.x > 0.9, "it is open");
    for (from, to) in [(0.5, 0.5), (0.5, 5.5), (5.5, 0.5), (5.5, 5.5)] {
        let route = level
            .route(level.at([5.5, from, 0.0]), level.at([6.7, to, 0.0]))
            .unwrap();
        for share in 0..=10 {
            let on_leaf = Vec3::from(leaf.min.lerp(leaf.max, share as f32 / 10.0));
            assert!(nearest_approach(&route, on_leaf) > 0.2, "{route:?}");
        }
    }
}

#[test]
fn a_crate_is_avoided_at_once_and_no_longer_when_it_is_gone() {
    let mut level = Level::of(&two_rooms(4.0));
    let [from, middle, to] = [1.0, 4.0, 11.0].map(|x| level.at([x, 3.0, 0.0]));
    let obstacle = level.spawn([4.0, 3.0, 0.5], crate_of(1.0));
    level.app.update();
    assert!(nearest_approach(&level.route(from, to).unwrap(), middle) > 0.7);
    level.app.world_mut().despawn(obstacle);
    level.app.update();
    assert!((level.route(from, to).unwrap().length() - 10.0).abs() < 0.1);
}

#[test]
fn an_obstacle_is_as_large_as_its_meshes() {
    let mut level = Level::of(&two_rooms(4.0));
    let mesh = Mesh3d(
        level
            .app
            .world_mut()
            .add_asset::<Mesh>(Cuboid::new(0.5, 1.0, 3.0)),
    );
    level.spawn(
        [4.0, 3.0, 0.0],
        (
            IfcObstacle::default(),
            children![(mesh, Transform::from_xyz(0.0, 0.5, 0.0))],
        ),
    );
    level.settle();
    let route = level
        .route(level.at([1.0, 3.0, 0.0]), level.at([7.0, 3.0, 0.0]))
        .unwrap();
    assert!(
        nearest_approach(&route, level.at([4.0, 3.0, 0.0])) > 1.6,
        "{route:?}"
    );
}

#[test]
fn moving_furniture_leaves_the_routes_current_and_is_followed() {
    let mut blocks = two_rooms(4.0);
    blocks.push(("IFCFURNITURE", [3.5, 0.2, 0.0], [4.5, 1.2, 0.8]));
    let mut level = Level::of(&blocks);
    let table = level.named("9");
    for frame in 0..115 {
        level
            .entity(table)
            .get_mut::<Transform>()
            .unwrap()
            .translation
            .z -= 0.02;
        level.app.update();
        assert!(frame == 0 || level.ask(|routes: IfcRoutes| routes.is_current()));
    }
    let [from, middle, to] = [1.0, 4.0, 11.0].map(|x| level.at([x, 3.0, 0.0]));
    assert!(nearest_approach(&level.route(from, to).unwrap(), middle) > 0.35);
    level.settle();
    assert!(nearest_approach(&level.route(from, to).unwrap(), middle) > 0.7);
}

#[test]
fn a_map_that_has_followed_edits_gives_the_routes_of_a_new_one() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut blocks = vec![("IFCSLAB", [0.0, 0.0, -0.2], [20.0, 20.0, 0.0])];
    for index in 0..12 {
        let [x, y] = [(); 2].map(|()| 2.0 + 12.0 * random.f64());
        let (class, height) =
            [("IFCWALL", 2.5), ("IFCFURNITURE", 0.8), ("IFCFOOTING", 0.2)][index % 3];
        blocks.push((
            class,
            [x, y, 0.0],
            [
                x + 0.3 + 3.0 * random.f64(),
                y + 0.3 + 3.0 * random.f64(),
                height,
            ],
        ));
    }
    let shifts: Vec<Vec3> = (0..12)
        .map(|_| vec3(random.f32(), 0.0, random.f32()) * 3.0 - vec3(1.5, 0.0, 1.5))
        .collect();
    let [mut followed, mut anew] = [true, false].map(|settles| {
        let mut level = Level::of(&blocks);
        for (index, shift) in shifts.iter().enumerate() {
            let block = level.named(&(index + 1).to_string());
            level
                .entity(block)
                .get_mut::<Transform>()
                .unwrap()
                .translation += *shift;
            if settles {
                level.settle();
            }
        }
        level
    });
    // A walker of another size and back again has all tiles made anew.
    let mut walker = IfcWalker::default();
    walker.radius = 0.3;
    let walker = anew.spawn([0.0; 3], walker);
    anew.settle();
    anew.app.world_mut().despawn(walker);
    anew.settle();

    let mut detours = 0;
    for _ in 0..40 {
        let [from, to] = [0.5, 19.5].map(|x| followed.at([x, 20.0 * random.f64(), 0.0]));
        let route = followed.route(from, to);
        assert_eq!(route, anew.route(from, to));
        detours += usize::from(route.unwrap().points().len() > 2);
    }
    assert!(detours > 20);
}

#[test]
fn a_crate_in_the_only_doorway_is_named_as_the_reason() {
    let mut level = Level::of(&house());
    let room = level.named("1");
    level.spawn([6.6, 3.0, 0.5], crate_of(1.2));
    level.settle();
    assert_eq!(
        level.route(RouteEnd::Outside, room),
        Err(RouteError::Obstructed)
    );
}

#[test]
fn an_upper_floor_with_no_stair_is_cut_off_and_not_walled_in() {
    let mut level = Level::of(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [10.0, 4.0, 0.0]),
        ("IFCSLAB", [0.0, 0.0, 2.8], [10.0, 4.0, 3.0]),
        ("IFCSPACE", [0.0, 0.0, 3.0], [4.0, 4.0, 5.5]),
    ]);
    let room = level.named("2");
    assert_eq!(
        level.route(RouteEnd::Outside, room),
        Err(RouteError::CutOff)
    );
}

#[test]
fn provisions_are_not_solid_and_other_proxies_are() {
    let mut blocks = house();
    blocks.push(("IFCBUILDINGELEMENTPROXY", [5.0, 2.0, 0.0], [7.0, 4.0, 2.1]));
    let file = boxes(&blocks);
    let proxy = "'13',$,$,$,#234,$,$)";
    for (record, is_solid) in [
        (proxy, true),
        ("'13',$,$,$,#234,$,.PROVISIONFORSPACE.)", false),
        ("'13',$,$,$,#234,$,.PROVISIONFORVOID.)", false),
        ("'13',$,'ProvisionForVoid',$,#234,$,$)", false),
    ] {
        let mut level = Level::new(file.replace(proxy, record));
        let room = level.named("1");
        assert_eq!(
            level.route(RouteEnd::Outside, room).is_err(),
            is_solid,
            "{record}"
        );
    }
}

#[test]
fn the_nearest_exit_and_the_nearest_walkable_point_are_found() {
    let mut blocks = house();
    blocks[8] = ("IFCWALL", [-0.2, 2.0, 0.0], [0.0, 6.0, 2.5]);
    blocks.extend([
        ("IFCDOOR", [-0.12, 1.0, 0.0], [-0.08, 2.0, 2.1]),
        ("IFCWALL", [-0.2, 0.0, 0.0], [0.0, 1.0, 2.5]),
    ]);
    let mut level = Level::of(&blocks);
    let [west_room, east_room, west_door, east_door] =
        ["1", "2", "13", "10"].map(|name| level.named(name));
    let exit_of = |level: &mut Level, room| {
        level.ask(move |routes: IfcRoutes| routes.nearest_exit(room).unwrap().0)
    };
    assert_eq!(exit_of(&mut level, west_room), west_door);
    assert_eq!(exit_of(&mut level, east_room), east_door);
    level
        .entity(west_door)
        .get_mut::<IfcDoor>()
        .unwrap()
        .is_locked = true;
    assert_eq!(exit_of(&mut level, west_room), east_door);

    let in_wall = level.at([6.04, 1.0, 1.0]);
    let found = level.ask(move |routes: IfcRoutes| {
        [0.1, 1.0].map(|reach| routes.nearest_walkable(in_wall, reach))
    });
    assert_eq!(found[0], None);
    assert!(
        found[1].unwrap().distance(level.at([5.76, 1.0, 0.0])) < 0.06,
        "{found:?}"
    );
}

#[test]
fn past_the_limit_on_memory_there_is_an_error_and_below_it_routes_again() {
    let mut level = Level::new(support::SAMPLE);
    let limit = |level: &mut Level, bytes| {
        level
            .app
            .world_mut()
            .resource_mut::<IfcRouteSettings>()
            .most_bytes = bytes;
        level.settle();
        level.route(RouteEnd::Outside, RouteEnd::NearestExit).err()
    };
    assert_eq!(limit(&mut level, 50_000), Some(RouteError::TooLarge));
    assert_eq!(limit(&mut level, 10_000_000), None);
}

#[test]
fn a_slab_the_size_of_a_county_leaves_the_house_its_routes() {
    let mut blocks = house();
    blocks.push(("IFCSLAB", [-3e4, -3e4, -0.3], [3e4, 3e4, -0.1]));
    let mut level = Level::of(&blocks);
    let room = level.named("1");
    assert!(level.route(RouteEnd::Outside, room).is_ok());
}
