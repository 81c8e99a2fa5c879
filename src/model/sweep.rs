//! Reads swept solids.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3Swizzles};

use super::{Record, reader::Reader, record::Read};
use crate::geometry::{
    CrossSection, CurveShape, Guide, Profile, ProfileShape, Sweep, SweepPath, frame_from_axes,
};

impl<'a> Reader<'a> {
    pub fn swept_area(&mut self, record: Record<'a>) -> Read<Sweep> {
        let path = match record.name() {
            "IfcExtrudedAreaSolid" | "IfcExtrudedAreaSolidTapered" => SweepPath::Extrusion {
                direction: self.direction(record, 2)?.unwrap_or(DVec3::Z),
                depth: self.length(record, 3)?,
            },
            "IfcRevolvedAreaSolid" | "IfcRevolvedAreaSolidTapered" => {
                let axis = self.axes(record.child(2)?)?;
                SweepPath::Revolution {
                    origin: axis.translation,
                    axis: axis.z_axis,
                    angle: self.angle(record, 3)?,
                }
            }
            _ => {
                let guide = self.guide(record)?;
                let directrix = self.directrix(record, 2)?;
                SweepPath::Along { directrix, guide }
            }
        };
        let profile = self.area(record.child(0)?)?;
        let mut end_profile = None;
        if record.name().ends_with("Tapered") {
            end_profile = Some(Arc::new(self.area(record.child(4)?)?));
        }
        Ok(Sweep {
            profile,
            end_profile,
            path,
            position: self.frame(record, 1)?,
        })
    }

    /// A solid needs an area, whatever its profile calls itself.
    fn area(&mut self, record: Record<'a>) -> Read<Profile> {
        let mut profile = self.profile(record)?;
        profile.outline_only = false;
        Ok(profile)
    }

    fn guide(&mut self, solid: Record<'a>) -> Read<Guide> {
        Ok(match solid.name() {
            "IfcSurfaceCurveSweptAreaSolid" => {
                Guide::Surface(Arc::new(self.surface(solid.child(5)?)?))
            }
            "IfcFixedReferenceSweptAreaSolid" => {
                self.direction(solid, 5)?.map_or(Guide::Free, Guide::Fixed)
            }
            "IfcDirectrixDerivedReferenceSweptAreaSolid" => self
                .direction(solid, 5)?
                .map_or(Guide::Free, Guide::Derived),
            _ => return Err(solid.unexpected("IfcSweptAreaSolid")),
        })
    }

    pub fn swept_disk(&mut self, record: Record<'a>) -> Read<Sweep> {
        let mut directrix = self.directrix(record, 0)?;
        let radius = self.optional_length(record, 5)?;
        if radius > 0.0 {
            let points = directrix
                .sample(Default::default())
                .map_err(|error| record.fault(error))?;
            directrix = Arc::new(CurveShape::Filleted { points, radius });
        }
        let radius = self.length(record, 1)?;
        let mut inner_radius = self.optional_length(record, 2)?;
        if inner_radius >= radius {
            self.note_no_hollow(record);
            inner_radius = 0.0;
        }
        let disc = ProfileShape::Circle {
            radius,
            inner_radius,
        };
        Ok(Sweep::new(
            disc.into(),
            SweepPath::Along {
                directrix,
                guide: Guide::Free,
            },
        ))
    }

    pub fn sectioned(&mut self, record: Record<'a>) -> Read<Sweep> {
        // A surface lists its positions first, and a solid its profiles.
        let is_surface = record.name() == "IfcSectionedSurface";
        let profiles = record.children(if is_surface { 2 } else { 1 })?;
        let places = record.children(if is_surface { 1 } else { 2 })?;
        if profiles.len() != places.len() || profiles.is_empty() {
            return Err(record.fault("it needs one position for each cross-section"));
        }
        let first_profile = self.profile(profiles[0])?;
        let mut sections = Vec::new();
        for (profile, place) in profiles.iter().zip(places) {
            let (distance, frame) = self.section_place(place)?;
            let mut own = None;
            if profile.id != profiles[0].id {
                own = Some(self.profile(*profile)?);
            }
            sections.push(CrossSection {
                tags: self.profile_tags(*profile, own.as_ref().unwrap_or(&first_profile))?,
                profile: own,
                distance,
                frame,
            });
        }
        let directrix = self.shared_curve(record, 0)?;
        let path = SweepPath::Sections {
            directrix,
            sections,
        };
        Ok(Sweep::new(first_profile, path))
    }

    /// The `distance` and the `frame` of a [`CrossSection`].
    fn section_place(&mut self, place: Record<'a>) -> Read<(Option<f64>, DAffine3)> {
        if place.name() != "IfcAxis2PlacementLinear" {
            return Ok((None, self.axes(place)?));
        }
        let (distance, offset) = self.distance_and_offset(place.child(0)?)?;
        let along = self.station(place.child(0)?)?.frame;
        let placed = self.linear_axes(place)?;
        // The profile's Y is the placement's Z, and its normal the placement's X.
        let up = along.matrix3.transpose() * placed.z_axis;
        let ahead = along.matrix3.transpose() * placed.x_axis;
        let frame = frame_from_axes(offset.yzx(), ahead.yzx(), up.cross(ahead).yzx());
        Ok((Some(distance), frame))
    }
}
