//! The building as entities: assets, components, and the spawner.

mod coordinates;
mod display;
mod file;
mod items;
mod links;
mod loader;
mod palette;
mod products;
mod root;
mod settings;
mod spawner;
pub(crate) mod stored;

use bevy::prelude::*;

pub use coordinates::IfcOrigin;
pub(crate) use coordinates::{Placement, frame_of, to_bevy, to_transform};
pub use display::IfcDisplay;
pub(crate) use display::{Decision, refresh_display};
pub(crate) use file::FileWatcher;
pub use file::IfcFile;
pub(crate) use items::shape_of;
pub use items::{
    IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcMappedItem, IfcStyle, IfcSweep,
};
pub use links::{
    Fillings, FillsOpening, InstanceOf, Instances, OccurrenceOf, Occurrences, Openings,
    VoidsElement,
};
pub(crate) use palette::{class_color, overlay_color};
pub use products::{IfcBody, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcTypeProduct};
pub use root::{IfcScene, IfcSceneFailed, IfcSceneIndex, IfcSceneReady, IfcSceneStatus};
pub use settings::{IfcSettings, IfcSettingsSource};
pub(crate) use spawner::Spawner;
pub use stored::FormatError;

use crate::{background::IfcSystems, model::IfcModel};

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<IfcModel>()
        .init_resource::<IfcOrigin>()
        .add_plugins((settings::plugin, loader::plugin))
        .add_systems(PostUpdate, root::announce.in_set(IfcSystems::Announce))
        .register_type::<(IfcScene, IfcFile, IfcSceneStatus, IfcOrigin, IfcDisplay)>()
        .register_type::<(
            IfcProduct,
            IfcTypeProduct,
            IfcRepresentation,
            IfcRepresentationMap,
            IfcBody,
        )>()
        .register_type::<(
            IfcItem,
            IfcSweep,
            IfcBrep,
            IfcFaceSet,
            IfcBoolean,
            IfcCurves,
            IfcMappedItem,
            IfcStyle,
        )>()
        .register_type::<(OccurrenceOf, Occurrences, InstanceOf, Instances)>()
        .register_type::<(VoidsElement, Openings, FillsOpening, Fillings)>();
}
