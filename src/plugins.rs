//! The plugin that every app adds, and the groups that own the others.

use bevy::{app::PluginGroupBuilder, prelude::*};

use crate::{
    background,
    dependency::needs,
    export, meshing, pack, scene, spatial,
    walk::{self, IfcDoorsPlugin, IfcRoutesPlugin},
};

/// Loads IFC files as entities, keeps their meshes, materials and spatial index up to date, and saves them.
///
/// It changes nothing else in the app. Add it after `DefaultPlugins`, or start from [`headless`](crate::headless).
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcPlugin;

impl Plugin for IfcPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<AssetServer>(),
            "`IfcPlugin` needs `AssetPlugin`. Add that, or `DefaultPlugins`, before it"
        );
        if !app.world().contains_resource::<Assets<Mesh>>() {
            app.init_asset::<Mesh>();
        }
        app.add_plugins((background::plugin, scene::plugin, meshing::plugin))
            .add_plugins((
                spatial::plugin,
                export::plugin,
                walk::rooms::plugin,
                pack::plugin,
            ));
        #[cfg(feature = "render")]
        app.add_plugins(crate::render::plugin);
        #[cfg(feature = "viewer")]
        app.add_plugins(background::while_pipelines_compile);
    }

    fn finish(&self, app: &mut App) {
        needs::<TransformPlugin>(app, "IfcPlugin");
    }
}

/// What makes a building a level: doors and routes, and by Cargo feature, colliders and picking.
///
/// It reads no input and knows no camera. With the feature `avian`, add avian's `PhysicsPlugins` too.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcGamePlugins;

impl PluginGroup for IfcGamePlugins {
    fn build(self) -> PluginGroupBuilder {
        let group = PluginGroupBuilder::start::<Self>()
            .add(IfcDoorsPlugin)
            .add(IfcRoutesPlugin);
        #[cfg(feature = "avian")]
        let group = group.add(spatial::IfcColliderPlugin);
        #[cfg(feature = "picking")]
        let group = group.add(spatial::IfcPickingPlugin);
        group
    }
}

/// All that the viewer has: doors, routes, the looks, batching, the camera with walking and touch, the overlay with
/// its minimap, and the inspector with its editor and rule checks.
#[cfg(feature = "inspector")]
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcViewerPlugins;

#[cfg(feature = "inspector")]
impl PluginGroup for IfcViewerPlugins {
    fn build(self) -> PluginGroupBuilder {
        use crate::{camera, render, rules, ui};

        PluginGroupBuilder::start::<Self>()
            .add(camera::IfcCameraPlugin)
            .add(camera::IfcWalkPlugin)
            .add(IfcDoorsPlugin)
            .add(IfcRoutesPlugin)
            .add_group(render::IfcLookPlugins)
            .add(render::IfcBatchingPlugin)
            .add(rules::IfcRulesPlugin)
            .add(ui::IfcHudPlugin)
            .add(ui::inspector::IfcInspectorPlugin)
    }
}
