//! Meshes the faces of a B-rep together, and orients its shells.

use super::{
    Brep, Face, Loop, OrientedEdge, ShellKind, edges::Wire, face, loops::Boundary, sew::Wires,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, TriMesh,
        error::{Result, ShapeError, lookup, usable},
        mesh::Tag,
        surface::Patch,
    },
};

/// Loops that come close can cross where they are sampled coarsely. They are then sampled this much more densely.
const RETRIES: [f64; 2] = [3.0, 9.0];

struct Solid<'a> {
    brep: &'a Brep,
    wires: Wires<'a>,
    /// For each face with a surface, its patch. Empty if no face has one.
    patches: Vec<Option<Result<Patch<'a>>>>,
    boundary: Boundary,
    /// The wires of the faces that failed.
    suspects: Vec<u32>,
    first_error: Option<ShapeError>,
}

impl Brep {
    pub(in crate::geometry) fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        self.vertices
            .iter()
            .try_for_each(|vertex| usable(*vertex).map(drop))?;
        mesher.spend(self.faces.len())?;
        let (patches, boundary, suspects, first_error) = Default::default();
        let mut solid = Solid {
            brep: self,
            wires: Wires::new(self, mesher),
            patches,
            boundary,
            suspects,
            first_error,
        };
        solid.fit_edges(None, mesher)?;
        let notes = mesher.notes.len();
        let mut mesh = solid.mesh(mesher)?;
        for factor in RETRIES {
            let mut suspects = std::mem::take(&mut solid.suspects);
            suspects.sort_unstable();
            suspects.dedup();
            suspects.retain(|wire| {
                solid.wires.wires[*wire as usize]
                    .as_ref()
                    .is_ok_and(|wire| !wire.is_straight())
            });
            if suspects.is_empty() {
                break;
            }
            for wire in &suspects {
                solid.wires.wires[*wire as usize]
                    .iter_mut()
                    .try_for_each(|wire| wire.refine(factor, mesher))?;
            }
            solid.fit_edges(Some(&suspects), mesher)?;
            mesher.notes.truncate(notes);
            mesh = solid.mesh(mesher)?;
        }
        if solid.collapse_stray_circles(notes, mesher) {
            mesh = solid.mesh(mesher)?;
        }
        if mesh.triangles.is_empty() {
            return Err(solid
                .first_error
                .unwrap_or(ShapeError::Degenerate("the B-rep has no face with an area")));
        }
        Ok(mesh)
    }
}

impl<'a> Solid<'a> {
    /// Makes the patches, and adds the points that they need to the given wires, or to all.
    fn fit_edges(&mut self, only: Option<&[u32]>, mesher: &mut Mesher) -> Result<()> {
        for (index, face) in self
            .brep
            .faces
            .iter()
            .enumerate()
            .filter(|_| !self.brep.surfaces.is_empty())
        {
            let gathered = self.boundary.gather(self.brep, face, &self.wires);
            if only.is_none() {
                self.patches.push(face.surface.map(|surface| {
                    gathered?;
                    face::patch_for(
                        lookup(&self.brep.surfaces, surface, "surface")?,
                        &self.boundary,
                        mesher,
                    )
                }));
            }
            let Some(Ok(patch)) = self.patches[index]
                .as_ref()
                .filter(|it| it.as_ref().is_ok_and(|it| !it.is_flat()))
            else {
                continue;
            };
            for wire in self
                .boundary
                .wires
                .iter()
                .filter(|wire| only.is_none_or(|only| only.binary_search(wire).is_ok()))
            {
                self.wires.wires[*wire as usize]
                    .iter_mut()
                    .try_for_each(|wire| wire.fit(patch, mesher))?;
            }
        }
        Ok(())
    }

    /// Some exporters round a tiny arc to an edge from a vertex to itself, which reads as a whole circle. Where
    /// such a circle among other edges spoils a face, it is taken as a point. Returns whether there were any.
    fn collapse_stray_circles(&mut self, notes: usize, mesher: &mut Mesher) -> bool {
        if self.suspects.is_empty() {
            return false;
        }
        self.suspects.sort_unstable();
        let loops = self.brep.faces.iter().flat_map(|face| &face.bounds);
        let used = loops.filter_map(|bound| {
            if let Loop::Edges(edges) = &bound.path {
                Some(edges)
            } else {
                None
            }
        });
        let is_circle = |edge: &OrientedEdge| {
            let wire = self
                .wires
                .wires
                .get(edge.edge as usize)
                .and_then(|wire| wire.as_ref().ok());
            wire.is_some_and(|wire| wire.points.len() > 2 && wire.ends()[0] == wire.ends()[1])
        };
        // A rim is joined to the rest of its loop by a seam, which is used twice.
        let has_no_seam = |edges: &&Vec<OrientedEdge>| {
            edges.len() > 2
                && edges.iter().filter(|it| is_circle(it)).all(|circle| {
                    let at = edges.iter().position(|it| it == circle).unwrap_or(0);
                    edges[(at + 1) % edges.len()].edge
                        != edges[(at + edges.len() - 1) % edges.len()].edge
                })
        };
        let strays = used
            .filter(has_no_seam)
            .flatten()
            .filter(|it| is_circle(it) && self.suspects.binary_search(&it.edge).is_ok());
        let strays: Vec<usize> = strays.map(|it| it.edge as usize).collect();
        mesher
            .notes
            .truncate(if strays.is_empty() { usize::MAX } else { notes });
        for edge in &strays {
            self.wires.wires[*edge]
                .iter_mut()
                .for_each(|wire| *wire = Wire::straight(wire.ends()[0], wire.ends()[0]));
            let message = "the edge starts and ends at one vertex and crosses its loop, so it is taken as a point";
            mesher.note_on(self.brep.edges[*edge].id, DiagnosticKind::Repaired, message);
        }
        !strays.is_empty()
    }

    fn mesh(&mut self, mesher: &mut Mesher) -> Result<TriMesh> {
        let mut mesh = TriMesh {
            styles: self.brep.styles.clone(),
            ..TriMesh::default()
        };
        mesh.vertices.reserve(4 * self.brep.faces.len());
        mesh.triangles.reserve(2 * self.brep.faces.len());
        mesh.tags.reserve(2 * self.brep.faces.len());
        let (open, closed): (Vec<_>, Vec<_>) = self
            .brep
            .shells
            .iter()
            .partition(|shell| shell.kind == ShellKind::Open);
        // Sheets may close up between them, so they are oriented together.
        for shells in closed
            .chunks(1)
            .chain([&open[..]])
            .filter(|shells| !shells.is_empty())
        {
            let first = mesh.triangles.len();
            for index in shells.iter().flat_map(|shell| shell.faces.clone()) {
                self.add_face(
                    index,
                    lookup(&self.brep.faces, index, "face")?,
                    &mut mesh,
                    mesher,
                )?;
            }
            let found = mesh.orient(
                first,
                shells[0].kind == ShellKind::Void,
                shells[0].kind != ShellKind::Open,
            );
            if shells[0].kind != ShellKind::Open && mesh.triangles.len() > first {
                found.report(mesher);
            }
        }
        Ok(mesh)
    }

    /// Fails only when the whole item must: one bad face never costs the solid.
    fn add_face(
        &mut self,
        index: u32,
        face: &Face,
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<()> {
        let style = face
            .style
            .filter(|style| (*style as usize) < self.brep.styles.len());
        let tag = Tag {
            face: index,
            style: style.map_or(0, |style| style + 1),
        };
        let (vertices, triangles) = (mesh.vertices.len(), mesh.triangles.len());
        let gathered = self.boundary.gather(self.brep, face, &self.wires);
        let has_outline = gathered.is_ok() && !self.boundary.rings.points.is_empty();
        if self.boundary.repaired {
            mesher.note_on(
                face.id,
                DiagnosticKind::Repaired,
                "the face's edges are chained anew, as they did not connect",
            );
        }
        let result = gathered.and_then(|()| {
            mesher.spend(self.boundary.rings.points.len())?;
            let Some(surface) = face.surface else {
                return face::add_flat(face, None, &self.boundary, tag, mesh, mesher);
            };
            let surface = lookup(&self.brep.surfaces, surface, "surface")?;
            match self
                .patches
                .get(index as usize)
                .and_then(Option::as_ref)
                .map(Result::as_ref)
                .transpose()
                .map_err(Clone::clone)?
            {
                Some(patch) if !patch.is_flat() || face.bounds.is_empty() => {
                    face::curved(face, surface, patch, &self.boundary, tag, mesher)
                        .map(|part| mesh.append_unstyled(part))
                }
                patch => face::add_flat(face, patch, &self.boundary, tag, mesh, mesher),
            }
        });
        let Err(error) = result else { return Ok(()) };
        if error == ShapeError::Limit("triangles_per_item") {
            return Err(error);
        }
        if has_outline {
            mesh.vertices.truncate(vertices);
            mesh.triangles.truncate(triangles);
            mesh.tags.truncate(triangles);
            mesh.add_polygon(&self.boundary.rings, tag);
            mesh.close_against(triangles, &self.boundary.rings, tag);
            self.suspects.extend(&self.boundary.wires);
            let kind = if face.surface.is_some() {
                DiagnosticKind::Approximated
            } else {
                DiagnosticKind::Repaired
            };
            mesher.note_on(
                face.id,
                kind,
                format_args!("the face is filled from its boundary: {error}"),
            );
        } else {
            mesher.note_on(
                face.id,
                DiagnosticKind::Skipped,
                format_args!("the face is left out: {error}"),
            );
        }
        self.first_error.get_or_insert(error);
        Ok(())
    }
}
