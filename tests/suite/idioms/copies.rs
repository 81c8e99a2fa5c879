//! Cloning, and saving through reflection.

use bevy::{camera::primitives::Aabb, ecs::entity::EntityHashMap};
use bevy_world_serialization::{DynamicWorldBuilder, serde::WorldDeserializer};
use serde::de::DeserializeSeed;

use super::*;
use crate::{drawn::*, live::source};

const KINDS: &[u8] = include_bytes!("../../fixtures/kinds.ifc");

fn clone_with_children(app: &mut App, entity: Entity) -> Entity {
    app.world_mut()
        .entity_mut(entity)
        .clone_and_spawn_with_opt_out(|builder| {
            builder.linked_cloning(true);
        })
}

fn shape_below(app: &mut App, product: Entity) -> Entity {
    let part = parts(app, product)[0];
    app.world().get::<IfcMeshPart>(part).unwrap().source()
}

#[test]
fn a_cloned_product_shares_its_meshes_and_is_edited_apart() {
    with_each_budget(|app| {
        load(app, cube_at(500_000.0));
        let original = named(app, "Shape");
        let before = drawn(app, original).bounds();
        let copy = clone_with_children(app, original);
        settle(app);
        assert_eq!(parts(app, copy).len(), 1);
        assert_eq!(drawn(app, copy).bounds(), before);
        assert_eq!(app.world().resource::<Assets<Mesh>>().len(), 1);

        let item = shape_below(app, copy);
        app.world_mut().get_mut::<IfcSweep>(item).unwrap().profile = Profile::rectangle(4.0, 1.0);
        settle(app);
        assert_near(drawn(app, copy).volume(), 4.0, 1e-5);
        assert_near(drawn(app, original).volume(), 1.0, 1e-5);
    });
}

#[test]
fn a_cloned_root_keeps_its_edits_and_has_an_index_of_its_own() {
    with_each_budget(|app| {
        note_ready_scenes(app);
        let original = load(app, SAMPLE);
        let column = source(app, "West porch column");
        app.world_mut().entity_mut(column).insert(post(2.0));
        settle(app);
        let products = all::<IfcProduct>(app).len();
        let volume = drawn(app, original).volume();
        let door = named(app, "Front door");
        let door_id = app.world().get::<IfcProduct>(door).unwrap().id;

        let copy = clone_with_children(app, original);
        settle(app);
        assert_eq!(app.world().resource::<Readied>().0, [original, copy]);
        assert_eq!(all::<IfcProduct>(app).len(), 2 * products);
        assert_eq!(parts(app, copy).len(), parts(app, original).len());

        app.world_mut().despawn(original);
        settle(app);
        assert_near(drawn(app, copy).volume(), volume, 1e-6);
        let door = app
            .world()
            .get::<IfcSceneIndex>(copy)
            .unwrap()
            .by_id(door_id)
            .unwrap();
        assert_eq!(door, named(app, "Front door"));
        assert!(app.world().entity(door).contains::<FillsOpening>());
    });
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
        Aabb,
    )>()
    .register_asset_reflect::<Mesh>()
    .register_type::<Mesh3d>();
}

fn save(app: &mut App, entities: Vec<Entity>) -> String {
    let registry = app.world().resource::<AppTypeRegistry>().read();
    let builder = DynamicWorldBuilder::from_world(app.world(), &registry);
    builder
        .extract_entities(entities.into_iter())
        .build()
        .serialize(&registry)
        .unwrap()
}

/// Loads a saved world into a new app. Returns that with the root of its scene.
fn restore(text: &str, budget: IfcBudget) -> (App, Entity) {
    let mut app = app();
    register_bevy_types(app.insert_resource(budget));
    note_ready_scenes(&mut app);
    let registry = app.world().resource::<AppTypeRegistry>().clone();
    let seed = WorldDeserializer {
        type_registry: &registry.read(),
        load_from_path: &mut app.world().resource::<AssetServer>().clone(),
    };
    let saved = seed
        .deserialize(&mut ron::Deserializer::from_str(text).unwrap())
        .unwrap();
    saved
        .write_to_world(app.world_mut(), &mut EntityHashMap::default())
        .unwrap();
    settle(&mut app);
    let root = all::<IfcScene>(&mut app)[0];
    (app, root)
}

fn load_from_disk(app: &mut App, folder: &tempfile::TempDir, file: &[u8]) -> Entity {
    register_bevy_types(app);
    let path = folder.path().join("model.ifc");
    std::fs::write(&path, file).unwrap();
    let root = app.world_mut().spawn(IfcFile(path)).id();
    settle(app);
    root
}

#[test]
fn a_saved_world_comes_back_with_its_edits() {
    for (file, budget) in [(SAMPLE, IfcBudget::default()), (KINDS, IfcBudget::BLOCKING)] {
        let folder = tempfile::tempdir().unwrap();
        let mut app = app();
        let root = load_from_disk(&mut app, &folder, file);
        let item = all::<IfcSweep>(&mut app)[0];
        app.world_mut().entity_mut(item).insert(post(9.0));
        settle(&mut app);
        let entities = all::<Transform>(&mut app);
        let text = save(&mut app, entities.clone());

        let (mut restored, new_root) = restore(&text, budget);
        assert_eq!(restored.world().resource::<Readied>().0, [new_root]);
        assert_eq!(all::<Transform>(&mut restored).len(), entities.len());
        assert_eq!(
            all::<IfcSolid>(&mut restored).len(),
            all::<IfcSolid>(&mut app).len()
        );
        assert_near(
            drawn(&mut restored, new_root).volume(),
            drawn(&mut app, root).volume(),
            1e-6,
        );
        assert!(
            restored
                .world()
                .entity(new_root)
                .contains::<IfcSceneIndex>()
        );
    }
}

#[test]
fn a_root_that_was_saved_alone_spawns_its_model_again() {
    with_each_budget(|app| {
        let folder = tempfile::tempdir().unwrap();
        let root = load_from_disk(app, &folder, cube_at(0.0).as_bytes());
        let text = save(app, vec![root]);
        let (mut restored, root) = restore(&text, *app.world().resource());
        assert_eq!(restored.world().resource::<Readied>().0, [root]);
        assert_near(drawn(&mut restored, root).volume(), 1.0, 1e-6);
    });
}

#[test]
fn a_saved_world_keeps_what_the_app_has_set_and_knows_that_it_is_unsaved() {
    let folder = tempfile::tempdir().unwrap();
    let mut app = app();
    let root = load_from_disk(&mut app, &folder, cube_at(0.0).as_bytes());
    let entities = all::<Transform>(&mut app);
    let (clean, clean_root) = restore(&save(&mut app, entities.clone()), default());
    assert!(!clean.world().entity(clean_root).contains::<IfcUnsaved>());

    let wall = named(&mut app, "Shape");
    let edits = IfcPropertyEdits::default().with("Set", "Load", properties::Value::Real(1.5));
    app.world_mut().entity_mut(wall).insert(edits.clone());
    app.world_mut().entity_mut(root).insert(IfcHoldReload);
    let (mut restored, root) = restore(&save(&mut app, entities), default());
    let wall = named(&mut restored, "Shape");
    assert_eq!(restored.world().get(wall), Some(&edits));
    let root = restored.world().entity(root);
    assert!(root.contains::<IfcHoldReload>() && root.contains::<IfcUnsaved>());
}

#[test]
fn a_saved_walk_keeps_its_goal() {
    let mut app = app();
    register_bevy_types(app.add_plugins(IfcRoutesPlugin));
    let walker = app.world_mut().spawn(IfcWalkTo::new(Vec3::splat(7.5))).id();
    assert!(save(&mut app, vec![walker]).contains("Point((7.5, 7.5, 7.5))"));
}

#[test]
fn a_world_with_the_settings_and_the_budget_of_an_earlier_release_opens() {
    let text = r#"(
        resources: {
            "bevy_ifc::background::budget::IfcBudget":
                (time: (secs: 0, nanos: 9000000), mesh_bytes: 1000000, wait: false, gradual_despawn: true),
        },
        entities: {
            4294967200: (components: {
                "bevy_ifc::scene::file::IfcFile": ("assets/sample.ifc"),
                "bevy_ifc::scene::overrides::IfcSceneSettings": (
                    tolerance: None, shown: None, hidden_classes: Some(["IfcRoof"]), class_colors: None,
                    placement: SharedOrigin,
                ),
            }),
        },
    )"#;
    let (app, root) = restore(text, default());
    assert_eq!(app.world().resource::<IfcBudget>().time.as_millis(), 9);
    let settings = IfcSceneSettings::default().with_hidden_classes(["IfcRoof"]);
    assert_eq!(app.world().get(root), Some(&settings));
}

/// Saved worlds have the lists of B-reps as reflection writes a `Vec`.
#[test]
fn the_lists_of_a_brep_read_what_reflection_writes_and_a_clone_is_edited_apart() {
    use bevy::reflect::{Reflectable, serde::TypedReflectSerializer};
    use bevy_ifc::geometry::{Bound, List};

    fn read_back<T>(list: &List<T>, registry: &AppTypeRegistry) -> List<T>
    where
        T: Clone + serde::de::DeserializeOwned,
        Vec<T>: Reflectable,
    {
        registry.write().register::<(Vec<T>, Bound)>();
        let registry = registry.read();
        ron::from_str(&ron::to_string(&TypedReflectSerializer::new(&**list, &registry)).unwrap())
            .unwrap()
    }
    let mut app = app();
    load(&mut app, SAMPLE);
    load(&mut app, include_bytes!("../../fixtures/kinds.ifc"));
    let world = app.world_mut();
    let registry = world.resource::<AppTypeRegistry>().clone();
    let mut breps = world.query::<&IfcBrep>();
    assert!(
        breps
            .iter(world)
            .any(|brep| brep.edges.iter().any(|edge| edge.curve.is_some()))
    );
    for brep in breps.iter(world) {
        let mut copy = brep.clone();
        copy.vertices = read_back(&brep.vertices, &registry);
        copy.edges = read_back(&brep.edges, &registry);
        copy.surfaces = read_back(&brep.surfaces, &registry);
        copy.faces = read_back(&brep.faces, &registry);
        assert_eq!(copy, *brep);

        let mut clone = brep.clone();
        clone.faces.pop();
        assert_eq!(clone.faces.len() + 1, brep.faces.len());
    }
}
