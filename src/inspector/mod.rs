//! The egui panel.

use bevy::prelude::*;
use bevy_egui::EguiPlugin;

/// Adds panels that show, check and edit every IFC scene.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IfcInspectorPlugin {}

impl Plugin for IfcInspectorPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins(EguiPlugin::default());
        }
    }
}
