//! Changes the value of a property.

use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};

use super::{Inspect, typing, widgets};
use crate::{
    export::check_property,
    model::properties::{Property, PropertySet, Value},
    scene::IfcPropertyEdits,
    ui::inspector::{IfcHistory, lookup},
};

/// What an object has from its type is changed on the type.
pub fn is_editable(set: &PropertySet, property: &Property) -> bool {
    let is_single = matches!(
        property.value,
        Value::Boolean(_) | Value::Integer(_) | Value::Real(_) | Value::Text(_)
    );
    is_single && !set.from_type
}

pub fn edit(ui: &mut Ui, cx: &mut Inspect, owner: Entity, set: &str, property: &Property) {
    let world = cx.world;
    let mut write = |value| {
        let edits = world.get::<IfcPropertyEdits>(owner).cloned();
        let edits = edits.unwrap_or_default().with(set, &property.name, value);
        cx.commands.queue(IfcHistory::insert(owner, edits));
    };
    let id = ui.id().with((owner, set, &property.name));
    let typed = |text: &str| {
        let value = parse_like(&property.value, text)?;
        if let Some((model, object)) =
            lookup::model(world, owner).zip(lookup::identity(world, owner))
        {
            check_property(model, object.id, set, &property.name, &value)?;
        }
        write(value);
        Ok(())
    };
    if typing::field(ui, id, typed) {
        return;
    }

    let label = format!("Change {}", property.name);
    let pencil = ui.add(egui::Button::new("✏").frame(false));
    pencil.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &label));
    if pencil.on_hover_text(&label).clicked() {
        match &property.value {
            Value::Boolean(value) => write(Value::Boolean(!value)),
            Value::Real(value) => typing::start(ui, id, value.to_string()),
            value => typing::start(ui, id, value.to_string()),
        }
    }
    widgets::copyable(ui, property.to_string());
}

/// A property keeps its kind of value.
fn parse_like(old: &Value, text: &str) -> Result<Value, String> {
    let number = text.trim();
    let value = match old {
        Value::Integer(_) => number
            .parse()
            .ok()
            .map(Value::Integer)
            .ok_or("it must be a whole number"),
        Value::Real(_) => {
            let finite = number
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite());
            finite.map(Value::Real).ok_or("it must be a number")
        }
        _ => Ok(Value::Text(text.into())),
    };
    Ok(value?)
}
