//! Reads boolean trees of any depth, with no recursion.

use std::sync::Arc;

use foldhash::HashMap;
use glam::DVec3;

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{Boolean, BooleanNode, HalfSpaceSolid, Operator, Style, Surface},
};

/// A record is met twice: before its operands, and after them.
enum Visit {
    Enter,
    Leave,
}

enum State {
    /// Its operands are being read.
    Open,
    /// The index of its node.
    Done(Read<u32>),
}

#[derive(Default)]
struct Tree {
    nodes: Vec<BooleanNode>,
    states: HashMap<StepId, State>,
}

impl Tree {
    fn add(&mut self, node: BooleanNode) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn node_of(&self, record: Record) -> Read<u32> {
        match self.states.get(&record.id) {
            Some(State::Done(node)) => node.clone(),
            _ => Err(record.fault("the operand is missing")),
        }
    }
}

/// The places of a record's operands among its attributes.
fn operand_places(record: Record) -> &'static [usize] {
    match record.name() {
        "IfcBooleanResult" | "IfcBooleanClippingResult" => &[1, 2],
        "IfcCsgSolid" => &[0],
        _ => &[],
    }
}

impl<'a> Reader<'a> {
    pub fn boolean(&mut self, root: Record<'a>) -> Read<Boolean> {
        let mut tree = Tree::default();
        let mut waiting = vec![(Visit::Enter, root, None)];
        while let Some((visit, record, outer_style)) = waiting.pop() {
            // The root's style is the item's, which stays outside the shape.
            let own_style = self
                .source
                .styles
                .of_surface(record.id)
                .filter(|_| record.id != root.id);
            let style = own_style.map(Arc::as_ref).or(outer_style);
            match visit {
                Visit::Enter => match tree.states.get(&record.id) {
                    Some(State::Open) => {
                        return Err(record.fault("it is defined by a cycle of references"));
                    }
                    Some(State::Done(_)) => {}
                    None => {
                        tree.states.insert(record.id, State::Open);
                        waiting.push((Visit::Leave, record, outer_style));
                        for &place in operand_places(record).iter().rev() {
                            // The faces that a cutter leaves take the style of its host.
                            let is_cutter = place == 2 && record.get(0).is("DIFFERENCE");
                            let style = style.filter(|_| !is_cutter);
                            let operand = record.child(place).ok();
                            waiting.extend(operand.map(|operand| (Visit::Enter, operand, style)));
                        }
                    }
                },
                Visit::Leave => {
                    let node = self.add_node(record, style, &mut tree);
                    tree.states.insert(record.id, State::Done(node));
                }
            }
        }
        // The last node is the result.
        let result = tree.node_of(root)?;
        tree.nodes.truncate(result as usize + 1);
        Ok(Boolean { nodes: tree.nodes })
    }

    /// Adds a record whose operands have been read. A second operand that fails costs only itself.
    fn add_node(
        &mut self,
        record: Record<'a>,
        style: Option<&Style>,
        tree: &mut Tree,
    ) -> Read<u32> {
        let node_at = |place: usize| tree.node_of(record.child(place)?);
        let (first, second) = match *operand_places(record) {
            [first, second] => (node_at(first)?, node_at(second)),
            [only] => return node_at(only),
            _ => return Ok(tree.add(self.operand(record, style)?)),
        };
        match second {
            Ok(second) => Ok(tree.add(BooleanNode::Operation {
                operator: operator(record)?,
                operands: [first, second],
            })),
            Err(fault) => {
                let message = format_args!("{}; {} is shown without it", fault.message, record.id);
                self.notes
                    .push(Diagnostic::new(fault.id, fault.kind, message));
                Ok(first)
            }
        }
    }

    fn operand(&mut self, record: Record<'a>, style: Option<&Style>) -> Read<BooleanNode> {
        if !record.is_a("IfcHalfSpaceSolid") {
            return Ok(BooleanNode::Solid {
                shape: self.solid(record)?,
                style: style.cloned(),
                id: record.id,
            });
        }
        let mut surface = self.surface(record.child(0)?)?;
        while let Surface::Trimmed { basis, .. } = surface {
            surface = (*basis).clone();
        }
        // The box of a boxed half space is only a hint: the standard says that it must not change the result.
        let boundary = match record.name() {
            "IfcPolygonalBoundedHalfSpace" => {
                Some((self.frame(record, 2)?, self.curve(record.child(3)?)?))
            }
            _ => None,
        };
        let points_out = record.sense(1);
        let half_space = match surface {
            Surface::Plane { frame } => {
                let sign = if points_out { 1.0 } else { -1.0 };
                HalfSpaceSolid::new(frame.translation, sign * frame.z_axis)
            }
            curved => HalfSpaceSolid {
                curved: Some((Arc::new(curved), points_out)),
                ..HalfSpaceSolid::new(DVec3::ZERO, DVec3::Z)
            },
        };
        Ok(BooleanNode::HalfSpace(HalfSpaceSolid {
            boundary,
            ..half_space
        }))
    }
}

fn operator(record: Record) -> Read<Operator> {
    let names = [
        ("DIFFERENCE", Operator::Difference),
        ("UNION", Operator::Union),
        ("INTERSECTION", Operator::Intersection),
    ];
    let found = names.into_iter().find(|(name, _)| record.get(0).is(name));
    found
        .map(|(_, operator)| operator)
        .ok_or_else(|| record.bad_attribute(0, "a boolean operator"))
}
