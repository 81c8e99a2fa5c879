//! Random solids, written in any of the ways that the standard allows.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, TAU};

use bevy::math::{DAffine3, DQuat, DVec2, DVec3, dvec3};
use bevy_ifc::{Limits, geometry::*};
use fastrand::Rng;

/// Builds a solid around the Z axis of a random pose, making each choice that the standard leaves open at random.
pub struct Shop {
    pub rng: Rng,
    pub pose: DAffine3,
    brep: Brep,
    faces: Vec<Face>,
}

impl Shop {
    pub fn new(seed: u64) -> Self {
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

    pub fn size(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// The frame at a height, with its seam anywhere.
    pub fn spun(&mut self, height: f64) -> DAffine3 {
        self.pose
            * DAffine3::from_translation(DVec3::Z * height)
            * DAffine3::from_rotation_z(self.size(0.0, TAU))
    }

    /// The frame whose XY plane holds the axis, at an angle round it.
    pub fn meridian(&self, angle: f64, centre: DVec2) -> DAffine3 {
        self.pose
            * DAffine3::from_rotation_z(angle)
            * DAffine3::from_rotation_x(FRAC_PI_2)
            * DAffine3::from_translation(centre.extend(0.0))
    }

    pub fn vertex(&mut self, point: DVec3) -> u32 {
        self.brep.add_vertex(point)
    }

    /// An edge that runs with its curve, written either way round.
    pub fn edge(&mut self, start: u32, end: u32, curve: Option<CurveShape>) -> OrientedEdge {
        if self.rng.bool() {
            return self.brep.add_edge(start, end, curve);
        }
        let edge = self.brep.add_edge(end, start, curve);
        self.brep.edges[edge.edge as usize].same_sense = false;
        -edge
    }

    /// A whole circle from the X axis of `frame`, in one to three arcs, and its first vertex.
    pub fn circle(&mut self, frame: DAffine3, radius: f64) -> (Vec<OrientedEdge>, u32) {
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

    pub fn face(&mut self, surface: Surface, same_sense: bool, mut loops: Vec<Vec<OrientedEdge>>) {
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
    pub fn cap(&mut self, frame: DAffine3, rim: Vec<OrientedEdge>) {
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
    pub fn drum(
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
    pub fn revolution(&mut self, curve: CurveShape) -> Surface {
        let angle = self.size(0.0, TAU);
        Surface::Revolution {
            frame: self.meridian(angle, DVec2::ZERO),
            curve,
            origin: DVec3::ZERO,
            axis: DVec3::Y,
        }
    }

    pub fn sphere(&mut self, radius: f64) -> Surface {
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

    pub fn finish(mut self) -> Brep {
        self.rng.shuffle(&mut self.faces);
        self.brep.add_shell(ShellKind::Outer, self.faces);
        self.brep
    }
}

pub fn back(edges: &[OrientedEdge]) -> Vec<OrientedEdge> {
    edges.iter().rev().map(|edge| -*edge).collect()
}

pub fn nurbs_circle(frame: DAffine3, radius: f64) -> BSplineCurve {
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

pub fn nurbs_revolution(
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

pub fn plain_cylinder() -> Brep {
    let mut shop = Shop::new(3);
    shop.drum(
        Surface::Cylinder {
            frame: shop.pose,
            radius: 1.0,
        },
        true,
        [DVec2::X, DVec2::new(1.0, 50.0)],
        |_, _| None,
    );
    shop.finish()
}

pub fn mesh(brep: Brep) -> Tessellation {
    Shape::from(brep)
        .tessellate(Tolerance::default(), Limits::default())
        .unwrap()
}
