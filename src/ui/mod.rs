//! What is drawn with egui: the inspector and the overlay.

mod egui_context;
mod egui_setup;
#[cfg(not(target_arch = "wasm32"))]
mod fonts;
mod guide;
mod hud;
pub mod inspector;
mod lifetime;
mod touch;

pub use hud::IfcHudPlugin;

use bevy_egui::egui::{Color32, Ui};

/// A browser does not let a page read the system's fonts.
#[cfg(target_arch = "wasm32")]
mod fonts {
    pub(super) fn add_fallback(_: &bevy_egui::egui::Context) {}
}

/// Says how something went: in green if well, and else in the colour of a warning.
fn outcome(ui: &mut Ui, result: Result<&str, &str>) {
    let green = match ui.visuals().dark_mode {
        true => Color32::from_rgb(130, 215, 140),
        false => Color32::from_rgb(20, 115, 45),
    };
    match result {
        Ok(text) => ui.colored_label(green, text),
        Err(text) => ui.colored_label(ui.visuals().warn_fg_color, text),
    };
}
