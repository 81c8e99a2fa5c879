//! The rectangles around panes of glass. Daylight comes in by those, so rays are aimed at them.

use glam::{Vec2, Vec3A, vec2};

use super::{Face, Surface, Tracer};

/// In square metres. A smaller pane is left to the rays that meet it by chance.
const SMALLEST: f32 = 0.03;
/// In steradians: how large a portal must look to be aimed at.
const LEAST_SOLID_ANGLE: f32 = 0.002;
/// So many of the portals that look largest are tested, and so many of those that can be seen are kept.
const MOST_TESTED: usize = 40;
const MOST_KEPT: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Portal {
    pub centre: Vec3A,
    pub normal: Vec3A,
    /// Unit vectors along its sides, and half their lengths.
    axes: [Vec3A; 2],
    pub half_size: Vec2,
    pub surface: u32,
}

impl Portal {
    /// In the plane of the largest face.
    fn around(faces: &[Face]) -> Option<Self> {
        let doubled_area = |face: &Face| {
            let [a, b, c] = face.corners;
            (b - a).cross(c - a)
        };
        let areas = faces.iter().map(doubled_area);
        let largest = areas.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let normal = largest?.try_normalize()?;
        let across = Vec3A::Y.cross(normal).normalize_or(Vec3A::X);
        let across = across.reject_from_normalized(normal).try_normalize()?;
        let frame = glam::Mat3A::from_cols(across, normal.cross(across), normal);
        let corners = faces.iter().flat_map(|face| face.corners);
        let corners = corners.map(|corner| frame.transpose() * corner);
        let min = corners.clone().reduce(Vec3A::min)?;
        let max = corners.reduce(Vec3A::max)?;
        Some(Self {
            centre: frame * min.midpoint(max),
            normal,
            axes: [frame.x_axis, frame.y_axis],
            half_size: (max - min).truncate() / 2.0,
            surface: faces[0].surface,
        })
    }

    pub fn area(&self) -> f32 {
        4.0 * self.half_size.element_product()
    }

    /// The coordinates are from 0 to 1.
    pub fn point(&self, at: Vec2) -> Vec3A {
        let at = (2.0 * at - 1.0) * self.half_size;
        self.centre + self.axes[0] * at.x + self.axes[1] * at.y
    }

    /// Roughly, and never more than a few steradians.
    pub fn solid_angle(&self, from: Vec3A) -> f32 {
        let away = self.centre - from;
        let facing = away.normalize_or_zero().dot(self.normal).abs();
        self.area() * facing / (away.length_squared() + 0.25 * self.area())
    }

    /// How densely rays that are spread evenly over the portal lie around a direction, per steradian.
    #[inline]
    pub fn density(&self, origin: Vec3A, direction: Vec3A) -> f32 {
        let facing = direction.dot(self.normal);
        let to_centre = self.centre - origin;
        let distance = to_centre.dot(self.normal) / facing;
        let offset = direction * distance - to_centre;
        let at = vec2(offset.dot(self.axes[0]), offset.dot(self.axes[1]));
        match distance > 0.0 && at.abs().cmple(self.half_size).all() {
            true => distance * distance / (self.area() * facing.abs()),
            false => 0.0,
        }
    }

    /// Furniture and the window's own frame do not count, since they hide only a part of it.
    fn is_seen(&self, tracer: &Tracer, from: Vec3A) -> bool {
        const REVEAL: f32 = 0.5;
        let (direction, distance) = (self.centre - from).normalize_and_length();
        let reach = distance - REVEAL;
        let wall = tracer.cast_at_walls(from, direction, reach.max(0.0));
        wall.is_none_or(|wall| wall.surface.is_glass)
    }
}

/// One for each surface of glass. The faces of a surface follow each other.
pub(super) fn find_portals(faces: &[Face], surfaces: &[Surface]) -> Vec<Portal> {
    faces
        .chunk_by(|a, b| a.surface == b.surface)
        .filter(|faces| surfaces[faces[0].surface as usize].is_glass)
        .filter_map(Portal::around)
        .filter(|portal| portal.area() > SMALLEST)
        .collect()
}

/// The portals that are worth aiming at from a point.
pub(super) fn in_sight(tracer: &Tracer, candidates: &[Portal], from: Vec3A) -> Vec<Portal> {
    let mut sized: Vec<(f32, &Portal)> = candidates
        .iter()
        .map(|portal| (portal.solid_angle(from), portal))
        .filter(|(size, _)| *size > LEAST_SOLID_ANGLE)
        .collect();
    sized.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let largest = sized.into_iter().take(MOST_TESTED).map(|(_, own)| *own);
    let seen = largest.filter(|portal| portal.is_seen(tracer, from));
    seen.take(MOST_KEPT).collect()
}

/// The portals that may be in sight from within `radius` of a point.
pub(super) fn near(portals: &[Portal], centre: Vec3A, radius: f32) -> Vec<Portal> {
    let is_near = |portal: &&Portal| {
        let distance = (portal.centre.distance(centre) - radius).max(0.0);
        portal.area() > LEAST_SOLID_ANGLE * distance * distance
    };
    portals.iter().filter(is_near).copied().collect()
}
