//! Batches give the picture that the parts would, with less drawn.

use std::any::TypeId;

use bevy::{
    camera::visibility::VisibleEntities,
    ecs::entity_disabling::Disabled,
    prelude::*,
    render::{
        batching::NoAutomaticBatching,
        settings::{WgpuLimits, WgpuSettings},
    },
};
use bevy_ifc::{geometry::*, render::*, *};

use super::{scenes::*, stage::*};
use crate::support::named;

/// Rows of piers, of brick, of wood and of red paint, and a pane of glass.
fn piers() -> String {
    let mut records = String::new();
    for number in 0..36 {
        let id = 1000 + 100 * number;
        let corner = 3.0 * vec3((number % 6) as f32, (number / 6) as f32, 0.0);
        let name = format!("Pier {number}");
        records += &block(id, "IFCWALL", &name, corner, corner + vec3(2.0, 1.5, 3.0));
        records += &match number {
            0 => style(id, "Pane", 0.5),
            _ if number % 3 == 0 => material(id, "Brick"),
            _ if number % 3 == 1 => material(id, "Oak"),
            _ => style(id, "Red", 0.0),
        };
    }
    records
}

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

fn compare_paths(plain: impl Fn() -> Option<Stage>, tuned: impl Fn() -> Option<Stage>) {
    let Some(plain) = plain().map(|stage| pictures_after_edits(stage, false)) else {
        return;
    };
    let tuned = pictures_after_edits(tuned().unwrap(), true);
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
    let plugins = (IfcLightingPlugin, IfcSectionPlugin);
    compare_paths(
        || Stage::new(plugins, &piers()),
        || Stage::new((plugins, IfcBatchingPlugin), &piers()),
    );
}

#[test]
fn batches_keep_finishes_and_edges() {
    let plugins = (
        IfcLightingPlugin,
        IfcSectionPlugin,
        IfcFinishPlugin,
        IfcEdgePlugin,
    );
    compare_paths(
        || Stage::new(plugins, &piers()),
        || Stage::new((plugins, IfcBatchingPlugin), &piers()),
    );
}

#[test]
fn distant_parts_take_one_draw_for_each_material_and_near_ones_are_themselves() {
    let Some(mut stage) = Stage::new(IfcBatchingPlugin, &piers()) else {
        return;
    };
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
    let Some(mut stage) = Stage::new((IfcDaylightPlugin, IfcBatchingPlugin), &piers()) else {
        return;
    };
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
    let draw = |stage: Option<Stage>| {
        let mut stage = stage?;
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
        Some((picture.image, status.unwrap_or_default().bytes))
    };
    let with_detail = |detail: f32| {
        let mut settings = IfcBatching::default();
        settings.detail = detail;
        let mut stage = Stage::new(IfcBatchingPlugin, "")?;
        stage.set(settings);
        Some(stage)
    };
    let Some((whole, whole_bytes)) = draw(with_detail(0.0)) else {
        return;
    };
    let (simple, simple_bytes) = draw(with_detail(2.0)).unwrap();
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
    let Some(mut stage) = Stage::new((IfcBatchingPlugin, IfcSectionPlugin), &records) else {
        return;
    };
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

#[test]
fn a_mesh_that_no_buffer_holds_is_left_out_and_the_rest_is_drawn() {
    const MOST_BYTES: u64 = 8 << 20;
    let renderer = WgpuSettings {
        constrained_limits: Some(WgpuLimits {
            max_buffer_size: MOST_BYTES,
            ..default()
        }),
        ..default()
    };
    let wall = block(
        1000,
        "IFCWALL",
        "Wall",
        vec3(-3.0, 0.0, 0.0),
        vec3(-1.0, 0.2, 2.0),
    ) + &style(1000, "Red", 0.0);
    let Some(mut stage) = Stage::on(
        renderer.into(),
        (IfcLightingPlugin, IfcBatchingPlugin),
        &wall,
    ) else {
        return;
    };
    stage.look(at(0.0, -10.0, 1.0), at(0.0, 0.0, 1.0));
    let before = stage.picture();
    let [on_wall, on_curtain] = [at(-2.0, 0.0, 1.0), at(2.0, 0.0, 1.0)];

    // A batch would simplify the sheet until it fits.
    stage
        .studio
        .app
        .add_observer(|part: On<Add, IfcMeshPart>, mut commands: Commands| {
            commands.entity(part.entity).insert(NoAutomaticBatching);
        });
    for (folds, is_drawn) in [(150_000, false), (10, true)] {
        stage.studio.app.world_mut().spawn(curtain(folds));
        let after = stage.picture();
        assert_eq!(after.color_at(on_wall), before.color_at(on_wall));
        let has_changed = after.color_at(on_curtain) != before.color_at(on_curtain);
        assert_eq!(has_changed, is_drawn);
    }
}

/// A folded sheet, 2 m high, from 1 to 3 along X.
fn curtain(folds: u32) -> IfcFaceSet {
    let corners = (0..=folds).flat_map(|fold| {
        let x = 1.0 + 2.0 * f64::from(fold) / f64::from(folds);
        let y = 0.1 * f64::from(fold % 2);
        [0.0, 2.0].map(|z| bevy::math::DVec3::new(x, y, z))
    });
    let firsts = (0..folds).map(|fold| 2 * fold);
    let triangles = firsts.flat_map(|at| [[at, at + 2, at + 3], [at, at + 3, at + 1]]);
    let faces = Faces::Triangles(std::sync::Arc::new(triangles.collect()));
    IfcFaceSet(FaceSet::new(corners.collect::<Vec<_>>(), faces))
}
