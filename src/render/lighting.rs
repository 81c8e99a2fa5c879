//! Sun, sky, and enough light indoors.

use bevy::{
    asset::RenderAssetUsages,
    light::{CascadeShadowConfig, CascadeShadowConfigBuilder, DirectionalLightShadowMap, Skybox},
    prelude::*,
    render::{
        render_resource::{
            Extent3d, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
        },
        renderer::RenderAdapterInfo,
    },
};

use crate::camera::{CameraMode, IfcCamera, IfcCameraSystems, Rig};

/// Spawns a sun, and gives each [`IfcCamera`] a sky and ambient light. Leave it out to light the scene yourself.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcLightingPlugin;

impl Plugin for IfcLightingPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<IfcQuality>()
            .add_systems(Startup, spawn_lights)
            .add_systems(
                Update,
                (equip_cameras, apply_quality, fit_shadows, carry_lantern)
                    .chain()
                    .after(IfcCameraSystems::Move),
            );
    }
}

/// How much [`IfcLightingPlugin`] asks of the graphics adapter. Unless you insert it, it is chosen by the adapter.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource)]
#[non_exhaustive]
pub enum IfcQuality {
    /// No shadows and no anti-aliasing: for software adapters.
    Low,
    /// Shadows and anti-aliasing: for integrated adapters.
    Medium,
    /// Sharper shadows.
    High,
}

#[derive(Component)]
struct Sun;

/// A soft light that goes with the camera. Without it, walls behind each other merge into one flat colour.
#[derive(Component)]
struct Lantern;

fn spawn_lights(
    adapter: Option<Res<RenderAdapterInfo>>,
    quality: Option<Res<IfcQuality>>,
    mut commands: Commands,
) {
    // Bevy does not export the type that names the kinds of adapter.
    let suited = match adapter
        .map(|adapter| format!("{:?}", adapter.device_type))
        .as_deref()
    {
        Some("DiscreteGpu") => IfcQuality::High,
        Some("Cpu") => IfcQuality::Low,
        _ => IfcQuality::Medium,
    };
    commands.insert_resource(quality.map_or(suited, |quality| *quality));
    commands.spawn((
        Lantern,
        Name::new("Lantern"),
        PointLight {
            intensity: 130_000.0,
            range: 30.0,
            ..default()
        },
    ));
    let light = DirectionalLight {
        color: Color::srgb(1.0, 0.96, 0.88),
        ..default()
    };
    commands.spawn((
        Sun,
        Name::new("Sun"),
        light,
        Transform::default().looking_to(Vec3::new(0.4, -0.7, -0.65), Vec3::Y),
    ));
}

fn equip_cameras(
    cameras: Query<Entity, Added<IfcCamera>>,
    mut images: If<ResMut<Assets<Image>>>,
    mut commands: Commands,
) {
    for camera in &cameras {
        let (sky, ambient) = (
            images.add(cube_map(64, sky)),
            images.add(cube_map(8, ambient)),
        );
        commands.entity(camera).insert_if_new((
            Skybox {
                image: Some(sky.clone()),
                brightness: 930.0,
                ..default()
            },
            EnvironmentMapLight {
                diffuse_map: ambient,
                specular_map: sky,
                intensity: 1150.0,
                ..default()
            },
        ));
    }
}

fn sky(direction: Vec3) -> LinearRgba {
    let horizon = LinearRgba::rgb(0.74, 0.85, 0.97);
    if direction.y > 0.0 {
        horizon.mix(&LinearRgba::rgb(0.16, 0.36, 0.85), direction.y.powf(0.6))
    } else {
        horizon.mix(&LinearRgba::rgb(0.3, 0.35, 0.41), (-direction.y).powf(0.5))
    }
}

/// It differs on every side, so that walls and ceiling can be told apart where the sun does not reach.
fn ambient(normal: Vec3) -> LinearRgba {
    let level = 0.66 + normal.dot(Vec3::new(0.1, 0.2, 0.17));
    let tint = LinearRgba::rgb(1.0, 0.93, 0.84)
        .mix(&LinearRgba::rgb(0.94, 0.97, 1.0), 0.5 + 0.5 * normal.y);
    (tint * level).with_alpha(1.0)
}

fn cube_map(size: u32, color: fn(Vec3) -> LinearRgba) -> Image {
    let texel = |index: u32| {
        let [u, v] =
            [index % size, index / size % size].map(|at| (2 * at + 1) as f32 / size as f32 - 1.0);
        let faces = [
            [1.0, -v, -u],
            [-1.0, -v, u],
            [u, 1.0, v],
            [u, -1.0, -v],
            [u, -v, 1.0],
            [-u, -v, -1.0],
        ];
        // Cube maps are left-handed.
        let direction =
            Vec3::from(faces[(index / (size * size)) as usize]) * Vec3::new(1.0, 1.0, -1.0);
        Srgba::from(color(direction.normalize())).to_u8_array()
    };
    let mut image = Image::new(
        Extent3d {
            width: size,
            height: size,
            depth_or_array_layers: 6,
        },
        TextureDimension::D2,
        (0..6 * size * size).flat_map(texel).collect(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    image.texture_view_descriptor = Some(TextureViewDescriptor {
        dimension: Some(TextureViewDimension::Cube),
        ..default()
    });
    image
}

fn apply_quality(
    quality: Res<IfcQuality>,
    mut sun: Single<&mut DirectionalLight, With<Sun>>,
    cameras: Query<(Entity, Ref<IfcCamera>)>,
    mut commands: Commands,
) {
    let is_low = *quality == IfcQuality::Low;
    if quality.is_changed() {
        // With no shadows the sun shines through the walls, and has to be gentler.
        (sun.shadow_maps_enabled, sun.illuminance) =
            (!is_low, if is_low { 2500.0 } else { 6000.0 });
        commands.insert_resource(DirectionalLightShadowMap {
            size: if *quality == IfcQuality::High {
                4096
            } else {
                2048
            },
        });
    }
    for (camera, _) in cameras
        .iter()
        .filter(|(_, camera)| quality.is_changed() || camera.is_added())
    {
        commands
            .entity(camera)
            .insert(if is_low { Msaa::Off } else { Msaa::Sample4 });
    }
}

/// Spends the shadow maps on what the camera looks at, be that a tap or a town.
fn fit_shadows(
    quality: Res<IfcQuality>,
    mut cascades: Single<&mut CascadeShadowConfig, With<Sun>>,
    camera: Single<(&IfcCamera, &Rig, &Transform)>,
) {
    let (camera, rig, transform) = *camera;
    let distance = transform.translation.distance(rig.pivot);
    let (near, far) = match camera.mode {
        CameraMode::Orbit if distance < 1e7 => (distance.max(1.0), (4.0 * distance).max(40.0)),
        _ => (6.0, 80.0),
    };
    let num_cascades = if *quality == IfcQuality::High { 4 } else { 2 };
    **cascades = CascadeShadowConfigBuilder {
        num_cascades,
        first_cascade_far_bound: 1.3 * near,
        maximum_distance: far,
        ..default()
    }
    .build();
}

fn carry_lantern(
    lantern: Single<(&mut Transform, &mut Visibility), (With<Lantern>, Without<IfcCamera>)>,
    camera: Single<(&IfcCamera, &Transform)>,
) {
    let ((mut place, mut visibility), (camera, view)) = (lantern.into_inner(), *camera);
    visibility.set_if_neq(if camera.mode == CameraMode::Orbit {
        Visibility::Hidden
    } else {
        Visibility::Inherited
    });
    // From behind the camera it never comes near enough to a wall to glare.
    place.set_if_neq(Transform::from_translation(
        view.transform_point(Vec3::new(0.0, 0.0, 2.0)),
    ));
}
