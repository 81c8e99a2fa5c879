//! Which of several cameras is meant.

use bevy::prelude::*;

/// Whether input steers a camera. One with no `Camera`, as in an app with no renderer, counts as active.
pub(crate) fn is_active(view: Option<&Camera>) -> bool {
    view.is_none_or(|view| view.is_active)
}

/// The active camera that draws first, since later ones draw insets and overlays.
#[cfg(feature = "render")]
pub(crate) fn main_camera<'a, T>(
    cameras: impl IntoIterator<Item = (T, Option<&'a Camera>)>,
) -> Option<T> {
    cameras
        .into_iter()
        .filter(|(_, view)| is_active(*view))
        .min_by_key(|(_, view)| view.map_or(0, |view| view.order))
        .map(|(camera, _)| camera)
}
