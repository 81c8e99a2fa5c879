//! Any kind of shape, and its mesh.

use bevy::reflect::Reflect;
use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{
    Boolean, Brep, CurveShape, FaceSet, Measure, Mesher, ShapeError, Sweep, Tolerance, Track,
    TriMesh,
    error::{Result, usable},
    guarded,
    mesh::Tag,
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    limits::Limits,
    slices::{block_on, yield_if_large},
};

/// Any shape that can be meshed.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(no_field_bounds)]
#[non_exhaustive]
#[expect(
    clippy::large_enum_variant,
    reason = "reflection does not see through a box, and shapes are seldom moved"
)]
pub enum Shape {
    /// A profile moved through space.
    Sweep(Sweep),
    /// Faces bounded by edges.
    Brep(Brep),
    /// Triangles or polygons.
    FaceSet(FaceSet),
    /// Solids joined, cut or intersected.
    Boolean(Boolean),
    /// Lines and marks.
    Curves(Curves),
}

/// Curves, which draw as lines, and points, which draw as small crosses.
#[derive(Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curves {
    /// The curves.
    pub curves: Vec<CurveShape>,
    /// The points.
    pub points: Vec<DVec3>,
    /// The surfaces that a geometric set may hold beside them.
    pub surfaces: Vec<Brep>,
}

/// Half the length of the strokes that mark a point.
const MARK: f64 = 0.05;

impl Curves {
    /// A set of curves with no points.
    pub fn new(curves: impl IntoIterator<Item = CurveShape>) -> Self {
        Self {
            curves: curves.into_iter().collect(),
            ..Self::default()
        }
    }

    fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        let mut mesh = TriMesh::default();
        for surface in &self.surfaces {
            mesh.append(block_on(surface.mesh(mesher))?);
        }
        for curve in &self.curves {
            match Track::new(curve, mesher).and_then(|track| track.sample(mesher)) {
                Ok(samples) => mesh.lines.extend(
                    samples
                        .windows(2)
                        .map(|pair| [pair[0].point, pair[1].point]),
                ),
                Err(error) if self.curves.len() == 1 || matches!(error, ShapeError::Limit(_)) => {
                    return Err(error);
                }
                Err(error) => mesher.note(
                    DiagnosticKind::Skipped,
                    format_args!("one of its curves: {error}"),
                ),
            }
        }
        for point in &self.points {
            mesh.lines
                .extend(DVec3::AXES.map(|axis| [*point - axis * MARK, *point + axis * MARK]));
        }
        Ok(mesh)
    }
}

/// The triangles of a shape, in the shape's own coordinates.
#[derive(Clone, Debug)]
pub struct Tessellation {
    mesh: TriMesh,
    diagnostics: Vec<Diagnostic>,
}

impl Tessellation {
    /// The corners of each triangle, anticlockwise seen from outside.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> {
        self.mesh
            .triangles
            .iter()
            .map(|triangle| self.mesh.corners(*triangle))
    }

    /// The normals at the corners of each triangle.
    pub fn normals(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> {
        let normal = |index: u32| self.mesh.vertices[index as usize].normal.as_dvec3();
        self.mesh
            .triangles
            .iter()
            .map(move |triangle| triangle.map(normal))
    }

    /// For each triangle, the index of the face that it comes from. One made by a cut has none.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = Option<u32>> {
        self.mesh
            .tags
            .iter()
            .map(|tag| (tag.face != Tag::CUT).then_some(tag.face))
    }

    /// The ends of each line segment.
    pub fn lines(&self) -> &[[DVec3; 2]] {
        &self.mesh.lines
    }

    /// Its size, and whether it is closed.
    pub fn measure(&self) -> Measure {
        self.mesh.measure()
    }

    /// What was skipped, repaired or approximated.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Shape {
    /// Meshes the shape on this thread.
    pub fn tessellate(
        &self,
        tolerance: Tolerance,
        limits: Limits,
    ) -> Result<Tessellation, ShapeError> {
        let mut mesher = Mesher::new(tolerance, limits, StepId(0));
        let mesh = guarded(|| self.placed_mesh(&mut mesher))?;
        Ok(Tessellation {
            mesh,
            diagnostics: mesher.notes,
        })
    }

    /// The transform that [`Self::mesh`] leaves out, so that equal shapes in different places share a mesh.
    pub(crate) fn position(&self) -> DAffine3 {
        match self {
            Self::Sweep(sweep) => sweep.position,
            _ => DAffine3::IDENTITY,
        }
    }

    pub(crate) fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        block_on(self.mesh_with_pauses(mesher))
    }

    /// Sweeps and curves have no pauses, since few of them are large.
    pub(crate) async fn mesh_with_pauses(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        let work = async |mesher: &mut Mesher| match self {
            Self::Sweep(sweep) => sweep.mesh(mesher),
            Self::Brep(brep) => brep.mesh(mesher).await,
            Self::FaceSet(faces) => faces.mesh(mesher).await,
            Self::Boolean(boolean) => boolean.mesh(mesher).await,
            Self::Curves(curves) => curves.mesh(mesher),
        };
        let mesh = mesher.nested_long(work).await?;
        yield_if_large(mesh.triangles.len()).await;
        mesh.points()
            .try_for_each(|point| usable(point).map(drop))?;
        Ok(mesh)
    }

    pub(super) fn placed_mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        self.mesh(mesher)?.transformed(self.position())
    }

    /// A point on or near the shape, found without meshing it.
    pub(crate) fn landmark(&self) -> Option<DVec3> {
        match self {
            Self::Sweep(sweep) => Some(sweep.landmark()),
            Self::Brep(brep) => brep.vertices.first().copied(),
            Self::FaceSet(faces) => faces.points.first().copied(),
            Self::Boolean(boolean) => boolean.first_solid()?.landmark(),
            Self::Curves(set) => set
                .points
                .first()
                .copied()
                .or_else(|| set.curves.first()?.landmark()),
        }
    }
}

macro_rules! into_shape {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Shape {
            fn from(shape: $kind) -> Self {
                Self::$kind(shape)
            }
        }
    )*};
}
into_shape!(Sweep, Brep, FaceSet, Boolean, Curves);

#[cfg(test)]
mod tests {
    use std::{pin::pin, task::Poll};

    use bevy::platform::time::Instant;

    use super::*;
    use crate::{
        geometry::{BooleanNode, Face, Loop, Operator, Profile, ShellKind},
        slices::run_slice,
    };

    /// The mesh, and how many slices it took that had no time at all.
    ///
    /// Only a browser meshes in slices, so the public API cannot show this here.
    fn mesh_in_slices(shape: impl Into<Shape>) -> (TriMesh, usize) {
        let shape = shape.into();
        let mut mesher = Mesher::new(Tolerance::default(), Limits::default(), StepId(0));
        let mut work = pin!(shape.mesh_with_pauses(&mut mesher));
        let mut slices = 0;
        loop {
            slices += 1;
            if let Poll::Ready(mesh) = run_slice(work.as_mut(), Instant::now()) {
                return (mesh.unwrap(), slices);
            }
        }
    }

    #[test]
    fn a_large_brep_is_meshed_in_many_slices() {
        const FACES: u32 = 1000;
        let mut strip = Brep::default();
        let mut triangle = |place: u32| {
            let start = DVec3::X * f64::from(place);
            let corners = [start, start + DVec3::X, start + DVec3::Y];
            Face::flat([Loop::polygon(
                corners.map(|corner| strip.add_vertex(corner)),
            )])
        };
        let faces: Vec<Face> = (0..FACES).map(&mut triangle).collect();
        strip.add_shell(ShellKind::Open, faces);

        let (mesh, slices) = mesh_in_slices(strip);
        assert!(slices > 10);
        assert_eq!(mesh.measure().area, f64::from(FACES) / 2.0);
    }

    #[test]
    fn a_cut_is_split_over_slices() {
        let block = Sweep::extrusion(Profile::rectangle(2.0, 2.0), 2.0);
        let mut corner = block.clone();
        corner.position = DAffine3::from_translation(DVec3::ONE);
        let notched = Boolean::new(block).then(Operator::Difference, BooleanNode::solid(corner));
        let nodes = notched.nodes.len();

        let (mesh, slices) = mesh_in_slices(notched);
        // Each node ends one slice, the last returns the mesh, and the cut itself ends another.
        assert!(slices > nodes + 1);
        assert!(mesh.measure().closed);
        assert!((mesh.measure().volume - 7.0).abs() < 1e-9);
    }
}
