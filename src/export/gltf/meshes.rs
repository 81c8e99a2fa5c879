//! Meshes and their accessors, each written once.

use std::io;

use bevy::{math::Affine2, mesh::VertexAttributeValues, prelude::*};
use foldhash::HashMap;
use serde_json::{Value, json};

use super::{document::Document, materials::Materials};
use crate::meshing::{IfcAppearance, IfcMeshPart};

const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
const LINES: u32 = 1;

#[derive(Default)]
pub(super) struct Meshes {
    materials: Materials,
    /// A glTF mesh has its material, so one shape in two colours is two meshes on the same accessors.
    meshes: HashMap<(AssetId<Mesh>, usize, Option<[u32; 6]>), usize>,
    primitives: HashMap<AssetId<Mesh>, Option<Value>>,
}

impl Meshes {
    /// The index of the mesh that an entity draws, if it is a part that draws anything.
    pub fn add(
        &mut self,
        world: &World,
        entity: EntityRef,
        document: &mut Document,
    ) -> io::Result<Option<usize>> {
        let Ok((part, handle, look)) =
            entity.get_components::<(&IfcMeshPart, &Mesh3d, &IfcAppearance)>()
        else {
            return Ok(None);
        };
        let Some(mesh) = world
            .get_resource::<Assets<Mesh>>()
            .and_then(|meshes| meshes.get(handle))
        else {
            return Ok(None);
        };
        let known = self
            .primitives
            .entry(handle.id())
            .or_insert_with(|| primitive(mesh, part.is_lines(), document));
        let Some(primitive) = known else {
            return Ok(None);
        };
        let uvs = match mesh.try_attribute(Mesh::ATTRIBUTE_UV_0) {
            Ok(VertexAttributeValues::Float32x2(uvs)) if !part.is_lines() => Some(uvs),
            _ => None,
        };
        let texture = look
            .style
            .texture
            .as_deref()
            .filter(|texture| uvs.is_some() && texture.image().is_some());
        let material = self.materials.add(look, texture, document)?;
        let mapping = texture.map(|texture| texture.transform.to_cols_array().map(f32::to_bits));
        let add = || {
            let mut primitive = primitive.clone();
            primitive["material"] = material.into();
            if let Some((texture, uvs)) = texture.zip(uvs) {
                primitive["attributes"]["TEXCOORD_0"] =
                    add_uvs(uvs, texture.transform, document).into();
            }
            document.add("meshes", &json!({ "primitives": [primitive] }))
        };
        let key = (handle.id(), material, mapping);
        Ok(Some(*self.meshes.entry(key).or_insert_with(add)))
    }
}

/// Returns the index of the accessor. glTF cannot shear a texture, so its transform is baked in.
fn add_uvs(uvs: &[[f32; 2]], transform: Affine2, document: &mut Document) -> usize {
    // The transform is given for an origin at the bottom.
    let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
    let transform = flip * transform * flip;
    let baked = |uv: &[f32; 2]| {
        let uv = transform.transform_point2(Vec2::from(*uv));
        if uv.is_finite() { uv.into() } else { [0.0; 2] }
    };
    let accessor = floats(uvs.iter().map(baked), document);
    document.add("accessors", &accessor)
}

fn primitive(mesh: &Mesh, is_lines: bool, document: &mut Document) -> Option<Value> {
    let vectors = |attribute| mesh.try_attribute(attribute).ok()?.as_float3();
    let positions = vectors(Mesh::ATTRIBUTE_POSITION)?;
    if !positions.as_flattened().iter().copied().all(f32::is_finite) {
        return None;
    }
    let indices = mesh
        .try_indices()
        .ok()
        .filter(|indices| !indices.is_empty())?;
    let corners = || positions.iter().copied().map(Vec3::from);
    let min = corners().reduce(Vec3::min)?;
    let max = corners().reduce(Vec3::max)?;

    let mut accessor = floats(positions.iter().copied(), document);
    accessor["min"] = min.to_array().into();
    accessor["max"] = max.to_array().into();
    let mut primitive =
        json!({ "attributes": { "POSITION": document.add("accessors", &accessor) } });
    if is_lines {
        primitive["mode"] = LINES.into();
    } else if let Some(normals) = vectors(Mesh::ATTRIBUTE_NORMAL) {
        let unit = |normal: &[f32; 3]| Vec3::from(*normal).normalize_or(Vec3::Y).to_array();
        let accessor = floats(normals.iter().map(unit), document);
        primitive["attributes"]["NORMAL"] = document.add("accessors", &accessor).into();
    }

    // The largest value of each size is reserved.
    let (kind, size) = if positions.len() <= usize::from(u16::MAX) {
        (UNSIGNED_SHORT, 2)
    } else {
        (UNSIGNED_INT, 4)
    };
    let bytes = indices
        .iter()
        .flat_map(|index| (index as u32).to_le_bytes().into_iter().take(size));
    let view = document.add_view(bytes, Some(ELEMENT_ARRAY_BUFFER));
    let accessor = json!({ "bufferView": view, "componentType": kind, "count": indices.len(), "type": "SCALAR" });
    primitive["indices"] = document.add("accessors", &accessor).into();
    Some(primitive)
}

/// Adds vectors to the buffer, and returns an accessor for them.
fn floats<const N: usize>(
    vectors: impl ExactSizeIterator<Item = [f32; N]>,
    document: &mut Document,
) -> Value {
    let count = vectors.len();
    let view = document.add_view(
        vectors.flatten().flat_map(f32::to_le_bytes),
        Some(ARRAY_BUFFER),
    );
    json!({ "bufferView": view, "componentType": FLOAT, "count": count, "type": format!("VEC{N}") })
}
