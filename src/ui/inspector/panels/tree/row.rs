//! How one row of the tree looks.

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Response, Sense, TextStyle, Ui, WidgetInfo, WidgetType};

use super::{
    elide,
    outline::{Key, Outline},
};
use crate::{
    scene::{IfcProduct, IfcTypeProduct},
    ui::inspector::{lookup, panels::widgets, visibility::is_shown},
};

const INDENT: f32 = 12.0;
const ARROW: f32 = 16.0;
const EYE: f32 = 22.0;
const LONGEST_NAME: usize = 300;

/// A result of a search has a second line, which says where it is.
pub fn height(is_result: bool) -> f32 {
    if is_result { 36.0 } else { 20.0 }
}

pub struct Row {
    pub name: String,
    note: String,
    depth: usize,
    is_result: bool,
    pub is_shown: bool,
}

impl Row {
    pub fn new(world: &World, outline: &Outline, index: usize, is_result: bool) -> Self {
        let node = &outline[index];
        let entity = node.entity();
        let product = entity.and_then(|entity| world.get::<IfcProduct>(entity));
        let is_type = entity.is_some_and(|entity| world.get::<IfcTypeProduct>(entity).is_some());
        let class =
            product.map(|product| product.class.name().trim_start_matches("Ifc").to_string());
        let count = (is_type || entity.is_none()).then(|| node.below.len().to_string());
        let mut notes: Vec<String> = class.or(count).into_iter().collect();
        if let Some((entity, product)) = entity.zip(product).filter(|_| is_result) {
            let storey = lookup::storey(world, entity).filter(|storey| *storey != entity);
            notes.splice(..0, storey.map(|storey| lookup::name(world, storey).into()));
            notes.splice(..0, lookup::model_name(world, entity).map(Into::into));
            notes.push(product.id.to_string());
        }
        // A group, or a type, is judged by its last member.
        let last = outline[node.below.clone()]
            .last()
            .and_then(|last| last.entity());
        let judged = if is_type {
            last.or(entity)
        } else {
            entity.or(last)
        };
        Self {
            name: name(world, &node.key),
            note: notes.join(" · "),
            depth: if is_result { 0 } else { node.depth },
            is_result,
            is_shown: judged.is_none_or(|entity| is_shown(world, entity)),
        }
    }

    fn arrow_rect(&self, rect: egui::Rect) -> egui::Rect {
        let left = rect.left() + (self.depth as f32 * INDENT).min(rect.width() / 2.0);
        let width = if self.is_result { 4.0 } else { ARROW };
        rect.with_min_x(left).with_max_x(left + width)
    }

    /// Draws the background and the text.
    pub fn show(&self, ui: &mut Ui, id: egui::Id, selected: bool, neighbours: &[&str]) -> Response {
        let (_, rect) = ui.allocate_space(egui::vec2(ui.available_width(), height(self.is_result)));
        let response = ui.interact(rect, id, Sense::click());
        response
            .widget_info(|| WidgetInfo::selected(WidgetType::Button, true, selected, &self.name));
        let visuals = ui.visuals();
        if selected {
            ui.painter()
                .rect_filled(rect, 2.0, visuals.selection.bg_fill);
        } else if response.contains_pointer() {
            ui.painter()
                .rect_filled(rect, 2.0, visuals.widgets.hovered.weak_bg_fill);
        }

        let weak = visuals.weak_text_color();
        let (name_color, note_color) = match self.is_shown {
            true => (visuals.text_color(), weak.gamma_multiply(0.85)),
            false => (weak.gamma_multiply(0.7), weak.gamma_multiply(0.55)),
        };
        let room = rect
            .with_min_x(self.arrow_rect(rect).right())
            .with_max_x(rect.right() - EYE);
        let font = TextStyle::Body.resolve(ui.style());
        let width_of = |character| ui.fonts_mut(|fonts| fonts.glyph_width(&font, character));
        let name = elide::keep_distinct(&self.name, neighbours, room.width(), width_of);
        let texts = [
            (name.as_str(), name_color),
            (self.note.as_str(), note_color),
        ];
        let lines = texts.chunks(if self.is_result { 1 } else { 2 });
        let line_height = (room.height() - 4.0) / lines.len() as f32;
        let mut is_cut = name != self.name;
        for (index, line) in lines.enumerate() {
            let mut job = egui::text::LayoutJob::default();
            for (text, color) in line {
                let gap = if job.is_empty() { 0.0 } else { 8.0 };
                job.append(text, gap, egui::TextFormat::simple(font.clone(), *color));
            }
            job.wrap = egui::text::TextWrapping::truncate_at_width(room.width());
            job.break_on_newline = false;
            let galley = ui.painter().layout_job(job);
            is_cut |= galley.elided;
            let down = 2.0 + (index as f32 + 0.5) * line_height - galley.size().y / 2.0;
            ui.painter()
                .galley(room.min + egui::vec2(0.0, down), galley, name_color);
        }
        if is_cut {
            return response.on_hover_text(format!("{}\n{}", self.name, self.note));
        }
        response
    }

    /// Draws the switch that hides or shows, and returns whether it was clicked.
    pub fn eye(&self, ui: &Ui, row: &Response, selected: bool) -> bool {
        let (verb, icon) = if self.is_shown {
            ("Hide", "👁")
        } else {
            ("Show", "🚫")
        };
        let rect = row.rect.with_min_x(row.rect.right() - EYE);
        let switch = ui
            .interact(rect, row.id.with("eye"), Sense::click())
            .on_hover_text(verb);
        switch.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Button, true, format!("{verb} {}", self.name))
        });
        if !self.is_shown || selected || row.contains_pointer() {
            let color = match switch.hovered() {
                true => ui.visuals().strong_text_color(),
                false => ui.visuals().weak_text_color(),
            };
            let font = TextStyle::Body.resolve(ui.style());
            ui.painter()
                .text(rect.center(), Align2::CENTER_CENTER, icon, font, color);
        }
        switch.clicked()
    }

    /// Draws the arrow that unfolds, and returns whether it was clicked.
    pub fn arrow(&self, ui: &mut Ui, row: &Response, is_open: bool) -> bool {
        let rect = self.arrow_rect(row.rect);
        let fold = ui.interact(rect, row.id.with("fold"), Sense::click());
        fold.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Button, true, format!("Unfold {}", self.name))
        });
        let icon = egui::Rect::from_center_size(rect.center(), egui::Vec2::splat(10.0));
        egui::collapsing_header::paint_default_icon(
            ui,
            f32::from(is_open),
            &fold.clone().with_new_rect(icon),
        );
        fold.clicked()
    }
}

pub fn name(world: &World, key: &Key) -> String {
    match key {
        Key::Group(name) => widgets::shortened(name, LONGEST_NAME),
        Key::Entity(entity) => widgets::shortened(&lookup::title(world, *entity), LONGEST_NAME),
    }
}
