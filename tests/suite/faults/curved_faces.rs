//! Random faces on a cylinder whose edges nearly close, touch, meet in a cusp or coincide.

use std::f64::consts::{PI, TAU};

use bevy::math::{DAffine3, DQuat, DVec2, DVec3, dvec3};
use bevy_ifc::{Limits, geometry::*};
use fastrand::Rng;

const ROUNDS: u64 = 40;
const CHORD: f64 = 0.002;

/// A cylinder in a random pose, on which figures are drawn as on a sheet of paper that is wrapped round it.
struct Drum {
    rng: Rng,
    frame: DAffine3,
    radius: f64,
    brep: Brep,
}

impl Drum {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let turn = DQuat::from_scaled_axis(3.0 * dvec3(rng.f64(), rng.f64(), rng.f64()));
        Self {
            frame: DAffine3::from_rotation_translation(turn, DVec3::splat(10.0 * rng.f64())),
            radius: 1.0 + 2.0 * rng.f64(),
            brep: Brep::default(),
            rng,
        }
    }

    fn surface(&self) -> Surface {
        Surface::Cylinder {
            frame: self.frame,
            radius: self.radius,
        }
    }

    fn wrap(&self, point: DVec2) -> DVec3 {
        let around = self.radius * DVec2::from_angle(point.x / self.radius);
        self.frame.transform_point3(around.extend(point.y))
    }

    fn vertex(&mut self, point: DVec2) -> u32 {
        self.brep.add_vertex(self.wrap(point))
    }

    /// An edge along a spline that keeps very close to a path on the paper, whose parameter goes from 0 to 1.
    fn edge(&mut self, [start, end]: [u32; 2], path: impl Fn(f64) -> DVec2) -> OrientedEdge {
        let count = self.rng.u32(220..260);
        let points = (0..=count).map(|step| self.wrap(path(f64::from(step) / f64::from(count))));
        let spline = BSplineCurve::new(3, points.collect());
        self.brep
            .add_edge(start, end, Some(CurveShape::BSpline(spline)))
    }

    /// An arc on the paper, anticlockwise from an angle.
    fn arc(
        &mut self,
        ends: [u32; 2],
        centre: DVec2,
        radius: f64,
        [from, sweep]: [f64; 2],
    ) -> OrientedEdge {
        self.edge(ends, |share| {
            centre + radius * DVec2::from_angle(from + share * sweep)
        })
    }

    /// Meshes the face within `loops`, and checks it.
    #[track_caller]
    fn assert_face(mut self, loops: Vec<Vec<OrientedEdge>>, area: f64, seed: u64) {
        let surface = self.brep.add_surface(self.surface());
        let face = Face::on(surface, loops.iter().cloned().map(Loop::Edges));
        // The same face from behind makes a closed shell with no volume.
        let mut back = face.clone();
        back.same_sense = false;
        back.bounds
            .iter_mut()
            .for_each(|bound| bound.forward = false);
        self.brep.add_shell(ShellKind::Outer, [face, back]);

        let mesh = Shape::from(self.brep)
            .tessellate(Tolerance::new(CHORD, 0.26), Limits::default())
            .unwrap();
        assert_eq!(mesh.diagnostics(), [], "seed {seed}");
        let measure = mesh.measure();
        assert!(measure.closed, "seed {seed}");
        assert!(
            (measure.area / 2.0 - area).abs() < 0.01 * area + 0.01,
            "seed {seed}: {measure:?}, want {area}"
        );
        for triangle in mesh.triangles() {
            let middle = self
                .frame
                .inverse()
                .transform_point3(triangle.iter().sum::<DVec3>() / 3.0);
            assert!(
                (middle.truncate().length() - self.radius).abs() < 1.5 * CHORD,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn an_edge_whose_ends_nearly_meet_goes_all_the_way_round() {
    for seed in 0..ROUNDS {
        let mut drum = Drum::new(seed);
        let from = TAU * drum.rng.f64();
        let sweep = TAU - 10f64.powf(-1.5 - 2.5 * drum.rng.f64());
        let [start, end] = [from, from + sweep].map(|angle| drum.vertex(DVec2::from_angle(angle)));
        // Crowding the control points at one end crowds the seeds of a search there too.
        let arc = drum.edge([start, end], |share| {
            DVec2::from_angle(from + sweep * share.powi(2))
        });
        let gap = drum.brep.add_edge(end, start, None);
        drum.assert_face(vec![vec![arc, gap]], PI, seed);
    }
}

#[test]
fn a_hole_may_touch_its_outline_at_a_tangent() {
    for seed in 0..ROUNDS {
        let mut drum = Drum::new(seed);
        let radius = 0.3 + 0.65 * drum.rng.f64();
        let contact = TAU * drum.rng.f64();
        let centre = (1.0 - radius) * DVec2::from_angle(contact);
        let (outline, hole);
        if seed.is_multiple_of(2) {
            // They share a vertex, with a cusp on either side.
            let vertex = drum.vertex(DVec2::from_angle(contact));
            outline = drum.arc([vertex; 2], DVec2::ZERO, 1.0, [contact, TAU]);
            hole = drum.arc([vertex; 2], centre, radius, [contact, TAU]);
        } else {
            let [outer, inner] =
                [DVec2::X, centre + radius * DVec2::Y].map(|point| drum.vertex(point));
            outline = drum.arc([outer; 2], DVec2::ZERO, 1.0, [0.0, TAU]);
            hole = drum.arc([inner; 2], centre, radius, [PI / 2.0, TAU]);
        }
        drum.assert_face(
            vec![vec![outline], vec![-hole]],
            PI * (1.0 - radius * radius),
            seed,
        );
    }
}

#[test]
fn edges_may_meet_in_a_cusp() {
    for seed in 0..ROUNDS {
        let mut drum = Drum::new(seed);
        // A half disc less a smaller one that starts at the same corner.
        let radius = 0.5 + 0.49 * drum.rng.f64();
        let [cusp, far, near] = [1.0, -1.0, 1.0 - 2.0 * radius].map(|y| drum.vertex(DVec2::Y * y));
        let outer = drum.arc([cusp, far], DVec2::ZERO, 1.0, [PI / 2.0, PI]);
        let inner = drum.arc(
            [cusp, near],
            DVec2::Y * (1.0 - radius),
            radius,
            [PI / 2.0, PI],
        );
        let foot = drum.brep.add_edge(far, near, None);
        drum.assert_face(
            vec![vec![outer, foot, -inner]],
            PI / 2.0 * (1.0 - radius * radius),
            seed,
        );
    }
}

#[test]
fn a_face_of_no_width_draws_nothing() {
    for seed in 0..ROUNDS {
        let mut drum = Drum::new(seed);
        let [low, high] = [DVec2::NEG_Y, DVec2::Y].map(|point| drum.vertex(point));
        let arc = drum.arc([low, high], DVec2::ZERO, 1.0, [-PI / 2.0, PI]);
        let curve = drum.brep.edges[arc.edge as usize].curve.clone();
        let same_arc = drum.brep.add_edge(low, high, curve);
        let [line, same_line] = [(); 2].map(|()| drum.brep.add_edge(high, low, None));
        let surface = drum.brep.add_surface(drum.surface());
        let loops = [
            [arc, line],
            [-arc, same_arc],
            [-line, same_line],
            [-same_arc, -same_line],
        ];
        let mut faces = loops.map(|edges| Face::on(surface, [Loop::Edges(edges.into())]));
        faces[3].same_sense = false;
        drum.brep.add_shell(ShellKind::Outer, faces);

        let mesh = Shape::from(drum.brep)
            .tessellate(Tolerance::default(), Limits::default())
            .unwrap();
        assert_eq!(mesh.diagnostics(), [], "seed {seed}");
        assert!(mesh.measure().closed, "seed {seed}");
        assert!(
            mesh.faces().all(|face| matches!(face, Some(0 | 3))),
            "seed {seed}"
        );
    }
}
