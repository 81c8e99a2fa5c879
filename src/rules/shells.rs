//! The rules for what an item's faces make together: closed shells and planar polygons.
//!
//! A shell is closed if each edge is used exactly twice, once in each direction. The uses are sorted by edge, and any
//! other count is a finding. A polygon is planar if each corner is within the model's precision of the plane of its
//! largest ring, which is found by Newell's method. Points are one vertex only if their coordinates are equal, so a
//! hairline crack or a T-junction counts as open. Shells that intersect themselves or face inward as a whole are not
//! found here. A face with no area is not tested for planarity.

use foldhash::HashMap;
use glam::DVec3;

use super::{
    Rule, Severity, advanced,
    classes::Held,
    finding::{Part, Report},
};
use crate::{
    diagnostic::StepId,
    geometry::{BooleanNode, Bound, Brep, Face, FaceSet, Faces, Loop, Shape, Shell},
    model::Records,
};

/// A face that is less far out of its plane is flat for every purpose, in metres.
const NEGLIGIBLE_GAP: f64 = 1e-5;

/// Checks an item, and the solids that it is made of. `precision` is in metres.
pub(super) fn check(held: Held, records: Records, precision: f64, report: &mut Report) {
    let is_a = |name: &str| held.class().is_some_and(|class| class.is_a(name));
    let is_advanced = is_a("IfcAdvancedBrep");
    if is_advanced {
        advanced::check(held, report);
    }
    match held.shape {
        Some(Shape::Brep(brep)) => {
            if is_advanced || is_a("IfcFacetedBrep") {
                check_shells(brep, is_advanced, report);
            }
            for (index, face) in brep
                .faces
                .iter()
                .enumerate()
                .filter(|(_, face)| face.surface.is_none())
            {
                let rings = face.bounds.iter().filter_map(|bound| match &bound.path {
                    Loop::Polygon(corners) => Some(&corners[..]),
                    _ => None,
                });
                check_planar(
                    Part::new(face.id, index),
                    &brep.vertices,
                    rings,
                    precision,
                    report,
                );
            }
        }
        Some(Shape::FaceSet(set)) => check_face_set(set, precision, report),
        Some(Shape::Boolean(boolean)) => {
            let originals = if let Some(Shape::Boolean(original)) = held.original {
                &original.nodes[..]
            } else {
                &[]
            };
            let originals: HashMap<_, _> = originals.iter().filter_map(solid).collect();
            for (id, shape) in boolean.nodes.iter().filter_map(solid) {
                let held = Held {
                    shape: Some(shape),
                    original: originals.get(&id).copied(),
                    record: records.get(id),
                };
                check(held, records, precision, report);
            }
        }
        _ => {}
    }
}

fn solid(node: &BooleanNode) -> Option<(StepId, &Shape)> {
    if let BooleanNode::Solid { id, shape, .. } = node {
        Some((*id, shape))
    } else {
        None
    }
}

/// The faces of a shell with their indices, less any that an edit has taken away.
pub(super) fn faces_of<'a>(
    brep: &'a Brep,
    shell: &Shell,
) -> impl Iterator<Item = (usize, &'a Face)> + use<'a> {
    brep.faces
        .iter()
        .enumerate()
        .take(shell.faces.end as usize)
        .skip(shell.faces.start as usize)
}

fn check_shells(brep: &Brep, is_advanced: bool, report: &mut Report) {
    for shell in &brep.shells {
        let mut uses = Uses::new(&brep.vertices);
        for (index, face) in faces_of(brep, shell) {
            face.bounds.iter().for_each(|bound| {
                uses.add_bound(brep, bound, is_advanced, Part::new(face.id, index))
            });
        }
        uses.check(
            if is_advanced {
                Rule::Manifold
            } else {
                Rule::Gem001
            },
            report,
        );
    }
}

fn check_face_set(set: &FaceSet, precision: f64, report: &mut Report) {
    let mut rings: Vec<(Part, &[u32])> = Vec::new();
    match &set.faces {
        Faces::Triangles(_) if !set.closed => {}
        Faces::Triangles(triangles) => rings.extend(
            triangles
                .iter()
                .zip(0..)
                .map(|(corners, at)| (Part::Index(at), &corners[..])),
        ),
        Faces::Polygons(polygons) => {
            for (polygon, face) in polygons.iter().zip((0..).map(Part::Index)) {
                let own = [&polygon.outer]
                    .into_iter()
                    .chain(&polygon.holes)
                    .map(Vec::as_slice);
                rings.extend(own.clone().map(|ring| (face, ring)));
                check_planar(face, &set.points, own, precision, report);
            }
        }
    }
    if set.closed {
        let mut uses = Uses::new(&set.points);
        rings
            .into_iter()
            .for_each(|(face, ring)| uses.add_ring(ring, true, face));
        uses.check(Rule::Gem001, report);
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EdgeKey {
    /// A straight edge, by its vertices in rising order.
    Between(u32, u32),
    /// An edge of an advanced B-rep. Several can join the same vertices.
    Explicit(u32),
}

/// How the faces of one shell use its edges.
struct Uses<'a> {
    points: &'a [DVec3],
    /// Points with equal coordinates are one vertex.
    vertices: HashMap<[u64; 3], u32>,
    /// Each with whether it is walked forward, and its face.
    list: Vec<(EdgeKey, bool, Part)>,
}

impl<'a> Uses<'a> {
    fn new(points: &'a [DVec3]) -> Self {
        Self {
            points,
            vertices: HashMap::default(),
            list: Vec::new(),
        }
    }

    fn add_bound(&mut self, brep: &Brep, bound: &Bound, is_advanced: bool, face: Part) {
        match &bound.path {
            Loop::Polygon(corners) => self.add_ring(corners, bound.forward, face),
            Loop::Edges(edges) => {
                for used in edges {
                    let forward = used.forward == bound.forward;
                    match brep.edges.get(used.edge as usize).filter(|_| !is_advanced) {
                        Some(edge) => self.add_side([edge.start, edge.end], forward, face),
                        None => self
                            .list
                            .push((EdgeKey::Explicit(used.edge), forward, face)),
                    }
                }
            }
            Loop::Vertex(_) => {}
        }
    }

    fn add_ring(&mut self, ring: &[u32], forward: bool, face: Part) {
        ring.iter()
            .zip(ring.iter().cycle().skip(1))
            .for_each(|(from, to)| self.add_side([*from, *to], forward, face));
    }

    fn add_side(&mut self, ends: [u32; 2], forward: bool, face: Part) {
        let [from, to] = ends.map(|index| match self.points.get(index as usize) {
            // Adding zero makes the two zeros one.
            Some(point) => *self
                .vertices
                .entry((*point + 0.0).to_array().map(f64::to_bits))
                .or_insert(index),
            None => index,
        });
        self.list.push((
            EdgeKey::Between(from.min(to), from.max(to)),
            (from < to) == forward,
            face,
        ));
    }

    fn check(mut self, rule: Rule, report: &mut Report) {
        self.list.sort_unstable();
        for uses in self.list.chunk_by(|a, b| a.0 == b.0) {
            match *uses {
                [(EdgeKey::Between(from, to), _, face), ..] if from == to => {
                    report.add(
                        rule,
                        format_args!("face {face} has an edge from a point to itself"),
                    );
                }
                [] | [(_, false, _), (_, true, _)] => {}
                [(.., face)] => report.add(
                    rule,
                    format_args!("no other face uses an edge of face {face}"),
                ),
                [(.., a), (.., b)] => report.add(
                    rule,
                    format_args!("faces {a} and {b} run the same way along an edge"),
                ),
                [(.., face), ..] => report.add(
                    rule,
                    format_args!("an edge of face {face} is used {} times", uses.len()),
                ),
            }
        }
    }
}

fn check_planar<'a>(
    face: Part,
    points: &[DVec3],
    rings: impl Iterator<Item = &'a [u32]> + Clone,
    precision: f64,
    report: &mut Report,
) {
    let corners = |ring: &'a [u32]| {
        ring.iter()
            .filter_map(|index| points.get(*index as usize).copied())
    };
    let all = rings.clone().flat_map(corners);
    let Some(origin) = all.clone().nth(3) else {
        return;
    };
    // Measuring from a corner keeps the digits of a face that is far away.
    let plane = |ring: &'a [u32]| {
        let local = corners(ring).map(|point| point - origin);
        let normal: DVec3 = local
            .clone()
            .zip(local.clone().cycle().skip(1))
            .map(|(a, b)| a.cross(b))
            .sum();
        (normal, local.sum::<DVec3>() / ring.len() as f64)
    };
    let outer = rings
        .map(plane)
        .max_by(|a, b| a.0.length_squared().total_cmp(&b.0.length_squared()));
    let Some((normal, centroid)) = outer else {
        return;
    };
    let reach = all
        .clone()
        .map(|point| point.distance(origin))
        .fold(0.0, f64::max);
    let noise = 8.0 * f64::EPSILON * (origin.length() + reach);
    // A face with no area has no plane.
    if normal.length() <= noise * reach {
        return;
    }
    let gap = all
        .map(|point| (point - origin - centroid).dot(normal).abs())
        .fold(0.0, f64::max)
        / normal.length();
    if gap > precision + noise {
        let message = format_args!(
            "face {face} is {gap:.1e} m out of its plane, and the precision is {precision:.1e} m"
        );
        let severity = if gap < NEGLIGIBLE_GAP {
            Severity::Negligible
        } else {
            Severity::Shape
        };
        report.add_with(Rule::Brp003, severity, message);
    }
}
