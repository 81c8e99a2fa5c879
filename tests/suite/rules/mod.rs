//! The rule checks: each rule kept and broken, and findings that follow edits.

mod advanced;
mod edits;
mod representations;
mod shells;

use bevy::prelude::*;
use bevy_ifc::rules::{IfcFindings, IfcRulesPlugin, Rule};

use crate::support::{SAMPLE, app, file, load};

/// The extrusion #30 and the mapped item #42, whose map #40 holds that extrusion as a `Body`.
const ITEMS: &str = "#31=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.);#30=IFCEXTRUDEDAREASOLID(#31,#5,#4,1.);\
    #40=IFCREPRESENTATIONMAP(#5,#41);#41=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#30));\
    #42=IFCMAPPEDITEM(#40,#43);#43=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);";

/// The corners #101 to #104 of a tetrahedron, and its faces wound outward.
const CORNERS: &str = "#101=IFCCARTESIANPOINT((0.,0.,0.));#102=IFCCARTESIANPOINT((1.,0.,0.));\
    #103=IFCCARTESIANPOINT((0.,1.,0.));#104=IFCCARTESIANPOINT((0.,0.,1.));";
const FACES: [[u32; 3]; 4] = [[1, 3, 2], [1, 2, 4], [2, 3, 4], [3, 1, 4]];

/// A file with the product #20, whose representation #22 has these labels and items.
fn product(labels: &str, items: &str, records: &str) -> String {
    file(&format!(
        "#20=IFCBUILDINGELEMENTPROXY('p',$,'Thing',$,$,$,#21);#21=IFCPRODUCTDEFINITIONSHAPE($,$,(#22));\
         #22=IFCSHAPEREPRESENTATION(#6,{labels},({items}));{ITEMS}{records}"
    ))
}

/// The same text with one part changed.
#[track_caller]
fn with(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old}");
    text.replacen(old, new, 1)
}

fn checked(text: impl Into<Vec<u8>>) -> (App, Entity) {
    let mut app = app();
    app.add_plugins(IfcRulesPlugin);
    let root = load(&mut app, text);
    (app, root)
}

fn rules_of(app: &App, root: Entity) -> Vec<Rule> {
    let mut rules: Vec<Rule> = app
        .world()
        .get::<IfcFindings>(root)
        .unwrap()
        .iter()
        .map(|it| it.rule)
        .collect();
    rules.sort();
    rules
}

fn broken(text: &str) -> Vec<Rule> {
    let (app, root) = checked(text);
    rules_of(&app, root)
}

#[test]
fn the_sample_and_an_empty_file_break_no_rule() {
    let (app, root) = checked(SAMPLE);
    assert_eq!(**app.world().get::<IfcFindings>(root).unwrap(), []);
    assert_eq!(broken(&file("")), []);
}

#[test]
fn a_finding_is_one_line_that_leads_to_its_entity() {
    let (app, root) = checked(product("'Bo\\X\\1B\\X\\0Ady','SweptSolid'", "#30", ""));
    let [finding] = &**app.world().get::<IfcFindings>(root).unwrap() else {
        panic!()
    };
    assert_eq!(
        finding.to_string(),
        "GEM004 #22 IFC4 has no identifier 'Bo  dy'"
    );
    assert_eq!(
        app.world()
            .get::<bevy_ifc::IfcRepresentation>(finding.entity.unwrap())
            .unwrap()
            .id,
        finding.id
    );
}

#[test]
fn every_rule_is_in_the_manual() {
    let manual = include_str!("../../../docs/rules.md");
    Rule::ALL
        .iter()
        .for_each(|rule| assert!(manual.contains(&format!("`{rule}`")), "{rule}"));
}
