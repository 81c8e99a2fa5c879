//! The tree of products. Only the rows in sight are drawn.

mod outline;

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Sense, TextStyle, Ui, WidgetInfo, WidgetType};
use foldhash::HashSet;

use self::outline::{Grouping, Key, Outline};
use super::{Inspect, view, widgets};
use crate::{
    scene::{IfcProduct, IfcScene, IfcTypeProduct},
    ui::inspector::{IfcAction, IfcSelection, lookup, visibility::is_shown},
};

const ROW: f32 = 20.0;
const INDENT: f32 = 12.0;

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
}

pub fn tree(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Query<Entity, With<IfcScene>>,
    objects: Query<Entity, Or<(With<IfcProduct>, With<IfcTypeProduct>)>>,
    mut tree: Local<Tree>,
) {
    let (world, tree) = (cx.world, &mut *tree);
    let field = egui::TextEdit::singleline(&mut tree.search)
        .hint_text("Search name, class, GlobalId or #id");
    let mut changed = ui.add(field.desired_width(f32::INFINITY)).changed();
    ui.horizontal(|ui| {
        ui.weak("Group by");
        for (grouping, label) in [
            (Grouping::Spatial, "Place"),
            (Grouping::Class, "Class"),
            (Grouping::Type, "Type"),
        ] {
            changed |= ui
                .selectable_value(&mut tree.grouping, grouping, label)
                .changed();
        }
    });
    if changed {
        (tree.rows, tree.revealed) = default();
    }
    let wanted = (tree.grouping, cx.revision.structure);
    if tree.built.replace(wanted) != Some(wanted) {
        tree.outline = Outline::new(
            world,
            tree.grouping,
            scenes.iter().collect(),
            objects.iter().collect(),
        );
        tree.rows = None;
    }
    let primary = cx.selection.primary();
    let target = primary
        .filter(|_| tree.revealed != primary)
        .and_then(|entity| tree.open_down_to(entity));
    tree.revealed = primary;
    let rows = tree.rows.take().unwrap_or_else(|| tree.list(world));
    if tree.is_searching() {
        ui.horizontal(|ui| {
            ui.weak(format!("{} found", rows.len()));
            if !rows.is_empty() && ui.small_button("Select them").clicked() {
                cx.select(
                    rows.iter()
                        .filter_map(|row| tree.outline[*row].entity())
                        .collect(),
                );
            }
        });
    } else if rows.is_empty() {
        ui.weak("No model is open. Use the File menu, or drop a file on the window.");
    }

    ui.spacing_mut().item_spacing.y = 0.0;
    let mut area = egui::ScrollArea::vertical()
        .id_salt("tree")
        .auto_shrink(false);
    match target.and_then(|target| rows.binary_search(&target).ok()) {
        Some(row) => {
            area = area
                .vertical_scroll_offset((row as f32 * ROW - ui.available_height() / 2.0).max(0.0))
        }
        None if changed => area = area.vertical_scroll_offset(0.0),
        None => {}
    }
    let toggled = tree.toggled.len();
    area.show_rows(ui, ROW, rows.len(), |ui, range| {
        range.for_each(|row| tree.row(ui, &mut cx, &rows, row))
    });
    tree.rows = (tree.toggled.len() == toggled).then_some(rows);
}

impl Tree {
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
            let matches = |entity| outline::matches(world, entity, &words);
            return (0..count)
                .filter(|index| self.outline[*index].entity().is_some_and(matches))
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
            Some(next(index)).filter(|it| *it < count)
        })
        .collect()
    }

    fn row(&mut self, ui: &mut Ui, cx: &mut Inspect, rows: &[usize], row: usize) {
        let (world, index) = (cx.world, rows[row]);
        let node = &self.outline[index];
        let (entity, id, is_flat) = (node.entity(), ui.id().with(&node.key), self.is_searching());
        let (name, note) = match &node.key {
            Key::Group(name) => (name.as_str(), node.below.len().to_string()),
            Key::Entity(entity) => {
                let class = world
                    .get::<IfcProduct>(*entity)
                    .map(|it| it.class.name().trim_start_matches("Ifc").into());
                let uses = || {
                    world
                        .get::<IfcTypeProduct>(*entity)
                        .map(|_| node.below.len().to_string())
                };
                (
                    lookup::name(world, *entity),
                    class.or_else(uses).unwrap_or_default(),
                )
            }
        };
        // A group, or a type, is judged by its last member.
        let last = self.outline[node.below.clone()]
            .last()
            .and_then(outline::Node::entity);
        let is_type = entity.is_some_and(|entity| world.get::<IfcTypeProduct>(entity).is_some());
        let shown = (if is_type {
            last.or(entity)
        } else {
            entity.or(last)
        })
        .is_none_or(|it| is_shown(world, it));
        let selected = entity.is_some_and(|entity| cx.selection.contains(entity));

        let (_, rect) = ui.allocate_space(egui::vec2(ui.available_width(), ROW));
        let response = ui.interact(rect, id, Sense::click());
        response.widget_info(|| WidgetInfo::selected(WidgetType::Button, true, selected, name));
        let indent = if is_flat {
            0.0
        } else {
            (node.depth as f32 * INDENT).min(rect.width() / 2.0)
        };
        let arrow =
            egui::Rect::from_min_size(rect.min + egui::vec2(indent, 0.0), egui::vec2(16.0, ROW));
        let eye = rect.with_min_x(rect.max.x - 24.0);
        let visuals = ui.visuals().clone();
        if selected || response.contains_pointer() {
            let fill = if selected {
                visuals.selection.bg_fill
            } else {
                visuals.widgets.hovered.weak_bg_fill
            };
            ui.painter().rect_filled(rect, 2.0, fill);
        }
        let (strong, weak) = (visuals.text_color(), visuals.weak_text_color());
        let mut text = egui::text::LayoutJob::default();
        let format = |color| egui::TextFormat::simple(TextStyle::Body.resolve(ui.style()), color);
        text.append(
            &widgets::shortened(name, 200),
            0.0,
            format(if shown {
                strong
            } else {
                weak.gamma_multiply(0.7)
            }),
        );
        text.append(
            &note,
            8.0,
            format(weak.gamma_multiply(if shown { 0.85 } else { 0.55 })),
        );
        text.wrap = egui::text::TextWrapping::truncate_at_width(eye.min.x - arrow.max.x);
        text.break_on_newline = false;
        let text = ui.painter().layout_job(text);
        let response = if text.elided {
            response.on_hover_text(format!("{name}\n{note}"))
        } else {
            response
        };
        ui.painter().galley(
            arrow.right_center() - egui::vec2(0.0, text.size().y / 2.0),
            text,
            strong,
        );

        let (verb, icon) = if shown {
            ("Hide", "👁")
        } else {
            ("Show", "🚫")
        };
        let switch = ui
            .interact(eye, id.with("eye"), Sense::click())
            .on_hover_text(verb);
        switch.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Button, true, format!("{verb} {name}"))
        });
        if !shown || selected || response.contains_pointer() {
            let color = if switch.hovered() {
                visuals.strong_text_color()
            } else {
                weak
            };
            ui.painter().text(
                eye.center(),
                Align2::CENTER_CENTER,
                icon,
                TextStyle::Body.resolve(ui.style()),
                color,
            );
        }
        if !is_flat && !node.below.is_empty() {
            let fold = ui.interact(arrow, id.with("fold"), Sense::click());
            fold.widget_info(|| {
                WidgetInfo::labeled(WidgetType::Button, true, format!("Unfold {name}"))
            });
            let icon = fold.clone().with_new_rect(egui::Rect::from_center_size(
                arrow.center(),
                egui::Vec2::splat(10.0),
            ));
            egui::collapsing_header::paint_default_icon(ui, f32::from(self.is_open(index)), &icon);
            if fold.clicked() {
                self.toggle(index);
            }
        }

        // What is done to a selected row is done to all of them.
        let targets = |cx: &Inspect| {
            if selected {
                cx.selection.entities().into()
            } else {
                self.outline.entities(index)
            }
        };
        if switch.clicked() {
            cx.act(if shown {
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
