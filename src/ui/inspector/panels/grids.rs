//! The axes of grids, with their labels in bubbles.

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, FontId, Pos2, Stroke, Ui};

use super::{
    Inspect,
    pen::{INK, Pen},
    view::Viewer,
    widgets,
};
use crate::{
    model::properties::GridAxis,
    scene::IfcProduct,
    ui::inspector::{IfcInspector, lookup, plan::OpenPlan, revision::Cached, visibility::is_shown},
};

const LINE: Color32 = Color32::from_rgb(205, 60, 50);
const BUBBLE: f32 = 10.0;

pub struct Grid {
    entity: Entity,
    storey: Option<Entity>,
    axes: Vec<GridAxis>,
}

/// Draws the grids that are selected, those of an open plan, and with [`IfcInspector::grids`] all.
pub fn grids(
    InMut(ui): InMut<Ui>,
    cx: Inspect,
    viewer: Viewer,
    products: Query<(Entity, &IfcProduct)>,
    settings: Res<IfcInspector>,
    plan: Res<OpenPlan>,
    mut grids: Local<Cached<u64, Vec<Grid>>>,
) {
    let world = cx.world;
    let is_selected = cx
        .selection
        .primary()
        .is_some_and(|entity| lookup::is_a(world, entity, "IfcGrid"));
    let shows_all = settings.grids || plan.storey.is_some();
    let Some(pen) = Pen::new(ui, &viewer, &cx.shared).filter(|_| shows_all || is_selected) else {
        return;
    };
    let grids = grids.get(cx.revision.structure, || {
        let grids = products
            .iter()
            .filter(|(_, product)| product.class.is_a("IfcGrid"));
        let read = |(entity, product): (Entity, &IfcProduct)| {
            let axes = lookup::model(world, entity)?.grid_axes(product.id);
            Some(Grid {
                entity,
                storey: lookup::storey(world, entity),
                axes,
            })
        };
        grids.filter_map(read).collect()
    });
    // Some files repeat a grid in each storey, and others have one for all.
    let own_storey = plan
        .storey
        .filter(|_| grids.iter().any(|grid| grid.storey == plan.storey));
    let is_wanted = |grid: &&Grid| {
        let belongs = own_storey.is_none() || grid.storey == own_storey;
        cx.selection.contains(grid.entity) || (shows_all && belongs && is_shown(world, grid.entity))
    };
    let mut bubbles = Vec::new();
    for grid in grids.iter().filter(is_wanted) {
        let to_world = lookup::shape_to_world(world, grid.entity);
        for axis in &grid.axes {
            let points: Vec<Vec3> = axis.points.iter().copied().map(&to_world).collect();
            pen.line(
                points.iter().copied(),
                Stroke::new(0.8, LINE.gamma_multiply(0.8)),
            );
            if let Some(label) = &axis.label {
                let ends = ends_in_view(&pen, &points).into_iter().flatten();
                bubbles.extend(ends.map(|end| (end, label)));
            }
        }
    }
    let mut taken: Vec<Pos2> = Vec::new();
    for (at, label) in bubbles {
        if taken.iter().all(|other| other.distance(at) > 2.0 * BUBBLE) {
            bubble(&pen, at, label);
            taken.push(at);
        }
    }
}

/// Where an axis ends, or else where it leaves the view, so that its label stays in sight.
fn ends_in_view(pen: &Pen, points: &[Vec3]) -> Option<[Pos2; 2]> {
    let view = pen.painter.clip_rect().shrink(BUBBLE + 4.0);
    let clipped = |pair: &[Vec3]| {
        let start = pen.lens.project(pair[0])?;
        let step = pen.lens.project(pair[1])? - start;
        let mut first = 0f32;
        let mut last = 1f32;
        for axis in 0..2 {
            let [a, b] = [view.min, view.max].map(|side| (side[axis] - start[axis]) / step[axis]);
            first = first.max(a.min(b));
            last = last.min(a.max(b));
        }
        (first <= last).then(|| [start + step * first, start + step * last])
    };
    let pieces = points.windows(2).filter_map(clipped);
    pieces.reduce(|[start, _], [_, end]| [start, end])
}

fn bubble(pen: &Pen, centre: Pos2, label: &str) {
    let text = pen.painter.layout_no_wrap(
        widgets::shortened(label, 12),
        FontId::proportional(11.5),
        INK,
    );
    let size = egui::vec2((text.size().x + 8.0).max(2.0 * BUBBLE), 2.0 * BUBBLE);
    let area = egui::Rect::from_center_size(centre, size);
    pen.painter.rect(
        area,
        BUBBLE,
        Color32::WHITE,
        (1.0, LINE),
        egui::StrokeKind::Inside,
    );
    pen.painter.galley(centre - text.size() / 2.0, text, INK);
}
