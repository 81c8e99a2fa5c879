//! The floor of a room, from its meshes, and showing the rooms that are selected.

use bevy::prelude::*;

use super::{IfcSelection, lookup};
use crate::{meshing::IfcTree, scene::IfcBody};

pub(super) struct Footprint {
    /// A point of the floor, well inside it.
    pub spot: Vec3,
    /// As seen from above.
    pub area: f32,
    /// Its extent along X.
    pub width: f32,
}

impl Footprint {
    pub fn of(world: &World, tree: &IfcTree, space: Entity) -> Option<Self> {
        let bounds = tree.bounds(tree.body_parts(space))?;
        let triangles: Vec<[Vec2; 3]> = tree
            .body_parts(space)
            .flat_map(|part| lookup::triangles(world, part))
            .map(|corners| corners.map(|corner| corner.xz()))
            .collect();
        let area_of = |[a, b, c]: &[Vec2; 3]| (*b - *a).perp_dot(*c - *a).abs() / 2.0;
        let middle_of = |[a, b, c]: &[Vec2; 3]| (*a + *b + *c) / 3.0;
        let both_sides: f32 = triangles.iter().map(area_of).sum();
        let moment: Vec2 = triangles
            .iter()
            .map(|triangle| middle_of(triangle) * area_of(triangle))
            .sum();
        let centroid = moment / both_sides;
        let holds_centroid = |&[a, b, c]: &[Vec2; 3]| {
            let around: f32 = [[a, b], [b, c], [c, a]]
                .iter()
                .map(|&[from, to]| area_of(&[from, to, centroid]))
                .sum();
            around < 1.001 * area_of(&[a, b, c])
        };
        // The centroid of a corridor that turns a corner may lie in another room.
        let spot = if triangles.iter().any(holds_centroid) {
            centroid
        } else {
            middle_of(
                triangles
                    .iter()
                    .max_by(|a, b| area_of(a).total_cmp(&area_of(b)))?,
            )
        };
        Some(Self {
            spot: Vec3::new(spot.x, bounds.min.y, spot.y),
            // The floor and the ceiling each cover the room once.
            area: both_sides / 2.0,
            width: bounds.max.x - bounds.min.x,
        })
    }
}

/// The body of a room is hidden, so selecting one would show nothing.
pub(super) fn show_selected(world: &mut World, mut shown: Local<Vec<Entity>>) {
    if !world.resource_ref::<IfcSelection>().is_changed() {
        return;
    }
    let selected = world.resource::<IfcSelection>().entities().iter();
    let rooms = selected.filter(|own| lookup::is_a(world, **own, "IfcSpace"));
    let bodies = rooms.flat_map(|room| lookup::children_with::<IfcBody>(world, *room));
    let bodies: Vec<Entity> = bodies.map(|(body, _)| body).collect();
    for body in shown.drain(..) {
        // One that has been isolated meanwhile stays.
        let room = lookup::owner(world, body).and_then(|room| world.get::<Visibility>(room));
        if room != Some(&Visibility::Visible)
            && let Some(mut visibility) = world.get_mut::<Visibility>(body)
        {
            *visibility = Visibility::Hidden;
        }
    }
    for body in bodies {
        if let Some(mut visibility) = world.get_mut::<Visibility>(body)
            && *visibility == Visibility::Hidden
        {
            *visibility = Visibility::Inherited;
            shown.push(body);
        }
    }
}
