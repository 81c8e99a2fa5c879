//! Writes profiles.

use glam::{DAffine2, DAffine3, DVec3};

use super::space::{Space, is_rigid, is_sheared};
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{Flange, Profile, ProfileShape},
    schema::Schema,
    step::{Argument, arguments},
};

fn in_space(transform: DAffine2) -> DAffine3 {
    let [x, y, origin] = [transform.x_axis, transform.y_axis, transform.translation]
        .map(|column| column.extend(0.0));
    DAffine3::from_cols(x, y, DVec3::Z, origin)
}

/// Whether sweeping a profile gives a surface.
pub(super) fn is_outline(profile: &Profile) -> bool {
    profile.outline_only || matches!(profile.shape, ProfileShape::Open(_))
}

impl Document<'_> {
    pub(super) fn profile(&mut self, profile: &Profile) -> Written<StepId> {
        if let Some(kept) = self.precedent.profile(profile) {
            return Ok(kept);
        }
        let kind = if is_outline(profile) { "CURVE" } else { "AREA" };
        let (class, own) = self.profile_attributes(profile)?;
        let mut arguments = arguments![Argument::enumeration(kind), Argument::Unset];
        arguments.extend(own);
        self.add_shared(class, arguments)
    }

    /// Its class, and what follows its type and its name.
    fn profile_attributes(&mut self, profile: &Profile) -> Written<(&'static str, Vec<Argument>)> {
        let transform = in_space(profile.transform);
        let space = Space::FLAT.then(transform);
        let is_drawn = matches!(
            profile.shape,
            ProfileShape::Area { .. } | ProfileShape::Open(_)
        );
        let is_in_place = is_rigid(transform) || is_drawn && is_sheared(transform);
        Ok(match &profile.shape {
            ProfileShape::Composite(parts) => {
                let mut parts = parts
                    .iter()
                    .map(|part| part.clone().transformed(profile.transform));
                if parts.len() == 1
                    && let Some(only) = parts.next()
                {
                    return self.profile_attributes(&only);
                }
                let parts = parts.map(|part| self.profile(&part));
                let parts = parts.collect::<Written<Vec<_>>>()?;
                ("IfcCompositeProfileDef", arguments![parts])
            }
            _ if !is_in_place => {
                let mut parent = profile.clone();
                parent.transform = DAffine2::IDENTITY;
                let arguments = arguments![self.profile(&parent)?, self.operator(transform, true)?];
                ("IfcDerivedProfileDef", arguments)
            }
            ProfileShape::Area { outer, voids } => {
                let outer = self.curve(outer, space)?;
                let mut holes = Vec::new();
                for void in voids {
                    let written = self.curve(void, space);
                    holes.extend(self.or_skip(written, "a void of its profile"));
                }
                match holes.is_empty() {
                    true => ("IfcArbitraryClosedProfileDef", arguments![outer]),
                    false => ("IfcArbitraryProfileDefWithVoids", arguments![outer, holes]),
                }
            }
            ProfileShape::Open(curve) => {
                let curve = self.bounded_curve(curve, space)?;
                ("IfcArbitraryOpenProfileDef", arguments![curve])
            }
            ProfileShape::CenterLine { curve, thickness } => {
                let curve = self.bounded_curve(curve, space)?;
                (
                    "IfcCenterLineProfileDef",
                    arguments![curve, self.length(*thickness)],
                )
            }
            shape => {
                let (class, mut sizes) = self.parameters(shape)?;
                sizes.insert(0, self.axes(Space::FLAT, transform)?.into());
                (class, sizes)
            }
        })
    }

    /// The class of a parameterised profile, and what follows its position.
    fn parameters(&self, shape: &ProfileShape) -> Written<(&'static str, Vec<Argument>)> {
        let size = |metres: f64| Argument::from(self.length(metres));
        let optional = |metres: f64| Argument::from(self.optional_length(metres));
        let slope = |radians: f64| Argument::from(self.optional_angle(radians));
        let flange = |flange: Flange| {
            [
                size(flange.width),
                size(flange.thickness),
                optional(flange.fillet_radius),
                optional(flange.edge_radius),
                slope(flange.slope),
            ]
        };
        Ok(match *shape {
            ProfileShape::Rectangle {
                size: sides,
                radius: 0.0,
            } => ("IfcRectangleProfileDef", vec![size(sides.x), size(sides.y)]),
            ProfileShape::Rectangle {
                size: sides,
                radius,
            } => (
                "IfcRoundedRectangleProfileDef",
                vec![size(sides.x), size(sides.y), size(radius)],
            ),
            ProfileShape::HollowRectangle {
                size: sides,
                wall,
                inner_radius,
                outer_radius,
            } => (
                "IfcRectangleHollowProfileDef",
                vec![
                    size(sides.x),
                    size(sides.y),
                    size(wall),
                    optional(inner_radius),
                    optional(outer_radius),
                ],
            ),
            ProfileShape::Circle {
                radius,
                inner_radius: 0.0,
            } => ("IfcCircleProfileDef", vec![size(radius)]),
            ProfileShape::Circle {
                radius,
                inner_radius,
            } => (
                "IfcCircleHollowProfileDef",
                vec![size(radius), size(radius - inner_radius)],
            ),
            ProfileShape::Ellipse { radii } => {
                ("IfcEllipseProfileDef", vec![size(radii.x), size(radii.y)])
            }
            ProfileShape::Trapezium {
                size: sides,
                top,
                top_offset,
            } => (
                "IfcTrapeziumProfileDef",
                vec![size(sides.x), size(top), size(sides.y), size(top_offset)],
            ),
            ProfileShape::I {
                depth,
                web,
                bottom,
                top,
            } => {
                let [width, thickness, fillet, edge, taper] = flange(bottom);
                let mut sizes = vec![width, size(depth), size(web), thickness, fillet];
                if top == bottom {
                    sizes.extend([edge, taper]);
                    return Ok(("IfcIShapeProfileDef", sizes));
                }
                // IFC2X3 has the centre of gravity in the place of this radius.
                if self.schema() == Schema::Ifc2x3 && bottom.edge_radius != 0.0 {
                    return Err(Unfit::new("an I in IFC2X3 has sharp edges"));
                }
                let [width, thickness, fillet, top_edge, top_taper] = flange(top);
                sizes.extend([width, thickness, fillet, edge, taper, top_edge, top_taper]);
                ("IfcAsymmetricIShapeProfileDef", sizes)
            }
            ProfileShape::L { depth, flange: leg } => {
                let sizes = [size(depth)].into_iter().chain(flange(leg));
                ("IfcLShapeProfileDef", sizes.collect())
            }
            ProfileShape::T {
                depth,
                web,
                web_edge_radius,
                web_slope,
                flange: top,
            } => {
                let [width, thickness, fillet, edge, taper] = flange(top);
                let mut sizes = vec![size(depth), width, size(web), thickness, fillet, edge];
                sizes.extend([optional(web_edge_radius), slope(web_slope), taper]);
                ("IfcTShapeProfileDef", sizes)
            }
            ProfileShape::U {
                depth,
                web,
                flange: both,
            } => {
                let [width, thickness, fillet, edge, taper] = flange(both);
                let sizes = vec![
                    size(depth),
                    width,
                    size(web),
                    thickness,
                    fillet,
                    edge,
                    taper,
                ];
                ("IfcUShapeProfileDef", sizes)
            }
            ProfileShape::Z {
                depth,
                web,
                flange: both,
            } => {
                let [width, thickness, fillet, edge, _] = flange(both);
                let sizes = vec![size(depth), width, size(web), thickness, fillet, edge];
                ("IfcZShapeProfileDef", sizes)
            }
            ProfileShape::C {
                size: sides,
                wall,
                girth,
                radius,
            } => (
                "IfcCShapeProfileDef",
                vec![
                    size(sides.y),
                    size(sides.x),
                    size(wall),
                    size(girth),
                    optional(radius),
                ],
            ),
            _ => return Err(Unfit::new("the profile has no parameters")),
        })
    }
}
