//! The shapes of the products that only the old model has.

use glam::{DAffine3, DVec3};

use super::IfcRevision;
use crate::{
    geometry::Tolerance,
    limits::Limits,
    model::{Content, NodeKind},
    slices::yield_every_1024,
};

/// Beyond so many triangles, or so many nodes, the rest are left out.
const MOST: usize = 1 << 20;

impl IfcRevision {
    /// The body of each element that was removed, with no openings, by its node and in the file's coordinates.
    pub(crate) async fn removed_bodies(
        &self,
        tolerance: Tolerance,
        limits: Limits,
    ) -> Vec<(u32, Vec<[DVec3; 3]>)> {
        let model = &self.old.0;
        let children = model.children();
        let is_element = |node: &u32| {
            let class = model.nodes[*node as usize]
                .object()
                .map(|object| &object.class);
            class.is_some_and(|class| {
                class.is_a("IfcElement") && !class.is_a("IfcFeatureElementSubtraction")
            })
        };
        let removed = self.products.iter().filter(|product| product.new.is_none());
        let (mut bodies, mut work) = (Vec::new(), 0);
        for product in removed
            .filter_map(|product| product.nodes[0])
            .filter(is_element)
        {
            let below = |node: u32, frame: DAffine3| {
                children.of(node).iter().map(move |child| (*child, frame))
            };
            let mut unvisited: Vec<_> = below(product, model.place_of(product)).collect();
            let mut triangles = Vec::new();
            while let Some((node, frame)) =
                unvisited.pop().filter(|_| work + triangles.len() < MOST)
            {
                match &model.nodes[node as usize].kind {
                    NodeKind::Representation { is_body: true, .. } => {
                        unvisited.extend(below(node, frame))
                    }
                    NodeKind::Item(item) => match &item.content {
                        Content::Shape(shape) => {
                            if let Ok(mesh) =
                                model.shapes[*shape as usize].tessellate(tolerance, limits)
                            {
                                triangles.extend(
                                    mesh.triangles()
                                        .map(|it| it.map(|point| frame.transform_point3(point))),
                                );
                            }
                        }
                        Content::Mapped(map, place) => {
                            unvisited.extend(below(*map, frame * **place))
                        }
                        Content::Baked(_) | Content::Nothing | Content::Unreadable => {}
                    },
                    _ => {}
                }
                work += 1;
                yield_every_1024(work).await;
            }
            work += triangles.len();
            bodies.push((product, triangles));
        }
        bodies.retain(|(_, triangles)| !triangles.is_empty());
        bodies
    }
}
