//! An edit keeps what the file ties to a product, and keeps a valid file valid.

use super::{works::*, *};

fn open_works(schema: &str) -> (App, Entity) {
    open(works(schema, [0.0; 3]))
}

fn messages(app: &mut App, root: Entity) -> Vec<String> {
    let saved = try_save(app, SaveIfc::to_bytes(root)).unwrap();
    saved.diagnostics.into_iter().map(|it| it.message).collect()
}

fn refusal(app: &mut App, root: Entity) -> String {
    try_save(app, SaveIfc::to_bytes(root))
        .map(|_| ())
        .unwrap_err()
}

fn copy(app: &mut App, names: &[&str], height: f32) -> Vec<Entity> {
    let originals: Vec<Entity> = names.iter().map(|name| named(app, name)).collect();
    let copies = edit::duplicate(app.world_mut(), &originals);
    edit::shift(
        app.world_mut(),
        &copies,
        Transform::from_xyz(0.0, height, 0.0),
    );
    copies
}

fn first_item(app: &mut App, name: &str) -> Entity {
    let product = named(app, name);
    let world = app.world();
    let mut children = world.get::<Children>(product).unwrap().iter();
    let body = children.find(|it| world.get::<IfcBody>(*it).is_some());
    world.get::<Children>(body.unwrap()).unwrap()[0]
}

fn set_depth(sweep: &mut Sweep, new: f64) {
    let SweepPath::Extrusion { depth, .. } = &mut sweep.path else {
        panic!("it is no extrusion");
    };
    *depth = new;
}

fn stretch(app: &mut App, name: &str, depth: f64) {
    let item = first_item(app, name);
    set_depth(
        &mut app.world_mut().get_mut::<IfcSweep>(item).unwrap(),
        depth,
    );
}

/// The long wall's quantities, on one line.
fn amounts(text: &str) -> String {
    let model = IfcModel::from_bytes(text, default()).unwrap();
    let sets = model.property_sets(StepId(43)).into_iter();
    let properties = sets.flat_map(|set| set.properties);
    let pairs: Vec<_> = properties
        .map(|it| format!("{}={}", it.name, it.value))
        .collect();
    pairs.join(" ")
}

#[test]
fn a_new_depth_keeps_the_profile_with_its_name_and_its_material() {
    let (mut app, root) = open_works("IFC4");
    stretch(&mut app, "Beam", 6.0);
    let text = round_trip(&mut app, root);
    let solid = records(&text)[&71];
    assert!(solid.starts_with("IFCEXTRUDEDAREASOLID(#70,") && solid.ends_with(",6.);"));
    assert_eq!(count(&text, "IfcCircleProfileDef"), 1);
    assert_eq!(messages(&mut app, root), [""; 0]);
}

#[test]
fn a_new_profile_says_that_the_old_name_is_gone() {
    let (mut app, root) = open_works("IFC4");
    let item = first_item(&mut app, "Beam");
    app.world_mut().get_mut::<IfcSweep>(item).unwrap().profile = Profile::circle(0.3);
    assert_eq!(
        messages(&mut app, root),
        ["Beam: its profile has changed, and is not 'Round 200' now"]
    );
}

#[test]
fn an_edited_operand_keeps_its_layer_and_the_others_keep_their_records() {
    let (mut app, root) = open_works("IFC4");
    let item = first_item(&mut app, "Strut");
    let mut boolean = app.world_mut().get_mut::<IfcBoolean>(item).unwrap();
    let BooleanNode::Solid {
        shape: Shape::Sweep(sweep),
        ..
    } = &mut boolean.nodes[0]
    else {
        panic!("the strut is a clipped sweep");
    };
    set_depth(sweep, 2.0);
    let text = round_trip(&mut app, root);
    let records = records(&text);
    let (operand, _) = (records.iter())
        .find(|(_, it)| it.starts_with("IFCEXTRUDEDAREASOLID(#70,") && it.ends_with(",2.);"))
        .unwrap();
    assert_eq!(
        records[&77],
        format!("IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#{operand},#75);")
    );
    assert!(records[&76].contains(&format!("(#75,#{operand})")));
}

#[test]
fn quantities_follow_a_new_height_or_are_removed_with_a_diagnostic() {
    for schema in SCHEMAS {
        let (mut app, root) = open_works(schema);
        stretch(&mut app, "Long wall", 4.5);
        let text = round_trip(&mut app, root);
        assert_eq!(
            amounts(&text),
            "Height=4.5 Length=4000 GrossVolume=3600 NetVolume=3.2 Faces.NetSideArea=16 Faces.Ties=12"
        );
        assert!(text.contains(",4.,0.2,4.5);"), "the bounding box is stale");
        assert_eq!(
            messages(&mut app, root),
            ["Long wall: its shape has changed, so its Plaster is removed"]
        );
    }
}

#[test]
fn quantities_follow_an_opening_but_no_move() {
    let before = amounts(&works("IFC4", [0.0; 3]));
    let (mut app, root) = open_works("IFC4");
    let [wall, hole] = ["Long wall", "Hole"].map(|name| named(&mut app, name));
    for product in [wall, hole] {
        shift(&mut app, product, Transform::from_xyz(0.5, 0.0, 0.0));
    }
    assert_eq!(amounts(&round_trip(&mut app, root)), before);
    delete(&mut app, hole);
    assert_eq!(
        amounts(&round_trip(&mut app, root)),
        "Height=3 Length=4000 GrossVolume=2400 NetVolume=2.4 Faces.NetSideArea=12 Faces.Ties=12"
    );
}

#[test]
fn quantities_stay_when_a_body_is_turned_within_its_product() {
    let (mut app, root) = open_works("IFC4");
    let item = first_item(&mut app, "Long wall");
    let turn = Transform::from_rotation(Quat::from_rotation_y(0.5));
    app.world_mut().entity_mut(item).insert(turn);
    assert!(
        amounts(&round_trip(&mut app, root)).starts_with("Height=3 Length=4000 GrossVolume=2400 ")
    );
}

#[test]
fn a_quantity_that_was_set_stays_as_it_was_set() {
    let (mut app, root) = open_works("IFC4");
    stretch(&mut app, "Long wall", 4.5);
    let wall = named(&mut app, "Long wall");
    let edits = IfcPropertyEdits::default().with("Amounts", "Faces.Plaster", Value::Real(25.0));
    app.world_mut().entity_mut(wall).insert(edits);
    assert!(amounts(&round_trip(&mut app, root)).contains("Faces.Plaster=25 "));
}

#[test]
fn the_quantities_of_an_original_stay_when_its_copy_is_scaled() {
    for schema in SCHEMAS {
        let (mut app, root) = open_works(schema);
        let copies = copy(&mut app, &["Long wall"], 3.0);
        app.world_mut()
            .get_mut::<Transform>(copies[0])
            .unwrap()
            .scale
            .x = 2.0;
        let text = round_trip(&mut app, root);
        assert_eq!(amounts(&text), amounts(&works(schema, [0.0; 3])));
        assert!(text.contains(",8000.") && text.contains(",4800."));
    }
}

#[test]
fn each_copy_of_a_storey_has_its_own_elevation_joins_ports_and_boundaries() {
    for schema in SCHEMAS {
        let (mut app, root) = open_works(schema);
        let storey = named(&mut app, "Ground");
        for height in [3.0, 6.5] {
            let copies = edit::duplicate(app.world_mut(), &[storey]);
            edit::shift(
                app.world_mut(),
                &copies,
                Transform::from_xyz(0.0, height, 0.0),
            );
        }
        let text = round_trip(&mut app, root);
        for end in [
            ".ELEMENT.,0.",
            ".ELEMENT.,3.",
            ".ELEMENT.,6.5",
            ".INTERNAL.,3.05",
        ] {
            assert_eq!(text.matches(&format!("{end});")).count(), 1, "{end}");
        }
        let model = IfcModel::from_bytes(&*text, default()).unwrap();
        for class in [
            "IFCRELCONNECTSPATHELEMENTS(",
            "IFCRELCONNECTSPORTS(",
            "IFCRELSPACEBOUNDARY(",
        ] {
            let relationships = records(&text)
                .into_iter()
                .filter(|(_, it)| it.starts_with(class));
            let attributes =
                relationships.flat_map(|(id, _)| model.attributes(StepId(id)).split_off(4));
            let ends = BTreeSet::from_iter(attributes.flat_map(|it| references(&it.value)));
            assert_eq!(ends.len(), 6, "{class}");
        }
        assert_eq!(count(&text, "IfcGridAxis"), 6);
    }
}

#[test]
fn only_what_is_copied_together_is_connected() {
    let (mut app, root) = open_works("IFC4");
    copy(&mut app, &["Long wall"], 3.0);
    copy(&mut app, &["Short wall"], 3.0);
    copy(&mut app, &["First pipe", "Second pipe"], 3.0);
    let text = round_trip(&mut app, root);
    let classes = [
        "IfcRelConnectsPathElements",
        "IfcRelSpaceBoundary",
        "IfcRelConnectsPorts",
    ];
    assert_eq!(classes.map(|class| count(&text, class)), [1, 1, 2]);
}

#[test]
fn a_copied_marking_adheres_to_its_element() {
    for (name, relationships) in [("Marking", 1), ("Short wall", 2)] {
        let (mut app, root) = open_works("IFC4X3_ADD2");
        copy(&mut app, &[name], 1.0);
        let text = round_trip(&mut app, root);
        assert_eq!(count(&text, "IfcSurfaceFeature"), 2);
        assert_eq!(count(&text, "IfcRelAdheresToElement"), relationships);
    }
}

#[test]
fn a_group_goes_with_its_last_member_only_where_it_cannot_be_empty() {
    for (schema, groups) in [("IFC2X3", 0), ("IFC4", 1)] {
        let (mut app, root) = open_works(schema);
        let column = named(&mut app, "Column");
        delete(&mut app, column);
        assert_eq!(count(&round_trip(&mut app, root), "IfcSystem"), groups);
        let notes = messages(&mut app, root);
        assert_eq!(
            notes
                .iter()
                .filter(|it| it.starts_with("Frame: removed"))
                .count(),
            1 - groups
        );
    }
}

#[test]
fn an_empty_name_is_written_as_the_class_needs_it() {
    let (mut app, root) = open_works("IFC4");
    for name in ["Lamp", "Beam"] {
        let product = named(&mut app, name);
        app.world_mut().entity_mut(product).insert(Name::new(""));
    }
    let text = round_trip(&mut app, root);
    assert!(records(&text)[&37].contains(",#89,'',") && records(&text)[&73].contains(",#89,$,"));
}

#[test]
fn a_name_is_refused_if_it_is_longer_than_the_schema_allows() {
    for (schema, length, fits) in [
        ("IFC4", 255, true),
        ("IFC4", 256, false),
        ("IFC2X3", 256, true),
    ] {
        let (mut app, root) = open_works(schema);
        let (lamp, name) = (named(&mut app, "Lamp"), "é".repeat(length));
        app.world_mut()
            .entity_mut(lamp)
            .insert(Name::new(name.clone()));
        if fits {
            round_trip(&mut app, root);
        } else {
            let reason = "a name must have at most 255 characters";
            assert_eq!(
                refusal(&mut app, root),
                format!("{name} cannot be saved: {reason}")
            );
        }
    }
}

#[test]
fn an_edit_that_the_schema_forbids_is_refused_with_the_name_and_the_reason() {
    let (mut app, root) = open_works("IFC4X3_ADD2");
    let [marking, storey] = ["Marking", "Ground"].map(|name| named(&mut app, name));
    app.world_mut().entity_mut(marking).insert(ChildOf(storey));
    assert_eq!(
        refusal(&mut app, root),
        "Marking cannot be saved: in IFC4X3 an IfcSurfaceFeature cannot do without its IfcRelAdheresToElement"
    );

    let (mut app, root) = open_works("IFC4");
    let wall = named(&mut app, "Short wall");
    app.world_mut().get_mut::<IfcProduct>(wall).unwrap().class = "IfcAnnotation".into();
    assert_eq!(
        refusal(&mut app, root),
        "Short wall cannot be saved: an IfcAnnotation cannot be the RelatedElement of an IfcRelConnectsPathElements"
    );
}

#[test]
fn a_fault_that_the_file_had_refuses_no_edit_and_no_copy() {
    let file = works("IFC4", [0.0; 3]).replace("$,$,#43,#47)", "$,$,#43,#99)");
    let (mut app, root) = open(file);
    let hole = named(&mut app, "Hole");
    app.world_mut().entity_mut(hole).insert(Name::new("Stray"));
    edit::duplicate(app.world_mut(), &[hole]);
    assert_eq!(count(&save(&mut app, root), "IfcOpeningElement"), 2);
}
