//! The coarse light that a pack holds. It is shown from the first frame, until the tracer has done better.

use std::sync::Arc;

use bevy::{math::Affine3A, prelude::*};
use glam::DAffine3;
use serde::{Deserialize, Serialize};

use super::{
    probes::{Probes, Snapshot},
    scenery::CurrentScenery,
    trace::{Brick, Field, Key, LEVELS, MOST_BRICKS},
};
use crate::{
    render::surface::{Site, SurfaceGlobals},
    scene::{IfcSceneIndex, SceneFrame, to_transform},
};

/// It is a part of the format of packs.
#[derive(Serialize, Deserialize)]
struct StoredLight {
    lattice_from_site: [f32; 12],
    /// The frame that the scene had within its root.
    site_from_file: [f64; 12],
    focus: [f32; 3],
    sun: [f32; 3],
    /// Each with its level and its place.
    bricks: Vec<(u8, [i32; 3], Vec<u8>)>,
}

/// Asks for coarse light. Once that has settled, it returns it.
pub(crate) fn bake_light(world: &mut World) -> Option<Vec<u8>> {
    let probes = world.resource::<Probes>();
    if !probes.want() {
        probes.keep_coarse();
        return None;
    }
    let current = world.resource::<CurrentScenery>();
    let scenery = current
        .scenery
        .as_ref()
        .filter(|_| current.is_current() && probes.is_settled())?;
    let Snapshot {
        field, focus, sun, ..
    } = &probes.snapshot;
    let bricks = field
        .bricks
        .iter()
        .map(|(key, own)| (key.level, key.at.into(), own.to_bytes()));
    let mut stored = StoredLight {
        lattice_from_site: scenery.lattice_from_site.to_cols_array(),
        site_from_file: world
            .get::<SceneFrame>(world.resource::<Site>().0?)?
            .0
            .to_cols_array(),
        focus: focus.to_array(),
        sun: sun.to_array(),
        bricks: bricks.collect(),
    };
    stored.bricks.sort_unstable();
    postcard::to_extend(&stored, Vec::new()).ok()
}

pub(super) fn show_baked_light(
    site: Res<Site>,
    scenes: Query<(&IfcSceneIndex, &SceneFrame)>,
    mut current: ResMut<CurrentScenery>,
    mut probes: ResMut<Probes>,
    mut globals: ResMut<SurfaceGlobals>,
) {
    if !site.is_changed() {
        return;
    }
    current.bypass_change_detection().baked_lattice = None;
    let Some((index, frame)) = site.0.and_then(|root| scenes.get(root).ok()) else {
        return;
    };
    let bytes = index
        .model()
        .0
        .baked
        .as_ref()
        .map_or(&[][..], |baked| &baked.light);
    let Ok(stored) = postcard::from_bytes::<StoredLight>(bytes) else {
        return;
    };
    let shift = to_transform(DAffine3::from_cols_array(&stored.site_from_file) * frame.0.inverse());
    let lattice = Affine3A::from_cols_array(&stored.lattice_from_site) * shift.compute_affine();
    let bricks = stored
        .bricks
        .iter()
        .take(MOST_BRICKS)
        .map(|(level, at, bytes)| {
            let key = Key {
                level: *level,
                at: (*at).into(),
            };
            let is_sound = key.level < LEVELS && at.iter().all(|own| own.unsigned_abs() < 1 << 16);
            Some((
                key,
                Arc::new(Brick::from_bytes(bytes).filter(|_| is_sound)?),
            ))
        });
    let (focus, sun) = (Vec3A::from(stored.focus), Vec3A::from(stored.sun));
    let is_sound = (lattice.matrix3.determinant() - 1.0).abs() < 0.01
        && lattice.is_finite()
        && focus.length() < 1e6;
    if let Some(bricks) = bricks.collect::<Option<_>>().filter(|_| is_sound) {
        probes.start_from(Field { bricks }, focus, sun.normalize_or_zero());
        current.bypass_change_detection().baked_lattice = Some(lattice);
        globals.lattice_from_site = lattice;
    }
}
