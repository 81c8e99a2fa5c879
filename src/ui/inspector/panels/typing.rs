//! A text field that takes the place of a label while that is being changed.

use bevy_egui::egui::{
    self, Id, Ui,
    text::{CCursor, CCursorRange},
};

/// What has been typed so far, which may not be a valid value yet.
#[derive(Clone)]
struct Draft {
    text: String,
    is_new: bool,
}

pub fn start(ui: &Ui, id: Id, text: String) {
    let draft = Draft { text, is_new: true };
    ui.data_mut(|data| data.insert_temp(id, draft));
    ui.ctx().request_repaint();
}

/// Shows the field if it has been started, and returns whether it has. `changed` gets each new text.
pub fn field(ui: &mut Ui, id: Id, changed: impl FnOnce(&str)) -> bool {
    let Some(mut draft) = ui.data(|data| data.get_temp::<Draft>(id)) else {
        return false;
    };
    let field = egui::TextEdit::singleline(&mut draft.text).desired_width(f32::INFINITY);
    let mut output = field.id(id.with("field")).show(ui);
    let response = &output.response;
    if response.changed() {
        changed(&draft.text);
    }
    if std::mem::take(&mut draft.is_new) {
        response.request_focus();
        let end = CCursor::new(draft.text.chars().count());
        let all = CCursorRange::two(CCursor::new(0), end);
        output.state.cursor.set_char_range(Some(all));
        output.state.store(ui.ctx(), response.id);
    }
    if ui.memory(|memory| memory.has_focus(response.id)) {
        ui.data_mut(|data| data.insert_temp(id, draft));
    } else {
        ui.data_mut(|data| data.remove::<Draft>(id));
    }
    true
}
