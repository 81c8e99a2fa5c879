//! Draws many views of IFC files off screen, in one run.
//!
//! Each line of the standard input holds settings, which last until they are set again, and pictures to take:
//!
//! ```sh
//! echo 'file=assets/sample.ifc day.png hour=22 night.png' | cargo run --example looks
//! ```
//!
//! `--width` sets the size, and `--shaders src` reads the shaders from disk before each line.
//!
//! | Setting | Effect |
//! |---|---|
//! | `file=PATH` | Opens a model |
//! | `from=AZIMUTH,ELEVATION,DISTANCE` | Looks from outside. The angles are degrees, and a distance of 1 shows it all |
//! | `room=RANK,AZIMUTH` | Stands at the side of a space. Rank 0 is the largest |
//! | `eye=X,Y,Z,X,Y,Z` | Looks from one point at another, in the file's coordinates |
//! | `lens=DEGREES`, `ortho=METRES` | The height of the view |
//! | `look=`, `quality=`, `hour=`, `month=` | The `IfcLook`, the `IfcQuality` and the `IfcSun` |
//! | `cut=HEIGHT`, `cut=X,Y,Z,X,Y,Z`, `cut=` | A section plane, a box between two corners, or none |
//! | `outline=CLASS` | Outlines the products of a class |
//! | `finishes=PATH` | Reads a table |
//! | `list=PATH` | Writes the area, the names and the finish of all that is shown |
//! | `frames=COUNT` | Prints the mean time of that number of frames |

#[path = "../tests/suite/pictures/studio.rs"]
mod studio;

use std::{collections::BTreeMap, error::Error, fs, io, path::Path, time::Instant};

use bevy::{log::LogPlugin, math::bounding::Aabb3d, prelude::*};
use bevy_ifc::{
    camera::{CameraMode, IfcCamera, IfcCameraPlugin},
    prelude::*,
    render::*,
    *,
};
use lexopt::prelude::*;
use studio::Studio;

const USAGE: &str = "usage: looks [--width PIXELS] [--shaders FOLDER] < SETTINGS";
const EYE_HEIGHT: f32 = 1.55;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let mut width = 1280;
    let mut shaders = None;
    let mut arguments = lexopt::Parser::from_env();
    while let Some(argument) = arguments.next()? {
        match argument {
            Long("width") => width = arguments.value()?.parse()?,
            Long("shaders") => shaders = Some(arguments.value()?),
            _ => return Err(USAGE.into()),
        }
    }
    let size = uvec2(width, width * 9 / 16);
    let log = LogPlugin::default();
    if !Studio::has_adapter() {
        return Err("no graphics adapter was found".into());
    }
    let mut studio = Studio::new(size, default(), (log, IfcCameraPlugin, IfcLookPlugins));
    let camera = (IfcCamera::new(CameraMode::Fly), perspective(55.0));
    let mut entity = studio.app.world_mut().entity_mut(studio.camera);
    entity.insert(camera);

    for line in io::stdin().lines() {
        if let Some(folder) = &shaders {
            studio.settle();
            reload_shaders(studio.app.world_mut(), folder.as_ref());
        }
        for word in line?.split_whitespace() {
            if let Err(error) = obey(&mut studio, word) {
                eprintln!("error: {word}: {error}");
            }
        }
    }
    Ok(())
}

fn obey(studio: &mut Studio, word: &str) -> Outcome {
    let Some((key, value)) = word.split_once('=') else {
        let picture = studio.picture()?.try_into_dynamic()?;
        picture.to_rgb8().save(word)?;
        println!("{word}");
        return Ok(());
    };
    let camera = studio.camera;
    let world = studio.app.world_mut();
    match key {
        "file" => open(studio, value)?,
        "frames" => time_frames(studio, value.parse()?),
        "finishes" => world.insert_resource(IfcFinishes::from_ron(&fs::read_to_string(value)?)?),
        "list" => fs::write(value, world.run_system_cached(list_finishes)?)?,
        "hour" => world.get_resource_or_init::<IfcSun>().hour = value.parse()?,
        "month" => world.get_resource_or_init::<IfcSun>().month = value.parse()?,
        "look" => world.insert_resource({
            let [first, second, third] = IfcLook::ALL;
            one_of([first, second, third, IfcLook::DaylightFactor], value)?
        }),
        "quality" => {
            let qualities = [IfcQuality::Low, IfcQuality::Medium, IfcQuality::High];
            world.insert_resource(one_of(qualities, value)?);
        }
        "cut" => {
            let section = section(world.resource(), value)?;
            world.insert_resource(section);
        }
        "outline" => world.run_system_cached_with(outline, value.to_string())?,
        "lens" => {
            let lens = perspective(value.parse()?);
            world.entity_mut(camera).insert(lens);
        }
        "ortho" => {
            let mut lens = OrthographicProjection::default_3d();
            lens.scaling_mode = bevy::camera::ScalingMode::FixedVertical {
                viewport_height: value.parse()?,
            };
            world.entity_mut(camera).insert(Projection::from(lens));
        }
        _ => {
            let view = viewpoint(world, key, value)?;
            world.entity_mut(camera).insert(view);
        }
    }
    Ok(())
}

fn one_of<T: std::fmt::Debug, const N: usize>(choices: [T; N], name: &str) -> Outcome<T> {
    let names = format!("it takes one of {choices:?}");
    let is_named = |choice: &T| format!("{choice:?}").eq_ignore_ascii_case(name);
    Ok(choices.into_iter().find(is_named).ok_or(names)?)
}

fn perspective(degrees: f32) -> Projection {
    Projection::from(PerspectiveProjection {
        fov: degrees.to_radians(),
        near: 0.03,
        ..default()
    })
}

fn open(studio: &mut Studio, path: &str) -> Outcome {
    let world = studio.app.world_mut();
    let mut scenes = world.query_filtered::<Entity, With<IfcScene>>();
    for root in scenes.iter(world).collect::<Vec<_>>() {
        world.despawn(root);
    }
    studio.settle();

    let start = Instant::now();
    let model = IfcModel::from_bytes(fs::read(path)?, default())?;
    let world = studio.app.world_mut();
    let model = world.add_asset(model);
    world.spawn(IfcScene(model));
    studio.settle();
    println!("{path}: at rest after {:.2?}", start.elapsed());
    obey(studio, "from=35,16,1")
}

fn time_frames(studio: &mut Studio, frames: u32) {
    studio.settle();
    studio.draw();
    let start = Instant::now();
    (0..frames).for_each(|_| studio.draw());
    println!("a frame takes {:.1?}", start.elapsed() / frames.max(1));
}

fn numbers(list: &str) -> Outcome<Vec<f32>> {
    let numbers = list.split_terminator(',').map(str::parse);
    Ok(numbers.collect::<Result<_, _>>()?)
}

fn section(origin: &IfcOrigin, value: &str) -> Outcome<IfcSection> {
    let in_world = |x: f32, y: f32, z: f32| origin.to_world(vec3(x, y, z).as_dvec3());
    match numbers(value)?[..] {
        [] => Ok(default()),
        [height] => Ok(IfcSection::new(in_world(0.0, 0.0, height), Dir3::Y)),
        [x, y, z, to_x, to_y, to_z] => {
            let from = in_world(x, y, z);
            let to = in_world(to_x, to_y, to_z);
            let bounds = IfcSectionBox::new(from.midpoint(to), (to - from).abs() / 2.0);
            Ok(IfcSection::inside(bounds))
        }
        _ => Err("it takes a height or two corners".into()),
    }
}

fn viewpoint(world: &mut World, key: &str, value: &str) -> Outcome<Transform> {
    let numbers = numbers(value)?;
    let origin = *world.resource::<IfcOrigin>();
    let in_world = |x: f32, y: f32, z: f32| origin.to_world(vec3(x, y, z).as_dvec3());
    let (eye, target) = match (key, &numbers[..]) {
        ("eye", &[x, y, z, to_x, to_y, to_z]) => (in_world(x, y, z), in_world(to_x, to_y, to_z)),
        ("from", &[azimuth, elevation, distance]) => {
            let walls = world.run_system_cached_with(bounds_of_all, "IfcElement")?;
            let min = walls.iter().map(|own| own.min).reduce(Vec3A::min);
            let max = walls.iter().map(|own| own.max).reduce(Vec3A::max);
            let (min, max) = min.zip(max).ok_or("there is nothing to look at")?;
            let turn = Quat::from_rotation_y(-azimuth.to_radians())
                * Quat::from_rotation_x(-elevation.to_radians());
            let centre = Vec3::from(min.midpoint(max));
            let away = turn * Vec3::Z * 0.85 * distance * min.distance(max);
            (centre + away, centre)
        }
        ("room", &[rank, azimuth]) => {
            let mut rooms = world.run_system_cached_with(bounds_of_all, "IfcSpace")?;
            let area = |room: &Aabb3d| (room.max - room.min).xz().element_product();
            rooms.sort_by(|a, b| area(b).total_cmp(&area(a)));
            let Aabb3d { min, max } = *rooms.get(rank as usize).ok_or("there is no such room")?;
            let centre = Vec3::from(min.midpoint(max)).with_y(min.y + EYE_HEIGHT);
            let away = Quat::from_rotation_y(-azimuth.to_radians()) * Vec3::Z;
            (
                centre + 0.48 * away * Vec3::from(max - min),
                centre - 0.15 * Vec3::Y,
            )
        }
        _ => return Err("there is no such setting, or it takes other numbers".into()),
    };
    Ok(Transform::from_translation(eye).looking_at(target, Vec3::Y))
}

fn bounds_of_all(
    In(class): In<&'static str>,
    products: Query<(Entity, &IfcProduct)>,
    tree: IfcTree,
) -> Vec<Aabb3d> {
    let is_land = |product: &IfcProduct| product.class.is_a("IfcGeographicElement");
    products
        .iter()
        .filter(|(_, product)| product.class.is_a(class) && !is_land(product))
        .filter_map(|(entity, _)| tree.bounds(tree.body_parts(entity)))
        .collect()
}

fn outline(
    In(class): In<String>,
    parts: Query<Entity, With<IfcMeshPart>>,
    tree: IfcTree,
    mut commands: Commands,
) {
    for part in &parts {
        match tree.product(part) {
            Some((_, own)) if own.class.is_a(&class) => commands.entity(part).insert(IfcOutlined),
            _ => commands.entity(part).remove::<IfcOutlined>(),
        };
    }
}

/// One line for each style, list of materials and finish: the area that is shown in square metres, and then those.
fn list_finishes(
    parts: Query<(
        Entity,
        &Mesh3d,
        &IfcAppearance,
        &InheritedVisibility,
        Option<&IfcFinish>,
    )>,
    meshes: Res<Assets<Mesh>>,
    tree: IfcTree,
) -> String {
    let mut areas = BTreeMap::<String, f32>::new();
    for (part, mesh, appearance, visibility, finish) in &parts {
        let triangles = meshes.get(mesh).and_then(|mesh| mesh.triangles().ok());
        let owners = tree.scene(part).zip(tree.product(part));
        let Some((triangles, ((_, scene), (_, product)))) = triangles.zip(owners) else {
            continue;
        };
        let materials = scene.model().materials(product.id);
        let materials: Vec<_> = materials.into_iter().map(|own| own.name).collect();
        let style = appearance.style.name.as_deref().unwrap_or_default();
        let finish = finish.map_or("none".into(), IfcFinish::to_string);
        if visibility.get() {
            let line = format!("{style}\t{}\t{finish}", materials.join(" | "));
            *areas.entry(line).or_default() += triangles.map(|own| own.area()).sum::<f32>();
        }
    }
    let lines = areas
        .iter()
        .map(|(line, area)| format!("{area:.1}\t{line}\n"));
    lines.collect()
}

/// Replaces the built-in shaders with the files of a checkout's `src`, so that a try costs no build.
fn reload_shaders(world: &mut World, folder: &Path) {
    let mut shaders = world.resource_mut::<Assets<Shader>>();
    let edited = shaders.iter().filter_map(|(id, shader)| {
        let file = shader.path.strip_prefix("embedded://bevy_ifc/")?;
        let text = fs::read_to_string(folder.join(file)).ok()?;
        (text != shader.source.as_str()).then(|| (id, Shader::from_wgsl(text, shader.path.clone())))
    });
    for (id, shader) in edited.collect::<Vec<_>>() {
        shaders.insert(id, shader).ok();
    }
}
