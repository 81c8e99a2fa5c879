//! Cameras, keys and gamepads.

mod framing;
mod gamepad;
mod misuse;
mod parents;
mod saved;
mod several;
mod touch;

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_ifc::{
    IfcBudget, IfcProduct, IfcSweep,
    camera::IfcWalkPlugin,
    camera::*,
    geometry::{Profile, Sweep},
};

use crate::support;

/// A floor with two walls on it, and cameras that can walk, at 20 frames a second.
#[derive(Deref, DerefMut)]
struct Studio(App);

impl Studio {
    fn new(budget: IfcBudget) -> Self {
        let mut app = support::stepped_app();
        app.add_plugins((IfcCameraPlugin, IfcWalkPlugin))
            .insert_resource(budget)
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(
                50,
            )));
        let mut studio = Self(app);
        studio.build("IfcSlab", Profile::circle(8.0), 0.2, Vec3::NEG_Y * 0.2);
        studio.build("IfcWall", Profile::rectangle(12.0, 0.2), 3.0, Vec3::Z * 4.0);
        studio.build("IfcWall", Profile::rectangle(0.2, 9.0), 3.0, Vec3::X * 6.0);
        support::settle(&mut studio);
        studio
    }

    fn build(&mut self, class: &str, profile: Profile, height: f64, at: Vec3) {
        let shape = IfcSweep(Sweep::extrusion(profile, height));
        let product = (
            IfcProduct::new(class),
            Transform::from_translation(at),
            children![shape],
        );
        self.world_mut().spawn(product);
    }

    fn under_each_budget() -> [Self; 2] {
        [IfcBudget::BLOCKING, IfcBudget::default()].map(Self::new)
    }

    fn spawn(&mut self, camera: impl Bundle) -> Entity {
        let camera = self.world_mut().spawn(camera).id();
        self.run(2);
        camera
    }

    fn run(&mut self, frames: usize) {
        for _ in 0..frames {
            self.update();
        }
    }

    fn place(&self, camera: Entity) -> Transform {
        *self.world().get(camera).unwrap()
    }

    fn mode(&self, camera: Entity) -> CameraMode {
        self.world().get::<IfcCamera>(camera).unwrap().mode
    }

    fn keyboard(&mut self) -> Mut<'_, ButtonInput<KeyCode>> {
        self.world_mut().resource_mut()
    }

    fn hold(&mut self, key: KeyCode, frames: usize) {
        self.keyboard().press(key);
        self.run(frames);
        self.keyboard().reset_all();
        self.update();
    }
}

#[test]
fn keys_are_rebound_and_switched_off() {
    for mut studio in Studio::under_each_budget() {
        let camera = studio.spawn(IfcCamera::new(CameraMode::Fly));
        let keys = IfcKeys::none().with(IfcKeyAction::Forward, [KeyCode::KeyZ]);
        studio.insert_resource(keys);
        let start = studio.place(camera);
        studio.hold(KeyCode::KeyW, 5);
        studio.hold(KeyCode::Digit1, 1);
        assert_eq!(studio.place(camera), start);
        assert_eq!(studio.mode(camera), CameraMode::Fly);
        studio.hold(KeyCode::KeyZ, 5);
        let step = studio.place(camera).translation - start.translation;
        assert!(step.dot(*start.forward()) > 0.5, "{step}");
    }
}
