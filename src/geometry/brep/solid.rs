//! Meshes the faces of a B-rep together, and orients its shells.

use super::{Brep, Face, ShellKind, face, loops::Boundary, sew::Wires};
use crate::{
    DiagnosticKind,
    geometry::{
        Mesher, TriMesh,
        error::{Result, ShapeError, lookup, usable},
        mesh::{Rings, Tag},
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
        self.vertices.iter().try_for_each(|vertex| usable(*vertex).map(drop))?;
        mesher.spend(self.faces.len())?;
        let (patches, boundary, suspects, first_error) = Default::default();
        let mut solid = Solid { brep: self, wires: Wires::new(self, mesher), patches, boundary, suspects, first_error };
        solid.fit_edges(None, mesher)?;
        let notes = mesher.notes.len();
        let mut mesh = solid.mesh(mesher)?;
        for factor in RETRIES {
            let mut suspects = std::mem::take(&mut solid.suspects);
            suspects.sort_unstable();
            suspects.dedup();
            suspects.retain(|wire| solid.wires.wires[*wire as usize].as_ref().is_ok_and(|wire| !wire.is_straight()));
            if suspects.is_empty() {
                break;
            }
            for wire in &suspects {
                solid.wires.wires[*wire as usize].iter_mut().try_for_each(|wire| wire.refine(factor, mesher))?;
            }
            solid.fit_edges(Some(&suspects), mesher)?;
            mesher.notes.truncate(notes);
            mesh = solid.mesh(mesher)?;
        }
        if mesh.triangles.is_empty() {
            return Err(solid.first_error.unwrap_or(ShapeError::Degenerate("the B-rep has no face with an area")));
        }
        Ok(mesh)
    }
}

impl<'a> Solid<'a> {
    /// Makes the patches, and adds the points that they need to the given wires, or to all.
    fn fit_edges(&mut self, only: Option<&[u32]>, mesher: &mut Mesher) -> Result<()> {
        for (index, face) in self.brep.faces.iter().enumerate().filter(|_| !self.brep.surfaces.is_empty()) {
            let gathered = self.boundary.gather(self.brep, face, &self.wires);
            if only.is_none() {
                self.patches.push(face.surface.map(|surface| {
                    gathered?;
                    face::patch_for(lookup(&self.brep.surfaces, surface, "surface")?, &self.boundary, mesher)
                }));
            }
            let Some(Ok(patch)) = self.patches[index].as_ref().filter(|it| it.as_ref().is_ok_and(|it| !it.is_flat()))
            else {
                continue;
            };
            for wire in
                self.boundary.wires.iter().filter(|wire| only.is_none_or(|only| only.binary_search(wire).is_ok()))
            {
                self.wires.wires[*wire as usize].iter_mut().try_for_each(|wire| wire.fit(patch, mesher))?;
            }
        }
        Ok(())
    }

    fn mesh(&mut self, mesher: &mut Mesher) -> Result<TriMesh> {
        let mut mesh = TriMesh { styles: self.brep.styles.clone(), ..TriMesh::default() };
        mesh.vertices.reserve(4 * self.brep.faces.len());
        mesh.triangles.reserve(2 * self.brep.faces.len());
        mesh.tags.reserve(2 * self.brep.faces.len());
        let (open, closed): (Vec<_>, Vec<_>) = self.brep.shells.iter().partition(|shell| shell.kind == ShellKind::Open);
        // Sheets may close up between them, so they are oriented together.
        for shells in closed.chunks(1).chain([&open[..]]).filter(|shells| !shells.is_empty()) {
            let first = mesh.triangles.len();
            for index in shells.iter().flat_map(|shell| shell.faces.clone()) {
                self.add_face(index, lookup(&self.brep.faces, index, "face")?, &mut mesh, mesher)?;
            }
            let found = mesh.orient(first, shells[0].kind == ShellKind::Void, shells[0].kind != ShellKind::Open);
            if shells[0].kind != ShellKind::Open && mesh.triangles.len() > first {
                found.report(mesher);
            }
        }
        Ok(mesh)
    }

    /// Fails only when the whole item must: one bad face never costs the solid.
    fn add_face(&mut self, index: u32, face: &Face, mesh: &mut TriMesh, mesher: &mut Mesher) -> Result<()> {
        let style = face.style.filter(|style| (*style as usize) < self.brep.styles.len());
        let tag = Tag { face: index, style: style.map_or(0, |style| style + 1) };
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
            fill_boundary(&self.boundary.rings, tag, mesh);
            self.suspects.extend(&self.boundary.wires);
            let kind = if face.surface.is_some() { DiagnosticKind::Approximated } else { DiagnosticKind::Repaired };
            mesher.note_on(face.id, kind, format_args!("the face is filled from its boundary: {error}"));
        } else {
            mesher.note_on(face.id, DiagnosticKind::Skipped, format_args!("the face is left out: {error}"));
        }
        self.first_error.get_or_insert(error);
        Ok(())
    }
}

/// Spans rings with flat triangles that use every side of them, so that the shell stays closed.
fn fill_boundary(rings: &Rings<glam::DVec3>, tag: Tag, mesh: &mut TriMesh) {
    let (base, first) = (mesh.vertices.len() as u32, mesh.triangles.len());
    if mesh.add_polygon(rings, tag) {
        return;
    }
    let mut start = base;
    let mut sides = Vec::new();
    for count in rings.iter().map(|ring| ring.len() as u32) {
        sides.extend((0..count).map(|corner| [start + corner, start + (corner + 1) % count]));
        start += count;
    }
    mesh.fill_gaps(first, sides, tag);
}
