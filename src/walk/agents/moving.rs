//! Takes all agents a frame further.

use bevy::prelude::*;

use super::{
    Footing, IfcAgent, IfcWalkTo, IfcWantedVelocity, Plan,
    avoidance::{self, Member, Walk},
    end_walk, parent_transform,
};
use crate::walk::{
    Mapping, PathAhead,
    motion::{angles, frame_time},
    walker::within,
};

/// A longer frame is cut into steps of at most so many seconds, up to so many steps.
const LONGEST_STEP: f32 = 1.0 / 20.0;
const MOST_STEPS: f32 = 10.0;

/// In metres a second.
const FASTEST: f32 = 100.0;

pub(super) fn advance(
    mut agents: Query<
        (
            Entity,
            &IfcAgent,
            &mut Transform,
            &mut IfcWantedVelocity,
            Option<(&mut IfcWalkTo, &mut PathAhead)>,
            Option<&ChildOf>,
        ),
        Without<Footing>,
    >,
    transforms: Query<&GlobalTransform>,
    mapping: Res<Mapping>,
    time: Res<Time>,
    mut was_moving: Local<bool>,
    mut commands: Commands,
) {
    let is_moving = agents.iter().any(|(.., walk, _)| walk.is_some());
    let seconds = frame_time(&time, std::mem::replace(&mut *was_moving, is_moving));
    if !is_moving || seconds <= 0.0 {
        return;
    }
    let mut agents: Vec<_> = agents.iter_mut().collect();
    let mut members = Vec::with_capacity(agents.len());
    for (_, agent, transform, _, walk, child_of) in &mut agents {
        let origin = parent_transform(*child_of, &transforms) * transform.translation;
        let walk = walk.as_mut().and_then(|(walk, _)| {
            let IfcWalkTo {
                plan, speed, goal, ..
            } = &mut **walk;
            let plan = plan.as_mut()?;
            if agent.moves_itself || !origin.abs_diff_eq(plan.feet, 1e-3) {
                plan.follow(origin);
            }
            // One that the app has put elsewhere stays there until it has a route from there.
            let is_misplaced =
                plan.is_lost && !agent.moves_itself && origin.xz().distance(plan.feet.xz()) > 0.1;
            (!is_misplaced).then(|| Walk {
                velocity: Vec2::ZERO,
                plan,
                goal: *goal,
                speed: within(*speed, 0.0, FASTEST),
                moves_itself: agent.moves_itself,
            })
        });
        members.push(Member {
            feet: walk.as_ref().map_or(origin, |walk| walk.plan.feet),
            radius: agent.sane_radius(),
            walk,
        });
    }

    let steps = (seconds / LONGEST_STEP).ceil().min(MOST_STEPS);
    for _ in 0..steps as u32 {
        avoidance::step(
            &mut members,
            &mapping.moving_boxes,
            (seconds / steps).min(LONGEST_STEP),
        );
    }
    let velocities: Vec<_> = members
        .into_iter()
        .map(|member| Some(member.walk?.velocity))
        .collect();

    for ((entity, agent, mut transform, mut wanted, walk, child_of), velocity) in
        agents.into_iter().zip(velocities)
    {
        wanted.set_if_neq(IfcWantedVelocity(
            velocity.unwrap_or_default().extend(0.0).xzy(),
        ));
        let Some((walk, mut ahead)) = walk.filter(|_| velocity.is_some()) else {
            continue;
        };
        let Some(plan) = &walk.plan else { continue };
        plan.announce_to_doors(&mut ahead);
        let has_arrived = walk.errand.spot.is_some() && has_arrived(plan, agent);
        if !agent.moves_itself {
            let parent = parent_transform(child_of, &transforms);
            let heading = plan.turn(angles(parent.rotation() * transform.rotation).x, seconds);
            let feet = if has_arrived {
                plan.feet.with_y(plan.floor())
            } else {
                plan.feet
            };
            transform.translation = parent.affine().inverse().transform_point3(feet);
            transform.rotation = parent.rotation().inverse() * Quat::from_rotation_y(heading);
        }
        if has_arrived {
            end_walk(&mut commands, entity, &walk, Ok(()));
        }
    }
}

/// One that finds someone on its spot is content with being near it.
fn has_arrived(plan: &Plan, agent: &IfcAgent) -> bool {
    let is_held_up = plan.delay.seconds_stuck > 0.5 || plan.delay.seconds_waiting > 2.0;
    let near_enough = match (is_held_up, agent.moves_itself) {
        (true, _) => 4.0 * agent.sane_radius(),
        (false, true) => 0.15,
        (false, false) => 0.01,
    };
    !plan.is_lost && plan.remaining() < near_enough
}
