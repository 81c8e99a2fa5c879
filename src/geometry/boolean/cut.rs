//! Chooses how to cut: in 2D where that is possible, else as solids, else as loose triangles.

use glam::DAffine3;

use super::{Operator, flush, manifold, prism, punch, soup, stack};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{Bounds, Mesher, TriMesh, error::Result, guarded, mesh::Tag},
};

/// Overlaps thinner than this are rounding.
const TOUCHING: f64 = 1e-6;

/// The host less the cutters. If that fails, it is the host as it was, with a note.
pub(crate) fn subtract(host: TriMesh, mut cutters: Vec<TriMesh>, mesher: &mut Mesher) -> TriMesh {
    let bounds = host.bounds();
    cutters
        .retain(|cutter| !cutter.triangles.is_empty() && cutter.bounds().meets(bounds, -TOUCHING));
    if cutters.is_empty() || host.triangles.is_empty() {
        return host;
    }
    guarded(|| {
        near_origin(&host, cutters, |host, cutters| {
            subtract_all(host, cutters, mesher)
        })
    })
    .unwrap_or_else(|error| {
        mesher.note(
            DiagnosticKind::Skipped,
            format_args!("the solid is shown uncut: {error}"),
        );
        host
    })
}

/// Runs `work` where coordinates are small, since the libraries' tolerances grow with them.
fn near_origin(
    host: &TriMesh,
    others: Vec<TriMesh>,
    work: impl FnOnce(TriMesh, Vec<TriMesh>) -> Result<TriMesh>,
) -> Result<TriMesh> {
    let shift = (host.bounds().centre() / 1024.0).round() * 1024.0;
    let there = DAffine3::from_translation(-shift);
    let others = others
        .into_iter()
        .map(|mesh| mesh.transformed(there))
        .collect::<Result<_>>()?;
    work(host.clone().transformed(there)?, others)?.transformed(DAffine3::from_translation(shift))
}

fn subtract_all(
    mut host: TriMesh,
    mut cutters: Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let closed = host.orient(0, false, true).closed;
    // A cut face takes the host's style, unless the cutter brings its own.
    let host_style = host.tags.first().map_or(0, |tag| tag.style);
    let mut open_cutters = Vec::new();
    for cutter in &mut cutters {
        let slots: Vec<u32> = [host_style]
            .into_iter()
            .chain(cutter.styles.iter().map(|it| host.style_slot(it)))
            .collect();
        cutter.tags.iter_mut().for_each(|tag| {
            *tag = Tag {
                face: u32::MAX,
                style: slots[tag.style as usize],
            }
        });
        if !cutter.orient(0, false, true).closed {
            open_cutters.push(std::mem::take(cutter));
        }
    }
    cutters.retain(|cutter| !cutter.triangles.is_empty());
    stack::join_stacked(&mut cutters);
    flush::push_cutters(&host, &mut cutters, mesher)?;
    if closed {
        host = prism::subtract_through(host, &mut cutters, mesher)?;
        host = punch::punch_through(host, &mut cutters, mesher)?;
        if !cutters.is_empty() && !host.triangles.is_empty() {
            let batches = disjoint_batches(&cutters);
            match manifold::apply(Operator::Difference, &host, &batches, mesher) {
                Ok(cut) => (host, cutters) = (cut, Vec::new()),
                Err(crate::geometry::ShapeError::Cut(_)) => {}
                Err(error) => return Err(error),
            }
        }
    }
    flush::push_cutters(&host, &mut open_cutters, mesher)?;
    for cutter in cutters.iter().chain(&open_cutters) {
        let was_closed = host.measure().closed;
        host = soup::apply(Operator::Difference, &host, cutter, mesher)?;
        if was_closed && !host.orient(0, false, true).closed && !host.triangles.is_empty() {
            mesher.note(
                DiagnosticKind::Warning,
                "a cutter is not a sound solid, so the result is not closed",
            );
        }
    }
    Ok(host)
}

/// Groups cutters so that those in one group do not meet, and can be subtracted at once.
fn disjoint_batches(cutters: &[TriMesh]) -> Vec<Vec<&TriMesh>> {
    let mut batches: Vec<(Vec<Bounds>, Vec<&TriMesh>)> = Vec::new();
    for cutter in cutters {
        let bounds = cutter.bounds();
        match batches
            .iter_mut()
            .find(|(taken, _)| !taken.iter().any(|other| other.meets(bounds, TOUCHING)))
        {
            Some((taken, batch)) => (taken.push(bounds), batch.push(cutter)).1,
            None => batches.push((vec![bounds], vec![cutter])),
        }
    }
    batches.into_iter().map(|(_, batch)| batch).collect()
}

pub(super) fn unite(first: &TriMesh, mut second: TriMesh, mesher: &mut Mesher) -> Result<TriMesh> {
    if second.triangles.is_empty() || !first.bounds().meets(second.bounds(), flush::FLUSH) {
        let mut both = first.clone();
        both.append(second);
        return Ok(both);
    }
    flush::push_into(first, &mut second, mesher)?;
    combine(Operator::Union, first, second, mesher)
}

pub(super) fn intersect(first: &TriMesh, second: &TriMesh, mesher: &mut Mesher) -> Result<TriMesh> {
    if !first.bounds().meets(second.bounds(), -TOUCHING) {
        return Ok(TriMesh::default());
    }
    combine(Operator::Intersection, first, second.clone(), mesher)
}

fn combine(
    operator: Operator,
    first: &TriMesh,
    second: TriMesh,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    guarded(|| {
        near_origin(first, vec![second], |mut first, mut second| {
            let second = &mut second[0];
            let slots: Vec<u32> = [0]
                .into_iter()
                .chain(second.styles.iter().map(|it| first.style_slot(it)))
                .collect();
            second.tags.iter_mut().for_each(|tag| {
                *tag = Tag {
                    face: u32::MAX,
                    style: slots[tag.style as usize],
                }
            });
            if first.orient(0, false, true).closed && second.orient(0, false, true).closed {
                manifold::apply(operator, &first, &[vec![second]], mesher)
            } else {
                soup::apply(operator, &first, second, mesher)
            }
        })
    })
}
