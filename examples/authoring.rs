//! Builds a type with an advanced B-rep body in code, places it three times, and saves that as IFC.
//!
//! `authoring [OUT.ifc]`

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};
use bevy_ifc::{
    IfcMappedItem, IfcRepresentationMap, IfcTypeProduct, InstanceOf, OccurrenceOf,
    RepresentationIdentifier::Body,
    RepresentationType::{AdvancedBrep, MappedRepresentation},
    geometry::{Brep, CurveShape, Face, Loop, ShellKind, Surface},
    prelude::*,
};

fn main() -> AppExit {
    bevy_ifc::headless()
        .add_systems(Startup, build)
        .add_observer(|_: On<IfcSaved>, mut exit: MessageWriter<AppExit>| {
            exit.write(AppExit::Success);
        })
        .add_observer(
            |failed: On<IfcSaveFailed>, mut exit: MessageWriter<AppExit>| {
                eprintln!("error: {}", failed.error);
                exit.write(AppExit::error());
            },
        )
        .run()
}

fn build(mut commands: Commands) {
    let project = (
        Name::new("Forecourt"),
        Transform::default(),
        Visibility::default(),
    );
    let root = commands.spawn(project).id();

    let kind = (
        IfcTypeProduct::new("IfcColumnType"),
        Name::new("Bollard"),
        IfcStyle(Srgba::gray(0.3).into()),
    );
    let kind = commands.spawn((kind, ChildOf(root))).id();
    let map = (
        IfcRepresentation::new(Body, AdvancedBrep),
        IfcRepresentationMap,
    );
    let map = commands.spawn((map, ChildOf(kind))).id();
    commands.spawn((IfcBrep(cylinder(0.1, 0.9)), ChildOf(map)));

    for place in 0..3 {
        commands.spawn((
            IfcProduct::new("IfcColumn"),
            Name::new(format!("Bollard {}", place + 1)),
            OccurrenceOf(kind),
            Transform::from_xyz(1.5 * place as f32, 0.0, 0.0),
            ChildOf(root),
            children![(
                IfcRepresentation::new(Body, MappedRepresentation),
                children![(IfcMappedItem::default(), InstanceOf(map))],
            )],
        ));
    }

    let path = std::env::args_os().nth(1).unwrap_or("bollards.ifc".into());
    commands.queue(SaveIfc::to_path(root, path));
}

/// A cylindrical face with a seam, between two discs.
fn cylinder(radius: f64, height: f64) -> Brep {
    let mut brep = Brep::default();
    let levels = [0.0, height].map(|z| DAffine3::from_translation(DVec3::Z * z));
    let vertices = levels.map(|frame| brep.add_vertex(frame.transform_point3(DVec3::X * radius)));
    let [bottom, top] = [0, 1].map(|end| {
        let frame = levels[end];
        let circle = CurveShape::Circle { frame, radius };
        brep.add_edge(vertices[end], vertices[end], Some(circle))
    });
    let seam = brep.add_edge(vertices[0], vertices[1], None);
    let side = brep.add_surface(Surface::Cylinder {
        frame: levels[0],
        radius,
    });
    let faces = [
        Face::on(side, [Loop::Edges(vec![bottom, seam, -top, -seam])]),
        Face::flat([Loop::Edges(vec![-bottom])]),
        Face::flat([Loop::Edges(vec![top])]),
    ];
    brep.add_shell(ShellKind::Outer, faces);
    brep
}
