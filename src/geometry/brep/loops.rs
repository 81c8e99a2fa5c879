//! Chains the edges of a face into closed rings of points, leaving out its seams.

use glam::DVec3;

use super::{Brep, Face, Loop, OrientedEdge, sew::Wires};
use crate::geometry::{
    error::{Result, lookup},
    mesh::Rings,
};

#[derive(Default)]
pub(super) struct Boundary {
    /// The face is to their left, seen from outside.
    pub rings: Rings<DVec3>,
    /// The wires that the rings use.
    pub wires: Vec<u32>,
    /// A point on a seam, which is therefore inside the face.
    pub on_seam: Option<DVec3>,
    /// Whether the edges did not connect as they were written.
    pub repaired: bool,
}

struct Link {
    used: OrientedEdge,
    ends: [DVec3; 2],
    bound: usize,
    taken: bool,
}

impl Boundary {
    pub fn gather(&mut self, brep: &Brep, face: &Face, wires: &Wires) -> Result<()> {
        self.rings.clear();
        self.wires.clear();
        (self.on_seam, self.repaired) = (None, false);
        let mut links = Vec::new();
        for (index, bound) in face.bounds.iter().enumerate() {
            match &bound.path {
                Loop::Vertex(vertex) => drop(lookup(&brep.vertices, *vertex, "vertex")?),
                Loop::Polygon(corners) => {
                    let start = self.rings.points.len();
                    for corner in corners {
                        self.add_point(start, *lookup(&brep.vertices, *corner, "vertex")?);
                    }
                    self.close_ring(start, !bound.forward);
                }
                Loop::Edges(edges) => {
                    let start = links.len();
                    for used in edges {
                        let twin = *lookup(&wires.twins, used.edge, "edge")?;
                        let used = if used.forward == bound.forward {
                            twin
                        } else {
                            -twin
                        };
                        let wire = wires.wires[used.edge as usize]
                            .as_ref()
                            .map_err(Clone::clone)?;
                        let [first, last] = wire.ends();
                        let ends = if used.forward {
                            [first, last]
                        } else {
                            [last, first]
                        };
                        links.push(Link {
                            used,
                            ends,
                            bound: index,
                            taken: wire.points.len() < 2,
                        });
                    }
                    if !bound.forward {
                        links[start..].reverse();
                    }
                }
            }
        }
        if !links.is_empty() {
            self.drop_seams(&mut links, wires);
            self.chain(&mut links, wires);
        }
        Ok(())
    }

    /// An edge that one face uses twice lies inside it. We cut our own seams, so files with and without are alike.
    fn drop_seams(&mut self, links: &mut [Link], wires: &Wires) {
        let mut order: Vec<usize> = (0..links.len())
            .filter(|index| !links[*index].taken)
            .collect();
        order.sort_by_key(|index| links[*index].used.edge);
        for pair in order.windows(2) {
            let edge = links[pair[0]].used.edge;
            if edge == links[pair[1]].used.edge && !links[pair[0]].taken {
                (links[pair[0]].taken, links[pair[1]].taken) = (true, true);
                self.on_seam = wires.wires[edge as usize]
                    .as_ref()
                    .ok()
                    .map(|wire| wire.point_along(0.5));
            }
        }
    }

    fn chain(&mut self, links: &mut [Link], wires: &Wires) {
        for first in 0..links.len() {
            if links[first].taken {
                continue;
            }
            let (start, origin) = (self.rings.points.len(), links[first].ends[0]);
            let (mut next, mut agreement) = (Some((first, true)), 0);
            while let Some((index, as_written)) = next {
                let link = &mut links[index];
                link.taken = true;
                agreement += if as_written { 1 } else { -1 };
                self.wires.push(link.used.edge);
                let points = wires.wires[link.used.edge as usize]
                    .as_ref()
                    .map_or(&[][..], |wire| &wire.points);
                let backwards = link.used.forward != as_written;
                (0..points.len()).for_each(|at| {
                    self.add_point(
                        start,
                        points[if backwards { points.len() - 1 - at } else { at }].1,
                    )
                });

                let (here, bound) = (link.ends[usize::from(as_written)], link.bound);
                if links.get(index + 1).is_some_and(|it| {
                    !it.taken && it.bound == bound && it.ends[0] == here && here != origin
                }) {
                    next = Some((index + 1, true));
                } else if here == origin {
                    next = None;
                } else {
                    let open = links.iter().enumerate().filter(|(_, link)| !link.taken);
                    let ways = open.flat_map(|(index, link)| {
                        [0, 1].map(|end| (link.ends[end].distance(here), end, index))
                    });
                    let nearest = ways.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                    let nearest = nearest.filter(|(gap, ..)| *gap < here.distance(origin));
                    self.repaired |= nearest.is_none_or(|(gap, end, _)| gap > 0.0 || end == 1);
                    next = nearest.map(|(_, end, index)| (index, end == 0));
                }
            }
            self.close_ring(start, agreement < 0);
        }
    }

    fn add_point(&mut self, start: usize, point: DVec3) {
        if self.rings.points[start..].last() != Some(&point) {
            self.rings.points.push(point);
        }
    }

    fn close_ring(&mut self, start: usize, reverse: bool) {
        let points = &mut self.rings.points;
        if points.len() > start + 1 && points.last() == points.get(start) {
            points.pop();
        }
        if points.len() < start + 3 {
            points.truncate(start);
            return;
        }
        if reverse {
            points[start..].reverse();
        }
        self.rings.ends.push(points.len());
    }
}
