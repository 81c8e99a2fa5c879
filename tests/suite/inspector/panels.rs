//! What the panels list and say.

use super::*;

#[test]
fn a_row_selects_its_product_and_the_panel_lists_its_representations() {
    let mut desk = Desk::new(small_file());
    desk.click("Unfold Ground");
    desk.click("Post");
    assert_eq!(desk.selected(), [desk.named("Post")]);
    for text in [
        "Body / SweptSolid",
        "Axis / Curve3D",
        "IfcExtrudedAreaSolid #33",
        "12 triangles, closed",
        "0.24 m³",
    ] {
        assert!(desk.shows(text), "{text}");
    }
}

#[test]
fn a_switch_shows_a_reference_representation() {
    let mut desk = Desk::new(support::SAMPLE);
    let opening = desk.select("Archway");
    assert!(desk.parts(opening).is_empty());
    desk.click_containing("Reference / ");
    let parts = desk.parts(opening);
    assert!(!parts.is_empty() && parts.into_iter().all(|part| desk.is_shown(part)));
}

#[test]
fn search_finds_names_classes_and_ids() {
    let mut desk = Desk::new(small_file());
    for (text, name) in [
        ("pos", "Post"),
        ("ifcslab", "Deck"),
        ("3cUkl32yn9", "Post"),
        ("#40", "Deck"),
        ("#33", "Post"),
    ] {
        desk.search(text);
        assert!(desk.shows("1 found"), "{text}");
        desk.click("Select them");
        assert_eq!(desk.selected(), [desk.named(name)], "{text}");
    }
    // The letters of `ifcslab` include two shortcuts.
    let post = desk.named("Post");
    assert!(desk.is_shown(post));
}

#[test]
fn the_tree_groups_by_class_and_by_type() {
    let mut desk = Desk::new(small_file());
    desk.group_by("Class");
    desk.click("IfcSlab");
    assert_eq!(desk.selected(), [desk.named("Deck")]);
    desk.group_by("Type");
    desk.click("Unfold IfcColumnType");
    desk.click("Timber");
    let post = desk.named("Post");
    assert!(desk.shows("1 occurrence") && desk.tint(post).is_some());
}

#[test]
fn several_rows_are_hidden_at_once() {
    let mut desk = Desk::new(small_file());
    let products = [desk.select("Post"), desk.named("Deck")];
    desk.get_by_label("Deck")
        .click_modifiers(egui::Modifiers::SHIFT);
    desk.settle();
    desk.click("Hide Deck");
    assert_eq!(products.map(|it| desk.is_shown(it)), [false; 2]);
    desk.click("Show all");
    assert_eq!(products.map(|it| desk.is_shown(it)), [true; 2]);
}

#[test]
fn a_huge_tree_draws_only_the_rows_in_sight_and_reveals_the_selection() {
    let mut desk = Desk::new(small_file());
    let storey = desk.named("Ground");
    let bolt = move |at| {
        (
            IfcProduct::new("IfcFastener"),
            Name::new(format!("Bolt {at:06}")),
            ChildOf(storey),
        )
    };
    desk.world().spawn_batch((0..100_000).map(bolt));
    desk.select("Bolt 070000");
    assert!(desk.shows("Hide Bolt 070001"));
    assert!(desk.query_all_by_label_contains("Hide Bolt").count() < 100);
}

#[test]
fn properties_have_units_and_say_what_the_type_gives() {
    let mut desk = Desk::new(small_file());
    desk.select("Post");
    desk.click("Properties");
    for text in [
        "Pset_ColumnCommon",
        "From type: Catalogue",
        "2.5 m",
        "3cUkl32yn9qRSPvBJVyWYp",
    ] {
        assert!(desk.shows(text), "{text}");
    }
    desk.get_by_label("Copy all").click();
    desk.step();
    let copied = format!("{:?}", desk.output().platform_output.commands);
    assert!(copied.contains("Span\\t2.5 m"), "{copied}");
}

#[test]
fn references_can_be_followed_and_retraced() {
    let mut desk = Desk::new(small_file());
    desk.select("Post");
    desk.click("Record");
    desk.click_containing("IfcProductDefinitionShape");
    assert!(desk.shows("#31=IFCPRODUCTDEFINITIONSHAPE($,$,(#32,#35))"));
    desk.click("Back");
    assert!(desk.shows("#30=IFCCOLUMN("));
}

#[test]
fn the_overview_isolates_the_products_of_a_kind() {
    let mut desk = Desk::new(small_file());
    desk.click("Overview");
    desk.click_containing("Curve3D");
    let entities = [desk.named("Post"), desk.by_id(35), desk.named("Deck")];
    assert_eq!(entities.map(|it| desk.is_shown(it)), [true, true, false]);
    desk.click("Show all");
    assert_eq!(entities.map(|it| desk.is_shown(it)), [true, false, true]);
}

#[test]
fn a_file_that_fails_says_why_and_leaves_the_model_open() {
    let folder = tempfile::tempdir().unwrap();
    let (bad, good) = (
        folder.path().join("bad.ifc"),
        folder.path().join("good.ifc"),
    );
    std::fs::write(&bad, "Dear reader").unwrap();
    std::fs::write(&good, small_file().replace("'Ground'", "'Cellar'")).unwrap();
    let mut desk = Desk::new(small_file());
    desk.act(IfcAction::Open(bad));
    assert!(desk.shows("Could not load bad.ifc: ") && desk.shows("Ground"));
    desk.click("Dismiss");
    assert!(!desk.shows("bad.ifc"));

    desk.click("File");
    desk.click("Open a model…");
    desk.event(egui::Event::Text(good.display().to_string()));
    desk.press(default(), egui::Key::Enter);
    assert!(desk.shows("Cellar") && !desk.shows("Ground"));
}

#[test]
fn a_face_that_code_chooses_is_scrolled_to() {
    let mut desk = Desk::new(support::SAMPLE);
    desk.select("Twisted vase");
    desk.click_containing("Face 0: ");
    let (item, _) = desk.world().resource::<IfcSelection>().face().unwrap();
    let last = desk.world().get::<IfcBrep>(item).unwrap().faces.len() as u32 - 1;
    assert!(!desk.shows(&format!("Face {last}: ")));
    desk.world()
        .resource_mut::<IfcSelection>()
        .set_face(Some((item, last)));
    desk.settle();
    assert!(desk.shows(&format!("Face {last}: ")));
}

#[test]
fn files_that_are_dropped_replace_the_model_only_when_that_is_asked_for() {
    #[derive(Debug)]
    struct Dropped(std::path::PathBuf);

    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &std::path::Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            std::fs::read(&self.0).map_err(|error| error.to_string())
        }
    }

    let folder = tempfile::tempdir().unwrap();
    for (answer, is_added, is_kept) in [
        ("Cancel", false, true),
        ("Add to the open models", true, true),
        ("Replace them", true, false),
    ] {
        for budget in [IfcBudget::BLOCKING, IfcBudget::default()] {
            let mut desk = Desk::new(small_file());
            desk.world().insert_resource(budget);
            for name in ["Cellar", "Attic"] {
                let path = folder.path().join(format!("{name}.ifc"));
                std::fs::write(&path, small_file().replace("Ground", name)).unwrap();
                desk.input_mut()
                    .dropped_files
                    .push(std::sync::Arc::new(Dropped(path)));
            }
            desk.settle();
            desk.click(answer);
            let listed =
                ["Cellar", "Attic", "Ground"].map(|name| desk.shows(&format!("Unfold {name}")));
            assert_eq!(listed, [is_added, is_added, is_kept], "{answer:?}");
        }
    }
}
