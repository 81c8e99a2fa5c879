//! Moves a control point of a type's B-rep. The type is meshed once for each change, and every vase follows.

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{
    IfcTypeProduct,
    geometry::{Brep, Surface},
    prelude::*,
};

/// Where the file has the control point.
#[derive(Component)]
struct Rest(DVec3);

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            IfcPlugin::default(),
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, swell)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands
        .spawn(IfcScene(assets.load("sample.ifc")))
        .observe(find_vase);
    let view = Transform::from_xyz(6.0, 1.2, 5.4).looking_at(Vec3::new(6.0, 0.4, 2.2), Vec3::Y);
    commands.spawn((Camera3d::default(), IfcCamera::default(), view));
}

/// The occurrences hold only mapped items. The shape itself is below their type.
fn find_vase(
    _: On<IfcSceneReady>,
    types: Query<(Entity, &Name), With<IfcTypeProduct>>,
    children: Query<&Children>,
    mut breps: Query<&mut IfcBrep>,
    mut commands: Commands,
) {
    let vases = types
        .iter()
        .filter(|(_, name)| name.as_str() == "Twisted vase");
    for item in vases.flat_map(|(vase, _)| children.iter_descendants(vase)) {
        if let Some(point) = breps
            .get_mut(item)
            .ok()
            .and_then(|mut brep| control_point(&mut brep).copied())
        {
            commands.entity(item).insert(Rest(point));
        }
    }
}

/// The middle of the first surface's control net. The face's edges do not depend on it, so the solid stays closed.
fn control_point(brep: &mut Brep) -> Option<&mut DVec3> {
    let Surface::BSpline(surface) = brep.surfaces.first_mut()? else {
        return None;
    };
    let rows = surface.control_points.len();
    let columns = surface.control_points.first()?.len();
    surface.control_points[rows / 2].get_mut(columns / 2)
}

fn swell(mut vases: Query<(&mut IfcBrep, &Rest)>, time: Res<Time>) {
    let reach = 0.3 * (1.0 - (2.0 * time.elapsed_secs_f64()).cos());
    for (mut brep, Rest(rest)) in &mut vases {
        if let Some(point) = control_point(&mut brep) {
            *point = *rest + rest.with_z(0.0).normalize() * reach;
        }
    }
}
