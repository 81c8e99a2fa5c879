//! Asks what is to become of unsaved work.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{
    Inspect,
    file_dialog::{FileDialog, Purpose},
    widgets,
};
use crate::{
    scene::own_path,
    ui::inspector::{
        editor::{
            guard::{self, AtRisk, Guard, Question},
            saving,
        },
        lookup,
    },
};

pub fn question(InMut(ui): InMut<Ui>, mut cx: Inspect, mut dialog: Local<Option<FileDialog>>) {
    let question = cx.world.resource::<Guard>().question();
    dialog.take_if(|_| !matches!(question, Some(Question::Path(_))));
    let Some(question) = question else {
        return;
    };
    let modal = egui::Modal::new("ifc question".into()).show(ui.ctx(), |ui| {
        widgets::style(ui);
        ui.set_width(crate::ui::touch::fitting(ui, 440.0));
        match question {
            Question::Unsaved(work) => unsaved(ui, &mut cx, work),
            Question::Overwrite(root) => overwrite(ui, &mut cx, *root),
            Question::Path(root) => path(ui, &mut cx, *root, &mut dialog),
        }
    });
    if modal.should_close() {
        cx.change(Guard::cancel);
    }
}

fn unsaved(ui: &mut Ui, cx: &mut Inspect, work: &AtRisk) {
    ui.heading("Save your changes?");
    for root in &work.scenes {
        let name = lookup::name(cx.world, *root);
        ui.label(format!("{name} has edits that are not saved."));
    }
    if work.viewpoints {
        ui.label("The viewpoints have changes that are not saved.");
    }
    ui.horizontal_wrapped(|ui| {
        if ui.button("Save changes").clicked() {
            let work = work.clone();
            let save = move |world: &mut World| guard::save_first(world, &work);
            cx.commands.queue(save);
        }
        if ui.button("Discard changes").clicked() {
            cx.commands.queue(guard::discard);
        }
        if ui.button("Cancel").clicked() {
            ui.close();
        }
    });
}

fn overwrite(ui: &mut Ui, cx: &mut Inspect, root: Entity) {
    ui.heading("The file has changed");
    let name = lookup::name(cx.world, root);
    ui.label(format!(
        "Another program has written {name} since it was opened. Saving over it loses what that wrote."
    ));
    ui.horizontal_wrapped(|ui| {
        if ui.button("Save under another name…").clicked() {
            cx.change(move |guard: &mut Guard| guard.ask(Question::Path(root)));
        }
        if ui.button("Save over it").clicked() {
            cx.change(Guard::answered);
            let save = move |world: &mut World| saving::overwrite(world, root);
            cx.commands.queue(save);
        }
        if ui.button("Cancel").clicked() {
            ui.close();
        }
    });
}

fn path(ui: &mut Ui, cx: &mut Inspect, root: Entity, dialog: &mut Option<FileDialog>) {
    let purpose = Purpose::SaveAs(root);
    let dialog = dialog.get_or_insert_with(|| match own_path(cx.world, root) {
        Some(file) if !cfg!(target_arch = "wasm32") => FileDialog::new(purpose, file.to_str()),
        _ => FileDialog::new(purpose, Some(lookup::name(cx.world, root))),
    });
    if let Some(path) = dialog.show(ui) {
        cx.change(Guard::answered);
        // An action would come after the guard has looked again at what is unsaved.
        let save = move |world: &mut World| saving::save_as(world, root, path);
        cx.commands.queue(save);
    }
}
