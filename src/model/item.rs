//! Reads a representation item, by its class.

use std::sync::Arc;

use glam::DAffine3;

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::{Diagnostic, StepId},
    geometry::{CurveShape, Curves, Shape, Trim},
    slices::block_on,
};

pub(super) enum Geometry {
    Shape(Arc<Shape>),
    /// A representation map, and where it goes.
    Mapped(StepId, DAffine3),
    Nothing,
}

/// Classes that are shells of faces.
const BREPS: [&str; 6] = [
    "IfcFacetedBrep",
    "IfcFacetedBrepWithVoids",
    "IfcAdvancedBrep",
    "IfcAdvancedBrepWithVoids",
    "IfcShellBasedSurfaceModel",
    "IfcFaceBasedSurfaceModel",
];

/// Classes that draw as lines. Edges and vertices are the members and the joints of a structural model.
const LINEWORK: [&str; 7] = [
    "IfcCurve",
    "IfcSegment",
    "IfcPoint",
    "IfcCartesianPointList",
    "IfcVertexPoint",
    "IfcEdge",
    "IfcPath",
];

/// Other classes that are kept as items and draw nothing.
const UNDRAWN: [&str; 12] = [
    "IfcTextLiteral",
    "IfcAnnotationFillArea",
    "IfcLightSource",
    "IfcTopologicalRepresentationItem",
    "IfcStyledItem",
    "IfcPlacement",
    "IfcDirection",
    "IfcVector",
    "IfcPlanarExtent",
    "IfcDefinedSymbol",
    "IfcDraughtingCallout",
    "IfcAnnotationSurface",
];

impl<'a> Reader<'a> {
    pub async fn item(&mut self, record: Record<'a>) -> Read<Geometry> {
        let shape = match record.name() {
            "IfcMappedItem" => {
                let map = record.child(0)?;
                if map.name() != "IfcRepresentationMap" {
                    return Err(map.unexpected("IfcRepresentationMap"));
                }
                return Ok(Geometry::Mapped(
                    map.id,
                    self.operator(record.child(1)?)? * self.frame(map, 0)?,
                ));
            }
            "IfcBooleanResult" | "IfcBooleanClippingResult" | "IfcCsgSolid" => {
                self.boolean(record)?.into()
            }
            // The commonest solids need not wait for the tests below.
            "IfcExtrudedAreaSolid" | "IfcPolygonalFaceSet" | "IfcTriangulatedFaceSet" => {
                self.solid(record)?
            }
            name if BREPS.contains(&name) => self.brep(record).await?.into(),
            _ if record.is_a("IfcFace") || record.is_a("IfcConnectedFaceSet") => {
                self.brep(record).await?.into()
            }
            "IfcSectionedSurface" => self.sectioned(record)?.into(),
            _ if record.is_a("IfcSurface") => self.sheet(record)?.into(),
            _ if record.is_a("IfcGeometricSet") => self.set(record)?.into(),
            _ if LINEWORK.iter().any(|class| record.is_a(class)) => {
                let mut set = Curves::default();
                self.add_to_set(record, &mut set)?;
                set.into()
            }
            _ if UNDRAWN.iter().any(|class| record.is_a(class)) => return Ok(Geometry::Nothing),
            _ => self.solid(record)?,
        };
        Ok(Geometry::Shape(Arc::new(shape)))
    }

    /// An item that can be an operand of a boolean.
    pub fn solid(&mut self, record: Record<'a>) -> Read<Shape> {
        Ok(match record.name() {
            name if BREPS.contains(&name) => block_on(self.brep(record))?.into(),
            "IfcTriangulatedFaceSet"
            | "IfcTriangulatedIrregularNetwork"
            | "IfcPolygonalFaceSet" => self.face_set(record)?.into(),
            "IfcSweptDiskSolid" | "IfcSweptDiskSolidPolygonal" => self.swept_disk(record)?.into(),
            "IfcSectionedSpine" | "IfcSectionedSolidHorizontal" => self.sectioned(record)?.into(),
            _ if record.is_a("IfcSweptAreaSolid") => self.swept_area(record)?.into(),
            _ if record.is_a("IfcCsgPrimitive3D") || record.is_a("IfcBoundingBox") => {
                self.primitive(record)?
            }
            _ if record.is_a("IfcHalfSpaceSolid") => {
                return Err(record.fault("a half space has no end, and can only cut"));
            }
            _ => return Err(record.unexpected("IfcRepresentationItem")),
        })
    }

    fn set(&mut self, record: Record<'a>) -> Read<Curves> {
        let mut set = Curves::default();
        for id in record.ids(0)? {
            self.spend(record, 1)?;
            if let Err(fault) = record
                .follow(id)
                .and_then(|member| self.add_to_set(member, &mut set))
            {
                self.notes.push(Diagnostic::new(
                    fault.id,
                    fault.kind,
                    format_args!("{}; {id} is left out", fault.message),
                ));
            }
        }
        Ok(set)
    }

    fn add_to_set(&mut self, record: Record<'a>, set: &mut Curves) -> Read<()> {
        if record.is_a("IfcPoint") {
            set.points.push(self.point(record)?);
        } else if record.is_a("IfcCartesianPointList") {
            set.points.extend(self.point_list(record)?.iter());
        } else if record.is_a("IfcVertexPoint") {
            set.points.push(self.point(record.child(0)?)?);
        } else if record.is_a("IfcEdge") {
            set.curves.push(self.lone_edge(record)?);
        } else if record.is_a("IfcPath") {
            for edge in record.children(0)? {
                self.spend(record, 1)?;
                set.curves.push(self.lone_edge(edge)?);
            }
        } else if record.is_a("IfcSurface") {
            set.surfaces.push(self.sheet(record)?);
        } else if !UNDRAWN.iter().any(|class| record.is_a(class)) {
            set.curves.push(self.curve(record)?);
        }
        Ok(())
    }

    fn lone_edge(&mut self, used: Record<'a>) -> Read<CurveShape> {
        let edge = if used.name() == "IfcOrientedEdge" {
            used.child(2)?
        } else {
            used
        };
        let ends = [
            self.point(edge.child(0)?.child(0)?)?,
            self.point(edge.child(1)?.child(0)?)?,
        ];
        let carrier = if edge.name() == "IfcSubedge" {
            edge.child(2)?
        } else {
            edge
        };
        if carrier.name() != "IfcEdgeCurve" {
            return Ok(CurveShape::Polyline(ends.into()));
        }
        let basis = Arc::new(self.curve(carrier.child(2)?)?);
        Ok(CurveShape::Trimmed {
            basis,
            ends: ends.map(Trim::Point),
            forward: carrier.sense(3),
        })
    }
}
