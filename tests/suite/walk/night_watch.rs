//! Plays the example to its end, with a player who walks along the routes.

#[path = "../../../examples/night_watch/character.rs"]
mod character;
#[path = "../../../examples/night_watch/game.rs"]
mod game;

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::prelude::*;

use super::level::{Level, RATE};
use character::Stride;
use game::{Guard, Night, Pickup, Player};

/// Heads for the nearest pickup that has a way, and with none left, for the exit.
fn play(
    player: Single<
        (
            Entity,
            &Transform,
            &IfcWantedVelocity,
            &mut Stride,
            Has<IfcWalkTo>,
        ),
        With<Player>,
    >,
    pickups: Query<Entity, With<Pickup>>,
    routes: IfcRoutes,
    mut commands: Commands,
) {
    let (player, feet, wanted, mut stride, is_walking) = player.into_inner();
    stride.0 = wanted.0;
    if !is_walking {
        let way_to = |pickup| {
            Some((
                routes
                    .for_agent(player, feet.translation, pickup)
                    .ok()?
                    .length(),
                pickup,
            ))
        };
        let nearest = pickups
            .iter()
            .filter_map(way_to)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let goal = nearest.map_or(RouteEnd::NearestExit, |(_, pickup)| pickup.into());
        commands
            .entity(player)
            .insert(IfcWalkTo::new(goal).with_speed(1.8));
    }
}

/// `IFC_FILE=other.ifc` tries it on another building.
#[test]
fn the_night_watch_is_played_to_its_end() {
    let other = std::env::var_os("IFC_FILE").map(|path| std::fs::read(path).unwrap());
    let plugins = (PhysicsPlugins::default(), IfcColliderPlugin, game::plugin);
    let mut level = Level::with(plugins, other.as_deref().unwrap_or(crate::support::SAMPLE));
    level.app.add_systems(Update, play.after(IfcAgentSystems));
    let night = |level: &Level| *level.app.world().resource::<Night>();
    let Night::OnRounds(tokens @ 3..) = night(&level) else {
        panic!("{:?}", night(&level));
    };
    let count_locked = |doors: Query<&IfcDoor>| doors.iter().filter(|door| door.is_locked).count();
    assert!(level.ask(count_locked) > 0);
    assert!(level.ask(|chairs: Query<&RigidBody, With<IfcProduct>>| chairs.iter().count()) > 0);

    let has_ended = (0..30 * tokens as u32 * RATE).any(|_| {
        level.app.update();
        night(&level) == Night::Over
    });
    let player = level.ask(|player: Single<Entity, With<Player>>| *player);
    assert!(
        has_ended,
        "{:?} at {}, after {:?}",
        night(&level),
        level.place_of(player),
        level.endings().last()
    );
    assert!(level.entity(player).contains::<IfcDoorKeys>());
    let guards = level.ask(|guards: Query<Entity, With<Guard>>| guards.iter().collect::<Vec<_>>());
    let has_walked = |guard: &Entity| {
        level
            .endings()
            .iter()
            .filter(|ended| **ended == (*guard, Ok(())))
            .count()
            > 2
    };
    assert!(!guards.is_empty() && guards.iter().all(has_walked));
}
