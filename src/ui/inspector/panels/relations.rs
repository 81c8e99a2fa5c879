//! What a product belongs to and is joined to: classifications, systems and groups, ports and layers.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{Inspect, widgets};
use crate::{diagnostic::StepId, model::IfcModel, ui::inspector::lookup};

/// One line of a list.
pub struct Relation {
    pub name: String,
    pub value: String,
    link: Option<Link>,
}

/// What a click on the value selects.
enum Link {
    Members(StepId),
    Element(StepId),
}

/// The lists that are not empty, by their titles.
pub fn read(model: &IfcModel, id: StepId) -> Vec<(&'static str, Vec<Relation>)> {
    let classifications = model
        .classifications(id)
        .into_iter()
        .map(|classification| Relation {
            name: if classification.from_type {
                "From type"
            } else {
                "Class"
            }
            .into(),
            value: classification.to_string(),
            link: None,
        });
    let groups = model.groups(id).into_iter().map(|group| Relation {
        name: group.class.name().trim_start_matches("Ifc").into(),
        value: group.to_string(),
        link: Some(Link::Members(group.id)),
    });
    let ports = model.ports(id).into_iter().map(|port| {
        let other = port
            .connected_to
            .map(|other| model.name_of(other).unwrap_or_else(|| other.to_string()));
        let flow = port
            .flow
            .map(|flow| format!("{}, ", flow.to_lowercase()))
            .unwrap_or_default();
        Relation {
            name: port.name.unwrap_or_else(|| port.id.to_string()),
            value: flow + &other.map_or("not joined".into(), |other| format!("joined to {other}")),
            link: port.connected_to.map(Link::Element),
        }
    });
    let layers = model.layers(id).into_iter().map(|layer| Relation {
        name: if layer.is_on { "Layer" } else { "Layer, off" }.into(),
        value: layer.name,
        link: None,
    });
    let lists: [(_, Vec<_>); 4] = [
        ("Classifications", classifications.collect()),
        ("Systems, zones and groups", groups.collect()),
        ("Ports", ports.collect()),
        ("Layers", layers.collect()),
    ];
    lists
        .into_iter()
        .filter(|(_, list)| !list.is_empty())
        .collect()
}

impl Relation {
    pub fn show(&self, ui: &mut Ui, cx: &mut Inspect, subject: Entity) {
        let Some(link) = &self.link else {
            return widgets::fact(ui, &self.name, &self.value);
        };
        let hint = match link {
            Link::Members(_) => "Select its members",
            Link::Element(_) => "Select that element",
        };
        let text = widgets::shortened(&self.value, 200);
        if !widgets::row(ui, &self.name, |ui, _| {
            ui.link(text).on_hover_text(hint).clicked()
        }) {
            return;
        }
        let world = cx.world;
        let Some(index) = lookup::index(world, subject) else {
            return;
        };
        let ids = match link {
            Link::Members(group) => index.model().members(*group),
            Link::Element(element) => vec![*element],
        };
        let found = ids.into_iter().filter_map(|id| index.by_id(id));
        cx.select(
            found
                .filter(|entity| world.get_entity(*entity).is_ok())
                .collect(),
        );
    }
}
