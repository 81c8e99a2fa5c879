//! The guarantee for advanced B-reps, on random solids: closed, of the right volume, and within the tolerance.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, TAU};

use bevy::math::{DAffine3, DQuat, DVec2, DVec3, dvec2, dvec3};
use bevy_ifc::{DiagnosticKind, Limits, geometry::*};
use fastrand::Rng;

use crate::drawn::assert_near;

const CHORD: f64 = 0.002;

/// Builds a solid around the Z axis of a random pose, making each choice that the standard leaves open at random.
struct Shop {
    rng: Rng,
    pose: DAffine3,
    brep: Brep,
    faces: Vec<Face>,
}

/// The volume, and the distance from a point in the solid's own frame to its surface.
type Truth = (f64, Box<dyn Fn(DVec3) -> f64>);

impl Shop {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let [turn, shift] =
            [6.0, 40.0].map(|size| (dvec3(rng.f64(), rng.f64(), rng.f64()) - 0.5) * size);
        Self {
            rng,
            pose: DAffine3::from_rotation_translation(DQuat::from_scaled_axis(turn), shift),
            brep: Brep::default(),
            faces: Vec::new(),
        }
    }

    fn size(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// The frame at a height, with its seam anywhere.
    fn spun(&mut self, height: f64) -> DAffine3 {
        self.pose
            * DAffine3::from_translation(DVec3::Z * height)
            * DAffine3::from_rotation_z(self.size(0.0, TAU))
    }

    /// The frame whose XY plane holds the axis, at an angle round it.
    fn meridian(&self, angle: f64, centre: DVec2) -> DAffine3 {
        self.pose
            * DAffine3::from_rotation_z(angle)
            * DAffine3::from_rotation_x(FRAC_PI_2)
            * DAffine3::from_translation(centre.extend(0.0))
    }

    fn vertex(&mut self, point: DVec3) -> u32 {
        self.brep.add_vertex(point)
    }

    /// An edge that runs with its curve, written either way round.
    fn edge(&mut self, start: u32, end: u32, curve: Option<CurveShape>) -> OrientedEdge {
        if self.rng.bool() {
            return self.brep.add_edge(start, end, curve);
        }
        let edge = self.brep.add_edge(end, start, curve);
        self.brep.edges[edge.edge as usize].same_sense = false;
        -edge
    }

    /// A whole circle from the X axis of `frame`, in one to three arcs, and its first vertex.
    fn circle(&mut self, frame: DAffine3, radius: f64) -> (Vec<OrientedEdge>, u32) {
        let count = self.rng.usize(1..=3);
        let at = |step: usize| {
            frame.transform_point3(
                DVec2::from_angle(TAU * step as f64 / count as f64).extend(0.0) * radius,
            )
        };
        let vertices: Vec<u32> = (0..count).map(|step| self.vertex(at(step))).collect();
        let frame = frame * DAffine3::from_rotation_z(self.size(0.0, TAU));
        let curve = if self.rng.bool() {
            CurveShape::Circle { frame, radius }
        } else {
            CurveShape::BSpline(nurbs_circle(frame, radius))
        };
        (
            (0..count)
                .map(|step| {
                    self.edge(
                        vertices[step],
                        vertices[(step + 1) % count],
                        Some(curve.clone()),
                    )
                })
                .collect(),
            vertices[0],
        )
    }

    fn face(&mut self, surface: Surface, same_sense: bool, mut loops: Vec<Vec<OrientedEdge>>) {
        self.rng.shuffle(&mut loops);
        let forward: Vec<bool> = loops.iter().map(|_| self.rng.bool()).collect();
        let written = loops.into_iter().zip(&forward).map(|(mut edges, forward)| {
            let start = self.rng.usize(..edges.len());
            edges.rotate_left(start);
            Loop::Edges(if *forward { edges } else { back(&edges) })
        });
        let written: Vec<Loop> = written.collect();
        let mut face = Face::on(self.brep.add_surface(surface), written);
        face.bounds
            .iter_mut()
            .zip(forward)
            .for_each(|(bound, forward)| bound.forward = forward);
        face.same_sense = same_sense;
        self.faces.push(face);
    }

    /// A flat face that looks along the Z of `frame`.
    fn cap(&mut self, frame: DAffine3, rim: Vec<OrientedEdge>) {
        let same = self.rng.bool();
        self.face(
            Surface::Plane {
                frame: if same {
                    frame
                } else {
                    frame * DAffine3::from_rotation_x(PI)
                },
            },
            same,
            vec![rim],
        );
    }

    /// A wall between two rims, with a seam along `seam` or without, and its two caps.
    fn drum(
        &mut self,
        surface: Surface,
        same_sense: bool,
        rims: [DVec2; 2],
        seam: impl Fn(&Self, f64) -> Option<CurveShape>,
    ) {
        let (angle, seamed) = (self.size(0.0, TAU), self.rng.bool());
        let [(bottom, foot), (top, head)] = rims.map(|rim| {
            let turn = DAffine3::from_rotation_z(if seamed { angle } else { self.size(0.0, TAU) });
            self.circle(
                self.pose * DAffine3::from_translation(DVec3::Z * rim.y) * turn,
                rim.x,
            )
        });
        let loops = if seamed {
            let seam = self.edge(foot, head, seam(self, angle));
            vec![[bottom.clone(), vec![seam], back(&top), vec![-seam]].concat()]
        } else {
            vec![bottom.clone(), back(&top)]
        };
        self.face(surface, same_sense, loops);
        let frames = rims.map(|rim| self.spun(rim.y));
        self.cap(frames[0] * DAffine3::from_rotation_x(PI), back(&bottom));
        self.cap(frames[1], top);
    }

    /// The surface that turns `curve`, drawn in the XY plane, around the axis.
    fn revolution(&mut self, curve: CurveShape) -> Surface {
        let angle = self.size(0.0, TAU);
        Surface::Revolution {
            frame: self.meridian(angle, DVec2::ZERO),
            curve,
            origin: DVec3::ZERO,
            axis: DVec3::Y,
        }
    }

    fn sphere(&mut self, radius: f64) -> Surface {
        let tilt = DAffine3::from_rotation_x(if self.rng.bool() {
            0.0
        } else {
            self.size(0.0, PI)
        });
        match self.rng.usize(..3) {
            0 => Surface::Sphere {
                frame: self.spun(0.0) * tilt,
                radius,
            },
            1 => self.revolution(CurveShape::Arc(
                [-DVec3::Y, DVec3::X, DVec3::Y].map(|it| it * radius),
            )),
            _ => {
                let half = [(0.0, -1.0), (1.0, -1.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]
                    .map(|it| DVec2::from(it) * radius);
                let weights = [1.0, FRAC_1_SQRT_2, 1.0, FRAC_1_SQRT_2, 1.0];
                nurbs_revolution(
                    self.spun(0.0),
                    &half,
                    &weights,
                    2,
                    vec![0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0],
                )
            }
        }
    }

    fn finish(mut self) -> Brep {
        self.rng.shuffle(&mut self.faces);
        self.brep.add_shell(ShellKind::Outer, self.faces);
        self.brep
    }
}

fn back(edges: &[OrientedEdge]) -> Vec<OrientedEdge> {
    edges.iter().rev().map(|edge| -*edge).collect()
}

fn nurbs_circle(frame: DAffine3, radius: f64) -> BSplineCurve {
    let weights: Vec<f64> = (0..9)
        .map(|step| if step % 2 == 0 { 1.0 } else { FRAC_1_SQRT_2 })
        .collect();
    let point = |step: usize| {
        frame.transform_point3(
            DVec2::from_angle((step % 8) as f64 * PI / 4.0).extend(0.0) * radius / weights[step],
        )
    };
    let mut circle = BSplineCurve::new(2, (0..9).map(point).collect());
    (circle.weights, circle.knots) = (
        weights,
        vec![0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 4.0],
    );
    circle
}

fn nurbs_revolution(
    frame: DAffine3,
    profile: &[DVec2],
    weights: &[f64],
    degree: u32,
    knots: Vec<f64>,
) -> Surface {
    let circle = nurbs_circle(DAffine3::IDENTITY, 1.0);
    let row = |around: &DVec3| {
        profile
            .iter()
            .map(|it| frame.transform_point3((*around * it.x).with_z(it.y)))
            .collect()
    };
    let mut surface =
        BSplineSurface::new([2, degree], circle.control_points.iter().map(row).collect());
    surface.weights = circle
        .weights
        .iter()
        .map(|around| weights.iter().map(|along| around * along).collect())
        .collect();
    surface.knots = [circle.knots, knots];
    Surface::BSpline(surface)
}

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

fn plain_cylinder() -> Brep {
    let mut shop = Shop::new(3);
    shop.drum(
        Surface::Cylinder {
            frame: shop.pose,
            radius: 1.0,
        },
        true,
        [DVec2::X, dvec2(1.0, 50.0)],
        |_, _| None,
    );
    shop.finish()
}

fn mesh(brep: Brep) -> Tessellation {
    Shape::from(brep)
        .tessellate(Tolerance::default(), Limits::default())
        .unwrap()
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

#[test]
fn any_one_wrong_flag_is_repaired() {
    let flips: [fn(&mut Face); 2] = [
        |face| face.same_sense ^= true,
        |face| face.bounds[0].forward ^= true,
    ];
    for (face, flip) in (0..3).flat_map(|face| flips.map(|flip| (face, flip))) {
        let mut brep = plain_cylinder();
        flip(&mut brep.faces[face]);
        let mesh = mesh(brep);
        assert!(
            mesh.measure().closed
                && mesh
                    .diagnostics()
                    .iter()
                    .all(|it| it.kind == DiagnosticKind::Repaired)
        );
        assert!(!mesh.diagnostics().is_empty());
        assert_near(mesh.measure().volume, 50.0 * PI, 0.01);
    }
}

#[test]
fn a_face_on_a_senseless_surface_is_filled_and_the_solid_stays_closed() {
    let mut brep = plain_cylinder();
    let cap = brep
        .surfaces
        .iter()
        .position(|it| matches!(it, Surface::Plane { .. }))
        .unwrap();
    brep.surfaces[cap] = Surface::Sphere {
        frame: DAffine3::IDENTITY,
        radius: -1.0,
    };
    let mesh = mesh(brep);
    assert!(mesh.measure().closed);
    assert_eq!(
        mesh.diagnostics()
            .iter()
            .map(|it| it.kind)
            .collect::<Vec<_>>(),
        [DiagnosticKind::Approximated]
    );
}

#[test]
fn unsewn_faces_are_sewn() {
    let mut brep = plain_cylinder();
    let cap = brep
        .faces
        .iter()
        .position(|face| {
            matches!(
                brep.surfaces[face.surface.unwrap() as usize],
                Surface::Plane { .. }
            )
        })
        .unwrap();
    let (vertices, edges) = (brep.vertices.len() as u32, brep.edges.len() as u32);
    brep.vertices.extend(
        brep.vertices
            .clone()
            .into_iter()
            .map(|vertex| vertex + 3e-6),
    );
    brep.edges.extend(brep.edges.clone());
    brep.edges[edges as usize..]
        .iter_mut()
        .for_each(|edge| (edge.start, edge.end) = (edge.start + vertices, edge.end + vertices));
    let Loop::Edges(rim) = &mut brep.faces[cap].bounds[0].path else {
        panic!()
    };
    rim.iter_mut().for_each(|used| used.edge += edges);
    let mesh = mesh(brep);
    assert!(mesh.measure().closed && mesh.diagnostics()[0].message.contains("sewn"));
}

#[test]
fn senseless_splines_and_indices_give_typed_errors() {
    let error = |edit: fn(&mut BSplineSurface, &mut Face)| {
        let mut surface = BSplineSurface::new(
            [1, 1],
            vec![vec![DVec3::ZERO, DVec3::Y], vec![DVec3::X, DVec3::ONE]],
        );
        let (mut brep, mut face) = (Brep::default(), Face::on(0, []));
        edit(&mut surface, &mut face);
        brep.add_surface(Surface::BSpline(surface));
        brep.add_shell(ShellKind::Open, [face]);
        Shape::from(brep)
            .tessellate(Tolerance::default(), Limits::default())
            .err()
    };
    assert_eq!(error(|_, _| ()), None);
    assert!(matches!(
        error(|it, _| it.knots[0].reverse()),
        Some(ShapeError::Knots(_))
    ));
    assert!(matches!(
        error(|it, _| it.knots[1].push(2.0)),
        Some(ShapeError::Knots(_))
    ));
    assert_eq!(
        error(|it, _| it.weights = vec![vec![1.0, 0.0]; 2]),
        Some(ShapeError::Weights)
    );
    assert_eq!(
        error(|it, _| it.degrees[0] = 99),
        Some(ShapeError::Limit("spline_degree"))
    );
    assert_eq!(
        error(|it, _| it.control_points[0][0].x = f64::NAN),
        Some(ShapeError::NotFinite)
    );
    assert_eq!(
        error(|_, face| face.surface = Some(7)),
        Some(ShapeError::Index("surface", 7))
    );
}
