//! The steps of a boolean. Those that are sweeps can be edited.

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::{pages::paged, sweep};
use crate::{
    geometry::{BooleanNode, Shape, Sweep},
    scene::IfcBoolean,
    ui::inspector::{
        IfcHistory,
        panels::{Inspect, widgets},
    },
};

pub(super) fn steps(ui: &mut Ui, cx: &mut Inspect, entity: Entity, boolean: &IfcBoolean) {
    let nodes: Vec<_> = boolean.nodes.iter().enumerate().collect();
    for &(index, node) in paged(ui, entity, &nodes, "step") {
        let title = format!("{index}: {}", describe(node));
        let BooleanNode::Solid {
            shape: Shape::Sweep(solid),
            ..
        } = node
        else {
            ui.label(title);
            continue;
        };
        widgets::fold(ui, index, &title, index == 0, |ui| {
            if let Some(edited) = sweep::sweep(ui, solid) {
                let edited = with_solid(boolean, index, edited);
                cx.commands.queue(IfcHistory::edit(entity, edited));
            }
        });
    }
}

fn describe(node: &BooleanNode) -> String {
    match node {
        BooleanNode::Solid { shape, id, .. } => match shape {
            Shape::Sweep(_) => format!("swept solid {id}"),
            _ => format!("solid {id}"),
        },
        BooleanNode::HalfSpace(half) if half.boundary.is_some() => "bounded half space".into(),
        BooleanNode::HalfSpace(_) => "half space".into(),
        BooleanNode::Operation { operator, operands } => {
            let [first, second] = operands;
            format!("{operator:?} of {first} and {second}").to_lowercase()
        }
    }
}

fn with_solid(boolean: &IfcBoolean, index: usize, solid: Sweep) -> IfcBoolean {
    let mut edited = boolean.clone();
    if let BooleanNode::Solid { shape, .. } = &mut edited.nodes[index] {
        *shape = solid.into();
    }
    edited
}
