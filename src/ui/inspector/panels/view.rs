//! Clicks in the 3D view.

use std::cmp::Reverse;

use bevy::{
    camera::RenderTarget,
    ecs::system::SystemParam,
    math::bounding::Aabb3d,
    prelude::*,
    window::{CursorGrabMode, CursorOptions, PrimaryWindow},
};
use bevy_egui::egui::{self, Pos2, Ui};

use super::{Inspect, Shared, ruler, snapping::Snapper};
use crate::{
    camera::{GoTo, IfcCamera},
    meshing::IfcMeshPart,
    scene::IfcBrep,
    spatial::RayHit,
    ui::{
        egui_setup::is_over_area,
        inspector::{IfcRuler, IfcSelection, lookup},
    },
    walk::GuideTo,
};

/// The camera that draws the view.
#[derive(SystemParam)]
pub struct Viewer<'w, 's> {
    cameras: Query<
        'w,
        's,
        (
            &'static Camera,
            Entity,
            Option<&'static RenderTarget>,
            Has<IfcCamera>,
        ),
        With<Camera3d>,
    >,
    // The panels run before transforms propagate.
    transforms: TransformHelper<'w, 's>,
    cursors: Query<'w, 's, &'static CursorOptions, With<PrimaryWindow>>,
}

/// Maps between the world and egui's points.
pub struct Lens<'a> {
    pub entity: Entity,
    camera: &'a Camera,
    transform: GlobalTransform,
    zoom: f32,
}

/// In the data of the egui context that draws into a picture.
#[derive(Clone, Copy)]
pub struct PictureCamera(pub Entity);

/// `None` for the window's `Ui`.
pub fn picture_camera(ui: &Ui) -> Option<Entity> {
    ui.data(|data| data.get_temp(egui::Id::NULL))
        .map(|PictureCamera(camera)| camera)
}

/// Where the model is seen.
pub fn view_rect(ui: &Ui, shared: &Shared) -> Option<egui::Rect> {
    picture_camera(ui)
        .map(|_| ui.ctx().viewport_rect())
        .or(shared.view)
}

impl Viewer<'_, '_> {
    pub fn lens(&self, ui: &Ui) -> Option<Lens<'_>> {
        let of_picture = picture_camera(ui);
        let on_screen =
            self.cameras
                .iter()
                .filter(|(camera, entity, target, _)| match of_picture {
                    Some(own) => *entity == own,
                    None => {
                        camera.is_active
                            && target.is_none_or(|target| matches!(target, RenderTarget::Window(_)))
                    }
                });
        let (camera, entity, ..) =
            on_screen.max_by_key(|(camera, _, _, is_ours)| (*is_ours, Reverse(camera.order)))?;
        Some(Lens {
            entity,
            camera,
            transform: self.transforms.compute_global_transform(entity).ok()?,
            zoom: ui.ctx().zoom_factor(),
        })
    }

    pub fn is_grabbed(&self) -> bool {
        self.cursors
            .iter()
            .any(|cursor| cursor.grab_mode != CursorGrabMode::None)
    }
}

impl Lens<'_> {
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        let position = self.camera.world_to_viewport(&self.transform, point).ok()? / self.zoom;
        Some(egui::pos2(position.x, position.y))
    }

    /// From the world's axes to the camera's.
    pub fn turn(&self) -> Quat {
        self.transform.rotation().inverse()
    }

    /// The scale of an orthographic view. A perspective one has none.
    pub fn points_per_metre(&self) -> Option<f32> {
        let clip = self.camera.clip_from_view();
        let height = self.camera.logical_viewport_size()?.y / self.zoom;
        (clip.w_axis.w == 1.0).then_some(clip.y_axis.y * height / 2.0)
    }

    /// The direction of an orthographic view.
    pub fn flat_direction(&self) -> Option<Vec3> {
        self.points_per_metre().map(|_| *self.transform.forward())
    }

    pub fn looks_down(&self) -> bool {
        (self.turn() * Vec3::Y).z > 0.7
    }

    /// How much of the world a point of the screen covers, at some place.
    pub fn metres_per_point(&self, place: Vec3) -> f32 {
        let clip = self.camera.clip_from_view();
        let depth = (clip * (self.turn() * (place - self.transform.translation())).extend(1.0)).w;
        let height = self
            .camera
            .logical_viewport_size()
            .map_or(1.0, |size| size.y / self.zoom);
        2.0 * depth.abs() / (clip.y_axis.y * height)
    }

    /// `None` if a part of the box is behind the camera.
    pub fn project_box(&self, bounds: Aabb3d) -> Option<egui::Rect> {
        let corner = |index: u8| {
            Vec3A::select(
                BVec3A::new(index & 1 > 0, index & 2 > 0, index & 4 > 0),
                bounds.max,
                bounds.min,
            )
        };
        let corners: Option<Vec<Pos2>> = (0..8)
            .map(|index| self.project(corner(index).into()))
            .collect();
        Some(egui::Rect::from_points(&corners?))
    }

    pub fn ray(&self, position: Pos2) -> Option<Ray3d> {
        self.camera
            .viewport_to_world(
                &self.transform,
                Vec2::new(position.x, position.y) * self.zoom,
            )
            .ok()
    }
}

pub fn is_over_view(ui: &Ui, shared: &Shared, position: Pos2) -> bool {
    let grip = ui.style().interaction.resize_grab_radius_side;
    !shared.is_asking()
        && shared
            .view
            .is_some_and(|view| view.shrink(grip).contains(position))
        && !is_over_area(ui.ctx(), position)
}

pub fn pick(InMut(ui): InMut<Ui>, mut cx: Inspect, viewer: Viewer, snapper: Snapper) {
    let world = cx.world;
    let click = ui.input(|input| {
        input
            .pointer
            .interact_pos()
            .filter(|_| input.pointer.primary_clicked())
    });
    let is_free = !viewer.is_grabbed()
        && ui
            .ctx()
            .interaction_snapshot(|input| input.clicked.is_none());
    let Some(click) = click.filter(|click| is_free && is_over_view(ui, &cx.shared, *click)) else {
        return;
    };
    let Some((ray, lens)) = viewer
        .lens(ui)
        .and_then(|lens| Some((lens.ray(click)?, lens)))
    else {
        return;
    };
    if world.resource::<IfcRuler>().enabled {
        return ruler::click(&mut cx, &snapper, &lens, click);
    }
    let adds = ui.input(|input| input.modifiers.command || input.modifiers.shift);
    let Some(hit) = snapper.hit(ray) else {
        if !adds {
            cx.select(Vec::new());
        }
        return;
    };
    let RayHit { point, normal, .. } = hit;
    cx.change(move |shared: &mut Shared| shared.clicked = Some((point, normal)));
    if let Some(owner) = lookup::owner(world, hit.part) {
        let face = face_at(world, &hit);
        cx.change(
            move |selection: &mut IfcSelection| match selection.entities() {
                _ if adds => selection.toggle(owner),
                [only] if *only == owner => selection.set_face(face),
                _ => selection.set([owner]),
            },
        );
    }
}

fn face_at(world: &World, hit: &RayHit) -> Option<(Entity, u32)> {
    let part = world.get::<IfcMeshPart>(hit.part)?;
    world
        .get::<IfcBrep>(part.source())
        .and(part.face(hit.triangle))
        .map(|face| (part.source(), face))
}

/// A button that takes the camera into a storey or a space. Other products get none.
pub fn go_here(ui: &mut Ui, cx: &mut Inspect, entity: Entity) {
    let is_walkable = ["IfcBuildingStorey", "IfcSpace"]
        .iter()
        .any(|class| lookup::is_a(cx.world, entity, class));
    if is_walkable
        && ui
            .button("Go here")
            .on_hover_text("Stand on its floor")
            .clicked()
    {
        cx.commands.write_message(GoTo::Entity(entity));
    }
    let has_routes = cx.world.contains_resource::<Messages<GuideTo>>();
    let is_a_place = ["IfcSpace", "IfcElement"]
        .iter()
        .any(|class| lookup::is_a(cx.world, entity, class));
    if has_routes
        && is_a_place
        && ui
            .button("Guide me")
            .on_hover_text("Walk there along a route")
            .clicked()
    {
        cx.commands.write_message(GuideTo(entity));
    }
}
