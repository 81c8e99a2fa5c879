//! Made-up fingers.

use bevy::input::{InputPlugin, touch::TouchPhase};

use super::*;

impl Studio {
    /// A camera that looks at the origin, in a view of 1000 by 600 pixels.
    fn with_touch(mode: CameraMode) -> (Self, Entity) {
        let mut studio = Self::new(IfcBudget::BLOCKING);
        studio.add_plugins(InputPlugin);
        let view = Rect::new(0.0, 0.0, 1000.0, 600.0);
        studio.world_mut().resource_mut::<IfcInputCapture>().view = Some(view);
        let place = Transform::from_xyz(0.0, 1.6, 3.0).looking_at(Vec3::ZERO, Vec3::Y);
        let camera = studio.spawn((IfcCamera::new(mode), place));
        studio.run(10);
        (studio, camera)
    }

    fn touch(&mut self, phase: TouchPhase, fingers: &[Vec2]) {
        for (id, position) in (0..).zip(fingers.iter().copied()) {
            self.world_mut().write_message(TouchInput {
                phase,
                position,
                window: Entity::PLACEHOLDER,
                force: None,
                id,
            });
        }
        self.update();
    }

    /// The fingers rest for a second before they are lifted.
    fn swipe(&mut self, from: &[Vec2], to: &[Vec2]) {
        self.touch(TouchPhase::Started, from);
        self.touch(TouchPhase::Moved, to);
        self.run(20);
        self.touch(TouchPhase::Ended, to);
    }
}

#[test]
fn one_finger_turns_around_what_it_is_on_and_two_zoom_by_their_spread() {
    let (mut studio, camera) = Studio::with_touch(CameraMode::Orbit);
    let start = studio.place(camera);
    studio.swipe(&[vec2(500.0, 300.0)], &[vec2(550.0, 300.0)]);
    let turned = studio.place(camera);
    assert!((turned.rotation.angle_between(start.rotation) - 0.3).abs() < 0.01);
    assert!((turned.translation.length() - start.translation.length()).abs() < 0.01);

    let close = [vec2(450.0, 300.0), vec2(550.0, 300.0)];
    studio.swipe(&close, &[vec2(400.0, 300.0), vec2(600.0, 300.0)]);
    let zoomed = studio.place(camera).translation;
    assert!(zoomed.distance(turned.translation / 2.0) < 0.01, "{zoomed}");
}

#[test]
fn a_finger_on_the_left_walks_until_it_is_lifted_and_one_on_the_right_looks() {
    let (mut studio, camera) = Studio::with_touch(CameraMode::Walk);
    let start = studio.place(camera);
    studio.swipe(&[vec2(100.0, 400.0)], &[vec2(100.0, 330.0)]);
    studio.run(20);
    let walked = studio.place(camera);
    assert!(start.translation.z - walked.translation.z > 1.0);
    assert_eq!(walked.rotation, start.rotation);

    studio.swipe(&[vec2(800.0, 300.0)], &[vec2(900.0, 300.0)]);
    let looked = studio.place(camera);
    assert!(looked.translation.distance(walked.translation) < 0.01);
    assert!(looked.forward().x > 0.2);
}

#[test]
fn a_finger_on_a_panel_does_not_steer() {
    let (mut studio, camera) = Studio::with_touch(CameraMode::Orbit);
    let start = studio.place(camera);
    studio.swipe(&[vec2(1100.0, 300.0)], &[vec2(500.0, 300.0)]);
    assert_eq!(studio.place(camera), start);
}
