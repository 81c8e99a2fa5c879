//! Adds egui in a way that lets an idle app sleep.

use bevy::prelude::*;
use bevy_egui::{EguiContext, EguiInput, EguiPlugin, EguiPreUpdateSet, egui};

#[derive(Default)]
pub(crate) struct EguiSetupPlugin;

impl Plugin for EguiSetupPlugin {
    fn build(&self, app: &mut App) {
        crate::require::require::<EguiPlugin>(app);
        app.add_systems(
            PreUpdate,
            let_sleep
                .after(EguiPreUpdateSet::ProcessInput)
                .before(EguiPreUpdateSet::BeginPass),
        );
    }
}

/// bevy_egui reports the modifier keys in every frame, and egui asks for a redraw after any event.
fn let_sleep(mut contexts: Query<(&mut EguiContext, &mut EguiInput)>) {
    for (mut context, mut input) in &mut contexts {
        if input.events
            == [egui::Event::ModifiersChanged(
                context.get_mut().input(|known| known.modifiers),
            )]
        {
            input.events.clear();
        }
    }
}
