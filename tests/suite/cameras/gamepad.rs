//! A made-up gamepad.

use super::*;

impl Studio {
    fn plug_in(&mut self) {
        self.spawn(Gamepad::default());
    }

    fn gamepad(&mut self) -> Mut<'_, Gamepad> {
        let world = self.world_mut();
        world.query::<&mut Gamepad>().single_mut(world).unwrap()
    }

    /// Pushes a stick for a second.
    fn push(&mut self, axis: GamepadAxis, value: f32) {
        self.gamepad().analog_mut().set(axis, value);
        self.run(20);
        self.gamepad().analog_mut().set(axis, 0.0);
        self.update();
    }

    fn tap(&mut self, button: GamepadButton) {
        self.gamepad().digital_mut().press(button);
        self.update();
        self.gamepad().digital_mut().reset_all();
        self.update();
    }

    /// How far a camera flies forwards while the left stick is pushed.
    fn flight(&mut self, camera: Entity, push: f32) -> f32 {
        let start = self.place(camera);
        self.push(GamepadAxis::LeftStickY, push);
        (self.place(camera).translation - start.translation).dot(*start.forward())
    }
}

#[test]
fn the_sticks_move_and_look_by_how_far_they_are_pushed() {
    for mut studio in Studio::under_each_budget() {
        let camera = studio.spawn(IfcCamera::new(CameraMode::Fly));
        studio.plug_in();
        let [full, half, drift] = [1.0, 0.575, 0.1].map(|push| studio.flight(camera, push));
        assert!(
            (full - 4.0).abs() < 0.2 && (half - full / 2.0).abs() < 0.01,
            "{full} {half}"
        );
        assert_eq!(drift, 0.0);
        studio
            .gamepad()
            .digital_mut()
            .press(GamepadButton::LeftTrigger2);
        assert!(studio.flight(camera, 1.0) > 3.0 * full);

        let before = studio.place(camera);
        studio.push(GamepadAxis::RightStickX, 0.7);
        assert!(studio.place(camera).forward().dot(*before.right()) > 0.5);
        studio.push(GamepadAxis::RightStickY, 0.7);
        assert!(studio.place(camera).forward().y > 0.3);
    }
}

#[test]
fn the_sticks_orbit_and_zoom() {
    let mut studio = Studio::new(IfcBudget::BLOCKING);
    let camera = studio.spawn(IfcCamera::default());
    studio.plug_in();
    let bounds = bevy::math::bounding::Aabb3d::new(Vec3::ZERO, Vec3::splat(5.0));
    studio.world_mut().write_message(FrameBounds(bounds));
    studio.update();
    let before = studio.place(camera).translation;
    studio.push(GamepadAxis::RightStickX, 0.7);
    let turned = studio.place(camera).translation;
    assert!(turned.distance(before) > 5.0 && (turned.length() - before.length()).abs() < 0.01);
    studio.push(GamepadAxis::LeftStickY, 1.0);
    assert!(studio.place(camera).translation.length() < before.length() / 2.0);
}

#[test]
fn buttons_choose_the_mode_jump_and_play_the_tour() {
    for mut studio in Studio::under_each_budget() {
        let camera = studio.spawn(IfcCamera::default());
        studio.plug_in();
        studio.tap(GamepadButton::DPadDown);
        assert_eq!(studio.mode(camera), CameraMode::Walk);
        studio.run(10);
        let standing = studio.place(camera);
        studio.tap(GamepadButton::South);
        studio.run(3);
        assert!(studio.place(camera).translation.y > standing.translation.y + 0.2);

        let stop = Viewpoint::new("Here", &standing, studio.world().resource());
        studio
            .world_mut()
            .resource_mut::<IfcViewpoints>()
            .tour
            .viewpoints
            .push(stop);
        studio.tap(GamepadButton::North);
        assert!(studio.world().get::<IfcTourPlayer>(camera).is_some());
    }
}

#[test]
fn a_gamepad_that_is_unbound_is_left_to_the_app() {
    let mut studio = Studio::new(IfcBudget::default());
    studio.insert_resource(IfcKeys::default().without_gamepad());
    let camera = studio.spawn(IfcCamera::new(CameraMode::Fly));
    studio.spawn(Gamepad::default());
    let before = studio.place(camera);
    studio.push(GamepadAxis::LeftStickY, 1.0);
    studio.push(GamepadAxis::RightStickX, 1.0);
    studio.tap(GamepadButton::South);
    assert_eq!(studio.place(camera), before);
}
