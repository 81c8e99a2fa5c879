//! Reads the primitives of CSG, and bounding boxes. All but the pyramid become sweeps.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine2, DAffine3, DVec2, DVec3};

use super::{Record, reader::Reader, record::Read};
use crate::geometry::{
    Brep, CurveShape, Face, Loop, Profile, ProfileShape, Shape, ShellKind, Sweep,
};

impl<'a> Reader<'a> {
    pub fn primitive(&mut self, record: Record<'a>) -> Read<Shape> {
        let position = match record.name() {
            "IfcBoundingBox" => DAffine3::from_translation(self.point(record.child(0)?)?),
            _ => self.frame(record, 0)?,
        };
        let size = |index: usize| match self.length(record, index)? {
            size if size > 0.0 => Ok(size),
            _ => Err(record.bad_attribute(index, "a positive length")),
        };
        // A profile turns around its Y axis, and a primitive stands along Z.
        let revolved = |profile: Profile| {
            let upright = position * DAffine3::from_rotation_x(FRAC_PI_2);
            Sweep::revolution(profile, TAU).with_position(upright)
        };
        let sweep = match record.name() {
            "IfcBlock" | "IfcBoundingBox" => {
                let base = DVec2::new(size(1)?, size(2)?);
                let from_corner = DAffine2::from_translation(base / 2.0);
                let base = Profile::rectangle(base.x, base.y).transformed(from_corner);
                Sweep::extrusion(base, size(3)?).with_position(position)
            }
            "IfcRightCircularCylinder" => {
                Sweep::extrusion(Profile::circle(size(2)?), size(1)?).with_position(position)
            }
            "IfcRightCircularCone" => {
                let rim = DVec2::X * size(2)?;
                let apex = DVec2::Y * size(1)?;
                revolved(Profile::polygon([DVec2::ZERO, rim, apex]))
            }
            "IfcSphere" => revolved(half_disc(size(1)?)),
            "IfcRectangularPyramid" => {
                let size = DVec3::new(size(1)?, size(2)?, size(3)?);
                return Ok(pyramid(size, position).into());
            }
            _ => return Err(record.unexpected("IfcCsgPrimitive3D")),
        };
        Ok(sweep.into())
    }
}

fn half_disc(radius: f64) -> Profile {
    let [south, equator, north] = [-DVec3::Y, DVec3::X, DVec3::Y].map(|way| way * radius);
    let outer = CurveShape::Composite(vec![
        CurveShape::Arc([south, equator, north]),
        CurveShape::Polyline(vec![north, south]),
    ]);
    let voids = Vec::new();
    ProfileShape::Area { outer, voids }.into()
}

/// `position` is at a corner of its base.
fn pyramid(size: DVec3, position: DAffine3) -> Brep {
    const APEX: u32 = 4;
    const CORNERS: [DVec3; 5] = [
        DVec3::ZERO,
        DVec3::X,
        DVec3::new(1.0, 1.0, 0.0),
        DVec3::Y,
        DVec3::new(0.5, 0.5, 1.0),
    ];

    let vertices = CORNERS.map(|corner| position.transform_point3(corner * size));
    let mut brep = Brep {
        vertices: vertices.into_iter().collect(),
        ..Brep::default()
    };
    let sides = (0..4).map(|side| Loop::polygon([side, (side + 1) % 4, APEX]));
    let loops = sides.chain([Loop::polygon([3, 2, 1, 0])]);
    brep.add_shell(ShellKind::Outer, loops.map(|outline| Face::flat([outline])));
    brep
}
