//! Numbers that stand for points and edges.

use glam::DVec3;

/// Odd numbers with no pattern in their bits.
const SCRAMBLERS: [u64; 4] = [
    0x9E37_79B9_7F4A_7C15,
    0xBF58_476D_1CE4_E5B9,
    0x94D0_49BB_1331_11EB,
    0xD6E8_FEB8_6659_FD93,
];

/// Stands for a position: equal points have equal keys, and others differ with near certainty.
#[inline(always)]
pub(in crate::geometry) fn point_key(point: DVec3) -> u64 {
    // Adding zero makes the two zeros one.
    let bits = |coordinate: f64| (coordinate + 0.0).to_bits();
    let [x, y, z] = point.to_array().map(bits);
    // A product carries bits only upward, and round numbers have nothing but high ones.
    let mix = |word: u64, scrambler: usize| (word ^ word >> 32).wrapping_mul(SCRAMBLERS[scrambler]);
    let joined = mix(x, 0) ^ mix(y, 1).rotate_left(21) ^ mix(z, 2).rotate_left(42);
    let key = mix(joined, 3);
    key ^ key >> 29
}

/// A number for the edge between two keys that is negated when the edge is reversed.
#[inline]
pub(super) fn edge_term(from: u64, to: u64) -> u64 {
    from.wrapping_mul(to.rotate_left(23))
        .wrapping_sub(to.wrapping_mul(from.rotate_left(23)))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// Keys are not in the public API.
    #[test]
    fn the_points_of_a_mirrored_grid_have_keys_of_their_own() {
        for step in [0.1, 0.25, 1.0, 1000.0] {
            let row = || (-25..25).map(|place| f64::from(place) * step);
            let layer = || row().flat_map(|x| row().map(move |y| [x, y]));
            let grid = row().flat_map(|z| layer().map(move |[x, y]| DVec3::new(x, y, z)));
            assert_eq!(
                grid.map(point_key).collect::<HashSet<_>>().len(),
                50 * 50 * 50
            );
        }
    }
}
