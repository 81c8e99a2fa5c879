//! Writes the bodies of products as Wavefront OBJ.

use std::{
    collections::hash_map::Entry,
    io::{self, Write},
    path::Path,
};

use bevy::{ecs::entity::EntityHashSet, prelude::*};
use foldhash::HashMap;
use glam::{DAffine3, DVec3};

use super::write_atomically;
use crate::{
    meshing::IfcMeshPart,
    scene::{IfcBody, IfcOrigin, IfcProduct, children_of},
};

/// Writes the body of each product at and below `roots`, shown or not, with spaces but no openings.
///
/// Coordinates are those of the files: metres, Z up. Each product is a group, named by its STEP id,
/// its class and its name.
///
/// # Errors
///
/// If the file cannot be written. What was at `path` then stays as it was.
pub fn write_obj(world: &World, roots: &[Entity], path: &Path) -> io::Result<()> {
    write(world, roots, path, |origin, point| origin.to_ifc(point))
}

/// As [`write_obj`], but in easting, northing and height, for scenes that are placed
/// [`OnMap`](crate::IfcScenePlacement::OnMap). If none has a place on a map, their own coordinates are written.
///
/// # Errors
///
/// As [`write_obj`].
pub fn write_obj_on_map(world: &World, roots: &[Entity], path: &Path) -> io::Result<()> {
    write(world, roots, path, |origin, point| {
        origin.to_map(point).unwrap_or(origin.to_ifc(point))
    })
}

/// From a point of the world to the coordinates that are written.
type Coordinates = fn(&IfcOrigin, DVec3) -> DVec3;

fn write(world: &World, roots: &[Entity], path: &Path, coordinates: Coordinates) -> io::Result<()> {
    let mut products: Vec<(Entity, &IfcProduct)> = subtrees(world, roots)
        .filter_map(|entity| Some((entity, world.get::<IfcProduct>(entity)?)))
        .filter(|(_, product)| !product.class.is_a("IfcFeatureElementSubtraction"))
        .collect();
    products.sort_by_key(|(_, product)| product.id);

    write_atomically(path, |out| {
        let mut writer = ObjWriter {
            out,
            origin: world.get_resource().copied().unwrap_or_default(),
            coordinates,
            vertices: 0,
        };
        for (entity, product) in products {
            writer.write_product(world, entity, product)?;
        }
        Ok(())
    })
}

/// The roots and their descendants, depth first, each once.
fn subtrees<'w>(world: &'w World, roots: &[Entity]) -> impl Iterator<Item = Entity> + use<'w> {
    let mut unvisited: Vec<Entity> = roots.iter().rev().copied().collect();
    let mut visited = EntityHashSet::default();
    std::iter::from_fn(move || {
        loop {
            let entity = unvisited.pop()?;
            if visited.insert(entity) {
                unvisited.extend(children_of(world, entity).iter().rev());
                return Some(entity);
            }
        }
    })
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
    origin: IfcOrigin,
    coordinates: Coordinates,
    /// How many have been written. Faces number them from 1, across the whole file.
    vertices: usize,
}

impl<W: Write> ObjWriter<W> {
    fn write_product(
        &mut self,
        world: &World,
        entity: Entity,
        product: &IfcProduct,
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
        let name = name.replace(char::is_control, " ");
        writeln!(self.out, "g {} {} {name}", product.id.0, product.class)?;
        surfaces.try_for_each(|(mesh, transform)| self.write_mesh(mesh, transform))
    }

    fn write_mesh(&mut self, mesh: &Mesh, transform: &GlobalTransform) -> io::Result<()> {
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok();
        let positions = positions.and_then(|positions| positions.as_float3());
        let (Some(positions), Ok(indices)) = (positions, mesh.try_indices()) else {
            return Ok(());
        };
        let transform =
            DAffine3::from_cols_array(&transform.affine().to_cols_array().map(f64::from));

        // A mesh repeats a corner for each of its normals. With no normals once is enough, and
        // keeps the mesh closed.
        let mut written = HashMap::default();
        let mut numbers = Vec::with_capacity(positions.len());
        for position in positions {
            let number = match written.entry(position.map(f32::to_bits)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    let point = transform.transform_point3(Vec3::from(*position).as_dvec3());
                    let DVec3 { x, y, z } = (self.coordinates)(&self.origin, point);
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
