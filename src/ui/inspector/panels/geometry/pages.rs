//! Long lists, a page at a time.

use bevy_egui::egui::{AsIdSalt, DragValue, Ui};

use crate::ui::inspector::panels::widgets::counted;

const PAGE: usize = 25;

/// Shows a field that turns the pages of `all`, if there are several. Returns the page that is open.
pub(super) fn paged<'a, T>(ui: &mut Ui, id: impl AsIdSalt, all: &'a [T], noun: &str) -> &'a [T] {
    let pages = all.len().div_ceil(PAGE);
    if pages <= 1 {
        return all;
    }
    let id = ui.id().with(id).with("page");
    let remembered: Option<usize> = ui.data(|data| data.get_temp(id));
    let mut page = remembered.unwrap_or(1).clamp(1, pages);
    ui.horizontal(|ui| {
        ui.weak(counted(all.len(), noun));
        let text = format!("page {page}");
        let field = DragValue::new(&mut page).speed(0.05).range(1..=pages);
        crate::ui::touch::number(ui, field.prefix("page "), text);
        ui.weak(format!("of {pages}"));
    });
    ui.data_mut(|data| data.insert_temp(id, page));
    all.chunks(PAGE).nth(page - 1).unwrap_or_default()
}
