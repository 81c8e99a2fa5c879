//! Copies of shapes that workers can read, each with the meshes of it that are in use.

use std::sync::{
    Arc, Weak,
    atomic::{AtomicU64, Ordering},
};

use async_lock::Mutex;
use glam::DMat3;
use smallvec::SmallVec;

use super::{interner::WeakMap, parts::ShapeMeshes, quota::Quota};
use crate::{
    diagnostic::StepId,
    geometry::{Mesher, Shape, ShapeError, TriMesh},
};

/// So many differently stretched meshes of one shape are remembered.
const MOST_VARIANTS: usize = 256;

pub(super) struct Snapshot {
    pub id: StepId,
    /// Differs for every snapshot, but for one that takes the place of another with the same meshes.
    pub serial: u64,
    pub shape: Arc<Shape>,
    /// The parts that draw a mesh keep it alive, so nothing here needs to be evicted.
    variants: Mutex<SmallVec<[Weak<ShapeMeshes>; 1]>>,
}

impl Snapshot {
    pub fn new(id: StepId, shape: Arc<Shape>) -> Arc<Self> {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(1);
        Arc::new(Self {
            id,
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            shape,
            variants: Mutex::default(),
        })
    }

    /// One with the same meshes, for the same shape in another revision.
    fn successor(&self, id: StepId, shape: Arc<Shape>) -> Arc<Self> {
        let variants = self.variants.try_lock().map(|variants| variants.clone());
        Arc::new(Self {
            id,
            serial: self.serial,
            shape,
            variants: Mutex::new(variants.unwrap_or_default()),
        })
    }

    /// Whether [`Self::uncut_meshes`] would have to wait now.
    pub fn is_busy(&self) -> bool {
        self.variants.try_lock().is_none()
    }

    /// The meshes of the uncut shape. Whoever asks first makes them, and the others wait.
    ///
    /// So `tessellate` must not use the pool: its thread could pick up a job that waits for itself.
    pub async fn uncut_meshes(
        &self,
        stretch: DMat3,
        mut mesher: Mesher,
        quota: &Quota,
        tessellate: impl AsyncFnOnce(&mut Mesher) -> Result<TriMesh, ShapeError>,
    ) -> Arc<ShapeMeshes> {
        let mut variants = self.variants.lock().await;
        let fits = |meshes: &Arc<ShapeMeshes>| {
            meshes.stretch == stretch
                && meshes.limits == mesher.limits
                && meshes.tolerance.is_none_or(|used| used == mesher.tolerance)
        };
        if let Some(meshes) = variants.iter().filter_map(Weak::upgrade).find(fits) {
            return meshes;
        }
        let mesh = tessellate(&mut mesher).await;
        let meshes = Arc::new(ShapeMeshes::new(mesh, stretch, mesher, quota));
        variants.retain(|variant| variant.strong_count() > 0);
        variants.truncate(MOST_VARIANTS);
        variants.push(Arc::downgrade(&meshes));
        meshes
    }
}

/// The snapshots of the models' own shapes, so that all items and scenes that use one share it.
///
/// The key is the address of the shape, which no other can have while its snapshot lives.
#[derive(Default)]
pub(super) struct Snapshots(WeakMap<usize, Snapshot>);

impl Snapshots {
    pub fn of(
        &mut self,
        id: StepId,
        shape: Arc<Shape>,
        predecessor: Option<&Snapshot>,
    ) -> Arc<Snapshot> {
        let address = Arc::as_ptr(&shape).addr();
        self.0.get_or_insert_with(address, || match predecessor {
            Some(old) => old.successor(id, shape),
            None => Snapshot::new(id, shape),
        })
    }
}
