//! The app's own entities as things that routes go around.

use bevy::{
    camera::primitives::{Aabb, MeshAabb},
    ecs::system::SystemParam,
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume},
    },
    prelude::*,
};

use crate::{
    spatial::transformed,
    walk::{
        agents::MovingBox,
        map::{PlacedMesh, Role, Solid},
    },
};

/// Routes and agents go around this entity. It may move: agents then dodge it, and the routes follow a few times a second.
///
/// It counts as a box. By default that is the one around its meshes and those of its descendants, and with the feature
/// `avian`, around their colliders. The parts of a model need no such component.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn put_down_a_crate(mut commands: Commands) {
///     commands.spawn((IfcObstacle::cuboid(Vec3::ONE), Transform::from_xyz(2.0, 0.5, -3.0)));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct IfcObstacle {
    /// The sides of a box around its origin, in its own space, in place of the default.
    pub size: Option<Vec3>,
}

impl IfcObstacle {
    /// A box with these sides around the entity's origin.
    pub fn cuboid(size: Vec3) -> Self {
        Self { size: Some(size) }
    }
}

#[derive(SystemParam)]
pub(super) struct Obstacles<'w, 's> {
    pub all: Query<
        'w,
        's,
        (
            Entity,
            Ref<'static, IfcObstacle>,
            Ref<'static, GlobalTransform>,
        ),
    >,
    children: Query<'w, 's, &'static Children>,
    transforms: Query<'w, 's, &'static GlobalTransform>,
    drawn: Query<'w, 's, (&'static Mesh3d, Option<&'static Aabb>)>,
    #[cfg(feature = "avian")]
    colliders: Query<'w, 's, &'static avian3d::prelude::Collider>,
    meshes: Res<'w, Assets<Mesh>>,
}

impl Obstacles<'_, '_> {
    /// From a cube with sides of 2 to an obstacle's box in the world. `None` while it has no shape.
    fn box_of(&self, entity: Entity) -> Option<Affine3A> {
        let (_, obstacle, transform) = self.all.get(entity).ok()?;
        let from_world = transform.affine().inverse();
        let in_obstacle = |piece: Entity| {
            let (own, placed) = (self.bounds_of(piece)?, self.transforms.get(piece).ok()?);
            let moved = transformed(
                &(from_world * placed.affine()),
                own.center().into(),
                own.half_size().into(),
            );
            Some(Aabb3d::new(
                moved.center(),
                moved.half_extents().abs().max(Vec3::ZERO),
            ))
        };
        let around_pieces = || {
            let pieces = [entity]
                .into_iter()
                .chain(self.children.iter_descendants(entity));
            pieces
                .filter_map(in_obstacle)
                .reduce(|all, next| all.merge(&next))
        };
        let given = obstacle
            .size
            .map(|size| Aabb3d::new(Vec3::ZERO, (size.abs() / 2.0).max(Vec3::ZERO)));
        let bounds = given.or_else(around_pieces)?;
        let half_size = Vec3::from(bounds.half_size()).max(Vec3::splat(1e-3));
        Some(
            transform.affine()
                * Affine3A::from_translation(bounds.center().into())
                * Affine3A::from_scale(half_size),
        )
    }

    /// In the entity's own space.
    fn bounds_of(&self, piece: Entity) -> Option<Aabb3d> {
        #[cfg(feature = "avian")]
        if let Ok(collider) = self.colliders.get(piece) {
            let bounds = collider.shape().compute_local_aabb();
            return Some(Aabb3d::new(
                bounds.center(),
                bounds.half_extents().max(Vec3::ZERO),
            ));
        }
        let (mesh, known) = self.drawn.get(piece).ok()?;
        let bounds = known
            .copied()
            .or_else(|| self.meshes.get(mesh)?.compute_aabb())?;
        Some(Aabb3d::new(
            bounds.center,
            bounds.half_extents.max(Vec3A::ZERO),
        ))
    }

    pub fn solid(&self, entity: Entity) -> Option<Solid> {
        Some(Solid {
            entity,
            placed: PlacedMesh::of_box(self.box_of(entity)?)?,
            role: Role::Loose,
            is_fabric: false,
            is_sheet: false,
        })
    }

    /// An upright box around it.
    pub fn moving_box(&self, entity: Entity) -> Option<MovingBox> {
        let to_world = self.box_of(entity).filter(Affine3A::is_finite)?;
        let axes = [to_world.x_axis, to_world.y_axis, to_world.z_axis].map(|axis| axis.xz());
        let longest = axes
            .into_iter()
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        let along = longest.try_normalize()?;
        let upright = Mat3A::from_cols(
            vec3a(along.x, 0.0, -along.y),
            Vec3A::Y,
            vec3a(along.y, 0.0, along.x),
        );
        Some(MovingBox {
            centre: to_world.translation.into(),
            along,
            half_size: (upright * to_world.matrix3).abs() * Vec3::ONE,
        })
    }
}
