//! Takes text from a hidden field of the page, since a canvas gets none from an input method or an on-screen keyboard.

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiInput, EguiPreUpdateSet, PrimaryEguiContext,
    egui::{Event, ImeEvent},
};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    /// Says whether a field is being edited. Each text that comes back starts with a letter for its kind.
    #[wasm_bindgen(js_name = exchangeText)]
    fn exchange_text(has_field: bool) -> Vec<String>;
}

pub fn plugin(app: &mut App) {
    let system = take_text.after(EguiPreUpdateSet::ProcessInput);
    app.add_systems(PreUpdate, system.before(EguiPreUpdateSet::BeginPass));
}

fn take_text(context: Single<(&mut EguiContext, &mut EguiInput), With<PrimaryEguiContext>>) {
    let (mut context, mut input) = context.into_inner();
    let has_field = context.get_mut().text_edit_focused();
    if has_field {
        // The canvas has lost the focus only to the hidden field.
        input.focused = true;
        input
            .events
            .retain(|event| *event != Event::WindowFocused(false));
    }
    for text in exchange_text(has_field) {
        let (kind, text) = text.split_at(1);
        let text = text.to_owned();
        input.events.push(match kind {
            "p" => Event::Ime(ImeEvent::Preedit {
                text,
                active_range_chars: None,
            }),
            "c" => Event::Ime(ImeEvent::Commit(text)),
            _ => Event::Text(text),
        });
    }
}
