//! Lays a texture map on a flat face.

use glam::{DVec3, Vec2};

use super::{Brep, Loop, TextureMap};
use crate::geometry::mesh::{Vertex, newell, point_key};

impl Brep {
    pub(super) fn texture_map(&self, face: u32) -> Option<&TextureMap> {
        let maps = &self.texture_maps;
        maps.get(maps.binary_search_by_key(&face, |map| map.face).ok()?)
    }

    /// Gives the vertices of a face the coordinates of its texture map.
    ///
    /// The map covers only the corners of the outline. Those of holes go by the largest triangle of its corners.
    pub(super) fn apply_texture_map(
        &self,
        map: &TextureMap,
        vertices: &mut [Vertex],
    ) -> Option<()> {
        let face = self.faces.get(map.face as usize)?;
        let Loop::Polygon(outline) = &face.bounds.first()?.path else {
            return None;
        };
        let positions = outline
            .iter()
            .filter_map(|index| self.vertices.get(*index as usize));
        let corners: Vec<(DVec3, Vec2)> = positions.copied().zip(map.uvs.iter().copied()).collect();
        let uv_at: foldhash::HashMap<u64, Vec2> = corners
            .iter()
            .map(|(position, uv)| (point_key(*position), *uv))
            .collect();

        let area =
            |triangle: &[(DVec3, Vec2); 3]| newell(&triangle.map(|corner| corner.0)).length();
        let fan = corners
            .array_windows()
            .map(|[from, to]| [corners[0], *from, *to]);
        let largest = fan.max_by(|one, other| area(one).total_cmp(&area(other)))?;
        let largest = largest.map(|(position, uv)| Vertex {
            position,
            normal: Default::default(),
            uv,
        });
        for vertex in vertices {
            vertex.uv = match uv_at.get(&point_key(vertex.position)) {
                Some(uv) => *uv,
                None => Vertex::within(largest, vertex.position).uv,
            };
        }
        Some(())
    }
}
