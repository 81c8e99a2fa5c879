//! The viewer's group of plugins, as the README adds it.

use bevy_ifc::{camera::*, walk::IfcRoutesPlugin};

use super::*;

const WINDOW: Vec2 = Vec2::new(1280.0, 720.0);

#[test]
fn the_group_leaves_the_apps_own_settings_and_keys_alone() {
    let mut settings = IfcInspector::default();
    settings.view_cube = false;
    let keys = IfcKeys::default().with(IfcKeyAction::Delete, []);
    let mut app = support::stepped_app();
    app.insert_resource(settings.clone())
        .insert_resource(keys.clone())
        .add_plugins(IfcViewerPlugins);
    let mut desk = Desk::with(app, small_file(), WINDOW);
    assert_eq!(*desk.world().resource::<IfcInspector>(), settings);
    assert_eq!(*desk.world().resource::<IfcKeys>(), keys);
}

#[test]
fn the_minimap_shows_a_walker_its_rooms_and_takes_it_where_it_is_clicked() {
    let mut desk = Desk::viewer_with(IfcViewerPlugins, support::SAMPLE, WINDOW);
    assert!(desk.shows("View cube") && !desk.shows("Minimap"));
    desk.click("3 Walk");
    let kitchen = desk.output().shapes.iter().find_map(|it| match &it.shape {
        egui::Shape::Text(text) if text.galley.text() == "Kitchen" => {
            Some(text.visual_bounding_rect().center())
        }
        _ => None,
    });
    let kitchen = kitchen.expect("the minimap names the kitchen");
    assert!(desk.get_by_label("Minimap").rect().contains(kitchen));
    desk.drag_between(kitchen, kitchen);
    assert_eq!(desk.camera::<IfcWhereabouts>().room.unwrap(), "Kitchen");

    let mut keyboard = desk.world().resource_mut::<ButtonInput<KeyCode>>();
    keyboard.press(KeyCode::KeyM);
    desk.step();
    assert!(!desk.shows("Minimap"));
}

#[test]
fn without_routes_there_is_no_minimap_and_no_tour_is_made() {
    let plugins = IfcViewerPlugins.build().disable::<IfcRoutesPlugin>();
    let mut desk = Desk::viewer_with(plugins, support::SAMPLE, WINDOW);
    desk.click("3 Walk");
    desk.world().write_message(PlayTour);
    desk.settle();
    assert_eq!(desk.camera::<IfcCamera>().mode, CameraMode::Walk);
    assert!(desk.shows("The tour has no viewpoints") && !desk.shows("Minimap"));
}

#[test]
#[should_panic(expected = "`IfcHudPlugin` needs `IfcCameraPlugin`")]
fn the_overlay_names_the_plugin_that_it_lacks() {
    support::stepped_app().add_plugins(IfcHudPlugin).finish();
}

#[test]
fn the_tree_follows_a_name_that_code_has_changed() {
    let mut desk = Desk::new(small_file());
    let storey = desk.named("Ground");
    desk.world().entity_mut(storey).insert(Name::new("Lobby"));
    desk.settle();
    assert!(desk.shows("Unfold Lobby") && !desk.shows("Unfold Ground"));
}
