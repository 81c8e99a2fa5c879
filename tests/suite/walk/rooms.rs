//! Rooms, for any entity.

use bevy::prelude::*;
use bevy_ifc::{prelude::*, properties::Value};

use super::{boxes, level::*};
use crate::support::SAMPLE;

#[derive(Resource, Default)]
struct Log(Vec<(&'static str, Entity, Entity)>);

fn furnished_house() -> String {
    let mut blocks = house();
    blocks.push(("IFCFURNITURE", [1.0, 1.0, 0.0], [3.0, 2.0, 0.8]));
    boxes(&blocks).replace("'1',$,$,$,#114,$,$", "'1',$,$,$,#114,'Study',$")
}

#[test]
fn a_room_knows_its_name_its_doors_its_neighbours_and_its_contents() {
    let mut level = Level::new(furnished_house());
    let [study, hall, inner_door, front_door, desk] =
        ["1", "2", "9", "10", "13"].map(|name| level.named(name));
    let points = [
        [1.0, 5.0, 0.0],
        [11.0, 1.0, 2.0],
        [6.1, 1.0, 1.0],
        [1.0, 5.0, 3.0],
    ]
    .map(|point| level.at(point));
    level.ask(move |rooms: IfcRooms| {
        assert_eq!(
            points.map(|point| rooms.at(point)),
            [Some(study), Some(hall), None, None]
        );
        let room = rooms.get(study).unwrap();
        assert_eq!(
            (&*room.name, room.number.as_deref(), room.is_inferred),
            ("Study", Some("1"), false)
        );
        assert!((room.area - 36.0).abs() < 0.01);
        assert_eq!(rooms.get(hall).unwrap().number, None);
        assert_eq!(rooms.get(desk), None);

        assert_eq!(rooms.doors(hall), [inner_door, front_door]);
        assert_eq!(rooms.neighbours(study), [hall]);
        assert_eq!(rooms.contents(study), [desk]);
        assert_eq!(rooms.contents(hall), []);
        let joins = |door, sides: [_; 2]| {
            sides
                .iter()
                .all(|side| rooms.joined_by(door).contains(side))
        };
        assert!(
            joins(inner_door, [Some(study), Some(hall)]) && joins(front_door, [Some(hall), None])
        );
    });
}

#[test]
fn rooms_with_an_open_passage_are_neighbours_and_those_with_a_wall_are_not() {
    for (gap, count) in [(1.0, 1), (0.0, 0)] {
        let mut level = Level::of(&two_rooms(gap));
        let room = level.named("1");
        assert_eq!(
            level.ask(move |rooms: IfcRooms| rooms.neighbours(room).len()),
            count
        );
    }
}

#[test]
fn free_spots_are_spread_over_the_room_and_clear_of_its_furniture() {
    let mut level = Level::new(furnished_house());
    let study = level.named("1");
    let origin = *level.app.world().resource::<IfcOrigin>();
    for (count, least_gap) in [(0, 0.0), (1, 0.0), (6, 1.5), (60, 0.44), (100_000, 0.44)] {
        let spots = level.ask(move |rooms: IfcRooms| rooms.free_spots(study, count));
        assert!(
            spots.len() == count || count > 60 && spots.len() > 60,
            "{} of {count}",
            spots.len()
        );
        for (index, spot) in spots.iter().enumerate() {
            let at = origin.to_ifc(*spot).as_vec3();
            assert!(
                Rect::new(0.2, 0.2, 5.8, 5.8).contains(at.xy()) && at.z.abs() < 1e-3,
                "{at}"
            );
            assert!(!Rect::new(0.85, 0.85, 3.15, 2.15).contains(at.xy()), "{at}");
            assert!(
                spots[..index]
                    .iter()
                    .all(|other| other.distance(*spot) > least_gap)
            );
        }
    }
}

#[test]
fn any_entity_enters_and_leaves_rooms() {
    let mut level = Level::of(&house());
    let [study, hall] = ["1", "2"].map(|name| level.named(name));
    level
        .app
        .init_resource::<Log>()
        .add_observer(|event: On<IfcSpaceEntered>, mut log: ResMut<Log>| {
            log.0.push(("in", event.space, event.visitor))
        })
        .add_observer(|event: On<IfcSpaceLeft>, mut log: ResMut<Log>| {
            log.0.push(("out", event.space, event.visitor))
        });
    let cat = level.spawn([1.0, 1.0, 0.0], IfcWhereabouts::default());
    level.play(0.1);
    assert_eq!(
        level.ask(move |rooms: IfcRooms| rooms.occupants(study).collect::<Vec<_>>()),
        [cat]
    );
    level
        .entity(cat)
        .insert(IfcWalkTo::new(RouteEnd::NearestExit));
    level.until_all_stand(30, |_| {});
    let expected = [
        ("in", study, cat),
        ("out", study, cat),
        ("in", hall, cat),
        ("out", hall, cat),
    ];
    assert_eq!(level.app.world().resource::<Log>().0, expected);
}

#[test]
fn a_model_with_no_spaces_gets_rooms_from_its_walls_and_doors() {
    let mut blocks = house();
    blocks.retain(|(class, ..)| *class != "IFCSPACE");
    let mut level = Level::of(&blocks);
    let list = |rooms: IfcRooms| rooms.iter().collect::<Vec<_>>();
    let rooms = level.ask(list);
    assert_eq!(rooms.len(), 2);
    assert!(
        rooms
            .iter()
            .all(|room| room.is_inferred && (room.area - 36.0).abs() < 1.5),
        "{rooms:?}"
    );

    let (west, inner_door) = (level.at([1.0, 1.0, 1.0]), level.named("7"));
    let room = level.ask(move |rooms: IfcRooms| rooms.at(west)).unwrap();
    assert_eq!(
        level.ask(move |rooms: IfcRooms| rooms.doors(room)),
        [inner_door]
    );
    let visitor = level.spawn(
        [16.0, 3.0, 0.0],
        (IfcWhereabouts::default(), IfcWalkTo::new(room)),
    );
    assert_eq!(level.until_all_stand(30, |_| {}), [Ok(())]);
    assert_eq!(
        level.entity(visitor).get::<IfcWhereabouts>().unwrap().space,
        Some(room)
    );

    // An edit keeps their entities, and they go with their scene.
    let wall = level.named("6");
    level
        .entity(wall)
        .get_mut::<Transform>()
        .unwrap()
        .translation
        .x += 1.0;
    level.settle();
    let smaller = level.ask(move |rooms: IfcRooms| rooms.get(room)).unwrap();
    assert!((smaller.area - 30.0).abs() < 1.5, "{smaller:?}");
    level.app.world_mut().despawn(level.root);
    level.settle();
    assert!(level.ask(list).is_empty() && level.app.world().get_entity(room).is_err());
}

#[test]
fn one_room_is_shown_without_being_meshed_again() {
    let mut level = Level::of(&house());
    let [study, hall] = ["1", "2"].map(|name| level.named(name));
    level
        .app
        .add_observer(|_: On<IfcMeshed>| -> () { panic!("it was meshed again") });
    level
        .entity(study)
        .insert((IfcDisplay::body(true), IfcTint(Srgba::RED.into())));
    level.settle();
    for (x, space, is_shown) in [(3.0, study, true), (9.0, hall, false)] {
        let ray = Ray3d::new(level.at([x, 3.0, 1.0]), Dir3::Z);
        let sees_space = move |spatial: IfcSpatial, tree: IfcTree| {
            spatial
                .cast_ray(ray, 10.0, |hit| tree.product(hit.part).unwrap().0 == space)
                .is_some()
        };
        assert_eq!(level.ask(sees_space), is_shown);
    }
}

#[test]
fn a_property_is_one_call_from_a_product_or_its_part_and_follows_edits() {
    let mut level = Level::new(SAMPLE);
    let read = |level: &mut Level, entity| {
        level.ask(move |properties: IfcProperties| {
            Some(
                properties
                    .get(entity, "Pset_WallCommon", "IsExternal")?
                    .value,
            )
        })
    };
    let wall = level.named("South wall");
    let part = level.ask(move |tree: IfcTree| tree.body_parts(wall).next().unwrap());
    assert_eq!(read(&mut level, part), Some(Value::Boolean(true)));
    let edits =
        IfcPropertyEdits::default().with("Pset_WallCommon", "IsExternal", Value::Boolean(false));
    level.entity(wall).insert(edits);
    assert_eq!(read(&mut level, wall), Some(Value::Boolean(false)));
    let door = level.named("Front door");
    assert_eq!(read(&mut level, door), None);
}
