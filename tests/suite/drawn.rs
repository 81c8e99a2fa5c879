//! Measures what the ECS draws, from its meshes and transforms.

use std::collections::HashMap;

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{prelude::*, *};

use crate::support::named;

/// Triangles in the file's coordinates.
pub struct Drawn(pub Vec<[DVec3; 3]>);

pub fn parts(app: &mut App, entity: Entity) -> Vec<Entity> {
    let list =
        |In(entity): In<Entity>, tree: IfcTree, products: Query<&IfcProduct>| -> Vec<Entity> {
            if products.contains(entity) {
                tree.body_parts(entity).collect()
            } else {
                tree.parts(entity).collect()
            }
        };
    app.world_mut()
        .run_system_cached_with(list, entity)
        .unwrap()
}

pub fn diagnostics(app: &mut App, entity: Entity) -> Vec<Diagnostic> {
    app.world_mut()
        .run_system_cached_with(
            |In(entity): In<Entity>, tree: IfcTree| tree.diagnostics(entity),
            entity,
        )
        .unwrap()
}

/// A product's body, or all below any other entity.
pub fn drawn(app: &mut App, entity: Entity) -> Drawn {
    let mut triangles = Vec::new();
    for part in parts(app, entity) {
        let (part, mesh, transform) =
            app.world()
                .entity(part)
                .components::<(&IfcMeshPart, &Mesh3d, &GlobalTransform)>();
        if !part.is_lines() {
            let origin = app.world().resource::<IfcOrigin>();
            let mesh = app.world().resource::<Assets<Mesh>>().get(mesh).unwrap();
            let is_mirrored = transform.affine().matrix3.determinant() < 0.0;
            triangles.extend(mesh.triangles().unwrap().map(|it| {
                let [a, b, c] = it
                    .vertices
                    .map(|it| origin.to_ifc(transform.transform_point(it)));
                if is_mirrored { [a, c, b] } else { [a, b, c] }
            }));
        }
    }
    Drawn(triangles)
}

pub fn drawn_named(app: &mut App, name: &str) -> Drawn {
    let entity = named(app, name);
    drawn(app, entity)
}

impl Drawn {
    pub fn area(&self) -> f64 {
        self.0
            .iter()
            .map(|[a, b, c]| (*b - *a).cross(*c - *a).length() / 2.0)
            .sum()
    }

    pub fn volume(&self) -> f64 {
        self.0
            .iter()
            .map(|[a, b, c]| (*a - self.0[0][0]).dot((*b - *a).cross(*c - *a)) / 6.0)
            .sum()
    }

    pub fn bounds(&self) -> [DVec3; 2] {
        let points = self.0.iter().flatten().copied();
        [
            points.clone().reduce(DVec3::min).unwrap(),
            points.reduce(DVec3::max).unwrap(),
        ]
    }

    pub fn is_closed(&self) -> bool {
        let mut surplus = HashMap::<_, i32>::new();
        for [a, b, c] in self
            .0
            .iter()
            .map(|corners| corners.map(|it| (it + 0.0).to_array().map(f64::to_bits)))
        {
            for (from, to) in [(a, b), (b, c), (c, a)]
                .into_iter()
                .filter(|(from, to)| from != to)
            {
                *surplus.entry((from.min(to), from.max(to))).or_default() +=
                    if from < to { 1 } else { -1 };
            }
        }
        !self.0.is_empty() && surplus.values().all(|surplus| *surplus == 0)
    }

    /// Whether the segment between two points passes through any triangle.
    pub fn blocks(&self, from: DVec3, to: DVec3) -> bool {
        self.0.iter().any(|&[a, b, c]| {
            let normal = (b - a).cross(c - a);
            let sides =
                [(a, b), (b, c), (c, a)].map(|(p, q)| (p - from).cross(q - from).dot(to - from));
            (from - a).dot(normal) * (to - a).dot(normal) < 0.0
                && (sides.iter().all(|it| *it >= 0.0) || sides.iter().all(|it| *it <= 0.0))
        })
    }
}

#[track_caller]
pub fn assert_near(got: f64, want: f64, share: f64) {
    assert!(
        (got - want).abs() <= share * want.abs(),
        "got {got}, want {want}"
    );
}
