//! Constrained Delaunay triangulation of the area inside rings.
//!
//! The sides of the rings become constraints, and are split where they cross. Where the rings keep apart, a triangle
//! is inside if an odd number of sides lie between it and the hull. Where they do not, the constraints cut the plane
//! into regions, and `winding` decides for each.

mod crossings;

use foldhash::{HashMap, HashSet};
use glam::DVec2;
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation,
    handles::{FixedFaceHandle, FixedVertexHandle, InnerTag},
};

use super::{
    point_key,
    polygon::{ring_ranges, sides_from_first, signed_area},
    winding::{Cover, FillRule, Windings},
};

/// The most tests of a region against a side that are spent on finding windings.
const MAX_WINDING_TESTS: usize = 100_000_000;

struct Site {
    position: Point2<f64>,
    index: u32,
}

impl Site {
    fn new(point: DVec2, index: u32) -> Self {
        let position = spade::mitigate_underflow(Point2::new(point.x, point.y));
        Self { position, index }
    }

    fn point(&self) -> DVec2 {
        DVec2::new(self.position.x, self.position.y)
    }
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

/// Where two sides cross. It has an index of its own, which no triangle uses if a point was there already.
#[derive(Clone, Copy)]
pub(in crate::geometry) struct Crossing {
    /// The ends of one of the sides.
    pub side: [u32; 2],
    /// How far along that side it lies.
    pub share: f64,
}

#[derive(Clone, Copy)]
pub(in crate::geometry) struct Triangle {
    /// Anticlockwise.
    pub corners: [u32; 3],
    /// For each side, whether it lies on a ring.
    pub on_ring: [bool; 3],
    pub cover: Cover,
}

impl Triangle {
    /// Its corners, once for each layer and facing as the layer does.
    pub fn layers(&self) -> impl Iterator<Item = [u32; 3]> + use<> {
        let [a, b, c] = self.corners;
        let layers = self.cover.layers;
        let corners = if layers < 0 { [a, c, b] } else { [a, b, c] };
        std::iter::repeat_n(corners, layers.unsigned_abs() as usize)
    }
}

/// A triangulation that keeps every point and side of its rings. Points are known by the caller's indices.
pub(in crate::geometry) struct Delaunay {
    triangulation: ConstrainedDelaunayTriangulation<Site>,
    /// Edges that the rings walk an even number of times, which have the same region on both sides.
    doubled: HashSet<[u32; 2]>,
    /// Set if counting sides does not tell what is inside.
    windings: Option<Windings>,
    /// Their indices follow those of the caller's points.
    pub crossings: Vec<Crossing>,
    /// Whether a ring touches or crosses itself or another.
    pub rings_meet: bool,
    /// For each side that runs through other points: all its points, from its lower index to its higher.
    split_sides: HashMap<[u32; 2], Vec<u32>>,
    /// For each point, the index of the first that equals it.
    firsts: Vec<u32>,
}

impl Delaunay {
    /// `ends` closes each ring; the points after the last ring are free. `None` if the rings are past untangling.
    pub fn new(points: &[DVec2], ends: &[usize], rule: FillRule) -> Option<Self> {
        let (sites, firsts) = distinct_sites(points);
        let mut sides = Vec::with_capacity(points.len());
        for ring in ring_ranges(ends) {
            let ring_sides = sides_from_first(&firsts[ring]).filter(|(from, to)| from != to);
            sides.extend(ring_sides.map(|(from, to)| [*from.min(to), *from.max(to)]));
        }
        sides.sort_unstable();

        // Loading the sides in bulk too would walk a hash set, and give other triangles on each run.
        let mut delaunay = Self {
            triangulation: ConstrainedDelaunayTriangulation::bulk_load(sites).ok()?,
            doubled: HashSet::default(),
            windings: None,
            crossings: Vec::new(),
            rings_meet: has_junction(&sides, points.len()),
            split_sides: HashMap::default(),
            firsts,
        };
        delaunay.constrain(points, &sides)?;

        let rings_cross = !delaunay.crossings.is_empty();
        if rings_cross || delaunay.rings_meet && rule == FillRule::Sheet {
            let regions = ends.len() + delaunay.crossings.len();
            if regions.saturating_mul(sides.len()) <= MAX_WINDING_TESTS {
                delaunay.windings = Some(Windings::new(points, ends, rule));
            } else if rings_cross {
                return None;
            }
        }
        Some(delaunay)
    }

    /// Makes constraints of the sorted `sides`.
    fn constrain(&mut self, points: &[DVec2], sides: &[[u32; 2]]) -> Option<()> {
        let mut handles = vec![None; points.len()];
        for vertex in self.triangulation.vertices() {
            handles[vertex.data().index as usize] = Some(vertex.fix());
        }
        for uses in sides.chunk_by(|one, other| one == other) {
            let side = uses[0];
            let from = handles[side[0] as usize]?;
            let to = handles[side[1] as usize]?;
            // A side that runs through other points becomes several edges.
            let edges = self.triangulation.try_add_constraint(from, to);
            self.rings_meet |= edges.len() != 1;
            if edges.len() > 1 {
                let end_of = |edge: &_| self.triangulation.directed_edge(*edge).to().data().index;
                let path = [side[0]].into_iter().chain(edges.iter().map(end_of));
                self.split_sides.insert(side, path.collect());
            }
            if edges.is_empty() {
                self.constrain_across(points, side, [from, to])?;
            }
        }
        if self.rings_meet && self.crossings.is_empty() {
            self.find_doubled(&handles, sides)?;
        }
        Some(())
    }

    /// Walks the sides again, as they may overlap in part.
    fn find_doubled(
        &mut self,
        handles: &[Option<FixedVertexHandle>],
        sides: &[[u32; 2]],
    ) -> Option<()> {
        let mut uses = HashMap::<[u32; 2], u32>::default();
        for side in sides {
            let [from, to] = side.map(|index| handles[index as usize]);
            for edge in self.triangulation.try_add_constraint(from?, to?) {
                let ends = self.triangulation.directed_edge(edge).vertices();
                let [a, b] = ends.map(|vertex| vertex.data().index);
                *uses.entry([a.min(b), a.max(b)]).or_default() += 1;
            }
        }
        uses.retain(|_, count| count.is_multiple_of(2));
        self.doubled = uses.into_keys().collect();
        Some(())
    }

    /// Triangles of no area between a side and the points that lie on it. The side then bounds the triangles whole.
    pub fn fans_along(&self, [from, to]: [usize; 2]) -> impl Iterator<Item = [u32; 3]> {
        let [from, to] = [self.firsts[from], self.firsts[to]];
        let path = self.split_sides.get(&[from.min(to), from.max(to)]);
        path.into_iter().flat_map(move |path| {
            path[1..].array_windows().map(move |&[near, far]| {
                if from < to {
                    [path[0], far, near]
                } else {
                    [path[0], near, far]
                }
            })
        })
    }

    /// Adds a free point. Returns false if it falls on a ring or on another point.
    pub fn insert(&mut self, point: DVec2, index: u32) -> bool {
        let site = Site::new(point, index);
        let is_free = match self.triangulation.locate(site.position) {
            spade::PositionInTriangulation::OnFace(_) => true,
            spade::PositionInTriangulation::OnEdge(edge) => {
                !self.triangulation.is_constraint_edge(edge.as_undirected())
            }
            _ => false,
        };
        is_free && self.triangulation.insert(site).is_ok()
    }

    /// The triangles that are filled, or that lie where the rings are tangled.
    pub fn triangles(&self) -> Vec<Triangle> {
        match &self.windings {
            Some(windings) => self.triangles_by_winding(windings),
            None => self.triangles_by_parity(),
        }
    }

    fn triangle(&self, face: FixedFaceHandle<InnerTag>, cover: Cover) -> Triangle {
        let sides = self.triangulation.face(face).adjacent_edges();
        Triangle {
            corners: sides.map(|side| side.from().data().index),
            on_ring: sides.map(|side| side.is_constraint_edge()),
            cover,
        }
    }

    fn triangles_by_parity(&self) -> Vec<Triangle> {
        let mut is_seen = vec![false; self.triangulation.num_all_faces()];
        let hull = self.triangulation.convex_hull();
        let mut stack: Vec<_> = hull.map(|edge| (edge, false)).collect();
        let mut triangles = Vec::with_capacity(is_seen.len());
        while let Some((edge, from_inside)) = stack.pop() {
            let Some(face) = edge.rev().face().as_inner() else {
                continue;
            };
            if std::mem::replace(&mut is_seen[face.index()], true) {
                continue;
            }
            let [a, b] = edge.vertices().map(|vertex| vertex.data().index);
            let is_border =
                edge.is_constraint_edge() && !self.doubled.contains(&[a.min(b), a.max(b)]);
            let is_inside = from_inside != is_border;
            stack.extend(face.adjacent_edges().map(|side| (side, is_inside)));
            if is_inside {
                triangles.push(self.triangle(face.fix(), Cover::PLAIN));
            }
        }
        triangles
    }

    fn triangles_by_winding(&self, windings: &Windings) -> Vec<Triangle> {
        let regions = self.regions();
        let probes: Vec<DVec2> = regions.iter().map(|faces| self.probe(faces)).collect();
        let mut triangles = Vec::new();
        for (faces, cover) in regions.iter().zip(windings.covers(&probes)) {
            if cover.layers != 0 || cover.is_tangled {
                triangles.extend(faces.iter().map(|face| self.triangle(*face, cover)));
            }
        }
        triangles
    }

    /// The groups of triangles that no ring divides.
    fn regions(&self) -> Vec<Vec<FixedFaceHandle<InnerTag>>> {
        let mut is_seen = vec![false; self.triangulation.num_all_faces()];
        let mut regions = Vec::new();
        for seed in self.triangulation.inner_faces() {
            let mut region = Vec::new();
            let mut stack = vec![seed];
            while let Some(face) = stack.pop() {
                if std::mem::replace(&mut is_seen[face.index()], true) {
                    continue;
                }
                region.push(face.fix());
                let sides = face.adjacent_edges().into_iter();
                let open_sides = sides.filter(|side| !side.is_constraint_edge());
                stack.extend(open_sides.filter_map(|side| side.rev().face().as_inner()));
            }
            if !region.is_empty() {
                regions.push(region);
            }
        }
        regions
    }

    /// A point well inside a region: the middle of its largest triangle.
    fn probe(&self, region: &[FixedFaceHandle<InnerTag>]) -> DVec2 {
        let corners = |face: &FixedFaceHandle<InnerTag>| {
            let vertices = self.triangulation.face(*face).vertices();
            vertices.map(|vertex| vertex.data().point())
        };
        let triangles = region.iter().map(corners);
        let largest = triangles.max_by(|a, b| signed_area(*a).total_cmp(&signed_area(*b)));
        largest.into_iter().flatten().sum::<DVec2>() / 3.0
    }
}

/// A site for each distinct point, and for each point the index of the first that equals it.
fn distinct_sites(points: &[DVec2]) -> (Vec<Site>, Vec<u32>) {
    let mut known = HashMap::with_capacity_and_hasher(points.len(), Default::default());
    let mut sites = Vec::with_capacity(points.len());
    let mut firsts = Vec::with_capacity(points.len());
    for (index, point) in (0..).zip(points) {
        let site = Site::new(*point, index);
        let key = point_key(site.point().extend(0.0));
        let first = *known.entry(key).or_insert(index);
        if first == index {
            sites.push(site);
        }
        firsts.push(first);
    }
    (sites, firsts)
}

/// Whether more than two of the sorted `sides` end at one point, or one of them is walked twice.
fn has_junction(sides: &[[u32; 2]], point_count: usize) -> bool {
    let mut degrees = vec![0u32; point_count];
    for end in sides.as_flattened() {
        degrees[*end as usize] += 1;
    }
    let is_walked_twice = sides.array_windows().any(|[one, other]| one == other);
    is_walked_twice || degrees.iter().any(|degree| *degree > 2)
}
