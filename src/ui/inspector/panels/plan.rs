//! What makes a view from above a plan: the names of the rooms, the storey's name and a scale.

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, FontId, Ui, text::LayoutJob};

use super::{
    Inspect,
    pen::{INK, Pen},
    view::{self, Viewer},
    widgets,
};
use crate::{
    meshing::IfcTree,
    scene::IfcProduct,
    ui::{
        hud::plate,
        inspector::{IfcAction, lookup, plan::OpenPlan, revision::Cached},
    },
};

/// The longest that the scale bar gets, in points.
const LONGEST_BAR: f32 = 160.0;

pub struct Room {
    name: String,
    /// A point of its floor, well inside it.
    spot: Vec3,
    area: f32,
    /// Its extent along X.
    width: f32,
}

impl Room {
    fn new(world: &World, tree: &IfcTree, space: Entity) -> Option<Self> {
        let bounds = tree.bounds(tree.body_parts(space))?;
        let triangles: Vec<[Vec2; 3]> = tree
            .body_parts(space)
            .flat_map(|part| view::triangles(world, part))
            .map(|corners| corners.map(|corner| corner.xz()))
            .collect();
        let area_of = |[a, b, c]: &[Vec2; 3]| (*b - *a).perp_dot(*c - *a).abs() / 2.0;
        let middle_of = |[a, b, c]: &[Vec2; 3]| (*a + *b + *c) / 3.0;
        let both_sides: f32 = triangles.iter().map(area_of).sum();
        let moment: Vec2 = triangles
            .iter()
            .map(|triangle| middle_of(triangle) * area_of(triangle))
            .sum();
        let centroid = moment / both_sides;
        let holds_centroid = |&[a, b, c]: &[Vec2; 3]| {
            let around: f32 = [[a, b], [b, c], [c, a]]
                .iter()
                .map(|&[from, to]| area_of(&[from, to, centroid]))
                .sum();
            around < 1.001 * area_of(&[a, b, c])
        };
        // The centroid of a corridor that turns a corner may lie in another room.
        let spot = if triangles.iter().any(holds_centroid) {
            centroid
        } else {
            middle_of(
                triangles
                    .iter()
                    .max_by(|a, b| area_of(a).total_cmp(&area_of(b)))?,
            )
        };
        let name =
            lookup::long_name(world, space).unwrap_or_else(|| lookup::name(world, space).into());
        Some(Self {
            name: widgets::shortened(&name, 60),
            spot: Vec3::new(spot.x, bounds.min.y, spot.y),
            // The floor and the ceiling each cover the room once.
            area: both_sides / 2.0,
            width: bounds.max.x - bounds.min.x,
        })
    }
}

pub fn room_names(
    InMut(ui): InMut<Ui>,
    cx: Inspect,
    viewer: Viewer,
    tree: IfcTree,
    products: Query<(Entity, &IfcProduct)>,
    open: Res<OpenPlan>,
    mut rooms: Local<Cached<(Entity, u64), Vec<Room>>>,
) {
    let (Some(storey), Some(pen)) = (open.storey, Pen::new(ui, &viewer, &cx.shared)) else {
        return;
    };
    let looks_down = (pen.lens.turn() * Vec3::Y).z > 0.7;
    if !looks_down {
        return;
    }
    let rooms = rooms.get((storey, cx.revision.geometry), || {
        let spaces = products.iter().filter(|(space, product)| {
            product.class.is_a("IfcSpace") && lookup::storey(cx.world, *space) == Some(storey)
        });
        let mut rooms: Vec<Room> = spaces
            .filter_map(|(space, _)| Room::new(cx.world, &tree, space))
            .collect();
        rooms.sort_by(|a, b| b.area.total_cmp(&a.area));
        rooms
    });
    let mut taken: Vec<egui::Rect> = Vec::new();
    for room in rooms {
        taken.extend(name_room(ui, &pen, room, &taken));
    }
}

/// Draws as much as fits of a room's name and area, and returns where. Zooming in makes room for more.
fn name_room(ui: &Ui, pen: &Pen, room: &Room, taken: &[egui::Rect]) -> Option<egui::Rect> {
    let centre = pen.lens.project(room.spot)?;
    let width = centre.distance(pen.lens.project(room.spot + Vec3::X * room.width)?);
    let with_area = format!("{}\n{:.1} m²", room.name, room.area);
    [(with_area, 12.5), (room.name.clone(), 10.5)]
        .into_iter()
        .find_map(|(text, size)| {
            let longest_word = text
                .split_whitespace()
                .map(|word| widgets::text_width(ui, word, size))
                .fold(0.0, f32::max);
            let mut job = LayoutJob::simple(
                text.clone(),
                FontId::proportional(size),
                INK,
                width.max(longest_word + 2.0),
            );
            job.halign = egui::Align::Center;
            let galley = pen.painter.layout_job(job);
            let area =
                egui::Rect::from_center_size(centre, galley.size()).expand2(egui::vec2(3.0, 1.0));
            let fits =
                galley.size().x < 1.25 * width && !taken.iter().any(|other| other.intersects(area));
            if !fits || !pen.painter.clip_rect().intersects(area) {
                return None;
            }
            pen.painter
                .rect_filled(area, 3.0, Color32::from_white_alpha(215));
            pen.painter
                .galley(centre - egui::vec2(0.0, galley.size().y / 2.0), galley, INK);
            let label = ui.interact(
                area,
                ui.id().with(("room", taken.len())),
                egui::Sense::hover(),
            );
            label.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Label, true, &text));
            Some(area)
        })
}

/// The plate with the storey of the plan, and with the scale of any orthographic view.
pub fn caption(InMut(ui): InMut<Ui>, mut cx: Inspect, viewer: Viewer, open: Res<OpenPlan>) {
    let scale = viewer.lens(ui).and_then(|lens| lens.points_per_metre());
    let (Some(view), Some(scale)) = (cx.shared.view, scale.filter(|scale| scale.is_normal()))
    else {
        return;
    };
    plate(
        ui.ctx(),
        "plan",
        view.shrink(8.0),
        Align2::LEFT_TOP,
        false,
        |ui| {
            if let Some(storey) = open.storey {
                ui.horizontal(|ui| {
                    ui.strong(widgets::shortened(lookup::name(cx.world, storey), 30));
                    if ui.button("Close plan").clicked() {
                        cx.act(IfcAction::Overview);
                    }
                });
            }
            ui.horizontal(|ui| scale_bar(ui, scale));
        },
    );
}

/// A bar of 1, 2 or 5 times a power of ten metres.
fn scale_bar(ui: &mut Ui, points_per_metre: f32) {
    let longest = f64::from(LONGEST_BAR / points_per_metre);
    let power = 10f64.powf(longest.log10().floor());
    let digit = [5.0, 2.0]
        .into_iter()
        .find(|digit| digit * power <= longest);
    let metres = digit.unwrap_or(1.0) * power;
    let steps = if digit == Some(2.0) { 4 } else { 5 };
    let (bar, response) = ui.allocate_exact_size(
        egui::vec2(metres as f32 * points_per_metre, 7.0),
        egui::Sense::hover(),
    );
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "Scale bar"));
    let color = ui.visuals().strong_text_color();
    let step = bar.width() / steps as f32;
    for index in (0..steps).step_by(2) {
        let left = bar.left() + step * index as f32;
        ui.painter()
            .rect_filled(bar.with_min_x(left).with_max_x(left + step), 0.0, color);
    }
    ui.painter()
        .rect_stroke(bar, 0.0, (1.0, color), egui::StrokeKind::Inside);
    ui.label(format!("{} m", widgets::number(metres)));
}
