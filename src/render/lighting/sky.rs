//! A fixed sky, and the ambient light that goes with it.

use bevy::{
    asset::RenderAssetUsages,
    light::Skybox,
    prelude::*,
    render::render_resource::{
        Extent3d, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
    },
};

use crate::camera::IfcCamera;

pub(super) fn give_cameras_a_sky(
    cameras: Query<Entity, Added<IfcCamera>>,
    mut images: If<ResMut<Assets<Image>>>,
    mut commands: Commands,
) {
    for camera in &cameras {
        let sky = images.add(cube_map(64, sky));
        let skybox = Skybox {
            image: Some(sky.clone()),
            brightness: 930.0,
            ..default()
        };
        let light = EnvironmentMapLight {
            diffuse_map: images.add(cube_map(8, ambient)),
            specular_map: sky,
            intensity: 1150.0,
            ..default()
        };
        commands.entity(camera).try_insert_if_new((skybox, light));
    }
}

fn sky(direction: Vec3) -> LinearRgba {
    const ZENITH: LinearRgba = LinearRgba::rgb(0.16, 0.36, 0.85);
    const HORIZON: LinearRgba = LinearRgba::rgb(0.74, 0.85, 0.97);
    const NADIR: LinearRgba = LinearRgba::rgb(0.3, 0.35, 0.41);
    if direction.y > 0.0 {
        HORIZON.mix(&ZENITH, direction.y.powf(0.6))
    } else {
        HORIZON.mix(&NADIR, (-direction.y).powf(0.5))
    }
}

/// It differs on every side, so that walls and ceiling can be told apart where the sun does not reach.
fn ambient(normal: Vec3) -> LinearRgba {
    const FROM_BELOW: LinearRgba = LinearRgba::rgb(1.0, 0.93, 0.84);
    const FROM_ABOVE: LinearRgba = LinearRgba::rgb(0.94, 0.97, 1.0);
    let level = 0.66 + normal.dot(vec3(0.1, 0.2, 0.17));
    let tint = FROM_BELOW.mix(&FROM_ABOVE, 0.5 + 0.5 * normal.y);
    (tint * level).with_alpha(1.0)
}

fn cube_map(size: u32, color: fn(Vec3) -> LinearRgba) -> Image {
    let from_centre = |texel: u32| (2 * texel + 1) as f32 / size as f32 - 1.0;
    let texel = |index: u32| {
        let u = from_centre(index % size);
        let v = from_centre(index / size % size);
        let direction = match index / (size * size) {
            0 => vec3(1.0, -v, -u),
            1 => vec3(-1.0, -v, u),
            2 => vec3(u, 1.0, v),
            3 => vec3(u, -1.0, -v),
            4 => vec3(u, -v, 1.0),
            _ => vec3(-u, -v, -1.0),
        };
        // Cube maps are left-handed.
        let direction = direction.with_z(-direction.z).normalize();
        Srgba::from(color(direction)).to_u8_array()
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
