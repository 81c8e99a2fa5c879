//! The lower level of the index: the triangles of one mesh, shared by all its instances.

use std::{ops::Range, sync::OnceLock};

use bevy::{
    math::Affine3A,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use parry3d::{
    bounding_volume::{Aabb, BoundingVolume},
    partitioning::{Bvh, BvhBuildStrategy},
    query::Ray,
};

/// Three corners, anticlockwise from outside.
pub(crate) type Triangle = [Vec3; 3];

/// Triangles that follow each other are mostly neighbours. Sharing a leaf makes the tree a quarter of the size.
const LEAF: usize = 4;
/// Up to this many triangles, testing all is as fast as a tree.
const FEW: usize = 32;

/// It answers from the moment it exists, and faster once its tree is built.
#[derive(Default)]
pub(crate) struct MeshTree {
    positions: Box<[Vec3]>,
    triangles: Box<[[u32; 3]]>,
    tree: OnceLock<Box<Bvh>>,
}

impl MeshTree {
    pub fn new(mesh: &Mesh) -> Option<Self> {
        // Lines cannot be hit, but they count towards the bounds.
        if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
            return Some(default());
        }
        let positions = mesh
            .try_attribute(Mesh::ATTRIBUTE_POSITION)
            .ok()?
            .as_float3()?;
        let triangles = match mesh.try_indices().ok()? {
            Indices::U16(indices) => indices
                .as_chunks()
                .0
                .iter()
                .map(|triangle| triangle.map(u32::from))
                .collect(),
            Indices::U32(indices) => indices.as_chunks().0.into(),
        };
        let positions = positions.iter().copied().map(Vec3::from).collect();
        Some(Self {
            positions,
            triangles,
            tree: OnceLock::new(),
        })
    }

    pub fn triangles(&self) -> impl ExactSizeIterator<Item = Triangle> {
        (0..self.triangles.len()).map(|index| self.triangle(index))
    }

    pub fn wants_tree(&self) -> bool {
        self.triangles.len() > FEW
    }

    /// Its vertices, and the corners of its triangles among them.
    #[cfg(feature = "avian")]
    pub fn indexed(&self) -> (&[Vec3], &[[u32; 3]]) {
        (&self.positions, &self.triangles)
    }

    pub fn build_tree(&self) {
        if self.tree.get().is_some() {
            return;
        }
        let bounds = |leaf: usize| {
            padded(Aabb::from_points(
                self.leaf(leaf as u32)
                    .flat_map(|index| self.triangle(index)),
            ))
        };
        let leaves: Option<Vec<Aabb>> = (0..self.triangles.len().div_ceil(LEAF))
            .map(bounds)
            .collect();
        if let Some(leaves) = leaves {
            self.tree
                .get_or_init(|| Box::new(Bvh::from_leaves(BvhBuildStrategy::Binned, &leaves)));
        }
    }

    fn leaf(&self, leaf: u32) -> Range<usize> {
        let start = leaf as usize * LEAF;
        start..self.triangles.len().min(start + LEAF)
    }

    pub fn triangle(&self, index: usize) -> Triangle {
        self.triangles[index].map(|corner| {
            self.positions
                .get(corner as usize)
                .copied()
                .unwrap_or_default()
        })
    }

    /// The distance and index of the nearest triangle that is hit, from either side, and accepted.
    pub fn cast_ray(
        &self,
        ray: &Ray,
        limit: f32,
        accept: impl Fn(f32, usize) -> bool,
    ) -> Option<(f32, usize)> {
        let nearest = |triangles: Range<usize>, limit: f32| {
            triangles.fold(None, |best: Option<(f32, usize)>, index| {
                let limit = best.map_or(limit, |best| best.0);
                let hit = intersect(ray, self.triangle(index))
                    .filter(|at| *at < limit && accept(*at, index));
                hit.map(|at| (at, index)).or(best)
            })
        };
        match self.tree.get() {
            Some(tree) => nearest_leaf(tree, ray, limit, |leaf, limit| {
                nearest(self.leaf(leaf), limit)
            }),
            None => nearest(0..self.triangles.len(), limit),
        }
    }

    /// Visits at least the triangles that reach into `region`.
    pub fn visit(&self, region: &Aabb, mut visit: impl FnMut(Triangle)) {
        let visit = |index| visit(self.triangle(index));
        match self.tree.get() {
            Some(tree) => tree
                .intersect_aabb(region)
                .flat_map(|leaf| self.leaf(leaf))
                .for_each(visit),
            None => (0..self.triangles.len()).for_each(visit),
        }
    }
}

/// Searches the leaves along a ray. `test` gets a leaf and the distance to beat.
pub(crate) fn nearest_leaf<T>(
    tree: &Bvh,
    ray: &Ray,
    limit: f32,
    test: impl Fn(u32, f32) -> Option<(f32, T)>,
) -> Option<(f32, T)> {
    tree.find_best(
        limit.min(f32::MAX),
        |node, limit| node.cast_ray(ray, limit),
        test,
    )
    .map(|(_, best)| best)
}

/// The tree splits by volume, so flat boxes need some. `None` if the box is too large for that, or not finite.
pub(super) fn padded(bounds: Aabb) -> Option<Aabb> {
    let is_sane = |corner: Vec3| corner.abs().cmplt(Vec3::splat(1e9)).all();
    (is_sane(bounds.mins) && is_sane(bounds.maxs)).then(|| bounds.loosened(0.002))
}

/// The box around a transformed box.
pub(crate) fn transformed(transform: &Affine3A, centre: Vec3, half: Vec3) -> Aabb {
    Aabb::from_half_extents(
        transform.transform_point3(centre),
        transform.matrix3.abs() * half,
    )
}

/// Möller and Trumbore's test, a little generous so that no ray slips between two triangles.
fn intersect(ray: &Ray, [a, b, c]: Triangle) -> Option<f32> {
    const SLACK: f32 = 1e-5;
    let ab = b - a;
    let ac = c - a;
    let from = ray.origin - a;
    let p = ray.dir.cross(ac);
    let q = from.cross(ab);
    let Vec3 {
        x: u,
        y: v,
        z: distance,
    } = Vec3::new(from.dot(p), ray.dir.dot(q), ac.dot(q)) / ab.dot(p);
    (u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK && distance >= 0.0).then_some(distance)
}
