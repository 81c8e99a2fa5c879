//! The triangles around a walker, and how an upright capsule meets them.
//!
//! The solid triangles within reach are gathered from the spatial index into a list, which each query scans. A contact
//! is the shortest way from a triangle to the capsule's axis, and the capsule is pushed out of the deepest, up to six
//! times. The floor is the highest level face under nine points: the feet, and a ring around them.
//!
//! Only surfaces count, so a capsule that is wholly inside a thick wall touches nothing. A floor narrower than the gaps
//! between the nine points can be missed. A wedged capsule stays so, and its depth is returned.

use std::cell::Cell;

use bevy::{math::bounding::Aabb3d, prelude::*};
use parry3d::query::PointQuery;

use crate::spatial::{IfcGround, Surroundings, Triangle};
use crate::walk::walker::{Capsule, LEVEL, SKIN};

/// Eight points around the origin, in plan.
pub(super) fn ring(radius: f32) -> impl Iterator<Item = Vec3> {
    const D: f32 = std::f32::consts::FRAC_1_SQRT_2;
    const RING: [(f32, f32); 8] = [
        (1.0, 0.0),
        (D, D),
        (0.0, 1.0),
        (-D, D),
        (-1.0, 0.0),
        (-D, -D),
        (0.0, -1.0),
        (D, -D),
    ];
    RING.into_iter()
        .map(move |(x, z)| Vec3::new(x, 0.0, z) * radius)
}

struct Face {
    corners: Triangle,
    normal: Vec3,
    min: Vec3,
    max: Vec3,
}

impl Face {
    /// `None` for a triangle with no area.
    fn new(corners @ [a, b, c]: Triangle) -> Option<Self> {
        Some(Self {
            corners,
            normal: (b - a).cross(c - a).try_normalize()?,
            min: a.min(b).min(c),
            max: a.max(b).max(c),
        })
    }

    /// Whether its box or its plane shows that it is at least `distance` from an upright segment.
    fn is_clearly_beyond(&self, [low, high]: [Vec3; 2], distance: f32) -> bool {
        let to_box = (self.min - high).max(low - self.max).max(Vec3::ZERO);
        if to_box.length_squared() >= distance * distance {
            return true;
        }
        let [one, other] = [low, high].map(|end| self.normal.dot(end - self.corners[0]));
        one.min(other) >= distance || one.max(other) <= -distance
    }

    /// The height of the face over a point of the plan.
    fn height_at(&self, point: Vec3) -> Option<f32> {
        let [a, b, c] = self.corners.map(|corner| (corner - point).xz());
        let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let weights = areas / areas.element_sum();
        weights
            .cmpge(Vec3::splat(-1e-5))
            .all()
            .then(|| weights.dot(self.corners.map(|corner| corner.y).into()))
    }

    /// The shortest way from the face to an upright segment.
    fn offset_to(&self, [low, high]: [Vec3; 2]) -> Vec3 {
        if self
            .height_at(low)
            .is_some_and(|height| (low.y..high.y).contains(&height))
        {
            return Vec3::ZERO;
        }
        let [a, b, c] = self.corners;
        let triangle = parry3d::shape::Triangle::new(a, b, c);
        let to_ends = [low, high].map(|end| end - triangle.project_local_point(end, true).point);
        // Between the ends the way is level, so the nearest point of an edge is the nearest in plan.
        let to_middle = [(a, b), (b, c), (c, a)].map(|(start, end)| {
            let along = (end - start).xz();
            let share = (low - start).xz().dot(along) / along.length_squared().max(1e-12);
            let point = start.lerp(end, share.clamp(0.0, 1.0));
            low.with_y(point.y.max(low.y).min(high.y)) - point
        });
        let shorter = |a: Vec3, b: Vec3| {
            if b.length_squared() < a.length_squared() {
                b
            } else {
                a
            }
        };
        to_ends
            .into_iter()
            .chain(to_middle)
            .fold(Vec3::MAX, shorter)
    }
}

pub(super) struct Obstacles {
    faces: Vec<Face>,
    ground: Option<IfcGround>,
    pub has_stair: bool,
}

impl Obstacles {
    /// All that a capsule can meet or stand on while its feet move by up to `reach`.
    pub fn gather(surroundings: &Surroundings, capsule: Capsule, feet: Vec3, reach: Vec3) -> Self {
        let margin = reach.abs()
            + Vec3::new(1.5 * capsule.radius, capsule.step, 1.5 * capsule.radius)
            + SKIN;
        let region = Aabb3d {
            min: (feet - margin).into(),
            max: (feet + margin + Vec3::Y * capsule.height).into(),
        };
        let mut faces = Vec::new();
        let add = |corners: Triangle| faces.extend(Face::new(corners));
        let has_stair = Cell::new(false);
        let is_solid = |part| {
            let is_solid = surroundings.is_solid(part);
            has_stair.set(has_stair.get() || is_solid && surroundings.is_stair(part));
            is_solid
        };
        surroundings.spatial.visit_triangles(region, is_solid, add);
        Self {
            faces,
            has_stair: has_stair.get(),
            ground: surroundings.ground.as_deref().cloned(),
        }
    }

    /// The highest floor within `radius` of the feet, from `rise` above them to `drop` below.
    pub fn floor(&self, feet: Vec3, radius: f32, rise: f32, drop: f32) -> Option<f32> {
        let min = feet - Vec3::new(radius, drop, radius);
        let max = feet + Vec3::new(radius, rise, radius);
        let near = self
            .faces
            .iter()
            .filter(|face| face.min.cmple(max).all() && face.max.cmpge(min).all());
        let level = near.filter(|face| face.normal.y.abs() >= LEVEL);
        let heights = level.flat_map(|face| {
            ring(radius)
                .chain([Vec3::ZERO])
                .filter_map(|at| face.height_at(feet + at))
        });
        let ground = self
            .ground
            .iter()
            .flat_map(|ground| ring(radius).flat_map(|at| ground.heights_at(feet + at)));
        heights
            .chain(ground)
            .filter(|height| (min.y..=max.y).contains(height))
            .reduce(f32::max)
    }

    /// The shortest way from the nearest face that reaches into the capsule to its axis.
    fn contact(&self, capsule: Capsule, feet: Vec3) -> Option<Vec3> {
        let axis = capsule.axis(feet);
        let mut nearest = None;
        let mut limit = capsule.radius;
        for face in &self.faces {
            // This rules out most faces, at a fraction of the cost.
            if face.is_clearly_beyond(axis, limit) {
                continue;
            }
            let offset = face.offset_to(axis);
            if offset.length() < limit {
                nearest = Some(offset);
                limit = offset.length();
            }
        }
        nearest
    }

    /// How far the deepest face reaches into the capsule.
    pub fn depth(&self, capsule: Capsule, feet: Vec3) -> f32 {
        self.contact(capsule, feet)
            .map_or(0.0, |offset| capsule.radius - offset.length())
    }

    /// How tall the capsule could be, up to `most`.
    pub fn headroom(&self, capsule: Capsule, feet: Vec3, most: f32) -> f32 {
        const HALVINGS: usize = 6;

        // Only the head counts here.
        let step = capsule.step.max(capsule.height - 2.0 * capsule.radius);
        let fits = |height| {
            let head = Capsule {
                step,
                height,
                ..capsule
            };
            self.depth(head, feet) <= SKIN
        };
        if fits(most) {
            return most;
        }
        let mut fitting = capsule.height;
        let mut too_tall = most;
        for _ in 0..HALVINGS {
            let middle = fitting.midpoint(too_tall);
            if fits(middle) {
                fitting = middle;
            } else {
                too_tall = middle;
            }
        }
        fitting
    }

    /// Pushes the capsule out of the faces along the axes in `free`. Returns the feet, and the depth that is left.
    pub fn push_out(&self, capsule: Capsule, mut feet: Vec3, free: Vec3) -> (Vec3, f32) {
        const MOST_PUSHES: usize = 6;
        /// A face that is more nearly overhead than this gives no sound direction to slide in.
        const LEAST_SLANT: f32 = 0.05;

        for _ in 0..MOST_PUSHES {
            let Some(offset) = self.contact(capsule, feet) else {
                return (feet, 0.0);
            };
            let loose = offset * free;
            let held = offset - loose;
            let can_slide = loose.length() > LEAST_SLANT * held.length();
            let Some(direction) = loose.try_normalize().filter(|_| can_slide) else {
                return (feet, capsule.radius - offset.length());
            };
            let needed_squared = capsule.radius.powi(2) - held.length_squared();
            let push = needed_squared.max(0.0).sqrt() - loose.length() + SKIN / 10.0;
            feet += direction * push.min(capsule.radius / 2.0);
        }
        (feet, self.depth(capsule, feet))
    }
}
