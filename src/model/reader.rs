//! What all geometry is read with: units, points, directions and frames. Units are converted here and nowhere else.

use std::{
    f64::consts::TAU,
    fmt::Display,
    sync::{Arc, Mutex, PoisonError, atomic::AtomicUsize},
};

use foldhash::HashMap;
use glam::{DAffine2, DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};

use super::{Record, Records, Units, record::Read, stations::Stations, styles::Styles};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{CurveShape, Mesher, ShapeError, Tolerance, frame_from_axes},
    limits::Limits,
};

/// A list of points or a curve with more parts than this is kept for others to use.
const WORTH_SHARING: usize = 256;
/// Directions whose dot product is nearer to zero are square to each other.
const SQUARE: f64 = 1e-9;

/// What the readers on all threads share.
pub(super) struct Source<'a> {
    pub records: Records<'a>,
    pub units: Units,
    pub limits: Limits,
    pub styles: Styles<'a>,
    /// How many parts of items all readers have read.
    pub visits: AtomicUsize,
    /// Long lists of points, which many face sets may share.
    point_lists: Mutex<HashMap<StepId, Arc<Vec<DVec3>>>>,
    /// Long curves, which many sweeps may share, each with the number of its parts.
    curves: Mutex<HashMap<StepId, (Arc<CurveShape>, usize)>>,
    /// Empty while they are being found.
    pub stations: Stations,
    /// The frame in which absolute placements are given.
    pub world: DAffine3,
}

impl<'a> Source<'a> {
    pub fn new(records: Records<'a>, units: Units, limits: Limits, styles: Styles<'a>) -> Self {
        Self {
            records,
            units,
            limits,
            styles,
            visits: AtomicUsize::new(0),
            point_lists: Mutex::default(),
            curves: Mutex::default(),
            stations: Stations::default(),
            world: DAffine3::IDENTITY,
        }
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader {
            source: self,
            notes: Vec::new(),
            trail: Default::default(),
            visits: 0,
        }
    }
}

/// Reads one item or one placement.
pub(super) struct Reader<'a> {
    pub source: &'a Source<'a>,
    pub notes: Vec<Diagnostic>,
    /// The records that are being read, outermost first.
    trail: smallvec::SmallVec<[StepId; 8]>,
    /// How many parts have been read, which is about how large the result is.
    pub visits: usize,
}

impl<'a> Reader<'a> {
    pub fn note(&mut self, record: Record, kind: DiagnosticKind, message: impl Display) {
        self.notes.push(Diagnostic::new(record.id, kind, message));
    }

    /// Accounts for parts of an item, since shared records can multiply a small file beyond any memory.
    pub fn spend(&mut self, record: Record, parts: usize) -> Read<()> {
        self.visits += parts;
        if self.visits > Limits::parts_for(self.source.limits.triangles_per_item) {
            return Err(record.fault(ShapeError::Limit("triangles_per_item")));
        }
        Ok(())
    }

    /// Reads a record that may lead back to itself.
    pub fn nested<T>(
        &mut self,
        record: Record,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        if self.trail.contains(&record.id) {
            return Err(record.fault("it is defined by a cycle of references"));
        } else if self.trail.len() >= self.source.limits.reference_depth as usize {
            return Err(record.fault(ShapeError::Limit("reference_depth")));
        }
        self.spend(record, 16)?;
        self.trail.push(record.id);
        let result = read(self);
        self.trail.pop();
        result
    }

    /// Runs geometry that reading depends on, such as finding a point on a curve.
    pub fn evaluate<T>(
        &self,
        record: Record,
        work: impl FnOnce(&mut Mesher) -> Result<T, ShapeError>,
    ) -> Read<T> {
        work(&mut Mesher::new(
            Tolerance::default(),
            self.source.limits,
            record.id,
        ))
        .map_err(|error| record.fault(error))
    }

    pub fn metres(&self) -> f64 {
        self.source.units.length
    }

    pub fn length(&self, record: Record, index: usize) -> Read<f64> {
        Ok(record.real(index)? * self.metres())
    }

    /// A length that is zero when it is unset.
    pub fn optional_length(&self, record: Record, index: usize) -> Read<f64> {
        Ok(record.optional_real(index)?.unwrap_or(0.0) * self.metres())
    }

    pub fn size(&self, record: Record, x: usize, y: usize) -> Read<DVec2> {
        Ok(DVec2::new(self.length(record, x)?, self.length(record, y)?))
    }

    /// The size of the unit that `angles` are in. It is guessed from them only if the file names none.
    pub fn radians(&mut self, record: Record, angles: &[f64]) -> f64 {
        self.source.units.angle.unwrap_or_else(|| {
            if angles.iter().all(|angle| angle.abs() <= TAU + 1e-2) {
                return 1.0;
            }
            self.note(
                record,
                DiagnosticKind::Warning,
                "the file names no unit of angle; these angles look like degrees",
            );
            1f64.to_radians()
        })
    }

    /// An angle that is zero when it is unset.
    pub fn angle(&mut self, record: Record, index: usize) -> Read<f64> {
        let angle = record.optional_real(index)?.unwrap_or(0.0);
        Ok(angle * self.radians(record, &[angle]))
    }

    #[inline]
    pub fn point(&mut self, record: Record<'a>) -> Read<DVec3> {
        if record.name() != "IfcCartesianPoint" {
            return self.derived_point(record);
        }
        let coordinates = record
            .attributes
            .first_triple()
            .ok_or_else(|| record.bad_attribute(0, "a list of finite numbers"));
        Ok(DVec3::from(coordinates?) * self.metres())
    }

    pub fn points(&mut self, record: Record<'a>, index: usize) -> Read<Vec<DVec3>> {
        let ids = record.ids(index)?;
        self.spend(record, ids.len())?;
        let mut points = Vec::with_capacity(ids.len());
        for id in ids {
            points.push(self.point(record.follow(id)?)?);
        }
        Ok(points)
    }

    pub fn point_list(&mut self, record: Record) -> Read<Arc<Vec<DVec3>>> {
        let cache = || {
            self.source
                .point_lists
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(known) = cache().get(&record.id) {
            return Ok(known.clone());
        } else if !record.is_a("IfcCartesianPointList") {
            return Err(record.unexpected("IfcCartesianPointList"));
        }
        let mut points = Vec::new();
        let listed = record
            .get(0)
            .each_triple(|point| points.push(DVec3::from(point) * self.metres()));
        listed.ok_or_else(|| record.bad_attribute(0, "a list of points"))?;
        points.shrink_to_fit();
        let points = Arc::new(points);
        if points.len() > WORTH_SHARING {
            cache().insert(record.id, points.clone());
        }
        Ok(points)
    }

    /// The curve in an attribute. A long one that an item uses directly is read once for all items.
    pub fn shared_curve(&mut self, owner: Record<'a>, index: usize) -> Read<Arc<CurveShape>> {
        let record = owner.child(index)?;
        // Deeper down, a known curve would slip past the limit on depth.
        if !self.trail.is_empty() {
            return self.curve(record).map(Arc::new);
        }
        let source = self.source;
        let cache = || source.curves.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache().get(&record.id).cloned();
        if let Some((curve, parts)) = known {
            self.spend(record, parts)?;
            return Ok(curve);
        }
        let visits_before = self.visits;
        let curve = Arc::new(self.curve(record)?);
        let parts = self.visits - visits_before;
        if parts > WORTH_SHARING {
            cache().insert(record.id, (curve.clone(), parts));
        }
        Ok(curve)
    }

    /// A unit vector, or `None` if the attribute is unset or has no length.
    pub fn direction(&mut self, owner: Record, index: usize) -> Read<Option<DVec3>> {
        let Some(record) = owner.optional_child(index)? else {
            return Ok(None);
        };
        if record.name() != "IfcDirection" {
            return Err(record.unexpected("IfcDirection"));
        }
        let direction = record
            .attributes
            .first_triple()
            .and_then(|ratios| DVec3::from(ratios).try_normalize());
        if direction.is_none() {
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the direction has no length, so the default is used",
            );
        }
        Ok(direction)
    }

    /// The placement in an attribute. An unset one is the identity.
    pub fn frame(&mut self, owner: Record<'a>, index: usize) -> Read<DAffine3> {
        owner
            .optional_child(index)?
            .map_or(Ok(DAffine3::IDENTITY), |record| self.axes(record))
    }

    pub fn axes(&mut self, record: Record<'a>) -> Read<DAffine3> {
        let (z, x) = match record.name() {
            "IfcAxis2Placement3D" => (self.direction(record, 1)?, self.direction(record, 2)?),
            "IfcAxis2Placement2D" => (None, self.direction(record, 1)?),
            "IfcAxis1Placement" => (self.direction(record, 1)?, None),
            "IfcAxis2PlacementLinear" => return self.linear_axes(record),
            _ => return Err(record.unexpected("IfcPlacement")),
        };
        let origin = record
            .optional_child(0)?
            .map(|point| self.point(point))
            .transpose()?;
        if origin.is_none() {
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the placement has no location, so the origin is used",
            );
        }
        if z.is_none() && x.is_none() {
            return Ok(DAffine3::from_translation(origin.unwrap_or_default()));
        }
        if z.zip(x).is_some_and(|(z, x)| z.cross(x).length() < 1e-9) {
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the placement's axes are parallel, so the default X is used",
            );
        }
        Ok(frame_from_axes(
            origin.unwrap_or_default(),
            z.unwrap_or(DVec3::Z),
            x.unwrap_or(DVec3::X),
        ))
    }

    /// A Cartesian transformation operator, which may scale and mirror.
    pub fn operator(&mut self, record: Record<'a>) -> Read<DAffine3> {
        if !record.is_a("IfcCartesianTransformationOperator") {
            return Err(record.unexpected("IfcCartesianTransformationOperator"));
        }
        let spatial = record.is_a("IfcCartesianTransformationOperator3D");
        let first = self.direction(record, 0)?;
        let second = self.direction(record, 1)?;
        let z = if spatial {
            self.direction(record, 4)?
        } else {
            None
        }
        .unwrap_or(DVec3::Z);
        let x = first
            .or(second.filter(|_| !spatial).map(|y| y.cross(z)))
            .unwrap_or(DVec3::X);
        let mut frame = frame_from_axes(self.point(record.child(2)?)?, z, x);
        let scale = record.optional_real(3)?.unwrap_or(1.0);
        let scale_at = |index: usize| record.optional_real(index).map(|own| own.unwrap_or(scale));
        let mut scales = if spatial {
            DVec3::new(scale, scale_at(5)?, scale_at(6)?)
        } else {
            DVec3::new(scale, scale_at(4)?, 1.0)
        };
        // In space the second axis defaults to Y, and not to the cross product, so that leaving it out can mirror.
        let y = second.or(spatial.then_some(DVec3::Y));
        if y.is_some_and(|y| y.dot(frame.y_axis) < -SQUARE) {
            scales.y = -scales.y;
        }
        frame.matrix3 *= DMat3::from_diagonal(scales);
        Ok(frame)
    }
}

/// What a transform does within the XY plane.
pub(super) fn in_plane(transform: DAffine3) -> DAffine2 {
    DAffine2::from_cols(
        transform.x_axis.xy(),
        transform.y_axis.xy(),
        transform.translation.xy(),
    )
}
