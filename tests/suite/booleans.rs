//! Unions, differences and intersections.

use bevy::{
    math::{DAffine3, DVec2, DVec3, dvec2, dvec3},
    prelude::*,
};
use bevy_ifc::{geometry::*, *};

use crate::{drawn::*, live::*, support::*};

pub fn block(low: [f64; 3], size: [f64; 3]) -> Sweep {
    let centre = DVec3::from(low) + dvec3(size[0], size[1], 0.0) / 2.0;
    Sweep::extrusion(Profile::rectangle(size[0], size[1]), size[2])
        .with_position(DAffine3::from_translation(centre))
}

fn less(first: impl Into<Shape>, second: BooleanNode, limits: Limits) -> Tessellation {
    Shape::from(Boolean::new(first).then(Operator::Difference, second))
        .tessellate(Tolerance::default(), limits)
        .unwrap()
}

#[test]
fn a_sheet_is_cut_too() {
    let sheet = Sweep::extrusion(
        ProfileShape::Open(CurveShape::Polyline(vec![DVec3::ZERO, DVec3::X * 5.0])).into(),
        3.0,
    );
    assert_near(
        less(
            sheet,
            BooleanNode::solid(block([1.0, -1.0, 1.0], [1.0, 2.0, 1.0])),
            default(),
        )
        .measure()
        .area,
        14.0,
        1e-9,
    );
}

/// Intersections are made in another way than most differences, so each checks the other.
#[test]
fn what_a_cut_leaves_and_what_it_takes_make_up_the_host() {
    let mut rng = fastrand::Rng::with_seed(11);
    for round in 0..300 {
        // Solids on a grid share planes, edges and corners.
        let is_on_grid = round % 3 == 0;
        let mut solid = || {
            let mut size = || {
                if is_on_grid {
                    f64::from(rng.u8(1..4))
                } else {
                    0.2 + 3.0 * rng.f64()
                }
            };
            let [width, depth, height] = [size(), size(), size()];
            let place = dvec3(size(), size(), size()) / 2.0;
            let comb = [
                (0, 0),
                (3, 0),
                (3, 2),
                (2, 2),
                (2, 1),
                (1, 1),
                (1, 2),
                (0, 2),
            ];
            let profile = match rng.u8(..4) {
                0 => Profile::rectangle(width, depth),
                1 => Profile::circle(width),
                2 => ProfileShape::Circle {
                    radius: width,
                    inner_radius: width / 2.0,
                }
                .into(),
                _ => Profile::polygon(
                    comb.map(|(x, y)| dvec2(f64::from(x), f64::from(y)) * width / 2.0),
                ),
            };
            let [tilt, turn] = [(); 2].map(|()| if is_on_grid { 0.0 } else { 6.0 * rng.f64() });
            let pose = DAffine3::from_translation(place)
                * DAffine3::from_rotation_x(tilt)
                * DAffine3::from_rotation_z(turn);
            Sweep::extrusion(profile, height).with_position(pose)
        };
        let (host, cutter) = (solid(), solid());
        let measure = |shape: Shape| {
            let mesh = shape.tessellate(Tolerance::default(), default()).unwrap();
            assert_eq!(mesh.diagnostics(), [], "round {round}");
            let measure = mesh.measure();
            assert!(measure.closed || measure.triangles == 0, "round {round}");
            measure
        };
        let [left, taken] = [Operator::Difference, Operator::Intersection].map(|operator| {
            let boolean =
                Boolean::new(host.clone()).then(operator, BooleanNode::solid(cutter.clone()));
            measure(boolean.into()).volume
        });
        let whole = measure(host.into()).volume;
        // Flush faces are moved a little.
        let share = if is_on_grid { 1e-3 } else { 1e-7 };
        assert!(
            (left + taken - whole).abs() < share * whole,
            "round {round}: {left} + {taken} is not {whole}"
        );
    }
}

/// Differences take the quick way, face by face and with stacked cutters joined. Intersections never do.
#[test]
fn openings_take_from_a_wall_just_what_they_share_with_it() {
    let mut rng = fastrand::Rng::with_seed(12);
    let volume = |shape: Shape| {
        let mesh = shape.tessellate(Tolerance::default(), default()).unwrap();
        assert!(mesh.measure().closed && mesh.diagnostics().is_empty());
        mesh.measure().volume
    };
    for round in 0..40 {
        let mitre = if rng.bool() { 0.3 } else { 0.0 };
        let plan = [(0.0, 0.0), (9.0, 0.0), (9.0 - mitre, 0.3), (0.0, 0.3)];
        let wall = Sweep::extrusion(Profile::polygon(plan.map(DVec2::from)), 3.0);
        let mut cut = Boolean::new(wall.clone());
        let mut left = volume(wall.clone().into());
        for bay in 0..4 {
            let [x, z] = [0.5 + 2.0 * f64::from(bay), rng.f64() - 0.3];
            let [width, height] = [0.5 + rng.f64(), 1.0 + rng.f64()];
            let middle = 0.05 + 0.2 * rng.f64();
            // A hole, a niche, and a hole in two pieces.
            let depths =
                [&[-0.1, 0.4][..], &[-0.1, middle], &[-0.1, middle, 0.4]][rng.usize(..3)].to_vec();
            for [from, to] in depths.array_windows() {
                let piece = BooleanNode::solid(block([x, *from, z], [width, to - from, height]));
                left -= volume(
                    Boolean::new(wall.clone())
                        .then(Operator::Intersection, piece.clone())
                        .into(),
                );
                cut = cut.then(Operator::Difference, piece);
            }
        }
        let got = volume(cut.into());
        assert!(
            (got - left).abs() < 1e-6,
            "round {round}: {got} is not {left}"
        );
    }
}

#[test]
fn a_cutter_inside_its_host_leaves_a_void_and_one_that_parts_it_two_pieces() {
    let host = || block([0.0; 3], [4.0; 3]);
    let tilt = DAffine3::from_translation(DVec3::splat(2.0))
        * DAffine3::from_rotation_x(0.2)
        * DAffine3::from_rotation_y(0.1);
    let cut = |width: f64| {
        let plate = Sweep::extrusion(Profile::rectangle(width, width), 0.5).with_position(tilt);
        less(host(), BooleanNode::solid(plate), default()).measure()
    };
    let hollow = cut(1.0);
    assert!(hollow.closed);
    assert_near(hollow.volume, 64.0 - 0.5, 1e-9);
    assert_near(hollow.area, 96.0 + 4.0, 1e-9);

    let parted = cut(20.0);
    assert!(parted.closed);
    assert_near(parted.volume, 64.0 - 16.0 * 0.5 / tilt.z_axis.z, 1e-9);
    assert_eq!(parted.triangles, 24);
}

#[test]
fn a_window_in_the_corner_of_a_mitred_wall_leaves_no_sliver() {
    let plan = [(0.4, 0.0), (5.0, 0.0), (5.0, 0.4), (0.0, 0.4)].map(|(x, y)| dvec2(x, y));
    let window = block([0.4, 0.0, 1.0], [1.0, 0.4, 1.0]);
    for turn in [0.0, 0.3, 1.0, 2.5, 4.0] {
        let pose = DAffine3::from_rotation_z(turn);
        let turned_plan =
            Profile::polygon(plan.map(|corner| corner.rotate(DVec2::from_angle(turn))));
        let mesh = less(
            Sweep::extrusion(turned_plan, 3.0),
            BooleanNode::solid(window.clone().with_position(pose * window.position)),
            default(),
        );
        assert!(mesh.measure().closed && mesh.diagnostics().is_empty());
        assert_near(mesh.measure().volume, 4.8 * 0.4 * 3.0 - 0.4, 1e-6);
        for [a, b, c] in mesh.triangles() {
            let shortest = a.distance(b).min(b.distance(c)).min(c.distance(a));
            assert!(shortest > 0.01, "turned by {turn}");
        }
    }
}

#[test]
fn a_cut_past_its_budget_shows_the_uncut_host_and_says_so() {
    let mut limits = Limits::default();
    limits.cut_work = 5;
    let mesh = less(
        block([0.0; 3], [2.0; 3]),
        BooleanNode::solid(block([1.0; 3], [2.0; 3])),
        limits,
    );
    assert_near(mesh.measure().volume, 8.0, 1e-9);
    assert!(
        mesh.diagnostics()[0].message.contains("uncut")
            && mesh.diagnostics()[0].message.contains("cut_work")
    );
}

#[test]
fn a_clipped_cylinder_keeps_its_smooth_normals() {
    let slant = BooleanNode::HalfSpace(HalfSpaceSolid::new(DVec3::Z, dvec3(0.3, 0.0, -1.0)));
    let mesh = less(
        Sweep::extrusion(Profile::circle(1.0), 2.0),
        slant,
        default(),
    );
    let corners = mesh
        .triangles()
        .zip(mesh.normals())
        .flat_map(|(points, normals)| points.into_iter().zip(normals));
    let on_wall: Vec<_> = corners.filter(|(_, normal)| normal.z.abs() < 0.1).collect();
    assert!(
        on_wall.len() > 100
            && on_wall
                .iter()
                .all(|(point, normal)| point.with_z(0.0).normalize().dot(*normal) > 0.9999)
    );
    assert_near(mesh.measure().volume, std::f64::consts::PI, 0.01);
}

#[test]
fn faces_keep_the_colours_of_their_operands() {
    let mut app = app();
    load(
        &mut app,
        with_body(
            "#100=IFCBOOLEANRESULT(.UNION.,#21,#22);#21=IFCBLOCK(#5,2.,1.,1.);#22=IFCSPHERE(#5,0.5);#23=IFCCOLOURRGB($,0.,1.,0.);\
         #24=IFCSURFACESTYLESHADING(#23,$);#25=IFCSURFACESTYLE($,.BOTH.,(#24));#26=IFCSTYLEDITEM(#22,(#25),$);",
        ),
    );
    let product = named(&mut app, "Shape");
    let [plain, green] = parts(&mut app, product)[..] else {
        panic!()
    };
    assert_eq!(
        app.world().get::<IfcAppearance>(green).unwrap().style.color,
        Srgba::GREEN
    );
    assert_near(
        drawn(&mut app, green).area(),
        7.0 / 8.0 * std::f64::consts::PI,
        0.02,
    );
    assert_near(
        drawn(&mut app, plain).area(),
        10.0 - 3.0 / 16.0 * std::f64::consts::PI,
        0.01,
    );
}

#[test]
fn chains_two_thousand_deep_need_no_stack() {
    let link = |index: u64| {
        let (id, x) = (1000 + 4 * index, 0.25 + index as f64);
        format!(
            "#{id}=IFCBOOLEANRESULT(.DIFFERENCE.,#{},#{});#{1}=IFCBLOCK(#{},0.5,0.5,1.);#{2}=IFCAXIS2PLACEMENT3D(#{3},$,$);\
             #{3}=IFCCARTESIANPOINT(({x},0.25,0.));\n",
            id + 4,
            id + 1,
            id + 2,
            id + 3
        )
    };
    let mut app = app();
    let root = load(
        &mut app,
        with_body(&format!(
            "#100=IFCCSGSOLID(#1000);{}#9000=IFCBLOCK(#5,2000.,1.,1.);",
            (0..2000).map(link).collect::<String>()
        )),
    );
    assert_near(drawn(&mut app, root).volume(), 1500.0, 1e-5);
    assert_eq!(diagnostics(&mut app, root), []);
}

#[test]
fn hundreds_of_operands_on_one_face_leave_it_closed_and_exact() {
    const ACROSS: u32 = 20;
    let side = f64::from(2 * ACROSS + 1);
    let sunk = f64::from(ACROSS * ACROSS) / 2.0;
    for (operator, change) in [(Operator::Union, sunk), (Operator::Difference, -sunk)] {
        let mut slab = Boolean::new(block([0.0; 3], [side, side, 1.0]));
        for index in 0..ACROSS * ACROSS {
            let [x, y] = [index % ACROSS, index / ACROSS].map(|place| f64::from(2 * place + 1));
            slab = slab.then(operator, BooleanNode::solid(block([x, y, 0.5], [1.0; 3])));
        }
        let mesh = Shape::from(slab).tessellate(default(), default()).unwrap();
        assert!(mesh.measure().closed && mesh.diagnostics().is_empty());
        assert_near(mesh.measure().volume, side * side + change, 1e-9);
        assert_near(
            mesh.measure().area,
            2.0 * side * side + 4.0 * side + 4.0 * sunk,
            1e-9,
        );
    }
}
