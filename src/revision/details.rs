//! The old and the new values of one product, side by side.

use std::collections::BTreeMap;

use super::{IfcRevision, ProductChange};
use crate::{diagnostic::StepId, model::IfcModel};

/// One value that differs between two versions of a product, as text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// What the value is: an attribute, `Set.Property`, `Material`, `Type`, `Position` or `Heading`.
    pub name: String,
    /// `None` if the old version has none.
    pub old: Option<String>,
    /// `None` if the new version has none.
    pub new: Option<String>,
}

impl IfcRevision {
    /// The values that differ for one of its products. For one that was added or removed, that is all of them.
    pub fn details(&self, change: &ProductChange) -> Vec<Detail> {
        let sides = [
            (&self.old, change.old, change.nodes[0]),
            (&self.new, change.new, change.nodes[1]),
        ];
        let [old, mut new] = sides.map(|(model, id, node)| {
            id.zip(node)
                .map(|(id, node)| values_of(model, id, node))
                .unwrap_or_default()
        });
        let mut details: Vec<Detail> = Vec::new();
        for (name, old) in old {
            let (old, new) = (Some(old), new.remove(&name));
            details.extend((old != new).then_some(Detail { name, old, new }));
        }
        details.extend(new.into_iter().map(|(name, new)| Detail {
            name,
            old: None,
            new: Some(new),
        }));
        details
    }
}

fn values_of(model: &IfcModel, id: StepId, node: u32) -> BTreeMap<String, String> {
    const LEFT_OUT: [&str; 4] = [
        "GlobalId",
        "OwnerHistory",
        "ObjectPlacement",
        "Representation",
    ];

    let mut values = BTreeMap::new();
    for attribute in model
        .attributes(id)
        .into_iter()
        .filter(|it| !LEFT_OUT.contains(&it.name.as_str()))
    {
        values.insert(attribute.name, model.describe(&attribute.value));
    }
    for set in model.property_sets(id) {
        for property in &set.properties {
            values.insert(
                format!("{}.{}", set.name, property.name),
                model.describe_property(property),
            );
        }
    }
    let materials = model
        .materials(id)
        .into_iter()
        .map(|material| match material.thickness {
            Some(thickness) => format!("{} {:.0} mm", material.name, thickness * 1000.0),
            None => material.name,
        });
    let kind = model
        .property_index()
        .type_of(id)
        .and_then(|kind| model.name_of(kind));
    let place = model.0.place_of(node);
    // Adding zero takes the sign off a zero that rounding has left.
    let round = |value: f64, steps: f64| (value * steps).round() / steps + 0.0;
    let [x, y, z] = place
        .translation
        .to_array()
        .map(|value| round(value, 1000.0));
    let heading = round(place.x_axis.y.atan2(place.x_axis.x).to_degrees(), 100.0);
    values.extend([
        (
            "Class".into(),
            model
                .class_of(id)
                .map(|class| class.to_string())
                .unwrap_or_default(),
        ),
        ("Material".into(), materials.collect::<Vec<_>>().join(", ")),
        ("Type".into(), kind.unwrap_or_default()),
        ("Position".into(), format!("{x}, {y}, {z} m")),
        ("Heading".into(), format!("{heading}°")),
    ]);
    values.retain(|_, value| !value.is_empty());
    values
}
