//! Outlines that turn into one another.
//!
//! A loft between different profiles needs the same number of nodes in corresponding rings. Tags match the nodes where
//! the sections have any. If the counts still differ, arcs are divided by angle alone, and then each ring gets a node
//! at every share of its perimeter at which another has one. Outlines in between are interpolated linearly.
//!
//! Rings are matched from their first nodes, with no search for a better start, so profiles that start at different
//! corners twist. Profiles that differ in their number of parts or holes are an error.

use std::f64::consts::PI;

use super::{CrossSection, tags};
use crate::geometry::{
    Bounds, Mesher, Profile, Tolerance,
    error::{Result, ShapeError},
    mesh::{Rings, sides_from_first},
    profile::{Node, Outline},
};

/// Shares of the way round that differ by less than this are one place.
const SAME_SHARE: f64 = 1e-9;

/// The outlines of `profiles`, with the same number of nodes in corresponding rings.
///
/// They are matched by the tags of `sections` if those have any, and else by their share of the way round.
pub(super) fn matched(
    profiles: &[&Profile],
    sections: &[CrossSection],
    mesher: &mut Mesher,
) -> Result<Vec<Outline>> {
    let outline_all = |mesher: &mut Mesher| -> Result<Vec<Outline>> {
        let outlines = profiles.iter().map(|profile| profile.outline(mesher));
        let mut outlines = outlines.collect::<Result<Vec<_>>>()?;
        tags::join(&mut outlines, sections, mesher)?;
        Ok(outlines)
    };
    let outlines = outline_all(mesher)?;
    let mut pairs = outlines.array_windows();
    if pairs.all(|[one, other]| ring_ends(one).eq(ring_ends(other))) {
        return Ok(outlines);
    }

    // Arcs divided by angle alone get the same nodes whatever their radius.
    let radius = half_size(&outlines);
    let angle = PI / mesher.tolerance.arc_segments(radius, PI) as f64;
    let mut outlines = mesher.with_tolerance(Tolerance::new(radius, angle), outline_all)?;
    let mut pairs = outlines.array_windows();
    if !pairs.all(|[one, other]| layout(one).eq(layout(other))) {
        return Err(ShapeError::Degenerate(
            "the profiles of a sweep differ in their number of parts or holes",
        ));
    }
    for region in 0..outlines[0].len() {
        match_region(&mut outlines, region, mesher)?;
    }
    Ok(outlines)
}

fn ring_ends(outline: &Outline) -> impl Iterator<Item = &[usize]> {
    outline.iter().map(|region| &region.rings.ends[..])
}

/// For each region, how many rings it has and whether it is open.
fn layout(outline: &Outline) -> impl Iterator<Item = (usize, bool)> {
    outline
        .iter()
        .map(|region| (region.rings.ends.len(), region.open))
}

fn half_size(outlines: &[Outline]) -> f64 {
    let nodes = outlines
        .iter()
        .flatten()
        .flat_map(|region| &region.rings.points);
    let bounds: Bounds = nodes.map(|node| node.point.extend(0.0)).collect();
    bounds.diagonal() / 2.0
}

/// Gives the rings of one region a node wherever that ring of any outline has one, unless they have equally many.
fn match_region(outlines: &mut [Outline], region: usize, mesher: &mut Mesher) -> Result<()> {
    let open = outlines[0][region].open;
    let mut matched = vec![Rings::default(); outlines.len()];
    for ring in 0..outlines[0][region].rings.ends.len() {
        let in_each = outlines.iter().map(|outline| &outline[region].rings);
        let rings: Vec<&[Node]> = in_each.filter_map(|rings| rings.iter().nth(ring)).collect();
        let are_alike = rings.iter().all(|ring| ring.len() == rings[0].len());
        let wanted = all_shares(&rings, open);
        mesher.spend(wanted.len() * rings.len())?;
        for (ring, matched) in rings.iter().zip(&mut matched) {
            if are_alike {
                matched.push(ring.iter().copied());
            } else {
                matched.push(resample(ring, open, &wanted));
            }
        }
    }
    for (outline, rings) in outlines.iter_mut().zip(matched) {
        let region = &mut outline[region];
        region.rings = rings;
        if !region.cap.is_empty() {
            region.fill();
        }
    }
    Ok(())
}

/// The places at which any of the rings has a node, in order.
fn all_shares(rings: &[&[Node]], open: bool) -> Vec<f64> {
    let mut all: Vec<f64> = rings.iter().flat_map(|ring| shares(ring, open)).collect();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|later, earlier| *later - *earlier < SAME_SHARE);
    // The end of a closed ring is its start.
    if !open {
        all.pop();
    }
    all
}

/// How far round the ring each node is, from 0 to 1.
fn shares(ring: &[Node], open: bool) -> Vec<f64> {
    let mut length = 0.0;
    let mut distances = vec![length];
    for (from, to) in sides_from_first(ring).take(ring.len() - usize::from(open)) {
        length += from.point.distance(to.point);
        distances.push(length);
    }
    distances.iter().map(|distance| distance / length).collect()
}

fn resample(ring: &[Node], open: bool, wanted: &[f64]) -> Vec<Node> {
    let own = shares(ring, open);
    let node_at = |share: &f64| {
        let index = own.partition_point(|own| *own <= share + SAME_SHARE).max(1) - 1;
        let from = ring[index % ring.len()];
        let to = ring[(index + 1) % ring.len()];
        if share - own[index] < SAME_SHARE || index + 1 == own.len() {
            return from;
        }
        let part = (share - own[index]) / (own[index + 1] - own[index]);
        let tangent = from.after.lerp(to.before, part).normalize_or_zero();
        Node {
            point: from.point.lerp(to.point, part),
            before: tangent,
            after: tangent,
        }
    };
    wanted.iter().map(node_at).collect()
}

/// The outline a `share` of the way between two matched ones. It has the cap of the first.
pub(super) fn between(from: &Outline, to: &Outline, share: f64) -> Outline {
    let mut outline = from.clone();
    for (region, target) in outline.iter_mut().zip(to) {
        for (node, target) in region.rings.points.iter_mut().zip(&target.rings.points) {
            node.point = node.point.lerp(target.point, share);
            node.before = node.before.lerp(target.before, share).normalize_or_zero();
            node.after = node.after.lerp(target.after, share).normalize_or_zero();
        }
    }
    outline
}

/// How far the sides between two matched outlines twist away from flat.
pub(super) fn warp(from: &Outline, to: &Outline) -> f64 {
    let regions = from.iter().zip(to);
    let sides = regions.flat_map(|(from, to)| from.rings.iter().zip(to.rings.iter()));
    let warps = sides
        .flat_map(|(from, to)| from.windows(2).zip(to.windows(2)))
        .map(|(from, to)| {
            let from = from[1].point - from[0].point;
            let to = to[1].point - to[0].point;
            from.perp_dot(to).abs() / (4.0 * from.length().max(to.length()))
        });
    warps.fold(0.0, f64::max)
}
