//! Shares egui with the app: adds it if the app does not, says what input it has taken, and lets an idle app sleep.

use bevy::{
    prelude::*,
    shader::Shader,
    window::{RequestRedraw, WindowResized},
};
use bevy_egui::{
    EguiContext, EguiInput, EguiManagedTextures, EguiPlugin, EguiPostUpdateSet, EguiPreUpdateSet,
    PrimaryEguiContext, egui,
};

use super::egui_context;
use crate::{
    camera::{CameraResources, OverlayCapture},
    dependency::add_once,
};

/// A new size reaches the camera in one frame and egui in the next, and its areas move in the third.
const FRAMES_TO_SETTLE: u8 = 3;

#[derive(Default)]
pub(crate) struct EguiSetupPlugin;

impl Plugin for EguiSetupPlugin {
    fn build(&self, app: &mut App) {
        // `EguiPlugin` cannot be built in an app with no shaders.
        if app.world().contains_resource::<Assets<Shader>>() {
            add_once(app, EguiPlugin::default());
        }
        add_once(app, CameraResources);
        app.add_message::<RequestRedraw>()
            .add_message::<WindowResized>()
            .add_plugins(egui_context::plugin)
            .add_systems(
                PreUpdate,
                let_sleep
                    .after(EguiPreUpdateSet::ProcessInput)
                    .before(EguiPreUpdateSet::BeginPass),
            )
            .add_systems(
                PostUpdate,
                report_capture.in_set(EguiPostUpdateSet::ProcessOutput),
            )
            .add_systems(Last, finish_drawing);
    }
}

/// bevy_egui reports the modifier keys in every frame, and egui asks for a redraw after any event.
fn let_sleep(mut contexts: Query<(&mut EguiContext, &mut EguiInput), With<PrimaryEguiContext>>) {
    for (mut context, mut input) in &mut contexts {
        let known = context.get_mut().input(|known| known.modifiers);
        if input.events == [egui::Event::ModifiersChanged(known)] {
            input.events.clear();
        }
    }
}

/// Asks for the frames that a resized window or a new glyph needs to reach the screen.
fn finish_drawing(
    mut resizes: MessageReader<WindowResized>,
    textures: Option<Res<EguiManagedTextures>>,
    mut redraws: MessageWriter<RequestRedraw>,
    mut frames_left: Local<u8>,
) {
    if resizes.read().count() > 0 || textures.is_some_and(|textures| textures.is_changed()) {
        *frames_left = FRAMES_TO_SETTLE;
    }
    if *frames_left > 0 {
        *frames_left -= 1;
        redraws.write(RequestRedraw);
    }
}

/// Keeps from the cameras what any window, area or text field has taken.
fn report_capture(
    mut contexts: Query<(&mut EguiContext, Has<PrimaryEguiContext>)>,
    mut capture: ResMut<OverlayCapture>,
) {
    **capture = default();
    for (mut context, is_primary) in &mut contexts {
        let context = context.get_mut();
        capture.keyboard |= context.text_edit_focused();
        if is_primary {
            capture.pointer = context.any_popup_open()
                || context.egui_is_using_pointer()
                || pointer_origin(context).is_some_and(|position| is_over_area(context, position));
        }
    }
}

/// Where the pointer is. A drag belongs to where it started.
pub(crate) fn pointer_origin(context: &egui::Context) -> Option<egui::Pos2> {
    context.input(|input| input.pointer.press_origin().or(input.pointer.latest_pos()))
}

/// Whether a window, a menu or the like is at a position. Panels are in the background, and do not count.
pub(crate) fn is_over_area(context: &egui::Context, position: egui::Pos2) -> bool {
    context
        .layer_id_at(position)
        .is_some_and(|layer| layer.order != egui::Order::Background)
}
