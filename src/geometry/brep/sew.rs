//! The sampled edges of a B-rep, joined where the file left them apart.
//!
//! Some exporters give each face edges of its own. An edge that only one face uses is loose. Loose edges are grouped
//! by their ends, and of two that take the same course, the first stands for both. So it is with the two edges of a
//! face that has no width, which leaves its neighbours joined to each other.

use foldhash::HashMap;
use glam::DVec3;

use super::{Brep, Face, Loop, OrientedEdge, ShellKind, edges::SampledEdge};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher,
        error::{Result, lookup},
        mesh::{point_key, weld},
    },
};

/// Vertices of unsewn faces that are this close are one, in metres.
const SEWING_DISTANCE: f64 = 2e-5;
/// A face whose edges are this close has no width, in metres.
const COINCIDENT: f64 = 1e-6;
/// Edges that take the same course stay within this share of the distance from their start to their middle.
const SAME_COURSE_SHARE: f64 = 0.05;
/// Where along two edges their courses are compared.
const COURSE_PROBES: [f64; 2] = [0.3, 0.7];
/// A loose edge is compared with at most this many others that have its ends.
const MAX_CANDIDATES: usize = 16;

pub(super) struct SampledEdges<'a> {
    /// An edge that could not be sampled holds the reason.
    edges: Vec<Result<SampledEdge<'a>>>,
    /// For each edge, the edge that stands for it, and whether that runs the same way.
    twins: Vec<OrientedEdge>,
}

impl<'a> SampledEdges<'a> {
    pub fn new(brep: &'a Brep, mesher: &mut Mesher) -> Self {
        let loose = loose_edges(brep);
        let welded = (!loose.is_empty()).then(|| welded_vertices(brep));
        let vertices = welded.as_deref().unwrap_or(&brep.vertices);
        let sample = |edge| SampledEdge::new(edge, vertices, mesher);
        let itself = |edge| OrientedEdge {
            edge,
            forward: true,
        };
        let mut sampled = Self {
            edges: brep.edges.iter().map(sample).collect(),
            twins: (0..brep.edges.len() as u32).map(itself).collect(),
        };

        let sewn = sampled.sew(&loose, mesher.tolerance.chord);
        for face in &brep.faces {
            sampled.close_if_without_width(face);
        }
        sampled.shorten_twins();
        let is_solid = brep
            .shells
            .iter()
            .any(|shell| shell.kind != ShellKind::Open);
        if sewn > 0 && is_solid {
            let message = format_args!("{sewn} pairs of edges that coincide are sewn");
            mesher.note(DiagnosticKind::Repaired, message);
        }
        sampled
    }

    /// The edge, if it exists and could be sampled.
    pub fn get(&self, edge: u32) -> Option<&SampledEdge<'a>> {
        self.edges.get(edge as usize)?.as_ref().ok()
    }

    pub fn get_mut(&mut self, edge: u32) -> Option<&mut SampledEdge<'a>> {
        self.edges.get_mut(edge as usize)?.as_mut().ok()
    }

    /// The edge that stands for `used`, as it must be walked, and its samples.
    pub fn resolve(&self, used: OrientedEdge) -> Result<(OrientedEdge, &SampledEdge<'a>)> {
        let twin = lookup(&self.twins, used.edge, "edge")?.directed(used.forward);
        match &self.edges[twin.edge as usize] {
            Ok(sampled) => Ok((twin, sampled)),
            Err(error) => Err(error.clone()),
        }
    }

    /// The edge that stands for `used` in the end, as it must be walked.
    fn last_twin(&self, mut used: OrientedEdge) -> Option<OrientedEdge> {
        loop {
            let twin = self.twins.get(used.edge as usize)?.directed(used.forward);
            if twin == used {
                return Some(used);
            }
            used = twin;
        }
    }

    /// Leads each edge straight to the one that stands for it. A twin always comes before its edge.
    fn shorten_twins(&mut self) {
        for index in 0..self.twins.len() {
            let twin = self.twins[index];
            self.twins[index] = self.twins[twin.edge as usize].directed(twin.forward);
        }
    }

    /// Makes twins of the edges of a face that has only two, if they coincide.
    fn close_if_without_width(&mut self, face: &Face) -> Option<()> {
        let mut uses = face.bounds.iter().flat_map(|bound| match &bound.path {
            Loop::Edges(uses) => &uses[..],
            _ => &[],
        });
        let [one, other] = [uses.next()?, uses.next()?].map(|used| self.last_twin(*used));
        let [one, other] = [one?.edge, other?.edge];
        if one == other || uses.next().is_some() {
            return None;
        }
        let kept = one.min(other);
        let dropped = one.max(other);
        let edge = self.get(kept)?;
        let twin = self.get(dropped)?;
        let is_on_edge = |share| edge.distance_to(twin.point_along(share)) < COINCIDENT;
        if !COURSE_PROBES.into_iter().all(is_on_edge) {
            return None;
        }
        self.twins[dropped as usize] = OrientedEdge {
            edge: kept,
            forward: shared_direction(edge, twin, edge.twin_reach())?,
        };
        Some(())
    }

    /// Pairs up loose edges that coincide, and returns the number of pairs.
    fn sew(&mut self, loose: &[usize], chord: f64) -> usize {
        let mut unpaired = HashMap::<u64, Vec<(u32, &SampledEdge)>>::default();
        let mut pairs = 0;
        for &index in loose {
            let Ok(edge) = &self.edges[index] else {
                continue;
            };
            // A sum, so that the key is the same in both directions.
            let [start, end] = edge.ends();
            let key = point_key(start).wrapping_add(point_key(end));
            let candidates = unpaired.entry(key).or_default();

            let reach = edge.twin_reach().min(2.0 * chord);
            let mut nearby = candidates.iter().take(MAX_CANDIDATES).enumerate();
            let found = nearby.find_map(|(slot, (_, other))| {
                let forward = shared_direction(edge, other, reach)?;
                Some((slot, forward))
            });
            let Some((slot, forward)) = found else {
                candidates.push((index as u32, edge));
                continue;
            };
            let (twin, _) = candidates.swap_remove(slot);
            self.twins[index] = OrientedEdge {
                edge: twin,
                forward,
            };
            pairs += 1;
        }
        pairs
    }
}

impl SampledEdge<'_> {
    /// How far from it the polyline of an edge that takes the same course may lie.
    fn twin_reach(&self) -> f64 {
        SAME_COURSE_SHARE * self.ends()[0].distance(self.point_along(0.5))
    }
}

/// The indices of the edges that are used once.
fn loose_edges(brep: &Brep) -> Vec<usize> {
    if brep.edges.is_empty() {
        return Vec::new();
    }
    let mut uses = vec![0u32; brep.edges.len()];
    for used in brep.edge_loops().flatten() {
        if let Some(count) = uses.get_mut(used.edge as usize) {
            *count += 1;
        }
    }
    (0..uses.len()).filter(|edge| uses[*edge] == 1).collect()
}

fn welded_vertices(brep: &Brep) -> Vec<DVec3> {
    let leaders = weld(&brep.vertices, SEWING_DISTANCE);
    let position = |leader: &u32| brep.vertices[*leader as usize];
    leaders.iter().map(position).collect()
}

/// Whether two edges run the same way, if they stay within `reach` of each other.
fn shared_direction(edge: &SampledEdge, other: &SampledEdge, reach: f64) -> Option<bool> {
    [true, false].into_iter().find(|forward| {
        let gap = |share: f64| {
            let other_share = if *forward { share } else { 1.0 - share };
            edge.point_along(share)
                .distance(other.point_along(other_share))
        };
        let [early, late] = COURSE_PROBES;
        gap(0.0) < SEWING_DISTANCE && gap(early).max(gap(late)) <= reach
    })
}

impl Brep {
    /// The loops of all faces that are made of edges.
    pub(super) fn edge_loops(&self) -> impl Iterator<Item = &[OrientedEdge]> {
        let bounds = self.faces.iter().flat_map(|face| &face.bounds);
        bounds.filter_map(|bound| match &bound.path {
            Loop::Edges(edges) => Some(&edges[..]),
            _ => None,
        })
    }
}
