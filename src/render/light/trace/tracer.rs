//! Casts rays at a fixed set of triangles, through the wide bounding volume hierarchies of `obvhs`.

use glam::{UVec2, Vec3A};
pub(crate) use obvhs::aabb::Aabb as Bounds;
use obvhs::{
    bvh2::reinsertion::ReinsertionOptimizer,
    cwbvh::{CwBvh, bvh2_to_cwbvh::bvh2_to_cwbvh},
    ploc::{PlocBuilder, PlocSearchDistance, SortPrecision},
    ray::{Ray, RayHit},
    rt_triangle::RtTriangle,
};

use super::portals::{Portal, find_portals};
use crate::slices::{self, yield_if_over_budget};

/// A hierarchy of this many triangles is built in one go, which must not hold up a browser for long.
const CHUNK: usize = 1 << 16;

/// How a set of triangles treats light.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Surface {
    pub reflectance: Vec3A,
    pub is_glass: bool,
    /// Whether it is the skin of a closed solid, so that its back is only seen from within.
    pub is_solid: bool,
    /// Whether it parts one room from another, as a wall does and a table does not.
    pub encloses: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Face {
    /// Anticlockwise from outside.
    pub corners: [Vec3A; 3],
    pub surface: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub distance: f32,
    /// On the side that the ray came from.
    pub normal: Vec3A,
    pub is_from_inside: bool,
    pub surface: Surface,
}

/// What a ray met.
#[derive(Clone, Copy)]
pub(crate) struct Cast {
    pub hit: Option<Hit>,
    /// The surface of the first glass before that.
    pub glass: Option<u32>,
}

impl Cast {
    /// Whether the ray met nothing at all.
    pub fn is_open(&self) -> bool {
        self.hit.is_none() && self.glass.is_none()
    }
}

struct Chunk {
    bounds: Bounds,
    tree: CwBvh,
    /// In the order of the tree's leaves.
    triangles: Vec<RtTriangle>,
    surfaces: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Tracer {
    chunks: Vec<Chunk>,
    surfaces: Vec<Surface>,
    pub(super) portals: Vec<Portal>,
    /// The share of the light that a window lets through, however many panes it has.
    transmittance: f32,
}

impl Tracer {
    pub async fn new(mut faces: Vec<Face>, surfaces: Vec<Surface>, transmittance: f32) -> Self {
        faces.retain(|Face { corners, .. }| {
            let [a, b, c] = *corners;
            let is_sane = |corner: &Vec3A| corner.abs().cmplt(Vec3A::splat(1e7)).all();
            corners.iter().all(is_sane) && (b - a).cross(c - a).length_squared() > 1e-16
        });
        let portals = find_portals(&faces, &surfaces);
        let mut chunks = Vec::new();
        let mut unsplit = vec![faces.as_mut_slice()];
        while let Some(faces) = unsplit.pop() {
            yield_if_over_budget().await;
            if faces.len() > CHUNK {
                unsplit.extend(split(faces));
            } else if !faces.is_empty() {
                chunks.push(&*faces);
            }
        }
        Self {
            chunks: slices::map(&chunks, 1, |faces| Chunk::new(faces)).await,
            surfaces,
            portals,
            transmittance,
        }
    }

    pub fn bounds(&self) -> Option<Bounds> {
        let all = self.chunks.iter().map(|chunk| chunk.bounds);
        all.reduce(|a, b| a.union(&b))
    }

    /// Whether the box of any triangle reaches into a region.
    pub fn touches(&self, region: Bounds) -> bool {
        self.chunks.iter().any(|chunk| chunk.touches(region))
    }

    /// The share of the light along a ray that its glass lets through.
    pub fn transmittance(&self, cast: &Cast) -> f32 {
        cast.glass.map_or(1.0, |_| self.transmittance)
    }

    /// The share of the light that gets from one end of a ray to the other.
    pub fn visibility(&self, origin: Vec3A, direction: Vec3A, reach: f32) -> f32 {
        let cast = self.cast(origin, direction, reach);
        cast.hit.map_or(self.transmittance(&cast), |_| 0.0)
    }

    /// The first opaque surface.
    pub fn cast(&self, origin: Vec3A, direction: Vec3A, reach: f32) -> Cast {
        let mut glass = (f32::INFINITY, 0);
        let hit = self.nearest(origin, direction, reach, |surface, distance| {
            let is_glass = self.surfaces[surface as usize].is_glass;
            if is_glass && distance < glass.0 {
                glass = (distance, surface);
            }
            !is_glass
        });
        let end = hit.map_or(f32::INFINITY, |hit| hit.distance);
        let glass = (glass.0 < end).then_some(glass.1);
        Cast { hit, glass }
    }

    /// The first wall, floor, door or window.
    pub fn cast_at_walls(&self, origin: Vec3A, direction: Vec3A, reach: f32) -> Option<Hit> {
        self.nearest(origin, direction, reach, |surface, _| {
            self.surfaces[surface as usize].encloses
        })
    }

    #[inline]
    fn nearest(
        &self,
        origin: Vec3A,
        direction: Vec3A,
        reach: f32,
        mut stops: impl FnMut(u32, f32) -> bool,
    ) -> Option<Hit> {
        if !(origin + direction).is_finite() {
            return None;
        }
        // The traversal takes a negative zero for positive in one place and for negative in another.
        let mut ray = Ray::new(origin, direction + 0.0, 0.0, reach);
        let mut nearest = None;
        for chunk in &self.chunks {
            if chunk.bounds.intersect_ray(&ray) >= ray.tmax {
                continue;
            }
            let mut hit = RayHit::none();
            let intersect = |ray: &Ray, index: usize| {
                let distance = chunk.triangles[index].intersect(ray);
                match distance < ray.tmax && stops(chunk.surfaces[index], distance) {
                    true => distance,
                    false => f32::INFINITY,
                }
            };
            if chunk.tree.ray_traverse(ray, &mut hit, intersect) {
                ray.tmax = hit.t;
                nearest = Some((chunk, hit.primitive_id as usize));
            }
        }
        let (chunk, index) = nearest?;
        let front = chunk.triangles[index].compute_normal();
        let is_back = front.dot(direction) > 0.0;
        let surface = self.surfaces[chunk.surfaces[index] as usize];
        Some(Hit {
            distance: ray.tmax,
            normal: if is_back { -front } else { front },
            is_from_inside: is_back && surface.is_solid,
            surface,
        })
    }
}

/// Halves the faces across their longest side.
fn split(faces: &mut [Face]) -> [&mut [Face]; 2] {
    let mut bounds = Bounds::empty();
    for face in &*faces {
        bounds.extend(face.corners[0]);
    }
    let axis = bounds.largest_axis();
    let middle = faces.len() / 2;
    faces.select_nth_unstable_by(middle, |a, b| {
        a.corners[0][axis].total_cmp(&b.corners[0][axis])
    });
    faces.split_at_mut(middle).into()
}

impl Chunk {
    /// It takes the steps of `build_cwbvh` itself, because that reads a clock which a browser does not have.
    fn new(faces: &[Face]) -> Self {
        let boxes: Vec<Bounds> = faces
            .iter()
            .map(|face| Bounds::from_points(&face.corners))
            .collect();
        let mut binary = PlocBuilder::with_capacity(boxes.len()).build(
            PlocSearchDistance::Low,
            &boxes,
            (0..boxes.len() as u32).collect(),
            SortPrecision::U64,
            2,
        );
        ReinsertionOptimizer::default().run(&mut binary, 0.02, None);
        let tree = bvh2_to_cwbvh(&binary, 3, true, false);
        let in_order = || (tree.primitive_indices.iter()).map(|index| faces[*index as usize]);
        let triangle = |face: Face| {
            let [a, b, c] = face.corners;
            RtTriangle::new(a, b, c)
        };
        // A flat box could be missed by rounding.
        let Bounds { min, max } = tree.total_aabb;
        Self {
            bounds: Bounds::new(min - 0.01, max + 0.01),
            triangles: in_order().map(triangle).collect(),
            surfaces: in_order().map(|face| face.surface).collect(),
            tree,
        }
    }

    fn touches(&self, region: Bounds) -> bool {
        let mut state = self.tree.new_traversal(Vec3A::ONE);
        let mut node;
        obvhs::traverse!(
            self.tree,
            node,
            state,
            node.intersect_aabb(&region, state.oct_inv4),
            {
                let triangle = &self.triangles[state.primitive_id as usize];
                if triangle.aabb().intersect_aabb(&region) {
                    return true;
                }
            }
        );
        false
    }
}
