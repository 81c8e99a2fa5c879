//! Booleans of meshes that are not closed: split the triangles, and keep the pieces on the right side.
//!
//! A piece that lies in a face of the other mesh is on neither side, and goes by the way in which the two look.
//! Faces that look at each other only touch, so a cutter leaves them alone. Of two that look the same way, at most the
//! first mesh's is kept.

use std::f64::consts::TAU;

use glam::DVec3;
use smallvec::SmallVec;

use super::{Operator, flush::FLUSH};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{newell, sides_from_first},
};

const ON_PLANE: f64 = 1e-7;
/// Faces whose normals have a greater dot product are parallel.
const PARALLEL: f64 = 0.9999;

/// Where a piece of one mesh is, seen from the other.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Inside,
    Outside,
    /// In a face that looks the same way.
    Along,
    /// In a face that looks the opposite way.
    Against,
}

type Piece = SmallVec<[DVec3; 6]>;

/// `second` uses the styles of `first`. A sheet encloses nothing, so cutting one leaves a plain hole.
pub(super) fn apply(
    operator: Operator,
    first: &TriMesh,
    second: &TriMesh,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let (kept_of_first, kept_of_second) = match operator {
        Operator::Union => ([Side::Outside, Side::Along], Side::Outside),
        Operator::Intersection => ([Side::Inside, Side::Along], Side::Inside),
        Operator::Difference => ([Side::Outside, Side::Against], Side::Inside),
    };
    let mut result = clip(first, second, &kept_of_first, mesher)?;
    let mut lining = clip(second, first, &[kept_of_second], mesher)?;
    if operator == Operator::Difference {
        lining.invert();
    }
    result.append_unstyled(&lining);
    Ok(TriMesh {
        styles: first.styles.clone(),
        lines: first.lines.clone(),
        ..result
    })
}

/// The parts of `subject` that are on the `kept` sides of `other`.
fn clip(subject: &TriMesh, other: &TriMesh, kept: &[Side], mesher: &mut Mesher) -> Result<TriMesh> {
    let bounds = other.bounds();
    let knives: Vec<(Bounds, [DVec3; 3])> = other
        .triangles
        .iter()
        .map(|it| other.corners(*it))
        .map(|it| (it.into_iter().collect(), it))
        .collect();
    let (mut whole, mut mesh) = (Vec::new(), TriMesh::default());
    for (index, triangle) in subject.triangles.iter().enumerate() {
        let corners = subject.corners(*triangle);
        let reach: Bounds = corners.into_iter().collect();
        if !reach.meets(bounds, ON_PLANE) {
            whole.extend(kept.contains(&Side::Outside).then_some(index));
            continue;
        }
        let mut pieces = vec![Piece::from_slice(&corners)];
        for (near, [a, b, c]) in knives
            .iter()
            .filter(|(near, _)| near.meets(reach, ON_PLANE))
        {
            mesher.spend_on_cut(pieces.len() / 16)?;
            let normal = (*b - *a).cross(*c - *a).normalize_or_zero();
            for at in 0..pieces.len() {
                if pieces[at]
                    .iter()
                    .copied()
                    .collect::<Bounds>()
                    .meets(*near, ON_PLANE)
                    && let Some([front, back]) =
                        split(&pieces[at], |point| (point - *a).dot(normal))
                {
                    pieces[at] = front;
                    pieces.push(back);
                }
            }
        }
        mesher.spend_on_cut(pieces.len() * (1 + knives.len() / 32))?;
        let count = pieces.len();
        let normal = newell(&corners).normalize_or_zero();
        let near = knives.iter().filter(|(near, _)| near.meets(reach, FLUSH));
        let near: Vec<[DVec3; 3]> = near.map(|(_, knife)| *knife).collect();
        pieces.retain(|piece| {
            let middle = piece.iter().sum::<DVec3>() / piece.len() as f64;
            let in_face = near
                .iter()
                .find_map(|knife| side_within(*knife, middle, normal));
            kept.contains(&in_face.unwrap_or_else(|| side_of(other, middle)))
        });
        if pieces.len() == count {
            whole.push(index);
            continue;
        }
        for piece in pieces {
            let base = mesh.vertices.len() as u32;
            mesh.vertices
                .extend(piece.iter().map(|point| subject.vertex_at(index, *point)));
            (2..piece.len() as u32).for_each(|corner| {
                mesh.push(
                    [base, base + corner - 1, base + corner],
                    subject.tags[index],
                )
            });
        }
    }
    mesh.append_unstyled(&subject.subset(whole));
    Ok(mesh)
}

fn split(piece: &Piece, height: impl Fn(DVec3) -> f64) -> Option<[Piece; 2]> {
    let heights: SmallVec<[f64; 6]> = piece
        .iter()
        .map(|it| height(*it))
        .map(|it| if it.abs() < ON_PLANE { 0.0 } else { it })
        .collect();
    (heights.iter().any(|it| *it > 0.0) && heights.iter().any(|it| *it < 0.0)).then_some(())?;
    let [mut front, mut back] = [Piece::new(), Piece::new()];
    for (index, (&point, &here)) in piece.iter().zip(&heights).enumerate() {
        let next = (index + 1) % piece.len();
        let crossing = (here * heights[next] < 0.0)
            .then(|| point.lerp(piece[next], here / (here - heights[next])));
        front.extend((here >= 0.0).then_some(point).into_iter().chain(crossing));
        back.extend((here <= 0.0).then_some(point).into_iter().chain(crossing));
    }
    Some([front, back])
}

/// How a piece with this point and this normal lies in a triangle, if it does.
fn side_within(corners: [DVec3; 3], point: DVec3, normal: DVec3) -> Option<Side> {
    let own_normal = newell(&corners).try_normalize()?;
    let agreement = normal.dot(own_normal);
    let is_in_plane = (point - corners[0]).dot(own_normal).abs() < FLUSH;
    let is_within = sides_from_first(&corners).all(|(from, to)| {
        let inward = own_normal.cross(*to - *from).normalize_or_zero();
        inward.dot(point - *from) > -ON_PLANE
    });
    let side = if agreement > 0.0 {
        Side::Along
    } else {
        Side::Against
    };
    (agreement.abs() > PARALLEL && is_in_plane && is_within).then_some(side)
}

/// A point is inside if the mesh fills clearly more than half of the view from it, which tolerates holes.
fn side_of(mesh: &TriMesh, point: DVec3) -> Side {
    let half_solid_angle = |triangle: &[u32; 3]| {
        let [a, b, c] = mesh
            .corners(*triangle)
            .map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c))
            .atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    let half_view: f64 = mesh.triangles.iter().map(half_solid_angle).sum();
    if half_view.abs() > 0.55 * TAU {
        Side::Inside
    } else {
        Side::Outside
    }
}
