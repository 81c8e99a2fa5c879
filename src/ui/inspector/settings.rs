//! What the inspector shows, and how much of the window it may take.

use bevy::prelude::*;

use crate::camera::{CameraMode, IfcCamera, IfcTourPlayer, Mouse, main_camera};

/// Which of the inspector's panels are shown, and how they behave.
#[derive(Resource, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IfcInspector {
    /// Whether the inspector draws its panels and takes clicks and keys. Either way [`IfcAction`](super::IfcAction)s
    /// work, and it asks before unsaved edits are lost.
    pub enabled: bool,
    /// Whether the left panel is open: the tree, the overview and the checks.
    pub model_panel: bool,
    /// Whether the right panel opens to describe the selection.
    pub selection_panel: bool,
    /// Whether the toolbar and both panels are folded away. Keys still work, and clicks select nothing.
    /// Walking and tours fold them.
    pub folded: bool,
    /// Whether a cube shows how the camera is turned, and turns it on a click.
    pub view_cube: bool,
    /// Whether all grids are drawn, and not only those of a plan or the selection.
    pub grids: bool,
    /// Whether all that is not selected is see-through, while anything is selected.
    pub context: bool,
}

impl Default for IfcInspector {
    fn default() -> Self {
        Self {
            enabled: true,
            model_panel: true,
            selection_panel: true,
            folded: false,
            view_cube: true,
            grids: false,
            context: false,
        }
    }
}

/// It acts only on a change, so that people can bring the panels back while they walk.
pub(super) fn fold_while_walking(
    mut settings: ResMut<IfcInspector>,
    cameras: Query<((&IfcCamera, Has<IfcTourPlayer>), Option<&Camera>)>,
    mouse: Res<Mouse>,
    mut was_visiting: Local<bool>,
    mut was_grabbed: Local<bool>,
) {
    let is_visiting = main_camera(cameras)
        .is_some_and(|(camera, is_touring)| camera.mode == CameraMode::Walk || is_touring);
    let takes_cursor = mouse.grabbed && !*was_grabbed;
    if is_visiting != *was_visiting || (is_visiting && takes_cursor) {
        settings.folded = is_visiting;
    }
    *was_visiting = is_visiting;
    *was_grabbed = mouse.grabbed;
}
