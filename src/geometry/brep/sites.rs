//! The points of a curved face: how well triangles between them follow the surface, and the vertices they become.
//!
//! A triangle is probed at the middles of its sides and then at its centre. The error is the distance from the surface
//! along its normal, and on a side also the turn of that normal. At a crease or a pole the surface has no single
//! normal, so each triangle takes the one just inside its own corner.
//!
//! A bulge between the probes goes unseen. Sides on a ring are shared with other faces, and are never offered for
//! splitting.

use glam::{DVec2, DVec3};

use crate::geometry::{
    Tolerance, TriMesh,
    mesh::{Tag, Vertex, newell},
    mesher::angle_between,
    surface::Patch,
};

/// Shares of a side that are clear of a crease or an apex at its ends.
const NEAR_ENDS: [f64; 2] = [0.05, 0.95];
/// Parameters this near to a break lie on it.
const ON_BREAK: f64 = 1e-6;
/// The share of the way to a triangle's middle at which a sharp corner takes its normal.
const INSIDE_CORNER: f64 = 1e-3;
/// Normals whose dot product is at least this share a vertex.
const SAME_NORMAL: f64 = 0.9999;

#[derive(Clone, Copy)]
struct Site {
    uv: DVec2,
    /// Where the mesh is. On the boundary, that may be a little off the surface.
    position: DVec3,
    on_surface: DVec3,
    normal: DVec3,
}

impl Site {
    fn vertex(&self, normal: DVec3) -> Vertex {
        Vertex {
            position: self.position,
            normal: normal.as_vec3(),
            uv: self.uv.as_vec2(),
        }
    }
}

/// A place for a new point.
struct Candidate {
    uv: DVec2,
    /// The error there, as a multiple of the tolerance.
    error: f64,
    normal: DVec3,
}

pub(super) struct Sites<'a, 'p> {
    patch: &'a Patch<'p>,
    sites: Vec<Site>,
}

impl<'a, 'p> Sites<'a, 'p> {
    pub fn with_capacity(patch: &'a Patch<'p>, capacity: usize) -> Self {
        Self {
            patch,
            sites: Vec::with_capacity(capacity),
        }
    }

    /// Adds a point, which lies on the surface unless `position` is given.
    pub fn add(&mut self, uv: DVec2, position: Option<DVec3>) {
        let (on_surface, normal) = self.patch.point_and_normal(uv);
        self.sites.push(Site {
            uv,
            position: position.unwrap_or(on_surface),
            on_surface,
            normal,
        });
    }

    pub fn next_index(&self) -> u32 {
        self.sites.len() as u32
    }

    pub fn parameters(&self) -> impl Iterator<Item = DVec2> {
        self.sites.iter().map(|site| site.uv)
    }

    fn triangle(&self, corners: [u32; 3]) -> [Site; 3] {
        corners.map(|corner| self.sites[corner as usize])
    }

    pub fn area(&self, corners: [u32; 3]) -> f64 {
        newell(&self.triangle(corners).map(|site| site.position)).length() / 2.0
    }

    /// Where a triangle most needs a new point, if it does. Sides on a ring are shared and must stay as they are.
    pub fn worst_point(
        &self,
        corners: [u32; 3],
        on_ring: [bool; 3],
        tolerance: Tolerance,
    ) -> Option<DVec2> {
        let triangle = self.triangle(corners);
        let [a, b, c] = &triangle;
        let sides = [[a, b], [b, c], [c, a]];
        if sides.iter().any(|[from, to]| from.position == to.position) {
            return None;
        }
        let worst_side = (0..3)
            .filter(|side| !on_ring[*side])
            .map(|side| self.middle_of_side(sides[side], tolerance))
            .max_by(|one, other| one.error.total_cmp(&other.error));
        if let Some(side) = worst_side
            && side.error > 1.0
        {
            return Some(side.uv);
        }
        let centroid = triangle.iter().map(|site| site.on_surface).sum::<DVec3>() / 3.0;
        let middle = self.candidate(self.middle(&triangle), centroid, tolerance);
        (middle.error > 1.0).then_some(middle.uv)
    }

    /// Whether the straight line between two sites is within the tolerance of the surface.
    pub fn follows_surface(&self, ends: [u32; 2], tolerance: Tolerance) -> bool {
        let ends = ends.map(|end| &self.sites[end as usize]);
        self.middle_of_side(ends, tolerance).error <= 1.0
    }

    /// The place `uv`, judged by how far the surface is from `on_mesh` there.
    fn candidate(&self, uv: DVec2, on_mesh: DVec3, tolerance: Tolerance) -> Candidate {
        let (point, normal) = self.patch.point_and_normal(uv);
        let error = (point - on_mesh).dot(normal).abs() / tolerance.chord;
        Candidate { uv, error, normal }
    }

    /// The middle of a side, judged also by how far the normal turns along the side.
    fn middle_of_side(&self, [start, end]: [&Site; 2], tolerance: Tolerance) -> Candidate {
        let from = self.seen_from(start, end.uv);
        let to = self.seen_from(end, start.uv);
        let on_mesh = start.on_surface.midpoint(end.on_surface);
        let mut middle = self.candidate(from.midpoint(to), on_mesh, tolerance);

        let normal = middle.normal;
        let turn_error = |[first, last]: [DVec3; 2]| {
            let turn = angle_between(first, normal) + angle_between(normal, last);
            turn / (2.0 * tolerance.angle)
        };
        let is_long = start.position.distance(end.position) > tolerance.chord;
        if is_long && turn_error([start.normal, end.normal]) > 1.0 {
            // The ends may only seem to differ, on a crease or at an apex.
            let near_ends = NEAR_ENDS.map(|share| self.patch.normal(from.lerp(to, share)));
            middle.error = middle.error.max(turn_error(near_ends));
        }
        middle
    }

    /// The parameters of a corner, where a pole takes those of the way from `towards` to it.
    fn seen_from(&self, site: &Site, towards: DVec2) -> DVec2 {
        match self.patch.pole_side(site.uv) {
            Some(axis) => Patch::uv(axis, site.uv[axis], towards[1 - axis]),
            None => site.uv,
        }
    }

    /// The parameters of the middle of a triangle.
    fn middle(&self, [a, b, c]: &[Site; 3]) -> DVec2 {
        let corners = [
            self.seen_from(a, b.uv.midpoint(c.uv)),
            self.seen_from(b, c.uv.midpoint(a.uv)),
            self.seen_from(c, a.uv.midpoint(b.uv)),
        ];
        corners.into_iter().sum::<DVec2>() / 3.0
    }

    /// Whether the site may be on a crease or at an apex, where the surface has no single normal.
    fn is_sharp(&self, site: &Site) -> bool {
        let is_on_break = |axis: usize| {
            let period = self.patch.period(axis);
            self.patch.breaks[axis].iter().any(|place| {
                let offset = site.uv[axis] - place;
                let whole_turns = period.map_or(0.0, |period| (offset / period).round() * period);
                (offset - whole_turns).abs() < ON_BREAK
            })
        };
        self.patch.pole_side(site.uv).is_some() || is_on_break(0) || is_on_break(1)
    }

    /// The normal just inside a corner of a triangle, if it differs from that of the site.
    fn own_normal(&self, corner: &Site, triangle: &[Site; 3]) -> Option<DVec3> {
        let middle = self.middle(triangle);
        let inside = self.seen_from(corner, middle).lerp(middle, INSIDE_CORNER);
        let normal = self.patch.normal(inside);
        (normal.dot(corner.normal) < SAME_NORMAL).then_some(normal)
    }

    /// Triangles share the vertex of a site, except where each has a normal of its own.
    pub fn into_mesh(self, triangles: &[[u32; 3]], tag: Tag) -> TriMesh {
        let is_sharp: Vec<bool> = self.sites.iter().map(|site| self.is_sharp(site)).collect();
        let mut shared_vertices = vec![None; self.sites.len()];
        let mut mesh = TriMesh::with_capacity(self.sites.len(), triangles.len());
        for corners in triangles {
            let vertices = corners.map(|corner| {
                let index = corner as usize;
                let site = &self.sites[index];
                if is_sharp[index]
                    && let Some(normal) = self.own_normal(site, &self.triangle(*corners))
                {
                    return mesh.add_vertex(site.vertex(normal));
                }
                *shared_vertices[index]
                    .get_or_insert_with(|| mesh.add_vertex(site.vertex(site.normal)))
            });
            mesh.push(vertices, tag);
        }
        mesh
    }
}
