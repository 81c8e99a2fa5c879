//! Follows a ring of points through the parameters of a surface.
//!
//! Each point is projected onto the surface, and its parameters are moved by whole periods to lie next to those of
//! the point before. Back at the start, the periods that were gained say how often the ring winds round the surface.
//! A pole is one point in space but a whole side of the parameters, so a ring that meets one walks along that side.

use glam::{DVec2, DVec3, IVec2};

use crate::geometry::{Bounds, mesh::signed_area, surface::Patch};

/// A point is at a pole within this share of the distance to its nearer neighbour.
const AT_POLE_SHARE: f64 = 0.01;
/// A projection is good enough within this share of the chord tolerance, and this share of the ring's size.
const PROJECTION_SHARE_OF_CHORD: f64 = 0.1;
const PROJECTION_SHARE_OF_RING: f64 = 1e-4;
/// A walk along a pole that is shorter than this share of a period is a whole turn.
const WHOLE_TURN_SHARE: f64 = 1e-7;
/// The number of steps in a walk along a pole.
const POLE_STEPS: u32 = 8;
/// About this many nodes are checked for their distance from the surface.
const MISS_PROBES: usize = 12;

/// A point of a face's boundary, and its place in the surface's parameters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub uv: DVec2,
    pub point: DVec3,
}

impl Node {
    /// The point of the surface at `uv`.
    pub fn on(patch: &Patch, uv: DVec2) -> Self {
        let point = patch.point(uv);
        Self { uv, point }
    }

    /// The same point under other parameters.
    pub fn with_uv(self, uv: DVec2) -> Self {
        Self { uv, ..self }
    }

    pub fn shifted(self, by: DVec2) -> Self {
        self.with_uv(self.uv + by)
    }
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
        let near_enough = (PROJECTION_SHARE_OF_CHORD * chord).min(PROJECTION_SHARE_OF_RING * size);
        let is_off_pole = |index: &usize| Pole::at(patch, ring, *index).is_none();
        let first = (0..ring.len()).find(is_off_pole).unwrap_or(0);
        let closing = first + ring.len();

        let start = Node {
            uv: patch.project(ring[first], None),
            point: ring[first],
        };
        let mut nodes = Vec::with_capacity(ring.len() + 4);
        nodes.push(start);
        let mut last = start.uv;
        let mut passed_pole = None;
        let mut touches_pole = false;
        for index in first + 1..=closing {
            if index < closing
                && let Some(pole) = Pole::at(patch, ring, index)
            {
                passed_pole = Some(pole);
                continue;
            }
            let point = ring[index % ring.len()];
            let projected = if index == closing {
                start.uv
            } else {
                // The parameters before a pole say nothing of those after it.
                let hint = passed_pole.is_none().then_some((last, near_enough));
                patch.project(point, hint)
            };
            let mut uv = patch.unwrap(projected, last);
            if let Some(pole) = passed_pole.take() {
                uv = pole.exit(patch, last, uv);
                nodes.extend(pole.walk(patch, last, uv));
                touches_pole = true;
            }
            nodes.push(Node { uv, point });
            last = uv;
        }
        // The last node is the first again.
        nodes.pop();

        let travelled = last - start.uv;
        let turns = |axis: usize| match patch.period(axis) {
            Some(period) => (travelled[axis] / period).round() as i32,
            None => 0,
        };
        Self {
            nodes,
            winding: IVec2::new(turns(0), turns(1)),
            touches_pole,
        }
    }

    /// Positive if it runs anticlockwise.
    pub fn area(&self) -> f64 {
        signed_area(self.nodes.iter().map(|node| node.uv))
    }

    pub fn reverse(&mut self) {
        self.nodes.reverse();
        self.winding = -self.winding;
    }

    pub fn shift(&mut self, by: DVec2) {
        for node in &mut self.nodes {
            node.uv += by;
        }
    }

    /// How far its points lie off the surface, at most.
    pub fn miss(&self, patch: &Patch) -> f64 {
        let stride = 1 + self.nodes.len() / MISS_PROBES;
        let miss = |node: &Node| patch.point(node.uv).distance(node.point);
        self.nodes
            .iter()
            .step_by(stride)
            .map(miss)
            .fold(0.0, f64::max)
    }
}

/// A point of a ring that lies at a pole.
#[derive(Clone, Copy)]
struct Pole {
    /// The parameter whose range ends there.
    axis: usize,
    /// 0 for the low end of that range, and 1 for the high end.
    end: usize,
    point: DVec3,
}

impl Pole {
    /// The pole at which the point of `ring` with this index lies, if any.
    fn at(patch: &Patch, ring: &[DVec3], index: usize) -> Option<Self> {
        let point = ring[index % ring.len()];
        let before = ring[(index + ring.len() - 1) % ring.len()];
        let after = ring[(index + 1) % ring.len()];
        let reach = AT_POLE_SHARE * point.distance(before).min(point.distance(after));
        let mut poles = patch.pole_sides();
        let (axis, end, _) = poles.find(|(.., pole)| pole.distance(point) <= reach)?;
        Some(Self { axis, end, point })
    }

    /// The parameters of `next` that a ring reaches from `last` when it walks the pole with the face to its left.
    fn exit(self, patch: &Patch, last: DVec2, mut next: DVec2) -> DVec2 {
        let along = 1 - self.axis;
        let Some(period) = patch.period(along) else {
            return next;
        };
        // Anticlockwise round the parameters, the bottom and the right side rise.
        let rises = (self.axis == 1) == (self.end == 0);
        let sign = if rises { 1.0 } else { -1.0 };
        let mut span = (sign * (next[along] - last[along])).rem_euclid(period);
        if span < WHOLE_TURN_SHARE * period {
            span = period;
        }
        next[along] = last[along] + sign * span;
        next
    }

    /// The nodes along the pole's side, from level with `from` to level with `to`.
    fn walk(self, patch: &Patch, from: DVec2, to: DVec2) -> impl Iterator<Item = Node> {
        let along = 1 - self.axis;
        let side = patch.range[self.axis][self.end];
        let span = to[along] - from[along];
        (0..=POLE_STEPS).map(move |step| {
            let place = from[along] + span * f64::from(step) / f64::from(POLE_STEPS);
            Node {
                uv: Patch::uv(self.axis, side, place),
                point: self.point,
            }
        })
    }
}
