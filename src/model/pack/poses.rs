//! Frames that only turn and move.

use foldhash::HashMap;
use glam::{DAffine3, DQuat, DVec3, DVec4, I64Vec3};
use serde::{Deserialize, Serialize};

use super::{Damaged, Read, at, next};

/// How many steps a metre has, and how many a quaternion's unit has.
#[derive(Clone, Copy)]
pub(super) struct Precision(f64, f64);

/// A product's parent may be turned, and a thousand kilometres from it.
pub(super) const OF_PRODUCTS: Precision = Precision(1e5, (1u64 << 38) as f64);
pub(super) const OF_INSTANCES: Precision = Precision(1e4, (1u64 << 30) as f64);

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredPoses {
    /// Each rotation once.
    rotations: Vec<[i64; 4]>,
    /// 0 for the next of those, or else one more than its index.
    uses: Vec<u32>,
    /// From the last translation.
    steps: Vec<[i64; 3]>,
}

impl StoredPoses {
    pub fn of(poses: impl Iterator<Item = DAffine3>, Precision(metre, unit): Precision) -> Self {
        let mut stored = Self::default();
        let (mut known, mut last) = (HashMap::default(), I64Vec3::ZERO);
        for pose in poses {
            let rotation = DVec4::from(DQuat::from_mat3(&pose.matrix3).normalize());
            let rotation = (rotation * unit).round().as_i64vec4().to_array();
            stored.uses.push(known.get(&rotation).copied().unwrap_or(0));
            known.entry(rotation).or_insert_with(|| {
                stored.rotations.push(rotation);
                stored.rotations.len() as u32
            });
            let place = (pose.translation * metre).round().as_i64vec3();
            stored.steps.push(place.wrapping_sub(last).into());
            last = place;
        }
        stored
    }

    pub fn read(&self, Precision(metre, unit): Precision) -> impl Iterator<Item = Read<DAffine3>> {
        let (mut new, mut place) = (self.rotations.iter(), I64Vec3::ZERO);
        self.uses.iter().zip(&self.steps).map(move |(code, step)| {
            let rotation = match code.checked_sub(1) {
                Some(index) => at(&self.rotations, index)?,
                None => next(&mut new)?,
            };
            let rotation = DVec4::from(rotation.map(|own| own as f64 / unit));
            let rotation = DQuat::from_vec4(rotation.try_normalize().ok_or(Damaged)?);
            place = place.wrapping_add((*step).into());
            let translation: DVec3 = place.as_dvec3() / metre;
            Ok(DAffine3::from_rotation_translation(rotation, translation))
        })
    }
}
