//! Which cells are wanted.

use glam::DVec3;

use super::{IfcStreaming, Stream, baked};

/// In metres: how much nearer a cell counts while it is wanted, so that pacing to and fro loads nothing.
const LOYALTY: f64 = 8.0;

/// `anchors` are in the file's coordinates.
pub(super) fn choose(stream: &mut Stream, anchors: &[DVec3], settings: &IfcStreaming) {
    let stored = &baked(&stream.model).cells;
    let distance = |index: usize| {
        let bounds = stored[index].bounds();
        let distances = anchors
            .iter()
            .map(|own| own.max(bounds.min).min(bounds.max).distance(*own));
        match distances.reduce(f64::min) {
            _ if stored[index].distant.is_none() => f64::NEG_INFINITY,
            Some(nearest) if stream.cells[index].is_wanted => nearest - LOYALTY,
            Some(nearest) => nearest,
            None => f64::NEG_INFINITY,
        }
    };
    let mut order: Vec<(f64, usize)> = (0..stored.len()).map(|own| (distance(own), own)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut bytes = 0u64;
    stream.wanted.clear();
    for (distance, index) in order {
        bytes = bytes.saturating_add(stored[index].bytes);
        let is_wanted = distance <= settings.radius.into() || bytes <= settings.bytes;
        let cell = &mut stream.cells[index];
        // An item that is in the right state already is passed over quickly.
        if is_wanted && !cell.is_wanted {
            cell.placed = 0;
        }
        cell.is_wanted = is_wanted;
        stream.wanted.extend(is_wanted.then_some(index));
    }
}
