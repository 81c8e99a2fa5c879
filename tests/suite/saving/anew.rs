//! New files, from scenes that were loaded and from those that were built in code.

use super::{summary::assert_same_shapes, *};
use crate::drawn::{assert_near, drawn_named};

#[test]
fn a_new_file_has_the_shapes_and_the_looks_of_the_scene() {
    for file in [sample(), KINDS] {
        let (mut app, root) = open(file);
        let saved = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
        let again = try_save(&mut app, SaveIfc::to_bytes(root).anew()).unwrap();
        assert!(again.bytes == saved.bytes);

        let text = String::from_utf8(saved.bytes).unwrap();
        assert_whole(&text);
        assert!(text.contains("FILE_SCHEMA(('IFC4X3_ADD2'))"));
        for class in [
            "IfcAdvancedBrep",
            "IfcRelVoidsElement",
            "IfcRelFillsElement",
        ] {
            assert_eq!(count(&text, class), count(file, class), "{class}");
        }
        assert!(assert_same_shapes(&mut app, &mut open(text).0) > 50);
    }
}

#[test]
fn a_scene_built_in_code_gets_a_project_and_places() {
    let mut app = saving_app();
    let world = app.world_mut();
    let body = |kind| IfcRepresentation::new(RepresentationIdentifier::Body, kind);
    let block = |side, depth| IfcSweep(Sweep::extrusion(Profile::rectangle(side, side), depth));
    // The type is outside the root, and comes along.
    let kind = world
        .spawn((
            IfcTypeProduct::new("IfcColumnType"),
            IfcStyle(Srgba::RED.into()),
        ))
        .id();
    let map = (
        body(RepresentationType::SweptSolid),
        IfcRepresentationMap,
        ChildOf(kind),
    );
    let map = world.spawn((map, children![block(1.0, 2.0)])).id();

    let root = world
        .spawn((Transform::default(), Visibility::default()))
        .id();
    let instance = (IfcMappedItem::default(), InstanceOf(map));
    let column = (
        IfcProduct::new("IfcColumn"),
        Name::new("Post"),
        OccurrenceOf(kind),
    );
    let shape = (
        body(RepresentationType::MappedRepresentation),
        children![instance],
    );
    let column = world.spawn((column, ChildOf(root), children![shape])).id();
    let hole = (
        IfcProduct::new("IfcOpeningElement"),
        VoidsElement(column),
        ChildOf(column),
    );
    world.spawn((
        hole,
        children![(
            body(RepresentationType::SweptSolid),
            children![block(0.5, 3.0)]
        )],
    ));
    world.spawn((
        block(2.0, 1.0),
        Name::new("Loose"),
        Transform::from_xyz(5.0, 0.0, 0.0),
        ChildOf(root),
    ));

    let text = save(&mut app, root);
    assert_whole(&text);
    let (mut reloaded, new_root) = open(text);
    assert_same_shapes(&mut app, &mut reloaded);
    assert_near(drawn_named(&mut reloaded, "Post").volume(), 1.5, 1e-5);
    assert_near(drawn_named(&mut reloaded, "Loose").bounds()[1].x, 6.0, 1e-5);
    assert_eq!(crate::drawn::diagnostics(&mut reloaded, new_root), []);

    let [post, storey] = ["Post", "Storey"].map(|name| named(&mut reloaded, name));
    let post = reloaded.world().entity(post);
    assert_eq!(post.get(), Some(&ChildOf(storey)));
    assert!(post.contains::<OccurrenceOf>());
}
