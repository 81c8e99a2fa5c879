//! What rings enclose when they touch or cross.
//!
//! Each ring winds round a point some number of times, which is counted in the direction in which the ring mostly
//! runs. A ring that shares area with the outline is a hole. One that does not is an outline of its own.

use glam::DVec2;
use smallvec::SmallVec;

use super::polygon::{ring_ranges, sides_from_first, signed_area};

/// What to do where the rings of a face overlap.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::geometry) enum FillRule {
    /// Fill the outline less its holes.
    Sheet,
    /// Fill each region as often as the rings wind round it, and backwards where they wind backwards. The rings
    /// then bound the triangles exactly, which keeps a shell closed.
    Shell,
}

/// How a region is filled.
#[derive(Clone, Copy)]
pub(in crate::geometry) struct Cover {
    /// How often. Negative layers face backwards.
    pub layers: i32,
    /// Whether sound rings could not wind round it as these do.
    pub is_tangled: bool,
}

impl Cover {
    pub const PLAIN: Self = Self {
        layers: 1,
        is_tangled: false,
    };
}

struct Ring {
    points: Vec<DVec2>,
    min: DVec2,
    max: DVec2,
    is_anticlockwise: bool,
}

impl Ring {
    fn new(points: &[DVec2]) -> Self {
        let [min, max] = extent(points.iter().copied());
        Self {
            points: points.to_vec(),
            min,
            max,
            is_anticlockwise: signed_area(points.iter().copied()) >= 0.0,
        }
    }

    fn winding(&self, point: DVec2) -> i32 {
        if point.cmplt(self.min).any() || point.cmpgt(self.max).any() {
            return 0;
        }
        // Counts the sides that pass to the right of the point, going up and going down.
        let mut winding = 0;
        for (&from, &to) in sides_from_first(&self.points) {
            let leftness = (to - from).perp_dot(point - from);
            if from.y <= point.y && point.y < to.y && leftness > 0.0 {
                winding += 1;
            } else if to.y <= point.y && point.y < from.y && leftness < 0.0 {
                winding -= 1;
            }
        }
        if self.is_anticlockwise {
            winding
        } else {
            -winding
        }
    }
}

pub(super) struct Windings {
    rings: Vec<Ring>,
    outline: usize,
    rule: FillRule,
}

impl Windings {
    pub fn new(points: &[DVec2], ends: &[usize], rule: FillRule) -> Self {
        let rings: Vec<Ring> = ring_ranges(ends)
            .map(|ring| Ring::new(&points[ring]))
            .collect();
        let outline = outline_among(rings.iter().map(|ring| ring.points.iter().copied()));
        Self {
            rings,
            outline,
            rule,
        }
    }

    /// How each region is filled, given a point of every one.
    pub fn covers(&self, probes: &[DVec2]) -> Vec<Cover> {
        let rings_around = |probe: &DVec2| -> SmallVec<[(usize, i32); 2]> {
            let windings = self.rings.iter().map(|ring| ring.winding(*probe));
            windings
                .enumerate()
                .filter(|(_, winding)| *winding != 0)
                .collect()
        };
        let regions: Vec<_> = probes.iter().map(rings_around).collect();

        let mut is_hole = vec![false; self.rings.len()];
        for region in &regions {
            if region.iter().any(|(ring, _)| *ring == self.outline) {
                for (ring, _) in region {
                    is_hole[*ring] = *ring != self.outline;
                }
            }
        }
        regions
            .iter()
            .map(|region| self.cover(region, &is_hole))
            .collect()
    }

    /// `region` has each ring that winds round it, with how often.
    fn cover(&self, region: &[(usize, i32)], is_hole: &[bool]) -> Cover {
        let signed =
            |&(ring, winding): &(usize, i32)| if is_hole[ring] { -winding } else { winding };
        let total: i32 = region.iter().map(signed).sum();
        let is_filled = !region.is_empty() && !region.iter().any(|(ring, _)| is_hole[*ring]);
        Cover {
            layers: match self.rule {
                FillRule::Sheet => is_filled.into(),
                FillRule::Shell => total,
            },
            is_tangled: total != i32::from(is_filled),
        }
    }
}

/// The lowest and the highest coordinates.
pub(in crate::geometry) fn extent(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    let empty = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    let grow = |[min, max]: [DVec2; 2], point| [min.min(point), max.max(point)];
    points.into_iter().fold(empty, grow)
}

/// The index of the outline: the first ring, unless another is larger and reaches all round it.
pub(in crate::geometry) fn outline_among<R: Iterator<Item = DVec2> + Clone>(
    rings: impl IntoIterator<Item = R>,
) -> usize {
    let surrounds = |outer: &R, inner: &R| {
        let [min, max] = extent(outer.clone());
        let [inner_min, inner_max] = extent(inner.clone());
        min.cmple(inner_min).all()
            && max.cmpge(inner_max).all()
            && signed_area(outer.clone()).abs() > signed_area(inner.clone()).abs()
    };
    let mut rings = rings.into_iter().enumerate();
    let Some(mut outline) = rings.next() else {
        return 0;
    };
    // Most rings are ruled out by one point of the outline, which spares going round that for each of them.
    for ring in rings {
        let [min, max] = extent(ring.1.clone());
        let holds = |point: DVec2| min.cmple(point).all() && max.cmpge(point).all();
        if outline.1.clone().next().is_none_or(holds) && surrounds(&ring.1, &outline.1) {
            outline = ring;
        }
    }
    outline.0
}
