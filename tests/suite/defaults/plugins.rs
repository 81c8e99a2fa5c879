//! Groups own their plugins, and the crate's features choose nothing for the app.

use super::*;

fn has_doors(app: &mut App) -> bool {
    load(app, SAMPLE);
    let door = named(app, "Front door");
    app.world().entity(door).contains::<IfcDoor>()
}

#[test]
fn a_plugin_that_is_disabled_in_a_group_stays_out() {
    let group = IfcGamePlugins.build().disable::<IfcDoorsPlugin>();
    #[cfg(feature = "avian")]
    let group = group.disable::<IfcColliderPlugin>();
    let mut app = app();
    app.add_plugins(group).finish();
    assert!(!has_doors(&mut app));
    let rooms = |routes: IfcRoutes| routes.rooms().count();
    assert!(app.world_mut().run_system_once(rooms).unwrap() >= 3);
    assert!(has_doors(&mut game()));
}

#[test]
#[should_panic(expected = "`IfcWalkPlugin` needs `IfcCameraPlugin`")]
fn a_missing_plugin_is_named_at_start_up() {
    app().add_plugins(IfcWalkPlugin).finish();
}

#[test]
#[should_panic(expected = "`IfcDoorsPlugin` needs `IfcPlugin`")]
fn a_missing_core_is_named_at_start_up() {
    App::new().add_plugins(IfcGamePlugins).finish();
}

#[cfg(feature = "avian")]
#[test]
#[should_panic(expected = "needs avian's `PhysicsPlugins`")]
fn missing_physics_is_named_at_start_up() {
    app().add_plugins(IfcGamePlugins).finish();
}

#[test]
fn a_tool_loads_a_file_in_one_call_or_hears_why_not() {
    let mut app = bevy_ifc::headless();
    app.add_plugins(IfcDoorsPlugin);
    assert!(
        app.load_ifc("Cargo.toml")
            .unwrap_err()
            .to_string()
            .contains("IFC")
    );
    let root = app.load_ifc("assets/sample.ifc").unwrap();
    assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
}

#[test]
fn the_crate_does_not_switch_on_file_watching_or_a_web_back_end() {
    assert!(
        !app()
            .world()
            .resource::<AssetServer>()
            .watching_for_changes()
    );
    assert!(!include_str!("../../../Cargo.toml").contains("\"webgl2\""));
}
