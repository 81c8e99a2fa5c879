//! A small depth buffer that is drawn on the CPU.
//!
//! Depth is as in Bevy: larger is nearer, and it changes evenly across a triangle on the screen.

use std::ops::Range;

use bevy::prelude::*;
use smallvec::SmallVec;

use crate::spatial::Triangle;

const WIDTH: usize = 256;
const HEIGHT: usize = 144;
const SIZE: Vec2 = Vec2::new(WIDTH as f32, HEIGHT as f32);

/// Something counts as hidden only if it is further by this share, so that a wall does not hide itself.
const CLEARANCE: f32 = 1.002;

/// So many pixels of a row are worked on at once.
const LANES: usize = 4;
const GROUPS_PER_ROW: usize = WIDTH / LANES;
const LANE_MIDDLES: Vec4 = Vec4::new(0.5, 1.5, 2.5, 3.5);

pub(super) struct DepthBuffer {
    depths: Vec<Vec4>,
    /// The sun also sees what is before its near plane.
    has_near_plane: bool,
}

impl DepthBuffer {
    pub fn new(has_near_plane: bool) -> Self {
        Self {
            depths: vec![Vec4::ZERO; GROUPS_PER_ROW * HEIGHT],
            has_near_plane,
        }
    }

    /// Draws the front of a triangle, and its back too if `has_back`.
    pub fn draw(&mut self, to_clip: &Mat4, triangle: &Triangle, has_back: bool) {
        let corners = triangle.map(|corner| *to_clip * corner.extend(1.0));
        let is_beyond = |corner: &Vec4| !self.has_near_plane || corner.z <= corner.w;
        if corners.iter().all(is_beyond) {
            return self.fill(corners.map(on_screen), has_back);
        }
        let mut kept = SmallVec::<[Vec3; 4]>::new();
        for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (corners[from], corners[to])) {
            if is_beyond(&from) {
                kept.push(on_screen(from));
            }
            if is_beyond(&from) != is_beyond(&to) {
                let share = (from.w - from.z) / ((from.w - from.z) - (to.w - to.z));
                kept.push(on_screen(from.lerp(to, share)));
            }
        }
        for last in 2..kept.len() {
            self.fill([kept[0], kept[last - 1], kept[last]], has_back);
        }
    }

    /// Fills the pixels whose middles are in the triangle.
    fn fill(&mut self, mut corners: [Vec3; 3], has_back: bool) {
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let is_seen = normal.z > 0.0 || has_back && normal.z < 0.0;
        let min = corners[0].min(corners[1]).min(corners[2]).truncate();
        let max = corners[0].max(corners[1]).max(corners[2]).truncate();
        if !is_seen || !normal.is_finite() || max.min_element() < 0.0 || min.cmpgt(SIZE).any() {
            return;
        }
        let slope = -normal.truncate() / normal.z;
        corners.sort_by(|a, b| a.y.total_cmp(&b.y));
        let [low, middle, high] = corners;
        let [long, lower, upper] = [(low, high), (low, middle), (middle, high)].map(Edge::new);

        for row in pixels_between(low.y, high.y, HEIGHT) {
            let y = row as f32 + 0.5;
            let first = long.x_at(y);
            let second = if y < middle.y {
                lower.x_at(y)
            } else {
                upper.x_at(y)
            };
            let [left, right] = [first.min(second), first.max(second)];
            let groups = groups_around(pixels_between(left, right, WIDTH));
            let [left, right] = [Vec4::splat(left), Vec4::splat(right)];
            let depth_at_left_edge = middle.z + slope.y * (y - middle.y) - slope.x * middle.x;
            let mut x = LANE_MIDDLES + (groups.start * LANES) as f32;
            for stored in &mut self.depths[row * GROUPS_PER_ROW..][groups] {
                let depth = depth_at_left_edge + slope.x * x;
                let is_drawn = x.cmpgt(left) & x.cmple(right) & depth.cmpgt(*stored);
                *stored = Vec4::select(is_drawn, depth, *stored);
                x += LANES as f32;
            }
        }
    }

    /// Whether a box is behind what has been drawn. `to_clip` starts from the box's own space.
    pub fn hides(&self, to_clip: &Mat4, centre: Vec3, half_size: Vec3) -> bool {
        let centre = *to_clip * centre.extend(1.0);
        let x = to_clip.x_axis * half_size.x;
        let y = to_clip.y_axis * half_size.y;
        let z = to_clip.z_axis * half_size.z;
        let mut min = Vec3::MAX;
        let mut max = Vec3::MIN;
        for offset in [x + y + z, x + y - z, x - y + z, x - y - z] {
            for corner in [centre + offset, centre - offset] {
                if self.has_near_plane && corner.z > corner.w || !corner.is_finite() {
                    return false;
                }
                let corner = on_screen(corner);
                min = min.min(corner);
                max = max.max(corner);
            }
        }
        // The sun's buffer serves for later frames, in which what is beyond its edges may matter.
        let is_within = min.truncate().cmpge(Vec2::ZERO).all() && max.truncate().cmple(SIZE).all();
        if !self.has_near_plane && !is_within {
            return false;
        }
        // An occluder may cover the middle of a pixel and not all of it, so the pixels around count too.
        let groups = groups_around(pixels_between(min.x - 1.0, max.x + 1.0, WIDTH));
        let [left, right] = [Vec4::splat(min.x - 1.0), Vec4::splat(max.x + 1.0)];
        let nearest = Vec4::splat(max.z.max(0.0) * CLEARANCE);
        for row in pixels_between(min.y - 1.0, max.y + 1.0, HEIGHT) {
            let mut x = LANE_MIDDLES + (groups.start * LANES) as f32;
            for stored in &self.depths[row * GROUPS_PER_ROW..][groups.clone()] {
                if (x.cmpgt(left) & x.cmple(right) & stored.cmple(nearest)).any() {
                    return false;
                }
                x += LANES as f32;
            }
        }
        true
    }
}

/// A side of a triangle, from its lower end.
struct Edge {
    start: Vec3,
    run: f32,
}

impl Edge {
    fn new((start, end): (Vec3, Vec3)) -> Self {
        let run = (end.x - start.x) / (end.y - start.y).max(f32::EPSILON);
        Self { start, run }
    }

    fn x_at(&self, y: f32) -> f32 {
        self.start.x + self.run * (y - self.start.y)
    }
}

/// In pixels from the lower left corner, with the depth.
fn on_screen(clip: Vec4) -> Vec3 {
    let point = clip.truncate() / clip.w;
    ((point.truncate() + 1.0) / 2.0 * SIZE).extend(point.z)
}

/// The pixels whose middles are between two coordinates.
fn pixels_between(min: f32, max: f32, count: usize) -> Range<usize> {
    // Casting takes a negative number to zero.
    let end = ((max + 0.5) as usize).min(count);
    ((min + 0.5) as usize).min(end)..end
}

/// The groups of a row that hold these of its pixels.
fn groups_around(pixels: Range<usize>) -> Range<usize> {
    pixels.start / LANES..pixels.end.div_ceil(LANES)
}
