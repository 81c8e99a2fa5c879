//! Triangulates a domain, and adds points inside until the mesh follows the surface.

use foldhash::HashSet;
use glam::{DVec2, DVec3, IVec2};

use super::trace::Node;
use crate::geometry::{
    Mesher, Tolerance, TriMesh,
    error::{Result, ShapeError},
    mesh::{Delaunay, Rings, Tag, Vertex},
    mesher::{angle_between, probes, subdivide},
    surface::Patch,
};

const MOST_ROUNDS: usize = 16;

/// How many segments a line between two parameters needs. Bending within the surface counts only for an `edge`.
fn demand(
    patch: &Patch,
    tolerance: Tolerance,
    [from, to]: [DVec2; 2],
    shares: &[f64],
    edge: bool,
) -> f64 {
    let points: smallvec::SmallVec<[_; 8]> = shares
        .iter()
        .map(|share| patch.point_and_normal(from.lerp(to, *share)))
        .collect();
    let (start, chord) = (points[0].0, points[points.len() - 1].0 - points[0].0);
    let lift = |(point, normal): &(DVec3, DVec3)| {
        let along =
            ((*point - start).dot(chord) / chord.length_squared().max(1e-300)).clamp(0.0, 1.0);
        let off_chord = *point - start - chord * along;
        if edge {
            off_chord.length()
        } else {
            off_chord.dot(*normal).abs()
        }
    };
    let length: f64 = points
        .windows(2)
        .map(|pair| pair[0].0.distance(pair[1].0))
        .sum();
    let mut turn: f64 = points
        .windows(2)
        .map(|pair| angle_between(pair[0].1, pair[1].1))
        .sum();
    if edge {
        let middle = patch.point(from.lerp(to, shares[0].midpoint(shares[shares.len() - 1])));
        turn = turn.max(2.0 * angle_between(middle - start, start + chord - middle));
    }
    tolerance.demand(
        points.iter().map(lift).fold(0.0, f64::max),
        if length > 0.1 * tolerance.chord {
            turn
        } else {
            0.0
        },
    )
}

/// The shares of the way from `from` to `to`, in one parameter, at which it passes one of `marks` in any period.
fn passes(patch: &Patch, axis: usize, marks: &[f64], from: f64, to: f64) -> Vec<f64> {
    let laps = patch.period(axis).map_or(vec![0.0], |period| {
        let first = ((from.min(to) - patch.range[axis][0]) / period).floor();
        (0..3)
            .map(|lap| (first + f64::from(lap)) * period)
            .collect()
    });
    let shares = laps.iter().flat_map(|lap| {
        marks
            .iter()
            .map(move |mark| (mark + lap - from) / (to - from))
    });
    shares
        .filter(|share| (1e-6..1.0 - 1e-6).contains(share))
        .collect()
}

/// Divides parallel `lines` alike. Returns the shares between their ends, and how many segments were really needed.
fn divide(
    patch: &Patch,
    lines: &[[DVec2; 2]],
    edge: bool,
    mesher: &mut Mesher,
) -> Result<(Vec<f64>, f64)> {
    let (tolerance, [from, to]) = (mesher.curve_tolerance()?.halved(), lines[0]);
    let sorted = |lists: &[Vec<f64>; 2]| {
        let mut shares = [0, 1]
            .map(|axis| passes(patch, axis, &lists[axis], from[axis], to[axis]))
            .concat();
        shares.sort_by(f64::total_cmp);
        shares
    };
    let marks = sorted(&patch.marks);
    let worst = |from: f64, to: f64| {
        // Just inside, since either end may be on a crease.
        let shares = probes(from + 1e-7 * (to - from), to - 1e-7 * (to - from), &marks);
        lines
            .iter()
            .map(|line| demand(patch, tolerance, *line, &shares, edge))
            .fold(0.0, f64::max)
    };
    let is_crease = |share: &f64| {
        let normal =
            |[from, to]: &[DVec2; 2], step: f64| patch.normal(from.lerp(*to, share + step));
        lines
            .iter()
            .any(|line| angle_between(normal(line, -1e-7), normal(line, 1e-7)) > 0.01)
    };
    let stops: Vec<f64> = [0.0]
        .into_iter()
        .chain(sorted(&patch.breaks).into_iter().filter(is_crease))
        .chain([1.0])
        .collect();
    let mut shares = Vec::new();
    for span in stops.windows(2) {
        subdivide(span[0], span[1], &worst, &mut shares, mesher)?;
    }
    shares.pop();
    let needed = if shares.is_empty() {
        worst(0.0, 1.0)
    } else {
        shares.len() as f64 + 1.0
    };
    Ok((shares, needed))
}

/// The nodes that a straight line in the parameters needs between its ends.
pub(super) fn line_between(
    patch: &Patch,
    [from, to]: [Node; 2],
    mesher: &mut Mesher,
) -> Result<Vec<Node>> {
    let at = |share: f64| from.uv.lerp(to.uv, share);
    if from.point == to.point && patch.point(at(0.5)).distance(from.point) < 1e-6 {
        return Ok((1..8)
            .map(|step| Node {
                uv: at(f64::from(step) / 8.0),
                point: from.point,
            })
            .collect());
    }
    let shares = divide(patch, &[[from.uv, to.uv]], true, mesher)?.0;
    Ok(shares
        .into_iter()
        .map(|share| Node {
            uv: at(share),
            point: patch.point(at(share)),
        })
        .collect())
}

#[derive(Clone, Copy)]
struct Site {
    uv: DVec2,
    /// Where the mesh is. On the boundary, that may be a little off the surface.
    position: DVec3,
    on_surface: DVec3,
    normal: DVec3,
}

struct Sheet<'a, 'p> {
    patch: &'a Patch<'p>,
    sites: Vec<Site>,
    min: DVec2,
    /// Makes a step that the curvature allows about 1 long in both directions, so that Delaunay triangles fit it.
    scale: DVec2,
}

/// Adds the face inside `rings` to `mesh`, looking the way the surface does.
pub(super) fn fill(
    patch: &Patch,
    rings: &Rings<Node>,
    tag: Tag,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let tolerance = mesher.curve_tolerance()?;
    let uvs = || rings.points.iter().map(|node| node.uv);
    let (min, max) = (
        uvs().fold(DVec2::INFINITY, DVec2::min),
        uvs().fold(DVec2::NEG_INFINITY, DVec2::max),
    );
    if !min.cmplt(max).all() || !(max - min).is_finite() {
        return Err(ShapeError::Degenerate("it covers none of its surface"));
    }
    let mut lines = |axis: usize| {
        let across = [0.01, 0.27, 0.5, 0.74, 0.99].map(|share| min.lerp(max, share)[1 - axis]);
        let lines = across.map(|across| [min, max].map(|end| Patch::uv(axis, end[axis], across)));
        divide(
            patch,
            if patch.has_congruent_lines(axis) {
                &lines[2..3]
            } else {
                &lines
            },
            false,
            mesher,
        )
    };
    let ((us, u_needed), (vs, v_needed)) = (lines(0)?, lines(1)?);
    // A straight direction is squeezed, so that triangles run its whole length.
    let needed = DVec2::new(u_needed, v_needed)
        .max(DVec2::splat(0.02 * u_needed.max(v_needed).clamp(1e-3, 1.0)));
    let mut sheet = Sheet {
        patch,
        sites: Vec::new(),
        min,
        scale: needed / (max - min),
    };
    rings
        .points
        .iter()
        .for_each(|node| sheet.add(node.uv, Some(node.point)));

    mesher.spend(2 * us.len() * vs.len())?;
    let crowded = if us.is_empty() || vs.is_empty() {
        HashSet::default()
    } else {
        crowded_crossings(rings, [&us, &vs], min, max)
    };
    for (u, column) in us.iter().zip(0..) {
        for (v, _) in vs
            .iter()
            .zip(0..)
            .filter(|(_, row)| !crowded.contains(&IVec2::new(column, *row)))
        {
            sheet.add(min + (max - min) * DVec2::new(*u, *v), None);
        }
    }
    let flat: Vec<DVec2> = sheet
        .sites
        .iter()
        .map(|site| sheet.flatten(site.uv))
        .collect();
    let mut delaunay =
        Delaunay::new(&flat, &rings.ends).ok_or(ShapeError::Degenerate("its loops cross"))?;

    let (mut triangles, mut settled) = (delaunay.triangles(), HashSet::default());
    for _ in 0..MOST_ROUNDS {
        let (mut added, mut touched) = (false, HashSet::default());
        for (corners, on_ring) in &triangles {
            // Neighbours of a new point are about to change anyway.
            if settled.contains(corners)
                || corners
                    .iter()
                    .filter(|corner| touched.contains(*corner))
                    .count()
                    > 1
            {
                continue;
            }
            match sheet.worst_point(*corners, *on_ring, tolerance) {
                Some(uv) if delaunay.insert(sheet.flatten(uv), sheet.sites.len() as u32) => {
                    mesher.spend(2)?;
                    sheet.add(uv, None);
                    touched.extend(*corners);
                    added = true;
                }
                _ => drop(settled.insert(*corners)),
            }
        }
        if !added {
            break;
        }
        triangles = delaunay.triangles();
    }
    Ok(sheet.into_mesh(triangles.into_iter().map(|(corners, _)| corners), tag))
}

/// The crossings of the grid lines that are too close to a ring to make good triangles.
fn crowded_crossings(
    rings: &Rings<Node>,
    lines: [&[f64]; 2],
    min: DVec2,
    max: DVec2,
) -> HashSet<IVec2> {
    let in_cells = |node: &Node| {
        DVec2::from([0, 1].map(|axis| {
            let share = (node.uv[axis] - min[axis]) / (max[axis] - min[axis]);
            let next = lines[axis].partition_point(|line| *line < share);
            let (low, high) = (
                next.checked_sub(1).map_or(0.0, |at| lines[axis][at]),
                *lines[axis].get(next).unwrap_or(&1.0),
            );
            next as f64 - 1.0 + (share - low) / (high - low)
        }))
    };
    let mut crowded = HashSet::default();
    for (from, to) in rings
        .iter()
        .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)))
    {
        let (from, to) = (in_cells(from), in_cells(to));
        let steps = (4.0 * from.distance(to)).ceil().max(1.0);
        let along = (0..steps as usize).map(|step| from.lerp(to, step as f64 / steps));
        crowded.extend(
            along
                .filter(|at| at.distance(at.round()) < 0.4)
                .map(|at| at.round().as_ivec2()),
        );
    }
    crowded
}

impl Sheet<'_, '_> {
    fn add(&mut self, uv: DVec2, position: Option<DVec3>) {
        let (on_surface, normal) = self.patch.point_and_normal(uv);
        self.sites.push(Site {
            uv,
            position: position.unwrap_or(on_surface),
            on_surface,
            normal,
        });
    }

    fn flatten(&self, uv: DVec2) -> DVec2 {
        (uv - self.min) * self.scale
    }

    /// The parameters of a corner, where a pole takes those of the way from `towards` to it.
    fn seen_from(&self, site: &Site, towards: DVec2) -> DVec2 {
        self.patch.pole_side(site.uv).map_or(site.uv, |axis| {
            Patch::uv(axis, site.uv[axis], towards[1 - axis])
        })
    }

    /// Where a triangle most needs a new point, if it does. Sides on a ring are shared and must stay as they are.
    fn worst_point(
        &self,
        corners: [u32; 3],
        on_ring: [bool; 3],
        tolerance: Tolerance,
    ) -> Option<DVec2> {
        let sites = corners.map(|corner| self.sites[corner as usize]);
        if (0..3).any(|side| sites[side].position == sites[(side + 1) % 3].position) {
            return None;
        }
        let lift = |uv: DVec2, flat: DVec3| {
            let (point, normal) = self.patch.point_and_normal(uv);
            ((point - flat).dot(normal).abs() / tolerance.chord, normal)
        };
        let sides = (0..3).filter(|side| !on_ring[*side]).map(|side| {
            let (a, b) = (&sites[side], &sites[(side + 1) % 3]);
            let [from, to] = [self.seen_from(a, b.uv), self.seen_from(b, a.uv)];
            let (mut need, normal) = lift(from.midpoint(to), a.on_surface.midpoint(b.on_surface));
            let turn = |a: DVec3, b: DVec3| {
                (angle_between(a, normal) + angle_between(normal, b)) / (2.0 * tolerance.angle)
            };
            if turn(a.normal, b.normal) > 1.0 && a.position.distance(b.position) > tolerance.chord {
                // The ends may only seem to differ, on a crease or at an apex.
                let [near_a, near_b] =
                    [0.05, 0.95].map(|share| self.patch.normal(from.lerp(to, share)));
                need = need.max(turn(near_a, near_b));
            }
            (need, from.midpoint(to))
        });
        let worst = sides
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|(need, _)| *need > 1.0);
        worst.map(|(_, uv)| uv).or_else(|| {
            let middle = self.middle(&sites);
            (lift(
                middle,
                sites.iter().map(|site| site.on_surface).sum::<DVec3>() / 3.0,
            )
            .0 > 1.0)
                .then_some(middle)
        })
    }

    fn middle(&self, sites: &[Site; 3]) -> DVec2 {
        (0..3)
            .map(|at| {
                self.seen_from(
                    &sites[at],
                    sites[(at + 1) % 3].uv.midpoint(sites[(at + 2) % 3].uv),
                )
            })
            .sum::<DVec2>()
            / 3.0
    }

    fn into_mesh(self, triangles: impl Iterator<Item = [u32; 3]>, tag: Tag) -> TriMesh {
        let vertex = |site: &Site, normal: DVec3| Vertex {
            position: site.position,
            normal: normal.as_vec3(),
            uv: site.uv.as_vec2(),
        };
        let (mut mesh, mut slots) = (TriMesh::default(), vec![None; self.sites.len()]);
        let add = |mesh: &mut TriMesh, vertex: Vertex| {
            (mesh.vertices.len() as u32, mesh.vertices.push(vertex)).0
        };
        let is_sharp = |site: &Site| {
            let on_break = |axis: usize| {
                !passes(
                    self.patch,
                    axis,
                    &self.patch.breaks[axis],
                    site.uv[axis] - 1e-6,
                    site.uv[axis] + 1e-6,
                )
                .is_empty()
            };
            self.patch.pole_side(site.uv).is_some() || on_break(0) || on_break(1)
        };
        let sharp: Vec<bool> = self.sites.iter().map(is_sharp).collect();
        for corners in triangles {
            let sites = corners.map(|corner| self.sites[corner as usize]);
            let triangle = [0, 1, 2].map(|at| {
                let (index, site) = (corners[at] as usize, &sites[at]);
                // On a crease or at an apex, each triangle has a normal of its own.
                let own = sharp[index]
                    .then(|| self.middle(&sites))
                    .map(|it| self.patch.normal(self.seen_from(site, it).lerp(it, 1e-3)));
                match own.filter(|own| own.dot(site.normal) < 0.9999) {
                    Some(own) => add(&mut mesh, vertex(site, own)),
                    None => *slots[index]
                        .get_or_insert_with(|| add(&mut mesh, vertex(site, site.normal))),
                }
            });
            mesh.push(triangle, tag);
        }
        mesh
    }
}
