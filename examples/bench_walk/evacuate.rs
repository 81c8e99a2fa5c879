//! Fills a building with agents, and sends them all to the nearest exit.

use std::{
    error::Error,
    path::PathBuf,
    time::{Duration, Instant},
};

use bevy::{ecs::entity::EntityHashSet, prelude::*};
use bevy_ifc::prelude::*;

use super::{
    level::{self, Endings, in_model},
    print_times,
};

/// The agents are looked at so many times a second.
const LOOKS_A_SECOND: u32 = 10;

/// The run ends if nobody has got out for so many seconds.
const PATIENCE: u32 = 300;

/// Returns whether all got out, through no wall, and with under 1% of them overlapping in any second.
pub fn run(file: PathBuf, count: usize, rate: u32) -> Result<bool, Box<dyn Error>> {
    let mut app = level::load(file, rate, ())?;
    let starts = app.world_mut().run_system_cached_with(find_starts, count)?;
    let agent = |feet: &Vec3| {
        (
            Transform::from_translation(*feet),
            IfcWalkTo::new(RouteEnd::NearestExit),
        )
    };
    let agents: Vec<Entity> = app
        .world_mut()
        .spawn_batch(starts.iter().map(agent))
        .collect();

    let mut places = starts;
    let mut frames: Vec<Duration> = Vec::new();
    let (mut out, mut failed, mut crossings, mut most_overlapping, mut seconds_without) =
        (0, 0, 0, 0, 0);
    while out + failed < agents.len() && seconds_without < PATIENCE {
        let mut overlapping = EntityHashSet::new();
        for frame in 0..rate {
            let began = Instant::now();
            app.update();
            frames.push(began.elapsed());
            if frame % (rate / LOOKS_A_SECOND).max(1) == 0 {
                let now: Vec<Vec3> = agents.iter().map(|agent| feet_of(&app, *agent)).collect();
                let steps = std::mem::replace(&mut places, now.clone())
                    .into_iter()
                    .zip(now)
                    .collect();
                crossings += app
                    .world_mut()
                    .run_system_cached_with(count_crossings, steps)?;
                overlapping.extend(overlaps(&places).map(|index| agents[index]));
            }
        }
        most_overlapping = most_overlapping.max(overlapping.len());
        seconds_without += 1;
        for ended in std::mem::take(&mut app.world_mut().resource_mut::<Endings>().0) {
            seconds_without = 0;
            out += usize::from(ended.result.is_ok());
            if let Err(reason) = ended.result {
                failed += 1;
                println!(
                    "at {}: {reason}",
                    in_model(&app, feet_of(&app, ended.entity))
                );
            }
        }
    }
    for agent in agents
        .iter()
        .filter(|agent| app.world().entity(**agent).contains::<IfcWalkTo>())
        .take(10)
    {
        println!("still at {}", in_model(&app, feet_of(&app, *agent)));
    }
    println!(
        "{out} of {count} got out, in {} s",
        frames.len() / rate as usize
    );
    println!("{crossings} steps led through something solid");
    println!("in any second at most {most_overlapping} overlapped by over a third of their width");
    print_times("frame", frames);
    Ok(out == count && crossings == 0 && 100 * most_overlapping < count)
}

fn feet_of(app: &App, agent: Entity) -> Vec3 {
    app.world()
        .get::<Transform>(agent)
        .map_or(Vec3::NAN, |place| place.translation)
}

/// Spreads points over the rooms that have a way out, by their area.
fn find_starts(In(count): In<usize>, rooms: IfcRooms, routes: IfcRoutes) -> Vec<Vec3> {
    let rooms_with_way = || {
        rooms
            .iter()
            .filter(|room| routes.between(room.entity, RouteEnd::NearestExit).is_ok())
    };
    let area: f32 = rooms_with_way().map(|room| room.area).sum();
    let mut starts: Vec<Vec3> = Vec::new();
    // Spaces may overlap, and some are too full for their share.
    for room in rooms_with_way() {
        for spot in rooms.free_spots(
            room.entity,
            (1.5 * count as f32 * room.area / area).ceil() as usize,
        ) {
            if starts
                .iter()
                .all(|other| other.distance(spot) > 2.0 * IfcAgent::default().radius)
            {
                starts.push(spot);
            }
        }
    }
    fastrand::Rng::with_seed(1).shuffle(&mut starts);
    starts.truncate(count);
    starts
}

fn count_crossings(In(steps): In<Vec<(Vec3, Vec3)>>, spatial: IfcSpatial, tree: IfcTree) -> usize {
    const WAIST: Vec3 = vec3(0.0, 0.9, 0.0);
    let is_door = |part| {
        tree.product(part)
            .is_some_and(|(_, product)| product.class.is_a("IfcDoor"))
    };
    let crosses = |(from, to): &&(Vec3, Vec3)| {
        Dir3::new_and_length(to - from).is_ok_and(|(direction, length)| {
            spatial
                .cast_ray(Ray3d::new(from + WAIST, direction), length, |hit| {
                    !is_door(hit.part)
                })
                .is_some()
        })
    };
    steps.iter().filter(crosses).count()
}

/// The indices of those that overlap another by over a third of their width.
fn overlaps(places: &[Vec3]) -> impl Iterator<Item = usize> {
    let limit = 2.0 * IfcAgent::default().radius * 2.0 / 3.0;
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|a, b| places[*a].x.total_cmp(&places[*b].x));
    let mut pairs = Vec::new();
    for (position, &one) in order.iter().enumerate() {
        let next = order[position + 1..]
            .iter()
            .take_while(|other| places[**other].x - places[one].x < limit);
        let is_near = |other: &&usize| {
            let offset = places[**other] - places[one];
            offset.y.abs() < 1.0 && offset.xz().length() < limit
        };
        pairs.extend(next.filter(is_near).map(|other| [one, *other]));
    }
    pairs.into_iter().flatten()
}
