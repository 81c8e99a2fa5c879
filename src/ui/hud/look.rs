//! The menu of the look and the sun. Each part shows only if the app has its plugin.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Ui};

use super::{menu, with_key};
use crate::{
    camera::{IfcKeyAction, IfcKeys},
    render::{IfcLook, IfcSun, IfcSunPosition},
};

const MONTHS: [(&str, u16); 12] = [
    ("January", 31),
    ("February", 28),
    ("March", 31),
    ("April", 30),
    ("May", 31),
    ("June", 30),
    ("July", 31),
    ("August", 31),
    ("September", 30),
    ("October", 31),
    ("November", 30),
    ("December", 31),
];
const COMPASS: [&str; 8] = [
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
];

#[derive(SystemParam)]
pub(super) struct LookMenu<'w> {
    look: Option<ResMut<'w, IfcLook>>,
    sun: Option<ResMut<'w, IfcSun>>,
    position: Option<Res<'w, IfcSunPosition>>,
    keys: Res<'w, IfcKeys>,
}

impl LookMenu<'_> {
    pub fn button(&mut self, ui: &mut Ui) {
        if self.look.is_some() || self.sun.is_some() {
            menu(ui, "Look", |ui| self.show(ui));
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        if let Some(look) = &mut self.look {
            let mut edited = **look;
            ui.horizontal_wrapped(|ui| {
                ui.label(with_key("Look", &self.keys, IfcKeyAction::NextLook));
                let measured = self.sun.as_ref().map(|_| IfcLook::DaylightFactor);
                for choice in IfcLook::ALL.into_iter().chain(measured) {
                    ui.selectable_value(&mut edited, choice, choice.label());
                }
            });
            look.set_if_neq(edited);
        }
        if let Some(sun) = &mut self.sun {
            let mut edited = **sun;
            ui.spacing_mut().slider_width = crate::ui::touch::fitting(ui, 370.0) - 130.0;
            time_of_day(ui, &mut edited);
            date(ui, &mut edited);
            sun.set_if_neq(edited);
        }
        if let Some(position) = &self.position {
            ui.label(where_the_sun_is(position));
            ui.label(where_the_site_is(position));
        }
    }
}

fn time_of_day(ui: &mut Ui, sun: &mut IfcSun) {
    const STEP: f64 = 5.0;
    let mut minute = (sun.hour * 60.0).round() as u16;
    ui.horizontal(|ui| {
        let label = ui.label("Time");
        let slider = egui::Slider::new(&mut minute, 0..=24 * 60 - STEP as u16).step_by(STEP);
        let slider = slider
            .show_value(false)
            .smart_aim(false)
            .clamping(egui::SliderClamping::Edits);
        if ui.add(slider).labelled_by(label.id).changed() {
            sun.hour = f32::from(minute) / 60.0;
        }
        ui.strong(format!("{:02}:{:02}", minute / 60, minute % 60));
    });
}

fn date(ui: &mut Ui, sun: &mut IfcSun) {
    let earlier = MONTHS.iter().take(usize::from(sun.month).saturating_sub(1));
    let mut day_of_year = earlier.map(|(_, days)| days).sum::<u16>() + u16::from(sun.day);
    ui.horizontal(|ui| {
        let label = ui.label("Date");
        let slider = egui::Slider::new(&mut day_of_year, 1..=365);
        let slider = slider
            .show_value(false)
            .smart_aim(false)
            .clamping(egui::SliderClamping::Edits);
        if ui.add(slider).labelled_by(label.id).changed() {
            (sun.month, sun.day) = month_and_day(day_of_year);
        }
        let (month, _) = MONTHS[usize::from(sun.month.clamp(1, 12) - 1)];
        ui.strong(format!("{} {month}", sun.day));
    });
}

fn month_and_day(mut day: u16) -> (u8, u8) {
    for (month, (_, days)) in (1..).zip(MONTHS) {
        if day <= days {
            return (month, day as u8);
        }
        day -= days;
    }
    (12, 31)
}

fn where_the_sun_is(position: &IfcSunPosition) -> String {
    if position.elevation < 0.0 {
        return "The sun is down.".into();
    }
    let side =
        COMPASS[(position.azimuth.rem_euclid(360.0) / 45.0).round() as usize % COMPASS.len()];
    format!("The sun is {:.0}° high in the {side}.", position.elevation)
}

fn where_the_site_is(position: &IfcSunPosition) -> String {
    let angle = |degrees: f32, above, below| {
        format!(
            "{:.1}° {}",
            degrees.abs(),
            if degrees < 0.0 { below } else { above }
        )
    };
    let latitude = angle(position.latitude, 'N', 'S');
    if position.is_site_known {
        format!(
            "The site is at {latitude}, {}.",
            angle(position.longitude, 'E', 'W')
        )
    } else {
        format!("The file names no place, so {latitude} is assumed.")
    }
}
