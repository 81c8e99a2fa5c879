//! Writes boolean trees of any depth, with no recursion.

use glam::DVec3;

use super::{
    precedent::NodeKey,
    space::{Space, is_identity},
};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::{Document, class_of, is_layer, is_style},
        error::{Unfit, Written},
    },
    geometry::{Boolean, BooleanNode, HalfSpaceSolid, Operator, Surface, frame_from_axes},
    step::{Argument, arguments},
};

const OPERANDS: [&str; 3] = ["IfcSolidModel", "IfcBooleanResult", "IfcTessellatedFaceSet"];
/// What a half space may clip.
const CLIPPED: [&str; 2] = ["IfcSweptAreaSolid", "IfcBooleanClippingResult"];

#[derive(Clone, Copy)]
struct Operand {
    id: StepId,
    is_half_space: bool,
    can_be_clipped: bool,
}

/// For each node, whether the result depends on it.
fn used_nodes(boolean: &Boolean) -> Vec<bool> {
    let mut is_used = vec![false; boolean.nodes.len()];
    for (index, node) in boolean.nodes.iter().enumerate().rev() {
        is_used[index] |= index + 1 == boolean.nodes.len();
        if let BooleanNode::Operation { operands, .. } = node
            && is_used[index]
        {
            for operand in operands
                .iter()
                .filter(|operand| (**operand as usize) < index)
            {
                is_used[*operand as usize] = true;
            }
        }
    }
    is_used
}

impl Document<'_> {
    pub(super) fn boolean(&mut self, boolean: &Boolean, space: Space) -> Written<StepId> {
        let mut written: Vec<Option<Operand>> = Vec::new();
        // A boolean within an operand has no precedent.
        let precedents = std::mem::take(&mut self.precedent.operands);
        for (node, is_used) in boolean.nodes.iter().zip(used_nodes(boolean)) {
            let index = written.len();
            let old = precedents.get(&NodeKey::of(index, node)).copied();
            // The result is the item, which has a record of its own.
            let old = old.filter(|_| index + 1 < boolean.nodes.len());
            let operand = is_used.then(|| self.operand(node, old, &written, space));
            written.push(operand.transpose()?);
        }
        let result = written
            .pop()
            .flatten()
            .filter(|operand| !operand.is_half_space);
        let result = result.ok_or_else(|| Unfit::new("the boolean has no solid"))?;
        match boolean.nodes.last() {
            // The item needs a record of its own, since the solid may have another style.
            Some(BooleanNode::Solid { style: Some(_), .. }) => {
                self.add("IfcCsgSolid", arguments![result.id])
            }
            _ => Ok(result.id),
        }
    }

    /// `old` is the node as it was read, and its record.
    fn operand(
        &mut self,
        node: &BooleanNode,
        old: Option<(&BooleanNode, StepId)>,
        earlier: &[Option<Operand>],
        space: Space,
    ) -> Written<Operand> {
        let kept = old.filter(|(old, _)| *old == node && is_identity(space.transform));
        let kept = kept.map(|(_, id)| id);
        let mut can_be_clipped = false;
        let mut keeps_style = true;
        let id = match node {
            BooleanNode::HalfSpace(half_space) => {
                kept.map_or_else(|| self.half_space(half_space, space), Ok)?
            }
            BooleanNode::Solid { shape, style, .. } => {
                let id = kept.map_or_else(|| self.solid(shape, space, style.as_ref()), Ok)?;
                let class = self.patch.get(id).map(|entry| class_of(&entry));
                let is_one_of = |names: &[&str]| {
                    (class.iter()).any(|class| names.iter().any(|name| class.is_a(name)))
                };
                if kept.is_none() && !is_one_of(&OPERANDS) {
                    return Err(Unfit::new("an operand is no solid"));
                }
                can_be_clipped = is_one_of(&CLIPPED);
                keeps_style =
                    matches!(old, Some((BooleanNode::Solid { style: old, .. }, _)) if old == style);
                if let Some(style) = style.as_ref().filter(|_| !keeps_style) {
                    self.style_item(id, style, false)?;
                }
                id
            }
            BooleanNode::Operation { operator, operands } => {
                let operands = operands.map(|index| earlier.get(index as usize).copied().flatten());
                let [Some(first), Some(second)] = operands else {
                    return Err(Unfit::new("an operand is missing"));
                };
                let name = match operator {
                    Operator::Union => "UNION",
                    Operator::Difference => "DIFFERENCE",
                    Operator::Intersection => "INTERSECTION",
                };
                can_be_clipped = *operator == Operator::Difference
                    && first.can_be_clipped
                    && second.is_half_space;
                let class = match can_be_clipped {
                    true => "IfcBooleanClippingResult",
                    false => "IfcBooleanResult",
                };
                let arguments = arguments![Argument::enumeration(name), first.id, second.id];
                let old = old.and_then(|(_, id)| Some((id, self.patch.original(id)?)));
                match old.filter(|(_, old)| old.arguments == arguments) {
                    Some((id, old)) => {
                        can_be_clipped = class_of(&old).is_a("IfcBooleanClippingResult");
                        id
                    }
                    None => self.add(class, arguments)?,
                }
            }
        };
        if let Some((_, old)) = old.filter(|(_, old)| *old != id) {
            self.copy_attachments(old, id, |it| is_layer(it) || keeps_style && is_style(it));
        }
        Ok(Operand {
            id,
            is_half_space: matches!(node, BooleanNode::HalfSpace(_)),
            can_be_clipped,
        })
    }

    fn half_space(&mut self, half_space: &HalfSpaceSolid, space: Space) -> Written<StepId> {
        let plane = Surface::Plane {
            frame: frame_from_axes(half_space.origin, half_space.normal, DVec3::X),
        };
        let (surface, points_out) = match &half_space.curved {
            Some((surface, points_out)) => (&**surface, *points_out),
            None => (&plane, true),
        };
        let mut arguments = arguments![self.surface(surface, space)?, points_out];
        let Some((frame, boundary)) = &half_space.boundary else {
            return self.add("IfcHalfSpaceSolid", arguments);
        };
        arguments.push(self.axes(space, *frame)?.into());
        arguments.push(self.bounded_curve(boundary, Space::FLAT)?.into());
        self.add("IfcPolygonalBoundedHalfSpace", arguments)
    }
}
