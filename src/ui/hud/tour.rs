//! The controls of a tour that is playing.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use crate::{camera::IfcTourPlayer, ui::touch};

pub(super) fn controls(
    ui: &mut Ui,
    camera: Entity,
    mut player: Mut<IfcTourPlayer>,
    commands: &mut Commands,
) {
    let clock = |seconds: f32| format!("{}:{:02}", seconds as u32 / 60, seconds as u32 % 60);
    let text = format!("{} of {}", clock(player.elapsed), clock(player.duration()));
    let bar = egui::ProgressBar::new(player.elapsed / player.duration().max(0.1));
    ui.add(
        bar.text(text)
            .corner_radius(2)
            .desired_width(touch::fitting(ui, 300.0)),
    );
    ui.horizontal(|ui| {
        if ui
            .button(if player.is_paused { "Go on" } else { "Pause" })
            .clicked()
        {
            player.is_paused ^= true;
        }
        if ui
            .button("Skip")
            .on_hover_text("Go to the next stop")
            .clicked()
        {
            player.skip();
        }
        if ui.button("End tour").clicked() {
            commands.entity(camera).try_remove::<IfcTourPlayer>();
        }
    });
}
