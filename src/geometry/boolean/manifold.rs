//! Booleans of closed meshes. This is the only module that knows `manifold-rust`.
//!
//! The library gets only positions and a face id for each triangle. The ids come back with the result, and give each
//! triangle the style, normals and texture coordinates of its source. The library does not expect shells that overlap,
//! so outside unions a mesh of several solids is taken apart. A solid is subdivided before very many cutters meet it.
//!
//! A mesh with voids is not taken apart, nor is one whose through holes hide its shells from the genus. A mesh that the
//! library refuses is an error, and so is passing the limit `cut_work`.

use foldhash::{HashMap, HashMapExt};
use glam::DVec3;
use manifold_rust::{
    manifold::Manifold,
    types::{BooleanEngine, Error, MeshGL64, OpType},
};

use super::Operator;
use crate::{
    geometry::{
        Mesher, TriMesh,
        error::{Result, ShapeError},
        mesh::Vertex,
    },
    slices::yield_if_over_budget,
};

/// A divided solid has a cell for about so many shells of the operand.
const SHELLS_PER_CELL: usize = 32;

/// A coarser division would save too little to be worth its triangles.
const FEWEST_CELLS_ACROSS: usize = 3;

/// What a face id of the library stands for.
#[derive(Clone, Copy)]
struct Source<'a> {
    mesh: &'a TriMesh,
    /// The largest triangle of the face, from which normals and texture coordinates are carried on.
    triangle: usize,
    /// Whether it ends up inside out.
    inverted: bool,
}

type Sources<'a> = Vec<Source<'a>>;

/// Applies `operator` with each batch in turn. The meshes of a batch do not meet, and use the styles of `first`.
pub(super) async fn apply(
    operator: Operator,
    first: &TriMesh,
    batches: &[Vec<&TriMesh>],
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let mut sources = Sources::new();
    let operation = match operator {
        Operator::Union => OpType::Add,
        Operator::Difference => OpType::Subtract,
        Operator::Intersection => OpType::Intersect,
    };
    let inverted = operator == Operator::Difference;
    let mut operands = Vec::new();
    for batch in batches {
        yield_if_over_budget().await;
        let operand = import(batch, inverted, &mut sources)?;
        // The shells of one mesh may overlap, which the library does not expect.
        operands.extend(if inverted && batch.len() == 1 {
            solids(operand)
        } else {
            vec![operand]
        });
    }
    let whole = import(&[first], false, &mut sources)?;
    let pieces = match operator {
        Operator::Union => vec![whole],
        _ => solids(whole),
    };
    let mut mesh = first.without_triangles();
    for mut solid in pieces {
        for operand in &operands {
            yield_if_over_budget().await;
            mesher.spend_on_cut(solid.num_tri() + operand.num_tri())?;
            solid = divided_for(solid, operand);
            solid = checked(solid.boolean_with_engine(operand, operation, BooleanEngine::Exact))?;
        }
        yield_if_over_budget().await;
        export(&solid, &sources, &mut mesh)?;
    }
    Ok(mesh)
}

/// Divides the long sides of a solid that an operand of very many shells is about to meet.
///
/// The library fills a triangle around its holes in a time that grows with their square.
fn divided_for(solid: Manifold, operand: &Manifold) -> Manifold {
    let shells = usize::try_from(1 - operand.genus()).unwrap_or(0);
    // The solid must not gain more triangles than the operand has.
    let most_cells = operand.num_tri() / solid.num_tri().max(1);
    let cells = most_cells.min(shells / SHELLS_PER_CELL);
    let cells_across = cells.isqrt();
    if cells_across < FEWEST_CELLS_ACROSS {
        return solid;
    }
    let size = solid.bounding_box().size();
    let longest = size.x.max(size.y).max(size.z);
    solid.refine_to_length(longest / cells_across as f64)
}

/// The separate solids of a mesh, or the mesh itself if it has voids.
fn solids(whole: Manifold) -> Vec<Manifold> {
    // One shell has a genus of 0 or more; each further shell takes 1 off it.
    let parts = if whole.genus() < 0 {
        whole.decompose()
    } else {
        Vec::new()
    };
    if parts.len() > 1 && !parts.iter().any(is_void) {
        parts
    } else {
        vec![whole]
    }
}

/// Whether a shell faces inward. The library's own volume has no sign.
fn is_void(shell: &Manifold) -> bool {
    let mesh = shell.get_mesh_gl64(-1);
    let point = |index: u64| point_of(&mesh, index);
    let volume = |corners: &[u64; 3]| {
        let [a, b, c] = corners.map(|corner| point(corner) - point(0));
        a.dot(b.cross(c))
    };
    mesh.tri_verts.as_chunks().0.iter().map(volume).sum::<f64>() < 0.0
}

fn point_of(mesh: &MeshGL64, index: u64) -> DVec3 {
    DVec3::from_slice(&mesh.vert_properties[(index * mesh.num_prop) as usize..])
}

fn checked(solid: Manifold) -> Result<Manifold> {
    match solid.status() {
        Error::NoError => Ok(solid),
        error => Err(ShapeError::Cut(format!("{error:?}"))),
    }
}

fn import<'a>(
    meshes: &[&'a TriMesh],
    inverted: bool,
    sources: &mut Sources<'a>,
) -> Result<Manifold> {
    let mut input = MeshGL64 {
        num_prop: 3,
        ..MeshGL64::default()
    };
    for mesh in meshes {
        let (points, triangles) = mesh.indexed();
        let base = input.vert_properties.len() as u64 / 3;
        let coordinates = points.iter().flat_map(DVec3::to_array);
        input.vert_properties.extend(coordinates);
        let corners = triangles.as_flattened().iter();
        input
            .tri_verts
            .extend(corners.map(|index| base + u64::from(*index)));
        number_faces(mesh, inverted, sources, &mut input.face_id);
    }
    checked(Manifold::from_mesh_gl64(&input))
}

/// Adds a face id for each triangle. Those of one flat face share theirs, so that the library may join them.
fn number_faces<'a>(
    mesh: &'a TriMesh,
    inverted: bool,
    sources: &mut Sources<'a>,
    ids: &mut Vec<u64>,
) {
    let mut last_face = None;
    let mut largest = 0.0;
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        let [a, b, c] = corners.map(|corner| mesh.vertices[corner as usize]);
        let is_flat = a.normal == b.normal && a.normal == c.normal;
        let face = is_flat.then_some((mesh.tags[triangle], a.normal));
        if !is_flat || face != last_face {
            sources.push(Source {
                mesh,
                triangle,
                inverted,
            });
            last_face = face;
            largest = 0.0;
        }
        let id = sources.len() - 1;
        let area = (b.position - a.position).cross(c.position - a.position);
        if area.length_squared() > largest {
            largest = area.length_squared();
            sources[id].triangle = triangle;
        }
        ids.push(id as u64);
    }
}

fn export(solid: &Manifold, sources: &Sources, mesh: &mut TriMesh) -> Result<()> {
    let output = solid.get_mesh_gl64(-1);
    let (triangles, _) = output.tri_verts.as_chunks::<3>();
    // The library's vertices are shared across creases, and ours only within a face.
    let mut known = HashMap::with_capacity(output.tri_verts.len());
    for (corners, face) in triangles.iter().zip(&output.face_id) {
        let lost = || ShapeError::Cut("a face has no source".into());
        let source = sources.get(*face as usize).ok_or_else(lost)?;
        let triangle = corners.map(|corner| {
            let add = || mesh.add_vertex(source.vertex_at(point_of(&output, corner)));
            *known.entry((corner, *face)).or_insert_with(add)
        });
        mesh.push(triangle, source.mesh.tags[source.triangle]);
    }
    Ok(())
}

impl Source<'_> {
    fn vertex_at(&self, position: DVec3) -> Vertex {
        let mut vertex = self.mesh.vertex_at(self.triangle, position);
        if self.inverted {
            vertex.normal = -vertex.normal;
        }
        vertex
    }
}
