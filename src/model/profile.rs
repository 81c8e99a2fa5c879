//! Reads profiles.

use glam::{DAffine2, DVec2, DVec3};

use super::{
    Record,
    reader::{Reader, in_plane},
    record::Read,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{CurveShape, Profile, ProfileShape},
};

impl<'a> Reader<'a> {
    pub fn profile(&mut self, record: Record<'a>) -> Read<Profile> {
        let mut profile = self.nested(record, |reader| reader.any_profile(record))?;
        profile.outline_only = record.get(0).is("CURVE");
        Ok(profile)
    }

    fn any_profile(&mut self, record: Record<'a>) -> Read<Profile> {
        let shape = match record.name() {
            "IfcArbitraryClosedProfileDef" | "IfcArbitraryProfileDefWithVoids" => {
                ProfileShape::Area {
                    outer: self.curve(record.child(2)?)?,
                    voids: self.curves(record, 3)?,
                }
            }
            "IfcArbitraryOpenProfileDef" => ProfileShape::Open(self.curve(record.child(2)?)?),
            "IfcCenterLineProfileDef" => ProfileShape::CenterLine {
                curve: self.curve(record.child(2)?)?,
                thickness: self.length(record, 3)?,
            },
            "IfcCompositeProfileDef" => {
                ProfileShape::Composite(record.read_children(2, |part| self.profile(part))?)
            }
            "IfcOpenCrossProfileDef" => self.open_cross_profile(record)?,
            _ => return self.placed_profile(record),
        };
        Ok(shape.into())
    }

    /// A profile that is moved in its plane: one that is derived from another, or a parameterised one.
    fn placed_profile(&mut self, record: Record<'a>) -> Read<Profile> {
        let profile = match record.name() {
            "IfcDerivedProfileDef" | "IfcMirroredProfileDef" => self.profile(record.child(2)?)?,
            _ => self.parameterised(record)?.into(),
        };
        let transform = match record.name() {
            "IfcDerivedProfileDef" => in_plane(self.operator(record.child(3)?)?),
            "IfcMirroredProfileDef" => DAffine2::from_scale(DVec2::new(-1.0, 1.0)),
            _ => in_plane(self.frame(record, 2)?),
        };
        Ok(profile.transformed(transform))
    }

    /// A line of stretches, each with a width and a slope.
    fn open_cross_profile(&mut self, record: Record<'a>) -> Read<ProfileShape> {
        let slopes = record.reals(4)?;
        let mut here = match record.optional_child(6)? {
            Some(start) => self.point(start)?,
            None => DVec3::ZERO,
        };
        let radians = self.radians(record, &slopes);
        let widths_are_horizontal = record.sense(2);
        let mut points = vec![here];
        for (width, slope) in record.reals(3)?.into_iter().zip(slopes) {
            let mut along = DVec2::from_angle(slope * radians);
            if widths_are_horizontal {
                along /= along.x.abs();
            }
            here += (along * width * self.metres()).extend(0.0);
            points.push(here);
        }
        Ok(ProfileShape::Open(CurveShape::Polyline(points)))
    }

    /// The tagged points of `profile`, which was read from `record`.
    pub fn profile_tags(
        &mut self,
        mut record: Record<'a>,
        profile: &Profile,
    ) -> Read<Vec<(DVec2, String)>> {
        while record.is_a("IfcDerivedProfileDef") {
            record = record.child(2)?;
        }
        let curve = record
            .linked(2)
            .find(|curve| curve.name() == "IfcIndexedPolyCurve");
        let (points, tags) = match (&profile.shape, curve) {
            (_, Some(curve)) if curve.child(0)?.get(1).is_list() => {
                let list = curve.child(0)?;
                (self.point_list(list)?.to_vec(), list.get(1))
            }
            (ProfileShape::Open(CurveShape::Polyline(points)), None) => {
                (points.clone(), record.get(5))
            }
            _ => return Ok(Vec::new()),
        };
        self.spend(record, points.len())?;
        let points = points
            .iter()
            .map(|point| profile.transform.transform_point2(point.truncate()));
        let tagged = points
            .zip(tags.items())
            .filter_map(|(point, tag)| Some((point, tag.text()?)));
        Ok(tagged.filter(|(_, tag)| !tag.is_empty()).collect())
    }

    pub fn note_no_hollow(&mut self, record: Record) {
        let message = "its walls leave no hollow, so it is taken as solid";
        self.note(record, DiagnosticKind::Repaired, message);
    }
}
