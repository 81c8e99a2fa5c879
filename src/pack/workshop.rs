//! The app in which a model is meshed, lit and mapped for baking.

use std::time::Duration;

use bevy::{prelude::*, time::TimePlugin};

use super::BakeError;
use crate::{
    background::{self, IfcActivity, IfcBudget, give_way, run_now},
    geometry::Tolerance,
    meshing,
    model::IfcModel,
    scene::{self, IfcScene, IfcSceneStatus, IfcSettings},
    spatial,
    walk::{self, IfcDoorsPlugin, IfcRoutesPlugin, Mapping},
};

pub(super) struct Workshop {
    app: App,
    pub root: Entity,
}

pub(super) fn lighting(app: &mut App) {
    app.add_plugins((spatial::plugin, walk::rooms::plugin));
    #[cfg(feature = "render")]
    app.add_plugins((crate::render::plugin, crate::render::IfcDaylightPlugin));
}

pub(super) fn walking(app: &mut App) {
    app.add_plugins((
        spatial::plugin,
        walk::rooms::plugin,
        IfcDoorsPlugin,
        IfcRoutesPlugin,
    ));
}

impl Workshop {
    /// It returns once the model has its meshes.
    pub fn new(
        model: &IfcModel,
        tolerance: Tolerance,
        plugin: impl FnOnce(&mut App),
    ) -> Result<Self, BakeError> {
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
        plugin(&mut app);
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        world.resource_mut::<IfcSettings>().tolerance = tolerance;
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

    /// It is empty if there is nowhere to walk.
    pub fn routes(&self) -> Vec<u8> {
        let map = self.world().resource::<Mapping>().map();
        map.map_or(Vec::new(), |map| run_now(async || map.bake().await))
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
