//! All that the viewer has, as one group of plugins.

use bevy::{app::PluginGroupBuilder, prelude::*};

use crate::{
    camera::IfcCameraPlugin,
    render::{IfcBatchingPlugin, IfcLookPlugins},
    rules::IfcRulesPlugin,
    ui::{IfcHudPlugin, inspector::IfcInspectorPlugin},
    walk::{IfcDoorsPlugin, IfcRoutesPlugin, IfcWalkPlugin},
};

/// What the viewer adds to [`IfcPlugin`](crate::IfcPlugin): walking, touch, doors, routes, the looks, batching, the
/// overlay, the minimap, the inspector and the editor.
///
/// The group grows with the viewer. Add the plugins one by one for a game that must not change.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcViewerPlugins;

impl PluginGroup for IfcViewerPlugins {
    fn build(self) -> PluginGroupBuilder {
        PluginGroupBuilder::start::<Self>()
            .add(IfcCameraPlugin)
            .add(IfcWalkPlugin)
            .add(IfcDoorsPlugin)
            .add(IfcRoutesPlugin)
            .add_group(IfcLookPlugins)
            .add(IfcBatchingPlugin)
            .add(IfcHudPlugin)
            .add(IfcRulesPlugin)
            .add(IfcInspectorPlugin)
    }
}
