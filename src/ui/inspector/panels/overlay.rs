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
    view::Viewer,
};
use crate::{
    geometry::{Brep, Loop, Tolerance},
    meshing::{IfcMeshPart, IfcTree},
    render::IfcSection,
    scene::{IfcBody, IfcBrep, IfcProduct, IfcSettings},
    ui::inspector::{lookup, revision::Cached, visibility::is_shown},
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

/// All that a drawing of the selection depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct Selected {
    entity: Entity,
    revision: u64,
    place: Option<GlobalTransform>,
    face: Option<(Entity, u32)>,
    edge: Option<u32>,
}

pub fn overlay(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    mut outline: Local<Cached<Selected, Outline>>,
    mut bounds: Local<Cached<Selected, Option<Aabb3d>>>,
) {
    let world = cx.world;
    let Some(pen) = Pen::new(ui, &viewer, &cx.shared) else {
        return;
    };
    let Some(entity) = cx.selection.primary() else {
        return;
    };
    let selected = Selected {
        entity,
        revision: cx.revision.geometry,
        place: world.get(entity).copied(),
        face: cx.selection.face(),
        edge: cx.shared.edge,
    };
    if let Some(face) = selected.face {
        let make = || Outline::new(world, &tree, entity, face, selected.edge).unwrap_or_default();
        outline.get(selected, make).show(ui, &mut cx, &pen);
        return;
    }

    let is_outlined = cx.shared.has_outlines && is_drawn(world, entity);
    if world.get::<IfcProduct>(entity).is_some()
        && !is_outlined
        && let Some(bounds) = *bounds.get(selected, || tree.bounds(tree.parts(entity)))
        && !world
            .resource::<IfcSection>()
            .removes(bounds.min.midpoint(bounds.max).into())
    {
        pen.brackets(bounds);
    }
}

/// The edges of a loop, each with its index, or else the loop as one polygon.
fn edges_of(path: &Loop, brep: &Brep, tolerance: Tolerance) -> Vec<(Option<u32>, Vec<DVec3>)> {
    match path {
        Loop::Edges(uses) => {
            let sampled = |edge: u32| {
                (
                    Some(edge),
                    brep.sample_edge(edge, tolerance).unwrap_or_default(),
                )
            };
            uses.iter().map(|used| sampled(used.edge)).collect()
        }
        Loop::Polygon(corners) => {
            let closed = corners.iter().chain(corners.first());
            let points = closed.filter_map(|corner| brep.vertices.get(*corner as usize));
            vec![(None, points.copied().collect())]
        }
        Loop::Vertex(_) => Vec::new(),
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
        let mut parts = parts.filter_map(|entity| {
            let part = world.get::<IfcMeshPart>(entity)?;
            (part.source() == item).then_some((entity, part))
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
        let of_same_use = parts.take_while(|(entity, _)| world.get(*entity) == Some(transform));
        for (entity, part) in [(first, part)].into_iter().chain(of_same_use) {
            let own = lookup::triangles(world, entity)
                .enumerate()
                .filter(|(at, _)| part.face(*at) == Some(index));
            outline.triangles.extend(own.map(|(_, triangle)| triangle));
        }
        let tolerance = world.resource::<IfcSettings>().tolerance;
        for bound in &face.bounds {
            for (index, points) in edges_of(&bound.path, brep, tolerance) {
                outline.edges.push((index, place(&points)));
            }
        }
        if let Some(spline) = control_net(brep, face) {
            outline.net = spline.control_points.iter().map(|row| place(row)).collect();
        }
        let near = brep.vertices.first().copied().unwrap_or_default();
        let [x, y, z] = DVec3::AXES.map(|axis| {
            let step = part.local_point(near + axis) - part.local_point(near);
            transform.affine().transform_vector3(step)
        });
        outline.from_world = Mat3::from_cols(x, y, z).inverse();
        outline.edge_net = edge
            .and_then(|edge| edge_spline(brep, edge))
            .map_or(Vec::new(), |spline| place(&spline.control_points));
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
        self.fill(pen);
        self.draw_edges(pen, cx.shared.edge);

        let columns = self.net.first().map_or(0, Vec::len);
        let stroke = Stroke::new(1.0, NET);
        for row in &self.net {
            pen.line(row.iter().copied(), stroke);
        }
        for v in 0..columns {
            let column = self.net.iter().filter_map(|row| row.get(v).copied());
            pen.line(column, stroke);
        }
        if self.net.len() * columns > MOST_HANDLES {
            return;
        }
        for (u, row) in self.net.iter().enumerate() {
            for v in 0..row.len() {
                self.show_handle(ui, cx, pen, [u, v]);
            }
        }
    }

    fn fill(&self, pen: &Pen) {
        let mut mesh = egui::Mesh::default();
        for triangle in &self.triangles {
            let [Some(a), Some(b), Some(c)] = triangle.map(|corner| pen.lens.project(corner))
            else {
                continue;
            };
            let first = mesh.vertices.len() as u32;
            for corner in [a, b, c] {
                mesh.colored_vertex(corner, FACE.gamma_multiply(0.85));
            }
            mesh.add_triangle(first, first + 1, first + 2);
        }
        pen.painter.add(mesh);
    }

    fn draw_edges(&self, pen: &Pen, chosen: Option<u32>) {
        for (index, points) in &self.edges {
            let is_chosen = index.is_some() && *index == chosen;
            let stroke = if is_chosen {
                Stroke::new(4.0, EDGE)
            } else {
                Stroke::new(2.0, FACE)
            };
            pen.line(points.iter().copied(), stroke);
        }
        pen.line(self.edge_net.iter().copied(), Stroke::new(1.0, EDGE));
        for point in &self.edge_net {
            pen.dot(*point, 3.0, EDGE);
        }
    }

    /// A click chooses the control point, and a drag moves it.
    fn show_handle(&self, ui: &Ui, cx: &mut Inspect, pen: &Pen, [u, v]: [usize; 2]) {
        let point = self.net[u][v];
        let is_in_view = |at: &egui::Pos2| pen.painter.clip_rect().contains(*at);
        let Some(at) = pen.lens.project(point).filter(is_in_view) else {
            return;
        };
        let sense = egui::Sense::CLICK | egui::Sense::DRAG;
        let area = egui::Rect::from_center_size(at, egui::Vec2::splat(9.0));
        let handle = ui.interact(area, ui.id().with(("control point", u, v)), sense);
        let label = || format!("Control point {u}, {v}");
        handle.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, label()));

        if handle.dragged() {
            self.drag(cx, pen, [u, v], at, handle.drag_delta());
        }
        if handle.clicked() || handle.drag_started() {
            cx.change(move |shared: &mut Shared| shared.control_point = [u, v]);
        }
        match (cx.shared.control_point == [u, v], handle.hovered()) {
            (true, _) => pen.dot(point, 5.5, EDGE),
            (false, true) => pen.dot(point, 5.0, NET),
            (false, false) => pen.dot(point, 2.5, NET),
        }
    }
}
