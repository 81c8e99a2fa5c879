//! The tolerances, limits and notes that go along while one shape is meshed.

use std::{
    any::Any,
    fmt::Display,
    panic::{AssertUnwindSafe, catch_unwind},
};

use bevy::{reflect::Reflect, tasks::futures_lite::FutureExt};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::error::{Result, ShapeError, positive};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    limits::Limits,
};

/// How closely a mesh follows curved geometry. Both bounds hold at once.
#[derive(Clone, Copy, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tolerance {
    /// How far the mesh may lie from the true shape, in metres.
    pub chord: f64,
    /// How far a curve may turn along one segment, in radians.
    pub angle: f64,
}

impl Tolerance {
    /// A chord tolerance in metres and an angle tolerance in radians.
    pub fn new(chord: f64, angle: f64) -> Self {
        Self { chord, angle }
    }

    /// How many segments a stretch needs that strays from its chord and turns by so much.
    pub(super) fn demand(self, deviation: f64, turn: f64) -> f64 {
        (deviation / self.chord).sqrt().max(turn / self.angle)
    }

    /// How many segments an arc needs.
    pub(super) fn arc_segments(self, radius: f64, sweep: f64) -> usize {
        let step = (2.0 * (1.0 - self.chord / radius).max(0.0).acos()).min(self.angle);
        // The margin keeps a quarter turn from gaining a segment through rounding.
        (sweep.abs() / step - 1e-6)
            .ceil()
            .clamp(1.0, u32::MAX.into()) as usize
    }

    /// The share of one direction, where the errors of two directions add up.
    pub(super) fn halved(self) -> Self {
        Self {
            chord: self.chord / 2.0,
            ..self
        }
    }
}

impl Default for Tolerance {
    fn default() -> Self {
        Self {
            chord: 0.005,
            angle: 15f64.to_radians(),
        }
    }
}

pub(crate) struct Mesher {
    pub tolerance: Tolerance,
    pub limits: Limits,
    /// The record that notes are about, unless they name a part of it.
    pub subject: StepId,
    pub notes: Vec<Diagnostic>,
    /// Whether the result depends on the tolerance.
    pub curved: bool,
    spent: usize,
    cut_work: usize,
    depth: u32,
}

impl Mesher {
    pub fn new(tolerance: Tolerance, limits: Limits, subject: StepId) -> Self {
        let tolerance = Tolerance {
            angle: tolerance.angle.clamp(f64::MIN, 2.0),
            ..tolerance
        };
        Self {
            tolerance,
            limits,
            subject,
            notes: Vec::new(),
            curved: false,
            spent: 0,
            cut_work: 0,
            depth: 0,
        }
    }

    /// The tolerance, for geometry that is curved.
    pub(super) fn curve_tolerance(&mut self) -> Result<Tolerance> {
        self.curved = true;
        positive(self.tolerance.chord, "chord tolerance")?;
        positive(self.tolerance.angle, "angle tolerance")?;
        Ok(self.tolerance)
    }

    pub fn note(&mut self, kind: DiagnosticKind, message: impl Display) {
        self.note_on(StepId(0), kind, message);
    }

    pub(super) fn note_on(&mut self, part: StepId, kind: DiagnosticKind, message: impl Display) {
        let note = Diagnostic::new(if part.0 == 0 { self.subject } else { part }, kind, message);
        if self.notes.last() != Some(&note) {
            self.notes.push(note);
        }
    }

    /// Accounts for triangles or curve points before they are made.
    pub(super) fn spend(&mut self, count: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(count);
        within(
            self.spent,
            self.limits.triangles_per_item,
            "triangles_per_item",
        )
    }

    pub(super) fn spend_on_cut(&mut self, work: usize) -> Result<()> {
        self.cut_work = self.cut_work.saturating_add(work);
        within(self.cut_work, self.limits.cut_work, "cut_work")
    }

    /// Runs `work` one level deeper in a recursive definition.
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend()?;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// As [`Self::nested`], for work that has pauses.
    pub(super) async fn nested_long<T>(
        &mut self,
        work: impl AsyncFnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.descend()?;
        let result = work(self).await;
        self.depth -= 1;
        result
    }

    fn descend(&mut self) -> Result<()> {
        within(
            self.depth as usize + 1,
            self.limits.reference_depth,
            "reference_depth",
        )?;
        self.spend(1)?;
        self.depth += 1;
        Ok(())
    }

    /// Runs `work` at another tolerance.
    pub(super) fn with_tolerance<T>(
        &mut self,
        tolerance: Tolerance,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.tolerance, tolerance);
        let result = work(self);
        self.tolerance = outer;
        result
    }
}

fn within(amount: usize, limit: u32, name: &'static str) -> Result<()> {
    if amount <= limit as usize {
        Ok(())
    } else {
        Err(ShapeError::Limit(name))
    }
}

/// Turns a panic into an error, so that it costs one item and not the app.
///
/// It is a net for bugs, and no input is known to need it. On the web a panic cannot be caught.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(error_of_panic)?
}

/// As [`guarded`], for work that has pauses.
pub(crate) async fn guarded_long<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let outcome = AssertUnwindSafe(work).catch_unwind().await;
    outcome.map_err(error_of_panic)?
}

fn error_of_panic(panic: Box<dyn Any + Send>) -> ShapeError {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    ShapeError::Internal(text.unwrap_or("panic").into())
}

/// Splits `from..to` until `demand` asks for at most one segment of each part, and pushes each part's end.
pub(super) fn subdivide(
    from: f64,
    to: f64,
    demand: &impl Fn(f64, f64) -> f64,
    ends: &mut Vec<f64>,
    mesher: &mut Mesher,
) -> Result<()> {
    // A cusp never settles, so the depth is bounded.
    let mut stack: SmallVec<[_; 16]> = smallvec![(from, to, 0)];
    while let Some((from, to, depth)) = stack.pop() {
        let wanted = if depth < 8 { demand(from, to) } else { 0.0 };
        if wanted > 1.0 + 1e-3 {
            let count = (wanted - 1e-3).ceil().min(1e3) as usize;
            mesher.spend(count)?;
            let at = |step: usize| {
                if step == count {
                    to
                } else {
                    from + (to - from) * step as f64 / count as f64
                }
            };
            stack.extend(
                (0..count)
                    .rev()
                    .map(|step| (at(step), at(step + 1), depth + 1)),
            );
        } else {
            ends.push(to);
        }
    }
    Ok(())
}

/// The ends and quarters of `from..to` in that order, with those of the sorted `marks` that lie between.
pub(super) fn probes(from: f64, to: f64, marks: &[f64]) -> SmallVec<[f64; 16]> {
    let [low, high] = [from.min(to), from.max(to)];
    let mut marks = marks[marks.partition_point(|mark| *mark <= low)..]
        .iter()
        .peekable();
    let mut probes = SmallVec::new();
    for step in 0..=4 {
        let quarter = low + (high - low) * f64::from(step) / 4.0;
        while let Some(mark) = marks.next_if(|mark| **mark < quarter.min(high)) {
            probes.push(*mark);
        }
        probes.push(quarter);
    }
    // Marks often fall on the quarters.
    if low < high {
        probes.dedup();
    }
    if from > to {
        probes.reverse();
    }
    probes
}

/// That of 17 degrees. Meshing mostly compares directions that are closer, and does so all the time.
const SMALL_TANGENT: f64 = 0.3;

/// A Padé approximant, which is within a few billionths up to [`SMALL_TANGENT`].
fn small_arctangent(tangent: f64) -> f64 {
    let square = tangent * tangent;
    tangent * (945.0 + square * (735.0 + square * 64.0))
        / (945.0 + square * (1050.0 + square * 225.0))
}

/// The angle between two directions, or zero if either has no length.
pub(super) fn angle_between(a: glam::DVec3, b: glam::DVec3) -> f64 {
    let sine = a.cross(b).length();
    let cosine = a.dot(b);
    if sine == 0.0 && cosine == 0.0 {
        0.0
    } else if sine < SMALL_TANGENT * cosine {
        small_arctangent(sine / cosine)
    } else {
        sine.atan2(cosine)
    }
}
