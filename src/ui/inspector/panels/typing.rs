//! A text field that takes the place of a label while that is being changed.
//!
//! Each valid text takes effect as it is typed. An invalid one is refused below the field, and puts the first value
//! back, so that "4.5" for a whole number does not leave 4 behind.

use bevy_egui::egui::{
    self, Id, Ui,
    text::{CCursor, CCursorRange},
};

use crate::ui::outcome;

/// What has been typed so far, which may not be a valid value yet.
#[derive(Clone, Default)]
struct Draft {
    text: String,
    first: String,
    is_new: bool,
    /// Whether the value in the scene is one that was typed.
    is_applied: bool,
    refusal: Option<String>,
}

pub fn start(ui: &Ui, id: Id, text: String) {
    let draft = Draft {
        first: text.clone(),
        text,
        is_new: true,
        ..Default::default()
    };
    ui.data_mut(|data| data.insert_temp(id, draft));
    ui.ctx().request_repaint();
}

/// Shows the field if it has been started, and returns whether it has. `apply` takes each new text, or says why not.
pub fn field(ui: &mut Ui, id: Id, mut apply: impl FnMut(&str) -> Result<(), String>) -> bool {
    let Some(mut draft) = ui.data(|data| data.get_temp::<Draft>(id)) else {
        return false;
    };
    let field = egui::TextEdit::singleline(&mut draft.text).desired_width(f32::INFINITY);
    let show = |ui: &mut Ui| {
        let output = field.id(id.with("field")).show(ui);
        if let Some(reason) = &draft.refusal {
            outcome(ui, Err(&format!("Not changed: {reason}.")));
        }
        output
    };
    let mut output = ui.vertical(show).inner;
    let response = &output.response;
    if response.changed() {
        draft.refusal = apply(&draft.text).err();
        let was_applied = std::mem::replace(&mut draft.is_applied, draft.refusal.is_none());
        if was_applied && draft.refusal.is_some() {
            // Only the file itself can have given a first value that is refused.
            apply(&draft.first).ok();
        }
        ui.ctx().request_repaint();
    }
    if draft.refusal.is_some()
        && response.lost_focus()
        && ui.input(|input| input.key_pressed(egui::Key::Enter))
    {
        response.request_focus();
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
