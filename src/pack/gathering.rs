//! Takes the meshes out of a scene's parts, each once.

use bevy::{mesh::VertexAttributeValues, prelude::*};
use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use crate::{
    geometry::{Bounds, Tag, TriMesh, Vertex},
    meshing::{IfcAppearance, IfcMeshPart, IfcSolid},
    model::{
        Content, Model, Node, NodeKind,
        pack::{Instance, StoredMeshes, StyleTable},
    },
    scene::{Failed, IfcBody, IfcSceneIndex, SceneNode, children_of, frame_of, to_ifc},
};

#[derive(Default)]
pub(super) struct Gathered {
    pub styles: StyleTable,
    pub meshes: Vec<GatheredMesh>,
    pub items: Vec<GatheredItem>,
    /// The items whose shapes could not be made, and the representations that are bodies in spite of that.
    failed: Vec<u32>,
    bodies: Vec<bool>,
}

pub(super) struct GatheredMesh {
    /// Its lowest corner is its origin.
    pub mesh: TriMesh,
    pub stored: StoredMeshes,
}

pub(super) struct GatheredItem {
    pub node: u32,
    /// The door that it is of, or else its product. The items of one come and go together.
    pub owner: u32,
    pub is_solid: bool,
    pub instances: Vec<Instance>,
    /// Its frame and its box, in the file's coordinates.
    pub place: DAffine3,
    pub bounds: Bounds,
}

/// The meshes that have been met: by the shape that they are of, with their lowest corner, and by their content.
#[derive(Default)]
struct Known {
    shapes: HashMap<(usize, bool), (u32, DVec3, Bounds)>,
    contents: HashMap<StoredMeshes, u32>,
}

pub(super) fn gather(world: &World, root: Entity, model: &Model) -> Gathered {
    let entities = world
        .get::<IfcSceneIndex>(root)
        .map_or(&[][..], |index| &index.entities);
    let (mut gathered, mut known) = (Gathered::default(), Known::default());
    let places = model.places();
    for ((node, own), entity) in (0..).zip(&model.nodes).zip(entities) {
        gathered
            .bodies
            .push(world.get::<IfcBody>(*entity).is_some());
        let product = own
            .parent
            .and_then(|above| model.nodes[above as usize].parent);
        let (NodeKind::Item(item), Some(product)) = (&own.kind, product) else {
            continue;
        };
        let parts = children_of(world, *entity)
            .iter()
            .map(|part| world.entity(*part));
        let parts: Vec<_> = parts
            .filter_map(|own| Some((own, own.get::<IfcMeshPart>()?)))
            .collect();
        if parts.is_empty() {
            let has_failed = world.get::<Failed>(*entity).is_some()
                || matches!(item.content, Content::Unreadable);
            gathered.failed.extend(has_failed.then_some(node));
            continue;
        }
        let mut lineage =
            std::iter::successors(Some(product), |own| model.nodes[*own as usize].parent);
        let is_door = |node: &u32| {
            let object = model.nodes[*node as usize].object();
            object.is_some_and(|own| own.class.is_a("IfcDoor"))
        };
        let anchor = match &model.nodes[product as usize].kind {
            NodeKind::Product(product) => product.anchor,
            _ => DVec3::ZERO,
        };
        let mut item = GatheredItem {
            node,
            owner: lineage.find(is_door).unwrap_or(product),
            is_solid: parts.iter().any(|(own, _)| own.contains::<IfcSolid>()),
            instances: Vec::new(),
            place: places[product as usize] * DAffine3::from_translation(anchor),
            bounds: Bounds::from_iter([]),
        };
        let mut corners = Vec::new();
        for shape in parts.chunk_by(|_, (_, next)| !next.is_first_of_shape()) {
            let (first, part) = shape[0];
            let (mesh, corner, bounds) = gathered.mesh_of(world, shape, &mut known);
            let plain = shape
                .iter()
                .find(|(_, own)| !own.has_own_style())
                .unwrap_or(&shape[0]);
            // Far from its product's origin, the number that was meant would round to another `f32` in the end.
            let place = first
                .get::<Transform>()
                .map_or(Vec3::ZERO, |own| own.translation);
            let frame =
                DAffine3::from_mat3_translation(frame_of(first).matrix3, to_ifc(place.into()));
            let pose = frame * DAffine3::from_translation(corner);
            corners.extend(bounds.transformed(item.place * pose).corners());
            item.instances.push(Instance {
                mesh,
                style: plain
                    .0
                    .get::<IfcAppearance>()
                    .map_or(0, |own| gathered.styles.number(&own.style)),
                source: world
                    .get::<SceneNode>(part.source())
                    .map_or(node, |own| own.0),
                pose,
            });
        }
        item.bounds = corners.into_iter().collect();
        gathered.items.push(item);
    }
    gathered
}

impl Gathered {
    /// The number of the mesh that some parts make up, its lowest corner within theirs, and its box.
    fn mesh_of(
        &mut self,
        world: &World,
        parts: &[(EntityRef, &IfcMeshPart)],
        known: &mut Known,
    ) -> (u32, DVec3, Bounds) {
        let mut styles = parts
            .iter()
            .filter_map(|(own, _)| Some(&own.get::<IfcAppearance>()?.style));
        let has_uvs = styles.any(|own| {
            own.texture.is_some() || own.back.as_ref().is_some_and(|back| back.texture.is_some())
        });
        *known
            .shapes
            .entry((parts[0].1.shape_key(), has_uvs))
            .or_insert_with(|| {
                let mut mesh = TriMesh::default();
                for (entity, part) in parts {
                    let own_style = entity
                        .get::<IfcAppearance>()
                        .filter(|_| part.has_own_style());
                    let style = own_style.map_or(0, |own| self.styles.number(&own.style) + 1);
                    let asset = entity
                        .get::<Mesh3d>()
                        .and_then(|own| world.resource::<Assets<Mesh>>().get(own));
                    asset.and_then(|asset| append(&mut mesh, asset, part.is_lines(), style));
                }
                let Bounds { min, max } = mesh.bounds();
                let points = mesh.vertices.iter_mut().map(|own| &mut own.position);
                points
                    .chain(mesh.lines.as_flattened_mut())
                    .for_each(|point| *point -= min);
                let stored = StoredMeshes::of(&mesh, has_uvs);
                let number = *known.contents.entry(stored.clone()).or_insert_with(|| {
                    self.meshes.push(GatheredMesh { mesh, stored });
                    self.meshes.len() as u32 - 1
                });
                (number, min, [DVec3::ZERO, max - min].into_iter().collect())
            })
    }

    /// Says in the nodes of an abridged model how meshing went.
    pub fn mark_nodes(&self, nodes: &mut [Node]) {
        let drawn = (0..)
            .zip(&self.items)
            .map(|(index, own)| (own.node, Content::Baked(index)));
        for (node, content) in
            drawn.chain(self.failed.iter().map(|node| (*node, Content::Unreadable)))
        {
            if let NodeKind::Item(item) = &mut nodes[node as usize].kind {
                item.content = content;
            }
        }
        for (node, has_won) in nodes.iter_mut().zip(&self.bodies) {
            if let NodeKind::Representation { is_body, .. } = &mut node.kind {
                *is_body = *has_won;
            }
        }
    }
}

/// Adds a part's mesh, back in IFC's axes.
fn append(mesh: &mut TriMesh, asset: &Mesh, is_lines: bool, style: u32) -> Option<()> {
    let vectors = |attribute| {
        let values = asset.attribute(attribute)?.as_float3()?;
        Some(values.iter().map(|own| to_ifc(Vec3::from(*own).into())))
    };
    let positions = vectors(Mesh::ATTRIBUTE_POSITION)?;
    if is_lines {
        mesh.lines
            .extend(positions.collect::<Vec<_>>().as_chunks().0);
        return Some(());
    }
    let VertexAttributeValues::Float32x2(uvs) = asset.attribute(Mesh::ATTRIBUTE_UV_0)? else {
        return None;
    };
    let indices: Vec<u32> = asset
        .indices()?
        .iter()
        .map(|own| (own + mesh.vertices.len()) as u32)
        .collect();
    mesh.triangles.extend(indices.as_chunks().0);
    mesh.tags.resize(
        mesh.triangles.len(),
        Tag {
            face: Tag::CUT,
            style,
        },
    );
    let vertices = positions.zip(vectors(Mesh::ATTRIBUTE_NORMAL)?).zip(uvs);
    mesh.vertices
        .extend(vertices.map(|((position, normal), [across, down])| Vertex {
            position,
            normal: normal.as_vec3(),
            uv: vec2(*across, 1.0 - down),
        }));
    Some(())
}
