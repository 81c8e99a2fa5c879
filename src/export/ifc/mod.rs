//! Saves a scene as IFC: what the scene holds is what the file says, and all else in the file stays.
//!
//! 1. [`scene`] copies what may have changed out of the world, in one frame, and makes a draft of
//!    the building from that and from the model. All the rest happens in the background.
//! 2. [`records`] compares the draft with the model, and changes only the records that differ.
//!    [`shapes`] writes the geometry for it.
//! 3. The [`document`] keeps those changes, and in the end removes what they have released.
//! 4. The changes are spliced into the text of the file.
//!
//! Each save starts from the text that was loaded, so saving twice changes nothing more. A new file
//! takes the same steps, from a [`skeleton`] that holds only a project.

mod cleanup;
mod document;
mod error;
mod global_id;
mod job;
mod records;
mod request;
mod scene;
mod shapes;
mod skeleton;

use bevy::prelude::*;

pub use error::SaveError;
pub use request::{IfcSaveFailed, IfcSaved, IfcSaves, SaveIfc};

use crate::background::IfcSystems;

/// Carries out [`SaveIfc`] commands in the background. Add it after [`IfcPlugin`](crate::IfcPlugin).
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcSavePlugin;

impl Plugin for IfcSavePlugin {
    fn build(&self, app: &mut App) {
        // By then the plugin has seen this frame's edits, and has copies of their shapes to share.
        let advance = request::advance
            .after(IfcSystems::Build)
            .run_if(|saves: Res<IfcSaves>| !saves.is_idle());
        app.init_resource::<IfcSaves>()
            .add_systems(PostUpdate, advance);
    }
}
