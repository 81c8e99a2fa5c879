//! Routes, and those who follow them.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::{camera::*, prelude::*, spatial::IfcSpatial, walk::*};

use super::{Visit, boxes};
use crate::support::SAMPLE;

#[derive(Resource, Default)]
struct Endings(Vec<Result<(), RouteError>>);

impl Visit {
    pub(super) fn with_routes(file: impl Into<Vec<u8>>) -> Self {
        let mut visit =
            Self::with_plugin((IfcDoorsPlugin, IfcRoutesPlugin), file, CameraMode::Walk);
        visit.app.init_resource::<Endings>();
        visit
            .app
            .add_observer(|ended: On<IfcWalkEnded>, mut endings: ResMut<Endings>| {
                endings.0.push(ended.result)
            });
        visit.await_routes();
        visit
    }

    fn await_routes(&mut self) {
        for _ in 0..3 {
            self.app.update();
        }
        assert!(
            self.app
                .world_mut()
                .run_system_once(|routes: IfcRoutes| routes.is_current())
                .unwrap()
        );
    }

    fn route(
        &mut self,
        from: impl Into<RouteEnd>,
        to: impl Into<RouteEnd>,
    ) -> Result<IfcRoute, RouteError> {
        let (from, to) = (from.into(), to.into());
        self.app
            .world_mut()
            .run_system_once(move |routes: IfcRoutes| routes.between(from, to))
            .unwrap()
    }

    pub(super) fn rooms(&mut self) -> Vec<(Entity, String)> {
        let list = |routes: IfcRoutes| {
            routes
                .rooms()
                .map(|(room, name)| (room, name.to_owned()))
                .collect::<Vec<_>>()
        };
        self.app.world_mut().run_system_once(list).unwrap()
    }

    fn until_walk_ends(&mut self) -> Result<(), RouteError> {
        for _ in 0..60 * self.rate {
            self.app.update();
            if let Some(result) = self.app.world_mut().resource_mut::<Endings>().0.pop() {
                return result;
            }
        }
        panic!("the walk never ended");
    }

    /// Whether anything but a door is between two points of the world.
    pub(super) fn is_obstructed(&mut self, from: Vec3, to: Vec3) -> bool {
        let cast = move |spatial: IfcSpatial, tree: IfcTree| {
            let (direction, length) = Dir3::new_and_length(to - from).ok()?;
            let is_fixed = |part| {
                tree.product(part)
                    .is_some_and(|(_, product)| !product.class.is_a("IfcDoor"))
            };
            spatial.cast_ray(Ray3d::new(from, direction), length, |hit| {
                is_fixed(hit.part)
            })
        };
        self.app
            .world_mut()
            .run_system_once(cast)
            .unwrap()
            .is_some()
    }
}

/// A floor of 8 by 6 m at a height of 1 m, with wall 1 across it from its south wall.
fn hall_with_a_wall() -> String {
    boxes(&[
        ("IFCSLAB", [0.0, 0.0, 0.8], [8.0, 6.0, 1.0]),
        ("IFCWALL", [3.9, 0.0, 1.0], [4.1, 4.5, 3.5]),
        ("IFCWALL", [0.0, -0.2, 0.8], [8.0, 0.0, 3.5]),
    ])
}

#[test]
fn a_new_route_is_found_after_a_wall_is_moved() {
    let mut visit = Visit::with_routes(hall_with_a_wall());
    let [west, east] = [[1.0, 1.0, 1.0], [7.0, 1.0, 1.0]].map(|point| visit.world_point(point));
    let around = visit.route(west, east).unwrap();
    assert!((9.3..11.0).contains(&around.length()), "{around:?}");
    assert!(around.point_at(around.length() / 2.0).z < -4.7);

    visit.change::<Transform>("1", |wall| wall.translation.z -= 2.0);
    visit.await_routes();
    let straight = visit.route(west, east).unwrap();
    assert!((straight.length() - 6.0).abs() < 0.2, "{straight:?}");
}

#[test]
fn an_entity_that_is_on_its_way_goes_round_a_wall_that_is_put_in_it() {
    let mut visit = Visit::with_routes(hall_with_a_wall());
    let [west, east] = [[1.0, 5.3, 1.0], [7.0, 5.3, 1.0]].map(|point| visit.world_point(point));
    let character = visit
        .app
        .world_mut()
        .spawn((Transform::from_translation(west), IfcWalkTo::new(east)))
        .id();
    visit.wait(0.5);
    visit.change::<Transform>("1", |wall| wall.translation.z -= 1.5);

    let mut last = visit
        .app
        .world()
        .get::<Transform>(character)
        .unwrap()
        .translation;
    while visit.app.world().entity(character).contains::<IfcWalkTo>() {
        visit.app.update();
        let now = visit
            .app
            .world()
            .get::<Transform>(character)
            .unwrap()
            .translation;
        assert!(!visit.is_obstructed(last + Vec3::Y, now + Vec3::Y));
        last = now;
    }
    assert!(last.distance(east) < 0.1);
    assert_eq!(visit.app.world().resource::<Endings>().0, [Ok(())]);
}

#[test]
fn a_room_that_cannot_be_reached_gives_its_reason() {
    let mut visit = Visit::with_routes(boxes(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [10.0, 4.0, 0.0]),
        ("IFCSPACE", [0.0, 0.0, 0.0], [3.0, 4.0, 2.5]),
        // Walled in on all sides.
        ("IFCSPACE", [4.2, 0.2, 0.0], [6.8, 3.8, 2.5]),
        ("IFCWALL", [4.0, 0.0, 0.0], [4.2, 4.0, 2.5]),
        ("IFCWALL", [6.8, 0.0, 0.0], [7.0, 4.0, 2.5]),
        ("IFCWALL", [4.0, 0.0, 0.0], [7.0, 0.2, 2.5]),
        ("IFCWALL", [4.0, 3.8, 0.0], [7.0, 4.0, 2.5]),
        // Up in the air, and too small to be a storey.
        ("IFCSPACE", [0.0, 0.0, 5.0], [2.0, 2.0, 7.5]),
        // A slot between two walls.
        ("IFCSPACE", [7.0, 1.0, 0.0], [7.3, 3.0, 2.5]),
        ("IFCWALL", [7.3, 0.0, 0.0], [7.5, 4.0, 2.5]),
    ]));
    let results = ["1", "2", "7", "8"].map(|name| {
        let room = visit.named(name);
        visit.route(RouteEnd::Outside, room).err()
    });
    assert_eq!(
        results,
        [
            None,
            Some(RouteError::WalledIn),
            Some(RouteError::NoFloor),
            Some(RouteError::NoRoomToStand)
        ]
    );

    let walled_in = visit.named("2");
    visit.send(GuideTo(walled_in));
    assert_eq!(visit.until_walk_ends(), Err(RouteError::WalledIn));
    assert!(
        visit
            .get::<IfcCamera>()
            .notice
            .as_ref()
            .unwrap()
            .starts_with("2 cannot be reached: it has no door")
    );
}

#[test]
fn a_model_with_no_terrain_gets_ground_that_leaves_its_stairwell_open() {
    let mut visit = Visit::with_routes(boxes(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [2.0, 6.0, 0.0]),
        ("IFCSLAB", [4.0, 0.0, -0.2], [6.0, 6.0, 0.0]),
        ("IFCSLAB", [2.0, 0.0, -0.2], [4.0, 2.0, 0.0]),
        ("IFCSLAB", [2.0, 4.0, -0.2], [4.0, 6.0, 0.0]),
        ("IFCSLAB", [0.0, 0.0, -3.2], [6.0, 6.0, -3.0]),
    ]));
    let level = visit
        .app
        .world()
        .resource::<bevy_ifc::spatial::IfcGround>()
        .level
        .unwrap();
    assert!((-0.1..0.0).contains(&level), "{level}");
    assert!(
        visit.feet().y < -5.0 && (visit.feet().z - f64::from(level)).abs() < 0.01,
        "{}",
        visit.feet()
    );
    visit.walk(&[[3.0, 3.0]]);
    visit.wait(1.0);
    assert!((visit.feet().z + 3.0).abs() < 0.01, "{}", visit.feet());
}

#[test]
fn the_walker_starts_before_the_front_door_and_is_guided_into_every_room() {
    let mut visit = Visit::with_routes(SAMPLE);
    let door = visit.named("Front door");
    let [low, high] = crate::drawn::drawn(&mut visit.app, door).bounds();
    let to_door =
        visit.world_point(low.midpoint(high).into()) - visit.get::<Transform>().translation;
    assert!(
        to_door.length() > 3.0
            && to_door
                .xz()
                .normalize()
                .dot(visit.get::<Transform>().forward().xz())
                > 0.99
    );
    assert_eq!(visit.get::<IfcWhereabouts>().space, None);

    let rooms = visit.rooms();
    assert!(rooms.len() >= 3);
    for (room, name) in rooms {
        visit.send(GuideTo(room));
        assert_eq!(visit.until_walk_ends(), Ok(()), "{name}");
        assert_eq!(visit.get::<IfcWhereabouts>().space, Some(room), "{name}");
    }

    let vase = visit.named("Coffee table vase");
    visit.send(GuideTo(vase));
    assert_eq!(visit.until_walk_ends(), Ok(()));
    let [low, _] = crate::drawn::drawn(&mut visit.app, vase).bounds();
    assert!(visit.feet().distance(low) < 2.5);
}

#[test]
fn the_walker_does_not_start_before_a_fire_exit() {
    let hall = boxes(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [12.0, 6.0, 0.0]),
        ("IFCSPACE", [0.0, 0.0, 0.0], [12.0, 6.0, 2.5]),
        ("IFCROOF", [0.0, 0.0, 2.5], [12.0, 6.0, 2.7]),
        ("IFCWALL", [0.0, 5.9, 0.0], [12.0, 6.0, 2.5]),
        ("IFCWALL", [0.0, 0.0, 0.0], [0.1, 6.0, 2.5]),
        ("IFCWALL", [11.9, 0.0, 0.0], [12.0, 6.0, 2.5]),
        ("IFCWALL", [0.0, 0.0, 0.0], [2.0, 0.1, 2.5]),
        ("IFCWALL", [2.9, 0.0, 0.0], [9.0, 0.1, 2.5]),
        ("IFCWALL", [10.2, 0.0, 0.0], [12.0, 0.1, 2.5]),
        ("IFCDOOR", [2.0, 0.0, 0.0], [2.9, 0.05, 2.1]),
        ("IFCDOOR", [9.0, 0.0, 0.0], [10.2, 0.05, 2.1]),
    ]);
    let starts_at_wider_door = |name: &str| {
        let file = hall.replace("'10'", &format!("'{name}'"));
        Visit::with_routes(file).feet().x > 6.0
    };
    assert!(starts_at_wider_door("Door"));
    assert!(!starts_at_wider_door("Fire exit:1200"));
    assert!(!starts_at_wider_door("Notausgang"));
}

#[test]
fn routes_go_around_locked_doors() {
    let mut visit = Visit::with_routes(SAMPLE);
    let (room, _) = visit.rooms()[0];
    assert!(visit.route(RouteEnd::Outside, room).is_ok());
    let world = visit.app.world_mut();
    for mut door in world.query::<&mut IfcDoor>().iter_mut(world) {
        door.is_locked = true;
    }
    assert_eq!(
        visit.route(RouteEnd::Outside, room),
        Err(RouteError::Locked)
    );
}

#[test]
fn steering_takes_over_from_the_guide() {
    let mut visit = Visit::with_routes(hall_with_a_wall());
    let goal = IfcWalkTo::new(visit.world_point([7.0, 5.0, 1.0]));
    visit.send(GoTo::Point(visit.world_point([1.0, 1.0, 1.0])));
    visit.app.world_mut().entity_mut(visit.camera).insert(goal);
    visit.wait(0.5);
    visit.edit::<IfcMovement>().direction = Vec2::NEG_Y;
    visit.wait(0.1);
    assert!(
        !visit
            .app
            .world()
            .entity(visit.camera)
            .contains::<IfcWalkTo>()
    );
    assert_eq!(visit.get::<IfcMovement>().direction, Vec2::NEG_Y);
}

#[test]
fn a_stair_with_too_few_steps_is_climbed_and_a_block_as_high_is_not() {
    for (class, is_climbed) in [("IFCSTAIR", true), ("IFCFOOTING", false)] {
        let mut blocks = vec![("IFCSLAB", [0.0, 0.0, -0.2], [8.0, 3.0, 0.0])];
        for step in [1.0, 2.0, 3.0] {
            blocks.push((class, [2.0 + 0.3 * step, 0.0, 0.0], [6.0, 3.0, 0.36 * step]));
        }
        let mut visit = Visit::with_routes(boxes(&blocks));
        visit.send(GoTo::Point(visit.world_point([1.0, 1.5, 0.0])));
        let goal = IfcWalkTo::new(visit.world_point([4.5, 1.5, 1.08]));
        visit.app.world_mut().entity_mut(visit.camera).insert(goal);
        visit.until_walk_ends().ok();
        assert_eq!(
            (visit.feet().z - 1.08).abs() < 0.01,
            is_climbed,
            "{}",
            visit.feet()
        );
    }
}

#[test]
fn a_storey_with_no_slab_is_walked_on_its_spaces() {
    let mut blocks = vec![
        ("IFCSPACE", [0.0, 0.0, 0.0], [9.0, 4.0, 2.2]),
        ("IFCSPACE", [0.0, 0.0, 2.4], [6.0, 4.0, 5.0]),
        ("IFCSPACE", [6.2, 0.0, 2.4], [9.0, 4.0, 5.0]),
    ];
    for step in (1..=12).map(f64::from) {
        let x = 1.0 + 0.3 * step;
        blocks.push(("IFCSTAIR", [x, 0.0, 0.0], [x + 0.3, 1.2, 0.2 * step]));
    }
    let mut visit = Visit::with_routes(boxes(&blocks));
    let upstairs = visit.named("2");
    visit.send(GuideTo(upstairs));
    assert_eq!(visit.until_walk_ends(), Ok(()));
    visit.wait(1.0);
    assert!(
        visit.feet().x > 6.2 && (visit.feet().z - 2.4).abs() < 0.01,
        "{}",
        visit.feet()
    );
}
