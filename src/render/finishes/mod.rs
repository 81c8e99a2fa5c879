//! Finishes by name: brick where the file says brick, in any of seven languages.

mod assign;
mod choose;
mod finisher;
mod makeup;
mod models;
mod pane;
mod parts;
mod source;
mod table;
mod words;

use std::{fmt, sync::Arc};

use bevy::prelude::*;

use super::{
    look::LookPlugin,
    materials::PaintSystems,
    surface::{PartFinish, SurfaceSystems},
};
use crate::{
    background::IfcSystems, dependency::add_once, meshing::IfcMeshPart, scene::stored::RonLoader,
};
pub use source::{IfcFinishSource, IfcFinishStatus};
pub use table::{FinishTarget, IfcFinishes};

/// Gives parts a finish, such as brick or parquet, by the names of their styles and materials or by their class.
///
/// A part with a texture from the file, a tint or a material of the app's is drawn with that.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcFinishPlugin;

impl Plugin for IfcFinishPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, LookPlugin);
        // Saves each part a move between tables. It fails if there are parts already, which only costs time.
        app.try_register_required_components::<IfcMeshPart, PartFinish>()
            .ok();
        let systems = (
            source::follow_source,
            source::load_textures.run_if(resource_changed::<IfcFinishes>),
            source::prepare_textures,
            source::keep_awake,
            models::finish_readings,
            assign::assign_finishes,
        );
        app.init_asset::<IfcFinishes>()
            .register_asset_loader(RonLoader::new(&["finishes.ron"], IfcFinishes::from_ron))
            .init_resource::<IfcFinishes>()
            .init_resource::<IfcFinishStatus>()
            .init_resource::<source::Textures>()
            .init_resource::<models::Models>()
            .init_resource::<assign::Unfinished>()
            .add_observer(assign::note_part)
            .add_observer(assign::note_revision)
            .add_systems(
                PostUpdate,
                models::start_readings
                    .after(IfcSystems::Build)
                    .before(PaintSystems),
            )
            .add_systems(
                PostUpdate,
                systems
                    .chain()
                    .after(PaintSystems)
                    .before(SurfaceSystems::Swap),
            );
    }
}

/// On an [`IfcMeshPart`]: the finish that it got. `Display` says why, in one line.
#[derive(Component, Clone, Debug, PartialEq, Eq)]
#[component(storage = "SparseSet")]
pub struct IfcFinish {
    names: [Arc<str>; 2],
    explanation: Arc<str>,
}

impl IfcFinish {
    /// The name in the table of the finish on most faces, such as `brick`.
    pub fn name(&self) -> &str {
        &self.names[0]
    }

    /// The finish on the inside of a layered wall, or on top of a slab. Of other parts, the same as the name.
    pub fn other_side(&self) -> &str {
        &self.names[1]
    }
}

impl fmt::Display for IfcFinish {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.explanation)
    }
}
