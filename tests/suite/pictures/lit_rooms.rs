//! Traced light in the picture.

use bevy::prelude::*;
use bevy_ifc::render::*;

use super::{scenes::*, stage::*};
use crate::support::named;

fn switch(stage: &mut Stage, lamps: IfcLamps) -> Picture {
    let space = named(&mut stage.studio.app, "IFCSPACE");
    stage.studio.app.world_mut().entity_mut(space).insert(lamps);
    stage.picture()
}

#[test]
fn a_red_floor_tints_a_white_ceiling() {
    let ceiling = at(2.0, 3.5, 3.0);
    let [under_white, under_red] = [Srgba::WHITE, Srgba::RED].map(|floor| {
        let white: String = (1200..1700)
            .step_by(100)
            .map(|id| colored(id, Srgba::WHITE))
            .collect();
        let mut stage = Stage::new(
            IfcDaylightPlugin,
            &(room() + &white + &colored(1100, floor)),
        );
        let color = stage
            .look(at(2.0, 0.5, 1.5), ceiling)
            .picture()
            .color_at(ceiling);
        color.red / color.green
    });
    // The eye discounts most of the tint.
    assert!(
        under_red > 1.05 * under_white,
        "{under_white} and {under_red}"
    );
}

#[test]
fn at_night_a_room_and_the_apps_mesh_in_it_have_the_light_of_its_lamps() {
    let white: String = (1100..1700)
        .step_by(100)
        .map(|id| colored(id, Srgba::gray(0.8)))
        .collect();
    let mut stage = Stage::new(IfcDaylightPlugin, &(room() + &white));
    let world = stage.studio.app.world_mut();
    let material = StandardMaterial {
        perceptual_roughness: 0.8,
        ..Color::from(Srgba::gray(0.8)).into()
    };
    let material = MeshMaterial3d::<StandardMaterial>(world.add_asset(material));
    let mesh = Mesh3d(world.add_asset(Cuboid::new(0.6, 0.6, 0.1)));
    world.spawn((
        mesh,
        material,
        Transform::from_translation(at(1.3, 3.7, 1.2)),
    ));
    let (on_mesh, on_wall) = (at(1.3, 3.65, 1.2), at(2.8, 4.0, 1.2));
    stage
        .set(IfcSun::at(12, 21, 0.0))
        .look(at(2.0, 0.5, 1.5), at(2.0, 4.0, 1.2));

    let picture = stage.picture();
    let [mesh, wall] = [on_mesh, on_wall].map(|point| picture.light_at(point));
    assert!(
        wall > 0.2 && (mesh / wall - 1.0).abs() < 0.25,
        "{mesh} and {wall}"
    );
    let picture = switch(&mut stage, IfcLamps::ON.with_color(Srgba::BLUE));
    for color in [on_mesh, on_wall].map(|point| picture.color_at(point)) {
        assert!(color.blue > 2.0 * color.red, "{color:?}");
    }
    let picture = switch(&mut stage, IfcLamps::OFF);
    assert!(picture.light_at(on_mesh).max(picture.light_at(on_wall)) < 0.005);
}

#[test]
fn a_dim_room_reads_well_and_what_is_seen_through_its_opening_is_not_burnt_out() {
    let slot = block(
        100,
        "IFCWALL",
        "Slot",
        vec3(-0.3, 4.0, 0.0),
        vec3(3.6, 4.3, 3.0),
    );
    let neighbour = block(
        200,
        "IFCWALL",
        "Neighbour",
        vec3(0.0, 12.0, 0.0),
        vec3(12.0, 13.0, 4.0),
    );
    let records = room()
        .lines()
        .filter(|line| !line.starts_with("#1400="))
        .collect::<String>();
    let mut stage = Stage::new(
        IfcDaylightPlugin,
        &(records + &slot + &neighbour + &colored(200, Srgba::gray(0.5))),
    );
    stage.look(at(3.7, 0.5, 1.5), at(3.2, 4.0, 1.5));
    let picture = switch(&mut stage, IfcLamps::OFF);
    let [inside, outside] =
        [at(2.2, 4.0, 1.5), at(3.9, 12.0, 1.5)].map(|point| picture.light_at(point));
    assert!(
        inside > 0.08 && inside < outside && outside < 0.85,
        "{inside} and {outside}"
    );
}

#[test]
fn the_false_colours_tell_a_dark_floor_from_an_open_one() {
    let terrace = block(
        100,
        "IFCSLAB",
        "Terrace",
        vec3(8.0, 0.0, -0.3),
        vec3(12.0, 4.0, 0.0),
    );
    let mut stage = Stage::new(IfcLookPlugins, &(room() + &terrace));
    stage
        .set(IfcLook::DaylightFactor)
        .set(IfcSection::new(Vec3::Y, Dir3::Y));
    let picture = stage.look(at(6.0, 1.9, 20.0), at(6.0, 2.0, 0.0)).picture();
    let [dark, open] = [2.0, 10.0].map(|x| picture.color_at(at(x, 2.0, 0.0)));
    assert!(
        dark.blue > 1.5 * dark.green && open.red > 0.7,
        "{dark:?} and {open:?}"
    );
}

#[test]
fn the_underside_of_a_roof_is_not_tiled() {
    let roof = block(
        100,
        "IFCROOF",
        "Roof",
        vec3(0.0, 0.0, 3.0),
        vec3(4.0, 4.0, 3.2),
    );
    let mut stage = Stage::new(IfcLookPlugins, &roof);
    let middle = at(2.0, 2.0, 3.0);
    let color = stage
        .look(at(2.0, 1.0, 1.0), middle)
        .picture()
        .color_at(middle);
    assert!(
        color.red < 1.15 * color.green && color.green > 0.4,
        "{color:?}"
    );
}
