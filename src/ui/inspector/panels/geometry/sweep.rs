//! Edits a sweep and its profile.

use std::sync::Arc;

use bevy_egui::egui::Ui;
use glam::DVec3;

use super::{kinds, pages::paged};
use crate::{
    geometry::{CurveShape, Flange, Profile, ProfileShape, Sweep, SweepPath},
    ui::inspector::panels::widgets::{self, Unit, fact, scalar, vector},
};

/// Returns the sweep as it was edited, if it was.
pub fn sweep(ui: &mut Ui, before: &Sweep) -> Option<Sweep> {
    let mut sweep = before.clone();
    match &mut sweep.path {
        SweepPath::Extrusion { direction, depth } => {
            scalar(ui, "Depth", depth, Unit::Size);
            vector(ui, "Direction", direction, Unit::Ratio);
        }
        SweepPath::Revolution {
            origin,
            axis,
            angle,
        } => {
            scalar(ui, "Angle", angle, Unit::Angle);
            vector(ui, "Axis", axis, Unit::Ratio);
            vector(ui, "Axis point", origin, Unit::Position);
        }
        SweepPath::Along { directrix, .. } => fact(ui, "Along", kinds::curve(directrix)),
        SweepPath::Sections {
            directrix,
            sections,
        } => {
            fact(ui, "Along", kinds::curve(directrix));
            fact(
                ui,
                "Through",
                widgets::counted(sections.len(), "cross-section"),
            );
        }
    }
    vector(
        ui,
        "Offset",
        &mut sweep.position.translation,
        Unit::Position,
    );
    profile(ui, "Profile", &mut sweep.profile);
    if let Some(end) = &mut sweep.end_profile {
        ui.push_id("end", |ui| profile(ui, "End profile", Arc::make_mut(end)));
    }
    // A sweep that holds a NaN differs even from its own copy.
    (sweep != *before && before.clone() == *before).then_some(sweep)
}

fn profile(ui: &mut Ui, name: &str, profile: &mut Profile) {
    fact(ui, name, kinds::profile(&profile.shape));
    let mut sizes = |fields: &mut [(&str, &mut f64)]| {
        fields
            .iter_mut()
            .for_each(|(name, value)| scalar(ui, name, value, Unit::Size));
    };
    match &mut profile.shape {
        ProfileShape::Rectangle { size, radius } => {
            sizes(&mut [
                ("Size in X", &mut size.x),
                ("Size in Y", &mut size.y),
                ("Rounding", radius),
            ]);
        }
        ProfileShape::HollowRectangle {
            size,
            wall,
            inner_radius,
            outer_radius,
        } => {
            sizes(&mut [
                ("Size in X", &mut size.x),
                ("Size in Y", &mut size.y),
                ("Wall", wall),
            ]);
            sizes(&mut [
                ("Inner radius", inner_radius),
                ("Outer radius", outer_radius),
            ]);
        }
        ProfileShape::Circle {
            radius,
            inner_radius,
        } => sizes(&mut [("Radius", radius), ("Inner radius", inner_radius)]),
        ProfileShape::Ellipse { radii } => {
            sizes(&mut [("Radius in X", &mut radii.x), ("Radius in Y", &mut radii.y)])
        }
        ProfileShape::Trapezium {
            size,
            top,
            top_offset,
        } => {
            sizes(&mut [
                ("Bottom", &mut size.x),
                ("Top", top),
                ("Size in Y", &mut size.y),
            ]);
            scalar(ui, "Top offset", top_offset, Unit::Position);
        }
        ProfileShape::I {
            depth,
            web,
            bottom,
            top,
        } => {
            sizes(&mut [("Size in Y", depth), ("Web", web)]);
            flange(ui, "Top flange", top);
            flange(ui, "Bottom flange", bottom);
        }
        ProfileShape::L { depth, flange: leg } => {
            sizes(&mut [("Size in Y", depth)]);
            flange(ui, "Leg", leg);
        }
        ProfileShape::T {
            depth,
            web,
            flange: both,
            ..
        }
        | ProfileShape::U {
            depth,
            web,
            flange: both,
        }
        | ProfileShape::Z {
            depth,
            web,
            flange: both,
        } => {
            sizes(&mut [("Size in Y", depth), ("Web", web)]);
            flange(ui, "Flange", both);
        }
        ProfileShape::C {
            size,
            wall,
            girth,
            radius,
        } => {
            sizes(&mut [
                ("Size in X", &mut size.x),
                ("Size in Y", &mut size.y),
                ("Wall", wall),
            ]);
            sizes(&mut [("Lip", girth), ("Inner radius", radius)]);
        }
        ProfileShape::CenterLine { curve, thickness } => {
            sizes(&mut [("Thickness", thickness)]);
            outline(ui, curve);
        }
        ProfileShape::Area { outer: curve, .. } | ProfileShape::Open(curve) => outline(ui, curve),
        ProfileShape::Composite(parts) => {
            let indices: Vec<usize> = (0..parts.len()).collect();
            for &index in paged(ui, "parts", &indices, "part") {
                let title = format!("Part {index}");
                widgets::fold(ui, index, &title, false, |ui| {
                    self::profile(ui, name, &mut parts[index])
                });
            }
        }
    }
}

fn flange(ui: &mut Ui, name: &str, flange: &mut Flange) {
    widgets::fold(ui, name, name, true, |ui| {
        scalar(ui, "Width", &mut flange.width, Unit::Size);
        scalar(ui, "Thickness", &mut flange.thickness, Unit::Size);
        scalar(ui, "Fillet", &mut flange.fillet_radius, Unit::Size);
        scalar(ui, "Edge radius", &mut flange.edge_radius, Unit::Size);
        scalar(ui, "Slope", &mut flange.slope, Unit::Angle);
    });
}

fn outline(ui: &mut Ui, curve: &mut CurveShape) {
    match curve {
        CurveShape::Circle { radius, .. } => scalar(ui, "Radius", radius, Unit::Size),
        CurveShape::Polyline(points) | CurveShape::Filleted { points, .. } => corners(ui, points),
        CurveShape::BSpline(spline) => corners(ui, &mut spline.control_points),
        _ => {}
    }
}

/// The ends of a closed outline move together.
fn corners(ui: &mut Ui, points: &mut [DVec3]) {
    let is_closed = points.len() > 1 && points.first() == points.last();
    let count = points.len() - usize::from(is_closed);
    widgets::fold(ui, "corners", "Points of the outline", false, |ui| {
        widgets::list(ui, "corners", count, 10, |ui, index| {
            let mut point = points[index].truncate();
            vector(ui, &format!("Point {index}"), &mut point, Unit::Position);
            points[index] = point.extend(points[index].z);
        });
    });
    if is_closed {
        points[count] = points[0];
    }
}
