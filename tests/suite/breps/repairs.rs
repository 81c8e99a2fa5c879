//! B-reps that break the rules are repaired with a diagnostic, or refused with a typed error.

use std::f64::consts::PI;

use bevy::math::{DAffine3, DVec3};
use bevy_ifc::{DiagnosticKind, Limits, geometry::*};

use super::shop::{mesh, plain_cylinder};
use crate::drawn::assert_near;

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
    let twin = brep.clone();
    brep.vertices
        .extend(twin.vertices.iter().map(|vertex| vertex + 3e-6));
    brep.edges.extend(twin.edges.clone());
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
