//! Asks for a path. It can be typed, since not every desktop has a file chooser.

#[cfg(target_arch = "wasm32")]
mod browser;
#[cfg(not(target_arch = "wasm32"))]
mod desktop;

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};
use crossbeam_channel::{Receiver, TryRecvError};

use super::{Shared, widgets};
use crate::ui::{inspector::IfcAction, outcome, touch};
#[cfg(target_arch = "wasm32")]
use browser::choose;
#[cfg(not(target_arch = "wasm32"))]
use desktop::choose;

/// There a file is read from a URL, and written as a download.
const IS_IN_BROWSER: bool = cfg!(target_arch = "wasm32");

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Open,
    Add,
    Compare(Entity),
    Export,
    Bake(Entity),
    SaveAs(Entity),
    /// With its size in pixels.
    Picture(UVec2),
    Table,
}

impl Purpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "Open a model",
            Self::Add => "Add a model",
            Self::Compare(_) => "Compare with",
            Self::Export => "Export glTF",
            Self::Bake(_) => "Bake a pack",
            Self::SaveAs(_) => "Save as",
            Self::Picture(_) => "Picture of the view",
            Self::Table => "Save the table",
        }
    }

    pub fn action(self, path: PathBuf) -> IfcAction {
        match self {
            Self::Open => IfcAction::Open(path),
            Self::Add => IfcAction::Add(path),
            Self::Compare(root) => IfcAction::Compare(root, path),
            Self::Export => IfcAction::Export(path),
            #[cfg(not(target_arch = "wasm32"))]
            Self::Bake(root) => IfcAction::Bake(root, path),
            #[cfg(target_arch = "wasm32")]
            Self::Bake(_) => unreachable!("a page does not offer it"),
            Self::SaveAs(root) => IfcAction::SaveAs(root, path),
            Self::Picture(size) => IfcAction::SavePicture(path, size),
            Self::Table => IfcAction::ExportTable(path),
        }
    }

    /// What the file that is written may end in, the usual one first. Empty if a file is read.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Open | Self::Add | Self::Compare(_) => &[],
            Self::Export => &["glb"],
            Self::Bake(_) => &["ifcpack"],
            Self::Picture(_) => &["png", "jpg", "jpeg"],
            Self::Table => &["csv"],
            Self::SaveAs(_) => &["ifc", "ifczip"],
        }
    }

    fn writes(self) -> bool {
        !self.extensions().is_empty()
    }

    fn accepts(self, path: &Path) -> bool {
        if !self.writes() {
            return path != Path::new("");
        }
        let extension = path.extension().unwrap_or_default();
        let mut extensions = self.extensions().iter();
        extensions.any(|known| extension.eq_ignore_ascii_case(known))
    }
}

pub struct FileDialog {
    pub purpose: Purpose,
    path: String,
    is_new: bool,
    /// The system's chooser, while it is open. If it closes unanswered, there is none.
    chooser: Option<Receiver<Choice>>,
    /// What the last chooser came to.
    choice: Option<Choice>,
    /// Whether a picture is to go to the clipboard.
    wants_copy: bool,
}

enum Choice {
    File(PathBuf),
    Nothing,
    NoChooser,
}

impl FileDialog {
    /// A file that is written is named after `model`.
    pub fn new(purpose: Purpose, model: Option<&str>) -> Self {
        let path = match (model, purpose.extensions().first()) {
            (Some(name), Some(_)) if purpose.accepts(Path::new(name)) => name.into(),
            (Some(name), Some(usual)) => {
                Path::new(name).with_extension(usual).display().to_string()
            }
            _ => String::new(),
        };
        Self {
            purpose,
            path,
            is_new: true,
            chooser: None,
            choice: None,
            wants_copy: false,
        }
    }

    fn browse(&mut self, context: egui::Context) {
        let (sender, receiver) = crossbeam_channel::bounded(1);
        choose(self.purpose, self.path.clone(), move |choice| {
            // The dialog may have been closed meanwhile.
            sender.try_send(choice).ok();
            context.request_repaint();
        });
        self.chooser = Some(receiver);
    }

    fn poll_chooser(&mut self) {
        self.choice = match self.chooser.as_ref().map(Receiver::try_recv) {
            None | Some(Err(TryRecvError::Empty)) => return,
            Some(choice) => Some(choice.unwrap_or(Choice::NoChooser)),
        };
        self.chooser = None;
    }

    fn chooser_status(&self, ui: &mut Ui) {
        match self.choice {
            _ if self.chooser.is_some() => {
                _ = ui.label("Waiting for the file chooser. If none appears, type the path.")
            }
            Some(Choice::NoChooser) => outcome(
                ui,
                Err("This desktop has no file chooser. Type the path above."),
            ),
            Some(Choice::Nothing) => {
                _ = ui.label("No file was chosen. If no chooser appeared, type the path.")
            }
            _ => {}
        }
    }

    /// Returns the path once there is one.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        self.poll_chooser();
        if let Some(Choice::File(path)) = &self.choice {
            return Some(path.clone());
        }
        widgets::style(ui);
        ui.set_width(touch::fitting(ui, 440.0));
        ui.heading(self.purpose.title());
        ui.label(match self.purpose {
            Purpose::Open => "An .ifc, .ifczip or .ifcpack file, in place of what is open. You can also drop one on the window.",
            Purpose::Add => "An .ifc, .ifczip or .ifcpack file, lined up with what is open.",
            Purpose::Compare(_) => "An older revision. The model that is open stays as it is, and shows what has changed since.",
            Purpose::Export => "Writes the bodies of the open models, with your edits, to a .glb file.",
            Purpose::Bake(_) => "Writes a small file for a game or a page, with no names or addresses of people.",
            Purpose::SaveAs(_) => "Writes the model, with your edits, to an .ifc or .ifczip file.",
            Purpose::Picture(_) => "Draws the view with no panels, and with its measurements and a plan's names.",
            Purpose::Table => "Writes the table to a .csv file, for a spreadsheet.",
        });
        if let Purpose::Picture(size) = &mut self.purpose {
            ui.horizontal_wrapped(|ui| self.wants_copy = picture_size(ui, size));
        }
        let field = ui.add(
            egui::TextEdit::singleline(&mut self.path)
                .hint_text(match (IS_IN_BROWSER, self.purpose.writes()) {
                    (false, _) => "Path",
                    (true, false) => "URL",
                    (true, true) => "Name",
                })
                .desired_width(f32::INFINITY),
        );
        // On a phone the keyboard would cover the dialog.
        if std::mem::take(&mut self.is_new) && !touch::is_touched(ui.ctx()) {
            field.request_focus();
        }
        let path = PathBuf::from(self.path.trim().trim_matches('"'));
        let saves = self.purpose.writes();
        let is_valid = self.purpose.accepts(&path);
        let verb = match self.purpose {
            Purpose::Open | Purpose::Add => "Load",
            Purpose::Compare(_) => "Compare",
            Purpose::Export => "Export",
            Purpose::Bake(_) => "Bake",
            Purpose::SaveAs(_) | Purpose::Picture(_) | Purpose::Table => "Save",
        };
        if saves && !is_valid {
            let endings = self.purpose.extensions().join(" or .");
            ui.weak(format!("The name must end in .{endings}."));
        } else if saves && path.exists() {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                "This file exists, and will be replaced.",
            );
        }
        self.chooser_status(ui);
        let mut accepted =
            field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        ui.horizontal_wrapped(|ui| {
            accepted |= ui.add_enabled(is_valid, egui::Button::new(verb)).clicked();
            if !(IS_IN_BROWSER && saves)
                && ui
                    .add_enabled(self.chooser.is_none(), egui::Button::new("Browse…"))
                    .clicked()
            {
                self.browse(ui.ctx().clone());
                field.request_focus();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
        (accepted && is_valid).then_some(path)
    }
}

/// Returns whether the picture is to be copied.
fn picture_size(ui: &mut Ui, size: &mut UVec2) -> bool {
    for (name, pixels) in [("Width", &mut size.x), ("Height", &mut size.y)] {
        let (label, text) = (ui.label(name), pixels.to_string());
        touch::number(ui, egui::DragValue::new(pixels).range(16..=8192), text)
            .labelled_by(label.id);
    }
    ui.button("Copy to the clipboard").clicked()
}

pub fn dialog(
    InMut(ui): InMut<Ui>,
    mut shared: ResMut<Shared>,
    mut actions: MessageWriter<IfcAction>,
) {
    let Some(dialog) = &mut shared.dialog else {
        return;
    };
    let modal = egui::Modal::new("ifc file".into()).show(ui.ctx(), |ui| dialog.show(ui));
    if let (Purpose::Picture(size), true) = (dialog.purpose, dialog.wants_copy) {
        actions.write(IfcAction::CopyPicture(size));
    }
    let is_done = dialog.wants_copy || modal.should_close() || modal.inner.is_some();
    actions.write_batch(modal.inner.map(|path| dialog.purpose.action(path)));
    shared.dialog.take_if(|_| is_done);
}
