//! Keeps agents out of each other's way.
//!
//! Each agent heads for its aim, bends away from those who are near, and slows down so as to stay a constant time
//! behind whoever is ahead. That is the collision-free speed model of Tordeux, Chraibi and Seyfried, which makes
//! queues at doors. People who meet step to the side, and whatever overlap is left is pushed apart along the map, so
//! nobody is ever pushed through a wall.
//!
//! Such a model can jam where two cannot pass. So an agent that gets nowhere first squeezes by, as people do, and in
//! the end passes through the other. This is for games: it says nothing about how a real building empties.

use bevy::prelude::*;
use foldhash::HashMap;

use super::plan::Plan;
use crate::walk::RouteEnd;

// Lengths are in metres, and go from one agent's side to the other's.
/// Agents mind each other within this gap.
const SIGHT: f32 = 1.0;
/// They bend away from each other within this one.
const PERSONAL_SPACE: f32 = 0.25;
/// An origin that is this much higher or lower is on another floor.
const SAME_FLOOR: f32 = 1.3;

/// The seconds that an agent stays behind the one ahead.
const HEADWAY: f32 = 0.8;

/// After so many seconds of getting nowhere, an agent squeezes by, and then passes through.
const SQUEEZE_AFTER: f32 = 0.6;
const PASS_AFTER: f32 = 8.0;
/// Through those with its own goal it passes only after so many, since a queue should clear by itself.
const PASS_FELLOWS_AFTER: f32 = 15.0;
/// The share of its width that is left when it squeezes.
const SQUEEZED: f32 = 0.8;

/// After so many seconds in a queue that does not move, an agent only waits for those with priority. That breaks any
/// ring of agents who each wait for the next.
const PATIENCE: f32 = 2.0;

/// A step pushes agents apart so many times, each time at no more than so many metres a second.
const PUSHES: usize = 3;
const FASTEST_PUSH: f32 = 5.0;

pub(super) struct Member<'a> {
    pub feet: Vec3,
    pub radius: f32,
    /// `None` for one that stands, and is walked around.
    pub walk: Option<Walk<'a>>,
}

pub(super) struct Walk<'a> {
    pub plan: &'a mut Plan,
    pub speed: f32,
    pub goal: RouteEnd,
    /// Whether it is only told its velocity, and not moved.
    pub moves_itself: bool,
    /// In plan, as the last step has left it.
    pub velocity: Vec2,
}

/// An obstacle that is on the move, so that the map lags behind it.
pub(crate) struct MovingBox {
    pub centre: Vec3,
    /// The direction of its X axis in plan.
    pub along: Vec2,
    pub half_size: Vec3,
}

impl MovingBox {
    /// The direction away from it and the distance from its side, for feet that are on its floor.
    fn away(&self, feet: Vec3) -> Option<(Vec2, f32)> {
        let offset = feet + Vec3::Y * SAME_FLOOR / 2.0 - self.centre;
        let local = vec2(
            offset.xz().dot(self.along),
            offset.xz().dot(self.along.perp()),
        );
        let beyond = local.abs() - self.half_size.xz();
        if offset.y.abs() > self.half_size.y + SAME_FLOOR / 2.0
            || beyond.max_element() > 2.0 * SIGHT
        {
            return None;
        }
        let nearest_side = if beyond.x > beyond.y {
            Vec2::X
        } else {
            Vec2::Y
        };
        let direction = beyond.max(Vec2::ZERO).normalize_or(nearest_side) * local.signum();
        let distance = beyond.max(Vec2::ZERO).length() + beyond.max_element().min(0.0);
        Some((self.along.rotate(direction), distance))
    }
}

/// What an agent knows of another, or of a box.
struct Encounter {
    /// From the other to the agent.
    away: Vec2,
    distance: f32,
    /// The distance at which they touch.
    width: f32,
    /// Where the other is heading, if anywhere.
    heading: Vec2,
    /// Whether the other goes the same way, or will. Fellows queue, and the rest go around each other.
    is_fellow: bool,
    /// Whether the other goes first when each is in the way of the other.
    has_priority: bool,
}

#[derive(Clone, Copy, Default)]
struct Intent {
    heading: Vec2,
    remaining: f32,
    seconds_stuck: f32,
}

/// Moves the members on by some seconds.
pub(super) fn step(members: &mut [Member], boxes: &[MovingBox], seconds: f32) {
    let neighbours = Neighbours::among(members);
    let intend = |(index, member): (usize, &mut Member)| {
        let Some(Walk { plan, .. }) = &mut member.walk else {
            return Intent::default();
        };
        plan.glance(!neighbours.of(index).is_empty(), seconds);
        Intent {
            heading: plan.to_aim().normalize_or_zero(),
            remaining: plan.remaining(),
            seconds_stuck: plan.delay.seconds_stuck,
        }
    };
    let intents: Vec<Intent> = members.iter_mut().enumerate().map(intend).collect();
    let crowd = Crowd {
        neighbours,
        intents,
        boxes,
    };
    let wishes: Vec<Vec2> = (0..members.len())
        .map(|index| crowd.velocity_of(members, index, seconds))
        .collect();
    let starts: Vec<Vec3> = members.iter().map(|member| member.feet).collect();
    for (member, wish) in members.iter_mut().zip(&wishes) {
        member.shift(*wish * seconds);
    }
    for _ in 0..PUSHES {
        for index in 0..members.len() {
            let push = crowd
                .push_on(members, index)
                .clamp_length_max(FASTEST_PUSH * seconds);
            members[index].shift(push);
        }
    }
    for ((member, wish), start) in members.iter_mut().zip(wishes).zip(starts) {
        let Some(walk) = &mut member.walk else {
            continue;
        };
        walk.velocity = (member.feet - start).xz() / seconds;
        walk.note_progress(wish, seconds);
        walk.plan.settle(seconds);
    }
}

impl Member<'_> {
    fn shift(&mut self, shift: Vec2) {
        match &mut self.walk {
            Some(walk) if walk.moves_itself => self.feet += shift.extend(0.0).xzy(),
            Some(walk) if shift != Vec2::ZERO => {
                walk.plan.slide(shift);
                self.feet = walk.plan.feet;
            }
            _ => {}
        }
    }
}

impl Walk<'_> {
    /// A turn to the left or the right, in turns, for a body that has caught on something too small for the map, such as
    /// the handle of a door.
    fn sidestep(&self) -> Vec2 {
        /// The seconds of each try. A step this short ends before any edge.
        const TRY: f32 = 0.15;

        match (self.plan.delay.seconds_stuck / TRY) as u32 % 6 {
            2 if self.moves_itself => Vec2::Y,
            5 if self.moves_itself => Vec2::NEG_Y,
            _ => Vec2::X,
        }
    }

    /// Only a new best counts as progress, so one that is pushed to and fro is stuck too.
    fn note_progress(&mut self, wish: Vec2, seconds: f32) {
        /// In metres a second. A queue that is slower stands still.
        const CRAWL: f32 = 0.1;

        let remaining = self.plan.remaining();
        let delay = &mut self.plan.delay;
        let gain = (delay.least_remaining - remaining).clamp(0.0, self.speed * seconds);
        delay.least_remaining = delay.least_remaining.min(remaining);
        delay.seconds_waiting =
            (delay.seconds_waiting + seconds - gain / CRAWL).clamp(0.0, 2.0 * PATIENCE);
        // It wears off slowly, so that someone who squeezes by gets past before they are at full width again.
        let lost = (wish.length() * seconds - 3.0 * gain) / self.speed.max(CRAWL);
        delay.seconds_stuck = (delay.seconds_stuck + lost).max(0.0);
    }
}

struct Crowd<'a> {
    neighbours: Neighbours,
    intents: Vec<Intent>,
    boxes: &'a [MovingBox],
}

impl Crowd<'_> {
    fn encounters<'a>(
        &'a self,
        members: &'a [Member],
        index: usize,
    ) -> impl Iterator<Item = Encounter> + Clone + 'a {
        let (own, intent) = (&members[index], self.intents[index]);
        let with_agents = self.neighbours.of(index).iter().map(move |&other| {
            let other = other as usize;
            let (theirs, offset) = (self.intents[other], (own.feet - members[other].feet).xz());
            let goal_of = |member: &Member| member.walk.as_ref().map(|walk| walk.goal);
            let is_fellow = theirs.heading != Vec2::ZERO
                && (goal_of(own) == goal_of(&members[other])
                    || intent.heading.dot(theirs.heading) > 0.3);
            let share = match intent.seconds_stuck.max(theirs.seconds_stuck) {
                seconds
                    if seconds
                        > if is_fellow {
                            PASS_FELLOWS_AFTER
                        } else {
                            PASS_AFTER
                        } =>
                {
                    0.0
                }
                seconds if seconds > SQUEEZE_AFTER => SQUEEZED,
                _ => 1.0,
            };
            // Two on one point part in opposite directions.
            let apart = || {
                Vec2::from_angle((index + other) as f32) * if index < other { 1.0 } else { -1.0 }
            };
            let distance = offset.length();
            Encounter {
                away: if distance > 1e-4 {
                    offset / distance
                } else {
                    apart()
                },
                distance,
                width: share * (own.radius + members[other].radius),
                heading: theirs.heading,
                is_fellow,
                has_priority: (theirs.remaining, other) < (intent.remaining, index),
            }
        });
        let with_boxes = self
            .boxes
            .iter()
            .filter_map(|obstacle| obstacle.away(own.feet));
        let with_boxes = with_boxes.map(|(away, distance)| Encounter {
            away,
            distance,
            width: own.radius,
            heading: Vec2::ZERO,
            is_fellow: false,
            has_priority: true,
        });
        with_agents
            .chain(with_boxes)
            .filter(|encounter| encounter.width > 0.0)
    }

    fn velocity_of(&self, members: &[Member], index: usize, seconds: f32) -> Vec2 {
        let Some(walk) = &members[index].walk else {
            return Vec2::ZERO;
        };
        let heading = self.intents[index].heading;
        let to_aim = walk.plan.to_aim().length();
        let encounters = self.encounters(members, index);
        let bend: Vec2 = encounters
            .clone()
            .map(|other| other.bend(heading, to_aim))
            .sum();
        // Others turn it aside, but never back.
        let aside = bend.reject_from_normalized(heading).clamp_length_max(1.5);
        let direction = walk
            .sidestep()
            .rotate((heading + aside).normalize_or(heading));

        let is_patient = walk.plan.delay.seconds_waiting < PATIENCE;
        let heeded = encounters.filter(|other| is_patient || other.has_priority);
        let gaps = heeded.filter_map(|other| other.gap_ahead(direction));
        let in_queue = (gaps.fold(f32::MAX, f32::min) / HEADWAY).max(0.0);
        direction * walk.speed.min(in_queue).min(to_aim / seconds)
    }

    /// What takes an agent out of those that it overlaps.
    fn push_on(&self, members: &[Member], index: usize) -> Vec2 {
        if !members[index]
            .walk
            .as_ref()
            .is_some_and(|walk| walk.plan.can_be_pushed())
        {
            return Vec2::ZERO;
        }
        let push = |other: Encounter| {
            // The one who goes first gives way less, which breaks the arch that forms before a door.
            let share = if other.has_priority { 0.7 } else { 0.3 };
            other.away * share * (other.width - other.distance).max(0.0)
        };
        self.encounters(members, index).map(push).sum()
    }
}

impl Encounter {
    /// How the other turns an agent that has `reach` metres to go along a heading.
    fn bend(&self, heading: Vec2, reach: f32) -> Vec2 {
        let gap = self.distance - self.width;
        let shyness = (1.0 - gap / PERSONAL_SPACE).clamp(0.0, 1.0).powi(2);
        let ahead = -self.away.dot(heading) * self.distance;
        let aside = self.away.dot(heading.perp()) * self.distance;
        let is_in_the_way =
            (0.0..reach + self.width).contains(&ahead) && aside.abs() < 1.2 * self.width;
        if !is_in_the_way || self.is_fellow {
            return self.away * shyness;
        }
        // Two who meet head on both keep to the right.
        let side = if aside > -0.1 * self.width { 1.0 } else { -1.0 };
        self.away * shyness + heading.perp() * side * (1.0 - gap / SIGHT).clamp(0.0, 1.0)
    }

    /// The gap to the other, if an agent that goes in a direction has to stay behind them.
    fn gap_ahead(&self, direction: Vec2) -> Option<f32> {
        let is_before = |direction: Vec2, towards: Vec2| {
            towards.dot(direction) > 0.0
                && (towards.perp_dot(direction) * self.distance).abs() < 0.9 * self.width
        };
        let waits_too = is_before(self.heading, self.away);
        let goes_first = self.is_fellow && (self.has_priority || !waits_too);
        (goes_first && is_before(direction, -self.away)).then_some(self.distance - self.width)
    }
}

/// For each member that walks, those that are near it.
struct Neighbours {
    /// Where those of each member begin, and where those of the last end.
    starts: Vec<u32>,
    all: Vec<u32>,
}

impl Neighbours {
    fn among(members: &[Member]) -> Self {
        let widest = members
            .iter()
            .map(|member| member.radius)
            .fold(0.0, f32::max);
        let square_of = |feet: Vec3| (feet.xz() / (SIGHT + 2.0 * widest)).floor().as_ivec2();
        let mut squares = HashMap::<IVec2, Vec<(Vec3, f32, u32)>>::default();
        for (index, member) in (0..).zip(members) {
            squares.entry(square_of(member.feet)).or_default().push((
                member.feet,
                member.radius,
                index,
            ));
        }
        let mut neighbours = Self {
            starts: vec![0],
            all: Vec::new(),
        };
        for (index, member) in (0..).zip(members) {
            let around = (-1..=1).flat_map(|y| {
                (-1..=1).map(move |x| square_of(member.feet).saturating_add(ivec2(x, y)))
            });
            for square in around
                .filter(|_| member.walk.is_some())
                .filter_map(|square| squares.get(&square))
            {
                let is_near = |(feet, radius, other): &&(Vec3, f32, u32)| {
                    let offset = *feet - member.feet;
                    let reach = SIGHT + radius + member.radius;
                    offset.y.abs() < SAME_FLOOR
                        && offset.xz().length_squared() < reach * reach
                        && *other != index
                };
                neighbours
                    .all
                    .extend(square.iter().filter(is_near).map(|(.., other)| other));
            }
            neighbours.starts.push(neighbours.all.len() as u32);
        }
        neighbours
    }

    fn of(&self, member: usize) -> &[u32] {
        &self.all[self.starts[member] as usize..self.starts[member + 1] as usize]
    }
}
