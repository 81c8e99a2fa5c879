//! One bounding-volume index over all meshes, for picking and walking.
//!
//! ```
//! # use bevy::prelude::*;
//! # use bevy_ifc::{IfcTree, spatial::IfcSpatial};
//! fn name_what_is_ahead(camera: Single<&GlobalTransform, With<Camera>>, spatial: IfcSpatial, tree: IfcTree) {
//!     let ray = Ray3d::new(camera.translation(), camera.forward());
//!     if let Some((_, product)) = spatial.cast_ray(ray, 50.0, |_| true).and_then(|hit| tree.product(hit.part)) {
//!         info!("{}", product.class);
//!     }
//! }
//! ```

mod index;
mod query;
mod shape;
mod surroundings;

use bevy::{asset::AssetEventSystems, prelude::*};

pub use query::{IfcSpatial, RayHit};
pub(crate) use shape::Triangle;
pub(crate) use surroundings::Surroundings;

use crate::background::IfcSystems;

/// Keeps the index behind [`IfcSpatial`] up to date. The plugins that need it add it.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcSpatialPlugin;

impl Plugin for IfcSpatialPlugin {
    fn build(&self, app: &mut App) {
        let systems = (index::note_moves, index::forget_meshes, index::update).chain();
        app.init_resource::<index::Index>()
            .add_observer(index::note_part::<Insert>)
            .add_observer(index::note_part::<Remove>)
            .add_systems(
                PostUpdate,
                systems.in_set(IfcSystems::Index).after(AssetEventSystems),
            );
        #[cfg(feature = "render")]
        app.add_message::<bevy::window::RequestRedraw>()
            .add_systems(Last, index::keep_awake);
    }
}
