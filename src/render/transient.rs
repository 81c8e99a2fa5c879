//! Entities that the plugins spawn for their own drawing: the sun, batches and the warm-up's triangles.
//!
//! An app that saves its whole world through reflection saves those too. Once loaded they would be a second sun, or
//! a ghost of the building, so they are despawned.

use bevy::prelude::*;

/// On an entity that must not come back with a saved world.
#[derive(Component, Reflect)]
#[reflect(Component)]
pub(super) struct Transient {
    /// Reflection skips it, so it is false on a loaded copy.
    #[reflect(ignore)]
    is_original: bool,
}

pub(super) const TRANSIENT: Transient = Transient { is_original: true };

pub(super) fn plugin(app: &mut App) {
    app.register_type::<Transient>()
        .add_systems(PreUpdate, despawn_copies);
}

fn despawn_copies(added: Query<(Entity, &Transient), Added<Transient>>, mut commands: Commands) {
    for (copy, _) in added.iter().filter(|(_, own)| !own.is_original) {
        commands.entity(copy).try_despawn();
    }
}
