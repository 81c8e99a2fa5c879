//! The rooms of a level, and who is in them.

mod whereabouts;

use bevy::{ecs::system::SystemParam, math::bounding::BoundingVolume, prelude::*};

pub use whereabouts::{IfcSpaceEntered, IfcSpaceLeft, IfcWhereabouts};
pub(crate) use whereabouts::{LocatesItself, Locator, plugin};

use super::{
    IfcAgent, Mapping,
    map::{Layout, Room, RoomKey},
};
use crate::{meshing::IfcTree, scene::IfcProduct};

/// What is known of a room.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcRoom {
    /// The space. An inferred room has an entity of its own, with a `Name` and a `Transform`.
    pub entity: Entity,
    /// What people call it: the `LongName` of its space, or else the `Name`.
    pub name: String,
    /// The `Name` of a space that has a `LongName` too. That is where exporters put a room's number.
    pub number: Option<String>,
    /// Its storey.
    pub storey: Option<Entity>,
    /// The area of its plan, in square metres.
    pub area: f32,
    /// Whether it was found from the walls and the doors, because the model has no spaces.
    pub is_inferred: bool,
}

/// Answers questions about rooms. It needs [`IfcRoutesPlugin`](super::IfcRoutesPlugin), and follows edits as the routes do.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn scatter_coins(_: On<IfcSceneReady>, rooms: IfcRooms, mut commands: Commands) {
///     for room in rooms.iter() {
///         for spot in rooms.free_spots(room.entity, (room.area / 5.0) as usize) {
///             commands.spawn((Name::new("Coin"), Transform::from_translation(spot)));
///         }
///     }
/// }
/// ```
#[derive(SystemParam)]
pub struct IfcRooms<'w, 's> {
    mapping: Res<'w, Mapping>,
    tree: IfcTree<'w, 's>,
    products: Query<'w, 's, (Entity, &'static IfcProduct)>,
    parents: Query<'w, 's, &'static ChildOf>,
    names: Query<'w, 's, &'static Name>,
    visitors: Query<'w, 's, (Entity, &'static IfcWhereabouts)>,
    agents: Query<'w, 's, &'static GlobalTransform, With<IfcAgent>>,
}

impl IfcRooms<'_, '_> {
    fn layout(&self) -> Option<&Layout> {
        self.mapping.atlas.layout.as_deref().ok()
    }

    fn room(&self, entity: Entity) -> Option<&Room> {
        self.layout()?
            .rooms
            .get(*self.mapping.room_indices.get(&entity)?)
    }

    /// All of them, in the order of their file.
    pub fn iter(&self) -> impl Iterator<Item = IfcRoom> {
        self.mapping.rooms.iter().filter_map(|room| self.get(*room))
    }

    /// `None` if the entity is no room.
    pub fn get(&self, entity: Entity) -> Option<IfcRoom> {
        let room = self.room(entity)?;
        let (RoomKey::Space(anchor) | RoomKey::Inferred { door: anchor, .. }) = room.key;
        let mut above = self.products.iter_many(self.parents.iter_ancestors(anchor));
        let storey = above.find(|(_, product)| product.class.is_a("IfcBuildingStorey"));
        let own_name = self.names.get(entity).ok().map(Name::to_string);
        Some(IfcRoom {
            entity,
            name: room.name.clone(),
            number: own_name.filter(|name| !name.is_empty() && *name != room.name),
            storey: storey.map(|(storey, _)| storey),
            area: room.area,
            is_inferred: anchor != entity,
        })
    }

    /// The smallest room around a point, which may be on its floor.
    pub fn at(&self, point: Vec3) -> Option<Entity> {
        Some(self.mapping.rooms[self.layout()?.room_around(point)?.index])
    }

    /// The rooms before and behind a door. `None` is the outdoors, or a place that is in no room.
    pub fn joined_by(&self, door: Entity) -> [Option<Entity>; 2] {
        let sides = self
            .layout()
            .and_then(|layout| layout.door_rooms.get(&door));
        sides
            .copied()
            .unwrap_or_default()
            .map(|index| Some(self.mapping.rooms[index?]))
    }

    /// The doors of a room.
    pub fn doors(&self, room: Entity) -> Vec<Entity> {
        let (Some(own), Ok(map)) = (self.room(room), self.mapping.map()) else {
            return Vec::new();
        };
        let near = map
            .site
            .doors
            .within(own.bounds.grow(Vec3::ONE))
            .map(|door| door.entity);
        let mut doors: Vec<Entity> = near
            .filter(|door| self.joined_by(*door).contains(&Some(room)))
            .collect();
        doors.sort_by_key(|door| self.products.get(*door).ok().map(|(_, product)| product.id));
        doors
    }

    /// The rooms that a door, an open passage or a stair leads to from this one.
    pub fn neighbours(&self, room: Entity) -> Vec<Entity> {
        let open = self.room(room).zip(self.mapping.map().ok());
        let open = open
            .into_iter()
            .flat_map(|(room, map)| map.rooms_open_to(room));
        let through_doors = self
            .doors(room)
            .into_iter()
            .flat_map(|door| self.joined_by(door))
            .flatten();
        let mut rooms: Vec<Entity> = open
            .map(|other| self.mapping.rooms[other.index])
            .chain(through_doors)
            .collect();
        rooms.retain(|other| *other != room);
        rooms.sort_by_key(|other| self.mapping.room_indices.get(other));
        rooms.dedup();
        rooms
    }

    /// The solid products whose middle is in a room, such as its furniture. Walls, floors and doors are not.
    pub fn contents(&self, room: Entity) -> Vec<Entity> {
        const ENCLOSING: [&str; 6] = [
            "IfcWall",
            "IfcSlab",
            "IfcRoof",
            "IfcCovering",
            "IfcDoor",
            "IfcWindow",
        ];
        let (Some(own), Ok(map)) = (self.room(room), self.mapping.map()) else {
            return Vec::new();
        };
        let mut products: Vec<_> = map
            .site
            .solids_within(own.bounds)
            .filter_map(|part| self.tree.product(part))
            .collect();
        products.sort_by_key(|(entity, product)| (product.id, *entity));
        products.dedup_by_key(|(entity, _)| *entity);
        products.retain(|(entity, product)| {
            let bounds = || self.tree.bounds(self.tree.body_parts(*entity));
            !ENCLOSING.iter().any(|class| product.class.is_a(class))
                && bounds().is_some_and(|bounds| own.contains(bounds.center().into()))
        });
        products.into_iter().map(|(entity, _)| entity).collect()
    }

    /// The entities with [`IfcWhereabouts`] that are in a room.
    pub fn occupants(&self, room: Entity) -> impl Iterator<Item = Entity> {
        let within = self
            .visitors
            .iter()
            .filter(move |(_, whereabouts)| whereabouts.space == Some(room));
        within.map(|(entity, _)| entity)
    }

    /// Up to `count` points of a room's floor, spread over it, where someone can stand clear of furniture, doors,
    /// agents and each other. There are fewer only if the room is full.
    pub fn free_spots(&self, room: Entity, count: usize) -> Vec<Vec3> {
        let (Some(room), Ok(map)) = (self.room(room), self.mapping.map()) else {
            return Vec::new();
        };
        let spots = map.spots(room);
        let reached = spots
            .iter()
            .find(|spot| map.is_reached_from_outside(map.island_of(**spot)));
        let Some(&first) = reached.or(spots.first()) else {
            return Vec::new();
        };
        let taken: Vec<Vec3> = self
            .agents
            .iter()
            .map(GlobalTransform::translation)
            .collect();
        let closest = 2.1 * map.build.radius;
        let mut spacing = (room.area / count.max(1) as f32).sqrt().max(closest);
        loop {
            let cells = map.spread(first, count, spacing, Some(room), &taken, &default());
            if cells.len() == count || spacing <= closest {
                return cells.into_iter().map(|cell| map.point_of(cell)).collect();
            }
            spacing = (0.8 * spacing).max(closest);
        }
    }
}
