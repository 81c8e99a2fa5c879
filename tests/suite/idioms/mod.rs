//! What Bevy apps ordinarily do, done to a scene.

mod copies;
mod disabling;
mod lifecycle;
mod observers;
#[cfg(feature = "avian")]
mod physics;
#[cfg(feature = "picking")]
mod picking;
mod roots;
mod scene_settings;
mod solids;

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::{geometry::*, prelude::*, spatial::*, *};

use crate::{live::with_body, support::*};

/// Runs a test under the blocking budget, and under the default one that games have.
fn with_each_budget(test: impl Fn(&mut App)) {
    for budget in [IfcBudget::BLOCKING, IfcBudget::default()] {
        println!("with {budget:?}");
        test(app().insert_resource(budget));
    }
}

/// A file whose one product, named `Shape`, is a unit cube with a corner at `x`.
fn cube_at(x: f64) -> String {
    with_body(&format!(
        "#100=IFCBLOCK(#21,1.,1.,1.);#21=IFCAXIS2PLACEMENT3D(#22,$,$);#22=IFCCARTESIANPOINT(({x:?},0.,0.));"
    ))
}

fn add_model(app: &mut App, file: impl Into<Vec<u8>>) -> Handle<IfcModel> {
    let model = IfcModel::from_bytes(file, default()).unwrap();
    app.world_mut().add_asset(model)
}

/// A sweep of this volume.
fn post(volume: f64) -> IfcSweep {
    IfcSweep(Sweep::extrusion(Profile::rectangle(1.0, 1.0), volume))
}

fn all<C: Component>(app: &mut App) -> Vec<Entity> {
    let mut query = app.world_mut().query_filtered::<Entity, With<C>>();
    query.iter(app.world()).collect()
}

fn cast(app: &mut App, from: Vec3, direction: Dir3) -> Option<RayHit> {
    let cast = move |spatial: IfcSpatial| {
        spatial.cast_ray(Ray3d::new(from, direction), f32::MAX, |_| true)
    };
    app.world_mut().run_system_once(cast).unwrap()
}

#[derive(Resource, Default)]
struct Readied(Vec<Entity>);

/// Notes each scene that becomes ready, and checks that it has meshes by then.
fn note_ready_scenes(app: &mut App) {
    app.init_resource::<Readied>();
    app.add_observer(
        |ready: On<IfcSceneReady>, tree: IfcTree, mut readied: ResMut<Readied>| {
            assert!(tree.parts(ready.scene).next().is_some());
            readied.0.push(ready.scene);
        },
    );
}
