//! Observers that decorate a scene as it is spawned, and events that bubble.

use super::*;
use crate::drawn::*;

#[test]
fn a_shape_that_an_observer_spawns_is_meshed() {
    with_each_budget(|app| {
        app.add_observer(|added: On<Add, IfcProduct>, mut commands: Commands| {
            commands.spawn((post(5.0), ChildOf(added.entity)));
        });
        let root = load(app, cube_at(0.0));
        assert_near(drawn(app, root).volume(), 6.0, 1e-6);
    });
}

#[test]
fn an_observer_of_parts_can_edit_another_item() {
    with_each_budget(|app| {
        let other = app.world_mut().spawn(post(1.0)).id();
        settle(app);
        app.add_observer(
            move |_: On<Add, IfcMeshPart>, mut sweeps: Query<&mut IfcSweep>| {
                *sweeps.get_mut(other).unwrap() = post(7.0);
            },
        );
        load(app, cube_at(0.0));
        assert_near(drawn(app, other).volume(), 7.0, 1e-6);
    });
}

#[test]
fn an_observer_can_replace_a_shape_and_restyle_a_product() {
    with_each_budget(|app| {
        app.add_observer(
            |added: On<Add, IfcItem>, tree: IfcTree, mut commands: Commands| {
                commands.entity(added.entity).insert(post(3.0));
                let (product, _) = tree.product(added.entity).unwrap();
                commands.entity(product).insert(IfcStyle(Srgba::RED.into()));
            },
        );
        let root = load(app, cube_at(0.0));
        assert_near(drawn(app, root).volume(), 3.0, 1e-6);
        let part = parts(app, root)[0];
        assert_eq!(
            app.world().get::<IfcAppearance>(part).unwrap().style.color,
            Srgba::RED
        );
    });
}

#[test]
fn an_opening_that_an_observer_spawns_cuts() {
    with_each_budget(|app| {
        app.add_observer(
            |added: On<Add, IfcSweep>,
             items: Query<&IfcItem>,
             tree: IfcTree,
             mut commands: Commands| {
                if !items.contains(added.entity) {
                    return;
                }
                let (wall, _) = tree.product(added.entity).unwrap();
                let body = IfcRepresentation::new(
                    RepresentationIdentifier::Body,
                    RepresentationType::SweptSolid,
                );
                commands.spawn((
                    IfcProduct::new("IfcOpeningElement"),
                    VoidsElement(wall),
                    ChildOf(wall),
                    children![(body, children![post(2.0)])],
                ));
            },
        );
        let root = load(app, cube_at(0.0));
        assert_near(drawn(app, root).volume(), 0.75, 1e-3);
    });
}

#[test]
fn an_observer_can_despawn_what_is_being_spawned() {
    with_each_budget(|app| {
        app.add_observer(
            |added: On<Add, IfcProduct>, products: Query<&IfcProduct>, mut commands: Commands| {
                if products.get(added.entity).unwrap().class.is_a("IfcWall") {
                    commands.entity(added.entity).despawn();
                }
            },
        );
        let root = load(app, SAMPLE);
        assert_eq!(app.world().get(root), Some(&IfcSceneStatus::Ready));
        let mut products = app.world_mut().query::<&IfcProduct>();
        assert!(
            products
                .iter(app.world())
                .all(|product| !product.class.is_a("IfcWall"))
        );
        assert!(parts(app, root).len() > 20);
    });
}

#[test]
fn events_name_their_scene_at_every_step_up() {
    #[derive(Resource, Default)]
    struct Heard(Vec<(&'static str, Option<Entity>)>);

    with_each_budget(|app| {
        app.init_resource::<Heard>();
        let level = app
            .world_mut()
            .spawn((Transform::default(), Visibility::default()))
            .observe(|event: On<IfcSceneReady>, mut heard: ResMut<Heard>| {
                heard.0.push(("ready", Some(event.scene)))
            })
            .observe(|event: On<IfcSceneFailed>, mut heard: ResMut<Heard>| {
                heard.0.push(("failed", Some(event.scene)))
            })
            .observe(|event: On<IfcMeshed>, mut heard: ResMut<Heard>| {
                heard.0.push(("meshed", event.scene))
            })
            .id();
        let handle = add_model(app, cube_at(0.0));
        let good = app
            .world_mut()
            .spawn((IfcScene(handle), ChildOf(level)))
            .id();
        let bad = app
            .world_mut()
            .spawn((IfcFile("no such file.ifc".into()), ChildOf(level)))
            .id();
        app.world_mut().spawn((post(1.0), ChildOf(level)));
        settle(app);

        let mut heard = app.world_mut().remove_resource::<Heard>().unwrap().0;
        heard.sort();
        assert_eq!(
            heard,
            [
                ("failed", Some(bad)),
                ("meshed", None),
                ("meshed", Some(good)),
                ("ready", Some(good))
            ]
        );
    });
}
