//! Reads the colours and the texture coordinates that are mapped onto a face set.

use bevy::color::Srgba;
use foldhash::HashMap;
use glam::{DVec3, Vec2, Vec3};

use super::{
    Record,
    face_set::{corners, index_triples, indices, picked, triples},
    reader::Reader,
    record::Read,
};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{Faces, Style},
};

/// Each colour is a mesh and a material, so a colour map with more than this is rounded.
const MOST_COLOURS: usize = 256;

/// The highest level of a primary, as a screen shows it and when it is rounded.
const FINE: f32 = 255.0;
const COARSE: f32 = 15.0;

#[derive(Default)]
pub(super) struct Palette {
    pub styles: Vec<Style>,
    /// An index into the styles for each face. It is out of range for a face with no colour.
    pub of_faces: Vec<u32>,
}

impl Palette {
    /// Colours that round to the same levels share the style of the first.
    fn new(colours: &[Vec3], picks: &[u32], alpha: f32, highest_level: f32) -> Self {
        let mut known = HashMap::default();
        let mut styles = Vec::new();
        let style_of = |pick: &u32| {
            let Some(colour) = colours.get(*pick as usize) else {
                return u32::MAX;
            };
            let levels = (*colour * highest_level).round().as_uvec3();
            *known.entry(levels).or_insert_with(|| {
                styles.push(Srgba::new(colour.x, colour.y, colour.z, alpha).into());
                styles.len() as u32 - 1
            })
        };
        let of_faces = picks.iter().map(style_of).collect();
        Self { styles, of_faces }
    }
}

impl Reader<'_> {
    pub(super) fn palette(&mut self, map: Record) -> Read<Palette> {
        let alpha = map.get(1).real().unwrap_or(1.0).clamp(0.0, 1.0) as f32;
        let colours = triples(map.child(2)?, 0, |colour| {
            DVec3::from(colour).as_vec3().clamp(Vec3::ZERO, Vec3::ONE)
        })?;
        let picks = indices(map.get(3)).ok_or_else(|| map.bad_attribute(3, "a list of indices"))?;
        if picks.iter().any(|pick| *pick as usize >= colours.len()) {
            let message = "some faces use a colour that does not exist";
            self.note(map, DiagnosticKind::Skipped, message);
        }
        let palette = Palette::new(&colours, &picks, alpha, FINE);
        if palette.styles.len() <= MOST_COLOURS {
            return Ok(palette);
        }
        let message = "so many colours are rounded to 16 levels of each primary";
        self.note(map, DiagnosticKind::Repaired, message);
        Ok(Palette::new(&colours, &picks, alpha, COARSE))
    }
}

/// One for each corner of each face of `set`.
pub(super) fn texture_coordinates(map: Record, faces: &mut Faces, set: Record) -> Read<Vec<Vec2>> {
    let coordinates = triples(map.child(2)?, 0, |[u, v, _]| Vec2::new(u as f32, v as f32))?;
    let picks = if map.get(3).is_unset() {
        corners(faces).map(|index| *index).collect()
    } else if map.name() == "IfcIndexedPolygonalTextureMap" {
        picks_of_polygons(map, set)?
    } else {
        index_triples(map, 3)?.into_flattened()
    };
    picked(&coordinates, &picks)
        .ok_or_else(|| map.fault("it uses a texture coordinate that does not exist"))
}

/// The map lists its faces in any order, and each entry names its face.
fn picks_of_polygons(map: Record, set: Record) -> Read<Vec<u32>> {
    let entries = map.children(3)?.into_iter();
    let by_face: HashMap<_, _> = entries.map(|entry| (entry.get(1).id(), entry)).collect();
    let mut picks = Vec::new();
    for face in set.ids(2)? {
        let Some(entry) = by_face.get(&Some(face)) else {
            return Err(map.fault("a face has no texture coordinates"));
        };
        let rings = [entry.get(0)].into_iter().chain(entry.get(2).items());
        picks.extend(rings.filter_map(indices).flatten());
    }
    Ok(picks)
}
