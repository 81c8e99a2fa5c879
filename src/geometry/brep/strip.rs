//! Fills a face of a cylinder or an extrusion with one row of triangles.
//!
//! Such a surface bends only along `u`, and most of its faces have a lower and an upper rim that both run that way.
//! If the rims are joined in the order of `u`, no triangle spans more of the bend than one side of a rim does.

use glam::DVec2;

use super::sites::Sites;
use crate::geometry::{
    Tolerance,
    mesh::{extent, signed_area},
};

/// Values of `u` that differ by less than this share of the face's width are the same.
const ROUNDING: f64 = 1e-7;

/// The triangles in the ring of all the sites. `None` if it is no such strip, or strays too far from the surface.
pub(super) fn triangles(sites: &Sites, tolerance: Tolerance) -> Option<Vec<[u32; 3]>> {
    let ring: Vec<DVec2> = sites.parameters().collect();
    let triangles = join_rims(&ring)?;
    let follows_surface = |corners: &[u32; 3]| {
        let across = |corner: &u32| ring[*corner as usize].x;
        let mut corners = *corners;
        corners.sort_by(|one, other| across(one).total_cmp(&across(other)));
        sites.follows_surface([corners[0], corners[2]], tolerance)
    };
    triangles.iter().all(follows_surface).then_some(triangles)
}

/// Walks both ways round a ring from its lowest `u`, always on the rim that is behind. The triangles are anticlockwise.
fn join_rims(ring: &[DVec2]) -> Option<Vec<[u32; 3]>> {
    let count = ring.len();
    let [min, max] = extent(ring.iter().copied());
    // Rounding must not choose between points, or equal faces in other places would get other triangles.
    let slack = ROUNDING * (max.x - min.x);
    let is_not_past = |one: usize, other: usize| ring[one].x <= ring[other].x + slack;
    let first = ring.iter().position(|point| point.x <= min.x + slack)?;

    let is_anticlockwise = signed_area(ring.iter().copied()) > 0.0;
    let step = if is_anticlockwise { 1 } else { count - 1 };
    let along_lower = |index: usize| (index + step) % count;
    let along_upper = |index: usize| (index + count - step) % count;

    let least_area = slack * (max.y - min.y);
    let mut lower = along_lower(first);
    let mut upper = along_upper(first);
    let mut triangles = Vec::with_capacity(count);
    let mut add = |corners: [usize; 3]| {
        let is_proper = signed_area(corners.map(|corner| ring[corner])) > least_area;
        is_proper.then(|| triangles.push(corners.map(|corner| corner as u32)))
    };
    add([first, lower, upper])?;
    for _ in 3..count {
        let base = [upper, lower];
        let next_lower = along_lower(lower);
        let next_upper = along_upper(upper);
        // The last point is next on both rims, and ends the one that has not passed it.
        let takes_lower = if next_lower == next_upper {
            is_not_past(lower, upper)
        } else {
            is_not_past(next_lower, next_upper)
        };
        let (rim, next) = if takes_lower {
            (&mut lower, next_lower)
        } else {
            (&mut upper, next_upper)
        };
        if !is_not_past(*rim, next) {
            return None;
        }
        *rim = next;
        add([base[0], base[1], next])?;
    }
    Some(triangles)
}
