//! Triangulates a domain, and adds points inside until the mesh follows the surface.
//!
//! A grid is laid over the domain, as fine in each direction as the curvature asks. Its crossings and the rings go
//! into a constrained Delaunay triangulation, in a plane that is stretched to make the grid's cells about square.
//! Then, round by round, each triangle that is still too far from the surface gets a point where it is worst. The
//! rings gain no points, because they are shared with other faces.

use foldhash::HashSet;
use glam::{DVec2, IVec2};

use super::{
    divide::{Division, Purpose, divide},
    sites::Sites,
    strip,
    trace::Node,
};
use crate::geometry::{
    Mesher, Tolerance, TriMesh,
    error::{Result, ShapeError},
    mesh::{Delaunay, Fill, FillRule, Rings, Tag, Triangle, extent, sides_from_first},
    surface::Patch,
};

pub(super) const LOOPS_CROSS: ShapeError = ShapeError::Degenerate("its loops cross");

const MAX_ROUNDS: usize = 16;
/// Where across the domain the curvature is probed. They are uneven, so that a regular pattern cannot hide.
const PROBE_LINES: [f64; 5] = [0.01, 0.27, 0.5, 0.74, 0.99];
/// A straight direction is squeezed to this share of a cell, so that triangles run its whole length.
const SQUEEZE: f64 = 0.02;
/// A face that hardly bends is taken to need this many segments.
const MIN_NEEDED: f64 = 1e-3;
/// A crossing of the grid within this share of a cell from a ring would make slivers.
const CROWDED_SHARE: f64 = 0.4;
/// How many points of a ring are looked at in each cell, to find the crossings that it crowds.
const PROBES_PER_CELL: f64 = 4.0;

/// The mesh of the face inside `rings`, looking the way the surface does.
pub(super) fn fill(
    patch: &Patch,
    rings: &Rings<Node>,
    tag: Tag,
    rule: FillRule,
    mesher: &mut Mesher,
) -> Result<(TriMesh, Fill)> {
    let tolerance = mesher.curve_tolerance()?;
    let mut sites = Sites::with_capacity(patch, rings.points.len());
    for node in &rings.points {
        sites.add(node.uv, Some(node.point));
    }
    if rings.ends.len() == 1
        && patch.ruling().is_some()
        && let Some(triangles) = strip::triangles(&sites, tolerance)
    {
        return Ok((sites.into_mesh(&triangles, tag), Fill::Sound));
    }

    let grid = Grid::over(patch, rings, mesher)?;
    let [columns, rows] = &grid.lines;
    mesher.spend(2 * columns.len() * rows.len())?;
    for uv in grid.crossings_clear_of(rings) {
        sites.add(uv, None);
    }

    let points: Vec<DVec2> = sites.parameters().map(|uv| grid.stretch(uv)).collect();
    let mut delaunay = Delaunay::new(&points, &rings.ends, rule).ok_or(LOOPS_CROSS)?;
    for crossing in &delaunay.crossings {
        let [from, to] = crossing.side.map(|index| rings.points[index as usize]);
        let position = from.point.lerp(to.point, crossing.share);
        sites.add(from.uv.lerp(to.uv, crossing.share), Some(position));
    }
    let triangles = refine(&mut delaunay, &mut sites, &grid, tolerance, mesher)?;
    let tangled = triangles
        .iter()
        .filter(|triangle| triangle.cover.is_tangled);
    let tangled_area: f64 = tangled.map(|triangle| sites.area(triangle.corners)).sum();
    let fill = if tangled_area > 0.0 {
        Fill::Untangled(tangled_area)
    } else {
        Fill::Sound
    };
    let layers: Vec<[u32; 3]> = triangles.iter().flat_map(Triangle::layers).collect();
    Ok((sites.into_mesh(&layers, tag), fill))
}

/// Adds points until no triangle needs one, and returns the triangles.
fn refine(
    delaunay: &mut Delaunay,
    sites: &mut Sites,
    grid: &Grid,
    tolerance: Tolerance,
    mesher: &mut Mesher,
) -> Result<Vec<Triangle>> {
    let mut triangles = delaunay.triangles();
    let mut settled = HashSet::default();
    for _ in 0..MAX_ROUNDS {
        // The corners of the triangles that got a point in this round.
        let mut disturbed = HashSet::<u32>::default();
        for &Triangle {
            corners, on_ring, ..
        } in &triangles
        {
            let disturbed_corners = corners.iter().filter(|corner| disturbed.contains(*corner));
            let is_about_to_change = disturbed_corners.count() > 1;
            if is_about_to_change || settled.contains(&corners) {
                continue;
            }
            if let Some(uv) = sites.worst_point(corners, on_ring, tolerance)
                && delaunay.insert(grid.stretch(uv), sites.next_index())
            {
                mesher.spend(2)?;
                sites.add(uv, None);
                disturbed.extend(corners);
            } else {
                settled.insert(corners);
            }
        }
        if disturbed.is_empty() {
            break;
        }
        triangles = delaunay.triangles();
    }
    Ok(triangles)
}

/// Lines of constant `u` and `v` over the box round a domain.
struct Grid {
    min: DVec2,
    size: DVec2,
    /// For each parameter, the rising shares of the box at which lines lie.
    lines: [Vec<f64>; 2],
    /// Makes a step that the curvature allows about 1 long in both directions, so that Delaunay triangles fit it.
    scale: DVec2,
}

impl Grid {
    fn over(patch: &Patch, rings: &Rings<Node>, mesher: &mut Mesher) -> Result<Self> {
        let [min, max] = extent(rings.points.iter().map(|node| node.uv));
        let size = max - min;
        if !min.cmplt(max).all() || !size.is_finite() {
            return Err(ShapeError::Degenerate("it covers none of its surface"));
        }
        let along_u = divide_box(patch, [min, max], 0, mesher)?;
        let along_v = divide_box(patch, [min, max], 1, mesher)?;
        let needed = DVec2::new(along_u.needed, along_v.needed);
        let least = SQUEEZE * needed.x.max(needed.y).clamp(MIN_NEEDED, 1.0);
        Ok(Self {
            min,
            size,
            lines: [along_u.shares, along_v.shares],
            scale: needed.max(DVec2::splat(least)) / size,
        })
    }

    /// From parameters to the plane in which they are triangulated.
    fn stretch(&self, uv: DVec2) -> DVec2 {
        (uv - self.min) * self.scale
    }

    /// The parameters of the crossings that are far enough from the rings to make good triangles.
    fn crossings_clear_of(&self, rings: &Rings<Node>) -> Vec<DVec2> {
        let [columns, rows] = &self.lines;
        if columns.is_empty() || rows.is_empty() {
            return Vec::new();
        }
        let crowded = self.crowded_crossings(rings);
        let mut crossings = Vec::new();
        for (column, u) in (0..).zip(columns) {
            for (row, v) in (0..).zip(rows) {
                if !crowded.contains(&IVec2::new(column, row)) {
                    crossings.push(self.min + self.size * DVec2::new(*u, *v));
                }
            }
        }
        crossings
    }

    fn crowded_crossings(&self, rings: &Rings<Node>) -> HashSet<IVec2> {
        let mut crowded = HashSet::default();
        for (from, to) in rings.iter().flat_map(sides_from_first) {
            let from = self.in_cells(from.uv);
            let to = self.in_cells(to.uv);
            let steps = (PROBES_PER_CELL * from.distance(to)).ceil().max(1.0);
            for step in 0..steps as usize {
                let probe = from.lerp(to, step as f64 / steps);
                let crossing = probe.round();
                if probe.distance(crossing) < CROWDED_SHARE {
                    crowded.insert(crossing.as_ivec2());
                }
            }
        }
        crowded
    }

    /// Coordinates in which each line lies at its index.
    fn in_cells(&self, uv: DVec2) -> DVec2 {
        let shares = (uv - self.min) / self.size;
        let coordinate = |axis: usize| {
            let lines = &self.lines[axis];
            let next = lines.partition_point(|line| *line < shares[axis]);
            let low = lines[..next].last().copied().unwrap_or(0.0);
            let high = lines.get(next).copied().unwrap_or(1.0);
            next as f64 - 1.0 + (shares[axis] - low) / (high - low)
        };
        DVec2::new(coordinate(0), coordinate(1))
    }
}

/// Divides a box of parameters along one of them.
fn divide_box(
    patch: &Patch,
    [min, max]: [DVec2; 2],
    axis: usize,
    mesher: &mut Mesher,
) -> Result<Division> {
    let line = |share: f64| {
        let across = min.lerp(max, share)[1 - axis];
        [min, max].map(|end| Patch::uv(axis, end[axis], across))
    };
    if axis == 1 && patch.ruling().is_some() {
        Ok(Division::default())
    } else if patch.has_congruent_lines(axis) {
        divide(patch, &[line(0.5)], Purpose::Interior, mesher)
    } else {
        divide(patch, &PROBE_LINES.map(line), Purpose::Interior, mesher)
    }
}
