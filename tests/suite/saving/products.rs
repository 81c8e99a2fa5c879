//! Products that are moved, copied, deleted, or put in another place.

use super::*;
use crate::drawn::{assert_near, drawn, drawn_named};

#[test]
fn a_wall_takes_its_windows_along_and_only_their_placements_change() {
    let (mut app, root) = open(SAMPLE);
    let before = drawn_named(&mut app, "Kitchen side window").bounds()[0];
    let wall = named(&mut app, "East wall");
    shift(&mut app, wall, Transform::from_xyz(0.25, 0.0, 0.0));

    let text = round_trip(&mut app, root);
    let after = drawn_named(&mut open(&*text).0, "Kitchen side window").bounds()[0];
    assert_near(after.x - before.x, 0.25, 1e-4);
    assert_eq!(changes(sample(), &text)[0], [392, 408]);
}

#[test]
fn a_window_takes_its_opening_along() {
    let (mut app, root) = open(SAMPLE);
    let [low, high] = drawn_named(&mut app, "Kitchen side window").bounds();
    let through =
        |point: bevy::math::DVec3| [point.with_x(low.x - 1.0), point.with_x(high.x + 1.0)];
    let [from, to] = through(low.midpoint(high).with_y(low.y + 0.1));
    assert!(!drawn_named(&mut app, "East wall").blocks(from, to));

    let window = named(&mut app, "Kitchen side window");
    shift(&mut app, window, Transform::from_xyz(0.0, 0.0, -0.5));
    let text = round_trip(&mut app, root);
    assert!(drawn_named(&mut open(text).0, "East wall").blocks(from, to));
}

#[test]
fn a_shared_placement_and_a_shared_shape_are_copied_and_not_changed() {
    let (mut app, root) = open(twins());
    let first = by_id(&app, root, 30);
    shift(&mut app, first, Transform::from_xyz(3.0, 0.0, 0.0));
    let item = by_id(&app, root, 22);
    app.world_mut().get_mut::<IfcSweep>(item).unwrap().profile = Profile::rectangle(2.0, 1.0);

    let text = round_trip(&mut app, root);
    // The layer gains the new representation.
    assert_eq!(changes(&twins(), &text), [vec![29, 30], vec![]]);
    let (mut reloaded, _) = open(text);
    assert_near(drawn_named(&mut reloaded, "First").volume(), 4.0, 1e-6);
    assert_near(drawn_named(&mut reloaded, "Second").volume(), 2.0, 1e-6);
}

#[test]
fn deleting_removes_only_what_it_releases() {
    let (mut app, root) = open(twins());
    let [first, second] = [30, 31].map(|id| by_id(&app, root, id));
    delete(&mut app, first);
    assert_eq!(
        changes(&twins(), &round_trip(&mut app, root)),
        [vec![42], vec![30]]
    );

    // The point that nothing held in the first place stays, and so does what the context holds.
    delete(&mut app, second);
    let removed = [4].into_iter().chain(20..=31).chain(40..=42).collect();
    assert_eq!(
        changes(&twins(), &round_trip(&mut app, root)),
        [vec![], removed]
    );
}

#[test]
fn deleting_a_wall_takes_its_windows_and_leaves_their_type() {
    let (mut app, root) = open(SAMPLE);
    let wall = named(&mut app, "East wall");
    delete(&mut app, wall);
    let text = round_trip(&mut app, root);
    assert!(!text.contains("Kitchen side window"));
    assert_eq!(
        count(&text, "IfcWindowType"),
        count(sample(), "IfcWindowType")
    );
    assert_eq!(
        count(&text, "IfcRelVoidsElement"),
        count(sample(), "IfcRelVoidsElement") - 1
    );
}

#[test]
fn a_copy_has_a_global_id_that_lasts_and_the_properties_of_its_original() {
    let (mut app, root) = open(SAMPLE);
    let wall = named(&mut app, "East wall");
    let all = edit::with_dependents(app.world(), &[wall]);
    let copies = edit::duplicate(app.world_mut(), &all);
    edit::shift(app.world_mut(), &copies, Transform::from_xyz(4.0, 0.0, 0.0));
    round_trip(&mut app, root);
    let global_id = app
        .world()
        .get::<IfcProduct>(copies[0])
        .unwrap()
        .global_id
        .clone();

    let volume = drawn(&mut app, wall).volume();
    delete(&mut app, wall);
    let (mut reloaded, new_root) = open(round_trip(&mut app, root));
    assert_near(
        drawn_named(&mut reloaded, "East wall").volume(),
        volume,
        1e-5,
    );
    let index = reloaded.world().get::<IfcSceneIndex>(new_root).unwrap();
    let copy = index.by_global_id(&global_id).unwrap();
    let id = reloaded.world().get::<IfcProduct>(copy).unwrap().id;

    let facts = |model: &IfcModel, id| {
        let properties = model
            .property_sets(id)
            .into_iter()
            .flat_map(|set| set.properties);
        (properties.collect::<Vec<_>>(), model.materials(id))
    };
    let original = IfcModel::from_bytes(SAMPLE, default()).unwrap();
    assert_eq!(facts(index.model(), id), facts(&original, StepId(394)));
}

#[test]
fn a_product_changes_its_storey_and_its_class_and_keeps_its_id() {
    let (mut app, root) = open(SAMPLE);
    let [wall, upper] = ["East wall", "Upper floor"].map(|name| named(&mut app, name));
    let mut wall = app.world_mut().entity_mut(wall);
    wall.insert(ChildOf(upper));
    wall.get_mut::<IfcProduct>().unwrap().class = "IfcPlate".into();
    let text = round_trip(&mut app, root);
    assert!(records(&text)[&394].starts_with("IFCPLATE('0OW$t$M3PTfQArnDETToc8',$,'East wall'"));
}

#[test]
fn a_storey_that_is_raised_says_so() {
    let (mut app, root) = open(SAMPLE);
    let storey = named(&mut app, "Upper floor");
    shift(&mut app, storey, Transform::from_xyz(0.0, 0.5, 0.0));
    assert!(records(&round_trip(&mut app, root))[&24].ends_with(",3.5);"));
}

#[test]
fn a_product_far_from_the_origin_moves_exactly_and_in_the_files_units() {
    let file = twins()
        .replace("$,.METRE.", ".MILLI.,.METRE.")
        .replace(
            "#20=IFCLOCALPLACEMENT($,#5);",
            "#20=IFCLOCALPLACEMENT($,#19);\n#19=IFCAXIS2PLACEMENT3D(#50,$,$);",
        )
        .replace("(9.,9.,9.)", "(500000123.456,5800000654.321,0.)");
    let (mut app, root) = open(file);
    let first = by_id(&app, root, 30);
    shift(&mut app, first, Transform::from_xyz(0.0, 0.1, 0.0));
    let text = round_trip(&mut app, root);
    assert!(
        text.contains("((500000123.456,5800000654.321,100.))"),
        "{text}"
    );
}

#[test]
fn an_opening_in_two_hosts_is_split_when_one_moves() {
    let file = twins().replace(
        "#50=",
        "#60=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.2);
#61=IFCEXTRUDEDAREASOLID(#60,#5,#4,1.);
#62=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#61));
#63=IFCPRODUCTDEFINITIONSHAPE($,$,(#62));
#64=IFCOPENINGELEMENT('0000000000000000000064',$,'Hole',$,$,#20,#63,$,$);
#65=IFCRELVOIDSELEMENT('0000000000000000000065',$,$,$,#30,#64);
#66=IFCRELVOIDSELEMENT('0000000000000000000066',$,$,$,#31,#64);
#50=",
    );
    let (mut app, root) = open(&*file);
    assert_eq!(save(&mut app, root), file);
    let volume = drawn_named(&mut app, "First").volume();
    for name in ["First", "Second"] {
        let host = named(&mut app, name);
        shift(
            &mut app,
            host,
            Transform::from_xyz(name.len() as f32, 0.0, 0.0),
        );
        let text = save(&mut app, root);
        assert_whole(&text);
        let (mut reloaded, _) = open(text);
        for name in ["First", "Second"] {
            assert_near(drawn_named(&mut reloaded, name).volume(), volume, 1e-5);
        }
    }
}
