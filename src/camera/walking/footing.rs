//! Finds a floor with room to stand on.
//!
//! Rays are cast down on a grid of 17 by 17 columns, over a space, a box or the surroundings of a point. The level
//! faces that they hit are tried from the centre outwards, and the first on which the walker's capsule fits is taken.
//! Roofs, walls, furniture and the like count as floors only around a point that was pointed at, when nothing else is
//! near. The grid is as coarse as the area is large, so a narrow floor between its columns is missed. Of a building's
//! spaces only 16 are tried, before its whole box is. A search that finds nothing returns `None`.

use std::{cell::RefCell, ops::Range};

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{
    body::foot,
    obstacles::{Obstacles, ring},
};
use crate::{
    spatial::{RayHit, Surroundings},
    walk::walker::{IfcWalker, LEVEL, SKIN},
};

/// A search looks at this many columns to each side of its centre.
const COLUMNS: i32 = 8;
/// How far a walker may be moved from the place that was asked for.
const NEARBY: f32 = 1.6;
/// What people do not expect to start on.
const NOT_FLOORS: &[&str] = &[
    "IfcFurnishingElement",
    "IfcDistributionElement",
    "IfcWall",
    "IfcBeam",
    "IfcColumn",
    "IfcMember",
    "IfcRailing",
];

pub(super) struct FloorFinder<'a, 'w, 's> {
    pub around: &'a Surroundings<'w, 's>,
    pub walker: &'a IfcWalker,
}

impl FloorFinder<'_, '_, '_> {
    /// Where the feet are if the walker can stand at this point.
    pub fn stand(&self, point: Vec3) -> Option<Vec3> {
        let capsule = self.walker.capsule();
        let obstacles = Obstacles::gather(self.around, capsule, point, Vec3::ZERO);
        let feet =
            point.with_y(obstacles.floor(point, foot(capsule), capsule.step, capsule.step)?);
        // Within a thick wall the capsule touches nothing.
        let above = self
            .around
            .solid_hit(feet + Vec3::Y * capsule.step, Dir3::Y, f32::MAX);
        let is_buried = above.is_some_and(|hit| self.around.is_from_inside(&hit));
        (!is_buried && obstacles.depth(capsule, feet) <= SKIN).then_some(feet)
    }

    /// At a point that someone has pointed at, which may be on a wall or a table.
    pub fn at(&self, point: Vec3) -> Option<Vec3> {
        let step = self.walker.capsule().step;
        let half = Vec2::splat(NEARBY);
        let heights = point.y - 4.0 * NEARBY..point.y + step;
        let on_ground = || self.ground_below(point + Vec3::Y * step, 2.0 * step);
        let is_floor = |hit: &RayHit| !self.around.is_a(hit.part, NOT_FLOORS);
        on_ground()
            .or_else(|| self.search(point, half, heights.clone(), false, is_floor))
            .or_else(|| self.search(point, half, heights, false, |_| true))
    }

    /// On the ground that a model with no terrain is given, if it is within `drop` and nothing is nearer.
    fn ground_below(&self, point: Vec3, drop: f32) -> Option<Vec3> {
        let heights = self.around.ground.as_ref()?.heights_at(point);
        let level = heights.filter(|level| *level <= point.y).reduce(f32::max)?;
        let gap = point.y - level;
        let is_clear =
            (0.0..drop).contains(&gap) && self.around.solid_hit(point, Dir3::NEG_Y, gap).is_none();
        is_clear.then(|| self.stand(point.with_y(level)))?
    }

    /// Under a camera that is indoors or near the ground.
    pub fn below(&self, eye: Vec3) -> Option<Vec3> {
        let drop = if self.is_covered(eye) {
            30.0
        } else {
            2.5 * self.walker.eye_height()
        };
        if let Some(feet) = self.ground_below(eye, drop) {
            return Some(feet);
        }
        let first = self
            .around
            .solid_hit(eye, Dir3::NEG_Y, drop)
            .filter(|hit| !self.around.is_roof(hit.part))?;
        let heights = first.point.y - self.walker.eye_height()..eye.y;
        let nearby = || {
            self.search(first.point, Vec2::splat(NEARBY), heights, false, |hit| {
                self.is_floor(hit)
            })
        };
        self.stand(first.point)
            .filter(|_| self.is_floor(&first))
            .or_else(nearby)
    }

    /// On the floor in the middle of the view.
    pub fn ahead(&self, eye: &Transform) -> Option<Vec3> {
        let hit = self
            .around
            .solid_hit(eye.translation, eye.forward(), f32::MAX)
            .filter(|hit| self.is_floor(hit))?;
        self.at(hit.point)
    }

    /// In a space, a storey or a building, or beside anything else. `level` is the height of its placement.
    pub fn visit(&self, entity: Entity, level: f32) -> Option<Vec3> {
        let tree = &self.around.tree;
        if self
            .around
            .products
            .get(entity)
            .is_ok_and(|(_, product)| product.class.is_a("IfcSpace"))
        {
            return self.in_space(entity, tree.bounds(tree.body_parts(entity))?);
        }
        let bounds = tree.bounds(tree.parts(entity))?;
        self.in_any_space(Some(entity), level).or_else(|| {
            self.in_box(
                bounds.grow(Vec3::splat(NEARBY)),
                level.max(bounds.min.y).min(bounds.max.y),
            )
        })
    }

    /// Somewhere indoors, near the height of the ground.
    pub fn anywhere(&self, level: f32) -> Option<Vec3> {
        self.in_any_space(None, level)
            .or_else(|| self.in_box(self.around.spatial.bounds(self.around.building())?, level))
            .or_else(|| self.in_box(self.around.spatial.bounds(|_| true)?, level))
    }

    /// The heading with the longest view.
    pub fn outlook(&self, eye: Vec3) -> f32 {
        let sight = |heading: f32| {
            let ray = Ray3d::new(eye, Quat::from_rotation_y(heading) * Dir3::NEG_Z);
            let hit = self.around.spatial.cast_ray_at(
                ray,
                20.0,
                |part| self.around.is_tangible(part),
                |_| true,
            );
            hit.map_or(20.0, |hit| hit.distance)
        };
        let headings = (0..16)
            .rev()
            .map(|index| index as f32 * std::f32::consts::FRAC_PI_8);
        // A wide view counts for more than a glimpse through a gap.
        let scored = headings.map(|heading| {
            (
                heading,
                [-0.3, 0.0, 0.3]
                    .map(|aside| sight(heading + aside).ln())
                    .iter()
                    .sum::<f32>(),
            )
        });
        scored
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0.0, |(heading, _)| heading)
    }

    /// In the largest of the spaces nearest to a level.
    fn in_any_space(&self, parent: Option<Entity>, level: f32) -> Option<Vec3> {
        let tree = &self.around.tree;
        let spaces = self.around.products.iter().filter(|(space, product)| {
            product.class.is_a("IfcSpace")
                && parent.is_none_or(|parent| self.around.is_below(*space, parent))
        });
        let mut spaces: Vec<_> = spaces
            .filter_map(|(space, _)| Some((space, tree.bounds(tree.body_parts(space))?)))
            .collect();
        let storeys_away = |bounds: &Aabb3d| ((bounds.min.y - level).abs() / 2.0).round();
        let area = |bounds: &Aabb3d| bounds.half_size().xz().element_product();
        spaces.sort_by(|(_, a), (_, b)| {
            storeys_away(a)
                .total_cmp(&storeys_away(b))
                .then(area(b).total_cmp(&area(a)))
        });
        spaces
            .into_iter()
            .take(16)
            .find_map(|(space, bounds)| self.in_space(space, bounds))
    }

    fn in_space(&self, space: Entity, bounds: Aabb3d) -> Option<Vec3> {
        let is_inside = |hit: &RayHit| {
            self.around
                .spaces_at(hit.point + Vec3::Y)
                .any(|(own, _)| own == space)
        };
        let centre = bounds.center().with_y(bounds.min.y);
        let heights = bounds.min.y - 0.6..bounds.max.y - 1.0;
        self.search(
            centre.into(),
            bounds.half_size().xz(),
            heights,
            false,
            |hit| self.is_floor(hit) && is_inside(hit),
        )
    }

    fn in_box(&self, bounds: Aabb3d, level: f32) -> Option<Vec3> {
        let centre = bounds.center().with_y(level);
        let heights = bounds.min.y - SKIN..bounds.max.y + SKIN;
        self.search(
            centre.into(),
            bounds.half_size().xz(),
            heights,
            true,
            |hit| self.is_floor(hit) && self.is_wide(hit.point),
        )
    }

    /// Tries the level faces on a grid of columns, those nearest to the centre first.
    fn search(
        &self,
        centre: Vec3,
        half: Vec2,
        heights: Range<f32>,
        indoors: bool,
        accept: impl Fn(&RayHit) -> bool,
    ) -> Option<Vec3> {
        let found = RefCell::new(Vec::new());
        for column in
            (-COLUMNS..=COLUMNS).flat_map(|x| (-COLUMNS..=COLUMNS).map(move |z| IVec2::new(x, z)))
        {
            let share = column.as_vec2() / (COLUMNS as f32 + 0.5);
            let top = (centre.xz() + share * half).extend(heights.end).xzy();
            let collect = |hit: &RayHit| {
                if hit.normal.y >= LEVEL && !self.around.is_from_inside(hit) {
                    let penalty = if indoors && !self.is_covered(hit.point + Vec3::Y) {
                        2.0
                    } else {
                        0.0
                    };
                    found.borrow_mut().push((
                        share.length() + (hit.point.y - centre.y).abs() + penalty,
                        *hit,
                    ));
                }
                false
            };
            let ray = Ray3d::new(top, Dir3::NEG_Y);
            let is_solid = |part| self.around.is_solid(part);
            self.around
                .spatial
                .cast_ray_at(ray, heights.end - heights.start, is_solid, collect);
        }
        let mut found = found.into_inner();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Feet that end up higher are on something else, such as a low bed.
        let stand = |hit: &RayHit| {
            self.stand(hit.point)
                .filter(|feet| feet.y < hit.point.y + 0.1)
        };
        found
            .iter()
            .filter(|(_, hit)| accept(hit))
            .find_map(|(_, hit)| stand(hit))
    }

    fn is_covered(&self, point: Vec3) -> bool {
        self.around.solid_hit(point, Dir3::Y, f32::MAX).is_some()
    }

    fn is_floor(&self, hit: &RayHit) -> bool {
        hit.normal.y >= LEVEL
            && !self.around.is_a(hit.part, NOT_FLOORS)
            && !self.around.is_roof(hit.part)
    }

    /// Whether there is floor for a step in every direction.
    fn is_wide(&self, point: Vec3) -> bool {
        let capsule = self.walker.capsule();
        let obstacles = Obstacles::gather(self.around, capsule, point, Vec3::splat(capsule.radius));
        ring(2.0 * capsule.radius).all(|at| {
            obstacles
                .floor(point + at, 0.0, capsule.step, capsule.step)
                .is_some()
        })
    }
}
