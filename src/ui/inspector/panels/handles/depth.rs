//! A knob on the end of an extrusion that sets its depth.

use bevy::prelude::*;
use bevy_egui::egui::Color32;

use super::{grip::Grips, snapped};
use crate::{
    geometry::{BooleanNode, Shape, Sweep, SweepPath},
    scene::{IfcBody, IfcBoolean, IfcSweep, children_of},
    ui::inspector::{IfcEditor, IfcHistory, lookup, panels::Inspect},
};

const COLOR: Color32 = Color32::WHITE;
/// How far the knob stands to the side of the arms, in points.
const ASIDE: f32 = 24.0;
const STEM: f32 = 18.0;
/// In metres.
const LEAST_DEPTH: f64 = 0.001;

/// The depth and the knob's place when the drag began.
#[derive(Clone, Copy)]
pub struct Drag {
    depth: f64,
    end: Vec3,
}

pub fn show(
    grips: &Grips,
    cx: &mut Inspect,
    editor: &IfcEditor,
    product: Entity,
    centre: Vec3,
    drag: &mut Option<Drag>,
) {
    let world = cx.world;
    let Some((item, sweep)) = only_sweep(world, product) else {
        return;
    };
    let SweepPath::Extrusion { direction, depth } = sweep.path else {
        return;
    };
    let to_world = lookup::shape_to_world(world, product);
    let at = |depth| {
        let point = direction.normalize_or_zero() * depth;
        to_world(sweep.position.transform_point3(point))
    };
    let Ok((axis, stretch)) = Dir3::new_and_length(at(1.0) - at(0.0)) else {
        return;
    };
    let Some(scale) = grips.metres_per_point(centre) else {
        return;
    };
    let aside = grips.pen.lens.turn().inverse() * Vec3::X * ASIDE * scale;
    let beside = drag.map_or(centre + aside, |drag| drag.end);
    let end = beside + (at(depth) - beside).project_onto_normalized(*axis);

    let start = drag.unwrap_or(Drag { depth, end });
    if grips.sees_line(start.end, *axis)
        && let Some(pull) = grips.grip("Change the depth", &[end, end + axis * STEM * scale], COLOR)
        && let Some(distance) = pull.along(start.end, *axis)
    {
        *drag = Some(start);
        let change = snapped(distance / stretch, editor.move_step);
        let new_depth = (start.depth + change).max(LEAST_DEPTH);
        grips.tell(end, format!("{new_depth:.3} m"));
        if new_depth != depth {
            set_depth(cx, item, new_depth);
        }
    }
}

/// The sweep of a body that has one item, which may be clipped. A type's shape is not the product's to change.
fn only_sweep(world: &World, product: Entity) -> Option<(Entity, &Sweep)> {
    let (body, _) = lookup::children_with::<IfcBody>(world, product).next()?;
    let &[item] = children_of(world, body) else {
        return None;
    };
    if let Some(sweep) = world.get::<IfcSweep>(item) {
        return Some((item, sweep));
    }
    match world.get::<IfcBoolean>(item)?.nodes.first()? {
        BooleanNode::Solid {
            shape: Shape::Sweep(sweep),
            ..
        } => Some((item, sweep)),
        _ => None,
    }
}

fn set_depth(cx: &mut Inspect, item: Entity, new_depth: f64) {
    let set = |sweep: &mut Sweep| {
        if let SweepPath::Extrusion { depth, .. } = &mut sweep.path {
            *depth = new_depth;
        }
    };
    if let Some(mut sweep) = cx.world.get::<IfcSweep>(item).cloned() {
        set(&mut sweep);
        cx.commands.queue(IfcHistory::edit(item, sweep));
    } else if let Some(mut boolean) = cx.world.get::<IfcBoolean>(item).cloned()
        && let Some(BooleanNode::Solid {
            shape: Shape::Sweep(sweep),
            ..
        }) = boolean.nodes.first_mut()
    {
        set(sweep);
        cx.commands.queue(IfcHistory::edit(item, boolean));
    }
}
