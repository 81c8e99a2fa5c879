//! A character for avian: a capsule that floats a step above the floor, and so takes stairs. It ducks by itself.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_ifc::prelude::*;

/// How fast the feet follow the floor, in shares of the gap for each second.
const SPRING: f32 = 20.0;

/// The share of its height that is left when it ducks.
const DUCKED: f32 = 0.8;

#[derive(Component)]
struct Ducks;

/// The level velocity that a character is asked for. Its origin is at its feet.
#[derive(Component, Default)]
pub struct Stride(pub Vec3);

pub fn plugin(app: &mut App) {
    app.add_systems(FixedUpdate, (stride, duck));
}

/// A character of the size of an agent.
pub fn character(agent: IfcAgent) -> impl Bundle {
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
        capsule(&agent, agent.height),
        slides,
    )
}

fn capsule(agent: &IfcAgent, height: f32) -> Collider {
    let ends = [agent.step_height + agent.radius, height - agent.radius];
    Collider::capsule_endpoints(agent.radius, Vec3::Y * ends[0], Vec3::Y * ends[1])
}

/// Routes may lead under things as low as [`DUCKED`] of an agent's height.
fn duck(
    characters: Query<(Entity, &IfcAgent, &Stride, &Position, Has<Ducks>)>,
    physics: SpatialQuery,
    mut commands: Commands,
) {
    for (entity, agent, stride, feet, ducks) in &characters {
        let crown = Collider::cylinder(agent.radius, (1.0 - DUCKED) * agent.height);
        let ahead = feet.0 + stride.0.normalize_or_zero() * 0.1;
        let at = ahead + Vec3::Y * agent.height * (1.0 + DUCKED) / 2.0;
        let filter = SpatialQueryFilter::from_excluded_entities([entity]);
        let is_low = !physics
            .shape_intersections(&crown, at, default(), &filter)
            .is_empty();
        if is_low && !ducks {
            commands
                .entity(entity)
                .insert((Ducks, capsule(agent, DUCKED * agent.height)));
        } else if ducks && !is_low {
            commands
                .entity(entity)
                .remove::<Ducks>()
                .insert(capsule(agent, agent.height));
        }
    }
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
