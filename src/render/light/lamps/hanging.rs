//! Hangs the lamps: at the file's light sources, under its fixtures, in the spaces that have neither, and last in any
//! enclosed place that is still unlit. So a model with no spaces has lamps too.

use std::collections::BTreeMap;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    math::Affine3A,
    prelude::*,
};
use rstar::RTree;

use super::{Lamp, Room, USUAL_LUMENS, WARM_WHITE};
use crate::{
    render::light::{
        occluders::{Occluder, Role},
        scenery::LAMP_REACH,
        trace::{Bounds, Emitter, Light, Tracer, sphere},
    },
    slices::{self, yield_every},
};

/// In metres: how far apart assumed lamps are, how far below the ceiling they hang, and how high at most.
const SPACING: f32 = 4.0;
const DROP: f32 = 0.45;
const HIGHEST: f32 = 3.2;
/// In metres: the height of an eye, and the least height and width of a place that people would light.
const EYE_HEIGHT: f32 = 1.6;
const LEAST_HEIGHT: f32 = 2.0;
const LEAST_WIDTH: f32 = 0.8;
/// For each square metre of floor.
const LUMENS: f32 = 110.0;
/// Of more lamps, the nearest to the camera are kept.
const MOST_LAMPS: usize = 4096;

/// `sources` are in the site's space, and the rest is in the lattice's.
pub(in crate::render::light) async fn hang_lamps(
    tracer: &Tracer,
    parts: &[Occluder],
    rooms: &[Room],
    mut lamps: Vec<Lamp>,
    lattice_from_site: Affine3A,
    focus: Vec3A,
) -> Vec<Lamp> {
    let region = Bounds::new(focus - LAMP_REACH, focus + LAMP_REACH);
    let rooms: Vec<&Room> = rooms
        .iter()
        .filter(|room| room.bounds.intersect_aabb(&region))
        .collect();
    let space_at = |point: Vec3A| Some(rooms.iter().find(|room| room.contains(point))?.entity);

    for Lamp { emitter, .. } in &mut lamps {
        emitter.position = lattice_from_site.transform_point3a(emitter.position);
        emitter.aim = lattice_from_site.transform_vector3a(emitter.aim);
    }
    lamps.extend(under_fixtures(parts, &lamps, lattice_from_site));
    keep_nearest(&mut lamps, focus);
    for (index, lamp) in lamps.iter_mut().enumerate() {
        yield_every(64, index).await;
        let position = lamp.emitter.position;
        let floor = tracer.cast_at_walls(position, Vec3A::NEG_Y, 2.0 * EYE_HEIGHT);
        lamp.below = position - Vec3A::Y * floor.map_or(EYE_HEIGHT, |floor| 0.5 * floor.distance);
        lamp.space = space_at(lamp.below);
    }

    let fitted: EntityHashSet = lamps.iter().filter_map(|lamp| lamp.space).collect();
    for (index, room) in rooms.iter().enumerate() {
        yield_every(16, index).await;
        let (points, area) = room.grid(SPACING, 24.0, EYE_HEIGHT);
        let points = points.filter(|point| {
            !fitted.contains(&room.entity) && space_at(*point) == Some(room.entity)
        });
        let top = (room.bounds.max.y - DROP).min(room.bounds.min.y + HIGHEST);
        lamps.extend(
            points.filter_map(|point| assumed(tracer, point, top, area, Some(room.entity))),
        );
    }

    let mut hung = RTree::bulk_load(
        lamps
            .iter()
            .map(|own| own.emitter.position.to_array())
            .collect(),
    );
    for point in enclosed_places(tracer, region).await {
        let is_lit = |lamp: &[f32; 3]| {
            let (direction, distance) = (Vec3A::from(*lamp) - point).normalize_and_length();
            tracer
                .cast_at_walls(point, direction, distance - 0.05)
                .is_none()
        };
        if hung
            .locate_within_distance(point.into(), (0.9 * SPACING).powi(2))
            .any(is_lit)
        {
            continue;
        }
        let space = space_at(point);
        if space.is_some_and(|space| fitted.contains(&space)) {
            continue;
        }
        if let Some((middle, area)) = clear_of_walls(tracer, point)
            && let Some(lamp) = assumed(tracer, middle, point.y + HIGHEST - EYE_HEIGHT, area, space)
        {
            hung.insert(lamp.emitter.position.into());
            lamps.push(lamp);
        }
    }
    keep_nearest(&mut lamps, focus);
    estimate_daylight(tracer, &mut lamps).await;
    lamps
}

/// Their order stays, since the tracer's choice among many lamps depends on it.
fn keep_nearest(lamps: &mut Vec<Lamp>, focus: Vec3A) {
    let distance = |lamp: &Lamp| lamp.emitter.position.distance(focus);
    let mut distances: Vec<f32> = lamps.iter().map(distance).collect();
    distances.sort_unstable_by(f32::total_cmp);
    let limit = distances.get(MOST_LAMPS).copied().unwrap_or(f32::INFINITY);
    lamps.retain(|lamp| distance(lamp) < limit);
}

/// One for each fixture that has no light source.
fn under_fixtures(parts: &[Occluder], sources: &[Lamp], lattice_from_site: Affine3A) -> Vec<Lamp> {
    let with_source: EntityHashSet = sources.iter().filter_map(|lamp| lamp.fixture).collect();
    let mut fixtures = BTreeMap::new();
    for part in parts {
        if let Role::Fixture(entity) = part.role
            && !with_source.contains(&entity)
        {
            let bounds = fixtures.entry(entity).or_insert(Bounds::empty());
            *bounds = bounds.union(&part.bounds(lattice_from_site));
        }
    }
    let lamp = |(entity, bounds): (Entity, Bounds)| {
        // A floor lamp shines from its top.
        let height = match bounds.diagonal().y > 1.2 {
            true => bounds.center().y.max(bounds.max.y - 0.3),
            false => bounds.min.y - 0.02,
        };
        let emitter = Emitter {
            position: bounds.center().with_y(height),
            aim: 0.85 * Vec3A::NEG_Y,
            radius: 0.5,
            flux: USUAL_LUMENS * WARM_WHITE,
        };
        Lamp::new(emitter, Some(entity))
    };
    fixtures.into_iter().map(lamp).collect()
}

/// A lamp above a point, no higher than `top`, and below any ceiling. `None` within a column or a cupboard.
fn assumed(
    tracer: &Tracer,
    below: Vec3A,
    top: f32,
    area: f32,
    space: Option<Entity>,
) -> Option<Lamp> {
    let above = tracer.cast(below, Vec3A::Y, f32::INFINITY).hit;
    if above.is_some_and(|hit| hit.is_from_inside) {
        return None;
    }
    let ceiling = above.map_or(f32::INFINITY, |hit| below.y + hit.distance);
    let emitter = Emitter {
        position: below.with_y(top.min(ceiling - DROP).max(below.y)),
        aim: 0.45 * Vec3A::NEG_Y,
        radius: 0.8,
        flux: LUMENS * area.clamp(3.0, 2.0 * SPACING * SPACING) * WARM_WHITE,
    };
    Some(Lamp {
        space,
        below,
        ..Lamp::new(emitter, None)
    })
}

/// Points at the height of an eye, on a grid, that have a floor, a ceiling, and walls or windows all around.
async fn enclosed_places(tracer: &Tracer, region: Bounds) -> Vec<Vec3A> {
    const GRID: f32 = 1.5;
    const MOST_LAYERS: usize = 400;
    let Some(Bounds { min, max }) = tracer.bounds().map(|bounds| bounds.intersection(&region))
    else {
        return Vec::new();
    };
    let steps = |axis: usize| (min[axis] / GRID).ceil() as i32..=(max[axis] / GRID).floor() as i32;
    let columns: Vec<IVec2> = steps(0)
        .flat_map(|x| steps(2).map(move |z| ivec2(x, z)))
        .collect();
    let is_enclosed = |point: &Vec3A| {
        let around = (0..8)
            .map(|eighth| Vec2::from_angle(0.2 + eighth as f32 * std::f32::consts::FRAC_PI_4));
        let walls = around.filter_map(|level| {
            tracer.cast_at_walls(*point, vec3a(level.x, 0.0, level.y), LAMP_REACH)
        });
        walls.filter(|wall| !wall.is_from_inside).count() >= 7
    };
    let places = slices::map(&columns, 64, |column| {
        let mut from = vec3a(column.x as f32 * GRID, max.y + 0.1, column.y as f32 * GRID);
        let mut places = Vec::new();
        for layer in 0..MOST_LAYERS {
            let Some(hit) = tracer.cast_at_walls(from, Vec3A::NEG_Y, from.y - min.y) else {
                break;
            };
            from.y -= hit.distance + 0.002;
            if layer > 0 && hit.distance > LEAST_HEIGHT {
                places.extend(Some(from + EYE_HEIGHT * Vec3A::Y).filter(is_enclosed));
            }
        }
        places
    });
    places.await.concat()
}

/// The point, moved towards the middle of its room, and the area of floor around it. `None` in a shaft or a hollow wall.
fn clear_of_walls(tracer: &Tracer, mut point: Vec3A) -> Option<(Vec3A, f32)> {
    let mut area = 1.0;
    for axis in [Vec3A::X, Vec3A::Z] {
        let [ahead, behind] = [axis, -axis].map(|direction| {
            let wall = tracer.cast_at_walls(point, direction, SPACING);
            wall.map_or(SPACING, |wall| wall.distance)
        });
        if ahead + behind < LEAST_WIDTH {
            return None;
        }
        point += axis * (ahead - behind) / 2.0;
        area *= (ahead + behind).min(SPACING);
    }
    Some((point, area))
}

/// The lamps must be switched before the probes are solved, so this judges by how much sky each room sees.
async fn estimate_daylight(tracer: &Tracer, lamps: &mut [Lamp]) {
    const RAYS: u32 = 610;
    /// Bounces about double what comes straight in.
    const BOUNCES: f32 = 2.0;
    let estimates = slices::map(lamps, 4, |lamp| {
        let arriving = sphere(RAYS).map(|direction| {
            let visibility = tracer.visibility(lamp.below, direction, f32::INFINITY);
            visibility * Light::from_afar(direction, Vec3A::ZERO).sky.y
        });
        BOUNCES * arriving.sum::<f32>() / RAYS as f32
    });
    let estimates = estimates.await;
    let mut sums = EntityHashMap::<Vec2>::default();
    for (lamp, estimate) in lamps.iter().zip(&estimates) {
        if let Some(space) = lamp.space {
            *sums.entry(space).or_default() += vec2(*estimate, 1.0);
        }
    }
    for (lamp, own) in lamps.iter_mut().zip(estimates) {
        lamp.daylight = lamp
            .space
            .map_or(own, |space| sums[&space].x / sums[&space].y);
    }
}
