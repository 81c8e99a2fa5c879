#![cfg_attr(feature = "inspector", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "inspector"), doc = "IFC buildings as a live part of a Bevy world. Start at [`IfcPlugin`].")]
#![warn(missing_docs)]
#![forbid(unsafe_code)]

pub mod camera;
mod diagnostic;
pub mod geometry;
pub mod gltf;
#[cfg(feature = "inspector")]
pub mod inspector;
mod limits;
mod meshing;
mod model;
pub mod rules;
mod scene;
mod schema;
pub mod spatial;
mod step;
mod wake;

use bevy::prelude::*;

pub use diagnostic::{Diagnostic, DiagnosticKind, StepId};
pub use limits::Limits;
pub use meshing::{IfcActivity, IfcAppearance, IfcBudget, IfcMeshInfo, IfcMeshPart, IfcMeshed, IfcSystems, IfcTint};
pub use model::{IfcModel, MapConversion, RepresentationContext, TargetView, properties};
pub use scene::{
    Fillings, FillsOpening, FormatError, IfcBody, IfcBoolean, IfcBrep, IfcCurves, IfcDisplay, IfcFaceSet, IfcFile,
    IfcItem, IfcMappedItem, IfcOrigin, IfcProduct, IfcRepresentation, IfcRepresentationMap, IfcScene, IfcSceneFailed,
    IfcSceneIndex, IfcSceneReady, IfcSceneStatus, IfcSettings, IfcSettingsSource, IfcStyle, IfcSweep, IfcTree,
    IfcTypeProduct, InstanceOf, Instances, OccurrenceOf, Occurrences, Openings, VoidsElement,
};
pub use schema::{IfcClass, RepresentationIdentifier, RepresentationType, Schema};
pub use step::LoadError;

/// What most apps need.
pub mod prelude {
    pub use crate::{
        IfcBrep, IfcFile, IfcMeshed, IfcPlugin, IfcProduct, IfcRepresentation, IfcScene, IfcSceneReady, IfcSettings,
        IfcSweep, IfcTree,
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
        app.add_plugins((scene::plugin, meshing::plugin));
        #[cfg(feature = "viewer")]
        app.add_plugins(wake::while_pipelines_compile);
    }
}

/// Adds a plugin that another depends on, unless the app has it.
fn require<P: Plugin + Default>(app: &mut App) {
    if !app.is_plugin_added::<P>() {
        app.add_plugins(P::default());
    }
}
