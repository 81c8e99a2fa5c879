//! What is drawn over the view: the chosen face with its edges and control net, and the selection's box.
//!
//! egui paints these, so they show through walls.

use bevy::{math::bounding::Aabb3d, prelude::*};
use bevy_egui::egui::{self, Color32, Stroke, Ui};
use glam::DVec3;

use super::{
    Inspect, Shared,
    geometry::brep::{control_net, edge_spline, move_control_point},
    pen::Pen,
    view::{self, Viewer},
};
use crate::{
    geometry::Loop,
    meshing::{IfcMeshPart, IfcTree},
    render::IfcSection,
    scene::{IfcBody, IfcBrep, IfcProduct, IfcSettings},
    ui::inspector::{editor, lookup, revision::Cached, visibility::is_shown},
};

const FACE: Color32 = Color32::from_rgb(245, 125, 10);
const EDGE: Color32 = Color32::from_rgb(255, 50, 90);
const NET: Color32 = Color32::from_rgb(255, 235, 120);
/// A larger control net is drawn without handles.
const MOST_HANDLES: usize = 2000;

/// A face where it is drawn in the world.
#[derive(Default)]
pub struct Outline {
    triangles: Vec<[Vec3; 3]>,
    /// Each with its index, unless it is a polygon.
    edges: Vec<(Option<u32>, Vec<Vec3>)>,
    net: Vec<Vec<Vec3>>,
    /// The control points of the chosen edge.
    edge_net: Vec<Vec3>,
    /// Takes a step in the world to one in the B-rep's coordinates.
    from_world: Mat3,
}

pub fn overlay(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    mut outline: Local<
        Cached<
            (
                (Entity, u32),
                Option<u32>,
                u64,
                Entity,
                Option<GlobalTransform>,
            ),
            Outline,
        >,
    >,
    mut bounds: Local<Cached<(Entity, u64, Option<GlobalTransform>), Option<Aabb3d>>>,
) {
    let world = cx.world;
    let Some(pen) = Pen::new(ui, &viewer, &cx.shared) else {
        return;
    };
    if let Some(entity) = cx.selection.primary() {
        let (count, place) = (
            cx.revision.geometry,
            world.get::<GlobalTransform>(entity).copied(),
        );
        if let Some(face) = cx.selection.face() {
            let edge = cx.shared.edge;
            let make = || Outline::new(world, &tree, entity, face, edge).unwrap_or_default();
            outline
                .get((face, edge, count, entity, place), make)
                .show(ui, &mut cx, &pen);
        } else if world.get::<IfcProduct>(entity).is_some()
            && !(cx.shared.has_outlines && is_drawn(world, entity))
        {
            let bounds = bounds.get((entity, count, place), || tree.bounds(tree.parts(entity)));
            let is_left = |it: &Aabb3d| {
                !world
                    .resource::<IfcSection>()
                    .removes(it.min.midpoint(it.max).into())
            };
            bounds
                .filter(is_left)
                .into_iter()
                .for_each(|bounds| pen.brackets(bounds));
        }
    }
}

/// Whether a product has a body in sight to outline. A storey has none, and that of a room is hidden.
fn is_drawn(world: &World, product: Entity) -> bool {
    lookup::children_with::<IfcBody>(world, product).any(|(body, _)| is_shown(world, body))
}

impl Outline {
    fn new(
        world: &World,
        tree: &IfcTree,
        owner: Entity,
        (item, index): (Entity, u32),
        edge: Option<u32>,
    ) -> Option<Self> {
        let brep = world.get::<IfcBrep>(item)?;
        let face = brep.faces.get(index as usize)?;
        // A map is drawn many times. The face is shown on the first use that is selected.
        let parts = lookup::placed(world, &[owner])
            .into_iter()
            .flat_map(|entity| tree.parts(entity));
        let mut parts = parts.filter_map(|it| {
            Some((
                it,
                world
                    .get::<IfcMeshPart>(it)
                    .filter(|it| it.source() == item)?,
            ))
        });
        let (first, part) = parts.next()?;
        let transform = world.get::<GlobalTransform>(first)?;
        let place = |points: &[DVec3]| {
            points
                .iter()
                .map(|point| *transform * part.local_point(*point))
                .collect()
        };

        let mut outline = Self::default();
        for (entity, part) in [(first, part)]
            .into_iter()
            .chain(parts.take_while(|it| world.get(it.0) == Some(transform)))
        {
            let own = view::triangles(world, entity)
                .enumerate()
                .filter(|(at, _)| part.face(*at) == Some(index));
            outline.triangles.extend(own.map(|(_, triangle)| triangle));
        }
        let tolerance = world.resource::<IfcSettings>().tolerance;
        for bound in &face.bounds {
            match &bound.path {
                Loop::Edges(edges) => outline.edges.extend(edges.iter().map(|used| {
                    (
                        Some(used.edge),
                        place(&brep.sample_edge(used.edge, tolerance).unwrap_or_default()),
                    )
                })),
                Loop::Polygon(corners) => {
                    let points = corners
                        .iter()
                        .chain(corners.first())
                        .filter_map(|it| brep.vertices.get(*it as usize));
                    outline
                        .edges
                        .push((None, place(&points.copied().collect::<Vec<_>>())));
                }
                Loop::Vertex(_) => {}
            }
        }
        outline.net.extend(
            control_net(brep, face)
                .iter()
                .flat_map(|it| &it.control_points)
                .map(|row| place(row)),
        );
        let near = brep.vertices.first().copied().unwrap_or_default();
        let [x, y, z] = DVec3::AXES.map(|axis| {
            let step = part.local_point(near + axis) - part.local_point(near);
            transform.affine().transform_vector3(step)
        });
        outline.from_world = Mat3::from_cols(x, y, z).inverse();
        outline.edge_net = edge
            .and_then(|edge| edge_spline(brep, edge))
            .map_or(Vec::new(), |it| place(&it.control_points));
        Some(outline)
    }

    /// Moves a control point that is drawn at `at` across the view.
    fn drag(
        &self,
        cx: &mut Inspect,
        pen: &Pen,
        [u, v]: [usize; 2],
        at: egui::Pos2,
        by: egui::Vec2,
    ) {
        let screen = InfinitePlane3d::new(pen.lens.turn().inverse() * Vec3::Z);
        let under = |position| {
            pen.lens
                .ray(position)?
                .plane_intersection_point(self.net[u][v], screen)
        };
        if let (Some(from), Some(to)) = (under(at), under(at + by))
            && let Some((item, index)) = cx.selection.face()
            && let Some(brep) = cx.world.get::<IfcBrep>(item)
            && let Some(face) = brep.faces.get(index as usize)
        {
            let step = self.from_world * (to - from);
            move_control_point(cx, item, face, [u, v], step.as_dvec3());
        }
    }

    fn show(&self, ui: &Ui, cx: &mut Inspect, pen: &Pen) {
        let mut mesh = egui::Mesh::default();
        for triangle in &self.triangles {
            let [Some(a), Some(b), Some(c)] = triangle.map(|corner| pen.lens.project(corner))
            else {
                continue;
            };
            let first = mesh.vertices.len() as u32;
            [a, b, c]
                .into_iter()
                .for_each(|corner| mesh.colored_vertex(corner, FACE.gamma_multiply(0.85)));
            mesh.add_triangle(first, first + 1, first + 2);
        }
        pen.painter.add(mesh);
        for (index, points) in &self.edges {
            let is_chosen = index.is_some() && *index == cx.shared.edge;
            pen.line(
                points.iter().copied(),
                if is_chosen {
                    Stroke::new(4.0, EDGE)
                } else {
                    Stroke::new(2.0, FACE)
                },
            );
        }
        pen.line(self.edge_net.iter().copied(), Stroke::new(1.0, EDGE));
        self.edge_net
            .iter()
            .for_each(|point| pen.dot(*point, 3.0, EDGE));

        let (stroke, columns) = (Stroke::new(1.0, NET), self.net.first().map_or(0, Vec::len));
        self.net
            .iter()
            .for_each(|row| pen.line(row.iter().copied(), stroke));
        (0..columns).for_each(|v| {
            pen.line(
                self.net.iter().filter_map(|row| row.get(v).copied()),
                stroke,
            )
        });
        let mut sense = egui::Sense::CLICK;
        sense.set(egui::Sense::DRAG, editor::is_on(cx.world));
        for (u, row) in self
            .net
            .iter()
            .enumerate()
            .filter(|_| self.net.len() * columns <= MOST_HANDLES)
        {
            for (v, point) in row.iter().enumerate() {
                let Some(at) = pen
                    .lens
                    .project(*point)
                    .filter(|at| pen.painter.clip_rect().contains(*at))
                else {
                    continue;
                };
                let area = egui::Rect::from_center_size(at, egui::Vec2::splat(9.0));
                let handle = ui.interact(area, ui.id().with(("control point", u, v)), sense);
                let label = || format!("Control point {u}, {v}");
                handle.widget_info(|| {
                    egui::WidgetInfo::labeled(egui::WidgetType::Button, true, label())
                });
                if handle.dragged() {
                    self.drag(cx, pen, [u, v], at, handle.drag_delta());
                }
                if handle.clicked() || handle.drag_started() {
                    cx.change(move |shared: &mut Shared| shared.control_point = [u, v]);
                }
                match (cx.shared.control_point == [u, v], handle.hovered()) {
                    (true, _) => pen.dot(*point, 5.5, EDGE),
                    (false, hovered) => pen.dot(*point, if hovered { 5.0 } else { 2.5 }, NET),
                }
            }
        }
    }
}
