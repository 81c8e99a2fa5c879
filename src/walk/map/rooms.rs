//! The shape of a room, whether it is a space of the model or inferred.

use std::ops::Range;

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{
    Role, Site, SpacePart,
    grid::Window,
    mask::Mask,
    site::{ALL_HEIGHTS, plan_of},
};
use crate::spatial::Triangle;

/// A floor may lie this many metres below its space, under a screed that is not modelled.
pub(super) const DEEPEST_FLOOR: f32 = 0.6;

/// A floor with less of its space above it, in metres, is that of the storey above.
const LEAST_HEIGHT: f32 = 1.0;

/// What makes a room the same one in the next layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RoomKey {
    Space(Entity),
    /// It was found from one side of a door.
    Inferred {
        door: Entity,
        is_front: bool,
    },
}

pub(crate) struct Room {
    pub key: RoomKey,
    /// Its place among the rooms of its layout.
    pub index: usize,
    pub name: String,
    pub bounds: Aabb3d,
    /// The middle of its plan, at the height of its underside.
    pub middle: Vec3,
    /// In square metres.
    pub area: f32,
    /// Its faces that are not upright.
    faces: Vec<Triangle>,
}

/// Twice the area of a triangle in plan.
fn plan_area([a, b, c]: &Triangle) -> f32 {
    (b - a).xz().perp_dot((c - a).xz()).abs()
}

impl Room {
    /// The rooms of all spaces, in the order of their file.
    pub(super) fn of_spaces(site: &Site) -> Vec<Self> {
        let mut parts: Vec<&SpacePart> = site.spaces.iter().collect();
        parts.sort_by_key(|part| (part.id, part.space));
        let room_of = |parts: &[&SpacePart]| {
            let faces = parts.iter().flat_map(|part| part.placed.triangles());
            Self::new(RoomKey::Space(parts[0].space), parts[0].name.clone(), faces)
        };
        parts
            .chunk_by(|a, b| a.space == b.space)
            .filter_map(room_of)
            .collect()
    }

    pub(super) fn of_areas(
        key: RoomKey,
        name: String,
        areas: &[Rect],
        heights: Range<f32>,
        area: f32,
    ) -> Option<Self> {
        let faces_of = |&Rect { min, max }: &Rect| {
            let halves = [
                [min, vec2(min.x, max.y), max],
                [min, max, vec2(max.x, min.y)],
            ];
            let at =
                |height: f32| halves.map(|half| half.map(|corner| corner.extend(height).xzy()));
            [heights.start, heights.end].map(at).into_iter().flatten()
        };
        let room = Self::new(key, name, areas.iter().flat_map(faces_of))?;
        Some(Self { area, ..room })
    }

    fn new(key: RoomKey, name: String, faces: impl Iterator<Item = Triangle>) -> Option<Self> {
        let mut faces: Vec<Triangle> = faces.collect();
        faces.first()?;
        let bounds =
            Aabb3d::from_point_cloud(Isometry3d::IDENTITY, faces.iter().flatten().copied());
        faces.retain(|face| plan_area(face) > 1e-6);
        let total: f32 = faces.iter().map(plan_area).sum();
        let centre = Vec3::from(bounds.center());
        let moment = |face: &Triangle| (face.iter().sum::<Vec3>() / 3.0 - centre) * plan_area(face);
        let middle = centre + faces.iter().map(moment).sum::<Vec3>() / total.max(1e-6);
        let mut room = Self {
            key,
            index: 0,
            name,
            bounds,
            middle,
            // Each point of the plan has a face below it and one above.
            area: total / 4.0,
            faces,
        };
        room.middle.y = room
            .heights_at(middle.xz())
            .map_or(bounds.min.y, |heights| heights.start);
        Some(room)
    }

    /// Its lowest and its highest point over a point of the plan.
    pub(super) fn heights_at(&self, point: Vec2) -> Option<Range<f32>> {
        if !plan_of(self.bounds).contains(point) {
            return None;
        }
        let height_of = |face: &Triangle| {
            let [a, b, c] = face.map(|corner| corner.xz() - point);
            let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
            let weights = areas / areas.element_sum();
            (weights.min_element() >= -1e-5)
                .then(|| weights.dot(face.map(|corner| corner.y).into()))
        };
        let heights = self
            .faces
            .iter()
            .filter_map(height_of)
            .map(|height| height..height);
        heights.reduce(|all, next| all.start.min(next.start)..all.end.max(next.end))
    }

    /// The heights at which it may have a floor.
    pub(super) fn floor_heights(&self) -> Range<f32> {
        let heights = self.bounds.min.y..self.bounds.max.y;
        floors_of(heights)
    }

    /// Whether a point of a floor is in the room.
    pub fn holds(&self, floor: Vec3) -> bool {
        self.floor_heights().contains(&floor.y)
            && self
                .heights_at(floor.xz())
                .is_some_and(|heights| floors_of(heights).contains(&floor.y))
    }

    /// Whether a point in the air or on the floor is in the room.
    pub fn contains(&self, point: Vec3) -> bool {
        let heights = self.heights_at(point.xz());
        heights.is_some_and(|heights| {
            (heights.start - DEEPEST_FLOOR / 2.0..heights.end).contains(&point.y)
        })
    }

    /// Points spread over its underside.
    pub(super) fn samples(&self, count_a_side: u32) -> impl Iterator<Item = Vec3> {
        let area = plan_of(self.bounds);
        (0..count_a_side * count_a_side).filter_map(move |index| {
            let cell = uvec2(index % count_a_side, index / count_a_side).as_vec2();
            let point = area.min + area.size() * (cell + 0.5) / count_a_side as f32;
            Some(point.extend(self.heights_at(point)?.start).xzy())
        })
    }

    /// About how much of its underside passes a test.
    pub(super) fn share_where(&self, test: impl Fn(Vec3) -> bool) -> f32 {
        let (passed, all) = self.samples(3).fold((0, 0), |(passed, all), point| {
            (passed + u32::from(test(point)), all + 1)
        });
        if all == 0 {
            return f32::from(test(self.middle));
        }
        passed as f32 / all as f32
    }

    pub(super) fn draw(&self, window: Window) -> Mask {
        let mut mask = Mask::default();
        for face in self.faces.iter().filter_map(|face| window.face(*face)) {
            face.draw(&mut mask, &ALL_HEIGHTS);
        }
        mask
    }

    /// The middle of the furniture that stands near a point of its floor, if any does.
    pub fn furniture_near(&self, site: &Site, floor: Vec3) -> Option<Vec3> {
        const STRIDE: f32 = 0.2;
        let steps = -10..=10;
        let offsets = steps
            .clone()
            .flat_map(|z| steps.clone().map(move |x| ivec3(x, 0, z)));
        let furnished: Vec<Vec3> = offsets
            .map(|offset| floor + offset.as_vec3() * STRIDE)
            .filter(|point| self.holds(*point) && site.is_furnished(*point))
            .collect();
        let sum: Vec3 = furnished.iter().sum();
        (!furnished.is_empty()).then(|| sum / furnished.len() as f32)
    }

    /// In metres.
    pub fn height(&self) -> f32 {
        self.bounds.max.y - self.bounds.min.y
    }

    /// Whether a stair takes up most of it.
    pub fn is_stairwell(&self, site: &Site) -> bool {
        let has_stair = |floor| {
            site.cast_ray(floor, Vec3::Y, self.height(), |role| role == Role::Stair)
                .is_some()
        };
        self.share_where(has_stair) > 0.5
    }
}

fn floors_of(space: Range<f32>) -> Range<f32> {
    space.start - DEEPEST_FLOOR..space.end - LEAST_HEIGHT
}
