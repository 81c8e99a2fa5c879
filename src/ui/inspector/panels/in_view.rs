//! Moves the camera when a panel would cover what is selected, or a plan.

use bevy::{math::bounding::BoundingVolume, prelude::*};
use bevy_egui::egui::{self, Ui};

use super::{Inspect, view::Viewer};
use crate::{
    camera::{CameraMode, FrameBounds, IfcCamera, LookDownAt, Pose, Rig},
    meshing::IfcTree,
    ui::inspector::{lookup, plan::OpenPlan},
};

/// In points: the room that is left around it.
const MARGIN: f32 = 12.0;

pub fn keep_in_view(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    plan: Res<OpenPlan>,
    mut last_view: Local<Option<egui::Rect>>,
) {
    let before = std::mem::replace(&mut *last_view, cx.shared.view);
    let (Some(before), Some(view), Some(lens)) = (before, cx.shared.view, viewer.lens(ui)) else {
        return;
    };
    let is_orbiting = cx
        .world
        .get::<IfcCamera>(lens.entity)
        .is_some_and(|own| own.mode == CameraMode::Orbit);
    if view.expand(0.5).contains_rect(before) || !is_orbiting {
        return;
    }
    if let Some((bounds, area)) = plan
        .bounds
        .and_then(|bounds| Some((bounds, lens.project_box(bounds)?)))
        && before.contains_rect(area)
    {
        cx.commands.write_message(LookDownAt(bounds));
        return;
    }
    let Some(bounds) = lookup::bounds(cx.world, &tree, cx.selection.entities()) else {
        return;
    };
    let Some(whole) = lens
        .project_box(bounds)
        .filter(|area| before.intersects(*area))
    else {
        return;
    };
    let room = view.shrink(MARGIN);
    let seen = whole.intersect(before.shrink(MARGIN));
    let fits = seen.width() <= room.width() && seen.height() <= room.height();
    if !fits && before.contains_rect(whole) {
        cx.commands.write_message(FrameBounds(bounds));
        return;
    }
    let kept = if fits {
        seen
    } else {
        egui::Rect::from_pos(seen.center())
    };
    let step =
        (kept.max - room.max).max(egui::Vec2::ZERO) + (kept.min - room.min).min(egui::Vec2::ZERO);
    let scale = lens.metres_per_point(bounds.center().into());
    let shift = lens.turn().inverse() * vec3(step.x, -step.y, 0.0) * scale;
    cx.commands
        .run_system_cached_with(pan, (lens.entity, shift));
}

fn pan(In((camera, shift)): In<(Entity, Vec3)>, mut cameras: Query<(Pose, &mut Rig)>) {
    if let Ok((mut pose, mut rig)) = cameras.get_mut(camera) {
        pose.edit().translation += shift;
        rig.pivot += shift;
    }
}
