//! A face of a cylinder is filled by one row of triangles where that is possible.

use bevy::math::{DAffine3, DVec2, DVec3, dvec2};
use bevy_ifc::geometry::*;

use super::shop::mesh;
use crate::drawn::assert_near;

/// The area of the mesh of one face of a cylinder, whose loops are given in the cylinder's parameters.
fn area_within(loops: &[&[DVec2]]) -> f64 {
    let surface = Surface::Cylinder {
        frame: DAffine3::IDENTITY,
        radius: 1.0,
    };
    let mut brep = Brep::default();
    let mut paths = Vec::new();
    for corners in loops {
        let start: DVec3 = DVec2::from_angle(corners[0].x).extend(corners[0].y);
        let start = brep.add_vertex(start);
        let curve = CurveShape::OnSurface {
            surface: surface.clone().into(),
            curve: CurveShape::polygon(corners.iter().map(|it| it.extend(0.0))).into(),
            scale: DVec2::ONE,
        };
        paths.push(Loop::Edges(vec![brep.add_edge(start, start, Some(curve))]));
    }
    let face = Face::on(brep.add_surface(surface), paths);
    brep.add_shell(ShellKind::Open, [face]);
    mesh(brep).measure().area
}

/// A face with a hole is always filled by the general method.
#[test]
fn a_strip_has_the_area_of_the_same_face_with_a_pinhole() {
    let mut rng = fastrand::Rng::with_seed(14);
    for _ in 0..20 {
        let width = 1.0 + 4.0 * rng.f64();
        let corners = [(0.0, -1.0), (width, -1.0), (width, 1.0), (0.0, 1.0)];
        let outline = corners.map(|(u, side)| dvec2(u, side * (0.5 + rng.f64())));
        let pinhole = [dvec2(0.5, 0.0), dvec2(0.5, 0.01), dvec2(0.51, 0.0)];
        assert_near(
            area_within(&[&outline]),
            area_within(&[&outline, &pinhole]),
            0.005,
        );
    }
}
