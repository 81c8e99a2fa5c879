//! Follows a ring of points through the parameters of a surface.

use glam::{DVec2, DVec3, IVec2};

use crate::geometry::{Bounds, mesh::signed_area, surface::Patch};

/// A point of a face's boundary, and its place in the surface's parameters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub uv: DVec2,
    pub point: DVec3,
}

/// A ring in the parameters, with no jumps between its nodes.
#[derive(Clone, Debug)]
pub(super) struct Trace {
    pub nodes: Vec<Node>,
    /// How often it goes round the surface along `u` and `v`.
    pub winding: IVec2,
    pub touches_pole: bool,
}

impl Trace {
    pub fn new(patch: &Patch, ring: &[DVec3], chord: f64) -> Self {
        let size = ring.iter().copied().collect::<Bounds>().diagonal();
        let pole_at = |index: usize| {
            let [before, point, after] =
                [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()]);
            let reach = 0.01 * point.distance(before).min(point.distance(after));
            let mut sides = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
            sides.find(|&(axis, end)| {
                patch.poles[axis][end].is_some_and(|pole| pole.distance(point) <= reach)
            })
        };
        let first = (0..ring.len())
            .find(|index| pole_at(*index).is_none())
            .unwrap_or(0);
        let near_enough = (0.1 * chord).min(1e-4 * size);
        let (mut nodes, mut pole, mut touches_pole) =
            (Vec::<Node>::with_capacity(ring.len() + 4), None, false);
        for index in first..=first + ring.len() {
            let point = ring[index % ring.len()];
            let Some(last) = nodes.last().map(|node| node.uv) else {
                nodes.push(Node {
                    uv: patch.project(point, None),
                    point,
                });
                continue;
            };
            if let Some(side) = pole_at(index).filter(|_| index < first + ring.len()) {
                pole = Some((side, point));
                continue;
            }
            let found = if index == first + ring.len() {
                nodes[0].uv
            } else {
                patch.project(point, pole.is_none().then_some((last, near_enough)))
            };
            let mut uv = patch.unwrap(found, last);
            // A pole is a whole side of the domain, which the ring walks with the face to its left.
            if let Some(((axis, end), point)) = pole.take() {
                let along = 1 - axis;
                if let Some(period) = patch.period(along) {
                    let sign = if (axis == 1) == (end == 0) { 1.0 } else { -1.0 };
                    let span = (sign * (uv[along] - last[along])).rem_euclid(period);
                    uv[along] =
                        last[along] + sign * if span < 1e-7 * period { period } else { span };
                }
                let place =
                    |step: u32| last[along] + (uv[along] - last[along]) * f64::from(step) / 8.0;
                nodes.extend((0..=8).map(|step| Node {
                    uv: Patch::uv(axis, patch.range[axis][end], place(step)),
                    point,
                }));
                touches_pole = true;
            }
            nodes.push(Node { uv, point });
        }
        let travelled = nodes
            .pop()
            .map_or(DVec2::ZERO, |last| last.uv - nodes[0].uv);
        let winding = IVec2::from([0, 1].map(|axis| {
            patch
                .period(axis)
                .map_or(0, |it| (travelled[axis] / it).round() as i32)
        }));
        Self {
            nodes,
            winding,
            touches_pole,
        }
    }

    pub fn area(&self) -> f64 {
        signed_area(self.nodes.iter().map(|node| node.uv))
    }

    pub fn reverse(&mut self) {
        self.nodes.reverse();
        self.winding = -self.winding;
    }

    pub fn shift(&mut self, by: DVec2) {
        self.nodes.iter_mut().for_each(|node| node.uv += by);
    }

    /// How far its points lie off the surface, at most.
    pub fn miss(&self, patch: &Patch) -> f64 {
        let checked = self.nodes.iter().step_by(1 + self.nodes.len() / 12);
        checked
            .map(|node| patch.point(node.uv).distance(node.point))
            .fold(0.0, f64::max)
    }
}
