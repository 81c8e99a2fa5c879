//! Evaluates the nodes of a [`Boolean`] in order, gathering chains of unions or of differences into one.
//!
//! An operand that has no end waits until it meets a solid. It then becomes a solid that agrees with it wherever that
//! one is.

use std::{
    mem::{replace, take},
    rc::Rc,
};

use glam::DVec3;

use super::{Boolean, BooleanNode, HalfSpaceSolid, Operator, curved::block_around, cut, subtract};
use crate::{
    diagnostic::StepId,
    geometry::{
        Bounds, Mesher, Shape, Style, TriMesh,
        error::{Result, ShapeError},
    },
    slices::{block_on, yield_if_over_budget},
};

const NO_OPERANDS: ShapeError = ShapeError::Degenerate("the boolean has no operands");

/// What half spaces enclose between them is looked for this many times as far out as their origins lie.
const SEARCH_FACTOR: f64 = 100.0;

#[derive(Clone)]
enum Operand<'a> {
    Solid(Solid),
    HalfSpace(&'a HalfSpaceSolid),
    /// An operation whose result may have no end.
    Pending {
        operator: Operator,
        operands: Rc<[Operand<'a>; 2]>,
        /// How many pending operations deep it is.
        depth: u32,
    },
}

impl Operand<'_> {
    fn is_solid(&self) -> bool {
        matches!(self, Self::Solid(..))
    }

    fn depth(&self) -> u32 {
        match self {
            Self::Pending { depth, .. } => *depth,
            _ => 0,
        }
    }

    /// A solid that agrees with it wherever `solid` is.
    fn covering(self, solid: &TriMesh, mesher: &mut Mesher) -> Result<TriMesh> {
        match self {
            Self::Solid(own) => Ok(block_on(own.into_mesh(mesher))),
            Self::HalfSpace(half_space) => half_space.covering(solid, mesher),
            Self::Pending {
                operator, operands, ..
            } => {
                let [first, second] = Rc::unwrap_or_clone(operands);
                let first = first.covering(solid, mesher)?;
                let second = second.covering(solid, mesher)?;
                mesher.spend_on_cut(1 + first.triangles.len() + second.triangles.len())?;
                match operator {
                    Operator::Difference => Ok(block_on(subtract(first, vec![second], mesher))),
                    Operator::Union => Ok(cut::unite(first, vec![second], mesher)),
                    Operator::Intersection => cut::intersect(&first, &second, mesher),
                }
            }
        }
    }
}

/// What has come of the nodes so far.
struct Values<'a> {
    results: Vec<Result<Operand<'a>>>,
    uses_left: Vec<u32>,
}

impl<'a> Values<'a> {
    /// The last user takes a result, and those before it get copies.
    fn use_once(&mut self, node: u32, mesher: &mut Mesher) -> Result<Operand<'a>> {
        let node = node as usize;
        self.uses_left[node] -= 1;
        if self.uses_left[node] == 0 {
            return replace(&mut self.results[node], Err(NO_OPERANDS));
        }
        if let Ok(Operand::Solid(solid)) = &self.results[node] {
            mesher.spend(solid.triangle_count())?;
        }
        self.results[node].clone()
    }
}

/// Notes are about the operand, if it has a record. Its `style` is for the faces that have none.
fn mesh_operand(
    shape: &Shape,
    style: Option<&Style>,
    id: StepId,
    mesher: &mut Mesher,
) -> Result<TriMesh> {
    let item = mesher.subject;
    if id != StepId(0) {
        mesher.subject = id;
    }
    let mesh = shape.placed_mesh(mesher);
    mesher.subject = item;

    let mut mesh = mesh?;
    let slot = style.map_or(0, |style| mesh.style_slot(style));
    for tag in mesh.tags.iter_mut().filter(|tag| tag.style == 0) {
        tag.style = slot;
    }
    Ok(mesh)
}

impl Boolean {
    pub(in crate::geometry) async fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        let mut values = Values {
            uses_left: self.count_uses()?,
            results: Vec::with_capacity(self.nodes.len()),
        };
        for node in &self.nodes {
            let result = match node {
                BooleanNode::HalfSpace(half_space) => Ok(Operand::HalfSpace(half_space)),
                BooleanNode::Solid { shape, style, id } => {
                    let mesh = mesh_operand(shape, style.as_ref(), *id, mesher);
                    mesh.map(|mesh| Operand::Solid(mesh.into()))
                }
                BooleanNode::Operation { operator, operands } => {
                    let [first, second] = operands.map(|node| values.use_once(node, mesher));
                    apply(*operator, first, second, mesher)
                }
            };
            values.results.push(result);
            yield_if_over_budget().await;
        }
        match values.results.pop().unwrap_or(Err(NO_OPERANDS))? {
            Operand::Solid(solid) => Ok(solid.into_mesh(mesher).await),
            endless => self.enclosed_by(endless, mesher),
        }
    }

    /// How many operations use each node. Fails if one uses a node that does not come before it.
    fn count_uses(&self) -> Result<Vec<u32>> {
        let mut uses = vec![0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            let BooleanNode::Operation { operands, .. } = node else {
                continue;
            };
            for &operand in operands {
                let count = uses[..index].get_mut(operand as usize);
                *count.ok_or(ShapeError::Index("earlier node", operand))? += 1;
            }
        }
        Ok(uses)
    }

    /// Half spaces may enclose something between them. It is cut out of a large block, which it must not reach the end of.
    fn enclosed_by(&self, operand: Operand, mesher: &mut Mesher) -> Result<TriMesh> {
        let origins = self.nodes.iter().filter_map(|node| match node {
            BooleanNode::HalfSpace(half_space) => Some(half_space.origin),
            _ => None,
        });
        let origins: Bounds = origins.collect();
        let reach = DVec3::splat(SEARCH_FACTOR * origins.diagonal().max(1.0));
        let searched: Bounds = [origins.min - reach, origins.max + reach]
            .into_iter()
            .collect();
        let block = block_around(searched)?;
        let covering = operand.covering(&block, mesher)?;
        let result = cut::intersect(&block, &covering, mesher)?;
        let is_searched = |point: DVec3| point.clamp(searched.min, searched.max) == point;
        if !result.points().all(is_searched) {
            return Err(ShapeError::Degenerate(
                "the result of the boolean has no end",
            ));
        }
        Ok(result)
    }
}

/// A second operand that fails costs only itself.
fn apply<'a>(
    operator: Operator,
    first: Result<Operand<'a>>,
    second: Result<Operand<'a>>,
    mesher: &mut Mesher,
) -> Result<Operand<'a>> {
    let mut first = first?;
    let mut second = match second {
        Ok(second) => second,
        Err(error) => {
            cut::note_left_out(&error, mesher);
            return Ok(first);
        }
    };
    if operator == Operator::Intersection && !first.is_solid() && second.is_solid() {
        std::mem::swap(&mut first, &mut second);
    }
    match first {
        Operand::Solid(mut solid) if operator != Operator::Union || second.is_solid() => {
            if let Err(error) = solid.apply(operator, second, mesher) {
                cut::note_left_out(&error, mesher);
            }
            Ok(Operand::Solid(solid))
        }
        first => {
            let depth = 1 + first.depth().max(second.depth());
            if depth > mesher.limits.reference_depth {
                return Err(ShapeError::Limit("reference_depth"));
            }
            Ok(Operand::Pending {
                operator,
                operands: Rc::new([first, second]),
                depth,
            })
        }
    }
}

/// A solid with what has not been added to it yet, and then with what has not been subtracted.
#[derive(Clone, Default)]
struct Solid {
    mesh: TriMesh,
    additions: Vec<TriMesh>,
    cutters: Vec<TriMesh>,
}

impl From<TriMesh> for Solid {
    fn from(mesh: TriMesh) -> Self {
        Self {
            mesh,
            ..Self::default()
        }
    }
}

impl Solid {
    fn triangle_count(&self) -> usize {
        let meshes = self
            .additions
            .iter()
            .chain(&self.cutters)
            .chain([&self.mesh]);
        meshes.map(|mesh| mesh.triangles.len()).sum()
    }

    fn add_all(&mut self, mesher: &mut Mesher) {
        if !self.additions.is_empty() {
            self.mesh = cut::unite(take(&mut self.mesh), take(&mut self.additions), mesher);
        }
    }

    async fn into_mesh(mut self, mesher: &mut Mesher) -> TriMesh {
        self.add_all(mesher);
        subtract(self.mesh, self.cutters, mesher).await
    }

    fn apply(&mut self, operator: Operator, second: Operand, mesher: &mut Mesher) -> Result<()> {
        match operator {
            Operator::Union if self.cutters.is_empty() => {}
            Operator::Difference => self.add_all(mesher),
            _ => *self = block_on(take(self).into_mesh(mesher)).into(),
        }
        let second = second.covering(&self.mesh, mesher)?;
        match operator {
            Operator::Difference => self.cutters.push(second),
            Operator::Union => self.additions.push(second),
            Operator::Intersection => self.mesh = cut::intersect(&self.mesh, &second, mesher)?,
        }
        Ok(())
    }
}
