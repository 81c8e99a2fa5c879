//! The editor, and the steps that its tests share.

mod products;
mod saving;

use std::{fs, path::PathBuf, time::Duration};

use bevy::{
    input::{
        ButtonState,
        keyboard::{self, KeyboardInput},
    },
    window::{ClosingWindow, PrimaryWindow},
};
use bevy_ifc::{camera::*, properties::Value};
use egui::{Key, Modifiers};

use super::*;

const WINDOW: Vec2 = Vec2::new(1400.0, 1000.0);

impl Desk {
    fn editor(file: impl Into<Vec<u8>>) -> Self {
        let mut desk = Self::viewer(file, WINDOW);
        desk.world().spawn((Window::default(), PrimaryWindow));
        desk
    }

    fn editor_of_file() -> (Self, tempfile::TempDir, PathBuf) {
        Self::editor_of(&small_file())
    }

    /// With a file open from a folder of its own.
    fn editor_of(file: &str) -> (Self, tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("small.ifc");
        fs::write(&path, file).unwrap();
        let mut desk = Self::editor(small_file());
        desk.act(IfcAction::Open(path.clone()));
        (desk, folder, path)
    }

    fn root(&mut self) -> Entity {
        let world = self.world();
        let mut scenes = world.query_filtered::<Entity, With<IfcScene>>();
        scenes.single(world).unwrap()
    }

    fn window(&mut self) -> Entity {
        let world = self.world();
        let mut windows = world.query_filtered::<Entity, With<Window>>();
        windows.single(world).unwrap()
    }

    fn is_marked(&mut self) -> bool {
        let window = self.window();
        let window = self.world().get::<Window>(window).unwrap();
        window.title.starts_with("* ")
    }

    fn position(&mut self, entity: Entity) -> Vec3 {
        let place = self.world().get::<GlobalTransform>(entity);
        place.unwrap().translation()
    }

    fn knob(&self, title: &str) -> egui::Pos2 {
        self.get_by_label(title).rect().center()
    }

    fn type_text(&mut self, text: &str) {
        self.event(egui::Event::Text(text.into()));
        self.settle();
    }

    fn rename(&mut self, name: &str, new_name: &str) {
        self.select(name);
        self.click("Rename");
        self.type_text(new_name);
        self.press(default(), Key::Enter);
    }

    fn wait_until(&mut self, is_done: impl Fn(&mut Self) -> bool) {
        for _ in 0..3000 {
            if is_done(self) {
                return self.settle();
            }
            std::thread::sleep(Duration::from_millis(10));
            self.step();
        }
        panic!("it never happened");
    }

    fn finish_saving(&mut self) {
        self.wait_until(|desk| desk.world().resource::<IfcActivity>().is_idle());
    }

    fn save(&mut self) {
        self.press(Modifiers::COMMAND, Key::S);
        self.finish_saving();
    }

    fn volume_of(&mut self, product: Entity) -> f64 {
        let world = self.world();
        let children = world.get::<Children>(product).unwrap();
        let body = children
            .iter()
            .find(|it| world.get::<IfcBody>(*it).is_some());
        let items = world.get::<Children>(body.unwrap()).unwrap();
        let infos = items.iter().filter_map(|it| world.get::<IfcMeshInfo>(it));
        infos.map(|info| info.measure.volume).sum()
    }

    fn count_products(&mut self) -> usize {
        let world = self.world();
        world.query::<&IfcProduct>().iter(world).count()
    }
}

fn holds(path: &PathBuf, text: &str) -> bool {
    fs::read_to_string(path).unwrap().contains(text)
}
