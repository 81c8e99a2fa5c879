//! The egui side. Each panel is a system that reads the world, keeps its caches in `Local`s and writes by commands.

mod capture;
mod checks;
mod dropped;
mod file_dialog;
mod geometry;
mod keys;
mod overlay;
mod overview;
mod properties;
mod record;
mod toolbar;
mod tools;
mod tree;
mod view;
mod widgets;

use std::path::PathBuf;

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::{
    PrimaryEguiContext,
    egui::{self, Ui},
};

use super::{IfcAction, IfcHistory, IfcSelection, lookup, revision::Revision};
use crate::{camera::IfcInputCapture, diagnostic::StepId, scene::IfcSceneIndex};

/// Which of the inspector's panels are shown.
#[derive(Resource, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IfcInspector {
    /// Whether the inspector draws anything and takes clicks and keys. [`IfcAction`]s work either way.
    pub enabled: bool,
    /// Whether the left panel is open: the tree, the overview and the checks.
    pub model_panel: bool,
    /// Whether the right panel is open, which describes the selection.
    pub selection_panel: bool,
    /// Whether a file that is dropped on the window replaces the open scenes without asking. Off by default.
    pub drop_replaces: bool,
}

impl Default for IfcInspector {
    fn default() -> Self {
        Self {
            enabled: true,
            model_panel: true,
            selection_panel: true,
            drop_replaces: false,
        }
    }
}

/// What one panel leaves for another.
#[derive(Resource, Default)]
struct Shared {
    model_tab: ModelTab,
    selection_tab: SelectionTab,
    /// The records that were followed, each with an entity of its scene. The last is shown.
    trail: Vec<(Entity, StepId)>,
    /// The entity that the trail and the choices below were made for.
    subject: Option<Entity>,
    /// The chosen edge of the highlighted face.
    edge: Option<u32>,
    /// The chosen point of the highlighted face's control net.
    control_point: [usize; 2],
    /// Where the model was last clicked, and its normal there.
    clicked: Option<(Vec3, Vec3)>,
    /// The part of the window that the panels leave free.
    view: Option<egui::Rect>,
    /// What the panels last wrote to [`IfcInputCapture`].
    captured: IfcInputCapture,
    dialog: Option<file_dialog::FileDialog>,
    /// Files that were dropped, until it is known what to do with them.
    dropped: Vec<PathBuf>,
}

impl Shared {
    fn is_asking(&self) -> bool {
        self.dialog.is_some() || !self.dropped.is_empty()
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum ModelTab {
    #[default]
    Tree,
    Overview,
    Checks,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum SelectionTab {
    #[default]
    Geometry,
    Properties,
    Record,
}

/// What every panel works with.
#[derive(SystemParam)]
struct Inspect<'w, 's> {
    world: &'w World,
    selection: Res<'w, IfcSelection>,
    revision: Res<'w, Revision>,
    shared: Res<'w, Shared>,
    commands: Commands<'w, 's>,
}

impl Inspect<'_, '_> {
    fn act(&mut self, action: IfcAction) {
        self.commands.write_message(action);
    }

    fn change<R>(&mut self, change: impl FnOnce(&mut R) + Send + 'static)
    where
        R: Resource<Mutability = bevy::ecs::component::Mutable>,
    {
        self.commands
            .queue(|world: &mut World| change(&mut world.resource_mut()));
    }

    fn select(&mut self, entities: Vec<Entity>) {
        self.change(|selection: &mut IfcSelection| selection.set(entities));
    }

    /// Shows a record of the file that `entity` is from.
    fn follow(&mut self, entity: Entity, id: StepId) {
        self.change(move |shared: &mut Shared| {
            shared.trail.push((entity, id));
            shared.selection_tab = SelectionTab::Record;
        });
    }
}

pub(super) fn plugin(app: &mut App) {
    fn forget(_: On<Remove, IfcSceneIndex>, mut shared: ResMut<Shared>) {
        (shared.clicked, shared.trail) = default();
    }
    app.init_resource::<Shared>().add_observer(forget);
    app.add_observer(
        |_: On<Remove, PrimaryEguiContext>, mut commands: Commands| {
            commands.queue(capture::release);
        },
    );
}

/// Draws the inspector into `ui`, and takes what its panels leave free for the 3D view.
///
/// The plugin calls this for the primary window. Call it yourself to drive the panels in a test with no renderer.
/// The world must have [`IfcInspectorPlugin`](super::IfcInspectorPlugin).
pub fn show(ui: &mut Ui, world: &mut World) {
    let panels = world.resource::<IfcInspector>().clone();
    if !panels.enabled {
        capture::release(world);
        return;
    }
    let primary = world.resource::<IfcSelection>().primary();
    let mut shared = world.resource_mut::<Shared>();
    if std::mem::replace(&mut shared.subject, primary) != primary {
        (shared.trail, shared.edge, shared.control_point) = default();
    }
    // A click that closes a menu, or a key that ends typing, is not meant for the view.
    let was_busy = ui.ctx().any_popup_open() || ui.ctx().text_edit_focused();
    world
        .resource_mut::<IfcHistory>()
        .set_dragging(ui.ctx().dragged_id().is_some());
    let width = ui.available_width();
    widgets::style(ui);

    egui::Panel::top("ifc toolbar").show(ui, |ui| {
        run(ui, world, toolbar::toolbar);
        run(ui, world, tools::section);
        run(ui, world, tools::ruler);
        run(ui, world, toolbar::status);
    });
    if panels.model_panel {
        let panel = egui::Panel::left("ifc model").default_size((0.2 * width).clamp(280.0, 360.0));
        panel
            .size_range(240.0..=(0.4 * width).max(240.0))
            .show(ui, |ui| model_panel(ui, world));
    }
    if panels.selection_panel {
        let panel =
            egui::Panel::right("ifc selection").default_size((0.23 * width).clamp(350.0, 430.0));
        panel
            .size_range(330.0..=(0.45 * width).max(330.0))
            .show(ui, |ui| selection_panel(ui, world));
    }
    world.resource_mut::<Shared>().view = Some(ui.available_rect_before_wrap());
    run(ui, world, dropped::dropped);
    run(ui, world, file_dialog::dialog);
    run(ui, world, overlay::overlay);
    if !was_busy {
        run(ui, world, view::pick);
        run(ui, world, keys::keys);
    }
    run(ui, world, capture::capture);
}

fn run<M>(
    ui: &mut Ui,
    world: &mut World,
    panel: impl IntoSystem<InMut<'static, Ui>, (), M> + 'static,
) {
    if let Err(error) = world.run_system_cached_with(panel, ui) {
        warn_once!("a panel of the IFC inspector could not run: {error}");
    }
}

fn model_panel(ui: &mut Ui, world: &mut World) {
    let checks = match world.run_system_cached(checks::count).unwrap_or_default() {
        0 => "Checks".into(),
        count => format!("Checks ({count})"),
    };
    let tabs = [
        (ModelTab::Tree, "Tree"),
        (ModelTab::Overview, "Overview"),
        (ModelTab::Checks, &checks),
    ];
    match widgets::tabs(ui, &mut world.resource_mut::<Shared>().model_tab, tabs) {
        ModelTab::Tree => run(ui, world, tree::tree),
        ModelTab::Overview => {
            widgets::scroll(ui, "overview", |ui| run(ui, world, overview::overview))
        }
        ModelTab::Checks => run(ui, world, checks::checks),
    }
}

fn selection_panel(ui: &mut Ui, world: &mut World) {
    let shared = world.resource::<Shared>();
    let subject = shared
        .subject
        .filter(|entity| world.get_entity(*entity).is_ok());
    match subject {
        Some(_) => run(ui, world, heading),
        None if shared.trail.is_empty() => return run(ui, world, keys::help),
        None => return widgets::scroll(ui, "record", |ui| run(ui, world, record::record)),
    }
    let tabs = [
        (SelectionTab::Geometry, "Geometry"),
        (SelectionTab::Properties, "Properties"),
        (SelectionTab::Record, "Record"),
    ];
    match widgets::tabs(ui, &mut world.resource_mut::<Shared>().selection_tab, tabs) {
        SelectionTab::Geometry => {
            ui.weak("Edits live in the scene. They never change the file.");
            widgets::scroll(ui, "geometry", |ui| run(ui, world, geometry::geometry));
        }
        SelectionTab::Properties => widgets::scroll(ui, "properties", |ui| {
            run(ui, world, properties::properties)
        }),
        SelectionTab::Record => widgets::scroll(ui, "record", |ui| run(ui, world, record::record)),
    }
}

fn heading(InMut(ui): InMut<Ui>, mut cx: Inspect) {
    let (world, Some(entity)) = (cx.world, cx.selection.primary()) else {
        return;
    };
    ui.add_space(4.0);
    ui.add(
        egui::Label::new(
            egui::RichText::new(lookup::name(world, entity))
                .size(16.0)
                .strong(),
        )
        .truncate(),
    );
    ui.horizontal_wrapped(|ui| {
        match lookup::identity(world, entity) {
            Some(identity) => {
                ui.label(identity.class.name());
                widgets::record_link(ui, &mut cx, entity, identity.id);
            }
            None => _ = ui.label("Model"),
        }
        if let count @ 2.. = cx.selection.entities().len() {
            ui.weak(format!("the last of {count} selected"));
        }
        if lookup::is_a(world, entity, "IfcBuildingStorey") && ui.button("Show plan").clicked() {
            cx.act(IfcAction::Plan(entity));
        }
        view::go_here(ui, &mut cx, entity);
    });
}
