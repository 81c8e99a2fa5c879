//! The rules for labels, items and maps.

use bevy_ifc::rules::Rule::*;

use super::{shells::faceted, *};

fn labelled(labels: &str) -> String {
    product(labels, "#30", "")
}

fn in_schema(text: &str, schema: &str) -> String {
    with(text, "'IFC4'", &format!("'{schema}'"))
}

#[test]
fn a_representation_has_both_labels() {
    assert_eq!(broken(&labelled("'Body','SweptSolid'")), []);
    assert_eq!(
        broken(&labelled("$,'SweptSolid'")),
        [HasRepresentationIdentifier]
    );
    assert_eq!(
        broken(&in_schema(&labelled("$,'SweptSolid'"), "IFC2X3")),
        []
    );
    assert_eq!(broken(&labelled("'Body',$")), [HasRepresentationType]);
}

#[test]
fn labels_are_those_of_the_schema() {
    for labels in [
        "'Hull','SweptSolid'",
        "'body','SweptSolid'",
        "'Body','Solid'",
        "'Body','Shell'",
    ] {
        assert_eq!(broken(&labelled(labels)), [Gem004], "{labels}");
    }
    assert_eq!(
        broken(&in_schema(&labelled("'Hull','SweptSolid'"), "IFC2X3")),
        []
    );
    let fallback = labelled("'Body-Fallback','SweptSolid'");
    assert_eq!(broken(&fallback), [Gem004]);
    assert_eq!(broken(&in_schema(&fallback, "IFC4X3_ADD2")), []);
    let topology = |labels| {
        with(
            &product(labels, "#50", "#50=IFCVERTEXPOINT(#1);"),
            "#22=IFCSHAPE",
            "#22=IFCTOPOLOGY",
        )
    };
    assert_eq!(broken(&topology("'Reference','Vertex'")), []);
    assert_eq!(broken(&topology("'Reference','Point'")), [Gem004]);
}

#[test]
fn identifiers_of_one_product_differ() {
    let two = |second: &str| {
        let other = format!("#23=IFCSHAPEREPRESENTATION(#6,'{second}','SweptSolid',(#30));");
        with(
            &product("'Body','SweptSolid'", "#30", &other),
            "(#22)",
            "(#22,#23)",
        )
    };
    assert_eq!(broken(&two("Clearance")), []);
    assert_eq!(broken(&two("Body")), [Gem003]);
}

#[test]
fn a_box_is_one_bounding_box() {
    let boxes = "#50=IFCBOUNDINGBOX(#1,1.,1.,1.);#51=IFCBOUNDINGBOX(#1,2.,1.,1.);";
    assert_eq!(broken(&product("'Box','BoundingBox'", "#50", boxes)), []);
    assert_eq!(
        broken(&product("'Box','BoundingBox'", "#50,#51", boxes)),
        [CorrectItemsForType]
    );
    assert_eq!(
        broken(&product("'Body','BoundingBox'", "#50", boxes)),
        [Bbx001]
    );
    assert_eq!(broken(&labelled("'Box','SweptSolid'")), [Bbx001]);
}

#[test]
fn items_suit_the_type() {
    assert_eq!(broken(&labelled("'Body','SolidModel'")), []);
    assert_eq!(broken(&labelled("'Body','Brep'")), [CorrectItemsForType]);
    let line = "#50=IFCPOLYLINE((#1,#51));#51=IFCCARTESIANPOINT((1.,0.,0.));";
    assert_eq!(broken(&product("'Axis','Curve3D'", "#50", line)), []);
    assert_eq!(
        broken(&product("'Axis','Curve2D'", "#50", line)),
        [CorrectItemsForType]
    );
    let unused = "#50=IFCSHAPEREPRESENTATION(#6,'Body','CSG',(#30));";
    assert_eq!(
        broken(&product("'Body','SweptSolid'", "#30", unused)),
        [CorrectItemsForType]
    );
}

#[test]
fn a_reference_swept_solid_does_not_taper() {
    let tapered = "#50=IFCEXTRUDEDAREASOLIDTAPERED(#31,#5,#4,1.,#31);";
    assert_eq!(broken(&labelled("'Reference','SweptSolid'")), []);
    assert_eq!(
        broken(&product("'Reference','SweptSolid'", "#50", tapered)),
        [CorrectItemsForType, ReferenceSweptSolid]
    );
}

#[test]
fn a_body_surface_model_holds_no_solids() {
    let solid = with(&faceted(), "'Brep'", "'SurfaceModel'");
    assert_eq!(
        broken(&with(
            &solid,
            "IFCFACETEDBREP(#51)",
            "IFCSHELLBASEDSURFACEMODEL((#51))"
        )),
        []
    );
    assert_eq!(broken(&solid), [CorrectItemsForType, BodySurfaceModel]);
    assert_eq!(broken(&in_schema(&solid, "IFC2X3")), []);
}

#[test]
fn the_advanced_brep_body_of_a_type_holds_breps() {
    let kind = "#44=IFCFURNITURETYPE('t',$,$,$,$,$,(#40));#40=";
    let typed = |item: &str| {
        with(
            &with(&faceted(), "#40=", kind),
            "'SweptSolid',(#30)",
            &format!("'AdvancedBrep',({item})"),
        )
    };
    assert_eq!(broken(&typed("#50")), []);
    assert_eq!(
        broken(&typed("#30")),
        [CorrectItemsForType, TypeBodyAdvancedBrep]
    );
}

#[test]
fn maps_share_the_identifier_and_one_type() {
    let second = "#50=IFCREPRESENTATIONMAP(#5,#51);#51=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#30)); \
        #52=IFCMAPPEDITEM(#50,#43);";
    let text = product("'Body','MappedRepresentation'", "#42,#52", second);
    assert_eq!(broken(&text), []);
    assert_eq!(
        broken(&with(
            &text,
            "'Body','SweptSolid'",
            "'Clearance','SweptSolid'"
        )),
        [Mpd001]
    );
    assert_eq!(
        broken(&with(&text, "'SweptSolid'", "'SolidModel'")),
        [Mpd001]
    );
}
