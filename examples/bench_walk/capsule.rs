//! Has avian move a capsule along the route into each room, with all doors open.

#[path = "../night_watch/character.rs"]
mod character;

use std::{error::Error, path::PathBuf};

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::prelude::*;

use super::level::{self, Endings, in_model};
use character::{Stride, character};

/// Returns whether it got into all rooms that have a route.
pub fn run(file: PathBuf, rate: u32) -> Result<bool, Box<dyn Error>> {
    let plugins = (
        PhysicsPlugins::default(),
        IfcColliderPlugin,
        character::plugin,
    );
    let mut app = level::load(file, rate, plugins)?;
    app.add_systems(Update, follow_route.after(IfcAgentSystems));
    let world = app.world_mut();
    for mut door in world.query::<&mut IfcDoor>().iter_mut(world) {
        door.open();
        door.openness = 1.0;
    }
    app.update_until_idle();

    let walks = app.world_mut().run_system_cached(list_walks)?;
    let mut reached = 0;
    for (room, name, route) in &walks {
        let start = Transform::from_translation(route.points()[0]);
        let walker = (
            character(default()),
            IfcWhereabouts::default(),
            start,
            IfcWalkTo::new(*room),
        );
        let capsule = app.world_mut().spawn(walker).id();
        let frames = (30.0 + 2.0 * route.length()) * rate as f32;
        let ended = (0..frames as u32).find_map(|_| {
            app.update();
            app.world_mut().resource_mut::<Endings>().0.pop()
        });
        let feet = app
            .world()
            .get::<Transform>(capsule)
            .map_or(Vec3::NAN, |place| place.translation);
        let is_there = feet.distance(route.point_at(f32::MAX)) < 1.0;
        match ended.map_or(Err(RouteError::Blocked), |ended| ended.result) {
            Ok(()) if is_there => reached += 1,
            Ok(()) => println!(
                "{name}: it has ended elsewhere, at {}",
                in_model(&app, feet)
            ),
            Err(reason) => println!("{name}: {reason}, at {}", in_model(&app, feet)),
        }
        app.world_mut().despawn(capsule);
    }
    println!("{reached} of {} rooms with a route reached", walks.len());
    Ok(reached == walks.len())
}

fn list_walks(routes: IfcRoutes) -> Vec<(Entity, String, IfcRoute)> {
    let walk_to = |(room, name): (Entity, &str)| {
        Some((
            room,
            name.replace(char::is_control, " "),
            routes.between(RouteEnd::Outside, room).ok()?,
        ))
    };
    routes.rooms().filter_map(walk_to).collect()
}

fn follow_route(mut capsules: Query<(&IfcWantedVelocity, &mut Stride)>) {
    for (wanted, mut stride) in &mut capsules {
        stride.0 = wanted.0;
    }
}
