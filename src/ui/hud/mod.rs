//! The overlay: the keys, where the camera is, the walker's settings and the viewpoints.

mod controls;
mod hints;
mod legend;
mod look;
mod settings;
mod tour;
mod viewpoints;
mod whereabouts;

use bevy::prelude::*;
use bevy_egui::{
    EguiPrimaryContextPass,
    egui::{self, Align2, Ui},
};

pub(crate) use hints::with_key;

use super::{egui_setup::EguiSetupPlugin, guide};
use crate::{
    camera::{IfcCameraPlugin, IfcInputCapture},
    dependency::{add_once, needs},
};

/// The room between a plate and the edge of the view, and between its edge and its contents, in points.
const MARGIN: f32 = 8.0;

/// Draws the keys, a crosshair, where the camera is, and menus for the walker and the viewpoints.
///
/// With [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin) it also shows a walker the minimap, and draws the route of a
/// guided one on the floor. It serves the active [`IfcCamera`](crate::camera::IfcCamera) that draws first.
///
/// It needs [`IfcCameraPlugin`]. It adds `EguiPlugin` if that is missing, so add your
/// own before this plugin.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcHudPlugin;

impl Plugin for IfcHudPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, EguiSetupPlugin);
        app.add_plugins(guide::plugin).add_systems(
            EguiPrimaryContextPass,
            (whereabouts::draw, controls::draw, legend::draw).chain(),
        );
    }

    fn finish(&self, app: &mut App) {
        needs::<IfcCameraPlugin>(app, "IfcHudPlugin");
    }
}

/// Where plates may go: what the panels leave free, less a margin.
pub(crate) fn free_view(context: &egui::Context, capture: &IfcInputCapture) -> egui::Rect {
    let to_points = |view: Rect| {
        egui::Rect::from_x_y_ranges(view.min.x..=view.max.x, view.min.y..=view.max.y)
            / context.zoom_factor()
    };
    let view = capture.view.map_or(context.viewport_rect(), to_points);
    view.shrink(MARGIN)
}

/// A small panel in a corner of the view, which it never leaves. The pointer passes through one that is inert.
pub(crate) fn plate(
    context: &egui::Context,
    name: &str,
    view: egui::Rect,
    corner: Align2,
    is_inert: bool,
    add: impl FnOnce(&mut Ui),
) {
    egui::Area::new(egui::Id::new(("bevy_ifc overlay", name)))
        .interactable(!is_inert)
        .fade_in(false)
        .constrain_to(view)
        .pivot(corner)
        .fixed_pos(corner.pos_in_rect(&view))
        .show(context, |ui| {
            ui.set_max_width(view.width());
            ui.style_mut().interaction.selectable_labels = false;
            ui.visuals_mut().widgets.noninteractive.fg_stroke.color =
                ui.visuals().widgets.inactive.fg_stroke.color;
            let frame = egui::Frame::new().fill(ui.visuals().panel_fill);
            frame.corner_radius(6).inner_margin(MARGIN).show(ui, add);
        });
}

/// A menu that stays open while its widgets are used.
fn menu(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui)) {
    egui::Popup::from_toggle_button_response(&ui.button(title))
        .align(egui::RectAlign::TOP_START)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| {
            ui.set_max_width(super::touch::fitting(ui, 520.0));
            add(ui);
        });
}
