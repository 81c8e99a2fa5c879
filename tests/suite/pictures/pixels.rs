//! What the renderer draws.

use bevy::{asset::io::embedded::EmbeddedAssetRegistry, prelude::*};
use bevy_ifc::{render::*, *};

use super::{daylight, scenes::*, stage::*};
use crate::support::named;

const QUALITIES: [IfcQuality; 3] = [IfcQuality::Low, IfcQuality::Medium, IfcQuality::High];

fn is_red(color: Srgba) -> bool {
    color.red > 1.4 * color.green
}

#[test]
fn edges_are_at_creases_and_between_products_and_not_across_a_face() {
    let left = block(100, "IFCWALL", "Left", Vec3::ZERO, vec3(2.0, 2.0, 2.0));
    let right = block(
        200,
        "IFCWALL",
        "Right",
        vec3(2.0, 0.0, 0.0),
        vec3(4.0, 2.0, 2.0),
    );
    let mut stage = Stage::new(IfcLookPlugins, &(left + &right));
    let check = |stage: &mut Stage| {
        let picture = stage.picture();
        let crease = picture.line_width(at(0.0, 0.5, 1.0), at(0.5, 0.0, 1.0));
        assert!((1..=3).contains(&crease), "{crease}");
        let seam = picture.line_width(at(1.5, 0.0, 1.0), at(2.5, 0.0, 1.0));
        assert!((1..=3).contains(&seam), "{seam}");
        // One of these crosses the face's diagonal.
        assert_eq!(picture.line_width(at(0.4, 0.0, 0.4), at(1.6, 0.0, 1.6)), 0);
        assert_eq!(picture.line_width(at(0.4, 0.0, 1.6), at(1.6, 0.0, 0.4)), 0);
        assert!(
            picture
                .image
                .data
                .unwrap()
                .chunks(4)
                .all(|pixel| pixel[3] == 255)
        );
    };
    let target = at(1.5, 0.0, 1.0);
    stage.set(IfcLook::Colors).look(at(-3.0, -5.0, 3.0), target);
    for quality in QUALITIES {
        check(stage.set(quality));
    }
    // They are as thin from close by, with no perspective, and with the app's own MSAA.
    check(stage.set(IfcQuality::Low).look(at(-1.8, -3.0, 1.5), target));
    check(stage.flatten(5.0));
    check(stage.camera(Msaa::Sample4));
}

#[test]
fn a_corner_is_darker_than_a_wall_and_a_room_is_lit_at_night() {
    let mut stage = Stage::new(IfcDaylightPlugin, &room());
    stage.look(at(0.5, 0.3, 1.5), at(3.0, 4.0, 1.5));
    for quality in QUALITIES {
        let picture = stage.set(quality).picture();
        let wall = picture.light_at(at(2.2, 4.0, 1.5));
        let corner = picture.light_at(at(3.95, 4.0, 1.5));
        assert!(corner < 0.9 * wall, "{quality:?}: {corner} and {wall}");
    }

    stage.set(IfcQuality::Low).set(IfcSun::at(1, 1, 23.0));
    let inside = stage.picture().light_at(at(2.2, 4.0, 1.5));
    let facade = at(2.0, -0.3, 1.5);
    let outside = stage
        .look(at(2.0, -8.0, 1.5), facade)
        .picture()
        .light_at(facade);
    assert!(
        inside > 0.25 && outside < 0.4 * inside,
        "{inside} and {outside}"
    );
}

/// The distance between the light lines of mortar in a row of pixels, in pixels.
fn spacing_of_joints(light: &[f32]) -> f32 {
    let most = light.iter().copied().fold(0.0, f32::max);
    let mean = light.iter().sum::<f32>() / light.len() as f32;
    let is_mortar = |index: usize| light[index] > mean.midpoint(most);
    let starts = (1..light.len()).filter(|index| is_mortar(*index) && !is_mortar(index - 1));
    let starts: Vec<usize> = starts.collect();
    assert!(starts.len() > 5, "{light:?}");
    (starts[starts.len() - 1] - starts[0]) as f32 / (starts.len() - 1) as f32
}

#[test]
fn a_brick_course_is_75_mm_high_on_the_brick_side_of_any_wall() {
    let layers = layers(100, "AXIS2", ["Brick", "Insulation", "Plaster"]);
    let wall = block(100, "IFCWALL", "Wall", Vec3::ZERO, vec3(2.0, 0.3, 2.0)) + &layers;
    let mut stage = Stage::new((IfcFinishPlugin, IfcDaylightPlugin), &wall);
    let check = |stage: &mut Stage, height: f32| {
        let picture = stage.picture();
        // The mean of each row is the same whichever bricks it crosses.
        let row = |y| (0..SIZE).map(|x| picture.color(uvec2(x, y)).blue).sum();
        let rows: Vec<f32> = (0..SIZE).map(row).collect();
        let course = spacing_of_joints(&rows) * height / SIZE as f32;
        assert!((course - 0.075).abs() < 0.001, "{course}");
    };
    stage
        .flatten(0.8)
        .look(at(1.0, -3.0, 1.0), at(1.0, 0.0, 1.0));
    check(&mut stage, 0.8);
    let inside = stage.look(at(1.0, 3.0, 1.0), at(1.0, 0.0, 1.0)).picture();
    assert!(!is_red(inside.color_at(at(1.0, 0.3, 1.01))));

    // A wall that is stretched and turned has as many more courses, and they stay level.
    let wall = named(&mut stage.studio.app, "Wall");
    let turned = Transform::from_rotation(Quat::from_rotation_z(0.1)).with_scale(Vec3::splat(1.5));
    stage.studio.app.world_mut().entity_mut(wall).insert(turned);
    check(stage.look(at(1.0, -3.0, 1.5), at(1.0, 0.0, 1.5)), 0.8);
}

#[test]
fn the_grain_of_a_door_moves_with_it() {
    let door = block(100, "IFCDOOR", "Door", Vec3::ZERO, vec3(1.0, 0.05, 2.0));
    let mut stage = Stage::new(IfcFinishPlugin, &door);
    stage.set(GlobalAmbientLight {
        brightness: 1000.0,
        ..default()
    });
    let door = named(&mut stage.studio.app, "Door");
    let [shut, open] = [0.0, 1.1].map(|angle| {
        let swing = Transform::from_rotation(Quat::from_rotation_y(angle));
        stage.studio.app.world_mut().entity_mut(door).insert(swing);
        stage
            .flatten(0.5)
            .look(swing * at(0.5, -2.0, 1.0), swing * at(0.5, 0.0, 1.0));
        stage
            .picture()
            .along(swing * at(0.3, 0.0, 1.0), swing * at(0.7, 0.0, 1.0))
    });
    let difference = |other: &[f32]| {
        shut.iter()
            .zip(other)
            .map(|(a, b)| (a - b).abs())
            .sum::<f32>()
    };
    assert!(difference(&open) < 0.3 * difference(&shut[9..]));
}

#[test]
fn the_shadow_of_a_post_falls_where_the_almanac_says() {
    const HEIGHT: f32 = 5.0;
    let post = block(
        100,
        "IFCCOLUMN",
        "Post",
        vec3(-0.05, -0.05, 0.0),
        vec3(0.05, 0.05, HEIGHT),
    );
    let mut stage = Stage::new(IfcDaylightPlugin, &(post + daylight::GOLDEN));
    stage.set(daylight::sun_of_example()).set(IfcLook::Colors);
    let above = Transform::from_translation(at(0.0, 3.0, 6.0)).looking_to(Vec3::NEG_Y, Vec3::NEG_Z);
    for quality in QUALITIES {
        let picture = stage.set(quality).flatten(8.0).camera(above).picture();
        let sunlit = picture.light_at(at(-3.0, 3.0, 0.0));
        let ground = (0..200 * 200).map(|index| vec2((index % 200) as f32, (index / 200) as f32));
        let ground = ground.map(|cell| vec2(-3.0, 0.9) + 0.03 * cell);
        let is_shaded = |point: &Vec2| picture.light_at(at(point.x, point.y, 0.0)) < 0.75 * sunlit;
        let shadow: Vec<Vec2> = ground.filter(is_shaded).collect();

        let middle: Vec2 = shadow.iter().sum();
        let azimuth = 180.0 + middle.x.atan2(middle.y).to_degrees();
        let length = shadow
            .iter()
            .map(|point| point.length())
            .fold(0.0, f32::max)
            - 0.05;
        let elevation = HEIGHT.atan2(length).to_degrees();
        assert!(
            (azimuth - daylight::AZIMUTH).abs() < 1.0,
            "{quality:?}: {azimuth}"
        );
        assert!(
            (elevation - daylight::ELEVATION).abs() < 1.0,
            "{quality:?}: {elevation}"
        );
    }
}

#[test]
fn the_section_cuts_in_each_look_as_a_plane_and_as_a_box() {
    let chest = block(
        100,
        "IFCFURNITURE",
        "Chest",
        vec3(1.5, 1.5, 0.0),
        vec3(2.5, 2.5, 0.5),
    );
    let mut stage = Stage::new(IfcLookPlugins, &(room() + &chest));
    stage.part("Chest").insert(IfcTint(Srgba::BLUE.into()));
    stage.look(at(2.0, 1.9, 12.0), at(2.0, 2.0, 0.0));
    // The roof is red.
    let is_blue = |color: Srgba| color.blue > 1.6 * color.green;
    let lid = at(2.0, 2.0, 0.5);
    assert!(!is_blue(stage.picture().color_at(lid)));

    let plane = IfcSection::new(Vec3::Y, Dir3::Y);
    let west_half = IfcSectionBox::new(at(0.0, 2.0, 0.0), vec3(2.2, 1.0, 3.0));
    assert!(IfcSection::inside(west_half).removes(at(2.4, 2.0, 0.5)));
    for (look, quality) in IfcLook::ALL.into_iter().zip(QUALITIES) {
        let picture = stage.set(look).set(quality).set(plane).picture();
        assert!(is_blue(picture.color_at(lid)), "{look:?}");
        let cut_face = picture.light_at(at(-0.15, 2.0, 1.0));
        assert!(
            cut_face < 0.5 * picture.light_at(at(2.0, 3.2, 0.0)),
            "{look:?}"
        );

        let picture = stage.set(IfcSection::inside(west_half)).picture();
        assert!(is_blue(picture.color_at(lid)), "{look:?}");
        assert!(!is_blue(picture.color_at(at(2.45, 2.0, 0.5))), "{look:?}");
    }
    assert!(!is_blue(
        stage.set(IfcSection::default()).picture().color_at(lid)
    ));
}

#[test]
fn the_apps_material_stays_and_is_cut_and_an_outline_shows_through_walls() {
    let chest = block(
        100,
        "IFCFURNITURE",
        "Chest",
        vec3(1.0, 1.0, 0.0),
        vec3(3.0, 3.0, 2.0),
    );
    let mut stage = Stage::new(IfcLookPlugins, &(room() + &chest));
    let red = StandardMaterial::from(Color::from(Srgba::RED));
    let red = MeshMaterial3d::<StandardMaterial>(stage.studio.app.world_mut().add_asset(red));
    stage.part("Chest").insert((red.clone(), IfcOutlined));
    stage
        .flatten(6.0)
        .look(at(2.0, -9.0, 1.0), at(2.0, 0.0, 1.0));
    let blue_pixels = |picture: &Picture| {
        let row = (0..SIZE).map(|x| picture.color(uvec2(x, SIZE / 2)));
        row.filter(|color| color.blue > color.red + 0.35).count()
    };
    assert!((2..=10).contains(&blue_pixels(&stage.picture())));

    stage.part("Chest").remove::<IfcOutlined>();
    let picture = stage
        .set(IfcSection::inside(IfcSectionBox::new(
            at(2.0, 2.0, 0.0),
            Vec3::splat(1.5),
        )))
        .picture();
    assert_eq!(blue_pixels(&picture), 0);
    assert!(is_red(picture.color_at(at(2.0, 1.0, 1.0))));
    assert!(!is_red(picture.color_at(at(2.0, 1.0, 1.8))));
    stage.set(IfcSection::default()).studio.settle();
    assert!(stage.part("Chest").get() == Some(&red));
}

#[test]
fn an_edit_to_the_original_material_reaches_the_look_material_and_the_picture() {
    let wall = block(100, "IFCWALL", "Wall", Vec3::ZERO, Vec3::splat(2.0));
    let mut stage = Stage::new(IfcDaylightPlugin, &wall);
    let middle = at(1.0, 0.0, 1.0);
    assert!(!is_red(
        stage
            .look(at(1.0, -5.0, 1.0), middle)
            .picture()
            .color_at(middle)
    ));

    let part = stage.part("Wall");
    let original = part.get::<IfcOriginalMaterial>().unwrap().id();
    let look = part.get::<MeshMaterial3d<IfcLookMaterial>>().unwrap().id();
    let world = stage.studio.app.world_mut();
    let mut originals = world.resource_mut::<Assets<StandardMaterial>>();
    originals.get_mut(original).unwrap().base_color = Srgba::RED.into();
    assert!(is_red(stage.picture().color_at(middle)));
    let looks = stage
        .studio
        .app
        .world()
        .resource::<Assets<IfcLookMaterial>>();
    assert_eq!(looks.get(look).unwrap().base.base_color, Srgba::RED.into());
}

#[test]
fn the_texture_of_a_finish_repeats_on_the_second_side_of_a_wall() {
    let layers = layers(100, "AXIS2", ["Brick", "Insulation", "Plaster"]);
    let wall = block(100, "IFCWALL", "Wall", Vec3::ZERO, vec3(4.0, 0.3, 3.0)) + &layers;
    let mut stage = Stage::new((IfcFinishPlugin, IfcDaylightPlugin), &wall);
    let stripes =
        image::RgbImage::from_fn(16, 16, |x, _| [if x < 8 { 255 } else { 0 }, 80, 0].into());
    let mut png = std::io::Cursor::new(Vec::new());
    stripes.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let assets = stage.studio.app.world().resource::<EmbeddedAssetRegistry>();
    assets.insert_asset(default(), "stripes.png".as_ref(), png.into_inner());
    let table = r#"(version: 1, finishes: {"plaster": (texture: "embedded://stripes.png")})"#;
    stage.set(IfcFinishes::from_ron(table).unwrap());

    let picture = stage.look(at(2.0, 6.0, 1.5), at(2.0, 0.0, 1.5)).picture();
    let reds = [0.25, 0.75, 2.25, 2.75].map(|x| is_red(picture.color_at(at(x, 0.3, 1.5))));
    assert!(reds[0] != reds[1] && reds[..2] == reds[2..], "{reds:?}");
}
