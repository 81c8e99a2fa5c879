//! What the inspector shows, and how much of the window it may take.

use bevy::prelude::*;

use crate::{
    camera::{CameraMode, IfcCamera, IfcTourPlayer, Mouse, main_camera},
    scene::IfcScenePlacement,
};

/// Which of the inspector's panels are shown, and how they behave.
#[derive(Resource, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IfcInspector {
    /// Whether the inspector draws anything and takes clicks and keys. [`IfcAction`](super::IfcAction)s work either way.
    pub enabled: bool,
    /// Whether the left panel is open: the tree, the overview and the checks.
    pub model_panel: bool,
    /// Whether the right panel is open, which describes the selection.
    pub selection_panel: bool,
    /// Whether the toolbar and both panels are folded away. Keys still work, and clicks select nothing.
    pub folded: bool,
    /// Whether the right panel waits for a selection, and walking and tours fold the panels away.
    pub automatic_panels: bool,
    /// Whether a cube shows how the camera is turned, and turns it on a click.
    pub view_cube: bool,
    /// Whether all grids are drawn, and not only those of a plan or the selection.
    pub grids: bool,
    /// Whether a plan makes the camera orthographic, and closes when that stops orbiting.
    pub orthographic_plans: bool,
    /// Whether a file that is dropped on the window replaces the open scenes without asking.
    pub drop_replaces: bool,
    /// Where the files that it opens or adds are placed.
    pub placement: IfcScenePlacement,
}

impl IfcInspector {
    /// As the default, and with the settings on that a game may not want: automatic panels, the view cube,
    /// orthographic plans, replacing on a drop, and lining files up on the map.
    pub fn viewer() -> Self {
        Self {
            automatic_panels: true,
            view_cube: true,
            orthographic_plans: true,
            drop_replaces: true,
            placement: IfcScenePlacement::OnMap,
            ..default()
        }
    }
}

impl Default for IfcInspector {
    fn default() -> Self {
        Self {
            enabled: true,
            model_panel: true,
            selection_panel: true,
            folded: false,
            automatic_panels: false,
            view_cube: false,
            grids: false,
            orthographic_plans: false,
            drop_replaces: false,
            placement: default(),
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
    if settings.automatic_panels && (is_visiting != *was_visiting || (is_visiting && takes_cursor))
    {
        settings.folded = is_visiting;
    }
    *was_visiting = is_visiting;
    *was_grabbed = mouse.grabbed;
}
