//! A character for avian: a capsule that floats a step above the floor, and so takes stairs.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::prelude::*;

/// How fast the feet follow the floor, in shares of the gap for each second.
const SPRING: f32 = 20.0;

/// The level velocity that a character is asked for. Its origin is at its feet.
#[derive(Component, Default)]
pub struct Stride(pub Vec3);

pub fn plugin(app: &mut App) {
    app.add_systems(FixedUpdate, stride);
}

/// A character of the size of an agent.
pub fn character(agent: IfcAgent) -> impl Bundle {
    let ends = [
        agent.step_height + agent.radius,
        agent.height - agent.radius,
    ];
    let capsule = Collider::capsule_endpoints(agent.radius, Vec3::Y * ends[0], Vec3::Y * ends[1]);
    let body = (
        RigidBody::Dynamic,
        LockedAxes::ROTATION_LOCKED,
        SleepingDisabled,
    );
    let slides = Friction::ZERO.with_combine_rule(CoefficientCombine::Min);
    (
        agent.moving_itself(),
        IfcOpensDoors,
        Stride::default(),
        body,
        capsule,
        slides,
    )
}

fn stride(
    mut characters: Query<(Entity, &IfcAgent, &Stride, &Position, &mut LinearVelocity)>,
    fixed: Query<&RigidBody>,
    owners: Query<&ColliderOf>,
    physics: SpatialQuery,
) {
    for (entity, agent, stride, feet, mut velocity) in &mut characters {
        let sole = Collider::cylinder(0.6 * agent.radius, 0.02);
        let knee = 1.4 * agent.step_height;
        let reach = ShapeCastConfig::from_max_distance(2.0 * knee);
        let filter = SpatialQueryFilter::from_excluded_entities([entity]);
        let is_floor = |collider| {
            let body = owners.get(collider).and_then(|owner| fixed.get(owner.body));
            body.is_ok_and(RigidBody::is_static)
        };
        let from = feet.0 + Vec3::Y * knee;
        let floor = physics.cast_shape_predicate(
            &sole,
            from,
            default(),
            Dir3::NEG_Y,
            &reach,
            &filter,
            &is_floor,
        );
        let rise = floor.map_or(velocity.y, |floor| SPRING * (knee - floor.distance));
        velocity.0 = stride.0.with_y(rise);
    }
}
