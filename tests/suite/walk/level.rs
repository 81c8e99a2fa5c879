//! A level with doors and routes and no camera, as a game has it.

use std::time::Duration;

use bevy::{ecs::system::RunSystemOnce, prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::prelude::*;

use super::boxes;
use crate::support;

pub const RATE: u32 = 30;

pub type Block = (&'static str, [f64; 3], [f64; 3]);

#[derive(Resource, Default)]
struct Endings(Vec<(Entity, Result<(), RouteError>)>);

/// Points that are given as arrays are in the model's own coordinates.
pub struct Level {
    pub app: App,
    pub root: Entity,
}

impl Level {
    pub fn new(file: impl Into<Vec<u8>>) -> Self {
        Self::with((), file)
    }

    pub fn of(blocks: &[Block]) -> Self {
        Self::new(boxes(blocks))
    }

    pub fn with<M>(plugins: impl bevy::app::Plugins<M>, file: impl Into<Vec<u8>>) -> Self {
        let mut app = support::stepped_app();
        app.add_plugins((IfcDoorsPlugin, IfcRoutesPlugin))
            .add_plugins(plugins)
            .insert_resource(TimeUpdateStrategy::ManualDuration(
                Duration::from_secs(1) / RATE,
            ))
            .init_resource::<Endings>()
            .add_observer(|ended: On<IfcWalkEnded>, mut endings: ResMut<Endings>| {
                endings.0.push((ended.entity, ended.result));
            })
            .finish();
        let root = support::load(&mut app, file);
        Self { app, root }
    }

    pub fn ask<T: 'static, M>(&mut self, system: impl IntoSystem<(), T, M>) -> T {
        self.app.world_mut().run_system_once(system).unwrap()
    }

    pub fn at(&self, point: [f64; 3]) -> Vec3 {
        self.app
            .world()
            .resource::<IfcOrigin>()
            .to_world(point.into())
    }

    pub fn named(&mut self, name: &str) -> Entity {
        support::named(&mut self.app, name)
    }

    pub fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(entity)
    }

    pub fn spawn(&mut self, point: [f64; 3], bundle: impl Bundle) -> Entity {
        let place = Transform::from_translation(self.at(point));
        self.app.world_mut().spawn((place, bundle)).id()
    }

    /// Where an entity is, in the model's coordinates.
    pub fn place_of(&self, entity: Entity) -> Vec3 {
        let place = self
            .app
            .world()
            .get::<GlobalTransform>(entity)
            .unwrap()
            .translation();
        self.app
            .world()
            .resource::<IfcOrigin>()
            .to_ifc(place)
            .as_vec3()
    }

    pub fn settle(&mut self) {
        support::settle(&mut self.app);
    }

    pub fn play(&mut self, seconds: f32) {
        for _ in 0..(seconds * RATE as f32) as u32 {
            self.app.update();
        }
    }

    pub fn route(
        &mut self,
        from: impl Into<RouteEnd>,
        to: impl Into<RouteEnd>,
    ) -> Result<IfcRoute, RouteError> {
        let (from, to) = (from.into(), to.into());
        self.ask(move |routes: IfcRoutes| routes.between(from, to))
    }

    #[cfg(feature = "avian")]
    pub fn endings(&self) -> &[(Entity, Result<(), RouteError>)] {
        &self.app.world().resource::<Endings>().0
    }

    /// Plays until nobody walks any more, and shows `watch` each frame. Returns how the walks ended.
    #[track_caller]
    pub fn until_all_stand(
        &mut self,
        seconds: u32,
        mut watch: impl FnMut(&mut Self),
    ) -> Vec<Result<(), RouteError>> {
        let mut walkers = self
            .app
            .world_mut()
            .query_filtered::<Entity, With<IfcWalkTo>>();
        for _ in 0..seconds * RATE {
            self.app.update();
            watch(self);
            if walkers.iter(self.app.world()).next().is_none() {
                let endings = std::mem::take(&mut self.app.world_mut().resource_mut::<Endings>().0);
                return endings.into_iter().map(|(_, result)| result).collect();
            }
        }
        let places: Vec<Vec3> = walkers
            .iter(self.app.world())
            .map(|walker| self.place_of(walker))
            .collect();
        panic!("still walking at {places:?}");
    }
}

/// Two closed rooms of 6 by 6 m, with a gap of some width at y = 3 in the wall at x = 6.
///
/// 0 is the slab, 1 and 2 are the spaces, 3 is the roof, and 9 is the next number after the walls.
pub fn two_rooms(gap: f64) -> Vec<Block> {
    vec![
        ("IFCSLAB", [-0.2, -0.2, -0.2], [12.4, 6.2, 0.0]),
        ("IFCSPACE", [0.0, 0.0, 0.0], [6.0, 6.0, 2.5]),
        ("IFCSPACE", [6.2, 0.0, 0.0], [12.2, 6.0, 2.5]),
        ("IFCROOF", [-0.2, -0.2, 2.5], [12.4, 6.2, 2.7]),
        ("IFCWALL", [6.0, 0.0, 0.0], [6.2, 3.0 - gap / 2.0, 2.5]),
        ("IFCWALL", [6.0, 3.0 + gap / 2.0, 0.0], [6.2, 6.0, 2.5]),
        ("IFCWALL", [-0.2, -0.2, 0.0], [12.4, 0.0, 2.5]),
        ("IFCWALL", [-0.2, 6.0, 0.0], [12.4, 6.2, 2.5]),
        ("IFCWALL", [-0.2, 0.0, 0.0], [0.0, 6.0, 2.5]),
    ]
}

/// As [`two_rooms`], with door 9 in a gap of 1 m, and door 10 from the second room to the outdoors.
pub fn house() -> Vec<Block> {
    let mut blocks = two_rooms(1.0);
    blocks.extend([
        ("IFCDOOR", [6.08, 2.5, 0.0], [6.12, 3.5, 2.1]),
        ("IFCDOOR", [12.28, 4.0, 0.0], [12.32, 5.0, 2.1]),
        ("IFCWALL", [12.2, 0.0, 0.0], [12.4, 4.0, 2.5]),
        ("IFCWALL", [12.2, 5.0, 0.0], [12.4, 6.0, 2.5]),
    ]);
    blocks
}

/// A slab, and a stair of 1.2 m along X up to a landing at 2 m, which begins at x = 5.
pub fn stair() -> Vec<Block> {
    let mut blocks = vec![
        ("IFCSLAB", [-4.0, -2.0, -0.2], [10.0, 4.0, 0.0]),
        ("IFCSLAB", [5.0, -1.0, 1.8], [9.0, 2.2, 2.0]),
    ];
    let treads = (1..=10).map(f64::from);
    blocks.extend(treads.map(|step| {
        (
            "IFCSTAIR",
            [1.7 + 0.3 * step, 0.0, 0.0],
            [2.0 + 0.3 * step, 1.2, 0.2 * step],
        )
    }));
    blocks
}
