//! Tells the cameras, and egui itself, what input the panels have taken.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{
    Shared,
    view::{Viewer, is_over_view},
};
use crate::{camera::IfcInputCapture, ui::egui_setup::pointer_origin};

pub fn capture(
    InMut(ui): InMut<Ui>,
    mut shared: ResMut<Shared>,
    viewer: Viewer,
    mut capture: ResMut<IfcInputCapture>,
) {
    let context = ui.ctx();
    let is_over_panel =
        pointer_origin(context).is_some_and(|position| !is_over_view(ui, &shared, position));
    let view = shared.view.map(|view| view * context.zoom_factor());
    let taken = IfcInputCapture {
        pointer: !viewer.is_grabbed() && (is_over_panel || context.egui_is_using_pointer()),
        keyboard: context.text_edit_focused() || shared.is_asking(),
        view: view.map(|view| Rect::new(view.min.x, view.min.y, view.max.x, view.max.y)),
    };
    report(taken, &mut shared, &mut capture);
    context.plugin_or_default::<FreeView>().lock().0 = shared.view;
}

/// Gives all input back, when the panels are not drawn.
pub fn release(world: &mut World) {
    world.resource_scope(|world, mut shared: Mut<Shared>| {
        if shared.view.take().is_some() {
            let mut capture = world.resource_mut::<IfcInputCapture>();
            report(default(), &mut shared, &mut capture);
        }
    });
}

/// Clears only the flags that the panels have set, since the app's own interface sets them too.
fn report(taken: IfcInputCapture, shared: &mut Shared, capture: &mut IfcInputCapture) {
    let before = std::mem::replace(&mut shared.captured, taken);
    if taken.pointer || before.pointer {
        capture.pointer = taken.pointer;
    }
    if taken.keyboard || before.keyboard {
        capture.keyboard = taken.keyboard;
    }
    capture.view = taken.view;
}

/// What the panels have left free in this pass.
///
/// egui takes the pointer to be over a panel if it is outside what is left of the root `Ui`. bevy_egui hands that
/// `Ui` to nobody, but a plugin of egui's gets it. Shrinking it makes `egui_wants_pointer_input` and bevy_egui's
/// picking blocker see our panels.
#[derive(Default)]
struct FreeView(Option<egui::Rect>);

impl egui::Plugin for FreeView {
    fn debug_name(&self) -> &'static str {
        "bevy_ifc free view"
    }

    fn on_end_pass(&mut self, root: &mut Ui) {
        if let Some(view) = self.0.take() {
            let builder = egui::UiBuilder::new()
                .layer_id(root.layer_id())
                .max_rect(view);
            *root = Ui::new(root.ctx().clone(), root.id().with("free view"), builder);
        }
    }
}
