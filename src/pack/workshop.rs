//! The app in which a model is meshed and lit for baking.

use std::time::Duration;

use bevy::{prelude::*, time::TimePlugin};

use super::{BakeError, IfcPackSettings};
use crate::{
    background::{self, IfcActivity, IfcBudget, give_way},
    meshing,
    model::IfcModel,
    scene::{self, IfcScene, IfcSceneStatus, IfcSettings},
};

pub(super) struct Workshop {
    app: App,
    pub root: Entity,
}

impl Workshop {
    /// It returns once the model has its meshes.
    pub fn new(model: &IfcModel, settings: &IfcPackSettings) -> Result<Self, BakeError> {
        TaskPoolOptions::default().create_default_pools();
        let assets = AssetPlugin {
            watch_for_changes_override: Some(false),
            ..default()
        };
        let mut app = App::new();
        app.add_plugins((TimePlugin, assets, TransformPlugin))
            .init_asset::<Mesh>()
            .add_plugins((background::plugin, scene::plugin, meshing::plugin))
            .insert_resource(IfcBudget::BLOCKING);
        #[cfg(feature = "render")]
        if settings.light {
            use crate::{render, spatial, walk};
            app.add_plugins((spatial::plugin, walk::rooms::plugin))
                .add_plugins((render::plugin, render::IfcDaylightPlugin));
        }
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        world.resource_mut::<IfcSettings>().tolerance = settings.tolerance;
        let scene = IfcScene(world.add_asset(model.clone()));
        let root = world.spawn(scene).id();
        let mut workshop = Self { app, root };
        workshop.update_until(|world| world.resource::<IfcActivity>().is_idle().then_some(()));
        match workshop.world().get(root) {
            Some(IfcSceneStatus::Failed(reason)) => Err(BakeError(reason.clone())),
            _ => Ok(workshop),
        }
    }

    pub fn world(&self) -> &World {
        self.app.world()
    }

    /// It is empty in a build that has no light.
    pub fn light(&mut self) -> Vec<u8> {
        cfg_select! {
            feature = "render" => self.update_until(crate::render::bake_light),
            _ => Vec::new(),
        }
    }

    fn update_until<T>(&mut self, result: impl Fn(&mut World) -> Option<T>) -> T {
        loop {
            self.app.update();
            if let Some(result) = result(self.app.world_mut()) {
                return result;
            }
            give_way(Duration::from_micros(200));
        }
    }
}
