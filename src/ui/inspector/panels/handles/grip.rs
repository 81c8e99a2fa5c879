//! A line with a knob that can be dragged, and where the pointer is along it.

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, Stroke, Ui};

use crate::ui::inspector::panels::pen::{INK, Pen};

/// How near to a knob or a line the pointer must be, in points.
const KNOB_REACH: f32 = 11.0;
const LINE_REACH: f32 = 6.0;
/// Below this sine of the angle to the line of sight, a small move of the pointer would be a huge one in the world.
const LEAST_SLANT: f32 = 0.1;

pub struct Grips<'a> {
    pub ui: &'a Ui,
    pub pen: &'a Pen<'a>,
}

/// The rays through the pointer when its button went down, and now.
pub struct Pull {
    pub start: Ray3d,
    pub now: Ray3d,
}

impl Grips<'_> {
    /// Draws a line whose last point has a knob. Returns the pull while either is dragged.
    pub fn grip(&self, title: &str, line: &[Vec3], color: Color32) -> Option<Pull> {
        let Self { ui, pen } = self;
        let knob = *line.last()?;
        let pointer = ui.input(|input| input.pointer.latest_pos());
        let on_line = pointer.filter(|pointer| self.is_near(line, *pointer));
        let centre = on_line.or_else(|| pen.lens.project(knob))?;
        let area = egui::Rect::from_center_size(centre, egui::Vec2::splat(2.0 * KNOB_REACH));
        let id = ui.id().with(title);
        let area = area.intersect(pen.painter.clip_rect());
        // It senses no clicks, so those reach the model behind it.
        let response = ui.interact(area, id, egui::Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Slider, true, title));

        let is_lit = response.hovered() || response.dragged();
        let width = if is_lit { 4.0 } else { 2.5 };
        pen.line(line.iter().copied(), Stroke::new(width + 1.5, INK));
        pen.line(line.iter().copied(), Stroke::new(width, color));
        pen.dot(knob, 2.0 * width + 1.0, color);
        if !response.dragged_by(egui::PointerButton::Primary) {
            response.on_hover_text(format!("{title}. Shift switches snapping off."));
            return None;
        }
        Some(Pull {
            start: pen
                .lens
                .ray(ui.input(|input| input.pointer.press_origin())?)?,
            now: pen.lens.ray(pointer?)?,
        })
    }

    fn is_near(&self, line: &[Vec3], pointer: egui::Pos2) -> bool {
        let to_vec = |point: egui::Pos2| Vec2::new(point.x, point.y);
        let project = |point: &Vec3| self.pen.lens.project(*point).map(to_vec);
        let points: Vec<Vec2> = line.iter().filter_map(project).collect();
        points.windows(2).any(|ends| {
            let nearest = Segment2d::new(ends[0], ends[1]).closest_point(to_vec(pointer));
            nearest.distance(to_vec(pointer)) < LINE_REACH
        })
    }

    /// How long a point of the screen is at a place in the world.
    pub fn metres_per_point(&self, place: Vec3) -> Option<f32> {
        let lens = &self.pen.lens;
        let right = lens.turn().inverse() * Vec3::X;
        let points = lens.project(place)?.distance(lens.project(place + right)?);
        Some(points.recip()).filter(|metres| metres.is_finite())
    }

    /// The line of sight to a place in the world.
    fn sight(&self, place: Vec3) -> Option<Dir3> {
        let lens = &self.pen.lens;
        Some(lens.ray(lens.project(place)?)?.direction)
    }

    /// Whether a line runs enough across the view to be dragged along.
    pub fn sees_line(&self, place: Vec3, axis: Vec3) -> bool {
        self.sight(place)
            .is_some_and(|sight| sight.cross(axis).length() > 2.0 * LEAST_SLANT)
    }

    /// Whether enough of a plane is seen to drag on it.
    pub fn sees_plane(&self, place: Vec3, normal: Vec3) -> bool {
        self.sight(place)
            .is_some_and(|sight| sight.dot(normal).abs() > LEAST_SLANT)
    }

    /// Says how far a drag has come, above `place`.
    pub fn tell(&self, place: Vec3, text: String) {
        let up = self.pen.lens.turn().inverse() * Vec3::Y;
        let gap = 26.0 * self.metres_per_point(place).unwrap_or_default();
        self.pen.label(place + gap * up, text, Color32::WHITE);
    }
}

impl Pull {
    /// How many metres it has gone along a line.
    pub fn along(&self, origin: Vec3, axis: Vec3) -> Option<f32> {
        let nearest = |ray: Ray3d| {
            // The plane holds the line, and faces the ray as well as it can.
            let normal = ray.direction.reject_from_normalized(axis);
            let plane = Dir3::new(normal)
                .ok()
                .filter(|_| normal.length() > LEAST_SLANT)?;
            let point = ray.plane_intersection_point(origin, InfinitePlane3d { normal: plane })?;
            Some((point - origin).dot(axis))
        };
        Some(nearest(self.now)? - nearest(self.start)?)
    }

    /// How many radians it has gone around the vertical through `centre`.
    pub fn around(&self, centre: Vec3) -> Option<f32> {
        let spoke = |ray: Ray3d| {
            let point = ray.plane_intersection_point(centre, InfinitePlane3d::new(Vec3::Y))?;
            (point - centre).zx().try_normalize()
        };
        Some(spoke(self.start)?.angle_to(spoke(self.now)?))
    }
}
