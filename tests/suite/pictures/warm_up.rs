//! Pipelines that compile while a file is read.

use bevy::{
    prelude::*,
    render::{RenderApp, render_resource::PipelineCache},
};
use bevy_ifc::{render::*, *};

use super::{scenes::block, stage::Stage};
use crate::support::file;

fn pipelines(stage: &Stage) -> usize {
    let world = stage.studio.app.sub_app(RenderApp).world();
    world.resource::<PipelineCache>().pipelines().count()
}

fn meshes_that_are_no_parts(stage: &mut Stage) -> usize {
    let world = stage.studio.app.world_mut();
    let mut meshes = world.query_filtered::<(), (With<Mesh3d>, Without<IfcMeshPart>)>();
    meshes.iter(world).count()
}

#[test]
fn the_first_part_finds_its_pipelines_compiled_and_nothing_of_the_warm_up_stays() {
    let mut stage = Stage::new(IfcFinishPlugin, "");
    stage.look(vec3(3.0, 2.0, 4.0), Vec3::ZERO);
    stage.studio.draw_until_ready().unwrap();
    let at_first = pipelines(&stage);

    let world = stage.studio.app.world_mut();
    let coming = world.resource::<Assets<IfcModel>>().reserve_handle();
    world.spawn(IfcScene(coming.clone()));
    for _ in 0..5 {
        stage.studio.draw();
    }
    let warmed_up = pipelines(&stage);
    assert!(warmed_up > at_first);

    let wall = block(100, "IFCWALL", "Wall", Vec3::ZERO, Vec3::ONE);
    let model = IfcModel::from_bytes(file(&wall), default()).unwrap();
    let world = stage.studio.app.world_mut();
    let mut models = world.resource_mut::<Assets<IfcModel>>();
    models.insert(&coming, model).unwrap();
    stage.studio.draw_until_ready().unwrap();
    assert_eq!(pipelines(&stage), warmed_up);
    assert_eq!(meshes_that_are_no_parts(&mut stage), 0);
}
