//! Reads B-reps and surface models. Both are shells of faces.

use foldhash::HashMap;
use glam::Vec2;
use smallvec::SmallVec;

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{Bound, Brep, Edge, Face, Loop, OrientedEdge, Shell, ShellKind, TextureMap},
};

struct Builder<'r, 'a> {
    reader: &'r mut Reader<'a>,
    brep: Brep,
    /// The index of each point, vertex, edge and surface that has been read.
    known: HashMap<StepId, u32>,
}

impl<'a> Reader<'a> {
    pub fn brep(&mut self, record: Record<'a>) -> Read<Brep> {
        let mut builder = Builder {
            reader: self,
            brep: Brep::default(),
            known: HashMap::default(),
        };
        if record.is_a("IfcManifoldSolidBrep") {
            builder.shell(record.child(0)?, ShellKind::Outer)?;
            record
                .children(1)?
                .into_iter()
                .try_for_each(|void| builder.shell(void, ShellKind::Void))?;
        } else if record.is_a("IfcFace") {
            let face = builder.face(record)?;
            builder.add_texture_map(&face);
            builder.brep.add_shell(ShellKind::Open, [face]);
        } else {
            for shell in if record.is_a("IfcConnectedFaceSet") {
                vec![record]
            } else {
                record.children(0)?
            } {
                builder.shell(
                    shell,
                    if shell.name() == "IfcClosedShell" {
                        ShellKind::Outer
                    } else {
                        ShellKind::Open
                    },
                )?;
            }
        }
        let mut brep = builder.brep;
        brep.vertices.shrink_to_fit();
        brep.edges.shrink_to_fit();
        brep.surfaces.shrink_to_fit();
        Ok(brep)
    }
}

impl<'a> Builder<'_, 'a> {
    fn shell(&mut self, record: Record<'a>, kind: ShellKind) -> Read<()> {
        if !record.is_a("IfcConnectedFaceSet") {
            return Err(record.unexpected("IfcConnectedFaceSet"));
        }
        let (ids, first) = (record.ids(0)?, self.brep.faces.len() as u32);
        self.brep.faces.reserve(ids.len());
        self.brep.vertices.reserve(ids.len() + 2);
        self.known.reserve(ids.len() + 2);
        let shell_style = self.style_of(record.id);
        for id in ids {
            self.reader.spend(record, 2)?;
            match record.follow(id).and_then(|face| self.face(face)) {
                Ok(face) => {
                    self.add_texture_map(&face);
                    self.brep.faces.push(Face {
                        style: face.style.or(shell_style),
                        ..face
                    });
                }
                Err(fault) => self.reader.notes.push(Diagnostic::new(
                    fault.id,
                    fault.kind,
                    format_args!("{}; face {id} is left out", fault.message),
                )),
            }
        }
        self.brep.shells.push(Shell {
            kind,
            faces: first..self.brep.faces.len() as u32,
        });
        Ok(())
    }

    /// Adds the texture map, if any, of the face that is added next.
    fn add_texture_map(&mut self, face: &Face) {
        let Some(map) = self.reader.source.styles.texture_map(face.id) else {
            return;
        };
        let uv = |vertex: Record| {
            let [u, v, _] = vertex.attributes.first_triple()?;
            Some(Vec2::new(u as f32, v as f32))
        };
        let corners = match face.bounds.first().map(|bound| &bound.path) {
            Some(Loop::Polygon(corners)) => corners.len(),
            _ => 0,
        };
        let uvs: Vec<Vec2> = map.linked(1).map_while(uv).take(corners).collect();
        if uvs.is_empty() || uvs.len() < corners {
            let message = "the texture map does not have a vertex for each corner of a polygon";
            self.reader.note(map, DiagnosticKind::Skipped, message);
            return;
        }
        let face = self.brep.faces.len() as u32;
        self.brep.texture_maps.push(TextureMap { face, uvs });
    }

    fn style_of(&mut self, id: StepId) -> Option<u32> {
        let (style, styles) = (
            self.reader.source.styles.of_surface(id)?,
            &mut self.brep.styles,
        );
        Some(
            styles
                .iter()
                .position(|known| known == style)
                .unwrap_or_else(|| (styles.len(), styles.push(style.clone())).0) as u32,
        )
    }

    fn face(&mut self, record: Record<'a>) -> Read<Face> {
        record.preload_parts();
        let mut face = Face {
            surface: None,
            same_sense: true,
            bounds: SmallVec::new(),
            style: self.style_of(record.id),
            id: record.id,
        };
        match record.name() {
            "IfcFace" => {}
            "IfcAdvancedFace" | "IfcFaceSurface" => {
                face.same_sense = record.sense(2);
                match record.child(1).and_then(|surface| self.surface(surface)) {
                    Ok(surface) => face.surface = Some(surface),
                    Err(fault) => {
                        let message = format_args!(
                            "the face is filled from its boundary: {} {}",
                            fault.id, fault.message
                        );
                        self.reader
                            .note(record, DiagnosticKind::Approximated, message);
                    }
                }
            }
            _ => return Err(record.unexpected("IfcFace")),
        }
        for id in record.ids(0)? {
            let bound = record.follow(id)?;
            let at = if bound.name() == "IfcFaceOuterBound" {
                0
            } else {
                face.bounds.len()
            };
            face.bounds.insert(
                at,
                Bound {
                    path: self.path(bound.child(0)?)?,
                    forward: bound.sense(1),
                },
            );
        }
        Ok(face)
    }

    fn path(&mut self, record: Record<'a>) -> Read<Loop> {
        Ok(match record.name() {
            "IfcPolyLoop" => {
                let ids = record.ids(0)?;
                self.reader.spend(record, ids.len())?;
                let mut corners = SmallVec::with_capacity(ids.len());
                for id in ids {
                    corners.push(self.vertex(record, id)?);
                }
                Loop::Polygon(corners)
            }
            "IfcEdgeLoop" => Loop::Edges(record.read_children(0, |used| self.oriented_edge(used))?),
            "IfcVertexLoop" => Loop::Vertex(self.vertex(record, record.child(0)?.id)?),
            _ => return Err(record.unexpected("IfcLoop")),
        })
    }

    /// Reads a part once, however often it is used.
    #[inline]
    fn once(&mut self, id: StepId, add: impl FnOnce(&mut Self) -> Read<u32>) -> Read<u32> {
        if let Some(index) = self.known.get(&id) {
            return Ok(*index);
        }
        let index = add(self)?;
        self.known.insert(id, index);
        Ok(index)
    }

    #[inline]
    fn vertex(&mut self, user: Record<'a>, id: StepId) -> Read<u32> {
        self.once(id, |builder| {
            let record = user.follow(id)?;
            let point = builder.reader.point(if record.name() == "IfcVertexPoint" {
                record.child(0)?
            } else {
                record
            })?;
            Ok(builder.brep.add_vertex(point))
        })
    }

    fn surface(&mut self, record: Record<'a>) -> Read<u32> {
        self.once(record.id, |builder| {
            builder
                .reader
                .surface(record)
                .map(|surface| builder.brep.add_surface(surface))
        })
    }

    fn oriented_edge(&mut self, used: Record<'a>) -> Read<OrientedEdge> {
        self.reader.spend(used, 1)?;
        let (record, forward) = if used.name() == "IfcOrientedEdge" {
            (used.child(2)?, used.sense(3))
        } else {
            (used, true)
        };
        let edge = self.once(record.id, |builder| {
            if !record.is_a("IfcEdge") {
                return Err(record.unexpected("IfcEdge"));
            }
            let (start, end) = (
                builder.vertex(record, record.child(0)?.id)?,
                builder.vertex(record, record.child(1)?.id)?,
            );
            let carrier = if record.name() == "IfcSubedge" {
                record.child(2)?
            } else {
                record
            };
            let curve = (carrier.name() == "IfcEdgeCurve")
                .then(|| builder.reader.curve(carrier.child(2)?))
                .transpose();
            let curve = curve.unwrap_or_else(|fault| {
                let message = format_args!(
                    "the edge is taken as straight: {} {}",
                    fault.id, fault.message
                );
                builder
                    .reader
                    .note(record, DiagnosticKind::Repaired, message);
                None
            });
            builder.brep.edges.push(Edge {
                start,
                end,
                curve,
                same_sense: carrier.sense(3),
                id: record.id,
            });
            Ok(builder.brep.edges.len() as u32 - 1)
        })?;
        Ok(OrientedEdge { edge, forward })
    }
}
