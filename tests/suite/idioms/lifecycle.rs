//! Removing, replacing and despawning scenes.

use std::time::Duration;

use super::*;
use crate::drawn::*;

/// A budget that allows one turn in each frame.
fn tight_budget() -> IfcBudget {
    let mut budget = IfcBudget::default();
    budget.time = Duration::ZERO;
    budget
}

#[test]
fn removing_the_scene_frees_the_model_and_keeps_what_the_app_added() {
    with_each_budget(|app| {
        let root = load(app, SAMPLE);
        let own = app
            .world_mut()
            .spawn((Transform::default(), ChildOf(root)))
            .id();
        app.world_mut().entity_mut(root).remove::<IfcScene>();
        settle(app);
        assert_eq!(all::<Transform>(app).len(), 2);
        assert_eq!(**app.world().get::<Children>(root).unwrap(), [own]);
        assert!(!app.world().entity(root).contains::<IfcSceneIndex>());

        let handle = add_model(app, cube_at(0.0));
        app.world_mut().entity_mut(root).insert(IfcScene(handle));
        settle(app);
        assert_near(drawn(app, root).volume(), 1.0, 1e-6);
    });
}

#[test]
fn removing_the_file_keeps_the_model_and_inserting_it_reads_again() {
    with_each_budget(|app| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.ifc");
        std::fs::write(&path, cube_at(0.0)).unwrap();
        let root = app.world_mut().spawn(IfcFile(path.clone())).id();
        settle(app);

        app.world_mut().entity_mut(root).remove::<IfcFile>();
        std::fs::write(&path, cube_at(5.0)).unwrap();
        settle(app);
        assert_eq!(drawn(app, root).bounds()[0].x, 0.0);

        app.world_mut().entity_mut(root).insert(IfcFile(path));
        settle(app);
        assert_eq!(drawn(app, root).bounds()[0].x, 5.0);
    });
}

#[test]
fn a_default_handle_is_an_empty_scene_until_it_is_set() {
    with_each_budget(|app| {
        let root = app.world_mut().spawn(IfcScene::default()).id();
        settle(app);
        assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Empty));

        let handle = add_model(app, cube_at(0.0));
        app.world_mut().get_mut::<IfcScene>(root).unwrap().0 = handle;
        settle(app);
        assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
    });
}

#[test]
fn a_reload_takes_the_old_entities_out_at_once_and_despawns_them_over_frames() {
    let mut app = app();
    let root = load(&mut app, SAMPLE);
    let moved_out = named(&mut app, "Terrace vase");
    app.world_mut().entity_mut(moved_out).remove::<ChildOf>();
    let handle = add_model(&mut app, cube_at(0.0));
    app.insert_resource(tight_budget());
    app.world_mut().entity_mut(root).insert(IfcScene(handle));
    app.update();
    assert_eq!(parts(&mut app, root), []);
    assert!(all::<IfcProduct>(&mut app).len() > 20);

    settle(&mut app);
    assert_eq!(all::<IfcProduct>(&mut app), [named(&mut app, "Shape")]);
}

#[test]
fn removing_the_scene_hides_at_once_and_leaves_nothing_behind() {
    let mut app = app();
    let root = load(&mut app, SAMPLE);
    let own = app.world_mut().spawn(ChildOf(root)).id();
    let above = Vec3::new(3.0, 50.0, -3.0);
    assert!(cast(&mut app, above, Dir3::NEG_Y).is_some());

    app.insert_resource(tight_budget());
    app.world_mut().entity_mut(root).remove::<IfcScene>();
    app.world_mut().despawn(root);
    assert!(app.world().get_entity(own).is_err());
    assert!(all::<IfcProduct>(&mut app).len() > 20);
    assert_eq!(cast(&mut app, above, Dir3::NEG_Y), None);

    settle(&mut app);
    assert_eq!(all::<Visibility>(&mut app), []);
}

#[test]
fn by_default_a_despawn_is_immediate() {
    with_each_budget(|app| {
        let root = load(app, SAMPLE);
        app.world_mut().despawn(root);
        assert_eq!(all::<Transform>(app), []);
    });
}

#[test]
fn what_the_app_puts_on_a_part_stays_with_its_style() {
    #[derive(Component)]
    struct Mine;

    with_each_budget(|app| {
        let body = IfcRepresentation::new(
            RepresentationIdentifier::Body,
            RepresentationType::SweptSolid,
        );
        let map = app.world_mut().spawn((body, IfcRepresentationMap)).id();
        let [red, _] = [Srgba::RED, Srgba::BLUE].map(|color| {
            app.world_mut()
                .spawn((post(1.0), IfcStyle(color.into()), ChildOf(map)))
                .id()
        });
        let item = app
            .world_mut()
            .spawn((IfcMappedItem::default(), InstanceOf(map)))
            .id();
        settle(app);
        let blue_part = parts(app, item)[1];
        app.world_mut().entity_mut(blue_part).insert(Mine);

        app.world_mut().despawn(red);
        settle(app);
        assert_eq!(parts(app, item), all::<Mine>(app));
    });
}

#[test]
fn a_shape_may_be_spawned_before_the_plugin_is_added() {
    let mut app = App::new();
    let item = app.world_mut().spawn(post(2.0)).id();
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ));
    let root = load(&mut app, cube_at(0.0));
    assert_near(drawn(&mut app, item).volume(), 2.0, 1e-6);
    assert_near(drawn(&mut app, root).volume(), 1.0, 1e-6);
}
