//! Decides which part of the parameter plane a face covers.

use glam::{DVec2, IVec2};

use super::{
    refine::line_between,
    seam::Band,
    trace::{Node, Trace},
};
use crate::geometry::{
    Mesher,
    error::{Result, ShapeError},
    mesh::{Rings, contains},
    surface::Patch,
};

/// An outline in the parameter plane, followed by its holes.
pub(super) struct Domain {
    pub rings: Rings<Node>,
    /// Whether a loop ran the other way than the flags say.
    pub contradicts_flags: bool,
}

impl Domain {
    /// The rectangle between two corners.
    pub fn rectangle(patch: &Patch, [min, max]: [DVec2; 2], mesher: &mut Mesher) -> Result<Self> {
        let mut sides = [[Vec::new(), Vec::new()], [Vec::new(), Vec::new()]];
        let laps = |axis: usize| {
            patch
                .period(axis)
                .is_some_and(|period| (max[axis] - min[axis] - period).abs() < 1e-6 * period)
        };
        let corner = |u: usize, v: usize| {
            let pick = |axis: usize, end: usize| [min, max][end][axis];
            let uv = DVec2::new(pick(0, u), pick(1, v));
            // Corners that coincide must be the very same point.
            let same = DVec2::new(
                pick(0, if laps(0) { 0 } else { u }),
                pick(1, if laps(1) { 0 } else { v }),
            );
            let mut poles = (0..2).flat_map(|axis| (0..2).map(move |end| (axis, end)));
            let pole = poles.find_map(|(axis, end)| {
                patch.poles[axis][end].filter(|_| (uv[axis] - patch.range[axis][end]).abs() < 1e-9)
            });
            Node {
                uv,
                point: pole.unwrap_or_else(|| patch.point(same)),
            }
        };
        for (axis, pair) in sides.iter_mut().enumerate() {
            let ends = |side: usize| {
                if axis == 0 {
                    [corner(0, side), corner(1, side)]
                } else {
                    [corner(side, 0), corner(side, 1)]
                }
            };
            pair[0] = line_between(patch, ends(0), mesher)?;
            pair[1] = if laps(1 - axis) {
                pair[0]
                    .iter()
                    .map(|node| Node {
                        uv: Patch::uv(axis, node.uv[axis], max[1 - axis]),
                        ..*node
                    })
                    .collect()
            } else {
                line_between(patch, ends(1), mesher)?
            };
        }
        let [[bottom, top], [left, right]] = sides;
        let mut rings = Rings::default();
        let corners = [corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)];
        let sides = [
            bottom,
            right,
            top.into_iter().rev().collect(),
            left.into_iter().rev().collect(),
        ];
        rings.push(
            corners
                .into_iter()
                .zip(sides)
                .flat_map(|(corner, side)| [corner].into_iter().chain(side)),
        );
        Ok(Self {
            rings,
            contradicts_flags: false,
        })
    }

    /// The area to the left of `traces`. Where only one area is possible, their direction does not matter.
    pub fn enclosed(patch: &Patch, traces: Vec<Trace>, mesher: &mut Mesher) -> Result<Self> {
        let (wraps, mut holes): (Vec<_>, Vec<_>) = traces
            .into_iter()
            .partition(|trace| trace.winding != IVec2::ZERO);
        holes.sort_by(|a, b| b.area().abs().total_cmp(&a.area().abs()));
        let closes = |axis: usize| {
            patch.periodic[axis]
                && (patch.periodic[1 - axis] || patch.poles[1 - axis].iter().all(Option::is_some))
        };
        let only_holes = holes
            .first()
            .is_none_or(|largest| largest.area() < 0.0 && !largest.touches_pole);

        let (outline, contradicts_flags) = if !wraps.is_empty() {
            Band::between(patch, wraps, &holes, mesher)?.cut_open(&mut holes, mesher)?
        } else if only_holes && (closes(0) || closes(1)) {
            let mut bands = (0..2)
                .filter(|axis| closes(*axis))
                .map(|axis| Band::whole(patch, axis, &holes, mesher));
            let band = bands
                .find(Result::is_ok)
                .unwrap_or(Err(ShapeError::Degenerate("its holes leave no way round")))?;
            band.cut_open(&mut holes, mesher)?
        } else if holes.is_empty() {
            return Err(ShapeError::Degenerate("it has no outline"));
        } else {
            let outline = holes.remove(0);
            let backwards = outline.area() < 0.0;
            (outline.nodes, backwards)
        };

        let mut domain = Self {
            rings: Rings::default(),
            contradicts_flags,
        };
        domain.rings.push(outline);
        let outline: Vec<DVec2> = domain.rings.points.iter().map(|node| node.uv).collect();
        for mut hole in holes {
            let probe = hole.nodes[0]
                .uv
                .midpoint(hole.nodes[hole.nodes.len() / 2].uv);
            hole.shift(
                copy_inside(patch, &outline, probe).map_or(DVec2::ZERO, |inside| inside - probe),
            );
            domain.rings.push(hole.nodes);
        }
        Ok(domain)
    }

    /// Whether the face covers the point with these parameters.
    pub fn covers(&self, patch: &Patch, uv: DVec2) -> bool {
        let rings: Vec<Vec<DVec2>> = self
            .rings
            .iter()
            .map(|ring| ring.iter().map(|node| node.uv).collect())
            .collect();
        // Beside the point, in case it lies on a seam of ours.
        let beside = uv
            + DVec2::from(
                [0, 1].map(|axis| patch.period(axis).map_or(0.0, |period| 1.3e-5 * period)),
            );
        copy_inside(patch, &rings[0], beside)
            .is_some_and(|inside| !rings[1..].iter().any(|hole| contains(hole, inside)))
    }
}

/// Parameters of the same point that lie inside `outline`.
fn copy_inside(patch: &Patch, outline: &[DVec2], uv: DVec2) -> Option<DVec2> {
    let nearest = patch.unwrap(uv, outline.iter().sum::<DVec2>() / outline.len() as f64);
    let shifts = |axis: usize| {
        let laps = [0.0, 1.0, -1.0, 2.0, -2.0].into_iter();
        laps.take(if patch.periodic[axis] { 5 } else { 1 })
            .map(move |laps| laps * patch.period(axis).unwrap_or(0.0))
    };
    shifts(0)
        .flat_map(|u| shifts(1).map(move |v| nearest + DVec2::new(u, v)))
        .find(|copy| contains(outline, *copy))
}
