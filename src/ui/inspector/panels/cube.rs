//! The view cube, which turns with the world. A click on a face, an edge or a corner looks from there.

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, FontId, Pos2, Sense, Shape, Stroke, Ui};

use super::{Inspect, view::Viewer};
use crate::{
    camera::{CameraMode, IfcCamera, IfcKeyAction, main_camera},
    ui::{hud::with_key, inspector::IfcAction},
};

/// The front is the side towards the file's negative Y.
pub const FACES: [(&str, Dir3); 6] = [
    ("Top", Dir3::Y),
    ("Front", Dir3::Z),
    ("Right", Dir3::X),
    ("Back", Dir3::NEG_Z),
    ("Left", Dir3::NEG_X),
    ("Bottom", Dir3::NEG_Y),
];

/// Half a side of the cube, and the side of the square that it turns in, in points.
const HALF: f32 = 27.0;
const ROOM: f32 = 96.0;
/// Where a face is divided, from -1 to 1, into its middle and the strips that belong to its edges.
const CUTS: [f32; 4] = [-1.0, -0.58, 0.58, 1.0];

pub fn cube(
    InMut(ui): InMut<Ui>,
    mut cx: Inspect,
    viewer: Viewer,
    cameras: Query<(&IfcCamera, Option<&Camera>)>,
) {
    let orbits = main_camera(cameras).is_some_and(|camera| camera.mode == CameraMode::Orbit);
    let (Some(lens), Some(view), true) = (viewer.lens(ui), cx.shared.view, orbits) else {
        return;
    };
    let area = egui::Area::new("ifc view cube".into())
        .fade_in(false)
        .pivot(Align2::RIGHT_TOP)
        .fixed_pos(view.shrink(6.0).right_top());
    area.show(ui.ctx(), |ui| {
        let (rect, response) = ui.allocate_exact_size(egui::Vec2::splat(ROOM), Sense::click());
        let cube = Cube {
            centre: rect.center(),
            turn: lens.turn(),
        };
        let pointed = response
            .hover_pos()
            .or(response.interact_pointer_pos())
            .and_then(|pointer| cube.side_at(pointer));
        cube.paint(ui, pointed);
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, "View cube"));
        if response.clicked()
            && let Some(side) = pointed.and_then(|side| Dir3::new(side).ok())
        {
            cx.act(IfcAction::ViewFrom(side));
        }
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.add_space(4.0);
            let keys = cx.world.resource();
            let home = with_key("Show the whole building", keys, IfcKeyAction::Overview);
            if ui.button("Home").on_hover_text(home).clicked() {
                cx.act(IfcAction::Overview);
            }
            let flat = egui::Button::new("Ortho").selected(lens.points_per_metre().is_some());
            let hint = with_key(
                "Orthographic or perspective",
                keys,
                IfcKeyAction::Projection,
            );
            if ui.add(flat).on_hover_text(hint).clicked() {
                cx.act(IfcAction::ToggleProjection);
            }
        });
    });
}

struct Cube {
    centre: Pos2,
    /// From the world's axes to the camera's.
    turn: Quat,
}

/// A ninth of a face.
struct Patch {
    /// The direction to look from. Each of its coordinates is -1, 0 or 1.
    side: Vec3,
    corners: [Pos2; 4],
}

impl Cube {
    fn project(&self, point: Vec3) -> Pos2 {
        let seen = self.turn * point;
        self.centre + HALF * egui::vec2(seen.x, -seen.y)
    }

    /// How squarely a face is seen, from 1 down to -1 from behind.
    fn facing(&self, normal: Dir3) -> f32 {
        (self.turn * normal).z
    }

    fn faces_in_sight(&self) -> impl Iterator<Item = (&'static str, Dir3)> {
        FACES
            .into_iter()
            .filter(|(_, normal)| self.facing(*normal) > 0.02)
    }

    /// The directions to the right and up on a face, as its name is read.
    fn axes(normal: Dir3) -> [Vec3; 2] {
        let up = if normal.y == 0.0 {
            Vec3::Y
        } else {
            Vec3::NEG_Z * normal.y
        };
        [up.cross(*normal), up]
    }

    /// The corners of a part of a face, clockwise on the screen.
    fn quad(&self, normal: Dir3, min: Vec2, max: Vec2) -> [Pos2; 4] {
        let [right, up] = Self::axes(normal);
        [min, min.with_y(max.y), max, max.with_y(min.y)]
            .map(|at| self.project(*normal + right * at.x + up * at.y))
    }

    fn patches(&self) -> impl Iterator<Item = Patch> {
        self.faces_in_sight().flat_map(move |(_, normal)| {
            let [right, up] = Self::axes(normal);
            (0..9).map(move |index| {
                let column = index % 3;
                let row = index / 3;
                Patch {
                    side: *normal + right * (column as f32 - 1.0) + up * (row as f32 - 1.0),
                    corners: self.quad(
                        normal,
                        Vec2::new(CUTS[column], CUTS[row]),
                        Vec2::new(CUTS[column + 1], CUTS[row + 1]),
                    ),
                }
            })
        })
    }

    fn side_at(&self, pointer: Pos2) -> Option<Vec3> {
        let holds_pointer = |patch: &Patch| {
            (0..4).all(|index| {
                let edge = patch.corners[(index + 1) % 4] - patch.corners[index];
                let towards = pointer - patch.corners[index];
                edge.x * towards.y >= edge.y * towards.x
            })
        };
        self.patches().find(holds_pointer).map(|patch| patch.side)
    }

    fn paint(&self, ui: &Ui, pointed: Option<Vec3>) {
        let painter = ui.painter();
        for (_, normal) in self.faces_in_sight() {
            let corners = self.quad(normal, Vec2::NEG_ONE, Vec2::ONE);
            let shade = Color32::from_gray((190.0 + 55.0 * self.facing(normal)) as u8);
            painter.add(Shape::convex_polygon(corners.into(), shade, Stroke::NONE));
            for index in 0..4 {
                painter.line_segment(
                    [corners[index], corners[(index + 1) % 4]],
                    (1.0, Color32::from_gray(90)),
                );
            }
        }
        for patch in self.patches().filter(|patch| Some(patch.side) == pointed) {
            painter.add(Shape::convex_polygon(
                patch.corners.into(),
                Color32::from_rgb(120, 185, 255),
                Stroke::NONE,
            ));
        }
        for (name, normal) in self
            .faces_in_sight()
            .filter(|(_, normal)| self.facing(*normal) > 0.3)
        {
            let font = FontId::proportional(9.0 + 4.0 * self.facing(normal));
            painter.text(
                self.project(*normal),
                Align2::CENTER_CENTER,
                name,
                font,
                Color32::from_gray(20),
            );
        }
    }
}
