//! Roots that are below a parent, moved, scaled or moving.

use std::f32::consts::FRAC_PI_2;

use super::*;
use crate::live::meshed_by;

#[test]
fn rays_meet_a_root_where_its_parent_has_put_it() {
    with_each_budget(|app| {
        let place =
            Transform::from_xyz(10.0, 1.0, 0.0).with_rotation(Quat::from_rotation_y(FRAC_PI_2));
        let level = app.world_mut().spawn((place, Visibility::default())).id();
        let handle = add_model(app, cube_at(0.0));
        let scale = Transform::from_scale(Vec3::new(2.0, 3.0, 2.0));
        app.world_mut()
            .spawn((IfcScene(handle), scale, ChildOf(level)));
        settle(app);

        let hit = cast(app, Vec3::new(9.0, 10.0, -1.0), Dir3::NEG_Y).unwrap();
        assert!((hit.distance - 6.0).abs() < 1e-4 && hit.normal.abs_diff_eq(Vec3::Y, 1e-5));
        let bounds = app
            .world_mut()
            .run_system_once(|spatial: IfcSpatial| spatial.bounds(|_| true));
        let bounds = bounds.unwrap().unwrap();
        assert!(
            bounds.min.abs_diff_eq(Vec3A::new(8.0, 1.0, -2.0), 0.02),
            "{bounds:?}"
        );
        assert!(
            bounds.max.abs_diff_eq(Vec3A::new(10.0, 4.0, 0.0), 0.02),
            "{bounds:?}"
        );
    });
}

#[test]
fn a_root_that_moves_in_every_frame_is_hit_where_it_is() {
    with_each_budget(|app| {
        let root = load(app, SAMPLE);
        settle(app);
        let above = Vec3::new(3.0, 50.0, -3.0);
        let still = cast(app, above, Dir3::NEG_Y).unwrap();
        // One part in each frame is all that the index may now do.
        let mut budget = IfcBudget::default();
        budget.time = default();
        app.insert_resource(budget);

        for frame in 1..20 {
            let place = Transform::from_xyz(frame as f32 * 7.0, 0.0, 0.0)
                .with_rotation(Quat::from_rotation_y(frame as f32 * 0.3));
            let meshed = meshed_by(app, |world| {
                world.entity_mut(root).insert(place);
            });
            assert_eq!(meshed, []);
            let hit = cast(app, place * above, Dir3::NEG_Y).unwrap();
            assert_eq!(hit.part, still.part);
            assert!((hit.distance - still.distance).abs() < 1e-3);
        }
    });
}

#[test]
fn a_product_that_moves_within_a_moving_root_is_followed() {
    with_each_budget(|app| {
        let root = load(app, cube_at(0.0));
        settle(app);
        let product = named(app, "Shape");
        app.world_mut()
            .entity_mut(root)
            .insert(Transform::from_xyz(10.0, 0.0, 0.0));
        app.world_mut()
            .entity_mut(product)
            .insert(Transform::from_xyz(5.0, 0.0, 0.0));
        settle(app);
        assert!(cast(app, Vec3::new(15.5, 5.0, -0.5), Dir3::NEG_Y).is_some());
    });
}
