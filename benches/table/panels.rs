//! The inspector, in egui's harness. There is no renderer, so materials and drawing are left out.

use std::path::Path;

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiPrimaryContextPass, PrimaryEguiContext,
    egui::{self, accesskit::Role},
};
use bevy_ifc::{inspector::*, prelude::*, rules::IfcRulesPlugin};
use egui_kittest::{Harness, kittest::Queryable};

use super::{
    Figures, Input, Row,
    stopwatch::{Stopwatch, loaded},
    writing::busiest_host,
};

/// A click becomes an action, and that a change of the scene, within so many frames.
const FRAMES_TO_ACT: usize = 4;

macro_rules! rows {
    ($($name:literal => $action:expr,)*) => {
        &[$((concat!("Inspector: ", $name), Input::File, |file| measure(file, $action))),*]
    };
}

pub const ROWS: &[Row] = rows![
    "search" => |desk| {
        desk.harness.get_by_role(Role::TextInput).focus();
        desk.harness.event(egui::Event::Text("e".into()));
    },
    "group by class" => |desk| desk.group_by("Class"),
    "group by material" => |desk| desk.group_by("Material"),
    "overview" => |desk| desk.click("Overview"),
    "checks" => |desk| desk.click("Checks"),
    "select a wall, each tab" => |desk| {
        let wall = desk.wall();
        desk.world().resource_mut::<IfcSelection>().set(wall);
        desk.settle();
        desk.click("Properties");
        desk.click("Record");
    },
    "select all" => |desk| {
        let all = desk.products();
        desk.world().resource_mut::<IfcSelection>().set(all);
    },
    "colour by class" => |desk| desk.world().insert_resource(IfcColoring::Class),
    "colour by a property" => |desk| {
        desk.world().insert_resource(IfcColoring::Property("Reference".into()));
    },
    "isolate and show all" => |desk| {
        let wall = desk.wall();
        desk.act(IfcAction::Isolate(wall));
        desk.act(IfcAction::ShowAll);
    },
    "plan" => |desk| {
        let world = desk.world();
        let mut products = world.query::<(Entity, &IfcProduct)>();
        let storey = products.iter(world).find(|(_, own)| own.class.is_a("IfcBuildingStorey"));
        if let Some((storey, _)) = storey {
            desk.act(IfcAction::Plan(storey));
        }
    },
    "delete and undo" => |desk| {
        let wall = desk.wall();
        desk.act(IfcAction::Delete(wall));
        desk.act(IfcAction::Undo);
    },
    "table of all, as CSV" => |desk| {
        let all = desk.products();
        desk.act(IfcAction::Tabulate(all));
        desk.act(IfcAction::ExportTable(desk.folder.path().join("out.csv")));
    },
    "export glTF" => |desk| desk.act(IfcAction::Export(desk.folder.path().join("out.glb"))),
    "save as" => |desk| desk.act(IfcAction::SaveAs(desk.root, desk.folder.path().join("out.ifc"))),
];

struct Desk {
    harness: Harness<'static, App>,
    watch: Stopwatch,
    root: Entity,
    folder: tempfile::TempDir,
}

fn measure(file: &Path, action: fn(&mut Desk)) -> Result<Option<Figures>> {
    let (mut app, root) = loaded(file, (IfcCameraPlugin, IfcRulesPlugin, IfcInspectorPlugin))?;
    app.world_mut()
        .spawn((Camera3d::default(), IfcCamera::default()));
    // The harness stands in for `EguiPlugin`.
    let host = app.world_mut().spawn(PrimaryEguiContext).id();
    let frame = move |ui: &mut egui::Ui, app: &mut App| {
        app.update();
        if let Some(mut context) = app.world_mut().get_mut::<EguiContext>(host) {
            *context.get_mut() = ui.ctx().clone();
        }
        app.world_mut().run_schedule(EguiPrimaryContextPass);
    };
    let harness = Harness::builder().with_size([1600.0, 900.0]);
    let mut desk = Desk {
        harness: harness.build_ui_state(frame, app),
        watch: Stopwatch::start(),
        root,
        folder: tempfile::tempdir()?,
    };
    desk.settle();
    desk.watch = Stopwatch::start();
    action(&mut desk);
    desk.settle();
    Ok(Some(desk.watch.stop()))
}

impl Desk {
    fn settle(&mut self) {
        let mut idle_frames = 0;
        self.watch.frames(|| {
            self.harness.step();
            let activity = self.harness.state().world().resource::<IfcActivity>();
            idle_frames += usize::from(activity.is_idle());
            idle_frames == FRAMES_TO_ACT
        });
    }

    fn world(&mut self) -> &mut World {
        self.harness.state_mut().world_mut()
    }

    fn products(&mut self) -> Vec<Entity> {
        let mut products = self.world().query_filtered::<Entity, With<IfcProduct>>();
        products.iter(self.world()).collect()
    }

    /// Or any product, in a model with no extrusions.
    fn wall(&mut self) -> Vec<Entity> {
        let host = self.world().run_system_cached(busiest_host).ok().flatten();
        let wall = host.map(|(wall, _)| wall).or_else(|| self.products().pop());
        wall.into_iter().collect()
    }

    fn act(&mut self, action: IfcAction) {
        self.world().write_message(action);
        self.settle();
    }

    /// The last button whose label starts with a text.
    fn click(&mut self, text: &str) {
        let is_it = |node: &egui_kittest::kittest::AccessKitNode| {
            node.role() == Role::Button && node.label().is_some_and(|own| own.starts_with(text))
        };
        let button = self
            .harness
            .get_all(egui_kittest::kittest::by().predicate(is_it))
            .last();
        button.expect("`get_all` finds at least one").click();
        self.settle();
    }

    fn group_by(&mut self, grouping: &str) {
        self.harness
            .get_by_role_and_label(Role::ComboBox, "Group by")
            .click();
        self.settle();
        self.click(grouping);
    }
}
