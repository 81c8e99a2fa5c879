//! Draws lines and labels over the view, at places in the world.

use bevy::{math::bounding::Aabb3d, prelude::*};
use bevy_egui::egui::{self, Color32, Stroke, Ui};

use super::{
    Shared,
    view::{Lens, Viewer, view_rect},
    widgets,
};
use crate::ui::inspector::tint::HIGHLIGHT;

/// What light lines and texts stand out against.
pub const INK: Color32 = Color32::from_gray(25);

/// Draws in the world's coordinates.
pub struct Pen<'a> {
    pub painter: egui::Painter,
    pub lens: Lens<'a>,
}

impl<'a> Pen<'a> {
    /// `None` if no camera draws the view.
    pub fn new(ui: &Ui, viewer: &'a Viewer, shared: &Shared) -> Option<Self> {
        Some(Self {
            painter: ui.painter_at(view_rect(ui, shared)?),
            lens: viewer.lens(ui)?,
        })
    }

    pub fn line(&self, points: impl IntoIterator<Item = Vec3>, stroke: Stroke) {
        let points: Vec<Vec3> = points.into_iter().collect();
        for pair in points.windows(2) {
            let ends = self
                .end_in_sight(pair[0], pair[1])
                .zip(self.end_in_sight(pair[1], pair[0]));
            ends.into_iter()
                .for_each(|ends| _ = self.painter.line_segment(ends.into(), stroke));
        }
    }

    /// Where `end` is drawn. If it is behind the camera, the segment is cut short.
    fn end_in_sight(&self, end: Vec3, other: Vec3) -> Option<egui::Pos2> {
        self.lens.project(end).or_else(|| {
            let mut seen = self.lens.project(other).and(Some(other))?;
            let mut unseen = end;
            for _ in 0..12 {
                let middle = seen.midpoint(unseen);
                *(if self.lens.project(middle).is_some() {
                    &mut seen
                } else {
                    &mut unseen
                }) = middle;
            }
            self.lens.project(seen)
        })
    }

    pub fn dot(&self, point: Vec3, radius: f32, color: Color32) {
        if let Some(centre) = self.lens.project(point) {
            self.painter
                .circle(centre, radius, color, Stroke::new(1.0, INK));
        }
    }

    /// Marks the corners of a box, so that a selection behind a wall can be found.
    pub fn brackets(&self, bounds: Aabb3d) {
        let min = Vec3::from(bounds.min);
        let max = Vec3::from(bounds.max);
        let stroke = Stroke::new(1.5, widgets::color(HIGHLIGHT.lighter(0.15)));
        for corner in 0..8 {
            let side = BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0);
            let point = Vec3::select(side, max, min);
            let opposite = Vec3::select(side, min, max);
            Vec3::AXES.into_iter().for_each(|axis| {
                self.line([point, point + 0.12 * axis * (opposite - point)], stroke)
            });
        }
    }

    /// Takes a place for a label, unless another label of this pass has any of it.
    pub fn claim(&self, area: egui::Rect) -> bool {
        let context = self.painter.ctx();
        let pass = context.cumulative_pass_nr();
        context.data_mut(|data| {
            let (of_pass, taken) =
                data.get_temp_mut_or_default::<(u64, Vec<egui::Rect>)>("ifc labels".into());
            if std::mem::replace(of_pass, pass) != pass {
                taken.clear();
            }
            let is_free = !taken.iter().any(|other| other.intersects(area));
            taken.extend(is_free.then_some(area));
            is_free
        })
    }

    /// A text on a dark plate. If its place is taken, it goes above or below that, with a line to where it belongs.
    pub fn label(&self, point: Vec3, text: String, color: Color32) {
        let Some(centre) = self.lens.project(point) else {
            return;
        };
        let text = self
            .painter
            .layout_no_wrap(text, egui::FontId::proportional(14.0), color);
        let size = text.size() + egui::Vec2::splat(8.0);
        let steps =
            (0..24).map(|step| ((step + 1) / 2 * if step % 2 == 0 { 1 } else { -1 }) as f32);
        let mut places = steps.map(|step| {
            egui::Rect::from_center_size(centre + step * egui::vec2(0.0, size.y + 2.0), size)
        });
        if let Some(area) = places.find(|area| self.claim(*area)) {
            self.painter
                .line_segment([centre, area.center()], (1.0, INK));
            self.painter.rect_filled(area, 4.0, INK);
            self.painter.galley(area.shrink(4.0).min, text, color);
        }
    }
}
