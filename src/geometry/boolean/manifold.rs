//! Booleans of closed meshes. This is the only module that knows `manifold-rust`.

use foldhash::HashMap;
use glam::DVec3;
use manifold_rust::{
    manifold::Manifold,
    types::{BooleanEngine, Error, MeshGL64, OpType},
};

use super::Operator;
use crate::geometry::{
    Mesher, TriMesh,
    error::{Result, ShapeError},
};

/// A divided solid has a cell for about so many shells of the operand.
const SHELLS_PER_CELL: usize = 32;

/// A coarser division would save too little to be worth its triangles.
const FEWEST_CELLS_ACROSS: usize = 3;

/// The triangle that each face id stands for, and whether it ends up inside out.
type Sources<'a> = Vec<(&'a TriMesh, usize, bool)>;

/// Applies `operator` with each batch in turn. The meshes of a batch do not meet, and use the styles of `first`.
pub(super) fn apply(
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
        let operand = import(batch, inverted, &mut sources)?;
        // The shells of one mesh may overlap, which the library does not expect.
        operands.extend(if inverted && batch.len() == 1 {
            solids(operand)
        } else {
            vec![operand]
        });
    }
    let whole = import(&[first], false, &mut sources)?;
    let mut mesh = TriMesh {
        styles: first.styles.clone(),
        lines: first.lines.clone(),
        ..TriMesh::default()
    };
    for mut solid in if operator == Operator::Union {
        vec![whole]
    } else {
        solids(whole)
    } {
        for operand in &operands {
            mesher.spend_on_cut(solid.num_tri() + operand.num_tri())?;
            solid = divided_for(solid, operand);
            solid = checked(solid.boolean_with_engine(operand, operation, BooleanEngine::Exact))?;
        }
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
    let point =
        |index: u64| DVec3::from_slice(&mesh.vert_properties[(index * mesh.num_prop) as usize..]);
    let volume = |corners: &[u64; 3]| {
        let [a, b, c] = corners.map(|corner| point(corner) - point(0));
        a.dot(b.cross(c))
    };
    mesh.tri_verts.as_chunks().0.iter().map(volume).sum::<f64>() < 0.0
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
        let ((points, triangles), base) = (mesh.indexed(), input.vert_properties.len() as u64 / 3);
        input
            .vert_properties
            .extend(points.iter().flat_map(DVec3::to_array));
        input.tri_verts.extend(
            triangles
                .as_flattened()
                .iter()
                .map(|index| base + u64::from(*index)),
        );
        // The triangles of one flat face share an id, so that the library may join them.
        let (mut flat_face, mut largest) = (None, 0.0);
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| mesh.vertices[corner as usize]);
            let face = (a.normal == b.normal && a.normal == c.normal)
                .then_some((mesh.tags[index], a.normal));
            if face.is_none() || face != flat_face {
                sources.push((mesh, index, inverted));
                (flat_face, largest) = (face, 0.0);
            }
            let (id, area) = (
                sources.len() - 1,
                (b.position - a.position)
                    .cross(c.position - a.position)
                    .length_squared(),
            );
            if area > largest {
                (sources[id].1, largest) = (index, area);
            }
            input.face_id.push(id as u64);
        }
    }
    checked(Manifold::from_mesh_gl64(&input))
}

fn export(solid: &Manifold, sources: &Sources, mesh: &mut TriMesh) -> Result<()> {
    let output = solid.get_mesh_gl64(-1);
    let mut known = HashMap::with_capacity_and_hasher(output.tri_verts.len(), Default::default());
    for (corners, face) in output
        .tri_verts
        .as_chunks::<3>()
        .0
        .iter()
        .zip(&output.face_id)
    {
        let &(source, index, inverted) = sources
            .get(*face as usize)
            .ok_or(ShapeError::Cut("a face has no source".into()))?;
        let triangle = corners.map(|corner| {
            *known.entry((corner, *face)).or_insert_with(|| {
                let position = DVec3::from_slice(
                    &output.vert_properties[(corner * output.num_prop) as usize..],
                );
                let mut vertex = source.vertex_at(index, position);
                vertex.normal *= if inverted { -1.0 } else { 1.0 };
                mesh.vertices.push(vertex);
                mesh.vertices.len() as u32 - 1
            })
        });
        mesh.push(triangle, source.tags[index]);
    }
    Ok(())
}
