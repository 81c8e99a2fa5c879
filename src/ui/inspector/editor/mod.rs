//! Edits of whole products, saving, and the questions that keep work from being lost.

pub(super) mod guard;
pub(super) mod products;
pub(super) mod saving;

use bevy::prelude::*;

/// How the handles in the view behave. Holding Shift switches snapping off.
#[derive(Resource, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IfcEditor {
    /// Whether the selection has handles.
    pub handles: bool,
    /// A drag moves by a multiple of this, in metres. Zero lets it move freely.
    pub move_step: f32,
    /// A drag turns by a multiple of this, in radians. Zero lets it turn freely.
    pub turn_step: f32,
}

impl Default for IfcEditor {
    fn default() -> Self {
        Self {
            handles: true,
            move_step: 0.05,
            turn_step: 15f32.to_radians(),
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<IfcEditor>()
        .init_resource::<guard::Guard>()
        .add_observer(guard::hold_window)
        .add_observer(saving::saved)
        .add_observer(saving::failed)
        .add_observer(products::forget_deleted)
        .add_observer(saving::withdraw_notice)
        // By then `IfcUnsaved` counts the edits of this frame.
        .add_systems(
            Last,
            (guard::advance, saving::find_viewpoints, saving::mark_title).chain(),
        );
}
