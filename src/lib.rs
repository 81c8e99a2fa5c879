#![cfg_attr(feature = "inspector", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "inspector"),
    doc = "IFC buildings as a live part of a Bevy world. Start at [`IfcPlugin`]."
)]
#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod background;
pub mod camera;
mod diagnostic;
pub mod edit;
pub mod export;
pub mod geometry;
mod limits;
mod meshing;
mod model;
#[cfg(feature = "inspector")]
mod plugins;
#[cfg(feature = "render")]
pub mod render;
mod require;
pub mod rules;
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

use bevy::prelude::*;

pub use background::{IfcActivity, IfcBudget, IfcSystems};
pub use diagnostic::{Diagnostic, DiagnosticKind, StepId};
pub use limits::Limits;
pub use meshing::{
    IfcAppearance, IfcFrozen, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcSolid, IfcTint, IfcTree,
};
pub use model::{IfcModel, MapConversion, RepresentationContext, TargetView, properties};
#[cfg(feature = "inspector")]
pub use plugins::IfcViewerPlugins;
pub use scene::{
    Fillings, FillsOpening, FormatError, IfcBody, IfcBoolean, IfcBrep, IfcCurves, IfcDisplay,
    IfcFaceSet, IfcFile, IfcFileChanged, IfcHoldReload, IfcItem, IfcMappedItem, IfcOrigin,
    IfcProduct, IfcPropertyEdits, IfcRepresentation, IfcRepresentationMap, IfcScene,
    IfcSceneFailed, IfcSceneIndex, IfcScenePlacement, IfcSceneReady, IfcSceneSettings,
    IfcSceneStatus, IfcSettings, IfcSettingsSource, IfcStyle, IfcSweep, IfcTypeProduct, InstanceOf,
    Instances, OccurrenceOf, Occurrences, Openings, VoidsElement,
};
pub use schema::{IfcClass, RepresentationIdentifier, RepresentationType, Schema};
pub use step::LoadError;
#[cfg(feature = "inspector")]
pub use ui::{IfcHudPlugin, inspector};

/// Writes the live scene as glTF.
pub mod gltf {
    pub use crate::export::gltf::write_glb;
}

/// What most apps need.
pub mod prelude {
    #[cfg(feature = "inspector")]
    pub use crate::IfcHudPlugin;
    pub use crate::{
        IfcBrep, IfcFile, IfcMeshPart, IfcMeshed, IfcPlugin, IfcProduct, IfcRepresentation,
        IfcScene, IfcSceneFailed, IfcScenePlacement, IfcSceneReady, IfcSceneSettings,
        IfcSceneStatus, IfcSettings, IfcSolid, IfcSweep, IfcTree,
    };
}

/// Loads IFC files as entities, and keeps their meshes up to date.
///
/// Add it after `DefaultPlugins`. With no window, `MinimalPlugins`, `AssetPlugin` and `TransformPlugin` are enough.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IfcPlugin {}

impl Plugin for IfcPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<AssetServer>(),
            "add `IfcPlugin` after `DefaultPlugins` or `AssetPlugin`"
        );
        if !app.world().contains_resource::<Assets<Mesh>>() {
            app.init_asset::<Mesh>();
        }
        app.add_plugins((background::plugin, scene::plugin, meshing::plugin));
        #[cfg(feature = "render")]
        app.add_plugins(render::plugin);
        #[cfg(feature = "viewer")]
        app.add_plugins(background::while_pipelines_compile);
    }
}
