//! A saved game.

use super::*;

fn take(app: &mut App, root: Entity) -> String {
    IfcSavedEdits::take(app.world_mut(), root).unwrap().to_ron()
}

fn apply(app: &mut App, root: Entity, text: &str) -> Vec<String> {
    let not_found = IfcSavedEdits::from_ron(text)
        .unwrap()
        .apply(app.world_mut(), root);
    settle(app);
    not_found
}

/// It renames and moves post 0, reshapes post 1, deletes post 2 and copies post 3.
fn edits_of_posts() -> String {
    let mut app = app();
    let root = load(&mut app, file_of(&posts(4), 100));
    let [first, second, third, fourth] =
        [0, 1, 2, 3].map(|index| named(&mut app, &format!("Post {index}")));
    set_height(&mut app, second, 5.0);
    let world = app.world_mut();
    world.despawn(third);
    let copy = edit::duplicate(world, &[fourth])[0];
    for (entity, name, shift) in [(first, "Mine", 0.25), (copy, "Copy", 10.0)] {
        world.entity_mut(entity).insert(Name::new(name));
        world.get_mut::<Transform>(entity).unwrap().translation.x += shift;
    }
    settle(&mut app);
    take(&mut app, root)
}

#[test]
fn edits_apply_to_a_later_revision_with_new_global_ids_and_so_do_those_of_version_1() {
    for text in [
        &edits_of_posts(),
        include_str!("../../fixtures/saved-edits-1.ron"),
    ] {
        let mut later = posts(5);
        later[0].height = 3.0;
        for post in &mut later {
            post.global_id += 50;
        }
        let mut app = app();
        let root = load(&mut app, file_of(&later, 900));
        assert!(apply(&mut app, root, text).is_empty());
        let expected = [
            ("Copy", 1900, 200),
            ("Mine", 25, 300),
            ("Post 1", 300, 500),
            ("Post 3", 900, 200),
            ("Post 4", 1200, 200),
        ];
        assert_eq!(
            as_drawn(&mut app),
            expected.map(|(name, x, height)| (name.into(), x, height))
        );
    }
}

#[test]
fn a_product_that_has_gone_is_named_and_a_newer_version_is_refused() {
    let text = edits_of_posts();
    let mut app = app();
    let root = load(&mut app, file_of(&posts(4)[1..], 100));
    assert_eq!(apply(&mut app, root, &text), ["IfcColumn Post 0"]);
    assert!(IfcSavedEdits::from_ron(&text.replace("version: 1", "version: 2")).is_err());
}

#[test]
fn an_open_and_a_locked_door_take_under_a_kilobyte() {
    let open = || {
        let mut app = app();
        app.add_plugins(IfcDoorsPlugin);
        let root = load(&mut app, SAMPLE);
        let doors = ["Front door", "Kitchen door"].map(|name| named(&mut app, name));
        (app, root, doors)
    };
    let (mut app, root, [front, kitchen]) = open();
    app.world_mut().get_mut::<IfcDoor>(front).unwrap().open();
    app.world_mut()
        .get_mut::<IfcDoor>(kitchen)
        .unwrap()
        .is_locked = true;
    let text = take(&mut app, root);
    assert!(text.len() < 1000, "{text}");

    let (mut app, root, doors) = open();
    assert!(apply(&mut app, root, &text).is_empty());
    let state = |door| {
        app.world()
            .get::<IfcDoor>(door)
            .map(|door| (door.is_held_open, door.is_locked))
    };
    assert_eq!(doors.map(state), [Some((true, false)), Some((false, true))]);
}
