//! Adds one face of a solid to its mesh, in the best way that works.
//!
//! A face is meshed on its surface if that is curved, and else as a flat polygon. If that fails, its boundary is
//! spanned as if it were flat and closed with fans, so that the shell stays closed. The edges of such a face, and of
//! one whose loops cross, are noted for denser sampling.
//!
//! A spanned face does not follow its surface, and a failed face with no usable boundary is left out. Each gets a
//! diagnostic. Running out of triangles fails the whole item.

use super::Solid;
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind},
    geometry::{
        Mesher, Surface, TriMesh,
        brep::{Face, face, loops::Boundary, refine::LOOPS_CROSS},
        error::{Result, lookup},
        mesh::{Fill, FillRule, Tag, side_parity, sides_from_first},
        surface::Patch,
    },
};

/// Chords may overlap by this share of the chord tolerance, on average along a face's boundary.
const SLIGHT_SHARE: f64 = 0.1;
/// Straight sides may overlap by this much on average, in metres.
const ROUNDING: f64 = 1e-7;

/// What came of meshing a face on its surface.
pub(super) struct CurvedFace {
    mesh: TriMesh,
    fill: Fill,
    notes: Vec<Diagnostic>,
}

impl Solid<'_> {
    /// Fails only when the whole item must: one bad face never costs the solid.
    pub(super) fn add_face(
        &mut self,
        index: u32,
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<()> {
        let face = lookup(&self.brep.faces, index, "face")?;
        let style = face
            .style
            .filter(|style| (*style as usize) < self.brep.styles.len());
        let tag = Tag {
            face: index,
            style: style.map_or(0, |style| style + 1),
        };
        let gathered = self.boundary.gather(self.brep, face, &self.edges);
        let has_outline = gathered.is_ok() && !self.boundary.rings.points.is_empty();
        if self.boundary.repaired {
            let message = "the face's edges are chained anew, as they did not connect";
            mesher.note_on(face.id, DiagnosticKind::Repaired, message);
        }

        let vertex_count = mesh.vertices.len();
        let triangle_count = mesh.triangles.len();
        let Err(error) = gathered.and_then(|()| self.add_on_surface(face, tag, mesh, mesher))
        else {
            return Ok(());
        };
        if error.is_out_of_triangles() {
            return Err(error);
        }
        if has_outline {
            mesh.vertices.truncate(vertex_count);
            mesh.triangles.truncate(triangle_count);
            mesh.tags.truncate(triangle_count);
            self.add_from_boundary(tag, mesh);
            let kind = match face.surface {
                Some(_) => DiagnosticKind::Approximated,
                None => DiagnosticKind::Repaired,
            };
            let message = format_args!("the face is filled from its boundary: {error}");
            mesher.note_on(face.id, kind, message);
        } else {
            let message = format_args!("the face is left out: {error}");
            mesher.note_on(face.id, DiagnosticKind::Skipped, message);
        }
        self.first_error.get_or_insert(error);
        Ok(())
    }

    /// Adds a face whose boundary has been gathered.
    fn add_on_surface(
        &mut self,
        face: &Face,
        tag: Tag,
        mesh: &mut TriMesh,
        mesher: &mut Mesher,
    ) -> Result<()> {
        let boundary = &self.boundary;
        mesher.spend(boundary.rings.points.len())?;
        let patch = match self.patches.get(tag.face as usize) {
            Some(Some(patch)) => Some(patch.as_ref().map_err(Clone::clone)?),
            _ => None,
        };
        let surface = face
            .surface
            .map(|index| lookup(&self.brep.surfaces, index, "surface"));
        if let Some((surface, patch)) = surface.transpose()?.zip(patch)
            && (!patch.is_flat() || face.bounds.is_empty())
            && !face::has_no_width(face, patch, boundary)
        {
            let curved = match self.curved_faces[tag.face as usize].take() {
                Some(known) => {
                    mesher.notes.extend_from_slice(&known.notes);
                    known
                }
                None => self.mesh_curved(face, surface, patch, tag, mesher)?,
            };
            let fill = curved.fill;
            // A lone ring that overlaps itself this much was traced wrongly, or is not on its surface.
            if boundary.rings.ends.len() == 1 && !self.is_slight(fill, face, mesher) {
                return Err(LOOPS_CROSS);
            }
            mesh.append_unstyled(&curved.mesh);
            self.curved_faces[tag.face as usize] = Some(curved);
            return self.report_fill(fill, face, mesher);
        }
        let first = mesh.vertices.len();
        let fill = face::add_flat(
            face,
            patch,
            boundary,
            tag,
            || self.fill_rule(),
            mesh,
            mesher,
        );
        if let Some(map) = self.brep.texture_map(tag.face) {
            self.brep
                .apply_texture_map(map, &mut mesh.vertices[first..]);
        }
        self.report_fill(fill, face, mesher)
    }

    fn mesh_curved(
        &self,
        face: &Face,
        surface: &Surface,
        patch: &Patch,
        tag: Tag,
        mesher: &mut Mesher,
    ) -> Result<CurvedFace> {
        let earlier_notes = mesher.notes.len();
        let rule = self.fill_rule();
        let (mesh, fill) = face::curved(face, surface, patch, &self.boundary, tag, rule, mesher)?;
        let notes = mesher.notes[earlier_notes..].to_vec();
        Ok(CurvedFace { mesh, fill, notes })
    }

    /// The rule for the shell that is being meshed. Sheets that close up between them count as a shell.
    fn fill_rule(&self) -> FillRule {
        if !self.is_in_sheet || *self.sheets_close_up.get_or_init(|| self.has_no_free_side()) {
            FillRule::Shell
        } else {
            FillRule::Sheet
        }
    }

    fn has_no_free_side(&self) -> bool {
        let mut boundary = Boundary::default();
        let mut parity = 0;
        for face in &self.brep.faces {
            if boundary.gather(self.brep, face, &self.edges).is_ok() {
                let sides = boundary.rings.iter().flat_map(sides_from_first);
                parity ^= side_parity(sides.map(|(from, to)| (*from, *to)));
            }
        }
        parity == 0
    }

    /// Whether the rings overlap no more than the chords of curves that only touch can.
    fn is_slight(&self, fill: Fill, face: &Face, mesher: &Mesher) -> bool {
        let is_curved = |edge: &u32| self.is_curved(*edge);
        match fill {
            Fill::Sound => true,
            Fill::Guessed => false,
            Fill::Untangled(area) => {
                let has_chords =
                    face.surface.is_some() && self.boundary.edges.iter().any(is_curved);
                let width = if has_chords {
                    SLIGHT_SHARE * mesher.tolerance.chord
                } else {
                    ROUNDING
                };
                area <= width * self.boundary.length()
            }
        }
    }

    fn report_fill(&mut self, fill: Fill, face: &Face, mesher: &mut Mesher) -> Result<()> {
        match fill {
            Fill::Sound => {}
            Fill::Guessed => return Err(LOOPS_CROSS),
            _ if self.is_slight(fill, face, mesher) => self.coarse.extend(&self.boundary.edges),
            _ => {
                self.suspects.extend(&self.boundary.edges);
                let message = "the face's loops cross, and are untangled";
                mesher.note_on(face.id, DiagnosticKind::Repaired, message);
            }
        }
        Ok(())
    }

    /// Spans the gathered boundary as if it were flat, and suspects its edges.
    #[cold]
    fn add_from_boundary(&mut self, tag: Tag, mesh: &mut TriMesh) {
        let first = mesh.triangles.len();
        mesh.add_polygon(&self.boundary.rings, tag, || FillRule::Shell);
        mesh.close_against(first, &self.boundary.rings, tag);
        self.suspects.extend(&self.boundary.edges);
    }
}
