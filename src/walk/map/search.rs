//! Finds a way between two cells.
//!
//! A* over the regions gives a chain of centres, which is then pulled straight over the cells. Where one centre cannot
//! be walked to straight from the last, A* over the cells of their two regions fills in.
//!
//! The search runs backwards from the goals, and can be taken up again for another start. So a crowd with one goal
//! costs one search.

use std::{cmp::Reverse, collections::BinaryHeap, hash::Hash};

use bevy::{math::FloatOrd, prelude::*};
use foldhash::HashMap;

use super::{
    Access, Cell, WalkMap,
    graph::CLIMBING,
    grid::DIRECTIONS,
    regions::{COSTS, GRAZING, TIGHT},
};

/// The longest shortcut that is tried, in regions.
const LONGEST_SHORTCUT: usize = 48;

struct Visit<Node> {
    cost: f32,
    /// The next node on the way to a goal. That of a goal is the goal itself.
    next: Node,
    is_settled: bool,
}

/// A* towards its goals, from wherever it is asked about.
struct AStar<Node> {
    visits: HashMap<Node, Visit<Node>>,
    open: BinaryHeap<(Reverse<FloatOrd>, u32)>,
    /// What the heap holds the indices of, so that nodes need no order.
    queued: Vec<Node>,
}

impl<Node: Copy + Eq + Hash> AStar<Node> {
    fn new(goals: impl Iterator<Item = Node>, estimate: impl Fn(Node) -> f32) -> Self {
        let mut search = Self {
            visits: default(),
            open: default(),
            queued: Vec::new(),
        };
        for goal in goals {
            search.offer(goal, goal, 0.0, &estimate);
        }
        search
    }

    fn offer(&mut self, node: Node, next: Node, cost: f32, estimate: impl Fn(Node) -> f32) {
        let visit = self.visits.entry(node).or_insert(Visit {
            cost: f32::INFINITY,
            next,
            is_settled: false,
        });
        if cost < visit.cost && !visit.is_settled {
            (visit.cost, visit.next) = (cost, next);
            self.open.push((
                Reverse(FloatOrd(cost + estimate(node))),
                self.queued.len() as u32,
            ));
            self.queued.push(node);
        }
    }

    /// The cheapest way, with both of its ends. `estimate` must stay the one that the search began with. It then only
    /// decides the order in which nodes are settled, so the way is right for any start.
    fn way_from<Steps: Iterator<Item = (Node, f32)>>(
        &mut self,
        start: Node,
        steps_to: impl Fn(Node) -> Steps,
        estimate: impl Fn(Node) -> f32,
    ) -> Option<Vec<Node>> {
        let mut is_found = self
            .visits
            .get(&start)
            .is_some_and(|visit| visit.is_settled);
        while !is_found {
            let node = self.queued[self.open.pop()?.1 as usize];
            let visit = self.visits.get_mut(&node)?;
            if std::mem::replace(&mut visit.is_settled, true) {
                continue;
            }
            let cost = visit.cost;
            for (before, step) in steps_to(node) {
                self.offer(before, node, cost + step, &estimate);
            }
            is_found = node == start;
        }
        let next = |node: &Node| Some(self.visits[node].next).filter(|next| next != node);
        Some(std::iter::successors(Some(start), next).collect())
    }
}

fn effort(from: Vec3, to: Vec3) -> f32 {
    from.xz().distance(to.xz()) + CLIMBING * (from.y - to.y).abs()
}

/// The ways to the nearest of some cells of one map.
pub(crate) struct Search {
    goals: Vec<Cell>,
    access: Access,
    /// The first start, which the search heads for.
    heading: Vec3,
    regions: AStar<u32>,
}

/// Corners on the floor, from a start to a goal.
pub(crate) struct Way {
    pub points: Vec<Vec3>,
    pub end: Cell,
    /// Whether it has to brush a door or duck somewhere.
    pub grazes: bool,
}

impl Search {
    pub fn new(map: &WalkMap, first_start: Cell, goals: &[Cell], access: &Access) -> Self {
        let heading = map.rough_point_of(first_start);
        let estimate = |region| effort(map.rough_point_of(map.graph.centre(region)), heading);
        Self {
            goals: goals.to_vec(),
            access: access.clone(),
            heading,
            regions: AStar::new(goals.iter().map(|goal| goal.region), estimate),
        }
    }

    pub fn way_from(&mut self, map: &WalkMap, start: Cell) -> Option<Way> {
        let graph = &map.graph;
        let point_of = |region| map.rough_point_of(graph.centre(region));
        let access = &self.access;
        let steps_to = |index: u32| {
            let (to, point) = (graph.region(index), point_of(index));
            graph.neighbours(index).iter().filter_map(move |&before| {
                let from = graph.region(before);
                let cost =
                    COSTS[usize::from(from.comfort)].midpoint(COSTS[usize::from(to.comfort)]);
                (!from.is_furnished && access.allows(from, to))
                    .then(|| (before, cost * effort(point_of(before), point)))
            })
        };
        let estimate = |region| effort(point_of(region), self.heading);
        let regions = self.regions.way_from(start.region, steps_to, estimate)?;

        let end = *self
            .goals
            .iter()
            .find(|goal| Some(&goal.region) == regions.last())?;
        let centres = regions.iter().map(|region| graph.centre(*region));
        let mut chain: Vec<Cell> = [start].into_iter().chain(centres).chain([end]).collect();
        chain.dedup();
        let corners = map.pull_straight(&chain, access, true);
        Some(Way {
            points: corners.into_iter().map(|cell| map.point_of(cell)).collect(),
            end,
            grazes: regions
                .iter()
                .any(|region| graph.region(*region).comfort == GRAZING),
        })
    }
}

impl WalkMap {
    /// For a single start. Others share a [`Search`].
    pub fn search(&self, from: Cell, to: Cell, access: &Access) -> Option<Way> {
        let is_connected = self.island_of(from) == self.island_of(to);
        is_connected.then(|| Search::new(self, from, &[to], access).way_from(self, from))?
    }

    /// Drops each cell of a chain that can be skipped. With `fills_in`, it adds cells where the next is not in line.
    fn pull_straight(&self, chain: &[Cell], access: &Access, fills_in: bool) -> Vec<Cell> {
        let mut corners = vec![chain[0]];
        let mut index = 0;
        while index + 1 < chain.len() {
            let is_in_line = |skip: usize| {
                let end = chain.get(index + skip);
                skip <= LONGEST_SHORTCUT
                    && end.is_some_and(|end| self.is_straight(chain[index], *end, access))
            };
            // The centres zigzag, so a near one may be hidden while the next is not.
            let mut skip = (1..=3).rev().find(|skip| is_in_line(*skip)).unwrap_or(0);
            let mut stride = if skip == 3 { 2 } else { 0 };
            let mut is_speeding_up = true;
            while stride > 0 {
                let is_further = is_in_line(skip + stride);
                skip += if is_further { stride } else { 0 };
                is_speeding_up &= is_further;
                stride = if is_speeding_up {
                    2 * stride
                } else {
                    stride / 2
                };
            }
            let next = chain[index + skip.max(1)];
            match (skip == 0 && fills_in)
                .then(|| self.over_cells(chain[index], next))
                .flatten()
            {
                Some(cells) => corners.extend(&self.pull_straight(&cells, access, false)[1..]),
                None => corners.push(next),
            }
            index += skip.max(1);
        }
        corners
    }

    /// A way within the regions of its two ends.
    fn over_cells(&self, from: Cell, to: Cell) -> Option<Vec<Cell>> {
        let steps_to = |cell: Cell| {
            let around = DIRECTIONS
                .into_iter()
                .filter_map(move |direction| self.neighbour(cell, direction));
            let within = around.filter(|next| [from.region, to.region].contains(&next.region));
            within.map(|next| (next, COSTS[usize::from(self.comfort_of(next))]))
        };
        // Overestimating a little breaks the many ties of a grid.
        let estimate = |cell: Cell| 1.2 * cell.place.manhattan_distance(from.place) as f32;
        AStar::new([to].into_iter(), estimate).way_from(from, steps_to, estimate)
    }

    /// Whether a straight line leads from one cell to the other, on an even slope, and with about the comfort that
    /// its ends have.
    fn is_straight(&self, from: Cell, to: Cell, access: &Access) -> bool {
        let comfort = self.comfort_of(from).min(self.comfort_of(to));
        let least = if comfort > TIGHT {
            comfort - 1
        } else {
            comfort
        };
        let height_of = |cell: Cell| self.graph.region(cell.region).surface.height;
        let [start, end] = [from, to].map(height_of);
        let goes_on = |cell: Cell, share: f32| {
            // One end in a doorway is no reason to go through the next leaf.
            let may_graze = || [from.region, to.region].contains(&cell.region);
            (height_of(cell) - start.lerp(end, share)).abs() <= 0.8 * self.build.step
                && (least > GRAZING || self.comfort_of(cell) > GRAZING || may_graze())
        };
        self.trace(from, to.place, least, access, goes_on) == Some(to)
    }
}
