//! The symbols of a plan: how doors swing, where windows are, and which way north is.

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, Shape, Stroke, Ui};

use super::{
    Inspect,
    pen::{INK, Pen},
    view::{Lens, Viewer},
};
use crate::{
    meshing::IfcTree,
    render::{IfcSection, IfcSectionShape, IfcSunPosition},
    scene::IfcProduct,
    ui::inspector::{lookup, plan::OpenPlan, revision::Cached, visibility::is_shown},
    walk::DoorRig,
};

/// In metres: how far above or below the cut a window belongs to the plan, and how deep one is at most.
const REACH: f32 = 1.0;
const DEEPEST: f32 = 0.7;

pub struct Window {
    entity: Entity,
    /// The rectangle around it, the long side first.
    corners: [Vec3; 4],
    is_cut: bool,
}

impl Window {
    fn new(world: &World, tree: &IfcTree, entity: Entity, cut: f32) -> Option<Self> {
        let bounds = tree.bounds(tree.parts(entity))?;
        if cut < bounds.min.y - REACH || cut > bounds.max.y + REACH {
            return None;
        }
        let triangles = || {
            tree.parts(entity)
                .flat_map(|part| lookup::triangles(world, part))
        };
        let facings = triangles().map(|[a, b, c]| (b - a).cross(c - a).xz());
        let across = facings
            .max_by(|a, b| a.length().total_cmp(&b.length()))?
            .try_normalize()?;
        let frame = Mat2::from_cols(across.perp(), across);
        let points = || {
            triangles()
                .flatten()
                .map(|corner| frame.transpose() * corner.xz())
        };
        let (min, max) = points().reduce(Vec2::min).zip(points().reduce(Vec2::max))?;
        let corners = [min, min.with_x(max.x), max, min.with_y(max.y)].map(|own| frame * own);
        (max.y - min.y < DEEPEST).then(|| Self {
            entity,
            corners: corners.map(|own| vec3(own.x, cut, own.y)),
            is_cut: (bounds.min.y..bounds.max.y).contains(&cut),
        })
    }

    /// One that the plan passes under or over is dashed.
    fn draw(&self, pen: &Pen) {
        let points: Vec<_> = self
            .corners
            .iter()
            .filter_map(|own| pen.lens.project(*own))
            .collect();
        let [a, b, c, d] = points[..] else { return };
        if self.is_cut {
            pen.painter
                .add(Shape::convex_polygon(points, Color32::WHITE, (1.0, INK)));
            pen.painter.line_segment(
                [a.lerp(d, 0.5), b.lerp(c, 0.5)],
                (1.0, Color32::from_rgb(60, 130, 190)),
            );
        } else {
            pen.painter.extend(Shape::dashed_line(
                &[a, b, c, d, a],
                (1.0, Color32::LIGHT_GRAY),
                4.0,
                3.0,
            ));
        }
    }
}

pub fn doors_and_windows(
    InMut(ui): InMut<Ui>,
    cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    products: Query<(Entity, &IfcProduct)>,
    doors: Query<(Entity, &DoorRig, &GlobalTransform)>,
    (open, section): (Res<OpenPlan>, Res<IfcSection>),
    mut windows: Local<Cached<(f32, u64), Vec<Window>>>,
) {
    let pen = Pen::new(ui, &viewer, &cx.shared)
        .filter(|pen| open.storey.is_some() && pen.lens.looks_down());
    let (Some(pen), IfcSectionShape::Plane { point: cut, .. }) = (pen, section.shape) else {
        return;
    };
    let windows = windows.get((cut.y, cx.revision.geometry), || {
        let all = products
            .iter()
            .filter(|(_, product)| product.class.is_a("IfcWindow"));
        all.filter_map(|(entity, _)| Window::new(cx.world, &tree, entity, cut.y))
            .collect()
    });
    for window in windows.iter().filter(|own| is_shown(cx.world, own.entity)) {
        window.draw(&pen);
    }
    for (door, rig, place) in &doors {
        let doorway = rig.doorway();
        let to_world = place.affine() * doorway.to_door;
        let [foot, head] =
            [doorway.bounds.min, doorway.bounds.max].map(|own| to_world.transform_point3a(own).y);
        if (foot..head).contains(&cut.y) && is_shown(cx.world, door) {
            for swing in &doorway.swings {
                let points = swing.iter().map(|point| to_world.transform_point3(*point));
                pen.line(points, Stroke::new(1.0, INK));
            }
        }
    }
}

pub fn north_arrow(ui: &mut Ui, world: &World, lens: &Lens) {
    let sun = world.get_resource::<IfcSunPosition>();
    let north = lens.turn() * sun.map_or(Vec3::NEG_Z, |sun| *sun.north);
    let north = egui::vec2(north.x, -north.y).normalized();
    let (area, response) = ui.allocate_exact_size(egui::Vec2::splat(34.0), egui::Sense::hover());
    response
        .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "North arrow"));
    let (centre, color) = (area.center(), ui.visuals().strong_text_color());
    let tail = centre - 14.0 * north;
    let corners = vec![
        centre + 5.0 * north,
        tail + 6.0 * north.rot90(),
        tail - 6.0 * north.rot90(),
    ];
    ui.painter()
        .add(Shape::convex_polygon(corners, color, Stroke::NONE));
    let font = egui::FontId::proportional(12.0);
    ui.painter().text(
        centre + 12.0 * north,
        egui::Align2::CENTER_CENTER,
        "N",
        font,
        color,
    );
}
