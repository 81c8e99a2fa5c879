//! The plan around a walker, with north up.

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, PrimaryEguiContext,
    egui::{self, Align2, Color32, FontId, Painter, Pos2, Sense, Shape, Stroke},
};

use super::{plan_image::PlanImage, route_line::ROUTE_COLOR};
use crate::{
    background::IfcBudget,
    camera::{
        CameraMode, GoTo, IfcCamera, IfcInputCapture, IfcKeyAction, IfcTourPlayer, Keys, Pose,
        main_camera,
    },
    ui::hud::free_view,
    walk::{IfcRoutes, IfcWalkTo, IfcWalker, map::WalkMap},
};

/// The map's side, as a share of the view's shorter one, and its limits in points.
const SHARE_OF_VIEW: f32 = 0.36;
const SIDE: std::ops::RangeInclusive<f32> = 120.0..=320.0;

/// The most metres that the map shows across. A smaller building fills it.
const WIDEST: f32 = 26.0;

/// A room or a door is on the map if its floor is this near to the map's level, in metres.
const SAME_STOREY: f32 = 1.2;

const BACKGROUND: Color32 = Color32::from_rgba_premultiplied(168, 176, 170, 225);
const LABEL: Color32 = Color32::from_rgb(40, 42, 48);
const DOOR: Color32 = Color32::from_rgb(170, 110, 50);
const LOCKED_DOOR: Color32 = Color32::from_rgb(210, 40, 40);
const WALKER: Color32 = Color32::from_rgb(25, 115, 235);

#[derive(Resource, Default)]
pub(super) struct Minimap {
    is_hidden: bool,
    image: PlanImage,
    /// The level that was chosen, and the walker's own at the time. The choice ends when that changes.
    chosen: Option<(f32, f32)>,
}

pub(super) fn toggle(keys: Keys, mut minimap: ResMut<Minimap>) {
    if keys.just_pressed(IfcKeyAction::Minimap) {
        minimap.is_hidden = !minimap.is_hidden;
    }
}

type Visitor<'a> = (
    &'a IfcCamera,
    Pose,
    Option<&'a IfcWalker>,
    Option<&'a IfcWalkTo>,
    Has<IfcTourPlayer>,
);

pub(super) fn draw(
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    cameras: Query<(Visitor, Option<&Camera>)>,
    mut minimap: ResMut<Minimap>,
    routes: If<IfcRoutes>,
    capture: Res<IfcInputCapture>,
    budget: Res<IfcBudget>,
    mut requests: MessageWriter<GoTo>,
) {
    let Some((camera, pose, walker, walk, is_touring)) = main_camera(cameras) else {
        return;
    };
    let is_shown = (camera.mode == CameraMode::Walk || is_touring) && !minimap.is_hidden;
    let Some(map) = routes.map().filter(|_| is_shown) else {
        return;
    };
    let context = context.get_mut();
    let view = pose.get();
    let own_level = storey_level(
        map,
        view.translation.y - walker.copied().unwrap_or_default().eye_height(),
    );
    minimap
        .chosen
        .take_if(|(_, own)| (*own - own_level).abs() > SAME_STOREY);
    let level = minimap.chosen.map_or(own_level, |(level, _)| level);
    let free = free_view(context, &capture);
    let side = (SHARE_OF_VIEW * free.size().min_elem()).clamp(*SIDE.start(), *SIDE.end());

    let area = egui::Area::new(egui::Id::new("bevy_ifc minimap")).fade_in(false);
    area.pivot(Align2::RIGHT_TOP)
        .fixed_pos(free.right_top())
        .show(context, |ui| {
            let (response, painter) = ui.allocate_painter(egui::Vec2::splat(side), Sense::click());
            response.widget_info(|| {
                egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "Minimap")
            });
            let sheet = Sheet::new(painter, map, view.translation, level);
            sheet.painter.rect_filled(response.rect, 6, BACKGROUND);
            if let Some((texture, area)) = minimap.image.get(ui.ctx(), map, level, &budget) {
                let place =
                    egui::Rect::from_two_pos(sheet.to_screen(area.min), sheet.to_screen(area.max));
                let whole = egui::Rect::from_min_max(Pos2::ZERO, egui::pos2(1.0, 1.0));
                sheet
                    .painter
                    .image(texture.id(), place, whole, Color32::WHITE);
            }
            sheet.draw_doors(map, &routes);
            sheet.draw_room_names(map);
            if let Some(walk) = walk {
                sheet.draw_route(walk);
            }
            if (level - own_level).abs() < SAME_STOREY {
                sheet.draw_walker(&view);
            }
            ui.horizontal(|ui| {
                for (title, sign) in [("Floor up", 1.0), ("Floor down", -1.0)] {
                    let next = next_level(map, level, sign);
                    if ui
                        .add_enabled(next.is_some(), egui::Button::new(title).small())
                        .clicked()
                    {
                        minimap.chosen = next.map(|next| (next, own_level));
                    }
                }
            });

            if let Some(click) = response
                .interact_pointer_pos()
                .filter(|_| response.clicked())
            {
                requests.write(GoTo::Point(sheet.to_world(click)));
            }
        });
}

/// The level of the highest room that is not above the feet, so that the plan holds still on a stair.
fn storey_level(map: &WalkMap, feet: f32) -> f32 {
    let levels = map.layout.rooms.iter().map(|room| room.middle.y);
    let near =
        levels.filter(|level| (feet - 2.0 * SAME_STOREY..feet + SAME_STOREY / 2.0).contains(level));
    near.reduce(f32::max).unwrap_or(feet)
}

/// The level of the nearest room on another storey: above for a positive `sign`, and else below.
fn next_level(map: &WalkMap, level: f32, sign: f32) -> Option<f32> {
    let rises = map
        .layout
        .rooms
        .iter()
        .map(|room| sign * (room.middle.y - level));
    let rise = rises.filter(|rise| *rise > SAME_STOREY).reduce(f32::min)?;
    Some(level + sign * rise)
}

/// The map's square on the screen.
struct Sheet {
    painter: Painter,
    /// The world's X and Z at its middle.
    centre: Vec2,
    points_per_metre: f32,
    level: f32,
}

impl Sheet {
    fn new(painter: Painter, map: &WalkMap, eye: Vec3, level: f32) -> Self {
        // The walker stays on the sheet, and as much of the building as fits with it.
        let building = Rect::from_corners(map.layout.bounds.min.xz(), map.layout.bounds.max.xz());
        let shown = building.union_point(eye.xz()).inflate(1.0);
        let metres = shown.size().max_element().min(WIDEST);
        let slack = (shown.size() - metres).max(Vec2::ZERO) / 2.0;
        Self {
            centre: shown.center() + (eye.xz() - shown.center()).max(-slack).min(slack),
            points_per_metre: painter.clip_rect().width() / metres,
            painter,
            level,
        }
    }

    fn to_screen(&self, point: Vec2) -> Pos2 {
        let offset = (point - self.centre) * self.points_per_metre;
        self.painter.clip_rect().center() + egui::vec2(offset.x, offset.y)
    }

    fn to_world(&self, position: Pos2) -> Vec3 {
        let offset = (position - self.painter.clip_rect().center()) / self.points_per_metre;
        Vec3::new(
            self.centre.x + offset.x,
            self.level,
            self.centre.y + offset.y,
        )
    }

    fn is_on_level(&self, point: Vec3) -> bool {
        (point.y - self.level).abs() < SAME_STOREY
    }

    fn draw_doors(&self, map: &WalkMap, routes: &IfcRoutes) {
        for door in map
            .site
            .doors
            .iter()
            .filter(|door| self.is_on_level(door.on_threshold(0.5, 0.0)))
        {
            let color = if routes.is_locked(door.entity) {
                LOCKED_DOOR
            } else {
                DOOR
            };
            let jambs =
                [0.0, 1.0].map(|across| self.to_screen(door.on_threshold(across, 0.0).xz()));
            self.painter.line_segment(jambs, Stroke::new(2.0, color));
        }
    }

    /// The larger rooms first. A name that would cover another is left out.
    fn draw_room_names(&self, map: &WalkMap) {
        let mut rooms: Vec<_> = map
            .layout
            .rooms
            .iter()
            .filter(|room| self.is_on_level(room.middle))
            .collect();
        rooms.sort_by(|a, b| b.area.total_cmp(&a.area));
        let mut taken: Vec<egui::Rect> = Vec::new();
        for room in rooms {
            let middle = self.to_screen(map.label_point(room).xz());
            if !self.painter.clip_rect().contains(middle) {
                continue;
            }
            let width = (1.5 * room.area.sqrt() * self.points_per_metre).max(56.0);
            let mut job = egui::text::LayoutJob::simple(
                room.name.clone(),
                FontId::proportional(10.0),
                LABEL,
                width,
            );
            job.halign = egui::Align::Center;
            job.wrap.max_rows = 2;
            let text = self.painter.layout_job(job);
            let place = egui::Rect::from_center_size(middle, text.size());
            let is_within = self.painter.clip_rect().contains_rect(place);
            if is_within
                && !taken
                    .iter()
                    .any(|other| other.expand(2.0).intersects(place))
            {
                taken.push(place);
                self.painter.galley(place.center_top(), text, LABEL);
            }
        }
    }

    fn draw_route(&self, walk: &IfcWalkTo) {
        let Some((route, progress)) = walk.route() else {
            return;
        };
        let rest =
            std::iter::once(route.point_at(progress)).chain(route.stretch(progress, f32::MAX));
        let [red, green, blue] = ROUTE_COLOR.to_u8_array_no_alpha();
        let stroke = Stroke::new(2.0, Color32::from_rgb(red, green, blue));
        self.painter.line(
            rest.map(|point| self.to_screen(point.xz())).collect(),
            stroke,
        );
    }

    /// A dot, and a wedge for what it sees.
    fn draw_walker(&self, view: &Transform) {
        const WEDGE_LENGTH: f32 = 26.0;
        let at = self.to_screen(view.translation.xz());
        // The view's right-hand side has a heading even when it looks straight down.
        let heading = -view.right().xz().perp();
        let rim = [-0.6, -0.2, 0.2, 0.6].map(|angle| {
            let ray = Vec2::from_angle(angle).rotate(heading) * WEDGE_LENGTH;
            at + egui::vec2(ray.x, ray.y)
        });
        let wedge = std::iter::once(at).chain(rim).collect();
        self.painter.add(Shape::convex_polygon(
            wedge,
            WALKER.gamma_multiply(0.35),
            Stroke::NONE,
        ));
        self.painter
            .circle(at, 4.0, WALKER, Stroke::new(1.5, Color32::WHITE));
    }
}
