//! The overlay, and the keys that it names.

use bevy_ifc::camera::*;

use super::*;

impl Desk {
    pub fn spawn_camera(&mut self, mode: CameraMode, is_active: bool) -> Entity {
        let view = Camera {
            is_active,
            ..default()
        };
        let camera = self.world().spawn((IfcCamera::new(mode), view)).id();
        self.settle();
        camera
    }

    pub fn mode(&mut self, camera: Entity) -> CameraMode {
        self.world().get::<IfcCamera>(camera).unwrap().mode
    }

    fn hints(&self, item: &str) -> bool {
        self.shows(&item.replace(' ', "\u{a0}"))
    }
}

fn desks(file: &[u8]) -> [Desk; 2] {
    [IfcBudget::BLOCKING, IfcBudget::default()].map(|budget| {
        let mut app = support::stepped_app();
        app.insert_resource(budget).add_plugins((
            IfcCameraPlugin,
            camera::IfcWalkPlugin,
            IfcHudPlugin,
            IfcInspectorPlugin,
        ));
        Desk::with(app, file, SIZE)
    })
}

#[test]
fn the_overlay_serves_the_active_one_of_two_cameras() {
    for mut desk in desks(small_file().as_bytes()) {
        let cameras =
            [false, true].map(|is_active| desk.spawn_camera(CameraMode::Orbit, is_active));
        desk.click("2 Fly");
        assert_eq!(
            cameras.map(|camera| desk.mode(camera)),
            [CameraMode::Orbit, CameraMode::Fly]
        );
    }
}

#[test]
fn the_inspectors_keys_are_rebound_and_hints_follow() {
    for mut desk in desks(small_file().as_bytes()) {
        desk.spawn_camera(CameraMode::Fly, true);
        desk.click("View");
        desk.click_containing("Mouse and keys");
        assert!(desk.hints("WASD: fly") && desk.hints("Shift: fast") && desk.shows("Shift+H"));
        let keys = IfcKeys::default()
            .with(IfcKeyAction::Hide, [KeyCode::Insert])
            .with(IfcKeyAction::Forward, [KeyCode::KeyZ])
            .with(IfcKeyAction::Run, [])
            .with(IfcKeyAction::ShowAll, []);
        desk.world().insert_resource(keys);
        desk.settle();
        assert!(desk.hints("ZASD: fly") && desk.shows("Insert"));
        assert!(!desk.hints(": fast") && !desk.shows("Shift+H"));

        desk.press(default(), egui::Key::Escape);
        let post = desk.select("Post");
        desk.press(default(), egui::Key::H);
        assert!(desk.is_shown(post));
        desk.press(default(), egui::Key::Insert);
        desk.press(egui::Modifiers::SHIFT, egui::Key::H);
        assert!(!desk.is_shown(post));
    }
}

#[test]
fn a_walker_walks_on_from_a_viewpoint_that_has_a_floor() {
    for mut desk in desks(small_file().as_bytes()) {
        let camera = desk.spawn_camera(CameraMode::Walk, true);
        desk.click("Viewpoints");
        for (height, mode) in [(2.2, CameraMode::Walk), (30.0, CameraMode::Fly)] {
            let origin = *desk.world().resource::<IfcOrigin>();
            let view = Transform::from_translation(origin.to_world([5.2, 0.3, height].into()))
                .looking_to(Vec3::new(1.0, -0.3, 0.5), Vec3::Y);
            let stops = vec![Viewpoint::new("Stop", &view, &origin)];
            desk.world().resource_mut::<IfcViewpoints>().tour.viewpoints = stops;
            desk.settle();
            desk.click("Go");
            let now = *desk.world().get::<Transform>(camera).unwrap();
            assert_eq!(desk.mode(camera), mode);
            assert!(now.translation.distance(view.translation) < 0.2, "{now:?}");
            assert!(now.rotation.angle_between(view.rotation) < 0.01);
            assert_eq!(
                desk.shows("no floor under this viewpoint"),
                mode == CameraMode::Fly
            );
        }
    }
}
