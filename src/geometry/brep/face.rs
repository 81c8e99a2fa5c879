//! Meshes one face on its surface.
//!
//! A flat face is a polygon. A curved one is traced in the parameters of its surface, and filled there.

use glam::{DAffine3, DVec2, DVec3};

use super::{Face, domain::Domain, loops::Boundary, refine, trace::Trace};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Bounds, Mesher, Surface, TriMesh,
        error::{Result, ShapeError},
        frame_from_axes,
        mesh::{Fill, FillRule, Tag, extent, newell},
        surface::Patch,
    },
};

/// The cosine of 20 degrees. A boundary that comes nearer to a pole of a sphere is too near.
const NEAR_POLE_COSINE: f64 = 0.94;
/// The number of axes that are tried for a sphere.
const SPHERE_AXES: u32 = 64;
/// Steps of this angle spread points evenly over a sphere, in radians.
const GOLDEN_ANGLE: f64 = 2.399_963;
/// A ring with less than half this area has no direction, in square metres.
const NO_AREA: f64 = 1e-10;
/// Edges that miss their surface by less than this are not reported, in metres.
const SILENT_MISS: f64 = 1e-3;
/// A surface that misses the edges by this share of the face's size is not the face's surface.
const WRONG_SURFACE_SHARE: f64 = 0.1;

const SENSE_DISAGREES: &str = "the face's loops and its sense flag disagree";

/// The surface of a face, in the form that suits its boundary.
pub(super) fn patch_for<'a>(
    surface: &'a Surface,
    boundary: &Boundary,
    mesher: &mut Mesher,
) -> Result<Patch<'a>> {
    let points = &boundary.rings.points;
    match surface {
        Surface::Sphere { frame, radius } => Patch::sphere(poles_clear_of(*frame, points), *radius),
        _ => Patch::around(surface, points, mesher),
    }
}

/// A sphere is the same about any axis, so turn its poles away from the boundary if they are close to it.
fn poles_clear_of(frame: DAffine3, points: &[DVec3]) -> DAffine3 {
    let direction = |point: &DVec3| (*point - frame.translation).normalize_or_zero();
    let directions: Vec<DVec3> = points.iter().map(direction).collect();
    let nearness = |axis: &DVec3| {
        let cosines = directions
            .iter()
            .map(|direction| direction.dot(*axis).abs());
        cosines.fold(0.0, f64::max)
    };
    if nearness(&frame.z_axis) < NEAR_POLE_COSINE {
        return frame;
    }
    let spiral = (0..SPHERE_AXES).map(|step| {
        let z = f64::from(step) / f64::from(SPHERE_AXES);
        let around = DVec2::from_angle(GOLDEN_ANGLE * f64::from(step));
        frame.matrix3 * (around * (1.0 - z * z).sqrt()).extend(z)
    });
    let clearest = spiral.min_by(|a, b| nearness(a).total_cmp(&nearness(b)));
    let axis = clearest.unwrap_or(frame.z_axis);
    frame_from_axes(frame.translation, axis, frame.x_axis)
}

/// Adds a face that lies in a plane. Its loops, not its flags, say which way it looks.
pub(super) fn add_flat(
    face: &Face,
    patch: Option<&Patch>,
    boundary: &Boundary,
    tag: Tag,
    rule: impl FnOnce() -> FillRule,
    mesh: &mut TriMesh,
    mesher: &mut Mesher,
) -> Fill {
    let first = mesh.vertices.len();
    let fill = mesh.add_polygon(&boundary.rings, tag, rule);
    if let Some(patch) = patch
        && let Some(vertex) = mesh.vertices.get(first)
    {
        let surface_normal = patch.normal(patch.project(vertex.position, None));
        let same_sense = surface_normal.dot(vertex.normal.as_dvec3()) > 0.0;
        let has_area = |ring: &[DVec3]| newell(ring).length() > NO_AREA;
        if same_sense != face.same_sense && boundary.rings.iter().any(has_area) {
            mesher.note_on(face.id, DiagnosticKind::Repaired, SENSE_DISAGREES);
        }
    }
    fill
}

/// The mesh of a whole surface. Where that has no end, it reaches well past `points`.
pub(in crate::geometry) fn untrimmed(
    surface: &Surface,
    points: &[DVec3],
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let patch = Patch::around(surface, points, mesher)?;
    let [mut min, mut max] = extent(points.iter().map(|point| patch.project(*point, None)));
    let margin = max - min;
    min -= margin;
    max += margin;
    for (axis, [low, high]) in patch.range.into_iter().enumerate() {
        if low.is_finite() {
            min[axis] = low;
            max[axis] = high;
        }
    }
    let domain = Domain::rectangle(&patch, [min, max], mesher)?;
    let (mesh, _) = refine::fill(
        &patch,
        &domain.rings,
        Tag::plain(0),
        FillRule::Shell,
        mesher,
    )?;
    Ok(mesh)
}

/// The mesh of a face on a curved surface. With no boundary, it covers the whole surface.
pub(super) fn curved(
    face: &Face,
    surface: &Surface,
    patch: &Patch,
    boundary: &Boundary,
    tag: Tag,
    rule: FillRule,
    mesher: &mut Mesher,
) -> Result<(TriMesh, Fill)> {
    let is_bounded = !boundary.rings.points.is_empty();
    let Traced { domain, miss } = if is_bounded {
        Traced::new(face, patch, boundary, mesher)?
    } else {
        let domain = Domain::rectangle(patch, patch.natural_bounds(surface)?, mesher)?;
        Traced { domain, miss: 0.0 }
    };
    let (mut mesh, fill) = refine::fill(patch, &domain.rings, tag, rule, mesher)?;
    if is_bounded && (rule == FillRule::Shell || fill == Fill::Sound) {
        // Points of a sliver can share their parameters, and the triangulation then keeps only one of them.
        mesh.close_against(0, &boundary.rings, tag);
    }
    if !face.same_sense {
        mesh.invert();
    }
    if domain.contradicts_flags {
        mesher.note_on(face.id, DiagnosticKind::Repaired, SENSE_DISAGREES);
    }
    if miss > SILENT_MISS {
        let message = format_args!("the face's edges are up to {miss:.4} m off its surface");
        mesher.note_on(face.id, DiagnosticKind::Repaired, message);
    }
    Ok((mesh, fill))
}

/// Whether a face covers none of its surface, although it has bounds.
pub(super) fn has_no_width(face: &Face, patch: &Patch, boundary: &Boundary) -> bool {
    if !boundary.rings.points.is_empty() {
        return boundary.is_straight();
    }
    !face.bounds.is_empty() && (boundary.has_collapsed_ring || !patch.needs_no_outline())
}

/// The boundary of a face, in the parameters of its surface.
struct Traced {
    domain: Domain,
    /// How far the edges are off the surface.
    miss: f64,
}

impl Traced {
    /// On a closed surface, a boundary encloses two faces, and the flags choose. A seam in the file outranks them.
    fn new(face: &Face, patch: &Patch, boundary: &Boundary, mesher: &mut Mesher) -> Result<Self> {
        let on_seam = boundary.on_seam.map(|point| patch.project(point, None));
        let covers_seam = |traced: &Self| on_seam.is_none_or(|uv| traced.domain.covers(patch, uv));

        let as_flagged = Self::with_sense(face.same_sense, patch, boundary, mesher);
        if as_flagged.as_ref().is_ok_and(covers_seam) {
            return as_flagged;
        }
        match Self::with_sense(!face.same_sense, patch, boundary, mesher) {
            Ok(mut opposite) if covers_seam(&opposite) => {
                opposite.domain.contradicts_flags = true;
                Ok(opposite)
            }
            _ => as_flagged,
        }
    }

    fn with_sense(
        same_sense: bool,
        patch: &Patch,
        boundary: &Boundary,
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let trace = |ring: &[DVec3]| {
            let mut ring = ring.to_vec();
            if !same_sense {
                ring.reverse();
            }
            Trace::new(patch, &ring, mesher.tolerance.chord)
        };
        let traces: Vec<Trace> = boundary.rings.iter().map(trace).collect();
        let misses = traces.iter().map(|trace| trace.miss(patch));
        let miss = misses.fold(0.0, f64::max);
        let bounds: Bounds = boundary.rings.points.iter().copied().collect();
        if miss > WRONG_SURFACE_SHARE * bounds.diagonal() {
            return Err(ShapeError::Degenerate("its edges are far from its surface"));
        }
        let domain = Domain::enclosed(patch, traces, mesher)?;
        Ok(Self { domain, miss })
    }
}
