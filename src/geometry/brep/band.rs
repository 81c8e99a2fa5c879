//! A face that goes all the way round its surface.
//!
//! Whichever way such a face winds, it is worked on in a chart of its own, where `x` goes round once from 0 to 1 and
//! `y` rises from its bottom rim to its top rim.

use glam::{DMat2, DVec2, IVec2};

use super::{
    divide::nodes_between,
    trace::{Node, Trace},
};
use crate::geometry::{
    Mesher,
    error::{Result, ShapeError},
    surface::Patch,
};

/// The most periods that a step across a band may span.
const MAX_PERIODS_ACROSS: i32 = 8;
/// The number of nodes on a rim that is a pole.
const POLE_NODES: u32 = 16;
/// The number of heights that are tried for a rim that must pass between holes.
const RIM_HEIGHTS: u32 = 128;
/// Rims whose heights differ by less than this are level.
const LEVEL: f64 = 1e-9;

/// A strip round a surface, between two rims. A pole counts as a rim. Its nodes are in the chart.
pub(super) struct Band<'a, 'p> {
    patch: &'a Patch<'p>,
    /// From the chart to the surface's parameters. It keeps left and right.
    pub to_uv: DMat2,
    /// The rim that runs towards rising `x`.
    pub bottom: Vec<Node>,
    /// The rim that runs back.
    pub top: Vec<Node>,
    /// Whether `y` closes on itself too, with a period of 1.
    pub wraps_upward: bool,
    pub contradicts_flags: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Rim {
    Bottom,
    Top,
}

impl<'a, 'p> Band<'a, 'p> {
    /// A band with no rims yet, which winds as given.
    fn new(patch: &'a Patch<'p>, winding: IVec2) -> Result<Self> {
        let across = step_across(winding).ok_or(ShapeError::Degenerate(
            "a loop winds round its surface more than once",
        ))?;
        let period = |axis: usize| patch.period(axis).unwrap_or(1.0);
        let periods = DVec2::new(period(0), period(1));
        Ok(Self {
            patch,
            to_uv: DMat2::from_cols(winding.as_dvec2() * periods, across.as_dvec2() * periods),
            bottom: Vec::new(),
            top: Vec::new(),
            wraps_upward: patch.periodic == [true; 2],
            contradicts_flags: false,
        })
    }

    /// The band between two rims, or between one and a pole.
    pub fn between(
        patch: &'a Patch<'p>,
        mut rims: Vec<Trace>,
        holes: &[Trace],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let winding = rims[0].winding;
        let is_parallel = |rim: &Trace| rim.winding == winding || rim.winding == -winding;
        if rims.len() > 2 || !rims.iter().all(is_parallel) {
            return Err(ShapeError::Degenerate(
                "its loops wind round the surface in ways that do not fit together",
            ));
        }
        mesher.spend(holes.len())?;
        let mut band = Self::new(patch, winding)?;
        band.bottom = band.charted(&rims[0]);
        if let Some(second) = rims.get_mut(1) {
            if second.winding == winding {
                second.reverse();
                band.contradicts_flags = true;
            }
            band.set_top(band.charted(second));
            return Ok(band);
        }

        let peak = band.bottom[highest(&band.bottom)];
        if let Some(pole) = band.pole(Rim::Top, peak.uv.x) {
            band.top = pole;
            return Ok(band);
        }
        if band.pole(Rim::Bottom, 0.0).is_none() {
            return Err(ShapeError::Degenerate("it is open at one end"));
        }
        // The only pole is to the right of the rim, so the rim runs backwards.
        rims[0].reverse();
        let mut band = Self::between(patch, rims, holes, mesher)?;
        band.contradicts_flags = true;
        Ok(band)
    }

    /// Takes the second rim, and swaps the two if it lies below the first.
    fn set_top(&mut self, mut top: Vec<Node>) {
        if self.wraps_upward {
            let periods = (height(&self.bottom) - height(&top) + LEVEL).floor() + 1.0;
            top = shifted(&top, DVec2::Y * periods).collect();
        }
        self.top = top;
        if height(&self.bottom) > height(&self.top) {
            std::mem::swap(&mut self.bottom, &mut self.top);
            self.bottom.reverse();
            self.top.reverse();
            self.contradicts_flags = true;
        }
    }

    /// The band that covers a closed surface, going round along `axis`.
    pub fn whole(
        patch: &'a Patch<'p>,
        axis: usize,
        holes: &[Trace],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let mut band = Self::new(patch, IVec2::AXES[axis])?;
        if let Some(bottom) = band.pole(Rim::Bottom, 0.0)
            && let Some(top) = band.pole(Rim::Top, 0.0)
        {
            band.bottom = bottom;
            band.top = top;
            return Ok(band);
        }

        // With no poles, one line round the surface is both rims, a period apart.
        let height = band
            .clearest_height(holes)
            .ok_or(ShapeError::Degenerate("its holes leave no way round"))?;
        let origin = DVec2::new(0.0, height);
        let start = Node::on(patch, band.to_uv * origin).with_uv(origin);
        band.bottom = vec![start];
        let rest = band.nodes_between([start, start.shifted(DVec2::X)], mesher)?;
        band.bottom.extend(rest);
        band.top = shifted(&band.bottom, DVec2::Y).rev().collect();
        Ok(band)
    }

    /// The height at which a line round the surface keeps farthest from the holes, if one clears them all.
    fn clearest_height(&self, holes: &[Trace]) -> Option<f64> {
        let extent = |hole: &Trace| {
            let nodes = self.charted(hole);
            [nodes[lowest(&nodes)].uv.y, nodes[highest(&nodes)].uv.y]
        };
        let extents: Vec<[f64; 2]> = holes.iter().map(extent).collect();
        let clearance = |y: f64| {
            let gap = |&[low, high]: &[f64; 2]| {
                let above_middle = (y - low.midpoint(high)).rem_euclid(1.0);
                let from_middle = 0.5 - (above_middle - 0.5).abs();
                from_middle - (high - low) / 2.0
            };
            extents.iter().map(gap).fold(1.0, f64::min)
        };
        (0..RIM_HEIGHTS)
            .rev()
            .map(|step| f64::from(step) / f64::from(RIM_HEIGHTS))
            .max_by(|a, b| clearance(*a).total_cmp(&clearance(*b)))
            .filter(|y| clearance(*y) > 0.0)
    }

    /// The nodes of `trace`, in the chart.
    pub fn charted(&self, trace: &Trace) -> Vec<Node> {
        let to_chart = self.to_uv.inverse();
        let chart = |node: &Node| node.with_uv(to_chart * node.uv);
        trace.nodes.iter().map(chart).collect()
    }

    /// The rim that a pole makes, starting at `x`, if the surface has a pole on that side.
    fn pole(&self, rim: Rim, x: f64) -> Option<Vec<Node>> {
        let axis = usize::from(self.to_uv.y_axis.y != 0.0);
        let up = self.to_uv.y_axis[axis];
        let end = usize::from((rim == Rim::Top) == (up > 0.0));
        let point = self.patch.poles[axis][end]?;
        let y = self.patch.range[axis][end] / up;
        let direction = if rim == Rim::Bottom { 1.0 } else { -1.0 };
        let step = direction / f64::from(POLE_NODES);
        let node = |index: u32| Node {
            uv: DVec2::new(x + step * f64::from(index), y),
            point,
        };
        Some((0..POLE_NODES).map(node).collect())
    }

    /// The nodes that a straight line in the chart needs between its ends.
    pub fn nodes_between(&self, ends: [Node; 2], mesher: &mut Mesher) -> Result<Vec<Node>> {
        let ends = ends.map(|node| node.with_uv(self.to_uv * node.uv));
        let mut nodes = nodes_between(self.patch, ends, mesher)?;
        let to_chart = self.to_uv.inverse();
        for node in &mut nodes {
            node.uv = to_chart * node.uv;
        }
        Ok(nodes)
    }
}

/// The shortest step, in whole periods, that spans the lattice of periods together with `winding`.
fn step_across(winding: IVec2) -> Option<IVec2> {
    for size in 0..=MAX_PERIODS_ACROSS {
        for x in -size..=size {
            let y = size - x.abs();
            for step in [IVec2::new(x, y), IVec2::new(x, -y)] {
                if winding.perp_dot(step) == 1 {
                    return Some(step);
                }
            }
        }
    }
    None
}

/// The mean `y`.
pub(super) fn height(nodes: &[Node]) -> f64 {
    nodes.iter().map(|node| node.uv.y).sum::<f64>() / nodes.len() as f64
}

/// The index of the node with the greatest `y`.
pub(super) fn highest(nodes: &[Node]) -> usize {
    let by_height = |a: &usize, b: &usize| nodes[*a].uv.y.total_cmp(&nodes[*b].uv.y);
    (0..nodes.len()).max_by(by_height).unwrap_or(0)
}

fn lowest(nodes: &[Node]) -> usize {
    let by_depth = |a: &usize, b: &usize| nodes[*b].uv.y.total_cmp(&nodes[*a].uv.y);
    (0..nodes.len()).max_by(by_depth).unwrap_or(0)
}

pub(super) fn shifted(nodes: &[Node], by: DVec2) -> impl DoubleEndedIterator<Item = Node> {
    nodes.iter().map(move |node| node.shifted(by))
}
