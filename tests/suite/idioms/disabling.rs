//! `Disabled`, and disabling components of the app's own.

use bevy::ecs::entity_disabling::Disabled;

use super::*;
use crate::drawn::*;

#[derive(Component, Clone, Default)]
#[component(storage = "SparseSet")]
struct Prefab;

fn edit_while_disabled_by<Marker: Component + Clone + Default>(app: &mut App) {
    let root = load(app, cube_at(0.0));
    let item = all::<IfcSweep>(app)[0];
    let above = Vec3::new(0.25, 20.0, -0.25);

    app.world_mut()
        .entity_mut(root)
        .insert_recursive::<Children>(Marker::default());
    *app.world_mut().get_mut::<IfcSweep>(item).unwrap() = post(5.0);
    let new_item = app.world_mut().spawn((post(2.0), Marker::default())).id();
    settle(app);
    assert_eq!(
        all::<IfcMeshPart>(app),
        [],
        "nothing that is disabled may get a part that is not"
    );
    assert_eq!(cast(app, above, Dir3::NEG_Y), None);

    app.world_mut()
        .entity_mut(root)
        .remove_recursive::<Children, Marker>();
    app.world_mut().entity_mut(new_item).remove::<Marker>();
    settle(app);
    assert_near(drawn(app, item).volume(), 5.0, 1e-6);
    assert_near(drawn(app, new_item).volume(), 2.0, 1e-6);
    assert_eq!(cast(app, above, Dir3::NEG_Y).unwrap().point.y, 5.0);
}

#[test]
fn an_edit_to_a_disabled_item_shows_once_it_is_enabled() {
    with_each_budget(edit_while_disabled_by::<Disabled>);
}

#[test]
fn a_disabling_component_in_a_sparse_set_works_the_same() {
    with_each_budget(|app| {
        app.world_mut().register_disabling_component::<Prefab>();
        edit_while_disabled_by::<Prefab>(app);
    });
}

#[test]
fn a_disabled_scene_keeps_the_origin_where_it_is() {
    with_each_budget(|app| {
        let far = load(app, cube_at(500_000.0));
        let origin = *app.world().resource::<IfcOrigin>();
        app.world_mut()
            .entity_mut(far)
            .insert_recursive::<Children>(Disabled);
        load(app, cube_at(0.0));
        assert_eq!(*app.world().resource::<IfcOrigin>(), origin);
    });
}

#[test]
fn a_root_that_is_spawned_disabled_waits_and_keeps_nothing_busy() {
    with_each_budget(|app| {
        let handle = add_model(app, cube_at(0.0));
        let root = app.world_mut().spawn((IfcScene(handle), Disabled)).id();
        settle(app);
        assert_eq!(all::<IfcProduct>(app), []);
        app.world_mut().entity_mut(root).remove::<Disabled>();
        settle(app);
        assert_near(drawn(app, root).volume(), 1.0, 1e-6);
    });
}
