//! Meshes one face on its surface.

use glam::{DAffine3, DVec3};

use super::{Face, domain::Domain, loops::Boundary, refine, trace::Trace};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Bounds, Mesher, Surface, TriMesh,
        error::{Result, ShapeError},
        frame_from_axes,
        mesh::{Tag, newell},
        surface::Patch,
    },
};

/// The surface of a face, in the form that suits its boundary.
pub(super) fn patch_for<'a>(
    surface: &'a Surface,
    boundary: &Boundary,
    mesher: &mut Mesher,
) -> Result<Patch<'a>> {
    let points = &boundary.rings.points;
    match surface {
        Surface::Sphere { frame, radius } => Patch::sphere(clear_of(*frame, points), *radius),
        _ => Patch::around(surface, points, mesher),
    }
}

/// A sphere is the same about any axis, so turn its poles away from the boundary if they are close to it.
fn clear_of(frame: DAffine3, points: &[DVec3]) -> DAffine3 {
    let directions: Vec<DVec3> = points
        .iter()
        .map(|point| (*point - frame.translation).normalize_or_zero())
        .collect();
    let nearness = |axis: &DVec3| {
        directions
            .iter()
            .map(|it| it.dot(*axis).abs())
            .fold(0.0, f64::max)
    };
    if nearness(&frame.z_axis) < 0.94 {
        return frame;
    }
    let spiral = (0..64).map(|step| {
        let z = f64::from(step) / 64.0;
        frame.matrix3
            * (glam::DVec2::from_angle(2.399_963 * f64::from(step)) * (1.0 - z * z).sqrt())
                .extend(z)
    });
    let axis = spiral
        .min_by(|a, b| nearness(a).total_cmp(&nearness(b)))
        .unwrap_or(frame.z_axis);
    frame_from_axes(frame.translation, axis, frame.x_axis)
}

/// Adds a face that lies in a plane. Its loops, not its flags, say which way it looks.
pub(super) fn add_flat(
    face: &Face,
    patch: Option<&Patch>,
    boundary: &Boundary,
    tag: Tag,
    mesh: &mut TriMesh,
    mesher: &mut Mesher,
) -> Result<()> {
    let first = mesh.vertices.len();
    if !mesh.add_polygon(&boundary.rings, tag) {
        return Err(ShapeError::Degenerate("its loops cross"));
    }
    if let (Some(patch), Some(vertex)) = (patch, mesh.vertices.get(first)) {
        let agrees = patch
            .normal(patch.project(vertex.position, None))
            .dot(vertex.normal.as_dvec3())
            > 0.0;
        if agrees != face.same_sense
            && boundary
                .rings
                .iter()
                .any(|ring| newell(ring).length() > 1e-10)
        {
            mesher.note_on(
                face.id,
                DiagnosticKind::Repaired,
                "the face's loops and its sense flag disagree",
            );
        }
    }
    Ok(())
}

pub(super) fn curved(
    face: &Face,
    surface: &Surface,
    patch: &Patch,
    boundary: &Boundary,
    tag: Tag,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let (domain, miss) = if boundary.rings.points.is_empty() {
        (
            Domain::rectangle(patch, patch.natural_bounds(surface)?, mesher)?,
            0.0,
        )
    } else {
        domain(face, patch, boundary, mesher)?
    };
    let mut mesh = refine::fill(patch, &domain.rings, tag, mesher)?;
    if !boundary.rings.points.is_empty() {
        // Points of a sliver can share their parameters, and the triangulation then keeps only one of them.
        mesh.close_against(0, &boundary.rings, tag);
    }
    if !face.same_sense {
        mesh.invert();
    }
    if domain.contradicts_flags {
        mesher.note_on(
            face.id,
            DiagnosticKind::Repaired,
            "the face's loops and its sense flag disagree",
        );
    }
    if miss > 1e-3 {
        mesher.note_on(
            face.id,
            DiagnosticKind::Repaired,
            format_args!("the face's edges are up to {miss:.4} m off its surface"),
        );
    }
    Ok(mesh)
}

/// The domain of a bounded face, and how far its edges are off the surface.
fn domain(
    face: &Face,
    patch: &Patch,
    boundary: &Boundary,
    mesher: &mut Mesher,
) -> Result<(Domain, f64)> {
    let size = boundary
        .rings
        .points
        .iter()
        .copied()
        .collect::<Bounds>()
        .diagonal();
    let on_seam = boundary.on_seam.map(|point| patch.project(point, None));
    let mut attempt = |as_written: bool| {
        let trace = |ring: &[DVec3]| {
            let ring = if as_written == face.same_sense {
                ring.to_vec()
            } else {
                ring.iter().rev().copied().collect()
            };
            Trace::new(patch, &ring, mesher.tolerance.chord)
        };
        let traces: Vec<Trace> = boundary.rings.iter().map(trace).collect();
        let miss = traces
            .iter()
            .map(|trace| trace.miss(patch))
            .fold(0.0, f64::max);
        if miss > 0.1 * size {
            return Err(ShapeError::Degenerate("its edges are far from its surface"));
        }
        let mut domain = Domain::enclosed(patch, traces, mesher)?;
        domain.contradicts_flags |= !as_written;
        Ok((domain, miss))
    };
    // On a closed surface the flags choose between two faces. A seam in the file outranks them.
    let fits = |result: &Result<(Domain, f64)>| {
        result
            .as_ref()
            .is_ok_and(|(domain, _)| on_seam.is_none_or(|uv| domain.covers(patch, uv)))
    };
    let stated = attempt(true);
    if fits(&stated) {
        stated
    } else {
        Some(attempt(false)).filter(fits).unwrap_or(stated)
    }
}
