//! What makes a view from above a plan: the names of the rooms, the storey's name and a scale.

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, FontId, Ui, text::LayoutJob};

use super::{
    Inspect,
    pen::{INK, Pen},
    symbols::north_arrow,
    view::{Viewer, picture_camera, view_rect},
    widgets,
};
use crate::{
    meshing::IfcTree,
    scene::IfcProduct,
    ui::{
        hud::plate,
        inspector::{IfcAction, lookup, plan::OpenPlan, revision::Cached, rooms::Footprint},
    },
};

/// The longest that the scale bar gets, in points.
const LONGEST_BAR: f32 = 160.0;

pub struct Room {
    /// Its number, if it has a name too.
    number: Option<String>,
    name: String,
    floor: Footprint,
}

impl Room {
    fn new(world: &World, tree: &IfcTree, space: Entity) -> Option<Self> {
        let short = widgets::shortened(lookup::name(world, space), 40);
        let long = lookup::long_name(world, space).map(|long| widgets::shortened(&long, 60));
        Some(Self {
            number: long.as_ref().map(|_| short.clone()),
            name: long.unwrap_or(short),
            floor: Footprint::of(world, tree, space)?,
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
    if !pen.lens.looks_down() {
        return;
    }
    let rooms = rooms.get((storey, cx.revision.geometry), || {
        let spaces = products.iter().filter(|(space, product)| {
            product.class.is_a("IfcSpace") && lookup::storey(cx.world, *space) == Some(storey)
        });
        let mut rooms: Vec<Room> = spaces
            .filter_map(|(space, _)| Room::new(cx.world, &tree, space))
            .collect();
        rooms.sort_by(|a, b| b.floor.area.total_cmp(&a.floor.area));
        rooms
    });
    for (index, room) in rooms.iter().enumerate() {
        name_room(ui, &pen, room, index);
    }
}

/// Draws as much as fits of a room's number, name and area. Zooming in makes room for more.
fn name_room(ui: &Ui, pen: &Pen, room: &Room, index: usize) -> Option<()> {
    let Footprint { spot, area, width } = room.floor;
    let centre = pen.lens.project(spot)?;
    let width = centre.distance(pen.lens.project(spot + Vec3::X * width)?);
    let title = (room.number.as_ref()).map_or(room.name.clone(), |number| {
        format!("{number}\n{}", room.name)
    });
    let with_area = format!("{title}\n{area:.1} m²");
    let shortest = room.number.clone().unwrap_or(room.name.clone());
    [
        (with_area.clone(), 12.5),
        (with_area, 10.5),
        (title, 10.5),
        (shortest, 10.5),
    ]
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
        let fits = galley.size().x < 1.25 * width;
        if !fits || !pen.painter.clip_rect().intersects(area) || !pen.claim(area) {
            return None;
        }
        pen.painter
            .rect_filled(area, 3.0, Color32::from_white_alpha(215));
        pen.painter
            .galley(centre - egui::vec2(0.0, galley.size().y / 2.0), galley, INK);
        let label = ui.interact(area, ui.id().with(("room", index)), egui::Sense::hover());
        label.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Label, true, &text));
        Some(())
    })
}

/// The plate with the storey of the plan, and with the scale and the north of any orthographic view.
pub fn caption(InMut(ui): InMut<Ui>, mut cx: Inspect, viewer: Viewer, open: Res<OpenPlan>) {
    let (Some(view), Some(lens)) = (view_rect(ui, &cx.shared), viewer.lens(ui)) else {
        return;
    };
    let Some(scale) = lens.points_per_metre().filter(|scale| scale.is_normal()) else {
        return;
    };
    let is_picture = picture_camera(ui).is_some();
    let contents = |ui: &mut Ui| {
        ui.vertical(|ui| {
            if let Some(storey) = open.storey {
                ui.horizontal(|ui| {
                    ui.strong(widgets::shortened(lookup::name(cx.world, storey), 30));
                    if !is_picture && ui.button("Close plan").clicked() {
                        cx.act(IfcAction::Overview);
                    }
                });
            }
            ui.horizontal(|ui| scale_bar(ui, scale));
        });
        if lens.looks_down() {
            north_arrow(ui, cx.world, &lens);
        }
    };
    plate(
        ui.ctx(),
        "plan",
        view.shrink(8.0),
        Align2::LEFT_TOP,
        false,
        |ui| _ = ui.horizontal(contents),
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
