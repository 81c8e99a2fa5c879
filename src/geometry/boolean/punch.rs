//! Cuts holes that enter one flat face and leave by a parallel one, and touch nothing else.
//!
//! Most windows are such holes, also in walls that are mitred or clipped and so are no prisms.

use foldhash::{HashMap, HashMapExt, HashSet};
use glam::{DVec2, DVec3};

use super::section::{STRAIGHT, Section, View, normal, remove_done};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{BoxTree, Rings, contains, point_key, signed_area, triangulate},
};

/// How far a hole must stay from other faces and other holes.
const CLEARANCE: f64 = 1e-4;

/// The normals of a flat face differ by less than this.
const FLAT: f32 = 1e-5;

/// Subtracts the cutters that allow it, and removes them from the list.
pub(super) fn punch_through(
    host: TriMesh,
    cutters: &mut Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    mesher.spend_on_cut(cutters.len() * host.triangles.len() / 256)?;
    let boxes: Vec<Bounds> = cutters.iter().map(TriMesh::bounds).collect();
    let tree = BoxTree::from_iter(boxes.iter().copied());
    // The first hole chooses the two faces, and the others must go through the same.
    let mut view = None;
    let mut holes = Section::default();
    let mut is_punched = vec![false; cutters.len()];
    for (index, cutter) in cutters.iter().enumerate() {
        let is_alone = tree.meeting(boxes[index], CLEARANCE).len() == 1;
        if is_alone
            && let Some(through) = plate(&host, boxes[index], view)
            && let Some(hole) = hole_of(cutter, &through)
        {
            holes.append(hole);
            view = Some(through);
            is_punched[index] = true;
        }
    }
    let Some(cut) = view.and_then(|view| pierced(&host, &holes, &view)) else {
        return Ok(host);
    };
    remove_done(cutters, is_punched);
    Ok(cut)
}

/// The outline of a cutter that runs straight through a view in one piece.
fn hole_of<'a>(cutter: &'a TriMesh, view: &View) -> Option<Section<'a>> {
    if !view.is_spanned_by(cutter, 0.0) {
        return None;
    }
    let mut hole = Section::default();
    hole.add(cutter, view)?;
    (hole.contours.len() == 1).then_some(hole)
}

/// The view through two parallel faces, if those are all of the host that reaches into `region`.
fn plate(host: &TriMesh, region: Bounds, required: Option<View>) -> Option<View> {
    let triangles = host.triangles.iter().copied();
    let near: Vec<[u32; 3]> = triangles
        .filter(|triangle| may_reach_into(host, *triangle, region))
        .collect();
    let direction = normal(host, *near.first()?).try_normalize()?;
    let corners = near.iter().flat_map(|triangle| host.corners(*triangle));
    let view = required.or_else(|| View::along(direction, corners))?;
    let is_in_a_face = |triangle: &[u32; 3]| level_of(host, *triangle, &view).is_some();
    near.iter().all(is_in_a_face).then_some(view)
}

/// Whether both the box and the plane of a triangle come near to `region`.
fn may_reach_into(host: &TriMesh, triangle: [u32; 3], region: Bounds) -> bool {
    let corners = host.corners(triangle);
    if !Bounds::from_iter(corners).meets(region, CLEARANCE) {
        return false;
    }
    let normal = normal(host, triangle);
    let reach = normal.abs().dot(region.max - region.min) / 2.0;
    normal.dot(region.centre() - corners[0]).abs() <= reach + CLEARANCE
}

/// 0 for a triangle of the view's low face, and 1 for one of its high face.
fn level_of(host: &TriMesh, triangle: [u32; 3], view: &View) -> Option<usize> {
    let level = usize::from(normal(host, triangle).dot(view.axes[2]) > 0.0);
    let is_level =
        |corner: &DVec3| (corner.dot(view.axes[2]) - view.heights[level]).abs() < STRAIGHT;
    host.corners(triangle).iter().all(is_level).then_some(level)
}

/// The host with both faces of the view filled anew around the holes, and with the holes' walls.
fn pierced(host: &TriMesh, holes: &Section, view: &View) -> Option<TriMesh> {
    // A texture would be stretched over the new faces.
    if host.is_textured() {
        return None;
    }
    let mut faces = [Vec::new(), Vec::new()];
    let mut untouched = Vec::new();
    for (index, triangle) in host.triangles.iter().enumerate() {
        match level_of(host, *triangle, view) {
            Some(level) => faces[level].push(index),
            None => untouched.push(index),
        }
    }
    let mut mesh = host.subset(untouched);
    mesh.lines = host.lines.clone();
    for (level, face) in faces.iter().enumerate() {
        refill(host, face, level, holes, view, &mut mesh)?;
    }
    for side in &holes.sides {
        view.add_wall(side, [side.ends[1], side.ends[0]], &mut mesh);
    }
    mesh.measure().closed.then_some(mesh)
}

/// Adds a face of the host to `mesh`, with the holes in it. `None` unless it is one flat face with all holes inside.
fn refill(
    host: &TriMesh,
    face: &[usize],
    level: usize,
    holes: &Section,
    view: &View,
    mesh: &mut TriMesh,
) -> Option<()> {
    let first = *face.first()?;
    if !face.iter().all(|other| looks_alike(host, first, *other)) {
        return None;
    }
    // The low face is seen from behind.
    let mirror = DVec2::new(1.0, if level == 0 { -1.0 } else { 1.0 });
    let flatten = |point: &DVec3| view.flatten(*point) * mirror;

    let mut own_rings = boundary(host, face)?;
    let is_outer = |ring: &Vec<DVec3>| signed_area(ring.iter().map(flatten)) > 0.0;
    own_rings.sort_by_cached_key(|ring| !is_outer(ring));
    let is_in_pieces = own_rings.get(1).is_some_and(is_outer);
    if is_in_pieces {
        return None;
    }
    let flat_ring = |ring: &Vec<DVec3>| ring.iter().map(flatten).collect();
    let flat_rings: Vec<Vec<DVec2>> = own_rings.iter().map(flat_ring).collect();
    let is_in_face = |point: DVec2| {
        let around = flat_rings.iter().filter(|ring| contains(ring, point));
        around.count() == 1
    };

    let mut rings = Rings::default();
    for ring in own_rings {
        rings.push(ring);
    }
    let lift = |point: &[f64; 2]| view.lift(DVec2::from(*point), level);
    for contour in &holes.contours {
        if !is_in_face(flatten(&lift(&contour[0]))) {
            return None;
        }
        rings.push(contour.iter().map(lift));
    }

    let base = mesh.vertices.len() as u32;
    let vertices = rings
        .points
        .iter()
        .map(|point| host.vertex_at(first, *point));
    mesh.vertices.extend(vertices);
    let flat: Vec<DVec2> = rings.points.iter().map(flatten).collect();
    let is_sound = triangulate(&flat, &rings.ends, |triangle| {
        mesh.push(triangle.map(|index| base + index), host.tags[first]);
    });
    is_sound.then_some(())
}

/// Whether a triangle has the tag of `model`, and its normal at every corner.
fn looks_alike(mesh: &TriMesh, model: usize, triangle: usize) -> bool {
    let normal_at = |corner: u32| mesh.vertices[corner as usize].normal;
    let facing = normal_at(mesh.triangles[model][0]);
    let faces_alike = |corner: &u32| normal_at(*corner).abs_diff_eq(facing, FLAT);
    mesh.tags[triangle] == mesh.tags[model] && mesh.triangles[triangle].iter().all(faces_alike)
}

/// The rings around some triangles. `None` if two of them meet in a point.
pub(super) fn boundary(mesh: &TriMesh, triangles: &[usize]) -> Option<Vec<Vec<DVec3>>> {
    let sides_of = |index: &usize| {
        let [a, b, c] = mesh.corners(mesh.triangles[*index]);
        [[a, b], [b, c], [c, a]]
    };
    let mut sides: Vec<[DVec3; 2]> = triangles.iter().flat_map(sides_of).collect();
    let walked: HashSet<[u64; 2]> = sides.iter().map(|side| side.map(point_key)).collect();

    // The boundary is the sides that no triangle walks the other way.
    sides.retain(|&[from, to]| !walked.contains(&[to, from].map(point_key)));
    chained(&sides)
}

/// The rings that sides make, end to start. `None` if two of them meet in a point.
pub(super) fn chained(sides: &[[DVec3; 2]]) -> Option<Vec<Vec<DVec3>>> {
    let mut next_point = HashMap::with_capacity(sides.len());
    for &[from, to] in sides {
        if next_point.insert(point_key(from), to).is_some() {
            return None;
        }
    }
    let mut rings = Vec::new();
    for &[start, _] in sides {
        let mut ring = Vec::new();
        let mut here = start;
        while let Some(next) = next_point.remove(&point_key(here)) {
            ring.push(next);
            here = next;
        }
        if !ring.is_empty() {
            rings.push(ring);
        }
    }
    Some(rings)
}
