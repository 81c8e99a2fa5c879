//! Follows mapped items down to the shapes that they draw.

use bevy::prelude::*;
use glam::DAffine3;
use smallvec::SmallVec;

use super::{PlacedShape, PlacedShapes};
use crate::{
    geometry::ShapeError,
    limits::Limits,
    meshing::state::MeshState,
    scene::{IfcMappedItem, IfcStyle, InstanceOf, LeftOutOfInstances, children_of, frame_of},
};

/// What shapes are wanted for. A layer that is off hides them, and does not stop them cutting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    Drawing,
    Cutting,
}

/// The shapes that an item draws, each placed within `transform`.
///
/// `room` is how many instances all scenes together have left, and is reduced by those made here.
/// A cycle of maps, or too many instances, is an error.
pub(super) fn expand(
    world: &World,
    item: EntityRef,
    transform: DAffine3,
    usage: Usage,
    limits: &Limits,
    room: &mut u32,
) -> Result<PlacedShapes, ShapeError> {
    let tighter_limit = if *room < limits.instances {
        "instances_in_all"
    } else {
        "instances"
    };
    if *room == 0 {
        return Err(ShapeError::Limit(tighter_limit));
    }
    let mut expansion = Expansion {
        world,
        usage,
        shapes: default(),
        open_maps: default(),
        room: limits.instances.min(*room).saturating_sub(1),
        tighter_limit,
        max_depth: limits.reference_depth as usize,
    };
    expansion.visit(item, transform, None)?;
    *room -= expansion.shapes.len() as u32;
    Ok(expansion.shapes)
}

struct Expansion<'w> {
    world: &'w World,
    usage: Usage,
    shapes: PlacedShapes,
    /// The maps that are being expanded, from the outermost.
    open_maps: SmallVec<[Entity; 4]>,
    /// How many more branches there may be. Each ends in one shape, or in an item that draws nothing.
    room: u32,
    /// The name of the limit that `room` comes from.
    tighter_limit: &'static str,
    max_depth: usize,
}

impl<'w> Expansion<'w> {
    fn visit(
        &mut self,
        item: EntityRef<'w>,
        transform: DAffine3,
        outer_style: Option<&'w IfcStyle>,
    ) -> Result<(), ShapeError> {
        let style = item.get::<IfcStyle>().or(outer_style);
        if let Some(snapshot) = item
            .get::<MeshState>()
            .and_then(|state| state.snapshot.clone())
        {
            self.shapes.push(PlacedShape {
                source: item.id(),
                snapshot,
                transform,
                style: style.map(|style| style.0.clone()),
            });
            return Ok(());
        }
        let (Some(mapped), Some(&InstanceOf(map))) = (item.get::<IfcMappedItem>(), item.get())
        else {
            return Ok(());
        };
        if self.open_maps.contains(&map) {
            return Err(ShapeError::Degenerate(
                "its map is defined by a cycle of references",
            ));
        }
        if self.open_maps.len() >= self.max_depth {
            return Err(ShapeError::Limit("reference_depth"));
        }

        let members = children_of(self.world, map);
        let new_branches = members.len().saturating_sub(1) as u32;
        let room = self.room.checked_sub(new_branches);
        self.room = room.ok_or(ShapeError::Limit(self.tighter_limit))?;

        self.open_maps.push(map);
        let placed = transform * mapped.transform;
        for &member in members {
            let Ok(member) = self.world.get_entity(member) else {
                continue;
            };
            if self.usage == Usage::Cutting || !member.contains::<LeftOutOfInstances>() {
                self.visit(member, placed * frame_of(member), style)?;
            }
        }
        self.open_maps.pop();
        Ok(())
    }
}
