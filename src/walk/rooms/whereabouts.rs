//! The storey and the room that an entity is in.

use bevy::{ecs::system::SystemParam, prelude::*};

use crate::{
    background::Step,
    scene::{BubblingTrigger, Change, bubbles},
    spatial::Surroundings,
    walk::{Mapping, map::RoomKey},
};

// Lengths are in metres.
/// What is higher above a floor than this is on no storey.
const FARTHEST_FLOOR: f32 = 10.0;
/// Feet may be this far below their space, as on a floor whose screed is not modelled.
const BELOW_SPACE: f32 = 0.3;
/// An entity is looked for again once it has moved this far.
const LEAST_MOTION: f32 = 0.02;

/// Where an entity's origin is. Give it to any entity, and the plugin keeps it up to date.
///
/// Each `IfcCamera` has one. In orbit mode a camera is nowhere.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn spawn_a_cat(mut commands: Commands) {
///     commands.spawn((Name::new("Cat"), IfcWhereabouts::default()));
///     commands.add_observer(|entered: On<IfcSpaceEntered>, visitors: Query<(&Name, &IfcWhereabouts)>| {
///         if let Ok((name, whereabouts)) = visitors.get(entered.visitor) {
///             info!("{name} is in {:?}", whereabouts.room);
///         }
///     });
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_ifc::camera::whereabouts"]
#[require(Transform, LastLocated)]
#[non_exhaustive]
pub struct IfcWhereabouts {
    /// The storey of the space, or else of the floor below.
    pub storey: Option<Entity>,
    /// The smallest space around it. With routes, in a model that has no spaces, an inferred room.
    pub space: Option<Entity>,
    /// What people call that space: its `LongName`, or else its `Name`.
    pub room: Option<String>,
    /// For a camera, the product in the middle of the view.
    pub looking_at: Option<Entity>,
}

/// An entity with [`IfcWhereabouts`] has come into a room. It bubbles up from the space to the root of the scene, and a
/// global observer runs once.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcSpaceEntered {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The space.
    pub space: Entity,
    /// Who has come in, whose [`IfcWhereabouts`] are up to date.
    pub visitor: Entity,
    /// The root of the space's scene. `None` if it is in none, or has been despawned.
    pub scene: Option<Entity>,
}

/// An entity has gone out of a room. It comes before the next [`IfcSpaceEntered`], and bubbles in the same way.
#[derive(EntityEvent, Clone, Debug)]
#[entity_event(trigger = BubblingTrigger)]
#[non_exhaustive]
pub struct IfcSpaceLeft {
    /// The entity that the event has bubbled to.
    pub entity: Entity,
    /// The space, which may have been despawned.
    pub space: Entity,
    /// Who has gone out.
    pub visitor: Entity,
    /// The root of the space's scene. `None` if it is in none, or has been despawned.
    pub scene: Option<Entity>,
}

bubbles!(IfcSpaceEntered);
bubbles!(IfcSpaceLeft);

/// On an entity that keeps its own [`IfcWhereabouts`], as a camera does.
#[derive(Component, Default)]
pub(crate) struct LocatesItself;

/// Where an entity was when it was last looked for.
#[derive(Component, Default)]
struct LastLocated(Option<Vec3>);

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<IfcWhereabouts>()
        .add_systems(PostUpdate, locate.in_set(Step::Report));
}

fn locate(
    mut visitors: Query<
        (
            Entity,
            &GlobalTransform,
            &mut IfcWhereabouts,
            &mut LastLocated,
        ),
        Without<LocatesItself>,
    >,
    mut feed: MessageReader<Change>,
    mut locator: Locator,
    mut known: Local<(bool, Option<usize>)>,
) {
    if visitors.is_empty() {
        return feed.clear();
    }
    let is_of_room = |change: &Change| match *change {
        Change::Moved(entity) | Change::Edited(entity) => {
            locator.around.is_a(entity, &["IfcSpace"])
        }
        Change::Part(_) => true,
        _ => false,
    };
    let has_changed = feed.read().any(is_of_room);
    feed.clear();
    let layout = locator
        .mapping
        .as_ref()
        .and_then(|mapping| mapping.atlas.layout.as_ref().ok());
    let now = (
        !locator.around.spatial.is_current(),
        layout.map(|layout| std::sync::Arc::as_ptr(layout).addr()),
    );
    let (was_behind, last_layout) = std::mem::replace(&mut *known, now);
    let have_rooms_changed = has_changed || was_behind || last_layout != now.1;

    for (entity, transform, mut whereabouts, mut last) in &mut visitors {
        let point = transform.translation();
        if have_rooms_changed
            || !last
                .0
                .is_some_and(|last| last.distance(point) < LEAST_MOTION)
        {
            last.0 = Some(point);
            let now = locator.whereabouts_at(point);
            locator.move_to(entity, &mut whereabouts, now);
        }
    }
}

#[derive(SystemParam)]
pub(crate) struct Locator<'w, 's> {
    pub around: Surroundings<'w, 's>,
    mapping: Option<Res<'w, Mapping>>,
    commands: Commands<'w, 's>,
}

impl Locator<'_, '_> {
    pub fn whereabouts_at(&self, point: Vec3) -> IfcWhereabouts {
        let around = &self.around;
        let raised = point + Vec3::Y * BELOW_SPACE;
        let space_at = |point| {
            Some(
                around
                    .spaces_at(point)
                    .min_by(|a, b| a.1.total_cmp(&b.1))?
                    .0,
            )
        };
        let space = space_at(raised).or_else(|| space_at(point));
        let floor = || Some(around.solid_hit(raised, Dir3::NEG_Y, FARTHEST_FLOOR)?.part);
        let room = space.or_else(|| self.inferred_room_at(point));
        IfcWhereabouts {
            storey: space
                .or_else(floor)
                .and_then(|entity| around.within(entity, "IfcBuildingStorey")),
            space: room,
            room: room.and_then(|room| around.room_name(room)),
            looking_at: None,
        }
    }

    fn inferred_room_at(&self, point: Vec3) -> Option<Entity> {
        let mapping = self.mapping.as_ref()?;
        let room = mapping.atlas.layout.as_ref().ok()?.room_around(point)?;
        matches!(room.key, RoomKey::Inferred { .. }).then(|| mapping.rooms[room.index])
    }

    /// Gives a visitor its new whereabouts, and tells of the rooms that it has left and entered.
    pub fn move_to(
        &mut self,
        visitor: Entity,
        whereabouts: &mut Mut<IfcWhereabouts>,
        now: IfcWhereabouts,
    ) {
        let scene_of = |space| self.around.tree.scene(space).map(|(root, _)| root);
        if now.space != whereabouts.space {
            if let Some(space) = whereabouts.space {
                self.commands.trigger(IfcSpaceLeft {
                    entity: space,
                    space,
                    visitor,
                    scene: scene_of(space),
                });
            }
            if let Some(space) = now.space {
                self.commands.trigger(IfcSpaceEntered {
                    entity: space,
                    space,
                    visitor,
                    scene: scene_of(space),
                });
            }
        }
        whereabouts.set_if_neq(now);
    }
}
