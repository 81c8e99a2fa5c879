//! A snapshot of a shape, and the meshes of it that are in use.

use std::sync::{
    Arc, Mutex, PoisonError, Weak,
    atomic::{AtomicU64, Ordering},
};

use glam::DMat3;
use smallvec::SmallVec;

use super::{parts::Meshed, quota::Quota};
use crate::{
    diagnostic::StepId,
    geometry::{Mesher, Shape, ShapeError, TriMesh},
};

/// So many differently stretched copies of one shape are looked through.
const MOST_KEPT: usize = 256;

pub(crate) struct Source {
    pub id: StepId,
    /// Differs for every snapshot.
    pub serial: u64,
    pub shape: Arc<Shape>,
    /// The parts that draw a mesh keep it alive, so nothing here needs to be evicted.
    meshes: Mutex<SmallVec<[Weak<Meshed>; 1]>>,
}

impl Source {
    pub fn new(id: StepId, shape: Arc<Shape>) -> Arc<Self> {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Arc::new(Self {
            id,
            serial: NEXT.fetch_add(1, Ordering::Relaxed),
            shape,
            meshes: Mutex::default(),
        })
    }

    /// The uncut mesh. Whoever asks first makes it, and the others wait.
    pub(super) fn shared(
        &self,
        bake: DMat3,
        mut mesher: Mesher,
        quota: &Quota,
        tessellate: impl FnOnce(&mut Mesher) -> Result<TriMesh, ShapeError>,
    ) -> Arc<Meshed> {
        let mut meshes = self.meshes.lock().unwrap_or_else(PoisonError::into_inner);
        let fits = |meshed: &Arc<Meshed>| {
            meshed.bake == bake
                && meshed.limits == mesher.limits
                && meshed.tolerance.is_none_or(|used| used == mesher.tolerance)
        };
        meshes
            .iter()
            .filter_map(Weak::upgrade)
            .find(fits)
            .unwrap_or_else(|| {
                let meshed = Arc::new(Meshed::new(tessellate(&mut mesher), bake, mesher, quota));
                meshes.retain(|known| known.strong_count() > 0);
                meshes.truncate(MOST_KEPT);
                meshes.push(Arc::downgrade(&meshed));
                meshed
            })
    }
}
