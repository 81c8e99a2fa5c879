//! Finds a route for each agent that lacks one, or whose way has changed.
//!
//! An agent joins a queue when its goal has moved 0.8 m, its access has changed, it is lost, or its route does not fit
//! a new map. Each frame serves the queue until its time is spent, and at least one agent. Agents with the same map,
//! goal and access share one search. When over 32 searches are kept, all are dropped.
//!
//! One search is not spread over frames, so a long one overruns the budget. A walk fails if its goal is gone or has no
//! route, after 5 s of waiting for an obstacle, or after 20 s of getting nowhere. It waits while the map is not ready.

use std::{collections::VecDeque, sync::Arc};

use bevy::{ecs::query::QueryData, prelude::*};
use foldhash::HashMap;

use super::{Footing, IfcAgent, IfcWalkTo, Plan, end_walk, parent_transform};
use crate::{
    background::{FrameClock, Redraw},
    walk::{
        IfcDoorKeys, IfcRoutes, RouteEnd, RouteError,
        map::{Access, Cell, Search, WalkMap},
    },
};

/// A goal that has moved by so many metres gets a new route.
const GOAL_MOVED: f32 = 0.8;

/// An agent waits for so many seconds for an obstacle to go, and gives up after so many of getting nowhere.
const PATIENCE: f32 = 5.0;
const GIVES_UP_AFTER: f32 = 20.0;

/// Bounds the memory for searches that are kept for the next agent.
const MOST_SEARCHES: usize = 32;

/// What outlasts the routes of one walk.
#[derive(Clone, Debug, Default)]
pub(super) struct Errand {
    /// The spot near the goal that is the agent's own, once it has one.
    pub spot: Option<Vec3>,
    /// Where the entity that is the goal was when the route was found.
    goal_seen_at: Option<Vec3>,
    seconds_obstructed: f32,
    is_queued: bool,
}

#[derive(Default)]
pub(super) struct Planner {
    /// The agents that wait for a route, of which a frame serves as many as it has time for.
    queue: VecDeque<Entity>,
    /// By the address of the map, which is kept alive for that.
    searches: HashMap<(usize, Vec<Cell>, Access), (Arc<WalkMap>, Search)>,
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Traveller {
    entity: Entity,
    walk: &'static mut IfcWalkTo,
    agent: Ref<'static, IfcAgent>,
    keys: Option<Ref<'static, IfcDoorKeys>>,
    transform: &'static Transform,
    child_of: Option<&'static ChildOf>,
    footing: Option<&'static Footing>,
}

impl TravellerItem<'_, '_> {
    fn map<'a>(&self, routes: &'a IfcRoutes) -> Result<&'a Arc<WalkMap>, RouteError> {
        routes.map_for(Some(&*self.agent).filter(|_| self.footing.is_none()))
    }

    fn access(&self, locked: &Arc<[Entity]>) -> Access {
        Access::of(Some(&self.agent), self.keys.as_deref(), locked)
    }
}

pub(super) fn find_routes(
    mut travellers: Query<Traveller>,
    transforms: Query<&GlobalTransform>,
    goals: Query<Ref<GlobalTransform>>,
    routes: IfcRoutes,
    (clock, time): (Res<FrameClock>, Res<Time>),
    mut planner: Local<Planner>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    if travellers.is_empty() {
        *planner = default();
        return;
    }
    redraw.request();
    let turn = clock.start();
    let locked = routes.locked_doors();
    for mut traveller in &mut travellers {
        let goal = match traveller.walk.goal {
            RouteEnd::Product(entity) => Some(goals.get(entity)),
            _ => None,
        };
        let is_stuck = |plan: &Plan| plan.delay.seconds_stuck > GIVES_UP_AFTER;
        if matches!(goal, Some(Err(_))) {
            end_walk(
                &mut commands,
                traveller.entity,
                &traveller.walk,
                Err(RouteError::GoalGone),
            );
            continue;
        } else if traveller.walk.plan.as_ref().is_some_and(is_stuck) {
            end_walk(
                &mut commands,
                traveller.entity,
                &traveller.walk,
                Err(RouteError::Blocked),
            );
            continue;
        }
        let goal = goal.and_then(Result::ok);
        // A new entity has yet to be given its place in the world.
        if goal.as_ref().is_some_and(DetectChanges::is_added) {
            continue;
        }
        let (map, access) = (traveller.map(&routes), traveller.access(&locked));
        let IfcWalkTo { plan, errand, .. } = traveller.walk.bypass_change_detection();
        let place = goal.map(|goal| goal.translation());
        let has_goal_moved = place
            .zip(errand.goal_seen_at)
            .is_none_or(|(now, then)| now.distance(then) > GOAL_MOVED);
        let has_goal_moved = has_goal_moved && place.is_some();
        if has_goal_moved {
            (errand.goal_seen_at, errand.spot) = (place, None);
        }
        let is_valid = |plan: &mut Plan| {
            let is_on_map = |plan: &mut Plan| {
                map.is_ok_and(|map| Arc::ptr_eq(map, &plan.map) || plan.try_to_adopt(map))
            };
            !plan.is_lost && plan.access == access && is_on_map(plan)
        };
        if !errand.is_queued && (has_goal_moved || !plan.as_mut().is_some_and(is_valid)) {
            errand.is_queued = true;
            planner.queue.push_back(traveller.entity);
        }
    }

    planner.searches.retain(|_, (map, _)| routes.has_map(map));
    while let Some(entity) = planner.queue.pop_front() {
        let Ok(mut traveller) = travellers.get_mut(entity) else {
            continue;
        };
        if !std::mem::take(&mut traveller.walk.errand.is_queued) {
            continue;
        }
        let feet = match traveller.footing {
            Some(Footing(Some(feet))) => *feet,
            Some(Footing(None)) => continue,
            None => {
                parent_transform(traveller.child_of, &transforms) * traveller.transform.translation
            }
        };
        let found = planner.plan(&traveller, feet, &routes, traveller.access(&locked));
        if let Err(reason) = take_up(
            &mut traveller.walk,
            found,
            routes.is_current(),
            time.delta_secs(),
        ) {
            end_walk(&mut commands, entity, &traveller.walk, Err(reason));
        }
        if turn.has_passed() {
            break;
        }
    }
}

/// Gives a walk its new plan. An error ends the walk, unless it is worth waiting out.
fn take_up(
    walk: &mut IfcWalkTo,
    found: Result<Plan, RouteError>,
    is_current: bool,
    seconds: f32,
) -> Result<(), RouteError> {
    let old = walk.plan.take();
    match found {
        Ok(mut plan) => {
            if let Some(old) = old {
                plan.continue_from(&old);
            }
            walk.plan = Some(plan);
            walk.errand.seconds_obstructed = 0.0;
        }
        // Someone may have put something on its spot.
        Err(_) if walk.errand.spot.take().is_some() => {}
        Err(reason) if !is_current || reason == RouteError::NotReady => {}
        Err(RouteError::Obstructed) if walk.errand.seconds_obstructed < PATIENCE => {
            walk.errand.seconds_obstructed += seconds;
        }
        Err(reason) => return Err(reason),
    }
    Ok(())
}

impl Planner {
    fn plan(
        &mut self,
        traveller: &TravellerItem,
        feet: Vec3,
        routes: &IfcRoutes,
        access: Access,
    ) -> Result<Plan, RouteError> {
        let map = traveller.map(routes)?;
        let walk = &traveller.walk;
        let goal = walk.errand.spot.map_or(walk.goal, RouteEnd::Point);
        let search = |start: Cell, goals: &[Cell]| {
            let new = || Search::new(map, start, goals, &access);
            if walk.errand.spot.is_some() {
                return new().way_from(map, start);
            }
            if self.searches.len() > MOST_SEARCHES {
                self.searches.clear();
            }
            let key = (Arc::as_ptr(map).addr(), goals.to_vec(), access.clone());
            let (_, search) = self
                .searches
                .entry(key)
                .or_insert_with(|| (map.clone(), new()));
            search.way_from(map, start)
        };
        let (route, _) = routes.find(map, [feet.into(), goal], &access, search)?;
        Ok(Plan::new(route, map.clone(), access, feet))
    }
}
