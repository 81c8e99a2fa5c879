//! What differs on a small screen, and under a finger.

use bevy_egui::egui::{self, Response, Ui};

/// In points. A narrower window has a sheet in place of the side panels.
const PHONE_WIDTH: f32 = 600.0;

pub(crate) fn is_phone(context: &egui::Context) -> bool {
    context.viewport_rect().width() < PHONE_WIDTH
}

/// egui knows of a touch screen only after the first touch, so a phone's size counts too.
pub(crate) fn is_touched(context: &egui::Context) -> bool {
    is_phone(context) || context.input(|input| input.has_touch_screen())
}

/// The width that a dialog or a menu would like, or as much as the window has.
pub(crate) fn fitting(ui: &Ui, width: f32) -> f32 {
    width.min(ui.ctx().viewport_rect().width() - 48.0)
}

/// Adds a number that can be dragged. A swipe must scroll wherever it starts, so under a finger it is a button that shows
/// `text`, and a tap opens it for typing.
pub(crate) fn number(ui: &mut Ui, field: egui::DragValue, text: String) -> Response {
    // Both widgets take this id, which is how the focus passes from one to the other.
    let id = ui.next_auto_id();
    if !is_touched(ui.ctx()) || ui.memory(|memory| memory.has_focus(id)) {
        return ui.add(field);
    }
    let button = ui.button(text);
    if button.clicked() {
        button.request_focus();
    }
    button
}
