//! Edits, sharing, and the life of a scene.

use std::time::Duration;

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{geometry::*, prelude::*, *};

use crate::{display::with_identifiers, drawn::*, support::*};

#[derive(Resource, Default)]
struct Meshed(Vec<Entity>);

/// Runs `edit`, settles, and returns the items that were meshed.
pub fn meshed_by(app: &mut App, edit: impl FnOnce(&mut World)) -> Vec<Entity> {
    app.insert_resource(Meshed::default());
    let note = |event: On<IfcMeshed>, mut meshed: ResMut<Meshed>| {
        meshed
            .0
            .extend((event.entity == event.item).then_some(event.item))
    };
    let observer = app.world_mut().add_observer(note).id();
    edit(app.world_mut());
    settle(app);
    app.world_mut().despawn(observer);
    app.world_mut().remove_resource::<Meshed>().unwrap().0
}

fn set_depth(world: &mut World, item: Entity, depth: f64) {
    world.get_mut::<IfcSweep>(item).unwrap().path = SweepPath::Extrusion {
        direction: DVec3::Z,
        depth,
    };
}

/// The item that holds the first shape of a product.
pub fn source(app: &mut App, name: &str) -> Entity {
    let product = named(app, name);
    let part = parts(app, product)[0];
    app.world().get::<IfcMeshPart>(part).unwrap().source()
}

fn mesh_of(app: &mut App, name: &str) -> AssetId<Mesh> {
    let product = named(app, name);
    let part = parts(app, product)[0];
    app.world().get::<Mesh3d>(part).unwrap().id()
}

fn census(app: &mut App) -> [usize; 3] {
    // Dropped handles take a frame or two to free their assets.
    (0..3).for_each(|_| app.update());
    let entities = app
        .world_mut()
        .query::<&Transform>()
        .iter(app.world())
        .count();
    [
        entities,
        app.world().resource::<Assets<Mesh>>().len(),
        app.world().resource::<Assets<IfcModel>>().len(),
    ]
}

#[test]
fn changing_a_depth_remeshes_that_item_and_nothing_else() {
    let mut app = app();
    load(&mut app, SAMPLE);
    let item = source(&mut app, "West porch column");
    let SweepPath::Extrusion { depth, .. } = app.world().get::<IfcSweep>(item).unwrap().path else {
        panic!()
    };
    let before = drawn(&mut app, item).volume();
    assert_eq!(
        meshed_by(&mut app, |world| set_depth(world, item, 2.0 * depth)),
        [item]
    );
    assert_near(drawn(&mut app, item).volume(), 2.0 * before, 1e-5);
    assert_eq!(
        meshed_by(&mut app, |world| set_depth(world, item, 2.0 * depth)),
        [],
        "writing the same value is no edit"
    );
}

#[test]
fn moving_a_control_point_of_a_type_updates_every_occurrence() {
    let mut app = app();
    load(&mut app, SAMPLE);
    let vases = [
        "West porch vase",
        "East porch vase",
        "Terrace vase",
        "Coffee table vase",
    ];
    let (item, before) = (
        source(&mut app, vases[0]),
        vases.map(|name| drawn_named(&mut app, name).volume()),
    );
    assert_eq!(mesh_of(&mut app, vases[0]), mesh_of(&mut app, vases[1]));
    let meshed = meshed_by(&mut app, |world| {
        let mut brep = world.get_mut::<IfcBrep>(item).unwrap();
        let net = brep
            .surfaces
            .iter_mut()
            .find_map(|it| {
                if let Surface::BSpline(net) = it {
                    Some(net)
                } else {
                    None
                }
            })
            .unwrap();
        net.control_points[1][1] *= DVec3::new(1.5, 1.5, 1.0);
    });
    assert_eq!(meshed.len(), 5);
    for (name, before) in vases.into_iter().zip(before) {
        let after = drawn_named(&mut app, name);
        assert!(
            after.is_closed() && (after.volume() / before - 1.0).abs() > 1e-3,
            "{name}"
        );
    }
    assert_eq!(mesh_of(&mut app, vases[0]), mesh_of(&mut app, vases[1]));
}

#[test]
fn of_many_quick_edits_the_last_wins_and_some_show_on_the_way() {
    let mut app = app();
    let item = app
        .insert_resource(IfcBudget::default())
        .world_mut()
        .spawn(IfcSweep(Sweep::extrusion(
            Profile::rectangle(1.0, 1.0),
            1.0,
        )))
        .id();
    let (mut depth, mut shown) = (1.0, Vec::new());
    while shown.len() < 4 {
        depth += 1.0;
        set_depth(app.world_mut(), item, depth);
        app.update();
        shown.push(app.world().get::<IfcMeshInfo>(item).unwrap().measure.volume);
        shown.dedup();
        assert!(depth < 1e5 && shown.is_sorted());
        std::thread::sleep(Duration::from_micros(100));
    }
    settle(&mut app);
    assert_near(drawn(&mut app, item).volume(), depth, 1e-6);
    assert_eq!(census(&mut app), [2, 1, 0]);
}

#[test]
fn despawning_during_tasks_leaves_nothing_behind() {
    let mut app = app();
    let mut budget = IfcBudget::default();
    budget.time = Duration::ZERO;
    app.insert_resource(budget);
    let model = IfcModel::from_bytes(SAMPLE, default()).unwrap();
    let handle = app
        .world_mut()
        .resource_mut::<Assets<IfcModel>>()
        .add(model);
    let root = app.world_mut().spawn(IfcScene(handle)).id();
    while app.world().resource::<Assets<Mesh>>().is_empty() {
        app.update();
    }
    assert!(
        matches!(app.world().get(root), Some(IfcSceneStatus::Building(_)))
            && app.world().resource::<IfcActivity>().is_meshing()
    );
    app.world_mut().despawn(root);
    settle(&mut app);
    assert_eq!(census(&mut app), [0, 0, 0]);
}

#[test]
fn two_scenes_share_their_meshes_and_free_them_with_the_last() {
    let mut app = app();
    let first = load(&mut app, SAMPLE);
    let [entities, meshes, _] = census(&mut app);
    let second = load(&mut app, SAMPLE);
    assert_eq!(census(&mut app), [2 * entities, meshes, 2]);
    app.world_mut().despawn(first);
    assert_eq!(census(&mut app), [entities, meshes, 1]);
    app.world_mut().despawn(second);
    assert_eq!(census(&mut app), [0, 0, 0]);
}

#[test]
fn a_shape_from_code_stands_up_where_its_transform_says() {
    let mut app = app();
    let column = IfcSweep(Sweep::extrusion(Profile::rectangle(1.0, 2.0), 3.0));
    let item = app
        .world_mut()
        .spawn((column, Transform::from_xyz(10.0, 1.0, 0.0)))
        .id();
    settle(&mut app);
    assert_eq!(
        drawn(&mut app, item).bounds(),
        [DVec3::new(9.5, -1.0, 1.0), DVec3::new(10.5, 1.0, 4.0)]
    );
    app.world_mut().entity_mut(item).remove::<IfcSweep>();
    settle(&mut app);
    assert_eq!(parts(&mut app, item), []);
}

#[test]
fn a_senseless_edit_gives_a_typed_error_until_it_is_mended() {
    let mut app = app();
    let item = app
        .world_mut()
        .spawn(IfcSweep(Sweep::extrusion(Profile::circle(1.0), 1.0)))
        .id();
    for depth in [0.0, -1.0, f64::NAN, f64::INFINITY, 2.0] {
        meshed_by(&mut app, |world| set_depth(world, item, depth));
        let info = app.world().get::<IfcMeshInfo>(item).unwrap().clone();
        assert_eq!(
            info.error,
            (depth != 2.0).then_some(ShapeError::NotPositive("depth"))
        );
        assert_eq!(
            (info.diagnostics.len(), parts(&mut app, item).len()),
            if depth == 2.0 { (0, 1) } else { (1, 0) }
        );
    }
}

#[test]
fn a_new_tolerance_remeshes_only_what_is_curved() {
    let mut app = app();
    let [round, _] = [Profile::circle(1.0), Profile::rectangle(1.0, 1.0)].map(|it| {
        app.world_mut()
            .spawn(IfcSweep(Sweep::extrusion(it, 1.0)))
            .id()
    });
    settle(&mut app);
    assert_eq!(
        meshed_by(&mut app, |world| world
            .resource_mut::<IfcSettings>()
            .tolerance
            .chord = 1e-5),
        [round]
    );
    assert_near(drawn(&mut app, round).volume(), std::f64::consts::PI, 2e-5);
}

#[test]
fn a_change_is_seen_in_a_scene_so_large_that_its_components_take_turns() {
    let mut app = app();
    let root = load(&mut app, with_identifiers("IFCWALL", &["'Box'"]));
    let (hidden, filler) = (
        app.world()
            .get::<IfcSceneIndex>(root)
            .unwrap()
            .by_id(StepId(100))
            .unwrap(),
        IfcProduct::new("IfcSite"),
    );
    app.world_mut()
        .spawn_batch((0..40_000).map(move |_| filler.clone()));
    settle(&mut app);
    app.insert_resource(IfcBudget::default()).update();
    *app.world_mut().get_mut::<Visibility>(hidden).unwrap() = Visibility::Inherited;
    (0..10).for_each(|_| app.update());
    settle(&mut app);
    assert_near(drawn(&mut app, hidden).volume(), 1.0, 1e-6);
}

#[test]
fn an_observer_can_edit_shapes_as_they_are_spawned() {
    let mut app = app();
    app.add_observer(
        |added: On<Add, IfcSweep>, mut sweeps: Query<&mut IfcSweep>| {
            sweeps.get_mut(added.entity).unwrap().profile = Profile::rectangle(5.0, 1.0);
        },
    );
    load(&mut app, with_body("#100=IFCBLOCK(#5,1.,1.,1.);"));
    assert_near(drawn_named(&mut app, "Shape").volume(), 5.0, 1e-6);
}

/// A file whose one product, named `Shape`, has the item #100 as its body.
pub fn with_body(records: &str) -> String {
    file(&format!(
        "{records}\n#90=IFCSHAPEREPRESENTATION(#6,'Body','SolidModel',(#100));\n#91=IFCPRODUCTDEFINITIONSHAPE($,$,(#90));\n\
         #92=IFCWALL('0000000000000000000092',$,'Shape',$,$,$,#91,$,$);"
    ))
}

#[test]
fn a_model_far_away_keeps_every_transform_small() {
    let mut app = app();
    load(
        &mut app,
        with_body(
            "#100=IFCBLOCK(#21,1.,2.,3.);#21=IFCAXIS2PLACEMENT3D(#22,$,$);#22=IFCCARTESIANPOINT((500000.123,5000000.456,7.));",
        ),
    );
    assert!(
        drawn_named(&mut app, "Shape").bounds()[0]
            .abs_diff_eq(DVec3::new(500_000.123, 5_000_000.456, 7.0), 1e-5)
    );
    assert!(
        app.world_mut()
            .query::<&Transform>()
            .iter(app.world())
            .all(|it| it.translation.length() < 20.0)
    );
}

#[test]
fn a_changed_file_is_loaded_again() {
    let (mut app, folder) = (app(), tempfile::tempdir().unwrap());
    let path = folder.path().join("план #2.IFC");
    std::fs::write(&path, with_body("#100=IFCBLOCK(#5,1.,1.,1.);")).unwrap();
    let root = app.world_mut().spawn(IfcFile(path.clone())).id();
    settle(&mut app);
    let before = census(&mut app);

    std::fs::write(&path, with_body("#100=IFCBLOCK(#5,2.,1.,1.);")).unwrap();
    std::fs::File::options()
        .write(true)
        .open(&path)
        .unwrap()
        .set_modified(std::time::UNIX_EPOCH)
        .unwrap();
    for _ in 0..1000 {
        settle(&mut app);
        if drawn(&mut app, root).volume() > 1.5 {
            break;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_near(drawn(&mut app, root).volume(), 2.0, 1e-6);
    assert_eq!(census(&mut app), before);
}

#[test]
fn the_asset_server_loads_models_and_settings_and_events_tell_how_it_went() {
    #[derive(Resource, Default)]
    struct Heard(Vec<String>);

    let (mut app, folder) = (App::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("house.Ifc"), SAMPLE).unwrap();
    std::fs::write(folder.path().join("page.ifc"), "<!DOCTYPE html><html>").unwrap();
    std::fs::write(
        folder.path().join("coarse.ifc.ron"),
        "(version: 1, tolerance: (chord: 0.05))",
    )
    .unwrap();
    let assets = AssetPlugin {
        file_path: folder.path().to_str().unwrap().into(),
        watch_for_changes_override: Some(false),
        ..default()
    };
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        IfcPlugin::default(),
    ))
    .init_resource::<Heard>();
    let server = app.world().resource::<AssetServer>().clone();
    app.insert_resource(IfcSettingsSource(server.load("coarse.ifc.ron")));
    let site = app
        .world_mut()
        .spawn((Transform::default(), Visibility::default()))
        .observe(|_: On<IfcSceneReady>, mut heard: ResMut<Heard>| heard.0.push("ready".into()))
        .observe(|failed: On<IfcSceneFailed>, mut heard: ResMut<Heard>| {
            heard.0.push(failed.message.clone())
        })
        .id();
    let [house, _] = ["house.Ifc", "page.ifc"].map(|path| {
        app.world_mut()
            .spawn((IfcScene(server.load(path)), ChildOf(site)))
            .id()
    });
    settle(&mut app);

    let heard = &app.world().resource::<Heard>().0;
    assert!(
        heard.len() == 2
            && heard.contains(&"ready".into())
            && heard.iter().any(|it| it.contains("web page")),
        "{heard:?}"
    );
    assert_eq!(app.world().resource::<IfcSettings>().tolerance.chord, 0.05);
    assert_eq!(diagnostics(&mut app, house), []);
    let door = named(&mut app, "Front door");
    let (index, product) = (
        app.world().get::<IfcSceneIndex>(house).unwrap(),
        app.world().get::<IfcProduct>(door).unwrap(),
    );
    assert_eq!(
        [
            index.by_id(product.id),
            index.by_global_id(&product.global_id)
        ],
        [Some(door); 2]
    );
    let line = std::iter::successors(Some(door), |it| {
        app.world().get::<ChildOf>(*it).map(ChildOf::parent)
    });
    let classes: Vec<_> = line
        .filter_map(|it| Some(app.world().get::<IfcProduct>(it)?.class.name()))
        .collect();
    assert_eq!(
        classes,
        ["IfcDoor", "IfcBuildingStorey", "IfcBuilding", "IfcSite"]
    );
    assert!(
        app.world().entity(door).contains::<FillsOpening>()
            && app.world().entity(door).contains::<OccurrenceOf>()
    );
}
