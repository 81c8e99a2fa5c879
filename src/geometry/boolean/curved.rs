//! The finite part of a half space with a curved surface.
//!
//! The surface is meshed as far as it matters, and made into a solid. A closed surface is one already. A tube gets a
//! lid on each end. A sheet is extruded into the half space, against its mean normal.

use glam::{DAffine3, DVec3};

use super::{cut::subtract, rims::boundary};
use crate::{
    geometry::{
        Bounds, Mesher, Surface, TriMesh,
        brep::untrimmed,
        error::{Result, ShapeError},
        mesh::{FillRule, Rings, Tag, newell, sides_from_first},
    },
    slices::block_on,
};

/// A solid that agrees, within `bounds`, with the half space that the normals of `surface` point out of, or else into.
pub(super) fn covering(
    surface: &Surface,
    points_out: bool,
    bounds: Bounds,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let mut mesh = untrimmed(surface, &bounds.corners(), mesher)?;
    if !points_out {
        mesh.invert();
    }
    let rims = boundary(&mesh).ok_or(ShapeError::Degenerate(
        "the surface of the half space touches itself",
    ))?;
    if let [rim] = &rims[..] {
        let reach: Bounds = mesh.points().chain(bounds.corners()).collect();
        let inward = -newell(rim).try_normalize().ok_or(ShapeError::Degenerate(
            "the surface of the half space does not divide space in two",
        ))?;
        extrude(&mut mesh, rim, inward * 2.0 * reach.diagonal())?;
        return Ok(mesh);
    }
    for rim in rims {
        add_face(&mut mesh, rim.into_iter().rev());
    }
    if mesh.measure().volume > 0.0 {
        return Ok(mesh);
    }
    // The half space is all that lies outside.
    mesh.invert();
    let everything = block_around(bounds)?;
    Ok(block_on(subtract(everything, vec![mesh], mesher)))
}

/// A box that reaches a little past `bounds`.
pub(super) fn block_around(bounds: Bounds) -> Result<TriMesh> {
    let margin = 0.1 * bounds.diagonal();
    let min = bounds.min - margin;
    let max = bounds.max + margin;
    let top = [min.with_z(max.z), max.with_y(min.y), max, max.with_x(min.x)];
    let mut block = TriMesh::default();
    add_face(&mut block, top);
    extrude(&mut block, &top, DVec3::Z * (min.z - max.z))?;
    Ok(block)
}

/// Closes a sheet by a copy of it that lies `by` behind it, and by walls between their rims.
fn extrude(sheet: &mut TriMesh, rim: &[DVec3], by: DVec3) -> Result<()> {
    let mut back = sheet.clone().transformed(DAffine3::from_translation(by))?;
    back.invert();
    sheet.append_unstyled(&back);
    for (&from, &to) in sides_from_first(rim) {
        add_face(sheet, [to, from, from + by, to + by]);
    }
    Ok(())
}

fn add_face(mesh: &mut TriMesh, corners: impl IntoIterator<Item = DVec3>) {
    let mut rings = Rings::default();
    rings.push(corners);
    mesh.add_polygon(&rings, Tag::plain(0), || FillRule::Shell);
}
