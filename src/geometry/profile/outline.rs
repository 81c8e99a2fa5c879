//! A profile as rings of points.

use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::{
    Profile, ProfileShape,
    fill::fill,
    parametric::{self, Corner},
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, Tolerance, Track,
        error::{Result, ShapeError, positive, usable},
        mesh::Rings,
    },
};

/// A ring has a crease where its tangents have a smaller dot product.
const NO_CREASE: f64 = 0.999;
/// A curve whose ends are nearer than this closes with no repair, in metres.
const SILENT_GAP: f64 = 1e-4;
/// The centre line of a strip is closed if its ends are nearer than this.
const CLOSED: f64 = 1e-7;
/// Bounds the length of the mitre at a hairpin.
const SHARPEST_MITRE: f64 = 0.05;

/// A point of a ring, with the unit tangents on either side.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::geometry) struct Node {
    pub point: DVec2,
    pub before: DVec2,
    pub after: DVec2,
}

impl Node {
    pub fn is_smooth(&self) -> bool {
        self.before.dot(self.after) > NO_CREASE
    }

    fn transformed(self, transform: DAffine2) -> Self {
        let turned = |tangent: DVec2| (transform.matrix2 * tangent).normalize_or_zero();
        Self {
            point: transform.transform_point2(self.point),
            before: turned(self.before),
            after: turned(self.after),
        }
    }
}

/// One connected part of a profile.
#[derive(Clone, Debug, Default)]
pub(in crate::geometry) struct Region {
    /// The anticlockwise outline and then the clockwise holes; or one chain if `open`.
    pub rings: Rings<Node>,
    pub open: bool,
    /// Empty if the region sweeps only a surface.
    pub cap: Vec<[u32; 3]>,
}

pub(in crate::geometry) type Outline = Vec<Region>;

impl Profile {
    pub(in crate::geometry) fn outline(&self, mesher: &mut Mesher) -> Result<Outline> {
        self.outline_under(DAffine2::IDENTITY, mesher)
    }

    fn outline_under(&self, outer: DAffine2, mesher: &mut Mesher) -> Result<Outline> {
        let transform = outer * self.transform;
        positive(
            transform.matrix2.determinant().abs(),
            "scale of the profile",
        )?;
        if let ProfileShape::Composite(parts) = &self.shape {
            let parts = parts
                .iter()
                .map(|part| mesher.nested(|mesher| part.outline_under(transform, mesher)));
            return Ok(parts.collect::<Result<Vec<_>>>()?.concat());
        }
        let stretch = transform
            .matrix2
            .x_axis
            .length()
            .max(transform.matrix2.y_axis.length());
        let tolerance = Tolerance {
            chord: mesher.tolerance.chord / stretch,
            ..mesher.tolerance
        };
        let mut rings = mesher.with_tolerance(tolerance, |mesher| self.shape.rings(mesher))?;
        for node in rings.iter_mut().flatten() {
            if transform != DAffine2::IDENTITY {
                *node = node.transformed(transform);
            }
            usable(node.point.extend(0.0))?;
        }
        if let ProfileShape::Open(_) = self.shape {
            let mut region = Region {
                open: true,
                ..Region::default()
            };
            region.rings.push(rings.swap_remove(0));
            return Ok(vec![region]);
        }
        let mut regions = fill(rings, mesher)?;
        if self.outline_only {
            regions.iter_mut().for_each(|region| region.cap.clear());
        }
        Ok(regions)
    }
}

impl ProfileShape {
    fn rings(&self, mesher: &mut Mesher) -> Result<Vec<Vec<Node>>> {
        let ellipse = |radii: DVec2, mesher: &mut Mesher| {
            ring(&Track::ellipse(DAffine3::IDENTITY, radii)?, mesher)
        };
        match self {
            Self::Circle {
                radius,
                inner_radius: 0.0,
            } => Ok(vec![ellipse(DVec2::splat(*radius), mesher)?]),
            Self::Circle {
                radius,
                inner_radius,
            } => {
                positive(radius - inner_radius, "wall thickness")?;
                let outer = ellipse(DVec2::splat(*radius), mesher)?;
                // The same corners inside keep a thin wall from crossing itself.
                let share = positive(*inner_radius, "inner radius")? / radius;
                let inner = outer
                    .iter()
                    .map(|node| Node {
                        point: node.point * share,
                        ..*node
                    })
                    .collect();
                Ok(vec![outer, inner])
            }
            Self::Ellipse { radii } => Ok(vec![ellipse(*radii, mesher)?]),
            Self::Area { outer, voids } => {
                let mut rings = vec![ring(&Track::new(outer, mesher)?, mesher)?];
                for void in voids {
                    match Track::new(void, mesher).and_then(|track| ring(&track, mesher)) {
                        Ok(void) => rings.push(void),
                        Err(error @ ShapeError::Limit(_)) => return Err(error),
                        Err(error) => {
                            let message = format_args!("the profile does without a void: {error}");
                            mesher.note(DiagnosticKind::Repaired, message);
                        }
                    }
                }
                Ok(rings)
            }
            Self::Open(curve) => Ok(vec![chain(&Track::new(curve, mesher)?, mesher)?]),
            Self::CenterLine { curve, thickness } => Ok(strip(
                &chain(&Track::new(curve, mesher)?, mesher)?,
                positive(*thickness, "thickness")? / 2.0,
            )),
            _ => {
                let (outer, hole) = parametric::corners(self)?;
                let rounded = |corners: Vec<Corner>| rounded(&corners, mesher);
                [outer].into_iter().chain(hole).map(rounded).collect()
            }
        }
    }
}

fn rounded(corners: &[Corner], mesher: &mut Mesher) -> Result<Vec<Node>> {
    if corners.iter().all(|&(_, _, radius)| radius == 0.0) {
        return Ok(polygon(corners.iter().map(|&(x, y, _)| DVec2::new(x, y))));
    }
    let in_space = |&(x, y, radius): &Corner| (DVec3::new(x, y, 0.0), radius);
    let corners: Vec<_> = corners.iter().map(in_space).collect();
    ring(&Track::filleted(&corners, true, mesher)?, mesher)
}

/// The nodes of a curve from its start to its end.
fn chain(track: &Track, mesher: &mut Mesher) -> Result<Vec<Node>> {
    let samples = track.sample(mesher)?;
    if samples.is_empty() {
        return Err(ShapeError::Degenerate("the profile's curve has no length"));
    }
    let flat = |tangent: DVec3| tangent.truncate().normalize_or_zero();
    let nodes = samples.iter().map(|sample| Node {
        point: sample.point.truncate(),
        before: flat(sample.before),
        after: flat(sample.after),
    });
    Ok(nodes.collect())
}

/// The nodes of a curve that should be closed, each once.
fn ring(track: &Track, mesher: &mut Mesher) -> Result<Vec<Node>> {
    let mut nodes = chain(track, mesher)?;
    let last = nodes.len() - 1;
    let gap = nodes[0].point - nodes[last].point;
    let last_side = nodes[last].point.distance(nodes[last - 1].point);
    if gap.length() < SILENT_GAP.min(last_side / 4.0) {
        nodes[0].before = nodes[last].before;
        nodes.pop();
    } else {
        let message = format_args!("a gap of {:.4} m in the profile is closed", gap.length());
        mesher.note(DiagnosticKind::Repaired, message);
        join(&mut nodes, last, gap.normalize_or_zero());
    }
    Ok(nodes)
}

/// Makes the side that starts at a node a straight one in `direction`.
fn join(ring: &mut [Node], from: usize, direction: DVec2) {
    ring[from].after = direction;
    ring[(from + 1) % ring.len()].before = direction;
}

pub(super) fn polygon(points: impl IntoIterator<Item = DVec2>) -> Vec<Node> {
    let node_at = |point| Node {
        point,
        ..Node::default()
    };
    let mut nodes: Vec<Node> = points.into_iter().map(node_at).collect();
    nodes.dedup_by_key(|node| node.point);
    for index in 0..nodes.len() {
        let side = nodes[(index + 1) % nodes.len()].point - nodes[index].point;
        join(&mut nodes, index, side.normalize_or_zero());
    }
    nodes
}

pub(super) fn reverse(ring: &mut [Node]) {
    ring.reverse();
    for node in ring {
        *node = Node {
            point: node.point,
            before: -node.after,
            after: -node.before,
        };
    }
}

/// The rings around a strip that reaches `reach` to either side of a chain, mitred at its corners.
fn strip(middle: &[Node], reach: f64) -> Vec<Vec<Node>> {
    let mut middle = middle.to_vec();
    let last = middle.len() - 1;
    let is_closed = middle[0].point.distance(middle[last].point) < CLOSED;
    if is_closed {
        middle[0].before = middle[last].before;
        middle.pop();
    }
    let [right, mut left] = [-reach, reach].map(|reach| offset_to_left(&middle, reach));
    if is_closed {
        return vec![right, left];
    }

    // Out along the right, across the end, back along the left, and across the start.
    reverse(&mut left);
    let mut ring = [right, left].concat();
    for end in [last, ring.len() - 1] {
        let across = ring[end].after.perp();
        join(&mut ring, end, across);
    }
    vec![ring]
}

fn offset_to_left(chain: &[Node], distance: f64) -> Vec<Node> {
    let offset = |node: &Node| {
        let sharpness = (1.0 + node.before.dot(node.after)).max(SHARPEST_MITRE);
        let mitre = (node.before + node.after).perp() / sharpness;
        Node {
            point: node.point + mitre * distance,
            ..*node
        }
    };
    chain.iter().map(offset).collect()
}
