//! Reads triangulated and polygonal face sets.

use std::sync::Arc;

use foldhash::HashMap;
use glam::{DVec3, Vec3};

use super::{Record, face_maps::texture_coordinates, reader::Reader, record::Read};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{FaceSet, Faces, PolygonalFace},
    step::Value,
};

/// An index from 1 as one from 0. One that is out of any range stays so.
fn from_one(index: f64) -> u32 {
    (index as u32).wrapping_sub(1)
}

pub(super) fn indices(list: Value) -> Option<Vec<u32>> {
    let mut indices = Vec::new();
    list.each_real(|index| indices.push(from_one(index)))?;
    Some(indices)
}

/// A list of lists of up to three numbers. An unset list is empty.
pub(super) fn triples<T>(
    record: Record,
    index: usize,
    convert: impl Fn([f64; 3]) -> T,
) -> Read<Vec<T>> {
    let value = record.get(index);
    let mut list = Vec::new();
    let outcome = value.each_triple(|triple| list.push(convert(triple)));
    if outcome.is_none() && !value.is_unset() {
        return Err(record.bad_attribute(index, "a list of lists of finite numbers"));
    }
    Ok(list)
}

pub(super) fn index_triples(record: Record, index: usize) -> Read<Vec<[u32; 3]>> {
    triples(record, index, |triple| triple.map(from_one))
}

/// The index of the point at each corner of each face.
pub(super) fn corners(faces: &mut Faces) -> Box<dyn Iterator<Item = &mut u32> + '_> {
    match faces {
        Faces::Triangles(triangles) => Box::new(Arc::make_mut(triangles).iter_mut().flatten()),
        Faces::Polygons(polygons) => {
            let polygons = Arc::make_mut(polygons).iter_mut();
            Box::new(polygons.flat_map(|face| {
                let of_holes = face.holes.iter_mut().flatten();
                face.outer.iter_mut().chain(of_holes)
            }))
        }
    }
}

/// The members at these indices. `None` if one of them does not exist.
pub(super) fn picked<T: Copy>(list: &[T], picks: &[u32]) -> Option<Vec<T>> {
    let member = |pick: &u32| list.get(*pick as usize).copied();
    picks.iter().map(member).collect()
}

impl<'a> Reader<'a> {
    pub fn face_set(&mut self, record: Record<'a>) -> Read<FaceSet> {
        let is_polygonal = record.name() == "IfcPolygonalFaceSet";
        let (faces, closed, point_index) = if is_polygonal {
            (self.polygons(record)?, record.get(1), record.get(3))
        } else {
            (triangles(record)?, record.get(2), record.get(4))
        };
        let mut set = FaceSet::new(Vec::new(), faces);
        set.points = self.point_list(record.child(0)?)?;
        set.closed = closed.flag() == Some(true);
        self.repair_counting_from_zero(record, &mut set);

        if let Some(map) = self.source.styles.texture_map(record.id) {
            let uvs = texture_coordinates(map, &mut set.faces, record);
            set.uvs = Arc::new(self.or_note(uvs));
        }
        if let Some(map) = self.source.styles.colour_map(record.id) {
            let palette = self.palette(map);
            let palette = self.or_note(palette);
            set.styles = palette.styles;
            set.face_styles = Arc::new(palette.of_faces);
        }

        let mut normals = Vec::new();
        if !is_polygonal {
            normals = self.or_note(triples(record, 1, |normal| DVec3::from(normal).as_vec3()));
        }
        if let Some(picks) = indices(point_index) {
            apply_point_index(record, &picks, normals.len(), &mut set)?;
        } else if point_index.is_list() && !is_polygonal {
            // The first edition of IFC4 has an index for the normal of each corner here.
            normals = apply_normal_index(record, &normals, &mut set)?;
        }
        if !normals.is_empty() && normals.len() != set.points.len() {
            let message = "the normals do not match the points, so they are worked out anew";
            self.note(record, DiagnosticKind::Repaired, message);
            normals.clear();
        }
        keep_used_points(&mut set, normals);
        Ok(set)
    }

    /// Indices count from 1. If one is 0, and all fit when counted from 0, they were meant so.
    fn repair_counting_from_zero(&mut self, record: Record<'a>, set: &mut FaceSet) {
        let as_written = |index: &u32| index.wrapping_add(1);
        let point_count = set.points.len();
        let counts_from_zero = corners(&mut set.faces).any(|index| as_written(index) == 0)
            && corners(&mut set.faces).all(|index| (as_written(index) as usize) < point_count);
        if !counts_from_zero {
            return;
        }
        for index in corners(&mut set.faces) {
            *index = as_written(index);
        }
        let message = "the indices count from 0 and not from 1";
        self.note(record, DiagnosticKind::Repaired, message);
    }

    fn or_note<T: Default>(&mut self, result: Read<T>) -> T {
        super::record::or_note(result, &mut self.notes)
    }

    fn polygons(&mut self, record: Record<'a>) -> Read<Faces> {
        let mut polygons = Vec::new();
        for id in record.ids(2)? {
            // An empty face keeps the later ones in step with their colours.
            let (outer, holes) = self.or_note(record.follow(id).and_then(rings));
            let corner_count = outer.len() + holes.iter().map(Vec::len).sum::<usize>();
            self.spend(record, corner_count)?;
            polygons.push(PolygonalFace { outer, holes });
        }
        Ok(Faces::Polygons(Arc::new(polygons)))
    }
}

/// The outline and the holes of a polygonal face.
fn rings(face: Record) -> Read<(Vec<u32>, Vec<Vec<u32>>)> {
    let outer = indices(face.get(0));
    let holes: Option<_> = face.get(1).items().map(indices).collect();
    outer
        .zip(holes)
        .ok_or_else(|| face.bad_attribute(0, "a list of indices"))
}

fn triangles(record: Record) -> Read<Faces> {
    let mut triangles = index_triples(record, 3)?;
    for (triangle, flag) in triangles.iter_mut().zip(record.reals(5)?) {
        // In a terrain, a negative flag marks a hole or a void. The triangle stays, so that colours keep in step.
        if flag < 0.0 {
            *triangle = [triangle[0]; 3];
        }
    }
    Ok(Faces::Triangles(Arc::new(triangles)))
}

/// Resolves `PnIndex`, through which the faces name their points.
fn apply_point_index(
    record: Record,
    picks: &[u32],
    normal_count: usize,
    set: &mut FaceSet,
) -> Read<()> {
    if normal_count == picks.len() {
        // Each entry has a normal of its own, so it needs a point of its own.
        let points = picked(&set.points, picks)
            .ok_or_else(|| record.fault("PnIndex uses a point that does not exist"))?;
        set.points = Arc::new(points);
        return Ok(());
    }
    for index in corners(&mut set.faces) {
        *index = picks.get(*index as usize).copied().unwrap_or(u32::MAX);
    }
    Ok(())
}

/// Gives each corner a point of its own, and returns the normal of each.
fn apply_normal_index(record: Record, normals: &[Vec3], set: &mut FaceSet) -> Read<Vec<Vec3>> {
    let picks = index_triples(record, 4)?.into_flattened();
    let mut points = Vec::new();
    for index in corners(&mut set.faces) {
        let Some(point) = set.points.get(*index as usize) else {
            return Err(record.fault("a face uses a point that does not exist"));
        };
        *index = points.len() as u32;
        points.push(*point);
    }
    set.points = Arc::new(points);
    let normal = |pick: &u32| normals.get(*pick as usize).copied().unwrap_or_default();
    Ok(picks.iter().map(normal).collect())
}

/// Leaves out the points of a long, shared list that this face set does not use.
fn keep_used_points(set: &mut FaceSet, mut normals: Vec<Vec3>) {
    let point_count = set.points.len();
    if corners(&mut set.faces).count() < point_count {
        let mut new_indices = HashMap::default();
        let mut kept = Vec::new();
        for index in corners(&mut set.faces).filter(|index| (**index as usize) < point_count) {
            *index = *new_indices.entry(*index).or_insert_with(|| {
                kept.push(*index as usize);
                kept.len() as u32 - 1
            });
        }
        set.points = Arc::new(kept.iter().map(|index| set.points[*index]).collect());
        let normal = |index: &usize| normals.get(*index).copied();
        normals = kept.iter().filter_map(normal).collect();
    }
    set.normals = Arc::new(normals);
}
