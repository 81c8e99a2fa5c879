//! Where the user and a new revision have both changed one thing.

use std::fmt;

use bevy::prelude::*;

use crate::scene::{
    Change, Field, IfcSceneIndex, IfcUnsaved, NodeState, SceneNode, lineage, scene_of, spawning,
    unsaved,
};

/// On the root of a scene: where its edits are at odds with a revision that it has taken in. The edits stand.
///
/// It goes when all are settled, or when the scene is saved.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn prefer_the_architect(scenes: Query<&IfcConflicts>, mut commands: Commands) {
///     for conflict in scenes.iter().flat_map(|conflicts| conflicts.iter()) {
///         info!("{conflict}");
///         commands.queue(conflict.take_file());
///     }
/// }
/// ```
#[derive(Component, Clone, Debug, Deref)]
#[component(clone_behavior = Ignore)]
pub struct IfcConflicts(Vec<Conflict>);

/// One of the [`IfcConflicts`]. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// The root of its scene.
    pub scene: Entity,
    /// The product, type, representation or item. One that the user has deleted may be despawned.
    pub entity: Entity,
    /// The name of that product, or of the one that it belongs to.
    pub name: String,
    /// What the two sides have done.
    pub kind: ConflictKind,
}

/// What a [`Conflict`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConflictKind {
    /// Both have changed this field.
    Both(Field),
    /// The user has edited it, and the file has removed it.
    Removed,
    /// The user has deleted it, and the file has changed it.
    Deleted,
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        let what = match &self.kind {
            ConflictKind::Removed => {
                return write!(f, "You edited {name}, and the new file removes it.");
            }
            ConflictKind::Deleted => {
                return write!(f, "You deleted {name}, and the new file changes it.");
            }
            ConflictKind::Both(Field::Property { set, name }) => format!("property {set}.{name}"),
            ConflictKind::Both(field) => format!("{field:?}").to_lowercase(),
        };
        write!(f, "You and the new file both changed the {what} of {name}.")
    }
}

impl Conflict {
    pub(super) fn new(world: &World, scene: Entity, entity: Entity, kind: ConflictKind) -> Self {
        let name = lineage(world, entity).find_map(|entity| entity.get::<Name>());
        Self {
            scene,
            entity,
            name: name.map(Name::to_string).unwrap_or_default(),
            kind,
        }
    }

    /// A command that settles it for the user. Nothing changes but the list.
    pub fn keep_edit(&self) -> impl Command<Out = ()> + use<> {
        let conflict = self.clone();
        move |world: &mut World| _ = conflict.strike_off(world)
    }

    /// A command that settles it for the file: the field gets the file's value, or the product goes or comes back.
    pub fn take_file(&self) -> impl Command<Out = ()> + use<> {
        let conflict = self.clone();
        move |world: &mut World| {
            _ = conflict
                .strike_off(world)
                .and_then(|()| conflict.revert(world))
        }
    }

    /// `None` if it is settled already.
    fn strike_off(&self, world: &mut World) -> Option<()> {
        let mut conflicts = world.get_mut::<IfcConflicts>(self.scene)?;
        let index = conflicts.0.iter().position(|other| other == self)?;
        conflicts.0.remove(index);
        if conflicts.is_empty() {
            world.entity_mut(self.scene).remove::<IfcConflicts>();
        }
        Some(())
    }

    fn revert(&self, world: &mut World) -> Option<()> {
        let Self { scene, entity, .. } = *self;
        match &self.kind {
            ConflictKind::Removed => world.try_despawn(entity).ok(),
            ConflictKind::Deleted => restore(world, scene, entity),
            ConflictKind::Both(field) => {
                let node = world.get::<SceneNode>(entity)?.0;
                write_loaded(world, scene, node, |own| own == field)
            }
        }
    }
}

/// Gives some fields of a node the values of the model.
fn write_loaded(
    world: &mut World,
    root: Entity,
    node: u32,
    accept: impl Fn(&Field) -> bool,
) -> Option<()> {
    let index = world.get::<IfcSceneIndex>(root)?;
    let entity = *index.entities.get(node as usize)?;
    let edits =
        NodeState::loaded(index, node).edits_from(&NodeState::current(world, root, entity, true)?);
    for edit in edits.into_iter().filter(|edit| accept(&edit.field())) {
        edit.write(world, root, entity);
    }
    Some(())
}

/// Spawns a product again that was deleted, with all that went with it: its parts, its openings and what fills them.
fn restore(world: &mut World, root: Entity, deleted: Entity) -> Option<()> {
    let index = world.get::<IfcSceneIndex>(root)?;
    let model = index.model.clone();
    let children = model.0.children();
    let mut unvisited = vec![
        index
            .entities
            .iter()
            .position(|entity| *entity == deleted)? as u32,
    ];
    let mut nodes = std::collections::BTreeSet::new();
    let fillings = &model.0.fillings;
    while let Some(node) = unvisited.pop() {
        if scene_of(world, index.entities[node as usize]) != Some(root) && nodes.insert(node) {
            unvisited.extend(children.of(node));
            unvisited.extend(
                fillings
                    .iter()
                    .filter(|(_, opening)| *opening == node)
                    .map(|(filler, _)| filler),
            );
        }
    }
    let gone: Vec<Entity> = nodes
        .iter()
        .map(|node| index.entities[*node as usize])
        .collect();
    spawning::spawn_missing(world, root, &nodes.iter().copied().collect::<Vec<_>>());
    for (filler, _) in fillings
        .iter()
        .filter(|(filler, opening)| nodes.contains(filler) || nodes.contains(opening))
    {
        write_loaded(world, root, *filler, |field| *field == Field::Opening);
    }
    // An editor may keep what it has deleted for an undo, which must not bring a second one.
    for entity in &gone {
        world.try_despawn(*entity).ok();
    }
    let top = world.get::<IfcSceneIndex>(root)?.entities[*nodes.first()? as usize];
    world.write_message(Change::Attached(top));
    unsaved::forget_nodes(world, root, &gone)
}

/// Adds the conflicts of a revision to those of earlier ones that still hold.
pub(super) fn publish(world: &mut World, root: Entity, mut conflicts: Vec<Conflict>) -> Option<()> {
    let mut scene = world.get_entity_mut(root).ok()?;
    let earlier = scene
        .take::<IfcConflicts>()
        .filter(|_| scene.contains::<IfcUnsaved>());
    for conflict in earlier.into_iter().flat_map(|earlier| earlier.0) {
        let is_repeated = conflicts.iter().any(|new| {
            new.entity == conflict.entity
                && (new.kind == conflict.kind || new.kind == ConflictKind::Removed)
        });
        if !is_repeated && unsaved::is_unsaved(world, root, conflict.entity) {
            conflicts.push(conflict);
        }
    }
    if !conflicts.is_empty() {
        world.entity_mut(root).insert(IfcConflicts(conflicts));
    }
    Some(())
}
