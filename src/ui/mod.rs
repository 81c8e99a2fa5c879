//! What is drawn with egui: the inspector and the overlay.

mod egui_setup;
mod hud;
pub mod inspector;

pub use hud::IfcHudPlugin;
