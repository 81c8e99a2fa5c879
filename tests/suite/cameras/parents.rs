//! A camera below a parent that is moved, turned and scaled.

use bevy::math::bounding::Aabb3d;

use super::*;

impl Studio {
    /// A camera with no parent, and one with the same pose in the world below a rig. Returns them, and the rig.
    fn spawn_twins(&mut self, mode: CameraMode) -> ([Entity; 2], Entity) {
        let pose = Transform::from_xyz(-1.0, 1.6, 2.0).looking_to(Vec3::X, Vec3::Y);
        let parent = Transform::from_xyz(30.0, -4.0, 7.0)
            .looking_to(Vec3::new(1.0, 0.3, 2.0), Vec3::Y)
            .with_scale(Vec3::splat(2.0));
        let local = GlobalTransform::from(pose).reparented_to(&parent.into());
        let rig = self.spawn(parent);
        let free = self.spawn((IfcCamera::new(mode), pose));
        let child = self.spawn((IfcCamera::new(mode), local, ChildOf(rig)));
        self.run(10);
        ([free, child], rig)
    }

    fn world_pose(&self, camera: Entity) -> Transform {
        let pose = self.world().get::<GlobalTransform>(camera);
        pose.unwrap().compute_transform()
    }

    #[track_caller]
    fn assert_together(&self, cameras: [Entity; 2]) {
        let [free, child] = cameras.map(|camera| self.world_pose(camera));
        assert!(
            free.translation.distance(child.translation) < 0.01
                && free.rotation.angle_between(child.rotation) < 0.01,
            "{child:?} is not {free:?}"
        );
    }
}

#[test]
fn a_child_camera_flies_and_frames_as_a_free_one_does() {
    let mut studio = Studio::new(IfcBudget::default());
    let (cameras, _) = studio.spawn_twins(CameraMode::Fly);
    studio.hold(KeyCode::Space, 10);
    assert!(studio.world_pose(cameras[1]).translation.y > 3.0);
    studio.assert_together(cameras);

    let bounds = Aabb3d::new(Vec3::new(2.0, 1.0, 0.0), Vec3::ONE);
    studio.world_mut().write_message(LookDownAt(bounds));
    studio.run(2);
    assert!(studio.world_pose(cameras[1]).forward().y < -0.999);
    studio.assert_together(cameras);
}

#[test]
fn a_child_camera_walks_on_the_floor_and_is_stopped_by_the_wall() {
    let mut studio = Studio::new(IfcBudget::default());
    let (cameras, _) = studio.spawn_twins(CameraMode::Walk);
    studio.hold(KeyCode::KeyW, 120);
    let eye = studio.world_pose(cameras[1]).translation;
    assert!(eye.abs_diff_eq(Vec3::new(5.68, 1.6, 2.0), 0.02), "{eye}");
    studio.assert_together(cameras);
}

#[test]
fn a_moving_parent_carries_a_walker_who_keeps_its_pace() {
    let mut studio = Studio::new(IfcBudget::default());
    let (cameras, rig) = studio.spawn_twins(CameraMode::Walk);
    studio.keyboard().press(KeyCode::KeyW);
    for _ in 0..40 {
        let mut parent = studio.world_mut().get_mut::<Transform>(rig).unwrap();
        parent.translation.z -= 0.05;
        studio.update();
    }
    let [free, child] = cameras.map(|camera| studio.world_pose(camera).translation);
    assert!(free.x > 2.0, "{free}");
    assert!(child.abs_diff_eq(free - 2.0 * Vec3::Z, 0.01), "{child}");
}
