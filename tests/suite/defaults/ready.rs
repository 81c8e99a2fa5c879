//! Ready means playable.

use super::*;
use crate::live::with_body;

#[test]
fn all_that_play_needs_is_there_when_a_scene_is_ready() {
    let mut app = game();
    count::<IfcSceneReady>(&mut app);
    app.add_observer(
        |ready: On<IfcSceneReady>, routes: IfcRoutes, spatial: IfcSpatial, tree: IfcTree| {
            assert!(spatial.is_current() && routes.is_current());
            assert!(routes.rooms().count() >= 3);
            // Only a door that has been analysed can be the entrance.
            let entrance = routes.entrance().unwrap();
            let ahead = Ray3d::new(entrance.translation + Vec3::Y, entrance.forward());
            let hit = spatial.cast_ray(ahead, 20.0, |_| true).unwrap();
            assert!(tree.product(hit.part).unwrap().1.class.is_a("IfcDoor"));
            assert_eq!(tree.scene(hit.part).unwrap().0, ready.scene);
        },
    );
    #[cfg(feature = "avian")]
    app.add_observer(
        |_: On<IfcSceneReady>, solids: Query<Has<avian3d::prelude::Collider>, With<IfcSolid>>| {
            assert!(solids.count() > 100 && solids.iter().all(|has_collider| has_collider));
        },
    );
    let level = app.world_mut().spawn(Transform::default()).id();
    let root = spawn_sample(&mut app);
    app.world_mut().entity_mut(root).insert(ChildOf(level));

    let mut shares = Vec::new();
    update_until(&mut app, |world| match world.get(root).unwrap() {
        IfcSceneStatus::Building(share) => {
            assert!(!world.resource::<IfcActivity>().is_idle());
            shares.push(*share);
            false
        }
        status => *status == IfcSceneStatus::Ready,
    });
    settle(&mut app);
    assert_eq!(app.world().resource::<Count>().0, 1);
    assert!(shares.is_sorted() && shares.iter().all(|share| (0.0..1.0).contains(share)));
}

#[test]
fn something_that_never_stops_moving_does_not_hold_a_scene_back() {
    let mut app = game();
    let sweep = IfcSweep(Sweep::extrusion(Profile::circle(0.2), 1.0));
    let mover = app.world_mut().spawn(sweep).id();
    let root = spawn_sample(&mut app);
    update_until(&mut app, |world| {
        world.get_mut::<Transform>(mover).unwrap().rotate_y(0.1);
        world.get(root) == Some(&IfcSceneStatus::Ready)
    });
    let rooms = |routes: IfcRoutes| routes.rooms().count();
    assert!(app.world_mut().run_system_once(rooms).unwrap() >= 3);
}

#[test]
fn a_despawned_scene_leaves_no_rooms_and_no_entrance() {
    let mut app = game();
    let root = load(&mut app, SAMPLE);
    app.world_mut().despawn(root);
    let served = |routes: IfcRoutes| (routes.rooms().count(), routes.entrance().is_ok());
    assert_eq!(app.world_mut().run_system_once(served).unwrap(), (0, false));
}

#[test]
fn a_global_observer_hears_of_a_mesh_once_and_so_does_the_root() {
    let mut app = app();
    count::<IfcMeshed>(&mut app);
    let root = load(&mut app, with_body("#100=IFCBLOCK(#5,1.,1.,1.);"));
    assert_eq!(app.world().resource::<Count>().0, 1);

    let on_root = move |meshed: On<IfcMeshed>, mut count: ResMut<Count>| {
        assert_eq!(meshed.entity, root);
        count.0 += 100;
    };
    app.world_mut().entity_mut(root).observe(on_root);
    let mut sweeps = app.world_mut().query::<&mut IfcSweep>();
    sweeps.single_mut(app.world_mut()).unwrap().0 = Sweep::extrusion(Profile::circle(1.0), 1.0);
    settle(&mut app);
    assert_eq!(app.world().resource::<Count>().0, 102);
}

#[test]
fn a_global_observer_hears_of_a_door_once() {
    let mut app = game();
    load(&mut app, SAMPLE);
    count::<IfcDoorEvent>(&mut app);
    let door = named(&mut app, "Front door");
    app.world_mut().get_mut::<IfcDoor>(door).unwrap().open();
    update_until(&mut app, |world| {
        world.get::<IfcDoor>(door).unwrap().openness == 1.0
    });
    assert_eq!(app.world().resource::<Count>().0, 1);
}

#[test]
fn an_edit_in_a_large_scene_is_pending_after_one_update() {
    let mut app = app();
    // However many entities there are, all are searched for edits in every frame.
    let products = std::iter::repeat_with(|| IfcProduct::new("IfcWall"));
    app.world_mut().spawn_batch(products.take(40_000));
    load(&mut app, with_body("#100=IFCBLOCK(#5,1.,1.,1.);"));
    let wall = named(&mut app, "Shape");
    count::<IfcMeshed>(&mut app);
    for round in 1..5 {
        let style = IfcStyle(Srgba::gray(round as f32 / 8.0).into());
        app.world_mut().entity_mut(wall).insert(style);
        app.update_until_idle();
        assert_eq!(app.world().resource::<Count>().0, round);
    }
}

#[test]
fn files_line_up_by_their_map_conversions() {
    let at = |easting: f64| {
        with_body(&format!(
            "#100=IFCBLOCK(#5,1.,1.,1.);#30=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,#7);\
             #31=IFCMAPCONVERSION(#6,#30,{easting:?},5000000.,0.,1.,0.,1.);"
        ))
    };
    let mut app = app();
    let roots = [500_000.0, 500_025.0].map(|easting| load(&mut app, at(easting)));
    let corners = move |tree: IfcTree| roots.map(|root| tree.bounds(tree.parts(root)).unwrap().min);
    let [west, east] = app.world_mut().run_system_once(corners).unwrap();
    assert!((east - west).abs_diff_eq(Vec3A::X * 25.0, 1e-3));
}

#[test]
fn hiding_a_class_keeps_spaces_hidden_unless_they_are_asked_for() {
    let shown_classes = |settings: IfcSettings, own: IfcSceneSettings| {
        let mut app = app();
        app.insert_resource(settings);
        let root = load(&mut app, SAMPLE);
        app.world_mut().entity_mut(root).insert(own);
        settle(&mut app);
        let shown = |spatial: IfcSpatial, tree: IfcTree| {
            ["IfcSpace", "IfcWall"].map(|class| {
                let is_a = |part| {
                    tree.product(part)
                        .is_some_and(|(_, it)| it.class.is_a(class))
                };
                spatial.bounds(is_a).is_some()
            })
        };
        app.world_mut().run_system_once(shown).unwrap()
    };
    let from_ron = |text: &str| IfcSettings::from_ron(text).unwrap();
    let own = IfcSceneSettings::default;
    assert_eq!(
        shown_classes(default(), own().with_hidden_classes(["IfcWall"])),
        [false, false]
    );
    assert_eq!(
        shown_classes(default(), own().with_shown_classes(["IfcSpace"])),
        [true, true]
    );
    assert_eq!(
        shown_classes(
            from_ron(r#"(version: 2, hidden_classes: ["IfcWall"])"#),
            own()
        ),
        [false, false]
    );
    assert_eq!(
        shown_classes(
            from_ron(r#"(version: 2, shown_classes: ["IfcSpace"])"#),
            own()
        ),
        [true, true]
    );
}

#[test]
fn a_loader_setting_overrides_the_guessed_code_page() {
    let text = with_body("#100=IFCBLOCK(#5,1.,1.,1.);").replace("Shape", "Ж 1");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ifc");
    fs::write(&path, encoding_rs::KOI8_R.encode(&text).0).unwrap();
    let load_as = |label: &str| {
        let mut app = app();
        let mut settings = IfcLoaderSettings::default();
        settings.encoding = Some(label.into());
        let root = app
            .world_mut()
            .spawn((IfcFile(path.clone()), settings))
            .id();
        settle(&mut app);
        (app, root)
    };
    let (mut app, _) = load_as("koi8-r");
    let wall = named(&mut app, "Ж 1");
    assert!(app.world().entity(wall).contains::<IfcProduct>());
    let (app, root) = load_as("klingon");
    let status = app.world().get::<IfcSceneStatus>(root).unwrap();
    assert!(matches!(status, IfcSceneStatus::Failed(why) if why.contains("'klingon'")));
}
