//! Puts the camera where it sees a box.

use std::f32::consts::FRAC_PI_2;

use bevy::{
    ecs::{query::QueryData, system::SystemParam},
    math::bounding::{Aabb3d, BoundingVolume},
    prelude::*,
};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcInputCapture, Pose, is_active, lens,
    motion::{Rig, rotation},
    subject::Subject,
};

/// Makes the active camera orbit a box in the world and fills the view with it, from the direction it now looks in.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub struct FrameBounds(pub Aabb3d);

/// Makes the active camera orbit a box in the world and fills the view with it from above, as in a plan.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub struct LookDownAt(pub Aabb3d);

/// Makes the active camera orbit the building and see it from a side, or with none as it did at first.
#[derive(Message, Clone, Copy)]
pub(crate) struct FrameBuilding(pub Option<Dir3>);

/// Puts the camera on a floor, in walk mode. It needs [`IfcWalkPlugin`](super::IfcWalkPlugin).
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GoTo {
    /// In a storey or a space, or beside any other product.
    Entity(Entity),
    /// At a point of the world, or as near as there is room.
    Point(Vec3),
}

/// From the south-east and a little above.
const FIRST_VIEW: Vec2 = Vec2::new(0.6, -0.38);
const PLAN_VIEW: Vec2 = Vec2::new(0.0, -FRAC_PI_2);
const MARGIN: f32 = 1.15;
/// In logical pixels: the room above and below a plan that the overlay's plates take.
const PLATES: f32 = 62.0;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, frame.in_set(IfcCameraSystems::Place));
}

/// What to frame, and from which heading and pitch if not the camera's own.
#[derive(Clone, Copy)]
struct Request {
    /// `None` for the building.
    bounds: Option<Aabb3d>,
    angles: Option<Vec2>,
}

#[derive(SystemParam)]
pub(crate) struct Requests<'w, 's> {
    frames: MessageReader<'w, 's, FrameBounds>,
    plans: MessageReader<'w, 's, LookDownAt>,
    buildings: MessageReader<'w, 's, FrameBuilding>,
}

impl Requests<'_, '_> {
    fn last(&mut self) -> Option<Request> {
        let frame = self.frames.read().last().map(|frame| Request {
            bounds: Some(frame.0),
            angles: None,
        });
        let plan = self.plans.read().last().map(|plan| Request {
            bounds: Some(plan.0),
            angles: Some(PLAN_VIEW),
        });
        let building = self.buildings.read().last().map(|building| Request {
            bounds: None,
            angles: Some(building.0.map_or(FIRST_VIEW, angles_from)),
        });
        plan.or(frame).or(building)
    }
}

/// The heading and the pitch of a camera that looks from a side. From above, north is up.
fn angles_from(side: Dir3) -> Vec2 {
    let heading = if side.xz() == Vec2::ZERO {
        0.0
    } else {
        side.x.atan2(side.z)
    };
    Vec2::new(heading, -side.y.clamp(-1.0, 1.0).asin())
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Framer {
    camera: &'static mut IfcCamera,
    rig: &'static mut Rig,
    pose: Pose,
    view: Option<&'static Camera>,
    projection: Option<&'static mut Projection>,
}

pub(crate) fn frame(
    mut cameras: Query<Framer>,
    mut requests: Requests,
    capture: Res<IfcInputCapture>,
    subject: Subject,
) {
    let request = requests.last();
    let any_is_active = cameras.iter().any(|framer| is_active(framer.view));
    for mut framer in &mut cameras {
        // Behind a menu no camera is active, and the request is for all of them.
        match request.filter(|_| is_active(framer.view) || !any_is_active) {
            Some(request) => framer.follow(request, &subject, &capture),
            None if !framer.rig.is_placed => framer.follow_loading(&subject, &capture),
            None => {}
        }
    }
}

impl FramerItem<'_, '_> {
    fn follow(&mut self, request: Request, subject: &Subject, capture: &IfcInputCapture) {
        let mut capture = *capture;
        if request.angles == Some(PLAN_VIEW) {
            capture.view = capture.view.map(|view| {
                Rect::from_center_size(
                    view.center(),
                    (view.size() - 2.0 * PLATES * Vec2::Y).max(view.size() / 2.0),
                )
            });
        }
        let capture = &capture;
        let turn = request.angles.map_or(self.pose.get().rotation, rotation);
        let mode = std::mem::replace(&mut self.camera.mode, CameraMode::Orbit);
        let is_framed = match request.bounds {
            Some(bounds) => {
                let centre = Vec3::from(bounds.center());
                let half = Vec3::from(bounds.half_size()).max(Vec3::splat(0.01));
                let reach = |direction: Vec3| direction.dot(centre) + direction.abs().dot(half);
                self.fit(reach, centre, turn, capture)
            }
            None => self.fit_building(subject, turn, capture),
        };
        if is_framed {
            self.rig.is_placed = true;
            self.rig.overview = None;
        } else {
            self.camera.mode = mode;
        }
    }

    /// The view follows the model as it appears, unless someone has moved the camera.
    fn follow_loading(&mut self, subject: &Subject, capture: &IfcInputCapture) {
        let around = &subject.around;
        let Some(bounds) = around.spatial.bounds(around.building()) else {
            return;
        };
        self.rig.is_placed = around.is_ready();
        self.rig.pivot = bounds.center().into();
        let pose = self.pose.get();
        let is_unset = pose == Transform::IDENTITY || self.rig.overview == Some(pose.translation);
        if is_unset && self.fit_building(subject, rotation(FIRST_VIEW), capture) {
            self.rig.overview = Some(self.pose.get().translation);
        }
    }

    fn fit_building(&mut self, subject: &Subject, turn: Quat, capture: &IfcInputCapture) -> bool {
        let spatial = &subject.around.spatial;
        let building = subject.filter();
        let reach = |direction| spatial.reach(direction, building).unwrap_or_default();
        let bounds = spatial.bounds(building);
        bounds.is_some_and(|bounds| self.fit(reach, bounds.center().into(), turn, capture))
    }

    /// Moves the four sides of the view in until they touch a shape, which `reach` gives by its support function.
    fn fit(
        &mut self,
        reach: impl Fn(Vec3) -> f32,
        centre: Vec3,
        turn: Quat,
        capture: &IfcInputCapture,
    ) -> bool {
        if let Some(projection) = &mut self.projection {
            lens::switch(
                &self.camera,
                &mut self.rig,
                &mut self.pose.edit(),
                projection,
            );
        }
        let projection = self.projection.as_deref();
        let slope = lens::slope(projection);
        let window = free_window(self.view, slope, capture);
        let is_flat = matches!(projection, Some(Projection::Orthographic(_)));
        let sides = |sign: f32, corner: Vec2| {
            let slopes = if is_flat { Vec2::ZERO } else { corner };
            let normals = [Vec3::new(1.0, 0.0, slopes.x), Vec3::new(0.0, 1.0, slopes.y)];
            Vec2::from(normals.map(|normal| reach(turn * normal * sign)))
        };
        let upper = sides(1.0, window.max);
        let lower = sides(-1.0, window.min);
        let back = ((upper + lower) / window.size()).max_element();
        let across = (upper - lower) / 2.0 - window.center() * back;
        let front = if is_flat { reach(turn * Vec3::Z) } else { 0.0 };
        let eye = turn * across.extend(front + back);
        if !eye.is_finite() {
            return false;
        }
        self.pose
            .set(Transform::from_translation(eye).with_rotation(turn));
        self.rig.pivot = centre;
        if let Some(projection) = self.projection.as_deref_mut() {
            if let Projection::Orthographic(flat) = projection {
                flat.scale *= (2.0 * slope * back).max(f32::EPSILON) / lens::height(flat);
            }
            lens::include_distance(projection, eye.distance(centre));
        }
        true
    }
}

/// The part of the view that is to be filled, at a distance of one in front of the camera.
fn free_window(view: Option<&Camera>, slope: f32, capture: &IfcInputCapture) -> Rect {
    let window = view
        .and_then(Camera::logical_viewport_rect)
        .filter(|window| !window.is_empty())
        .unwrap_or(Rect::new(0.0, 0.0, 1280.0, 720.0));
    let free = capture
        .view
        .map(|free| free.intersect(window))
        .filter(|free| free.size().min_element() > 32.0)
        .unwrap_or(window);
    let per_pixel = 2.0 * slope / window.height();
    let centre = (free.center() - window.center()) * Vec2::new(per_pixel, -per_pixel);
    Rect::from_center_size(centre, free.size() * per_pixel / MARGIN)
}
