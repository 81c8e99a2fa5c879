//! All that maps are made from, and the questions that only its triangles can answer.

use std::{
    ops::Range,
    sync::{Arc, LazyLock},
};

use bevy::{
    camera::primitives::Aabb,
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume},
    },
    prelude::*,
};
use parry3d::query::Ray;

use super::{
    grid::Window,
    mask::Mask,
    registry::{Bounded, Edits, Registry},
};
use crate::{
    diagnostic::StepId,
    spatial::{MeshTree, Triangle, transformed},
    walk::{doors::Doorway, walker::LEVEL},
};

/// A mesh that is wider than this many metres lies in many tiles, which must not each read all of it.
const WIDE: f32 = 20.0;

/// A mesh where it stands in the world.
pub(crate) struct PlacedMesh {
    mesh: Arc<MeshTree>,
    pub to_world: Affine3A,
    from_world: Affine3A,
    pub bounds: Aabb3d,
}

impl PartialEq for PlacedMesh {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mesh, &other.mesh) && self.to_world.abs_diff_eq(other.to_world, 1e-4)
    }
}

impl PlacedMesh {
    /// `None` if it is so far away that a cell has no precision there.
    pub fn new(mesh: Arc<MeshTree>, to_world: Affine3A, bounds: Aabb3d) -> Option<Self> {
        let is_near = |corner: Vec3A| corner.abs().cmplt(Vec3A::splat(1e5)).all();
        (is_near(bounds.min) && is_near(bounds.max)).then(|| Self {
            mesh,
            to_world,
            from_world: to_world.inverse(),
            bounds,
        })
    }

    /// A cube with sides of 2, under a transform.
    pub fn of_box(to_world: Affine3A) -> Option<Self> {
        static CUBE: LazyLock<Arc<MeshTree>> = LazyLock::new(|| {
            Arc::new(MeshTree::new(&Cuboid::from_length(2.0).into()).unwrap_or_default())
        });
        let half_size = to_world.matrix3.abs() * Vec3A::ONE;
        let bounds = Aabb3d {
            min: to_world.translation - half_size,
            max: to_world.translation + half_size,
        };
        Self::new(CUBE.clone(), to_world, bounds)
    }

    /// A slim bar with much detail, such as a sleeper with its bolts, becomes its box. That is given in its own space.
    pub fn simplified(self, own: &Aabb) -> Option<Self> {
        /// In metres.
        const SLIM: f32 = 0.32;
        const DETAILED: usize = 100;

        let half_size = Vec3::from(own.half_extents).max(Vec3::splat(1e-3));
        let to_world = self.to_world
            * Affine3A::from_translation(own.center.into())
            * Affine3A::from_scale(half_size);
        let axes = [to_world.x_axis, to_world.y_axis, to_world.z_axis];
        let is_bar = axes
            .iter()
            .filter(|axis| 2.0 * axis.length() <= SLIM)
            .count()
            >= 2;
        if is_bar && self.mesh.triangles().len() > DETAILED {
            Self::of_box(to_world)
        } else {
            Some(self)
        }
    }

    /// The triangle in the world, anticlockwise from outside also if the mesh is mirrored.
    fn placing(&self) -> impl Fn(Triangle) -> Triangle {
        let is_mirrored = self.to_world.matrix3.determinant() < 0.0;
        move |triangle| {
            let [a, b, c] = triangle.map(|corner| self.to_world.transform_point3(corner));
            if is_mirrored { [a, c, b] } else { [a, b, c] }
        }
    }

    pub(super) fn triangle_count(&self) -> usize {
        self.mesh.triangles().len()
    }

    pub(super) fn triangles(&self) -> impl Iterator<Item = Triangle> {
        self.mesh.triangles().map(self.placing())
    }

    /// Visits at least the triangles that reach into a region.
    pub(super) fn visit(&self, region: Aabb3d, mut visit: impl FnMut(Triangle)) {
        if region.contains(&self.bounds) || !self.from_world.is_finite() {
            return self.triangles().for_each(visit);
        }
        if self.bounds.half_size().max_element() > WIDE / 2.0 && self.mesh.wants_tree() {
            self.mesh.build_tree();
        }
        let shared = Aabb3d {
            min: region.min.max(self.bounds.min - 0.01),
            max: region.max.min(self.bounds.max + 0.01),
        };
        let local = transformed(
            &self.from_world,
            shared.center().into(),
            shared.half_size().into(),
        );
        let place = self.placing();
        self.mesh.visit(&local, |triangle| visit(place(triangle)));
    }
}

/// What a solid means to someone who looks for a way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Walls, slabs and whatever else can be walked on where it is level enough.
    Structure,
    /// A stair or a ramp, on which a higher step is taken.
    Stair,
    Land,
    /// It is walked on only where it is nearly flat.
    Roof,
    /// A window, a pipe or the like. It is never a floor.
    Fixture,
    /// It is gone around, though it could be climbed.
    Railing,
    /// Furniture and the app's obstacles. They are gone around too, and have no bearing on the building's layout.
    Loose,
    /// It is kept clear of, but closes no way.
    DoorFrame,
}

impl Role {
    /// The cosine of the steepest slope that is walked on, if any is.
    pub(super) fn steepest(self) -> Option<f32> {
        const TEN_DEGREES: f32 = 0.985;
        match self {
            Self::Structure | Self::Stair | Self::Land => Some(LEVEL),
            Self::Roof => Some(TEN_DEGREES),
            Self::Fixture | Self::Railing | Self::Loose | Self::DoorFrame => None,
        }
    }

    pub(super) fn bears(self) -> bool {
        self.steepest().is_some()
    }
}

#[derive(PartialEq)]
pub(crate) struct Solid {
    /// The part or the obstacle.
    pub entity: Entity,
    pub placed: PlacedMesh,
    pub role: Role,
    /// Whether it is among the walls, stairs and doors that give a building its extent.
    pub is_fabric: bool,
    /// Whether the mesh is open, so that either side of a triangle may be the upper one.
    pub is_sheet: bool,
}

/// One mesh of a space.
#[derive(PartialEq)]
pub(crate) struct SpacePart {
    pub placed: PlacedMesh,
    pub space: Entity,
    pub id: StepId,
    pub name: String,
}

#[derive(PartialEq)]
pub(crate) struct Door {
    pub entity: Entity,
    pub doorway: Doorway,
    /// From the doorway's space to the world.
    pub to_world: Affine3A,
    pub name: String,
}

impl Door {
    /// A point on the threshold: from 0 to 1 across, and `through` metres along the doorway's Z.
    pub fn on_threshold(&self, across: f32, through: f32) -> Vec3 {
        let Aabb3d { min, max } = self.doorway.bounds;
        let point = Vec3::new(
            min.x.lerp(max.x, across),
            min.y,
            min.z.midpoint(max.z) + through,
        );
        self.to_world.transform_point3(point)
    }

    pub(super) fn width(&self) -> f32 {
        self.on_threshold(0.0, 0.0)
            .distance(self.on_threshold(1.0, 0.0))
    }

    /// The two ends of each leaf when it is open, at its lower edge.
    pub fn open_leaves(&self) -> impl Iterator<Item = [Vec3; 2]> {
        let leaves = self.doorway.open_leaves.iter();
        leaves.map(|leaf| leaf.map(|end| self.to_world.transform_point3(end)))
    }

    /// A line across it in plan. It is wider than the door, so that nothing slips past between two jambs.
    pub(super) fn barrier(&self) -> [Vec2; 2] {
        [-0.05, 1.05].map(|across| self.on_threshold(across, 0.0).xz())
    }
}

impl Bounded for Solid {
    fn bounds(&self) -> Aabb3d {
        self.placed.bounds
    }
}

impl Bounded for SpacePart {
    fn bounds(&self) -> Aabb3d {
        self.placed.bounds
    }
}

impl Bounded for Door {
    /// Around its threshold and its open leaves.
    fn bounds(&self) -> Aabb3d {
        let jambs = [-0.1, 1.1].map(|across| self.on_threshold(across, 0.0));
        let points = self.open_leaves().flatten().chain(jambs);
        Aabb3d::from_point_cloud(Isometry3d::IDENTITY, points).grow(Vec3::splat(0.1))
    }
}

#[derive(Default)]
pub(crate) struct SiteEdits {
    pub solids: Edits<Solid>,
    pub spaces: Edits<SpacePart>,
    pub doors: Edits<Door>,
    /// The height at which the ground floor is expected.
    pub datum: Option<f32>,
}

impl SiteEdits {
    pub fn is_empty(&self) -> bool {
        self.solids.is_empty() && self.spaces.is_empty() && self.doors.is_empty()
    }
}

#[derive(Default)]
pub(crate) struct Site {
    pub(super) solids: Registry<Solid>,
    pub(super) spaces: Registry<SpacePart>,
    pub doors: Registry<Door>,
    pub(super) datum: Option<f32>,
}

/// What some edits have touched.
#[derive(Default)]
pub(super) struct Damage {
    pub areas: Vec<Rect>,
    /// Whether more than loose things have changed.
    pub is_structural: bool,
}

pub(super) fn plan_of(bounds: Aabb3d) -> Rect {
    Rect::from_corners(bounds.min.xz(), bounds.max.xz())
}

/// The box over an area of the plan.
pub(super) fn column(area: Rect, heights: Range<f32>) -> Aabb3d {
    Aabb3d {
        min: area.min.extend(heights.start).xzy().into(),
        max: area.max.extend(heights.end).xzy().into(),
    }
}

pub(super) const ALL_HEIGHTS: Range<f32> = -1e6..1e6;

impl Site {
    pub(super) fn edited(&self, edits: SiteEdits) -> (Self, Damage) {
        let mut damage = Damage {
            areas: Vec::new(),
            is_structural: !(edits.spaces.is_empty() && edits.doors.is_empty()),
        };
        let solids = self.solids.edited(edits.solids, |solid| {
            damage.areas.push(plan_of(solid.bounds()));
            damage.is_structural |= solid.role != Role::Loose;
        });
        let note_door = |door: &Door| damage.areas.push(plan_of(door.bounds()));
        let site = Self {
            solids,
            doors: self.doors.edited(edits.doors, note_door),
            spaces: self.spaces.edited(edits.spaces, |_| {}),
            datum: edits.datum,
        };
        (site, damage)
    }

    /// The parts and obstacles whose boxes reach into a region.
    pub fn solids_within(&self, region: Aabb3d) -> impl Iterator<Item = Entity> {
        self.solids.within(region).map(|solid| solid.entity)
    }

    pub(super) fn has_terrain(&self) -> bool {
        self.solids.iter().any(|solid| solid.role == Role::Land)
    }

    /// The distance to the nearest solid with an accepted role.
    pub(super) fn cast_ray(
        &self,
        from: Vec3,
        direction: Vec3,
        limit: f32,
        accept: impl Fn(Role) -> bool,
    ) -> Option<f32> {
        let hit = |Solid { placed, role, .. }: &Solid, limit| {
            let local = accept(*role).then(|| {
                let from = placed.from_world.transform_point3(from);
                Ray::new(from, placed.from_world.transform_vector3(direction))
            })?;
            Some(placed.mesh.cast_ray(&local, limit, |_, _| true)?.0)
        };
        self.solids.cast_ray(&Ray::new(from, direction), limit, hit)
    }

    /// How far one sees along a level line, up to `most`. Doors do not count.
    pub fn sight(&self, eye: Vec3, direction: Vec2, most: f32) -> f32 {
        let is_opaque = |role| role != Role::DoorFrame;
        let hit = self.cast_ray(eye, direction.extend(0.0).xzy(), most, is_opaque);
        hit.unwrap_or(most)
    }

    /// The underside of what is above a point.
    pub fn ceiling_above(&self, point: Vec3) -> f32 {
        let is_fixed = |role| !matches!(role, Role::DoorFrame | Role::Loose);
        let hit = self.cast_ray(point, Vec3::Y, f32::MAX, is_fixed);
        hit.map_or(f32::INFINITY, |distance| point.y + distance)
    }

    /// The highest floor of the model within a range of heights.
    pub(super) fn floor_within(&self, point: Vec2, heights: Range<f32>) -> Option<f32> {
        let top = point.extend(heights.end).xzy();
        let depth = self.cast_ray(top, Vec3::NEG_Y, heights.end - heights.start, Role::bears)?;
        Some(heights.end - depth)
    }

    /// Whether something stands on the floor at a point, no higher than a table or a worktop.
    pub fn is_furnished(&self, floor: Vec3) -> bool {
        let area = Rect::from_center_size(floor.xz(), Vec2::ZERO);
        let mut near = self
            .solids
            .within(column(area, floor.y + 0.3..floor.y + 1.0));
        near.any(|solid| {
            !matches!(solid.role, Role::Stair | Role::Railing | Role::Land)
                && solid.placed.bounds.max.y < floor.y + 1.5
        })
    }

    /// The cells that the solids with an accepted role touch between two heights.
    pub(super) fn draw(
        &self,
        window: Window,
        heights: Range<f32>,
        accept: impl Fn(Role) -> bool,
    ) -> Mask {
        let region = column(window.area, heights.clone());
        let mut mask = Mask::default();
        for solid in self
            .solids
            .within(region)
            .filter(|solid| accept(solid.role))
        {
            solid.placed.visit(region, |triangle| {
                if let Some(face) = window.face(triangle) {
                    face.draw(&mut mask, &heights);
                }
            });
        }
        mask
    }

    /// The cells across the doors whose thresholds are between two heights.
    pub(super) fn draw_doors(&self, window: Window, heights: Range<f32>) -> Mask {
        let mut mask = Mask::default();
        for door in self.doors.within(column(window.area, heights)) {
            window.draw_line(&mut mask, door.barrier());
        }
        mask.dilated(1.0)
    }
}
