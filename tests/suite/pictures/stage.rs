//! A scene to take pictures of. Tests that use it fail where there is no graphics adapter.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy::{app::Plugins, camera::ScalingMode, prelude::*, render::settings::RenderCreation};
use bevy_ifc::{render::*, *};

use super::studio::Studio;
use crate::{drawn::parts, support::*};

pub const SIZE: u32 = 256;

/// A studio with a scene. Only one draws at a time, since each takes all cores of a software adapter.
pub struct Stage {
    pub studio: Studio,
    _turn: MutexGuard<'static, ()>,
}

impl Stage {
    pub fn new<M>(plugins: impl Plugins<M>, records: &str) -> Self {
        Self::on(default(), plugins, records)
    }

    pub fn on<M>(renderer: RenderCreation, plugins: impl Plugins<M>, records: &str) -> Self {
        let mut stage = Self::empty(renderer, plugins);
        let model = IfcModel::from_bytes(file(records), default()).unwrap();
        let world = stage.studio.app.world_mut();
        let model = world.add_asset(model);
        world.spawn(IfcScene(model));
        stage.studio.settle();
        stage
    }

    pub fn empty<M>(renderer: RenderCreation, plugins: impl Plugins<M>) -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        assert!(
            Studio::has_adapter(),
            "this test draws, and there is no graphics adapter. A software one will do: install `mesa-vulkan-drivers`"
        );
        let mut studio = Studio::new(UVec2::splat(SIZE), renderer, plugins);
        studio
            .app
            .insert_resource(IfcQuality::Low)
            .insert_resource(IfcBudget::default());
        Self { studio, _turn }
    }

    pub fn set(&mut self, resource: impl Resource) -> &mut Self {
        self.studio.app.insert_resource(resource);
        self
    }

    pub fn camera(&mut self, components: impl Bundle) -> &mut Self {
        let world = self.studio.app.world_mut();
        world.entity_mut(self.studio.camera).insert(components);
        self
    }

    pub fn look(&mut self, eye: Vec3, target: Vec3) -> &mut Self {
        self.camera(Transform::from_translation(eye).looking_at(target, Vec3::Y))
    }

    /// Makes the view orthographic, and so many metres high.
    pub fn flatten(&mut self, viewport_height: f32) -> &mut Self {
        let mut lens = OrthographicProjection::default_3d();
        lens.scaling_mode = ScalingMode::FixedVertical { viewport_height };
        self.camera(Projection::from(lens))
    }

    pub fn part(&mut self, name: &str) -> EntityWorldMut<'_> {
        let product = named(&mut self.studio.app, name);
        let part = parts(&mut self.studio.app, product)[0];
        self.studio.app.world_mut().entity_mut(part)
    }

    pub fn picture(&mut self) -> Picture {
        let image = self.studio.picture().unwrap();
        let camera = self.studio.app.world().entity(self.studio.camera);
        Picture {
            image,
            camera: camera.get::<Camera>().unwrap().clone(),
            view: *camera.get().unwrap(),
        }
    }
}

/// A plugin with the light of an app that has its own.
pub fn sunlight(app: &mut App) {
    let light = DirectionalLight {
        illuminance: 2500.0,
        ..default()
    };
    let aim = Transform::default().looking_to(vec3(0.4, -0.7, -0.65), Vec3::Y);
    app.world_mut().spawn((light, aim));
}

pub struct Picture {
    pub image: Image,
    camera: Camera,
    view: GlobalTransform,
}

impl Picture {
    pub fn pixel_of(&self, point: Vec3) -> UVec2 {
        let pixel = self.camera.world_to_viewport(&self.view, point);
        pixel.unwrap().as_uvec2()
    }

    pub fn color(&self, pixel: UVec2) -> Srgba {
        self.image.get_color_at(pixel.x, pixel.y).unwrap().into()
    }

    pub fn color_at(&self, point: Vec3) -> Srgba {
        self.color(self.pixel_of(point))
    }

    pub fn light_at(&self, point: Vec3) -> f32 {
        self.color_at(point).luminance()
    }

    /// The light of each pixel from one point to another.
    pub fn along(&self, from: Vec3, to: Vec3) -> Vec<f32> {
        let [from, to] = [from, to].map(|point| self.pixel_of(point).as_vec2());
        let steps = (to - from).abs().max_element();
        let pixels = (0..=steps as u32).map(|step| from.lerp(to, step as f32 / steps).round());
        pixels
            .map(|pixel| self.color(pixel.as_uvec2()).luminance())
            .collect()
    }

    /// How many pixels between two points are much darker than both.
    pub fn line_width(&self, from: Vec3, to: Vec3) -> usize {
        let limit = 0.75 * self.light_at(from).min(self.light_at(to));
        self.along(from, to)
            .into_iter()
            .filter(|light| *light < limit)
            .count()
    }
}
