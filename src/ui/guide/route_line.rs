//! The route of a guided camera, drawn on the floor.

use bevy::prelude::*;

use crate::{
    camera::{IfcCamera, IfcCameraSystems},
    walk::IfcWalkTo,
};

pub(super) const ROUTE_COLOR: Srgba = Srgba::rgb(1.0, 0.55, 0.1);

// In metres.
const ABOVE_FLOOR: f32 = 0.12;
const ARROW_SPACING: f32 = 0.8;
const ARROW_SIZE: f32 = 0.12;

#[derive(Default, Reflect, GizmoConfigGroup)]
struct RouteGizmos;

pub(super) fn plugin(app: &mut App) {
    // An app with no renderer has no gizmos.
    if !app.world().contains_resource::<GizmoConfigStore>() {
        return;
    }
    let mut config = GizmoConfig::default();
    config.line.width = 5.0;
    app.insert_gizmo_config(RouteGizmos, config)
        .add_systems(Update, draw.after(IfcCameraSystems::Move));
}

fn draw(walks: Query<&IfcWalkTo, With<IfcCamera>>, mut gizmos: Gizmos<RouteGizmos>) {
    let lift = Vec3::Y * ABOVE_FLOOR;
    for (route, progress) in walks.iter().filter_map(IfcWalkTo::route) {
        let rest =
            std::iter::once(route.point_at(progress)).chain(route.stretch(progress, f32::MAX));
        gizmos.linestrip(rest.map(|point| point + lift), ROUTE_COLOR);

        // The arrows stay where they are while the walker passes.
        for index in
            (progress / ARROW_SPACING).ceil() as u32..(route.length() / ARROW_SPACING) as u32
        {
            let distance = index as f32 * ARROW_SPACING;
            let tip = route.point_at(distance) + lift;
            let back = route.point_at(distance - ARROW_SIZE) + lift - tip;
            let aside = back.cross(Vec3::Y);
            gizmos.linestrip([tip + back + aside, tip, tip + back - aside], ROUTE_COLOR);
        }
        let flat = Quat::from_rotation_arc(Vec3::Z, Vec3::Y);
        gizmos.circle(
            Isometry3d::new(route.point_at(f32::MAX) + lift, flat),
            2.0 * ARROW_SIZE,
            ROUTE_COLOR,
        );
    }
}
