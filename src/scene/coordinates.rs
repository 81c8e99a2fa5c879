//! Between IFC's coordinates (`f64`, Z up, anywhere on Earth) and Bevy's (`f32`, Y up, near the
//! origin).

use bevy::prelude::*;
use glam::{DAffine3, DMat3, DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::lineage;
use crate::step::widen;

/// Within this many metres of the origin, an `f32` is finer than a tenth of a millimetre.
const NEAR: f64 = 1000.0;

/// Directions and factors that differ by less than this are the same.
pub(crate) const SAME_RATIO: f64 = 1e-9;
/// Places that are nearer than this are the same, in metres.
pub(crate) const SAME_PLACE: f64 = 1e-7;

/// An origin that has to move lands on a multiple of this many metres.
const ORIGIN_GRID: f64 = 10.0;

/// The point, in the files' own coordinates, that is at Bevy's origin. All scenes share it, so that they line up.
///
/// The first scene sets it: to zero if the model is near there, and else to a round point within the model.
/// It is set again once no scene is left. Insert it with [`IfcOrigin::fixed`] to choose it yourself.
///
/// With [`IfcScenePlacement::OnMap`](super::IfcScenePlacement::OnMap), these are the coordinates of the first file that
/// has a place on a map, and the other files are moved into them.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
pub struct IfcOrigin {
    point: DVec3,
    fixed: bool,
    /// From the shared coordinates to those of the map.
    pub(crate) map: Option<DAffine3>,
}

impl IfcOrigin {
    /// An origin that stays as it is. It applies to scenes that are spawned afterwards.
    pub fn fixed(point: DVec3) -> Self {
        Self {
            point,
            fixed: true,
            map: None,
        }
    }

    /// An origin that stays at an easting, a northing and a height, with east along X. For scenes that are placed
    /// [on the map](super::IfcScenePlacement::OnMap), it makes the world the same whichever loads first.
    pub fn fixed_on_map(point: DVec3) -> Self {
        Self {
            map: Some(DAffine3::IDENTITY),
            ..Self::fixed(point)
        }
    }

    /// The easting, the northing and the height of a point of Bevy's world, in metres. `None` until a scene has been
    /// placed [on the map](super::IfcScenePlacement::OnMap).
    pub fn to_map(&self, point: impl Into<DVec3>) -> Option<DVec3> {
        Some(self.map?.transform_point3(self.to_ifc(point)))
    }

    /// The point of Bevy's world that has this easting, northing and height.
    pub fn map_to_world(&self, point: DVec3) -> Option<Vec3> {
        Some(self.to_world(self.map?.inverse().transform_point3(point)))
    }

    /// Ties the shared coordinates to the map, unless they are tied already. Returns the way from them to the map.
    pub(super) fn tie_to_map(&mut self, to_map: DAffine3) -> DAffine3 {
        *self.map.get_or_insert(to_map)
    }

    /// Frees the shared coordinates for the next scene to choose.
    pub(super) fn untie(&mut self) {
        if !self.fixed {
            self.map = None;
        }
    }

    /// The origin in the files' coordinates: metres, Z up.
    pub fn point(&self) -> DVec3 {
        self.point
    }

    /// The true coordinates of a point of Bevy's world.
    pub fn to_ifc(&self, point: impl Into<DVec3>) -> DVec3 {
        self.point + to_ifc(point.into())
    }

    /// The point of Bevy's world that has these true coordinates.
    pub fn to_world(&self, point: DVec3) -> Vec3 {
        to_bevy(point - self.point).as_vec3()
    }

    pub(super) fn centre_on(&mut self, centre: DVec3) {
        if self.fixed {
            return;
        }
        let is_far = centre.abs().cmpgt(DVec3::splat(NEAR));
        let rounded = (centre / ORIGIN_GRID).round() * ORIGIN_GRID;
        self.point = DVec3::select(is_far, rounded, DVec3::ZERO);
    }
}

/// The exact frame of an entity, which holds for as long as nobody changes its `Transform`.
///
/// It is boxed because the time that a table takes to grow, within one frame, goes by the size of
/// its rows.
#[derive(Component, Clone, Debug, Deref, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Component, Clone, Serialize, Deserialize)]
pub(crate) struct Placement(Box<ExactFrame>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ExactFrame {
    pub exact: DAffine3,
    /// The translation, the rotation and the scale that `exact` rounds to.
    rounded: (Vec3, Quat, Vec3),
    /// Where the entity's origin is in the coordinates of the product's shapes.
    pub anchor: DVec3,
    /// The placement before the first move. An app that puts the old `Transform` back gets that again.
    #[serde(default)]
    unmoved: Option<Placement>,
}

impl Default for Placement {
    fn default() -> Self {
        Self::new(DAffine3::IDENTITY, DVec3::ZERO)
    }
}

impl Placement {
    pub fn new(exact: DAffine3, anchor: DVec3) -> Self {
        // The scale is exactly one unless a map conversion or the app has changed it.
        let mut scale = DVec3::from([exact.x_axis, exact.y_axis, exact.z_axis].map(DVec3::length));
        scale.x *= exact.matrix3.determinant().signum();
        if scale.abs_diff_eq(DVec3::ONE, SAME_RATIO) {
            scale = DVec3::ONE;
        }
        let transform = to_transform(exact * DAffine3::from_scale(scale.recip()));
        let rounded = (
            transform.translation,
            transform.rotation,
            scale.xzy().as_vec3(),
        );
        Self(Box::new(ExactFrame {
            exact,
            rounded,
            anchor,
            unmoved: None,
        }))
    }

    /// The `Transform` that stands for the exact frame.
    pub fn transform(&self) -> Transform {
        let (translation, rotation, scale) = self.rounded;
        Transform {
            translation,
            rotation,
            scale,
        }
    }

    /// The placement of an entity that has `transform`, after a turn about its own origin and a step.
    /// Both are in its parent's axes.
    pub fn moved(&self, mut transform: Transform, turn: DMat3, step: DVec3) -> Self {
        let mut exact = self.frame(transform);
        exact.translation += step;
        transform.translation = to_bevy(exact.translation).as_vec3();
        if !turn.abs_diff_eq(DMat3::IDENTITY, SAME_RATIO) {
            exact.matrix3 = turn * exact.matrix3;
            let turn = to_transform(DAffine3::from_mat3(turn)).rotation;
            transform.rotation = (turn * transform.rotation).normalize();
        }
        let unmoved = self.unmoved.as_ref().unwrap_or(self).clone();
        if is_identity(unmoved.exact.inverse() * exact) {
            return unmoved;
        }
        Self(Box::new(ExactFrame {
            exact,
            rounded: (transform.translation, transform.rotation, transform.scale),
            anchor: self.anchor,
            unmoved: Some(unmoved),
        }))
    }

    /// The frame that `transform` stands for. What the app has left of the rounded frame stays exact.
    pub fn frame(&self, transform: Transform) -> DAffine3 {
        let rounded = self.transform();
        if rounded == transform {
            return self.exact;
        }
        if let Some(unmoved) = &self.unmoved
            && unmoved.transform() == transform
        {
            return unmoved.exact;
        }
        let mut frame = self.exact;
        if (rounded.rotation, rounded.scale) != (transform.rotation, transform.scale) {
            frame.matrix3 = widened(transform).matrix3;
        }
        let is_kept = rounded.translation.xzy().cmpeq(transform.translation.xzy());
        let own = widened(transform).translation;
        frame.translation = DVec3::select(is_kept, frame.translation, own);
        frame
    }
}

/// Whether a transform does nothing, but for rounding.
pub(crate) fn is_identity(frame: DAffine3) -> bool {
    frame.matrix3.abs_diff_eq(DMat3::IDENTITY, SAME_RATIO)
        && frame.translation.length() < SAME_PLACE
}

pub(crate) fn to_bevy(vector: DVec3) -> DVec3 {
    DVec3::new(vector.x, vector.z, -vector.y)
}

pub(crate) fn to_ifc(vector: DVec3) -> DVec3 {
    DVec3::new(vector.x, -vector.z, vector.y)
}

/// The transform for a frame that only turns and moves.
pub(crate) fn to_transform(frame: DAffine3) -> Transform {
    let rotation = DQuat::from_mat3(&frame.matrix3).normalize();
    let rotation = to_bevy(rotation.xyz()).extend(rotation.w);
    Transform {
        translation: to_bevy(frame.translation).as_vec3(),
        rotation: Quat::from_vec4(rotation.as_vec4()),
        scale: Vec3::ONE,
    }
}

/// A transform in IFC's axes, with the numbers that were meant: the `f32` nearest to 0.1 becomes 0.1.
pub(crate) fn widened(transform: Transform) -> DAffine3 {
    let meant = |vector: Vec3| DVec3::from(vector.to_array().map(widen));
    let rotation = transform.rotation.as_dquat();
    let rotation = to_ifc(rotation.xyz()).extend(rotation.w);
    DAffine3::from_scale_rotation_translation(
        meant(transform.scale).xzy(),
        DQuat::from_vec4(rotation).normalize(),
        to_ifc(meant(transform.translation)),
    )
}

/// An entity's frame within its parent's, in IFC's axes.
pub(crate) fn frame_of(entity: EntityRef) -> DAffine3 {
    match (entity.get::<Transform>(), entity.get::<Placement>()) {
        (Some(transform), Some(placement)) => placement.frame(*transform),
        (Some(transform), None) if *transform != Transform::IDENTITY => widened(*transform),
        _ => DAffine3::IDENTITY,
    }
}

/// An entity's frame in the world, in IFC's axes.
pub(crate) fn world_frame(world: &World, entity: Entity) -> DAffine3 {
    lineage(world, entity).fold(DAffine3::IDENTITY, |inner, outer| frame_of(outer) * inner)
}
