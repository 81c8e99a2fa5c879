//! Booleans of meshes that are not closed: split the triangles, and keep the pieces on the right side.
//!
//! A piece that lies in a face of the other mesh is on neither side, and goes by the way in which the two look.
//! Faces that look at each other only touch, so a cutter leaves them alone. Of two that look the same way, at most the
//! first mesh's is kept.

use std::f64::consts::TAU;

use glam::DVec3;
use smallvec::SmallVec;

use super::{
    Operator,
    flush::{FLUSH, PARALLEL},
};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{newell, sides_from_first},
};

const ON_PLANE: f64 = 1e-7;
/// A point from which a mesh fills more than this share of the view is inside it. Over a half tolerates holes.
const ENCLOSED: f64 = 0.55;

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

/// A convex part of a triangle.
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

/// A triangle of the other mesh, whose plane splits the pieces that come near it.
struct Knife {
    corners: [DVec3; 3],
    bounds: Bounds,
}

/// The parts of `subject` that are on the `kept` sides of `other`.
fn clip(subject: &TriMesh, other: &TriMesh, kept: &[Side], mesher: &mut Mesher) -> Result<TriMesh> {
    let bounds = other.bounds();
    let knife = |triangle: &[u32; 3]| {
        let corners = other.corners(*triangle);
        let bounds = Bounds::from_iter(corners);
        Knife { corners, bounds }
    };
    let knives: Vec<Knife> = other.triangles.iter().map(knife).collect();

    let mut kept_whole = Vec::new();
    let mut mesh = TriMesh::default();
    for (index, triangle) in subject.triangles.iter().enumerate() {
        let corners = subject.corners(*triangle);
        let reach = Bounds::from_iter(corners);
        if !reach.meets(bounds, ON_PLANE) {
            if kept.contains(&Side::Outside) {
                kept_whole.push(index);
            }
            continue;
        }
        let is_near = |knife: &&Knife| knife.bounds.meets(reach, FLUSH);
        let near: Vec<&Knife> = knives.iter().filter(is_near).collect();
        let mut pieces = pieces_of(corners, &near, mesher)?;
        let count = pieces.len();
        mesher.spend_on_cut(count * (1 + knives.len() / 32))?;

        let normal = newell(&corners).normalize_or_zero();
        pieces.retain(|piece| {
            let middle = piece.iter().sum::<DVec3>() / piece.len() as f64;
            let within = |knife: &&Knife| side_within(knife.corners, middle, normal);
            let in_face = near.iter().find_map(within);
            kept.contains(&in_face.unwrap_or_else(|| side_of(other, middle)))
        });
        if pieces.len() == count {
            kept_whole.push(index);
            continue;
        }
        for piece in pieces {
            add_fan(&piece, subject, index, &mut mesh);
        }
    }
    mesh.append_unstyled(&subject.subset(kept_whole));
    Ok(mesh)
}

/// Splits a triangle until no knife passes through any piece.
fn pieces_of(corners: [DVec3; 3], knives: &[&Knife], mesher: &mut Mesher) -> Result<Vec<Piece>> {
    let reach = Bounds::from_iter(corners);
    let mut pieces = vec![Piece::from_slice(&corners)];
    for knife in knives {
        if !knife.bounds.meets(reach, ON_PLANE) {
            continue;
        }
        mesher.spend_on_cut(pieces.len() / 16)?;
        let [a, b, c] = knife.corners;
        let normal = (b - a).cross(c - a).normalize_or_zero();
        for index in 0..pieces.len() {
            let bounds: Bounds = pieces[index].iter().copied().collect();
            if bounds.meets(knife.bounds, ON_PLANE)
                && let Some([front, back]) = split(&pieces[index], a, normal)
            {
                pieces[index] = front;
                pieces.push(back);
            }
        }
    }
    Ok(pieces)
}

/// Adds a piece of a triangle of `source`, which looks as that does.
fn add_fan(piece: &Piece, source: &TriMesh, triangle: usize, mesh: &mut TriMesh) {
    let base = mesh.vertices.len() as u32;
    let vertices = piece.iter().map(|point| source.vertex_at(triangle, *point));
    mesh.vertices.extend(vertices);
    for corner in base + 2..base + piece.len() as u32 {
        mesh.push([base, corner - 1, corner], source.tags[triangle]);
    }
}

/// The parts of a piece in front of a plane and behind it. `None` if the plane does not pass through it.
fn split(piece: &Piece, origin: DVec3, normal: DVec3) -> Option<[Piece; 2]> {
    let height_of = |point: &DVec3| {
        let height = (*point - origin).dot(normal);
        if height.abs() < ON_PLANE { 0.0 } else { height }
    };
    let heights: SmallVec<[f64; 6]> = piece.iter().map(height_of).collect();
    let has_front = heights.iter().any(|height| *height > 0.0);
    let has_back = heights.iter().any(|height| *height < 0.0);
    if !has_front || !has_back {
        return None;
    }

    let mut front = Piece::new();
    let mut back = Piece::new();
    for (index, (&point, &height)) in piece.iter().zip(&heights).enumerate() {
        if height >= 0.0 {
            front.push(point);
        }
        if height <= 0.0 {
            back.push(point);
        }
        let next = (index + 1) % piece.len();
        if height * heights[next] < 0.0 {
            let crossing = point.lerp(piece[next], height / (height - heights[next]));
            front.push(crossing);
            back.push(crossing);
        }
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

/// Goes by how much of the view from the point the mesh fills.
fn side_of(mesh: &TriMesh, point: DVec3) -> Side {
    let half_solid_angle = |triangle: &[u32; 3]| {
        let [a, b, c] = mesh
            .corners(*triangle)
            .map(|corner| (corner - point).normalize_or_zero());
        a.dot(b.cross(c))
            .atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    let half_view: f64 = mesh.triangles.iter().map(half_solid_angle).sum();
    if half_view.abs() > ENCLOSED * TAU {
        Side::Inside
    } else {
        Side::Outside
    }
}
