//! Writes face sets, with their colours and texture coordinates. In IFC2X3 they become B-reps.

use bevy::color::{ColorToComponents, Srgba};
use glam::Vec2;

use super::space::Space;
use crate::{
    diagnostic::{DiagnosticKind, StepId},
    export::ifc::{
        document::Document,
        error::{Unfit, Written},
    },
    geometry::{Brep, Face, FaceSet, Faces, Loop, Shape, ShellKind, Style},
    step::{Argument, arguments},
};

/// For a face that has no colour, in a set where others have.
const PLAIN: Srgba = Srgba::rgb(0.8, 0.8, 0.8);

/// A face of a set that has an area, and whose points exist.
struct SoundFace<'s> {
    index: usize,
    /// The outline, and then the holes.
    rings: Vec<&'s [u32]>,
    /// How many corners the faces before it have.
    first_corner: usize,
}

fn sound_faces(set: &FaceSet) -> Vec<SoundFace<'_>> {
    let all: Vec<Vec<&[u32]>> = match &set.faces {
        Faces::Triangles(triangles) => triangles
            .iter()
            .map(|triangle| vec![&triangle[..]])
            .collect(),
        Faces::Polygons(polygons) => polygons
            .iter()
            .map(|polygon| {
                [&polygon.outer]
                    .into_iter()
                    .chain(&polygon.holes)
                    .map(Vec::as_slice)
                    .collect()
            })
            .collect(),
    };
    let is_sound = |ring: &&[u32]| {
        ring.len() >= 3
            && ring.iter().any(|corner| *corner != ring[0])
            && ring
                .iter()
                .all(|corner| (*corner as usize) < set.points.len())
    };
    let mut faces = Vec::new();
    let mut corners = 0;
    for (index, rings) in all.into_iter().enumerate() {
        let first_corner = corners;
        corners += rings.iter().map(|ring| ring.len()).sum::<usize>();
        if rings.iter().all(is_sound) {
            faces.push(SoundFace {
                index,
                rings,
                first_corner,
            });
        }
    }
    faces
}

/// The file counts from 1.
fn indices(indices: impl IntoIterator<Item = usize>) -> Argument {
    Argument::list(indices.into_iter().map(|index| index as i64 + 1))
}

impl SoundFace<'_> {
    fn point_indices(&self) -> Vec<Argument> {
        let of_ring = |ring: &&[u32]| indices(ring.iter().map(|corner| *corner as usize));
        self.rings.iter().map(of_ring).collect()
    }

    fn corner_indices(&self) -> Vec<Argument> {
        let mut next = self.first_corner;
        let of_ring = |ring: &&[u32]| {
            next += ring.len();
            indices(next - ring.len()..next)
        };
        self.rings.iter().map(of_ring).collect()
    }

    fn style(&self, set: &FaceSet) -> Option<u32> {
        let style = set.face_styles.get(self.index).copied();
        style.filter(|style| (*style as usize) < set.styles.len())
    }
}

impl Document<'_> {
    pub(super) fn face_set(
        &mut self,
        set: &FaceSet,
        space: Space,
        look: Option<&Style>,
    ) -> Written<StepId> {
        let faces = sound_faces(set);
        if faces.is_empty() {
            return Err(Unfit::new("the face set has no area"));
        }
        if self.schema().class("IfcTessellatedFaceSet").is_none() {
            return self.faceted(set, &faces, space);
        }
        let points = set
            .points
            .iter()
            .map(|point| self.coordinates(space, *point));
        let points = self.add("IfcCartesianPointList3D", vec![Argument::list(points)])?;
        let closed = set.closed.then_some(true);

        let mut polygons = Vec::new();
        let id = if matches!(set.faces, Faces::Triangles(_)) {
            let turned = |normal: &glam::Vec3| {
                let normal = space.transform.transform_vector3(normal.as_dvec3());
                Argument::list(normal.as_vec3().to_array())
            };
            let has_normals = set.normals.len() == set.points.len();
            let normals = has_normals.then(|| Argument::list(set.normals.iter().map(turned)));
            let triangles = Argument::list(faces.iter().flat_map(SoundFace::point_indices));
            self.add(
                "IfcTriangulatedFaceSet",
                arguments![points, normals, closed, triangles],
            )?
        } else {
            for face in &faces {
                polygons.push(self.rings("IfcIndexedPolygonalFace", face.point_indices(), None)?);
            }
            self.add(
                "IfcPolygonalFaceSet",
                arguments![points, closed, polygons.clone()],
            )?
        };

        if faces.iter().any(|face| face.style(set).is_some()) {
            self.colour_map(id, set, &faces, look)?;
        }
        if !set.uvs.is_empty() {
            let map = |document: &mut Self| document.texture_map(id, set, &faces, &polygons, look);
            let written = self.attempt(map);
            self.or_skip(written, "its texture map");
        }
        Ok(id)
    }

    /// A record of an outline. With holes, it is of the subclass that lists those at its end.
    fn rings(
        &mut self,
        class: &str,
        mut rings: Vec<Argument>,
        of: Option<StepId>,
    ) -> Written<StepId> {
        let holes = rings.split_off(1);
        rings.extend(of.map(Argument::from));
        if holes.is_empty() {
            return self.add(class, rings);
        }
        rings.push(holes.into());
        self.add(&format!("{class}WithVoids"), rings)
    }

    fn faceted(&mut self, set: &FaceSet, faces: &[SoundFace], space: Space) -> Written<StepId> {
        let is_closed = self
            .tessellate(&Shape::FaceSet(set.clone()))?
            .measure()
            .closed;
        let mut brep = Brep {
            vertices: set.points.to_vec().into(),
            styles: set.styles.clone(),
            ..Brep::default()
        };
        let face = |face: &SoundFace| Face {
            style: face.style(set),
            ..Face::flat(
                face.rings
                    .iter()
                    .map(|ring| Loop::polygon(ring.iter().copied())),
            )
        };
        let kind = if is_closed {
            ShellKind::Outer
        } else {
            ShellKind::Open
        };
        brep.add_shell(kind, faces.iter().map(face));
        let schema = self.schema();
        let message =
            format_args!("{schema} has no face sets, so its faces are written as a shell");
        self.note(DiagnosticKind::Approximated, message);
        self.brep(&brep, space, None)
    }

    fn colour_map(
        &mut self,
        id: StepId,
        set: &FaceSet,
        faces: &[SoundFace],
        look: Option<&Style>,
    ) -> Written<StepId> {
        let mut colours: Vec<Srgba> = set.styles.iter().map(|style| style.color).collect();
        let alpha = colours[0].alpha;
        let is_plain = |style: &Style| {
            *style
                == Style::from(Srgba {
                    alpha,
                    ..style.color
                })
        };
        if !set.styles.iter().all(is_plain) {
            let message = "the faces of a face set keep only their colours, and share one opacity";
            self.note(DiagnosticKind::Approximated, message);
        }
        let of_item = colours.len();
        if faces.iter().any(|face| face.style(set).is_none()) {
            colours.push(look.map_or(PLAIN, |style| style.color));
        }
        let picks = faces
            .iter()
            .map(|face| face.style(set).map_or(of_item, |style| style as usize));
        let levels = |colour: Srgba| {
            colour
                .to_f32_array_no_alpha()
                .map(|level| level.clamp(0.0, 1.0))
        };
        let colours = colours
            .into_iter()
            .map(|colour| Argument::list(levels(colour)));
        let colours = self.add("IfcColourRgbList", vec![Argument::list(colours)])?;
        let arguments = arguments![id, alpha.clamp(0.0, 1.0), colours, indices(picks)];
        self.add("IfcIndexedColourMap", arguments)
    }

    /// `polygons` has the record of each face, unless they are triangles.
    fn texture_map(
        &mut self,
        id: StepId,
        set: &FaceSet,
        faces: &[SoundFace],
        polygons: &[StepId],
        look: Option<&Style>,
    ) -> Written<StepId> {
        let texture = self.texture_of(look)?;
        let corners = faces.last().map_or(0, |last| {
            last.first_corner + last.rings.iter().map(|ring| ring.len()).sum::<usize>()
        });
        let uv = |corner: usize| set.uvs.get(corner).copied().unwrap_or(Vec2::ZERO);
        let uvs = Argument::list((0..corners).map(|corner| Argument::list(uv(corner).to_array())));
        let uvs = self.add("IfcTextureVertexList", vec![uvs])?;
        if polygons.is_empty() {
            let picks = Argument::list(faces.iter().flat_map(SoundFace::corner_indices));
            return self.add(
                "IfcIndexedTriangleTextureMap",
                arguments![vec![texture], id, uvs, picks],
            );
        }
        let picks = faces.iter().zip(polygons).map(|(face, polygon)| {
            self.rings(
                "IfcTextureCoordinateIndices",
                face.corner_indices(),
                Some(*polygon),
            )
        });
        let picks = picks.collect::<Written<Vec<_>>>()?;
        self.add(
            "IfcIndexedPolygonalTextureMap",
            arguments![vec![texture], id, uvs, picks],
        )
    }
}
