//! Chooses how to cut: face by face where that is possible, else by the library, else as loose triangles.
//!
//! The operands are moved near the origin, repaired and oriented. Closed cutters are sorted into batches whose boxes do
//! not meet. `carve` subtracts batch after batch, and `manifold` takes over from the first that it declines. `soup`
//! takes open cutters, and all cutters if the host is open or `manifold` refuses a mesh. Unions and intersections skip
//! `carve`. A difference that fails leaves the host uncut, and a union leaves the operand out, each with a diagnostic.
//! An open cutter can leave a closed host open, which is reported too.

use std::borrow::Cow;

use glam::DAffine3;

use super::{Operator, carve, flush, manifold, soup, stack};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Bounds, Mesher, TriMesh,
        error::{Result, ShapeError},
        guarded_long,
        mesh::{BoxTree, Tag},
    },
    slices::{block_on, yield_if_over_budget},
};

/// Overlaps thinner than this are rounding.
const TOUCHING: f64 = 1e-6;

/// The host less the cutters. If that fails, it is the host as it was, with a note.
pub(crate) async fn subtract(
    host: TriMesh,
    mut cutters: Vec<TriMesh>,
    mesher: &mut Mesher,
) -> TriMesh {
    let bounds = host.bounds();
    cutters
        .retain(|cutter| !cutter.triangles.is_empty() && cutter.bounds().meets(bounds, -TOUCHING));
    if cutters.is_empty() || host.triangles.is_empty() {
        return host;
    }
    let work = async |host, cutters| subtract_all(host, cutters, mesher).await;
    match guarded_long(near_origin(&host, cutters, work)).await {
        Ok(cut) => cut,
        Err(error) => {
            let message = format_args!("the solid is shown uncut: {error}");
            mesher.note(DiagnosticKind::Skipped, message);
            host
        }
    }
}

/// Runs `work` where coordinates are small, since the libraries' tolerances grow with them.
async fn near_origin(
    host: &TriMesh,
    others: Vec<TriMesh>,
    work: impl AsyncFnOnce(TriMesh, Vec<TriMesh>) -> Result<TriMesh>,
) -> Result<TriMesh> {
    const GRID: f64 = 1024.0;

    let shift = (host.bounds().centre() / GRID).round() * GRID;
    let there = DAffine3::from_translation(-shift);
    let back = DAffine3::from_translation(shift);
    let others = others.into_iter().map(|mesh| mesh.transformed(there));
    let others = others.collect::<Result<_>>()?;
    let host = host.clone().transformed(there)?;
    work(host, others).await?.transformed(back)
}

/// Repairs a mesh as far as that goes, and returns whether it then encloses something.
fn make_solid(mesh: &mut TriMesh) -> bool {
    mesh.orient(0, false, true).closed
}

/// Makes the triangles of an operand faces of a cut, in the styles of `host`. Those with no style get `plain_style`.
fn retag(operand: &mut TriMesh, host: &mut TriMesh, plain_style: u32) {
    let slots = host.slots_for_styles_of(operand, plain_style);
    for tag in &mut operand.tags {
        *tag = Tag {
            face: Tag::CUT,
            style: slots[tag.style as usize],
        };
    }
}

async fn subtract_all(
    mut host: TriMesh,
    all_cutters: Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let is_host_solid = make_solid(&mut host);
    // A cut face takes the host's style, unless the cutter brings its own.
    let host_style = host.tags.first().map_or(0, |tag| tag.style);
    let mut cutters = Vec::with_capacity(all_cutters.len());
    let mut open_cutters = Vec::new();
    for mut cutter in all_cutters {
        retag(&mut cutter, &mut host, host_style);
        if make_solid(&mut cutter) {
            cutters.push(cutter);
        } else {
            open_cutters.push(cutter);
        }
    }
    stack::join_stacked(&mut cutters);
    flush::push_cutters(&host, &mut cutters, mesher)?;
    if is_host_solid {
        host = subtract_solids(host, &mut cutters, mesher).await?;
    }

    flush::push_cutters(&host, &mut open_cutters, mesher)?;
    for cutter in cutters.iter().chain(&open_cutters) {
        yield_if_over_budget().await;
        let was_closed = host.measure().closed;
        host = soup::apply(Operator::Difference, &host, cutter, mesher)?;
        if was_closed && !make_solid(&mut host) && !host.triangles.is_empty() {
            let message = "a cutter is not a sound solid, so the result is not closed";
            mesher.note(DiagnosticKind::Warning, message);
        }
    }
    Ok(host)
}

/// Subtracts all the cutters and empties the list, unless the library refuses one of the meshes.
async fn subtract_solids(
    host: TriMesh,
    cutters: &mut Vec<TriMesh>,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    if cutters.is_empty() || host.triangles.is_empty() {
        return Ok(host);
    }
    let batches = batched(&*cutters, batch_numbers(cutters, TOUCHING));
    match subtract_batches(&host, &batches, mesher).await {
        Ok(cut) => {
            cutters.clear();
            Ok(cut)
        }
        Err(ShapeError::Cut(_)) => Ok(host),
        Err(error) => Err(error),
    }
}

/// The host less each batch in turn: face by face for as long as that works, and then by the library.
async fn subtract_batches(
    host: &TriMesh,
    batches: &[Vec<&TriMesh>],
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let mut host = Cow::Borrowed(host);
    for (index, batch) in batches.iter().enumerate() {
        let of_cutters: usize = batch.iter().map(|cutter| cutter.triangles.len()).sum();
        mesher.spend_on_cut(host.triangles.len() + of_cutters)?;
        yield_if_over_budget().await;
        let Some(cut) = carve::subtract(&host, batch) else {
            return manifold::apply(Operator::Difference, &host, &batches[index..], mesher).await;
        };
        host = Cow::Owned(cut);
    }
    Ok(host.into_owned())
}

/// For each mesh, the number of a batch in which it comes within `margin` of no other.
fn batch_numbers(meshes: &[TriMesh], margin: f64) -> Vec<usize> {
    let boxes: Vec<Bounds> = meshes.iter().map(TriMesh::bounds).collect();
    let tree = BoxTree::from_iter(boxes.iter().copied());
    let mut numbers = Vec::with_capacity(meshes.len());
    for bounds in boxes {
        let neighbours = tree.meeting(bounds, margin);
        let mut is_taken = vec![false; neighbours.len() + 1];
        for number in neighbours
            .iter()
            .filter_map(|neighbour| numbers.get(*neighbour))
        {
            if let Some(is_taken) = is_taken.get_mut::<usize>(*number) {
                *is_taken = true;
            }
        }
        numbers.push(is_taken.iter().take_while(|is_taken| **is_taken).count());
    }
    numbers
}

/// Puts each of `members` in the batch with its number.
fn batched<T>(members: impl IntoIterator<Item = T>, numbers: Vec<usize>) -> Vec<Vec<T>> {
    let mut batches: Vec<Vec<T>> = Vec::new();
    for (member, number) in members.into_iter().zip(numbers) {
        batches.resize_with(batches.len().max(number + 1), Vec::new);
        batches[number].push(member);
    }
    batches
}

/// The union of `solid` and the others. Those that do not meet each other are added at once.
pub(super) fn unite(mut solid: TriMesh, others: Vec<TriMesh>, mesher: &mut Mesher) -> TriMesh {
    let numbers = batch_numbers(&others, flush::FLUSH);
    for batch in batched(others, numbers) {
        let bounds = solid.bounds();
        let meets_solid = |other: &TriMesh| {
            !other.triangles.is_empty() && bounds.meets(other.bounds(), flush::FLUSH)
        };
        let (meeting, apart): (Vec<_>, Vec<_>) = batch.into_iter().partition(meets_solid);
        // One that is open would make all the others be cut as loose triangles.
        let is_solid = |other: &TriMesh| {
            let measure = other.measure();
            measure.closed && measure.volume > 0.0
        };
        let (closed, open): (Vec<_>, Vec<_>) = meeting.into_iter().partition(is_solid);
        let groups = [closed]
            .into_iter()
            .chain(open.into_iter().map(|other| vec![other]));
        for group in groups.filter(|group| !group.is_empty()) {
            match unite_group(&solid, group, mesher) {
                Ok(union) => solid = union,
                Err(error) => note_left_out(&error, mesher),
            }
        }
        for other in apart {
            solid.append(other);
        }
    }
    solid
}

fn unite_group(solid: &TriMesh, mut group: Vec<TriMesh>, mesher: &mut Mesher) -> Result<TriMesh> {
    flush::push_into(solid, &mut group, mesher)?;
    let mut all = TriMesh::default();
    for member in group {
        all.append(member);
    }
    combine(Operator::Union, solid, all, mesher)
}

pub(super) fn note_left_out(error: &ShapeError, mesher: &mut Mesher) {
    let message = format_args!("the second operand of a boolean is left out: {error}");
    mesher.note(DiagnosticKind::Skipped, message);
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
    let work = async |mut first: TriMesh, mut others: Vec<TriMesh>| {
        let second = &mut others[0];
        retag(second, &mut first, 0);
        if make_solid(&mut first) && make_solid(second) {
            manifold::apply(operator, &first, &[vec![second]], mesher).await
        } else {
            soup::apply(operator, &first, second, mesher)
        }
    };
    block_on(guarded_long(near_origin(first, vec![second], work)))
}
