//! Normals and texture coordinates for meshes that come without them, and values between vertices.
//!
//! The normal of a corner is the mean, weighted by area, of the triangles at its position that are within 30° of its
//! own. Texture coordinates are a box projection in metres, or a projection from above. Values between vertices are
//! barycentric.
//!
//! The angle alone decides what is a crease, so a coarse cylinder looks faceted and a shallow fold looks round. Where
//! more than 64 corners meet, they are averaged in groups. A box projection jumps where the normal's main axis changes.

use glam::{DAffine3, DVec3, Vec2, Vec3};
use smallvec::SmallVec;

use super::{TriMesh, Vertex, point_key};
use crate::geometry::Style;

/// Faces that meet at more than 30 degrees have a crease between them.
const COS_CREASE: f32 = 0.866;

/// Normals are averaged among so many corners at a point, which keeps the work linear where thousands meet.
const LARGEST_FAN: usize = 64;

impl TriMesh {
    /// Gives each corner the mean normal of the triangles around it that are not across a crease.
    pub(in crate::geometry) fn smooth_normals(&mut self) {
        let weighted = |triangle: &[u32; 3]| {
            let [a, b, c] = self.corners(*triangle);
            let normal = (b - a).cross(c - a);
            (normal.normalize_or_zero().as_vec3(), normal.length() as f32)
        };
        let faces: Vec<(Vec3, f32)> = self.triangles.iter().map(weighted).collect();
        let corners = self.corners_by_place();
        let fans = corners.chunk_by(|(one, _), (other, _)| one == other);

        let mut vertices: Vec<Vertex> = Vec::with_capacity(self.vertices.len());
        for fan in fans.flat_map(|fan| fan.chunks(LARGEST_FAN)) {
            let first = vertices.len();
            for &(_, corner) in fan {
                let (own_normal, _) = faces[corner as usize / 3];
                let around = fan.iter().map(|(_, other)| faces[*other as usize / 3]);
                let sum: Vec3 = around
                    .filter(|(normal, _)| normal.dot(own_normal) > COS_CREASE)
                    .map(|(normal, area)| normal * area)
                    .sum();
                let index = &mut self.triangles.as_flattened_mut()[corner as usize];
                let vertex = Vertex {
                    normal: sum.normalize_or(Vec3::Z),
                    ..self.vertices[*index as usize]
                };
                match vertices[first..].iter().position(|known| *known == vertex) {
                    Some(known) => *index = (first + known) as u32,
                    None => {
                        *index = vertices.len() as u32;
                        vertices.push(vertex);
                    }
                }
            }
        }
        self.vertices = vertices;
    }

    /// The key of each corner's position and the number of the corner, sorted.
    fn corners_by_place(&self) -> Vec<(u64, u32)> {
        let key_of = |vertex: &Vertex| point_key(vertex.position);
        let keys: Vec<u64> = self.vertices.iter().map(key_of).collect();
        let vertices = self.triangles.as_flattened().iter();
        let mut corners: Vec<_> = vertices
            .map(|index| keys[*index as usize])
            .zip(0..)
            .collect();
        corners.sort_unstable();
        corners
    }

    /// Gives each vertex texture coordinates in metres, as seen along the axis that its normal is nearest to.
    pub fn project_uvs_by_normal(&mut self) {
        // From its own corner, so that equal shapes in different places still share a mesh.
        let origin = self.bounds().min;
        for vertex in &mut self.vertices {
            let normal = vertex.normal;
            let point = (vertex.position - origin).as_vec3();
            vertex.uv = match normal.abs().max_position() {
                0 => Vec2::new(point.y * normal.x.signum(), point.z),
                1 => Vec2::new(-point.x * normal.y.signum(), point.z),
                _ => Vec2::new(point.x * normal.z.signum(), point.y),
            };
        }
    }

    /// Where the texture is laid on from above, takes X and Y within `frame` as the texture coordinates.
    /// `style` is that of the item.
    pub fn project_uvs_from_above(&mut self, style: &Style, frame: DAffine3) {
        let styles = [style].into_iter().chain(&self.styles);
        let is_projected: SmallVec<[bool; 4]> = styles.map(Style::is_laid_from_above).collect();
        if !is_projected.contains(&true) {
            return;
        }
        for (triangle, tag) in self.triangles.iter().zip(&self.tags) {
            for index in triangle.iter().filter(|_| is_projected[tag.style as usize]) {
                let vertex = &mut self.vertices[*index as usize];
                vertex.uv = frame.transform_point3(vertex.position).truncate().as_vec2();
            }
        }
    }

    /// A vertex at `position`, with the normal and the texture coordinates that a triangle has there.
    pub(in crate::geometry) fn vertex_at(&self, triangle: usize, position: DVec3) -> Vertex {
        let corners = self.triangles[triangle].map(|index| self.vertices[index as usize]);
        Vertex::within(corners, position)
    }
}

impl Vertex {
    /// Interpolates between the corners of a triangle.
    pub(in crate::geometry) fn within([a, b, c]: [Self; 3], position: DVec3) -> Self {
        const LEAST_AREA_SQUARED: f64 = 1e-40;
        /// A sliver would carry its values to infinity.
        const FARTHEST_SHARE: f64 = 1e6;

        let ab = b.position - a.position;
        let ac = c.position - a.position;
        let offset = position - a.position;
        let whole = ab.cross(ac);
        let share_of = |area: DVec3| {
            let share = area.dot(whole) / whole.length_squared().max(LEAST_AREA_SQUARED);
            share.clamp(-FARTHEST_SHARE, FARTHEST_SHARE) as f32
        };
        let to_b = share_of(offset.cross(ac));
        let to_c = share_of(ab.cross(offset));
        let normal = if a.normal == b.normal && a.normal == c.normal {
            a.normal
        } else {
            (a.normal + (b.normal - a.normal) * to_b + (c.normal - a.normal) * to_c)
                .normalize_or(a.normal)
        };
        Self {
            position,
            normal,
            uv: a.uv + (b.uv - a.uv) * to_b + (c.uv - a.uv) * to_c,
        }
    }
}
