//! Closed shells and planar faces.

use bevy_ifc::rules::{Rule::*, Severity};

use super::*;

/// A tetrahedron as the faceted B-rep #50.
pub fn faceted() -> String {
    let face = |(n, [a, b, c]): (u32, [u32; 3])| {
        format!(
            "#6{n}=IFCFACE((#7{n}));#7{n}=IFCFACEOUTERBOUND(#8{n},.T.);#8{n}=IFCPOLYLOOP((#10{a},#10{b},#10{c}));"
        )
    };
    let faces: String = (1..).zip(FACES).map(face).collect();
    let records =
        format!("#50=IFCFACETEDBREP(#51);#51=IFCCLOSEDSHELL((#61,#62,#63,#64));{CORNERS}{faces}");
    product("'Body','Brep'", "#50", &records)
}

/// A tetrahedron as the closed face set #50. Its apex is there twice.
pub fn face_set() -> String {
    let records = "#50=IFCTRIANGULATEDFACESET(#51,$,.T.,((1,3,2),(1,2,4),(2,3,4),(3,1,5)),$);\
        #51=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(0.,1.,0.),(0.,0.,1.),(-0.,0.,1.)));";
    product("'Body','Tessellation'", "#50", records)
}

#[test]
fn a_faceted_shell_uses_each_edge_once_each_way() {
    assert_eq!(broken(&faceted()), []);
    assert_eq!(broken(&with(&faceted(), "#61,#62", "#62")), [Gem001]);
    assert_eq!(
        broken(&with(
            &faceted(),
            "(#101,#103,#102)",
            "(#101,#103,#103,#102)"
        )),
        [Gem001]
    );
    let flipped = with(&faceted(), "#81,.T.", "#81,.F.");
    assert_eq!(broken(&flipped), [Gem001]);
    assert_eq!(
        broken(&with(&flipped, "(#101,#103,#102)", "(#101,#102,#103)")),
        []
    );
}

#[test]
fn only_a_face_set_that_says_so_must_be_closed() {
    assert_eq!(broken(&face_set()), []);
    let open = with(&face_set(), "(1,3,2),", "");
    assert_eq!(broken(&open), [Gem001]);
    assert_eq!(broken(&with(&open, "$,.T.,(", "$,.F.,(")), []);
}

#[test]
fn the_operands_of_a_boolean_are_checked() {
    let cut = with(
        &faceted(),
        "'Brep',(#50));",
        "'CSG',(#52));#52=IFCBOOLEANRESULT(.UNION.,#30,#50);",
    );
    assert_eq!(broken(&cut), []);
    assert_eq!(broken(&with(&cut, "#61,#62", "#62")), [Gem001]);
}

#[test]
fn a_polygon_and_its_holes_lie_in_one_plane() {
    let square = |corner: f64, hole: f64| {
        let points = [
            (0, 0, 0.0),
            (9, 0, 0.0),
            (9, 9, corner),
            (0, 9, 0.0),
            (2, 2, hole),
            (2, 3, 0.0),
            (3, 2, 0.0),
        ];
        let point = |(n, (x, y, z))| format!("#10{n}=IFCCARTESIANPOINT((500000{x}.,{y}.,{z:.9}));");
        let records = format!(
            "#50=IFCSHELLBASEDSURFACEMODEL((#51));#51=IFCOPENSHELL((#52));#52=IFCFACE((#54,#53));\
             #53=IFCFACEOUTERBOUND(#55,.T.);#54=IFCFACEBOUND(#56,.T.);#55=IFCPOLYLOOP((#101,#102,#103,#104));\
             #56=IFCPOLYLOOP((#105,#106,#107));{}",
            (1..).zip(points).map(point).collect::<String>()
        );
        broken(&product("'Body','SurfaceModel'", "#50", &records))
    };
    assert_eq!(square(2e-5, 0.0), []);
    assert_eq!(square(1e-3, 0.0), [Brp003]);
    assert_eq!(square(0.0, 1e-4), [Brp003]);
}

#[test]
fn findings_are_grouped_by_cause_with_the_worst_first() {
    let bent = |id: u32, lift: f64| {
        format!(
            "#{id}=IFCPOLYGONALFACESET(#{id}1,.F.,(#{id}2),$);#{id}2=IFCINDEXEDPOLYGONALFACE((1,2,3,4));\
             #{id}1=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(1.,1.,{lift:?}),(0.,1.,0.)));"
        )
    };
    let records = [
        bent(50, 1e-7),
        bent(51, 2e-7),
        bent(52, 3e-7),
        bent(53, 0.01),
        bent(54, 0.02),
    ]
    .concat();
    let text = product("'Hull','Tessellation'", "#50,#51,#52,#53,#54", &records);
    let (app, root) = checked(with(&text, "1.E-05", "1.E-09"));
    let groups = app.world().get::<IfcFindings>(root).unwrap().groups();
    let summary: Vec<_> = groups
        .iter()
        .map(|group| (group.severity, group.rule, group.findings.len()))
        .collect();
    let expected = [
        (Severity::Shape, Rule::Brp003, 2),
        (Severity::Description, Rule::Gem004, 1),
        (Severity::Negligible, Rule::Brp003, 3),
    ];
    assert_eq!(summary, expected);
    assert_eq!(
        groups[0].cause,
        "face … is … m out of its plane, and the precision is … m"
    );
}
