//! Random outlines and holes that touch, cross and double back, in faces and in profiles.
//!
//! Their corners lie on a small grid, so that they often share points and sides.

use bevy::math::{DAffine3, DQuat, DVec2, DVec3, IVec2, dvec3};
use bevy_ifc::{Limits, geometry::*};
use fastrand::Rng;

const ROUNDS: u64 = 400;
/// Rarer figures: rings that run along each other, and a hole with no area.
const RARE_SEEDS: [u64; 4] = [559, 7169, 16245, 16391];
const GRID: i32 = 6;

/// Goes on after a failure, since the list of all that fail says more than the first.
fn with_each_seed(test: fn(u64)) {
    let fails = |seed: &u64| std::panic::catch_unwind(|| test(*seed)).is_err();
    let failed: Vec<u64> = (0..ROUNDS).chain(RARE_SEEDS).filter(fails).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}

/// An outline and its holes.
struct Figure(Vec<Vec<DVec2>>);

impl Figure {
    /// Any polygon, which may cross itself, or a square with rectangles and triangles that may cross it and each other.
    fn new(rng: &mut Rng) -> Self {
        let mut corner =
            |from: i32, to: i32| IVec2::new(rng.i32(from..=to), rng.i32(from..=to)).as_dvec2();
        let rectangle = |a: DVec2, b: DVec2| vec![a, a.with_x(b.x), b, b.with_x(a.x)];
        let kind = corner(0, 3).as_ivec2();
        let mut rings = Vec::new();
        if kind.x == 0 {
            rings.push((0..5 + kind.y).map(|_| corner(0, GRID)).collect());
        } else {
            rings.push(rectangle(DVec2::ZERO, DVec2::splat(GRID.into())));
            for index in 0..kind.x {
                // One corner is inside, so that it is a hole and no outline of its own.
                let inside = corner(1, GRID - 1);
                rings.push(match (index + kind.y) % 2 {
                    0 => rectangle(inside, corner(-1, GRID + 1)),
                    _ => vec![inside, corner(-1, GRID + 1), corner(-1, GRID + 1)],
                });
            }
        }
        for ring in &mut rings {
            if rng.usize(..4) == 0 {
                let foot = rng.usize(..ring.len());
                let tip = ring[foot] + DVec2::new(rng.i32(-1..=1).into(), 1.0);
                let spike = [ring[foot], tip];
                ring.splice(foot..foot, spike);
            }
            let start = rng.usize(..ring.len());
            ring.rotate_left(start);
        }
        Self(rings)
    }

    /// Whether a hole keeps clear of all else within another, which in a face makes it an island.
    fn may_have_island(&self) -> bool {
        let holes = &self.0[1..];
        let holds = |outer: &Vec<DVec2>, inner: &Vec<DVec2>| {
            inner
                .iter()
                .any(|corner| winding(outer, *corner + 1e-4) != 0)
                && inner
                    .iter()
                    .filter(|corner| winding(outer, **corner + 1e-4) != 0)
                    .count()
                    + 1
                    >= inner.len()
        };
        (0..holes.len()).any(|a| (0..holes.len()).any(|b| a != b && holds(&holes[a], &holes[b])))
    }

    fn covers(&self, point: DVec2) -> bool {
        winding(&self.0[0], point) != 0 && self.0[1..].iter().all(|hole| winding(hole, point) == 0)
    }

    /// Checks that `triangles` cover each point of the outline less its holes once, and no other.
    #[track_caller]
    fn assert_filled_by(&self, triangles: &[[DVec2; 3]], rng: &mut Rng, seed: u64) {
        for _ in 0..200 {
            let point = DVec2::new(rng.f64(), rng.f64()) * f64::from(GRID + 2) - 1.0;
            let layers = triangles
                .iter()
                .filter(|triangle| winding(&triangle[..], point) != 0);
            assert_eq!(
                layers.count(),
                usize::from(self.covers(point)),
                "seed {seed} at {point}: {:?}",
                self.0
            );
        }
    }

    fn loops(&self, brep: &mut Brep, place: impl Fn(DVec2) -> DVec3) -> Vec<Vec<u32>> {
        let ring = |ring: &Vec<DVec2>| {
            ring.iter()
                .map(|corner| brep.add_vertex(place(*corner)))
                .collect()
        };
        self.0.iter().map(ring).collect()
    }
}

fn winding(ring: &[DVec2], point: DVec2) -> i32 {
    let sides = ring.iter().zip(ring.iter().cycle().skip(1));
    let angle: f64 = sides
        .map(|(from, to)| (*from - point).angle_to(*to - point))
        .sum();
    (angle / std::f64::consts::TAU).round() as i32
}

/// In every other round the figure is turned, so that rounding decides whether its rings touch or cross.
fn pose(seed: u64, rng: &mut Rng) -> DAffine3 {
    if seed.is_multiple_of(2) {
        return DAffine3::IDENTITY;
    }
    let turn = DQuat::from_scaled_axis(3.0 * dvec3(rng.f64(), rng.f64(), rng.f64()));
    DAffine3::from_rotation_translation(turn, DVec3::splat(rng.f64()))
}

fn mesh(shape: impl Into<Shape>) -> Result<Tessellation, ShapeError> {
    shape
        .into()
        .tessellate(Tolerance::default(), Limits::default())
}

/// The triangles that lie in the XY plane of `pose`.
fn in_plane(mesh: Result<Tessellation, ShapeError>, pose: DAffine3) -> Vec<[DVec2; 3]> {
    let triangles = mesh.iter().flat_map(Tessellation::triangles);
    let local =
        triangles.map(|triangle| triangle.map(|corner| pose.inverse().transform_point3(corner)));
    let level = local.filter(|triangle| triangle.iter().all(|corner| corner.z.abs() < 1e-9));
    level
        .map(|triangle| triangle.map(DVec3::truncate))
        .collect()
}

#[test]
fn a_face_is_its_outline_less_its_holes() {
    with_each_seed(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let figure = Figure::new(rng);
        if figure.may_have_island() {
            return;
        }
        let pose = pose(seed, rng);
        let mut brep = Brep::default();
        let loops = figure.loops(&mut brep, |corner| {
            pose.transform_point3(corner.extend(0.0))
        });
        brep.add_shell(
            ShellKind::Open,
            [Face::flat(loops.into_iter().map(Loop::polygon))],
        );
        figure.assert_filled_by(&in_plane(mesh(brep), pose), rng, seed);
    });
}

#[test]
fn a_profile_is_its_outline_less_its_holes_and_sweeps_a_closed_solid() {
    with_each_seed(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let figure = Figure::new(rng);
        let turn = DAffine3::from_rotation_z(if seed.is_multiple_of(2) {
            0.0
        } else {
            rng.f64()
        });
        let curve = |ring: &Vec<DVec2>| {
            CurveShape::polygon(
                ring.iter()
                    .map(|corner| turn.transform_point3(corner.extend(0.0))),
            )
        };
        let profile = ProfileShape::Area {
            outer: curve(&figure.0[0]),
            voids: figure.0[1..].iter().map(curve).collect(),
        };
        let solid = mesh(Sweep::extrusion(profile.into(), 1.0));
        assert!(
            solid.iter().all(|solid| solid.measure().closed),
            "seed {seed}: {:?}",
            figure.0
        );
        figure.assert_filled_by(&in_plane(solid, turn), rng, seed);
    });
}

#[test]
fn a_shell_stays_closed_whatever_its_loops_do() {
    with_each_seed(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut figure = Figure::new(rng);
        for (index, ring) in figure.0.iter_mut().enumerate() {
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            let area: f64 = sides.map(|(from, to)| from.perp_dot(*to)).sum();
            if (area > 0.0) != (index == 0) {
                ring.reverse();
            }
        }
        let pose = pose(seed, rng);
        let mut brep = Brep::default();
        let [bottom, top] = [0.0, 1.0]
            .map(|z| figure.loops(&mut brep, |corner| pose.transform_point3(corner.extend(z))));
        let mut faces = vec![
            Face::flat(top.iter().map(|ring| Loop::polygon(ring.iter().copied()))),
            Face::flat(
                bottom
                    .iter()
                    .map(|ring| Loop::polygon(ring.iter().rev().copied())),
            ),
        ];
        for (low, high) in bottom.iter().zip(&top) {
            for from in 0..low.len() {
                let to = (from + 1) % low.len();
                faces.push(Face::flat([Loop::polygon([
                    low[from], low[to], high[to], high[from],
                ])]));
            }
        }
        brep.add_shell(ShellKind::Outer, faces);
        assert!(
            mesh(brep).unwrap().measure().closed,
            "seed {seed}: {:?}",
            figure.0
        );
    });
}

/// Small faces are filled by ear clipping, and those of over 1,024 corners by the general method.
#[test]
fn a_face_has_the_same_area_however_it_is_filled() {
    use bevy::math::DVec2;
    use bevy_ifc::geometry::{FaceSet, Faces, PolygonalFace, Shape};

    let mut rng = fastrand::Rng::with_seed(13);
    for round in 0..24 {
        let count = rng.u32(5..12);
        let roughness = f64::from(round % 3);
        let corner = |index: u32| {
            let angle = std::f64::consts::TAU * f64::from(index) / f64::from(count);
            DVec2::from_angle(angle) * (2.0 + roughness * rng.f64())
        };
        let outline: Vec<DVec2> = (0..count).map(corner).collect();
        let [quick, general] = [1, 1024 / count + 1].map(|steps| {
            let sides = outline.iter().zip(outline.iter().cycle().skip(1));
            let mut points = Vec::new();
            for (from, to) in sides {
                let at = |step| from.lerp(*to, f64::from(step) / f64::from(steps));
                points.extend((0..steps).map(at));
            }
            let end = points.len() as u32;
            points.extend([DVec2::ZERO, DVec2::Y, DVec2::X]);
            let face = PolygonalFace {
                outer: (0..end).collect(),
                holes: Vec::from_iter((round % 2 == 1).then(|| vec![end, end + 1, end + 2])),
            };
            let points = points.iter().map(|point| point.extend(0.0)).collect();
            let set = FaceSet::new(points, Faces::Polygons(vec![face].into()));
            let mesh = Shape::from(set).tessellate(Default::default(), Default::default());
            mesh.unwrap().measure().area
        });
        assert!(
            (quick - general).abs() < 1e-9,
            "round {round}: {quick} is not {general}"
        );
    }
}
