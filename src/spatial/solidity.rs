//! The one rule of what is solid, which bodies, walkers and routes all go by.

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
};

use crate::{
    background::Step,
    meshing::{IfcMeshInfo, IfcTree},
    scene::{Change, IfcItem, IfcProduct, IfcRepresentation, IfcScene, IfcTypeProduct},
};

/// Chooses how the [`IfcSolid`](crate::IfcSolid) parts at or below this entity collide. The nearest one counts.
///
/// With none, a part is solid while it is visible. Its collider is then its triangles, or convex pieces if its product
/// is a dynamic body.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn walk_through_curtains(products: Query<(Entity, &Name), Added<IfcProduct>>, mut commands: Commands) {
///     for (curtain, _) in products.iter().filter(|(_, name)| name.contains("Curtain")) {
///         commands.entity(curtain).insert(IfcCollider::None);
///     }
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[component(immutable)]
#[reflect(Component)]
#[non_exhaustive]
pub enum IfcCollider {
    /// As with no choice, but solid also while hidden. Put it on the root of a level whose upper storeys are hidden
    /// for a view from above.
    Always,
    /// Its triangles, also while hidden.
    Triangles,
    /// Convex pieces, also while hidden. Walkers and routes still go by the triangles.
    Convex,
    /// Bodies, walkers and routes all pass through.
    None,
}

/// On a door that walkers cannot pass at present. They pass through any other.
#[derive(Component)]
pub(crate) struct BlocksWalkers;

/// On a part that swings with a door's leaf.
#[derive(Component, Default)]
pub(crate) struct DoorLeaf;

/// On a product that physics moves.
#[derive(Component)]
pub(crate) struct Loose;

#[derive(SystemParam)]
pub(crate) struct Solidity<'w, 's> {
    nodes: Query<
        'w,
        's,
        (
            Option<&'static IfcCollider>,
            Option<&'static Visibility>,
            Option<&'static ChildOf>,
        ),
        Allow<Disabled>,
    >,
}

impl Solidity<'_, '_> {
    /// The nearest choice above an [`IfcSolid`](crate::IfcSolid) part, and whether the part is solid.
    pub fn of(&self, part: Entity) -> (Option<IfcCollider>, bool) {
        let parent =
            |(.., child_of): &(_, _, Option<&ChildOf>)| self.nodes.get((*child_of)?.parent()).ok();
        let mut is_visible = None;
        for (choice, visibility, _) in std::iter::successors(self.nodes.get(part).ok(), parent) {
            if let Some(&choice) = choice {
                return (Some(choice), choice != IfcCollider::None);
            }
            // A parent that has no `Visibility` ends the inheritance.
            if visibility != Some(&Visibility::Inherited) {
                is_visible.get_or_insert(visibility != Some(&Visibility::Hidden));
            }
        }
        (None, is_visible.unwrap_or(true))
    }
}

pub(super) fn plugin(app: &mut App) {
    app.register_type::<IfcCollider>()
        .add_observer(note_choice::<Insert>)
        .add_observer(note_choice::<Remove>)
        .add_systems(PostUpdate, note_hidden_holders.in_set(Step::Watch));
}

fn note_choice<E: EntityEvent>(
    event: On<E, (IfcCollider, Loose, DoorLeaf)>,
    mut feed: MessageWriter<Change>,
) {
    feed.write(Change::Solidity(event.event_target()));
}

/// The entities of the app's own.
type IsForeign = (
    Without<IfcScene>,
    Without<IfcProduct>,
    Without<IfcTypeProduct>,
    Without<IfcRepresentation>,
    Without<IfcItem>,
    Without<IfcMeshInfo>,
);

/// The feed has the `Visibility` of a scene's own entities, but a scene may be hidden by a parent of the app's.
fn note_hidden_holders(
    holders: Query<Entity, (Changed<Visibility>, With<Children>, IsForeign)>,
    roots: Query<Entity, (Changed<ChildOf>, With<IfcScene>)>,
    tree: IfcTree,
    mut feed: MessageWriter<Change>,
) {
    let changed = holders.iter().chain(&roots);
    feed.write_batch(
        changed
            .filter(|entity| tree.parts(*entity).next().is_some())
            .map(Change::Solidity),
    );
}
