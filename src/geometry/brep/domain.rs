//! Decides which part of the parameter plane a face covers.
//!
//! - Rings that wind round the surface are the rims of a band.
//! - On a closed surface, rings that all run clockwise are holes in the whole of it, which is a band too.
//! - Otherwise the largest ring is the outline, and the rest are holes.

use glam::{DVec2, IVec2};

use super::{
    band::Band,
    divide::nodes_between,
    trace::{Node, Trace},
};
use crate::geometry::{
    Mesher,
    error::{Result, ShapeError},
    mesh::{Rings, contains},
    surface::Patch,
};

/// A side that is within this share of a period goes all the way round.
const WHOLE_TURN_SHARE: f64 = 1e-6;
/// Parameters this close to the end of their range are at it.
const AT_RANGE_END: f64 = 1e-9;
/// An uneven share of a period, which moves a point off any seam of ours.
const OFF_SEAM_SHARE: f64 = 1.3e-5;
/// By how many periods a point is moved in search of the outline, likeliest first.
const LAPS: [f64; 5] = [0.0, 1.0, -1.0, 2.0, -2.0];

/// An outline in the parameter plane, followed by its holes.
pub(super) struct Domain {
    pub rings: Rings<Node>,
    /// Whether a loop ran the other way than the flags say.
    pub contradicts_flags: bool,
}

impl Domain {
    pub fn new(outline: impl IntoIterator<Item = Node>, contradicts_flags: bool) -> Self {
        let mut rings = Rings::default();
        rings.push(outline);
        Self {
            rings,
            contradicts_flags,
        }
    }

    /// The rectangle between two corners.
    pub fn rectangle(patch: &Patch, corners: [DVec2; 2], mesher: &mut Mesher) -> Result<Self> {
        let rectangle = Rectangle { patch, corners };
        let [bottom, top] = rectangle.sides_along(0, mesher)?;
        let [left, right] = rectangle.sides_along(1, mesher)?;

        let mut outline = vec![rectangle.corner([0, 0])];
        outline.extend(bottom);
        outline.push(rectangle.corner([1, 0]));
        outline.extend(right);
        outline.push(rectangle.corner([1, 1]));
        outline.extend(top.into_iter().rev());
        outline.push(rectangle.corner([0, 1]));
        outline.extend(left.into_iter().rev());
        Ok(Self::new(outline, false))
    }

    /// The area to the left of `traces`. Where only one area is possible, their direction does not matter.
    pub fn enclosed(patch: &Patch, traces: Vec<Trace>, mesher: &mut Mesher) -> Result<Self> {
        let winds = |trace: &Trace| trace.winding != IVec2::ZERO;
        let (rims, mut holes): (Vec<_>, Vec<_>) = traces.into_iter().partition(winds);
        holes.sort_by(|a, b| b.area().abs().total_cmp(&a.area().abs()));
        let is_hole = |trace: &Trace| trace.area() < 0.0 && !trace.touches_pole;
        let has_only_holes = holes.first().is_none_or(is_hole);
        let is_closed = closes_along(patch, 0) || closes_along(patch, 1);

        let mut domain = if !rims.is_empty() {
            Band::between(patch, rims, &holes, mesher)?.cut_open(&mut holes, mesher)?
        } else if has_only_holes && is_closed {
            whole_surface(patch, &holes, mesher)?.cut_open(&mut holes, mesher)?
        } else if holes.is_empty() {
            return Err(ShapeError::Degenerate("it has no outline"));
        } else {
            let outline = holes.remove(0);
            let is_backwards = outline.area() < 0.0;
            Self::new(outline.nodes, is_backwards)
        };
        domain.add_holes(patch, holes);
        Ok(domain)
    }

    /// Adds each hole in the period in which it lies inside the outline.
    fn add_holes(&mut self, patch: &Patch, holes: Vec<Trace>) {
        let outline = parameters(&self.rings.points);
        for mut hole in holes {
            let opposite = hole.nodes[hole.nodes.len() / 2];
            let probe = hole.nodes[0].uv.midpoint(opposite.uv);
            let inside = copy_inside(patch, &outline, probe);
            hole.shift(inside.map_or(DVec2::ZERO, |inside| inside - probe));
            self.rings.push(hole.nodes);
        }
    }

    /// Whether the face covers the point with these parameters.
    pub fn covers(&self, patch: &Patch, uv: DVec2) -> bool {
        let rings: Vec<Vec<DVec2>> = self.rings.iter().map(parameters).collect();
        let nudge = |axis: usize| OFF_SEAM_SHARE * patch.period(axis).unwrap_or(0.0);
        let beside = uv + DVec2::new(nudge(0), nudge(1));
        let Some(inside) = copy_inside(patch, &rings[0], beside) else {
            return false;
        };
        !rings[1..].iter().any(|hole| contains(hole, inside))
    }
}

fn parameters(ring: &[Node]) -> Vec<DVec2> {
    ring.iter().map(|node| node.uv).collect()
}

/// Whether the surface is closed, and goes round along `axis`.
fn closes_along(patch: &Patch, axis: usize) -> bool {
    let across = 1 - axis;
    patch.periodic[axis] && (patch.periodic[across] || patch.ends_in_poles(across))
}

/// The band that covers a closed surface, along whichever parameter its holes allow.
fn whole_surface<'a, 'p>(
    patch: &'a Patch<'p>,
    holes: &[Trace],
    mesher: &mut Mesher,
) -> Result<Band<'a, 'p>> {
    (0..2)
        .filter(|axis| closes_along(patch, *axis))
        .find_map(|axis| Band::whole(patch, axis, holes, mesher).ok())
        .ok_or(ShapeError::Degenerate("its holes leave no way round"))
}

/// Parameters of the same point that lie inside `outline`.
fn copy_inside(patch: &Patch, outline: &[DVec2], uv: DVec2) -> Option<DVec2> {
    let centre = outline.iter().sum::<DVec2>() / outline.len() as f64;
    let nearest = patch.unwrap(uv, centre);
    let shifts = |axis: usize| {
        let count = if patch.periodic[axis] { LAPS.len() } else { 1 };
        let period = patch.period(axis).unwrap_or(0.0);
        LAPS.into_iter().take(count).map(move |laps| laps * period)
    };
    shifts(0)
        .flat_map(|u| shifts(1).map(move |v| nearest + DVec2::new(u, v)))
        .find(|copy| contains(outline, *copy))
}

/// A rectangle of parameters. Sides and corners that coincide in space get the very same points.
struct Rectangle<'a, 'p> {
    patch: &'a Patch<'p>,
    /// The lowest parameters and the highest.
    corners: [DVec2; 2],
}

impl Rectangle<'_, '_> {
    fn goes_round(&self, axis: usize) -> bool {
        let [min, max] = self.corners;
        let span = max[axis] - min[axis];
        let is_spanned = |period: f64| (span - period).abs() < WHOLE_TURN_SHARE * period;
        self.patch.period(axis).is_some_and(is_spanned)
    }

    /// The corner at the low (0) or the high (1) end of each parameter.
    fn corner(&self, ends: [usize; 2]) -> Node {
        let at = |[u, v]: [usize; 2]| DVec2::new(self.corners[u].x, self.corners[v].y);
        let uv = at(ends);
        let is_here = |&(axis, end, _): &(usize, usize, _)| {
            (uv[axis] - self.patch.range[axis][end]).abs() < AT_RANGE_END
        };
        if let Some((.., point)) = self.patch.pole_sides().find(is_here) {
            return Node { uv, point };
        }
        let first_lap = [0, 1].map(|axis| if self.goes_round(axis) { 0 } else { ends[axis] });
        Node::on(self.patch, at(first_lap)).with_uv(uv)
    }

    /// The nodes between the corners on the two sides that run along `axis`, the lower side first.
    fn sides_along(&self, axis: usize, mesher: &mut Mesher) -> Result<[Vec<Node>; 2]> {
        let across = 1 - axis;
        let corners = |side: usize| {
            [0, 1].map(|end| self.corner(if axis == 0 { [end, side] } else { [side, end] }))
        };
        let lower = nodes_between(self.patch, corners(0), mesher)?;
        let upper = if self.goes_round(across) {
            let level = self.corners[1][across];
            let lifted = |node: &Node| node.with_uv(Patch::uv(axis, node.uv[axis], level));
            lower.iter().map(lifted).collect()
        } else {
            nodes_between(self.patch, corners(1), mesher)?
        };
        Ok([lower, upper])
    }
}
