//! Adapters with low limits, and features of Bevy that an app may use beside the looks.

use bevy::{
    prelude::*,
    render::settings::{WgpuLimits, WgpuSettings},
};
use bevy_ifc::{geometry::*, *};

use super::{scenes::*, stage::*};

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
    let mut stage = Stage::on(renderer.into(), sunlight, &wall);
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
    let faces = Faces::Triangles(std::sync::Arc::new(triangles.collect()));
    IfcFaceSet(FaceSet::new(corners.collect::<Vec<_>>(), faces))
}
