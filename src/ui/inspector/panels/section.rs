//! The controls of the section: a plane with a slider, or a box with a handle on each face.

use bevy::{
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};
use bevy_egui::egui::{self, Button, Color32, Stroke, Ui};

use super::{
    Inspect,
    pen::Pen,
    view::Viewer,
    widgets::{self, Unit},
};
use crate::{
    camera::Subject,
    render::{IfcSection, IfcSectionBox, IfcSectionShape},
    scene::IfcOrigin,
    ui::{
        inspector::{lookup, revision::Cached},
        touch,
    },
};

/// IFC's axes in Bevy's world.
pub const AXES: [(&str, Dir3); 3] = [("X", Dir3::X), ("Y", Dir3::NEG_Z), ("Z", Dir3::Y)];
const HANDLE: Color32 = Color32::from_rgb(255, 150, 40);
/// The room that a box leaves around what it is fitted to, and its least size, in metres.
const MARGIN: f32 = 0.3;
const THINNEST: f32 = 0.02;

fn building(subject: &Subject) -> Option<Aabb3d> {
    subject.around.spatial.bounds(subject.filter())
}

/// Switches the section on or off. It starts through the middle of the building.
pub fn toggle(mut section: ResMut<IfcSection>, subject: Subject) {
    if *section == IfcSection::default()
        && let Some(bounds) = building(&subject)
    {
        section.shape = IfcSection::new(bounds.center().into(), Dir3::Y).shape;
    }
    section.enabled = !section.enabled;
}

pub fn controls(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    subject: Subject,
    mut bounds: Local<Cached<(u64, bool), Option<Aabb3d>>>,
) {
    let before = *cx.world.resource::<IfcSection>();
    if !before.enabled {
        return;
    }
    let revision = (cx.revision.structure, subject.around.is_ready());
    let bounds = bounds
        .get(revision, || building(&subject))
        .unwrap_or(Aabb3d::new(Vec3::ZERO, Vec3::ONE));
    let fitted = |bounds: Aabb3d| IfcSection::inside(bounds.grow(Vec3::splat(MARGIN)));
    let origin = cx.world.resource::<IfcOrigin>();
    let mut section = before;
    ui.separator();
    ui.horizontal_wrapped(|ui| {
        ui.label("Section");
        choose_plane(ui, &mut section, bounds, cx.shared.clicked);
        let is_box = matches!(section.shape, IfcSectionShape::Box(_));
        let boxed = ui.add(Button::new("Box").selected(is_box));
        if boxed
            .on_hover_text("Keep what is in a box around the building")
            .clicked()
        {
            section = fitted(bounds);
        }
        let selected = cx.selection.entities();
        if ui
            .add_enabled(!selected.is_empty(), Button::new("Box around selection"))
            .clicked()
            && let Some(bounds) = lookup::bounds(cx.world, &subject.around.tree, selected)
        {
            section = fitted(bounds);
        }
        ui.separator();
        match &mut section.shape {
            IfcSectionShape::Box(kept) => box_fields(ui, kept, origin),
            IfcSectionShape::Plane { point, normal } => {
                plane_fields(ui, point, normal, bounds, origin)
            }
        }
    });
    if section != before {
        cx.commands.insert_resource(section);
    }
}

fn is_along(normal: Dir3, axis: Dir3) -> bool {
    normal.dot(*axis).abs() > 0.9999
}

fn choose_plane(
    ui: &mut Ui,
    section: &mut IfcSection,
    bounds: Aabb3d,
    clicked: Option<(Vec3, Vec3)>,
) {
    for (name, axis) in AXES {
        let is_chosen = matches!(section.shape, IfcSectionShape::Plane { normal, .. } if is_along(normal, axis));
        if ui.add(Button::new(name).selected(is_chosen)).clicked() {
            // At first the side towards a camera in its usual place is cut away.
            let normal = if name == "Y" { -axis } else { axis };
            *section = IfcSection::new(bounds.center().into(), normal);
        }
    }
    let face = clicked.and_then(|(point, normal)| Some((point, Dir3::new(normal).ok()?)));
    let along = ui.add_enabled(face.is_some(), Button::new("Clicked face"));
    if along.on_hover_text("Cut just behind that face").clicked()
        && let Some((point, normal)) = face
    {
        *section = IfcSection::new(point - normal * 0.01, normal);
    }
}

/// How far along a direction a point is. Along an axis, that is its true coordinate.
fn position(point: Vec3, direction: Vec3, origin: &IfcOrigin) -> f64 {
    origin
        .to_ifc(point)
        .dot(origin.to_ifc(direction) - origin.point())
}

fn plane_fields(
    ui: &mut Ui,
    point: &mut Vec3,
    normal: &mut Dir3,
    bounds: Aabb3d,
    origin: &IfcOrigin,
) {
    if ui
        .button("Flip")
        .on_hover_text("Cut away the other side")
        .clicked()
    {
        *normal = -*normal;
    }
    let axis = AXES.into_iter().find(|(_, axis)| is_along(*normal, *axis));
    let direction = *axis.map_or(*normal, |(_, axis)| axis);
    let middle = position(bounds.center().into(), direction, origin);
    let reach = f64::from(Vec3::from(bounds.half_size()).dot(direction.abs()) + MARGIN);
    let old = position(*point, direction, origin);
    let mut new = old;
    ui.spacing_mut().slider_width = touch::fitting(ui, 220.0).min(ui.max_rect().width() - 140.0);
    let slider = egui::Slider::new(&mut new, middle - reach..=middle + reach);
    ui.add(
        slider
            .show_value(false)
            .smart_aim(false)
            .clamping(egui::SliderClamping::Never),
    );
    widgets::drag(ui, &mut new, Unit::Position, true);
    *point += direction * (new - old) as f32;
}

fn box_fields(ui: &mut Ui, kept: &mut IfcSectionBox, origin: &IfcOrigin) {
    for (name, axis) in AXES {
        let label = ui.weak(name);
        for sign in [-1.0, 1.0] {
            let face = *axis * sign;
            let old = position(face_centre(kept, face), kept.rotation * *axis, origin);
            let mut new = old;
            widgets::drag(ui, &mut new, Unit::Position, false).labelled_by(label.id);
            move_face(kept, face, sign * (new - old) as f32);
        }
    }
    let label = ui.weak("Turn");
    let old = f64::from(kept.rotation.to_euler(EulerRot::YXZ).0);
    let mut new = old;
    widgets::drag(ui, &mut new, Unit::Angle, true).labelled_by(label.id);
    if new != old {
        kept.rotation = Quat::from_rotation_y(new as f32);
    }
}

/// `face` is an outward normal in the box's own axes, here and below.
fn face_centre(kept: &IfcSectionBox, face: Vec3) -> Vec3 {
    kept.center + kept.rotation * (face * kept.half_size)
}

/// Moves one face outwards, and leaves the others.
fn move_face(kept: &mut IfcSectionBox, face: Vec3, distance: f32) {
    if distance != 0.0 {
        let step = distance.max(THINNEST - 2.0 * kept.half_size.dot(face.abs())) / 2.0;
        kept.half_size += face.abs() * step;
        kept.center += kept.rotation * face * step;
    }
}

/// Draws the box, with a handle on each face that drags it along its normal.
pub fn handles(InMut(ui): InMut<Ui>, mut cx: Inspect, viewer: Viewer, section: Res<IfcSection>) {
    let pen = Pen::new(ui, &viewer, &cx.shared).filter(|_| section.enabled);
    let (IfcSectionShape::Box(mut kept), Some(pen)) = (section.shape, pen) else {
        return;
    };
    for [along, second, third] in [
        [Vec3::X, Vec3::Y, Vec3::Z],
        [Vec3::Y, Vec3::Z, Vec3::X],
        [Vec3::Z, Vec3::X, Vec3::Y],
    ] {
        for edge in [
            second + third,
            second - third,
            third - second,
            -second - third,
        ] {
            let ends = [edge - along, edge + along].map(|corner| face_centre(&kept, corner));
            pen.line(ends, Stroke::new(1.0, HANDLE.gamma_multiply(0.8)));
        }
    }
    for (name, axis) in AXES {
        for (end, face) in [("least", -*axis), ("greatest", *axis)] {
            let title = format!("Box, {end} {name}");
            let distance = handle(
                ui,
                &pen,
                &title,
                face_centre(&kept, face),
                kept.rotation * face,
            );
            move_face(&mut kept, face, distance.unwrap_or_default());
        }
    }
    if IfcSectionShape::Box(kept) != section.shape {
        cx.change(move |section: &mut IfcSection| section.shape = IfcSectionShape::Box(kept));
    }
}

/// Returns how many metres it was dragged along its normal. One that points at the camera is not shown.
fn handle(ui: &Ui, pen: &Pen, title: &str, centre: Vec3, normal: Vec3) -> Option<f32> {
    const PROBE: f32 = 0.1;
    let at = pen.lens.project(centre)?;
    let per_metre = (pen.lens.project(centre + normal * PROBE)? - at) / PROBE;
    let is_end_on = (pen.lens.turn() * normal).z.abs() > 0.98;
    if is_end_on || !pen.painter.clip_rect().contains(at) {
        return None;
    }
    let area = egui::Rect::from_center_size(at, egui::Vec2::splat(22.0));
    let response = ui.interact(area, ui.id().with(title), egui::Sense::click_and_drag());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Slider, true, title));
    pen.painter
        .arrow(at, per_metre.normalized() * 24.0, (2.0, HANDLE));
    let is_lit = response.hovered() || response.dragged();
    pen.dot(centre, if is_lit { 8.0 } else { 6.0 }, HANDLE);
    Some(response.drag_delta().dot(per_metre) / per_metre.length_sq().max(1e-6))
}
