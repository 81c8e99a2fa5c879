//! Profiles, faces, booleans and operators.

use std::f64::consts::PI;

use bevy_ifc::DiagnosticKind::Repaired;

use super::{Draft, add};
use crate::drawn::assert_near;

impl Draft {
    fn extruded(&self, profile: &str) -> String {
        add!(self, "IFCEXTRUDEDAREASOLID({profile},$,#4,1.)")
    }

    /// All that is on the side of a plane to which `inward` points.
    fn half_space(&self, origin: [f64; 3], inward: [f64; 3]) -> String {
        let axes = add!(
            self,
            "IFCAXIS2PLACEMENT3D({},{},$)",
            self.point(&origin),
            self.direction(&inward)
        );
        add!(
            self,
            "IFCHALFSPACESOLID({},.F.)",
            add!(self, "IFCPLANE({axes})")
        )
    }

    fn boolean(&self, operator: &str, first: &str, second: &str) -> String {
        add!(self, "IFCBOOLEANRESULT(.{operator}.,{first},{second})")
    }
}

#[test]
fn a_void_with_no_area_costs_only_itself() {
    let voids: [&[[f64; 2]]; 3] = [
        &[[1.0, 1.0], [1.0, 1.0], [1.0, 1.0]],
        &[[1.0, 0.5], [1.0, 1.5], [1.0, 0.5]],
        &[[1.0, 0.5], [1.0, 1.5], [2.0, 1.5], [1.0, 1.5], [1.0, 0.5]],
    ];
    for void in voids {
        let draft = Draft::default();
        let outline = draft.polyline(&[[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0], [0.0, 0.0]]);
        let profile = add!(
            draft,
            "IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outline},({}))",
            draft.polyline(void)
        );
        draft.wall("Slab", &draft.extruded(&profile));
        let mut opened = draft.open();
        opened.assert_solid("Slab", 8.0);
        assert_near(opened.drawn("Slab").area(), 28.0, 1e-6);
        assert_eq!(opened.diagnostic_kinds(), [Repaired]);
    }
}

#[test]
fn walls_that_leave_no_hollow_make_a_solid() {
    let draft = Draft::default();
    draft.wall(
        "Round",
        &draft.extruded(&add!(draft, "IFCCIRCLEHOLLOWPROFILEDEF(.AREA.,$,$,1.,1.2)")),
    );
    draft.wall(
        "Square",
        &draft.extruded(&add!(
            draft,
            "IFCRECTANGLEHOLLOWPROFILEDEF(.AREA.,$,$,2.,1.,0.5,$,$)"
        )),
    );
    let path = draft.polyline(&[[0.0; 3], [0.0, 0.0, 2.0]]);
    draft.wall("Pipe", &add!(draft, "IFCSWEPTDISKSOLID({path},1.,1.,$,$)"));
    let mut opened = draft.open();
    opened.assert_solid("Round", PI);
    opened.assert_solid("Square", 2.0);
    opened.assert_solid("Pipe", 2.0 * PI);
    assert_eq!(opened.diagnostic_kinds(), [Repaired; 3]);
}

#[test]
fn a_spike_draws_nothing_wherever_its_loop_starts() {
    let mut corners = [
        [0.0, 0.0, 0.0],
        [0.0, 0.0, 3.0],
        [0.0, 0.0, 2.0],
        [1.0, 0.0, 2.0],
    ];
    for _ in 0..corners.len() {
        corners.rotate_left(1);
        let draft = Draft::default();
        draft.wall("Face", &draft.sheet(&draft.face(&[&corners])));
        let mut opened = draft.open();
        assert_near(opened.drawn("Face").area(), 1.0, 1e-6);
        opened.assert_bounds("Face", [0.0; 3], [1.0, 0.0, 2.0]);
    }
}

#[test]
fn any_operand_may_have_no_end() {
    let draft = Draft::default();
    let block = draft.block([0.0; 3], [2.0; 3]);
    let east = draft.half_space([1.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    let above = draft.half_space([0.0, 0.0, 1.5], [0.0, 0.0, 1.0]);
    for operator in ["INTERSECTION", "UNION", "DIFFERENCE"] {
        let cutter = draft.boolean(operator, &east, &above);
        draft.wall(operator, &draft.boolean("DIFFERENCE", &block, &cutter));
    }
    let less_a_cube = draft.boolean(
        "DIFFERENCE",
        &east,
        &draft.block([1.5, -1.0, -1.0], [2.0; 3]),
    );
    draft.wall(
        "Notched",
        &draft.boolean("INTERSECTION", &less_a_cube, &block),
    );

    let mut corner = draft.half_space([3.0, 0.0, 0.0], [-1.0; 3]);
    for inward in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] {
        corner = draft.boolean("INTERSECTION", &corner, &draft.half_space([0.0; 3], inward));
    }
    draft.wall("Corner", &corner);

    let mut opened = draft.open();
    opened.assert_solid("INTERSECTION", 7.0);
    opened.assert_solid("UNION", 3.0);
    opened.assert_solid("DIFFERENCE", 5.0);
    opened.assert_solid("Notched", 3.5);
    opened.assert_solid("Corner", 4.5);
    assert_eq!(opened.diagnostics(), []);

    draft.wall("Endless", &draft.boolean("INTERSECTION", &east, &above));
    assert!(draft.open().diagnostics()[0].message.contains("no end"));
}

#[test]
fn any_surface_may_bound_a_half_space() {
    let draft = Draft::default();
    let block = draft.block([-2.0; 3], [4.0; 3]);
    let row = |x: f64| draft.points(&[[x, -4.0, 4.0], [x, 0.0, -4.0], [x, 4.0, 4.0]]);
    let trough = format!(
        "IFCBSPLINESURFACEWITHKNOTS(1,2,(({}),({})),.UNSPECIFIED.,.F.,.F.,.F.,(2,2),(3,3),(0.,1.),(0.,1.),.UNSPECIFIED.)",
        row(-3.0),
        row(3.0)
    );
    // Each with the volume of the block that is behind it. The trough is z = y² / 4.
    let surfaces = [
        ("IFCCYLINDRICALSURFACE(#5,1.)", 4.0 * PI),
        ("IFCSPHERICALSURFACE(#5,1.5)", 4.5 * PI),
        ("IFCTOROIDALSURFACE(#5,1.2,0.7)", 2.0 * PI * PI * 1.2 * 0.49),
        (&trough, 32.0 + 16.0 / 3.0),
    ];
    for (surface, _) in surfaces {
        let record = draft.record(surface.into());
        for flag in ["T", "F"] {
            let half_space = add!(draft, "IFCHALFSPACESOLID({record},.{flag}.)");
            draft.wall(
                &format!("{flag} {surface:.12}"),
                &draft.boolean("DIFFERENCE", &block, &half_space),
            );
        }
    }
    let mut opened = draft.open();
    for (surface, behind) in surfaces {
        opened.assert_solid(&format!("T {surface:.12}"), 64.0 - behind);
        opened.assert_solid(&format!("F {surface:.12}"), behind);
    }
    assert_eq!(opened.diagnostics(), []);
}

#[test]
fn a_cutter_that_only_touches_an_open_host_changes_nothing() {
    let draft = Draft::default();
    // A cube with no top.
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
    let side = |&[[x0, y0], [x1, y1]]: &[[f64; 2]; 2]| {
        draft.face(&[&[[x0, y0, 0.0], [x1, y1, 0.0], [x1, y1, 1.0], [x0, y0, 1.0]]])
    };
    let mut faces: Vec<String> = corners.array_windows().map(side).collect();
    faces.push(draft.face(&[&[[0.0; 3], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0]]]));
    let cup = draft.sheet(&faces.join(","));
    // The cutter reaches into the host's bounds, and rests against one of its sides.
    let beside = draft.block([1.0, -1.0, 0.2], [1.0, 3.0, 0.5]);
    let stray = draft.face(&[&[[3.0, 0.0, 0.0], [3.0, 1.0, 0.0], [4.0, 0.0, 0.0]]]);
    let host = draft.sheet(&format!("{},{stray}", faces.join(",")));
    draft.wall("Touched", &draft.boolean("DIFFERENCE", &host, &beside));
    let notch = draft.block([0.8, -1.0, 0.0], [0.2, 3.0, 0.2]);
    draft.wall("Notched", &draft.boolean("DIFFERENCE", &cup, &notch));
    let mut opened = draft.open();
    assert_near(opened.drawn("Touched").area(), 5.5, 1e-6);
    assert_near(opened.drawn("Notched").area(), 5.0 - 2.0 * 0.04, 1e-3);
}

#[test]
fn the_second_axis_of_an_operator_defaults_to_y() {
    let draft = Draft::default();
    let map = add!(
        draft,
        "IFCREPRESENTATIONMAP(#5,{})",
        draft.representation("Body", &draft.cube())
    );
    for (name, x) in [("Mirrored", [-1.0, 0.0, 0.0]), ("Turned", [0.0, 1.0, 0.0])] {
        let operator = add!(
            draft,
            "IFCCARTESIANTRANSFORMATIONOPERATOR3D({},$,#1,$,$)",
            draft.direction(&x)
        );
        draft.wall(name, &add!(draft, "IFCMAPPEDITEM({map},{operator})"));
    }
    let mut opened = draft.open();
    for name in ["Mirrored", "Turned"] {
        opened.assert_bounds(name, [-1.0, 0.0, 0.0], [0.0, 1.0, 1.0]);
        opened.assert_solid(name, 1.0);
    }
}

#[test]
fn boxes_with_half_their_faces_turned_each_face_outward() {
    for turned_sides in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
        let draft = Draft::default();
        let mut faces = Vec::new();
        for (size, turned_side) in [1.0, 2.0].into_iter().zip(turned_sides) {
            for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
                let mut corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[u, v]| {
                    let mut corner = [side, u, v];
                    corner.rotate_right(axis);
                    corner.map(|share| size * (3.0 + share))
                });
                let faces_inward = side == 0.0;
                if faces_inward != (side == turned_side) {
                    corners.reverse();
                }
                faces.push(draft.face(&[&corners]));
            }
        }
        draft.wall("Boxes", &draft.sheet(&faces.join(",")));
        draft.open().assert_solid("Boxes", 9.0);
    }
}

#[test]
fn the_limit_on_instances_counts_shapes_and_not_the_maps_around_them() {
    let draft = Draft::default();
    let mut item = draft.cube();
    for _ in 0..4 {
        let inner = draft.representation("Body", &item);
        let pair = [draft.mapped(&inner), draft.mapped(&inner)].join(",");
        item = draft.mapped(&draft.representation("Body", &pair));
    }
    draft.wall("Sixteen", &item);
    for (limit, shapes) in [(16, 16), (15, 0)] {
        let mut app = crate::support::app();
        let mut settings = app.world_mut().resource_mut::<bevy_ifc::IfcSettings>();
        settings.limits.instances = limit;
        let root = crate::support::load(&mut app, draft.text());
        let mut opened = super::Opened { app, root };
        assert_eq!(opened.drawn("Sixteen").0.len(), 12 * shapes);
        assert_eq!(opened.diagnostics().is_empty(), shapes > 0);
    }
}

#[test]
fn a_body_for_a_sketch_gives_way_to_the_one_for_the_model() {
    let draft = Draft::default();
    let body = |view: &str, height: f64| {
        let context = add!(
            draft,
            "IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Body','Model',*,*,*,*,#6,$,.{view}.,$)"
        );
        let block = draft.block([0.0; 3], [1.0, 1.0, height]);
        add!(
            draft,
            "IFCSHAPEREPRESENTATION({context},'Body','CSG',({block}))"
        )
    };
    let both = [body("SKETCH_VIEW", 5.0), body("MODEL_VIEW", 2.0)].join(",");
    draft.product("IFCWALL", "Both", "$", &both);
    draft.product("IFCWALL", "Sketch alone", "$", &body("SKETCH_VIEW", 5.0));
    let mut opened = draft.open();
    opened.assert_solid("Both", 2.0);
    opened.assert_solid("Sketch alone", 5.0);
}
