//! Writes B-reps and surface models.
//!
//! One that is all polygons is faceted. In any other every face is an advanced face, so polygons
//! get a plane, and edges that they share with their neighbours.

use foldhash::HashMap;
use glam::DVec3;

use super::space::Space;
use crate::{
    diagnostic::StepId,
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{
        Bound, Brep, Face, Loop, OrientedEdge, Shell, ShellKind, Style, Surface, frame_from_axes,
    },
    step::{Argument, arguments},
};

struct BrepWriter<'w, 'a> {
    document: &'w mut Document<'a>,
    brep: &'w Brep,
    space: Space,
    /// The style of the item.
    look: Option<&'w Style>,
    is_faceted: bool,
    vertices: HashMap<u32, StepId>,
    surfaces: HashMap<u32, StepId>,
    curved_edges: HashMap<u32, StepId>,
    /// By their vertices, from the first to the last.
    straight_edges: HashMap<[u32; 2], StepId>,
}

fn member<'b, T>(list: &'b [T], index: u32, name: &str) -> Written<&'b T> {
    let found = list.get(index as usize);
    found.ok_or_else(|| Unfit(format!("there is no {name} with index {index}")))
}

fn surface_of<'b>(brep: &'b Brep, face: &Face) -> Option<&'b Surface> {
    brep.surfaces.get(face.surface? as usize)
}

fn is_polygonal(brep: &Brep, face: &Face) -> bool {
    matches!(surface_of(brep, face), None | Some(Surface::Plane { .. }))
        && (face.bounds.iter()).all(|bound| matches!(bound.path, Loop::Polygon(_)))
}

/// Twice the area of a ring, along its normal.
fn area_vector(ring: &[DVec3]) -> DVec3 {
    let fan = |side: &[DVec3]| (side[0] - ring[0]).cross(side[1] - ring[0]);
    ring.windows(2).map(fan).sum()
}

impl Document<'_> {
    pub(super) fn brep(
        &mut self,
        brep: &Brep,
        space: Space,
        look: Option<&Style>,
    ) -> Written<StepId> {
        let is_sheet = brep
            .shells
            .iter()
            .all(|shell| shell.kind == ShellKind::Open);
        if is_sheet && let Ok(id) = self.attempt(|document| document.whole_surface(brep, space)) {
            return Ok(id);
        }
        let writer = BrepWriter {
            document: self,
            brep,
            space,
            look,
            is_faceted: brep.faces.iter().all(|face| is_polygonal(brep, face)),
            vertices: HashMap::default(),
            surfaces: HashMap::default(),
            curved_edges: HashMap::default(),
            straight_edges: HashMap::default(),
        };
        writer.write()
    }

    /// A sheet of one face with no bounds is its surface, which can be an item by itself.
    pub(super) fn whole_surface(&mut self, brep: &Brep, space: Space) -> Written<StepId> {
        let surface = match &brep.faces[..] {
            [only] if only.bounds.is_empty() && only.style.is_none() => surface_of(brep, only),
            _ => None,
        };
        self.surface(surface.ok_or_else(|| Unfit::new("it has bounds"))?, space)
    }
}

impl BrepWriter<'_, '_> {
    fn write(mut self) -> Written<StepId> {
        let mut shells = Vec::new();
        for shell in &self.brep.shells {
            shells.extend(self.shell(shell)?.map(|id| (shell.kind, id)));
        }
        let of_kind = |wanted: ShellKind| -> Vec<StepId> {
            let shells = shells.iter().filter(|(kind, _)| *kind == wanted);
            shells.map(|(_, id)| *id).collect()
        };
        let solid = match self.is_faceted {
            true => "IfcFacetedBrep",
            false => "IfcAdvancedBrep",
        };
        let [outer, voids, open] =
            [ShellKind::Outer, ShellKind::Void, ShellKind::Open].map(of_kind);
        let document = self.document;
        match (&outer[..], &voids[..], &open[..]) {
            ([], [], []) => Err(Unfit::new("the B-rep has no face")),
            ([outer], [], []) => document.add(solid, arguments![*outer]),
            ([outer], _, []) => document.add(
                &format!("{solid}WithVoids"),
                arguments![*outer, voids.clone()],
            ),
            (_, [], _) => document.add(
                "IfcShellBasedSurfaceModel",
                arguments![[&outer[..], &open[..]].concat()],
            ),
            _ => Err(Unfit::new(
                "only a B-rep with one outer shell can have voids",
            )),
        }
    }

    /// `None` if it has no face.
    fn shell(&mut self, shell: &Shell) -> Written<Option<StepId>> {
        let mut faces = Vec::new();
        for index in shell.faces.clone() {
            faces.extend(self.face(index)?);
        }
        if faces.is_empty() {
            return Ok(None);
        }
        let class = match shell.kind {
            ShellKind::Open => "IfcOpenShell",
            ShellKind::Outer | ShellKind::Void => "IfcClosedShell",
        };
        self.document.add(class, arguments![faces]).map(Some)
    }

    /// `None` for a polygon that has shrunk to a line.
    fn face(&mut self, index: u32) -> Written<Option<StepId>> {
        let brep = self.brep;
        let face = member(&brep.faces, index, "face")?;
        let outer = self.outer_bound(face)?;
        let mut bounds = Vec::new();
        for (place, bound) in face.bounds.iter().enumerate() {
            let class = match outer == Some(place) {
                true => "IfcFaceOuterBound",
                false => "IfcFaceBound",
            };
            if let Some(path) = self.path(&bound.path)? {
                bounds.push(self.document.add(class, arguments![path, bound.forward])?);
            }
        }
        if bounds.is_empty() {
            if is_polygonal(brep, face) {
                return Ok(None);
            }
            bounds.push(self.bound_of_whole(face)?);
        }

        let id = if self.is_faceted {
            self.document.add("IfcFace", arguments![bounds])?
        } else {
            let (surface, same_sense) = match face.surface {
                Some(surface) => (self.surface(surface)?, face.same_sense),
                None => (self.plane(&face.bounds[outer.unwrap_or(0)])?, true),
            };
            let arguments = arguments![bounds, surface, same_sense];
            self.document.add("IfcAdvancedFace", arguments)?
        };
        let style = face.style.and_then(|style| brep.styles.get(style as usize));
        if let Some(style) = style {
            self.document.style_item(id, style, false)?;
        }
        if let Ok(found) = brep
            .texture_maps
            .binary_search_by_key(&index, |map| map.face)
        {
            let uvs = &brep.texture_maps[found].uvs;
            self.document.face_texture_map(id, uvs, style.or(self.look));
        }
        Ok(Some(id))
    }

    /// Which bound surrounds the others. On a surface that may close on itself, none need do so.
    fn outer_bound(&self, face: &Face) -> Written<Option<usize>> {
        if face.bounds.len() < 2 {
            let is_ring = |bound: &Bound| !matches!(bound.path, Loop::Vertex(_));
            return Ok(face.bounds.iter().position(is_ring));
        }
        let is_open = match surface_of(self.brep, face) {
            None | Some(Surface::Plane { .. }) => true,
            Some(Surface::BSpline(spline)) => {
                let net = &spline.control_points;
                net.first() != net.last() && net.iter().any(|row| row.first() != row.last())
            }
            Some(_) => false,
        };
        if !is_open {
            return Ok(None);
        }
        let areas = (face.bounds.iter()).map(|bound| Ok(area_vector(&self.ring(bound)?).length()));
        let areas = areas.collect::<Written<Vec<f64>>>()?;
        Ok((0..areas.len()).max_by(|one, other| areas[*one].total_cmp(&areas[*other])))
    }

    /// Points around a bound, in the order in which its face walks it.
    fn ring(&self, bound: &Bound) -> Written<Vec<DVec3>> {
        let mut points = Vec::new();
        match &bound.path {
            Loop::Vertex(_) => {}
            Loop::Polygon(corners) => {
                for corner in corners {
                    points.push(*member(&self.brep.vertices, *corner, "vertex")?);
                }
            }
            Loop::Edges(edges) => {
                for used in edges {
                    let sampled = self.brep.sample_edge(used.edge, self.document.tolerance);
                    let mut sampled = sampled.map_err(Unfit::new)?;
                    if !used.forward {
                        sampled.reverse();
                    }
                    points.append(&mut sampled);
                }
            }
        }
        if !bound.forward {
            points.reverse();
        }
        Ok(points)
    }

    fn plane(&mut self, outline: &Bound) -> Written<StepId> {
        let ring = self.ring(outline)?;
        let origin = ring.first().copied().unwrap_or_default();
        let frame = frame_from_axes(origin, area_vector(&ring), DVec3::X);
        self.document.surface(&Surface::Plane { frame }, self.space)
    }

    /// A face needs a bound, so all of a closed surface has one that is a single point.
    fn bound_of_whole(&mut self, face: &Face) -> Written<StepId> {
        let point = match surface_of(self.brep, face) {
            Some(Surface::Sphere { frame, radius }) => frame.transform_point3(DVec3::Z * *radius),
            Some(Surface::Torus {
                frame,
                major_radius,
                minor_radius,
            }) => frame.transform_point3(DVec3::X * (major_radius + minor_radius)),
            _ => return Err(Unfit::new("a face has no bounds")),
        };
        let document = &mut *self.document;
        let point = document.point(self.space, point)?;
        let vertex = document.add("IfcVertexPoint", arguments![point])?;
        let path = document.add("IfcVertexLoop", arguments![vertex])?;
        document.add("IfcFaceBound", arguments![path, true])
    }

    /// `None` if nothing of it has a length.
    fn path(&mut self, path: &Loop) -> Written<Option<StepId>> {
        let uses = match path {
            Loop::Vertex(vertex) => {
                let vertex = self.vertex(*vertex)?;
                let path = self.document.add("IfcVertexLoop", arguments![vertex]);
                return path.map(Some);
            }
            Loop::Polygon(corners) if self.is_faceted => return self.polygon(corners),
            Loop::Polygon(corners) => {
                let sides = corners.iter().zip(corners.iter().cycle().skip(1));
                let sides = sides.map(|(from, to)| self.straight_edge([*from, *to]));
                sides.collect::<Written<Vec<_>>>()?
            }
            Loop::Edges(edges) => {
                let uses = edges.iter().map(|used| self.edge(*used));
                uses.collect::<Written<Vec<_>>>()?
            }
        };
        let mut edges = Vec::new();
        for (edge, forward) in uses.into_iter().flatten() {
            let arguments = arguments![Argument::derived(), Argument::derived(), edge, forward];
            edges.push(self.document.add("IfcOrientedEdge", arguments)?);
        }
        if edges.is_empty() {
            return Ok(None);
        }
        self.document
            .add("IfcEdgeLoop", arguments![edges])
            .map(Some)
    }

    fn polygon(&mut self, corners: &[u32]) -> Written<Option<StepId>> {
        let points = corners.iter().map(|corner| self.point(*corner));
        let mut points = points.collect::<Written<Vec<_>>>()?;
        points.dedup();
        if points.first() == points.last() {
            points.pop();
        }
        if points.len() < 3 {
            return Ok(None);
        }
        self.document
            .add("IfcPolyLoop", arguments![points])
            .map(Some)
    }

    fn point(&mut self, vertex: u32) -> Written<StepId> {
        let point = member(&self.brep.vertices, vertex, "vertex")?;
        self.document.point(self.space, *point)
    }

    fn vertex(&mut self, vertex: u32) -> Written<StepId> {
        if let Some(known) = self.vertices.get(&vertex) {
            return Ok(*known);
        }
        let point = self.point(vertex)?;
        let id = self.document.add("IfcVertexPoint", arguments![point])?;
        self.vertices.insert(vertex, id);
        Ok(id)
    }

    fn surface(&mut self, index: u32) -> Written<StepId> {
        if let Some(known) = self.surfaces.get(&index) {
            return Ok(*known);
        }
        let surface = member(&self.brep.surfaces, index, "surface")?;
        let id = self.document.surface(surface, self.space)?;
        self.surfaces.insert(index, id);
        Ok(id)
    }

    /// An edge, and whether it is walked forwards. A straight one of no length is left out.
    fn edge(&mut self, used: OrientedEdge) -> Written<Option<(StepId, bool)>> {
        let edge = member(&self.brep.edges, used.edge, "edge")?;
        let Some(curve) = &edge.curve else {
            return self.straight_edge(match used.forward {
                true => [edge.start, edge.end],
                false => [edge.end, edge.start],
            });
        };
        if let Some(known) = self.curved_edges.get(&used.edge) {
            return Ok(Some((*known, used.forward)));
        }
        let [start, end] = [self.vertex(edge.start)?, self.vertex(edge.end)?];
        let curve = self.document.curve(curve, self.space)?;
        let arguments = arguments![start, end, curve, edge.same_sense];
        let id = self.document.add("IfcEdgeCurve", arguments)?;
        self.curved_edges.insert(used.edge, id);
        Ok(Some((id, used.forward)))
    }

    fn straight_edge(&mut self, [from, to]: [u32; 2]) -> Written<Option<(StepId, bool)>> {
        for (ends, forward) in [([from, to], true), ([to, from], false)] {
            if let Some(known) = self.straight_edges.get(&ends) {
                return Ok(Some((*known, forward)));
            }
        }
        if from == to {
            return Ok(None);
        }
        let points = vec![self.point(from)?, self.point(to)?];
        let line = self.document.add("IfcPolyline", arguments![points])?;
        let arguments = arguments![self.vertex(from)?, self.vertex(to)?, line, true];
        let id = self.document.add("IfcEdgeCurve", arguments)?;
        self.straight_edges.insert([from, to], id);
        Ok(Some((id, true)))
    }
}
