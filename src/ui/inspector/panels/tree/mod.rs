//! The tree of products. Only the rows in sight are drawn.

mod elide;
mod outline;
mod row;

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};
use foldhash::HashSet;

use self::{
    outline::{Grouping, Key, Outline},
    row::Row,
};
use super::{Inspect, view};
use crate::{
    scene::{IfcProduct, IfcTypeProduct},
    ui::inspector::{IfcAction, IfcSelection, lookup},
};

#[derive(Default)]
pub struct Tree {
    grouping: Grouping,
    search: String,
    outline: Outline,
    /// What the outline was built for.
    built: Option<(Grouping, u64)>,
    /// The rows that are open although they start closed, or the reverse.
    toggled: HashSet<Key>,
    /// The nodes that are listed, or `None` if that must be worked out again.
    rows: Option<Vec<usize>>,
    /// The last selection that was scrolled to, or made here.
    revealed: Option<Entity>,
    /// The row from which Shift selects.
    anchor: usize,
    /// The room that the rows had in the last frame.
    height: f32,
}

pub fn tree(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    objects: Query<Entity, Or<(With<IfcProduct>, With<IfcTypeProduct>)>>,
    mut tree: Local<Tree>,
) {
    let world = cx.world;
    let tree = &mut *tree;
    let has_new_query = tree.query_fields(ui);
    if has_new_query {
        tree.rows = None;
        tree.revealed = None;
    }
    let wanted = (tree.grouping, cx.revision.structure);
    if tree.built.replace(wanted) != Some(wanted) {
        tree.outline = Outline::new(
            world,
            tree.grouping,
            lookup::scenes(world),
            objects.iter().collect(),
        );
        tree.rows = None;
    }
    let target = tree.reveal(cx.selection.primary(), ui.available_height());
    let rows = tree.rows.take().unwrap_or_else(|| tree.list(world));
    if tree.is_searching() {
        ui.horizontal_wrapped(|ui| tree.search_summary(ui, &mut cx, &rows));
    } else if rows.is_empty() {
        ui.weak("No model is open. Use the File menu, or drop a file on the window.");
    }

    ui.spacing_mut().item_spacing.y = 0.0;
    let height = row::height(tree.is_searching());
    let mut area = egui::ScrollArea::vertical()
        .id_salt("tree")
        .auto_shrink(false);
    if let Some(row) = target.and_then(|target| rows.binary_search(&target).ok()) {
        let centred = row as f32 * height - ui.available_height() / 2.0;
        area = area.vertical_scroll_offset(centred.max(0.0));
    } else if has_new_query {
        area = area.vertical_scroll_offset(0.0);
    }
    let toggled = tree.toggled.len();
    area.show_rows(ui, height, rows.len(), |ui, range| {
        range.for_each(|row| tree.row(ui, &mut cx, &rows, row))
    });
    tree.rows = (tree.toggled.len() == toggled).then_some(rows);
}

impl Tree {
    /// The search and the grouping. Returns whether either was changed.
    fn query_fields(&mut self, ui: &mut Ui) -> bool {
        let search = egui::TextEdit::singleline(&mut self.search)
            .hint_text("Search name, class, GlobalId or #id")
            .desired_width(f32::INFINITY);
        let has_new_search = ui.add(search).changed();
        let old_grouping = self.grouping;
        ui.horizontal(|ui| {
            let label = ui.weak("Group by");
            let choice = egui::ComboBox::from_id_salt("grouping")
                .width(130.0)
                .selected_text(self.grouping.label());
            let shown = choice.show_ui(ui, |ui| {
                for grouping in Grouping::ALL {
                    ui.selectable_value(&mut self.grouping, grouping, grouping.label());
                }
            });
            shown.response.labelled_by(label.id);
        });
        has_new_search || self.grouping != old_grouping
    }

    /// Opens the rows above a new selection, and returns its node. `height` is the room that the rows have now.
    fn reveal(&mut self, selected: Option<Entity>, height: f32) -> Option<usize> {
        // In a narrow window a selection takes half of the room, which may hide its own row.
        let has_shrunk = height < 0.8 * self.height;
        let is_due = has_shrunk || self.revealed != selected;
        self.height = height;
        self.revealed = selected;
        self.open_down_to(selected.filter(|_| is_due)?)
    }

    fn search_summary(&self, ui: &mut Ui, cx: &mut Inspect, rows: &[usize]) {
        ui.weak(format!("{} found", rows.len()));
        let entities = || {
            rows.iter()
                .filter_map(|row| self.outline[*row].entity())
                .collect()
        };
        if !rows.is_empty() && ui.small_button("Select them").clicked() {
            cx.select(entities());
        }
        if !rows.is_empty() && ui.small_button("As a table").clicked() {
            cx.act(IfcAction::Tabulate(entities()));
        }
    }

    fn is_searching(&self) -> bool {
        !self.search.trim().is_empty()
    }

    fn is_open(&self, index: usize) -> bool {
        self.outline[index].starts_open != self.toggled.contains(&self.outline[index].key)
    }

    fn toggle(&mut self, index: usize) {
        let key = &self.outline[index].key;
        if !self.toggled.remove(key) {
            self.toggled.insert(key.clone());
        }
    }

    /// Opens the rows above an entity's, and returns that.
    fn open_down_to(&mut self, entity: Entity) -> Option<usize> {
        let target = self
            .outline
            .iter()
            .position(|node| node.entity() == Some(entity))?;
        for index in 0..target {
            if self.outline[index].below.contains(&target) && !self.is_open(index) {
                self.toggle(index);
                self.rows = None;
            }
        }
        Some(target)
    }

    fn list(&self, world: &World) -> Vec<usize> {
        let count = self.outline.len();
        if self.is_searching() {
            let words: Vec<String> = self
                .search
                .split_whitespace()
                .map(str::to_lowercase)
                .collect();
            let mut listed = HashSet::default();
            let mut matches =
                |entity| outline::matches(world, entity, &words) && listed.insert(entity);
            return (0..count)
                .filter(|index| self.outline[*index].entity().is_some_and(&mut matches))
                .collect();
        }
        let next = |index: &usize| {
            if self.is_open(*index) {
                index + 1
            } else {
                self.outline[*index].below.end
            }
        };
        std::iter::successors((count > 0).then_some(0), |index| {
            Some(next(index)).filter(|row| *row < count)
        })
        .collect()
    }

    fn row(&mut self, ui: &mut Ui, cx: &mut Inspect, rows: &[usize], row: usize) {
        let world = cx.world;
        let index = rows[row];
        let node = &self.outline[index];
        let entity = node.entity();
        let selected = entity.is_some_and(|entity| cx.selection.contains(entity));
        let beside = [row.wrapping_sub(1), row + 1].map(|other| {
            let other = rows.get(other).map(|other| &self.outline[*other].key);
            other.map(|key| row::name(world, key)).unwrap_or_default()
        });
        let look = Row::new(world, &self.outline, index, self.is_searching());
        // A product may be in several groups, so its key alone is no id.
        let id = ui.id().with((&node.key, index));
        let response = look.show(ui, id, selected, &[&beside[0], &beside[1]]);
        let can_unfold = !self.is_searching() && !node.below.is_empty();
        if can_unfold && look.arrow(ui, &response, self.is_open(index)) {
            self.toggle(index);
        }

        // What is done to a selected row is done to all of them.
        let targets = |cx: &Inspect| {
            if selected {
                cx.selection.entities().into()
            } else {
                self.outline.entities(index)
            }
        };
        if look.eye(ui, &response, selected) {
            cx.act(if look.is_shown {
                IfcAction::Hide(targets(cx))
            } else {
                IfcAction::Show(targets(cx))
            });
        }
        response.context_menu(|ui| {
            let actions: [(_, fn(_) -> _); 4] = [
                ("Frame", IfcAction::Frame),
                ("Hide", IfcAction::Hide),
                ("Show", IfcAction::Show),
                ("Isolate", IfcAction::Isolate),
            ];
            for (label, action) in actions {
                if ui.button(label).clicked() {
                    cx.act(action(targets(cx)));
                }
            }
            entity
                .into_iter()
                .for_each(|entity| view::go_here(ui, cx, entity));
        });
        if response.double_clicked() && selected {
            cx.act(IfcAction::Frame(targets(cx)));
        } else if response.clicked() {
            self.click(cx, ui.input(|input| input.modifiers), rows, row);
        }
    }

    fn click(&mut self, cx: &mut Inspect, modifiers: egui::Modifiers, rows: &[usize], row: usize) {
        let mut selection = if modifiers.command {
            cx.selection.clone()
        } else {
            IfcSelection::default()
        };
        if modifiers.shift {
            let range = &rows[self.anchor.min(row)..=self.anchor.max(row).min(rows.len() - 1)];
            selection.extend(range.iter().flat_map(|index| self.outline.entities(*index)));
        } else {
            match self.outline[rows[row]].entity() {
                Some(entity) => selection.toggle(entity),
                None => selection.extend(self.outline.entities(rows[row])),
            }
            self.anchor = row;
        }
        self.revealed = selection.primary();
        cx.commands.insert_resource(selection);
    }
}
