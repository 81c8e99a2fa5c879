//! Where an extrusion or a revolution puts the profile. Paths along a curve are in `along` and `sections`.

use std::f64::consts::TAU;

use glam::{DAffine3, DMat3, DVec3};
use smallvec::SmallVec;

use super::{Station, Sweep, SweepPath, blend, loft};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, TriMesh,
        error::{Result, ShapeError, positive, usable},
        profile::Outline,
    },
};

/// An extrusion whose unit direction rises less than this stays in the plane of its profile.
const IN_PLANE: f64 = 1e-9;
/// A revolution that falls short of a full turn by less than this is one.
const NEARLY_FULL: f64 = 1e-5;
/// One that passes a full turn by more than this is reported.
const OVERFULL: f64 = 1e-3;
/// The sides of a taper that warp less than this are flat.
const NO_WARP: f64 = 1e-6;
const MOST_TWIST_STEPS: f64 = 256.0;

impl Sweep {
    /// The mesh before `position` is applied.
    pub(in crate::geometry) fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        match &self.path {
            SweepPath::Extrusion { direction, depth } => self.extrude(*direction, *depth, mesher),
            SweepPath::Revolution {
                origin,
                axis,
                angle,
            } => self.revolve(*origin, *axis, *angle, mesher),
            SweepPath::Along { directrix, guide } => self.follow(directrix, guide, mesher),
            SweepPath::Sections {
                directrix,
                sections,
            } => self.pass_through(directrix, sections, mesher),
        }
    }

    /// The outline at the start, and at the end if it differs.
    fn end_outlines(&self, mesher: &mut Mesher) -> Result<Vec<Outline>> {
        match &self.end_profile {
            Some(end) => blend::matched(&[&self.profile, end], &[], mesher),
            None => Ok(vec![self.profile.outline(mesher)?]),
        }
    }

    fn extrude(&self, direction: DVec3, depth: f64, mesher: &mut Mesher) -> Result<TriMesh> {
        let direction = direction.normalize_or_zero();
        let travel = usable(direction * positive(depth, "depth")?)?;
        let ends = self.end_outlines(mesher)?;
        if direction.z.abs() < IN_PLANE && ends[0].iter().any(|region| !region.cap.is_empty()) {
            return Err(ShapeError::Degenerate(
                "the direction of the extrusion lies in the plane of its profile",
            ));
        }
        let steps = twist_steps(&ends, mesher)?;
        let station =
            |share: f64| Station::new(DAffine3::from_translation(travel * share), direction);
        evenly(ends, steps, station, false, mesher)
    }

    fn revolve(
        &self,
        origin: DVec3,
        axis: DVec3,
        angle: f64,
        mesher: &mut Mesher,
    ) -> Result<TriMesh> {
        let axis = axis.try_normalize().ok_or(ShapeError::Degenerate(
            "the axis of revolution has no direction",
        ))?;
        if positive(angle.abs(), "angle")? > TAU + OVERFULL {
            mesher.note(
                DiagnosticKind::Repaired,
                "a revolution of more than a full turn is cut short",
            );
        }
        let full = angle.abs() > TAU - NEARLY_FULL;
        let angle = if full { TAU.copysign(angle) } else { angle };
        let tolerance = mesher.curve_tolerance()?.halved();
        let ends = mesher.with_tolerance(tolerance, |mesher| self.end_outlines(mesher))?;
        let nodes = ends
            .iter()
            .flatten()
            .flat_map(|region| &region.rings.points);
        let swings = nodes.map(|node| axis.cross(node.point.extend(0.0) - origin));
        let swing = swings
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
            .unwrap_or_default();
        let steps =
            tolerance.arc_segments(positive(swing.length(), "radius of revolution")?, angle);
        let station = |share: f64| {
            let turn = DMat3::from_axis_angle(axis, angle * share);
            let frame = DAffine3::from_mat3_translation(turn, origin - turn * origin);
            Station::new(frame, turn * swing.normalize() * angle.signum())
        };
        let steps = steps.max(twist_steps(&ends, mesher)?);
        let looped = full && ends.len() == 1;
        evenly(ends, steps, station, looped, mesher)
    }
}

/// How many steps a taper needs to follow its twisted sides.
pub(super) fn twist_steps(ends: &[Outline], mesher: &mut Mesher) -> Result<usize> {
    let [from, to] = ends else {
        return Ok(1);
    };
    let warp = blend::warp(from, to);
    let is_warped = warp > NO_WARP;
    if !is_warped {
        return Ok(1);
    }
    let steps = (warp / mesher.curve_tolerance()?.chord).ceil();
    Ok(steps.clamp(1.0, MOST_TWIST_STEPS) as usize)
}

pub(super) fn node_count(outline: &Outline) -> usize {
    outline.iter().map(|region| region.rings.points.len()).sum()
}

/// Lofts through `steps + 1` stations, while the outline goes from the first of `ends` to the last.
fn evenly(
    mut ends: Vec<Outline>,
    steps: usize,
    station_at: impl Fn(f64) -> Station,
    looped: bool,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let tapers = ends.len() > 1;
    // A taper has an outline of its own at each station.
    let cost_of_step = if tapers { node_count(&ends[0]) } else { 1 };
    mesher.spend(steps * cost_of_step)?;

    let share_at = |step: usize| step as f64 / steps as f64;
    let station = |step: usize| Station {
        outline: if tapers { step } else { 0 },
        ..station_at(share_at(step))
    };
    let stations: SmallVec<[Station; 2]> = (0..=steps).map(station).collect();
    if tapers {
        let blended = |step| blend::between(&ends[0], &ends[1], share_at(step));
        let middle: Vec<Outline> = (1..steps).map(blended).collect();
        ends.splice(1..1, middle);
    }
    loft(&ends, &stations, looped, mesher)
}
