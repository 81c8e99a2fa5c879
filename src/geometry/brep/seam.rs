//! Cuts a band open, so that it has a plain outline.
//!
//! The seam starts at the highest node of the bottom rim, and climbs to a node in plain view, as straight up as it
//! can. If that is on a hole, the seam parts round the hole and climbs on from its highest node, until it reaches the
//! top rim. The outline then runs along the bottom rim, up the seam one period further on, back along the top rim,
//! and down the seam. Both sides of the seam have the very same points, so the mesh closes.

use glam::DVec2;

use super::{
    band::{Band, height, highest, shifted},
    domain::Domain,
    trace::{Node, Trace},
};
use crate::geometry::{
    Mesher,
    error::{Result, ShapeError},
    mesh::sides_from_first,
};

/// The places of the rims among the rings of a band. Its holes follow.
const BOTTOM: usize = 0;
const TOP: usize = 1;
const FIRST_HOLE: usize = 2;

/// The seam goes this share of a turn out of its way to reach the top rim instead of a hole.
const HOLE_PENALTY: f64 = 0.05;
/// A ring does not block the seam within this share of either end of a step.
const STEP_MARGIN: f64 = 1e-7;
/// A side of a ring blocks the seam up to this share of its length past its ends.
const SIDE_MARGIN: f64 = 1e-3;
/// Testing this many sides counts as much against the limit as making one triangle.
const SIDES_PER_TRIANGLE: usize = 64;

/// A node to which the seam may climb.
struct Stop {
    ring: usize,
    node: usize,
    /// The way there, in the chart.
    way: DVec2,
}

impl Band<'_, '_> {
    /// Lays a seam from rim to rim, through any holes in its way, and returns the outline that results.
    /// Those holes become part of the outline and leave `holes`.
    pub fn cut_open(self, holes: &mut Vec<Trace>, mesher: &mut Mesher) -> Result<Domain> {
        let rings = self.rings(holes);
        let start = highest(&rings[BOTTOM]);
        let mut outline = walk_round(&rings, BOTTOM, start, rings[BOTTOM][start].uv.x);
        // The side of the seam on which the outline comes down again, from the bottom up.
        let mut near_side = Vec::new();
        let mut crossed_holes = Vec::new();
        let mut here = outline[0];
        loop {
            let stop = next_stop(&rings, here.uv, mesher)?;
            let round = walk_round(&rings, stop.ring, stop.node, here.uv.x + stop.way.x);
            let bridge = self.nodes_between([here, round[0]], mesher)?;
            outline.extend(shifted(&bridge, DVec2::X));
            near_side.extend(bridge);
            if stop.ring == TOP {
                outline.extend(shifted(&round, DVec2::X));
                break;
            }
            let peak = highest(&round[..round.len() - 1]);
            outline.extend(shifted(&round[..=peak], DVec2::X));
            near_side.extend(round[peak..].iter().rev());
            here = round[peak];
            crossed_holes.push(stop.ring - FIRST_HOLE);
        }
        outline.extend(near_side.into_iter().rev());

        let mut index = 0;
        holes.retain(|_| {
            let is_crossed = crossed_holes.contains(&index);
            index += 1;
            !is_crossed
        });
        let uncharted = outline
            .iter()
            .map(|node| node.with_uv(self.to_uv * node.uv));
        Ok(Domain::new(uncharted, self.contradicts_flags))
    }

    /// The rims and the holes, in the chart. The holes are made to run clockwise, and to lie between the rims.
    fn rings(&self, holes: &mut [Trace]) -> Vec<Vec<Node>> {
        let mut rings = vec![self.bottom.clone(), self.top.clone()];
        let middle = height(&self.bottom).midpoint(height(&self.top));
        for hole in holes {
            if hole.area() > 0.0 {
                hole.reverse();
            }
            let nodes = self.charted(hole);
            let periods = if self.wraps_upward {
                (middle - height(&nodes)).round()
            } else {
                0.0
            };
            rings.push(shifted(&nodes, DVec2::Y * periods).collect());
        }
        rings
    }
}

/// Once round a ring from one of its nodes, which lands at `x`. A rim ends a period from where it starts.
fn walk_round(rings: &[Vec<Node>], ring: usize, start: usize, x: f64) -> Vec<Node> {
    let nodes = &rings[ring];
    let lap = match ring {
        BOTTOM => 1.0,
        TOP => -1.0,
        _ => 0.0,
    };
    let periods = (x - nodes[start].uv.x).round();
    let node = |index: usize| {
        let gained = if index >= nodes.len() { lap } else { 0.0 };
        nodes[index % nodes.len()].shifted(DVec2::X * (periods + gained))
    };
    (start..=start + nodes.len()).map(node).collect()
}

/// A node above `from` and in plain view of it, as straight up as possible.
fn next_stop(rings: &[Vec<Node>], from: DVec2, mesher: &mut Mesher) -> Result<Stop> {
    let mut stops = Vec::new();
    for (ring, nodes) in rings.iter().enumerate().skip(TOP) {
        for (node, Node { uv, .. }) in nodes.iter().enumerate() {
            let way = shortest_way(from, *uv);
            if way.y > 0.0 {
                stops.push(Stop { ring, node, way });
            }
        }
    }
    let cost = |stop: &Stop| {
        let penalty = if stop.ring == TOP { 0.0 } else { HOLE_PENALTY };
        stop.way.x.abs() + penalty
    };
    stops.sort_by(|a, b| cost(a).total_cmp(&cost(b)));

    let side_count: usize = rings.iter().map(Vec::len).sum();
    for stop in stops {
        mesher.spend(side_count / SIDES_PER_TRIANGLE)?;
        let mut sides = rings.iter().flat_map(|ring| sides_from_first(ring));
        if !sides.any(|(start, end)| blocks([start.uv, end.uv], from, stop.way)) {
            return Ok(stop);
        }
    }
    Err(ShapeError::Degenerate(
        "no seam can be laid between its rims",
    ))
}

/// The step between two places in the chart that goes at most half way round.
fn shortest_way(from: DVec2, to: DVec2) -> DVec2 {
    let way = to - from;
    way.with_x(way.x - way.x.round())
}

/// Whether a side of a ring, in any period, crosses the step `way` that starts at `from`.
fn blocks([start, end]: [DVec2; 2], from: DVec2, way: DVec2) -> bool {
    let side = shortest_way(start, end);
    let nearest_start = shortest_way(from, start);
    [-1.0, 0.0, 1.0].into_iter().any(|lap| {
        let start = nearest_start + DVec2::X * lap;
        let along_way = start.perp_dot(side) / way.perp_dot(side);
        let along_side = start.perp_dot(way) / way.perp_dot(side);
        (STEP_MARGIN..1.0 - STEP_MARGIN).contains(&along_way)
            && (-SIDE_MARGIN..=1.0 + SIDE_MARGIN).contains(&along_side)
    })
}
