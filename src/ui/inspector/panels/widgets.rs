//! The pieces that panels are made of.

use std::ops::RangeInclusive;

use bevy::prelude::*;
use bevy_egui::egui::{self, Align, Color32, DragValue, Label, Layout, Response, Ui, WidgetText};
use glam::DVec3;

use super::Inspect;
use crate::{diagnostic::StepId, ui::touch};

/// Styles our own `Ui`, and leaves the app's context as it is.
pub fn style(ui: &mut Ui) {
    let visuals = ui.visuals_mut();
    if visuals.dark_mode {
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(215);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
        visuals.weak_text_alpha = 0.68;
    }
    ui.spacing_mut().scroll = egui::style::ScrollStyle::thin();
    ui.spacing_mut().indent = 13.0;
    if touch::is_touched(ui.ctx()) {
        // A swipe that starts on a text must scroll, and not select.
        ui.style_mut().interaction.selectable_labels = false;
        ui.spacing_mut().interact_size.y = 26.0;
    }
}

pub fn color(color: Srgba) -> Color32 {
    let [red, green, blue, alpha] = color.to_u8_array();
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

pub fn tabs<T: Copy + PartialEq>(ui: &mut Ui, current: &mut T, tabs: &[(T, &str)]) -> T {
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        for (tab, label) in tabs {
            ui.selectable_value(current, *tab, *label);
        }
    });
    ui.separator();
    *current
}

pub fn scroll(ui: &mut Ui, id: &str, contents: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical()
        .id_salt(id)
        .auto_shrink(false)
        .show(ui, contents);
}

/// A list that draws only the rows in sight, and scrolls if it has more than `most`.
pub fn list(ui: &mut Ui, id: &str, count: usize, most: usize, row: impl FnMut(&mut Ui, usize)) {
    list_revealing(ui, id, count, most, None, row);
}

/// A [`list`] that scrolls no further than it must to show one row.
pub fn list_revealing(
    ui: &mut Ui,
    id: &str,
    count: usize,
    most: usize,
    reveal: Option<usize>,
    mut row: impl FnMut(&mut Ui, usize),
) {
    let height = ui.spacing().interact_size.y;
    let pitch = height + ui.spacing().item_spacing.y;
    let full = count.min(most) as f32 * pitch;
    let area = egui::ScrollArea::vertical()
        .id_salt(id)
        .max_height(full)
        .min_scrolled_height(full);
    let mut shown = area
        .auto_shrink([false, true])
        .show_rows(ui, height, count, |ui, range| {
            range.for_each(|index| row(ui, index))
        });
    if let Some(top) = reveal.map(|index| index as f32 * pitch) {
        shown.state.offset.y = shown.state.offset.y.max(top + pitch - full).min(top);
        shown.state.store(ui.ctx(), shown.id);
        ui.ctx().request_repaint();
    }
}

/// A row of a list, as wide as the list, with a note at its right end.
pub fn entry(
    ui: &mut Ui,
    selected: bool,
    text: impl Into<WidgetText>,
    note: impl Into<String>,
) -> Response {
    let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
    let button = egui::Button::selectable(selected, text.into())
        .right_text(egui::RichText::new(note).weak());
    ui.add(button.truncate().min_size(size))
}

/// A fold whose title is cut short, since a long one would widen the panel.
pub fn fold(
    ui: &mut Ui,
    id: impl egui::AsIdSalt,
    title: &str,
    open: bool,
    body: impl FnOnce(&mut Ui),
) {
    let room = ui.available_width() - 2.0 * ui.spacing().indent;
    let title = WidgetText::from(title).into_galley(
        ui,
        Some(egui::TextWrapMode::Truncate),
        room,
        egui::TextStyle::Button,
    );
    egui::CollapsingHeader::new(title)
        .id_salt(id)
        .default_open(open)
        .show(ui, body);
}

/// A name on the left, and on the right what `contents` adds. That is given the name's response.
pub fn row<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui, Response) -> R) -> R {
    wide_row(ui, name, 0.3, contents)
}

/// A [`row`] whose name takes a given share of the width.
pub fn wide_row<R>(
    ui: &mut Ui,
    name: &str,
    share: f32,
    contents: impl FnOnce(&mut Ui, Response) -> R,
) -> R {
    let size = egui::vec2(share * ui.available_width(), ui.spacing().interact_size.y);
    let line = |ui: &mut Ui| {
        let label = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(
                Label::new(egui::RichText::new(name).weak())
                    .truncate()
                    .selectable(false)
                    .sense(egui::Sense::click()),
            )
        });
        ui.vertical(|ui| ui.horizontal_wrapped(|ui| contents(ui, label.inner)).inner)
            .inner
    };
    ui.horizontal_top(line).inner
}

pub fn fact(ui: &mut Ui, name: &str, value: impl Into<String>) {
    row(ui, name, |ui, _| copyable(ui, value.into()));
}

/// Text with a menu that copies it.
pub fn copyable(ui: &mut Ui, text: String) {
    ui.add(Label::new(shortened(&text, 600)).wrap())
        .context_menu(|ui| {
            if ui.button("Copy").clicked() {
                ui.ctx().copy_text(text);
            }
        });
}

/// Files hold texts of any length, and laying them out must not stall the frame.
pub fn shortened(text: &str, most: usize) -> String {
    text.char_indices()
        .nth(most)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

pub fn record_link(ui: &mut Ui, cx: &mut Inspect, entity: Entity, id: StepId) {
    if id != StepId(0)
        && ui
            .link(id.to_string())
            .on_hover_text("Show the record")
            .clicked()
    {
        cx.follow(entity, id);
    }
}

/// A number to four places or four digits, whichever shows more, with no trailing zeros.
pub fn number(value: f64) -> String {
    let places = if value.abs() < 1e-9 {
        0.0
    } else {
        (3.0 - value.abs().log10().floor()).clamp(4.0, 9.0)
    } as usize;
    let text = format!("{value:.places$}");
    let text = if places > 0 {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        &text
    };
    if text == "-0" { "0" } else { text }.into()
}

/// A point to a tenth of a millimetre.
pub fn coordinates(point: DVec3) -> String {
    point
        .to_array()
        .map(|value| number((value * 1e4).round() / 1e4))
        .join(", ")
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// How a number is shown and dragged.
#[derive(Clone, Copy)]
pub enum Unit {
    /// A length that cannot be negative.
    Size,
    Position,
    /// Kept in radians, and shown in degrees.
    Angle,
    Ratio,
}

/// A number that can be dragged or typed. It is written only if that happens, so looking never rounds it.
pub fn drag(ui: &mut Ui, value: &mut f64, unit: Unit, suffix: bool) -> Response {
    let (scale, speed, symbol, range): (f64, f64, &str, RangeInclusive<f64>) = match unit {
        Unit::Size => (
            1.0,
            (0.005 * value.abs()).clamp(0.001, 0.01),
            " m",
            0.0..=1e6,
        ),
        Unit::Position => (1.0, 0.005, " m", -1e9..=1e9),
        Unit::Angle => (1f64.to_degrees(), 0.5, "°", -360.0..=360.0),
        Unit::Ratio => (1.0, 0.005, "", -1e6..=1e6),
    };
    let format = |value: f64| number((value * 1e4).round() / 1e4);
    let mut shown = *value * scale;
    let symbol = if suffix { symbol } else { "" };
    let text = format(shown) + symbol;
    let widget = DragValue::new(&mut shown)
        .speed(speed)
        .range(range)
        .clamp_existing_to_range(false);
    let widget = widget
        .custom_formatter(|value, _| format(value))
        .update_while_editing(false);
    let response = touch::number(ui, widget.suffix(symbol), text);
    // Leaving a field hands back the rounded text that it showed.
    if shown.is_finite() && format(shown) != format(*value * scale) {
        *value = shown / scale;
    }
    response
}

pub fn scalar(ui: &mut Ui, name: &str, value: &mut f64, unit: Unit) {
    row(ui, name, |ui, label| {
        drag(ui, value, unit, true).labelled_by(label.id)
    });
}

pub fn vector<const N: usize>(
    ui: &mut Ui,
    name: &str,
    values: &mut impl AsMut<[f64; N]>,
    unit: Unit,
) {
    row(ui, name, |ui, label| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (value, axis) in values.as_mut().iter_mut().zip(["X", "Y", "Z"]) {
            drag(ui, value, unit, matches!(unit, Unit::Angle))
                .labelled_by(label.id)
                .on_hover_text(axis);
        }
        if matches!(unit, Unit::Position | Unit::Size) {
            ui.weak("m");
        }
    });
}

/// A choice of one of `count` things, counted from 0.
pub fn index(ui: &mut Ui, value: &mut usize, count: usize, prefix: &str) {
    let text = format!("{prefix}{value}");
    touch::number(
        ui,
        DragValue::new(value)
            .speed(0.05)
            .range(0..=count.saturating_sub(1))
            .prefix(prefix),
        text,
    );
}

/// The width of a line of text in the usual font, in points.
pub fn text_width(ui: &Ui, text: &str, size: f32) -> f32 {
    let font = egui::FontId::proportional(size);
    ui.fonts_mut(|fonts| {
        text.chars()
            .map(|character| fonts.glyph_width(&font, character))
            .sum()
    })
}
