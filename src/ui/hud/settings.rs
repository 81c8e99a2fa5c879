//! The menu of the walker's build and the quality of the picture.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use crate::{render::IfcQuality, walk::IfcWalker};

pub(super) fn settings(
    ui: &mut Ui,
    walker: Option<Mut<IfcWalker>>,
    quality: Option<ResMut<IfcQuality>>,
) {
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
