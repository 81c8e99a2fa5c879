//! The broken rules and the diagnostics of all scenes, each leading to its product.

use bevy::{ecs::change_detection::Tick, prelude::*};
use bevy_egui::egui::{self, Sense, TextStyle, Ui, WidgetInfo, WidgetType};
use foldhash::HashSet;

use super::{Inspect, widgets};
use crate::{
    diagnostic::{Diagnostic, StepId},
    meshing::{IfcMeshInfo, IfcTree},
    rules::IfcFindings,
    scene::IfcSceneIndex,
    ui::inspector::{IfcAction, lookup, revision::Cached},
};

pub struct Issue {
    scene: Entity,
    id: StepId,
    title: String,
    message: String,
    /// The product or type that it is about.
    owner: Option<Entity>,
}

pub fn count(scenes: Query<&IfcFindings>) -> usize {
    scenes.iter().map(|findings| findings.len()).sum()
}

pub fn checks(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Query<(Entity, &IfcSceneIndex, Option<Ref<IfcFindings>>)>,
    items: Query<(Entity, &IfcMeshInfo)>,
    tree: IfcTree,
    mut findings: Local<Cached<Vec<Option<Tick>>, Vec<Issue>>>,
    mut diagnostics: Local<Cached<u64, Vec<Issue>>>,
    mut shows_diagnostics: Local<bool>,
) {
    let world = cx.world;
    let owner = |entity: Option<Entity>| lookup::owner(world, entity?);
    let ticks = scenes
        .iter()
        .map(|(.., findings)| findings.map(|it| it.last_changed()))
        .collect();
    let findings = findings.get(ticks, || {
        let mut issues = Vec::new();
        for (scene, _, findings) in &scenes {
            issues.extend(findings.iter().flat_map(|it| it.iter()).map(|it| {
                let (title, message) = (it.rule.to_string(), it.message.clone());
                Issue {
                    scene,
                    id: it.id,
                    title,
                    message,
                    owner: owner(it.entity),
                }
            }));
        }
        issues
    });
    let diagnostics = diagnostics.get(cx.revision.geometry, || {
        let mut all = Vec::new();
        for (scene, index, _) in &scenes {
            all.extend(
                index
                    .model()
                    .diagnostics()
                    .iter()
                    .map(|it| (scene, it, index.by_id(it.id))),
            );
        }
        for (item, info) in items
            .iter()
            .filter(|(_, info)| !info.diagnostics.is_empty())
        {
            let scene = tree.scene(item).map_or(item, |(scene, _)| scene);
            all.extend(info.diagnostics.iter().map(|it| (scene, it, Some(item))));
        }
        let mut seen = HashSet::default();
        all.retain(|(scene, it, _)| seen.insert((*scene, *it)));
        all.sort_by_key(|(_, it, _)| (std::cmp::Reverse(it.kind), it.id));
        let issue = |(scene, it, entity): (_, &Diagnostic, _)| Issue {
            scene,
            id: it.id,
            title: it.kind.to_string(),
            message: it.message.clone(),
            owner: owner(entity),
        };
        all.into_iter().map(issue).collect()
    });

    ui.horizontal(|ui| {
        ui.selectable_value(
            &mut *shows_diagnostics,
            false,
            format!("Broken rules: {}", findings.len()),
        );
        ui.selectable_value(
            &mut *shows_diagnostics,
            true,
            format!("Diagnostics: {}", diagnostics.len()),
        );
    });
    let issues = if *shows_diagnostics {
        diagnostics
    } else {
        findings
    };
    ui.weak(
        match (
            *shows_diagnostics,
            scenes.iter().all(|(.., findings)| findings.is_some()),
        ) {
            (true, _) => "What was skipped, repaired or approximated in reading and meshing.",
            (false, true) => {
                "The standard's rules for representations, checked again after each edit."
            }
            (false, false) => "The rules are being checked…",
        },
    );
    let height = 3.0 * ui.text_style_height(&TextStyle::Body) + 8.0;
    egui::ScrollArea::vertical()
        .id_salt("checks")
        .auto_shrink(false)
        .show_rows(ui, height, issues.len(), |ui, range| {
            issues[range]
                .iter()
                .for_each(|issue| issue.show(ui, &mut cx, height));
        });
}

impl Issue {
    fn show(&self, ui: &mut Ui, cx: &mut Inspect, height: f32) {
        let (rect, response) =
            ui.allocate_exact_size(egui::vec2(ui.available_width(), height), Sense::click());
        let name = self.owner.map_or("", |owner| lookup::name(cx.world, owner));
        response.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Button, true, format!("{} {name}", self.title))
        });
        let visuals = ui.visuals();
        let fill = match self.owner.is_some_and(|owner| cx.selection.contains(owner)) {
            true => visuals.selection.bg_fill.gamma_multiply(0.6),
            false if response.hovered() => visuals.widgets.hovered.weak_bg_fill,
            false => visuals.faint_bg_color,
        };
        ui.painter().rect_filled(rect, 2.0, fill);
        let mut corner = rect.min + egui::vec2(4.0, 4.0);
        let lines = [
            (
                format!("{}  {} {name}", self.title, self.id),
                visuals.warn_fg_color,
                1,
            ),
            (self.message.clone(), visuals.text_color(), 2),
        ];
        for (text, color, rows) in lines {
            let mut job = egui::text::LayoutJob::simple(
                text,
                TextStyle::Body.resolve(ui.style()),
                color,
                rect.width() - 8.0,
            );
            (job.wrap.max_rows, job.wrap.break_anywhere) = (rows, rows == 1);
            let text = ui.painter().layout_job(job);
            ui.painter().galley(corner, text.clone(), color);
            corner.y += text.size().y;
        }
        let hint = format!(
            "{} {}\n{name}\n{}",
            self.title,
            self.id,
            widgets::shortened(&self.message, 1000)
        );
        match self.owner {
            _ if !response.on_hover_text(hint).clicked() => {}
            Some(owner) => {
                cx.select(vec![owner]);
                cx.act(IfcAction::Frame(vec![owner]));
            }
            None => cx.follow(self.scene, self.id),
        }
    }
}
