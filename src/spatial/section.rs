//! The section: a plane or a box that cuts every scene open. The renderer draws the cut, and picking honours it.

use bevy::{math::bounding::Aabb3d, prelude::*};

use super::{IfcSpatial, RayHit};

/// A plane or a box that cuts away part of every scene. It changes what is drawn and picked, and not the meshes.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcSection {
    /// Whether it cuts.
    pub enabled: bool,
    /// Where it cuts.
    pub shape: IfcSectionShape,
}

/// Where an [`IfcSection`] cuts, in the world.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub enum IfcSectionShape {
    /// All on one side of a plane is cut away.
    Plane {
        /// A point of the plane.
        point: Vec3,
        /// Points to the side that is cut away.
        normal: Dir3,
    },
    /// All outside a box is cut away.
    Box(IfcSectionBox),
}

impl Default for IfcSection {
    fn default() -> Self {
        Self {
            enabled: false,
            shape: Self::new(Vec3::ZERO, Dir3::Y).shape,
        }
    }
}

impl IfcSection {
    /// A section that cuts away the side that `normal` points to.
    pub fn new(point: Vec3, normal: Dir3) -> Self {
        Self {
            enabled: true,
            shape: IfcSectionShape::Plane { point, normal },
        }
    }

    /// A section that leaves only what is in a box.
    pub fn inside(bounds: impl Into<IfcSectionBox>) -> Self {
        Self {
            enabled: true,
            shape: IfcSectionShape::Box(bounds.into()),
        }
    }

    /// Whether a point of the world is cut away.
    pub fn removes(&self, point: Vec3) -> bool {
        let is_beyond = |plane: &Vec4| plane.dot(point.extend(1.0)) > 0.0;
        self.planes().iter().any(is_beyond)
    }

    /// The nearest hit that is not cut away. Where the ray meets the cut face of a solid, the hit is on that face.
    pub(crate) fn cast_ray(
        &self,
        spatial: &IfcSpatial,
        ray: Ray3d,
        is_solid: impl Fn(Entity) -> bool,
        filter: impl Fn(&RayHit) -> bool,
    ) -> Option<RayHit> {
        let mut hit =
            spatial.cast_ray(ray, f32::MAX, |hit| !self.removes(hit.point) && filter(hit))?;
        // What is kept is convex, so the ray enters it at the last of the planes that it starts beyond.
        let crossings = self.planes().into_iter().filter_map(|plane| {
            let height = plane.dot(ray.origin.extend(1.0));
            (height > 0.0).then(|| (-height / plane.xyz().dot(*ray.direction), plane.xyz()))
        });
        if let Some((distance, normal)) = crossings.max_by(|a, b| a.0.total_cmp(&b.0))
            && hit.is_back_face
            && is_solid(hit.part)
        {
            (hit.point, hit.normal, hit.distance) = (ray.get_point(distance), normal, distance);
        }
        Some(hit)
    }

    /// Each plane as its normal and its negated distance from the origin. Those not in use are zero.
    pub(crate) fn planes(&self) -> [Vec4; 6] {
        let through = |point: Vec3, normal: Vec3| normal.extend(-normal.dot(point));
        let mut planes = [Vec4::ZERO; 6];
        match self.shape {
            _ if !self.enabled => {}
            IfcSectionShape::Plane { point, normal } => planes[0] = through(point, *normal),
            IfcSectionShape::Box(bounds) => {
                for (index, plane) in planes.iter_mut().enumerate() {
                    let sign = if index < 3 { 1.0 } else { -1.0 };
                    let normal = bounds.rotation * (sign * Vec3::AXES[index % 3]);
                    let on_face = bounds.center + normal * bounds.half_size[index % 3];
                    *plane = through(on_face, normal);
                }
            }
        }
        planes
    }
}

/// What an [`IfcSection`] leaves standing, in the world.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub struct IfcSectionBox {
    /// The centre of the box.
    pub center: Vec3,
    /// How far it reaches from the middle, along its own axes.
    pub half_size: Vec3,
    /// How it is turned about the middle.
    pub rotation: Quat,
}

impl IfcSectionBox {
    /// A box along the axes of the world.
    pub fn new(center: Vec3, half_size: Vec3) -> Self {
        Self {
            center,
            half_size,
            rotation: Quat::IDENTITY,
        }
    }
}

impl From<Aabb3d> for IfcSectionBox {
    fn from(Aabb3d { min, max }: Aabb3d) -> Self {
        Self::new(min.midpoint(max).into(), ((max - min) / 2.0).into())
    }
}
