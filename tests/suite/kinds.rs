//! Each kind of item in `fixtures/kinds.ifc`, against its formula.

use std::f64::consts::PI;

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{prelude::*, *};

use crate::{drawn::*, support::*};

pub const KINDS: &str = include_str!("../fixtures/kinds.ifc");

fn fine() -> (App, Entity) {
    let mut app = app();
    app.world_mut().resource_mut::<IfcSettings>().tolerance =
        geometry::Tolerance::new(0.0005, 0.06);
    let root = load(&mut app, KINDS);
    (app, root)
}

/// What a fillet adds to a corner, or takes from it.
fn fillet(radius: f64) -> f64 {
    (1.0 - PI / 4.0) * radius * radius
}

#[test]
fn solids_are_closed_and_have_their_volumes() {
    let (mut app, _) = fine();
    let volumes = [
        ("rounded rectangle", 2.0 - 4.0 * fillet(0.25)),
        (
            "hollow rectangle",
            2.0 - 1.8 * 0.8 - 4.0 * (fillet(0.2) - fillet(0.1)),
        ),
        ("hollow circle", PI * (1.0 - 0.64)),
        ("ellipse", 2.0 * PI),
        ("trapezium", 2.5),
        ("I", 0.56 + 4.0 * (fillet(0.1) - fillet(0.05))),
        ("sloped I", 0.2 + 4.0 * 0.45 * (0.2 - 0.1 * 0.025)),
        ("asymmetric I", 0.2 + 0.05 + 0.17),
        ("L", 0.56 + fillet(0.1) - 2.0 * fillet(0.05)),
        ("T", 0.38 + 2.0 * fillet(0.1)),
        ("U", 0.56 + 2.0 * fillet(0.1)),
        ("C", 0.42 - 4.0 * (fillet(0.2) - fillet(0.1))),
        ("Z", 0.56 + 2.0 * fillet(0.1)),
        ("centre line", 0.6),
        ("composite", 3.0),
        ("mirrored", 1.0),
        ("derived", 6.0),
        ("voids", 16.0 - PI),
        ("arc across zero", PI / 2.0),
        ("indexed arcs", PI / 2.0),
        ("parabola", 4.0 / 3.0),
        ("unclamped spline", 10.0 / 3.0),
        ("bow tie", 2.0),
        ("revolved", PI),
        ("tapered revolution", PI * 7.0 / 12.0),
        ("tapered extrusion", PI * 1.75),
        ("mitred pipe", PI * 0.03 * 4.0),
        ("part of a pipe", PI * 0.04 * 2.0),
        ("filleted pipe", PI * 0.04 * (2.0 + PI / 2.0)),
        ("fixed reference", PI),
        ("surface curve", 6.0 * PI),
        ("spine", 7.0),
        ("pyramid", 2.0),
        ("cone", PI),
        ("cylinder", 2.0 * PI),
        ("sphere", 4.0 * PI / 3.0),
        ("bounding box", 6.0),
        ("union", 15.0),
        ("intersection", 1.0),
        ("difference", 7.0),
        ("boxed half space", 4.0),
        ("bounded half space", 6.0),
        ("faceted with a void", 26.0),
        ("faceted with a wrong face", 1.0),
        ("triangles", 1.0 / 6.0),
        ("advanced cylinder", 2.0 * PI),
        ("nested and mirrored", 6.0),
        ("sectioned solid", 10.0 + 10.0 * PI),
    ];
    let wrong = volumes.into_iter().filter_map(|(name, volume)| {
        let got = drawn_named(&mut app, name);
        ((got.volume() / volume - 1.0).abs() > 0.002 || !got.is_closed())
            .then(|| (name, got.volume(), volume, got.is_closed()))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn sheets_have_their_areas_and_two_sides() {
    let (mut app, _) = fine();
    let areas = [
        ("open shell", 45.0),
        ("face based", 18.0),
        ("polygon with a hole", 8.0),
        ("terrain", 4.5),
        ("trimmed cylinder", 2.0 * PI),
        ("trimmed torus", 4.0 * PI * PI),
        ("bounded plane", 16.0 - PI),
        ("bounded cylinder", 3.0),
        ("rational patch", PI),
        ("revolved surface", 15.0 * PI),
        ("extruded surface", 6.0),
        ("sectioned surface", 30.0),
    ];
    let wrong = areas.into_iter().filter_map(|(name, area)| {
        let product = named(&mut app, name);
        let (got, part) = (drawn(&mut app, product).area(), parts(&mut app, product)[0]);
        assert!(
            app.world().get::<IfcAppearance>(part).unwrap().double_sided,
            "{name}"
        );
        ((got / area - 1.0).abs() > 0.002).then_some((name, got, area))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn shapes_are_where_the_standard_puts_them() {
    let (mut app, _) = fine();
    let bounds = [
        ("trapezium", [-2.0, -0.5, 0.0], [2.0, 0.5, 1.0]),
        ("L", [-0.5, -1.0, 0.0], [0.5, 1.0, 1.0]),
        ("mirrored", [-3.5, -0.5, 0.0], [-2.5, 0.5, 1.0]),
        ("arc across zero", [0.0, -1.0, 0.0], [1.0, 1.0, 1.0]),
        ("fixed reference", [-2.25, 0.0, -0.5], [2.25, 2.25, 0.5]),
        ("trimmed cylinder", [0.0, -1.0, 0.0], [1.0, 1.0, 2.0]),
        ("bounded half space", [0.0; 3], [2.0; 3]),
        ("nested and mirrored", [0.0, 2.0, 5.0], [3.0, 4.0, 6.0]),
    ];
    for (name, low, high) in bounds {
        let got = drawn_named(&mut app, name).bounds();
        assert!(
            got[0].abs_diff_eq(low.into(), 2e-3) && got[1].abs_diff_eq(high.into(), 2e-3),
            "{name}: {got:?}"
        );
    }
    // The cant lifts the end by 0.2 and tilts it by 45 degrees.
    assert_near(
        drawn_named(&mut app, "derived reference").bounds()[1].z,
        0.2 + 1.1 * 0.5f64.sqrt(),
        2e-3,
    );
}

#[test]
fn products_are_placed_along_curves_and_on_grids() {
    let (mut app, _) = fine();
    // The Fresnel integrals of a clothoid whose length is its constant.
    let clothoid = [9.752_876_88, 1.637_140_47, 0.0];
    // The cant lifts the track by 1 in 50 up to this point, where it levels off. The stretch before decides.
    let up = DVec3::new(-0.02, 0.0, 1.0).normalize();
    let places = [
        ("beside the bend", [32.0, -20.0, 1.0]),
        ("on the gradient", [30.0, -20.0, 6.0 + PI]),
        ("on the clothoid", clothoid),
        ("on the cubic spiral", clothoid),
        (
            "on the cosine spiral",
            [100.0 * 1f64.sin(), 100.0 * (1.0 - 1f64.cos()), 0.0],
        ),
        ("on the parabola", [1.0, 1.0, 0.0]),
        ("on the cant", [10.0 + up.x, 1.0, 0.2 + up.z]),
        ("on the offset curve", [5.0, 1.0, 0.0]),
        ("on the grid", [102.0, 2.5, 2.0]),
    ];
    let wrong = places.into_iter().filter_map(|(name, place)| {
        let product = named(&mut app, name);
        let got = app.world().resource::<IfcOrigin>().to_ifc(
            app.world()
                .get::<GlobalTransform>(product)
                .unwrap()
                .translation(),
        );
        (!got.abs_diff_eq(DVec3::from(place), 1e-4)).then_some((name, got))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn only_the_faulty_shapes_have_diagnostics() {
    let (mut app, root) = fine();
    let expected = ["bow tie", "faceted with a wrong face"].map(|name| {
        let product = named(&mut app, name);
        diagnostics(&mut app, product).remove(0)
    });
    assert!(
        expected
            .iter()
            .all(|it| it.kind == DiagnosticKind::Repaired && it.id.0 > 0)
    );
    let mut all = diagnostics(&mut app, root);
    // A point is given by its distance along an offset curve, which departs from the standard.
    assert!(all.pop().unwrap().message.contains("along its basis"));
    assert_eq!(all, expected);
}

#[test]
fn a_colour_map_splits_a_face_set_into_parts() {
    let (mut app, _) = fine();
    let product = named(&mut app, "triangles");
    let looks = parts(&mut app, product).into_iter().map(|part| {
        let (part, appearance) = app
            .world()
            .entity(part)
            .components::<(&IfcMeshPart, &IfcAppearance)>();
        (
            appearance.style.color,
            (0..4)
                .filter_map(|triangle| part.face(triangle))
                .collect::<Vec<_>>(),
        )
    });
    assert_eq!(
        looks.collect::<Vec<_>>(),
        [
            (Srgba::new(1.0, 0.0, 0.0, 0.5), vec![0, 1, 2]),
            (Srgba::new(0.0, 0.0, 1.0, 0.5), vec![3])
        ]
    );
}

#[test]
fn a_pixel_texture_starts_at_its_lower_left() {
    let (mut app, _) = fine();
    let product = named(&mut app, "textured");
    let part = parts(&mut app, product)[0];
    let texture = app
        .world()
        .get::<IfcAppearance>(part)
        .unwrap()
        .style
        .texture
        .clone()
        .unwrap();
    assert_eq!(
        (texture.image(), texture.repeat),
        (
            Some((1, 2, &[0, 0, 255, 255, 255, 0, 0, 255][..])),
            [true, false]
        )
    );
}

#[test]
fn a_section_that_comes_again_follows_the_tolerance_and_the_limits_of_each_use() {
    use geometry::*;

    let pipe = Shape::from(Sweep::extrusion(Profile::circle(1.0), 1.0));
    let mesh = |angle, limits| pipe.tessellate(Tolerance::new(1.0, angle), limits);
    let mut tight = Limits::default();
    tight.triangles_per_item = 10;
    for _ in 0..2 {
        for corners in [8.0, 12.0] {
            let angle = 2.0 * PI / corners;
            let measure = mesh(angle, default()).unwrap().measure();
            assert!(measure.closed);
            assert_near(measure.volume, corners / 2.0 * angle.sin(), 1e-9);
            assert!(mesh(angle, tight).is_err());
        }
    }
}
