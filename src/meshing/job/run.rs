//! Runs a job, on a worker.

use std::{cell::OnceCell, sync::Arc};

use glam::{DAffine3, DMat3};

use super::{Instance, Job, Leaf, Outcome};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::{Bounds, Mesher, ShapeError, TriMesh, frame_from_axes, guarded, subtract},
    meshing::{IfcMeshInfo, parts::Meshed},
    scene::to_transform,
};

/// The cutters of a job, in the coordinates of its item.
#[derive(Default)]
struct Cutters {
    meshes: Vec<(TriMesh, Bounds)>,
    notes: Vec<Diagnostic>,
    curved: bool,
}

/// Splits a transform into what a `Transform` can hold, and the scale, shear and mirror that must be baked.
fn split(transform: DAffine3) -> (DAffine3, DMat3) {
    let rigid = frame_from_axes(
        transform.translation,
        transform.x_axis.cross(transform.y_axis),
        transform.x_axis,
    );
    let bake = rigid.matrix3.transpose() * transform.matrix3;
    // Rounded, so that instances that differ only by a turn share a mesh.
    (
        rigid,
        DMat3::from_cols_array(
            &bake
                .to_cols_array()
                .map(|entry| (entry * 1e10).round() / 1e10 + 0.0),
        ),
    )
}

impl Job {
    pub fn run(mut self) -> Outcome {
        let mut outcome = Outcome {
            item: self.item,
            instances: Default::default(),
            info: IfcMeshInfo::default(),
            curved: false,
            claim: self.claim.take(),
        };
        if self.alive.strong_count() == 0 {
            return outcome;
        }
        let mut problems = self.problems.clone();
        if let Err(error) = guarded(|| {
            self.place_leaves(&mut outcome);
            Ok(())
        }) {
            problems.push((self.leaves[0].source.id, error));
            (outcome.instances, outcome.info.measure) = Default::default();
        }
        for (id, error) in problems {
            outcome
                .info
                .diagnostics
                .push(Diagnostic::new(id, DiagnosticKind::Skipped, &error));
            outcome.info.error = Some(error);
        }
        outcome.info.diagnostics.sort();
        outcome.info.diagnostics.dedup();
        outcome
    }

    fn place_leaves(&self, outcome: &mut Outcome) {
        let cutters = OnceCell::new();
        for leaf in &self.leaves {
            let (rigid, bake) = split(leaf.transform * leaf.source.shape.position());
            let meshed = if rigid
                .translation
                .abs()
                .cmplt(glam::DVec3::splat(1e12))
                .all()
                && bake.is_finite()
            {
                self.mesh(leaf, rigid, bake, &cutters)
            } else {
                Arc::new(Meshed::new(
                    Err(ShapeError::NotFinite),
                    bake,
                    self.mesher(leaf, DMat3::IDENTITY),
                    &self.triangles,
                ))
            };
            outcome.curved |= meshed.tolerance.is_some();
            outcome.info.measure = outcome.info.measure + meshed.measure;
            outcome.info.error = outcome.info.error.take().or_else(|| meshed.error.clone());
            if !outcome.info.diagnostics.ends_with(&meshed.notes) {
                outcome.info.diagnostics.extend_from_slice(&meshed.notes);
            }
            let transform = to_transform(rigid * DAffine3::from_translation(meshed.origin));
            let style = leaf.style.as_ref().unwrap_or(&self.style).clone();
            outcome.instances.push(Instance {
                source: leaf.entity,
                meshed,
                transform,
                style,
            });
        }
        if let Some(Cutters {
            mut notes, curved, ..
        }) = cutters.into_inner()
        {
            outcome.info.diagnostics.append(&mut notes);
            outcome.curved |= curved;
        }
    }

    /// A shape that is stretched needs a finer mesh.
    fn mesher(&self, leaf: &Leaf, stretch: DMat3) -> Mesher {
        let mut tolerance = self.tolerance;
        tolerance.chord /= [stretch.x_axis, stretch.y_axis, stretch.z_axis]
            .map(|axis| axis.length())
            .into_iter()
            .fold(1e-9, f64::max);
        Mesher::new(tolerance, self.limits, leaf.source.id)
    }

    fn mesh(
        &self,
        leaf: &Leaf,
        rigid: DAffine3,
        bake: DMat3,
        cutters: &OnceCell<Cutters>,
    ) -> Arc<Meshed> {
        let mut mesher = self.mesher(leaf, bake);
        let tessellate =
            |mesher: &mut Mesher| match self.triangles.left(self.limits.triangles_in_all) {
                0 => Err(ShapeError::Limit("triangles_in_all")),
                _ => guarded(|| {
                    leaf.source
                        .shape
                        .mesh(mesher)?
                        .transformed(DAffine3::from_mat3(bake))
                }),
            };
        if self.cutters.is_empty() {
            return leaf
                .source
                .shared(bake, mesher, &self.triangles, tessellate);
        }
        let whole = tessellate(&mut mesher);
        let reach = whole
            .as_ref()
            .ok()
            .map(|mesh| mesh.bounds().transformed(rigid));
        let near = cutters
            .get_or_init(|| self.mesh_cutters())
            .meshes
            .iter()
            .filter(|(_, bounds)| reach.is_some_and(|it| it.meets(*bounds, 0.0)));
        let near: Vec<TriMesh> = near
            .filter_map(|(cutter, _)| cutter.clone().transformed(rigid.inverse()).ok())
            .collect();
        if near.is_empty() {
            return leaf.source.shared(bake, mesher, &self.triangles, |_| whole);
        }
        let cut = whole.map(|mesh| subtract(mesh, near, &mut mesher));
        Arc::new(Meshed::new(cut, bake, mesher, &self.triangles))
    }

    fn mesh_cutters(&self) -> Cutters {
        let (mut cutters, mut triangles) = (Cutters::default(), 0);
        for leaf in &self.cutters {
            let transform = leaf.transform * leaf.source.shape.position();
            let mut mesher = self.mesher(leaf, transform.matrix3);
            let room = if triangles > self.limits.cut_work as usize {
                Err(ShapeError::Limit("cut_work"))
            } else {
                Ok(())
            };
            match room.and_then(|()| {
                guarded(|| leaf.source.shape.mesh(&mut mesher)?.transformed(transform))
            }) {
                Ok(mesh) => {
                    triangles += mesh.triangles.len();
                    let bounds = mesh.bounds();
                    // An opening has no colour to give.
                    cutters.meshes.push((mesh.unstyled(), bounds));
                }
                Err(error) => mesher.note(
                    DiagnosticKind::Skipped,
                    format_args!("the opening does not cut: {error}"),
                ),
            }
            cutters.curved |= mesher.curved;
            cutters.notes.append(&mut mesher.notes);
        }
        cutters
    }
}
