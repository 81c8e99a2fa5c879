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

#[cfg(feature = "avian")]
mod colliders;
mod ground;
mod index;
mod mesh_tree;
#[cfg(feature = "picking")]
mod picking;
mod pieces;
mod query;
mod scene_tree;
// Picking, the looks and the inspector each use a part of it, and each has a feature of its own.
#[cfg_attr(not(feature = "inspector"), allow(dead_code))]
pub(crate) mod section;
#[cfg(feature = "render")]
mod slicing;
mod solidity;
mod surroundings;

#[cfg(feature = "avian")]
pub use colliders::{IfcColliderPlugin, IfcGroundCollider};
pub(crate) use ground::GroundPlan;
pub use ground::IfcGround;
pub(crate) use mesh_tree::{MeshTree, Triangle, nearest_leaf, transformed};
#[cfg(feature = "picking")]
pub use picking::IfcPickingPlugin;
pub(crate) use pieces::connected_groups;
pub use query::{IfcSpatial, RayHit};
#[cfg(feature = "render")]
pub(crate) use slicing::Slice;
#[cfg(feature = "inspector")]
pub(crate) use slicing::crossing;
pub use solidity::IfcCollider;
pub(crate) use solidity::{BlocksWalkers, DoorLeaf, Loose, Solidity};
pub(crate) use surroundings::Surroundings;
#[cfg(feature = "inspector")]
pub(crate) use surroundings::long_name_of;

pub(crate) fn plugin(app: &mut bevy::app::App) {
    app.add_plugins((index::plugin, solidity::plugin));
}
