//! Gives each agent a spot of its own near its goal.
//!
//! An agent claims its spot only when it is nearly there, so that until then a crowd shares one search. Those who
//! come first go furthest, as in a theatre, so that nobody has to get through those who already stand.

use std::cell::LazyCell;

use bevy::prelude::*;
use foldhash::HashMap;

use super::{Footing, IfcAgent, IfcWalkTo, Plan};
use crate::walk::{IfcRoutes, RouteEnd};

/// A spot is claimed so many metres before the goal.
const NEARLY_THERE: f32 = 6.0;
/// At an exit only so many. Those who head for spots far apart would cross each other in the queue at the door.
const NEARLY_OUT: f32 = 1.0;

/// The distances between spots that are tried, in widths of an agent. The first leaves room to walk between two.
const SPACINGS: [f32; 2] = [2.2, 1.15];

/// Routes that end at the same point lead to one gathering.
type Venue = [u32; 3];

fn venue_of(plan: &Plan) -> Venue {
    plan.end().to_array().map(f32::to_bits)
}

pub(super) fn claim_spots(
    mut walkers: Query<(&mut IfcWalkTo, &IfcAgent), Without<Footing>>,
    standing: Query<&GlobalTransform, (With<IfcAgent>, Without<IfcWalkTo>)>,
    routes: IfcRoutes,
    mut free_spots: Local<HashMap<Venue, Vec<Vec3>>>,
) {
    let mut expected = HashMap::<Venue, usize>::default();
    let mut claimed = Vec::new();
    for (walk, _) in &walkers {
        match (&walk.plan, walk.errand.spot) {
            (_, Some(spot)) => claimed.push(spot),
            (Some(plan), None) => *expected.entry(venue_of(plan)).or_default() += 1,
            (None, None) => {}
        }
    }
    free_spots.retain(|venue, _| expected.contains_key(venue));
    let standing = LazyCell::new(|| {
        standing
            .iter()
            .map(GlobalTransform::translation)
            .collect::<Vec<_>>()
    });

    for (mut walk, agent) in &mut walkers {
        let IfcWalkTo {
            goal, plan, errand, ..
        } = walk.bypass_change_detection();
        let near = match goal {
            RouteEnd::NearestExit => NEARLY_OUT,
            _ => NEARLY_THERE,
        };
        let is_due =
            |plan: &&mut Plan| errand.spot.is_none() && !plan.is_lost && plan.remaining() < near;
        let Some(plan) = plan.as_mut().filter(is_due) else {
            continue;
        };
        let count = expected.entry(venue_of(plan)).or_insert(1);
        let spots = free_spots.entry(venue_of(plan)).or_default();
        if spots.is_empty() {
            *spots = find_spots(
                plan,
                *goal,
                *count,
                agent,
                &[&standing[..], &claimed].concat(),
                &routes,
            );
        }
        spots.truncate(*count);
        *count -= 1;
        let spot = spots.pop().unwrap_or(plan.end());
        plan.is_lost = spot != plan.end();
        errand.spot = Some(spot);
        claimed.push(spot);
    }
}

/// The nearest to the goal first.
fn find_spots(
    plan: &Plan,
    goal: RouteEnd,
    count: usize,
    agent: &IfcAgent,
    taken: &[Vec3],
    routes: &IfcRoutes,
) -> Vec<Vec3> {
    let map = &plan.map;
    let Some(first) = map.cell_at(plan.end()) else {
        return Vec::new();
    };
    let mut cells = Vec::new();
    for widths in SPACINGS {
        if cells.len() < count {
            let spacing = widths * 2.0 * agent.sane_radius();
            cells = map.spread(
                first,
                count,
                spacing,
                routes.room_of(goal),
                taken,
                &plan.access,
            );
        }
    }
    cells.into_iter().map(|cell| map.point_of(cell)).collect()
}
