//! The controls of the section plane, the ruler and the tolerances.

use bevy::{math::bounding::Aabb3d, prelude::*};
use bevy_egui::egui::{self, Button, DragValue, Ui};

use super::{
    Inspect,
    widgets::{self, Unit},
};
use crate::{
    meshing::IfcTree,
    render::IfcSection,
    scene::{IfcOrigin, IfcProduct, IfcScene, IfcSettings},
    ui::inspector::{IfcAction, IfcHistory, IfcRuler, lookup, revision::Cached},
};

/// IFC's axes in Bevy's world.
const AXES: [(&str, Dir3); 3] = [("X", Dir3::X), ("Y", Dir3::NEG_Z), ("Z", Dir3::Y)];

pub fn section(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Query<Entity, With<IfcScene>>,
    tree: IfcTree,
    mut bounds: Local<Cached<u64, Option<Aabb3d>>>,
) {
    let (world, before) = (cx.world, *cx.world.resource::<IfcSection>());
    if !before.enabled {
        return;
    }
    let bounds = bounds.get(cx.revision.structure, || {
        tree.bounds(scenes.iter().flat_map(|root| tree.parts(root)))
    });
    let (centre, half) = bounds.map_or((before.point, Vec3::ONE), |it| {
        (
            it.min.midpoint(it.max).into(),
            ((it.max - it.min) / 2.0).into(),
        )
    });
    let mut section = before;
    ui.separator();
    ui.horizontal_wrapped(|ui| {
        ui.label("Section across");
        for (name, axis) in AXES {
            if ui
                .add(Button::new(name).selected(section.normal.dot(*axis).abs() > 0.9999))
                .clicked()
            {
                // At first the side towards a camera in its usual place is cut away.
                section = IfcSection::new(centre, if name == "Y" { -axis } else { axis });
            }
        }
        let face = cx
            .shared
            .clicked
            .and_then(|(point, normal)| Some((point, Dir3::new(normal).ok()?)));
        let along = ui.add_enabled(face.is_some(), Button::new("Clicked face"));
        if let Some((point, normal)) =
            face.filter(|_| along.on_hover_text("Cut just behind that face").clicked())
        {
            section = IfcSection::new(point - normal * 0.01, normal);
        }
        if ui
            .button("Flip")
            .on_hover_text("Cut away the other side")
            .clicked()
        {
            section.normal = -section.normal;
        }

        // Along an axis, the position is the true coordinate.
        let axis = AXES
            .map(|it| it.1)
            .into_iter()
            .find(|axis| section.normal.dot(**axis).abs() > 0.9999);
        let (origin, direction) = (
            world.resource::<IfcOrigin>(),
            axis.unwrap_or(section.normal),
        );
        let towards = origin.to_ifc(*direction) - origin.point();
        let at = |point: Vec3| origin.to_ifc(point).dot(towards);
        let (old, reach) = (
            at(section.point),
            f64::from(half.dot(direction.abs())) + 0.01,
        );
        let mut position = old;
        ui.spacing_mut().slider_width = 260.0;
        let slider = egui::Slider::new(&mut position, at(centre) - reach..=at(centre) + reach);
        ui.add(
            slider
                .show_value(false)
                .smart_aim(false)
                .clamping(egui::SliderClamping::Never),
        );
        widgets::drag(ui, &mut position, Unit::Position, true);
        section.point += direction * (position - old) as f32;
    });
    if section != before {
        cx.commands.insert_resource(section);
    }
}

pub fn storeys(ui: &mut Ui, cx: &mut Inspect, products: &Query<(Entity, &IfcProduct)>) {
    let storeys = products
        .iter()
        .filter(|(_, product)| product.class.is_a("IfcBuildingStorey"));
    let mut storeys: Vec<_> = storeys
        .map(|(storey, _)| (storey, lookup::true_position(cx.world, storey).z))
        .collect();
    storeys.sort_by(|a, b| b.1.total_cmp(&a.1));
    widgets::style(ui);
    if storeys.is_empty() {
        ui.weak("There are no storeys.");
    }
    egui::ScrollArea::vertical()
        .max_height(480.0)
        .show(ui, |ui| {
            for (storey, height) in storeys {
                let button = Button::new(widgets::shortened(lookup::name(cx.world, storey), 48));
                let has_contents = !lookup::children(cx.world, storey).is_empty();
                let response =
                    ui.add_enabled(has_contents, button.shortcut_text(format!("{height:.2} m")));
                if response
                    .on_disabled_hover_text("This storey is empty")
                    .clicked()
                {
                    cx.act(IfcAction::Plan(storey));
                }
            }
        });
}

pub fn ruler(InMut(ui): InMut<Ui>, ruler: Res<IfcRuler>, origin: Res<IfcOrigin>) {
    if !ruler.enabled {
        return;
    }
    ui.separator();
    ui.horizontal_wrapped(|ui| match (ruler.start, ruler.end) {
        (Some(start), Some(end)) => {
            let step = origin.to_ifc(end) - origin.to_ifc(start);
            ui.strong(format!("Distance {:.3} m", step.length()));
            ui.label(format!(
                "X {:.3}   Y {:.3}   Z {:.3}",
                step.x.abs(),
                step.y.abs(),
                step.z.abs()
            ));
            ui.weak("Click to start again.");
        }
        (Some(start), None) => {
            ui.label(format!(
                "From {}. Click the second point.",
                widgets::coordinates(origin.to_ifc(start))
            ));
        }
        _ => _ = ui.label("Click the first point on the model. A click near a corner snaps to it."),
    });
}

pub fn tolerances(ui: &mut Ui, cx: &mut Inspect) {
    let before = cx.world.resource::<IfcSettings>().tolerance;
    let mut tolerance = before;
    widgets::style(ui);
    ui.set_width(240.0);
    ui.weak("How closely meshes follow curves. Smaller values give more triangles.");
    let mut field = |name: &str, value: &mut f64, scale: f64, range, suffix: &str| {
        let mut shown = *value * scale;
        let speed = 0.01 * shown.max(0.1);
        let drag = DragValue::new(&mut shown)
            .speed(speed)
            .range(range)
            .clamp_existing_to_range(false)
            .suffix(suffix);
        let drag = drag.max_decimals(3).update_while_editing(false);
        if widgets::row(ui, name, |ui, label| ui.add(drag).labelled_by(label.id)).changed()
            && shown.is_finite()
        {
            *value = shown / scale;
        }
    };
    field("Chord", &mut tolerance.chord, 1e3, 0.01..=1000.0, " mm");
    field(
        "Angle",
        &mut tolerance.angle,
        1f64.to_degrees(),
        1.0..=90.0,
        "°",
    );
    if ui.button("Reset").clicked() {
        tolerance = default();
    }
    if tolerance != before {
        cx.commands.queue(IfcHistory::edit_tolerance(tolerance));
    }
}
