//! Events that bubble up the hierarchy, and still reach a global observer only once.
//!
//! Bevy's own propagation runs each global observer again at every ancestor, so a game would spawn its player once
//! for each level of nesting. The alternative, no propagation, would need an observer on every door and item.

#![expect(unsafe_code, reason = "Bevy's `Trigger` is an unsafe trait")]

use bevy::{
    ecs::{
        event::{SetEntityEventTarget, Trigger, trigger_entity_internal},
        observer::{CachedObservers, TriggerContext},
        world::DeferredWorld,
    },
    prelude::*,
};

use super::lineage;

/// The [`Trigger`] of the crate's events. It runs the global observers, then those of the target, and then those of
/// each of its ancestors.
#[derive(Debug, Default)]
pub struct BubblingTrigger;

// SAFETY: the event's trigger is constrained to `Self`, which has no lifetimes.
unsafe impl<E> Trigger<E> for BubblingTrigger
where
    E: SetEntityEventTarget + for<'a> Event<Trigger<'a> = Self>,
{
    unsafe fn trigger(
        &mut self,
        mut world: DeferredWorld,
        observers: &CachedObservers,
        context: &TriggerContext,
        event: &mut E,
    ) {
        let target = event.event_target();
        let ancestors = lineage(&world, target).skip(1).map(|above| above.id());
        let observed: Vec<_> = ancestors
            .filter_map(|above| Some((above, observers.entity_observers().get(&above)?)))
            .collect();

        // SAFETY: the caller promises that `observers` and `context` are those of `E` in this world. The pointers
        // are to an `E` and to its trigger, and no reference into the world is held.
        unsafe {
            let (all, none) = (observers, &CachedObservers::default());
            trigger_entity_internal(
                world.reborrow(),
                all,
                event.into(),
                self.into(),
                target,
                context,
            );
            for (ancestor, runners) in observed {
                event.set_event_target(ancestor);
                // This starts a new round, in which an observer that has run for the target may run again.
                trigger_entity_internal(
                    world.reborrow(),
                    none,
                    event.into(),
                    self.into(),
                    ancestor,
                    context,
                );
                for (observer, run) in runners {
                    run(
                        world.reborrow(),
                        *observer,
                        context,
                        event.into(),
                        self.into(),
                    );
                }
            }
        }
    }
}

/// Lets events with a [`BubblingTrigger`] and a field `entity` move on to the next ancestor.
macro_rules! bubbles {
    ($($event:ty),*) => {$(
        impl bevy::ecs::event::SetEntityEventTarget for $event {
            fn set_event_target(&mut self, entity: Entity) {
                self.entity = entity;
            }
        }
    )*};
}
pub(crate) use bubbles;
