//! What people look for in a file beside its shapes, and what they are told about it.

use bevy::prelude::*;
use bevy_ifc::{DiagnosticKind::Warning, IfcModel, RepresentationIdentifier, properties::Value};

use super::{Draft, add, id};
use crate::support::named;

fn lines(things: &[impl ToString]) -> Vec<String> {
    things.iter().map(ToString::to_string).collect()
}

#[test]
fn a_classification_names_its_system_and_overrides_that_of_the_type() {
    let draft = Draft::default();
    let wall = draft.wall("Wall", &draft.cube());
    let kind = add!(draft, "IFCWALLTYPE('',$,'Type',$,$,$,$,$,$,$)");
    add!(draft, "IFCRELDEFINESBYTYPE('',$,$,$,({wall}),{kind})");
    let [codes, costs] =
        ["Codes", "Costs"].map(|name| add!(draft, "IFCCLASSIFICATION($,$,$,'{name}',$,$,$)"));
    let walls = add!(
        draft,
        "IFCCLASSIFICATIONREFERENCE($,'2','Walls',{codes},$,$)"
    );
    let outer = add!(
        draft,
        "IFCCLASSIFICATIONREFERENCE($,'2.1','Outer walls',{walls},$,$)"
    );
    let masonry = add!(draft, "IFCCLASSIFICATIONREFERENCE($,'331',$,{costs},$,$)");
    for (object, reference) in [(&wall, &outer), (&kind, &walls), (&kind, &masonry)] {
        add!(
            draft,
            "IFCRELASSOCIATESCLASSIFICATION('',$,$,$,({object}),{reference})"
        );
    }
    let found = draft.model().classifications(id(&wall));
    assert_eq!(lines(&found), ["2.1 Outer walls (Codes)", "331 (Costs)"]);
    assert!(!found[0].from_type && found[1].from_type);
}

#[test]
fn elements_have_groups_and_ports_in_either_schema() {
    let draft = Draft::default();
    let [pipe, tap] = ["Pipe", "Tap"].map(|name| draft.wall(name, &draft.cube()));
    let outlet = add!(draft, "IFCDISTRIBUTIONPORT('',$,'Out',$,$,$,$,.SOURCE.)");
    let inlet = add!(draft, "IFCDISTRIBUTIONPORT('',$,'In',$,$,$,$,.SINK.)");
    add!(draft, "IFCRELNESTS('',$,$,$,{pipe},({outlet}))");
    add!(draft, "IFCRELCONNECTSPORTTOELEMENT('',$,$,$,{inlet},{tap})");
    add!(draft, "IFCRELCONNECTSPORTS('',$,$,$,{outlet},{inlet},$)");
    let water = add!(draft, "IFCDISTRIBUTIONSYSTEM('',$,'Water',$,$,$,$)");
    let zone = add!(draft, "IFCZONE('',$,$,$,$,$)");
    add!(
        draft,
        "IFCRELASSIGNSTOGROUP('',$,$,$,({pipe},{tap}),$,{water})"
    );
    add!(draft, "IFCRELASSIGNSTOGROUP('',$,$,$,({pipe}),$,{zone})");

    let model = draft.model();
    let groups = model.groups(id(&pipe));
    assert_eq!(lines(&groups), ["Water", "IfcZone"]);
    assert!(groups[0].is_system() && !groups[1].is_system());
    assert_eq!(model.members(id(&water)), [id(&pipe), id(&tap)]);
    for (element, flow, partner) in [(&pipe, "SOURCE", &tap), (&tap, "SINK", &pipe)] {
        let port = model.ports(id(element)).remove(0);
        assert_eq!(port.flow.as_deref(), Some(flow));
        assert_eq!(port.connected_to, Some(id(partner)));
    }
    let app = &mut draft.open().app;
    let [inlet, tap] = ["In", "Tap"].map(|name| named(app, name));
    assert_eq!(app.world().get(inlet), Some(&ChildOf(tap)));
}

#[test]
fn a_material_has_properties_and_a_name_in_place_of_its_id() {
    for (schema, set) in [
        ("IFC4", "IFCMATERIALPROPERTIES('Concrete',$,(LIST),OWNER)"),
        (
            "IFC2X3",
            "IFCEXTENDEDMATERIALPROPERTIES(OWNER,(LIST),$,'Concrete')",
        ),
    ] {
        let draft = Draft::default();
        let wall = draft.wall("Wall", &draft.cube());
        let material = add!(draft, "IFCMATERIAL('C30')");
        add!(
            draft,
            "IFCRELASSOCIATESMATERIAL('',$,$,$,({wall}),{material})"
        );
        let grain = add!(
            draft,
            "IFCPROPERTYSINGLEVALUE('Grain',$,IFCLENGTHMEASURE(0.016),$)"
        );
        draft.record(set.replace("LIST", &grain).replace("OWNER", &material));
        let text = draft.text().replace("'IFC4'", &format!("'{schema}'"));
        let model = IfcModel::from_bytes(text, default()).unwrap();

        let material = model.materials(id(&wall))[0].id.unwrap();
        assert_eq!(
            model
                .property(material, "Concrete", "Grain")
                .unwrap()
                .to_string(),
            "0.016 m"
        );
        let references = Value::List(vec![Value::Reference(material), Value::Reference(id("#5"))]);
        assert_eq!(model.describe(&references), "C30, IfcAxis2Placement3D #5");
    }
}

#[test]
fn a_product_is_on_the_layers_of_its_shapes_and_a_grid_has_its_labels() {
    let draft = Draft::default();
    let cube = draft.cube();
    let body = draft.representation("Body", &cube);
    let wall = draft.product("IFCWALL", "Wall", "$", &body);
    add!(
        draft,
        "IFCPRESENTATIONLAYERASSIGNMENT('Walls',$,({body}),$)"
    );
    add!(
        draft,
        "IFCPRESENTATIONLAYERWITHSTYLE('Helpers',$,({cube}),$,.F.,.F.,.F.,())"
    );
    let line = draft.polyline(&[[0.0, 0.0], [0.0, 9.0]]);
    let [first, second] = [("A", "T"), ("1", "F")]
        .map(|(tag, sense)| add!(draft, "IFCGRIDAXIS('{tag}',{line},.{sense}.)"));
    let grid = add!(
        draft,
        "IFCGRID('',$,'Grid',$,$,$,$,({first}),({second}),$,$)"
    );

    let model = draft.model();
    let layers = model.layers(id(&wall));
    let layers: Vec<_> = layers
        .iter()
        .map(|layer| (layer.name.as_str(), layer.is_on))
        .collect();
    assert_eq!(layers, [("Walls", true), ("Helpers", false)]);
    let axes = model.grid_axes(id(&grid));
    let axes: Vec<_> = axes
        .iter()
        .map(|axis| (axis.label.as_deref(), axis.points[0].y))
        .collect();
    assert_eq!(axes, [(Some("A"), 0.0), (Some("1"), 9.0)]);
}

#[test]
fn a_file_with_no_body_says_what_it_has() {
    let draft = Draft::default();
    for identifier in ["Reference", "Surface", "Surface"] {
        draft.product(
            "IFCWALL",
            "Wall",
            "$",
            &draft.representation(identifier, &draft.cube()),
        );
    }
    let model = draft.model();
    let offered = [
        RepresentationIdentifier::Surface,
        RepresentationIdentifier::Reference,
    ];
    assert_eq!(model.shapes_without_body(), offered);
    assert!(
        draft.open().diagnostics()[0]
            .message
            .contains("'Surface' or 'Reference'")
    );

    draft.wall("With a body", &draft.cube());
    let model = draft.model();
    assert!(model.shapes_without_body().is_empty() && model.diagnostics().is_empty());
}

#[test]
fn a_second_project_and_a_second_world_coordinate_system_are_reported() {
    let draft = Draft::default();
    let context = add!(
        draft,
        "IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,$,{},$)",
        draft.at([9.0; 3])
    );
    let project = add!(draft, "IFCPROJECT('',$,'Second',$,$,$,$,({context}),#9)");
    let model = draft.model();
    let notes: Vec<_> = model
        .diagnostics()
        .iter()
        .map(|note| (note.id, note.kind))
        .collect();
    assert_eq!(notes, [(id(&context), Warning), (id(&project), Warning)]);
}
