//! Constrained Delaunay triangulation of the area inside rings.

use foldhash::HashSet;
use glam::{DVec2, DVec3};
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

struct Site {
    position: Point2<f64>,
    index: u32,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.position
    }
}

fn site(point: DVec2, index: u32) -> Site {
    Site {
        position: spade::mitigate_underflow(Point2::new(point.x, point.y)),
        index,
    }
}

/// A triangulation that keeps every point and edge of its rings. Points are known by the caller's indices.
pub(in crate::geometry) struct Delaunay {
    triangulation: ConstrainedDelaunayTriangulation<Site>,
    /// Edges that the rings walk twice, which have the same side on both sides.
    doubled: HashSet<[u32; 2]>,
}

impl Delaunay {
    /// `ends` closes each ring; the points after the last ring are free. `None` if the rings cross.
    pub fn new(points: &[DVec2], ends: &[usize]) -> Option<Self> {
        let (mut known, mut sites) = (
            foldhash::HashMap::default(),
            Vec::with_capacity(points.len()),
        );
        let mut site_of = |(point, index): (&DVec2, u32)| {
            let site = site(*point, index);
            let key = super::point_key(DVec3::new(site.position.x, site.position.y, 0.0));
            *known
                .entry(key)
                .or_insert_with(|| (index, sites.push(site)).0)
        };
        let firsts: Vec<u32> = points.iter().zip(0..).map(&mut site_of).collect();
        let mut edges = Vec::with_capacity(points.len());
        for (start, end) in [0].iter().chain(ends).zip(ends) {
            let ring = &firsts[*start..*end];
            let sides = ring
                .iter()
                .zip(ring.iter().cycle().skip(1))
                .filter(|(a, b)| a != b);
            edges.extend(sides.map(|(a, b)| [*a.min(b), *a.max(b)]));
        }
        edges.sort_unstable();
        let twice = edges
            .chunk_by(|a, b| a == b)
            .filter(|uses| uses.len() % 2 == 0);
        let doubled = twice.map(|uses| uses[0]).collect();
        edges.dedup();
        // Loading the edges in bulk too would walk a hash set, and give other triangles on each run.
        let mut triangulation = ConstrainedDelaunayTriangulation::<Site>::bulk_load(sites).ok()?;
        let mut handles = vec![None; points.len()];
        triangulation
            .vertices()
            .for_each(|vertex| handles[vertex.data().index as usize] = Some(vertex.fix()));
        for [from, to] in edges {
            let added =
                triangulation.try_add_constraint(handles[from as usize]?, handles[to as usize]?);
            (!added.is_empty()).then_some(())?;
        }
        Some(Self {
            triangulation,
            doubled,
        })
    }

    /// Adds a free point. Returns false if it falls on a ring or on another point.
    pub fn insert(&mut self, point: DVec2, index: u32) -> bool {
        let site = site(point, index);
        let free = match self.triangulation.locate(site.position) {
            spade::PositionInTriangulation::OnFace(_) => true,
            spade::PositionInTriangulation::OnEdge(edge) => {
                !self.triangulation.is_constraint_edge(edge.as_undirected())
            }
            _ => false,
        };
        free && self.triangulation.insert(site).is_ok()
    }

    /// The anticlockwise triangles inside an odd number of rings, and for each side whether it lies on a ring.
    pub fn triangles(&self) -> Vec<([u32; 3], [bool; 3])> {
        let mut inside = vec![None; self.triangulation.num_all_faces()];
        let mut stack: Vec<_> = self
            .triangulation
            .convex_hull()
            .map(|edge| (edge, false))
            .collect();
        let mut triangles = Vec::with_capacity(inside.len());
        while let Some((edge, from_inside)) = stack.pop() {
            let Some(face) = edge
                .rev()
                .face()
                .as_inner()
                .filter(|face| inside[face.index()].is_none())
            else {
                continue;
            };
            let [a, b] = edge.vertices().map(|vertex| vertex.data().index);
            let crosses =
                edge.is_constraint_edge() && !self.doubled.contains(&[a.min(b), a.max(b)]);
            inside[face.index()] = Some(from_inside != crosses);
            let sides = face.adjacent_edges();
            stack.extend(sides.map(|side| (side, from_inside != crosses)));
            if from_inside != crosses {
                triangles.push((
                    sides.map(|side| side.from().data().index),
                    sides.map(|side| side.is_constraint_edge()),
                ));
            }
        }
        triangles
    }
}
