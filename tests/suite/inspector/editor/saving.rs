//! Saving from the editor, and the ways in which work could be lost.

use super::*;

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
fn a_file_that_changes_on_disk_is_merged_and_its_changes_and_conflicts_are_listed() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    desk.rename("Post", "Pillar");
    fs::write(
        &path,
        small_file()
            .replace("'Deck'", "'Terrace'")
            .replace("'Post'", "'Pole'"),
    )
    .unwrap();
    desk.wait_until(|desk| desk.shows("0 added, 2 changed, 0 removed"));
    assert!(desk.shows("both changed the name of Pillar"));
    desk.click("Keep mine");
    desk.click("Show changes");
    let terrace = desk.named("Terrace");
    let legend = desk.world().resource::<IfcLegend>();
    assert!(legend[0].label == "changed" && legend[0].products.contains(&terrace));
    desk.click_containing("Terrace");
    assert!(desk.shows("Deck") && desk.selected() == [terrace]);
    desk.save();
    assert!(holds(&path, "'Pillar'") && holds(&path, "'Terrace'") && !desk.is_marked());
}

#[test]
fn a_comparison_lists_what_was_removed_and_leaves_the_scene_alone() {
    let (mut desk, folder, _path) = Desk::editor_of_file();
    let older = folder.path().join("older.ifc");
    let mast = "#9000=IFCMEMBER('3000000000000000009000',$,'Mast',$,$,$,$,$,$);\nENDSEC;\nEND-ISO";
    fs::write(&older, small_file().replace("ENDSEC;\nEND-ISO", mast)).unwrap();
    let world = desk.world();
    let root = world
        .query_filtered::<Entity, With<IfcScene>>()
        .single(world)
        .unwrap();
    world.write_message(IfcAction::Compare(root, older));
    desk.wait_until(|desk| desk.shows("Mast"));
    assert!(desk.shows("0 added, 0 changed, 1 removed") && !desk.is_marked());
    desk.click("Done");
    assert_eq!(
        *desk.world().resource::<IfcColoring>(),
        IfcColoring::Original
    );
}

#[test]
fn a_changed_file_that_is_held_back_is_not_written_over_unasked() {
    let (mut desk, _folder, path) = Desk::editor_of_file();
    let world = desk.world();
    let root = world
        .query_filtered::<Entity, With<IfcScene>>()
        .single(world)
        .unwrap();
    world.entity_mut(root).insert(bevy_ifc::IfcHoldReload);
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
