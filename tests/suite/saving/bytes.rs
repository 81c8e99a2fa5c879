//! What no edit concerns keeps its bytes, however the file is stored.

use std::io::{Cursor, Read, Write};

use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::*;

fn saved(file: &[u8], name: Option<&str>, save: fn(Entity) -> SaveIfc) -> Vec<u8> {
    let (mut app, root) = open(file);
    if let Some(name) = name {
        let first = by_id(&app, root, 30);
        app.world_mut()
            .entity_mut(first)
            .insert(Name::new(name.to_owned()));
    }
    try_save(&mut app, save(root)).unwrap().bytes
}

type Encoding = fn(&str) -> Vec<u8>;

const ENCODINGS: [Encoding; 5] = [
    |text| text.replace('\n', "\r\n").into(),
    |text| {
        text.replace("Second", "Zweite Säule")
            .replace("#30=", "/* ü; #1 */ #30=")
            .chars()
            .map(|it| it as u8)
            .collect()
    },
    |text| text.replace("IFCEXTRUDEDAREA", "IFCEXTRU\nDEDAREA").into(),
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    },
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    },
];

#[test]
fn an_edit_changes_only_its_own_bytes_in_any_encoding() {
    for encode in ENCODINGS {
        let file = encode(&twins());
        assert_eq!(saved(&file, None, SaveIfc::to_bytes), file);
        let renamed = encode(&twins().replace("'First'", "'Third'"));
        assert_eq!(saved(&file, Some("Third"), SaveIfc::to_bytes), renamed);
    }
}

#[test]
fn an_edit_that_is_taken_back_leaves_the_bytes_the_same() {
    for file in [sample(), KINDS] {
        let (mut app, root) = open(file);
        let world = app.world_mut();
        world
            .query::<&mut Transform>()
            .iter_mut(world)
            .for_each(|mut it| it.set_changed());
        world
            .query::<&mut IfcSweep>()
            .iter_mut(world)
            .for_each(|mut it| it.set_changed());
        assert!(save(&mut app, root) == file);
    }
}

#[test]
fn a_cloned_scene_saves_the_edits_that_it_was_cloned_with() {
    let (mut app, root) = open(twins());
    let first = by_id(&app, root, 30);
    app.world_mut().entity_mut(first).insert(Name::new("Third"));
    let clone = app
        .world_mut()
        .entity_mut(root)
        .clone_and_spawn_with_opt_out(|builder| {
            builder.linked_cloning(true);
        });
    settle(&mut app);
    assert_eq!(save(&mut app, clone), twins().replace("'First'", "'Third'"));
}

fn member(archive: &[u8], name: &str) -> String {
    let mut text = String::new();
    let mut archive = ZipArchive::new(Cursor::new(archive)).unwrap();
    archive
        .by_name(name)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
fn an_archive_keeps_its_other_members() {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("notes.txt", "Keep me"), ("inner/posts.ifc", &*twins())] {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    let archive = archive.finish().unwrap().into_inner();
    assert_eq!(saved(&archive, None, SaveIfc::to_zipped_bytes), archive);
    assert_eq!(saved(&archive, None, SaveIfc::to_bytes), twins().as_bytes());

    let edited = saved(&archive, Some("Third"), SaveIfc::to_zipped_bytes);
    assert_eq!(member(&edited, "notes.txt"), "Keep me");
    assert_eq!(
        member(&edited, "inner/posts.ifc"),
        twins().replace("'First'", "'Third'")
    );
    let packed = saved(twins().as_bytes(), None, SaveIfc::to_zipped_bytes);
    assert_eq!(member(&packed, "model.ifc"), twins());
}

#[test]
fn names_stay_text_whatever_they_hold() {
    for name in [
        "'); #99=IFCWALL('",
        "a\\S\\",
        "\\X2\\",
        "two\nlines\0",
        "/* №2 墙 🏠",
        "''",
        "$",
    ] {
        let file = saved(twins().as_bytes(), Some(name), SaveIfc::to_bytes);
        assert!(file.is_ascii());
        let (app, root) = open(file);
        let saved = app.world().get::<Name>(by_id(&app, root, 30)).unwrap();
        assert_eq!(saved.as_str(), name);
        assert_eq!(
            app.world()
                .get::<IfcSceneIndex>(root)
                .unwrap()
                .model()
                .diagnostics(),
            []
        );
    }
}

#[test]
fn new_ids_do_not_take_the_place_of_records_that_the_file_misses() {
    let file = twins().replace("(#30,#31),#41", "(#30,#31,#51),#41");
    let (mut app, root) = open(&*file);
    let first = by_id(&app, root, 30);
    shift(&mut app, first, Transform::from_xyz(1.0, 0.0, 0.0));
    let text = save(&mut app, root);
    assert!(records(&text).contains_key(&52) && !records(&text).contains_key(&51));
}
