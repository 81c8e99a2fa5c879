//! What helps a walker to find the way: the minimap, and the route on the floor. Both show only in an app that has
//! [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin).

mod minimap;
mod plan_image;
mod route_line;

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;

use crate::camera::IfcCameraSystems;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<minimap::Minimap>()
        .add_systems(Update, minimap::toggle.in_set(IfcCameraSystems::Input))
        .add_systems(EguiPrimaryContextPass, minimap::draw)
        .add_plugins(route_line::plugin);
}
