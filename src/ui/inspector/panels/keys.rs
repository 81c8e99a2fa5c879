//! The inspector's keys, with the buttons and the help that name them.

use bevy::{input::keyboard::KeyboardInput, prelude::*};
use bevy_egui::{
    egui::{self, Modifiers, Ui},
    helpers::bevy_to_egui_physical_key,
};

use super::{Inspect, view::Viewer, widgets};
use crate::{
    camera::{IfcInputCapture, IfcKeyAction, IfcKeys, Keys, Mouse, command_prefix},
    ui::{
        hud::with_key,
        inspector::{IfcAction, IfcInspector, IfcRuler},
    },
};

/// Something that both a key and a button do.
struct Shortcut {
    key: IfcKeyAction,
    modifiers: Modifiers,
    title: &'static str,
    effect: &'static str,
    /// Makes the action from the selection.
    action: fn(Vec<Entity>) -> IfcAction,
}

/// A key also matches with Shift held, so those that need Shift come first.
const SHORTCUTS: &[Shortcut] = &[
    Shortcut {
        key: IfcKeyAction::ShowAll,
        modifiers: Modifiers::SHIFT,
        title: "Show all",
        effect: "Take back hiding and isolating",
        action: |_| IfcAction::ShowAll,
    },
    Shortcut {
        key: IfcKeyAction::Hide,
        modifiers: Modifiers::NONE,
        title: "Hide",
        effect: "Hide the selection",
        action: IfcAction::Hide,
    },
    Shortcut {
        key: IfcKeyAction::Isolate,
        modifiers: Modifiers::NONE,
        title: "Isolate",
        effect: "Show only the selection",
        action: IfcAction::Isolate,
    },
    Shortcut {
        key: IfcKeyAction::Frame,
        modifiers: Modifiers::NONE,
        title: "Frame",
        effect: "Look at the selection, or at everything",
        action: IfcAction::Frame,
    },
    Shortcut {
        key: IfcKeyAction::Undo,
        modifiers: Modifiers::COMMAND,
        title: "Undo",
        effect: "Take back the last edit",
        action: |_| IfcAction::Undo,
    },
    Shortcut {
        key: IfcKeyAction::Redo,
        modifiers: Modifiers::COMMAND,
        title: "Redo",
        effect: "Make the edit again",
        action: |_| IfcAction::Redo,
    },
    Shortcut {
        key: IfcKeyAction::Duplicate,
        modifiers: Modifiers::COMMAND,
        title: "Duplicate",
        effect: "Put a copy beside the selection",
        action: IfcAction::Duplicate,
    },
    Shortcut {
        key: IfcKeyAction::Delete,
        modifiers: Modifiers::NONE,
        title: "Delete",
        effect: "Delete the selection",
        action: IfcAction::Delete,
    },
    Shortcut {
        key: IfcKeyAction::Overview,
        modifiers: Modifiers::NONE,
        title: "Whole building",
        effect: "Show the whole building",
        action: |_| IfcAction::Overview,
    },
    Shortcut {
        key: IfcKeyAction::Projection,
        modifiers: Modifiers::NONE,
        title: "Orthographic",
        effect: "Orthographic or perspective",
        action: |_| IfcAction::ToggleProjection,
    },
];

/// bevy_egui gives each key the modifiers as they are at the end of the frame, so on a slow frame a quick `Ctrl+S`
/// arrives as `S`. This puts the modifier back.
pub fn restore_command(
    InMut(ui): InMut<Ui>,
    mut strokes: MessageReader<KeyboardInput>,
    keyboard: Res<ButtonInput<KeyCode>>,
    mut is_down: Local<bool>,
) {
    use KeyCode::*;
    const COMMAND: [KeyCode; 4] = [ControlLeft, ControlRight, SuperLeft, SuperRight];

    let mut has_chord = false;
    for stroke in strokes.read() {
        if COMMAND.contains(&stroke.key_code) {
            *is_down = stroke.state.is_pressed();
        } else {
            has_chord |= *is_down && stroke.state.is_pressed();
        }
    }
    *is_down = keyboard.any_pressed(COMMAND);
    if has_chord && !*is_down {
        ui.input_mut(|input| {
            for event in &mut input.events {
                if let egui::Event::Key { modifiers, .. } = event {
                    modifiers.command = true;
                }
            }
        });
    }
}

/// Saving works while a field has the keyboard, too.
pub fn save(InMut(ui): InMut<Ui>, mut cx: Inspect, bindings: Res<IfcKeys>) {
    if cx.shared.is_asking() {
        return;
    }
    let keys = bindings.get(IfcKeyAction::Save).iter();
    let mut keys = keys.filter_map(bevy_to_egui_physical_key);
    if keys.any(|key| ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, key))) {
        cx.act(IfcAction::Save);
    }
}

pub fn keys(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    bindings: Res<IfcKeys>,
    devices: Keys,
    mouse: Res<Mouse>,
    capture: Res<IfcInputCapture>,
) {
    let is_held_by_app = viewer.is_grabbed() && !mouse.grabbed;
    if cx.shared.is_asking() || capture.keyboard || is_held_by_app {
        return;
    }
    // egui's keys go by their letter, so Ctrl+Z is where people expect it on any layout.
    let keys_of = |action| {
        bindings
            .get(action)
            .iter()
            .filter_map(bevy_to_egui_physical_key)
    };
    let consume = |modifiers, action| {
        keys_of(action).any(|key| ui.input_mut(|input| input.consume_key(modifiers, key)))
    };
    if consume(Modifiers::COMMAND | Modifiers::SHIFT, IfcKeyAction::Undo) {
        cx.act(IfcAction::Redo);
    }
    // egui may run several passes in a frame, and gives its own events only to the first.
    let is_first_pass = ui.ctx().current_pass_index() == 0;
    let button_pressed = |action| is_first_pass && devices.button_just_pressed(action);
    for shortcut in SHORTCUTS {
        if consume(shortcut.modifiers, shortcut.key) || button_pressed(shortcut.key) {
            cx.act((shortcut.action)(cx.selection.entities().into()));
        }
    }
    if consume(Modifiers::NONE, IfcKeyAction::Panels) || button_pressed(IfcKeyAction::Panels) {
        let unfolds = cx.world.resource::<IfcInspector>().folded;
        cx.change(move |panels: &mut IfcInspector| panels.folded = !unfolds);
        cx.change(move |mouse: &mut Mouse| mouse.wants_cursor = unfolds);
    }
    let cancels = keys_of(IfcKeyAction::Cancel).any(|key| ui.input(|input| input.key_pressed(key)));
    if cancels && !viewer.is_grabbed() {
        if cx.world.resource::<IfcRuler>().enabled {
            cx.change(|ruler: &mut IfcRuler| ruler.switch(false));
        } else {
            cx.select(Vec::new());
        }
    }
}

/// The button that does what a key does.
pub fn button(ui: &mut Ui, cx: &mut Inspect, enabled: bool, key: IfcKeyAction) {
    let Some(shortcut) = SHORTCUTS.iter().find(|shortcut| shortcut.key == key) else {
        return;
    };
    let hint = with_key(shortcut.effect, cx.world.resource(), key);
    let response = ui.add_enabled(enabled, egui::Button::new(shortcut.title));
    if response
        .on_hover_text(&hint)
        .on_disabled_hover_text(&hint)
        .clicked()
    {
        cx.act((shortcut.action)(cx.selection.entities().into()));
    }
}

pub fn key_list(ui: &mut Ui, world: &World) {
    let bindings = world.resource::<IfcKeys>();
    let mut row = |input: &str, effect: &str| {
        widgets::row(ui, input, |ui, _| ui.label(effect));
    };
    row("Click", "Select a product");
    row("Click again", "Select a face of its B-rep");
    row(
        &format!("{}click", command_prefix()),
        "Add to the selection",
    );
    let shortcuts = SHORTCUTS
        .iter()
        .map(|shortcut| (shortcut.key, shortcut.effect));
    for (action, effect) in shortcuts.chain([
        (IfcKeyAction::Save, "Save what has changed"),
        (IfcKeyAction::Panels, "Fold or unfold the panels"),
        (IfcKeyAction::Cancel, "Stop measuring, or select nothing"),
    ]) {
        if let Some(key) = bindings.label(action) {
            row(&key, effect);
        }
    }
    row("Drop a file", "Open or add it");
}
