//! Puts the results of jobs into the world.

use std::sync::PoisonError;

use bevy::{camera::visibility::NoAutoAabb, prelude::*};
use smallvec::SmallVec;

use super::{
    Dirty, IfcAppearance, IfcMeshInfo, IfcMeshPart, MeshState, Queue, interner::Interner,
    job::Outcome, output::Outbox, parts::Part,
};

#[derive(Default)]
pub(super) struct Applier {
    meshes: Interner<[u64; 2]>,
    /// The size of the meshes that were added in this frame.
    pub bytes: usize,
}

impl Applier {
    /// Applies results until about `count` parts are done. Returns false if none had arrived.
    pub fn apply(&mut self, world: &mut World, count: usize) -> bool {
        let mut done = 0;
        while let Some(outcome) = (done < count)
            .then(|| world.resource::<Queue>().results.try_recv().ok())
            .flatten()
        {
            world.resource_mut::<Queue>().in_flight -= 1;
            done += outcome.instances.len().max(1);
            self.apply_one(world, outcome);
        }
        done > 0
    }

    fn apply_one(
        &mut self,
        world: &mut World,
        Outcome {
            item,
            instances,
            info,
            curved,
            claim,
        }: Outcome,
    ) {
        let Some(mut state) = world.get_mut::<MeshState>(item) else {
            return;
        };
        (state.flight, state.ticket, state.tolerance) =
            (None, None, state.tolerance.filter(|_| curved));
        let (stale, mut old) = (
            std::mem::take(&mut state.stale),
            std::mem::take(&mut state.parts).into_iter(),
        );

        let mut parts = SmallVec::new();
        for instance in &instances {
            for (index, part) in instance.meshed.parts.iter().enumerate() {
                let style = part.style.as_ref().unwrap_or(&instance.style).clone();
                let bundle = (
                    IfcMeshPart {
                        source: instance.source,
                        meshed: instance.meshed.clone(),
                        index,
                    },
                    IfcAppearance {
                        style,
                        double_sided: !instance.meshed.measure.closed,
                    },
                    (
                        Mesh3d(self.handle(world, part)),
                        part.aabb,
                        NoAutoAabb,
                        instance.transform,
                    ),
                );
                // Reusing the entity keeps what the app has put on it.
                parts.push(match old.find(|part| world.get_entity(*part).is_ok()) {
                    Some(part) => world.entity_mut(part).insert(bundle).id(),
                    None => world.spawn((bundle, ChildOf(item))).id(),
                });
            }
        }
        for part in old {
            world.try_despawn(part).ok();
        }

        let Some(mut state) = world.get_mut::<MeshState>(item) else {
            return;
        };
        (state.parts, state.claim) = (parts, claim);
        let fails = info.error.is_some();
        // A body that fails gives way to its fallback.
        if world
            .get_mut::<IfcMeshInfo>(item)
            .is_some_and(|mut it| std::mem::replace(&mut *it, info).error.is_some() != fails)
        {
            let representation = world.get::<ChildOf>(item).map(ChildOf::parent);
            world
                .resource_mut::<Dirty>()
                .undecided
                .extend(representation);
        }
        world.resource_mut::<Outbox>().0.push(item);
        if stale {
            Queue::add_urgent(world, item);
        }
    }

    fn handle(&mut self, world: &mut World, part: &Part) -> Handle<Mesh> {
        let add = || {
            let mesh = part
                .fresh
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .take();
            self.meshes.get_or_add(part.key, || {
                self.bytes += part.bytes;
                mesh.map(|mesh| world.resource_mut::<Assets<Mesh>>().add(*mesh))
                    .unwrap_or_default()
            })
        };
        part.handle.get_or_init(add).clone()
    }
}
