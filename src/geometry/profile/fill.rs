//! Turns the rings of a profile into regions with caps.
//!
//! Sound rings are triangulated as they are. Spikes are cut off first, since they would sweep walls with nothing
//! between them. Rings that cross, or run along each other, are replaced by the outline less its holes.

use std::collections::VecDeque;

use glam::DVec2;
use smallvec::SmallVec;

use super::outline::{Node, Outline, Region, polygon, reverse};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher,
        error::{Result, ShapeError},
        mesh::{
            Rings, STRAIGHT, outline_among, outline_less_holes, sides_from_first, signed_area,
            triangulate,
        },
    },
};

const NO_AREA: ShapeError = ShapeError::Degenerate("the profile has no area");
/// Areas or lengths that differ by less than this share are equal.
const ROUNDING: f64 = 1e-7;
/// The cosine of 25 degrees, beyond which a tangent is not that of the curve through its side.
const SAME_WAY: f64 = 0.906;

pub(super) fn fill(mut rings: Vec<Vec<Node>>, mesher: &mut Mesher) -> Result<Outline> {
    if rings.len() > 1 {
        let outline = outline_among(rings.iter().map(|ring| points(ring)));
        rings.swap(0, outline);
    }
    for ring in &mut rings {
        if cut_spikes(ring) {
            let message = "a part of the profile's outlines encloses nothing, and is cut off";
            mesher.note(DiagnosticKind::Repaired, message);
        }
    }
    if rings.first().is_none_or(Vec::is_empty) {
        return Err(NO_AREA);
    }
    rings.retain(|ring| !ring.is_empty());
    for (index, ring) in rings.iter_mut().enumerate() {
        if (signed_area(points(ring)) > 0.0) != (index == 0) {
            reverse(ring);
        }
    }

    let as_given = capped(&rings).filter(|region| rings.len() == 1 || region.has_holes_inside());
    let as_given = match as_given {
        Some(region) if rings.len() == 1 || region.has_rings_apart() => return Ok(vec![region]),
        doubtful => doubtful,
    };
    let untangled = untangle(&rings);
    if let Some(region) = as_given {
        // Rings that touch only in points lose no length, and may stay as they are.
        let length: f64 = untangled.iter().map(Region::length).sum();
        if length >= (1.0 - ROUNDING) * region.length() {
            return Ok(vec![region]);
        }
    }
    if untangled.is_empty() {
        return Err(NO_AREA);
    }
    let message = "the profile's outlines cross or touch, and are untangled";
    mesher.note(DiagnosticKind::Repaired, message);
    Ok(untangled)
}

fn points(ring: &[Node]) -> impl Iterator<Item = DVec2> + Clone {
    ring.iter().map(|node| node.point)
}

/// Whether a path through three nodes turns straight back at the second.
fn is_tip(before: &Node, tip: &Node, after: &Node) -> bool {
    let there = tip.point - before.point;
    let back = after.point - tip.point;
    there.perp_dot(back).abs() <= -STRAIGHT * there.dot(back)
}

/// Removes the stretches along which a ring doubles back, which may be all of it. Returns whether there were any.
fn cut_spikes(ring: &mut Vec<Node>) -> bool {
    let count = ring.len();
    let is_tip_at = |index: usize| {
        is_tip(
            &ring[index],
            &ring[(index + 1) % count],
            &ring[(index + 2) % count],
        )
    };
    if !(0..count).any(is_tip_at) {
        return false;
    }
    let mut kept = VecDeque::<Node>::with_capacity(count);
    for node in ring.drain(..) {
        while kept.len() >= 2 && is_tip(&kept[kept.len() - 2], &kept[kept.len() - 1], &node) {
            kept.pop_back();
        }
        kept.push_back(node);
    }
    // The same where the ring closes.
    while kept.len() >= 3 {
        let last = kept.len() - 1;
        if is_tip(&kept[last - 1], &kept[last], &kept[0]) {
            kept.pop_back();
        } else if is_tip(&kept[last], &kept[0], &kept[1]) {
            kept.pop_front();
        } else {
            ring.extend(kept);
            break;
        }
    }
    // A node at the foot of a spike still has a tangent that points along it.
    let sharp = polygon(points(ring));
    for (node, sharp) in ring.iter_mut().zip(sharp) {
        if node.before.dot(sharp.before) < SAME_WAY {
            node.before = sharp.before;
        }
        if node.after.dot(sharp.after) < SAME_WAY {
            node.after = sharp.after;
        }
    }
    true
}

/// The first ring less the others.
fn untangle(rings: &[Vec<Node>]) -> Outline {
    let rings = rings.iter().map(|ring| points(ring).collect()).collect();
    let region = |rings: Rings<DVec2>| {
        let ring = |points: &[DVec2]| polygon(points.iter().copied());
        capped(&rings.iter().map(ring).collect::<Vec<_>>())
    };
    outline_less_holes(rings)
        .into_iter()
        .filter_map(region)
        .collect()
}

fn capped(rings: &[Vec<Node>]) -> Option<Region> {
    let mut region = Region::default();
    for ring in rings {
        region.rings.push(ring.iter().copied());
    }
    region.fill().then_some(region)
}

impl Region {
    /// Triangulates the rings. Returns false if they cross or enclose nothing.
    pub fn fill(&mut self) -> bool {
        let points: SmallVec<[DVec2; 32]> = points(&self.rings.points).collect();
        self.cap.clear();
        let is_sound = triangulate(&points, &self.rings.ends, |triangle| {
            self.cap.push(triangle)
        });
        is_sound && !self.cap.is_empty()
    }

    fn cap_areas(&self) -> impl Iterator<Item = f64> {
        let point = |index: u32| self.rings.points[index as usize].point;
        self.cap
            .iter()
            .map(move |triangle| signed_area(triangle.map(point)))
    }

    fn length(&self) -> f64 {
        let sides = self.rings.iter().flat_map(sides_from_first);
        sides.map(|(from, to)| from.point.distance(to.point)).sum()
    }

    /// Whether each hole takes its whole area from the cap, so that none lies outside the outline or in another.
    fn has_holes_inside(&self) -> bool {
        let enclosed: f64 = self
            .rings
            .iter()
            .map(|ring| signed_area(points(ring)))
            .sum();
        let covered: f64 = self.cap_areas().sum();
        covered - enclosed <= ROUNDING * covered
    }

    /// Whether the cap has as many proper triangles as rings that keep apart give.
    fn has_rings_apart(&self) -> bool {
        let holes = self.rings.ends.len() - 1;
        let least = ROUNDING * ROUNDING * self.cap_areas().sum::<f64>();
        let proper = self.cap_areas().filter(|area| *area > least).count();
        proper == self.rings.points.len() + 2 * holes - 2
    }
}
