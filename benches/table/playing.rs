//! What a game or a tool asks of a scene that is loaded.

use std::{hint::black_box, path::Path, time::Duration};

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::{
    prelude::*,
    rules::{IfcFindings, IfcRulesPlugin},
};

use super::{
    Figures, Input, Row,
    stopwatch::{AT_60_HZ, Stopwatch, app, loaded},
};

const GAME: (IfcDoorsPlugin, IfcRoutesPlugin) = (IfcDoorsPlugin, IfcRoutesPlugin);

pub const ROWS: &[Row] = &[
    ("100 idle frames", Input::File, |file| {
        Ok(Some(run_frames(&mut loaded(file, GAME)?.0, 100)))
    }),
    ("All properties", Input::File, |file| {
        Ok(loaded(file, ())?.0.world_mut().run_system_cached(read)?)
    }),
    ("Load and check the rules", Input::File, check),
    ("1,000 picks", Input::File, |file| {
        Ok(loaded(file, ())?.0.world_mut().run_system_cached(pick)?)
    }),
    ("100 routes", Input::File, |file| {
        Ok(loaded(file, GAME)?.0.world_mut().run_system_cached(route)?)
    }),
    ("10 s of a crowd", Input::File, crowd),
    #[cfg(feature = "render")]
    ("Light, first estimate", Input::File, |file| {
        trace(file, |light| {
            light.approximate_illuminance(Vec3::Y, Dir3::Y).is_some()
        })
    }),
    #[cfg(feature = "render")]
    ("Light, settled", Input::File, |file| {
        trace(file, |light| light.is_settled())
    }),
];

fn run_frames(app: &mut App, count: usize) -> Figures {
    let (mut watch, mut frames) = (Stopwatch::start(), 1..count);
    watch.period = Duration::ZERO;
    watch.until(app, |_| frames.next().is_none());
    watch.stop()
}

fn read(index: Single<&IfcSceneIndex>, products: Query<&IfcProduct>) -> Option<Figures> {
    let watch = Stopwatch::start();
    for product in products {
        black_box(index.model().property_sets(product.id));
    }
    Some(watch.stop())
}

fn check(file: &Path) -> Result<Option<Figures>> {
    let (mut app, mut watch) = (app(file, IfcRulesPlugin), Stopwatch::start());
    let root = app.world_mut().spawn(IfcFile(file.into())).id();
    watch.until(&mut app, |world| world.get::<IfcFindings>(root).is_some());
    Ok(Some(watch.stop()))
}

/// Aims at parts all over the model, from outside it.
fn pick(
    spatial: IfcSpatial,
    tree: IfcTree,
    parts: Query<(Entity, &GlobalTransform), With<IfcMeshPart>>,
) -> Option<Figures> {
    let bounds = tree.bounds(parts.iter().map(|(part, _)| part))?;
    let eye = Vec3::from(bounds.max + 0.2 * (bounds.max - bounds.min));
    let targets: Vec<Vec3> = parts.iter().map(|(_, own)| own.translation()).collect();
    let mut dice = fastrand::Rng::with_seed(1);
    let watch = Stopwatch::start();
    for _ in 0..1000 {
        let direction = Dir3::new(dice.choice(&targets)? - eye).ok()?;
        black_box(spatial.cast_ray(Ray3d::new(eye, direction), f32::MAX, |_| true));
    }
    Some(watch.stop())
}

/// From random rooms to the nearest exit.
fn route(routes: IfcRoutes) -> Option<Figures> {
    let rooms: Vec<Entity> = routes.rooms().map(|(room, _)| room).collect();
    let mut dice = fastrand::Rng::with_seed(1);
    let watch = Stopwatch::start();
    for _ in 0..100 {
        black_box(routes.between(*dice.choice(&rooms)?, RouteEnd::NearestExit)).ok();
    }
    Some(watch.stop())
}

/// Up to five agents from each room make for the exits, on a stepped clock.
fn crowd(file: &Path) -> Result<Option<Figures>> {
    let (mut app, _) = loaded(file, GAME)?;
    let spots = |rooms: IfcRooms| -> Vec<Vec3> {
        let spots = rooms.iter().flat_map(|own| rooms.free_spots(own.entity, 5));
        spots.collect()
    };
    let spots = app.world_mut().run_system_cached(spots)?;
    for feet in &spots {
        let walk = IfcWalkTo::new(RouteEnd::NearestExit);
        app.world_mut()
            .spawn((Transform::from_translation(*feet), walk));
    }
    app.insert_resource(TimeUpdateStrategy::ManualDuration(AT_60_HZ));
    Ok((!spots.is_empty()).then(|| run_frames(&mut app, 600)))
}

/// An app with no renderer traces nothing until it first asks.
#[cfg(feature = "render")]
fn trace(file: &Path, is_done: fn(&IfcLight) -> bool) -> Result<Option<Figures>> {
    let images = |app: &mut App| _ = app.init_asset::<Image>();
    let (mut app, _) = loaded(file, (images, IfcDaylightPlugin))?;
    let mut light = bevy::ecs::system::SystemState::<IfcLight>::new(app.world_mut());
    let mut watch = Stopwatch::start();
    watch.until(&mut app, |world| {
        light.get(world).is_ok_and(|light| is_done(&light))
    });
    Ok(Some(watch.stop()))
}
