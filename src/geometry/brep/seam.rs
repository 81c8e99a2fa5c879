//! Cuts open a face that goes all the way round its surface.

use glam::{DMat2, DVec2, IVec2};

use super::{
    refine::line_between,
    trace::{Node, Trace},
};
use crate::geometry::{
    Mesher,
    error::{Result, ShapeError},
    surface::Patch,
};

/// A strip round a surface, between two rims. A pole counts as a rim.
///
/// Its nodes are in a chart of their own, where `x` goes round once from 0 to 1 and `y` rises from rim to rim.
pub(super) struct Band<'a, 'p> {
    patch: &'a Patch<'p>,
    /// From the chart to the surface's parameters. It keeps left and right.
    to_uv: DMat2,
    /// The rim that runs towards rising `x`, and the one that runs back.
    rims: [Vec<Node>; 2],
    /// Whether `y` closes on itself too, with a period of 1.
    tall: bool,
    contradicts_flags: bool,
}

fn height(nodes: &[Node]) -> f64 {
    nodes.iter().map(|node| node.uv.y).sum::<f64>() / nodes.len() as f64
}

fn extreme(nodes: &[Node], sign: f64) -> usize {
    (0..nodes.len())
        .max_by(|a, b| (sign * nodes[*a].uv.y).total_cmp(&(sign * nodes[*b].uv.y)))
        .unwrap_or(0)
}

fn moved(node: &Node, by: DVec2) -> Node {
    Node {
        uv: node.uv + by,
        ..*node
    }
}

impl<'a, 'p> Band<'a, 'p> {
    /// A band with no rims yet, which winds as given.
    fn new(patch: &'a Patch<'p>, winding: IVec2) -> Result<Self> {
        // Any whole step across that spans the lattice of periods together with the winding.
        let steps = (0..=8).flat_map(|size: i32| {
            (-size..=size)
                .flat_map(move |x| [size - x.abs(), x.abs() - size].map(|y| IVec2::new(x, y)))
        });
        let across = steps.into_iter().find(|step| winding.perp_dot(*step) == 1);
        let across = across.ok_or(ShapeError::Degenerate(
            "a loop winds round its surface more than once",
        ))?;
        let periods = DVec2::from([0, 1].map(|axis| patch.period(axis).unwrap_or(1.0)));
        let to_uv = DMat2::from_cols(winding.as_dvec2() * periods, across.as_dvec2() * periods);
        Ok(Self {
            patch,
            to_uv,
            rims: Default::default(),
            tall: patch.periodic == [true; 2],
            contradicts_flags: false,
        })
    }

    fn charted(&self, trace: &Trace) -> Vec<Node> {
        let to_chart = self.to_uv.inverse();
        trace
            .nodes
            .iter()
            .map(|node| Node {
                uv: to_chart * node.uv,
                ..*node
            })
            .collect()
    }

    /// The rim that a pole makes at the bottom (0) or at the top (1), starting at `x`.
    fn pole(&self, side: usize, x: f64) -> Option<Vec<Node>> {
        let axis = usize::from(self.to_uv.y_axis.y != 0.0);
        let up = self.to_uv.y_axis[axis];
        let end = usize::from((side == 1) == (up > 0.0));
        let (point, y) = (
            self.patch.poles[axis][end]?,
            self.patch.range[axis][end] / up,
        );
        let step = if side == 0 { 1.0 } else { -1.0 } / 16.0;
        Some(
            (0..16)
                .map(|index| Node {
                    uv: DVec2::new(x + step * f64::from(index), y),
                    point,
                })
                .collect(),
        )
    }

    pub fn between(
        patch: &'a Patch<'p>,
        mut wraps: Vec<Trace>,
        holes: &[Trace],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let winding = wraps[0].winding;
        if wraps.len() > 2
            || wraps
                .iter()
                .any(|wrap| wrap.winding != winding && wrap.winding != -winding)
        {
            return Err(ShapeError::Degenerate(
                "its loops wind round the surface in ways that do not fit together",
            ));
        }
        mesher.spend(holes.len())?;
        let mut band = Self::new(patch, winding)?;
        let bottom = band.charted(&wraps[0]);
        let Some(second) = wraps.get_mut(1) else {
            let top = band.pole(1, bottom[extreme(&bottom, 1.0)].uv.x);
            if top.is_none() && band.pole(0, 0.0).is_some() {
                wraps[0].reverse();
                return Ok(Self {
                    contradicts_flags: true,
                    ..Self::between(patch, wraps, holes, mesher)?
                });
            }
            band.rims = [
                bottom,
                top.ok_or(ShapeError::Degenerate("it is open at one end"))?,
            ];
            return Ok(band);
        };
        if second.winding == winding {
            second.reverse();
            band.contradicts_flags = true;
        }
        let mut top = band.charted(second);
        if band.tall {
            let lift = DVec2::Y * ((height(&bottom) - height(&top) + 1e-9).floor() + 1.0);
            top = top.iter().map(|node| moved(node, lift)).collect();
        }
        band.rims = [bottom, top];
        if height(&band.rims[0]) > height(&band.rims[1]) {
            band.rims.swap(0, 1);
            band.rims.iter_mut().for_each(|rim| rim.reverse());
            band.contradicts_flags = true;
        }
        Ok(band)
    }

    /// The band that covers a closed surface, going round along `axis`.
    pub fn whole(
        patch: &'a Patch<'p>,
        axis: usize,
        holes: &[Trace],
        mesher: &mut Mesher,
    ) -> Result<Self> {
        let mut band = Self::new(patch, IVec2::AXES[axis])?;
        if let (Some(bottom), Some(top)) = (band.pole(0, 0.0), band.pole(1, 0.0)) {
            band.rims = [bottom, top];
            return Ok(band);
        }
        let spans: Vec<_> = holes
            .iter()
            .map(|hole| band.charted(hole))
            .map(|it| [-1.0, 1.0].map(|sign| it[extreme(&it, sign)].uv.y))
            .collect();
        let clearance = |y: f64| {
            let gap = |[low, high]: &[f64; 2]| {
                (0.5 - ((y - low.midpoint(*high)).rem_euclid(1.0) - 0.5).abs()) - (high - low) / 2.0
            };
            spans.iter().map(gap).fold(1.0, f64::min)
        };
        let y = (0..128)
            .rev()
            .map(|step| f64::from(step) / 128.0)
            .max_by(|a, b| clearance(*a).total_cmp(&clearance(*b)));
        let y = y
            .filter(|y| clearance(*y) > 0.0)
            .ok_or(ShapeError::Degenerate("its holes leave no way round"))?;
        let start = Node {
            uv: DVec2::new(0.0, y),
            point: patch.point(band.to_uv * DVec2::new(0.0, y)),
        };
        let rim: Vec<Node> = [start]
            .into_iter()
            .chain(band.line([start, moved(&start, DVec2::X)], mesher)?)
            .collect();
        band.rims = [
            rim.clone(),
            rim.iter().rev().map(|node| moved(node, DVec2::Y)).collect(),
        ];
        Ok(band)
    }

    fn line(&self, ends: [Node; 2], mesher: &mut Mesher) -> Result<Vec<Node>> {
        let nodes = line_between(
            self.patch,
            ends.map(|node| Node {
                uv: self.to_uv * node.uv,
                ..node
            }),
            mesher,
        )?;
        Ok(nodes
            .into_iter()
            .map(|node| Node {
                uv: self.to_uv.inverse() * node.uv,
                ..node
            })
            .collect())
    }

    /// Lays a seam from rim to rim, through any holes in its way, and returns the outline that results.
    /// Those holes become part of the outline and leave `holes`.
    pub fn cut_open(
        self,
        holes: &mut Vec<Trace>,
        mesher: &mut Mesher,
    ) -> Result<(Vec<Node>, bool)> {
        let mut rings = self.rims.to_vec();
        let middle = height(&rings[0]).midpoint(height(&rings[1]));
        for hole in holes.iter_mut() {
            if hole.area() > 0.0 {
                hole.reverse();
            }
            let nodes = self.charted(hole);
            let lift = DVec2::Y
                * if self.tall {
                    (middle - height(&nodes)).round()
                } else {
                    0.0
                };
            rings.push(nodes.iter().map(|node| moved(node, lift)).collect());
        }
        // Once round a ring from one of its nodes, which lands at `x`. A rim ends a period from where it starts.
        let walk = |ring: usize, start: usize, x: f64| -> Vec<Node> {
            let (nodes, lap) = (&rings[ring], [1.0, -1.0, 0.0][ring.min(2)]);
            let shift = |index: usize| {
                (x - nodes[start].uv.x).round() + if index >= nodes.len() { lap } else { 0.0 }
            };
            (start..=start + nodes.len())
                .map(|index| moved(&nodes[index % nodes.len()], DVec2::X * shift(index)))
                .collect()
        };

        let start = extreme(&rings[0], 1.0);
        let mut outline = walk(0, start, rings[0][start].uv.x);
        let mut way_down = Vec::new();
        let (mut here, mut crossed) = (outline[0], Vec::new());
        loop {
            let (ring, index, x) = next_stop(&rings, here.uv, mesher)?;
            let round = walk(ring, index, x);
            let bridge = self.line([here, round[0]], mesher)?;
            outline.extend(bridge.iter().map(|node| moved(node, DVec2::X)));
            way_down.extend(bridge);
            let turn = if ring == 1 {
                round.len() - 1
            } else {
                extreme(&round[..round.len() - 1], 1.0)
            };
            outline.extend(round[..=turn].iter().map(|node| moved(node, DVec2::X)));
            if ring == 1 {
                break;
            }
            way_down.extend(round[turn..].iter().rev());
            here = round[turn];
            crossed.push(ring - 2);
        }
        outline.extend(way_down.into_iter().rev());
        let mut indices = 0..;
        holes.retain(|_| {
            indices
                .next()
                .is_some_and(|index| !crossed.contains(&index))
        });
        outline
            .iter_mut()
            .for_each(|node| node.uv = self.to_uv * node.uv);
        Ok((outline, self.contradicts_flags))
    }
}

/// The ring, the index and the `x` of a node above `from` and in plain view of it, as straight up as possible.
fn next_stop(rings: &[Vec<Node>], from: DVec2, mesher: &mut Mesher) -> Result<(usize, usize, f64)> {
    let offset = |uv: DVec2| (uv - from).with_x(uv.x - from.x - (uv.x - from.x).round());
    let nodes = rings.iter().enumerate().skip(1).flat_map(|(ring, nodes)| {
        nodes
            .iter()
            .enumerate()
            .map(move |(index, node)| (ring, index, node))
    });
    let mut stops: Vec<_> = nodes
        .map(|(ring, index, node)| (ring, index, offset(node.uv)))
        .filter(|stop| stop.2.y > 0.0)
        .collect();
    let cost =
        |(ring, _, way): &(usize, usize, DVec2)| way.x.abs() + if *ring == 1 { 0.0 } else { 0.05 };
    stops.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    for (ring, index, way) in stops {
        let blocks = |(a, b): (&Node, &Node)| {
            let (start, side) = (
                offset(a.uv),
                (b.uv - a.uv).with_x(b.uv.x - a.uv.x - (b.uv.x - a.uv.x).round()),
            );
            [-1.0, 0.0, 1.0].into_iter().any(|lap| {
                let start = start + DVec2::X * lap;
                let (along_way, along_side) = (
                    start.perp_dot(side) / way.perp_dot(side),
                    start.perp_dot(way) / way.perp_dot(side),
                );
                (1e-7..1.0 - 1e-7).contains(&along_way)
                    && (-1e-3..=1.0 + 1e-3).contains(&along_side)
            })
        };
        mesher.spend(rings.iter().map(Vec::len).sum::<usize>() / 64)?;
        if !rings
            .iter()
            .flat_map(|nodes| nodes.iter().zip(nodes.iter().cycle().skip(1)))
            .any(blocks)
        {
            return Ok((ring, index, from.x + way.x));
        }
    }
    Err(ShapeError::Degenerate(
        "no seam can be laid between its rims",
    ))
}
