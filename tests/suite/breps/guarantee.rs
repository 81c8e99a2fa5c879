//! The guarantee for advanced B-reps, on random solids: closed, of the right volume, and within the tolerance.

use std::f64::consts::{PI, TAU};

use bevy::math::{DAffine3, DVec2, DVec3, dvec2, dvec3};
use bevy_ifc::{Limits, geometry::*};

use super::shop::{Shop, back, mesh, nurbs_circle, nurbs_revolution, plain_cylinder};
use crate::drawn::assert_near;

const CHORD: f64 = 0.002;

/// The volume, and the distance from a point in the solid's own frame to its surface.
type Truth = (f64, Box<dyn Fn(DVec3) -> f64>);

/// The distance to the nearest side of an outline that is turned around the axis.
fn turned(outline: Vec<DVec2>) -> Box<dyn Fn(DVec3) -> f64> {
    Box::new(move |point| {
        let point = dvec2(point.truncate().length(), point.z);
        let distance = |side: &[DVec2]| {
            let share =
                (point - side[0]).dot(side[1] - side[0]) / side[0].distance_squared(side[1]);
            side[0].lerp(side[1], share.clamp(0.0, 1.0)).distance(point)
        };
        outline
            .windows(2)
            .map(distance)
            .fold(f64::INFINITY, f64::min)
    })
}

fn check(build: impl Fn(&mut Shop) -> Truth) {
    for seed in 0..24 {
        println!("seed {seed}");
        let mut shop = Shop::new(seed);
        let ((volume, distance), to_own) = (build(&mut shop), shop.pose.inverse());
        let shape = Shape::from(shop.finish());
        let [mesh, again] = [(); 2].map(|()| {
            shape
                .tessellate(Tolerance::new(CHORD, 0.25), Limits::default())
                .unwrap()
        });
        assert!(mesh.triangles().eq(again.triangles()), "two runs differ");
        assert_eq!(mesh.diagnostics(), []);
        assert!(mesh.measure().closed);
        assert_near(
            mesh.measure().volume,
            volume,
            CHORD * mesh.measure().area / volume,
        );
        for ([a, b, c], normals) in mesh.triangles().zip(mesh.normals()) {
            for point in [
                (a + b + c) / 3.0,
                a.midpoint(b),
                b.midpoint(c),
                c.midpoint(a),
            ] {
                let off = distance(to_own.transform_point3(point));
                assert!(off <= 1.02 * CHORD, "{off} m off the surface");
            }
            assert!(
                normals.iter().sum::<DVec3>().dot((b - a).cross(c - a)) > -1e-7,
                "a normal points inward"
            );
        }
    }
}

#[test]
fn cylinders() {
    check(|shop| {
        let (radius, height, frame, up) = (
            shop.size(0.1, 1.5),
            shop.size(0.1, 9.0),
            shop.spun(0.3),
            shop.rng.bool(),
        );
        let vector = DVec3::Z * if up { 0.7 } else { -0.7 };
        let (surface, same_sense) = match shop.rng.usize(..4) {
            0 => (Surface::Cylinder { frame, radius }, true),
            1 => (
                Surface::Extrusion {
                    frame,
                    curve: CurveShape::Circle {
                        frame: DAffine3::IDENTITY,
                        radius,
                    },
                    vector,
                },
                up,
            ),
            2 => (
                Surface::Extrusion {
                    frame,
                    curve: CurveShape::BSpline(nurbs_circle(DAffine3::IDENTITY, radius)),
                    vector,
                },
                up,
            ),
            _ => (
                nurbs_revolution(
                    frame,
                    &[dvec2(radius, -1.0), dvec2(radius, 9.0)],
                    &[1.0; 2],
                    1,
                    vec![0.0, 0.0, 5.0, 5.0],
                ),
                true,
            ),
        };
        let rims = [dvec2(radius, 0.0), dvec2(radius, height)];
        shop.drum(surface, same_sense, rims, |_, _| None);
        (
            PI * radius * radius * height,
            turned(vec![DVec2::ZERO, rims[0], rims[1], DVec2::Y * height]),
        )
    });
}

#[test]
fn cones_with_and_without_their_apex() {
    check(|shop| {
        let (radius, height, share) = (
            shop.size(0.2, 1.5),
            shop.size(0.3, 3.0),
            shop.size(0.2, 1.8).min(1.0),
        );
        let (foot, apex, rising) = (dvec2(radius, 0.0), dvec2(0.0, height), shop.rng.bool());
        let [from, to] = if rising { [foot, apex] } else { [apex, foot] }.map(|it| it.extend(0.0));
        let curve = if shop.rng.bool() {
            CurveShape::Line {
                origin: from,
                vector: (to - from) * 0.3,
            }
        } else {
            CurveShape::Polyline(vec![from, to])
        };
        let (surface, top) = (shop.revolution(curve), foot.lerp(apex, share));
        if share < 1.0 {
            shop.drum(surface, rising, [foot, top], |_, _| None);
        } else {
            let frame = shop.spun(0.0);
            let ((rim, start), tip) = (
                shop.circle(frame, radius),
                shop.vertex(frame.transform_point3(DVec3::Z * height)),
            );
            let seam = shop.rng.bool().then(|| shop.edge(start, tip, None));
            shop.face(
                surface,
                rising,
                vec![
                    rim.iter()
                        .copied()
                        .chain(seam)
                        .chain(seam.map(|it| -it))
                        .collect(),
                ],
            );
            shop.cap(frame * DAffine3::from_rotation_x(PI), back(&rim));
        }
        (
            PI * radius * radius * height / 3.0 * (1.0 - (1.0 - share).powi(3)),
            turned(vec![DVec2::ZERO, foot, top, top.with_x(-1e-9)]),
        )
    });
}

#[test]
fn spheres_whole_capped_and_sliced() {
    check(|shop| {
        let radius = shop.size(0.2, 1.0);
        let (surface, cuts) = (shop.sphere(radius), shop.rng.usize(..3));
        let low = if cuts > 0 {
            shop.size(-0.9, 0.3) * radius
        } else {
            -radius
        };
        let high = if cuts > 1 {
            shop.size(0.4, 0.9) * radius
        } else {
            radius
        };
        let rims = [low, high].map(|z| dvec2((radius * radius - z * z).sqrt(), z));
        match cuts {
            0 => shop.face(surface, true, vec![]),
            1 => {
                let frame = shop.spun(low);
                let (rim, _) = shop.circle(frame, rims[0].x);
                shop.face(surface, true, vec![rim.clone()]);
                shop.cap(frame * DAffine3::from_rotation_x(PI), back(&rim));
            }
            _ => shop.drum(surface, true, rims, |shop, angle| {
                Some(CurveShape::Circle {
                    frame: shop.meridian(angle, DVec2::ZERO),
                    radius,
                })
            }),
        }
        let volume = PI * (radius * radius * (high - low) - (high.powi(3) - low.powi(3)) / 3.0);
        (
            volume,
            Box::new(move |it| {
                (it.length() - radius)
                    .abs()
                    .min((it.z - low).abs())
                    .min((it.z - high).abs())
            }),
        )
    });
}

#[test]
fn wedges_of_spheres_that_meet_at_the_poles() {
    check(|shop| {
        let (radius, angle) = (shop.size(0.2, 1.0), shop.size(0.4, 5.8));
        let surface = shop.sphere(radius);
        let [south, north] =
            [-radius, radius].map(|z| shop.vertex(shop.pose.transform_point3(DVec3::Z * z)));
        let frames = [0.0, angle].map(|angle| shop.meridian(angle, DVec2::ZERO));
        let [first, last] =
            frames.map(|frame| shop.edge(south, north, Some(CurveShape::Circle { frame, radius })));
        let axis = shop.edge(south, north, None);
        shop.face(surface, true, vec![vec![last, -first]]);
        shop.cap(frames[0], vec![first, -axis]);
        shop.cap(frames[1] * DAffine3::from_rotation_x(PI), vec![axis, -last]);
        let side = DVec2::from_angle(angle).perp();
        (
            2.0 / 3.0 * angle * radius.powi(3),
            Box::new(move |it| {
                (it.length() - radius)
                    .abs()
                    .min(it.y.abs())
                    .min(it.truncate().dot(side).abs())
            }),
        )
    });
}

#[test]
fn tori_whole_and_as_elbows() {
    check(|shop| {
        let (major, minor, angle) = (
            shop.size(0.6, 1.0),
            shop.size(0.1, 0.5),
            shop.size(0.3, 8.0).min(TAU),
        );
        let surface = if shop.rng.bool() {
            Surface::Torus {
                frame: shop.spun(0.0),
                major_radius: major,
                minor_radius: minor,
            }
        } else {
            shop.revolution(CurveShape::Circle {
                frame: DAffine3::from_translation(DVec3::X * major),
                radius: minor,
            })
        };
        if angle < TAU {
            let frames = [0.0, angle]
                .map(|_| DAffine3::from_rotation_z(shop.size(0.0, TAU)))
                .into_iter()
                .zip([0.0, angle]);
            let frames: Vec<_> = frames
                .map(|(spin, angle)| shop.meridian(angle, DVec2::X * major) * spin)
                .collect();
            let [(first, _), (last, _)] = [0, 1].map(|end| shop.circle(frames[end], minor));
            shop.face(surface, true, vec![back(&first), last.clone()]);
            shop.cap(frames[0], first);
            shop.cap(frames[1] * DAffine3::from_rotation_x(PI), back(&last));
        } else {
            shop.face(surface, true, vec![]);
        }
        let side = DVec2::from_angle(angle).perp();
        let to_tube =
            move |it: DVec3| (dvec2(it.truncate().length() - major, it.z).length() - minor).abs();
        (
            PI * minor * minor * major * angle,
            Box::new(move |it| {
                to_tube(it)
                    .min(it.y.abs())
                    .min(it.truncate().dot(side).abs())
            }),
        )
    });
}

/// Staggered windows leave no straight way for a seam.
#[test]
fn a_tube_full_of_holes() {
    let mut shop = Shop::new(1);
    let surface = Surface::Cylinder {
        frame: shop.pose,
        radius: 1.0,
    };
    let frames = [0.0, 9.0].map(|height| shop.spun(height));
    let [(bottom, _), (top, _)] = frames.map(|frame| shop.circle(frame, 1.0));
    let mut loops = vec![bottom, back(&top)];
    for row in 0..4 {
        let corner = dvec3(1.7 * f64::from(row), 1.0 + 2.0 * f64::from(row), 0.0);
        let outline = CurveShape::polygon(
            [DVec3::ZERO, DVec3::Y, dvec3(4.0, 1.0, 0.0), DVec3::X * 4.0].map(|it| corner + it),
        );
        let start = shop.vertex(
            shop.pose
                .transform_point3(DVec2::from_angle(corner.x).extend(corner.y)),
        );
        loops.push(vec![shop.edge(
            start,
            start,
            Some(CurveShape::OnSurface {
                surface: surface.clone().into(),
                curve: outline.into(),
                scale: DVec2::ONE,
            }),
        )]);
    }
    shop.face(surface, true, loops);
    let mut brep = shop.finish();
    brep.shells[0].kind = ShellKind::Open;
    let mesh = Shape::from(brep)
        .tessellate(Tolerance::default(), Limits::default())
        .unwrap();
    assert_eq!(mesh.diagnostics(), []);
    assert_near(mesh.measure().area, 9.0 * TAU - 16.0, 0.005);
}

/// Each outline is drawn on a cylinder of radius 1, so that its area stays the same.
#[test]
fn faces_of_a_cylinder_with_rims_that_wave_slant_or_double_back() {
    for seed in 0..24 {
        let mut shop = Shop::new(seed);
        let mut rim = |height: f64| -> Vec<DVec2> {
            let point = |step| {
                dvec2(
                    f64::from(step) + shop.size(0.0, 0.9),
                    height + shop.size(0.0, 0.9),
                )
            };
            (0..5).map(point).collect()
        };
        let (lower, upper) = (rim(0.0), rim(5.0));
        let waves: Vec<DVec2> = lower.into_iter().chain(upper.into_iter().rev()).collect();
        let slant = [(0.0, 0.0), (1.0, 0.0), (5.0, 2.0), (4.0, 2.0)];
        let bay = [
            (0.0, 0.0),
            (4.0, 0.0),
            (4.0, 1.0),
            (1.0, 1.0),
            (1.0, 2.0),
            (4.0, 2.0),
            (4.0, 3.0),
            (0.0, 3.0),
        ];
        for outline in [
            waves,
            slant.map(DVec2::from).into(),
            bay.map(DVec2::from).into(),
        ] {
            let mut shop = Shop::new(seed);
            let surface = Surface::Cylinder {
                frame: shop.pose,
                radius: 1.0,
            };
            let start = DVec2::from_angle(outline[0].x).extend(outline[0].y);
            let start = shop.vertex(shop.pose.transform_point3(start));
            let curve = CurveShape::OnSurface {
                surface: surface.clone().into(),
                curve: CurveShape::polygon(outline.iter().map(|it| it.extend(0.0))).into(),
                scale: DVec2::ONE,
            };
            let edge = shop.edge(start, start, Some(curve));
            shop.face(surface, true, vec![vec![edge]]);
            let to_own = shop.pose.inverse();
            let mut brep = shop.finish();
            brep.shells[0].kind = ShellKind::Open;
            let mesh = Shape::from(brep)
                .tessellate(Tolerance::new(CHORD, 0.25), Limits::default())
                .unwrap();

            let sides = outline.iter().zip(outline.iter().cycle().skip(1));
            let area = sides.map(|(from, to)| from.perp_dot(*to)).sum::<f64>() / 2.0;
            assert_eq!(mesh.diagnostics(), []);
            assert_near(mesh.measure().area, area, 0.01);
            for [a, b, c] in mesh.triangles() {
                for point in [a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
                    let off = 1.0 - to_own.transform_point3(point).truncate().length();
                    assert!(
                        off.abs() <= 1.02 * CHORD,
                        "seed {seed}: {off} m off the surface"
                    );
                }
            }
        }
    }
}

#[test]
fn a_cylinder_has_points_only_on_its_rims_and_traces_them_to_faces() {
    let (mesh, to_own) = (mesh(plain_cylinder()), Shop::new(3).pose.inverse());
    for point in mesh
        .triangles()
        .flatten()
        .map(|point| to_own.transform_point3(point))
    {
        assert!(
            (point.truncate().length() - 1.0).abs() < 1e-9
                && (point.z.abs() < 1e-9 || (point.z - 50.0).abs() < 1e-9),
            "{point}"
        );
    }
    assert_eq!(
        mesh.faces()
            .flatten()
            .collect::<std::collections::BTreeSet<_>>(),
        [0, 1, 2].into()
    );
}
