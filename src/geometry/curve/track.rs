//! Every kind of curve as one thing: a row of smooth pieces that can be evaluated, cut and searched.
//!
//! A piece is a stretch of a line, a conic or a free formula, and maps the track's parameter linearly to its own.
//! Trimming and reversing change only those ranges, so they lose no accuracy. A free formula lists marks, the
//! parameters that sampling and projection must look at so as to miss no detail.
//!
//! Nothing here checks that neighbouring pieces meet. A track counts as closed if its ends nearly do. A piece that is
//! mapped through a function gets its derivative from central differences, so that is approximate.

use std::{cell::OnceCell, rc::Rc};

use glam::{DAffine3, DVec3};

use super::project::Seed;
use crate::geometry::{mesher::probes, spline::Cubics};

/// Ends closer than this meet.
pub(super) const JOINED: f64 = 1e-7;

/// A curve that is ready to be evaluated. It has at least one piece.
#[derive(Clone)]
pub(crate) struct Track<'a> {
    pub(super) pieces: Vec<Piece<'a>>,
    /// Its only piece carries on beyond its range.
    pub(in crate::geometry) endless: bool,
    /// Its parameter is the distance along it, or along its plan.
    pub(super) measured: bool,
}

/// A stretch of a basis with no corner.
#[derive(Clone)]
pub(super) struct Piece<'a> {
    pub basis: Basis<'a>,
    /// The stretch in the basis's parameter. It may fall.
    pub native: [f64; 2],
    /// The stretch in the track's parameter. It rises.
    pub range: [f64; 2],
}

#[derive(Clone)]
pub(super) enum Basis<'a> {
    /// Through the two points at 0 and 1.
    Line(DVec3, DVec3),
    Conic {
        centre: DVec3,
        x: DVec3,
        y: DVec3,
    },
    Free(Rc<Free<'a>>),
}

pub(super) struct Free<'a> {
    pub formula: Formula<'a>,
    /// Rising parameters that must be looked at, so that no detail is missed.
    pub marks: Vec<f64>,
    /// The angle of the cant.
    pub roll: Option<Box<dyn Fn(f64) -> f64 + 'a>>,
    /// The points at the marks, from which a search starts.
    pub seeds: OnceCell<Vec<Seed>>,
}

pub(super) enum Formula<'a> {
    /// Nearly all splines are of this kind, which is quick to evaluate however often it is moved.
    Cubics(Cubics),
    Other(Box<dyn Fn(f64) -> (DVec3, DVec3) + 'a>),
}

impl Formula<'_> {
    /// The point and the derivative.
    #[inline(always)]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        match self {
            Self::Cubics(cubics) => cubics.evaluate(t),
            Self::Other(evaluate) => evaluate(t),
        }
    }
}

impl<'a> Basis<'a> {
    pub fn free(marks: Vec<f64>, evaluate: impl Fn(f64) -> (DVec3, DVec3) + 'a) -> Self {
        Self::from_formula(marks, Formula::Other(Box::new(evaluate)))
    }

    pub fn from_formula(marks: Vec<f64>, formula: Formula<'a>) -> Self {
        Self::Free(Rc::new(Free {
            formula,
            marks,
            roll: None,
            seeds: OnceCell::new(),
        }))
    }

    #[inline(always)]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        match self {
            Self::Line(start, end) => (
                if t == 1.0 {
                    *end
                } else {
                    *start + (*end - *start) * t
                },
                *end - *start,
            ),
            Self::Conic { centre, x, y } => {
                let (sin, cos) = t.sin_cos();
                (*centre + *x * cos + *y * sin, *y * cos - *x * sin)
            }
            Self::Free(free) => free.formula.evaluate(t),
        }
    }

    pub fn marks(&self) -> &[f64] {
        if let Self::Free(free) = self {
            &free.marks
        } else {
            &[]
        }
    }

    /// The length per unit of the parameter, if it is constant.
    pub fn speed(&self) -> Option<f64> {
        match self {
            Self::Line(start, end) => Some(start.distance(*end)),
            Self::Conic { x, y, .. } => {
                let size = x.length_squared();
                ((size - y.length_squared()).abs() + x.dot(*y).abs() <= 1e-9 * size)
                    .then(|| size.sqrt())
            }
            Self::Free(_) => None,
        }
    }
}

impl<'a> Piece<'a> {
    pub fn new(basis: Basis<'a>, from: f64, to: f64) -> Self {
        Self {
            basis,
            native: [from, to],
            range: [from.min(to), from.max(to)],
        }
    }

    /// Native units per unit of the track's parameter.
    #[inline]
    fn rate(&self) -> f64 {
        let span = self.range[1] - self.range[0];
        let native_span = self.native[1] - self.native[0];
        // It is nearly always 1, and dividing takes longer than the rest of finding a point.
        if span > 0.0 && span != native_span {
            native_span / span
        } else {
            1.0
        }
    }

    #[inline]
    pub fn to_native(&self, t: f64) -> f64 {
        if t == self.range[1] {
            self.native[1]
        } else {
            self.native[0] + (t - self.range[0]) * self.rate()
        }
    }

    pub fn to_track(&self, native: f64) -> f64 {
        if self.rate() == 0.0 {
            self.range[0]
        } else {
            self.range[0] + (native - self.native[0]) / self.rate()
        }
    }

    #[inline(always)]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        let (point, derivative) = self.basis.evaluate(self.to_native(t));
        (point, derivative * self.rate())
    }

    pub fn roll(&self, t: f64) -> f64 {
        let Basis::Free(free) = &self.basis else {
            return 0.0;
        };
        free.roll
            .as_ref()
            .map_or(0.0, |roll| roll(self.to_native(t)))
    }

    /// The basis's marks within the piece, in the track's parameter.
    pub fn marks(&self) -> Vec<f64> {
        probes(self.native[0], self.native[1], self.basis.marks())
            .iter()
            .map(|native| self.to_track(*native))
            .collect()
    }
}

impl<'a> Track<'a> {
    pub(super) fn single(piece: Piece<'a>) -> Self {
        Self {
            pieces: vec![piece],
            endless: false,
            measured: false,
        }
    }

    /// Lays the pieces' ranges end to end from 0.
    pub(super) fn rebased(mut self) -> Self {
        let mut start = 0.0;
        for piece in &mut self.pieces {
            piece.range = [start, start + piece.range[1] - piece.range[0]];
            start = piece.range[1];
        }
        self
    }

    pub fn range(&self) -> [f64; 2] {
        [
            self.pieces[0].range[0],
            self.pieces[self.pieces.len() - 1].range[1],
        ]
    }

    pub fn is_measured(&self) -> bool {
        self.measured
    }

    pub fn is_closed(&self) -> bool {
        let [start, end] = self.range();
        let [first, middle, last] = [start, start.midpoint(end), end].map(|t| self.evaluate(t).0);
        !self.endless && first.distance(last) < JOINED.max(1e-5 * first.distance(middle))
    }

    #[inline]
    pub(super) fn piece_at(&self, t: f64) -> &Piece<'a> {
        let before_last = &self.pieces[..self.pieces.len() - 1];
        &self.pieces[before_last.partition_point(|piece| piece.range[1] <= t)]
    }

    /// The point and the derivative. Beyond the range, the end pieces carry on.
    #[inline]
    pub fn evaluate(&self, t: f64) -> (DVec3, DVec3) {
        self.piece_at(t).evaluate(t)
    }

    /// The parameters at which pieces meet, with both ends.
    pub(in crate::geometry) fn breaks(&self) -> Vec<f64> {
        self.pieces
            .iter()
            .map(|piece| piece.range[0])
            .chain([self.range()[1]])
            .collect()
    }

    /// Parameters close enough together that no detail hides between them.
    pub(in crate::geometry) fn marks(&self) -> Vec<f64> {
        self.pieces.iter().flat_map(Piece::marks).collect()
    }

    pub(in crate::geometry) fn is_straight(&self) -> bool {
        matches!(
            self.pieces[..],
            [Piece {
                basis: Basis::Line(..),
                ..
            }]
        )
    }

    pub(in crate::geometry) fn reversed(mut self) -> Self {
        self.pieces.reverse();
        self.pieces
            .iter_mut()
            .for_each(|piece| piece.native.reverse());
        self.rebased()
    }

    /// The stretch `from..to`, which keeps its parameters. On a closed track it may cross the start.
    pub(in crate::geometry) fn slice(&self, from: f64, to: f64) -> Self {
        let cut = |piece: &Piece<'a>, from: f64, to: f64, shift: f64| Piece {
            basis: piece.basis.clone(),
            native: [piece.to_native(from - shift), piece.to_native(to - shift)],
            range: [from, to],
        };
        let [start, end] = self.range();
        let period = end - start;
        let least = 1e-10 * (to - from);
        let mut pieces = Vec::with_capacity(1);
        if let [
            only @ Piece {
                basis: Basis::Conic { .. },
                ..
            },
        ] = &self.pieces[..]
            && self.is_closed()
        {
            pieces.push(cut(only, from, to, 0.0));
        } else if !self.endless {
            let lap = ((from - start) / period).floor() * period;
            let wraps = (from < start || to > end) && self.is_closed();
            let shifts: &[f64] = if wraps { &[lap, lap + period] } else { &[0.0] };
            for &shift in shifts {
                let first = self
                    .pieces
                    .partition_point(|piece| piece.range[1] + shift <= from);
                for piece in self.pieces[first..]
                    .iter()
                    .take_while(|piece| piece.range[0] + shift < to)
                {
                    let from = from.max(piece.range[0] + shift);
                    let to = to.min(piece.range[1] + shift);
                    pieces.extend((to - from > least).then(|| cut(piece, from, to, shift)));
                }
            }
        }
        if pieces.is_empty() {
            pieces.push(cut(self.piece_at(from), from, to, 0.0));
        }
        Self {
            pieces,
            endless: false,
            measured: self.measured,
        }
    }

    /// As [`Self::slice`], but past the ends of an open track its end pieces continue along their own curves.
    pub(in crate::geometry) fn stretch(&self, from: f64, to: f64) -> Self {
        let mut stretch = self.slice(from, to);
        let [start, end] = stretch.range();
        if from < start - JOINED
            && let Some(first) = stretch.pieces.first_mut()
        {
            first.native[0] = first.to_native(from);
            first.range[0] = from;
        }
        if to > end + JOINED
            && let Some(last) = stretch.pieces.last_mut()
        {
            last.native[1] = last.to_native(to);
            last.range[1] = to;
        }
        stretch
    }

    /// The way from one parameter to another. `forward` picks the way round a closed track, once round at most.
    pub(in crate::geometry) fn between(&self, from: f64, to: f64, forward: bool) -> Self {
        if !self.is_closed() {
            return if from <= to {
                self.slice(from, to).rebased()
            } else {
                self.slice(to, from).reversed()
            };
        }
        let period = self.range()[1] - self.range()[0];
        let span = (if forward { to - from } else { from - to }).rem_euclid(period);
        // A whole turn written in degrees comes out a little long or short.
        let is_about_a_turn = (to - from).abs() > period / 2.0;
        let rounding = if is_about_a_turn { 1e-6 } else { 1e-12 };
        let whole = span < period * rounding;
        let span = if whole { period } else { span };
        if forward {
            self.slice(from, from + span).rebased()
        } else {
            self.slice(from - span, from).reversed()
        }
    }

    pub(in crate::geometry) fn transformed(mut self, transform: DAffine3) -> Self {
        let point = move |p| transform.transform_point3(p);
        let vector = move |v| transform.transform_vector3(v);
        for piece in &mut self.pieces {
            piece.basis = match piece.basis.clone() {
                Basis::Line(start, end) => Basis::Line(point(start), point(end)),
                Basis::Conic { centre, x, y } => Basis::Conic {
                    centre: point(centre),
                    x: vector(x),
                    y: vector(y),
                },
                Basis::Free(ref free) if let Formula::Cubics(cubics) = &free.formula => {
                    let moved = cubics.clone().transformed(transform);
                    Basis::from_formula(free.marks.clone(), Formula::Cubics(moved))
                }
                free => Basis::free(free.marks().to_vec(), move |t| {
                    let (here, slope) = free.evaluate(t);
                    (point(here), vector(slope))
                }),
            };
        }
        self
    }

    /// Replaces each piece by a function of it and of the track's parameter.
    pub(super) fn mapped(mut self, map: impl Fn(&Piece<'a>, f64) -> DVec3 + Clone + 'a) -> Self {
        for piece in &mut self.pieces {
            let source = piece.clone();
            let map = map.clone();
            let [from, to] = piece.range;
            let step = (1e-5 * (to - from)).max(1e-9);
            let evaluate = move |t: f64| {
                (
                    map(&source, t),
                    (map(&source, t + step) - map(&source, t - step)) / (2.0 * step),
                )
            };
            *piece = Piece::new(Basis::free(piece.marks(), evaluate), from, to);
        }
        self
    }

    /// How much of the parameter each piece takes, and whether that is an angle.
    pub fn spans(&self) -> impl Iterator<Item = (f64, bool)> {
        self.pieces.iter().map(|piece| {
            let is_angle = matches!(piece.basis, Basis::Conic { .. }) && !self.measured;
            (piece.range[1] - piece.range[0], is_angle)
        })
    }
}
