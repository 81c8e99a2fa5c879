//! Bounced light: what of the sky, the sun and the lamps reaches each place of the scenes.
//!
//! It goes through four stages, and none of them holds up a frame.
//!
//! 1. [`occluders`] follows the parts, and notes where they have changed.
//! 2. [`scenery`] makes a ray tracer of them in the background, and hangs the [`lamps`].
//! 3. [`probes`] has the [`trace`] module solve bricks of probes, for as long as any is missing or stale.
//! 4. [`atlas`] fades each solved brick into the texture that `probes.wgsl` reads.
//!
//! The sun's direct light is not in the probes. It is Bevy's `DirectionalLight`, with sharp shadows.

mod atlas;
mod baked;
mod eye;
mod lamps;
mod occluders;
mod own_meshes;
mod probes;
mod query;
mod scenery;
mod sky;
mod trace;

use bevy::prelude::*;

pub(crate) use baked::bake_light;
pub(super) use eye::Adaptation;
pub use lamps::{IfcLamps, LampSwitch};
pub use query::IfcLight;
pub(super) use sky::{Sky, WHITE_LUX};

use super::surface::SurfaceSystems;
use crate::background::Step;

/// While this resource exists, the looks draw the conditions of a daylight study, to compare with other software.
///
/// The sky is the CIE overcast one, and all below the horizon has a fifth of the luminance of white ground. There is no
/// sun, lamp, glass, ground or edge. A pixel is its luminance as a share of that of white, level ground in the open.
/// For exact numbers, give the camera `Hdr` and `Tonemapping::None`.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource)]
pub struct IfcDaylightStudy {
    /// The reflectance of every opaque surface, from 0 to 0.85.
    pub reflectance: f32,
}

/// Ends with the probes as they are to be drawn in this frame.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct LightSystems;

pub(super) fn plugin(app: &mut App) {
    let systems = (
        occluders::follow_parts,
        scenery::rebuild,
        lamps::switch_lamps,
        probes::solve,
        baked::show_baked_light,
        eye::adapt,
    );
    let systems = systems
        .chain()
        .in_set(LightSystems)
        .after(Step::Index)
        .after(SurfaceSystems::Set);
    app.init_resource::<Sky>()
        .init_resource::<occluders::Occluders>()
        .init_resource::<scenery::CurrentScenery>()
        .init_resource::<probes::Probes>()
        .register_type::<(IfcLamps, IfcDaylightStudy)>()
        .add_systems(PostUpdate, systems)
        .add_plugins((atlas::plugin, own_meshes::plugin));
}
