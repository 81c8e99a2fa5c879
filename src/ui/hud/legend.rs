//! The legend of the daylight factor's false colours.

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, PrimaryEguiContext,
    egui::{self, Align2, Color32},
};

use super::{free_view, plate};
use crate::{
    camera::IfcInputCapture,
    render::{DAYLIGHT_BANDS, IfcLight, IfcLook},
};

pub(super) fn draw(
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    look: If<Res<IfcLook>>,
    light: If<IfcLight>,
    capture: Res<IfcInputCapture>,
) {
    if **look != IfcLook::DaylightFactor {
        return;
    }
    let context = context.get_mut();
    let view = free_view(context, &capture);
    plate(
        context,
        "daylight",
        view,
        Align2::RIGHT_CENTER,
        true,
        |ui| {
            ui.strong("Daylight factor");
            for (index, (from, color)) in DAYLIGHT_BANDS.into_iter().enumerate().rev() {
                ui.horizontal(|ui| {
                    let [red, green, blue] = color.to_u8_array_no_alpha();
                    let size = egui::Vec2::splat(14.0);
                    egui::color_picker::show_color(ui, Color32::from_rgb(red, green, blue), size);
                    ui.label(match DAYLIGHT_BANDS.get(index + 1) {
                        Some((to, _)) => format!("{from} to {to}%"),
                        None => format!("Over {from}%"),
                    });
                });
            }
            if !light.is_settled() {
                ui.weak("Still tracing…");
            }
        },
    );
}
