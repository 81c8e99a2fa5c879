//! Plugins that depend on other plugins.

use bevy::prelude::*;

/// Adds a plugin that another depends on, unless the app has it.
pub(crate) fn require<P: Plugin + Default>(app: &mut App) {
    if !app.is_plugin_added::<P>() {
        app.add_plugins(P::default());
    }
}
