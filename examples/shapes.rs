//! Makes shapes in code, with no file. They are in metres with Z up, and their `Transform`s are Bevy's, with Y up.

use std::f64::consts::TAU;

use bevy::{
    color::palettes::tailwind::*,
    math::{DAffine3, DVec3, dvec2, dvec3},
    prelude::*,
};
use bevy_ifc::{
    IfcBoolean, IfcStyle,
    geometry::{CurveShape, *},
    prelude::*,
};

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands) {
    let at = |x: f32, color: Srgba| (Transform::from_xyz(x, 0.0, 0.0), IfcStyle(color.into()));
    commands.spawn((
        IfcSweep(Sweep::extrusion(Profile::rectangle(0.6, 0.6), 2.0)),
        at(-4.0, AMBER_500),
    ));
    commands.spawn((IfcSweep(bowl()), at(-2.0, ROSE_500)));
    commands.spawn((IfcSweep(spring()), at(0.0, EMERALD_500)));
    commands.spawn((IfcBoolean(drilled_block()), at(2.0, SKY_500)));
    commands.spawn((IfcBrep(ball()), at(4.0, VIOLET_500)));

    let view = Transform::from_xyz(0.0, 4.0, 8.5).looking_at(Vec3::Y * 0.7, Vec3::Y);
    commands.spawn((Camera3d::default(), IfcCamera::default(), view));
}

/// A profile turned about its Y axis, and then stood upright.
fn bowl() -> Sweep {
    let corners = [
        dvec2(0.0, 0.0),
        dvec2(0.4, 0.0),
        dvec2(0.8, 0.8),
        dvec2(0.7, 0.8),
        dvec2(0.35, 0.1),
        dvec2(0.0, 0.1),
    ];
    Sweep::revolution(Profile::polygon(corners), TAU)
        .with_position(DAffine3::from_rotation_x(TAU / 4.0))
}

/// A circle swept along a B-spline.
fn spring() -> Sweep {
    let coil = |turns: f64| {
        dvec3(
            0.6 * (turns * TAU).cos(),
            0.6 * (turns * TAU).sin(),
            0.1 + 0.45 * turns,
        )
    };
    let directrix = CurveShape::BSpline(BSplineCurve::new(
        3,
        (0..=32).map(|step| coil(f64::from(step) / 8.0)).collect(),
    ));
    Sweep::new(
        Profile::circle(0.08),
        SweepPath::Along {
            directrix: directrix.into(),
            guide: Guide::Free,
        },
    )
}

/// One solid cut out of another.
fn drilled_block() -> Boolean {
    let sideways =
        DAffine3::from_translation(dvec3(0.0, 1.0, 0.6)) * DAffine3::from_rotation_x(TAU / 4.0);
    let drill = Sweep::extrusion(Profile::circle(0.4), 2.0).with_position(sideways);
    Boolean::new(Sweep::extrusion(Profile::rectangle(1.2, 1.2), 1.2))
        .then(Operator::Difference, BooleanNode::solid(drill))
}

/// A B-rep with one face, which has no bounds and so covers its whole surface.
fn ball() -> Brep {
    let mut ball = Brep::default();
    let sphere = ball.add_surface(Surface::Sphere {
        frame: DAffine3::from_translation(DVec3::Z * 0.7),
        radius: 0.7,
    });
    ball.add_shell(ShellKind::Outer, [Face::on(sphere, [])]);
    ball
}
