//! On a phone: the panels as one sheet, which slides up over a part of the view.

use bevy::prelude::*;
use bevy_egui::egui::{self, Panel, Sense, Ui};

use super::{Shared, layout, run, table};
use crate::ui::inspector::{IfcInspector, table::Table};

/// The share of the height that the sheet opens to, and the most that it can be drawn up to.
const USUAL: f32 = 0.42;
const HIGHEST: f32 = 0.75;
/// In points: the height of the bar that is left when it is down.
const BAR: f32 = 40.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Model,
    Selection,
    Table,
}

#[derive(Default)]
pub struct Sheet {
    page: Page,
    /// As a share of the window's.
    height: f32,
    /// What was selected in the last frame, and whether there was a table.
    seen: (Option<Entity>, bool),
}

impl Sheet {
    fn open(&mut self, page: Page) {
        (self.page, self.height) = (page, self.height.max(USUAL));
    }

    pub fn is_open(&self) -> bool {
        self.height > 0.0
    }
}

pub fn sheet(ui: &mut Ui, world: &mut World, settings: &IfcInspector) {
    let has_table = world.contains_resource::<Table>();
    let mut shared = world.resource_mut::<Shared>();
    let subject = shared.subject.filter(|_| settings.selection_panel);
    let sheet = &mut shared.sheet;
    let (old_subject, had_table) = std::mem::replace(&mut sheet.seen, (subject, has_table));
    match (sheet.page, subject) {
        _ if has_table && !had_table => sheet.open(Page::Table),
        // A row of the tree or the table leaves its own page open.
        (_, Some(_)) if subject != old_subject && !sheet.is_open() => sheet.open(Page::Selection),
        (Page::Selection, None) => (sheet.page, sheet.height) = default(),
        (Page::Table, _) if !has_table => (sheet.page, sheet.height) = default(),
        _ => {}
    }
    let pages = [
        (Page::Model, "Model", settings.model_panel),
        (Page::Selection, "Selection", subject.is_some()),
        (Page::Table, "Table", has_table),
    ];
    let window = ui.ctx().viewport_rect().height();
    let height =
        ui.ctx()
            .animate_value_with_time("ifc sheet".into(), BAR.max(sheet.height * window), 0.12);
    Panel::bottom("ifc sheet")
        .resizable(false)
        .exact_size(height)
        .show(ui, |ui| {
            let sheet = &mut world.resource_mut::<Shared>().into_inner().sheet;
            let bar = ui.max_rect().with_max_y(ui.max_rect().top() + BAR);
            let grip = ui.interact(bar, ui.id().with("grip"), Sense::drag());
            sheet.height = (sheet.height - grip.drag_delta().y / window).clamp(0.0, HIGHEST);
            if grip.drag_stopped() && sheet.height < USUAL / 2.0 {
                sheet.height = 0.0;
            }
            let notch = egui::Rect::from_center_size(
                bar.center_top() + egui::vec2(0.0, 2.0),
                egui::vec2(36.0, 3.0),
            );
            ui.painter()
                .rect_filled(notch, 2.0, ui.visuals().weak_text_color());
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                for (page, title, _) in pages.into_iter().filter(|(.., is_there)| *is_there) {
                    if ui
                        .selectable_label(sheet.is_open() && sheet.page == page, title)
                        .clicked()
                    {
                        sheet.open(page);
                    }
                }
                if sheet.is_open() && ui.button("Put away").clicked() {
                    sheet.height = 0.0;
                }
            });
            match sheet.page {
                _ if !sheet.is_open() => {}
                Page::Model => layout::model_panel(ui, world),
                Page::Selection => layout::selection_panel(ui, world),
                Page::Table => run(ui, world, table::table),
            }
        });
}
