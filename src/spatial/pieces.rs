//! Takes a mesh apart into the pieces that hang together.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Triangle;

/// Corners within about this many metres of each other are one.
const WELD: f32 = 1e-4;

/// The triangles of a mesh, in groups that hang together by their edges.
///
/// A shared corner is not enough, since a leaf often touches its frame at one.
pub(crate) fn connected_groups(mesh: &[Triangle]) -> Vec<Vec<u32>> {
    let mut by_edge = HashMap::<[[i32; 3]; 2], SmallVec<[u32; 2]>>::default();
    for (index, triangle) in mesh.iter().enumerate() {
        let [a, b, c] = triangle.map(|corner| (corner / WELD).round().as_ivec3().to_array());
        for (from, to) in [(a, b), (b, c), (c, a)] {
            by_edge
                .entry([from.min(to), from.max(to)])
                .or_default()
                .push(index as u32);
        }
    }

    // Each triangle points to one with a lower index in its group, and the lowest to itself.
    let mut leaders: Vec<u32> = (0..mesh.len() as u32).collect();
    for sharing in by_edge.values() {
        // Where more than two triangles meet, two solids touch.
        if let [first, second] = sharing[..] {
            let first = leader_of(&mut leaders, first);
            let second = leader_of(&mut leaders, second);
            leaders[first.max(second) as usize] = first.min(second);
        }
    }
    let mut groups = vec![Vec::new(); mesh.len()];
    for index in 0..mesh.len() as u32 {
        groups[leader_of(&mut leaders, index) as usize].push(index);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

fn leader_of(leaders: &mut [u32], mut index: u32) -> u32 {
    while leaders[index as usize] != index {
        // Skipping a step on the way keeps later searches short.
        leaders[index as usize] = leaders[leaders[index as usize] as usize];
        index = leaders[index as usize];
    }
    index
}
