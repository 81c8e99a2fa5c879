//! Triangle meshes in f64.

mod bounds;
mod box_tree;
mod closing;
mod delaunay;
mod flat_face;
mod keys;
mod measure;
mod normals;
mod orient;
mod overlay;
mod polygon;
mod stitch;
mod weld;
mod winding;

use foldhash::{HashMap, HashMapExt};
use glam::{DAffine3, DMat3, DVec3, Vec2, Vec3};
use smallvec::SmallVec;

use super::{
    Style,
    error::{Result, ShapeError, usable},
};
pub(crate) use bounds::Bounds;
pub(super) use box_tree::BoxTree;
pub(super) use delaunay::{Delaunay, Triangle};
pub(super) use flat_face::{Fill, side_parity};
pub(super) use keys::point_key;
pub use measure::Measure;
pub(super) use overlay::outline_less_holes;
pub(super) use polygon::{
    Rings, STRAIGHT, contains, newell, ring_ranges, sides_from_first, signed_area, triangulate,
};
pub(super) use weld::weld;
pub(super) use winding::{FillRule, extent, outline_among};

/// Triangles and lines. Vertices are not shared across creases; those that belong together have equal positions.
#[derive(Clone, Debug, Default)]
pub(crate) struct TriMesh {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[u32; 3]>,
    /// One for each triangle.
    pub tags: Vec<Tag>,
    pub styles: Vec<Style>,
    pub lines: Vec<[DVec3; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Vertex {
    pub position: DVec3,
    pub normal: Vec3,
    pub uv: Vec2,
}

/// Where a triangle comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag {
    /// The index of a face of the shape, or [`Self::CUT`].
    pub face: u32,
    /// One more than an index into the mesh's styles; 0 for the style of the item.
    pub style: u32,
}

impl Tag {
    /// The face of a triangle that a cut has made.
    pub const CUT: u32 = u32::MAX;

    pub fn plain(face: u32) -> Self {
        Self { face, style: 0 }
    }
}

impl TriMesh {
    pub(super) fn with_capacity(vertices: usize, triangles: usize) -> Self {
        Self {
            vertices: Vec::with_capacity(vertices),
            triangles: Vec::with_capacity(triangles),
            tags: Vec::with_capacity(triangles),
            ..Self::default()
        }
    }

    // An app that is built for size would inline neither this nor an array's `map`.
    #[inline(always)]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        let corner = |index: u32| self.vertices[index as usize].position;
        [corner(a), corner(b), corner(c)]
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        self.vertices
            .iter()
            .map(|vertex| vertex.position)
            .chain(self.lines.iter().flatten().copied())
    }

    pub fn bounds(&self) -> Bounds {
        self.points().collect()
    }

    pub(super) fn is_textured(&self) -> bool {
        self.styles.iter().any(|style| style.texture.is_some())
    }

    /// Adds a vertex and returns its index.
    pub(super) fn add_vertex(&mut self, vertex: Vertex) -> u32 {
        self.vertices.push(vertex);
        self.vertices.len() as u32 - 1
    }

    /// Adds a triangle unless two of its corners coincide.
    #[inline]
    pub(super) fn push(&mut self, triangle: [u32; 3], tag: Tag) {
        let [a, b, c] = self.corners(triangle);
        if a != b && b != c && c != a {
            self.triangles.push(triangle);
            self.tags.push(tag);
        }
    }

    /// The value for [`Tag::style`] that stands for `style`.
    pub(super) fn style_slot(&mut self, style: &Style) -> u32 {
        1 + find_or_add(&mut self.styles, style) as u32
    }

    /// For each value of [`Tag::style`] in `other`, the one for the same style here. `plain` stands for none.
    pub(super) fn slots_for_styles_of(&mut self, other: &Self, plain: u32) -> SmallVec<[u32; 4]> {
        let slots = other.styles.iter().map(|style| self.style_slot(style));
        [plain].into_iter().chain(slots).collect()
    }

    /// Its styles and its lines.
    pub(super) fn without_triangles(&self) -> Self {
        Self {
            styles: self.styles.clone(),
            lines: self.lines.clone(),
            ..Self::default()
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        if self.vertices.is_empty() && self.lines.is_empty() {
            *self = other;
            return;
        }
        let slots = self.slots_for_styles_of(&other, 0);
        for tag in &mut other.tags {
            tag.style = slots[tag.style as usize];
        }
        self.lines.append(&mut other.lines);
        self.append_unstyled(&other);
    }

    /// Appends triangles whose tags already refer to this mesh's styles.
    pub(super) fn append_unstyled(&mut self, other: &Self) {
        let base = self.vertices.len() as u32;
        self.vertices.extend_from_slice(&other.vertices);
        self.triangles.extend(
            other
                .triangles
                .iter()
                .map(|triangle| triangle.map(|index| index + base)),
        );
        self.tags.extend_from_slice(&other.tags);
    }

    /// The given triangles, with only the vertices that they use.
    pub fn subset(&self, triangles: impl IntoIterator<Item = usize>) -> Self {
        let mut subset = Self {
            styles: self.styles.clone(),
            ..Self::default()
        };
        let triangles = triangles.into_iter();
        let mut moved = HashMap::with_capacity(2 * triangles.size_hint().0);
        for index in triangles {
            let mut keep = |old: u32| subset.add_vertex(self.vertices[old as usize]);
            let triangle =
                self.triangles[index].map(|old| *moved.entry(old).or_insert_with(|| keep(old)));
            subset.triangles.push(triangle);
            subset.tags.push(self.tags[index]);
        }
        subset
    }

    /// The same mesh in the style of the item.
    pub fn unstyled(mut self) -> Self {
        self.styles.clear();
        self.tags.iter_mut().for_each(|tag| tag.style = 0);
        self
    }

    /// Turns the faces around.
    pub(super) fn invert(&mut self) {
        self.reverse_winding();
        for vertex in &mut self.vertices {
            vertex.normal = -vertex.normal;
        }
    }

    fn reverse_winding(&mut self) {
        for triangle in &mut self.triangles {
            triangle.swap(1, 2);
        }
    }

    /// Applies any transform that keeps some volume. A mirrored mesh still faces outward.
    pub fn transformed(mut self, transform: DAffine3) -> Result<Self> {
        if transform == DAffine3::IDENTITY {
            return Ok(self);
        }
        let determinant = transform.matrix3.determinant();
        if !determinant.is_normal() {
            return Err(ShapeError::NotPositive("scale"));
        }
        let for_normals = transform.matrix3.inverse().transpose().as_mat3();
        for vertex in &mut self.vertices {
            vertex.position = usable(transform.transform_point3(vertex.position))?;
            vertex.normal = (for_normals * vertex.normal).normalize_or(Vec3::Z);
        }
        for point in self.lines.iter_mut().flatten() {
            *point = usable(transform.transform_point3(*point))?;
        }
        if determinant < 0.0 {
            self.reverse_winding();
        }
        Ok(self)
    }
}

/// The index of `wanted` in a short list, to which it is added if it is not there.
pub(crate) fn find_or_add<T: Clone + PartialEq>(list: &mut Vec<T>, wanted: &T) -> usize {
    let known = list.iter().position(|known| known == wanted);
    known.unwrap_or_else(|| {
        list.push(wanted.clone());
        list.len() - 1
    })
}

/// A right-handed frame with the given Z, whose X is as near to `x` as it can be.
pub(crate) fn frame_from_axes(origin: DVec3, z: DVec3, x: DVec3) -> DAffine3 {
    let z = z.normalize_or(DVec3::Z);
    let across = |x: DVec3| {
        Some(x.reject_from_normalized(z)).filter(|rest| rest.length() > 1e-9 * x.length())
    };
    let x = across(x)
        .or_else(|| across(DVec3::X))
        .or_else(|| across(DVec3::Y))
        .map_or(DVec3::X, DVec3::normalize);
    DAffine3::from_mat3_translation(DMat3::from_cols(x, z.cross(x), z), origin)
}
