#![cfg_attr(feature = "inspector", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "inspector"),
    doc = "IFC buildings as a live part of a Bevy world. Start at [`IfcPlugin`]."
)]
#![warn(missing_docs)]
#![deny(unsafe_code)]

mod background;
pub mod camera;
mod dependency;
mod diagnostic;
pub mod edit;
pub mod export;
pub mod geometry;
mod headless;
mod limits;
mod meshing;
mod model;
pub mod pack;
mod plugins;
#[cfg(feature = "render")]
pub mod render;
pub mod revision;
pub mod rules;
mod saved_game;
mod scene;
mod schema;
mod slices;
pub mod spatial;
mod step;
#[cfg(feature = "inspector")]
mod ui;
pub mod walk;
#[cfg(target_arch = "wasm32")]
mod web;

pub use background::{IfcActivity, IfcBudget, IfcSystems};
pub use diagnostic::{Diagnostic, DiagnosticKind, StepId};
pub use headless::{IfcAppExt, SceneError, headless};
pub use limits::Limits;
pub use meshing::{
    IfcAppearance, IfcFrozen, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcSolid, IfcTint, IfcTree,
};
pub use model::{IfcModel, MapConversion, RepresentationContext, TargetView, properties};
#[cfg(feature = "inspector")]
pub use plugins::IfcViewerPlugins;
pub use plugins::{IfcGamePlugins, IfcPlugin};
pub use saved_game::IfcSavedEdits;
pub use scene::{
    BubblingTrigger, Conflict, ConflictKind, Field, Fillings, FillsOpening, FormatError, IfcBody,
    IfcBoolean, IfcBrep, IfcConflicts, IfcCurves, IfcDisplay, IfcFaceSet, IfcFile, IfcFileChanged,
    IfcHoldReload, IfcItem, IfcLoaderSettings, IfcMappedItem, IfcOrigin, IfcProduct, IfcProperties,
    IfcPropertyEdits, IfcRepresentation, IfcRepresentationMap, IfcScene, IfcSceneFailed,
    IfcSceneIndex, IfcSceneOrder, IfcScenePlacement, IfcSceneReady, IfcSceneRevised,
    IfcSceneSettings, IfcSceneStatus, IfcSettings, IfcSettingsSource, IfcStyle, IfcSweep,
    IfcTypeProduct, IfcUnsaved, InstanceOf, Instances, OccurrenceOf, Occurrences, Openings,
    ReloadIfc, VoidsElement,
};
pub use schema::{IfcClass, RepresentationIdentifier, RepresentationType, Schema};
pub use step::LoadError;
#[cfg(feature = "inspector")]
pub use ui::{IfcHudPlugin, inspector};

/// Writes the live scene as glTF.
pub mod gltf {
    pub use crate::export::gltf::write_glb;
}

/// All that a game or a viewer needs.
pub mod prelude {
    #[cfg(feature = "render")]
    pub use crate::render::{
        IfcBatchingPlugin, IfcDaylightPlugin, IfcLamps, IfcLight, IfcLookPlugins, IfcSun,
    };
    #[cfg(feature = "avian")]
    pub use crate::spatial::IfcColliderPlugin;
    #[cfg(feature = "picking")]
    pub use crate::spatial::IfcPickingPlugin;
    pub use crate::{
        IfcActivity, IfcAppExt, IfcBoolean, IfcBrep, IfcBudget, IfcConflicts, IfcDisplay,
        IfcFaceSet, IfcFile, IfcFileChanged, IfcGamePlugins, IfcLoaderSettings, IfcMeshPart,
        IfcMeshed, IfcModel, IfcOrigin, IfcPlugin, IfcProduct, IfcProperties, IfcPropertyEdits,
        IfcRepresentation, IfcSavedEdits, IfcScene, IfcSceneFailed, IfcSceneIndex,
        IfcScenePlacement, IfcSceneReady, IfcSceneRevised, IfcSceneSettings, IfcSceneStatus,
        IfcSettings, IfcSolid, IfcStyle, IfcSweep, IfcTint, IfcTree, IfcUnsaved, ReloadIfc,
        camera::{CameraMode, IfcCamera, IfcCameraPlugin, IfcWalkPlugin},
        export::{IfcSaveFailed, IfcSaved, SaveIfc},
        geometry::{Profile, Sweep},
        pack::IfcAnchor,
        spatial::{IfcCollider, IfcSpatial},
        walk::{
            DoorEventKind, IfcAgent, IfcAgentSystems, IfcDoor, IfcDoorEvent, IfcDoorKeys,
            IfcDoorSettings, IfcDoorsPlugin, IfcObstacle, IfcOpensDoors, IfcRoom, IfcRooms,
            IfcRoute, IfcRoutes, IfcRoutesPlugin, IfcSpaceEntered, IfcSpaceLeft, IfcWalkEnded,
            IfcWalkTo, IfcWalker, IfcWantedVelocity, IfcWhereabouts, RouteEnd, RouteError,
        },
    };
    #[cfg(feature = "inspector")]
    pub use crate::{IfcHudPlugin, IfcViewerPlugins};
}

/// Makes a doctest of each Rust block in the manual.
#[cfg(all(doctest, feature = "viewer", feature = "avian"))]
mod manual {
    macro_rules! pages {
        ($($page:ident = $file:literal),*) => {$(
            #[doc = include_str!(concat!("../", $file, ".md"))]
            mod $page {}
        )*};
    }
    pages!(
        shipping = "docs/shipping",
        architecture = "docs/architecture",
        diagnostics = "docs/diagnostics",
        export = "docs/export",
        first_game = "docs/first-game",
        games = "docs/games",
        geometry = "docs/geometry",
        inspector = "docs/inspector",
        levels = "docs/levels",
        light = "docs/light",
        looks = "docs/looks",
        performance = "docs/performance",
        plugin = "docs/plugin",
        revisions = "docs/revisions",
        rules = "docs/rules",
        saving = "docs/saving",
        settings = "docs/settings",
        viewer = "docs/viewer",
        walking = "docs/walking",
        web = "docs/web"
    );
}
