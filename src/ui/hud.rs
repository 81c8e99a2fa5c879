//! The overlay: the keys, where the camera is, the walker's settings and the viewpoints.

use bevy::prelude::*;
use bevy_egui::{
    EguiContexts, EguiPrimaryContextPass,
    egui::{self, Align2, Color32, RichText, Ui},
};

use super::egui_setup::EguiSetupPlugin;
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcCameraPlugin, IfcInputCapture, IfcTour, IfcTourPlayer,
        IfcViewpoints, IfcWhereabouts, Mouse, OverlayCapture, Rig,
    },
    render::IfcQuality,
    require::require,
    scene::{IfcOrigin, IfcProduct},
    walk::IfcWalker,
};

/// Draws the keys, a crosshair, where the camera is, and menus for the walker and the viewpoints.
///
/// It adds [`IfcCameraPlugin`] and `EguiPlugin` if they are missing.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcHudPlugin;

impl Plugin for IfcHudPlugin {
    fn build(&self, app: &mut App) {
        require::<EguiSetupPlugin>(app);
        require::<IfcCameraPlugin>(app);
        app.add_systems(
            EguiPrimaryContextPass,
            (draw_whereabouts, draw_controls).chain(),
        );
    }
}

fn free_view(context: &egui::Context, capture: &IfcInputCapture) -> egui::Rect {
    let convert =
        |view: Rect| egui::Rect::from_x_y_ranges(view.min.x..=view.max.x, view.min.y..=view.max.y);
    capture
        .view
        .map_or(context.viewport_rect(), convert)
        .shrink(8.0)
}

fn plate(
    context: &egui::Context,
    name: &str,
    view: egui::Rect,
    corner: Align2,
    is_inert: bool,
    add: impl FnOnce(&mut Ui),
) -> egui::Rect {
    let area = egui::Area::new(egui::Id::new(("bevy_ifc overlay", name)))
        .interactable(!is_inert)
        .fade_in(false);
    let shown = area
        .pivot(corner)
        .fixed_pos(corner.pos_in_rect(&view))
        .show(context, |ui| {
            ui.set_max_width(view.width().max(120.0));
            ui.style_mut().interaction.selectable_labels = false;
            ui.visuals_mut().widgets.noninteractive.fg_stroke.color =
                ui.visuals().widgets.inactive.fg_stroke.color;
            let frame = egui::Frame::new().fill(ui.visuals().panel_fill);
            frame.corner_radius(6).inner_margin(7).show(ui, add);
        });
    shown.response.rect
}

fn draw_whereabouts(
    mut contexts: EguiContexts,
    camera: Single<(&IfcCamera, &IfcWhereabouts, Option<&IfcTourPlayer>)>,
    products: Query<(&IfcProduct, Option<&Name>)>,
    tours: Res<Assets<IfcTour>>,
    capture: Res<IfcInputCapture>,
) {
    let (Ok(context), (camera, whereabouts, player)) = (contexts.ctx_mut(), *camera) else {
        return;
    };
    let find = |entity: Option<Entity>| products.get(entity?).ok();
    let storey = find(whereabouts.storey)
        .and_then(|(_, name)| name)
        .map(Name::as_str);
    let place = [storey, whereabouts.room.as_deref()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("  ·  ");
    let stop =
        player.and_then(|player| tours.get(&player.tour)?.viewpoints.get(..=player.viewpoint));
    let caption = stop.and_then(|passed| passed.iter().rfind(|stop| !stop.name.is_empty()));
    let heading = caption.map_or(&place, |stop| &stop.name);
    let sight = find(whereabouts.looking_at).filter(|_| player.is_none());

    if camera.mode != CameraMode::Orbit && player.is_none() {
        let (painter, centre) = (
            context.layer_painter(egui::LayerId::background()),
            context.viewport_rect().center(),
        );
        painter.circle(
            centre,
            2.5,
            Color32::WHITE,
            (1.0, Color32::from_black_alpha(160)),
        );
    }
    if !heading.is_empty() || sight.is_some() {
        plate(
            context,
            "whereabouts",
            free_view(context, &capture),
            Align2::LEFT_TOP,
            true,
            |ui| {
                if !heading.is_empty() {
                    ui.label(RichText::new(heading).size(16.0).strong());
                }
                if let Some((product, name)) = sight {
                    ui.label(format!(
                        "{}  {}",
                        product.class,
                        name.map_or("", Name::as_str)
                    ));
                }
            },
        );
    }
}

fn hint(mode: CameraMode, is_grabbed: bool, is_touring: bool) -> String {
    let (moves, key) = match mode {
        _ if is_touring => return "Esc stops the tour".into(),
        CameraMode::Orbit => {
            return "Drag: turn · Right drag: pan · Wheel: zoom · G: walk to the cursor".into();
        }
        CameraMode::Fly => ("WASD: fly · E Q: up, down · Shift: fast", 2),
        CameraMode::Walk => ("WASD: walk · Shift: run · Space: jump · C: crouch", 3),
    };
    if is_grabbed {
        format!("{moves} · G: go there · Esc: free the cursor")
    } else {
        format!("{moves} · Drag: look · {key}: mouse look")
    }
}

fn draw_controls(
    mut contexts: EguiContexts,
    camera: Single<(
        Entity,
        &mut IfcCamera,
        &mut Transform,
        &mut Rig,
        Option<&mut IfcWalker>,
        Has<IfcTourPlayer>,
    )>,
    (mut viewpoints, mut tours, quality): (
        ResMut<IfcViewpoints>,
        ResMut<Assets<IfcTour>>,
        Option<ResMut<IfcQuality>>,
    ),
    (capture, mouse, origin): (Res<IfcInputCapture>, Res<Mouse>, Res<IfcOrigin>),
    mut overlay: ResMut<OverlayCapture>,
    mut commands: Commands,
) {
    let Ok(context) = contexts.ctx_mut() else {
        return;
    };
    let (entity, mut camera, mut transform, mut rig, walker, is_touring) = camera.into_inner();
    // Widgets edit a copy, so that the camera does not count as changed in every frame.
    let (mut edited, mut action) = (camera.clone(), None);
    let covered = plate(
        context,
        "controls",
        free_view(context, &capture),
        Align2::LEFT_BOTTOM,
        mouse.grabbed,
        |ui| {
            if let Some(notice) = &camera.notice {
                let label =
                    egui::Label::new(RichText::new(notice).color(ui.visuals().warn_fg_color));
                if ui
                    .add(label.sense(egui::Sense::click()))
                    .on_hover_text("Click to dismiss")
                    .clicked()
                {
                    edited.notice = None;
                }
            }
            ui.horizontal(|ui| {
                ui.selectable_value(&mut edited.mode, CameraMode::Orbit, "1 Orbit");
                ui.selectable_value(&mut edited.mode, CameraMode::Fly, "2 Fly");
                if walker.is_some() {
                    ui.selectable_value(&mut edited.mode, CameraMode::Walk, "3 Walk");
                }
                menu(ui, "Viewpoints", |ui| {
                    action = viewpoint_list(ui, &mut viewpoints, is_touring)
                });
                menu(ui, "Settings", |ui| settings(ui, walker, quality));
            });
            ui.label(hint(camera.mode, mouse.grabbed, is_touring));
        },
    );
    match action {
        Some(Action::Add) => viewpoints.add(&transform, &origin),
        Some(Action::Visit(index)) => {
            if let Some(viewpoint) = viewpoints.tour.viewpoints.get(index) {
                (*transform, rig.pivot) = (
                    viewpoint.transform(&origin),
                    origin.to_world(viewpoint.target),
                );
                // A viewpoint need not be above a floor.
                edited.mode = if edited.mode == CameraMode::Walk {
                    CameraMode::Fly
                } else {
                    edited.mode
                };
                commands.entity(entity).remove::<IfcTourPlayer>();
            }
        }
        Some(Action::Play) => {
            _ = commands
                .entity(entity)
                .insert(IfcTourPlayer::new(tours.add(viewpoints.tour.clone())))
        }
        Some(Action::Stop) => _ = commands.entity(entity).remove::<IfcTourPlayer>(),
        Some(Action::Save) => {
            edited.notice = viewpoints
                .path
                .as_ref()
                .map(|path| match viewpoints.tour.save(path) {
                    Ok(()) => format!("Saved {}", path.display()),
                    Err(error) => format!("{} was not written: {error}", path.display()),
                });
        }
        None => {}
    }
    camera.set_if_neq(edited);
    let is_hovered = context
        .pointer_hover_pos()
        .is_some_and(|at| covered.contains(at))
        && mouse.drag.is_none();
    overlay.pointer = is_hovered || context.any_popup_open();
    overlay.keyboard = context.text_edit_focused();
}

/// A menu that stays open while its widgets are used.
fn menu(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui)) {
    let popup = egui::Popup::from_toggle_button_response(&ui.button(title));
    popup
        .align(egui::RectAlign::TOP_START)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .show(add);
}

enum Action {
    Add,
    Visit(usize),
    Play,
    Stop,
    Save,
}

fn viewpoint_list(ui: &mut Ui, viewpoints: &mut IfcViewpoints, is_touring: bool) -> Option<Action> {
    let (stops, mut action, mut removed, mut raised) =
        (&mut viewpoints.tour.viewpoints, None, None, None);
    let mut button = |ui: &mut Ui, title: &str, then: Action| {
        if ui.button(title).clicked() {
            action = Some(then);
        }
    };
    egui::ScrollArea::vertical()
        .max_height(320.0)
        .show(ui, |ui| {
            for (index, stop) in stops.iter_mut().enumerate() {
                ui.horizontal(|ui| {
                    button(ui, "Go", Action::Visit(index));
                    ui.add(
                        egui::TextEdit::singleline(&mut stop.name)
                            .desired_width(150.0)
                            .hint_text("No name"),
                    );
                    raised = ui
                        .add_enabled(index > 0, egui::Button::new("Up"))
                        .clicked()
                        .then_some(index)
                        .or(raised);
                    removed = ui.button("Remove").clicked().then_some(index).or(removed);
                });
            }
        });
    ui.horizontal(|ui| {
        button(ui, "Add this view (V)", Action::Add);
        if is_touring {
            button(ui, "Stop (T)", Action::Stop);
        } else {
            button(ui, "Play (T)", Action::Play);
        }
        if viewpoints.path.is_some() {
            button(ui, "Save", Action::Save);
        }
    });
    match (removed, raised) {
        (Some(index), _) => drop(stops.remove(index)),
        (_, Some(index)) => stops.swap(index - 1, index),
        _ => {}
    }
    action
}

fn settings(ui: &mut Ui, walker: Option<Mut<IfcWalker>>, quality: Option<ResMut<IfcQuality>>) {
    if let Some(mut walker) = walker {
        let mut edited = *walker;
        for (value, range, name) in [
            (&mut edited.radius, 0.05..=0.6, "Radius, m"),
            (&mut edited.height, 0.8..=2.2, "Height, m"),
            (&mut edited.step_height, 0.02..=0.6, "Step height, m"),
            (&mut edited.speed, 0.3..=6.0, "Speed, m/s"),
            (&mut edited.run_speed, 1.0..=20.0, "Running speed, m/s"),
        ] {
            ui.add(
                egui::Slider::new(value, range)
                    .clamping(egui::SliderClamping::Edits)
                    .text(name),
            );
        }
        ui.checkbox(&mut edited.collision, "Collision");
        ui.checkbox(&mut edited.gravity, "Gravity");
        walker.set_if_neq(edited);
    }
    if let Some(mut quality) = quality {
        let mut edited = *quality;
        ui.horizontal(|ui| {
            ui.label("Quality");
            for level in [IfcQuality::Low, IfcQuality::Medium, IfcQuality::High] {
                ui.selectable_value(&mut edited, level, format!("{level:?}"));
            }
        });
        quality.set_if_neq(edited);
    }
}
