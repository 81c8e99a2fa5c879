//! Finds the boxes that meet another, among many.
//!
//! The boxes are sorted into halves along their longest axis, and each half again. The halves need no nodes of their
//! own: each is a range of one list, and has its bounds at an index that follows from its parent's.

use std::ops::Range;

use smallvec::SmallVec;

use super::Bounds;

/// So many boxes are looked through one by one. So are any number of them, for up to this many searches.
const FEW: usize = 16;

pub(in crate::geometry) struct BoxTree {
    /// Each with its index as it was given.
    boxes: Vec<(Bounds, usize)>,
    /// The bounds of each range that is halved. The halves of that at `i` are at `2i + 1` and `2i + 2`.
    ranges: Vec<Option<Bounds>>,
}

impl BoxTree {
    /// A tree that is worth its cost for about this many `searches`.
    pub fn new(boxes: impl IntoIterator<Item = Bounds>, searches: usize) -> Self {
        let mut tree = Self {
            boxes: boxes.into_iter().zip(0..).collect(),
            ranges: Vec::new(),
        };
        if searches > FEW {
            tree.halve(0, 0..tree.boxes.len());
        }
        tree
    }

    fn halve(&mut self, node: usize, range: Range<usize>) {
        if range.len() <= FEW {
            return;
        }
        let boxes = &mut self.boxes[range.clone()];
        let filled = boxes
            .iter()
            .filter(|(bounds, _)| bounds.min.cmple(bounds.max).all());
        let all: Bounds = filled
            .flat_map(|(bounds, _)| [bounds.min, bounds.max])
            .collect();
        let axis = (all.max - all.min).max_position();
        boxes.select_nth_unstable_by(range.len() / 2, |(one, _), (other, _)| {
            one.centre()[axis].total_cmp(&other.centre()[axis])
        });
        if self.ranges.len() <= node {
            self.ranges.resize(node + 1, None);
        }
        self.ranges[node] = Some(all);
        for (half, range) in halves(node, range) {
            self.halve(half, range);
        }
    }

    /// The rising indices of the boxes that come within `margin` of `bounds`.
    pub fn meeting(&self, bounds: Bounds, margin: f64) -> SmallVec<[usize; 16]> {
        let mut found = SmallVec::new();
        let mut pending = SmallVec::<[(usize, Range<usize>); 32]>::new();
        pending.push((0, 0..self.boxes.len()));
        while let Some((node, range)) = pending.pop() {
            match self.ranges.get(node) {
                Some(Some(all)) if all.meets(bounds, margin) => pending.extend(halves(node, range)),
                Some(Some(_)) => {}
                _ => {
                    let near = self.boxes[range]
                        .iter()
                        .filter(|(own, _)| own.meets(bounds, margin));
                    found.extend(near.map(|(_, index)| *index));
                }
            }
        }
        found.sort_unstable();
        found
    }
}

fn halves(node: usize, range: Range<usize>) -> [(usize, Range<usize>); 2] {
    let middle = range.start + range.len() / 2;
    [
        (2 * node + 1, range.start..middle),
        (2 * node + 2, middle..range.end),
    ]
}
