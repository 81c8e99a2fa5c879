//! What a reload leaves alone.

use super::*;

#[derive(Resource, Default)]
struct Heard {
    meshed: usize,
    ready: usize,
    /// The names of what was added, removed and changed.
    revised: Vec<[Vec<String>; 3]>,
}

fn listen(app: &mut App) {
    let note = |revised: On<IfcSceneRevised>, names: Query<&Name>, mut heard: ResMut<Heard>| {
        let changed: Vec<Entity> = revised.changed.iter().map(|(entity, _)| *entity).collect();
        let names_of =
            |entities: &Vec<Entity>| names.iter_many(entities).map(Name::to_string).collect();
        heard
            .revised
            .push([&revised.added, &revised.removed, &changed].map(names_of));
    };
    app.init_resource::<Heard>()
        .add_observer(|_: On<IfcMeshed>, mut heard: ResMut<Heard>| heard.meshed += 1)
        .add_observer(|_: On<IfcSceneReady>, mut heard: ResMut<Heard>| heard.ready += 1)
        .add_observer(note);
}

fn meshes(app: &mut App) -> Vec<(Entity, Mesh3d)> {
    let mut parts = app.world_mut().query::<(Entity, &Mesh3d)>();
    let mut all: Vec<_> = parts
        .iter(app.world())
        .map(|(part, mesh)| (part, mesh.clone()))
        .collect();
    all.sort_by_key(|(part, _)| *part);
    all
}

#[test]
fn entities_stay_with_new_ids_and_only_what_changed_is_meshed() {
    let mut app = app();
    let root = load(&mut app, file_of(&posts(4), 100));
    let kept = named(&mut app, "Post 0");
    let lamp = app.world_mut().spawn(ChildOf(kept)).id();
    let parts_before = parts(&mut app, kept);
    listen(&mut app);

    let mut new = posts(5);
    new[1].height = 3.0;
    new[4].height = 7.0;
    new.remove(2);
    reload(&mut app, root, file_of(&new, 700));
    assert_eq!(as_drawn(&mut app), as_meant(&new));
    assert_eq!(
        (named(&mut app, "Post 0"), parts(&mut app, kept)),
        (kept, parts_before)
    );
    assert_eq!(meshes(&mut app).len(), 4);
    let world = app.world();
    assert_eq!(world.get(lamp), Some(&ChildOf(kept)));
    assert_eq!(world.get::<IfcProduct>(kept).unwrap().id, StepId(700));
    assert_eq!(
        world.get::<IfcSceneIndex>(root).unwrap().by_id(StepId(700)),
        Some(kept)
    );
    assert!(!world.entity(root).contains::<IfcUnsaved>());
    let heard = world.resource::<Heard>();
    assert_eq!((heard.meshed, heard.ready), (2, 0));
    assert_eq!(heard.revised, [[["Post 4"], ["Post 2"], ["Post 1"]]]);
}

#[test]
fn no_frame_lacks_a_part_of_the_sample_and_an_open_door_stays_open() {
    let mut app = app();
    app.add_plugins(IfcDoorsPlugin);
    let root = load(&mut app, SAMPLE);
    let door = named(&mut app, "Front door");
    let mut state = app.world_mut().get_mut::<IfcDoor>(door).unwrap();
    state.open();
    state.openness = 1.0;
    settle(&mut app);
    let before = meshes(&mut app);

    // Each STEP id gets another digit in front.
    offer(
        &mut app,
        root,
        sample_with("'Front door'", "'Main door'").replace('#', "#9"),
    );
    while {
        app.update();
        assert!(meshes(&mut app) == before);
        !app.world().resource::<IfcActivity>().is_idle()
    } {}
    assert_eq!(named(&mut app, "Main door"), door);
    assert_eq!(app.world().get::<IfcDoor>(door).unwrap().openness, 1.0);
    assert!(!app.world().entity(root).contains::<IfcUnsaved>());
}

#[test]
fn another_building_and_back_draws_what_a_fresh_load_does() {
    let mut app = app();
    let root = load(&mut app, SAMPLE);
    let (volume, count) = (drawn(&mut app, root).volume(), meshes(&mut app).len());
    reload(&mut app, root, file_of(&posts(2), 100));
    assert_eq!(
        (as_drawn(&mut app), meshes(&mut app).len()),
        (as_meant(&posts(2)), 2)
    );
    reload(&mut app, root, SAMPLE);
    assert_near(drawn(&mut app, root).volume(), volume, 1e-5);
    assert_eq!(meshes(&mut app).len(), count);
    assert!(!app.world().entity(root).contains::<IfcUnsaved>());
}

#[test]
fn a_truncated_file_leaves_the_scene_as_it_was_and_says_so() {
    let mut app = app();
    let whole = file_of(&posts(6), 100);
    let root = load(&mut app, &*whole);
    reload(&mut app, root, &whole[..whole.find("#130=").unwrap()]);
    assert_eq!(as_drawn(&mut app), as_meant(&posts(6)));
    let status = app.world().get::<IfcSceneStatus>(root).unwrap();
    assert!(
        matches!(status, IfcSceneStatus::Failed(reason) if reason.contains("truncated")),
        "{status:?}"
    );

    reload(&mut app, root, file_of(&posts(7), 100));
    assert_eq!(as_drawn(&mut app), as_meant(&posts(7)));
    assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
}

#[test]
fn a_door_that_is_hinged_on_its_other_side_now_opens_as_in_a_fresh_load() {
    let other = sample_with("SINGLE_SWING_LEFT", "SINGLE_SWING_RIGHT");
    let when_open = |files: &[&[u8]]| {
        let mut app = app();
        app.add_plugins(IfcDoorsPlugin);
        let root = load(&mut app, files[0]);
        let door = named(&mut app, "Kitchen door");
        let mut state = app.world_mut().get_mut::<IfcDoor>(door).unwrap();
        state.open();
        state.openness = 1.0;
        for file in &files[1..] {
            reload(&mut app, root, *file);
        }
        app.update();
        settle(&mut app);
        let corners = drawn(&mut app, door).0.concat();
        corners.iter().sum::<bevy::math::DVec3>() / corners.len() as f64
    };
    let revised = when_open(&[SAMPLE, other.as_bytes()]);
    assert!(revised.distance(when_open(&[other.as_bytes()])) < 0.01);
    assert!(revised.distance(when_open(&[SAMPLE])) > 0.1);
}

#[cfg(feature = "avian")]
#[test]
fn a_floor_that_is_replaced_has_a_collider_in_every_frame() {
    use avian3d::prelude::*;
    let mut app = app();
    app.add_plugins((PhysicsPlugins::default(), IfcColliderPlugin));
    app.finish();
    app.cleanup();
    let root = load(&mut app, file_of(&posts(1), 100));
    let old = named(&mut app, "Post 0");
    let other = Post {
        global_id: 9,
        name: "Plinth".into(),
        x: 0.1,
        height: 1.9,
    };
    offer(
        &mut app,
        root,
        file_of(&[other], 100).replace("IFCCOLUMN", "IFCSLAB"),
    );
    let count = |app: &mut App| {
        let mut parts = app.world_mut().query_filtered::<(), (
            With<Collider>,
            With<IfcMeshPart>,
            Without<ColliderDisabled>,
        )>();
        parts.iter(app.world()).count()
    };
    while {
        app.update();
        assert!(count(&mut app) > 0);
        !app.world().resource::<IfcActivity>().is_idle()
    } {}
    assert!(app.world().get_entity(old).is_err());
    assert_eq!(count(&mut app), 1);
}
