//! Tells the pieces of a door that move from those that stay.
//!
//! The piece that closes most of the passage is the core: a panel, or a pane of glass. Long pieces
//! around the edge are the frame, unless they lie in the core's plane like the stiles of a glazed
//! leaf. Small pieces, such as handles, go with the leaf if they are on it.
//!
//! Lengths are in metres.

use bevy::{math::bounding::Aabb3d, prelude::*};

use super::pieces::{Passage, Piece, extent};
use crate::spatial::Triangle;

/// Pieces that end this near to each other end at the same place.
const FLUSH: f32 = 0.008;

/// No leaf is thicker than this, handles apart.
const THICKEST_LEAF: f32 = 0.11;

/// How far handles and hinges stand out from a leaf.
const FITTINGS_REACH: Vec3 = Vec3::new(0.025, 0.025, 0.15);

/// A piece that closes this share of the passage is a panel.
const PANEL_COVER: f32 = 0.08;

/// A door with less of its passage closed is a bare frame, or is drawn open.
const LEAST_COVER: f32 = 0.15;

/// A piece that spans this share of the door's width or height is long.
const LONG: f32 = 0.4;

/// A piece that ends below this height is a threshold, and one that begins above it is raised.
const FLOOR_GAP: f32 = 0.05;

/// What begins above this height is a fanlight.
const HEAD_HEIGHT: f32 = 1.85;

/// The pieces that move. There are none if no leaf can be found.
pub(super) fn moving_pieces(pieces: Vec<Piece>, door: Aabb3d) -> Vec<Piece> {
    let by_cover = |a: &&Piece, b: &&Piece| {
        let area = |piece: &Piece| piece.size().truncate().element_product();
        a.cover()
            .total_cmp(&b.cover())
            .then(area(a).total_cmp(&area(b)))
    };
    let Some(core) = pieces.iter().max_by(by_cover).cloned() else {
        return Vec::new();
    };
    let panels = pieces.iter().filter(|piece| piece.cover() >= PANEL_COVER);
    let sorter = Sorter {
        min: door.min.into(),
        max: door.max.into(),
        panels: extent(panels).unwrap_or((core.min, core.max)),
        core,
    };
    let has_inner_stiles = pieces
        .iter()
        .any(|piece| sorter.is_stile(piece) && !sorter.is_outermost(piece));

    let (long, small): (Vec<Piece>, Vec<Piece>) =
        pieces.into_iter().partition(|piece| sorter.is_long(piece));
    let mut leaf: Vec<Piece> = long
        .into_iter()
        .filter(|piece| sorter.moves(piece, has_inner_stiles))
        .collect();
    let Some((min, max)) = extent(&leaf) else {
        return Vec::new();
    };
    let is_on_leaf = |piece: &Piece| {
        let centre = piece.centre();
        centre.cmpge(min - FITTINGS_REACH).all() && centre.cmple(max + FITTINGS_REACH).all()
    };
    leaf.extend(small.into_iter().filter(is_on_leaf));

    let covered = leaf
        .iter()
        .fold(0, |covered, piece| covered | piece.covered);
    if Passage::share(covered) < LEAST_COVER {
        leaf.clear();
    }
    leaf
}

struct Sorter {
    min: Vec3,
    max: Vec3,
    core: Piece,
    /// The box around all panels.
    panels: (Vec3, Vec3),
}

impl Sorter {
    fn is_long(&self, piece: &Piece) -> bool {
        let share = piece.size() / (self.max - self.min);
        share.x > LONG || share.y > LONG || piece.cover() >= PANEL_COVER
    }

    fn is_outermost(&self, piece: &Piece) -> bool {
        piece.min.x < self.min.x + FLUSH
            || piece.max.x > self.max.x - FLUSH
            || piece.max.y > self.max.y - FLUSH
    }

    fn is_in_leaf_plane(&self, piece: &Piece) -> bool {
        let holds_middle =
            (piece.min.z - FLUSH..=piece.max.z + FLUSH).contains(&self.core.centre().z);
        holds_middle && piece.size().z <= THICKEST_LEAF
    }

    /// Whether it could be an upright, or the whole rim, of a leaf around a pane.
    fn is_stile(&self, piece: &Piece) -> bool {
        let is_tall = piece.size().y > self.core.size().y + FLUSH;
        is_tall && piece.min.y < self.min.y + FLOOR_GAP && self.is_in_leaf_plane(piece)
    }

    /// Beads, mouldings and long handles lie within the outline of the panels.
    fn is_on_panels(&self, piece: &Piece) -> bool {
        let (min, max) = self.panels;
        let margin = Vec2::splat(FLUSH);
        piece.min.truncate().cmpge(min.truncate() - margin).all()
            && piece.max.truncate().cmple(max.truncate() + margin).all()
    }

    /// For a long piece.
    fn moves(&self, piece: &Piece, has_inner_stiles: bool) -> bool {
        let is_threshold =
            piece.max.y < self.min.y + FLOOR_GAP && piece.size().z > self.core.size().z + FLUSH;
        if is_threshold || piece.min.y > self.min.y + HEAD_HEIGHT && !self.is_on_rim(piece) {
            return false;
        }
        if piece.cover() >= PANEL_COVER {
            return true;
        }
        let is_flat = piece.size().z <= THICKEST_LEAF;
        if self.is_on_panels(piece) && !self.is_outermost(piece) {
            return is_flat || piece.covered != 0 || self.is_amid_panels(piece);
        }
        // A panel that reaches the floor is the whole leaf, and has no stiles.
        if self.panels.0.y < self.min.y + FLOOR_GAP {
            return false;
        }
        if self.is_outermost(piece) {
            // With nothing else around the pane, this is the leaf's own rim, and there is no frame.
            return !has_inner_stiles && self.is_in_leaf_plane(piece);
        }
        self.is_in_leaf_plane(piece) || (is_flat && self.is_bead(piece))
    }

    /// Whether it begins at the top of the panels, as a top rail does and a fanlight does not.
    fn is_on_rim(&self, piece: &Piece) -> bool {
        const WIDEST_RAIL: f32 = 0.2;
        piece.min.y < self.panels.1.y + FLUSH && piece.size().y < WIDEST_RAIL
    }

    fn is_amid_panels(&self, piece: &Piece) -> bool {
        let (min, max) = self.panels;
        piece.min.x > min.x + FITTINGS_REACH.x && piece.max.x < max.x - FITTINGS_REACH.x
    }

    /// A bead overlaps the edge of a pane by a little.
    fn is_bead(&self, piece: &Piece) -> bool {
        const WIDEST_BEAD: f32 = 0.05;
        let (min, max) = self.panels;
        piece.min.x > min.x - WIDEST_BEAD
            && piece.max.x < max.x + WIDEST_BEAD
            && piece.max.y < max.y + WIDEST_BEAD
    }
}

/// Cuts the leaf out of a piece that is leaf and frame in one. Returns the two, or the piece as it is.
pub(super) fn separate_welded(piece: Piece, mesh: &[Triangle], passage: &Passage) -> Vec<Piece> {
    if piece.cover() < 0.5 || piece.size().z <= THICKEST_LEAF {
        return vec![piece];
    }
    let triangle = |index: &u32| &mesh[*index as usize];
    let faces = piece
        .triangles
        .iter()
        .map(triangle)
        .filter(|face| passage.covered_by(face) != 0);
    let corners = faces.flatten().copied();
    let reach = Vec3::new(FLUSH, FLUSH, FITTINGS_REACH.z);
    let min = corners.clone().fold(Vec3::MAX, Vec3::min) - reach;
    let max = corners.fold(Vec3::MIN, Vec3::max) + reach;

    // The reveals of a frame lie on the leaf's outline, and reach out of its thickness.
    let is_reveal = |face: &Triangle| {
        let inner = Rect::from_corners(min.truncate(), max.truncate()).inflate(-2.0 * FLUSH);
        let thickness = min.z + reach.z - FLUSH..=max.z - reach.z + FLUSH;
        face.iter()
            .any(|corner| !inner.contains(corner.truncate()) && !thickness.contains(&corner.z))
    };
    let is_leaf = |index: &u32| {
        let face = triangle(index);
        face.iter()
            .all(|corner| corner.cmpge(min).all() && corner.cmple(max).all())
            && !is_reveal(face)
    };
    let (leaf, frame): (Vec<u32>, Vec<u32>) = piece.triangles.iter().copied().partition(is_leaf);
    let groups = [leaf, frame].into_iter().filter(|group| !group.is_empty());
    groups
        .map(|group| Piece::new(piece.part, group, mesh, passage))
        .collect()
}
