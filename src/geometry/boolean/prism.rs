//! Cuts in 2D, where the host is a prism and a cutter runs straight through it.

use glam::{DVec2, DVec3};
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};

use super::section::{STRAIGHT, Section, Side, View, normal};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{BoxTree, Rings, triangulate},
};

/// Subtracts the cutters that allow it, and removes them from the list.
pub(super) fn subtract_through(
    host: TriMesh,
    cutters: &mut Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let mut directions = Vec::<DVec3>::new();
    // Caps come first or last in most meshes, and a box has only three directions.
    for triangle in host
        .triangles
        .iter()
        .rev()
        .take(12)
        .chain(host.triangles.iter().take(12))
    {
        let normal = normal(&host, *triangle);
        if normal != DVec3::ZERO
            && directions
                .iter()
                .all(|known| known.dot(normal).abs() < 0.999)
        {
            directions.push(normal);
        }
    }
    let options = directions.into_iter().filter_map(|direction| {
        let (view, caps) = View::of(&host, direction)?;
        let through: Vec<bool> = cutters
            .iter()
            .map(|cutter| view.is_spanned_by(cutter, 0.0))
            .collect();
        Some((
            through.iter().filter(|it| **it).count(),
            view,
            caps,
            through,
        ))
    });
    let Some((1.., view, caps, through)) = options.max_by_key(|option| option.0) else {
        return Ok(host);
    };

    let (mut outline, mut holes) = (Section::default(), Section::default());
    let chosen = cutters
        .iter()
        .zip(&through)
        .filter(|(_, through)| **through);
    if outline.add(&host, &view).is_none()
        || chosen
            .into_iter()
            .any(|(cutter, _)| holes.add(cutter, &view).is_none())
    {
        return Ok(host);
    }
    mesher.spend_on_cut(outline.sides.len() + holes.sides.len())?;
    let shapes = outline.contours.overlay_as::<i64>(
        &holes.contours,
        OverlayRule::Difference,
        FillRule::NonZero,
    );
    outline.sides.append(&mut holes.sides);
    let Some(cut) = view.extrude(&shapes, &outline.sides, &host, caps) else {
        return Ok(host);
    };
    let mut through = through.into_iter();
    cutters.retain(|_| through.next() == Some(false));
    Ok(cut)
}

impl View {
    /// The view along which `host` is a prism, and a triangle of each cap.
    fn of(host: &TriMesh, direction: DVec3) -> Option<(Self, [usize; 2])> {
        let view = Self::along(
            direction,
            host.vertices.iter().map(|vertex| vertex.position),
        )?;
        view.is_spanned_by(host, STRAIGHT).then_some(())?;
        let mut caps = [None; 2];
        for (index, triangle) in host.triangles.iter().enumerate() {
            if let level @ (0 | 3) = host
                .corners(*triangle)
                .into_iter()
                .filter(|corner| view.is_high(*corner))
                .count()
            {
                let known = *caps[level / 3].get_or_insert(index);
                (host.tags[known].style == host.tags[index].style).then_some(())?;
            }
        }
        // A texture would be stretched over the new caps.
        (!host.is_textured()).then_some((view, [caps[0]?, caps[1]?]))
    }

    fn extrude(
        &self,
        shapes: &[Vec<Vec<[f64; 2]>>],
        sides: &[Side],
        host: &TriMesh,
        caps: [usize; 2],
    ) -> Option<TriMesh> {
        let mut mesh = TriMesh {
            styles: host.styles.clone(),
            lines: host.lines.clone(),
            ..TriMesh::default()
        };
        let boxes = sides
            .iter()
            .map(|side| Bounds::from_iter(side.ends.map(|end| end.extend(0.0))));
        let side_tree = BoxTree::new(boxes, shapes.iter().map(Vec::len).sum());
        let mut last = 0;
        for shape in shapes {
            let mut rings = Rings::default();
            shape
                .iter()
                .for_each(|contour| rings.push(contour.iter().copied().map(DVec2::from)));
            let Rings { points, ends } = rings;
            let bases = [0, 1].map(|level| {
                let base = mesh.vertices.len() as u32;
                mesh.vertices.extend(
                    points
                        .iter()
                        .map(|point| host.vertex_at(caps[level], self.lift(*point, level))),
                );
                base
            });
            let add_caps = |[a, b, c]: [u32; 3]| {
                mesh.push([a, c, b].map(|index| bases[0] + index), host.tags[caps[0]]);
                mesh.push([a, b, c].map(|index| bases[1] + index), host.tags[caps[1]]);
            };
            triangulate(&points, &ends, add_caps).then_some(())?;

            for (from, to) in shape
                .iter()
                .flat_map(|contour| contour.iter().zip(contour.iter().cycle().skip(1)))
            {
                let (from, to) = (DVec2::from(*from), DVec2::from(*to));
                let middle = from.midpoint(to);
                let is_source = |index: &usize| sides[*index].holds(middle, to - from);
                // The source of a side is nearly always next to that of the one before.
                let neighbours = [0, sides.len() - 1, 1].map(|step| (last + step) % sides.len());
                last = neighbours.into_iter().find(is_source).or_else(|| {
                    let place = Bounds::from_iter([middle.extend(0.0)]);
                    side_tree
                        .meeting(place, STRAIGHT)
                        .into_iter()
                        .find(is_source)
                })?;
                self.add_wall(&sides[last], [from, to], &mut mesh);
            }
        }
        Some(mesh)
    }
}

impl Side<'_> {
    fn holds(&self, point: DVec2, direction: DVec2) -> bool {
        let (side, offset) = (self.ends[1] - self.ends[0], point - self.ends[0]);
        let share = (offset.dot(side) / side.length_squared()).clamp(0.0, 1.0);
        offset.distance_squared(side * share) < 1e-14
            && side.perp_dot(direction).abs() <= side.dot(direction).abs()
    }
}
