//! Decides which entities are looked at again, and when.
//!
//! A change is looked at at once, and the routes are not current until they have it. But what changes in every frame
//! would keep them so for ever. It is looked at a few times a second in passing, and once more when it comes to rest.

use bevy::{
    ecs::{
        entity::{EntityHashMap, EntityIndexMap},
        entity_disabling::Disabled,
    },
    prelude::*,
};

use super::{Mapping, obstacles::IfcObstacle, survey::Surveyor};
use crate::{background::Redraw, scene::Change, walk::doors::DoorRig};

/// What has not changed for so many frames is at rest. Physics may step less often than frames are drawn.
const REST: u32 = 4;

/// What is in motion is looked at once in so many frames, and a whole building less often.
const PERIOD: u32 = 15;
const PERIOD_FOR_MANY: u32 = 120;
const MANY: usize = 1000;

#[derive(Default)]
pub(super) struct Watch {
    frame: u32,
    /// The entities to look at, each with whether the routes are out of date until then.
    pub due: EntityIndexMap<bool>,
    recent: EntityHashMap<Recent>,
    /// Whether all that there is has been put into `due` once.
    pub has_begun: bool,
}

struct Recent {
    /// When it last changed.
    frame: u32,
    is_in_motion: bool,
}

impl Watch {
    fn note(&mut self, entity: Entity) {
        let frame = self.frame;
        let recent = self.recent.entry(entity).or_insert(Recent {
            frame,
            is_in_motion: false,
        });
        recent.is_in_motion |= std::mem::replace(&mut recent.frame, frame) != frame;
        if !recent.is_in_motion {
            self.due.insert(entity, true);
        }
    }

    pub fn in_motion(&self) -> impl Iterator<Item = Entity> {
        let moving = self.recent.iter().filter(|(_, recent)| recent.is_in_motion);
        moving.map(|(entity, _)| *entity)
    }

    fn end_frame(&mut self) {
        let period = if self.recent.len() > MANY {
            PERIOD_FOR_MANY
        } else {
            PERIOD
        };
        let Self {
            frame, due, recent, ..
        } = self;
        recent.retain(|entity, recent| {
            let is_at_rest = frame.wrapping_sub(recent.frame) >= REST;
            if recent.is_in_motion && (is_at_rest || frame.is_multiple_of(period)) {
                *due.entry(*entity).or_default() |= is_at_rest;
            }
            !is_at_rest
        });
        if recent.is_empty() {
            recent.shrink_to_fit();
        }
        *frame = frame.wrapping_add(1);
    }
}

pub(super) fn plugin(app: &mut App) {
    app.add_observer(note_component::<Insert>)
        .add_observer(note_component::<Remove>);
}

fn note_component<E: EntityEvent>(
    event: On<E, (DoorRig, IfcObstacle, Disabled)>,
    mut mapping: ResMut<Mapping>,
) {
    mapping.watch.due.insert(event.event_target(), true);
}

pub(super) fn note_changes(
    mut mapping: ResMut<Mapping>,
    surveyor: Surveyor,
    mut feed: MessageReader<Change>,
    mut redraw: Redraw,
) {
    let Mapping {
        watch,
        survey,
        moving_boxes,
        ..
    } = &mut *mapping;
    // While the first scene loads, all is new, and is looked at in the end.
    if !watch.has_begun {
        return feed.clear();
    }
    let around = &surveyor.around;
    for change in feed.read() {
        match *change {
            Change::Moved(part) if surveyor.leaves.contains(part) => {}
            Change::Part(part) | Change::Moved(part) => watch.note(part),
            Change::Visibility(entity) | Change::Solidity(entity) => watch
                .due
                .extend(around.tree.parts(entity).map(|part| (part, true))),
            // Its name or its class may be another.
            Change::Edited(product) => around
                .tree
                .body_parts(product)
                .for_each(|part| watch.note(part)),
            _ => {}
        }
    }
    for (door, ..) in surveyor
        .doors
        .iter()
        .filter(|(.., place)| place.is_changed())
    {
        watch.note(door);
    }
    let obstacles = &surveyor.obstacles;
    for (entity, obstacle, place) in &obstacles.all {
        // Physics writes the place of a body that lies still, too.
        let has_moved = || obstacles.solid(entity).as_ref() != survey.solid(entity);
        // Its meshes may be loaded or replaced at any time.
        let is_turn = watch
            .frame
            .wrapping_add(entity.index_u32())
            .is_multiple_of(PERIOD);
        if (obstacle.is_changed() || place.is_changed() || is_turn) && has_moved() {
            watch.note(entity);
        }
    }
    watch.end_frame();
    *moving_boxes = watch
        .in_motion()
        .filter_map(|entity| obstacles.moving_box(entity))
        .collect();
    if watch.in_motion().next().is_some() {
        redraw.request();
    }
}
