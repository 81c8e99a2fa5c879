//! Chains the edges of a face into closed rings of points, leaving out its seams.
//!
//! A ring follows the edges in the order in which they are written, for as long as they connect. Where they do not,
//! it goes on with the nearest end of any edge that is left, or closes if its own start is nearer.

use glam::DVec3;
use smallvec::SmallVec;

use super::{Brep, Face, Loop, OrientedEdge, sew::SampledEdges};
use crate::geometry::{
    error::{Result, lookup},
    mesh::{Rings, STRAIGHT, sides_from_first},
};

/// Most faces have no more edges than this.
const FEW_EDGES: usize = 8;

/// The rings round one face. It is reused from face to face, to keep its allocations.
#[derive(Default)]
pub(super) struct Boundary {
    /// The face is to their left, seen from outside.
    pub rings: Rings<DVec3>,
    /// The edges that the rings use.
    pub edges: Vec<u32>,
    /// A point on a seam, which is therefore inside the face.
    pub on_seam: Option<DVec3>,
    /// Whether the edges did not connect as they were written.
    pub repaired: bool,
    /// Whether a ring was dropped that ran from one point to another and back.
    pub has_collapsed_ring: bool,
}

/// One use of an edge, waiting to be chained.
struct Link {
    used: OrientedEdge,
    start: DVec3,
    end: DVec3,
    /// The index of its bound in the face.
    bound: usize,
    taken: bool,
}

/// The link with which a ring goes on.
#[derive(Clone, Copy)]
struct Step {
    link: usize,
    as_written: bool,
}

impl Boundary {
    /// Replaces the contents by the boundary of `face`.
    pub fn gather(&mut self, brep: &Brep, face: &Face, edges: &SampledEdges) -> Result<()> {
        self.rings.clear();
        self.edges.clear();
        self.on_seam = None;
        self.repaired = false;
        self.has_collapsed_ring = false;

        let mut has_edges = false;
        for bound in &face.bounds {
            match &bound.path {
                Loop::Vertex(vertex) => {
                    lookup(&brep.vertices, *vertex, "vertex")?;
                }
                Loop::Polygon(corners) => {
                    for corner in corners {
                        self.add_point(*lookup(&brep.vertices, *corner, "vertex")?);
                    }
                    self.close_ring(!bound.forward);
                }
                Loop::Edges(_) => has_edges = true,
            }
        }
        if has_edges {
            self.add_edge_loops(face, edges)?;
        }
        Ok(())
    }

    fn add_edge_loops(&mut self, face: &Face, edges: &SampledEdges) -> Result<()> {
        let mut links = SmallVec::<[Link; FEW_EDGES]>::new();
        for (index, bound) in face.bounds.iter().enumerate() {
            let Loop::Edges(uses) = &bound.path else {
                continue;
            };
            let first = links.len();
            for used in uses {
                links.push(Link::new(used.directed(bound.forward), index, edges)?);
            }
            if !bound.forward {
                links[first..].reverse();
            }
        }
        self.drop_seams(&mut links, edges);
        for first in 0..links.len() {
            if !links[first].taken {
                self.chain_ring(first, &mut links, edges);
            }
        }
        Ok(())
    }

    /// Whether the rings all lie in one straight line.
    pub fn is_straight(&self) -> bool {
        let Some(&first) = self.rings.points.first() else {
            return false;
        };
        let offsets = self.rings.points.iter().map(|point| *point - first);
        let by_length = |a: &DVec3, b: &DVec3| a.length_squared().total_cmp(&b.length_squared());
        let line = offsets.clone().max_by(by_length).unwrap_or_default();
        let reach = STRAIGHT * line.length_squared();
        offsets
            .into_iter()
            .all(|offset| offset.cross(line).length() <= reach)
    }

    /// The length of the rings together.
    pub fn length(&self) -> f64 {
        let sides = self.rings.iter().flat_map(sides_from_first);
        sides.map(|(from, to)| from.distance(*to)).sum()
    }

    /// An edge that one face uses twice lies inside it. We cut our own seams, so files with and without are alike.
    fn drop_seams(&mut self, links: &mut [Link], edges: &SampledEdges) {
        let free = links.iter_mut().filter(|link| !link.taken);
        let mut by_edge: SmallVec<[&mut Link; FEW_EDGES]> = free.collect();
        by_edge.sort_by_key(|link| link.used.edge);
        for uses in by_edge.chunk_by_mut(|a, b| a.used.edge == b.used.edge) {
            for [there, back] in uses.as_chunks_mut().0 {
                there.taken = true;
                back.taken = true;
                self.on_seam = edges.get(there.used.edge).map(|seam| seam.point_along(0.5));
            }
        }
    }

    /// Adds the ring that starts with the link at `first`. It runs the way that most of its links are written.
    fn chain_ring(&mut self, first: usize, links: &mut [Link], edges: &SampledEdges) {
        let origin = links[first].start;
        let mut votes_as_written = 0;
        let mut next = Some(Step {
            link: first,
            as_written: true,
        });
        while let Some(step) = next {
            let link = &mut links[step.link];
            link.taken = true;
            votes_as_written += if step.as_written { 1 } else { -1 };
            self.add_edge(link.used.directed(step.as_written), edges);
            next = self.step_after(step, origin, links);
        }
        self.close_ring(votes_as_written < 0);
    }

    /// How a ring that began at `origin` goes on, or `None` if it closes.
    fn step_after(&mut self, step: Step, origin: DVec3, links: &[Link]) -> Option<Step> {
        let link = &links[step.link];
        let here = if step.as_written {
            link.end
        } else {
            link.start
        };
        if here == origin {
            return None;
        }
        let connects = |next: &Link| !next.taken && next.bound == link.bound && next.start == here;
        if links.get(step.link + 1).is_some_and(connects) {
            return Some(Step {
                link: step.link + 1,
                as_written: true,
            });
        }
        let nearest = nearest_step(links, here).filter(|(gap, _)| *gap < here.distance(origin));
        self.repaired |= nearest.is_none_or(|(gap, step)| gap > 0.0 || !step.as_written);
        nearest.map(|(_, step)| step)
    }

    fn add_edge(&mut self, used: OrientedEdge, edges: &SampledEdges) {
        self.edges.push(used.edge);
        let Some(edge) = edges.get(used.edge) else {
            return;
        };
        // Neighbours on an edge differ, so only its first point can be there already.
        if used.forward {
            self.add_point(edge.ends()[0]);
            self.rings.points.extend(edge.positions().skip(1));
        } else {
            self.add_point(edge.ends()[1]);
            self.rings.points.extend(edge.positions().rev().skip(1));
        }
    }

    /// The index at which the ring that is being built starts.
    fn ring_start(&self) -> usize {
        self.rings.ends.last().copied().unwrap_or(0)
    }

    fn add_point(&mut self, point: DVec3) {
        if self.rings.points[self.ring_start()..].last() != Some(&point) {
            self.rings.points.push(point);
        }
    }

    /// Ends the ring that is being built. One with fewer than three points is dropped.
    fn close_ring(&mut self, reverse: bool) {
        let start = self.ring_start();
        let points = &mut self.rings.points;
        if points.len() > start + 1 && points.last() == points.get(start) {
            points.pop();
        }
        if points.len() < start + 3 {
            self.has_collapsed_ring |= points.len() == start + 2;
            points.truncate(start);
            return;
        }
        if reverse {
            points[start..].reverse();
        }
        self.rings.ends.push(points.len());
    }
}

impl Link {
    fn new(used: OrientedEdge, bound: usize, edges: &SampledEdges) -> Result<Self> {
        let (used, edge) = edges.resolve(used)?;
        let mut ends = edge.ends();
        if !used.forward {
            ends.reverse();
        }
        let [start, end] = ends;
        Ok(Self {
            used,
            start,
            end,
            bound,
            // An edge with no length adds nothing to a ring.
            taken: edge.points.len() < 2,
        })
    }
}

/// The free link with an end nearest to `here`, and the gap to it. Of equals, one that runs as written wins.
fn nearest_step(links: &[Link], here: DVec3) -> Option<(f64, Step)> {
    let free = links.iter().enumerate().filter(|(_, link)| !link.taken);
    let steps = free.flat_map(|(index, link)| {
        [(link.start, true), (link.end, false)].map(|(end, as_written)| {
            let step = Step {
                link: index,
                as_written,
            };
            (end.distance(here), step)
        })
    });
    steps.min_by(|(gap, step), (other_gap, other)| {
        let by_direction = other.as_written.cmp(&step.as_written);
        gap.total_cmp(other_gap).then(by_direction)
    })
}
