//! An app with no window, for tools and tests.

use std::{path::PathBuf, time::Duration};

use bevy::{app::PluginsState, prelude::*};

use crate::{
    background::{IfcActivity, IfcBudget},
    plugins::IfcPlugin,
    scene::{IfcFile, IfcSceneStatus},
};

/// An app with [`IfcPlugin`] and no window. Its budget is [`IfcBudget::BLOCKING`], since it has no frame rate to keep.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// let mut app = bevy_ifc::headless();
/// let scene = app.load_ifc("assets/sample.ifc")?;
/// let model = app.world().get::<IfcSceneIndex>(scene).unwrap().model();
/// assert!(model.diagnostics().is_empty());
/// # Ok::<(), BevyError>(())
/// ```
pub fn headless() -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin))
        .add_plugins(IfcPlugin)
        .insert_resource(IfcBudget::BLOCKING);
    app
}

/// Why [`IfcAppExt::load_ifc`] has no scene to give. It displays as the reason, in plain words.
#[derive(thiserror::Error, Clone, Debug, PartialEq, Eq)]
#[error("{0}")]
pub struct SceneError(String);

/// Drives an app by hand, in place of `App::run`.
pub trait IfcAppExt {
    /// Spawns the file at any path, updates until nothing is pending, and returns the root of its scene.
    ///
    /// # Errors
    ///
    /// If the file does not load. The root is then despawned.
    fn load_ifc(&mut self, path: impl Into<PathBuf>) -> Result<Entity, SceneError>;

    /// Updates at least once, and until [`IfcActivity::is_idle`].
    fn update_until_idle(&mut self);
}

impl IfcAppExt for App {
    fn load_ifc(&mut self, path: impl Into<PathBuf>) -> Result<Entity, SceneError> {
        let root = self.world_mut().spawn(IfcFile(path.into())).id();
        self.update_until_idle();
        if let Some(IfcSceneStatus::Failed(reason)) = self.world().get(root).cloned() {
            self.world_mut().despawn(root);
            return Err(SceneError(reason));
        }
        Ok(root)
    }

    fn update_until_idle(&mut self) {
        /// Leaves the core to the workers.
        const BETWEEN_UPDATES: Duration = Duration::from_micros(200);

        if self.plugins_state() == PluginsState::Ready {
            self.finish();
            self.cleanup();
        }
        self.update();
        while !self.world().resource::<IfcActivity>().is_idle() {
            crate::background::give_way(BETWEEN_UPDATES);
            self.update();
        }
    }
}
