//! The style that an item has where it is used.

use std::sync::Arc;

use foldhash::HashMap;

use super::Layout;
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::Style,
    model::{Content, Item},
};

impl<'a> Layout<'a> {
    /// A curve style counts only for linework, which takes a surface style if it has none.
    pub(super) fn style_of(
        &self,
        item: &Item,
        representation: StepId,
        material_owner: Option<StepId>,
    ) -> Option<&'a Arc<Style>> {
        let styles = &self.source.styles;
        let pen = styles
            .of_curve(item.id)
            .or_else(|| styles.of_curve(representation));
        pen.filter(|_| self.contents.is_linework(item))
            .or_else(|| styles.of_surface(item.id))
            .or_else(|| styles.of_surface(representation))
            .or_else(|| styles.of_aspect(item.id, material_owner?))
    }

    /// The product or else its type, if that has the material and the material has constituents.
    pub(super) fn material_owner(&self, product: StepId) -> Option<StepId> {
        let styles = &self.source.styles;
        if !styles.has_aspects() {
            return None;
        }
        let owner = match styles.of_surface(product) {
            Some(_) => product,
            None => *self.relations.types.get(&product)?,
        };
        styles.constituents_of(owner).map(|_| owner)
    }

    /// For each map, whose constituents colour its items: its type's, or else those of its first occurrence with any.
    pub(super) fn material_owners_of_maps(&mut self) -> HashMap<StepId, StepId> {
        let contents = self.contents;
        let mut owners = HashMap::default();
        if !self.source.styles.has_aspects() {
            return owners;
        }
        for owner in &contents.types {
            if self
                .source
                .styles
                .constituents_of(owner.object.id)
                .is_some()
            {
                owners.extend(
                    owner
                        .representations
                        .iter()
                        .map(|map| (*map, owner.object.id)),
                );
            }
        }
        for product in &contents.products {
            let Some(owner) = self.material_owner(product.object.id) else {
                continue;
            };
            for item in product
                .representations
                .iter()
                .flat_map(|id| contents.items_of(*id))
            {
                let Content::Mapped(map, _) = item.content else {
                    continue;
                };
                let (map, representation) = contents.maps[map as usize];
                let first = *owners.entry(map).or_insert(owner);
                let styles = &self.source.styles;
                let differs = |part: &Item| {
                    let wanted = styles
                        .of_surface(item.id)
                        .or(styles.of_aspect(part.id, owner));
                    let shown = styles.of_aspect(part.id, first);
                    styles.of_surface(part.id).is_none() && shown.is_some() && shown != wanted
                };
                let may_differ = styles.constituents_of(first) != styles.constituents_of(owner)
                    || styles.of_surface(item.id).is_some();
                if may_differ && contents.items_of(representation).any(differs) {
                    let message =
                        "all instances of the map have the colours of one set of constituents";
                    self.diagnostics.push(Diagnostic::new(
                        map,
                        DiagnosticKind::Approximated,
                        message,
                    ));
                }
            }
        }
        owners
    }
}
