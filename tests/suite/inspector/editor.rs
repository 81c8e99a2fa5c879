//! The editor: handles, whole products, and the ways in which work could be lost.

use std::{fs, path::PathBuf, time::Duration};

use bevy::{
    input::{
        ButtonState,
        keyboard::{self, KeyboardInput},
    },
    window::{ClosingWindow, PrimaryWindow},
};
use bevy_ifc::{camera::*, properties::Value};
use egui::{Key, Modifiers};

use super::*;

const WINDOW: Vec2 = Vec2::new(1400.0, 1000.0);

impl Desk {
    fn editor(file: impl Into<Vec<u8>>) -> Self {
        let mut desk = Self::viewer(file, WINDOW);
        desk.world().spawn((Window::default(), PrimaryWindow));
        desk
    }

    fn editor_of_file() -> (Self, tempfile::TempDir, PathBuf) {
        Self::editor_of(&small_file())
    }

    /// With a file open from a folder of its own.
    fn editor_of(file: &str) -> (Self, tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("small.ifc");
        fs::write(&path, file).unwrap();
        let mut desk = Self::editor(small_file());
        desk.act(IfcAction::Open(path.clone()));
        (desk, folder, path)
    }

    fn root(&mut self) -> Entity {
        let world = self.world();
        let mut scenes = world.query_filtered::<Entity, With<IfcScene>>();
        scenes.single(world).unwrap()
    }

    fn window(&mut self) -> Entity {
        let world = self.world();
        let mut windows = world.query_filtered::<Entity, With<Window>>();
        windows.single(world).unwrap()
    }

    fn is_marked(&mut self) -> bool {
        let window = self.window();
        let window = self.world().get::<Window>(window).unwrap();
        window.title.starts_with("* ")
    }

    fn position(&mut self, entity: Entity) -> Vec3 {
        let place = self.world().get::<GlobalTransform>(entity);
        place.unwrap().translation()
    }

    fn knob(&self, title: &str) -> egui::Pos2 {
        self.get_by_label(title).rect().center()
    }

    fn type_text(&mut self, text: &str) {
        self.event(egui::Event::Text(text.into()));
        self.settle();
    }

    fn rename(&mut self, name: &str, new_name: &str) {
        self.select(name);
        self.click("Rename");
        self.type_text(new_name);
        self.press(default(), Key::Enter);
    }

    fn wait_until(&mut self, is_done: impl Fn(&mut Self) -> bool) {
        for _ in 0..3000 {
            if is_done(self) {
                return self.settle();
            }
            std::thread::sleep(Duration::from_millis(10));
            self.step();
        }
        panic!("it never happened");
    }

    fn finish_saving(&mut self) {
        self.wait_until(|desk| desk.world().resource::<IfcActivity>().is_idle());
    }

    fn save(&mut self) {
        self.press(Modifiers::COMMAND, Key::S);
        self.finish_saving();
    }

    fn volume_of(&mut self, product: Entity) -> f64 {
        let world = self.world();
        let children = world.get::<Children>(product).unwrap();
        let body = children
            .iter()
            .find(|it| world.get::<IfcBody>(*it).is_some());
        let items = world.get::<Children>(body.unwrap()).unwrap();
        let infos = items.iter().filter_map(|it| world.get::<IfcMeshInfo>(it));
        infos.map(|info| info.measure.volume).sum()
    }

    fn count_products(&mut self) -> usize {
        let world = self.world();
        world.query::<&IfcProduct>().iter(world).count()
    }
}

fn holds(path: &PathBuf, text: &str) -> bool {
    fs::read_to_string(path).unwrap().contains(text)
}

#[test]
fn a_window_slides_along_its_wall_in_steps_and_takes_its_opening() {
    let mut desk = Desk::editor(support::SAMPLE);
    let window = desk.select("Kitchen front window");
    let opening = desk.world().get::<FillsOpening>(window).unwrap().0;
    let before = [window, opening].map(|it| desk.position(it));
    let along = desk.world().get::<GlobalTransform>(window).unwrap().right();

    let knob = desk.knob("Move along X");
    let towards = desk.project(before[0] + along * 0.5) - desk.project(before[0]);
    desk.drag_between(knob, knob + towards);
    let step = desk.position(window) - before[0];
    assert!(step.abs_diff_eq(along * step.length(), 1e-4));
    assert!((0.35..0.65).contains(&step.length()), "{step}");
    assert_near(
        f64::from(step.length() / 0.05).round() * 0.05,
        step.length().into(),
    );
    assert!(desk.position(opening).abs_diff_eq(before[1] + step, 1e-4));
    assert!(desk.is_marked());

    desk.click("Undo");
    assert_eq!([window, opening].map(|it| desk.position(it)), before);
    assert!(!desk.is_marked());
}

#[test]
fn a_wall_that_is_moved_or_turned_in_the_panel_takes_its_windows() {
    let mut desk = Desk::editor(support::SAMPLE);
    let wall = desk.select("East wall");
    let window = desk.named("Kitchen side window");
    let in_wall = |desk: &mut Desk| {
        let wall = *desk.world().get::<GlobalTransform>(wall).unwrap();
        wall.affine()
            .inverse()
            .transform_point3(desk.position(window))
    };
    let before = in_wall(&mut desk);
    for field in ["Position", "Rotation"] {
        let old = desk.position(window);
        desk.enter(field, "30");
        assert!(desk.position(window).distance(old) > 0.1);
        assert!(in_wall(&mut desk).abs_diff_eq(before, 1e-3));
    }
}

#[test]
fn the_ring_turns_in_steps_and_the_knob_sets_the_depth() {
    let mut desk = Desk::editor(small_file());
    let post = desk.select("Post");
    let knob = desk.knob("Turn");
    let centre = desk.project(Vec3::Y * 1.5);
    desk.drag_between(knob, centre + (knob - centre).rot90());
    let turn = desk.world().get::<Transform>(post).unwrap().rotation;
    let steps = turn.angle_between(Quat::IDENTITY).to_degrees() / 15.0;
    assert!(
        steps > 0.9 && (steps - steps.round()).abs() < 1e-2,
        "{steps}"
    );
    assert!((turn * Vec3::Y).abs_diff_eq(Vec3::Y, 1e-5));

    let knob = desk.knob("Change the depth");
    let down = desk.project(Vec3::Y * 2.0) - desk.project(Vec3::Y * 3.0);
    desk.drag_between(knob, knob + down);
    let depth = desk.volume(33) / 0.08;
    assert!((1.8..2.2).contains(&depth), "{depth}");
    assert_near((depth / 0.05).round() * 0.05, depth);
    desk.click("Undo");
    assert_near(desk.volume(33), 0.24);
}

#[test]
fn a_control_point_follows_the_pointer() {
    let mut desk = Desk::editor(support::SAMPLE);
    let world = desk.world();
    let mut breps = world.query::<(Entity, &IfcBrep)>();
    let is_spline = |brep: &IfcBrep, face: &geometry::Face| {
        let surface = face.surface.map(|it| &brep.surfaces[it as usize]);
        matches!(surface, Some(geometry::Surface::BSpline(_)))
    };
    let found = breps.iter(world).find_map(|(item, brep)| {
        let face = brep.faces.iter().position(|face| is_spline(brep, face))?;
        Some((item, face as u32))
    });
    let (item, face) = found.unwrap();
    let body = world.get::<ChildOf>(item).unwrap().0;
    let owner = world.get::<ChildOf>(body).unwrap().0;
    let mut selection = world.resource_mut::<IfcSelection>();
    selection.set([owner]);
    selection.set_face(Some((item, face)));
    desk.act(IfcAction::Frame(vec![owner]));
    desk.run_steps(60);

    let knobs = |desk: &Desk| -> Vec<egui::Pos2> {
        let points = desk.get_all_by_label_contains("Control point ");
        points.map(|point| point.rect().center()).collect()
    };
    let from = *knobs(&desk).last().unwrap();
    let to = from + egui::vec2(30.0, -20.0);
    desk.drag_between(from, to);
    assert!(knobs(&desk).last().unwrap().distance(to) < 1.5);
    desk.click("Undo");
    assert!(knobs(&desk).last().unwrap().distance(from) < 0.5);
}

#[test]
fn deleting_a_window_closes_its_hole_and_a_copy_makes_another() {
    let mut desk = Desk::editor(support::SAMPLE);
    let wall = desk.named("East wall");
    let window = desk.select("Kitchen side window");
    let products = desk.count_products();
    let with_one_hole = desk.volume_of(wall);

    desk.press(default(), Key::Delete);
    let hole = desk.volume_of(wall) - with_one_hole;
    assert!(hole > 0.3, "{hole}");
    assert_eq!(desk.count_products(), products - 2);
    assert_eq!(desk.selected(), []);
    desk.click("Undo");
    assert_near(desk.volume_of(wall), with_one_hole);
    assert_eq!(desk.count_products(), products);

    desk.act(IfcAction::Duplicate(vec![window]));
    let copy = desk.selected()[0];
    assert!(desk.position(copy).distance(desk.position(window)) > 1.0);
    assert_near(desk.volume_of(wall), with_one_hole - hole);
    desk.click("Undo");
    assert_near(desk.volume_of(wall), with_one_hole);
    desk.click("Redo");
    assert_eq!(desk.count_products(), products + 2);
    assert!(!desk.parts(copy).is_empty());
}

#[test]
fn what_was_deleted_goes_with_its_scene() {
    let mut desk = Desk::editor(small_file());
    let post = desk.select("Post");
    desk.click("Delete");
    let root = desk.root();
    desk.act(IfcAction::Close(root));
    desk.click("Discard changes");
    assert!(desk.world().get_entity(post).is_err());
}

#[test]
fn names_properties_and_deletions_are_saved_with_no_reload() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    desk.rename("Post", "Pillar");
    let post = desk.named("Pillar");
    desk.click("Properties");
    desk.click("Change LoadBearing");
    let edits = desk.world().get::<IfcPropertyEdits>(post).unwrap();
    let value = edits.get("Pset_ColumnCommon", "LoadBearing");
    assert_eq!(value, Some(&Value::Boolean(false)));
    desk.select("Timber");
    desk.click("Change Span");
    desk.type_text("4.25");
    desk.press(default(), Key::Enter);
    desk.select("Deck");
    desk.click("Delete");

    desk.save();
    assert!(!desk.is_marked());
    assert!(holds(&path, "'Pillar'") && !holds(&path, "'Deck'"));
    assert!(holds(&path, "IFCBOOLEAN(.F.)") && holds(&path, "IFCLENGTHMEASURE(4.25)"));

    // The history outlives a save, so the scene was not loaded again.
    for _ in 0..4 {
        desk.click("Undo");
        assert!(desk.is_marked());
    }
    desk.save();
    assert_eq!(fs::read_to_string(&path).unwrap(), small_file());
}

#[test]
fn a_chord_that_begins_and_ends_within_one_frame_counts() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    desk.rename("Post", "Pillar");
    let window = desk.window();
    for (key_code, state) in [
        (KeyCode::ControlLeft, ButtonState::Pressed),
        (KeyCode::KeyS, ButtonState::Pressed),
        (KeyCode::ControlLeft, ButtonState::Released),
    ] {
        desk.world().write_message(KeyboardInput {
            key_code,
            logical_key: keyboard::Key::Dead(None),
            state,
            text: None,
            repeat: false,
            window,
        });
    }
    desk.key_down(Key::S);
    desk.settle();
    desk.finish_saving();
    assert!(holds(&path, "'Pillar'"));
}

#[test]
fn opening_another_file_asks_first() {
    let (mut desk, folder, path) = Desk::editor_of_file();
    let other = folder.path().join("other.ifc");
    fs::write(&other, small_file().replace("'Post'", "'Mast'")).unwrap();
    desk.rename("Post", "Pillar");

    desk.act(IfcAction::Open(other.clone()));
    desk.click("Cancel");
    desk.named("Pillar");
    assert!(!holds(&path, "'Pillar'"));

    desk.act(IfcAction::Open(other));
    desk.click("Save changes");
    desk.finish_saving();
    desk.named("Mast");
    assert!(holds(&path, "'Pillar'") && !desk.is_marked());
}

#[test]
fn the_window_stays_open_until_edits_and_viewpoints_are_saved() {
    let folder = tempfile::tempdir().unwrap();
    let [model, tour] = ["new.ifc", "new.tour.ron"].map(|name| folder.path().join(name));
    let mut desk = Desk::editor(small_file());
    let viewpoints = IfcViewpoints::new(default(), &tour);
    desk.world().insert_resource(viewpoints);
    desk.click_containing("Viewpoints");
    desk.click_containing("Add this view");
    assert!(desk.is_marked());
    desk.press(default(), Key::Escape);
    desk.rename("Post", "Pillar");

    let window = desk.window();
    desk.world().entity_mut(window).insert(ClosingWindow);
    desk.settle();
    desk.click("Save changes");
    assert!(desk.world().get::<ClosingWindow>(window).is_none());
    assert_eq!(IfcTour::load(&tour).unwrap().viewpoints.len(), 1);

    // The scene has no file yet.
    desk.press(Modifiers::COMMAND, Key::A);
    desk.type_text(model.to_str().unwrap());
    desk.press(default(), Key::Enter);
    desk.finish_saving();
    assert!(holds(&model, "'Pillar'"));
    assert!(desk.world().get::<ClosingWindow>(window).is_some());
}

#[test]
fn a_failed_save_keeps_the_scene_open() {
    let (mut desk, folder, _) = Desk::editor_of_file();
    let root = desk.root();
    desk.rename("Post", "Pillar");
    desk.act(IfcAction::SaveAs(root, folder.path().join("no/such.ifc")));
    desk.act(IfcAction::Close(root));
    desk.finish_saving();
    assert!(desk.shows("Could not save such.ifc") && desk.is_marked());
    desk.named("Pillar");
}

#[test]
fn a_file_that_changes_on_disk_neither_reloads_over_edits_nor_is_written_over_unasked() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    let change_on_disk = |desk: &mut Desk, name: &str| {
        fs::write(&path, small_file().replace("Deck", name)).unwrap();
        desk.wait_until(|desk| desk.shows("has changed on disk"));
    };
    desk.rename("Post", "Pillar");
    change_on_disk(&mut desk, "Terrace");
    desk.save();
    assert!(holds(&path, "'Terrace'"));
    desk.click("Save over it");
    desk.finish_saving();
    assert!(holds(&path, "'Pillar'") && !desk.is_marked());

    desk.rename("Pillar", "Pole");
    change_on_disk(&mut desk, "Patio");
    desk.click("Reload");
    desk.named("Pole");
    desk.click("Discard changes");
    desk.named("Patio");
    assert!(!desk.is_marked());
}

#[test]
fn the_readmes_program_saves_to_the_assets_own_file_and_keeps_viewpoints_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let [path, tour] = ["small.ifc", "small.tour.ron"].map(|name| folder.path().join(name));
    fs::write(&path, small_file()).unwrap();
    fs::copy("assets/sample.tour.ron", &tour).unwrap();
    let stops = IfcTour::load(&tour).unwrap().viewpoints.len();
    let assets = AssetPlugin {
        file_path: folder.path().display().to_string(),
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, assets, TransformPlugin))
        .add_plugins((IfcPlugin::default(), IfcViewerPlugins));
    let model = app.world().load_asset("small.ifc");
    app.world_mut().spawn(IfcScene(model));
    app.world_mut()
        .spawn((Camera3d::default(), IfcCamera::default()));
    app.world_mut().spawn((Window::default(), PrimaryWindow));
    let mut desk = Desk::of(app, WINDOW);

    // An edit by code counts as one in the panels does.
    let post = desk.named("Post");
    desk.world().entity_mut(post).insert(Name::new("Pillar"));
    desk.settle();
    assert!(desk.is_marked());
    desk.click("Viewpoints");
    desk.click_containing("Add this view");
    desk.save();
    assert!(holds(&path, "'Pillar'") && !desk.is_marked());
    assert_eq!(IfcTour::load(&tour).unwrap().viewpoints.len(), stops + 1);
}

#[test]
fn an_edit_in_the_frame_that_closes_its_scene_is_asked_about() {
    let mut desk = Desk::editor(small_file());
    let [root, post] = [desk.root(), desk.named("Post")];
    desk.world().entity_mut(post).insert(Name::new("Pillar"));
    desk.act(IfcAction::Close(root));
    assert!(desk.shows("Save your changes?"));
    assert_eq!(desk.named("Pillar"), post);
}

#[test]
fn the_inspector_alone_saves_and_asks_even_with_its_panels_off() {
    let folder = tempfile::tempdir().unwrap();
    let mut desk = Desk::new(small_file());
    let window = desk.world().spawn((Window::default(), PrimaryWindow)).id();
    desk.rename("Post", "Pillar");
    desk.world().resource_mut::<IfcInspector>().enabled = false;
    let close_and_save_as = |desk: &mut Desk, name: &str| {
        desk.world().entity_mut(window).insert(ClosingWindow);
        desk.settle();
        desk.click("Save changes");
        desk.press(Modifiers::COMMAND, Key::A);
        desk.type_text(folder.path().join(name).to_str().unwrap());
        desk.press(default(), Key::Enter);
        desk.finish_saving();
        desk.world().entity(window).contains::<ClosingWindow>()
    };
    assert!(!close_and_save_as(&mut desk, "no/such.ifc"));
    assert!(desk.shows("Could not save such.ifc") && !desk.shows("Rename"));
    assert!(close_and_save_as(&mut desk, "kept.ifc"));
    assert!(holds(&folder.path().join("kept.ifc"), "'Pillar'"));
}

#[test]
fn moves_are_saved_with_the_digits_that_were_meant_and_undone_without_a_trace() {
    let original = small_file().replace("(5.,0.,0.)", "(0.995,700.1,0.)");
    let (mut desk, _folder, path) = Desk::editor_of(&original);
    let deck = desk.select("Deck");
    desk.act(IfcAction::Frame(vec![deck]));
    let start = desk.position(deck) + Vec3::Y * 0.25;
    let knob = desk.knob("Move along X");
    let towards = desk.project(start + Vec3::X * 0.35) - desk.project(start);
    desk.drag_between(knob, knob + towards);
    desk.save();
    let millimetres = (desk.position(deck).x * 1e3).round() as u32;
    assert!(
        millimetres > 1200 && millimetres % 50 == 45,
        "{millimetres}"
    );
    let point = format!("((1.{},700.1,0.))", millimetres - 1000);
    assert!(
        holds(&path, &point),
        "{}",
        fs::read_to_string(&path).unwrap()
    );

    desk.enter("Position", "1.045");
    desk.enter("Rotation", "90");
    desk.save();
    assert!(holds(&path, "IFCCARTESIANPOINT((1.045,700.1,0.))"));
    assert!(holds(&path, "IFCDIRECTION((0.,-1.,0.))"));

    desk.click("Duplicate");
    desk.save();
    assert!(holds(&path, "IFCCARTESIANPOINT((3.045,700.1,0.))"));

    for _ in 0..4 {
        desk.click("Undo");
    }
    desk.save();
    assert_eq!(fs::read_to_string(&path).unwrap(), original);
}

#[test]
fn a_refused_save_shows_the_product_and_the_reason() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    let post = desk.named("Post");
    desk.world()
        .get_mut::<Transform>(post)
        .unwrap()
        .translation
        .x = f32::NAN;
    desk.settle();
    desk.save();
    let message = desk
        .get_by_label_contains("Could not save small.ifc")
        .value()
        .unwrap();
    assert!(
        message.contains("Post") && message.contains("not finite"),
        "{message}"
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), small_file());
}

#[test]
fn an_invalid_value_is_refused_where_it_is_typed_and_leaves_the_first_one() {
    let mut desk = Desk::editor(small_file());
    let kind = desk.select("Timber");
    desk.click("Properties");
    desk.click("Change Span");
    desk.type_text("4");
    desk.type_text(" m");
    desk.press(default(), Key::Enter);
    assert!(desk.shows("Not changed: it must be a number."));
    let edits = desk.world().get::<IfcPropertyEdits>(kind).unwrap();
    assert_eq!(edits.get("Catalogue", "Span"), Some(&Value::Real(2.5)));
}

#[test]
fn what_the_schema_forbids_is_refused_where_it_is_typed() {
    let mut desk = Desk::editor(small_file().replace("IFCLENGTH", "IFCPOSITIVELENGTH"));
    let kind = desk.select("Timber");
    desk.click("Properties");
    for (button, text) in [("Change Span", "-1".into()), ("Rename", "x".repeat(256))] {
        assert!(!desk.shows("Not changed: "));
        desk.click(button);
        desk.type_text(&text);
        assert!(desk.shows("Not changed: "));
        desk.click("Properties");
    }
    assert_eq!(desk.named("Timber"), kind);
    assert!(!desk.is_marked());
}
