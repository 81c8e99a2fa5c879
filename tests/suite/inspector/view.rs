//! Clicks in the 3D view.

use bevy::camera::{CameraProjection, RenderTargetInfo};
use bevy_ifc::camera::IfcInputCapture;
use bevy_ifc::render::IfcSection;

use super::*;

impl Desk {
    /// Spawns a camera at `eye` that looks at `target`.
    fn look(&mut self, eye: Vec3, target: Vec3) -> Entity {
        let mut camera = Camera::default();
        camera.computed.target_info = Some(RenderTargetInfo {
            physical_size: SIZE.as_uvec2(),
            scale_factor: 1.0,
        });
        camera.computed.clip_from_view = PerspectiveProjection {
            aspect_ratio: SIZE.x / SIZE.y,
            ..default()
        }
        .get_clip_from_view();
        let place = Transform::from_translation(eye).looking_at(target, Vec3::Y);
        let camera = self
            .world()
            .spawn((Camera3d::default(), camera, place))
            .id();
        self.settle();
        camera
    }

    /// Clicks the middle of the window, seen from `eye`.
    fn click_towards(&mut self, eye: Vec3, target: Vec3) {
        let camera = self.look(eye, target);
        let middle = (SIZE / 2.0).to_array().into();
        self.hover_at(middle);
        self.drag_at(middle);
        self.drop_at(middle);
        self.settle();
        self.world().despawn(camera);
    }
}

#[test]
fn a_click_selects_highlights_and_reveals_what_is_not_cut_away() {
    let mut desk = Desk::new(small_file());
    let [post, deck] = ["Post", "Deck"].map(|name| desk.named(name));
    let (eye, target) = (Vec3::new(-5.0, 0.2, 0.02), Vec3::new(0.0, 0.2, 0.02));
    desk.click_towards(eye, target);
    assert_eq!(desk.selected(), [post]);
    assert!(desk.tint(post).is_some() && desk.shows("Hide Post"));

    desk.world()
        .insert_resource(IfcSection::new(Vec3::X, Dir3::NEG_X));
    desk.click_towards(eye, target);
    assert_eq!((desk.selected(), desk.tint(post)), (vec![deck], None));

    desk.click_towards(eye, Vec3::NEG_X * 9.0);
    assert_eq!(desk.selected(), []);
}

#[test]
fn two_clicks_measure_and_snap_to_a_corner() {
    let mut desk = Desk::new(small_file());
    desk.click("Measure");
    desk.click_towards(Vec3::new(0.195, 2.995, 5.0), Vec3::new(0.195, 2.995, 0.0));
    desk.click_towards(Vec3::new(0.0, 1.0, 5.0), Vec3::Y);
    let length = desk.world().resource::<IfcRuler>().length().unwrap();
    assert_near(length.into(), 0.2f64.hypot(2.0));
    assert!(desk.shows("Distance 2.010 m") && desk.selected().is_empty());
}

#[test]
fn input_over_a_panel_is_kept_from_the_camera() {
    let mut desk = Desk::new(small_file());
    desk.select("Ground");
    for (x, y, is_panel) in [
        (100.0, 900.0, true),
        (640.0, 900.0, false),
        (1200.0, 900.0, true),
        (900.0, 15.0, true),
    ] {
        desk.hover_at(egui::pos2(x, y));
        desk.settle();
        let capture = desk.world().resource::<IfcInputCapture>();
        assert_eq!(
            (
                capture.pointer,
                capture.view.unwrap().contains(Vec2::new(x, y))
            ),
            (is_panel, !is_panel)
        );
    }
    assert!(!desk.world().resource::<IfcInputCapture>().keyboard);
    desk.get_by_role(Role::TextInput).focus();
    desk.settle();
    assert!(desk.world().resource::<IfcInputCapture>().keyboard);
}

#[test]
fn a_second_click_chooses_a_face_whose_control_points_can_be_clicked() {
    let mut desk = Desk::new(support::SAMPLE);
    let vase = desk.select("Terrace vase");
    let target = desk
        .world()
        .get::<GlobalTransform>(vase)
        .unwrap()
        .translation()
        + Vec3::Y * 0.5;
    desk.click_towards(target + Vec3::Z * 3.0, target);
    let face = desk.world().resource::<IfcSelection>().face();
    assert!(face.is_some());

    desk.look(target + Vec3::Z * 3.0, target);
    desk.click("Control point 6, 3");
    let chosen = desk
        .get_all_by_role(Role::SpinButton)
        .filter_map(|field| field.value())
        .collect::<Vec<_>>();
    assert!(
        chosen.contains(&"u 6".into()) && chosen.contains(&"v 3".into()),
        "{chosen:?}"
    );
    assert_eq!(desk.world().resource::<IfcSelection>().face(), face);
}
