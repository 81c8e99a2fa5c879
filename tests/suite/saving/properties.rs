//! Edited property values.

use super::*;

fn with_edit(file: &str, id: u64, set: &str, name: &str, value: Value) -> Result<String, String> {
    let (mut app, root) = open(file);
    let object = by_id(&app, root, id);
    let edits = IfcPropertyEdits::default().with(set, name, value);
    app.world_mut().entity_mut(object).insert(edits);
    let text = String::from_utf8(try_save(&mut app, SaveIfc::to_bytes(root))?.bytes).unwrap();
    assert_whole(&text);
    Ok(text)
}

fn value(text: &str, id: u64, set: &str, name: &str) -> Value {
    let model = IfcModel::from_bytes(text, default()).unwrap();
    model.property(StepId(id), set, name).unwrap().value
}

#[test]
fn a_shared_property_changes_for_one_product_and_keeps_its_type() {
    let text = with_edit(&twins(), 30, "Sizes", "Span", Value::Integer(3)).unwrap();
    assert!(text.contains("('Span',$,IFCLENGTHMEASURE(3.),$)"));
    assert_eq!(value(&text, 30, "Sizes", "Span"), Value::Real(3.0));
    assert_eq!(value(&text, 31, "Sizes", "Span"), Value::Real(2.5));
}

#[test]
fn the_value_that_is_there_already_changes_nothing() {
    let text = with_edit(&twins(), 30, "Sizes", "Span", Value::Real(2.5));
    assert_eq!(text, Ok(twins()));
}

#[test]
fn a_property_of_a_type_is_overridden_for_a_product_and_changed_for_the_type() {
    let [set, name] = ["Pset_WallCommon", "IsExternal"];
    let [east, south, kind] = [394, 322, 105];
    let text = with_edit(sample(), east, set, name, Value::Boolean(false)).unwrap();
    assert_eq!(value(&text, east, set, name), Value::Boolean(false));
    assert_eq!(value(&text, south, set, name), Value::Boolean(true));
    assert_eq!(
        count(&text, "IfcPropertySet"),
        count(sample(), "IfcPropertySet")
    );

    let text = with_edit(sample(), kind, set, name, Value::Boolean(false)).unwrap();
    assert_eq!(value(&text, south, set, name), Value::Boolean(false));
    assert_eq!(
        value(&text, 339, "Pset_WindowCommon", name),
        Value::Boolean(true)
    );
}

#[test]
fn each_kind_of_property_takes_a_value() {
    let file = twins()
        .replace("(#40));", "(#40,#43,#44,#45,#46));")
        .replace(
            "#50=",
            "#43=IFCPROPERTYENUMERATEDVALUE('Status',$,(IFCLABEL('NEW')),$);
#44=IFCPROPERTYLISTVALUE('Holes',$,(IFCINTEGER(1),IFCINTEGER(2)),$);
#45=IFCPROPERTYBOUNDEDVALUE('Load',$,IFCREAL(2.),IFCREAL(1.),$,$);
#46=IFCCOMPLEXPROPERTY('Foot',$,'Foot',(#40));
#47=IFCQUANTITYVOLUME('Net',$,$,2.,$);
#48=IFCELEMENTQUANTITY('0000000000000000000048',$,'Amounts',$,$,(#47));
#49=IFCRELDEFINESBYPROPERTIES('0000000000000000000049',$,$,$,(#30),#48);
#50=",
        );
    let bounds = [Value::Real(0.5), Value::Real(4.0), Value::Unset];
    for (set, name, new) in [
        ("Sizes", "Status", Value::Text("DEMOLISH".into())),
        (
            "Sizes",
            "Holes",
            Value::List(vec![Value::Integer(7), Value::Integer(8)]),
        ),
        ("Sizes", "Load", Value::Bounded(bounds.into())),
        ("Sizes", "Foot.Span", Value::Real(0.4)),
        ("Sizes", "Colour", Value::Text("L'ocre".into())),
        ("Amounts", "Net", Value::Real(1.75)),
        ("Ours", "Checked", Value::Boolean(true)),
    ] {
        let text = with_edit(&file, 30, set, name, new.clone()).unwrap();
        assert_eq!(value(&text, 30, set, name), new);
        assert_eq!(value(&text, 30, "Sizes", "Span"), Value::Real(2.5));
    }
    let refused = with_edit(&file, 30, "Amounts", "Net", Value::Text("Much".into()));
    assert!(
        refused
            .unwrap_err()
            .starts_with("First cannot be saved: Net")
    );
}

#[test]
fn a_value_that_its_type_cannot_hold_is_refused() {
    let file = |property: &str| {
        let choices =
            "#43=IFCPROPERTYENUMERATION('Span',(IFCLABEL('Short'),IFCLABEL('Long')),$);\n#50=";
        let old = "IFCPROPERTYSINGLEVALUE('Span',$,IFCLENGTHMEASURE(2.5),$)";
        twins().replace(old, property).replace("#50=", choices)
    };
    let with = |property: &str, new: Value| with_edit(&file(property), 30, "Sizes", "Span", new);
    let single = |old: &str| format!("IFCPROPERTYSINGLEVALUE('Span',$,{old},$)");
    let text = |text: &str| Value::Text(text.into());
    for (property, good, bad, reason) in [
        (
            single("IFCLENGTHMEASURE(1.)"),
            Value::Real(-1.5),
            text("Far"),
            "be a finite number",
        ),
        (
            single("IFCPOSITIVELENGTHMEASURE(1.)"),
            Value::Real(0.5),
            Value::Real(0.0),
            "be more than 0",
        ),
        (
            single("IFCNORMALISEDRATIOMEASURE(0.)"),
            Value::Real(1.0),
            Value::Real(1.5),
            "be at most 1",
        ),
        (
            single("IFCINTEGER(1)"),
            Value::Integer(2),
            Value::Real(2.5),
            "be a whole number",
        ),
        (
            single("IFCBOOLEAN(.T.)"),
            Value::Boolean(false),
            Value::Enumeration("UNKNOWN".into()),
            "be true or false",
        ),
        (
            single("IFCLABEL('A')"),
            text("B"),
            text(&"B".repeat(256)),
            "have at most 255 characters",
        ),
        (
            "IFCPROPERTYENUMERATEDVALUE('Span',$,(IFCLABEL('Short')),#43)".into(),
            text("Long"),
            text("Huge"),
            "be one of its enumeration",
        ),
        (
            "IFCQUANTITYLENGTH('Span',$,$,1.,$)".into(),
            Value::Real(0.0),
            Value::Real(-1.0),
            "be at least 0",
        ),
    ] {
        let model = IfcModel::from_bytes(file(&property), default()).unwrap();
        let check = |new| check_property(&model, StepId(30), "Sizes", "Span", new);
        assert_eq!(
            [&good, &bad].map(check),
            [Ok(()), Err(format!("the value must {reason}"))]
        );
        assert_eq!(
            value(&with(&property, good.clone()).unwrap(), 30, "Sizes", "Span"),
            good
        );
        assert_eq!(
            with(&property, bad),
            Err(format!(
                "First cannot be saved: Span: the value must {reason}"
            ))
        );
    }
}
