//! Lines below the toolbar about what would otherwise puzzle: an empty view, or models that may not line up.

use bevy::prelude::*;
use bevy_egui::egui::Ui;
use foldhash::HashSet;

use super::Inspect;
use crate::{
    scene::{IfcSceneIndex, IfcSettings},
    ui::{inspector::lookup, outcome},
};

pub fn advice(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    scenes: Query<(Entity, &IfcSceneIndex)>,
    mut dismissed: Local<HashSet<String>>,
) {
    let mut say = |text: String, buttons: &mut dyn FnMut(&mut Ui)| {
        if dismissed.contains(&text) {
            return;
        }
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            outcome(ui, Err(&text));
            buttons(ui);
            if ui.button("Dismiss").clicked() {
                dismissed.insert(text);
            }
        });
    };
    let world = cx.world;
    let shown = &world.resource::<IfcSettings>().shown;
    for (root, index) in &scenes {
        let others = index.model().shapes_without_body();
        if others.is_empty() || others.iter().any(|identifier| shown.contains(identifier)) {
            continue;
        }
        let text = format!("No product of {} has a body.", lookup::name(world, root));
        say(text, &mut |ui| {
            for identifier in others.iter().take(4).cloned() {
                if ui.button(format!("Show its {identifier} shapes")).clicked() {
                    cx.change(|settings: &mut IfcSettings| settings.shown.push(identifier));
                }
            }
        });
    }

    let maps: Vec<_> = scenes
        .iter()
        .filter_map(|(root, index)| Some((root, index.model().map_conversion()?)))
        .collect();
    let mut pairs = maps
        .iter()
        .flat_map(|first| maps.iter().map(move |second| [first, second]));
    if let Some(pair) = pairs.find(|[first, second]| !first.1.shares_system_with(second.1)) {
        let [first, second] = pair.map(|(root, map)| {
            format!(
                "{} is on the map {}",
                lookup::name(world, *root),
                map.crs.as_deref().unwrap_or_default()
            )
        });
        say(
            format!("{first}, but {second}. They may not line up."),
            &mut |_| {},
        );
    }
}
