//! Parts that come and go.

use std::path::PathBuf;

use super::*;

const SLABS: usize = 10;

/// A pack in which each slab is a cell, and an app that has room for three of them.
struct Road {
    app: App,
    root: Entity,
    anchor: Entity,
    folder: tempfile::TempDir,
}

impl Road {
    fn new(mut app: App, prepare: impl FnOnce(&[PathBuf])) -> Self {
        let mut settings = unlit();
        settings.cell_bytes = 1;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("road.ifcpack");
        bake(file(&slabs(SLABS, 0.0)), &settings)
            .save(&path)
            .unwrap();
        let files = fs::read_dir(&folder)
            .unwrap()
            .map(|own| own.unwrap().path());
        let chunks: Vec<_> = files.filter(|own| *own != path).collect();
        assert_eq!(chunks.len(), SLABS);
        prepare(&chunks);

        app.insert_resource(IfcStreaming::new(11_000, 5.0))
            .insert_resource(IfcOrigin::fixed(default()));
        let anchor = app.world_mut().spawn(IfcAnchor).id();
        let root = app.load_ifc(path).unwrap();
        Self {
            app,
            root,
            anchor,
            folder,
        }
    }

    fn go(&mut self, x: f32) {
        self.app
            .world_mut()
            .entity_mut(self.anchor)
            .insert(Transform::from_xyz(x, 1.0, 0.0));
        settle(&mut self.app);
    }

    fn loaded(&mut self) -> Vec<usize> {
        let has_body = |index: &usize| {
            !drawn_named(&mut self.app, &format!("Slab {index}"))
                .0
                .is_empty()
        };
        (0..SLABS).filter(has_body).collect()
    }

    fn status(&self) -> &IfcStreamStatus {
        self.app.world().get(self.root).unwrap()
    }
}

#[test]
fn the_nearest_parts_are_loaded_and_the_rest_is_drawn_coarsely() {
    let mut road = Road::new(app(), |_| {});
    assert_eq!(road.loaded(), [0, 1, 2]);
    let (root, meshes) = (road.root, road.app.world().resource::<Assets<Mesh>>().len());
    let [min, max] = drawn(&mut road.app, root).bounds();
    assert!(min.x == -10.0 && (max.x - 190.0).abs() < 0.6, "{min} {max}");
    let obj = road.folder.path().join("road.obj");
    assert!(
        export::write_obj(
            road.app.world(),
            &[root],
            &obj,
            export::ObjCoordinates::File
        )
        .is_err()
    );

    road.go(180.0);
    assert_eq!(road.loaded(), [7, 8, 9]);
    road.go(0.0);
    assert_eq!(road.loaded(), [0, 1, 2]);
    for _ in 0..100 {
        std::thread::sleep(std::time::Duration::from_millis(1));
        road.app.update();
    }
    assert!(road.app.world().resource::<Assets<Mesh>>().len() <= meshes + 3);

    road.app.world_mut().despawn(road.anchor);
    settle(&mut road.app);
    assert_eq!(road.loaded().len(), SLABS);
    assert_near(drawn(&mut road.app, root).volume(), 400.0 * 2.45, 1e-4);
}

#[test]
fn what_the_game_did_holds_when_the_parts_return() {
    let mut road = Road::new(app(), |_| {});
    let [marked, moved, gone] = [0, 1, 2].map(|own| named(&mut road.app, &format!("Slab {own}")));
    let part = parts(&mut road.app, marked)[0];
    let world = road.app.world_mut();
    world.entity_mut(part).insert(Name::new("Scorched"));
    world.get_mut::<Transform>(moved).unwrap().translation.x += 150.0;
    world.despawn(gone);

    road.go(180.0);
    assert!(parts(&mut road.app, marked).is_empty() && parts(&mut road.app, moved).len() == 1);
    road.go(0.0);
    assert_eq!(parts(&mut road.app, marked), [part]);
    assert!(road.app.world().entity(part).contains::<IfcSolid>());
    assert_eq!(named(&mut road.app, "Scorched"), part);
}

#[test]
fn a_chunk_that_fails_is_reported_and_tried_again_and_the_rest_goes_on() {
    let mut kept = None;
    let mut road = Road::new(app(), |chunks| {
        kept = Some((chunks[0].clone(), fs::read(&chunks[0]).unwrap()));
        fs::write(&chunks[0], "not found").unwrap();
    });
    road.app.world_mut().despawn(road.anchor);
    settle(&mut road.app);
    assert_eq!(
        road.app.world().get(road.root),
        Some(&IfcSceneStatus::Ready)
    );
    assert_eq!(road.loaded().len(), SLABS - 1);
    assert!(matches!(&road.status().errors[..], [one] if one.contains(".ifcchunk")));

    let (path, bytes) = kept.unwrap();
    fs::write(path, bytes).unwrap();
    while !road.status().errors.is_empty() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        settle(&mut road.app);
    }
    assert_eq!(road.loaded().len(), SLABS);
}

#[cfg(feature = "avian")]
#[test]
fn a_body_waits_for_its_floor() {
    use avian3d::prelude::*;
    use bevy::time::TimeUpdateStrategy;

    let mut app = stepped_app();
    app.add_plugins((PhysicsPlugins::default(), IfcColliderPlugin))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    let mut road = Road::new(app, |_| {});
    let body = (
        RigidBody::Dynamic,
        Collider::cuboid(1.0, 1.0, 1.0),
        Transform::from_xyz(180.0, 2.0, 0.0),
    );
    let body = road.app.world_mut().spawn(body).id();
    let height_soon = |road: &mut Road| {
        (0..150).for_each(|_| road.app.update());
        road.app
            .world()
            .get::<Transform>(body)
            .unwrap()
            .translation
            .y
    };
    assert_near(height_soon(&mut road).into(), 2.0, 0.01);
    road.go(180.0);
    assert_near(height_soon(&mut road).into(), 0.5, 0.03);
    road.go(0.0);
    assert_near(height_soon(&mut road).into(), 0.5, 0.03);
}

#[test]
fn a_walker_waits_for_its_floor() {
    let mut app = stepped_app();
    app.add_plugins((IfcCameraPlugin, IfcWalkPlugin))
        .insert_resource(bevy::time::TimeUpdateStrategy::FixedTimesteps(1));
    let mut chunks = Vec::new();
    let mut road = Road::new(app, |paths| chunks = paths.into());
    let walker = (Camera3d::default(), IfcCamera::new(CameraMode::Walk));
    let walker = road.app.world_mut().spawn(walker).id();
    road.app
        .world_mut()
        .write_message(camera::GoTo::Point(Vec3::ZERO));
    (0..10).for_each(|_| settle(&mut road.app));
    let away = |path: &PathBuf| path.with_extension("away");
    chunks
        .iter()
        .for_each(|own| fs::rename(own, away(own)).unwrap());
    let far = Transform::from_xyz(180.0, 3.0, 0.0);
    road.app.world_mut().entity_mut(walker).insert(far);

    let height_soon = |road: &mut Road| {
        (0..150).for_each(|_| road.app.update());
        let place = road.app.world().get::<Transform>(walker);
        place.unwrap().translation.y
    };
    assert_near(height_soon(&mut road).into(), 3.0, 0.01);
    chunks
        .iter()
        .for_each(|own| fs::rename(away(own), own).unwrap());
    while !road.status().errors.is_empty() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        settle(&mut road.app);
    }
    let eyes = IfcWalker::default().eye_height();
    assert_near(height_soon(&mut road).into(), eyes.into(), 0.03);
}

#[test]
fn doors_and_rooms_go_with_their_cells_and_come_back_as_they_were() {
    let mut settings = unlit();
    settings.cell_bytes = 1;
    let mut app = stepped_app();
    app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin))
        .insert_resource(IfcStreaming::new(0, 100.0));
    let anchor = app.world_mut().spawn(IfcAnchor).id();
    load(&mut app, bake(SAMPLE, &settings).to_bytes());
    let door = named(&mut app, "Front door");
    let shut = drawn(&mut app, door).bounds();
    let mut state = app.world_mut().get_mut::<IfcDoor>(door).unwrap();
    (state.is_held_open, state.openness) = (true, 1.0);

    let mut look_from = |x: f32| {
        let place = Transform::from_xyz(x, 0.0, 0.0);
        app.world_mut().entity_mut(anchor).insert(place);
        (0..2).for_each(|_| settle(&mut app));
        let reached = |routes: IfcRoutes| {
            let rooms = routes.rooms();
            (rooms.filter(|(room, _)| routes.between(RouteEnd::Outside, *room).is_ok())).count()
        };
        let reached = app.world_mut().run_system_cached(reached).unwrap();
        let door = drawn(&mut app, door);
        (
            reached,
            door.0.len(),
            (!door.0.is_empty()).then(|| door.bounds()),
        )
    };
    let near = look_from(0.0);
    assert!(near.0 == 9 && near.2 != Some(shut));
    assert_eq!(look_from(1000.0), (0, 0, None));
    assert_eq!(look_from(0.0), near);
}
