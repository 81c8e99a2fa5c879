//! The list of what has changed, its values side by side, and the conflicts with the user's edits.

use std::sync::Arc;

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};
use bevy_egui::egui::{self, RichText, Ui};

use super::{Inspect, ModelTab, Shared, widgets};
use crate::{
    camera::FrameBounds,
    revision::Detail,
    scene::IfcConflicts,
    ui::inspector::{
        IfcAction, IfcColoring, IfcInspector,
        comparison::{self, Attention, Comparison, Entry, Kind},
        lookup,
        revision::Cached,
    },
};

/// The most conflicts and the most values that are listed at once.
const MOST_CONFLICTS: usize = 4;
const MOST_VALUES: usize = 200;

enum Row {
    /// With the index of its first entry.
    Storey(usize),
    Entry(usize),
}

fn counts(comparison: &Comparison) -> String {
    let count = |kind: Kind| {
        let count = comparison
            .entries
            .iter()
            .filter(|entry| entry.kind == kind)
            .count();
        format!("{count} {}", kind.label())
    };
    match comparison.entries.is_empty() {
        true => "nothing has changed".into(),
        false => [Kind::Added, Kind::Changed, Kind::Removed]
            .map(count)
            .join(", "),
    }
}

fn change(cx: &mut Inspect, change: impl FnOnce(&mut Comparison) + Send + 'static) {
    cx.commands
        .queue(|world: &mut World| _ = world.get_resource_mut().map(|mut it| change(&mut it)));
}

/// The lines below the toolbar: what a reload has done, and where that is at odds with the user's edits.
pub fn summary(InMut(ui): InMut<Ui>, mut cx: Inspect, conflicts: Query<&IfcConflicts>) {
    let comparison = cx.world.get_resource::<Comparison>();
    if let Some(comparison) = comparison.filter(|it| it.attention != Attention::Seen) {
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            let name = lookup::name(cx.world, comparison.root);
            ui.label(format!("{name} was reloaded: {}.", counts(comparison)));
            let shows =
                ui.button("Show changes").clicked() || comparison.attention == Attention::Wanted;
            if shows {
                cx.commands.insert_resource(IfcColoring::Changes);
                cx.change(|shared: &mut Shared| shared.model_tab = ModelTab::Changes);
                cx.change(|settings: &mut IfcInspector| settings.model_panel = true);
            }
            if ui.button("Dismiss").clicked() || shows {
                change(&mut cx, |comparison| comparison.attention = Attention::Seen);
            }
        });
    }
    let all = || conflicts.iter().flat_map(|conflicts| conflicts.iter());
    for conflict in all().take(MOST_CONFLICTS) {
        ui.horizontal_wrapped(|ui| {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                widgets::shortened(&conflict.to_string(), 200),
            );
            if ui.button("Keep mine").clicked() {
                cx.commands.queue(conflict.keep_edit());
            }
            if ui.button("Take the file's").clicked() {
                cx.commands.queue(conflict.take_file());
            }
        });
    }
    if all().count() > MOST_CONFLICTS {
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("There are {} conflicts.", all().count()));
            if ui.button("Keep all of mine").clicked() {
                all().for_each(|conflict| cx.commands.queue(conflict.keep_edit()));
            }
            if ui.button("Take all of the file's").clicked() {
                all().for_each(|conflict| cx.commands.queue(conflict.take_file()));
            }
        });
    }
}

pub fn changes(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    mut details: Local<Cached<(usize, usize), Vec<Detail>>>,
) {
    let Some(comparison) = cx.world.get_resource::<Comparison>() else {
        return;
    };
    let entries = &comparison.entries;
    ui.horizontal_wrapped(|ui| {
        ui.label(counts(comparison));
        if ui.button("Done").clicked() {
            cx.commands.queue(comparison::close);
        }
    });
    let mut rows = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let is_first = index == 0 || entries[index - 1].storey != entry.storey;
        rows.extend(
            is_first
                .then_some(Row::Storey(index))
                .into_iter()
                .chain([Row::Entry(index)]),
        );
    }
    let pitch = ui.spacing().interact_size.y + ui.spacing().item_spacing.y;
    let share = if comparison.chosen.is_some() {
        0.55
    } else {
        1.0
    };
    let most = (share * ui.available_height() / pitch) as usize;
    widgets::list(ui, "changes", rows.len(), most, |ui, row| match rows[row] {
        Row::Storey(index) => {
            _ = widgets::entry(
                ui,
                false,
                RichText::new(&entries[index].storey).strong(),
                "",
            )
        }
        Row::Entry(index) => {
            let entry = &entries[index];
            let name = RichText::new(widgets::shortened(&entry.name, 100))
                .color(widgets::color(entry.kind.color()));
            let note = match entry.kind {
                Kind::Changed => entry.change.difference.to_string(),
                kind => kind.label().into(),
            };
            if widgets::entry(ui, comparison.chosen == Some(index), name, note).clicked() {
                change(&mut cx, move |comparison| comparison.chosen = Some(index));
                go_to(&mut cx, comparison.root, entry);
            }
        }
    });
    if let Some(index) = comparison.chosen {
        let key = (Arc::as_ptr(&comparison.revision).addr(), index);
        ui.separator();
        widgets::scroll(ui, "values", |ui| {
            values(
                ui,
                details.get(key, || comparison.revision.details(&entries[index].change)),
            );
        });
    }
}

fn go_to(cx: &mut Inspect, root: Entity, entry: &Entry) {
    let entity = entry
        .entity
        .filter(|entity| cx.world.get_entity(*entity).is_ok());
    cx.select(entity.into_iter().collect());
    if let Some(entity) = entity {
        cx.act(IfcAction::Frame(vec![entity]));
    } else if let Some((ghost, root)) = entry.ghost.zip(cx.world.get::<GlobalTransform>(root)) {
        let (centre, reach) = (
            root.transform_point(ghost.center().into()),
            root.radius_vec3a(ghost.half_size()),
        );
        cx.commands.write_message(FrameBounds(Aabb3d::new(
            centre,
            Vec3::splat(reach / 3f32.sqrt()),
        )));
    }
}

fn values(ui: &mut Ui, details: &[Detail]) {
    if details.is_empty() {
        ui.weak("None of its values differs.");
    }
    for detail in details.iter().take(MOST_VALUES) {
        ui.add(
            egui::Label::new(RichText::new(widgets::shortened(&detail.name, 100)).weak())
                .truncate(),
        );
        ui.columns_const(|[left, right]| {
            for (ui, value, kind) in [
                (left, &detail.old, Kind::Removed),
                (right, &detail.new, Kind::Added),
            ] {
                ui.colored_label(
                    widgets::color(kind.color()),
                    widgets::shortened(value.as_deref().unwrap_or("–"), 200),
                );
            }
        });
    }
}
