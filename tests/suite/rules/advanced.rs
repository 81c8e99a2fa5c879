//! The rules for advanced B-reps.

use bevy_ifc::rules::Rule::*;

use super::*;

/// A tetrahedron as the advanced B-rep #50. The edge between corners 1 and 2 is #312, on the polyline #412.
pub fn advanced() -> String {
    let mut records = format!(
        "#50=IFCADVANCEDBREP(#51);#51=IFCCLOSEDSHELL((#61,#62,#63,#64));{CORNERS}\
         #121=IFCDIRECTION((0.,0.,-1.));#122=IFCDIRECTION((0.,-1.,0.));\
         #123=IFCDIRECTION((1.,1.,1.));#124=IFCDIRECTION((-1.,0.,0.));"
    );
    for (n, [a, b, c]) in (1..).zip(FACES) {
        records += &format!(
            "#20{n}=IFCVERTEXPOINT(#10{n});#6{n}=IFCADVANCEDFACE((#7{n}),#9{n},.T.);#7{n}=IFCFACEOUTERBOUND(#8{n},.T.);\
             #8{n}=IFCEDGELOOP((#5{a}{b},#5{b}{c},#5{c}{a}));#9{n}=IFCPLANE(#11{n});\
             #11{n}=IFCAXIS2PLACEMENT3D(#10{a},#12{n},$);"
        );
        for (a, b) in [(a, b), (b, c), (c, a)].into_iter().filter(|(a, b)| a < b) {
            records += &format!(
                "#3{a}{b}=IFCEDGECURVE(#20{a},#20{b},#4{a}{b},.T.);#4{a}{b}=IFCPOLYLINE((#10{a},#10{b}));\
                 #5{a}{b}=IFCORIENTEDEDGE(*,*,#3{a}{b},.T.);#5{b}{a}=IFCORIENTEDEDGE(*,*,#3{a}{b},.F.);"
            );
        }
    }
    product("'Body','AdvancedBrep'", "#50", &records)
}

fn broken_by(old: &str, new: &str) -> Vec<Rule> {
    broken(&with(&advanced(), old, new))
}

#[test]
fn a_sound_solid_breaks_no_rule() {
    assert_eq!(broken(&advanced()), []);
}

#[test]
fn faces_are_advanced_and_have_allowed_surfaces() {
    assert_eq!(
        broken_by("#61=IFCADVANCEDFACE", "#61=IFCFACESURFACE"),
        [HasAdvancedFaces]
    );
    assert_eq!(
        broken_by("IFCADVANCEDFACE((#71),#91,.T.)", "IFCFACE((#71))"),
        [HasAdvancedFaces, FacesHaveSurfaces]
    );
    let trimmed = "#91=IFCRECTANGULARTRIMMEDSURFACE(#99,-2.,-2.,2.,2.,.T.,.T.);#99=";
    assert_eq!(broken_by("#91=", trimmed), [AllowedSurfaces]);
}

#[test]
fn voids_have_advanced_faces() {
    let void = "IFCADVANCEDBREPWITHVOIDS(#51,(#52));#52=IFCCLOSEDSHELL((#53));#53=IFCADVANCEDFACE((#54),#56,.F.);\
        #54=IFCFACEBOUND(#55,.T.);#55=IFCVERTEXLOOP(#201);#56=IFCSPHERICALSURFACE(#5,0.1)";
    let hollow = with(&advanced(), "IFCADVANCEDBREP(#51)", void);
    assert_eq!(broken(&hollow), []);
    assert_eq!(
        broken(&with(&hollow, "#53=IFCADVANCEDFACE", "#53=IFCFACESURFACE")),
        [VoidsHaveAdvancedFaces]
    );
}

#[test]
fn edges_have_allowed_curves_and_points() {
    assert_eq!(
        broken_by("IFCEDGECURVE(#201,#202,#412,.T.)", "IFCEDGE(#201,#202)"),
        [EdgesHaveCurves]
    );
    let trimmed = "#412=IFCTRIMMEDCURVE(#499,(#101),(#102),.T.,.CARTESIAN.);#499=";
    assert_eq!(broken_by("#412=", trimmed), [AllowedCurves]);
    assert!(broken_by("IFCVERTEXPOINT(#104)", "IFCVERTEX()").contains(&VerticesHavePoints));
    assert!(
        broken_by(
            "IFCEDGELOOP((#513,#532,#521))",
            "IFCPOLYLOOP((#101,#103,#102))"
        )
        .contains(&EdgesHaveCurves)
    );
}

#[test]
fn loops_are_not_oriented() {
    assert!(broken_by("#81=", "#81=IFCORIENTEDPATH(*,#89,.T.);#89=").contains(&NoOrientedLoops));
}

#[test]
fn each_edge_is_used_once_each_way() {
    assert_eq!(broken_by("#61,#62", "#62"), [Manifold]);
    assert_eq!(broken_by("#81,.T.", "#81,.F."), [Manifold]);
}
