//! Runs a job, on a worker.
//!
//! Each shape's transform is split into a rigid part, which becomes a `Transform`, and a stretch,
//! which is baked into the mesh. So instances that are only moved and turned share their meshes. A
//! shape that an opening reaches into gets meshes of its own.

use std::{cell::OnceCell, sync::Arc};

use glam::{DAffine3, DMat3, DVec3};

use super::{Instance, ItemMeshes, Job, Outcome, PlacedShape};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::{
        Bounds, Mesher, ShapeError, TriMesh, frame_from_axes, guarded, guarded_long, subtract,
    },
    meshing::parts::ShapeMeshes,
    slices::yield_every,
};

/// No shape is placed farther away than this many metres.
const FARTHEST: f64 = 1e12;

/// The entries of a stretch are rounded to one part in this.
const STRETCH_RESOLUTION: f64 = 1e10;

/// Keeps the tolerance finite for a shape that is squashed to a point.
const LEAST_SCALE: f64 = 1e-9;

/// A mapped item can hold any number of shapes.
const SHAPES_BETWEEN_PAUSES: usize = 8;

/// The cutters of a job, in the coordinates of its item.
#[derive(Default)]
struct Cutters {
    meshes: Vec<(TriMesh, Bounds)>,
    notes: Vec<Diagnostic>,
    is_curved: bool,
}

/// Splits a transform into what a `Transform` can hold, and its scale, shear and mirror.
fn split(transform: DAffine3) -> (DAffine3, DMat3) {
    let z_axis = transform.x_axis.cross(transform.y_axis);
    let rigid = frame_from_axes(transform.translation, z_axis, transform.x_axis);
    let stretch = rigid.matrix3.transpose() * transform.matrix3;
    // Rounding makes the stretch equal for instances that differ only by a turn. Adding zero turns
    // a negative zero into a positive one.
    let round = |entry: f64| (entry * STRETCH_RESOLUTION).round() / STRETCH_RESOLUTION + 0.0;
    (
        rigid,
        DMat3::from_cols_array(&stretch.to_cols_array().map(round)),
    )
}

impl Job {
    pub async fn run(mut self) -> Outcome {
        let meshes = if self.item_exists.strong_count() == 0 {
            ItemMeshes::default()
        } else if let Some(shared) = &self.shared_result {
            shared.get_or_init(|| self.mesh_item()).await.clone()
        } else {
            self.mesh_item().await
        };
        let limit_reached = match meshes.info.error {
            Some(ShapeError::Limit(limit @ "instances_in_all")) => Some(limit),
            _ => (self.triangles.left(self.limits.triangles_in_all) == 0)
                .then_some("triangles_in_all"),
        };
        Outcome {
            limit_reached,
            item: self.item,
            sources: self.shapes.iter().map(|shape| shape.source).collect(),
            meshes,
            claim: self.claim.take(),
        }
    }

    async fn mesh_item(&self) -> ItemMeshes {
        let mut problems = self.problems.clone();
        let placed = guarded_long(async { Ok(self.place_shapes().await) }).await;
        let mut item = placed.unwrap_or_else(|error| {
            problems.push((self.shapes[0].snapshot.id, error));
            ItemMeshes::default()
        });
        for (id, error) in problems {
            item.info
                .diagnostics
                .push(Diagnostic::new(id, DiagnosticKind::Skipped, &error));
            item.info.error = Some(error);
        }
        item.info.diagnostics.sort();
        item.info.diagnostics.dedup();
        item
    }

    async fn place_shapes(&self) -> ItemMeshes {
        let mut item = ItemMeshes::default();
        let cutters = OnceCell::new();
        for (index, shape) in self.shapes.iter().enumerate() {
            yield_every(SHAPES_BETWEEN_PAUSES, index).await;
            let (rigid, stretch) = split(shape.transform * shape.snapshot.shape.position());
            let meshes = self.mesh_shape(shape, rigid, stretch, &cutters).await;

            item.is_curved |= meshes.tolerance.is_some();
            item.info.measure = item.info.measure + meshes.measure;
            if item.info.error.is_none() {
                item.info.error = meshes.error.clone();
            }
            // A thousand instances of one shape need its notes only once.
            if !item.info.diagnostics.ends_with(&meshes.notes) {
                item.info.diagnostics.extend_from_slice(&meshes.notes);
            }
            let style = shape.style.as_ref().unwrap_or(&self.style).clone();
            item.instances.push(Instance::new(meshes, rigid, style));
        }
        if let Some(cutters) = cutters.into_inner() {
            item.info.diagnostics.extend(cutters.notes);
            item.is_curved |= cutters.is_curved;
        }
        item
    }

    /// A shape that is enlarged needs a finer mesh.
    fn mesher(&self, shape: &PlacedShape, stretch: DMat3) -> Mesher {
        let scales = [stretch.x_axis, stretch.y_axis, stretch.z_axis].map(DVec3::length);
        let mut tolerance = self.tolerance;
        tolerance.chord /= scales.into_iter().fold(LEAST_SCALE, f64::max);
        Mesher::new(tolerance, self.limits, shape.snapshot.id)
    }

    async fn mesh_shape(
        &self,
        shape: &PlacedShape,
        rigid: DAffine3,
        stretch: DMat3,
        cutters: &OnceCell<Cutters>,
    ) -> Arc<ShapeMeshes> {
        let quota = &self.triangles;
        let is_in_range = rigid.translation.abs().cmplt(DVec3::splat(FARTHEST)).all();
        if !is_in_range || !stretch.is_finite() {
            let mesher = self.mesher(shape, DMat3::IDENTITY);
            return Arc::new(ShapeMeshes::new(
                Err(ShapeError::NotFinite),
                stretch,
                mesher,
                quota,
            ));
        }

        let mut mesher = self.mesher(shape, stretch);
        let style = shape.style.as_ref().unwrap_or(&self.style);
        let tessellate = async |mesher: &mut Mesher| {
            if quota.left(self.limits.triangles_in_all) == 0 {
                return Err(ShapeError::Limit("triangles_in_all"));
            }
            let source = &shape.snapshot.shape;
            let mut mesh = guarded_long(source.mesh_with_pauses(mesher)).await?;
            mesh.project_uvs_from_above(style, source.position());
            mesh.transformed(DAffine3::from_mat3(stretch))
        };
        // Instances of a shape in other styles cannot share texture coordinates that come from this one.
        let is_shared = !style.is_laid_from_above();
        if self.cutters.is_empty() && is_shared {
            return shape
                .snapshot
                .uncut_meshes(stretch, mesher, quota, tessellate)
                .await;
        }

        let whole = tessellate(&mut mesher).await;
        let cutters = cutters.get_or_init(|| self.mesh_cutters());
        let reaching = match &whole {
            Ok(mesh) => cutters.reaching_into(mesh, rigid),
            Err(_) => Vec::new(),
        };
        if reaching.is_empty() && is_shared {
            return shape
                .snapshot
                .uncut_meshes(stretch, mesher, quota, async |_| whole)
                .await;
        }
        let cut = match whole {
            Ok(mesh) => Ok(subtract(mesh, reaching, &mut mesher).await),
            Err(error) => Err(error),
        };
        Arc::new(ShapeMeshes::new(cut, stretch, mesher, quota))
    }

    fn mesh_cutters(&self) -> Cutters {
        let mut cutters = Cutters::default();
        let mut triangles = 0;
        for cutter in &self.cutters {
            let transform = cutter.transform * cutter.snapshot.shape.position();
            let mut mesher = self.mesher(cutter, transform.matrix3);
            let mesh = if triangles > self.limits.cut_work as usize {
                Err(ShapeError::Limit("cut_work"))
            } else {
                tessellate_within(cutter, transform, &mut mesher)
            };
            match mesh {
                Ok(mesh) => {
                    triangles += mesh.triangles.len();
                    let bounds = mesh.bounds();
                    // An opening has no colour to give.
                    cutters.meshes.push((mesh.unstyled(), bounds));
                }
                Err(error) => {
                    let message = format!("the opening does not cut: {error}");
                    mesher.note(DiagnosticKind::Skipped, message);
                }
            }
            cutters.is_curved |= mesher.curved;
            cutters.notes.append(&mut mesher.notes);
        }
        cutters
    }
}

fn tessellate_within(
    shape: &PlacedShape,
    transform: DAffine3,
    mesher: &mut Mesher,
) -> Result<TriMesh, ShapeError> {
    guarded(|| shape.snapshot.shape.mesh(mesher)?.transformed(transform))
}

impl Cutters {
    /// Those whose boxes meet that of a mesh which `rigid` places, in the mesh's own coordinates.
    fn reaching_into(&self, mesh: &TriMesh, rigid: DAffine3) -> Vec<TriMesh> {
        let host_bounds = mesh.bounds().transformed(rigid);
        self.meshes
            .iter()
            .filter(|(_, bounds)| host_bounds.meets(*bounds, 0.0))
            .filter_map(|(cutter, _)| cutter.clone().transformed(rigid.inverse()).ok())
            .collect()
    }
}
