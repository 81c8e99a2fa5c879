//! Subtracts one solid from another face by face, where their surfaces cross cleanly.
//!
//! Windows, doors, pockets and sloping cuts nearly all do, once flush faces have been pushed apart.
//!
//! 1. The triangles of each solid are joined into flat faces (`polyhedron`).
//! 2. The edges of each cross faces of the other. Those points are the ends of the seams between faces (`crossings`).
//! 3. A face with seams is filled anew, within them and what is left of its edges (`remains`).
//!
//! Wherever rounding could decide the outcome, each step gives up with `None`. The cutters then get a `nudge`,
//! and if that does not help, a slower method takes over.

mod crossings;
mod nudge;
mod polyhedron;
mod remains;

use crate::geometry::TriMesh;
use polyhedron::Polyhedron;
use remains::{Keep, Remains};

/// What comes this near to a face or an edge may be on either side of it, in metres.
const TOO_NEAR: f64 = 1e-7;

/// How many steps each triangle may cost on average, which keeps the work linear.
const STEPS_PER_TRIANGLE: usize = 256;

/// The steps that are left.
struct Budget(usize);

impl Budget {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.checked_sub(steps)?;
        Some(())
    }
}

/// The host less cutters that use its styles, and do not meet each other. All must be closed.
pub(super) fn subtract(host: &TriMesh, cutters: &[&TriMesh]) -> Option<TriMesh> {
    // A texture would be stretched over the new faces.
    if host.is_textured() {
        return None;
    }
    let host = Polyhedron::new(host)?;
    subtract_cleanly(&host, cutters).or_else(|| {
        let enlarged: Vec<TriMesh> = cutters.iter().copied().map(nudge::enlarged).collect();
        let mut mesh = subtract_cleanly(&host, &Vec::from_iter(&enlarged))?;
        nudge::close_notches(&mut mesh);
        Some(mesh)
    })
}

fn subtract_cleanly(host: &Polyhedron, cutters: &[&TriMesh]) -> Option<TriMesh> {
    let mut cutter = TriMesh::default();
    for part in cutters {
        cutter.append_unstyled(part);
    }
    let triangles = host.mesh.triangles.len() + cutter.triangles.len();
    let budget = &mut Budget(STEPS_PER_TRIANGLE * triangles);
    let cutter = Polyhedron::new(&cutter)?;
    // The shells of one cutter might overlap.
    if cutter.fewest_shells() > cutters.len() {
        return None;
    }
    let of_host = crossings::find(host, &cutter, budget)?;
    let of_cutter = crossings::find(&cutter, host, budget)?;
    let seams = crossings::seams([host, &cutter], [&of_host, &of_cutter])?;

    let mut outside = Remains::new(host, Keep::Outside, &of_host, &cutter, budget)?;
    let mut inside = Remains::new(&cutter, Keep::Inside, &of_cutter, host, budget)?;
    for seam in seams {
        outside.add_seam(seam.faces[0], seam.ends);
        inside.add_seam(seam.faces[1], seam.ends);
    }
    let mut mesh = outside.into_mesh(budget)?;
    let mut lining = inside.into_mesh(budget)?;
    lining.invert();
    mesh.append_unstyled(&lining);
    mesh.lines = host.mesh.lines.clone();
    mesh.measure().closed.then_some(mesh)
}
