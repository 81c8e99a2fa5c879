//! The rules. They know nothing of the window, so a test can play them.

use avian3d::prelude::*;
use bevy::{math::bounding::BoundingVolume, prelude::*};
use bevy_ifc::prelude::*;

use super::character::{self, character};

/// How near the player must come to pick something up, in metres.
const REACH: f32 = 0.9;

/// Furniture up to this size, in metres, can be knocked over.
const LIGHT_FURNITURE: Vec3A = vec3a(0.8, 1.2, 0.8);

const ROOMS_PER_GUARD: usize = 3;

#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Night {
    #[default]
    Loading,
    /// There are so many tokens left.
    OnRounds(usize),
    Alarm,
    Over,
}

#[derive(Component)]
pub struct Player;

/// It goes from room to room, and this is the number of the next.
#[derive(Component)]
pub struct Guard(usize);

#[derive(Component, Clone, Copy, PartialEq, Eq)]
pub enum Pickup {
    Token,
    Key,
}

/// The rooms that can be reached, the nearest to the entrance first.
#[derive(Resource, Default)]
struct Round(Vec<Entity>);

pub fn plugin(app: &mut App) {
    app.add_plugins(character::plugin)
        .init_resource::<Night>()
        .init_resource::<Round>()
        .add_observer(begin)
        .add_observer(loosen_chairs)
        .add_observer(walk_on)
        .add_systems(Update, (pick_up, end_the_night).chain());
}

fn begin(
    _: On<IfcSceneReady>,
    routes: IfcRoutes,
    rooms: IfcRooms,
    mut night: ResMut<Night>,
    mut commands: Commands,
) -> Result {
    commands.spawn((
        Player,
        character(default()),
        IfcWhereabouts::default(),
        routes.entrance()?,
    ));

    let distance_to = |room| Some((routes.between(RouteEnd::Outside, room).ok()?.length(), room));
    let mut round: Vec<(f32, Entity)> = routes
        .rooms()
        .filter_map(|(room, _)| distance_to(room))
        .collect();
    round.sort_by(|a, b| a.0.total_cmp(&b.0));
    let round: Vec<Entity> = round.into_iter().map(|(_, room)| room).collect();

    let mut tokens = 0;
    for (number, &room) in round.iter().enumerate() {
        let mut spots = rooms
            .free_spots(room, 3)
            .into_iter()
            .map(Transform::from_translation);
        if let Some(spot) = spots.next() {
            commands.spawn((Pickup::Token, spot));
            tokens += 1;
        }
        // The key lies in the first room, and opens the last.
        if let ([first, .., last], Some(spot)) = (&round[..], spots.next())
            && room == *first
        {
            commands.spawn((Pickup::Key, spot));
            for door in rooms
                .doors(*last)
                .into_iter()
                .filter(|door| !rooms.doors(room).contains(door))
            {
                commands
                    .entity(door)
                    .entry::<IfcDoor>()
                    .and_modify(|mut door| door.is_locked = true);
            }
        }
        if let Some(spot) = spots.next().filter(|_| number % ROOMS_PER_GUARD == 0) {
            let guard = (
                Guard(number),
                IfcDoorKeys::master(),
                IfcWhereabouts::default(),
            );
            commands.spawn((guard, spot, IfcWalkTo::new(room)));
        }
    }
    *night = Night::OnRounds(tokens);
    commands.insert_resource(Round(round));
    Ok(())
}

fn loosen_chairs(
    _: On<IfcSceneReady>,
    products: Query<(Entity, &IfcProduct)>,
    tree: IfcTree,
    mut commands: Commands,
) {
    for (entity, product) in &products {
        let bounds = tree.bounds(tree.body_parts(entity));
        let is_light =
            bounds.is_some_and(|bounds| (2.0 * bounds.half_size()).cmplt(LIGHT_FURNITURE).all());
        if is_light && product.class.is_a("IfcFurnishingElement") {
            commands.entity(entity).insert(RigidBody::Dynamic);
        }
    }
}

fn walk_on(
    ended: On<IfcWalkEnded>,
    mut guards: Query<&mut Guard>,
    round: Res<Round>,
    night: Res<Night>,
    mut commands: Commands,
) {
    if let (Ok(mut guard), Night::OnRounds(_)) = (guards.get_mut(ended.entity), *night) {
        guard.0 = (guard.0 + 1) % round.0.len();
        commands
            .entity(ended.entity)
            .insert(IfcWalkTo::new(round.0[guard.0]).with_speed(0.9));
    }
}

fn pick_up(
    player: Single<(Entity, &Transform), With<Player>>,
    pickups: Query<(Entity, &Pickup, &Transform)>,
    guards: Query<Entity, With<Guard>>,
    mut night: ResMut<Night>,
    mut commands: Commands,
) {
    let (player, feet) = *player;
    let Night::OnRounds(mut tokens) = *night else {
        return;
    };
    for (entity, pickup, place) in &pickups {
        if place.translation.distance(feet.translation) < REACH {
            commands.entity(entity).despawn();
            match pickup {
                Pickup::Key => _ = commands.entity(player).insert(IfcDoorKeys::master()),
                Pickup::Token => tokens -= 1,
            }
        }
    }
    night.set_if_neq(if tokens > 0 {
        Night::OnRounds(tokens)
    } else {
        Night::Alarm
    });
    for guard in guards.iter().filter(|_| tokens == 0) {
        commands
            .entity(guard)
            .insert(IfcWalkTo::new(RouteEnd::NearestExit).with_speed(2.2));
    }
}

fn end_the_night(
    everyone: Query<&IfcWhereabouts>,
    fleeing: Query<(), (With<Guard>, With<IfcWalkTo>)>,
    mut night: ResMut<Night>,
) {
    if *night == Night::Alarm
        && fleeing.is_empty()
        && everyone
            .iter()
            .all(|whereabouts| whereabouts.space.is_none())
    {
        *night = Night::Over;
    }
}
