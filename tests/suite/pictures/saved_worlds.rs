//! A world with looks that is saved through reflection, and loaded into another app.

use bevy::{ecs::entity::EntityHashMap, prelude::*};
use bevy_ifc::{render::*, *};
use bevy_world_serialization::DynamicWorldBuilder;

use super::{scenes::*, stage::*};
use crate::support::file;

fn count<C: Component>(stage: &mut Stage) -> usize {
    let world = stage.studio.app.world_mut();
    world.query::<&C>().iter(world).count()
}

/// What an app with Bevy's default features has registered.
fn register_bevy_types(app: &mut App) {
    app.register_type::<(
        Transform,
        GlobalTransform,
        Visibility,
        ChildOf,
        Children,
        Name,
    )>()
    .register_type::<(Mesh3d, DirectionalLight)>();
}

#[test]
fn a_saved_world_keeps_its_outline_and_section_and_gets_no_second_sun_or_batches() {
    let plugins = (IfcLookPlugins, IfcBatchingPlugin, register_bevy_types);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("piers.ifc");
    std::fs::write(&path, file(&piers())).unwrap();
    let section = IfcSection::inside(IfcSectionBox::new(Vec3::ZERO, Vec3::splat(50.0)));
    let view = |stage: &mut Stage| {
        stage
            .look(at(8.0, -150.0, 40.0), at(8.0, 7.0, 0.0))
            .picture();
        [
            count::<Mesh3d>(stage),
            count::<DirectionalLight>(stage),
            count::<IfcOutlined>(stage),
        ]
    };

    let mut stage = Stage::empty(default(), plugins);
    stage.studio.app.world_mut().spawn(IfcFile(path));
    stage.studio.settle();
    stage.set(section).part("Pier 1").insert(IfcOutlined);
    let before = view(&mut stage);
    let world = stage.studio.app.world_mut();
    let mut placed = world.query_filtered::<Entity, (With<GlobalTransform>, Without<Camera>)>();
    let saved = DynamicWorldBuilder::from_world(world, &world.resource::<AppTypeRegistry>().read())
        .deny_all_resources()
        .allow_resource::<IfcSection>()
        .extract_entities(placed.iter(world))
        .extract_resources()
        .build();
    drop(stage);

    let mut stage = Stage::empty(default(), plugins);
    let world = stage.studio.app.world_mut();
    saved
        .write_to_world(world, &mut EntityHashMap::default())
        .unwrap();
    assert_eq!(view(&mut stage), before);
    assert!(stage.part("Pier 1").contains::<IfcOutlined>());
    assert_eq!(*stage.studio.app.world().resource::<IfcSection>(), section);
}
