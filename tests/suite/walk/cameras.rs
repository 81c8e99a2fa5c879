use bevy::{
    input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll},
    math::bounding::Aabb3d,
    prelude::*,
};
use bevy_ifc::camera::*;

use super::{Visit, boxes};
use crate::support::{self, SAMPLE};

/// The box around the corners of `bounds` in a window of 1280 by 720.
fn on_screen(visit: &Visit, bounds: Aabb3d) -> Rect {
    let corners = (0..8).map(|it| {
        Vec3A::select(
            BVec3A::new(it & 1 > 0, it & 2 > 0, it & 4 > 0),
            bounds.min,
            bounds.max,
        )
    });
    let seen = corners.map(|corner| {
        visit
            .get::<Transform>()
            .compute_affine()
            .inverse()
            .transform_point3a(corner)
    });
    let scale = Vec2::new(-360.0, 360.0) / std::f32::consts::FRAC_PI_8.tan();
    seen.map(|it| Vec2::new(640.0, 360.0) + it.xy() / it.z * scale)
        .fold(Rect::EMPTY, |all, it| all.union_point(it))
}

fn hold(visit: &mut Visit, key: KeyCode, seconds: f32) {
    visit
        .app
        .world_mut()
        .resource_mut::<ButtonInput<KeyCode>>()
        .press(key);
    visit.wait(seconds);
    visit
        .app
        .world_mut()
        .resource_mut::<ButtonInput<KeyCode>>()
        .reset_all();
    visit.app.update();
}

#[test]
fn frames_the_model_and_any_box_within_the_free_view() {
    let mut visit = Visit::new(
        boxes(&[("IFCWALL", [10.0, 0.0, 0.0], [30.0, 2.0, 5.0])]),
        CameraMode::Orbit,
        20,
    );
    let fills = |seen: Rect, view: Rect| {
        view.union(seen) == view && (seen.size() / view.size()).max_element() > 0.6
    };
    let wall = Aabb3d::new([20.0, 2.5, -1.0], [10.0, 2.5, 1.0]);
    assert!(fills(
        on_screen(&visit, wall),
        Rect::new(0.0, 0.0, 1280.0, 720.0)
    ));

    let (view, other) = (
        Rect::new(400.0, 50.0, 1200.0, 720.0),
        Aabb3d::new([-3.0, 1.0, 8.0], [2.0, 0.5, 1.0]),
    );
    visit.app.world_mut().resource_mut::<IfcInputCapture>().view = Some(view);
    visit.send(FrameBounds(other));
    assert!(fills(on_screen(&visit, other), view));
    visit.send(LookDownAt(wall));
    assert!(fills(on_screen(&visit, wall), view) && visit.get::<Transform>().forward().y < -0.999);
}

#[test]
fn leaves_a_camera_where_the_app_has_put_it() {
    let (mut app, chosen) = (support::stepped_app(), Transform::from_xyz(1.0, 2.0, 3.0));
    let camera = app
        .add_plugins(IfcCameraPlugin)
        .world_mut()
        .spawn((IfcCamera::default(), chosen))
        .id();
    app.update();
    support::load(&mut app, SAMPLE);
    app.update();
    assert_eq!(app.world().get(camera), Some(&chosen));
}

#[test]
fn switching_modes_keeps_the_view() {
    let mut visit = Visit::at([2.5, 3.0, 0.0], 20);
    visit
        .edit::<Transform>()
        .look_to(Vec3::new(1.0, -0.3, 0.5), Vec3::Y);
    let before = *visit.get::<Transform>();
    for (key, mode) in [
        (KeyCode::Digit1, CameraMode::Orbit),
        (KeyCode::Digit2, CameraMode::Fly),
        (KeyCode::Digit3, CameraMode::Walk),
    ] {
        hold(&mut visit, key, 0.1);
        let now = visit.get::<Transform>();
        assert_eq!(
            (visit.get::<IfcCamera>().mode, now.rotation),
            (mode, before.rotation)
        );
        assert!(now.translation.abs_diff_eq(before.translation, 1e-3));
    }
}

#[test]
fn captured_input_does_not_move_the_camera() {
    for mode in [CameraMode::Orbit, CameraMode::Fly, CameraMode::Walk] {
        let mut visit = Visit::new(SAMPLE, mode, 20);
        for is_captured in [true, false] {
            let (before, world) = (*visit.get::<Transform>(), visit.app.world_mut());
            let capture = world.resource_mut::<IfcInputCapture>().into_inner();
            (capture.pointer, capture.keyboard) = (is_captured, is_captured);
            world
                .resource_mut::<ButtonInput<MouseButton>>()
                .press(MouseButton::Left);
            world.resource_mut::<AccumulatedMouseMotion>().delta = Vec2::X;
            world.resource_mut::<AccumulatedMouseScroll>().delta = Vec2::Y * 0.1;
            hold(&mut visit, KeyCode::KeyW, 0.3);
            let now = visit.get::<Transform>();
            assert_eq!(
                (
                    now.translation == before.translation,
                    now.rotation == before.rotation
                ),
                (is_captured, is_captured)
            );
        }
    }
}
