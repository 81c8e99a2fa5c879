//! The egui side. Each panel is a system that reads the world, keeps its caches in `Local`s and writes by commands.

mod advice;
mod capture;
mod changes;
mod checks;
mod cube;
mod dropped;
mod file_dialog;
mod finishes;
mod geometry;
mod grids;
mod handles;
mod heading;
mod in_view;
mod keys;
mod layout;
mod light;
mod overlay;
mod overview;
mod pen;
mod plan;
mod properties;
mod property_value;
mod question;
mod record;
mod relations;
mod ruler;
mod section;
mod sheet;
mod snapping;
mod symbols;
mod table;
mod toolbar;
mod tools;
mod tree;
mod typing;
mod view;
mod widgets;

use std::path::PathBuf;

use bevy::{ecs::system::SystemParam, input::keyboard::KeyboardInput, prelude::*};
use bevy_egui::{
    PrimaryEguiContext,
    egui::{self, Ui},
};

use super::{
    IfcAction, IfcHistory, IfcInspector, IfcSelection, editor::guard::Guard, files::Notice,
    revision::Revision,
};
use crate::{
    camera::IfcInputCapture,
    diagnostic::StepId,
    render::IfcOutlinePlugin,
    rules::IfcRulesPlugin,
    scene::{IfcSceneIndex, IfcSceneRevised},
    ui::fonts,
};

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
    /// Whether the renderer outlines the selection, which then needs no marks at its corners.
    has_outlines: bool,
    /// Whether the app has the plugin that checks the rules.
    has_rules: bool,
    dialog: Option<file_dialog::FileDialog>,
    /// Files that were dropped, until it is known what to do with them.
    dropped: Vec<PathBuf>,
    /// Whether the editor asks what is to become of unsaved work.
    has_question: bool,
    sheet: sheet::Sheet,
}

impl Shared {
    fn is_asking(&self) -> bool {
        self.dialog.is_some() || !self.dropped.is_empty() || self.has_question
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum ModelTab {
    #[default]
    Tree,
    Overview,
    Checks,
    Changes,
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
    app.add_message::<KeyboardInput>()
        .init_resource::<Shared>()
        .add_observer(forget)
        .add_observer(|_: On<IfcSceneRevised>, mut shared: ResMut<Shared>| shared.trail.clear());
    app.add_observer(
        |_: On<Remove, PrimaryEguiContext>, mut commands: Commands| {
            commands.queue(capture::release);
        },
    );
}

pub(super) fn finish(app: &mut App) {
    let has_outlines = app.is_plugin_added::<IfcOutlinePlugin>();
    let has_rules = app.is_plugin_added::<IfcRulesPlugin>();
    let mut shared = app.world_mut().resource_mut::<Shared>();
    (shared.has_outlines, shared.has_rules) = (has_outlines, has_rules);
}

/// Draws the inspector into `ui`, and takes what its panels leave free for the 3D view.
///
/// The plugin calls this for the primary window. Call it yourself to drive the panels in a test with no renderer.
/// The world must have [`IfcInspectorPlugin`](super::IfcInspectorPlugin).
pub fn show(ui: &mut Ui, world: &mut World) {
    let settings = world.resource::<IfcInspector>().clone();
    let has_question = world.resource::<Guard>().question().is_some();
    world.resource_mut::<Shared>().has_question = has_question;
    if settings.enabled {
        tools(ui, world, &settings);
    } else if has_question || world.resource::<Notice>().is_error() {
        layout::status(ui, world);
        world.resource_mut::<Shared>().view = Some(ui.available_rect_before_wrap());
    } else {
        return capture::release(world);
    }
    run(ui, world, question::question);
    run(ui, world, capture::capture);
}

/// All that [`IfcInspector::enabled`] switches on.
fn tools(ui: &mut Ui, world: &mut World, panels: &IfcInspector) {
    let primary = world.resource::<IfcSelection>().primary();
    let mut shared = world.resource_mut::<Shared>();
    if std::mem::replace(&mut shared.subject, primary) != primary {
        (shared.trail, shared.edge, shared.control_point) = default();
    }
    // A click that closes a menu, or a key that ends typing, is not meant for the view.
    let was_busy = ui.ctx().any_popup_open() || ui.ctx().text_edit_focused();
    world.resource_mut::<IfcHistory>().set_gesture(gesture(ui));
    run(ui, world, keys::restore_command);
    fonts::add_fallback(ui.ctx());
    widgets::style(ui);
    layout::panels(ui, world, panels);
    world.resource_mut::<Shared>().view = Some(ui.available_rect_before_wrap());
    run(ui, world, dropped::dropped);
    run(ui, world, file_dialog::dialog);
    run(ui, world, in_view::keep_in_view);
    annotate(ui, world);
    run(ui, world, ruler::preview);
    if !panels.folded {
        run(ui, world, overlay::overlay);
        run(ui, world, section::handles);
        run(ui, world, handles::handles);
        if panels.view_cube {
            run(ui, world, cube::cube);
        }
    }
    run(ui, world, keys::save);
    if !was_busy {
        if !panels.folded {
            run(ui, world, view::pick);
        }
        run(ui, world, keys::keys);
    }
}

/// What belongs to the drawing, and so to a picture of it. Measurements take their places before the rooms' names do.
fn annotate(ui: &mut Ui, world: &mut World) {
    run(ui, world, symbols::doors_and_windows);
    run(ui, world, grids::grids);
    run(ui, world, ruler::lines);
    run(ui, world, plan::room_names);
    run(ui, world, plan::caption);
}

pub(super) fn annotate_picture(context: egui::Context, camera: Entity, world: &mut World) {
    context.data_mut(|data| data.insert_temp(egui::Id::NULL, view::PictureCamera(camera)));
    context.set_theme(egui::Theme::Light);
    fonts::add_fallback(&context);
    annotate(&mut background_ui(context), world);
}

pub(super) fn background_ui(context: egui::Context) -> Ui {
    let builder = egui::UiBuilder::new()
        .layer_id(egui::LayerId::background())
        .max_rect(context.viewport_rect());
    Ui::new(context, "ifc inspector".into(), builder)
}

/// The widget that is being dragged or typed in.
fn gesture(ui: &Ui) -> Option<egui::Id> {
    let context = ui.ctx();
    let focused = context.memory(|memory| memory.focused());
    let typed_in = focused.filter(|_| context.text_edit_focused());
    context.dragged_id().or(typed_in)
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
