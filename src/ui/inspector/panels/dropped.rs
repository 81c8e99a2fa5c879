//! Files that are dropped on the window.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{Shared, file_dialog::Purpose, widgets};
use crate::{scene::IfcScene, ui::inspector::IfcAction};

pub fn dropped(
    InMut(ui): InMut<Ui>,
    mut shared: ResMut<Shared>,
    scenes: Query<(), With<IfcScene>>,
    mut actions: MessageWriter<IfcAction>,
) {
    ui.input(|input| {
        let files = input.raw.dropped_files.iter();
        shared.dropped.extend(files.map(|file| file.path().into()));
    });
    if shared.dropped.is_empty() {
        return;
    }
    let dialog = shared.dialog.take().map(|dialog| dialog.purpose);
    let purpose = match dialog {
        Some(purpose @ (Purpose::Open | Purpose::Add)) => Some(purpose),
        _ if scenes.is_empty() => Some(Purpose::Open),
        _ => ask(ui, &mut shared),
    };
    let Some(purpose) = purpose else {
        return;
    };
    // Of several files that are dropped together, the first is opened and the others join it.
    let mut paths = shared.dropped.drain(..);
    actions.write_batch(paths.next().map(|path| purpose.action(path)));
    actions.write_batch(paths.map(IfcAction::Add));
}

/// Opening despawns every scene, and those may be a game's level.
fn ask(ui: &Ui, shared: &mut Shared) -> Option<Purpose> {
    let mut answer = None;
    let modal = egui::Modal::new("ifc dropped".into()).show(ui.ctx(), |ui| {
        widgets::style(ui);
        ui.set_max_width(crate::ui::touch::fitting(ui, 440.0));
        for path in &shared.dropped {
            ui.strong(path.file_name().unwrap_or_default().to_string_lossy());
        }
        ui.horizontal_wrapped(|ui| {
            if ui.button("Add to the open models").clicked() {
                answer = Some(Purpose::Add);
            }
            if ui.button("Replace them").clicked() {
                answer = Some(Purpose::Open);
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
    });
    if modal.should_close() {
        shared.dropped.clear();
    }
    answer
}
