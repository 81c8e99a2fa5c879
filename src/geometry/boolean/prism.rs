//! Cuts in 2D, where the host is a prism and a cutter runs straight through it.

use foldhash::HashMap;
use glam::{DVec2, DVec3};
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};

use crate::geometry::{
    Mesher, TriMesh,
    error::Result,
    mesh::{point_key, triangulate},
};

/// How far from straight a prism may be.
const STRAIGHT: f64 = 2e-6;

/// Looks along a direction, at what lies between two heights.
struct View {
    axes: [DVec3; 3],
    heights: [f64; 2],
}

/// A side of a prism's outline, and the triangle that it comes from.
struct Side<'a> {
    ends: [DVec2; 2],
    source: (&'a TriMesh, usize),
}

#[derive(Default)]
struct Section<'a> {
    contours: Vec<Vec<[f64; 2]>>,
    sides: Vec<Side<'a>>,
}

fn normal(mesh: &TriMesh, triangle: [u32; 3]) -> DVec3 {
    let [a, b, c] = mesh.corners(triangle);
    (b - a).cross(c - a).normalize_or_zero()
}

/// Subtracts the cutters that allow it, and removes them from the list.
pub(super) fn subtract_through(host: TriMesh, cutters: &mut Vec<TriMesh>, mesher: &mut Mesher) -> Result<TriMesh> {
    let mut directions = Vec::<DVec3>::new();
    // Caps come first or last in most meshes, and a box has only three directions.
    for triangle in host.triangles.iter().rev().take(12).chain(host.triangles.iter().take(12)) {
        let normal = normal(&host, *triangle);
        if normal != DVec3::ZERO && directions.iter().all(|known| known.dot(normal).abs() < 0.999) {
            directions.push(normal);
        }
    }
    let options = directions.into_iter().filter_map(|direction| {
        let (view, caps) = View::of(&host, direction)?;
        let through: Vec<bool> = cutters.iter().map(|cutter| view.is_spanned_by(cutter, 0.0)).collect();
        Some((through.iter().filter(|it| **it).count(), view, caps, through))
    });
    let Some((1.., view, caps, through)) = options.max_by_key(|option| option.0) else { return Ok(host) };

    let (mut outline, mut holes) = (Section::default(), Section::default());
    let chosen = cutters.iter().zip(&through).filter(|(_, through)| **through);
    if outline.add(&host, &view).is_none() || chosen.into_iter().any(|(cutter, _)| holes.add(cutter, &view).is_none()) {
        return Ok(host);
    }
    mesher.spend_on_cut(outline.sides.len() + holes.sides.len())?;
    let shapes = outline.contours.overlay_as::<i64>(&holes.contours, OverlayRule::Difference, FillRule::NonZero);
    outline.sides.append(&mut holes.sides);
    let Some(cut) = view.extrude(&shapes, &outline.sides, &host, caps) else { return Ok(host) };
    let mut through = through.into_iter();
    cutters.retain(|_| through.next() == Some(false));
    Ok(cut)
}

impl View {
    /// The view along which `host` is a prism, and a triangle of each cap.
    fn of(host: &TriMesh, direction: DVec3) -> Option<(Self, [usize; 2])> {
        let heights = host.vertices.iter().map(|vertex| vertex.position.dot(direction));
        let heights = heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], it| [low.min(it), high.max(it)]);
        let (x, y) = direction.any_orthonormal_pair();
        let view = Self { axes: [x, y, direction], heights };
        (heights[1] - heights[0] > 10.0 * STRAIGHT && view.is_spanned_by(host, STRAIGHT)).then_some(())?;
        let mut caps = [None; 2];
        for (index, triangle) in host.triangles.iter().enumerate() {
            if let level @ (0 | 3) = host.corners(*triangle).into_iter().filter(|corner| view.is_high(*corner)).count()
            {
                let known = *caps[level / 3].get_or_insert(index);
                (host.tags[known].style == host.tags[index].style).then_some(())?;
            }
        }
        // A texture would be stretched over the new caps.
        host.styles.iter().all(|style| style.texture.is_none()).then_some((view, [caps[0]?, caps[1]?]))
    }

    fn flatten(&self, point: DVec3) -> DVec2 {
        DVec2::new(point.dot(self.axes[0]), point.dot(self.axes[1]))
    }

    fn lift(&self, point: DVec2, level: usize) -> DVec3 {
        self.axes[0] * point.x + self.axes[1] * point.y + self.axes[2] * self.heights[level]
    }

    fn is_high(&self, point: DVec3) -> bool {
        point.dot(self.axes[2]) > self.heights[0].midpoint(self.heights[1])
    }

    /// Whether, between the heights, the mesh is only walls that run straight along the view.
    fn is_spanned_by(&self, mesh: &TriMesh, slack: f64) -> bool {
        let between = self.heights[0] + slack..self.heights[1] - slack;
        let is_straight = |triangle: &[u32; 3]| {
            let corners = mesh.corners(*triangle);
            let level = corners.iter().all(|corner| self.is_high(*corner) == self.is_high(corners[0]));
            level || (normal(mesh, *triangle).dot(self.axes[2]) * (between.end - between.start)).abs() < STRAIGHT
        };
        !mesh.vertices.iter().any(|vertex| between.contains(&vertex.position.dot(self.axes[2])))
            && mesh.triangles.iter().all(is_straight)
    }

    fn extrude(
        &self,
        shapes: &[Vec<Vec<[f64; 2]>>],
        sides: &[Side],
        host: &TriMesh,
        caps: [usize; 2],
    ) -> Option<TriMesh> {
        let mut mesh = TriMesh { styles: host.styles.clone(), lines: host.lines.clone(), ..TriMesh::default() };
        let mut last = 0;
        for shape in shapes {
            let points: Vec<DVec2> = shape.iter().flatten().map(|point| DVec2::from(*point)).collect();
            let ends: Vec<usize> = shape.iter().scan(0, |end, contour| Some((*end += contour.len(), *end).1)).collect();
            let bases = [0, 1].map(|level| {
                let base = mesh.vertices.len() as u32;
                mesh.vertices.extend(points.iter().map(|point| host.vertex_at(caps[level], self.lift(*point, level))));
                base
            });
            let add_caps = |[a, b, c]: [u32; 3]| {
                mesh.push([a, c, b].map(|index| bases[0] + index), host.tags[caps[0]]);
                mesh.push([a, b, c].map(|index| bases[1] + index), host.tags[caps[1]]);
            };
            triangulate(&points, &ends, add_caps).then_some(())?;

            for (from, to) in shape.iter().flat_map(|contour| contour.iter().zip(contour.iter().cycle().skip(1))) {
                let (from, to) = (DVec2::from(*from), DVec2::from(*to));
                // The source of a side is nearly always next to that of the one before.
                let outward = (0..sides.len()).map(|step| {
                    (last + if step % 2 == 0 { step / 2 } else { sides.len() - step.div_ceil(2) }) % sides.len()
                });
                last = outward.into_iter().find(|index| sides[*index].holds(from.midpoint(to), to - from))?;
                let (Side { ends, source: (source, triangle) }, base) = (&sides[last], mesh.vertices.len() as u32);
                let sign = (ends[1] - ends[0]).dot(to - from).signum() as f32;
                for (point, level) in [(from, 0), (to, 0), (to, 1), (from, 1)] {
                    let mut vertex = source.vertex_at(*triangle, self.lift(point, level));
                    vertex.normal *= sign;
                    mesh.vertices.push(vertex);
                }
                mesh.push([base, base + 1, base + 2], source.tags[*triangle]);
                mesh.push([base, base + 2, base + 3], source.tags[*triangle]);
            }
        }
        Some(mesh)
    }
}

impl Side<'_> {
    fn holds(&self, point: DVec2, direction: DVec2) -> bool {
        let (side, offset) = (self.ends[1] - self.ends[0], point - self.ends[0]);
        let share = (offset.dot(side) / side.length_squared()).clamp(0.0, 1.0);
        offset.distance_squared(side * share) < 1e-14 && side.perp_dot(direction).abs() <= side.dot(direction).abs()
    }
}

impl<'a> Section<'a> {
    /// Adds the outline of a mesh that spans the view. `None` if it does not close.
    fn add(&mut self, mesh: &'a TriMesh, view: &View) -> Option<()> {
        let (first, mut starts, mut keys) = (self.sides.len(), HashMap::default(), Vec::new());
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let corners = mesh.corners(*triangle);
            let high = corners.map(|corner| view.is_high(corner));
            if let Some(low) = (0..3).find(|at| !high[*at] && high[(at + 1) % 3] && high[(at + 2) % 3]) {
                let ends = [corners[(low + 2) % 3], corners[(low + 1) % 3]];
                starts.insert(point_key(ends[0]), keys.len()).is_none().then_some(())?;
                keys.push(ends.map(point_key));
                self.sides.push(Side { ends: ends.map(|end| view.flatten(end)), source: (mesh, index) });
            }
        }
        for [start, _] in &keys {
            let (mut contour, mut at) = (Vec::new(), *start);
            while let Some(side) = starts.remove(&at) {
                contour.push(self.sides[first + side].ends[0].into());
                at = keys[side][1];
            }
            (at == *start).then_some(())?;
            self.contours.extend((!contour.is_empty()).then_some(contour));
        }
        Some(())
    }
}
