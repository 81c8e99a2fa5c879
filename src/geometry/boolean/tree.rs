//! Evaluates the nodes of a [`Boolean`] in order, gathering chains of differences into one cut.

use super::{Boolean, BooleanNode, HalfSpaceSolid, Operator, cut, subtract};
use crate::{
    diagnostic::DiagnosticKind,
    geometry::{
        Mesher, TriMesh,
        error::{Result, ShapeError},
    },
};

#[derive(Clone)]
enum Operand<'a> {
    /// A solid, less the cutters that have not been subtracted yet.
    Solid(TriMesh, Vec<TriMesh>),
    /// It becomes a solid once it is known what it must cover.
    HalfSpace(&'a HalfSpaceSolid),
}

impl Operand<'_> {
    fn into_mesh(self, against: Option<&TriMesh>, mesher: &mut Mesher) -> Result<TriMesh> {
        match (self, against) {
            (Self::Solid(solid, cutters), _) => Ok(subtract(solid, cutters, mesher)),
            (Self::HalfSpace(half_space), Some(against)) => half_space.covering(against, mesher),
            (Self::HalfSpace(_), None) => Err(ShapeError::Degenerate(
                "the result of the boolean has no end",
            )),
        }
    }
}

impl Boolean {
    pub(in crate::geometry) fn mesh(&self, mesher: &mut Mesher) -> Result<TriMesh> {
        let mut uses = vec![0u32; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            for operand in if let BooleanNode::Operation { operands, .. } = node {
                &operands[..]
            } else {
                &[]
            } {
                *uses[..index]
                    .get_mut(*operand as usize)
                    .ok_or(ShapeError::Index("earlier node", *operand))? += 1;
            }
        }
        let spent = Err(ShapeError::Degenerate("the boolean has no operands"));
        let mut values: Vec<Result<Operand>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let value = match node {
                BooleanNode::HalfSpace(half_space) => Ok(Operand::HalfSpace(half_space)),
                BooleanNode::Solid { shape, style, id } => {
                    let item = mesher.subject;
                    mesher.subject = if id.0 == 0 { item } else { *id };
                    let mesh = shape.placed_mesh(mesher);
                    mesher.subject = item;
                    mesh.map(|mut mesh| {
                        let slot = style.as_ref().map_or(0, |style| mesh.style_slot(style));
                        mesh.tags
                            .iter_mut()
                            .filter(|tag| tag.style == 0)
                            .for_each(|tag| tag.style = slot);
                        Operand::Solid(mesh, Vec::new())
                    })
                }
                BooleanNode::Operation { operator, operands } => {
                    let [first, second] = operands.map(|index| index as usize).map(|index| {
                        uses[index] -= 1;
                        if uses[index] == 0 {
                            return std::mem::replace(&mut values[index], spent.clone());
                        }
                        if let Ok(Operand::Solid(solid, cutters)) = &values[index] {
                            mesher.spend(
                                cutters
                                    .iter()
                                    .chain([solid])
                                    .map(|mesh| mesh.triangles.len())
                                    .sum(),
                            )?;
                        }
                        values[index].clone()
                    });
                    apply(*operator, first, second, mesher)
                }
            };
            values.push(value);
        }
        values.pop().unwrap_or(spent)?.into_mesh(None, mesher)
    }
}

/// A second operand that fails costs only itself.
fn apply<'a>(
    operator: Operator,
    first: Result<Operand<'a>>,
    second: Result<Operand<'a>>,
    mesher: &mut Mesher,
) -> Result<Operand<'a>> {
    let (first, second) = match (first?, second) {
        (half_space @ Operand::HalfSpace(_), Ok(solid)) if operator == Operator::Intersection => {
            (solid, Ok(half_space))
        }
        pair => pair,
    };
    let (solid, mut cutters) = match first {
        Operand::Solid(solid, cutters) if operator == Operator::Difference => (solid, cutters),
        first => (first.into_mesh(None, mesher)?, Vec::new()),
    };
    let second = second.and_then(|second| {
        second.into_mesh((operator != Operator::Union).then_some(&solid), mesher)
    });
    let result = second.and_then(|second| match operator {
        Operator::Difference => Ok((cutters.push(second), None).1),
        Operator::Union => cut::unite(&solid, second, mesher).map(Some),
        Operator::Intersection => cut::intersect(&solid, &second, mesher).map(Some),
    });
    let replacement = result.unwrap_or_else(|error| {
        mesher.note(
            DiagnosticKind::Skipped,
            format_args!("the second operand of a boolean is left out: {error}"),
        );
        None
    });
    Ok(Operand::Solid(replacement.unwrap_or(solid), cutters))
}
