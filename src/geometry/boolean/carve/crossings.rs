//! Where the edges of one solid pass through the faces of another, and the seams between those points.
//!
//! Each edge is tested against the faces whose boxes it meets, and crosses one where it passes through the plane within
//! the face. Two faces meet along a line. Their crossings are sorted along that line, and each pair bounds one seam.
//!
//! It gives up where rounding could decide: if an edge ends on a face or lies in its plane, passes too near to its
//! side, or belongs to a parallel face within 0.01 mm. It also does if the crossings do not pair up, or the budget is
//! spent.

use glam::DVec3;

use super::{
    Budget, TOO_NEAR,
    polyhedron::{Edge, Polyhedron},
};
use crate::geometry::{Bounds, boolean::flush::PARALLEL, mesh::BoxTree};

/// An edge that stays this near to a plane has no clear place at which it crosses, in metres.
const GRAZING: f64 = 1e-5;

pub(super) struct Crossing {
    pub edge: usize,
    /// The face of the other solid.
    face: usize,
    pub point: DVec3,
    /// How far along the edge it is.
    share: f64,
    /// Whether the edge goes into the other solid here.
    pub enters: bool,
}

/// A line in which a face of the host meets one of the cutter. Each has what is kept of it to the left.
pub(super) struct Seam {
    pub faces: [usize; 2],
    pub ends: [DVec3; 2],
}

/// The crossings of the edges of `solid`, edge by edge and in order along each.
pub(super) fn find(
    solid: &Polyhedron,
    other: &Polyhedron,
    budget: &mut Budget,
) -> Option<Vec<Crossing>> {
    let tree = BoxTree::from_iter(other.faces.iter().map(|face| face.bounds));
    let mut crossings = Vec::new();
    for (edge, &Edge { ends, faces }) in solid.edges.iter().enumerate() {
        let line @ [from, to] = solid.line(ends);
        let first = crossings.len();
        for index in tree.meeting(Bounds::from_iter(line), GRAZING) {
            let face = &other.faces[index];
            budget.spend(1)?;
            let heights @ [start, end] = [face.height_of(from), face.height_of(to)];
            if start.abs().max(end.abs()) < GRAZING {
                let is_clear = start.min(end) > TOO_NEAR || start.max(end) < -TOO_NEAR;
                // Between faces that lie on each other, a skin or a step would be left.
                let is_parallel =
                    |own: usize| solid.faces[own].normal.dot(face.normal).abs() > PARALLEL;
                if !is_clear || faces.into_iter().any(is_parallel) {
                    return None;
                }
                continue;
            }
            let mut is_in_face = |point: DVec3| {
                budget.spend(face.sides.len())?;
                other.face_contains(face, point)
            };
            for (point, height) in line.into_iter().zip(heights) {
                if height.abs() < TOO_NEAR && is_in_face(point)? {
                    return None;
                }
            }
            if (start > 0.0) == (end > 0.0) {
                continue;
            }
            let share = start / (start - end);
            let point = from + (to - from) * share;
            if is_in_face(point)? {
                crossings.push(Crossing {
                    edge,
                    face: index,
                    point,
                    share,
                    enters: start > 0.0,
                });
            }
        }
        crossings[first..].sort_by(|one, other| one.share.total_cmp(&other.share));
    }
    Some(crossings)
}

/// One end of a seam.
struct End {
    faces: [usize; 2],
    point: DVec3,
    /// How far along the line of the seam it is.
    along: f64,
}

/// Two faces meet in a line, and are both there from its first crossing to its second, from the third to the fourth.
pub(super) fn seams(
    [host, cutter]: [&Polyhedron; 2],
    [of_host, of_cutter]: [&[Crossing]; 2],
) -> Option<Vec<Seam>> {
    let end = |faces: [usize; 2], point: DVec3| {
        let direction = (cutter.faces[faces[1]].normal).cross(host.faces[faces[0]].normal);
        End {
            faces,
            point,
            along: point.dot(direction),
        }
    };
    let mut ends = Vec::with_capacity(2 * (of_host.len() + of_cutter.len()));
    for crossing in of_host {
        let beside = host.edges[crossing.edge].faces;
        ends.extend(beside.map(|face| end([face, crossing.face], crossing.point)));
    }
    for crossing in of_cutter {
        let beside = cutter.edges[crossing.edge].faces;
        ends.extend(beside.map(|face| end([crossing.face, face], crossing.point)));
    }
    ends.sort_by(|one, other| {
        (one.faces.cmp(&other.faces)).then(one.along.total_cmp(&other.along))
    });

    let seam = |[start, end]: &[End; 2]| {
        (start.faces == end.faces).then_some(Seam {
            faces: start.faces,
            ends: [start.point, end.point],
        })
    };
    ends.as_chunks().0.iter().map(seam).collect()
}
