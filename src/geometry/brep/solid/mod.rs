//! Meshes the faces of a B-rep together, and orients its shells.
//!
//! Loops that cross are untangled, and a face that cannot be meshed on its surface is filled from its boundary, so that
//! the shell stays closed. The edges of such faces are sampled more densely, and the faces beside those edges
//! are meshed again.

mod faces;

use std::cell::OnceCell;

use faces::CurvedFace;

use super::{
    Bound, Brep, Face, Loop, OrientedEdge, Shell, ShellKind, edges::SampledEdge, face,
    loops::Boundary, sew::SampledEdges,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, Surface, TriMesh,
        error::{Result, ShapeError, lookup, usable},
        surface::Patch,
    },
    slices::{yield_every, yield_if_large},
};

/// Loops that come close can cross where they are sampled coarsely. They are then sampled this much more densely.
const RETRY_DENSITIES: [f64; 2] = [3.0, 9.0];

/// A curved face can take a millisecond.
const FACES_BETWEEN_PAUSES: usize = 32;

struct Solid<'a> {
    brep: &'a Brep,
    edges: SampledEdges<'a>,
    /// For each face with a surface, its patch. Empty if no face has one.
    patches: Vec<Option<Result<Patch<'a>>>>,
    /// For each face with a patch, its mesh from an earlier attempt, if its edges are still the same.
    curved_faces: Vec<Option<CurvedFace>>,
    /// The boundary of the face that is being worked on.
    boundary: Boundary,
    /// The edges of the faces that failed.
    suspects: Vec<u32>,
    /// The edges of the faces whose chords cross.
    coarse: Vec<u32>,
    /// Whether the shell that is being meshed is a sheet.
    is_in_sheet: bool,
    sheets_close_up: OnceCell<bool>,
    first_error: Option<ShapeError>,
}

impl Brep {
    pub(in crate::geometry) async fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        for vertex in &self.vertices {
            usable(*vertex)?;
        }
        mesher.spend(self.faces.len())?;
        let mut solid = Solid::new(self, mesher)?;

        // Only the notes of the last attempt are kept.
        let earlier_notes = mesher.notes.len();
        let mut densities = RETRY_DENSITIES.iter();
        let mut mesh = loop {
            let next_density = densities.next();
            let mesh = solid.mesh(next_density.is_some(), mesher).await?;
            let Some(density) = next_density else {
                break mesh;
            };
            let suspects = solid.take_curved_suspects();
            if suspects.is_empty() {
                break mesh;
            }
            solid.refine_edges(&suspects, *density, mesher)?;
            mesher.notes.truncate(earlier_notes);
        };
        let strays = solid.stray_circles();
        if !strays.is_empty() {
            mesher.notes.truncate(earlier_notes);
            solid.collapse_edges(&strays, mesher);
            mesh = solid.mesh(false, mesher).await?;
        }

        if mesh.triangles.is_empty() {
            let no_area = ShapeError::Degenerate("the B-rep has no face with an area");
            return Err(solid.first_error.unwrap_or(no_area));
        }
        Ok(mesh)
    }
}

impl<'a> Solid<'a> {
    /// Samples the edges, makes the patches, and fits the edges to them.
    fn new(brep: &'a Brep, mesher: &mut Mesher) -> Result<Self> {
        let mut solid = Self {
            brep,
            edges: SampledEdges::new(brep, mesher),
            patches: Vec::new(),
            curved_faces: Vec::new(),
            boundary: Boundary::default(),
            suspects: Vec::new(),
            coarse: Vec::new(),
            is_in_sheet: false,
            sheets_close_up: OnceCell::new(),
            first_error: None,
        };
        if brep.surfaces.is_empty() {
            return Ok(solid);
        }
        solid.patches.reserve_exact(brep.faces.len());
        solid.curved_faces.resize_with(brep.faces.len(), || None);
        for (index, face) in brep.faces.iter().enumerate() {
            let surface = face
                .surface
                .map(|surface| lookup(&brep.surfaces, surface, "surface"));
            let patch = surface.map(|surface| solid.patch_for(face, surface?, mesher));
            solid.patches.push(patch);
            solid.fit_boundary(index, |_| true, mesher)?;
        }
        Ok(solid)
    }

    /// Unless the surface is a plane, it leaves the face's boundary gathered.
    fn patch_for(
        &mut self,
        face: &Face,
        surface: &'a Surface,
        mesher: &mut Mesher,
    ) -> Result<Patch<'a>> {
        if let Surface::Plane { .. } = surface {
            return Patch::whole(surface, mesher);
        }
        self.boundary.gather(self.brep, face, &self.edges)?;
        face::patch_for(surface, &self.boundary, mesher)
    }

    /// Adds the points that the face at `index` needs to the chosen edges of its boundary, which has been gathered.
    fn fit_boundary(
        &mut self,
        index: usize,
        is_chosen: impl Fn(u32) -> bool,
        mesher: &mut Mesher,
    ) -> Result<()> {
        let Some(Ok(patch)) = &self.patches[index] else {
            return Ok(());
        };
        if patch.is_flat() {
            return Ok(());
        }
        for &edge in &self.boundary.edges {
            if is_chosen(edge)
                && let Some(edge) = self.edges.get_mut(edge)
            {
                edge.fit(patch, mesher)?;
            }
        }
        Ok(())
    }

    /// The suspects that denser sampling could change, sorted.
    fn take_curved_suspects(&mut self) -> Vec<u32> {
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.append(&mut self.coarse);
        suspects.sort_unstable();
        suspects.dedup();
        suspects.retain(|edge| self.is_curved(*edge));
        suspects
    }

    fn is_curved(&self, edge: u32) -> bool {
        self.edges.get(edge).is_some_and(|edge| !edge.is_straight())
    }

    /// Samples the sorted `edges` again, `density` times as densely as at first.
    fn refine_edges(&mut self, edges: &[u32], density: f64, mesher: &mut Mesher) -> Result<()> {
        for &edge in edges {
            if let Some(edge) = self.edges.get_mut(edge) {
                edge.refine(density, mesher)?;
            }
        }
        for index in 0..self.patches.len() {
            let face = &self.brep.faces[index];
            let is_refined = |edge: u32| edges.binary_search(&edge).is_ok();
            if self.boundary.gather(self.brep, face, &self.edges).is_ok()
                && self.boundary.edges.iter().copied().any(is_refined)
            {
                self.curved_faces[index] = None;
                self.fit_boundary(index, is_refined, mesher)?;
            }
        }
        Ok(())
    }

    /// Some exporters round a tiny arc to an edge from a vertex to itself, which reads as a whole circle.
    /// These are the suspects that are such circles, among other edges.
    fn stray_circles(&mut self) -> Vec<u32> {
        if self.suspects.is_empty() {
            return Vec::new();
        }
        self.suspects.sort_unstable();
        let is_circle = |used: &&OrientedEdge| {
            self.edges
                .get(used.edge)
                .is_some_and(SampledEdge::is_closed)
        };
        let mut strays = Vec::new();
        for uses in self.brep.edge_loops().filter(|uses| uses.len() > 2) {
            let circles = uses.iter().filter(is_circle);
            if !circles.clone().any(|circle| is_rim(*circle, uses)) {
                let edges = circles.map(|circle| circle.edge);
                strays.extend(edges.filter(|edge| self.suspects.binary_search(edge).is_ok()));
            }
        }
        strays
    }

    /// Takes each of `edges` as a point.
    fn collapse_edges(&mut self, edges: &[u32], mesher: &mut Mesher) {
        self.curved_faces.fill_with(|| None);
        for &index in edges {
            if let Some(edge) = self.edges.get_mut(index) {
                let [vertex, _] = edge.ends();
                *edge = SampledEdge::straight(vertex, vertex);
            }
            mesher.note_on(
                self.brep.edges[index as usize].id,
                DiagnosticKind::Repaired,
                "the edge starts and ends at one vertex and crosses its loop, so it is taken as a point",
            );
        }
    }

    /// A mesh with room for the faces, as long as few of them need points inside.
    fn empty_mesh(&self) -> TriMesh {
        let faces = &self.brep.faces;
        let bounds = faces.iter().flat_map(|face| &face.bounds);
        let of_polygon = |bound: &Bound| match &bound.path {
            Loop::Polygon(corners) => corners.len(),
            _ => 0,
        };
        let edges = (0..self.brep.edges.len() as u32).filter_map(|edge| self.edges.get(edge));
        let segments: usize = edges.map(|edge| edge.points.len().saturating_sub(1)).sum();
        // An edge bounds two faces, and a face has two triangles fewer than corners.
        let corners = bounds.map(of_polygon).sum::<usize>() + 2 * segments;
        TriMesh::with_capacity(corners, corners.saturating_sub(faces.len()))
    }

    /// If it `may_retry`, an attempt that is sure to be followed by another is left unoriented.
    async fn mesh(&mut self, may_retry: bool, mesher: &mut Mesher) -> Result<TriMesh> {
        let brep = self.brep;
        let mut mesh = self.empty_mesh();
        mesh.styles = brep.styles.clone();

        let is_sheet = |shell: &&Shell| shell.kind == ShellKind::Open;
        for shell in brep.shells.iter().filter(|shell| !is_sheet(shell)) {
            let first = mesh.triangles.len();
            let known = [self.suspects.len(), self.coarse.len()];
            self.add_shell(shell, &mut mesh, mesher).await?;
            // Only the shell's own suspects are looked at, which keeps this linear.
            let mut suspects = self.suspects[known[0]..]
                .iter()
                .chain(&self.coarse[known[1]..]);
            if may_retry && suspects.any(|edge| self.is_curved(*edge)) {
                continue;
            }
            yield_if_large(mesh.triangles.len() - first).await;
            let orientation = mesh.orient(first, shell.kind == ShellKind::Void, true);
            if mesh.triangles.len() > first {
                orientation.report(mesher);
            }
        }
        // Sheets may close up between them, so they are oriented together.
        if brep.shells.iter().any(|shell| is_sheet(&shell)) {
            let first = mesh.triangles.len();
            for sheet in brep.shells.iter().filter(is_sheet) {
                self.add_shell(sheet, &mut mesh, mesher).await?;
            }
            yield_if_large(mesh.triangles.len() - first).await;
            mesh.orient(first, false, false);
        }
        Ok(mesh)
    }

    async fn add_shell(
        &mut self,
        shell: &Shell,
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<()> {
        self.is_in_sheet = shell.kind == ShellKind::Open;
        for index in shell.faces.clone() {
            self.add_face(index, mesh, mesher)?;
            yield_every(FACES_BETWEEN_PAUSES, index as usize).await;
        }
        Ok(())
    }
}

/// Whether a loop reaches `circle` along a seam and leaves along the same one, as it does the rim of a cylinder.
fn is_rim(circle: OrientedEdge, uses: &[OrientedEdge]) -> bool {
    let index = uses.iter().position(|used| *used == circle).unwrap_or(0);
    let before = uses[(index + uses.len() - 1) % uses.len()];
    let after = uses[(index + 1) % uses.len()];
    before.edge == after.edge
}
