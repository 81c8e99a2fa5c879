//! The area within rings that cross, found on a fine grid of whole numbers, where no rounding can mislead.

use glam::DVec2;
use i_overlay::{
    core::{fill_rule::FillRule, overlay_rule::OverlayRule},
    float::single::SingleFloatOverlay,
};

use super::{
    polygon::{Rings, signed_area},
    winding::{extent, outline_among},
};

/// The grid has at most so many steps across the rings.
const STEPS: f64 = (1 << 26) as f64;

/// Each region has its outline first, anticlockwise, and then its holes, clockwise.
pub(in crate::geometry) fn outline_less_holes(mut rings: Vec<Vec<DVec2>>) -> Vec<Rings<DVec2>> {
    if rings.is_empty() {
        return Vec::new();
    }
    let outline = outline_among(rings.iter().map(|ring| ring.iter().copied()));
    rings.swap(0, outline);
    // With a power of two for a step, the result converts back to floats exactly, and so stays free of crossings.
    let [min, max] = extent(rings.iter().flatten().copied());
    let step = ((max - min).max_element() / STEPS)
        .max(f64::MIN_POSITIVE)
        .log2()
        .ceil()
        .exp2();
    let snap = |point: &DVec2| ((*point / step).round() * step).to_array();
    // Holes that overlap must wind the same way, or they would cancel.
    let contour = |ring: &Vec<DVec2>| {
        let mut contour: Vec<[f64; 2]> = ring.iter().map(snap).collect();
        if signed_area(ring.iter().copied()) < 0.0 {
            contour.reverse();
        }
        contour
    };
    let outline = vec![contour(&rings[0])];
    let holes: Vec<_> = rings[1..].iter().map(contour).collect();
    let shapes = outline.overlay_as::<i32>(&holes, OverlayRule::Difference, FillRule::NonZero);
    let region = |shape: Vec<Vec<[f64; 2]>>| {
        let mut region = Rings::default();
        for contour in shape {
            region.push(contour.into_iter().map(DVec2::from));
        }
        region
    };
    shapes.into_iter().map(region).collect()
}
