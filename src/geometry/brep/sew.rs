//! The sampled edges of a B-rep, joined where the file left them apart.

use foldhash::HashMap;

use super::{Brep, Loop, OrientedEdge, edges::Wire};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher,
        error::Result,
        mesh::{point_key, weld},
    },
};

/// Vertices of unsewn faces that are this close are one.
const UNSEWN: f64 = 2e-5;

pub(super) struct Wires<'a> {
    /// An edge that could not be sampled holds the reason.
    pub wires: Vec<Result<Wire<'a>>>,
    /// For each edge, the edge whose wire stands for it, and whether that runs the same way.
    pub twins: Vec<OrientedEdge>,
}

impl<'a> Wires<'a> {
    pub fn new(brep: &'a Brep, mesher: &mut Mesher) -> Self {
        let mut uses = vec![0u32; brep.edges.len()];
        for bound in brep
            .faces
            .iter()
            .flat_map(|face| &face.bounds)
            .filter(|_| !brep.edges.is_empty())
        {
            if let Loop::Edges(edges) = &bound.path {
                for used in edges
                    .iter()
                    .filter(|used| (used.edge as usize) < brep.edges.len())
                {
                    uses[used.edge as usize] += 1;
                }
            }
        }
        let loose: Vec<usize> = (0..uses.len()).filter(|edge| uses[*edge] == 1).collect();
        let welded = (!loose.is_empty()).then(|| -> Vec<_> {
            weld(&brep.vertices, UNSEWN)
                .iter()
                .map(|leader| brep.vertices[*leader as usize])
                .collect()
        });
        let vertices = welded.as_deref().unwrap_or(&brep.vertices);
        let wires: Vec<_> = brep
            .edges
            .iter()
            .map(|edge| Wire::new(edge, vertices, mesher))
            .collect();
        let mut twins: Vec<_> = (0..wires.len() as u32)
            .map(|edge| OrientedEdge {
                edge,
                forward: true,
            })
            .collect();

        let mut by_ends = HashMap::<u64, Vec<(usize, &Wire)>>::default();
        let mut sewn = 0;
        for (edge, wire) in loose
            .into_iter()
            .filter_map(|edge| Some((edge, wires[edge].as_ref().ok()?)))
        {
            let [start, end] = wire.ends();
            let others = by_ends
                .entry(point_key(start).wrapping_add(point_key(end)))
                .or_default();
            let reach = 0.05 * start.distance(wire.point_along(0.5));
            let follows = |other: &Wire, forward: bool| {
                let gap = |share: f64| {
                    wire.point_along(share)
                        .distance(other.point_along(if forward { share } else { 1.0 - share }))
                };
                gap(0.0) < UNSEWN
                    && gap(0.3).max(gap(0.7)) <= reach.min(2.0 * mesher.tolerance.chord)
            };
            let ways = others
                .iter()
                .enumerate()
                .take(16)
                .flat_map(|other| [(other, true), (other, false)]);
            let found = ways.into_iter().find_map(|((index, (_, other)), forward)| {
                follows(other, forward).then_some((index, forward))
            });
            match found {
                Some((index, forward)) => {
                    twins[edge] = OrientedEdge {
                        edge: others.swap_remove(index).0 as u32,
                        forward,
                    };
                    sewn += 1;
                }
                None => others.push((edge, wire)),
            }
        }
        if sewn > 0
            && brep
                .shells
                .iter()
                .any(|shell| shell.kind != super::ShellKind::Open)
        {
            mesher.note(
                DiagnosticKind::Repaired,
                format_args!("{sewn} pairs of edges that coincide are sewn"),
            );
        }
        Self { wires, twins }
    }
}
