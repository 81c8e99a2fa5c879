//! Points that are given by a distance along a curve.
//!
//! A railway has thousands of them on one alignment. So they are all found before anything else is read, curve by curve.

use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::{
    Record,
    reader::{Reader, Source},
    record::Read,
};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{Track, frame_from_axes, guarded},
    slices,
};

#[derive(Clone, Copy)]
pub(super) struct Station {
    /// How far along its curve it is.
    pub distance: f64,
    /// X is along the curve, Y to the left and Z up. The origin has the point's offsets.
    pub frame: DAffine3,
}

pub(super) type Stations = HashMap<StepId, Read<Station>>;

pub(super) async fn read_all(source: &Source<'_>, diagnostics: &mut Vec<Diagnostic>) -> Stations {
    let curve_of = |point: &Record| point.get(4).id();
    let mut points = source.records.all("IfcPointByDistanceExpression");
    points.sort_by_cached_key(curve_of);
    let read = |points: &&[Record]| {
        let mut reader = source.reader();
        let found = guarded(|| Ok(reader.stations(points)));
        let stations = match found.unwrap_or_else(|error| Err(points[0].fault(error))) {
            Ok(stations) => stations,
            Err(fault) => vec![Err(fault); points.len()],
        };
        (stations, reader.notes)
    };
    let by_curve = points.chunk_by(|one, other| curve_of(one) == curve_of(other));
    let by_curve: Vec<_> = by_curve.collect();
    let found = slices::map(&by_curve, 1, read).await;
    let (stations, notes): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    diagnostics.extend(notes.into_iter().flatten());
    let ids = points.iter().map(|point| point.id);
    ids.zip(stations.into_iter().flatten()).collect()
}

fn is_by_parameter(point: &Record) -> bool {
    point.get(0).has_type("IfcParameterValue")
}

impl<'a> Reader<'a> {
    pub fn station(&mut self, point: Record<'a>) -> Read<Station> {
        if point.name() != "IfcPointByDistanceExpression" {
            return Err(point.unexpected("IfcPointByDistanceExpression"));
        }
        match self.source.stations.get(&point.id) {
            Some(known) => known.clone(),
            // It defines a curve that other points lie on.
            None => self
                .nested(point, |reader| reader.stations(&[point]))?
                .remove(0),
        }
    }

    /// The stations of points that lie on one curve.
    fn stations(&mut self, points: &[Record<'a>]) -> Read<Vec<Read<Station>>> {
        let basis = points[0].child(4)?;
        let curve = self.curve(basis)?;
        let track = self.evaluate(basis, |mesher| Track::new(&curve, mesher))?;
        if !points.iter().all(is_by_parameter) {
            self.note_length_along_basis(basis, &track);
        }
        let measured = track.clone().by_length();
        let by_parameter = points.iter().filter(|point| is_by_parameter(point));
        let values: Vec<f64> = by_parameter
            .filter_map(|point| point.get(0).real())
            .collect();
        let parametrisation = (!values.is_empty())
            .then(|| self.parametrisation(basis, &curve, &values))
            .transpose()?;

        let station = |point: &Record| {
            let value = point.real(0)?;
            let (distance, frame) =
                match parametrisation.as_ref().filter(|_| is_by_parameter(point)) {
                    Some(parametrisation) => {
                        let t = parametrisation.on_track(value);
                        (track.distance_at(t), track.frame_at(t))
                    }
                    None => {
                        let distance = value * self.metres();
                        (distance, measured.frame_at(distance))
                    }
                };
            let frame = frame * DAffine3::from_translation(self.offset_from_curve(*point)?);
            Ok(Station { distance, frame })
        };
        Ok(points.iter().map(station).collect())
    }

    /// The offset ahead, to the left and up.
    fn offset_from_curve(&self, point: Record) -> Read<DVec3> {
        let [left, up, ahead] = [1, 2, 3].map(|index| self.optional_length(point, index));
        Ok(DVec3::new(ahead?, left?, up?))
    }

    /// The distance along, and the offset ahead, to the left and up.
    pub fn distance_and_offset(&mut self, point: Record<'a>) -> Read<(f64, DVec3)> {
        let is_by_length =
            point.name() == "IfcPointByDistanceExpression" && !is_by_parameter(&point);
        let distance = if is_by_length {
            self.length(point, 0)?
        } else {
            self.station(point)?.distance
        };
        Ok((distance, self.offset_from_curve(point)?))
    }

    pub fn linear_axes(&mut self, record: Record<'a>) -> Read<DAffine3> {
        let along = self.station(record.child(0)?)?.frame;
        let z = self.direction(record, 1)?.unwrap_or(along.z_axis);
        let x = self.direction(record, 2)?.unwrap_or(along.x_axis);
        Ok(frame_from_axes(along.translation, z, x))
    }
}
