//! The styles of products and types, which a file holds as the looks of their materials.
//!
//! An object that is new gets a material for its style. One from the file keeps its materials, with
//! their layers and properties, so a new style goes to those of its items that have none.

use foldhash::HashMap;

use super::{Writer, source::Source};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{
        document::Document,
        error::Written,
        scene::{Draft, Labels, Object},
    },
    geometry::Style,
    step::arguments,
};

pub(super) fn hand_down_styles(document: &mut Document, source: &Source, draft: &mut Draft) {
    let Draft {
        products,
        types,
        representations,
        ..
    } = draft;
    let in_file = |object: &Object| match object.source.and_then(|node| source.object(node)) {
        Some(loaded) => loaded.style.as_deref().cloned(),
        None => object.style.clone(),
    };
    let types: HashMap<_, _> = types.iter().map(|kind| (kind.key, kind)).collect();
    for product in products.iter() {
        let object = &product.object;
        let kind = product.links.kind.and_then(|key| types.get(&key));
        let wanted = object.style.as_ref().or_else(|| kind?.style.as_ref());
        if wanted == in_file(object).or_else(|| in_file(kind?)).as_ref() {
            continue;
        }
        let Some(style) = wanted else {
            document.subject = (object.id, object.title().into());
            document.note(DiagnosticKind::Skipped, "it keeps the look of its material");
            continue;
        };
        for index in &product.representations {
            let representation = &mut representations[*index];
            if representation.labels.is_body {
                for item in &mut representation.items {
                    item.style.get_or_insert_with(|| style.clone());
                }
            }
        }
    }
}

impl Writer<'_, '_> {
    pub(super) fn write_materials(&mut self) -> Written<()> {
        let mut users: Vec<(&Style, &Object, Vec<StepId>)> = Vec::new();
        let mut places = HashMap::default();
        for &(object, id) in self
            .created
            .iter()
            .filter(|(object, _)| object.source.is_none())
        {
            let Some(style) = &object.style else {
                continue;
            };
            let place = *places
                .entry((style.key(), &style.name))
                .or_insert(users.len());
            if place == users.len() {
                users.push((style, object, Vec::new()));
            }
            users[place].2.push(id);
        }
        for (style, first, objects) in users {
            self.turn_to(first);
            let context = self.context(&Labels::body())?;
            let material = self.document.material(style, context)?;
            self.add_rooted(
                "IfcRelAssociatesMaterial",
                first.key,
                arguments![objects, material],
            )?;
        }
        Ok(())
    }
}
