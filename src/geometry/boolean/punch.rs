//! Cuts holes that enter one flat face and leave by a parallel one, and touch nothing else.
//!
//! Most windows are such holes, also in walls that are mitred or clipped and so are no prisms.

use foldhash::{HashMap, HashSet};
use glam::{DVec2, DVec3};

use super::section::{STRAIGHT, Section, View, normal};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{BoxTree, Rings, contains, point_key, signed_area, triangulate},
};

/// How far a hole must stay from other faces and other holes.
const CLEARANCE: f64 = 1e-4;

/// Subtracts the cutters that allow it, and removes them from the list.
pub(super) fn punch_through(
    host: TriMesh,
    cutters: &mut Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    mesher.spend_on_cut(cutters.len() * host.triangles.len() / 256)?;
    let boxes: Vec<Bounds> = cutters.iter().map(TriMesh::bounds).collect();
    let tree = BoxTree::new(boxes.iter().copied(), boxes.len());
    let (mut view, mut holes, mut punched) =
        (None::<View>, Section::default(), vec![false; cutters.len()]);
    for (index, cutter) in cutters.iter().enumerate() {
        let is_alone = tree.meeting(boxes[index], CLEARANCE).len() == 1;
        let Some(own) = is_alone
            .then(|| plate(&host, boxes[index], view.as_ref()))
            .flatten()
        else {
            continue;
        };
        let mut hole = Section::default();
        if own.is_spanned_by(cutter, 0.0)
            && hole.add(cutter, &own).is_some()
            && hole.contours.len() == 1
        {
            holes.contours.append(&mut hole.contours);
            holes.sides.append(&mut hole.sides);
            (view, punched[index]) = (Some(own), true);
        }
    }
    let Some(cut) = view.and_then(|view| pierced(&host, &holes, &view)) else {
        return Ok(host);
    };
    let mut punched = punched.into_iter();
    cutters.retain(|_| punched.next() == Some(false));
    Ok(cut)
}

/// The view through two parallel faces, if those are all of the host that reaches into `region`.
fn plate(host: &TriMesh, region: Bounds, required: Option<&View>) -> Option<View> {
    let reaches_in = |triangle: &[u32; 3]| {
        let corners = host.corners(*triangle);
        corners
            .into_iter()
            .collect::<Bounds>()
            .meets(region, CLEARANCE)
            && {
                let normal = normal(host, *triangle);
                let reach = normal.abs().dot(region.max - region.min) / 2.0;
                normal.dot(region.centre() - corners[0]).abs() <= reach + CLEARANCE
            }
    };
    let near: Vec<[u32; 3]> = host.triangles.iter().copied().filter(reaches_in).collect();
    let direction = normal(host, *near.first()?).try_normalize()?;
    let view = required
        .copied()
        .or_else(|| View::along(direction, near.iter().flat_map(|it| host.corners(*it))))?;
    near.iter()
        .all(|triangle| level_of(host, *triangle, &view).is_some())
        .then_some(view)
}

/// 0 for a triangle of the view's low face, and 1 for one of its high face.
fn level_of(host: &TriMesh, triangle: [u32; 3], view: &View) -> Option<usize> {
    let level = usize::from(normal(host, triangle).dot(view.axes[2]) > 0.0);
    let is_level =
        |corner: &DVec3| (corner.dot(view.axes[2]) - view.heights[level]).abs() < STRAIGHT;
    host.corners(triangle).iter().all(is_level).then_some(level)
}

fn pierced(host: &TriMesh, holes: &Section, view: &View) -> Option<TriMesh> {
    let mut faces = [Vec::new(), Vec::new(), Vec::new()];
    for (index, triangle) in host.triangles.iter().enumerate() {
        faces[level_of(host, *triangle, view).unwrap_or(2)].push(index);
    }
    let mut mesh = TriMesh {
        lines: host.lines.clone(),
        ..host.subset(std::mem::take(&mut faces[2]))
    };
    for (level, face) in faces[..2].iter().enumerate() {
        refill(host, face, level, holes, view, &mut mesh)?;
    }
    for side in &holes.sides {
        view.add_wall(side, [side.ends[1], side.ends[0]], &mut mesh);
    }
    // A texture would be stretched over the new faces.
    (!host.is_textured() && mesh.measure().closed).then_some(mesh)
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
    let facing = host.vertices[host.triangles[first][0] as usize].normal;
    let is_flat = |corner: &u32| {
        host.vertices[*corner as usize]
            .normal
            .abs_diff_eq(facing, 1e-5)
    };
    face.iter()
        .all(|it| host.tags[*it] == host.tags[first] && host.triangles[*it].iter().all(is_flat))
        .then_some(())?;

    // The low face is seen from behind.
    let flatten =
        |point: &DVec3| view.flatten(*point) * DVec2::new(1.0, if level == 0 { -1.0 } else { 1.0 });
    let mut rings = boundary(host, face)?;
    let is_outer = |ring: &Vec<DVec3>| signed_area(ring.iter().map(flatten)) > 0.0;
    rings.sort_by_cached_key(|ring| !is_outer(ring));
    (!rings.get(1).is_some_and(is_outer)).then_some(())?;
    let own: Vec<Vec<DVec2>> = rings
        .iter()
        .map(|ring| ring.iter().map(flatten).collect())
        .collect();
    for contour in &holes.contours {
        let ring: Vec<DVec3> = contour
            .iter()
            .map(|point| view.lift(DVec2::from(*point), level))
            .collect();
        (own.iter()
            .filter(|own| contains(own, flatten(&ring[0])))
            .count()
            == 1)
            .then_some(())?;
        rings.push(ring);
    }

    let mut all = Rings::default();
    rings.into_iter().for_each(|ring| all.push(ring));
    let (base, Rings { points, ends }) = (mesh.vertices.len() as u32, all);
    mesh.vertices
        .extend(points.iter().map(|point| host.vertex_at(first, *point)));
    let add = |triangle: [u32; 3]| mesh.push(triangle.map(|index| base + index), host.tags[first]);
    triangulate(&points.iter().map(flatten).collect::<Vec<_>>(), &ends, add).then_some(())
}

/// The rings around some triangles. `None` if two of them meet in a point.
pub(super) fn boundary(mesh: &TriMesh, triangles: &[usize]) -> Option<Vec<Vec<DVec3>>> {
    let corners = triangles
        .iter()
        .map(|index| mesh.corners(mesh.triangles[*index]));
    let edges: Vec<[DVec3; 2]> = corners
        .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        .collect();
    let walked: HashSet<[u64; 2]> = edges.iter().map(|edge| edge.map(point_key)).collect();
    let mut next = HashMap::default();
    for [from, to] in edges
        .iter()
        .filter(|[from, to]| !walked.contains(&[*to, *from].map(point_key)))
    {
        next.insert(point_key(*from), *to).is_none().then_some(())?;
    }
    let ring_from = |[start, _]: &[DVec3; 2]| {
        std::iter::successors(next.remove(&point_key(*start)), |at| {
            next.remove(&point_key(*at))
        })
        .collect::<Vec<_>>()
    };
    Some(
        edges
            .iter()
            .map(ring_from)
            .filter(|ring| !ring.is_empty())
            .collect(),
    )
}
