//! Measurements, in the toolbar and in the view.

use bevy::prelude::*;
use bevy_egui::egui::{Color32, Pos2, Stroke, Ui};

use super::{
    Inspect, Shared,
    pen::{INK, Pen},
    section::AXES,
    snapping::{REACH, Snap, Snapper},
    view::{Lens, Viewer, is_over_view},
};
use crate::{
    scene::IfcOrigin,
    ui::inspector::{
        IfcRuler, RulerMode,
        revision::Cached,
        ruler::{Mark, area_within},
    },
};

const NEWEST: Color32 = Color32::from_rgb(255, 235, 120);
const OLDER: Color32 = Color32::from_gray(240);

pub fn controls(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    ruler: Res<IfcRuler>,
    origin: Res<IfcOrigin>,
) {
    let is_empty = ruler.measurements.is_empty() && ruler.areas.is_empty();
    if !ruler.enabled && is_empty {
        return;
    }
    let along_axes = |start: Vec3, end: Vec3| {
        let step = (origin.to_ifc(end) - origin.to_ifc(start)).abs();
        format!("X {:.3}   Y {:.3}   Z {:.3}", step.x, step.y, step.z)
    };
    ui.separator();
    if ruler.enabled {
        ui.horizontal_wrapped(|ui| modes(ui, &mut cx, ruler.mode));
    }
    ui.horizontal_wrapped(|ui| {
        match (ruler.mode, ruler.marks.len(), ruler.measurements.last()) {
            _ if !ruler.enabled => _ = ui.label("Measurements"),
            _ if ruler.can_close_area() => {
                if ui.button("Close the area").clicked() {
                    cx.change(IfcRuler::close_area);
                }
            }
            (RulerMode::Area, ..) => _ = ui.label("Click the corners of an area."),
            (_, 0, Some(&[start, end])) => {
                ui.strong(format!("Distance {:.3} m", start.distance(end)));
                ui.label(along_axes(start, end));
            }
            (RulerMode::Faces, 0, _) => {
                _ = ui.label("Click the first face, or in a plan its line.")
            }
            (RulerMode::Faces, ..) => _ = ui.label("Click the second face."),
            (_, 0, _) => _ = ui.label("Click the first point. It snaps to corners and edges."),
            _ => _ = ui.label("Click the second point."),
        }
        for &[start, end] in &ruler.measurements {
            let button = ui.button(format!("{:.3} m  ×", start.distance(end)));
            let hint = format!("{}\nClick to remove it", along_axes(start, end));
            if button.on_hover_text(hint).clicked() {
                cx.change(move |ruler: &mut IfcRuler| {
                    ruler.measurements.retain(|ends| *ends != [start, end])
                });
            }
        }
        for (index, corners) in ruler.areas.iter().enumerate() {
            let button = ui.button(format!("{:.2} m²  ×", area_within(corners)));
            if button.on_hover_text("Click to remove it").clicked() {
                cx.change(move |ruler: &mut IfcRuler| _ = ruler.areas.remove(index));
            }
        }
        if !is_empty && ui.button("Remove all").clicked() {
            cx.change(|ruler: &mut IfcRuler| (ruler.measurements, ruler.areas) = default());
        }
    });
}

fn modes(ui: &mut Ui, cx: &mut Inspect, before: RulerMode) {
    let mut mode = before;
    ui.selectable_value(&mut mode, RulerMode::Points, "Point to point");
    ui.selectable_value(&mut mode, RulerMode::Faces, "Face to face");
    for (name, axis) in AXES {
        ui.selectable_value(&mut mode, RulerMode::Along(axis), format!("Along {name}"));
    }
    ui.selectable_value(&mut mode, RulerMode::Area, "Area");
    if mode != before {
        cx.change(move |ruler: &mut IfcRuler| (ruler.mode, ruler.marks) = (mode, Vec::new()));
    }
}

/// In an orthographic view, a later click needs nothing under it.
fn mark_at(
    ruler: &IfcRuler,
    snapper: &Snapper,
    lens: &Lens,
    position: Pos2,
) -> Option<(Mark, Snap)> {
    let wants_face = ruler.mode == RulerMode::Faces;
    snapper.snap(lens, position, wants_face).or_else(|| {
        let first = ruler.marks.first().filter(|_| !wants_face);
        let point = first
            .and(lens.flat_direction())
            .and(lens.ray(position))?
            .origin;
        Some((Mark { point, ..*first? }, Snap::Face))
    })
}

pub fn click(cx: &mut Inspect, snapper: &Snapper, lens: &Lens, position: Pos2) {
    let ruler = cx.world.resource::<IfcRuler>();
    let start = ruler
        .marks
        .first()
        .and_then(|first| lens.project(first.point));
    if ruler.can_close_area() && start.is_some_and(|start| start.distance(position) < REACH) {
        cx.change(IfcRuler::close_area);
    } else if let Some((mark, _)) = mark_at(ruler, snapper, lens, position) {
        let view = lens.flat_direction();
        cx.change(move |ruler: &mut IfcRuler| ruler.mark(mark, view));
    }
}

/// Shows what a click would snap to, and the measurement that is under way.
pub fn preview(
    InMut(ui): InMut<Ui>,
    shared: Res<Shared>,
    viewer: Viewer,
    ruler: Res<IfcRuler>,
    snapper: Snapper,
    mut aimed: Local<Cached<(Pos2, Option<Ray3d>, RulerMode), Option<(Mark, Snap)>>>,
) {
    let Some(pen) = Pen::new(ui, &viewer, &shared).filter(|_| ruler.enabled) else {
        return;
    };
    let hover = ui.input(|input| {
        input
            .pointer
            .hover_pos()
            .filter(|_| !input.pointer.any_down())
    });
    let aimed = hover
        .filter(|own| is_over_view(ui, &shared, *own))
        .and_then(|hover| {
            let key = (hover, pen.lens.ray(hover), ruler.mode);
            *aimed.get(key, || mark_at(&ruler, &snapper, &pen.lens, hover))
        });
    let next = aimed.map(|(mark, _)| ruler.constrained(mark.point, pen.lens.flat_direction()));
    let points: Vec<Vec3> = ruler
        .marks
        .iter()
        .map(|mark| mark.point)
        .chain(next)
        .collect();
    outlined(&pen, &points, NEWEST);
    if let Some((mark, snap)) = aimed.filter(|(_, snap)| *snap != Snap::Face) {
        pen.dot(
            mark.point,
            if snap == Snap::Corner { 7.0 } else { 5.0 },
            Color32::LIGHT_GREEN,
        );
    }
}

pub fn lines(InMut(ui): InMut<Ui>, shared: Res<Shared>, viewer: Viewer, ruler: Res<IfcRuler>) {
    let Some(pen) = Pen::new(ui, &viewer, &shared) else {
        return;
    };
    let mut labels = Vec::new();
    for corners in ruler.areas.iter().filter(|corners| !corners.is_empty()) {
        outlined(&pen, &[&corners[..], &corners[..1]].concat(), OLDER);
        let middle = corners.iter().sum::<Vec3>() / corners.len() as f32;
        labels.push((middle, format!("{:.2} m²", area_within(corners)), OLDER));
    }
    for (index, &[start, end]) in ruler.measurements.iter().enumerate() {
        let is_newest = ruler.enabled && index + 1 == ruler.measurements.len();
        let color = if is_newest { NEWEST } else { OLDER };
        outlined(&pen, &[start, end], color);
        labels.push((
            start.midpoint(end),
            format!("{:.3} m", start.distance(end)),
            color,
        ));
    }
    for (point, text, color) in labels {
        pen.label(point, text, color);
    }
}

fn outlined(pen: &Pen, points: &[Vec3], color: Color32) {
    pen.line(points.iter().copied(), Stroke::new(4.0, INK));
    pen.line(points.iter().copied(), Stroke::new(2.0, color));
    points.iter().for_each(|point| pen.dot(*point, 4.0, color));
}
