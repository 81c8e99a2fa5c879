//! What helps a walker to find the way: the minimap, and the route on the floor.

mod minimap;
mod plan_image;
mod route_line;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;

use super::egui_setup::EguiSetupPlugin;
use crate::{camera::IfcCameraSystems, require::require, walk::IfcRoutesPlugin};

/// Shows a walker the plan of its storey, and draws the route on the floor while it is guided.
///
/// It adds [`IfcRoutesPlugin`] and `EguiPlugin` if they are missing.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcMinimapPlugin;

impl Plugin for IfcMinimapPlugin {
    fn build(&self, app: &mut App) {
        require::<EguiSetupPlugin>(app);
        require::<IfcRoutesPlugin>(app);
        app.init_resource::<minimap::Minimap>()
            .add_systems(Update, minimap::toggle.in_set(IfcCameraSystems::Input))
            .add_systems(EguiPrimaryContextPass, minimap::draw)
            .add_plugins(route_line::plugin);
    }
}
