//! The inspector as a viewer: the room that it leaves, plans, views, the section box and measurements.

use bevy::{app::Plugins, camera::RenderTargetInfo};
use bevy_ifc::{
    camera::*,
    render::{IfcLook, IfcOutlined, IfcSection, IfcSun},
};

use super::*;

const WINDOW: Vec2 = Vec2::new(1280.0, 720.0);

impl Desk {
    /// With the panels, the overlay, and a camera whose matrices are kept as the renderer would.
    pub fn viewer(file: impl Into<Vec<u8>>, size: Vec2) -> Self {
        Self::viewer_with(
            (
                IfcCameraPlugin,
                camera::IfcWalkPlugin,
                IfcHudPlugin,
                IfcInspectorPlugin,
            ),
            file,
            size,
        )
    }

    pub fn viewer_with<M>(plugins: impl Plugins<M>, file: impl Into<Vec<u8>>, size: Vec2) -> Self {
        let follow_lens = move |mut cameras: Query<(&mut Camera, &Projection)>| {
            for (mut camera, projection) in &mut cameras {
                let mut projection = projection.clone();
                projection.update(size.x, size.y);
                camera.computed.clip_from_view = projection.get_clip_from_view();
                camera.computed.target_info = Some(RenderTargetInfo {
                    physical_size: size.as_uvec2(),
                    scale_factor: 1.0,
                });
            }
        };
        let mut app = support::stepped_app();
        app.add_plugins(plugins)
            .add_systems(First, follow_lens)
            .add_systems(Last, follow_lens);
        let mut desk = Self::with(app, file, size);
        desk.world()
            .spawn((Camera3d::default(), IfcCamera::default()));
        desk.settle();
        desk
    }

    pub fn camera<C: Component + Clone>(&mut self) -> C {
        let world = self.world();
        let mut cameras = world.query_filtered::<&C, With<IfcCamera>>();
        cameras.single(world).unwrap().clone()
    }

    fn is_orthographic(&mut self) -> bool {
        matches!(self.camera(), Projection::Orthographic(_))
    }

    fn free_view(&mut self) -> Rect {
        self.world().resource::<IfcInputCapture>().view.unwrap()
    }

    pub fn project(&mut self, point: Vec3) -> egui::Pos2 {
        let position = self
            .camera::<Camera>()
            .world_to_viewport(&self.camera(), point);
        position.unwrap().to_array().into()
    }

    pub fn drag_between(&mut self, from: egui::Pos2, to: egui::Pos2) {
        self.hover_at(from);
        self.drag_at(from);
        self.hover_at(to);
        self.run_steps(2);
        self.drop_at(to);
        self.settle();
    }

    /// All that is painted as text.
    pub fn texts(&self) -> Vec<String> {
        let texts = self
            .output()
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                egui::Shape::Text(text) => {
                    Some(text.galley.rows.iter().map(|row| row.text()).collect())
                }
                _ => None,
            });
        texts.collect()
    }
}

#[test]
fn the_right_panel_comes_with_a_selection_and_walking_folds_all_away() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    assert!(desk.free_view().width() > 1000.0);
    desk.select("Deck");
    assert!(desk.free_view().max.x < 960.0 && desk.shows("Properties"));

    desk.click("3 Walk");
    assert_eq!(desk.free_view().size(), WINDOW);
    desk.press(default(), egui::Key::P);
    assert!(desk.shows("Properties") && desk.camera::<IfcCamera>().mode == CameraMode::Walk);
    desk.press(default(), egui::Key::P);
    assert!(!desk.shows("Properties"));
    desk.click("1 Orbit");
    assert!(desk.shows("Properties"));
}

#[test]
fn a_small_window_keeps_most_of_its_width_and_the_overlay_stays_in_it() {
    let mut desk = Desk::viewer(small_file(), Vec2::new(800.0, 600.0));
    assert!(desk.free_view().width() > 560.0);
    desk.select("Deck");
    desk.click("2 Fly");
    let view = desk.free_view();
    assert!(view.width() > 460.0 && desk.shows("Hide Deck") && desk.shows("Properties"));
    for text in ["1 Orbit", "Settings", "mouse\u{a0}look"] {
        let rect = desk.get_by_label_contains(text).rect();
        assert!(
            view.min.x < rect.left() && rect.right() < view.max.x,
            "{text}"
        );
    }
}

#[test]
fn a_plan_is_orthographic_with_room_names_and_a_true_scale() {
    let mut desk = Desk::viewer(support::SAMPLE, WINDOW);
    let storey = desk.named("Ground floor");
    desk.act(IfcAction::Plan(storey));
    assert!(
        desk.is_orthographic() && desk.shows("Kitchen\n"),
        "{:?}",
        desk.texts()
    );
    let metre = desk.project(Vec3::X).distance(desk.project(Vec3::ZERO));
    let length = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|length| desk.query_by_label(&format!("{length} m")).is_some());
    let bar = desk.get_by_label("Scale bar").rect().width();
    assert!((bar - length.unwrap() * metre).abs() < 1.0);

    desk.click("Close plan");
    assert!(!desk.is_orthographic() && !desk.world().resource::<IfcSection>().enabled);
    desk.act(IfcAction::Plan(storey));
    desk.click("3 Walk");
    assert!(!desk.is_orthographic() && !desk.world().resource::<IfcSection>().enabled);
}

#[test]
fn the_menu_and_the_cube_turn_the_view() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let first = desk.camera::<Transform>();
    desk.click("View");
    desk.click("Right");
    assert!(desk.camera::<Transform>().back().abs_diff_eq(Vec3::X, 1e-4));
    let edge = desk.get_by_label("View cube").rect().center() - egui::vec2(0.0, 23.0);
    desk.drag_between(edge, edge);
    assert!(
        desk.camera::<Transform>()
            .back()
            .abs_diff_eq(Vec3::new(1.0, 1.0, 0.0).normalize(), 1e-4)
    );
    desk.press(default(), egui::Key::Home);
    assert!(
        desk.camera::<Transform>()
            .translation
            .distance(first.translation)
            < 1e-3
    );
    desk.press(default(), egui::Key::O);
    assert!(desk.is_orthographic());
}

#[test]
fn a_section_box_is_fitted_typed_dragged_and_picked_through() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let [post, deck] = [desk.named("Post"), desk.select("Deck")];
    desk.click("Section");
    desk.click("Box around selection");
    let removes = |desk: &mut Desk, x: f32| {
        desk.world()
            .resource::<IfcSection>()
            .removes(Vec3::new(x, 0.2, 0.0))
    };
    assert_eq!(
        [0.0, 4.1, 5.9].map(|x| removes(&mut desk, x)),
        [true, false, false]
    );

    desk.world().resource_mut::<IfcSelection>().set([]);
    desk.act(IfcAction::ViewFrom(Dir3::NEG_X));
    let through_post = desk.project(Vec3::new(0.0, 0.4, 0.05));
    let on_deck = desk.project(Vec3::new(4.0, 0.3, 0.6));
    desk.drag_between(through_post, through_post);
    assert!(!desk.selected().contains(&post));
    desk.drag_between(on_deck, on_deck);
    assert_eq!(desk.selected(), [deck]);

    desk.enter("X", "4.5");
    assert_eq!(
        [4.4, 4.6, 5.9].map(|x| removes(&mut desk, x)),
        [true, false, false]
    );
    desk.act(IfcAction::ViewFrom(Dir3::Z));
    let handle = desk.get_by_label("Box, greatest X").rect().center();
    let goal = desk.project(Vec3::new(5.5, 0.25, 0.0));
    desk.drag_between(handle, goal);
    assert_eq!(
        [4.6, 5.4, 5.6].map(|x| removes(&mut desk, x)),
        [false, false, true]
    );
}

#[test]
fn measurements_are_kept_until_they_are_removed() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    desk.click("Measure");
    for height in [0.5, 1.5, 0.6, 2.6] {
        let at = desk.project(Vec3::new(0.0, height, 0.1));
        desk.drag_between(at, at);
    }
    desk.press(default(), egui::Key::Escape);
    assert!(
        desk.texts().contains(&"1.000 m".into()) && desk.texts().contains(&"2.000 m".into()),
        "{:?}",
        desk.texts()
    );
    desk.click_containing("1.000 m");
    let kept = &desk.world().resource::<IfcRuler>().measurements;
    assert!(matches!(kept[..], [[start, end]] if (start.distance(end) - 2.0).abs() < 0.01));
}

#[test]
fn results_that_begin_alike_show_where_they_differ_and_their_storey() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let storey = desk.named("Ground");
    for size in ["0762", "0864", "0915"] {
        let name = format!(
            "Single flush door with a very long family name:{size} x 2032 mm, painted on both sides"
        );
        desk.world()
            .spawn((IfcProduct::new("IfcDoor"), Name::new(name), ChildOf(storey)));
    }
    desk.search("flush");
    let texts = desk.texts();
    for size in ["0762", "0864", "0915"] {
        assert!(
            texts
                .iter()
                .any(|text| text.starts_with("Single") && text.contains(size)),
            "{texts:?}"
        );
    }
    assert_eq!(
        texts
            .iter()
            .filter(|text| text.starts_with("Ground · Door"))
            .count(),
        3
    );
}

#[test]
fn a_missing_script_gets_one_font_of_the_system() {
    let count = |desk: &Desk| desk.ctx.fonts(|fonts| fonts.definitions().font_data.len());
    let mut desk = Desk::viewer(small_file(), WINDOW);
    let before = count(&desk);
    assert_eq!(before, egui::FontDefinitions::default().font_data.len());
    let storey = desk.named("Ground");
    desk.world()
        .entity_mut(storey)
        .insert(Name::new("1階の居間"));
    let font = egui::FontId::proportional(13.0);
    let is_legible = (0..3000).any(|_| {
        desk.step();
        std::thread::sleep(std::time::Duration::from_millis(10));
        desk.ctx
            .fonts_mut(|fonts| fonts.has_glyphs(&font, "階の居間"))
    });
    assert!(is_legible, "install a CJK font, such as fonts-wqy-microhei");
    assert_eq!(count(&desk), before + 1);
}

#[test]
fn the_look_and_the_sun_are_chosen_in_the_overlay() {
    let mut desk = Desk::viewer(small_file(), WINDOW);
    assert!(desk.query_by_label("Look").is_none());
    desk.world().insert_resource(IfcLook::Realistic);
    desk.world().insert_resource(IfcSun::at(2, 28, 9.5));
    desk.settle();
    desk.click("Look");
    assert!(desk.shows("09:30") && desk.shows("28 February"));
    desk.click(IfcLook::Drawing.label());
    assert_eq!(*desk.world().resource::<IfcLook>(), IfcLook::Drawing);
    for (slider, share) in [("Time", 0.5), ("Date", 0.54)] {
        let rail = desk.get_by_role_and_label(Role::Slider, slider).rect();
        let at = rail.lerp_inside(egui::vec2(share, 0.5));
        desk.drag_between(at, at);
    }
    let sun = *desk.world().resource::<IfcSun>();
    assert!((sun.hour - 12.0).abs() < 0.2 && sun.month == 7, "{sun:?}");
}

#[test]
fn the_selection_is_outlined_and_the_apps_own_outline_stays() {
    let mut desk = Desk::new(small_file());
    let parts = ["Post", "Deck"].map(|name| {
        let product = desk.named(name);
        desk.parts(product)[0]
    });
    let outlined =
        |desk: &mut Desk| parts.map(|part| desk.world().get::<IfcOutlined>(part).is_some());
    desk.world().entity_mut(parts[1]).insert(IfcOutlined);
    desk.select("Post");
    assert_eq!(outlined(&mut desk), [true, true]);
    desk.select("Deck");
    desk.select("Ground");
    assert_eq!(outlined(&mut desk), [false, true]);
}

#[test]
fn true_coordinates_are_the_files_wherever_the_scene_stands() {
    let mut desk = Desk::new(small_file());
    let deck = desk.select("Deck");
    let world = desk.world();
    let root = world
        .query_filtered::<Entity, With<IfcScene>>()
        .single(world)
        .unwrap();
    let turned = Transform::from_xyz(30.0, 0.0, 0.0).looking_to(Vec3::X, Vec3::Y);
    world.entity_mut(root).insert(turned);
    desk.enter("Position", "7");
    let moved = desk
        .world()
        .get::<GlobalTransform>(deck)
        .unwrap()
        .translation();
    assert!(moved.abs_diff_eq(turned * (Vec3::X * 7.0), 1e-4), "{moved}");
    desk.click("Properties");
    assert!(desk.shows("7, 0, 0"));
}

#[test]
fn an_opened_file_is_framed_whole_however_slowly_it_is_indexed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("house.ifc");
    std::fs::write(&path, support::SAMPLE).unwrap();
    let mut desk = Desk::viewer(small_file(), WINDOW);
    // With no time, the index takes in one part a frame, and falls behind the meshes.
    desk.world().resource_mut::<IfcBudget>().time = std::time::Duration::ZERO;
    desk.act(IfcAction::Open(path));
    desk.settle();
    assert!(desk.shows("Cedar House"));
    let first = desk.camera::<Transform>().translation;

    desk.act(IfcAction::Overview);
    let whole = desk.camera::<Transform>().translation;
    assert!(first.distance(whole) < 0.01, "{first} is not {whole}");
}
