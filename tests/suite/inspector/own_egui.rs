//! A game with its own egui, run by the real `EguiPlugin` with no renderer.

use bevy::{
    camera::RenderTargetInfo,
    input::InputPlugin,
    shader::Shader,
    window::{CursorGrabMode, CursorOptions, RequestRedraw, WindowResized},
};
use bevy_egui::{
    EguiContext, EguiContexts, EguiPlugin, EguiPostUpdateSet, EguiPrimaryContextPass,
    PrimaryEguiContext,
    input::{EguiInputEvent, EguiWantsInput},
};
use bevy_ifc::camera::*;

use super::*;

const ON_THE_TREE: [f32; 2] = [100.0, 400.0];
const IN_THE_VIEW: [f32; 2] = [640.0, 300.0];

#[derive(Deref, DerefMut)]
struct Game(App);

impl Game {
    fn under_each_budget(add_plugins: fn(&mut App)) -> [Self; 2] {
        [IfcBudget::BLOCKING, IfcBudget::default()].map(|budget| {
            let mut app = support::stepped_app();
            app.insert_resource(budget)
                .add_plugins((InputPlugin, WindowPlugin::default()))
                .init_asset::<Shader>()
                .init_asset::<Image>();
            #[cfg(feature = "picking")]
            app.add_plugins(bevy::picking::PickingPlugin);
            add_plugins(&mut app);
            app.finish();
            app.cleanup();
            support::load(&mut app, small_file());
            let mut game = Self(app);
            game.spawn_camera();
            game
        })
    }

    fn spawn_camera(&mut self) -> Entity {
        let mut view = Camera::default();
        view.computed.target_info = Some(RenderTargetInfo {
            physical_size: UVec2::new(1280, 720),
            scale_factor: 1.0,
        });
        let is_steered = self.is_plugin_added::<IfcCameraPlugin>();
        let mut camera = self.world_mut().spawn((Camera3d::default(), view));
        if is_steered {
            camera.insert(IfcCamera::new(CameraMode::Fly));
        }
        let camera = camera.id();
        self.run();
        camera
    }

    fn run(&mut self) {
        for _ in 0..5 {
            self.update();
        }
    }

    fn only<C: Component>(&mut self) -> Entity {
        let world = self.world_mut();
        world
            .query_filtered::<Entity, With<C>>()
            .single(world)
            .unwrap()
    }

    fn context(&mut self) -> egui::Context {
        let host = self.only::<PrimaryEguiContext>();
        self.world_mut()
            .get_mut::<EguiContext>(host)
            .unwrap()
            .get_mut()
            .clone()
    }

    fn send(&mut self, event: egui::Event) {
        let context = self.only::<PrimaryEguiContext>();
        self.world_mut()
            .write_message(EguiInputEvent { context, event });
        self.run();
    }

    /// Whether egui tells the game that it has the pointer, once that is at a position.
    fn takes_pointer_at(&mut self, position: [f32; 2]) -> bool {
        self.send(egui::Event::PointerMoved(position.into()));
        self.world()
            .resource::<EguiWantsInput>()
            .wants_pointer_input()
    }

    /// Whether H hides the selection.
    fn hides(&mut self) -> bool {
        let post = support::named(self, "Post");
        self.world_mut()
            .entity_mut(post)
            .insert(Visibility::Inherited);
        self.world_mut().resource_mut::<IfcSelection>().set([post]);
        self.send(egui::Event::Key {
            key: egui::Key::H,
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers: default(),
        });
        self.world().get(post) == Some(&Visibility::Hidden)
    }
}

fn ours(app: &mut App) {
    app.add_plugins((IfcInspectorPlugin, IfcHudPlugin, IfcCameraPlugin));
}

#[test]
fn egui_knows_of_the_panels_however_the_game_sets_it_up() {
    let before = |app: &mut App| ours(app.add_plugins(EguiPlugin::default()));
    let with_own_camera = |app: &mut App| _ = app.add_plugins(IfcInspectorPlugin);
    let ordered = |app: &mut App| {
        ours(app);
        app.configure_sets(
            PostUpdate,
            EguiPostUpdateSet::EndPass.after(TransformSystems::Propagate),
        );
    };
    for set_up in [ours, before, with_own_camera, ordered] {
        for mut game in Game::under_each_budget(set_up) {
            assert!(game.takes_pointer_at(ON_THE_TREE));
            assert!(!game.takes_pointer_at(IN_THE_VIEW));
            game.world_mut().resource_mut::<IfcInspector>().enabled = false;
            assert!(!game.takes_pointer_at(ON_THE_TREE));
        }
    }
}

#[cfg(feature = "picking")]
#[test]
fn the_panels_block_bevys_picking() {
    use bevy::{
        camera::RenderTarget,
        picking::{
            backend::PointerHits,
            pointer::{Location, PointerId, PointerLocation},
        },
    };
    for mut game in Game::under_each_budget(ours) {
        let window = game.only::<Window>();
        let host = game.only::<PrimaryEguiContext>();
        let pointer = game.world_mut().spawn(PointerId::Mouse).id();
        for (position, is_panel) in [(ON_THE_TREE, true), (IN_THE_VIEW, false)] {
            let location = PointerLocation::new(Location {
                target: RenderTarget::default().normalize(Some(window)).unwrap(),
                position: position.into(),
            });
            game.world_mut().entity_mut(pointer).insert(location);
            game.takes_pointer_at(position);
            game.world_mut()
                .resource_mut::<Messages<PointerHits>>()
                .clear();
            game.update();
            let mut hits = game.world_mut().resource_mut::<Messages<PointerHits>>();
            let is_blocked = hits
                .drain()
                .flat_map(|hits| hits.picks)
                .any(|(entity, _)| entity == host);
            assert_eq!(is_blocked, is_panel);
        }
    }
}

#[test]
fn the_panels_outlive_the_first_camera() {
    for mut game in Game::under_each_budget(ours) {
        game.context()
            .global_style_mut(|style| style.animation_time = 7.0);
        assert!(game.takes_pointer_at(ON_THE_TREE));
        let first = game.only::<Camera>();
        game.world_mut().despawn(first);
        game.run();
        assert_eq!(*game.world().resource::<IfcInputCapture>(), default());

        let second = game.spawn_camera();
        assert!(game.takes_pointer_at(ON_THE_TREE));
        assert_eq!(game.context().global_style().animation_time, 7.0);

        let third = game.spawn_camera();
        game.world_mut()
            .get_mut::<Camera>(second)
            .unwrap()
            .is_active = false;
        game.run();
        assert_eq!(game.only::<PrimaryEguiContext>(), third);
        assert!(game.takes_pointer_at(ON_THE_TREE));

        let hidden = Camera {
            is_active: false,
            ..default()
        };
        let own = game.world_mut().spawn((hidden, PrimaryEguiContext)).id();
        game.run();
        assert_eq!(game.only::<PrimaryEguiContext>(), own);
    }
}

#[test]
fn keys_do_not_act_while_the_game_has_the_cursor_or_the_keyboard() {
    for mut game in Game::under_each_budget(ours) {
        assert!(game.hides());
        let window = game.only::<Window>();
        for (grab_mode, hides) in [
            (CursorGrabMode::Locked, false),
            (CursorGrabMode::None, true),
        ] {
            game.world_mut()
                .get_mut::<CursorOptions>(window)
                .unwrap()
                .grab_mode = grab_mode;
            assert_eq!(game.hides(), hides);
        }
        game.world_mut().resource_mut::<IfcInputCapture>().keyboard = true;
        game.run();
        assert!(!game.hides());
    }
}

#[test]
fn the_games_own_window_keeps_its_pointer_and_its_keys() {
    fn chat(mut contexts: EguiContexts, mut text: Local<String>) {
        if let Ok(context) = contexts.ctx_mut() {
            let window = egui::Window::new("Chat").fixed_pos([600.0, 290.0]);
            window.show(context, |ui| {
                ui.text_edit_singleline(&mut *text).request_focus()
            });
        }
    }
    let with_chat = |app: &mut App| ours(app.add_systems(EguiPrimaryContextPass, chat));
    for mut game in Game::under_each_budget(with_chat) {
        assert!(game.takes_pointer_at(IN_THE_VIEW) && !game.hides());
        let camera = game.only::<Camera>();
        let state = |game: &Game| {
            let camera = game.world().entity(camera);
            (
                *camera.get::<Transform>().unwrap(),
                camera.get::<IfcCamera>().unwrap().fly_speed,
            )
        };
        let before = state(&game);
        let window = game.only::<Window>();
        game.world_mut()
            .resource_mut::<ButtonInput<KeyCode>>()
            .press(KeyCode::KeyW);
        game.world_mut()
            .write_message(bevy::input::mouse::MouseWheel {
                unit: bevy::input::mouse::MouseScrollUnit::Line,
                x: 0.0,
                y: 3.0,
                window,
                phase: bevy::input::touch::TouchPhase::Moved,
            });
        game.run();
        assert_eq!(state(&game), before);
    }
}

#[test]
fn a_resized_window_is_drawn_until_its_layout_has_followed() {
    let [mut game, _] = Game::under_each_budget(ours);
    let asks_for_a_frame = |game: &mut Game| {
        game.world_mut()
            .resource_mut::<Messages<RequestRedraw>>()
            .clear();
        game.update();
        !game
            .world()
            .resource::<Messages<RequestRedraw>>()
            .is_empty()
    };
    assert!((0..100_000).any(|_| (0..5).all(|_| !asks_for_a_frame(&mut game))));
    let window = game.only::<Window>();
    game.world_mut().write_message(WindowResized {
        window,
        width: 800.0,
        height: 600.0,
    });
    assert_eq!(
        [(); 4].map(|()| asks_for_a_frame(&mut game)),
        [true, true, true, false]
    );
}
