//! The plate with the modes, the menus and the keys.

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, PrimaryEguiContext,
    egui::{self, Align2, RichText, Ui},
};

use super::{
    free_view,
    hints::{Situation, hint, with_key},
    look::LookMenu,
    menu, plate,
    settings::{lens, settings},
    tour,
    viewpoints::ViewpointMenu,
};
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcInputCapture, IfcKeyAction, IfcKeys, IfcTourPlayer, Mouse,
        main_camera,
    },
    render::IfcQuality,
    ui::{inspector::IfcInspector, lifetime::has_expired, touch},
    walk::{IfcDoor, IfcRoutes, IfcWalker},
};

pub(super) fn draw(
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    views: Query<(Entity, Option<&Camera>), With<IfcCamera>>,
    mut cameras: Query<(
        &mut IfcCamera,
        Option<&mut IfcWalker>,
        Option<&mut IfcTourPlayer>,
        Option<&mut Projection>,
    )>,
    mut viewpoints: ViewpointMenu,
    mut look: LookMenu,
    quality: Option<ResMut<IfcQuality>>,
    capture: Res<IfcInputCapture>,
    doors: Query<(), With<IfcDoor>>,
    routes: Option<IfcRoutes>,
    mouse: Res<Mouse>,
    keys: Res<IfcKeys>,
    inspector: Option<ResMut<IfcInspector>>,
    mut commands: Commands,
) {
    let context = context.get_mut();
    let Some(entity) = main_camera(views) else {
        return;
    };
    let Ok((mut camera, walker, player, projection)) = cameras.get_mut(entity) else {
        return;
    };
    let is_touring = player.is_some();
    let situation = Situation {
        mode: camera.mode,
        can_walk: walker.is_some(),
        has_doors: !doors.is_empty(),
        makes_tours: routes.is_some(),
        is_grabbed: mouse.grabbed,
        is_touring,
        is_touched: touch::is_touched(context),
    };
    // Widgets edit a copy, so that the camera does not count as changed in every frame.
    let mut edited = camera.clone();
    let view = free_view(context, &capture);
    // What a phone's sheet leaves is for the model.
    if touch::is_phone(context) && view.height() < 0.6 * context.viewport_rect().height() {
        return;
    }
    plate(
        context,
        "controls",
        view,
        Align2::LEFT_BOTTOM,
        mouse.grabbed,
        |ui| {
            notice(ui, &mut edited.notice);
            if let Some(player) = player {
                tour::controls(ui, entity, player, &mut commands);
            }
            ui.horizontal_wrapped(|ui| {
                modes(ui, &mut edited.mode, &keys, situation.can_walk);
                menu(ui, "Viewpoints", |ui| {
                    viewpoints.show(ui, entity, is_touring)
                });
                look.button(ui);
                menu(ui, "Settings", |ui| {
                    lens(ui, &mut edited.upright, projection);
                    settings(ui, walker, quality);
                });
                if let Some(mut inspector) =
                    inspector.filter(|panels| panels.enabled && panels.folded)
                    && ui
                        .button(with_key("Panels", &keys, IfcKeyAction::Panels))
                        .clicked()
                {
                    inspector.folded = false;
                }
            });
            ui.label(hint(&keys, &situation));
        },
    );
    camera.set_if_neq(edited);
}

fn notice(ui: &mut Ui, notice: &mut Option<String>) {
    let Some(text) = notice else {
        return;
    };
    let label = egui::Label::new(RichText::new(&*text).color(ui.visuals().warn_fg_color));
    let response = ui.add(label.sense(egui::Sense::click()));
    if response.on_hover_text("Click to dismiss").clicked() || has_expired(ui.ctx(), "camera", text)
    {
        *notice = None;
    }
}

fn modes(ui: &mut Ui, current: &mut CameraMode, keys: &IfcKeys, can_walk: bool) {
    for (mode, action, name) in [
        (CameraMode::Orbit, IfcKeyAction::Orbit, "Orbit"),
        (CameraMode::Fly, IfcKeyAction::Fly, "Fly"),
        (CameraMode::Walk, IfcKeyAction::Walk, "Walk"),
    ] {
        if mode != CameraMode::Walk || can_walk {
            let title = keys
                .label(action)
                .filter(|_| !touch::is_touched(ui.ctx()))
                .map_or(name.into(), |key| format!("{key} {name}"));
            ui.selectable_value(current, mode, title);
        }
    }
}
