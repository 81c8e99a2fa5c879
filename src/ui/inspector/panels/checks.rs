//! The broken rules and the diagnostics of all scenes, grouped by their cause, worst first.

use std::{cmp::Reverse, collections::BTreeMap};

use bevy::{ecs::change_detection::Tick, prelude::*};
use bevy_egui::egui::{self, Color32, Sense, TextStyle, Ui, WidgetInfo, WidgetType};
use foldhash::HashSet;

use super::{Inspect, widgets};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    meshing::{IfcMeshInfo, IfcTree},
    rules::{IfcFindings, Severity},
    scene::IfcSceneIndex,
    ui::inspector::{IfcAction, lookup, revision::Cached},
};

type Scenes<'w, 's> = Query<
    'w,
    's,
    (
        Entity,
        &'static IfcSceneIndex,
        Option<Ref<'static, IfcFindings>>,
    ),
>;

/// The issues that have one title and one cause.
pub struct Group {
    title: String,
    cause: String,
    severity: Severity,
    issues: Vec<Issue>,
}

struct Issue {
    scene: Entity,
    id: StepId,
    message: String,
    /// The product or type that it is about.
    owner: Option<Entity>,
}

#[derive(Default)]
pub struct Checks {
    findings: Cached<Vec<Option<Tick>>, Vec<Group>>,
    diagnostics: Cached<u64, Vec<Group>>,
    shows_diagnostics: bool,
    /// The title and the cause of the group whose issues are listed.
    open: Option<(String, String)>,
}

fn ticks(scenes: &Scenes) -> Vec<Option<Tick>> {
    scenes
        .iter()
        .map(|(.., findings)| findings.map(|findings| findings.last_changed()))
        .collect()
}

/// How many causes of broken rules there are that matter.
pub fn count(
    world: &World,
    scenes: Scenes,
    mut count: Local<Cached<Vec<Option<Tick>>, usize>>,
) -> usize {
    let matters = |group: &&Group| group.severity > Severity::Negligible;
    *count.get(ticks(&scenes), || {
        broken_rules(world, &scenes).iter().filter(matters).count()
    })
}

fn broken_rules(world: &World, scenes: &Scenes) -> Vec<Group> {
    let mut groups = BTreeMap::<_, Vec<Issue>>::new();
    for (scene, _, findings) in scenes {
        for group in findings.iter().flat_map(|findings| findings.groups()) {
            let issues = group.findings.iter().map(|finding| Issue {
                scene,
                id: finding.id,
                message: format!("{} ({})", finding.message, finding.rule),
                owner: finding
                    .entity
                    .and_then(|entity| lookup::owner(world, entity)),
            });
            groups
                .entry((group.severity, group.rule, group.cause.clone()))
                .or_default()
                .extend(issues);
        }
    }
    let mut groups: Vec<Group> = groups
        .into_iter()
        .map(|((severity, rule, cause), issues)| Group {
            title: rule.headline().into(),
            cause: format!("{cause} ({rule})"),
            severity,
            issues,
        })
        .collect();
    groups.sort_by_key(|group| Reverse((group.severity, group.issues.len())));
    groups
}

fn diagnostics(
    world: &World,
    scenes: &Scenes,
    items: &Query<(Entity, &IfcMeshInfo)>,
    tree: &IfcTree,
) -> Vec<Group> {
    let of_reading = scenes.iter().flat_map(|(scene, index, _)| {
        let all = index.model().diagnostics().iter();
        all.map(move |diagnostic| (scene, diagnostic, index.by_id(diagnostic.id)))
    });
    let of_meshing = items.iter().flat_map(|(item, info)| {
        info.diagnostics.iter().map(move |diagnostic| {
            let scene = tree.scene(item).map_or(item, |(scene, _)| scene);
            (scene, diagnostic, Some(item))
        })
    });
    let mut seen = HashSet::default();
    let mut groups = BTreeMap::<_, Vec<Issue>>::new();
    for (scene, diagnostic, entity) in of_reading.chain(of_meshing) {
        if seen.insert((scene, diagnostic)) {
            groups
                .entry((diagnostic.kind, diagnostic.cause()))
                .or_default()
                .push(Issue {
                    scene,
                    id: diagnostic.id,
                    message: diagnostic.message.clone(),
                    owner: entity.and_then(|entity| lookup::owner(world, entity)),
                });
        }
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|((kind, _), issues)| Reverse((*kind, issues.len())));
    let group = |((kind, cause), mut issues): ((DiagnosticKind, String), Vec<Issue>)| {
        issues.sort_by_key(|issue| issue.id);
        let severity = if kind > DiagnosticKind::Repaired {
            Severity::Shape
        } else {
            Severity::Description
        };
        Group {
            title: kind.to_string(),
            cause,
            severity,
            issues,
        }
    };
    groups.into_iter().map(group).collect()
}

pub fn checks(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Scenes,
    items: Query<(Entity, &IfcMeshInfo)>,
    tree: IfcTree,
    mut checks: Local<Checks>,
) {
    let world = cx.world;
    let checks = &mut *checks;
    let findings = checks
        .findings
        .get(ticks(&scenes), || broken_rules(world, &scenes));
    let diagnostics = checks.diagnostics.get(cx.revision.geometry, || {
        diagnostics(world, &scenes, &items, &tree)
    });
    ui.horizontal_wrapped(|ui| {
        ui.selectable_value(
            &mut checks.shows_diagnostics,
            false,
            format!("Rules: {}", findings.len()),
        );
        ui.selectable_value(
            &mut checks.shows_diagnostics,
            true,
            format!("Diagnostics: {}", diagnostics.len()),
        );
    });
    let groups = if checks.shows_diagnostics {
        diagnostics
    } else {
        findings
    };
    let is_open = |group: &&Group| {
        checks
            .open
            .as_ref()
            .is_some_and(|(title, cause)| *title == group.title && *cause == group.cause)
    };
    if let Some(group) = groups.iter().find(is_open) {
        if group.show_issues(ui, &mut cx) {
            checks.open = None;
        }
        return;
    }
    ui.weak(if checks.shows_diagnostics {
        "What was skipped, repaired or approximated in reading and meshing, by cause."
    } else if scenes.iter().all(|(.., findings)| findings.is_some()) {
        "The standard's rules that are broken, by cause. They are checked again after each edit."
    } else if !cx.shared.has_rules {
        "This app does not check the rules. That takes `IfcRulesPlugin`."
    } else {
        "The rules are being checked…"
    });
    cards(ui, "causes", groups, |ui, group| match &group.issues[..] {
        [only] => only.show(ui, &mut cx, &group.title, group.color(ui)),
        _ if card(ui, &group.heading(), group.color(ui), &group.cause, false) => {
            checks.open = Some((group.title.clone(), group.cause.clone()));
        }
        _ => {}
    });
}

impl Group {
    fn heading(&self) -> String {
        let remark = if self.severity == Severity::Negligible {
            ", harmless"
        } else {
            ""
        };
        format!("{} × {}{remark}", self.issues.len(), self.title)
    }

    fn color(&self, ui: &Ui) -> Color32 {
        match self.severity {
            Severity::Negligible => ui.visuals().weak_text_color(),
            Severity::Description => ui.visuals().warn_fg_color,
            _ => Color32::from_rgb(240, 95, 85),
        }
    }

    /// Returns whether to go back to the groups.
    fn show_issues(&self, ui: &mut Ui, cx: &mut Inspect) -> bool {
        let color = self.color(ui);
        ui.colored_label(color, self.heading());
        let goes_back = ui.horizontal(|ui| {
            let back = ui.button("All causes");
            if ui.button("Select them").clicked() {
                cx.select(self.issues.iter().filter_map(|issue| issue.owner).collect());
            }
            back.clicked()
        });
        cards(ui, "issues", &self.issues, |ui, issue| {
            issue.show(ui, cx, &issue.id.to_string(), color)
        });
        goes_back.inner
    }
}

impl Issue {
    fn show(&self, ui: &mut Ui, cx: &mut Inspect, title: &str, color: Color32) {
        let name = self.owner.map_or("", |owner| lookup::name(cx.world, owner));
        let selected = self.owner.is_some_and(|owner| cx.selection.contains(owner));
        if !card(
            ui,
            &format!("{title} {name}"),
            color,
            &self.message,
            selected,
        ) {
            return;
        }
        match self.owner {
            Some(owner) => {
                cx.select(vec![owner]);
                cx.act(IfcAction::Frame(vec![owner]));
            }
            None => cx.follow(self.scene, self.id),
        }
    }
}

/// The lines of text below the heading of a card.
const CARD_LINES: usize = 3;

fn card_height(ui: &Ui) -> f32 {
    (1 + CARD_LINES) as f32 * ui.text_style_height(&TextStyle::Body) + 8.0
}

/// A list that draws only the cards in sight.
fn cards<T>(ui: &mut Ui, id: &str, all: &[T], mut show: impl FnMut(&mut Ui, &T)) {
    let area = egui::ScrollArea::vertical().id_salt(id).auto_shrink(false);
    area.show_rows(ui, card_height(ui), all.len(), |ui, range| {
        for one in &all[range] {
            show(ui, one);
        }
    });
}

/// Returns whether it was clicked.
fn card(ui: &mut Ui, heading: &str, color: Color32, text: &str, selected: bool) -> bool {
    let heading = widgets::shortened(heading, 200);
    let text = widgets::shortened(text, 1000);
    let (rect, response) = ui.allocate_exact_size(
        egui::vec2(ui.available_width(), card_height(ui)),
        Sense::click(),
    );
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, &heading));
    let visuals = ui.visuals();
    let fill = match selected {
        true => visuals.selection.bg_fill.gamma_multiply(0.6),
        false if response.hovered() => visuals.widgets.hovered.weak_bg_fill,
        false => visuals.faint_bg_color,
    };
    ui.painter().rect_filled(rect, 2.0, fill);
    let mut corner = rect.min + egui::vec2(4.0, 4.0);
    for (text, color, lines) in [
        (&heading, color, 1),
        (&text, visuals.text_color(), CARD_LINES),
    ] {
        let font = TextStyle::Body.resolve(ui.style());
        let mut job = egui::text::LayoutJob::simple(text.clone(), font, color, rect.width() - 8.0);
        job.wrap.max_rows = lines;
        job.wrap.break_anywhere = lines == 1;
        let galley = ui.painter().layout_job(job);
        ui.painter().galley(corner, galley.clone(), color);
        corner.y += galley.size().y;
    }
    response
        .on_hover_text(format!("{heading}\n{text}"))
        .clicked()
}
