//! Writes the items of a representation, with their styles and their layers.

use std::sync::Arc;

use glam::{DAffine3, DMat3};

use super::{Writer, original};
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{
        document::{is_layer, is_style},
        error::{Unfit, Written},
        scene::{Content, Item, Labels, Representation},
        shapes::{Precedent, can_be_placed, is_identity, is_sheared},
    },
    geometry::Shape,
    model,
    schema::IfcClass,
    step::{Argument, arguments},
};

/// Each round makes the axes of a sheared transform many digits nearer to square.
const UNSHEARING_ROUNDS: usize = 12;

/// Whether an item is placed in a way that only a mapped item can say.
fn needs_map(item: &Item) -> bool {
    match &item.content {
        Content::Shape(shape) => !can_be_placed(shape, item.transform),
        Content::Unread => !is_identity(item.transform),
        Content::Mapped(..) => false,
    }
}

impl Writer<'_, '_> {
    /// `node` is that of the representation, if its record is changed in place.
    pub(super) fn items(
        &mut self,
        representation: &Representation,
        node: Option<u32>,
    ) -> Written<Vec<StepId>> {
        // A representation may not mix mapped items with others.
        let is_mapped = representation.items.iter().any(needs_map);
        let labels = &representation.labels;
        let mut ids = Vec::new();
        for item in &representation.items {
            self.document.subject.0 = item.id;
            let own = original(item.key, item.source);
            let is_in_place = node.is_some() && own.and_then(|own| self.source.parent(own)) == node;
            let written = match item.content {
                Content::Shape(_) | Content::Unread if is_mapped => self.item_in_map(item, labels),
                _ => self.item(item, labels, is_in_place),
            };
            match written {
                Ok(id) => ids.extend(id),
                // What the model could not show is no reason to refuse a new file.
                Err(Unfit(reason)) if item.is_as_read && item.source.is_none() => {
                    let message = format_args!("an item is left out: {reason}");
                    self.document.note(DiagnosticKind::Skipped, message);
                }
                Err(unfit) => return Err(unfit),
            }
        }
        Ok(ids)
    }

    /// `None` if there is nothing to write.
    fn item(&mut self, item: &Item, labels: &Labels, is_in_place: bool) -> Written<Option<StepId>> {
        let old = item
            .source
            .and_then(|node| self.source.item(node))
            .map(|old| old.id);
        let has_same_content = self.source.has_same_content(item);
        let has_same_style = self.source.has_same_style(item);
        if is_in_place && has_same_content && has_same_style {
            return Ok(old);
        }
        let kept = old.filter(|old| is_in_place && self.is_exclusive(*old));
        let id = match old.filter(|_| has_same_content) {
            Some(old) if kept.is_some() => Some(old),
            Some(old) => {
                (self.document.patch.original(old)).map(|entry| self.document.add_entry(&entry))
            }
            None => self.content(item, labels)?,
        };
        let Some(mut id) = id else {
            return Ok(None);
        };

        // Colour maps and texture maps go by the faces, which new content writes anew.
        let still_holds = |attachment: &IfcClass| match is_style(attachment) {
            true => has_same_style,
            false => is_layer(attachment) || has_same_content,
        };
        let attachments = old.map(|old| self.attachments(old)).unwrap_or_default();
        let had_own_style = attachments.iter().any(|(_, class)| is_style(class));
        if let Some(kept) = kept {
            if id != kept {
                self.document.move_onto(id, kept);
                id = kept;
            }
            for (outdated, _) in attachments.iter().filter(|(_, class)| !still_holds(class)) {
                self.document.remove(*outdated);
            }
        } else if let Some(old) = old {
            self.document.copy_attachments(old, id, still_holds);
        } else if item.is_switched_off {
            self.switched_off.push(id);
        }

        // A style from a shape aspect or from the representation stays only with the record itself.
        let has_style = has_same_style && (had_own_style || kept.is_some());
        if !has_style {
            self.restyle(item, id, had_own_style || has_same_style || old.is_none())?;
        }
        Ok(Some(id))
    }

    fn restyle(&mut self, item: &Item, id: StepId, can_be_plain: bool) -> Written<()> {
        let is_lines = match &item.content {
            Content::Shape(shape) => {
                matches!(&**shape, Shape::Curves(set) if set.surfaces.is_empty())
            }
            _ => false,
        };
        if let Some(style) = &item.style {
            self.document.style_item(id, style, is_lines)?;
        } else if !can_be_plain {
            let message = "an item keeps the style of its layer or its material";
            self.document.note(DiagnosticKind::Skipped, message);
        }
        Ok(())
    }

    fn content(&mut self, item: &Item, labels: &Labels) -> Written<Option<StepId>> {
        match &item.content {
            Content::Shape(shape) => {
                self.document.tessellate(shape)?;
                let within = &labels.representation_type;
                let look = item.style.as_ref();
                let model = self.source.model;
                if let Some(old) = item.source.and_then(|node| self.source.item(node))
                    && let model::Content::Shape(index) = old.content
                    && let Some(record) = model.records().get(old.id)
                {
                    let old = &model.shapes[index as usize];
                    self.document.follow_precedent(old, record, shape);
                }
                let id = self.document.shape(shape, item.transform, look, within);
                self.document.precedent = Precedent::default();
                id.map(Some)
            }
            Content::Mapped(map, transform) => {
                let Some((map, origin)) = self.map(*map)? else {
                    return Ok(None);
                };
                let target = item.transform * *transform * origin.inverse();
                self.mapped_item(map, target, labels).map(Some)
            }
            Content::Unread => {
                let message = "an item that draws nothing, or could not be read, is left out";
                self.document.note(DiagnosticKind::Skipped, message);
                Ok(None)
            }
        }
    }

    /// Writes an item at the origin of a map of its own, and a mapped item that places it.
    fn item_in_map(&mut self, item: &Item, labels: &Labels) -> Written<Option<StepId>> {
        let mut target = item.transform;
        let mut inner = Item {
            transform: DAffine3::IDENTITY,
            ..item.clone()
        };
        if let Content::Shape(shape) = &mut inner.content
            && !can_be_placed(shape, DAffine3::IDENTITY)
            && let Shape::Sweep(sweep) = Arc::make_mut(shape)
        {
            target *= std::mem::take(&mut sweep.position);
        }
        let Some(inner) = self.item(&inner, labels, false)? else {
            return Ok(None);
        };
        let map = self.add_map(labels, vec![inner])?;
        self.mapped_item(map, target, labels).map(Some)
    }

    fn mapped_item(
        &mut self,
        mut map: StepId,
        mut target: DAffine3,
        labels: &Labels,
    ) -> Written<StepId> {
        if !target.is_finite() || !target.matrix3.determinant().is_normal() {
            return Err(Unfit::new(
                "the transform of an item is not finite, or flattens it",
            ));
        }
        // No operator shears, but a shear is a turn and then a stretch.
        if is_sheared(target) {
            let turn = squaring_turn(target.matrix3);
            let operator = self
                .document
                .operator(DAffine3::from_mat3(turn.transpose()), false)?;
            let turned = self
                .document
                .add("IfcMappedItem", arguments![map, operator])?;
            map = self.add_map(labels, vec![turned])?;
            target.matrix3 *= turn;
        }
        let operator = self.document.operator(target, false)?;
        self.document
            .add("IfcMappedItem", arguments![map, operator])
    }

    fn attachments(&self, id: StepId) -> Vec<(StepId, IfcClass)> {
        let records = self.source.model.records();
        let slots = self.document.attachments(id).into_iter();
        let attachments = slots.filter_map(|(attachment, _)| records.get(attachment));
        attachments
            .map(|record| (record.id, record.class()))
            .collect()
    }

    pub(super) fn write_hidden_layer(&mut self) -> Written<()> {
        let items = std::mem::take(&mut self.switched_off);
        if !items.is_empty() {
            let unset = || Argument::Unset;
            let styles = Argument::List(Vec::new());
            let arguments = arguments![
                "Hidden",
                unset(),
                items,
                unset(),
                false,
                false,
                false,
                styles
            ];
            self.document
                .add("IfcPresentationLayerWithStyle", arguments)?;
        }
        Ok(())
    }
}

/// The rotation after which the axes of `matrix` are square to each other, by Jacobi's method.
fn squaring_turn(matrix: DMat3) -> DMat3 {
    let mut turn = DMat3::IDENTITY;
    for _ in 0..UNSHEARING_ROUNDS {
        for [first, second] in [[0, 1], [1, 2], [2, 0]] {
            let [one, other] = [first, second].map(|axis| matrix * turn.col(axis));
            let overlap = one.dot(other);
            if overlap == 0.0 {
                continue;
            }
            // The smaller of the two turns that would do, since the other swaps the axes in every round.
            let angle = (2.0 * overlap / (one.length_squared() - other.length_squared())).atan();
            let (sine, cosine) = (angle / 2.0).sin_cos();
            let [one, other] = [first, second].map(|axis| turn.col(axis));
            *turn.col_mut(first) = one * cosine + other * sine;
            *turn.col_mut(second) = other * cosine - one * sine;
        }
    }
    turn
}
