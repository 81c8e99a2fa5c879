//! Reads B-reps and surface models. Both are shells of faces.

use foldhash::HashMap;
use glam::Vec2;
use smallvec::SmallVec;

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{
        Bound, Brep, CurveShape, Edge, Face, Loop, OrientedEdge, Shell, ShellKind, TextureMap,
        find_or_add,
    },
    slices::yield_every,
};

const FACES_BETWEEN_PAUSES: usize = 256;

struct Builder<'r, 'a> {
    reader: &'r mut Reader<'a>,
    brep: Brep,
    /// The index of each point, vertex, edge and surface that has been read.
    known: HashMap<StepId, u32>,
}

impl<'a> Reader<'a> {
    pub async fn brep(&mut self, record: Record<'a>) -> Read<Brep> {
        let mut builder = Builder {
            reader: self,
            brep: Brep::default(),
            known: HashMap::default(),
        };
        builder.add(record).await?;
        let mut brep = builder.brep;
        brep.vertices.share();
        brep.edges.share();
        brep.surfaces.share();
        brep.faces.share();
        Ok(brep)
    }
}

impl<'a> Builder<'_, 'a> {
    /// Adds a solid, a lone face, a lone shell, or the shells of a surface model.
    async fn add(&mut self, record: Record<'a>) -> Read<()> {
        if record.is_a("IfcManifoldSolidBrep") {
            self.shell(record.child(0)?, ShellKind::Outer).await?;
            for void in record.children(1)? {
                self.shell(void, ShellKind::Void).await?;
            }
        } else if record.is_a("IfcFace") {
            let face = self.face(record)?;
            self.add_texture_map(&face);
            self.brep.add_shell(ShellKind::Open, [face]);
        } else if record.is_a("IfcConnectedFaceSet") {
            self.shell(record, kind_of(record)).await?;
        } else {
            for shell in record.children(0)? {
                self.shell(shell, kind_of(shell)).await?;
            }
        }
        Ok(())
    }

    async fn shell(&mut self, record: Record<'a>, kind: ShellKind) -> Read<()> {
        if !record.is_a("IfcConnectedFaceSet") {
            return Err(record.unexpected("IfcConnectedFaceSet"));
        }
        let ids = record.ids(0)?;
        let first = self.brep.faces.len() as u32;
        self.brep.faces.reserve(ids.len());
        self.brep.vertices.reserve(ids.len() + 2);
        self.known.reserve(ids.len() + 2);
        let shell_style = self.style_of(record.id);
        for id in ids {
            yield_every(FACES_BETWEEN_PAUSES, self.brep.faces.len()).await;
            self.reader.spend(record, 2)?;
            match record.follow(id).and_then(|face| self.face(face)) {
                Ok(face) => {
                    self.add_texture_map(&face);
                    self.brep.faces.push(Face {
                        style: face.style.or(shell_style),
                        ..face
                    });
                }
                Err(fault) => {
                    let message = format_args!("{}; face {id} is left out", fault.message);
                    let note = Diagnostic::new(fault.id, fault.kind, message);
                    self.reader.notes.push(note);
                }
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
        if let Some(map) = self.reader.source.styles.texture_map(face.id) {
            self.read_texture_map(map, face);
        }
    }

    fn read_texture_map(&mut self, map: Record<'a>, face: &Face) {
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
        let style = self.reader.source.styles.of_surface(id)?;
        Some(find_or_add(&mut self.brep.styles, &**style) as u32)
    }

    fn face(&mut self, record: Record<'a>) -> Read<Face> {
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
                face.surface = self.surface_of(record);
            }
            _ => return Err(record.unexpected("IfcFace")),
        }
        for id in record.ids(0)? {
            let listed = record.follow(id)?;
            let bound = Bound {
                path: self.path(listed.child(0)?)?,
                forward: listed.sense(1),
            };
            if listed.name() == "IfcFaceOuterBound" && !face.bounds.is_empty() {
                face.bounds.insert(0, bound);
            } else {
                face.bounds.push(bound);
            }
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
            let mut record = user.follow(id)?;
            if record.name() == "IfcVertexPoint" {
                record = record.child(0)?;
            }
            let point = builder.reader.point(record)?;
            Ok(builder.brep.add_vertex(point))
        })
    }

    /// `None` if the face has to do without.
    fn surface_of(&mut self, face: Record<'a>) -> Option<u32> {
        match face.child(1).and_then(|surface| self.surface(surface)) {
            Ok(surface) => Some(surface),
            Err(fault) => {
                let Diagnostic { id, message, .. } = *fault;
                let message = format_args!("the face is filled from its boundary: {id} {message}");
                self.reader
                    .note(face, DiagnosticKind::Approximated, message);
                None
            }
        }
    }

    fn surface(&mut self, record: Record<'a>) -> Read<u32> {
        self.once(record.id, |builder| {
            let surface = builder.reader.surface(record)?;
            Ok(builder.brep.add_surface(surface))
        })
    }

    fn oriented_edge(&mut self, used: Record<'a>) -> Read<OrientedEdge> {
        self.reader.spend(used, 1)?;
        let is_oriented = used.name() == "IfcOrientedEdge";
        let record = if is_oriented { used.child(2)? } else { used };
        Ok(OrientedEdge {
            edge: self.once(record.id, |builder| builder.add_edge(record))?,
            forward: !is_oriented || used.sense(3),
        })
    }

    fn add_edge(&mut self, record: Record<'a>) -> Read<u32> {
        if !record.is_a("IfcEdge") {
            return Err(record.unexpected("IfcEdge"));
        }
        let start = self.vertex(record, record.child(0)?.id)?;
        let end = self.vertex(record, record.child(1)?.id)?;
        let carrier = match record.name() {
            "IfcSubedge" => record.child(2)?,
            _ => record,
        };
        let curve = self.curve_of(record, carrier);
        self.brep.edges.push(Edge {
            start,
            end,
            curve,
            same_sense: carrier.sense(3),
            id: record.id,
        });
        Ok(self.brep.edges.len() as u32 - 1)
    }

    /// The curve of the edge that `edge` is, or is a part of. `None` if it is straight, or has to be taken so.
    fn curve_of(&mut self, edge: Record<'a>, carrier: Record<'a>) -> Option<CurveShape> {
        if carrier.name() != "IfcEdgeCurve" {
            return None;
        }
        match carrier.child(2).and_then(|curve| self.reader.curve(curve)) {
            Ok(curve) => Some(curve),
            Err(fault) => {
                let Diagnostic { id, message, .. } = *fault;
                let message = format_args!("the edge is taken as straight: {id} {message}");
                self.reader.note(edge, DiagnosticKind::Repaired, message);
                None
            }
        }
    }
}

fn kind_of(shell: Record) -> ShellKind {
    match shell.name() {
        "IfcClosedShell" => ShellKind::Outer,
        _ => ShellKind::Open,
    }
}
