//! More than one camera.

use bevy::{
    input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll},
    math::bounding::Aabb3d,
};

use super::*;

impl Studio {
    /// An active camera and an inactive one.
    fn pair(&mut self, mode: CameraMode) -> [Entity; 2] {
        [true, false].map(|is_active| {
            let view = Camera {
                is_active,
                ..default()
            };
            self.spawn((IfcCamera::new(mode), view))
        })
    }
}

#[test]
fn keys_and_the_mouse_steer_only_the_active_camera() {
    for mode in [CameraMode::Orbit, CameraMode::Fly, CameraMode::Walk] {
        for mut studio in Studio::under_each_budget() {
            let [active, inactive] = studio.pair(mode);
            studio.run(10);
            let before = [active, inactive].map(|camera| studio.place(camera));
            let world = studio.world_mut();
            world
                .resource_mut::<ButtonInput<MouseButton>>()
                .press(MouseButton::Left);
            world.resource_mut::<AccumulatedMouseMotion>().delta = Vec2::X;
            world.resource_mut::<AccumulatedMouseScroll>().delta = Vec2::Y * 0.1;
            studio.hold(KeyCode::KeyW, 5);
            assert_ne!(studio.place(active).translation, before[0].translation);
            assert_ne!(studio.place(active).rotation, before[0].rotation);
            assert_eq!(studio.place(inactive), before[1]);

            studio.hold(KeyCode::Digit2, 1);
            assert_eq!(
                [active, inactive].map(|camera| studio.mode(camera)),
                [CameraMode::Fly, mode]
            );
        }
    }
}

#[test]
fn a_held_key_passes_to_the_camera_that_becomes_active() {
    for mut studio in Studio::under_each_budget() {
        let cameras = studio.pair(CameraMode::Fly);
        studio.keyboard().press(KeyCode::KeyW);
        studio.run(2);
        for camera in cameras {
            studio
                .world_mut()
                .get_mut::<Camera>(camera)
                .unwrap()
                .is_active ^= true;
        }
        let before = cameras.map(|camera| studio.place(camera));
        studio.run(2);
        assert_eq!(studio.place(cameras[0]), before[0]);
        assert_ne!(studio.place(cameras[1]), before[1]);
    }
}

#[test]
fn framing_moves_the_active_camera_or_with_none_all() {
    for mut studio in Studio::under_each_budget() {
        let [active, inactive] = studio.pair(CameraMode::Fly);
        let before = studio.place(inactive);
        let bounds = Aabb3d::new([40.0, 0.0, 0.0], Vec3::ONE);
        studio.world_mut().write_message(FrameBounds(bounds));
        studio.update();
        assert!(studio.place(active).translation.distance(Vec3::X * 40.0) < 10.0);
        studio.world_mut().write_message(LookDownAt(bounds));
        studio.update();
        assert!(studio.place(active).forward().y < -0.999);
        assert_eq!(studio.place(inactive), before);

        studio.world_mut().despawn(active);
        studio.world_mut().write_message(LookDownAt(bounds));
        studio.update();
        assert!(studio.place(inactive).forward().y < -0.999);
    }
}
