//! A profile as rings of points.

use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::{Profile, ProfileShape, fill::fill, parametric, recent};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, Tolerance, Track,
        error::{Result, ShapeError, positive, usable},
        mesh::Rings,
    },
};

/// A point of a ring, with the unit tangents on either side.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::geometry) struct Node {
    pub point: DVec2,
    pub before: DVec2,
    pub after: DVec2,
}

impl Node {
    pub fn is_smooth(&self) -> bool {
        self.before.dot(self.after) > 0.999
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
        recent::get_or_make(self, mesher, |mesher| {
            self.outline_under(DAffine2::IDENTITY, mesher)
        })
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
        for node in rings
            .iter_mut()
            .flatten()
            .filter(|_| transform != DAffine2::IDENTITY)
        {
            node.point = transform.transform_point2(node.point);
            [node.before, node.after] =
                [node.before, node.after].map(|t| (transform.matrix2 * t).normalize_or_zero());
        }
        rings
            .iter()
            .flatten()
            .try_for_each(|node| usable(node.point.extend(0.0)).map(drop))?;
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
                let rounded = |corners: Vec<parametric::Corner>| {
                    if corners.iter().all(|corner| corner.2 == 0.0) {
                        return Ok(polygon(corners.iter().map(|&(x, y, _)| DVec2::new(x, y))));
                    }
                    let corners: Vec<_> = corners
                        .iter()
                        .map(|&(x, y, radius)| (DVec3::new(x, y, 0.0), radius))
                        .collect();
                    ring(&Track::filleted(&corners, true, mesher)?, mesher)
                };
                [outer].into_iter().chain(hole).map(rounded).collect()
            }
        }
    }
}

fn chain(track: &Track, mesher: &mut Mesher) -> Result<Vec<Node>> {
    let flat = |tangent: DVec3| tangent.truncate().normalize_or_zero();
    let samples = track.sample(mesher)?;
    if samples.is_empty() {
        return Err(ShapeError::Degenerate("the profile's curve has no length"));
    }
    Ok(samples
        .iter()
        .map(|it| Node {
            point: it.point.truncate(),
            before: flat(it.before),
            after: flat(it.after),
        })
        .collect())
}

fn ring(track: &Track, mesher: &mut Mesher) -> Result<Vec<Node>> {
    let mut nodes = chain(track, mesher)?;
    let last = nodes.len() - 1;
    let gap = nodes[0].point - nodes[last].point;
    if gap.length() < 1e-4_f64.min(nodes[last].point.distance(nodes[last - 1].point) / 4.0) {
        nodes[0].before = nodes[last].before;
        nodes.pop();
    } else {
        mesher.note(
            DiagnosticKind::Repaired,
            format_args!("a gap of {:.4} m in the profile is closed", gap.length()),
        );
        (nodes[last].after, nodes[0].before) = (gap.normalize_or_zero(), gap.normalize_or_zero());
    }
    Ok(nodes)
}

pub(super) fn polygon(points: impl IntoIterator<Item = DVec2>) -> Vec<Node> {
    let mut nodes: Vec<Node> = points
        .into_iter()
        .map(|point| Node {
            point,
            ..Node::default()
        })
        .collect();
    nodes.dedup_by_key(|node| node.point);
    for index in 0..nodes.len() {
        let next = (index + 1) % nodes.len();
        let tangent = (nodes[next].point - nodes[index].point).normalize_or_zero();
        (nodes[index].after, nodes[next].before) = (tangent, tangent);
    }
    nodes
}

pub(super) fn reverse(ring: &mut [Node]) {
    ring.reverse();
    ring.iter_mut()
        .for_each(|node| (node.before, node.after) = (-node.after, -node.before));
}

/// The rings around a strip that reaches `reach` to either side of a chain, mitred at its corners.
fn strip(middle: &[Node], reach: f64) -> Vec<Vec<Node>> {
    let (mut middle, last) = (middle.to_vec(), middle.len() - 1);
    let closed = middle[0].point.distance(middle[last].point) < 1e-7;
    if closed {
        middle[0].before = middle[last].before;
        middle.pop();
    }
    let side = |reach: f64| -> Vec<Node> {
        let mitre = |node: &Node| {
            (node.before + node.after).perp() / (1.0 + node.before.dot(node.after)).max(0.05)
        };
        middle
            .iter()
            .map(|node| Node {
                point: node.point + mitre(node) * reach,
                ..*node
            })
            .collect()
    };
    let (mut right, mut left) = (side(-reach), side(reach));
    if closed {
        return vec![right, left];
    }
    reverse(&mut left);
    let (across_end, across_start) = (right[last].after.perp(), left[last].after.perp());
    (
        right[last].after,
        left[0].before,
        left[last].after,
        right[0].before,
    ) = (across_end, across_end, across_start, across_start);
    vec![[right, left].concat()]
}
