//! Shows the [`Table`].

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Button, Sense, TextStyle, Ui, WidgetInfo, WidgetType};

use super::{
    Inspect, Shared,
    file_dialog::{FileDialog, Purpose},
    widgets,
};
use crate::{
    scene::IfcProduct,
    ui::inspector::{
        IfcAction, IfcSelection, lookup,
        table::{Column, Table},
    },
};

const ROW_HEIGHT: f32 = 22.0;

/// The items of the toolbar's menu.
pub fn menu(ui: &mut Ui, cx: &mut Inspect, products: &Query<(Entity, &IfcProduct)>) {
    for (title, class) in [
        ("Rooms", "IfcSpace"),
        ("Doors", "IfcDoor"),
        ("Windows", "IfcWindow"),
    ] {
        if ui.button(title).clicked() {
            let all = products
                .iter()
                .filter(|(_, product)| product.class.is_a(class));
            cx.act(IfcAction::Tabulate(all.map(|(entity, _)| entity).collect()));
        }
    }
    let selected = cx.selection.entities();
    if ui
        .add_enabled(!selected.is_empty(), Button::new("The selection"))
        .clicked()
    {
        cx.act(IfcAction::Tabulate(selected.into()));
    }
}

pub fn table(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    table: If<Res<Table>>,
    mut filter: Local<String>,
) {
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        ui.strong(widgets::counted(table.entities.len(), "row"));
        ui.add_enabled_ui(table.is_complete(), |ui| {
            let stays_open = egui::containers::menu::MenuConfig::new()
                .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            let columns = egui::containers::menu::MenuButton::new("Columns").config(stays_open);
            columns.ui(ui, |ui| choose_columns(ui, &mut cx, &table, &mut filter));
            if ui
                .button("Copy")
                .on_hover_text("Copy it for a spreadsheet")
                .clicked()
            {
                ui.ctx().copy_text(table.text(b'\t'));
            }
            if ui.button("Save CSV…").clicked() {
                let first = lookup::scenes(cx.world)
                    .first()
                    .map(|root| lookup::name(cx.world, *root));
                let dialog = FileDialog::new(Purpose::Table, first);
                cx.change(|shared: &mut Shared| shared.dialog = Some(dialog));
            }
        });
        if ui.button("Close table").clicked() {
            cx.commands.remove_resource::<Table>();
        }
    });
    if !table.is_complete() {
        let share = table.rows.len() as f32 / table.entities.len() as f32;
        ui.add(
            egui::ProgressBar::new(share)
                .corner_radius(2)
                .text("Reading…"),
        );
        return;
    }
    egui::ScrollArea::horizontal()
        .id_salt("table")
        .auto_shrink(false)
        .show(ui, |ui| {
            ui.spacing_mut().item_spacing = egui::Vec2::ZERO;
            ui.horizontal(|ui| headings(ui, &mut cx, &table));
            let rows = egui::ScrollArea::vertical().auto_shrink([false, true]);
            let rows = rows
                .max_height(ui.available_height() - ROW_HEIGHT)
                .min_scrolled_height(ROW_HEIGHT);
            rows.show_rows(ui, ROW_HEIGHT, table.rows.len(), |ui, range| {
                for row in &table.rows[range] {
                    let texts = table
                        .columns
                        .iter()
                        .zip(&row.cells)
                        .map(|(column, cell)| column.text(cell));
                    let response = line(
                        ui,
                        &table.columns,
                        texts.collect(),
                        cx.selection.contains(row.entity),
                        false,
                    );
                    let entity = row.entity;
                    if response.double_clicked() {
                        cx.act(IfcAction::Frame(vec![entity]));
                    } else if response.clicked() && ui.input(|input| input.modifiers.command) {
                        cx.change(move |selection: &mut IfcSelection| selection.toggle(entity));
                    } else if response.clicked() {
                        cx.select(vec![entity]);
                    }
                }
            });
            if let Some(totals) = table.totals() {
                line(ui, &table.columns, totals, false, true);
            }
        });
}

fn width(column: &Column) -> f32 {
    (7.2 * column.widest as f32 + 30.0).clamp(60.0, 260.0)
}

fn headings(ui: &mut Ui, cx: &mut Inspect, table: &Table) {
    for (index, column) in table.columns.iter().enumerate() {
        let arrow = match table.sort {
            (sorted, _) if sorted != index => "",
            (_, true) => "⏷",
            (_, false) => "⏶",
        };
        let button = Button::new(column.heading())
            .right_text(arrow)
            .truncate()
            .corner_radius(0);
        if ui.add_sized([width(column), ROW_HEIGHT], button).clicked() {
            cx.change(move |table: &mut Table| table.sort_by(index));
        }
    }
}

fn line(
    ui: &mut Ui,
    columns: &[Column],
    texts: Vec<String>,
    is_selected: bool,
    is_total: bool,
) -> egui::Response {
    let size = egui::vec2(columns.iter().map(width).sum(), ROW_HEIGHT);
    let (area, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| {
        WidgetInfo::selected(WidgetType::Button, true, is_selected, texts.join(" | "))
    });
    let visuals = ui.visuals();
    if is_selected {
        ui.painter()
            .rect_filled(area, 0.0, visuals.selection.bg_fill);
    } else if is_total || response.hovered() {
        ui.painter()
            .rect_filled(area, 0.0, visuals.widgets.hovered.weak_bg_fill);
    }
    let mut left = area.left();
    for (column, text) in columns.iter().zip(&texts) {
        let cell = area
            .with_min_x(left + 6.0)
            .with_max_x(left + width(column) - 6.0);
        left += width(column);
        let align = if column.decimals.is_some() {
            Align2::RIGHT_CENTER
        } else {
            Align2::LEFT_CENTER
        };
        let text = widgets::shortened(text, 80).replace('\n', " ");
        let font = TextStyle::Body.resolve(ui.style());
        ui.painter_at(cell).text(
            align.pos_in_rect(&cell),
            align,
            text,
            font,
            visuals.text_color(),
        );
    }
    response
}

fn choose_columns(ui: &mut Ui, cx: &mut Inspect, table: &Table, filter: &mut String) {
    widgets::style(ui);
    ui.set_width(260.0);
    ui.add(egui::TextEdit::singleline(filter).hint_text("Find a property"));
    let wanted = filter.to_lowercase();
    let names: Vec<&String> = table
        .known
        .iter()
        .filter(|name| name.to_lowercase().contains(&wanted))
        .collect();
    widgets::list(ui, "properties", names.len(), 12, |ui, index| {
        let name = names[index].clone();
        if ui
            .checkbox(
                &mut table.properties.contains(&name),
                widgets::shortened(&name, 36),
            )
            .changed()
        {
            cx.change(move |table: &mut Table| table.toggle(name));
        }
    });
}
