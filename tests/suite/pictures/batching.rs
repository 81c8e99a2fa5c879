//! Batches give the picture that the parts would, with less drawn.

use std::any::TypeId;

use bevy::{
    app::Plugins, camera::visibility::VisibleEntities, ecs::entity_disabling::Disabled,
    pbr::RenderMeshInstances, prelude::*, render::RenderApp,
};
use bevy_ifc::{geometry::*, render::*, *};

use super::{scenes::*, stage::*};
use crate::support::named;

fn product<'a>(stage: &'a mut Stage, name: &str) -> EntityWorldMut<'a> {
    let product = named(&mut stage.studio.app, name);
    stage.studio.app.world_mut().entity_mut(product)
}

fn in_view(stage: &Stage) -> Vec<Entity> {
    let world = stage.studio.app.world();
    let visible = world.get::<VisibleEntities>(stage.studio.camera).unwrap();
    visible.get(TypeId::of::<Mesh3d>()).to_vec()
}

fn batched_parts(stage: &Stage) -> usize {
    let status = stage.studio.app.world().get_resource::<IfcBatchingStatus>();
    status.map_or(0, |status| status.parts)
}

fn pixels_that_differ(first: &Image, second: &Image) -> usize {
    let [first, second] = [first, second].map(|image| image.data.as_ref().unwrap().chunks(4));
    let differs = |(a, b): &(&[u8], &[u8])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 24);
    first.zip(second).filter(differs).count()
}

const EDITS: [(&str, fn(&mut Stage)); 10] = [
    ("nothing", |_| {}),
    ("hiding", |stage| {
        product(stage, "Pier 1").insert(Visibility::Hidden);
    }),
    ("showing", |stage| {
        product(stage, "Pier 1").insert(Visibility::Inherited);
    }),
    ("moving", |stage| {
        product(stage, "Pier 2")
            .get_mut::<Transform>()
            .unwrap()
            .translation
            .y += 4.0;
    }),
    ("tinting", |stage| {
        stage.part("Pier 3").insert(IfcTint(Srgba::BLUE.into()));
    }),
    ("despawning", |stage| product(stage, "Pier 4").despawn()),
    ("disabling", |stage| {
        stage.part("Pier 5").insert(Disabled);
    }),
    ("a material of the app's", |stage| {
        let green = stage
            .studio
            .app
            .world_mut()
            .add_asset(StandardMaterial::from_color(Srgba::GREEN));
        stage
            .part("Pier 30")
            .insert(MeshMaterial3d::<StandardMaterial>(green));
    }),
    ("moving the root", |stage| {
        let world = stage.studio.app.world_mut();
        let mut roots = world.query_filtered::<&mut Transform, With<IfcScene>>();
        roots.single_mut(world).unwrap().rotate_y(0.3);
    }),
    ("a section", |stage| {
        stage.set(IfcSection::new(Vec3::Y, Dir3::Y));
    }),
];

/// The third frame after each edit.
fn pictures_after_edits(mut stage: Stage, has_batches: bool) -> Vec<Image> {
    stage.look(at(8.0, -16.0, 16.0), at(8.0, 7.0, 0.0));
    let picture_after = |(name, edit): (&str, fn(&mut Stage))| {
        stage.picture();
        assert_eq!(batched_parts(&stage) >= 30, has_batches, "before {name}");
        stage.studio.switch_camera(true);
        edit(&mut stage);
        stage.studio.draw();
        stage.studio.draw();
        stage.studio.picture_of_next_frame().unwrap()
    };
    EDITS.into_iter().map(picture_after).collect()
}

fn compare_paths<M>(plugins: impl Plugins<M> + Copy) {
    let plain = pictures_after_edits(Stage::new(plugins, &piers()), false);
    let tuned = pictures_after_edits(Stage::new((plugins, IfcBatchingPlugin), &piers()), true);
    for (index, (name, _)) in EDITS.into_iter().enumerate() {
        let count = pixels_that_differ(&plain[index], &tuned[index]);
        assert!(count < 60, "after {name}, {count} pixels differ");
        if index > 0 {
            let count = pixels_that_differ(&tuned[index - 1], &tuned[index]);
            assert!(count > 120, "{name} changes only {count} pixels");
        }
    }
}

#[test]
fn batches_follow_every_kind_of_change_within_three_frames() {
    compare_paths((sunlight, IfcSectionPlugin));
}

#[test]
fn batches_keep_finishes_and_edges() {
    compare_paths((sunlight, IfcSectionPlugin, IfcFinishPlugin, IfcEdgePlugin));
}

#[test]
fn bevys_ray_cast_finds_a_batched_part_that_is_not_drawn_twice() {
    #[derive(Resource, Default)]
    struct Hits(Vec<Entity>);

    let mut stage = Stage::new(IfcBatchingPlugin, &piers());
    let cast = |mut cast: MeshRayCast, mut hits: ResMut<Hits>| {
        let ray = Ray3d::new(at(4.0, -5.0, 1.0), Dir3::NEG_Z);
        hits.0 = cast
            .cast_ray(ray, &default())
            .iter()
            .map(|hit| hit.0)
            .collect();
    };
    stage
        .set(Hits::default())
        .studio
        .app
        .add_systems(Update, cast);
    stage.look(at(8.0, -150.0, 40.0), at(8.0, 7.0, 0.0));
    let parts = ["Pier 1", "Pier 7"].map(|name| stage.part(name).id());
    for part in parts {
        stage.studio.draw_until_ready().unwrap();
        stage.studio.draw();
        assert!(batched_parts(&stage) >= 35);
        assert_eq!(stage.studio.app.world().resource::<Hits>().0, [part]);
        let renderer = stage.studio.app.sub_app(RenderApp).world();
        assert_eq!(
            renderer
                .resource::<RenderMeshInstances>()
                .mesh_asset_id(part.into()),
            None
        );
        stage
            .studio
            .app
            .world_mut()
            .entity_mut(part)
            .insert(Visibility::Hidden);
    }
}

#[test]
fn distant_parts_take_one_draw_for_each_material_and_near_ones_are_themselves() {
    let mut stage = Stage::new(IfcBatchingPlugin, &piers());
    stage
        .look(at(8.0, -150.0, 40.0), at(8.0, 7.0, 0.0))
        .picture();
    assert_eq!(batched_parts(&stage), 36);
    assert_eq!(in_view(&stage).len(), 3);

    stage.look(at(4.0, -2.0, 1.5), at(4.0, 0.0, 1.5)).picture();
    let part = stage.part("Pier 1").id();
    assert!(in_view(&stage).contains(&part));
}

#[test]
fn moving_the_sun_keeps_the_batches() {
    let mut stage = Stage::new((IfcDaylightPlugin, IfcBatchingPlugin), &piers());
    stage
        .look(at(8.0, -150.0, 40.0), at(8.0, 7.0, 0.0))
        .picture();
    stage.studio.switch_camera(true);
    stage.studio.draw();
    let batches = in_view(&stage);
    stage.set(IfcSun::at(6, 21, 9.0));
    for _ in 0..5 {
        stage.studio.draw();
        assert_eq!(batched_parts(&stage), 36);
        assert_eq!(in_view(&stage), batches);
    }
}

#[test]
fn a_distant_column_has_fewer_triangles_and_is_as_wide() {
    let draw = |mut stage: Stage| {
        for number in 0..20 {
            let column = IfcSweep(Sweep::extrusion(Profile::circle(0.3), 6.0));
            stage
                .studio
                .app
                .world_mut()
                .spawn((column, Transform::from_xyz(number as f32, 0.0, 0.0)));
        }
        let picture = stage
            .look(vec3(10.0, 3.0, 60.0), vec3(10.0, 3.0, 0.0))
            .picture();
        let status = stage
            .studio
            .app
            .world()
            .get_resource::<IfcBatchingStatus>()
            .copied();
        (picture.image, status.unwrap_or_default().bytes)
    };
    let with_detail = |detail: f32| {
        let mut settings = IfcBatching::default();
        settings.detail = detail;
        let mut stage = Stage::new(IfcBatchingPlugin, "");
        stage.set(settings);
        stage
    };
    let (whole, whole_bytes) = draw(with_detail(0.0));
    let (simple, simple_bytes) = draw(with_detail(2.0));
    assert!(
        4 * simple_bytes < 3 * whole_bytes,
        "{simple_bytes} of {whole_bytes}"
    );
    assert!(pixels_that_differ(&whole, &simple) < (SIZE * SIZE / 100) as usize);
}

#[test]
fn a_wall_hides_what_is_behind_it_unless_it_is_glass_or_cut_or_gone() {
    let records = block(
        1000,
        "IFCWALL",
        "Wall",
        vec3(-5.0, 0.0, 0.0),
        vec3(5.0, 0.2, 4.0),
    ) + &block(
        1100,
        "IFCFURNITURE",
        "Behind",
        vec3(0.0, 1.0, 1.0),
        vec3(0.5, 1.5, 1.5),
    ) + &block(
        1200,
        "IFCFURNITURE",
        "Picture",
        vec3(1.0, -0.01, 1.0),
        vec3(1.5, 0.0, 1.5),
    );
    let mut stage = Stage::new((IfcBatchingPlugin, IfcSectionPlugin), &records);
    stage.look(at(0.0, -4.0, 1.5), at(0.0, 0.0, 1.5));
    let sees = |stage: &mut Stage, name: &str| {
        stage.picture();
        let part = stage.part(name).id();
        in_view(stage).contains(&part)
    };
    assert!(!sees(&mut stage, "Behind"));
    assert!(sees(&mut stage, "Wall") && sees(&mut stage, "Picture"));

    stage.set(IfcSection::new(at(0.0, 0.5, 0.0), Dir3::Z));
    assert!(sees(&mut stage, "Behind"));
    stage.set(IfcSection::default());
    assert!(!sees(&mut stage, "Behind"));

    stage
        .part("Wall")
        .insert(IfcTint(Srgba::BLUE.with_alpha(0.3).into()));
    assert!(sees(&mut stage, "Behind"));
    stage.part("Wall").remove::<IfcTint>();
    assert!(!sees(&mut stage, "Behind"));

    product(&mut stage, "Wall").despawn();
    assert!(sees(&mut stage, "Behind"));
}
