//! Colliders for avian.

use std::time::Duration;

use avian3d::prelude::*;
use bevy::{math::bounding::BoundingVolume, time::TimeUpdateStrategy};

use super::*;
use crate::drawn::parts;

const RADIUS: f32 = 0.08;

fn add_physics(app: &mut App) {
    let step = TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 64);
    app.add_plugins((PhysicsPlugins::default(), IfcColliderPlugin))
        .insert_resource(step);
    app.finish();
}

fn run_seconds(app: &mut App, seconds: u32) {
    for _ in 0..64 * seconds {
        app.update();
    }
}

fn drop_ball(app: &mut App, from: Vec3) -> Entity {
    let ball = (
        RigidBody::Dynamic,
        Collider::sphere(RADIUS),
        Transform::from_translation(from),
    );
    app.world_mut().spawn(ball).id()
}

/// The height of a ball's underside.
fn height_of(app: &App, ball: Entity) -> f32 {
    app.world().get::<Position>(ball).unwrap().y - RADIUS
}

/// For each room, a point of its floor with nothing on it. A space within a roof has none.
fn bare_floors(
    products: Query<(Entity, &IfcProduct)>,
    tree: IfcTree,
    spatial: IfcSpatial,
) -> Vec<Option<Vec3>> {
    let bare_floor = |space: Entity| {
        let room = tree.bounds(tree.body_parts(space)).unwrap();
        let floor_below = |point: Vec3| {
            let hit = spatial.cast_ray(Ray3d::new(point, Dir3::NEG_Y), 2.0, |_| true)?;
            ((hit.point.y - room.min.y).abs() < 0.05).then_some(hit.point)
        };
        let mut random = fastrand::Rng::with_seed(1);
        let mut aside =
            || Vec3A::new(random.f32() - 0.5, 0.0, random.f32() - 0.5) * 1.6 * room.half_size();
        let is_clear = |point: &Vec3| {
            let sides = [Vec3::X, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Z];
            sides
                .iter()
                .all(|side| floor_below(*point + *side * 2.0 * RADIUS).is_some())
        };
        let points = (0..200).map(|_| Vec3::from(room.center() + aside()).with_y(room.min.y + 1.2));
        points.filter(is_clear).find_map(floor_below)
    };
    let spaces = products
        .iter()
        .filter(|(_, product)| product.class.is_a("IfcSpace"));
    spaces.map(|(space, _)| bare_floor(space)).collect()
}

/// `IFC_FILE=other.ifc` tries it on another building.
#[test]
fn a_ball_rests_on_the_floor_of_each_room_and_falls_without_the_slab() {
    let other = std::env::var_os("IFC_FILE").map(|path| std::fs::read(path).unwrap());
    with_each_budget(|app| {
        add_physics(app);
        load(app, other.as_deref().unwrap_or(SAMPLE));
        settle(app);
        let rooms = app.world_mut().run_system_once(bare_floors).unwrap();
        let floors: Vec<Vec3> = rooms.iter().flatten().copied().collect();
        assert!(floors.len() >= 3);
        assert!(other.is_some() || floors.len() == rooms.len());
        let balls: Vec<Entity> = floors
            .iter()
            .map(|floor| drop_ball(app, *floor + Vec3::Y))
            .collect();
        run_seconds(app, 3);
        for (ball, floor) in balls.iter().zip(&floors) {
            assert!(
                (height_of(app, *ball) - floor.y).abs() < 0.02,
                "at {floor}: {}",
                height_of(app, *ball)
            );
            assert!(
                app.world().entity(*ball).contains::<Sleeping>(),
                "at {floor}"
            );
        }

        for entity in all::<IfcProduct>(app) {
            let bears = |product: &IfcProduct| {
                product.class.is_a("IfcSlab") || product.class.is_a("IfcCovering")
            };
            if app.world().get(entity).is_some_and(bears) {
                app.world_mut().despawn(entity);
            }
        }
        run_seconds(app, 1);
        for (ball, floor) in balls.iter().zip(&floors) {
            assert!(
                height_of(app, *ball) < floor.y - 0.05,
                "at {floor}: {}",
                height_of(app, *ball)
            );
        }
        println!("{} of {} rooms", floors.len(), rooms.len());
    });
}

#[test]
fn a_collider_follows_an_edit_and_a_move() {
    with_each_budget(|app| {
        add_physics(app);
        let item = app.world_mut().spawn(post(2.0)).id();
        settle(app);
        let ball = drop_ball(app, Vec3::Y * 2.5);
        run_seconds(app, 2);
        assert!((height_of(app, ball) - 2.0).abs() < 0.02);

        app.world_mut().entity_mut(item).insert(post(1.0));
        settle(app);
        run_seconds(app, 2);
        assert!((height_of(app, ball) - 1.0).abs() < 0.02);

        app.world_mut()
            .entity_mut(item)
            .insert(Transform::from_xyz(0.0, -0.5, 0.0));
        run_seconds(app, 2);
        let place = app.world().get::<Position>(ball);
        assert!((height_of(app, ball) - 0.5).abs() < 0.02, "{place:?}");
    });
}

#[test]
fn instances_share_one_shape_and_only_solids_have_any() {
    with_each_budget(|app| {
        add_physics(app);
        load(app, SAMPLE);
        settle(app);
        assert_eq!(all::<Collider>(app).len(), all::<IfcSolid>(app).len());
        let [west, east] = ["West porch vase", "East porch vase"].map(|name| {
            let vase = named(app, name);
            let part = parts(app, vase)[0];
            app.world().get::<Collider>(part).unwrap().shape().0.clone()
        });
        assert!(std::sync::Arc::ptr_eq(&west, &east));
    });
}
