//! Reads swept solids, and the primitives, which are sweeps too.

use std::{
    f64::consts::{FRAC_PI_2, TAU},
    sync::Arc,
};

use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::geometry::{
    Brep, CrossSection, CurveShape, Face, Guide, Loop, Profile, ProfileShape, Shape, ShellKind,
    Sweep, SweepPath, frame_from_axes,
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
            name => {
                let guide = match name {
                    "IfcSurfaceCurveSweptAreaSolid" => {
                        Guide::Surface(Arc::new(self.surface(record.child(5)?)?))
                    }
                    "IfcFixedReferenceSweptAreaSolid" => {
                        self.direction(record, 5)?.map_or(Guide::Free, Guide::Fixed)
                    }
                    "IfcDirectrixDerivedReferenceSweptAreaSolid" => self
                        .direction(record, 5)?
                        .map_or(Guide::Free, Guide::Derived),
                    _ => return Err(record.unexpected("IfcSweptAreaSolid")),
                };
                SweepPath::Along {
                    directrix: self.directrix(record, 2)?,
                    guide,
                }
            }
        };
        let mut profile = self.profile(record.child(0)?)?;
        let end_profile = record
            .name()
            .ends_with("Tapered")
            .then(|| self.profile(record.child(4)?))
            .transpose()?;
        // A solid needs an area, whatever its profile calls itself.
        profile.outline_only = false;
        let end_profile = end_profile.map(|end| {
            Arc::new(Profile {
                outline_only: false,
                ..end
            })
        });
        Ok(Sweep {
            profile,
            end_profile,
            path,
            position: self.frame(record, 1)?,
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
        let mut disc_radii = [self.length(record, 1)?, self.optional_length(record, 2)?];
        if disc_radii[1] >= disc_radii[0] {
            self.note_no_hollow(record);
            disc_radii[1] = 0.0;
        }
        let [radius, inner_radius] = disc_radii;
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
        let (profiles, places) = if record.name() == "IfcSectionedSurface" {
            (2, 1)
        } else {
            (1, 2)
        };
        let (profiles, places) = (record.children(profiles)?, record.children(places)?);
        if profiles.len() != places.len() || profiles.is_empty() {
            return Err(record.fault("it needs one position for each cross-section"));
        }
        let first_profile = self.profile(profiles[0])?;
        let mut sections = Vec::new();
        for (profile, place) in profiles.iter().zip(places) {
            let (distance, frame) = if place.name() == "IfcAxis2PlacementLinear" {
                let (distance, offset) = self.distance_and_offset(place.child(0)?)?;
                let along = self.station(place.child(0)?)?.frame;
                let placed = self.linear_axes(place)?;
                // The profile's Y is the placement's Z, and its normal the placement's X.
                let [up, ahead] =
                    [placed.z_axis, placed.x_axis].map(|axis| along.matrix3.transpose() * axis);
                let to_section = |vector: DVec3| DVec3::new(vector.y, vector.z, vector.x);
                (
                    Some(distance),
                    frame_from_axes(
                        to_section(offset),
                        to_section(ahead),
                        to_section(up.cross(ahead)),
                    ),
                )
            } else {
                (None, self.axes(place)?)
            };
            let own = (profile.id != profiles[0].id)
                .then(|| self.profile(*profile))
                .transpose()?;
            sections.push(CrossSection {
                tags: self.profile_tags(*profile, own.as_ref().unwrap_or(&first_profile))?,
                profile: own,
                distance,
                frame,
            });
        }
        Ok(Sweep::new(
            first_profile,
            SweepPath::Sections {
                directrix: self.shared_curve(record, 0)?,
                sections,
            },
        ))
    }

    /// A CSG primitive or a bounding box.
    pub fn primitive(&mut self, record: Record<'a>) -> Read<Shape> {
        let position = match record.name() {
            "IfcBoundingBox" => DAffine3::from_translation(self.point(record.child(0)?)?),
            _ => self.frame(record, 0)?,
        };
        let size = |index: usize| match self.length(record, index)? {
            size if size > 0.0 => Ok(size),
            _ => Err(record.bad_attribute(index, "a positive length")),
        };
        let revolved = |profile: Profile| {
            Sweep::revolution(profile, TAU)
                .with_position(position * DAffine3::from_rotation_x(FRAC_PI_2))
        };
        Ok(Shape::Sweep(match record.name() {
            "IfcBlock" | "IfcBoundingBox" => {
                let (width, depth) = (size(1)?, size(2)?);
                let base = Profile::rectangle(width, depth)
                    .transformed(DAffine2::from_translation(DVec2::new(width, depth) / 2.0));
                Sweep::extrusion(base, size(3)?).with_position(position)
            }
            "IfcRightCircularCylinder" => {
                Sweep::extrusion(Profile::circle(size(2)?), size(1)?).with_position(position)
            }
            "IfcRightCircularCone" => revolved(Profile::polygon([
                DVec2::ZERO,
                DVec2::X * size(2)?,
                DVec2::Y * size(1)?,
            ])),
            "IfcSphere" => {
                let [south, equator, north] =
                    [-DVec3::Y, DVec3::X, DVec3::Y].map(|it| size(1).map(|radius| it * radius));
                let (south, north) = (south?, north?);
                let outer = CurveShape::Composite(vec![
                    CurveShape::Arc([south, equator?, north]),
                    CurveShape::Polyline(vec![north, south]),
                ]);
                revolved(
                    ProfileShape::Area {
                        outer,
                        voids: Vec::new(),
                    }
                    .into(),
                )
            }
            "IfcRectangularPyramid" => {
                let size = DVec3::new(size(1)?, size(2)?, size(3)?);
                let corners = [
                    DVec3::ZERO,
                    DVec3::X,
                    DVec3::ONE.with_z(0.0),
                    DVec3::Y,
                    DVec3::new(0.5, 0.5, 1.0),
                ];
                let mut brep = Brep {
                    vertices: corners
                        .map(|it| position.transform_point3(it * size))
                        .into(),
                    ..Brep::default()
                };
                let sides = (0..4).map(|side| Loop::polygon([side, (side + 1) % 4, 4]));
                brep.add_shell(
                    ShellKind::Outer,
                    sides
                        .chain([Loop::polygon([3, 2, 1, 0])])
                        .map(|side| Face::flat([side])),
                );
                return Ok(brep.into());
            }
            _ => return Err(record.unexpected("IfcCsgPrimitive3D")),
        }))
    }
}
