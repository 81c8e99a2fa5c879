//! Cuts in 2D, where the host is a prism and a cutter runs straight through it.

use glam::{DVec2, DVec3};
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};

use super::section::{STRAIGHT, Section, Side, View, normal, remove_done};
use crate::geometry::{
    Bounds, Mesher, TriMesh,
    error::Result,
    mesh::{BoxTree, Rings, sides_from_first, triangulate},
};

/// Caps come first or last in most meshes, so this many triangles at each end are tried as one.
const CAP_CANDIDATES: usize = 12;

/// Directions whose dot product is greater are tried only once.
const SAME_DIRECTION: f64 = 0.999;

/// An outline and its holes.
type Region = Vec<Vec<[f64; 2]>>;

/// A mesh, and a view along which it runs straight from one cap to the other.
struct Prism<'a> {
    mesh: &'a TriMesh,
    view: View,
    /// A triangle of the low cap, and one of the high cap.
    caps: [usize; 2],
}

/// Subtracts the cutters that allow it, and removes them from the list.
pub(super) fn subtract_through(
    host: TriMesh,
    cutters: &mut Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let Some((prism, runs_through)) = best_prism(&host, cutters) else {
        return Ok(host);
    };
    let chosen = cutters.iter().zip(&runs_through);
    let chosen = chosen.filter_map(|(cutter, runs_through)| runs_through.then_some(cutter));
    let Some((mut outline, holes)) = prism.section([&host]).zip(prism.section(chosen)) else {
        return Ok(host);
    };

    mesher.spend_on_cut(outline.sides.len() + holes.sides.len())?;
    let regions = outline.contours.overlay_as::<i64>(
        &holes.contours,
        OverlayRule::Difference,
        FillRule::NonZero,
    );
    outline.append(holes);
    let Some(cut) = prism.extrude(&regions, &outline.sides) else {
        return Ok(host);
    };
    remove_done(cutters, runs_through);
    Ok(cut)
}

/// The way of seeing the host as a prism in which the most cutters run through it, and which those are.
fn best_prism<'a>(host: &'a TriMesh, cutters: &[TriMesh]) -> Option<(Prism<'a>, Vec<bool>)> {
    let option = |direction: DVec3| {
        let prism = Prism::along(host, direction)?;
        let runs_through = |cutter| prism.view.is_spanned_by(cutter, 0.0);
        let flags: Vec<bool> = cutters.iter().map(runs_through).collect();
        flags.contains(&true).then_some((prism, flags))
    };
    let options = cap_directions(host).into_iter().filter_map(option);
    options.max_by_key(|(_, flags)| flags.iter().filter(|runs_through| **runs_through).count())
}

fn cap_directions(host: &TriMesh) -> Vec<DVec3> {
    let last = host.triangles.iter().rev().take(CAP_CANDIDATES);
    let first = host.triangles.iter().take(CAP_CANDIDATES);
    let mut directions = Vec::<DVec3>::new();
    for triangle in last.chain(first) {
        let direction = normal(host, *triangle);
        let differs = |known: &DVec3| known.dot(direction).abs() < SAME_DIRECTION;
        if direction != DVec3::ZERO && directions.iter().all(differs) {
            directions.push(direction);
        }
    }
    directions
}

impl<'a> Prism<'a> {
    /// `None` unless the mesh is a prism along `direction`, and each cap has one style.
    fn along(mesh: &'a TriMesh, direction: DVec3) -> Option<Self> {
        let points = mesh.vertices.iter().map(|vertex| vertex.position);
        let view = View::along(direction, points)?;
        // A texture would be stretched over the new caps.
        if mesh.is_textured() || !view.is_spanned_by(mesh, STRAIGHT) {
            return None;
        }
        let mut caps = [None; 2];
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let cap = match mesh.corners(*triangle).map(|corner| view.is_high(corner)) {
                [false, false, false] => &mut caps[0],
                [true, true, true] => &mut caps[1],
                _ => continue,
            };
            let first = *cap.get_or_insert(index);
            if mesh.tags[first].style != mesh.tags[index].style {
                return None;
            }
        }
        let caps = [caps[0]?, caps[1]?];
        Some(Self { mesh, view, caps })
    }

    fn section<'m>(&self, meshes: impl IntoIterator<Item = &'m TriMesh>) -> Option<Section<'m>> {
        let mut section = Section::default();
        for mesh in meshes {
            section.add(mesh, &self.view)?;
        }
        Some(section)
    }

    /// The prism over `regions`. Each of its walls looks like the one of `sides` that it is a part of.
    fn extrude(&self, regions: &[Region], sides: &[Side]) -> Option<TriMesh> {
        let mut mesh = self.mesh.without_triangles();
        let mut sources = Sources::new(sides);
        for region in regions {
            self.add_caps(region, &mut mesh)?;
            for (from, to) in region.iter().flat_map(|contour| sides_from_first(contour)) {
                let ends = [*from, *to].map(DVec2::from);
                self.view.add_wall(sources.find(ends)?, ends, &mut mesh);
            }
        }
        Some(mesh)
    }

    fn add_caps(&self, region: &Region, mesh: &mut TriMesh) -> Option<()> {
        let mut rings = Rings::default();
        for contour in region {
            rings.push(contour.iter().copied().map(DVec2::from));
        }
        let [low, high] = [0, 1].map(|level| {
            let base = mesh.vertices.len() as u32;
            let lifted = rings
                .points
                .iter()
                .map(|point| self.view.lift(*point, level));
            let vertices = lifted.map(|point| self.mesh.vertex_at(self.caps[level], point));
            mesh.vertices.extend(vertices);
            base
        });
        let [low_tag, high_tag] = self.caps.map(|cap| self.mesh.tags[cap]);
        let is_sound = triangulate(&rings.points, &rings.ends, |[a, b, c]| {
            mesh.push([low + a, low + c, low + b], low_tag);
            mesh.push([high + a, high + b, high + c], high_tag);
        });
        is_sound.then_some(())
    }
}

/// Finds the side that each stretch of a cut outline is a part of.
struct Sources<'a> {
    sides: &'a [Side<'a>],
    tree: BoxTree,
    last_found: usize,
}

impl<'a> Sources<'a> {
    fn new(sides: &'a [Side<'a>]) -> Self {
        let box_of = |side: &Side| Bounds::from_iter(side.ends.map(|end| end.extend(0.0)));
        Self {
            sides,
            tree: BoxTree::from_iter(sides.iter().map(box_of)),
            last_found: 0,
        }
    }

    fn find(&mut self, [from, to]: [DVec2; 2]) -> Option<&'a Side<'a>> {
        let middle = from.midpoint(to);
        let is_source = |index: &usize| self.sides[*index].holds(middle, to - from);
        let search = || {
            let place = Bounds::from_iter([middle.extend(0.0)]);
            self.tree
                .meeting(place, STRAIGHT)
                .into_iter()
                .find(is_source)
        };
        // The source of a stretch is nearly always next to that of the one before.
        let count = self.sides.len();
        let neighbours = [0, count - 1, 1].map(|step| (self.last_found + step) % count);
        self.last_found = neighbours.into_iter().find(is_source).or_else(search)?;
        Some(&self.sides[self.last_found])
    }
}
