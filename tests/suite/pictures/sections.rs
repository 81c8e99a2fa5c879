//! What the section fills, and pictures of the view.

use bevy::prelude::*;
use bevy_ifc::{
    camera::*,
    inspector::{IfcAction, IfcInspector, IfcInspectorPlugin, IfcPictureSaved},
    render::*,
    spatial::IfcSpatial,
    *,
};

use super::{scenes::*, stage::*};
use crate::support::{buildings, load};

/// The colour of cut faces, with no tone mapping.
fn is_filled(color: Srgba) -> bool {
    let cut = Srgba::from(LinearRgba::rgb(0.045, 0.048, 0.055));
    (color.to_vec3() - cut.to_vec3()).abs().max_element() < 0.012
}

/// A point is inside an item if more rays leave that than enter it, whichever way they go. Each colour is a part.
fn are_inside(
    In(points): In<Vec<Vec3>>,
    spatial: IfcSpatial,
    parts: Query<(&IfcAppearance, &ChildOf), With<IfcSolid>>,
) -> Vec<bool> {
    let enclosing = |point: Vec3, direction: Vec3| {
        let hits = std::cell::RefCell::new(std::collections::HashMap::<Entity, i32>::new());
        spatial.cast_ray(
            Ray3d::new(point, Dir3::new(direction).unwrap()),
            f32::MAX,
            |hit| {
                if let Ok((own, item)) = parts.get(hit.part)
                    && own.style.color.alpha > 0.99
                {
                    *hits.borrow_mut().entry(item.parent()).or_default() +=
                        if hit.is_back_face { 1 } else { -1 };
                }
                false
            },
        );
        hits.into_inner()
    };
    let is_inside = |point: &Vec3| {
        let [a, b, c] = [
            vec3(0.3, 0.8, 0.1),
            vec3(-0.7, -0.2, 0.4),
            vec3(0.2, -0.3, -0.9),
        ]
        .map(|own| enclosing(*point, own));
        a.iter()
            .any(|(item, count)| *count > 0 && b.get(item) > Some(&0) && c.get(item) > Some(&0))
    };
    points.iter().map(is_inside).collect()
}

fn flat_stage(stage: &mut Stage) {
    stage.set(GlobalAmbientLight {
        brightness: 3000.0,
        ..default()
    });
    stage.camera((
        bevy::core_pipeline::tonemapping::Tonemapping::None,
        Msaa::Off,
    ));
}

#[test]
fn the_filled_area_is_that_of_the_true_cut() {
    for (name, file) in buildings() {
        let mut stage = Stage::empty(default(), IfcSectionPlugin);
        flat_stage(&mut stage);
        stage.studio.switch_camera(false);
        load(&mut stage.studio.app, file);
        let world = stage.studio.app.world_mut();
        let bounds = |spatial: IfcSpatial, tree: IfcTree| {
            spatial
                .bounds(|part| {
                    tree.product(part).is_some_and(|(_, own)| {
                        own.class.is_a("IfcBuildingElement") || own.class.is_a("IfcBuiltElement")
                    })
                })
                .or(spatial.bounds(|_| true))
        };
        let bounds = world.run_system_cached(bounds).unwrap().unwrap();
        let (centre, size) = (
            Vec3::from(bounds.min.lerp(bounds.max, 0.4713)),
            Vec3::from(bounds.max - bounds.min),
        );
        for (normal, up) in [
            (Dir3::X, Vec3::Y),
            (Dir3::Z, Vec3::Y),
            (Dir3::Y, Vec3::NEG_Z),
        ] {
            let height = size.reject_from(*normal).max_element().min(40.0);
            let view = Transform::from_translation(centre + normal * 5.0).looking_to(-normal, up);
            let picture = stage
                .set(IfcSection::new(centre, normal))
                .flatten(height)
                .camera(view)
                .picture();
            let pixels: Vec<UVec2> = (0..SIZE * SIZE)
                .step_by(3)
                .map(|own| uvec2(own % SIZE, own / SIZE))
                .collect();
            let on_plane = |pixel: &UVec2| {
                let offset = ((pixel.as_vec2() + 0.5) / SIZE as f32 - 0.5) * height;
                centre + view.rotation * vec3(offset.x, -offset.y, 0.0)
            };
            let world = stage.studio.app.world_mut();
            let truth = world
                .run_system_cached_with(are_inside, pixels.iter().map(on_plane).collect())
                .unwrap();
            let share = |count: usize| 100.0 * count as f32 / pixels.len() as f32;
            let wrong = share(
                pixels
                    .iter()
                    .zip(&truth)
                    .filter(|(pixel, is_cut)| is_filled(picture.color(**pixel)) != **is_cut)
                    .count(),
            );
            let cut = share(truth.iter().filter(|is_cut| **is_cut).count());
            println!("{name} across {normal}: {cut:.2}% is cut, and {wrong:.2}% is wrong");
            assert!(
                wrong < 2.0 && wrong <= 0.2 + cut / 2.0,
                "{name} across {normal}"
            );
        }
    }
}

#[test]
fn solids_that_overlap_are_filled_and_so_is_one_with_a_hole_but_not_a_sheet() {
    let surface = |id: u32, points: &str, faces: &str| {
        let block = block(id, "IFCWALL", "Open", Vec3::ZERO, Vec3::ONE);
        let item = format!(
            "#{}=IFCPOLYGONALFACESET(#{},$,({faces}),$);#{}=IFCCARTESIANPOINTLIST3D(({points}));",
            id + 50,
            id + 51,
            id + 51
        );
        block.replace(&format!("(#{}))", id + 1), &format!("(#{}))", id + 50)) + &item
    };
    let faces = "#60=IFCINDEXEDPOLYGONALFACE((1,2,6,5));#61=IFCINDEXEDPOLYGONALFACE((2,3,7,6));#62=IFCINDEXEDPOLYGONALFACE((3,4,8,7));";
    let corners = |y: f32, width: f32| {
        let ring = |z: f32| {
            format!(
                "(0.,{y:?},{z:?}),(4.,{y:?},{z:?}),(4.,{0:?},{z:?}),(0.,{0:?},{z:?})",
                y + width
            )
        };
        format!("{},{}", ring(0.0), ring(2.0))
    };
    let records = block(100, "IFCWALL", "A", Vec3::ZERO, vec3(3.0, 1.0, 2.0))
        + &block(
            200,
            "IFCWALL",
            "B",
            vec3(2.0, 0.0, 0.0),
            vec3(4.0, 1.0, 1.5),
        )
        + &block(
            300,
            "IFCSLAB",
            "Floor",
            vec3(-1.0, -1.0, -0.2),
            vec3(5.0, 7.0, 0.0),
        )
        + &surface(400, &corners(2.0, 0.4), "#60,#61,#62")
        + &surface(500, &corners(3.5, 2.5), "#60,#61,#62")
        + faces;
    let mut stage = Stage::new(IfcSectionPlugin, &records);
    flat_stage(&mut stage);
    stage
        .set(IfcSection::new(Vec3::Y, Dir3::Y))
        .look(at(2.0, -3.0, 11.0), at(2.0, 3.0, 1.0));
    let picture = stage.picture();
    let filled = [(2.5, 0.5), (3.5, 0.5), (2.0, 2.2), (2.0, 1.6), (2.0, 4.8)]
        .map(|(x, y)| is_filled(picture.color_at(at(x, y, 1.0))));
    assert_eq!(filled, [true, true, true, false, false]);
}

#[test]
fn a_picture_of_the_view_has_the_size_that_was_asked_for_and_shows_the_model() {
    let wall = block(100, "IFCWALL", "Wall", Vec3::ZERO, Vec3::ONE) + &style(100, "Red", 0.0);
    let mut stage = Stage::new((IfcCameraPlugin, IfcInspectorPlugin, sunlight), &wall);
    stage
        .studio
        .app
        .world_mut()
        .resource_mut::<IfcInspector>()
        .folded = true;
    stage.look(at(0.5, -4.0, 0.5), at(0.5, 0.0, 0.5)).picture();
    stage.studio.switch_camera(true);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("view.png");
    stage
        .studio
        .app
        .world_mut()
        .write_message(IfcAction::SavePicture(path.clone(), uvec2(600, 900)));
    while stage
        .studio
        .app
        .world()
        .resource::<Messages<IfcPictureSaved>>()
        .is_empty()
    {
        stage.studio.draw();
    }
    let picture = image::open(path).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (600, 900));
    let is_red = |pixel: &&image::Rgb<u8>| u16::from(pixel[0]) > u16::from(pixel[2]) + 30;
    let (width, height) = (
        (0..600).map(|x| &picture[(x, 450)]).filter(is_red).count(),
        (0..900).map(|y| &picture[(300, y)]).filter(is_red).count(),
    );
    assert!(
        width.abs_diff(181) <= 3 && height.abs_diff(181) <= 3,
        "{width} by {height}"
    );
}
