//! What can be got out of the viewer: plans, tables and saved views.

use bevy_ifc::{camera::*, render::*};

use super::*;

const WINDOW: Vec2 = Vec2::new(1280.0, 720.0);

fn with_looks(file: &[u8]) -> Desk {
    let looks = |app: &mut App| _ = app.init_resource::<IfcLook>().init_resource::<IfcSun>();
    let plugins = (
        IfcCameraPlugin,
        IfcDoorsPlugin,
        IfcHudPlugin,
        IfcInspectorPlugin,
        looks,
    );
    Desk::viewer_with(plugins, file, WINDOW)
}

#[test]
fn a_plan_has_numbers_door_swings_windows_and_north_and_no_panel_covers_it() {
    let mut desk = with_looks(support::SAMPLE);
    let shapes = |desk: &Desk, test: fn(&egui::Shape) -> bool| {
        desk.output()
            .shapes
            .iter()
            .filter(|own| test(&own.shape))
            .count()
    };
    let is_window = |shape: &egui::Shape| matches!(shape, egui::Shape::Path(path) if path.points.len() == 4 && path.fill == egui::Color32::WHITE);
    let is_line = |shape: &egui::Shape| matches!(shape, egui::Shape::LineSegment { .. });
    let storey = desk.named("Ground floor");
    desk.act(IfcAction::Plan(storey));
    assert!(
        desk.shows("North arrow") && desk.shows("\nKitchen\n"),
        "{:?}",
        desk.texts()
    );
    let lines = shapes(&desk, is_line);
    assert_eq!(shapes(&desk, is_window), 6);
    let world = desk.world();
    let doors = world
        .query_filtered::<Entity, With<IfcDoor>>()
        .iter(world)
        .collect();
    desk.act(IfcAction::Hide(doors));
    let swings = lines - shapes(&desk, is_line);
    assert!(swings >= 3 * 8, "{swings}");

    desk.select("Terrace vase");
    let view = desk.world().resource::<IfcInputCapture>().view.unwrap();
    for part in desk.parts(storey) {
        let place = desk
            .world()
            .get::<GlobalTransform>(part)
            .unwrap()
            .translation();
        assert!(desk.project(place).x < view.max.x);
    }
}

#[test]
fn the_table_of_rooms_sorts_adds_up_and_selects() {
    let mut desk = Desk::viewer(support::SAMPLE, SIZE);
    desk.click("Table");
    desk.click("Rooms");
    desk.click_containing("Area (m²)");
    let rows = desk.query_all_by_label_contains(" | ").map(|row| {
        egui_kittest::kittest::NodeT::accesskit_node(&row)
            .label()
            .unwrap()
    });
    let mut areas: Vec<f64> = rows
        .map(|row| row.rsplit(" | ").next().unwrap().parse().unwrap())
        .collect();
    let total = areas.pop().unwrap();
    assert!(
        areas.len() > 4 && areas.is_sorted() && (areas.iter().sum::<f64>() - total).abs() < 0.05,
        "{areas:?} {total}"
    );

    desk.click_containing("| Kitchen |");
    let [room] = desk.selected()[..] else {
        panic!()
    };
    let body = desk.parts(room)[0];
    assert!(desk.is_shown(body));
    desk.press(default(), egui::Key::Escape);
    assert!(!desk.is_shown(body));
}

#[test]
fn a_table_goes_to_csv_with_its_chosen_properties_and_names_stay_text() {
    let mut desk = Desk::new(small_file().replace("'Post'", "'=1+1, \"A\"'"));
    let products = [30, 40].map(|id| desk.by_id(id));
    desk.act(IfcAction::Tabulate(products.into()));
    desk.click("Columns");
    desk.click("Span");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    desk.act(IfcAction::ExportTable(path.clone()));
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        "\u{feff}Name,Class,Type,Storey,Span (m)\n\"'=1+1, \"\"A\"\"\",IfcColumn,Timber,Ground,2.500\nDeck,IfcSlab,,Ground,\n"
    );
}

#[test]
fn a_saved_view_brings_back_all_that_makes_it() {
    let mut desk = with_looks(support::SAMPLE);
    let [storey, vase] = ["Ground floor", "Terrace vase"].map(|name| desk.named(name));
    let first = current_view(desk.world()).unwrap();
    desk.act(IfcAction::Plan(storey));
    desk.act(IfcAction::Hide(vec![vase]));
    desk.world()
        .insert_resource(IfcColoring::Property("IsExternal".into()));
    desk.world().insert_resource(IfcLook::Drawing);
    desk.world().insert_resource(IfcSun::at(1, 2, 9.5));
    desk.click("Viewpoints");
    desk.click_containing("Add this view");
    let (section, spot) = (*desk.world().resource::<IfcSection>(), vec3(3.0, 0.0, -2.0));
    let seen_at = desk.project(spot);
    let text = desk.world().resource::<IfcViewpoints>().tour.to_ron();

    desk.act(IfcAction::ShowView(Box::new(first.clone())));
    assert_eq!(current_view(desk.world()).unwrap().setup, first.setup);
    assert!(desk.is_shown(vase) && !desk.shows("Close plan"));

    desk.world().resource_mut::<IfcViewpoints>().tour = IfcTour::from_ron(&text).unwrap();
    desk.settle();
    desk.click("Go");
    assert!(
        desk.shows("Close plan")
            && !desk.is_shown(vase)
            && desk.project(spot).distance(seen_at) < 0.5
    );
    let world = desk.world();
    for height in [1.1, 1.3] {
        assert_eq!(
            world.resource::<IfcSection>().removes(Vec3::Y * height),
            section.removes(Vec3::Y * height)
        );
    }
    assert_eq!(
        *world.resource::<IfcColoring>(),
        IfcColoring::Property("IsExternal".into())
    );
    assert_eq!(
        (
            *world.resource::<IfcLook>(),
            world.resource::<IfcSun>().hour
        ),
        (IfcLook::Drawing, 9.5)
    );
}

#[test]
fn several_models_keep_their_order_and_are_named_coloured_and_seen_through() {
    let mut desk = Desk::new(small_file().replace("'Test'", "'First'"));
    let second = small_file()
        .replace("'Test'", "'Second'")
        .replace("'Post'", "'Pillar'");
    let second = support::load(desk.state_mut(), second);
    // That moves the first root to a later table, which is the order of a query.
    let post = desk.named("Post");
    let first = desk
        .world()
        .run_system_cached_with(|In(own), tree: IfcTree| tree.scene(own).unwrap().0, post)
        .unwrap();
    desk.world().entity_mut(first).insert(IfcHoldReload);
    desk.world().insert_resource(IfcColoring::Model);
    desk.settle();
    assert!(desk.get_by_label("First").rect().top() < desk.get_by_label("Second").rect().top());
    let pillar = desk.named("Pillar");
    assert_ne!(desk.tint(post), desk.tint(pillar));

    desk.world().insert_resource(IfcColoring::Original);
    desk.world().resource_mut::<IfcSelection>().set([second]);
    desk.settle();
    assert!(desk.tint(pillar).is_some() && desk.tint(post).is_none());
    desk.world().resource_mut::<IfcInspector>().context = true;
    desk.select("Pillar");
    assert!(desk.shows("in Second") && desk.tint(post).unwrap().alpha < 0.2);
    desk.search("pillar");
    assert!(
        desk.texts()
            .iter()
            .any(|text| text.starts_with("Second · Ground"))
    );
}

#[test]
fn the_right_panel_does_not_cover_the_selection() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let corner = vec3(6.0, 0.5, -1.0);
    let before = desk.project(corner).x;
    desk.select("Deck");
    let edge = desk
        .world()
        .resource::<IfcInputCapture>()
        .view
        .unwrap()
        .max
        .x;
    assert!(
        before > edge && desk.project(corner).x < edge,
        "{before} {edge}"
    );
}

#[test]
fn verticals_stay_upright_and_the_middle_of_the_view_stays_where_it_is() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let pitched = desk.camera::<Transform>();
    desk.click("Settings");
    desk.click("Keep verticals upright");
    assert!(desk.camera::<Transform>().forward().y.abs() < 1e-5);
    let Projection::Perspective(lens) = desk.camera() else {
        panic!()
    };
    let clip = bevy::camera::CameraProjection::get_clip_from_view_for_sub(
        &lens,
        &desk.camera::<Camera>().sub_camera_view.unwrap(),
    );
    let middle = desk
        .camera::<Transform>()
        .compute_affine()
        .inverse()
        .transform_point3(pitched * (5.0 * Vec3::NEG_Z));
    assert!(clip.project_point3(middle).xy().length() < 1e-3);
    desk.click("Keep verticals upright");
    assert!(
        desk.camera::<Transform>()
            .rotation
            .abs_diff_eq(pitched.rotation, 1e-5)
    );
}

#[test]
fn a_tour_pauses_skips_and_shows_its_progress() {
    let mut desk = Desk::viewer(support::SAMPLE, WINDOW);
    let tour = IfcTour::from_ron(include_str!("../../../assets/sample.tour.ron")).unwrap();
    desk.world().resource_mut::<IfcViewpoints>().tour = tour;
    desk.world().write_message(PlayTour);
    desk.settle();
    desk.click("Pause");
    let paused = desk.camera::<IfcTourPlayer>();
    desk.settle();
    assert_eq!(desk.camera::<IfcTourPlayer>().elapsed, paused.elapsed);
    assert!(desk.texts().iter().any(|text| text.starts_with("0:00 of ")));
    desk.click("Skip");
    assert!(desk.camera::<IfcTourPlayer>().viewpoint > paused.viewpoint);
}

#[test]
fn good_news_goes_away_and_a_failure_stays() {
    let mut desk = Desk::new(small_file());
    let folder = tempfile::tempdir().unwrap();
    for (name, text, stays) in [
        ("a.glb", "Exported", false),
        ("no/a.glb", "Could not", true),
    ] {
        desk.act(IfcAction::Export(folder.path().join(name)));
        assert!(desk.shows(text));
        desk.run_steps(60);
        assert_eq!(desk.shows(text), stays);
    }
}

#[test]
fn the_minimap_shows_another_storey() {
    let plugins = (
        IfcCameraPlugin,
        IfcWalkPlugin,
        IfcRoutesPlugin,
        IfcHudPlugin,
    );
    let mut desk = Desk::viewer_with(plugins, support::SAMPLE, WINDOW);
    desk.click("3 Walk");
    let has_kitchen = |desk: &Desk| desk.texts().contains(&"Kitchen".into());
    assert!(has_kitchen(&desk), "{:?}", desk.texts());
    desk.click("Floor up");
    assert!(
        !has_kitchen(&desk) && desk.texts().iter().any(|text| text.contains("edroom")),
        "{:?}",
        desk.texts()
    );
}

#[test]
fn a_chosen_finish_is_kept_beside_the_model_and_comes_back_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("house.ifc");
    std::fs::write(&path, small_file()).unwrap();
    let open = || {
        let mut app = support::stepped_app();
        app.add_plugins((IfcFinishPlugin, IfcInspectorPlugin));
        app.world_mut().spawn(IfcFile(path.clone()));
        Desk::of(app, SIZE)
    };
    let mut desk = open();
    desk.select("Post");
    desk.click("Properties");
    desk.get_by_role_and_label(Role::ComboBox, "Every IfcColumn")
        .click();
    desk.settle();
    desk.click("brick");
    assert!(folder.path().join("house.finishes.ron").exists());

    let mut desk = open();
    let post = desk.named("Post");
    let part = desk.parts(post)[0];
    assert_eq!(desk.world().get::<IfcFinish>(part).unwrap().name(), "brick");
}

#[test]
fn the_file_menu_bakes_a_pack() {
    let folder = tempfile::tempdir().unwrap();
    let [source, pack] = ["deck.ifc", "deck.ifcpack"].map(|name| folder.path().join(name));
    std::fs::write(&source, small_file()).unwrap();
    let mut desk = Desk::new(small_file());
    let root = desk.state_mut().load_ifc(source).unwrap();
    desk.act(IfcAction::Bake(root, pack.clone()));
    assert!(desk.shows("Baked deck.ifcpack."));
    assert_eq!(
        IfcModel::from_file(pack, default()).unwrap().name(),
        Some("Test")
    );
}
