//! The class of an item after edits, and the classes that each type of representation may hold.

use crate::{
    geometry::{
        Boolean, BooleanNode, Brep, Faces, Loop, Operator, Shape, ShellKind, Sweep, SweepPath,
    },
    model::Record,
    schema::{IfcClass, RepresentationType, Schema},
};

/// A shape as it is now, and what the file says of it. One made in code has nothing in the file.
#[derive(Clone, Copy)]
pub(super) struct Held<'a> {
    pub shape: Option<&'a Shape>,
    pub original: Option<&'a Shape>,
    pub record: Option<Record<'a>>,
}

impl Held<'_> {
    /// The file's class, unless an edit has made it another kind of shape.
    pub fn class(&self) -> Option<IfcClass> {
        let written = self.record.map(|record| record.class());
        let Some(shape) = self.shape else {
            return written;
        };
        if self
            .original
            .is_some_and(|original| std::ptr::eq(original, shape) || kind(original) == kind(shape))
        {
            return written;
        }
        Some(kind(shape).into())
    }

    /// Whether a representation of this type may hold it. What the schema cannot judge passes.
    pub fn suits(
        &self,
        class: &IfcClass,
        representation: &RepresentationType,
        schema: Schema,
    ) -> bool {
        use RepresentationType as Type;
        let any = |names: &[&str]| names.iter().any(|name| class.is_a(name));
        let is_old = schema == Schema::Ifc2x3;
        let is_curve_in = |wanted| {
            any(&["IfcCurve"])
                && self
                    .record
                    .and_then(dimensions)
                    .is_none_or(|own| own == wanted)
        };
        let has_surfaces =
            || matches!(self.shape, Some(Shape::Curves(set)) if !set.surfaces.is_empty());
        match representation {
            _ if !any(&["IfcRepresentationItem"]) => true,
            Type::Point => {
                any(&["IfcPoint"]) || schema >= Schema::Ifc4x3 && any(&["IfcCartesianPointList"])
            }
            Type::PointCloud => any(&["IfcCartesianPointList3D"]),
            Type::Curve => any(&["IfcCurve"]),
            Type::Curve2D => is_curve_in(2),
            Type::Curve3D => is_curve_in(3),
            Type::Segment => any(&["IfcSegment"]),
            Type::Surface | Type::Surface3D => any(&["IfcSurface"]),
            // The schema gives every surface three dimensions.
            Type::Surface2D => false,
            Type::SectionedSurface => any(&["IfcSectionedSurface"]),
            Type::FillArea => any(&["IfcAnnotationFillArea"]),
            Type::Text => any(&["IfcTextLiteral"]),
            Type::AdvancedSurface => any(&["IfcBSplineSurface"]),
            Type::Annotation2D => {
                any(&[
                    "IfcPoint",
                    "IfcCurve",
                    "IfcGeometricCurveSet",
                    "IfcAnnotationFillArea",
                    "IfcTextLiteral",
                ]) || is_old && any(&["IfcDefinedSymbol", "IfcDraughtingCallout"])
            }
            Type::GeometricSet => any(&["IfcGeometricSet", "IfcPoint", "IfcCurve", "IfcSurface"]),
            Type::GeometricCurveSet => {
                any(&["IfcGeometricSet", "IfcPoint", "IfcCurve"]) && !has_surfaces()
            }
            Type::Tessellation => any(&["IfcTessellatedItem"]),
            Type::SurfaceModel => any(&SURFACE_MODELS) || is_old && any(&["IfcFacetedBrep"]),
            Type::Other(name) if name == "SurfaceOrSolidModel" => {
                any(&SURFACE_MODELS) || any(&["IfcSolidModel"])
            }
            Type::SolidModel => any(&["IfcSolidModel"]),
            Type::SweptSolid if is_old => any(&["IfcSweptAreaSolid"]),
            Type::SweptSolid => matches!(
                class.name(),
                "IfcExtrudedAreaSolid" | "IfcRevolvedAreaSolid"
            ),
            Type::AdvancedSweptSolid if is_old => {
                any(&["IfcSurfaceCurveSweptAreaSolid", "IfcSweptDiskSolid"])
            }
            Type::AdvancedSweptSolid => any(&[
                "IfcSweptAreaSolid",
                "IfcSweptDiskSolid",
                "IfcSectionedSolidHorizontal",
            ]),
            Type::Csg => {
                any(&["IfcBooleanResult"]) || !is_old && any(&["IfcCsgPrimitive3D", "IfcCsgSolid"])
            }
            Type::Clipping => {
                any(&["IfcBooleanClippingResult"]) || !is_old && any(&["IfcCsgSolid"])
            }
            Type::Brep => any(&["IfcFacetedBrep"]),
            Type::AdvancedBrep => any(&["IfcManifoldSolidBrep"]),
            Type::BoundingBox => any(&["IfcBoundingBox"]),
            Type::SectionedSpine => any(&["IfcSectionedSpine"]),
            Type::LightSource => any(&["IfcLightSource"]),
            Type::MappedRepresentation => any(&["IfcMappedItem"]),
            _ => true,
        }
    }
}

/// Whether a representation of a type may hold items of a class.
pub(crate) fn may_hold(
    representation: &RepresentationType,
    class: &IfcClass,
    schema: Schema,
) -> bool {
    let any_item = Held {
        shape: None,
        original: None,
        record: None,
    };
    any_item.suits(class, representation, schema)
}

const SURFACE_MODELS: [&str; 3] = [
    "IfcTessellatedItem",
    "IfcShellBasedSurfaceModel",
    "IfcFaceBasedSurfaceModel",
];

/// The class that a shape would be written as.
fn kind(shape: &Shape) -> &'static str {
    match shape {
        Shape::Sweep(Sweep {
            path, end_profile, ..
        }) => match (path, end_profile) {
            (SweepPath::Extrusion { .. }, None) => "IfcExtrudedAreaSolid",
            (SweepPath::Extrusion { .. }, Some(_)) => "IfcExtrudedAreaSolidTapered",
            (SweepPath::Revolution { .. }, None) => "IfcRevolvedAreaSolid",
            (SweepPath::Revolution { .. }, Some(_)) => "IfcRevolvedAreaSolidTapered",
            (SweepPath::Along { .. }, _) => "IfcSurfaceCurveSweptAreaSolid",
            (SweepPath::Sections { .. }, _) => "IfcSectionedSpine",
        },
        Shape::Brep(brep)
            if brep
                .shells
                .iter()
                .any(|shell| shell.kind == ShellKind::Open) =>
        {
            "IfcShellBasedSurfaceModel"
        }
        Shape::Brep(brep) if is_faceted(brep) => "IfcFacetedBrep",
        Shape::Brep(_) => "IfcAdvancedBrep",
        Shape::FaceSet(set) if matches!(set.faces, Faces::Triangles(_)) => "IfcTriangulatedFaceSet",
        Shape::FaceSet(_) => "IfcPolygonalFaceSet",
        Shape::Boolean(boolean) if is_clipping(boolean) => "IfcBooleanClippingResult",
        Shape::Boolean(_) => "IfcBooleanResult",
        Shape::Curves(set) if !set.surfaces.is_empty() => "IfcGeometricSet",
        Shape::Curves(set) if set.points.is_empty() => "IfcCurve",
        Shape::Curves(set) if set.curves.is_empty() => "IfcPoint",
        Shape::Curves(_) => "IfcGeometricCurveSet",
    }
}

fn is_faceted(brep: &Brep) -> bool {
    let mut loops = brep.faces.iter().flat_map(|face| &face.bounds);
    brep.faces.iter().all(|face| face.surface.is_none())
        && loops.all(|bound| matches!(bound.path, Loop::Polygon(_)))
}

fn is_clipping(boolean: &Boolean) -> bool {
    boolean.nodes.iter().all(|node| match node {
        BooleanNode::Operation {
            operator,
            operands: [_, tool],
        } => {
            *operator == Operator::Difference
                && matches!(
                    boolean.nodes.get(*tool as usize),
                    Some(BooleanNode::HalfSpace(_))
                )
        }
        _ => true,
    })
}

/// Whether a curve is written in 2D or in 3D, which its first point or placement decides.
fn dimensions(mut record: Record) -> Option<usize> {
    const SPATIAL: [&str; 7] = [
        "IfcCartesianPointList3D",
        "IfcOffsetCurve3D",
        "IfcOffsetCurveByDistances",
        "IfcGradientCurve",
        "IfcSegmentedReferenceCurve",
        "IfcPcurve",
        "IfcSurfaceCurve",
    ];
    for _ in 0..64 {
        let next = match record.name() {
            "IfcCartesianPoint" => return Some(record.get(0).items().count()),
            "IfcCartesianPointList2D" | "IfcOffsetCurve2D" => return Some(2),
            "IfcPolynomialCurve" if !record.get(3).is_unset() => return Some(3),
            _ if SPATIAL.iter().any(|class| record.is_a(class)) => return Some(3),
            "IfcCurveSegment" => 4,
            _ if record.is_a("IfcCompositeCurveSegment") => 2,
            _ if record.is_a("IfcBSplineCurve") => 1,
            _ => 0,
        };
        record = record.linked(next).next()?;
    }
    None
}
