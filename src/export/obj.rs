//! Writes the bodies of products as Wavefront OBJ.

use std::{
    collections::hash_map::Entry,
    io::{self, Write},
    path::Path,
};

use bevy::prelude::*;
use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::{
    paths::require_export_path,
    ready::{require_ready, subtrees},
    write_atomically,
};
use crate::{
    meshing::IfcMeshPart,
    scene::{IfcBody, IfcOrigin, IfcProduct, IfcSceneIndex, SceneFrame, children_of, scene_of},
};

/// The coordinates that [`write_obj`] writes. Both are in metres, with Z up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ObjCoordinates {
    /// Those of the IFC file. Of several files that are on a map, all take those of the first.
    #[default]
    File,
    /// Easting, northing and height.
    Map,
}

/// Writes the body of each product at and below `roots`, shown or not, with spaces but no openings.
///
/// Each product is a group, named by its STEP id, its class and its name. Where the app has put the
/// root of a scene makes no difference. Products that are in no scene go by the [`IfcOrigin`].
///
/// # Errors
///
/// If a scene is not ready, if an edit is still waiting for its mesh, if map coordinates are asked
/// of a model that is on no map, or if the file cannot be written. What was at `path` then stays as
/// it was.
pub fn write_obj(
    world: &World,
    roots: &[Entity],
    path: &Path,
    coordinates: ObjCoordinates,
) -> io::Result<()> {
    require_ready(world, roots)?;
    require_export_path(world, path, "obj")?;
    let mut first_map = None;
    let mut products = Vec::new();
    for entity in subtrees(world, roots) {
        let product = world.get::<IfcProduct>(entity);
        let Some(product) = product.filter(|it| !it.class.is_a("IfcFeatureElementSubtraction"))
        else {
            continue;
        };
        let (to_file, to_map) = frames_of(world, entity);
        let to_output = match (coordinates, to_map) {
            (ObjCoordinates::Map, Some(own)) => own * to_file,
            (ObjCoordinates::Map, None) => {
                return Err(io::Error::other("the model has no place on a map"));
            }
            (ObjCoordinates::File, Some(own)) if own != *first_map.get_or_insert(own) => {
                first_map.unwrap_or(own).inverse() * own * to_file
            }
            (ObjCoordinates::File, _) => to_file,
        };
        products.push((entity, product, to_output));
    }
    products.sort_by_key(|(_, product, _)| product.id);

    write_atomically(path, |out| {
        let mut writer = ObjWriter { out, vertices: 0 };
        for (entity, product, to_output) in products {
            writer.write_product(world, entity, product, to_output)?;
        }
        Ok(())
    })
}

/// From Bevy's world to the coordinates of a product's file, and from those to a map.
fn frames_of(world: &World, product: Entity) -> (DAffine3, Option<DAffine3>) {
    let z_up = DAffine3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y, DVec3::ZERO);
    let scene = scene_of(world, product).and_then(|root| {
        let root = world.entity(root);
        (root.get_components::<(&SceneFrame, &GlobalTransform, &IfcSceneIndex)>()).ok()
    });
    if let Some((frame, root, index)) = scene {
        let to_file = frame.0.inverse() * z_up * widened(root).inverse();
        return (to_file, index.model().0.to_map());
    }
    let origin: IfcOrigin = world.get_resource().copied().unwrap_or_default();
    let to_file = DAffine3::from_translation(origin.point()) * z_up;
    (to_file, origin.map)
}

fn widened(transform: &GlobalTransform) -> DAffine3 {
    transform.affine().as_daffine3()
}

/// The mesh of a part that has triangles, and where it is.
fn surface(world: &World, part: Entity) -> Option<(&Mesh, &GlobalTransform)> {
    if world.get::<IfcMeshPart>(part)?.is_lines() {
        return None;
    }
    let mesh = world
        .get_resource::<Assets<Mesh>>()?
        .get(world.get::<Mesh3d>(part)?)?;
    Some((mesh, world.get(part)?))
}

struct ObjWriter<W> {
    out: W,
    /// How many have been written. Faces number them from 1, across the whole file.
    vertices: usize,
}

impl<W: Write> ObjWriter<W> {
    fn write_product(
        &mut self,
        world: &World,
        entity: Entity,
        product: &IfcProduct,
        to_output: DAffine3,
    ) -> io::Result<()> {
        let mut bodies = children_of(world, entity).to_vec();
        bodies.retain(|child| world.get::<IfcBody>(*child).is_some());
        let mut surfaces = subtrees(world, &bodies)
            .filter_map(|part| surface(world, part))
            .peekable();
        if surfaces.peek().is_none() {
            return Ok(());
        }
        let name = world.get::<Name>(entity).map_or("", Name::as_str);
        let mut name = name.replace(char::is_control, " ");
        // A backslash at the end of a line joins the next one to it, and some readers trim first.
        if name.trim_end().ends_with('\\') {
            name.push('_');
        }
        writeln!(self.out, "g {} {} {name}", product.id.0, product.class)?;
        surfaces
            .try_for_each(|(mesh, transform)| self.write_mesh(mesh, to_output * widened(transform)))
    }

    fn write_mesh(&mut self, mesh: &Mesh, transform: DAffine3) -> io::Result<()> {
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok();
        let positions = positions.and_then(|positions| positions.as_float3());
        let (Some(positions), Ok(indices)) = (positions, mesh.try_indices()) else {
            return Ok(());
        };

        // A mesh repeats a corner for each of its normals. With no normals once is enough, and
        // keeps the mesh closed.
        let mut written = HashMap::default();
        let mut numbers = Vec::with_capacity(positions.len());
        for position in positions {
            let number = match written.entry(position.map(f32::to_bits)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let DVec3 { x, y, z } =
                        transform.transform_point3(Vec3::from(*position).as_dvec3());
                    writeln!(self.out, "v {x:.7} {y:.7} {z:.7}")?;
                    self.vertices += 1;
                    *new.insert(self.vertices)
                }
            };
            numbers.push(number);
        }
        let corners: Vec<usize> = indices.iter().map(|index| numbers[index]).collect();
        for [a, b, c] in corners.as_chunks().0 {
            writeln!(self.out, "f {a} {b} {c}")?;
        }
        Ok(())
    }
}
