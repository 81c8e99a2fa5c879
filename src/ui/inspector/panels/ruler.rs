//! Measurements, in the toolbar and in the view.

use bevy::prelude::*;
use bevy_egui::egui::{Color32, Stroke, Ui};

use super::{
    Inspect, Shared,
    pen::{INK, Pen},
    view::Viewer,
    widgets,
};
use crate::{scene::IfcOrigin, ui::inspector::IfcRuler};

const NEWEST: Color32 = Color32::from_rgb(255, 235, 120);
const OLDER: Color32 = Color32::from_gray(240);

pub fn controls(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    ruler: Res<IfcRuler>,
    origin: Res<IfcOrigin>,
) {
    if !ruler.enabled && ruler.measurements.is_empty() {
        return;
    }
    let along_axes = |start: Vec3, end: Vec3| {
        let step = (origin.to_ifc(end) - origin.to_ifc(start)).abs();
        format!("X {:.3}   Y {:.3}   Z {:.3}", step.x, step.y, step.z)
    };
    ui.separator();
    ui.horizontal_wrapped(|ui| {
        match (ruler.first_point, ruler.measurements.last()) {
            _ if !ruler.enabled => _ = ui.label("Measurements"),
            (None, Some(&[start, end])) => {
                ui.strong(format!("Distance {:.3} m", start.distance(end)));
                ui.label(along_axes(start, end));
                ui.weak("Click to measure another.");
            }
            (Some(start), _) => {
                let start = widgets::coordinates(origin.to_ifc(start));
                ui.label(format!("From {start}. Click the second point."));
            }
            _ => {
                _ = ui
                    .label("Click the first point on the model. A click near a corner snaps to it.")
            }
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
        if !ruler.measurements.is_empty() && ui.button("Remove all").clicked() {
            cx.change(|ruler: &mut IfcRuler| ruler.measurements.clear());
        }
    });
}

pub fn lines(InMut(ui): InMut<Ui>, shared: Res<Shared>, viewer: Viewer, ruler: Res<IfcRuler>) {
    let Some(pen) = Pen::new(ui, &viewer, &shared) else {
        return;
    };
    for (index, ends) in ruler.measurements.iter().enumerate() {
        let is_newest = ruler.enabled && index + 1 == ruler.measurements.len();
        measurement(&pen, *ends, if is_newest { NEWEST } else { OLDER });
    }
    if let Some(start) = ruler.first_point.filter(|_| ruler.enabled) {
        pen.dot(start, 4.5, NEWEST);
    }
}

fn measurement(pen: &Pen, [start, end]: [Vec3; 2], color: Color32) {
    pen.line([start, end], Stroke::new(4.0, INK));
    pen.line([start, end], Stroke::new(2.0, color));
    pen.dot(start, 4.5, color);
    pen.dot(end, 4.5, color);
    pen.label(
        start.midpoint(end),
        format!("{:.3} m", start.distance(end)),
        color,
    );
}
