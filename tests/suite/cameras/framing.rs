//! What the first view shows, and orthographic views.

use bevy::{input::mouse::AccumulatedMouseScroll, math::bounding::Aabb3d};

use super::*;

impl Studio {
    fn spawn_orbiter(&mut self) -> Entity {
        self.spawn((IfcCamera::default(), Projection::default()))
    }

    fn set_orthographic(&mut self, camera: Entity, orthographic: bool) {
        self.world_mut()
            .get_mut::<IfcCamera>(camera)
            .unwrap()
            .orthographic = orthographic;
        self.run(2);
    }

    /// Where a point is in a window of 1280 by 720, from -1 to 1, and its depth from 1 to 0.
    fn on_screen(&self, camera: Entity, point: Vec3) -> Vec3 {
        let mut projection = self.world().get::<Projection>(camera).unwrap().clone();
        projection.update(1280.0, 720.0);
        let seen = self
            .place(camera)
            .compute_affine()
            .inverse()
            .transform_point3(point);
        projection.get_clip_from_view().project_point3(seen)
    }
}

#[test]
fn the_first_view_leaves_out_the_site_and_stray_objects() {
    let mut studio = Studio::new(IfcBudget::BLOCKING);
    for index in 0..12 {
        studio.build(
            "IfcColumn",
            Profile::circle(0.1),
            3.0,
            Vec3::new(index as f32 - 6.0, 0.0, -4.0),
        );
    }
    support::settle(&mut studio);
    let camera = studio.spawn_orbiter();
    let alone = studio.place(camera).translation;
    for (class, radius, at) in [
        ("IfcBuildingElementProxy", 300.0, Vec3::NEG_Y * 3.0),
        ("IfcFurniture", 1.0, Vec3::X * 900.0),
        ("IfcWall", 1.0, Vec3::Z * 400.0),
    ] {
        studio.build(class, Profile::circle(radius), 1.0, at);
    }
    support::settle(&mut studio);
    let reach = |spatial: bevy_ifc::spatial::IfcSpatial| spatial.bounds(|_| true).unwrap().max.x;
    assert!(studio.world_mut().run_system_cached(reach).unwrap() > 900.0);
    let camera = studio.spawn_orbiter();
    assert!(studio.place(camera).translation.distance(alone) < 0.01);
}

#[test]
fn an_orthographic_view_keeps_the_scale_at_the_pivot_and_gives_it_back() {
    let mut studio = Studio::new(IfcBudget::BLOCKING);
    let camera = studio.spawn_orbiter();
    let centre = Vec3::new(5.0, 1.0, -4.0);
    studio
        .world_mut()
        .write_message(FrameBounds(Aabb3d::new(centre, Vec3::splat(0.5))));
    studio.update();
    let start = studio.place(camera);
    let mark = centre + start.up() * 0.4;
    let before = studio.on_screen(camera, mark);

    studio.set_orthographic(camera, true);
    let behind = mark + start.back() * 6.0;
    for point in [mark, behind] {
        let seen = studio.on_screen(camera, point);
        assert!(
            seen.xy().abs_diff_eq(before.xy(), 1e-3) && (0.0..1.0).contains(&seen.z),
            "{seen}"
        );
    }
    studio.set_orthographic(camera, false);
    assert!(studio.place(camera).translation.distance(start.translation) < 1e-3);
    assert!(studio.on_screen(camera, mark).abs_diff_eq(before, 1e-3));
}

#[test]
fn an_orthographic_view_frames_zooms_and_ends_with_orbiting() {
    let mut studio = Studio::new(IfcBudget::BLOCKING);
    let camera = studio.spawn_orbiter();
    studio.set_orthographic(camera, true);
    studio
        .world_mut()
        .write_message(LookDownAt(Aabb3d::new(Vec3::ZERO, [2.0, 3.0, 10.0])));
    studio.update();
    let north = studio.on_screen(camera, Vec3::new(0.0, -3.0, -10.0));
    assert!(
        (0.8..1.0).contains(&north.y) && north.x.abs() < 1e-3,
        "{north}"
    );

    studio
        .world_mut()
        .resource_mut::<AccumulatedMouseScroll>()
        .delta = Vec2::Y;
    studio.update();
    studio
        .world_mut()
        .resource_mut::<AccumulatedMouseScroll>()
        .delta = Vec2::ZERO;
    assert!(studio.on_screen(camera, Vec3::NEG_Z * 10.0).y > 1.1 * north.y);

    studio.hold(KeyCode::Digit3, 1);
    assert!(matches!(
        studio.world().get(camera),
        Some(Projection::Perspective(_))
    ));
    assert!(studio.place(camera).translation.y < 6.0);
}
