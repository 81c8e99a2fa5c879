//! Divides the moving pieces of a door into leaves, and says how each moves.
//!
//! The file's operation type says whether the door swings, slides, folds or lifts. Without one it is guessed: a door
//! over 1.25 m wide with a seam has two leaves, any other over 2 m lifts, and the rest swing on the side across from
//! the handle. Leaves are parted at the seam nearest to the middle that no wide piece spans.
//!
//! No piece is cut here, so a double door that is modelled as one panel moves as one leaf. A folding leaf has at most
//! two panels. Lengths are in metres, in the doorway's space.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use bevy::{
    math::{Affine3A, bounding::Aabb3d},
    prelude::*,
};
use smallvec::{SmallVec, smallvec};

use super::{
    operation::{Operation, Side},
    pieces::{Piece, extent},
};

/// Leaves may overlap by this much where they meet.
const REBATE: f32 = 0.03;

const NARROWEST_LEAF: f32 = 0.2;

/// With no word from the file, a wider door has two leaves.
const WIDEST_SINGLE: f32 = 1.25;

/// With no word from the file, a wider leaf goes up.
const WIDEST_SWING: f32 = 2.0;

/// A sliding leaf leaves this share of itself in the doorway.
const STILL_SHOWING: f32 = 0.08;

/// Folding panels stop a little short of lying on each other.
const FOLDED: f32 = 0.94 * FRAC_PI_2;

/// A turn about a line, at its full angle.
#[derive(Clone, Copy, Debug)]
struct Turn {
    pivot: Vec3,
    axis: Vec3,
    angle: f32,
}

/// How one leaf moves.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    /// The last is made first.
    turns: SmallVec<[Turn; 2]>,
    slide: Vec3,
}

impl Motion {
    /// Where the leaf is at a share of its way.
    pub fn at(&self, share: f32) -> Affine3A {
        let mut pose = Affine3A::from_translation(self.slide * share);
        for Turn { pivot, axis, angle } in &self.turns {
            pose = pose
                * Affine3A::from_translation(*pivot)
                * Affine3A::from_axis_angle(*axis, angle * share)
                * Affine3A::from_translation(-*pivot);
        }
        pose
    }
}

pub(super) struct Leaf {
    pub pieces: Vec<Piece>,
    pub motion: Motion,
}

/// A row of pieces that may still be divided.
struct Panel {
    pieces: Vec<Piece>,
    min: Vec3,
    max: Vec3,
}

impl Panel {
    /// Its box is that of the large pieces, without the handles.
    fn new(pieces: Vec<Piece>) -> Self {
        let large = pieces
            .iter()
            .filter(|piece| piece.size().truncate().min_element() > NARROWEST_LEAF);
        let (min, max) = extent(&pieces).unwrap_or_default();
        let (body_min, body_max) = extent(large).unwrap_or((min, max));
        Self {
            min: min.with_z(body_min.z),
            max: max.with_z(body_max.z),
            pieces,
        }
    }

    fn width(&self) -> f32 {
        self.max.x - self.min.x
    }

    fn edge(&self, side: Side) -> f32 {
        match side {
            Side::Left => self.min.x,
            Side::Right => self.max.x,
        }
    }

    /// The place nearest to the middle where no large piece spans, if it leaves a leaf on each side.
    fn seam(&self) -> Option<f32> {
        let wide = || {
            self.pieces
                .iter()
                .filter(|piece| piece.size().x > NARROWEST_LEAF)
        };
        let is_seam = |x: &f32| {
            let has_panel_before = wide().any(|piece| piece.max.x < x + REBATE);
            let has_panel_after = wide().any(|piece| piece.min.x > x - REBATE);
            let is_spanned =
                wide().any(|piece| piece.min.x < x - REBATE && piece.max.x > x + REBATE);
            has_panel_before && has_panel_after && !is_spanned
        };
        let middle = self.min.x.midpoint(self.max.x);
        let edges = self
            .pieces
            .iter()
            .flat_map(|piece| [piece.min.x, piece.max.x]);
        edges
            .chain([middle])
            .filter(is_seam)
            .min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()))
    }

    /// The half on `side` and the other, or itself if it is in one piece.
    fn halves(self, side: Side) -> Result<[Self; 2], Self> {
        let Some(seam) = self.seam() else {
            return Err(self);
        };
        let is_on_side = |piece: &Piece| (piece.centre().x < seam) == (side == Side::Left);
        let (near, far) = self.pieces.into_iter().partition(is_on_side);
        Ok([Self::new(near), Self::new(far)])
    }

    /// Hinges are across from the handle.
    fn hinge_side(&self) -> Side {
        let is_handle = |piece: &&Piece| {
            let height = piece.centre().y - self.min.y;
            let stands_out = piece.min.z < self.min.z - REBATE || piece.max.z > self.max.z + REBATE;
            stands_out && (0.7..1.4).contains(&height)
        };
        let middle = self.min.x.midpoint(self.max.x);
        let offset: f32 = self
            .pieces
            .iter()
            .filter(is_handle)
            .map(|piece| piece.centre().x - middle)
            .sum();
        if offset < 0.0 {
            Side::Right
        } else {
            Side::Left
        }
    }

    fn with(self, motion: Motion) -> Leaf {
        Leaf {
            pieces: self.pieces,
            motion,
        }
    }
}

/// Which way along X a side lies.
fn sign_of(side: Side) -> f32 {
    match side {
        Side::Left => -1.0,
        Side::Right => 1.0,
    }
}

/// Hinges the pieces that move. Returns the leaves, and the operation that they have.
pub(super) fn hinge(
    pieces: Vec<Piece>,
    operation: Option<Operation>,
    door: Aabb3d,
) -> (Vec<Leaf>, Operation) {
    let panel = Panel::new(pieces);
    let operation = operation.unwrap_or_else(|| guess(&panel));
    // A leaf opens to the face of the frame that it lies at, and else along the door's Y axis as
    // the standard says, which is -Z here.
    let offset = panel.min.z.midpoint(panel.max.z) - door.min.z.midpoint(door.max.z);
    let hinger = Hinger {
        towards: if offset > REBATE / 2.0 { 1.0 } else { -1.0 },
    };

    let pair = |panel: Panel, open: fn(&Hinger, Panel, Side) -> Vec<Leaf>| match panel
        .halves(Side::Left)
    {
        Ok([left, right]) => {
            let mut leaves = open(&hinger, left, Side::Left);
            leaves.extend(open(&hinger, right, Side::Right));
            leaves
        }
        Err(whole) => open(&hinger, whole, Side::Left),
    };
    let leaves = match operation {
        Operation::Swing(side) => hinger.swing(panel, side),
        Operation::SwingBesideFixed(side) => match panel.halves(side) {
            Ok([near, far]) if far.width() > near.width() + REBATE => hinger.swing(far, side),
            Ok([near, _]) | Err(near) => hinger.swing(near, side),
        },
        Operation::DoubleSwing | Operation::Revolving => pair(panel, Hinger::swing),
        // Of two panels, one slides over the other.
        Operation::Slide(side) => match panel.halves(side) {
            Ok([_, far]) | Err(far) => hinger.slide(far, side),
        },
        Operation::DoubleSlide => pair(panel, Hinger::slide),
        Operation::Fold(side) => hinger.fold(panel, side),
        Operation::DoubleFold => pair(panel, Hinger::fold),
        Operation::Overhead => hinger.lift(panel),
    };
    (leaves, operation)
}

fn guess(panel: &Panel) -> Operation {
    if panel.width() > WIDEST_SINGLE && panel.seam().is_some() {
        Operation::DoubleSwing
    } else if panel.width() > WIDEST_SWING {
        Operation::Overhead
    } else {
        Operation::Swing(panel.hinge_side())
    }
}

struct Hinger {
    /// The sign of Z on the side that the door opens to.
    towards: f32,
}

impl Hinger {
    fn open_face(&self, panel: &Panel) -> f32 {
        if self.towards > 0.0 {
            panel.max.z
        } else {
            panel.min.z
        }
    }

    fn turn(&self, x: f32, z: f32, side: Side, angle: f32) -> Turn {
        Turn {
            pivot: Vec3::new(x, 0.0, z),
            axis: Vec3::Y,
            angle: angle * sign_of(side) * self.towards,
        }
    }

    fn swing(&self, panel: Panel, side: Side) -> Vec<Leaf> {
        let turn = self.turn(panel.edge(side), self.open_face(&panel), side, FRAC_PI_2);
        vec![panel.with(Motion {
            turns: smallvec![turn],
            ..default()
        })]
    }

    fn slide(&self, panel: Panel, side: Side) -> Vec<Leaf> {
        let slide = Vec3::X * sign_of(side) * panel.width() * (1.0 - STILL_SHOWING);
        vec![panel.with(Motion { slide, ..default() })]
    }

    /// The outer panel swings, and the inner one swings back from its end.
    fn fold(&self, panel: Panel, side: Side) -> Vec<Leaf> {
        let [outer, inner] = match panel.halves(side) {
            Ok(halves) => halves,
            Err(whole) => return self.swing(whole, side),
        };
        let face = self.open_face(&outer);
        let other_face = outer.min.z + outer.max.z - face;
        let at_jamb = self.turn(outer.edge(side), face, side, FOLDED);
        let at_joint = self.turn(inner.edge(side), other_face, side, -2.0 * FOLDED);
        vec![
            outer.with(Motion {
                turns: smallvec![at_jamb],
                ..default()
            }),
            inner.with(Motion {
                turns: smallvec![at_jamb, at_joint],
                ..default()
            }),
        ]
    }

    /// Up and over, about its top edge.
    fn lift(&self, panel: Panel) -> Vec<Leaf> {
        let turn = Turn {
            pivot: Vec3::new(0.0, panel.max.y, self.open_face(&panel)),
            axis: Vec3::X,
            angle: -FRAC_PI_2 * self.towards,
        };
        vec![panel.with(Motion {
            turns: smallvec![turn],
            ..default()
        })]
    }
}

/// The wings of a revolving door: what is tall, and reaches from near its axis.
///
/// `radius_of` gives how near a piece comes to the axis.
pub(super) fn revolve(
    pieces: Vec<Piece>,
    door: Aabb3d,
    radius_of: impl Fn(&Piece) -> f32,
) -> Vec<Leaf> {
    let size = door.max - door.min;
    let is_wing = |piece: &Piece| {
        let is_canopy =
            piece.min.y > door.min.y + 0.75 * size.y || piece.max.y < door.min.y + REBATE;
        !is_canopy && radius_of(piece) < size.x.min(size.z) / 4.0
    };
    let wings: Vec<Piece> = pieces.into_iter().filter(is_wing).collect();
    if wings.is_empty() {
        return Vec::new();
    }
    let turn = Turn {
        pivot: door.min.midpoint(door.max).into(),
        axis: Vec3::Y,
        angle: FRAC_PI_4,
    };
    vec![Leaf {
        pieces: wings,
        motion: Motion {
            turns: smallvec![turn],
            ..default()
        },
    }]
}
