//! Draws views of a file under the conditions of a daylight study, as numbers that other software can be held against.
//!
//! ```sh
//! cargo run --example daylight -- house.ifc views.txt out
//! ```
//!
//! Each line of the views is an eye and a target, as six numbers in the file's coordinates. The picture of line N, from
//! 0, is `out/N.f32`: 320 by 180 little-endian floats, by rows from the top. `IfcDaylightStudy` says what they mean.

#[allow(dead_code)]
#[path = "../tests/suite/pictures/studio.rs"]
mod studio;

use std::{env, error::Error, fs, path::PathBuf, time::Instant};

use bevy::{
    camera::Hdr, core_pipeline::tonemapping::Tonemapping, math::DVec3, prelude::*,
    render::render_resource::TextureFormat,
};
use bevy_ifc::{prelude::*, render::IfcDaylightStudy};
use studio::Studio;

const SIZE: UVec2 = uvec2(320, 180);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(Into::into).collect();
    let [file, views, folder] = &arguments[..] else {
        return Err("usage: daylight FILE VIEWS FOLDER".into());
    };
    if !Studio::has_adapter() {
        return Err("no graphics adapter was found".into());
    }
    let mut studio = Studio::new(SIZE, default(), IfcLookPlugins);
    studio.set_target(SIZE, TextureFormat::Rgba16Float);
    let lens = Projection::from(PerspectiveProjection {
        fov: 60f32.to_radians(),
        near: 0.01,
        ..default()
    });
    let world = studio.app.world_mut();
    world.insert_resource(IfcDaylightStudy { reflectance: 0.5 });
    world
        .entity_mut(studio.camera)
        .insert((lens, Hdr, Tonemapping::None));
    studio.app.load_ifc(file)?;

    for (index, line) in fs::read_to_string(views)?.lines().enumerate() {
        let numbers = line.split_whitespace().map(str::parse);
        let numbers: Vec<f64> = numbers.collect::<Result<_, _>>()?;
        let (&[eye, target], []) = numbers.as_chunks() else {
            return Err(
                format!("line {} of the views does not have six numbers", index + 1).into(),
            );
        };
        let world = studio.app.world_mut();
        let [eye, target] =
            [eye, target].map(|own| world.resource::<IfcOrigin>().to_world(DVec3::from(own)));
        let view = Transform::from_translation(eye).looking_at(target, Vec3::Y);
        world.entity_mut(studio.camera).insert(view);

        let start = Instant::now();
        let picture = studio.picture()?;
        let mut bytes = Vec::new();
        for pixel in 0..SIZE.element_product() {
            let color = picture.get_color_at(pixel % SIZE.x, pixel / SIZE.x)?;
            bytes.extend(color.luminance().to_le_bytes());
        }
        fs::write(folder.join(format!("{index}.f32")), bytes)?;
        println!("view {index} took {:.1?}", start.elapsed());
    }
    Ok(())
}
