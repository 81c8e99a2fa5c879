//! A scene that gives up what only editing needs.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::{spatial::*, *};

use crate::{drawn::parts, support::*};

fn count<T: Component>(app: &mut App) -> usize {
    app.world_mut().query::<&T>().iter(app.world()).count()
}

fn meshes(app: &mut App) -> Vec<(Entity, AssetId<Mesh>)> {
    let mut parts = app.world_mut().query::<(Entity, &Mesh3d)>();
    let mut meshes: Vec<_> = parts
        .iter(app.world())
        .map(|(part, mesh)| (part, mesh.id()))
        .collect();
    meshes.sort();
    meshes
}

fn model(app: &App, root: Entity) -> IfcModel {
    app.world()
        .get::<IfcSceneIndex>(root)
        .unwrap()
        .model()
        .clone()
}

#[test]
fn freezing_keeps_the_meshes_and_frees_the_shapes_and_the_file() {
    for budget in [IfcBudget::BLOCKING, IfcBudget::default()] {
        let mut app = app();
        app.insert_resource(budget);
        let root = load(&mut app, SAMPLE);
        let before = meshes(&mut app);
        let original = app.world().get::<IfcScene>(root).unwrap().id();
        let column = named(&mut app, "West porch column");
        let id = app.world().get::<IfcProduct>(column).unwrap().id;
        let materials = model(&app, root).materials(id);
        let mut sweeps = app.world_mut().query_filtered::<&IfcItem, With<IfcSweep>>();
        let sweep = sweeps.iter(app.world()).next().unwrap().id;

        app.world_mut().entity_mut(root).insert(IfcFrozen);
        settle(&mut app);
        app.update();

        assert_eq!(meshes(&mut app), before);
        assert_eq!(count::<IfcSweep>(&mut app) + count::<IfcBrep>(&mut app), 0);
        assert!(
            !app.world()
                .resource::<Assets<IfcModel>>()
                .contains(original)
        );
        assert_eq!(
            model(&app, root).record_text(sweep),
            Some(format!("{sweep}=IFCEXTRUDEDAREASOLID();"))
        );
        assert!(!materials.is_empty());
        assert_eq!(model(&app, root).materials(id), materials);
        let index = app.world().get::<IfcSceneIndex>(root).unwrap();
        assert_eq!(index.by_id(id), Some(column));
        assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
    }
}

#[test]
fn a_scene_that_is_spawned_frozen_is_whole_and_can_be_moved_and_hit() {
    let mut live = app();
    load(&mut live, SAMPLE);

    let mut app = app();
    let handle = app
        .world_mut()
        .add_asset(IfcModel::from_bytes(SAMPLE, default()).unwrap());
    app.world_mut().spawn((IfcScene(handle), IfcFrozen));
    settle(&mut app);
    assert_eq!(count::<IfcSweep>(&mut app), 0);
    assert_eq!(count::<IfcSolid>(&mut app), count::<IfcSolid>(&mut live));

    let column = named(&mut app, "West porch column");
    app.world_mut()
        .get_mut::<Transform>(column)
        .unwrap()
        .translation
        .y += 100.0;
    settle(&mut app);
    let parts = parts(&mut app, column);
    let hit_from_above = move |spatial: IfcSpatial, tree: IfcTree| {
        let bounds = tree.bounds(parts.clone())?;
        let above = Vec3::from(bounds.min.midpoint(bounds.max)).with_y(200.0);
        let hit = spatial.cast_ray(Ray3d::new(above, Dir3::NEG_Y), 101.0, |_| true)?;
        Some(tree.product(hit.part)?.0)
    };
    assert_eq!(
        app.world_mut().run_system_once(hit_from_above).unwrap(),
        Some(column)
    );
}
