//! Handles in the view that move and turn the selection, and lengthen its extrusion.
//!
//! egui draws them, as it does those of the section: they show through walls, need no picking backend, and can be
//! driven in a test with no renderer. Bevy's transform gizmo writes the `f32` `Transform` of one entity, whereas a move
//! here is exact, takes the selection's dependents along, and is one step of the history.

mod depth;
mod grip;
mod motion;

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{Inspect, pen::Pen, view::Viewer};
use crate::{
    meshing::IfcTree,
    scene::IfcProduct,
    ui::inspector::{IfcEditor, IfcRuler, lookup, revision::Cached},
    ui::touch,
};

pub fn handles(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    mut centre: Local<Cached<(Entity, u64, Option<GlobalTransform>), Option<Vec3>>>,
    mut motion_drag: Local<Option<motion::Drag>>,
    mut depth_drag: Local<Option<depth::Drag>>,
) {
    let world = cx.world;
    if ui.ctx().dragged_id().is_none() {
        *motion_drag = None;
        *depth_drag = None;
    }
    let mut editor = world.resource::<IfcEditor>().clone();
    let is_busy = viewer.is_grabbed() || world.resource::<IfcRuler>().enabled;
    // On a phone the handles would cover so much of the view that a swipe to turn it moves the product.
    if !editor.handles || is_busy || touch::is_phone(ui.ctx()) || cx.selection.face().is_some() {
        return;
    }
    // A storey or a room is selected to look at it far more often than to move it.
    let is_movable = |entity: &Entity| {
        world.get::<IfcProduct>(*entity).is_some() && !lookup::is_place(world, *entity)
    };
    let Some(product) = cx.selection.primary().filter(is_movable) else {
        return;
    };
    let place = world.get::<GlobalTransform>(product).copied();
    let measure = || {
        let bounds = tree.bounds(tree.parts(product))?;
        Some(bounds.min.midpoint(bounds.max).into())
    };
    let centre = *centre.get((product, cx.revision.geometry, place), measure);
    let (Some(pen), Some(place)) = (Pen::new(ui, &viewer, &cx.shared), place) else {
        return;
    };
    if ui.input(|input| input.modifiers.shift) {
        editor.move_step = 0.0;
        editor.turn_step = 0.0;
    }

    let centre = centre.unwrap_or(place.translation());
    let grips = grip::Grips { ui, pen: &pen };
    if depth_drag.is_none() {
        motion::show(&grips, &mut cx, &editor, product, centre, &mut motion_drag);
    }
    if motion_drag.is_none() {
        depth::show(&grips, &mut cx, &editor, product, centre, &mut depth_drag);
    }
}

/// Snaps metres or degrees in `f64`, so that a step of 0.05 is 0.05 in the file. Even a free drag has a finest step,
/// which keeps the noise of the pointer's `f32` out of the file.
fn snapped(value: f32, step: f32) -> f64 {
    const STEPS_PER_UNIT: f64 = 1e4;
    let step = (f64::from(step) * STEPS_PER_UNIT).round().max(1.0);
    (f64::from(value) * STEPS_PER_UNIT / step).round() * step / STEPS_PER_UNIT
}
