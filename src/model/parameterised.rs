//! Reads the profiles that are given by their dimensions: rectangles, circles, steel sections and rails.

use glam::DVec3;

use super::{Record, reader::Reader, record::Read};
use crate::geometry::{CurveShape, Flange, ProfileShape};

/// The place of an attribute that a class does not have, which reads as unset.
const NONE: usize = usize::MAX;

impl<'a> Reader<'a> {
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

    pub fn parameterised(&mut self, record: Record<'a>) -> Read<ProfileShape> {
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
            "IfcRectangleHollowProfileDef" => self.hollow_rectangle(record)?,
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
            "IfcAsymmetricIShapeProfileDef" => self.asymmetric_i(record)?,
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
            "IfcCraneRailAShapeProfileDef" => Rail::type_a(length)?.shape(optional(5)?),
            "IfcCraneRailFShapeProfileDef" => Rail::type_f(length)?.shape(optional(5)?),
            _ => return Err(record.unexpected("IfcProfileDef")),
        })
    }

    fn hollow_rectangle(&mut self, record: Record) -> Read<ProfileShape> {
        let wall = self.length(record, 5)?;
        let size = self.size(record, 3, 4)?;
        if 2.0 * wall >= size.min_element() {
            self.note_no_hollow(record);
            let radius = self.optional_length(record, 7)?;
            return Ok(ProfileShape::Rectangle { size, radius });
        }
        Ok(ProfileShape::HollowRectangle {
            size,
            wall,
            inner_radius: self.optional_length(record, 6)?,
            outer_radius: self.optional_length(record, 7)?,
        })
    }

    fn asymmetric_i(&mut self, record: Record) -> Read<ProfileShape> {
        // IFC2X3 ends with the centre of gravity, where later schemas go on with edge radii and slopes.
        let is_ifc2x3 = record.attributes.items().count() == 12;
        let edge = if is_ifc2x3 { NONE } else { 11 };
        let bottom = self.flange(record, [3, 6, 7, edge, 12])?;
        let mut top = self.flange(record, [8, 9, 10, 13, 14])?;
        if record.get(9).is_unset() {
            top.thickness = bottom.thickness;
        }
        Ok(ProfileShape::I {
            depth: self.length(record, 4)?,
            web: self.length(record, 5)?,
            bottom,
            top,
        })
    }
}

/// A crane rail. It is symmetric, and stands on its base.
struct Rail {
    height: f64,
    web: f64,
    /// From the foot up to the web: widths, each with its height.
    base: [(f64, f64); 4],
    head_width: f64,
    /// How far down the head reaches at the web and at its side, in either order.
    head_depths: [f64; 2],
}

impl Rail {
    /// `length` reads an attribute.
    fn type_a(length: impl Fn(usize) -> Read<f64>) -> Read<Self> {
        let foot = length(4)?;
        let web = length(9)?;
        Ok(Self {
            height: length(3)?,
            web,
            base: [
                (foot, 0.0),
                (foot, length(11)?),
                (length(10)?, length(12)?),
                (web, length(13)?),
            ],
            head_width: length(6)?,
            head_depths: [length(7)?, length(8)?],
        })
    }

    fn type_f(length: impl Fn(usize) -> Read<f64>) -> Read<Self> {
        let head_width = length(4)?;
        let web = length(8)?;
        let foot_of_web = (web, length(10)?);
        Ok(Self {
            height: length(3)?,
            web,
            base: [
                (head_width, 0.0),
                (head_width, length(9)?),
                foot_of_web,
                foot_of_web,
            ],
            head_width,
            head_depths: [length(6)?, length(7)?],
        })
    }

    /// `radius` rounds the top corners of the head.
    fn shape(&self, radius: f64) -> ProfileShape {
        let [one, other] = self.head_depths;
        let neck = (self.web, self.height - one.max(other));
        let chin = (self.head_width, self.height - one.min(other));
        let top = (self.head_width, self.height);
        let right =
            |(width, height): (f64, f64)| DVec3::new(width / 2.0, height - self.height / 2.0, 0.0);
        let left = |(width, height): (f64, f64)| right((-width, height));

        let crown = CurveShape::Filleted {
            points: vec![right(chin), right(top), left(top), left(chin)],
            radius,
        };
        let side = self.base.into_iter().chain([neck, chin]);
        let rest = side.clone().rev().map(left).chain(side.map(right));
        ProfileShape::Area {
            outer: CurveShape::Composite(vec![crown, CurveShape::Polyline(rest.collect())]),
            voids: Vec::new(),
        }
    }
}
