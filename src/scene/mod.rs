//! The building as entities.
//!
//! A model's nodes are spawned below the root of a scene, a few in each frame. From then on the
//! components are the truth, and this module only says which items a change to them concerns.
//! What is made of those items is up to the modules above.

mod bubbling;
mod changes;
mod coordinates;
mod dependents;
mod detect;
mod display;
mod file;
mod hierarchy;
mod images;
mod index;
mod items;
mod links;
mod loader;
mod node_state;
mod overrides;
mod palette;
mod products;
mod property_edits;
mod reflection;
mod reload;
mod revising;
mod root;
mod settings;
mod spawning;
pub(crate) mod stored;
mod unsaved;
mod version;

use bevy::prelude::*;

pub use bubbling::BubblingTrigger;
pub(crate) use bubbling::bubbles;
pub(crate) use changes::{Change, Changes, IsNode, is_node};
pub use coordinates::IfcOrigin;
pub(crate) use coordinates::{
    Placement, SAME_PLACE, SAME_RATIO, frame_of, is_identity, to_bevy, to_ifc, to_transform,
    widened, world_frame,
};
pub(crate) use dependents::{follow_changes, inherits_openings};
pub(crate) use detect::detect_changes;
pub use display::IfcDisplay;
pub use file::IfcFile;
pub(crate) use file::{read_beside, without_query};
pub(crate) use hierarchy::{children_of, lineage, parent_of, scene_of};
pub use index::IfcSceneIndex;
pub(crate) use items::{Drawable, Failed, LeftOutOfInstances, PackedItem, shape_of};
pub use items::{
    IfcBoolean, IfcBrep, IfcCurves, IfcFaceSet, IfcItem, IfcMappedItem, IfcStyle, IfcSweep,
};
pub use links::{
    Fillings, FillsOpening, InstanceOf, Instances, OccurrenceOf, Occurrences, Openings,
    VoidsElement,
};
pub use loader::IfcLoaderSettings;
pub(crate) use loader::{IFC_EXTENSIONS, IfcLoader};
pub use node_state::Field;
pub(crate) use node_state::{Edit, NodeState};
pub(crate) use overrides::SettingsInEffect;
pub use overrides::{IfcScenePlacement, IfcSceneSettings};
pub(crate) use palette::{class_color, overlay_color};
pub use products::{IfcBody, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcTypeProduct};
pub(crate) use products::{Nested, Provision, has_substance, is_opening};
pub use property_edits::{IfcProperties, IfcPropertyEdits};
pub use reload::{IfcFileChanged, IfcHoldReload, ReloadIfc};
pub(crate) use reload::{begin_save, end_save, own_file, own_path};
pub(crate) use revising::{AboutToRemove, copy_identity};
pub use revising::{Conflict, ConflictKind, IfcConflicts, IfcSceneRevised};
pub use root::{IfcScene, IfcSceneFailed, IfcSceneOrder, IfcSceneReady, IfcSceneStatus};
pub use settings::{IfcSettings, IfcSettingsSource};
pub(crate) use spawning::{
    FullySpawned, NewItem, PendingItem, Progress, Retired, SceneFrame, SceneNode, despawn_retired,
    refuse_scene, spawn_nodes,
};
pub use stored::FormatError;
pub use unsaved::IfcUnsaved;
pub(crate) use unsaved::{Edits, Snapshot, snapshot_edits};
pub(crate) use version::{FileVersion, absolute, checksum_of};

use crate::{background::Step, model::IfcModel};

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<IfcModel>()
        .init_resource::<IfcOrigin>()
        .add_observer(file::stop_watching)
        .add_systems(PostUpdate, file::read_files.in_set(Step::Read))
        .add_plugins((
            changes::plugin,
            settings::plugin,
            loader::plugin,
            root::plugin,
            spawning::plugin,
            reflection::plugin,
        ));
}
