//! The part of a solid's surface that lies outside another solid, or inside it.
//!
//! The crossings of an edge say on which side its ends are, and that spreads along the edges that cross nothing. Where
//! it does not reach, one point is tested against the other solid. A face with no seam is kept or dropped whole. In any
//! other, the seams and the kept stretches of its edges are chained into outlines and holes, and triangulated.
//!
//! It gives up if the crossings contradict each other, as where shells overlap, if the rings do not close or cannot be
//! filled soundly, or if the budget is spent.

use glam::{DVec2, DVec3};

use super::{
    Budget,
    crossings::Crossing,
    polyhedron::{Face, Polyhedron},
};
use crate::geometry::{
    TriMesh,
    boolean::rims::chained,
    mesh::{Rings, contains, newell, signed_area, triangulate},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Outside,
    Inside,
}

pub(super) struct Remains<'a> {
    solid: &'a Polyhedron<'a>,
    crossings: &'a [Crossing],
    /// For each point at which an edge ends, whether it is kept.
    is_kept: Vec<Option<bool>>,
    /// For each face that has seams, the sides of what is left of it.
    sides: Vec<Vec<[DVec3; 2]>>,
}

impl<'a> Remains<'a> {
    /// `crossings` are those of the edges of `solid` with `other`.
    pub fn new(
        solid: &'a Polyhedron<'a>,
        keep: Keep,
        crossings: &'a [Crossing],
        other: &Polyhedron,
        budget: &mut Budget,
    ) -> Option<Self> {
        let inside = points_inside(solid, crossings, other, budget)?;
        let is_kept = |is_inside: Option<bool>| Some(is_inside? == (keep == Keep::Inside));
        Some(Self {
            solid,
            crossings,
            is_kept: inside.into_iter().map(is_kept).collect(),
            sides: vec![Vec::new(); solid.faces.len()],
        })
    }

    pub fn add_seam(&mut self, face: usize, ends: [DVec3; 2]) {
        self.sides[face].push(ends);
    }

    pub fn into_mesh(mut self, budget: &mut Budget) -> Option<TriMesh> {
        self.add_edges()?;
        let faces = || self.solid.faces.iter().zip(&self.sides);
        let mut whole = Vec::new();
        for (face, _) in faces().filter(|(_, sides)| sides.is_empty()) {
            let [corner, _] = *face.sides.first()?;
            if self.is_kept[corner as usize]? {
                whole.extend(&face.triangles);
            }
        }
        let mut mesh = self.solid.mesh.subset(whole);
        for (face, sides) in faces().filter(|(_, sides)| !sides.is_empty()) {
            for region in regions(face, sides, budget)? {
                fill(self.solid.mesh, face, &region, &mut mesh)?;
            }
        }
        Some(mesh)
    }

    /// Gives the faces that have seams what is kept of their edges.
    fn add_edges(&mut self) -> Option<()> {
        let mut crossings = self.crossings.iter().peekable();
        for (index, edge) in self.solid.edges.iter().enumerate() {
            let [mut from, end] = self.solid.line(edge.ends);
            let mut is_kept = self.is_kept[edge.ends[0] as usize]?;
            let own = std::iter::from_fn(|| crossings.next_if(|next| next.edge == index));
            for to in own.map(|crossing| crossing.point).chain([end]) {
                for (face, side) in edge.faces.into_iter().zip([[from, to], [to, from]]) {
                    if is_kept && !self.sides[face].is_empty() {
                        self.sides[face].push(side);
                    }
                }
                from = to;
                is_kept = !is_kept;
            }
        }
        Some(())
    }
}

/// For each point at which an edge of `solid` ends, whether it is inside `other`.
fn points_inside(
    solid: &Polyhedron,
    crossings: &[Crossing],
    other: &Polyhedron,
    budget: &mut Budget,
) -> Option<Vec<Option<bool>>> {
    let mut is_crossed = vec![false; solid.edges.len()];
    let mut known = Vec::new();
    for along in crossings.chunk_by(|one, next| one.edge == next.edge) {
        // An edge enters twice in a row where shells overlap.
        if along
            .array_windows()
            .any(|[one, next]| one.enters == next.enters)
        {
            return None;
        }
        let [start, end] = solid.edges[along[0].edge].ends;
        known.push((start, !along[0].enters));
        known.push((end, along[along.len() - 1].enters));
        is_crossed[along[0].edge] = true;
    }

    let uncrossed = solid
        .edges
        .iter()
        .zip(is_crossed)
        .filter(|(_, is_crossed)| !is_crossed);
    let mut spread = Spread::new(solid.points.len(), uncrossed.map(|(edge, _)| edge.ends));
    spread.carry(known)?;
    for edge in &solid.edges {
        let [start, _] = edge.ends;
        if spread.is_inside[start as usize].is_none() {
            budget.spend(other.mesh.triangles.len())?;
            spread.carry(vec![(start, other.contains(solid.points[start as usize]))])?;
        }
    }
    Some(spread.is_inside)
}

/// Both ends of an edge that crosses nothing are on the same side.
struct Spread {
    /// Such edges in both directions, sorted.
    links: Vec<[u32; 2]>,
    is_inside: Vec<Option<bool>>,
}

impl Spread {
    fn new(point_count: usize, edges: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut links: Vec<[u32; 2]> = edges
            .flat_map(|[from, to]| [[from, to], [to, from]])
            .collect();
        links.sort_unstable_by_key(|[from, _]| *from);
        Self {
            links,
            is_inside: vec![None; point_count],
        }
    }

    /// Passes on what is known of some points. `None` if that is at odds with itself.
    fn carry(&mut self, mut known: Vec<(u32, bool)>) -> Option<()> {
        while let Some((point, is_inside)) = known.pop() {
            match self.is_inside[point as usize].replace(is_inside) {
                Some(earlier) if earlier == is_inside => continue,
                Some(_) => return None,
                None => {}
            }
            let first = self.links.partition_point(|[from, _]| *from < point);
            let links = self.links[first..]
                .iter()
                .take_while(|[from, _]| *from == point);
            known.extend(links.map(|[_, to]| (*to, is_inside)));
        }
        Some(())
    }
}

/// The pieces of a face that `sides` bound, each as its outline and its holes.
fn regions(face: &Face, sides: &[[DVec3; 2]], budget: &mut Budget) -> Option<Vec<Rings<DVec3>>> {
    let flat =
        |ring: &[DVec3]| -> Vec<DVec2> { ring.iter().map(|point| face.flatten(*point)).collect() };
    let area = |ring: &[DVec3]| signed_area(ring.iter().map(|point| face.flatten(*point)));
    let rings = chained(sides)?.into_iter();
    let (mut outlines, holes): (Vec<_>, Vec<_>) = rings.partition(|ring| area(ring) > 0.0);
    // A hole belongs to the smallest outline around it.
    outlines.sort_by(|one, other| area(one).total_cmp(&area(other)));

    let mut regions = vec![Rings::default(); outlines.len()];
    for (region, outline) in regions.iter_mut().zip(&outlines) {
        region.push(outline.iter().copied());
    }
    let largest = outlines.len().checked_sub(1)?;
    let smaller: Vec<Vec<DVec2>> = outlines[..largest].iter().map(|ring| flat(ring)).collect();
    for hole in holes {
        budget.spend(smaller.iter().map(Vec::len).sum())?;
        let corner = face.flatten(hole[0]);
        let around = smaller.iter().position(|outline| contains(outline, corner));
        regions[around.unwrap_or(largest)].push(hole);
    }
    Some(regions)
}

/// Adds a piece of a face of `source`, with the looks of that face.
fn fill(source: &TriMesh, face: &Face, region: &Rings<DVec3>, mesh: &mut TriMesh) -> Option<()> {
    let size =
        |triangle: &usize| newell(&source.corners(source.triangles[*triangle])).length_squared();
    let triangles = face.triangles.iter().copied();
    let model = triangles.max_by(|one, other| size(one).total_cmp(&size(other)))?;

    let base = mesh.vertices.len() as u32;
    let points = || region.points.iter().copied();
    mesh.vertices
        .extend(points().map(|point| source.vertex_at(model, point)));
    let flat: Vec<DVec2> = points().map(|point| face.flatten(point)).collect();
    let is_sound = triangulate(&flat, &region.ends, |triangle| {
        mesh.push(triangle.map(|index| base + index), source.tags[model]);
    });
    is_sound.then_some(())
}
