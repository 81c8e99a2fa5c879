//! Finds a way between two cells.
//!
//! A* over the regions gives a chain of centres. Where one centre cannot be walked to straight from
//! the last, A* over the cells of their two regions fills in. Then every point is dropped that can
//! be skipped without coming nearer to a wall.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::{math::FloatOrd, prelude::*};
use foldhash::HashMap;

use super::{
    CellId, WalkMap,
    cells::{FITS, NO_DOOR},
    grid::DIRECTIONS,
    regions::cost_of,
};

/// A shortcut need not keep more comfort than this, which is about half a metre.
const COMFORTABLE: u8 = 11;

/// The longest shortcut that is tried, in metres.
const LONGEST_SHORTCUT: f32 = 12.0;

/// So many points in a row may fail before the search for a shortcut gives up.
const MISSES: usize = 3;

/// A metre up or down costs as much as so many in plan.
const CLIMBING: f32 = 2.0;

/// How far above and below a point its floor is looked for, in metres. It may be the feet or the eyes.
const FLOOR_RANGE: std::ops::Range<f32> = -2.2..0.5;

impl WalkMap {
    /// The nearest cell of each island within `reach` of a point, with its distance, nearest first.
    pub(crate) fn cells_near(&self, point: Vec3, reach: f32) -> Vec<(CellId, f32)> {
        let mut nearest: Vec<(CellId, f32)> = Vec::new();
        for (place, column) in self
            .grid
            .within(Rect::from_center_half_size(point.xz(), Vec2::splat(reach)))
        {
            for cell in self.cells.in_column(column) {
                let rise = self.cells[cell].floor - point.y;
                let Some(island) = self.island_of(cell).filter(|_| FLOOR_RANGE.contains(&rise))
                else {
                    continue;
                };
                let penalty = if self.cells[cell].comfort < FITS {
                    self.build.radius
                } else {
                    0.0
                };
                let distance =
                    self.grid.centre(place).distance(point.xz()) + rise.abs() / CLIMBING + penalty;
                match nearest
                    .iter_mut()
                    .find(|(known, _)| self.island_of(*known) == Some(island))
                {
                    Some(known) if distance < known.1 => *known = (cell, distance),
                    Some(_) => {}
                    None => nearest.push((cell, distance)),
                }
            }
        }
        nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
        nearest
    }

    /// The nearest point that is on the map.
    pub(crate) fn clamp(&self, point: Vec3) -> Vec3 {
        let min = self.grid.centre(IVec2::ZERO);
        let max = self.grid.centre(self.grid.size - 1);
        point.xz().clamp(min, max).extend(point.y).xzy()
    }

    /// The corners of a way on the floor. `is_locked` takes the entity of a door.
    pub(crate) fn search(
        &self,
        from: CellId,
        to: CellId,
        is_locked: &dyn Fn(Entity) -> bool,
    ) -> Option<Vec<Vec3>> {
        let search = Search {
            map: self,
            is_locked,
        };
        let regions = search.over_regions(self.cells[from].region, self.cells[to].region)?;
        // The first and the last region are passed on the way from and to the cells themselves.
        let centres = regions
            .iter()
            .map(|region| self.regions.get(*region).centre);
        let mut chain = vec![from];
        for next in centres.chain([to]) {
            let last = chain[chain.len() - 1];
            if search.is_straight(last, next) {
                chain.push(next);
            } else {
                chain.extend(search.over_cells(last, next).unwrap_or_else(|| vec![next]));
            }
        }
        chain.dedup();
        Some(
            search
                .pull_straight(&chain)
                .into_iter()
                .map(|cell| self.point_of(cell))
                .collect(),
        )
    }
}

struct Search<'a> {
    map: &'a WalkMap,
    is_locked: &'a dyn Fn(Entity) -> bool,
}

fn effort(from: Vec3, to: Vec3) -> f32 {
    from.xz().distance(to.xz()) + CLIMBING * (from.y - to.y).abs()
}

/// What A* knows of a node: the cost of the best way to it, and the node before it on that way.
type Visit = (f32, u32);

trait Visits {
    fn get(&self, node: u32) -> Option<Visit>;
    fn set(&mut self, node: u32, visit: Visit);
}

impl Visits for Vec<Option<Visit>> {
    fn get(&self, node: u32) -> Option<Visit> {
        self[node as usize]
    }

    fn set(&mut self, node: u32, visit: Visit) {
        self[node as usize] = Some(visit);
    }
}

impl Visits for HashMap<u32, Visit> {
    fn get(&self, node: u32) -> Option<Visit> {
        HashMap::get(self, &node).copied()
    }

    fn set(&mut self, node: u32, visit: Visit) {
        self.insert(node, visit);
    }
}

/// The cheapest way, with both of its ends.
fn a_star<Steps: Iterator<Item = (u32, f32)>>(
    from: u32,
    to: u32,
    mut visits: impl Visits,
    steps_from: impl Fn(u32) -> Steps,
    estimate: impl Fn(u32) -> f32,
) -> Option<Vec<u32>> {
    visits.set(from, (0.0, from));
    let mut open = BinaryHeap::from([(Reverse(FloatOrd(0.0)), from, FloatOrd(0.0))]);
    while let Some((_, node, FloatOrd(cost))) = open.pop() {
        if node == to {
            let before = |node: &u32| Some(visits.get(*node)?.1).filter(|_| *node != from);
            let mut way: Vec<u32> = std::iter::successors(Some(to), before).collect();
            way.reverse();
            return Some(way);
        }
        if visits.get(node).is_some_and(|(best, _)| best < cost) {
            continue;
        }
        for (next, step) in steps_from(node) {
            let cost = cost + step;
            if visits.get(next).is_none_or(|(best, _)| cost < best) {
                visits.set(next, (cost, node));
                open.push((
                    Reverse(FloatOrd(cost + estimate(next))),
                    next,
                    FloatOrd(cost),
                ));
            }
        }
    }
    None
}

impl Search<'_> {
    fn is_barred(&self, door: u32) -> bool {
        door != NO_DOOR && (self.is_locked)(self.map.doors[door as usize].entity)
    }

    fn over_regions(&self, from: u32, to: u32) -> Option<Vec<u32>> {
        let regions = &self.map.regions;
        if regions.get(from).island != regions.get(to).island {
            return None;
        }
        let steps_from = |region: u32| {
            let here = regions.get(region);
            regions.neighbours(region).iter().filter_map(move |&next| {
                let there = regions.get(next);
                let is_barred = there.door.is_some_and(|door| self.is_barred(door));
                (!is_barred).then(|| {
                    (
                        next,
                        effort(here.point, there.point) * here.cost.midpoint(there.cost),
                    )
                })
            })
        };
        let goal = regions.get(to).point;
        let estimate = |region: u32| effort(regions.get(region).point, goal);
        a_star(from, to, vec![None; regions.len()], steps_from, estimate)
    }

    /// Every other cell of a way within the regions of its two ends.
    fn over_cells(&self, from: CellId, to: CellId) -> Option<Vec<CellId>> {
        let WalkMap { cells, grid, .. } = self.map;
        let regions = [cells[from].region, cells[to].region];
        let steps_from = |cell: CellId| {
            let neighbours =
                (0..DIRECTIONS.len()).filter_map(move |direction| cells.neighbour(cell, direction));
            neighbours
                .filter(|next| regions.contains(&cells[*next].region))
                .map(|next| (next, cost_of(&cells[next])))
        };
        let goal = grid.place(cells[to].column as usize);
        // Overestimating a little breaks the many ties of a grid.
        let estimate = |cell: CellId| {
            1.2 * grid
                .place(cells[cell].column as usize)
                .manhattan_distance(goal) as f32
        };
        let way = a_star(from, to, HashMap::default(), steps_from, estimate)?;
        Some(way.into_iter().step_by(2).chain([to]).collect())
    }

    fn pull_straight(&self, chain: &[CellId]) -> Vec<CellId> {
        let mut corners = vec![chain[0]];
        let mut index = 0;
        while index + 1 < chain.len() {
            let start = self.map.point_of(chain[index]);
            let mut farthest = index + 1;
            for candidate in index + 2..chain.len() {
                let is_too_far =
                    self.map.point_of(chain[candidate]).distance(start) > LONGEST_SHORTCUT;
                if is_too_far || candidate > farthest + MISSES {
                    break;
                }
                if self.is_straight(chain[index], chain[candidate]) {
                    farthest = candidate;
                }
            }
            corners.push(chain[farthest]);
            index = farthest;
        }
        corners
    }

    /// Whether a straight line leads from one cell to the other, on an even slope, and with about
    /// the comfort that its ends have.
    fn is_straight(&self, from: CellId, to: CellId) -> bool {
        let WalkMap {
            cells, grid, build, ..
        } = self.map;
        let comfort = cells[from].comfort.min(cells[to].comfort).min(COMFORTABLE);
        let least_comfort = if comfort > FITS { comfort - 1 } else { comfort };
        let offset =
            grid.place(cells[to].column as usize) - grid.place(cells[from].column as usize);
        let directions = [
            if offset.x > 0 { 0 } else { 2 },
            if offset.y > 0 { 1 } else { 3 },
        ];
        let length = offset.abs();
        let steps = length.element_sum();

        let mut cell = from;
        let mut gone = IVec2::ZERO;
        for step in 1..=steps {
            // The axis whose next border between columns the line crosses first.
            let axis = usize::from((1 + 2 * gone.x) * length.y >= (1 + 2 * gone.y) * length.x);
            gone[axis] += 1;
            let Some(next) = cells.neighbour(cell, directions[axis]) else {
                return false;
            };
            cell = next;
            let here = &cells[cell];
            let even_height = cells[from]
                .floor
                .lerp(cells[to].floor, step as f32 / steps as f32);
            if !here.is_passable()
                || here.comfort < least_comfort
                || (here.floor - even_height).abs() > 0.8 * build.step
                || self.is_barred(here.door)
            {
                return false;
            }
        }
        cell == to
    }
}
