//! Booleans of meshes that are not closed: split the triangles, and keep the pieces on the right side.

use std::f64::consts::TAU;

use glam::DVec3;
use smallvec::SmallVec;

use super::Operator;
use crate::geometry::{Bounds, Mesher, TriMesh, error::Result};

const ON_PLANE: f64 = 1e-7;

type Piece = SmallVec<[DVec3; 6]>;

/// `second` uses the styles of `first`. A sheet encloses nothing, so cutting one leaves a plain hole.
pub(super) fn apply(
    operator: Operator,
    first: &TriMesh,
    second: &TriMesh,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let mut result = clip(first, second, operator == Operator::Intersection, mesher)?;
    let mut lining = clip(second, first, operator != Operator::Union, mesher)?;
    if operator == Operator::Difference {
        lining.invert();
    }
    result.append_unstyled(lining);
    Ok(TriMesh {
        styles: first.styles.clone(),
        lines: first.lines.clone(),
        ..result
    })
}

/// The part of `subject` that is inside `other`, or else outside it.
fn clip(subject: &TriMesh, other: &TriMesh, inside: bool, mesher: &mut Mesher) -> Result<TriMesh> {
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
            whole.extend((!inside).then_some(index));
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
        pieces.retain(|piece| {
            encloses(other, piece.iter().sum::<DVec3>() / piece.len() as f64) == inside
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
    mesh.append_unstyled(subject.subset(whole));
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

/// Whether the mesh fills clearly more than half of the view from `point`, which tolerates holes in it.
fn encloses(mesh: &TriMesh, point: DVec3) -> bool {
    let half_solid_angle = |triangle: &[u32; 3]| {
        let [a, b, c] = mesh
            .corners(*triangle)
            .map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c))
            .atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    mesh.triangles
        .iter()
        .map(half_solid_angle)
        .sum::<f64>()
        .abs()
        > 0.55 * TAU
}
