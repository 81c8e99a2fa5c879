//! The menu that names, orders, visits, plays and saves the viewpoints.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Ui};

use super::with_key;
use crate::{
    camera::{
        CameraMode, GoTo, IfcCamera, IfcKeyAction, IfcKeys, IfcTour, IfcTourPlayer, IfcViewpoints,
        PlayTour, Pose, Rig, Viewpoint,
    },
    scene::IfcOrigin,
    spatial::Surroundings,
    ui::{inspector::IfcAction, outcome},
    walk::IfcWalker,
};

/// How far above a walker's eyes a viewpoint may be, in metres, and still count as seen from the floor.
const ABOVE_THE_EYES: f32 = 1.0;

#[derive(SystemParam)]
pub(super) struct ViewpointMenu<'w, 's> {
    viewpoints: ResMut<'w, IfcViewpoints>,
    origin: Res<'w, IfcOrigin>,
    keys: Res<'w, IfcKeys>,
    poses: Query<'w, 's, Pose>,
    /// How saving went, and what was saved.
    saved: Local<'s, Option<(Result<String, String>, IfcTour)>>,
    commands: Commands<'w, 's>,
}

impl ViewpointMenu<'_, '_> {
    pub fn show(&mut self, ui: &mut Ui, camera: Entity, is_touring: bool) {
        egui::ScrollArea::vertical()
            .max_height(320.0)
            .show(ui, |ui| self.list(ui, camera));
        ui.horizontal_wrapped(|ui| {
            let add = with_key("Add this view", &self.keys, IfcKeyAction::AddViewpoint);
            if ui.button(add).clicked()
                && let Ok(pose) = self.poses.get(camera)
            {
                self.viewpoints.add(&pose.get(), &self.origin);
            }
            let verb = if is_touring { "Stop" } else { "Play" };
            if ui
                .button(with_key(verb, &self.keys, IfcKeyAction::Tour))
                .clicked()
            {
                if is_touring {
                    self.commands.entity(camera).remove::<IfcTourPlayer>();
                } else {
                    self.commands.write_message(PlayTour);
                }
            }
            self.save_button(ui);
        });
        self.saved
            .take_if(|(_, tour)| *tour != self.viewpoints.tour);
        if let Some((result, _)) = &*self.saved {
            outcome(ui, result.as_deref().map_err(String::as_str));
        }
    }

    fn list(&mut self, ui: &mut Ui, camera: Entity) {
        let stops = &mut self.viewpoints.tour.viewpoints;
        let mut is_renamed = false;
        let mut raised = None;
        let mut removed = None;
        for (index, stop) in stops.iter_mut().enumerate() {
            ui.horizontal(|ui| {
                if ui.button("Go").clicked() {
                    self.commands
                        .run_system_cached_with(visit, (camera, stop.clone()));
                }
                let name = egui::TextEdit::singleline(&mut stop.name);
                let field = ui.add(name.desired_width(130.0).hint_text("No name"));
                is_renamed |= field.changed();
                if ui.add_enabled(index > 0, egui::Button::new("Up")).clicked() {
                    raised = Some(index);
                }
                if ui.button("Remove").clicked() {
                    removed = Some(index);
                }
            });
        }
        if let Some(index) = removed {
            stops.remove(index);
        } else if let Some(index) = raised {
            stops.swap(index - 1, index);
        }
        self.viewpoints.is_edited |= is_renamed || removed.is_some() || raised.is_some();
    }

    fn save_button(&mut self, ui: &mut Ui) {
        if self.viewpoints.path.is_some() && ui.button("Save").clicked() {
            let result = self.viewpoints.save();
            *self.saved = Some((result, self.viewpoints.tour.clone()));
        }
    }
}

/// Takes a camera to a viewpoint. A walker walks on from there if it has a floor.
fn visit(
    In((entity, viewpoint)): In<(Entity, Viewpoint)>,
    mut cameras: Query<(&mut IfcCamera, Pose, &mut Rig, Option<&IfcWalker>)>,
    origin: Res<IfcOrigin>,
    around: Surroundings,
    actions: Option<ResMut<Messages<IfcAction>>>,
    mut commands: Commands,
) {
    let Ok((mut camera, mut pose, mut rig, walker)) = cameras.get_mut(entity) else {
        return;
    };
    commands.entity(entity).remove::<IfcTourPlayer>();
    pose.set(viewpoint.transform(&origin));
    rig.pivot = origin.to_world(viewpoint.target);
    camera.notice = None;
    let is_flat = viewpoint
        .setup
        .as_ref()
        .is_some_and(|setup| setup.orthographic.is_some());
    camera.orthographic &= is_flat;
    if let Some(mut actions) = actions.filter(|_| viewpoint.setup.is_some()) {
        actions.write(IfcAction::ShowView(Box::new(viewpoint)));
    }
    let Some(walker) = walker.filter(|_| camera.mode == CameraMode::Walk && !is_flat) else {
        return;
    };
    let reach = walker.eye_height() + ABOVE_THE_EYES;
    if let Some(floor) = around.solid_hit(pose.get().translation, Dir3::NEG_Y, reach) {
        commands.write_message(GoTo::Point(floor.point));
    } else {
        camera.mode = CameraMode::Fly;
        camera.notice = Some("There is no floor under this viewpoint, so the camera flies.".into());
    }
}
