//! Finds the boxes that meet another, among many.

use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};
use smallvec::SmallVec;

use super::Bounds;

/// Each box with its index as it was given.
pub(in crate::geometry) struct BoxTree(RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>);

impl FromIterator<Bounds> for BoxTree {
    fn from_iter<I: IntoIterator<Item = Bounds>>(boxes: I) -> Self {
        let entry = |(bounds, index): (Bounds, usize)| {
            let corners = Rectangle::from_corners(bounds.min.into(), bounds.max.into());
            // The box of an empty mesh is endless and inside out.
            bounds
                .min
                .is_finite()
                .then(|| GeomWithData::new(corners, index))
        };
        Self(RTree::bulk_load(
            boxes.into_iter().zip(0..).filter_map(entry).collect(),
        ))
    }
}

impl BoxTree {
    /// The rising indices of the boxes that come within `margin` of `bounds`.
    pub fn meeting(&self, bounds: Bounds, margin: f64) -> SmallVec<[usize; 16]> {
        let mut found = SmallVec::new();
        if bounds.min.is_finite() {
            let reach =
                AABB::from_corners((bounds.min - margin).into(), (bounds.max + margin).into());
            found.extend(
                self.0
                    .locate_in_envelope_intersecting(&reach)
                    .map(|entry| entry.data),
            );
        }
        found.sort_unstable();
        found
    }
}
