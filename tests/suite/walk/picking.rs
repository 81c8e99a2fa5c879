use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_ifc::{
    IfcBudget, IfcSweep, IfcTree,
    spatial::{IfcSpatial, RayHit},
};

use super::boxes;
use crate::support::{self, SAMPLE, load, named, settle};

fn app() -> App {
    support::app()
}

/// The first hit beyond a distance on the way down from a point, and its product.
fn look_down(app: &mut App, from: Vec3, beyond: f32) -> Option<(RayHit, Entity)> {
    let cast = move |spatial: IfcSpatial, tree: IfcTree| {
        let hit = spatial.cast_ray(Ray3d::new(from, Dir3::NEG_Y), 100.0, |hit| {
            hit.distance > beyond
        })?;
        Some((hit, tree.product(hit.part)?.0))
    };
    app.world_mut().run_system_once(cast).unwrap()
}

fn height_below(app: &mut App, from: Vec3) -> Option<i32> {
    look_down(app, from, 0.0).map(|(hit, _)| (hit.point.y * 100.0).round() as i32)
}

#[test]
fn finds_the_nearest_accepted_hit_on_either_side() {
    let mut app = app();
    load(
        &mut app,
        boxes(&[
            ("IFCSLAB", [-1.0, -1.0, 0.0], [1.0; 3]),
            ("IFCSLAB", [-1.0, -1.0, 2.0], [1.0, 1.0, 3.0]),
        ]),
    );
    for (beyond, height, name, is_back_face) in [
        (0.0, 3.0, "1", false),
        (2.5, 2.0, "1", true),
        (3.5, 1.0, "0", false),
    ] {
        let (hit, product) = look_down(&mut app, Vec3::Y * 5.0, beyond).unwrap();
        assert!(
            hit.point.abs_diff_eq(Vec3::Y * height, 1e-5) && hit.normal.abs_diff_eq(Vec3::Y, 1e-5)
        );
        assert_eq!(
            (product, hit.is_back_face),
            (named(&mut app, name), is_back_face)
        );
    }
    assert_eq!(height_below(&mut app, Vec3::Y * 104.0), None);
    assert_eq!(height_below(&mut app, Vec3::NAN), None);
}

#[test]
fn follows_edits_moves_hiding_and_despawns() {
    let mut app = app();
    let root = load(&mut app, SAMPLE);
    let (slab, from) = (
        named(&mut app, "Ground floor slab"),
        Vec3::new(2.5, 2.0, -3.0),
    );
    assert_eq!(height_below(&mut app, from), Some(0));

    app.world_mut()
        .get_mut::<Transform>(slab)
        .unwrap()
        .translation
        .y += 0.5;
    settle(&mut app);
    assert_eq!(height_below(&mut app, from), Some(50));

    let part = look_down(&mut app, from, 0.0).unwrap().0.part;
    let item = app.world().get::<ChildOf>(part).unwrap().parent();
    let mut sweep = app.world_mut().get_mut::<IfcSweep>(item).unwrap();
    let bevy_ifc::geometry::SweepPath::Extrusion { depth, .. } = &mut sweep.path else {
        panic!()
    };
    *depth *= 2.0;
    settle(&mut app);
    assert_eq!(height_below(&mut app, from), Some(72));

    for (visibility, height) in [
        (Visibility::Hidden, None),
        (Visibility::Inherited, Some(72)),
    ] {
        app.world_mut().entity_mut(slab).insert(visibility);
        assert_eq!(height_below(&mut app, from), height);
    }
    app.world_mut().despawn(root);
    assert_eq!(height_below(&mut app, from), None);
    load(&mut app, SAMPLE);
    assert_eq!(height_below(&mut app, from), Some(0));
}

#[test]
fn catches_up_with_many_moves_in_portions() {
    let mut app = app();
    let posts: Vec<_> = (0..300)
        .map(f64::from)
        .map(|x| ("IFCCOLUMN", [x, -0.2, 0.0], [x + 0.5, 0.2, 1.0]))
        .collect();
    let root = load(&mut app, boxes(&posts));
    app.world_mut().resource_mut::<IfcBudget>().time = default();
    let is_current = |app: &mut App| {
        app.world_mut()
            .run_system_once(|it: IfcSpatial| it.is_current())
            .unwrap()
    };
    for round in 1..=6 {
        app.world_mut()
            .get_mut::<Transform>(root)
            .unwrap()
            .translation
            .y += 1.0;
        app.update();
        assert!(!is_current(&mut app));
        while !is_current(&mut app) {
            app.update();
        }
        for x in (0..300).step_by(7) {
            assert_eq!(
                height_below(&mut app, Vec3::new(x as f32 + 0.25, 20.0, 0.0)),
                Some(100 + 100 * round)
            );
        }
    }
    let bounds = app
        .world_mut()
        .run_system_once(|it: IfcSpatial| it.bounds(|_| true))
        .unwrap()
        .unwrap();
    assert!(
        bounds.min.abs_diff_eq(Vec3A::new(0.0, 6.0, -0.2), 0.01),
        "{bounds:?}"
    );
    assert!(
        bounds.max.abs_diff_eq(Vec3A::new(299.5, 7.0, 0.2), 0.01),
        "{bounds:?}"
    );
}
