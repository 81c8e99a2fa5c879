//! Adapters with low limits, and features of Bevy that an app may use beside the looks.

use std::sync::Arc;

use bevy::{
    app::Plugins,
    camera::Hdr,
    color::color_difference::EuclideanDistance,
    core_pipeline::oit::OrderIndependentTransparencySettings,
    prelude::*,
    render::{
        RenderApp,
        render_resource::TextureUsages,
        settings::{WgpuLimits, WgpuSettings},
        view::ViewDepthTexture,
    },
};
use bevy_ifc::{geometry::*, render::*, *};

use super::{scenes::*, stage::*};

fn limited<M>(limits: WgpuLimits, plugins: impl Plugins<M>, records: &str) -> Stage {
    let renderer = WgpuSettings {
        constrained_limits: Some(limits),
        ..default()
    };
    Stage::on(renderer.into(), plugins, records)
}

/// A wall of 2 m by 2 m, which faces a camera at [`EYE`].
fn wall() -> String {
    block(100, "IFCWALL", "Wall", Vec3::ZERO, vec3(2.0, 0.3, 2.0))
}

const EYE: Vec3 = vec3(1.0, 1.0, 5.0);
const ON_WALL: Vec3 = vec3(1.0, 1.0, 0.0);

/// Runs the present test again in a process of its own, unless this is that one. Returns whether it did.
fn ran_in_own_process() -> bool {
    const MARK: &str = "BEVY_IFC_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return false;
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .env(MARK, "1")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
    true
}

/// WebGL2 cannot make a multisampled texture that a shader may read.
#[test]
fn with_the_limits_of_webgl2_no_multisampled_depth_is_read_and_the_picture_is_whole() {
    // Bevy asks the first adapter of a process whether it has storage buffers, and keeps the answer for all others.
    if ran_in_own_process() {
        return;
    }
    let limits = WgpuLimits::downlevel_webgl2_defaults().using_resolution(default());
    let mut stage = limited(limits, (sunlight, IfcEdgePlugin, IfcOutlinePlugin), &wall());
    stage
        .set(IfcLook::Colors)
        .look(EYE, ON_WALL)
        .part("Wall")
        .insert(IfcOutlined);
    for msaa in [Msaa::Off, Msaa::Sample4] {
        stage.camera(msaa).studio.settle();
        stage.studio.draw_until_ready().unwrap();
        let renderer = stage.studio.app.sub_app_mut(RenderApp).world_mut();
        let depth = renderer
            .query::<&ViewDepthTexture>()
            .single(renderer)
            .unwrap();
        let is_readable = depth
            .texture
            .usage()
            .contains(TextureUsages::TEXTURE_BINDING);
        assert_eq!(is_readable, msaa == Msaa::Off);

        let row = stage.picture();
        let mut row = (0..SIZE).map(|x| row.color(uvec2(x, SIZE / 2)));
        assert!(
            row.any(|color| color.blue > color.red + 0.35),
            "no outline with {msaa:?}"
        );
    }
    stage.part("Wall").remove::<IfcOutlined>();
    let pixels = stage.picture().image.data.unwrap();
    assert!(pixels.chunks(4).all(|pixel| pixel[3] == 255));
}

/// Metal and GL have 16 samplers, of which Bevy's `pbr_transmission_textures` takes three. The tests are built without
/// that feature, so the adapter gets three fewer, and one more is left for an irradiance volume.
#[test]
fn the_looks_leave_enough_samplers_for_an_environment_map_and_transmission() {
    let limits = WgpuLimits {
        max_samplers_per_shader_stage: 12,
        ..default()
    };
    let mut stage = limited(limits, IfcLookPlugins, &(wall() + &material(100, "Brick")));
    let mut images = stage.studio.app.world_mut().resource_mut();
    let light = EnvironmentMapLight::solid_color(&mut images, Color::WHITE);
    let picture = stage.camera(light).look(EYE, ON_WALL).picture();
    let brick = picture.color_at(ON_WALL + 0.03);
    assert!(brick.red > 1.2 * brick.blue, "{brick:?}");
}

#[test]
fn glass_is_as_clear_with_order_independent_transparency() {
    let pane = block(
        200,
        "IFCPLATE",
        "Pane",
        vec3(0.5, -1.0, 0.5),
        vec3(1.5, -0.99, 1.5),
    );
    let mut stage = Stage::new(IfcLookPlugins, &(wall() + &pane + &style(200, "Pane", 0.6)));
    stage.part("Wall").insert(IfcTint(Srgba::GREEN.into()));
    let sorted = stage.look(EYE, ON_WALL).picture().color_at(ON_WALL);
    stage.camera(OrderIndependentTransparencySettings::default());
    let unsorted = stage.picture().color_at(ON_WALL);
    assert!(sorted.green > 2.0 * sorted.red, "{sorted:?}");
    assert!(
        sorted.distance(&unsorted) < 0.03,
        "{sorted:?} and {unsorted:?}"
    );

    // Glass is blended last, and must not spoil the mark of what is outlined behind it.
    stage.part("Wall").insert(IfcOutlined);
    let outlined = stage.picture();
    let [beside, behind] =
        [ON_WALL + 0.8, ON_WALL].map(|point| outlined.color_at(point.with_z(0.0)));
    assert!(
        (beside.blue - behind.blue).abs() < 0.15,
        "{beside:?} and {behind:?}"
    );
    let across = outlined.along(ON_WALL - Vec3::X * 0.8, ON_WALL);
    assert!(
        across
            .iter()
            .all(|light| *light > 0.7 * across[0].min(behind.luminance())),
        "{across:?}"
    );
}

#[test]
fn shade_is_as_light_through_an_hdr_camera() {
    let mut stage = Stage::new(IfcLookPlugins, &(wall() + &style(100, "Red", 0.0)));
    // The sun is behind the wall.
    let [wall, lawn] = [vec3(1.0, 1.0, -0.3), vec3(1.0, 0.0, -1.0)];
    stage
        .set(IfcSun::at(12, 21, 12.0))
        .look(vec3(1.0, 2.0, -5.0), wall);
    let plain = stage.picture();
    let hdr = stage.camera(Hdr).picture();
    for point in [wall, lawn] {
        let [plain, hdr] = [&plain, &hdr].map(|picture| picture.color_at(point));
        assert!(plain.distance(&hdr) < 0.03, "{plain:?} and {hdr:?}");
    }
}

#[test]
fn an_image_that_is_too_large_for_the_adapter_is_shrunk_for_drawing_only() {
    let limits = WgpuLimits {
        max_texture_dimension_2d: 2048,
        ..default()
    };
    let mut stage = limited(limits, sunlight, &wall());
    let pixels = "0, 255, 0, 255,".repeat(5000);
    let texture = format!(
        "(repeat: (true, true), transform: (1., 0., 0., 1., 0., 0.), from_above: false, pixels: Some((5000, 1, [{pixels}])))"
    );
    let texture: Arc<Texture> = Arc::new(ron::from_str(&texture).unwrap());
    let mut style = Style::from(Srgba::WHITE);
    style.texture = Some(texture.clone());
    stage.part("Wall").insert(IfcTint(style));
    let color = stage.look(EYE, ON_WALL).picture().color_at(ON_WALL);
    assert!(color.green > 2.0 * color.red, "{color:?}");
    assert_eq!(texture.image().unwrap().0, 5000);
}

#[test]
fn a_mesh_that_no_buffer_holds_is_left_out_and_the_rest_is_drawn() {
    let limits = WgpuLimits {
        max_buffer_size: 8 << 20,
        ..default()
    };
    let wall = block(
        1000,
        "IFCWALL",
        "Wall",
        vec3(-3.0, 0.0, 0.0),
        vec3(-1.0, 0.2, 2.0),
    ) + &style(1000, "Red", 0.0);
    let mut stage = limited(limits, sunlight, &wall);
    stage.look(at(0.0, -10.0, 1.0), at(0.0, 0.0, 1.0));
    let before = stage.picture();
    let [on_wall, on_curtain] = [at(-2.0, 0.0, 1.0), at(2.0, 0.0, 1.0)];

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
    let faces = Faces::Triangles(Arc::new(triangles.collect()));
    IfcFaceSet(FaceSet::new(corners.collect::<Vec<_>>(), faces))
}
