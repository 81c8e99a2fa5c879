//! The menu of the lens, the walker's build and the quality of the picture.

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

/// The lens is given as photographers do: by its focal length on a frame that is 24 mm high.
pub(super) fn lens(ui: &mut Ui, upright: &mut bool, projection: Option<Mut<Projection>>) {
    const HALF_FRAME: f32 = 12.0;
    if let Some(mut projection) = projection
        && let Projection::Perspective(mut lens) = projection.clone()
    {
        let mut length = HALF_FRAME / (lens.fov / 2.0).tan();
        let slider = egui::Slider::new(&mut length, 10.0..=135.0)
            .logarithmic(true)
            .max_decimals(0);
        if ui
            .add(
                slider
                    .clamping(egui::SliderClamping::Edits)
                    .text("Lens, mm"),
            )
            .changed()
        {
            lens.fov = 2.0 * (HALF_FRAME / length).atan();
            *projection = lens.into();
        }
    }
    ui.checkbox(upright, "Keep verticals upright");
}
