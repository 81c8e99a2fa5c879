//! Reads boolean trees of any depth, with no recursion.

use std::sync::Arc;

use foldhash::HashMap;
use glam::DVec3;

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{Boolean, BooleanNode, HalfSpaceSolid, Operator, Surface},
};

impl<'a> Reader<'a> {
    pub fn boolean(&mut self, root: Record<'a>) -> Read<Boolean> {
        let mut nodes = Vec::new();
        // A record is absent until it is met, `None` while its operands are being read, and then its node.
        let mut read = HashMap::<StepId, Option<Read<u32>>>::default();
        let mut stack = vec![(root, false)];
        while let Some((record, operands_read)) = stack.pop() {
            let operands: &[usize] = match record.name() {
                "IfcBooleanResult" | "IfcBooleanClippingResult" => &[1, 2],
                "IfcCsgSolid" => &[0],
                _ => &[],
            };
            if !operands_read {
                match read.get(&record.id) {
                    Some(None) => {
                        return Err(record.fault("it is defined by a cycle of references"));
                    }
                    Some(Some(_)) => continue,
                    None => drop(read.insert(record.id, None)),
                }
                stack.push((record, true));
                stack.extend(
                    operands
                        .iter()
                        .rev()
                        .filter_map(|index| Some((record.child(*index).ok()?, false))),
                );
                continue;
            }
            let node_of = |index: usize| {
                read.get(&record.child(index)?.id)
                    .cloned()
                    .flatten()
                    .unwrap_or_else(|| Err(record.fault("an operand is missing")))
            };
            let mut add = |node: BooleanNode| (nodes.len() as u32, nodes.push(node)).0;
            let result = match operands {
                [] => self.operand(record).map(add),
                [only] => node_of(*only),
                _ => node_of(1).and_then(|first| match node_of(2) {
                    Ok(second) => Ok(add(BooleanNode::Operation {
                        operator: operator(record)?,
                        operands: [first, second],
                    })),
                    Err(fault) => {
                        let message =
                            format_args!("{}; {} is shown without it", fault.message, record.id);
                        self.notes
                            .push(Diagnostic::new(fault.id, fault.kind, message));
                        Ok(first)
                    }
                }),
            };
            read.insert(record.id, Some(result));
        }
        let result = read
            .remove(&root.id)
            .flatten()
            .unwrap_or_else(|| Err(root.fault("it has no operands")))?;
        nodes.truncate(result as usize + 1);
        Ok(Boolean { nodes })
    }

    fn operand(&mut self, record: Record<'a>) -> Read<BooleanNode> {
        if !record.is_a("IfcHalfSpaceSolid") {
            let style = self.source.styles.of_surface(record.id).cloned();
            return Ok(BooleanNode::Solid {
                shape: self.solid(record)?,
                style,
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
