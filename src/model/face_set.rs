//! Reads triangulated and polygonal face sets, with their colours and texture coordinates.

use std::sync::Arc;

use bevy::color::Srgba;
use foldhash::HashMap;
use glam::{DVec3, Vec2, Vec3};

use super::{Record, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{FaceSet, Faces, PolygonalFace, Style},
    step::Value,
};

/// Each colour is a mesh and a material, so a colour map with more than this is rounded.
const MOST_COLOURS: usize = 256;

/// An index from 1 as one from 0. One that is out of any range stays so.
fn from_one(index: f64) -> u32 {
    (index as u32).wrapping_sub(1)
}

fn indices(list: Value) -> Option<Vec<u32>> {
    let mut indices = Vec::new();
    list.each_real(|index| indices.push(from_one(index)))
        .map(|()| indices)
}

fn triples<T>(record: Record, index: usize, convert: impl Fn([f64; 3]) -> T) -> Read<Vec<T>> {
    let (value, mut list) = (record.get(index), Vec::new());
    match value.each_triple(|triple| list.push(convert(triple))) {
        None if !value.is_unset() => {
            Err(record.bad_attribute(index, "a list of lists of finite numbers"))
        }
        _ => Ok(list),
    }
}

fn corners(faces: &mut Faces) -> Box<dyn Iterator<Item = &mut u32> + '_> {
    match faces {
        Faces::Triangles(triangles) => Box::new(Arc::make_mut(triangles).iter_mut().flatten()),
        Faces::Polygons(polygons) => Box::new(
            Arc::make_mut(polygons)
                .iter_mut()
                .flat_map(|it| it.outer.iter_mut().chain(it.holes.iter_mut().flatten())),
        ),
    }
}

impl<'a> Reader<'a> {
    pub fn face_set(&mut self, record: Record<'a>) -> Read<FaceSet> {
        let polygonal = record.name() == "IfcPolygonalFaceSet";
        let mut set = FaceSet::new(
            Vec::new(),
            if polygonal {
                self.polygons(record)?
            } else {
                triangles(record)?
            },
        );
        set.points = self.point_list(record.child(0)?)?;
        set.closed = record.get(if polygonal { 1 } else { 2 }).flag() == Some(true);
        if corners(&mut set.faces).any(|index| *index == u32::MAX)
            && corners(&mut set.faces)
                .all(|index| (index.wrapping_add(1) as usize) < set.points.len())
        {
            corners(&mut set.faces).for_each(|index| *index = index.wrapping_add(1));
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the indices count from 0 and not from 1",
            );
        }
        if let Some(map) = self.source.styles.texture_map(record.id) {
            set.uvs = Arc::new(self.or_note(texture_coordinates(map, &mut set.faces, record)));
        }
        if let Some(map) = self.source.styles.colour_map(record.id) {
            let colours = self.colours(map);
            let (styles, face_styles) = self.or_note(colours);
            (set.styles, set.face_styles) = (styles, Arc::new(face_styles));
        }

        let mut normals = if polygonal {
            Vec::new()
        } else {
            self.or_note(triples(record, 1, |it| DVec3::from(it).as_vec3()))
        };
        let last = record.get(if polygonal { 3 } else { 4 });
        match indices(last) {
            Some(picks) if normals.len() == picks.len() => {
                let points: Option<_> = picks
                    .iter()
                    .map(|pick| set.points.get(*pick as usize).copied())
                    .collect();
                set.points = Arc::new(
                    points
                        .ok_or_else(|| record.fault("PnIndex uses a point that does not exist"))?,
                );
            }
            Some(picks) => corners(&mut set.faces)
                .for_each(|index| *index = *picks.get(*index as usize).unwrap_or(&u32::MAX)),
            // The first edition of IFC4 has an index for the normal of each corner here.
            None if last.is_list() && !polygonal => {
                let picks = triples(record, 4, |it| it.map(from_one))?.into_flattened();
                let mut points = Vec::new();
                for index in corners(&mut set.faces) {
                    points.push(
                        *set.points.get(*index as usize).ok_or_else(|| {
                            record.fault("a face uses a point that does not exist")
                        })?,
                    );
                    *index = points.len() as u32 - 1;
                }
                normals = picks
                    .iter()
                    .map(|pick| normals.get(*pick as usize).copied().unwrap_or_default())
                    .collect();
                set.points = Arc::new(points);
            }
            None => {}
        }
        if !normals.is_empty() && normals.len() != set.points.len() {
            self.note(
                record,
                DiagnosticKind::Repaired,
                "the normals do not match the points, so they are worked out anew",
            );
            normals.clear();
        }
        keep_used_points(&mut set, normals);
        Ok(set)
    }

    fn or_note<T: Default>(&mut self, result: Read<T>) -> T {
        result.unwrap_or_else(|fault| (self.notes.push(*fault), T::default()).1)
    }

    fn polygons(&mut self, record: Record<'a>) -> Read<Faces> {
        let mut polygons = Vec::new();
        for id in record.ids(2)? {
            let polygon = record.follow(id).and_then(|face| {
                let holes: Option<_> = face.get(1).items().map(indices).collect();
                indices(face.get(0))
                    .zip(holes)
                    .ok_or_else(|| face.bad_attribute(0, "a list of indices"))
            });
            // An empty face keeps the later ones in step with their colours.
            let (outer, holes): (Vec<u32>, Vec<Vec<u32>>) = self.or_note(polygon);
            self.spend(
                record,
                outer.len() + holes.iter().map(Vec::len).sum::<usize>(),
            )?;
            polygons.push(PolygonalFace { outer, holes });
        }
        Ok(Faces::Polygons(Arc::new(polygons)))
    }

    fn colours(&mut self, map: Record) -> Read<(Vec<Style>, Vec<u32>)> {
        let alpha = map.get(1).real().unwrap_or(1.0).clamp(0.0, 1.0) as f32;
        let colours = triples(map.child(2)?, 0, |it| {
            DVec3::from(it).as_vec3().clamp(Vec3::ZERO, Vec3::ONE)
        })?;
        let picks = indices(map.get(3)).ok_or_else(|| map.bad_attribute(3, "a list of indices"))?;
        if picks.iter().any(|pick| *pick as usize >= colours.len()) {
            self.note(
                map,
                DiagnosticKind::Skipped,
                "some faces use a colour that does not exist",
            );
        }
        let palette = |levels: f32| {
            let (mut known, mut styles) = (HashMap::default(), Vec::new());
            let slot = |pick: &u32| {
                let Some(colour) = colours.get(*pick as usize) else {
                    return u32::MAX;
                };
                *known
                    .entry((*colour * levels).round().as_uvec3())
                    .or_insert_with(|| {
                        (
                            styles.len() as u32,
                            styles
                                .push(Style::from(Srgba::new(colour.x, colour.y, colour.z, alpha))),
                        )
                            .0
                    })
            };
            let slots = picks.iter().map(slot).collect();
            (styles, slots)
        };
        Ok(Some(palette(255.0))
            .filter(|(styles, _)| styles.len() <= MOST_COLOURS)
            .unwrap_or_else(|| {
                self.note(
                    map,
                    DiagnosticKind::Repaired,
                    "so many colours are rounded to 16 levels of each primary",
                );
                palette(15.0)
            }))
    }
}

fn triangles(record: Record) -> Read<Faces> {
    let mut triangles = triples(record, 3, |it| it.map(from_one))?;
    // In a terrain, a negative flag marks a hole or a void. The triangle stays, so that colours keep in step.
    for (triangle, _) in triangles
        .iter_mut()
        .zip(record.reals(5)?)
        .filter(|(_, flag)| *flag < 0.0)
    {
        *triangle = [triangle[0]; 3];
    }
    Ok(Faces::Triangles(Arc::new(triangles)))
}

fn texture_coordinates(map: Record, faces: &mut Faces, set: Record) -> Read<Vec<Vec2>> {
    let coordinates = triples(map.child(2)?, 0, |[u, v, _]| Vec2::new(u as f32, v as f32))?;
    let picks = if map.get(3).is_unset() {
        corners(faces).map(|index| *index).collect()
    } else if map.name() == "IfcIndexedPolygonalTextureMap" {
        let by_face: HashMap<_, _> = map
            .children(3)?
            .into_iter()
            .map(|it| (it.get(1).id(), it))
            .collect();
        let listed = set.ids(2)?.into_iter().map(|face| {
            by_face
                .get(&Some(face))
                .ok_or_else(|| map.fault("a face has no texture coordinates"))
        });
        let rings = listed
            .collect::<Read<Vec<_>>>()?
            .into_iter()
            .flat_map(|it| [it.get(0)].into_iter().chain(it.get(2).items()));
        rings.filter_map(indices).flatten().collect()
    } else {
        triples(map, 3, |it| it.map(from_one))?.into_flattened()
    };
    let uvs: Option<_> = picks
        .iter()
        .map(|pick| coordinates.get(*pick as usize).copied())
        .collect();
    uvs.ok_or_else(|| map.fault("it uses a texture coordinate that does not exist"))
}

/// Leaves out the points of a long, shared list that this face set does not use.
fn keep_used_points(set: &mut FaceSet, mut normals: Vec<Vec3>) {
    if corners(&mut set.faces).count() < set.points.len() {
        let (mut moved, mut kept) = (HashMap::default(), Vec::new());
        for index in corners(&mut set.faces).filter(|index| (**index as usize) < set.points.len()) {
            *index = *moved
                .entry(*index)
                .or_insert_with(|| (kept.len() as u32, kept.push(*index as usize)).0);
        }
        set.points = Arc::new(kept.iter().map(|index| set.points[*index]).collect());
        normals = kept
            .iter()
            .filter_map(|index| normals.get(*index).copied())
            .collect();
    }
    set.normals = Arc::new(normals);
}
