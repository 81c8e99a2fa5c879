//! Openings, and the hosts that they cut.

use bevy::{
    math::{DAffine3, DVec3, dvec2, dvec3},
    prelude::*,
};
use bevy_ifc::{geometry::*, *};

use crate::{booleans::block, drawn::*, live::*, support::*};

/// Spawns a product with one item, and returns both.
fn product(
    world: &mut World,
    class: &str,
    identifier: RepresentationIdentifier,
    item: impl Bundle,
) -> [Entity; 2] {
    let product = world.spawn(IfcProduct::new(class)).id();
    let representation = world
        .spawn((
            IfcRepresentation::new(identifier, RepresentationType::SweptSolid),
            ChildOf(product),
        ))
        .id();
    [product, world.spawn((item, ChildOf(representation))).id()]
}

fn wall(world: &mut World) -> [Entity; 2] {
    product(
        world,
        "IfcWall",
        RepresentationIdentifier::Body,
        IfcSweep(block([0.0; 3], [5.0, 0.3, 3.0])),
    )
}

fn opening(
    world: &mut World,
    host: Entity,
    identifier: RepresentationIdentifier,
    shape: Sweep,
) -> [Entity; 2] {
    let opening = product(world, "IfcOpeningElement", identifier, IfcSweep(shape));
    world
        .entity_mut(opening[0])
        .insert((VoidsElement(host), ChildOf(host)));
    opening
}

#[test]
fn rays_pass_through_the_flush_openings_of_a_turned_wall() {
    // A door on the floor, a window that touches it, and one alone.
    let holes = [
        ([0.5, 0.0, 0.0], [1.0, 0.3, 2.0]),
        ([1.5, 0.0, 1.0], [1.0, 0.3, 1.0]),
        ([3.0, 0.0, 1.0], [1.0, 0.3, 1.0]),
    ];
    let mut rng = fastrand::Rng::with_seed(7);
    for round in 0..20 {
        let (mut app, pose) = (
            app(),
            DAffine3::from_translation(DVec3::splat(30.0 * rng.f64()))
                * DAffine3::from_rotation_z(6.0 * rng.f64()),
        );
        // With a mitred end it is no prism, and takes another way through the cutting.
        let mitre = if round % 2 == 0 { 0.0 } else { 0.3 };
        let plan = Profile::polygon([
            dvec2(0.0, 0.0),
            dvec2(5.0, 0.0),
            dvec2(5.0 + mitre, 0.3),
            dvec2(0.0, 0.3),
        ]);
        let [host, _] = product(
            app.world_mut(),
            "IfcWall",
            RepresentationIdentifier::Body,
            IfcSweep(Sweep::extrusion(plan, 3.0).with_position(pose)),
        );
        for (low, size) in holes {
            // Each has its own rounding, as in a file.
            let position = (pose * block(low, size).position)
                .to_cols_array()
                .map(|it| (it * 1e7).round() / 1e7);
            opening(
                app.world_mut(),
                host,
                RepresentationIdentifier::Body,
                block(low, size).with_position(DAffine3::from_cols_array(&position)),
            );
        }
        settle(&mut app);
        let cut = drawn(&mut app, host);
        let blocks = |from: DVec3, to: DVec3| {
            cut.blocks(pose.transform_point3(from), pose.transform_point3(to))
        };
        for (low, size) in holes {
            let middle = DVec3::from(low) + DVec3::from(size) * 0.47;
            assert!(
                !blocks(middle - DVec3::Y, middle + DVec3::Y),
                "round {round}"
            );
        }
        assert!(
            !blocks(dvec3(1.0, 0.14, -1.0), dvec3(1.0, 0.14, 1.0))
                && !blocks(dvec3(1.0, 0.14, 1.4), dvec3(2.0, 0.14, 1.4))
        );
        assert!(blocks(dvec3(2.7, -1.0, 1.5), dvec3(2.7, 1.0, 1.5)) && cut.is_closed());
        assert_near(cut.volume(), 0.3 * 11.0 + 0.45 * mitre, 1e-4);
    }
}

#[test]
fn windows_niches_and_notches_take_their_volume_from_a_mitred_wall() {
    let mut rng = fastrand::Rng::with_seed(11);
    for round in 0..24 {
        let mut app = app();
        let turn = if round % 3 == 0 { 6.0 * rng.f64() } else { 0.0 };
        let pose = DAffine3::from_rotation_z(turn);
        let plan = Profile::polygon([
            dvec2(0.0, 0.0),
            dvec2(9.0, 0.0),
            dvec2(9.3, 0.3),
            dvec2(-0.3, 0.3),
        ]);
        let body = IfcSweep(Sweep::extrusion(
            plan.transformed(bevy::math::DAffine2::from_angle(turn)),
            3.0,
        ));
        let [host, _] = product(
            app.world_mut(),
            "IfcWall",
            RepresentationIdentifier::Body,
            body,
        );
        let mut volume = 9.3 * 0.3 * 3.0;
        for slot in 0..4 {
            let (x, z, width) = (
                0.5 + 2.0 * f64::from(slot),
                0.2 + rng.f64(),
                0.2 + rng.f64(),
            );
            let (cutter, inside) = match rng.u8(..5) {
                0 | 1 => (block([x, -0.1, z], [width, 0.5, 1.0]), 0.3),
                2 => (block([x, 0.0, z], [width, 0.3, 1.0]), 0.3),
                3 => (block([x, -0.1, z], [width, 0.2, 1.0]), 0.1),
                _ => (block([x, -0.1, 2.5], [width, 0.5, 1.0]), 0.15),
            };
            volume -= width * inside;
            let position = pose * cutter.position;
            opening(
                app.world_mut(),
                host,
                RepresentationIdentifier::Body,
                cutter.with_position(position),
            );
        }
        settle(&mut app);
        let cut = drawn(&mut app, host);
        assert!(
            cut.is_closed() && diagnostics(&mut app, host).is_empty(),
            "round {round}"
        );
        assert_near(cut.volume(), volume, 1e-5);
    }
}

#[test]
fn a_reference_opening_leaves_its_host_whole_until_it_is_called_the_body() {
    let mut app = app();
    let [host, _] = wall(app.world_mut());
    let [_, item] = opening(
        app.world_mut(),
        host,
        RepresentationIdentifier::Reference,
        block([1.0, 0.0, 1.0], [1.0, 0.3, 1.0]),
    );
    settle(&mut app);
    assert_near(drawn(&mut app, host).volume(), 4.5, 1e-6);
    let representation = app.world().get::<ChildOf>(item).unwrap().parent();
    app.world_mut()
        .get_mut::<IfcRepresentation>(representation)
        .unwrap()
        .identifier = RepresentationIdentifier::Body;
    settle(&mut app);
    assert_near(drawn(&mut app, host).volume(), 4.2, 1e-6);
}

#[test]
fn adding_moving_resizing_and_despawning_an_opening_recuts_its_host_alone() {
    let mut app = app();
    let ([host, item], _) = (wall(app.world_mut()), wall(app.world_mut()));
    settle(&mut app);
    let is_open = |app: &mut App| {
        [1.4, 3.4].map(|x| !drawn(app, host).blocks(dvec3(x, -1.0, 1.5), dvec3(x, 1.0, 1.5)))
    };

    let mut hole = [Entity::PLACEHOLDER; 2];
    let add = |world: &mut World| {
        hole = opening(
            world,
            host,
            RepresentationIdentifier::Body,
            block([1.0, 0.0, 1.0], [1.0, 0.3, 1.0]),
        )
    };
    assert_eq!(
        (meshed_by(&mut app, add), is_open(&mut app)),
        (vec![item], [true, false])
    );
    let slide =
        |world: &mut World| world.get_mut::<Transform>(hole[0]).unwrap().translation.x = 2.0;
    assert_eq!(
        (meshed_by(&mut app, slide), is_open(&mut app)),
        (vec![item], [false, true])
    );
    let widen = |world: &mut World| {
        world.get_mut::<IfcSweep>(hole[1]).unwrap().0 = block([-1.0, 0.0, 1.0], [3.0, 0.3, 1.0])
    };
    assert_eq!(
        (meshed_by(&mut app, widen), is_open(&mut app)),
        (vec![item], [true, true])
    );
    assert_eq!(
        meshed_by(&mut app, |world| world
            .get_mut::<Transform>(host)
            .unwrap()
            .translation
            .y = 1e-3),
        []
    );
    let remove = |world: &mut World| assert!(world.despawn(hole[0]));
    assert_eq!(
        (meshed_by(&mut app, remove), is_open(&mut app)),
        (vec![item], [false, false])
    );
}

#[test]
fn an_opening_cuts_the_parts_of_its_host_but_not_the_door_in_it() {
    let mut app = app();
    let host = app.world_mut().spawn(IfcProduct::new("IfcWall")).id();
    let [layer, door] = ["IfcBuildingElementPart", "IfcDoor"].map(|class| {
        let [part, _] = product(
            app.world_mut(),
            class,
            RepresentationIdentifier::Body,
            IfcSweep(block([0.0; 3], [5.0, 0.3, 3.0])),
        );
        app.world_mut().entity_mut(part).insert(ChildOf(host)).id()
    });
    opening(
        app.world_mut(),
        host,
        RepresentationIdentifier::Body,
        block([1.0, 0.1, 1.0], [1.0, 0.2, 1.0]),
    );
    settle(&mut app);
    assert_near(drawn(&mut app, layer).volume(), 4.3, 1e-6);
    assert_near(drawn(&mut app, door).volume(), 4.5, 1e-6);
}

#[test]
fn a_host_that_is_cut_away_has_no_mesh_and_no_error() {
    let mut app = app();
    let [host, item] = wall(app.world_mut());
    opening(
        app.world_mut(),
        host,
        RepresentationIdentifier::Body,
        block([0.0; 3], [5.0, 0.3, 3.0]),
    );
    settle(&mut app);
    assert_eq!(
        (parts(&mut app, host), app.world().get(item)),
        (vec![], Some(&IfcMeshInfo::default()))
    );
}
