//! The crosshair, and the plate that says where the camera is.

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, PrimaryEguiContext,
    egui::{self, Align2, Color32, RichText},
};

use super::{free_view, plate};
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcInputCapture, IfcTour, IfcTourPlayer, IfcWhereabouts, main_camera,
    },
    scene::IfcProduct,
    ui::fonts,
};

pub(super) fn draw(
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    cameras: Query<(
        (&IfcCamera, &IfcWhereabouts, Option<&IfcTourPlayer>),
        Option<&Camera>,
    )>,
    products: Query<(&IfcProduct, Option<&Name>)>,
    tours: Res<Assets<IfcTour>>,
    capture: Res<IfcInputCapture>,
) {
    let context = context.get_mut();
    fonts::add_fallback(context);
    let Some((camera, whereabouts, player)) = main_camera(cameras) else {
        return;
    };
    if camera.mode != CameraMode::Orbit && player.is_none() {
        let painter = context.layer_painter(egui::LayerId::background());
        let rim = (1.0, Color32::from_black_alpha(160));
        painter.circle(context.viewport_rect().center(), 2.5, Color32::WHITE, rim);
    }

    let find = |entity: Option<Entity>| products.get(entity?).ok();
    let storey = find(whereabouts.storey).and_then(|(_, name)| name);
    let place: Vec<&str> = storey
        .map(Name::as_str)
        .into_iter()
        .chain(whereabouts.room.as_deref())
        .collect();
    let heading = player
        .and_then(|player| caption(player, &tours))
        .unwrap_or_else(|| place.join("  ·  "));
    let sight = find(whereabouts.looking_at).filter(|_| player.is_none());
    if heading.is_empty() && sight.is_none() {
        return;
    }
    // The other half is the minimap's.
    let (view, _) = free_view(context, &capture).split_left_right_at_fraction(0.55);
    plate(context, "whereabouts", view, Align2::LEFT_TOP, true, |ui| {
        if !heading.is_empty() {
            ui.label(RichText::new(heading).size(16.0).strong());
        }
        if let Some((product, name)) = sight {
            let name = name.map_or("", Name::as_str);
            ui.add(egui::Label::new(format!("{}  {name}", product.class)).truncate());
        }
    });
}

/// The name of the last viewpoint that a tour has passed and that has one.
fn caption(player: &IfcTourPlayer, tours: &Assets<IfcTour>) -> Option<String> {
    let passed = tours
        .get(&player.tour)?
        .viewpoints
        .get(..=player.viewpoint)?;
    let named = passed.iter().rfind(|stop| !stop.name.is_empty())?;
    Some(named.name.clone())
}
