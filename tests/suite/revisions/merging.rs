//! The user's edits on top of the file's.

use super::*;

const NAME: usize = 0;
const PLACE: usize = 1;
const HEIGHT: usize = 2;
const REMOVAL: usize = 3;

/// Which of those are done to one post.
type Deeds = [bool; 4];

fn edit(app: &mut App, post: &Post, deeds: Deeds) {
    let entity = named(app, &post.name);
    if deeds[HEIGHT] {
        set_height(app, entity, 5.0);
    }
    let mut entity = app.world_mut().entity_mut(entity);
    if deeds[NAME] {
        entity.insert(Name::new(format!("My {}", post.name)));
    }
    if deeds[PLACE] {
        entity.get_mut::<Transform>().unwrap().translation.x += 0.25;
    }
    if deeds[REMOVAL] {
        entity.despawn();
    }
}

fn revised(post: &Post, deeds: Deeds) -> Option<Post> {
    (!deeds[REMOVAL]).then(|| Post {
        name: format!("{}{}", if deeds[NAME] { "Their " } else { "" }, post.name),
        x: post.x + if deeds[PLACE] { 1.0 } else { 0.0 },
        height: if deeds[HEIGHT] { 3.0 } else { post.height },
        ..*post
    })
}

/// The post after the merge, and how many conflicts it has.
fn merged(post: &Post, mine: Deeds, theirs: Deeds) -> (Option<Post>, usize) {
    let has_edited = |deeds: Deeds| deeds[..REMOVAL].contains(&true);
    if mine[REMOVAL] {
        return (None, usize::from(has_edited(theirs) && !theirs[REMOVAL]));
    }
    let (mut result, conflicts) = match revised(post, theirs) {
        Some(new) => (
            new,
            (0..REMOVAL)
                .filter(|field| mine[*field] && theirs[*field])
                .count(),
        ),
        None if has_edited(mine) => (post.clone(), 1),
        None => return (None, 0),
    };
    if mine[NAME] {
        result.name = format!("My {}", post.name);
    }
    if mine[PLACE] {
        result.x = post.x + 0.25;
    }
    if mine[HEIGHT] {
        result.height = 5.0;
    }
    (Some(result), conflicts)
}

#[test]
fn random_edits_on_both_sides_are_merged_and_each_conflict_can_go_to_the_file() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let old = posts(10);
        let mut choose = |share: f32| -> Vec<Deeds> {
            old.iter()
                .map(|_| [(); 4].map(|()| random.f32() < share))
                .collect()
        };
        let (mine, theirs) = (choose(if seed % 4 == 0 { 0.0 } else { 0.25 }), choose(0.25));
        let mut app = app();
        let root = load(&mut app, file_of(&old, 100));
        for (post, deeds) in old.iter().zip(&mine) {
            edit(&mut app, post, *deeds);
        }
        let added = Post {
            global_id: 77,
            name: "Mast".into(),
            x: -20.0,
            height: 9.0,
        };
        let mut new: Vec<Post> = old
            .iter()
            .zip(&theirs)
            .filter_map(|(post, deeds)| revised(post, *deeds))
            .collect();
        new.push(added.clone());
        random.shuffle(&mut new);
        reload(&mut app, root, file_of(&new, 300));

        let outcome = |mine: &[Deeds]| {
            let all: Vec<_> = (0..old.len())
                .map(|index| merged(&old[index], mine[index], theirs[index]))
                .collect();
            let posts: Vec<Post> = all
                .iter()
                .filter_map(|(post, _)| post.clone())
                .chain([added.clone()])
                .collect();
            (
                as_meant(&posts),
                all.iter().map(|(_, conflicts)| conflicts).sum::<usize>(),
            )
        };
        assert_eq!(
            (as_drawn(&mut app), conflicts(&app, root).len()),
            outcome(&mine),
            "seed {seed}"
        );

        for conflict in conflicts(&app, root) {
            conflict.take_file().apply(app.world_mut());
        }
        settle(&mut app);
        let uncontested = |(mine, theirs): (&Deeds, &Deeds)| match (mine[REMOVAL], theirs[REMOVAL])
        {
            (_, true) => [false; 4],
            (true, false) => [false, false, false, !theirs.contains(&true)],
            (false, false) => [0, 1, 2, 3].map(|field| mine[field] && !theirs[field]),
        };
        let left: Vec<Deeds> = mine.iter().zip(&theirs).map(uncontested).collect();
        assert_eq!(
            (as_drawn(&mut app), conflicts(&app, root).len()),
            outcome(&left),
            "seed {seed}"
        );
        let is_unsaved = app.world().entity(root).contains::<IfcUnsaved>();
        assert_eq!(
            is_unsaved,
            left.as_flattened().contains(&true),
            "seed {seed}"
        );
    }
}

#[test]
fn a_save_after_a_merge_writes_the_new_file_with_the_edits() {
    let old = posts(5);
    let mine = [
        [true, false, true, false],
        [false, true, false, false],
        [false, false, false, true],
        [true, false, false, false],
    ];
    let theirs = [
        [false, true, false, false],
        [false, true, true, false],
        [false; 4],
        [false, false, false, true],
        [true; 4],
    ];
    let mut app = app();
    let root = load(&mut app, file_of(&old, 100));
    for (post, deeds) in old.iter().zip(mine) {
        edit(&mut app, post, deeds);
    }
    let new: Vec<Post> = old
        .iter()
        .zip(theirs)
        .filter_map(|(post, deeds)| revised(post, deeds))
        .collect();
    reload(&mut app, root, file_of(&new, 300));
    assert_eq!(conflicts(&app, root).len(), 2);
    conflicts(&app, root)[0].keep_edit().apply(app.world_mut());
    assert_eq!(conflicts(&app, root).len(), 1);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("merged.ifc");
    SaveIfc::to_path(root, &path)
        .switching_file()
        .apply(app.world_mut());
    settle(&mut app);
    assert!(conflicts(&app, root).is_empty() && !app.world().entity(root).contains::<IfcUnsaved>());
    let saved = std::fs::read_to_string(path).unwrap();
    assert!(saved.contains("#300=IFCCOLUMN"));
    let mut fresh = crate::support::app();
    load(&mut fresh, saved);
    let expected = [
        ("My Post 0", 100, 500),
        ("My Post 3", 900, 200),
        ("Post 1", 325, 300),
    ];
    assert_eq!(
        as_drawn(&mut fresh),
        expected.map(|(name, x, height)| (name.into(), x, height))
    );
}

#[test]
fn a_property_is_merged_apart_from_the_others() {
    use bevy_ifc::properties::Value;
    let with = |[a, b, c]: [i64; 3]| {
        let records = format!(
            "#30=IFCPROPERTYSINGLEVALUE('A',$,IFCINTEGER({a}),$);#31=IFCPROPERTYSINGLEVALUE('B',$,IFCINTEGER({b}),$);\
             #32=IFCPROPERTYSINGLEVALUE('C',$,IFCINTEGER({c}),$);#33=IFCPROPERTYSET('2000000000000000000000',$,'Set',$,(#30,#31,#32));\
             #34=IFCRELDEFINESBYPROPERTIES('2000000000000000000001',$,$,$,(#100),#33);#20="
        );
        file_of(&posts(1), 100).replace("#20=", &records)
    };
    let mut app = app();
    let root = load(&mut app, with([1, 1, 1]));
    let post = named(&mut app, "Post 0");
    let mine = IfcPropertyEdits::default()
        .with("Set", "A", Value::Integer(5))
        .with("Set", "B", Value::Integer(5));
    app.world_mut().entity_mut(post).insert(mine);
    reload(&mut app, root, with([1, 2, 2]));
    let values = |app: &mut App| {
        let read = |In(post): In<Entity>, properties: IfcProperties| {
            ["A", "B", "C"].map(|name| properties.get(post, "Set", name).unwrap().value)
        };
        app.world_mut().run_system_cached_with(read, post).unwrap()
    };
    assert_eq!(values(&mut app), [5, 5, 2].map(Value::Integer));
    let [conflict] = &conflicts(&app, root)[..] else {
        panic!("{:?}", conflicts(&app, root));
    };
    conflict.take_file().apply(app.world_mut());
    assert_eq!(values(&mut app), [5, 2, 2].map(Value::Integer));
}

#[test]
fn a_copy_is_there_once_whether_or_not_the_new_file_was_made_from_a_save_with_it() {
    for is_saved in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("posts.ifc");
        let mut text = file_of(&posts(2), 100);
        let mut app = app();
        let root = load(&mut app, &*text);
        let original = named(&mut app, "Post 0");
        let world = app.world_mut();
        let copy = edit::duplicate(world, &[original])[0];
        world.entity_mut(copy).insert(Name::new("Copy"));
        world.get_mut::<Transform>(copy).unwrap().translation.x += 10.0;
        if is_saved {
            SaveIfc::to_path(root, &path).switching_file().apply(world);
            settle(&mut app);
            text = std::fs::read_to_string(&path).unwrap();
        }
        reload(
            &mut app,
            root,
            text.replace("'Post 1'", "'Pillar'").replace('#', "#9"),
        );
        let expected = [
            ("Copy", 1000, 200),
            ("Pillar", 300, 200),
            ("Post 0", 0, 200),
        ];
        let expected = expected.map(|(name, x, height)| (name.into(), x, height));
        assert_eq!(as_drawn(&mut app), expected, "saved: {is_saved}");
        assert_eq!(named(&mut app, "Copy"), copy);
        assert_eq!(app.world().entity(root).contains::<IfcUnsaved>(), !is_saved);

        let merged = folder.path().join("merged.ifc");
        SaveIfc::to_path(root, &merged).apply(app.world_mut());
        settle(&mut app);
        let mut fresh = crate::support::app();
        load(&mut fresh, std::fs::read(merged).unwrap());
        assert_eq!(as_drawn(&mut fresh), expected, "saved: {is_saved}");
    }
}
