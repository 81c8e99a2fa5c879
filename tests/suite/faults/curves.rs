//! Parameters, alignments, sections and placements.

use std::f64::consts::{FRAC_PI_2, PI};

use bevy::math::DVec3;
use bevy_ifc::DiagnosticKind::{Repaired, Warning};

use super::{Draft, Opened, add, id};
use crate::drawn::assert_near;

impl Draft {
    fn line(&self) -> String {
        add!(self, "IFCLINE(#1,{})", add!(self, "IFCVECTOR(#2,1.)"))
    }

    fn segment(&self, placement: &str, length: f64, parent: &str) -> String {
        add!(
            self,
            "IFCCURVESEGMENT(.CONTINUOUS.,{placement},IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE({length:?}),{parent})"
        )
    }

    /// A level alignment along X, in segments of 10 m.
    fn alignment(&self, segment_count: u32) -> String {
        let segment = |index: u32| {
            self.segment(
                &self.at([10.0 * f64::from(index), 0.0, 0.0]),
                10.0,
                &self.line(),
            )
        };
        let segments = (0..segment_count)
            .map(segment)
            .collect::<Vec<_>>()
            .join(",");
        let plan = add!(self, "IFCCOMPOSITECURVE(({segments}),.F.)");
        add!(self, "IFCGRADIENTCURVE(({segments}),.F.,{plan},$)")
    }

    /// Axes at a measure along a curve, such as `IFCLENGTHMEASURE(3.)`.
    fn along(&self, curve: &str, measure: &str) -> String {
        let point = add!(
            self,
            "IFCPOINTBYDISTANCEEXPRESSION({measure},$,$,$,{curve})"
        );
        add!(self, "IFCAXIS2PLACEMENTLINEAR({point},$,$)")
    }

    /// A small ball at a measure along a curve.
    fn ball_along(&self, name: &str, curve: &str, measure: &str) {
        let placement = add!(
            self,
            "IFCLINEARPLACEMENT($,{},$)",
            self.along(curve, measure)
        );
        let ball = self.representation("Body", &add!(self, "IFCSPHERE(#5,0.01)"));
        self.product("IFCWALL", name, &placement, &ball);
    }

    fn sectioned(&self, class: &str, curve: &str, sections: &[(f64, &str)]) -> String {
        let place = |(distance, _): &(f64, &str)| self.along(curve, &length(*distance));
        let places = sections.iter().map(place).collect::<Vec<_>>().join(",");
        let profiles = sections
            .iter()
            .map(|section| section.1)
            .collect::<Vec<_>>()
            .join(",");
        match class {
            "IFCSECTIONEDSURFACE" => add!(self, "{class}({curve},({places}),({profiles}))"),
            _ => add!(self, "{class}({curve},({profiles}),({places}))"),
        }
    }

    /// The same file in degrees.
    fn open_in_degrees(&self) -> Opened {
        let degree = add!(
            self,
            "IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE({:?}),#8)",
            1f64.to_radians()
        );
        let unit = add!(
            self,
            "IFCCONVERSIONBASEDUNIT(*,.PLANEANGLEUNIT.,'degree',{degree})"
        );
        Opened::new(self.text().replace("(#7,#8)", &format!("(#7,{unit})")))
    }
}

impl Opened {
    #[track_caller]
    fn assert_ball_at(&mut self, name: &str, centre: [f64; 3]) {
        let [low, high] = self.drawn(name).bounds();
        let got = low.midpoint(high);
        assert!(got.abs_diff_eq(DVec3::from(centre), 1e-3), "{name}: {got}");
    }
}

fn length(metres: f64) -> String {
    format!("IFCLENGTHMEASURE({metres:?})")
}

fn parameter(value: f64) -> String {
    format!("IFCPARAMETERVALUE({value:?})")
}

#[test]
fn each_kind_of_curve_has_its_own_parameter() {
    let draft = Draft::default();
    let straight = draft.polyline(&[[2.0, -4.0], [2.0, 0.0]]);
    let circle = add!(draft, "IFCCIRCLE(#5,2.)");
    let arc = add!(
        draft,
        "IFCTRIMMEDCURVE({circle},({}),({}),.F.,.PARAMETER.)",
        parameter(90.0),
        parameter(0.0)
    );
    let first = add!(
        draft,
        "IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{straight})"
    );
    let composite = |second: String| add!(draft, "IFCCOMPOSITECURVE(({first},{second}),.F.)");
    let plain = composite(add!(
        draft,
        "IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.F.,{arc})"
    ));
    let stretched = composite(add!(
        draft,
        "IFCREPARAMETRISEDCOMPOSITECURVESEGMENT(.CONTINUOUS.,.F.,{arc},3.)"
    ));
    let clothoid = add!(draft, "IFCCLOTHOID(#5,10.)");
    let parabola = add!(draft, "IFCPOLYNOMIALCURVE(#5,(0.,1.),(0.,0.,1.),$)");
    let of_parabola = add!(
        draft,
        "IFCCURVESEGMENT(.CONTINUOUS.,#5,{},{},{parabola})",
        parameter(0.0),
        parameter(2.0)
    );

    let at_30_degrees = [3f64.sqrt(), 1.0, 0.0];
    // The clothoid's point is 10 √π times the Fresnel integrals of one half.
    let cases = [
        ("polyline", straight.clone(), 0.25, [2.0, -3.0, 0.0]),
        ("circle", circle, 30.0, at_30_degrees),
        ("trimmed", arc.clone(), 60.0, at_30_degrees),
        (
            "offset",
            add!(draft, "IFCOFFSETCURVE2D({arc},2.,.F.)"),
            60.0,
            at_30_degrees.map(|x| 2.0 * x),
        ),
        ("composite", plain, 31.0, at_30_degrees),
        ("reparametrised", stretched, 2.0, at_30_degrees),
        ("clothoid", clothoid, 0.5, [8.726_574, 1.147_353, 0.0]),
        (
            "segment",
            add!(draft, "IFCCOMPOSITECURVE(({of_parabola}),.F.)"),
            2.0,
            [2.0, 4.0, 0.0],
        ),
    ];
    for (name, curve, value, _) in &cases {
        draft.ball_along(name, curve, &parameter(*value));
        let point = add!(draft, "IFCPOINTONCURVE({curve},{value:?})");
        let ball = add!(
            draft,
            "IFCSPHERE({},0.01)",
            add!(draft, "IFCAXIS2PLACEMENT3D({point},$,$)")
        );
        draft.wall(&format!("on the {name}"), &ball);
    }
    let mut opened = draft.open_in_degrees();
    for (name, .., place) in cases {
        opened.assert_ball_at(name, place);
        opened.assert_ball_at(&format!("on the {name}"), place);
    }
    let about = Vec::from_iter(opened.diagnostics().iter().map(|note| note.id));
    assert_eq!(about, [id(&of_parabola)]);
}

#[test]
fn sweeps_and_sections_go_by_the_parameter_and_not_the_length() {
    let draft = Draft::default();
    let half = |from: f64| {
        let line = draft.polyline(&[[from, 0.0, 0.0], [from + 5.0, 0.0, 0.0]]);
        add!(
            draft,
            "IFCREPARAMETRISEDCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{line},2.)"
        )
    };
    let curve = add!(
        draft,
        "IFCCOMPOSITECURVE(({},{}),.F.)",
        half(0.0),
        half(5.0)
    );
    draft.wall(
        "Stretched",
        &add!(draft, "IFCSWEPTDISKSOLID({curve},1.,$,0.,1.)"),
    );
    let bent = draft.polyline(&[[0.0; 3], [4.0, 0.0, 0.0], [4.0, 4.0, 0.0]]);
    draft.wall("Bar", &add!(draft, "IFCSWEPTDISKSOLID({bent},1.,$,0.,1.)"));
    let square = add!(draft, "IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.)");
    let [from, to] = [0.25, 0.75].map(|value| draft.along(&bent, &parameter(value)));
    draft.wall(
        "Sectioned",
        &add!(
            draft,
            "IFCSECTIONEDSOLIDHORIZONTAL({bent},({square},{square}),({from},{to}))"
        ),
    );
    let mut opened = draft.open();
    opened.assert_solid("Stretched", 2.5 * PI);
    opened.assert_solid("Bar", 8.0 * PI);
    opened.assert_bounds("Sectioned", [1.0, -0.5, -0.5], [3.0, 0.5, 0.5]);
    // The bar's parameters cover only half of its directrix.
    assert_eq!(opened.diagnostic_kinds(), [Repaired]);
}

#[test]
fn a_segment_continues_along_its_own_curve() {
    let draft = Draft::default();
    let quarter = draft.segment("#5", 2.0 * FRAC_PI_2, &add!(draft, "IFCCIRCLE(#5,2.)"));
    let bend = add!(draft, "IFCCOMPOSITECURVE(({quarter}),.F.)");
    draft.ball_along("Past the plan", &bend, &length(2.0 * PI));
    let square = add!(draft, "IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.)");
    draft.wall(
        "Half turn",
        &draft.sectioned(
            "IFCSECTIONEDSOLIDHORIZONTAL",
            &bend,
            &[(0.0, &square), (2.0 * PI, &square)],
        ),
    );

    let plan = add!(
        draft,
        "IFCCOMPOSITECURVE(({}),.F.)",
        draft.segment("#5", 100.0, &draft.line())
    );
    let sag = draft.segment(
        "#5",
        10.0,
        &add!(draft, "IFCPOLYNOMIALCURVE(#5,(0.,1.),(0.,0.,0.01),$)"),
    );
    let gradient = add!(draft, "IFCGRADIENTCURVE(({sag}),.F.,{plan},$)");
    draft.ball_along("Past the profile", &gradient, &length(20.0));
    let mut opened = draft.open();
    opened.assert_ball_at("Past the plan", [0.0, 4.0, 0.0]);
    opened.assert_solid("Half turn", 2.0 * PI);
    opened.assert_ball_at("Past the profile", [20.0, 0.0, 4.0]);
}

#[test]
fn a_solid_far_along_an_alignment_is_in_its_place() {
    let draft = Draft::default();
    let alignment = draft.alignment(30);
    let square = add!(draft, "IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.)");
    let spans = [[0.0, 10.0], [95.0, 130.0], [290.0, 300.0], [295.0, 310.0]];
    for [from, to] in spans {
        let sections = [(from, square.as_str()), (to, &square)];
        draft.wall(
            &from.to_string(),
            &draft.sectioned("IFCSECTIONEDSOLIDHORIZONTAL", &alignment, &sections),
        );
    }
    let mut opened = draft.open();
    for [from, to] in spans {
        opened.assert_bounds(&from.to_string(), [from, -0.5, -0.5], [to, 0.5, 0.5]);
    }
}

#[test]
fn cant_may_be_placed_linearly_and_tilts_a_sweep_from_the_start_of_its_curve() {
    let draft = Draft::default();
    let base = draft.alignment(4);
    let tilt = 0.3_f64;
    let cant = |distance: f64, lift: f64, tilt: f64, length: f64| {
        let point = add!(
            draft,
            "IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE({distance:?}),$,{lift:?},$,{base})"
        );
        let up = draft.direction(&[0.0, -tilt.sin(), tilt.cos()]);
        draft.segment(
            &add!(draft, "IFCAXIS2PLACEMENTLINEAR({point},{up},$)"),
            length,
            &draft.line(),
        )
    };
    let segments = [
        cant(0.0, 0.0, 0.0, 20.0),
        cant(20.0, 0.4, tilt, 20.0),
        cant(40.0, 0.4, tilt, 0.0),
    ];
    let curve = add!(
        draft,
        "IFCSEGMENTEDREFERENCECURVE(({}),.F.,{base},$)",
        segments.join(",")
    );
    draft.ball_along("Half way up", &curve, &length(10.0));
    let plank = add!(draft, "IFCRECTANGLEPROFILEDEF(.AREA.,$,$,0.0001,2.)");
    draft.wall(
        "Plank",
        &add!(
            draft,
            "IFCDIRECTRIXDERIVEDREFERENCESWEPTAREASOLID({plank},$,{curve},{},{},#4)",
            length(25.0),
            length(30.0)
        ),
    );
    let mut opened = draft.open();
    opened.assert_ball_at("Half way up", [10.0, 0.0, 0.2]);
    opened.assert_bounds(
        "Plank",
        [25.0, -tilt.cos(), 0.4 - tilt.sin()],
        [30.0, tilt.cos(), 0.4 + tilt.sin()],
    );
}

#[test]
fn points_with_equal_tags_are_joined() {
    let draft = Draft::default();
    let alignment = draft.alignment(2);
    let road = add!(
        draft,
        "IFCOPENCROSSPROFILEDEF(.CURVE.,$,.T.,(4.),(0.),('A','B'),$)"
    );
    let banked = add!(
        draft,
        "IFCOPENCROSSPROFILEDEF(.CURVE.,$,.T.,(4.,3.),(0.,{:?}),('A','B','B'),$)",
        (4f64 / 3.0).atan()
    );
    let sections = [(0.0, road.as_str()), (10.0, &banked), (20.0, &road)];
    draft.wall(
        "Branching",
        &draft.sectioned("IFCSECTIONEDSURFACE", &alignment, &sections),
    );

    let tagged = |points: &str, tags: &str| {
        let list = add!(draft, "IFCCARTESIANPOINTLIST2D(({points}),({tags}))");
        let curve = add!(
            draft,
            "IFCINDEXEDPOLYCURVE({list},(IFCLINEINDEX((1,2,3,4,1))),$)"
        );
        add!(draft, "IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{curve})")
    };
    let square = tagged("(0.,0.),(1.,0.),(1.,1.),(0.,1.)", "'a','b','c','d'");
    let from_elsewhere = tagged("(1.,1.),(1.,0.),(0.,0.),(0.,1.)", "'c','b','a','d'");
    let sections = [(0.0, square.as_str()), (10.0, &from_elsewhere)];
    draft.wall(
        "Untwisted",
        &draft.sectioned("IFCSECTIONEDSOLIDHORIZONTAL", &alignment, &sections),
    );
    let mut opened = draft.open();
    assert_near(opened.drawn("Branching").area(), 2.0 * (40.0 + 25.0), 1e-5);
    opened.assert_solid("Untwisted", 10.0);
}

#[test]
fn a_grid_placement_looks_along_its_first_axis() {
    let draft = Draft::default();
    let across = add!(
        draft,
        "IFCGRIDAXIS('A',{},.T.)",
        draft.polyline(&[[0.0, 3.0], [9.0, 3.0]])
    );
    for (name, sense) in [("North", "T"), ("South", "F")] {
        let first = add!(
            draft,
            "IFCGRIDAXIS('1',{},.{sense}.)",
            draft.polyline(&[[5.0, 0.0], [5.0, 9.0]])
        );
        let crossing = add!(
            draft,
            "IFCVIRTUALGRIDINTERSECTION(({first},{across}),(0.,0.))"
        );
        draft.marker(name, &add!(draft, "IFCGRIDPLACEMENT({crossing},$)"));
    }
    let mut opened = draft.open();
    opened.assert_bounds("North", [4.0, 3.0, 0.0], [5.0, 4.0, 1.0]);
    opened.assert_bounds("South", [5.0, 2.0, 0.0], [6.0, 3.0, 1.0]);
}

#[test]
fn earlier_linear_placements_use_their_cartesian_position_and_are_reported_once() {
    let draft = Draft::default();
    let curve = add!(draft, "IFCALIGNMENTCURVE($,$,$)");
    let distance = add!(draft, "IFCDISTANCEEXPRESSION(30.,$,$,$,$)");
    let position = draft.at([30.0, 2.0, 0.0]);
    let parent = add!(draft, "IFCLOCALPLACEMENT($,{})", draft.at([0.0, 0.0, 5.0]));
    draft.marker(
        "4X1",
        &add!(draft, "IFCLINEARPLACEMENT({curve},{distance},$,{position})"),
    );
    draft.marker(
        "RC1",
        &add!(
            draft,
            "IFCLINEARPLACEMENT({parent},{curve},{distance},$,{position})"
        ),
    );
    for _ in 0..3 {
        add!(draft, "IFCLINEARPLACEMENT({curve},{distance},$,$)");
        let axes = draft.along(&curve, &length(30.0));
        draft.marker(
            "RC2",
            &add!(draft, "IFCLINEARPLACEMENT($,{axes},{position})"),
        );
    }
    let mut opened = Opened::new(draft.text().replace("'IFC4'", "'IFC4X1'"));
    opened.assert_bounds("4X1", [30.0, 2.0, 0.0], [31.0, 3.0, 1.0]);
    opened.assert_bounds("RC1", [30.0, 2.0, 5.0], [31.0, 3.0, 6.0]);
    opened.assert_bounds("RC2", [30.0, 2.0, 0.0], [31.0, 3.0, 1.0]);
    assert_eq!(
        opened.diagnostic_kinds(),
        [Warning, Repaired, Repaired, Repaired]
    );
}

#[test]
fn the_parameter_of_a_trimmed_clothoid_rises_whatever_the_sign_of_its_constant() {
    let draft = Draft::default();
    let clothoid = add!(draft, "IFCCLOTHOID(#5,-10.)");
    let [from, to] = [0.0, 1.0].map(parameter);
    let trimmed = add!(
        draft,
        "IFCTRIMMEDCURVE({clothoid},({from}),({to}),.F.,.PARAMETER.)"
    );
    draft.ball_along("Whole", &clothoid, &parameter(0.5));
    draft.ball_along("Trimmed", &trimmed, &parameter(0.5));
    let mut opened = draft.open();
    let [low, high] = opened.drawn("Whole").bounds();
    opened.assert_ball_at("Trimmed", low.midpoint(high).into());
}
