//! Outlines that turn into one another.

use super::{CrossSection, tags};
use crate::geometry::{
    Bounds, Mesher, Profile, Tolerance,
    error::{Result, ShapeError},
    mesh::Rings,
    profile::{Node, Outline, Region},
};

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
    let alike = |outlines: &[Outline], likeness: fn(&Region) -> &[usize]| {
        outlines.windows(2).all(|pair| {
            pair[0]
                .iter()
                .map(likeness)
                .eq(pair[1].iter().map(likeness))
        })
    };
    let mut outlines = outline_all(mesher)?;
    if alike(&outlines, |region| &region.rings.ends) {
        return Ok(outlines);
    }
    // Arcs divided by angle alone get the same nodes whatever their radius.
    let nodes = outlines
        .iter()
        .flatten()
        .flat_map(|region| &region.rings.points);
    let radius = nodes
        .map(|node| node.point.extend(0.0))
        .collect::<Bounds>()
        .diagonal()
        / 2.0;
    let angle =
        std::f64::consts::PI / mesher.tolerance.arc_segments(radius, std::f64::consts::PI) as f64;
    outlines = mesher.with_tolerance(Tolerance::new(radius, angle), outline_all)?;

    let layout = |outline: &Outline| {
        outline
            .iter()
            .map(|region| (region.rings.ends.len(), region.open))
            .collect::<Vec<_>>()
    };
    if outlines
        .iter()
        .any(|outline| layout(outline) != layout(&outlines[0]))
    {
        return Err(ShapeError::Degenerate(
            "the profiles of a sweep differ in their number of parts or holes",
        ));
    }
    for index in 0..outlines[0].len() {
        let open = outlines[0][index].open;
        let mut resampled = vec![Rings::default(); outlines.len()];
        for ring in 0..outlines[0][index].rings.ends.len() {
            let rings: Vec<&[Node]> = outlines
                .iter()
                .filter_map(|outline| outline[index].rings.iter().nth(ring))
                .collect();
            let same = rings.iter().all(|ring| ring.len() == rings[0].len());
            let mut all: Vec<f64> = rings.iter().flat_map(|ring| shares(ring, open)).collect();
            all.sort_by(f64::total_cmp);
            all.dedup_by(|a, b| *a - *b < 1e-9);
            all.truncate(all.len() - usize::from(!open));
            mesher.spend(all.len() * rings.len())?;
            for (ring, into) in rings.iter().zip(&mut resampled) {
                into.push(if same {
                    ring.to_vec()
                } else {
                    resample(ring, open, &all)
                });
            }
        }
        for (outline, rings) in outlines.iter_mut().zip(resampled) {
            outline[index].rings = rings;
            if !outline[index].cap.is_empty() {
                outline[index].fill();
            }
        }
    }
    Ok(outlines)
}

/// How far round the ring each node is, from 0 to 1.
fn shares(ring: &[Node], open: bool) -> Vec<f64> {
    let mut shares = vec![0.0];
    for index in 0..ring.len() - usize::from(open) {
        shares.push(
            shares[index]
                + ring[index]
                    .point
                    .distance(ring[(index + 1) % ring.len()].point),
        );
    }
    shares
        .iter()
        .map(|share| share / shares[shares.len() - 1])
        .collect()
}

fn resample(ring: &[Node], open: bool, wanted: &[f64]) -> Vec<Node> {
    let own = shares(ring, open);
    let node_at = |share: &f64| {
        let index = own.partition_point(|own| *own <= share + 1e-9).max(1) - 1;
        let from = ring[index % ring.len()];
        let to = ring[(index + 1) % ring.len()];
        if share - own[index] < 1e-9 || index + 1 == own.len() {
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
