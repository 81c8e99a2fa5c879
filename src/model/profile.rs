//! Reads profiles.

use glam::{DAffine2, DVec2};

use super::{
    Record,
    reader::{Reader, in_plane},
    record::Read,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{CurveShape, Flange, Profile, ProfileShape},
};

impl<'a> Reader<'a> {
    pub fn profile(&mut self, record: Record<'a>) -> Read<Profile> {
        let mut profile = self.nested(record, |reader| reader.any_profile(record))?;
        profile.outline_only = record.get(0).is("CURVE");
        Ok(profile)
    }

    fn any_profile(&mut self, record: Record<'a>) -> Read<Profile> {
        Ok(Profile::from(match record.name() {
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
            "IfcDerivedProfileDef" => {
                return Ok(self
                    .profile(record.child(2)?)?
                    .transformed(in_plane(self.operator(record.child(3)?)?)));
            }
            "IfcMirroredProfileDef" => {
                return Ok(self
                    .profile(record.child(2)?)?
                    .transformed(DAffine2::from_scale(DVec2::new(-1.0, 1.0))));
            }
            "IfcOpenCrossProfileDef" => self.open_cross_profile(record)?,
            _ => {
                return Ok(Profile::from(self.parameterised(record)?)
                    .transformed(in_plane(self.frame(record, 2)?)));
            }
        }))
    }

    fn open_cross_profile(&mut self, record: Record<'a>) -> Read<ProfileShape> {
        let (slopes, mut here) = (
            record.reals(4)?,
            record
                .optional_child(6)?
                .map(|it| self.point(it))
                .transpose()?
                .unwrap_or_default(),
        );
        let (radians, mut points) = (self.radians(record, &slopes), vec![here]);
        for (width, slope) in record.reals(3)?.into_iter().zip(slopes) {
            let along = DVec2::from_angle(slope * radians);
            here +=
                (along / if record.sense(2) { along.x.abs() } else { 1.0 } * width * self.metres())
                    .extend(0.0);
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

    /// A flange from the places of its width, thickness, fillet radius, edge radius and slope.
    fn flange(
        &mut self,
        record: Record,
        [width, thickness, fillet, edge, slope]: [usize; 5],
    ) -> Read<Flange> {
        Ok(Flange {
            width: self.optional_length(record, width)?,
            thickness: self.optional_length(record, thickness)?,
            fillet_radius: self.optional_length(record, fillet)?,
            edge_radius: self.optional_length(record, edge)?,
            slope: self.angle(record, slope)?,
        })
    }

    fn parameterised(&mut self, record: Record<'a>) -> Read<ProfileShape> {
        const NONE: usize = usize::MAX;
        let metres = self.metres();
        let length = |index: usize| record.real(index).map(|length| length * metres);
        let optional = |index: usize| {
            record
                .optional_real(index)
                .map(|length| length.unwrap_or(0.0) * metres)
        };
        Ok(match record.name() {
            "IfcRectangleProfileDef" | "IfcRoundedRectangleProfileDef" => ProfileShape::Rectangle {
                size: self.size(record, 3, 4)?,
                radius: optional(5)?,
            },
            "IfcRectangleHollowProfileDef" if 2.0 * length(5)? >= length(3)?.min(length(4)?) => {
                self.note_no_hollow(record);
                ProfileShape::Rectangle {
                    size: self.size(record, 3, 4)?,
                    radius: optional(7)?,
                }
            }
            "IfcRectangleHollowProfileDef" => ProfileShape::HollowRectangle {
                size: self.size(record, 3, 4)?,
                wall: length(5)?,
                inner_radius: optional(6)?,
                outer_radius: optional(7)?,
            },
            "IfcCircleProfileDef" => ProfileShape::Circle {
                radius: length(3)?,
                inner_radius: 0.0,
            },
            "IfcCircleHollowProfileDef" => {
                let radius = length(3)?;
                let inner_radius = (radius - length(4)?).max(0.0);
                if inner_radius == 0.0 {
                    self.note_no_hollow(record);
                }
                ProfileShape::Circle {
                    radius,
                    inner_radius,
                }
            }
            "IfcEllipseProfileDef" => ProfileShape::Ellipse {
                radii: self.size(record, 3, 4)?,
            },
            "IfcTrapeziumProfileDef" => ProfileShape::Trapezium {
                size: self.size(record, 3, 5)?,
                top: length(4)?,
                top_offset: length(6)?,
            },
            "IfcIShapeProfileDef" => {
                let flange = self.flange(record, [3, 6, 7, 8, 9])?;
                ProfileShape::I {
                    depth: length(4)?,
                    web: length(5)?,
                    bottom: flange,
                    top: flange,
                }
            }
            "IfcAsymmetricIShapeProfileDef" => {
                // IFC2X3 ends with the centre of gravity, where later schemas go on with edge radii and slopes.
                let edge = if record.attributes.items().count() == 12 {
                    NONE
                } else {
                    11
                };
                let (bottom, mut top) = (
                    self.flange(record, [3, 6, 7, edge, 12])?,
                    self.flange(record, [8, 9, 10, 13, 14])?,
                );
                top.thickness = if record.get(9).is_unset() {
                    bottom.thickness
                } else {
                    top.thickness
                };
                ProfileShape::I {
                    depth: length(4)?,
                    web: length(5)?,
                    bottom,
                    top,
                }
            }
            "IfcLShapeProfileDef" => {
                let width = if record.get(4).is_unset() { 3 } else { 4 };
                ProfileShape::L {
                    depth: length(3)?,
                    flange: self.flange(record, [width, 5, 6, 7, 8])?,
                }
            }
            "IfcTShapeProfileDef" => ProfileShape::T {
                depth: length(3)?,
                web: length(5)?,
                web_edge_radius: optional(9)?,
                web_slope: self.angle(record, 10)?,
                flange: self.flange(record, [4, 6, 7, 8, 11])?,
            },
            "IfcUShapeProfileDef" => ProfileShape::U {
                depth: length(3)?,
                web: length(5)?,
                flange: self.flange(record, [4, 6, 7, 8, 9])?,
            },
            "IfcZShapeProfileDef" => ProfileShape::Z {
                depth: length(3)?,
                web: length(5)?,
                flange: self.flange(record, [4, 6, 7, 8, NONE])?,
            },
            "IfcCShapeProfileDef" => ProfileShape::C {
                size: self.size(record, 4, 3)?,
                wall: length(5)?,
                girth: length(6)?,
                radius: optional(7)?,
            },
            // Each rail is given by widths at heights above its foot.
            "IfcCraneRailAShapeProfileDef" => {
                let (height, foot, head, web) = (length(3)?, length(4)?, length(6)?, length(9)?);
                let base = [
                    (foot, 0.0),
                    (foot, length(11)?),
                    (length(10)?, length(12)?),
                    (web, length(13)?),
                ];
                rail(
                    height,
                    base,
                    [
                        (web, height - length(7)?),
                        (head, height - length(8)?),
                        (head, height),
                    ],
                    optional(5)?,
                )
            }
            "IfcCraneRailFShapeProfileDef" => {
                let (height, head, web) = (length(3)?, length(4)?, length(8)?);
                let base = [
                    (head, 0.0),
                    (head, length(9)?),
                    (web, length(10)?),
                    (web, length(10)?),
                ];
                rail(
                    height,
                    base,
                    [
                        (web, height - length(6)?),
                        (head, height - length(7)?),
                        (head, height),
                    ],
                    optional(5)?,
                )
            }
            _ => return Err(record.unexpected("IfcProfileDef")),
        })
    }
}

fn rail(
    height: f64,
    base: [(f64, f64); 4],
    mut head: [(f64, f64); 3],
    radius: f64,
) -> ProfileShape {
    // Whichever way round the two depths of the head are given, the deeper one is at the web.
    (head[0].1, head[1].1) = (head[0].1.min(head[1].1), head[0].1.max(head[1].1));
    let corner = |sign: f64| {
        move |(width, y): (f64, f64)| glam::DVec3::new(sign * width / 2.0, y - height / 2.0, 0.0)
    };
    let crown = CurveShape::Filleted {
        points: head[1..]
            .iter()
            .copied()
            .map(corner(1.0))
            .chain([head[2], head[1]].map(corner(-1.0)))
            .collect(),
        radius,
    };
    let side: Vec<_> = base.into_iter().chain([head[0], head[1]]).collect();
    let rest = side
        .iter()
        .rev()
        .copied()
        .map(corner(-1.0))
        .chain(side.iter().copied().map(corner(1.0)));
    ProfileShape::Area {
        outer: CurveShape::Composite(vec![crown, CurveShape::Polyline(rest.collect())]),
        voids: Vec::new(),
    }
}
