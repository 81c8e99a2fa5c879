//! Which finishes the parts of a product got and why, and menus to choose others.

use std::collections::BTreeSet;

use bevy::prelude::*;
use bevy_egui::egui::{ComboBox, Ui};

use super::{Inspect, widgets};
use crate::{
    meshing::{IfcAppearance, IfcTree},
    model::properties::MaterialUse,
    render::{FinishTarget, IfcFinish, IfcFinishes},
    scene::IfcProduct,
    ui::inspector::IfcAction,
};

const MOST_MENUS: usize = 12;

pub fn finishes(
    ui: &mut Ui,
    cx: &mut Inspect,
    tree: &IfcTree,
    product: Entity,
    materials: &[MaterialUse],
) {
    let world = cx.world;
    let parts = || tree.body_parts(product);
    let finishes = parts().filter_map(|part| world.get::<IfcFinish>(part));
    let reasons: BTreeSet<String> = finishes.map(ToString::to_string).collect();
    let (Some(table), Some(product)) = (world.get_resource(), world.get::<IfcProduct>(product))
    else {
        return;
    };
    if parts().next().is_none() || product.class.is_a("IfcSpace") {
        return;
    }
    let styles = parts().filter_map(|part| world.get::<IfcAppearance>(part)?.style.name.as_deref());
    let names = materials.iter().map(|own| own.name.as_str()).chain(styles);
    let names: BTreeSet<&str> = names.filter(|name| !name.is_empty()).collect();
    widgets::fold(ui, "finishes", "Finishes", true, |ui| {
        for reason in reasons {
            widgets::copyable(ui, reason);
        }
        for name in names.into_iter().take(MOST_MENUS) {
            menu(
                ui,
                cx,
                table,
                &format!("All of \"{name}\""),
                FinishTarget::Material(name.into()),
            );
        }
        let class = product.class.name();
        menu(
            ui,
            cx,
            table,
            &format!("Every {class}"),
            FinishTarget::Class(class.into()),
        );
    });
}

fn menu(ui: &mut Ui, cx: &mut Inspect, table: &IfcFinishes, title: &str, target: FinishTarget) {
    let before = table.chosen(&target);
    let mut chosen = before;
    widgets::wide_row(ui, title, 0.55, |ui, label| {
        let menu = ComboBox::from_id_salt(title).selected_text(before.unwrap_or("Automatic"));
        let menu = menu.show_ui(ui, |ui| {
            ui.selectable_value(&mut chosen, None, "Automatic");
            for name in table.names() {
                ui.selectable_value(&mut chosen, Some(name), name);
            }
        });
        menu.response.labelled_by(label.id);
    });
    if chosen != before {
        cx.act(IfcAction::ChooseFinish(target, chosen.map(Into::into)));
    }
}
