//! Adds flat faces to a mesh.

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::{
    Delaunay, FillRule, Rings, Tag, TriMesh, Vertex, extent, newell,
    overlay::outline_less_holes,
    point_key,
    polygon::{fill_quickly, ring_ranges, triangulate, with_ears},
    signed_area,
};

/// A ring with less than half this area has none, in square metres.
const NO_AREA: f64 = 1e-12;
/// A triangle with less than this share of the square of its face's size is a line.
const SLIVER_SHARE: f64 = 1e-12;
/// A face whose normal has less than this along Z is upright.
const UPRIGHT: f64 = 0.9;

/// A scribble can cross itself as often as the square of its points, so larger ones are left to the triangulation, which gives up in time.
const MOST_POINTS_TO_UNTANGLE: usize = 200;

/// How a face was filled.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::geometry) enum Fill {
    Sound,
    /// Its rings overlap over this area.
    Untangled(f64),
    /// Its rings are past untangling, and the triangles are a guess.
    Guessed,
}

/// Stands for the sides that are walked an odd number of times, in whichever direction. Zero if there are none.
pub(in crate::geometry) fn side_parity(sides: impl IntoIterator<Item = (DVec3, DVec3)>) -> u64 {
    let term = |(from, to): (DVec3, DVec3)| point_key(from).wrapping_mul(point_key(to));
    let proper = sides.into_iter().filter(|(from, to)| from != to);
    proper.map(term).fold(0, |parity, term| parity ^ term)
}

/// The normal of the ring with the largest area.
fn normal_of(rings: &Rings<DVec3>) -> DVec3 {
    let by_length = |a: &DVec3, b: &DVec3| a.length_squared().total_cmp(&b.length_squared());
    let area = match rings.ends.len() {
        1 => newell(&rings.points),
        _ => (rings.iter().map(newell).max_by(by_length)).unwrap_or_default(),
    };
    if area.length_squared() >= NO_AREA * NO_AREA {
        return area.normalize_or(DVec3::Z);
    }
    // Parts that wind in opposite ways may cancel, and still span a plane.
    let parts = rings.points.array_windows();
    let parts = parts.map(|[from, to]| newell(&[rings.points[0], *from, *to]));
    parts
        .max_by(by_length)
        .unwrap_or_default()
        .normalize_or(DVec3::Z)
}

/// The directions across and up a face. Upright faces get upright ones, which suit a texture.
fn axes_of(normal: DVec3) -> [DVec3; 2] {
    let is_upright = normal.z.abs() < UPRIGHT;
    let across = if is_upright { DVec3::Z } else { DVec3::Y }
        .cross(normal)
        .normalize();
    [across, normal.cross(across)]
}

/// Coordinates in the plane of the points, from the first.
fn flatten(points: &[DVec3], normal: DVec3) -> impl Iterator<Item = DVec2> {
    let [across, up] = axes_of(normal);
    points.iter().map(move |point| {
        let offset = *point - points[0];
        DVec2::new(offset.dot(across), offset.dot(up))
    })
}

fn flat_vertex(position: DVec3, normal: DVec3, uv: DVec2) -> Vertex {
    Vertex {
        position,
        normal: normal.as_vec3(),
        uv: uv.as_vec2(),
    }
}

impl TriMesh {
    /// Adds a flat face that looks the way its largest ring turns. Its first vertices are the rings' points.
    ///
    /// Few faces need `rule`, so it is asked for only then.
    pub(in crate::geometry) fn add_polygon(
        &mut self,
        rings: &Rings<DVec3>,
        tag: Tag,
        rule: impl FnOnce() -> FillRule,
    ) -> Fill {
        let normal = normal_of(rings);
        let base = self.vertices.len() as u32;
        let placed = |triangle: [u32; 3]| triangle.map(|index| base + index);
        if rings.points.len() <= 3 {
            for (position, uv) in rings.points.iter().zip(flatten(&rings.points, normal)) {
                self.vertices.push(flat_vertex(*position, normal, uv));
            }
            if rings.points.len() == 3 && rings.ends.len() == 1 {
                self.push(placed([0, 1, 2]), tag);
            }
            return Fill::Sound;
        }

        // Filled in place, since returning so large a value would copy it.
        let mut flat = SmallVec::<[DVec2; 16]>::new();
        flat.extend(flatten(&rings.points, normal));
        let corners = rings.points.iter().zip(&flat);
        self.vertices
            .extend(corners.map(|(position, uv)| flat_vertex(*position, normal, *uv)));
        if fill_quickly(&flat, &rings.ends, |triangle| {
            self.push(placed(triangle), tag)
        }) {
            return Fill::Sound;
        }
        self.fill_carefully(rings, normal, flat.into_vec(), tag, rule())
    }

    /// Fills rings that may touch or cross. Their points are the last vertices, and lie at `flat` in their plane.
    fn fill_carefully(
        &mut self,
        rings: &Rings<DVec3>,
        normal: DVec3,
        mut flat: Vec<DVec2>,
        tag: Tag,
        rule: FillRule,
    ) -> Fill {
        let base = (self.vertices.len() - flat.len()) as u32;
        let placed = |triangle: [u32; 3]| triangle.map(|index| base + index);
        let vertex = |position: DVec3, uv: DVec2| flat_vertex(position, normal, uv);
        let first = self.triangles.len();
        let delaunay = Delaunay::new(&flat, &rings.ends, rule);
        let rings_cross = delaunay
            .as_ref()
            .is_none_or(|own| !own.crossings.is_empty());
        if rings_cross && rule == FillRule::Sheet && flat.len() <= MOST_POINTS_TO_UNTANGLE {
            let [across, up] = axes_of(normal);
            let lift = |uv: DVec2| vertex(rings.points[0] + across * uv.x + up * uv.y, uv);
            return self.add_untangled(&flat, &rings.ends, tag, lift);
        }
        let Some(delaunay) = delaunay else {
            with_ears(&flat, &rings.ends, |triangles| {
                for triangle in triangles {
                    self.push(placed(*triangle), tag);
                }
            });
            self.close_against(first, rings, tag);
            return Fill::Guessed;
        };
        for crossing in &delaunay.crossings {
            let [from, to] = crossing.side.map(|index| index as usize);
            let position = rings.points[from].lerp(rings.points[to], crossing.share);
            let uv = flat[from].lerp(flat[to], crossing.share);
            self.vertices.push(vertex(position, uv));
            flat.push(uv);
        }

        let [min, max] = extent(flat.iter().copied());
        let sliver_area = SLIVER_SHARE * min.distance_squared(max);
        let mut tangled_area = 0.0;
        for triangle in delaunay.triangles() {
            let area = signed_area(triangle.corners.map(|index| flat[index as usize]));
            if area <= sliver_area && rule == FillRule::Sheet {
                continue;
            }
            if triangle.cover.is_tangled {
                tangled_area += area;
            }
            for layer in triangle.layers() {
                self.push(placed(layer), tag);
            }
        }
        // What has no area still sews the face's neighbours together.
        if rule == FillRule::Shell && (delaunay.rings_meet || self.triangles.len() == first) {
            self.close_against(first, rings, tag);
        }
        if tangled_area > sliver_area {
            Fill::Untangled(tangled_area)
        } else {
            Fill::Sound
        }
    }

    /// Fills the outline less its holes. It moves the corners a little, and so does not suit a closed shell.
    fn add_untangled(
        &mut self,
        points: &[DVec2],
        ends: &[usize],
        tag: Tag,
        lift: impl Fn(DVec2) -> Vertex,
    ) -> Fill {
        let rings = || ring_ranges(ends).map(|ring| &points[ring]);
        let mut area = 0.0;
        for region in outline_less_holes(rings().map(<[DVec2]>::to_vec).collect()) {
            let base = self.vertices.len() as u32;
            self.vertices
                .extend(region.points.iter().copied().map(&lift));
            triangulate(&region.points, &region.ends, |triangle| {
                area += signed_area(triangle.map(|index| region.points[index as usize]));
                self.push(triangle.map(|index| base + index), tag);
            });
        }
        let ring_areas = || rings().map(|ring| signed_area(ring.iter().copied()).abs());
        let if_sound = 2.0 * ring_areas().fold(0.0, f64::max) - ring_areas().sum::<f64>();
        Fill::Untangled((area - if_sound).abs())
    }
}
