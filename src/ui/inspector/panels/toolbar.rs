//! The row of buttons on top, and below it the progress and the failures of files.

use bevy::prelude::*;
use bevy_egui::egui::{self, Button, Ui, containers::menu};

use super::{
    Inspect, Shared,
    file_dialog::{FileDialog, Purpose},
    keys, section, table, tools,
    view::Viewer,
    widgets,
};
use crate::{
    camera::{GoTo, IfcKeyAction},
    render::{IfcFinishStatus, IfcSection},
    scene::{IfcFileChanged, IfcProduct, IfcSceneIndex, IfcSceneStatus, scene_of},
    ui::inspector::{
        IfcAction, IfcHistory, IfcRuler,
        editor::guard::{Guard, Question},
        files::Notice,
        jobs::Job,
        lookup,
        visibility::Overrides,
    },
    ui::{hud::with_key, lifetime::has_expired, outcome, touch},
};

pub fn toolbar(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    products: Query<(Entity, &IfcProduct)>,
    viewer: Viewer,
) {
    ui.add_space(2.0);
    ui.horizontal_wrapped(|ui| {
        ui.menu_button("File", |ui| {
            let scenes = lookup::scenes(cx.world);
            file_menu(ui, &mut cx, scenes)
        });
        if touch::is_phone(ui.ctx()) {
            ui.menu_button("Edit", |ui| editing(ui, &mut cx));
        } else {
            ui.separator();
            editing(ui, &mut cx);
            ui.separator();
        }
        viewing(ui, &mut cx, &products, &viewer);
    });
    ui.add_space(1.0);
}

fn editing(ui: &mut Ui, cx: &mut Inspect) {
    let world = cx.world;
    let history = world.resource::<IfcHistory>();
    let any = cx.selection.primary().is_some();
    let hides = !world.resource::<Overrides>().is_empty();
    let mut button = |ui: &mut Ui, enabled, key| keys::button(ui, cx, enabled, key);
    button(ui, history.can_undo(), IfcKeyAction::Undo);
    button(ui, history.can_redo(), IfcKeyAction::Redo);
    ui.separator();
    button(ui, true, IfcKeyAction::Frame);
    button(ui, any, IfcKeyAction::Hide);
    button(ui, any, IfcKeyAction::Isolate);
    button(ui, hides, IfcKeyAction::ShowAll);
}

fn viewing(
    ui: &mut Ui,
    cx: &mut Inspect,
    products: &Query<(Entity, &IfcProduct)>,
    viewer: &Viewer,
) {
    let world = cx.world;
    let is_cut = world.resource::<IfcSection>().enabled;
    let cut = ui.add(Button::new("Section").selected(is_cut));
    if cut.on_hover_text("Cut the model open").clicked() {
        cx.commands.run_system_cached(section::toggle);
    }
    ui.menu_button("Plan", |ui| tools::storeys(ui, cx, products))
        .response
        .on_hover_text("Look down into a storey");
    let enabled = world.resource::<IfcRuler>().enabled;
    if ui
        .add(Button::new("Measure").selected(enabled))
        .on_hover_text("Measure lengths and areas")
        .clicked()
    {
        cx.change(move |ruler: &mut IfcRuler| ruler.switch(!enabled));
    }
    ui.menu_button("Table", |ui| table::menu(ui, cx, products));
    if !touch::is_phone(ui.ctx()) {
        let hint = "Stand at the point that was last clicked";
        let go = ui.add_enabled(cx.shared.clicked.is_some(), Button::new("Go to point"));
        if go
            .on_hover_text(hint)
            .on_disabled_hover_text(hint)
            .clicked()
            && let Some((point, _)) = cx.shared.clicked
        {
            cx.commands.write_message(GoTo::Point(point));
        }
        ui.separator();
        let stays_open =
            menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        menu::MenuButton::new("Tolerances")
            .config(stays_open)
            .ui(ui, |ui| tools::tolerances(ui, cx));
    }
    let is_orthographic = viewer
        .lens(ui)
        .is_some_and(|lens| lens.points_per_metre().is_some());
    ui.menu_button("View", |ui| tools::view(ui, cx, is_orthographic));
}

fn file_menu(ui: &mut Ui, cx: &mut Inspect, scenes: Vec<Entity>) {
    let selected = cx
        .selection
        .primary()
        .and_then(|entity| scene_of(cx.world, entity));
    // A browser can read a file only into a scene.
    let compared = selected
        .or(scenes.first().copied())
        .filter(|_| cfg!(not(target_arch = "wasm32")));
    let purposes = [Purpose::Open, Purpose::Add]
        .into_iter()
        .chain(compared.map(Purpose::Compare))
        .chain(compared.map(Purpose::Bake));
    for purpose in purposes.chain([Purpose::Export, Purpose::Picture(uvec2(1920, 1080))]) {
        let enabled = purpose == Purpose::Open || !scenes.is_empty();
        if ui
            .add_enabled(enabled, Button::new(format!("{}…", purpose.title())))
            .clicked()
        {
            let dialog = FileDialog::new(
                purpose,
                scenes.first().map(|root| lookup::name(cx.world, *root)),
            );
            cx.change(|shared: &mut Shared| shared.dialog = Some(dialog));
        }
    }
    ui.separator();
    save_buttons(ui, cx, &scenes);
    if !scenes.is_empty() {
        ui.separator();
    }
    for root in scenes {
        if ui
            .button(format!("Close {}", lookup::name(cx.world, root)))
            .clicked()
        {
            cx.act(IfcAction::Close(root));
        }
    }
}

fn save_buttons(ui: &mut Ui, cx: &mut Inspect, scenes: &[Entity]) {
    let title = with_key("Save", cx.world.resource(), IfcKeyAction::Save);
    if ui.button(title).clicked() {
        cx.act(IfcAction::Save);
    }
    for &root in scenes {
        let name = lookup::name(cx.world, root);
        if ui.button(format!("Save {name} as…")).clicked() {
            cx.change(move |guard: &mut Guard| guard.ask(Question::Path(root)));
        }
    }
}

pub fn status(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Query<(Entity, &IfcSceneStatus, Has<IfcSceneIndex>)>,
    jobs: Query<(Entity, &Job)>,
    mut dismissed: Local<Vec<String>>,
) {
    for (entity, job) in jobs.iter().filter(|(_, job)| job.is_shown()) {
        ui.horizontal(|ui| {
            if ui.button("Cancel").clicked() {
                cx.commands.entity(entity).try_despawn();
            }
            progress(ui, job.share.unwrap_or(0.0), format!("{}…", job.title));
        });
    }
    for (root, status, has_model) in &scenes {
        let name = lookup::name(cx.world, root);
        if cx.world.get::<IfcFileChanged>(root).is_some() {
            let text = format!("{name} has changed on disk. Your edits are still shown.");
            if message(ui, Err(&text), "Reload") {
                cx.act(IfcAction::Reload(root));
            }
        }
        let (share, text) = match status {
            IfcSceneStatus::Ready | IfcSceneStatus::Empty => continue,
            IfcSceneStatus::Loading => (0.0, format!("Reading {name}…")),
            IfcSceneStatus::Building(share) => (
                *share,
                format!("Building {name}: {:.0}%", (share * 100.0).floor()),
            ),
            IfcSceneStatus::Failed(reason) => {
                let button = if has_model { "Close model" } else { "Dismiss" };
                if message(ui, Err(&format!("Could not load {name}: {reason}")), button) {
                    cx.act(IfcAction::Close(root));
                }
                continue;
            }
        };
        progress(ui, share, text);
    }
    if let Some(finishes) = cx.world.get_resource::<IfcFinishStatus>()
        && let Some(first) = finishes.problems.first()
        && finishes.problems != *dismissed
    {
        let text = match finishes.problems.len() - 1 {
            0 => first.clone(),
            others => format!("{first} (and {others} more)"),
        };
        if message(ui, Err(&text), "Dismiss") {
            dismissed.clone_from(&finishes.problems);
        }
    }
    if let Some(notice) = &cx.world.resource::<Notice>().0
        && (message(ui, notice.as_ref(), "Dismiss")
            || notice
                .as_ref()
                .is_ok_and(|text| has_expired(ui.ctx(), "notice", text)))
    {
        cx.commands.insert_resource(Notice(None));
    }
}

fn progress(ui: &mut Ui, share: f32, text: String) {
    let bar = egui::ProgressBar::new(share).text(text).corner_radius(2);
    ui.add(bar.animate(share == 0.0));
}

/// Returns whether its button was clicked.
fn message(ui: &mut Ui, text: Result<&String, &String>, button: &str) -> bool {
    ui.separator();
    let line = |ui: &mut Ui| {
        match text {
            Ok(text) => outcome(ui, Ok(text)),
            Err(text) => outcome(ui, Err(&widgets::shortened(text, 400))),
        }
        ui.button(button).clicked()
    };
    ui.horizontal_wrapped(line).inner
}
