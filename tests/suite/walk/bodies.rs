//! Products as rigid bodies, and the one rule of what is solid.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::{camera::*, prelude::*};

use super::{boxes, level::*};
use crate::support::SAMPLE;

impl Level {
    fn with_physics(file: impl Into<Vec<u8>>) -> Self {
        Self::with((PhysicsPlugins::default(), IfcColliderPlugin), file)
    }

    fn drop_ball(&mut self, from: [f64; 3]) -> Entity {
        self.spawn(from, (RigidBody::Dynamic, Collider::sphere(0.1)))
    }

    fn underside_of(&mut self, product: Entity) -> f32 {
        self.ask(move |tree: IfcTree| tree.bounds(tree.parts(product)).unwrap().min.y)
            - self.at([0.0; 3]).y
    }

    /// For each part of a product: its body, and whether its collider is convex.
    fn colliders_of(&mut self, product: Entity) -> Vec<(Entity, bool)> {
        self.ask(
            move |tree: IfcTree, colliders: Query<(&ColliderOf, &Collider)>| {
                let own = colliders.iter_many(tree.parts(product));
                own.map(|(of, collider)| (of.body, collider.shape().as_trimesh().is_none()))
                    .collect::<Vec<_>>()
            },
        )
    }
}

fn house_with_a_box() -> String {
    let mut blocks = house();
    blocks.push(("IFCFURNITURE", [2.0, 2.0, 1.0], [2.5, 2.5, 1.5]));
    boxes(&blocks)
}

#[test]
fn a_product_becomes_one_convex_body_and_static_again() {
    let mut level = Level::with_physics(house_with_a_box());
    let product = level.named("13");
    level.entity(product).insert(RigidBody::Dynamic);
    level.play(3.0);
    assert_eq!(level.colliders_of(product), [(product, true)]);
    assert!(level.underside_of(product).abs() < 0.02);

    level.entity(product).remove::<RigidBody>();
    level
        .entity(product)
        .get_mut::<Transform>()
        .unwrap()
        .translation
        .y += 1.0;
    let ball = level.drop_ball([2.25, 2.25, 2.0]);
    level.play(2.0);
    assert!(matches!(level.colliders_of(product)[..], [(_, false)]));
    assert!((level.place_of(ball).z - 1.6).abs() < 0.03);
}

#[test]
fn the_furniture_of_the_sample_stays_where_it_stands_when_it_is_let_loose() {
    let mut level = Level::with_physics(SAMPLE);
    let furniture = level.ask(|products: Query<(Entity, &IfcProduct)>| {
        let furniture = products
            .iter()
            .filter(|(_, product)| product.class.is_a("IfcFurnishingElement"));
        furniture.map(|(entity, _)| entity).collect::<Vec<_>>()
    });
    assert!(furniture.len() > 3);
    let places: Vec<Vec3> = furniture
        .iter()
        .map(|piece| level.place_of(*piece))
        .collect();
    for piece in &furniture {
        level.entity(*piece).insert(RigidBody::Dynamic);
    }
    level.play(3.0);
    for (piece, place) in furniture.into_iter().zip(places) {
        let name = level.entity(piece).get::<Name>().cloned();
        assert!(!level.entity(piece).contains::<LockedAxes>(), "{name:?}");
        assert!(
            level
                .colliders_of(piece)
                .iter()
                .all(|collider| *collider == (piece, true)),
            "{name:?}"
        );
        assert!(
            level.place_of(piece).distance(place) < 0.1,
            "{name:?} is at {}",
            level.place_of(piece)
        );
    }
}

#[test]
fn a_collider_of_the_games_own_takes_the_place_of_ours() {
    let mut level = Level::with_physics(house_with_a_box());
    let product = level.named("13");
    level.entity(product).insert(Collider::sphere(0.3));
    level.settle();
    assert_eq!(level.colliders_of(product), []);
    level
        .entity(product)
        .remove::<Collider>()
        .insert(IfcCollider::Convex);
    level.settle();
    assert!(matches!(level.colliders_of(product)[..], [(_, true)]));
}

#[test]
fn the_ground_bears_bodies_and_leaves_a_stairwell_open() {
    let mut level = Level::with_physics(boxes(&[
        ("IFCSLAB", [0.0, 0.0, -0.2], [2.0, 6.0, 0.0]),
        ("IFCSLAB", [4.0, 0.0, -0.2], [6.0, 6.0, 0.0]),
        ("IFCSLAB", [2.0, 0.0, -0.2], [4.0, 2.0, 0.0]),
        ("IFCSLAB", [2.0, 4.0, -0.2], [4.0, 6.0, 0.0]),
        ("IFCSLAB", [0.0, 0.0, -3.2], [6.0, 6.0, -3.0]),
    ]));
    let drops = [
        ([-0.5, 3.0], -0.03),
        ([3.0, -12.0], -0.03),
        ([200.0, 300.0], -0.03),
        ([3.0, 3.0], -3.0),
    ];
    let balls = drops.map(|([x, y], floor)| (level.drop_ball([x, y, 1.0]), floor));
    level.play(3.0);
    for (ball, floor) in balls {
        assert!(
            (level.place_of(ball).z - 0.1 - floor).abs() < 0.02,
            "{}",
            level.place_of(ball)
        );
    }
}

#[test]
fn a_shut_leaf_stops_a_body_and_one_that_swings_is_kinematic() {
    let mut level = Level::with_physics(boxes(&house()));
    let door = level.named("9");
    let [(leaf, _)] = level.colliders_of(door)[..] else {
        panic!("the door is one leaf");
    };
    for is_open in [false, true] {
        level
            .entity(door)
            .get_mut::<IfcDoor>()
            .unwrap()
            .is_held_open = is_open;
        level.play(0.3);
        let is_kinematic =
            |level: &mut Level| level.entity(leaf).get() == Some(&RigidBody::Kinematic);
        assert_eq!(is_kinematic(&mut level), is_open);
        level.play(1.0);
        assert!(!is_kinematic(&mut level));
        let ball = level.drop_ball([4.5, 3.0, 0.1]);
        level.entity(ball).insert(LinearVelocity(Vec3::X * 3.0));
        level.play(2.0);
        assert_eq!(level.place_of(ball).x > 6.1, is_open);
        level.app.world_mut().despawn(ball);
    }
}

#[test]
fn bodies_walkers_and_routes_agree_on_what_is_solid() {
    type Choose = fn(&mut EntityWorldMut);
    let choices: [(Choose, bool); 4] = [
        (|_| {}, true),
        (|wall| _ = wall.insert(Visibility::Hidden), false),
        (|wall| _ = wall.insert(IfcCollider::None), false),
        (
            |wall| _ = wall.insert((Visibility::Hidden, IfcCollider::Always)),
            true,
        ),
    ];
    for (index, (choose, is_solid)) in choices.into_iter().enumerate() {
        let plugins = (
            PhysicsPlugins::default(),
            IfcColliderPlugin,
            IfcCameraPlugin,
            IfcWalkPlugin,
        );
        let mut level = Level::with(plugins, boxes(&two_rooms(1.0)));
        let wall = level.named("4");
        choose(&mut level.entity(wall));
        level.settle();
        let [from, to] = [5.0, 7.2].map(|x| level.at([x, 1.0, 0.0]));
        assert_eq!(
            level.route(from, to).unwrap().length() > 3.0,
            is_solid,
            "{index}"
        );

        let ball = level.drop_ball([5.0, 1.0, 0.1]);
        level.entity(ball).insert(LinearVelocity(Vec3::X * 2.0));
        let walker = level.spawn([5.0, 1.0, 1.6], IfcCamera::new(CameraMode::Walk));
        level.play(0.2);
        level
            .entity(walker)
            .get_mut::<Transform>()
            .unwrap()
            .look_to(Vec3::X, Vec3::Y);
        level
            .entity(walker)
            .get_mut::<IfcMovement>()
            .unwrap()
            .direction = Vec2::Y;
        level.play(2.0);
        assert_eq!(
            [ball, walker].map(|thing| level.place_of(thing).x < 6.0),
            [is_solid; 2],
            "{index}"
        );
    }
}

#[test]
fn a_level_that_is_hidden_by_its_parent_keeps_its_furniture_in_place() {
    let mut level = Level::with_physics(house_with_a_box());
    let product = level.named("13");
    level.entity(product).insert(RigidBody::Dynamic);
    level.play(2.0);
    let holder = level
        .app
        .world_mut()
        .spawn((Transform::default(), Visibility::Hidden))
        .add_child(level.root)
        .id();
    level.play(2.0);
    level.entity(holder).insert(Visibility::Visible);
    let ball = level.drop_ball([4.0, 4.0, 1.0]);
    level.play(2.0);
    assert!(
        level.underside_of(product).abs() < 0.02 && (level.place_of(ball).z - 0.1).abs() < 0.02
    );
}

#[test]
fn a_body_that_is_made_at_spawn_waits_for_its_floor_and_is_then_thrown() {
    let throw = |app: &mut App| {
        app.insert_resource(IfcBudget::default());
        app.add_observer(
            |added: On<Add, IfcProduct>, products: Query<&IfcProduct>, mut commands: Commands| {
                if products
                    .get(added.entity)
                    .unwrap()
                    .class
                    .is_a("IfcFurniture")
                {
                    commands
                        .entity(added.entity)
                        .insert((RigidBody::Dynamic, LinearVelocity(Vec3::X * 2.0)));
                }
            },
        );
    };
    let mut level = Level::with(
        (PhysicsPlugins::default(), IfcColliderPlugin, throw),
        house_with_a_box(),
    );
    let product = level.named("13");
    level.play(3.0);
    let bounds = level.ask(move |tree: IfcTree| tree.bounds(tree.parts(product)).unwrap());
    assert!(level.underside_of(product).abs() < 0.02, "{bounds:?}");
    assert!(
        (0.7..3.0).contains(&(bounds.min.x - level.at([2.0, 0.0, 0.0]).x)),
        "{bounds:?}"
    );
}
