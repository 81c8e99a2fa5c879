//! What a plugin needs from other plugins. No public plugin adds another: the groups do that.

use bevy::prelude::*;

/// Panics unless the app has the plugin `P`. Call it from [`Plugin::finish`], so that the order does not matter.
pub(crate) fn needs<P: Plugin>(app: &App, dependent: &str) {
    assert!(
        app.is_plugin_added::<P>(),
        "`{dependent}` needs `{}`. Add that plugin to the app too",
        ShortName::of::<P>()
    );
}

/// Adds private set-up that several plugins share, unless one of them has done so.
pub(crate) fn add_once<P: Plugin>(app: &mut App, plugin: P) {
    if !app.is_plugin_added::<P>() {
        app.add_plugins(plugin);
    }
}
