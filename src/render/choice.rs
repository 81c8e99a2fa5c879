//! Settings that the plugin chooses only until the app does.

use bevy::prelude::*;

/// Who decides one component or resource. Only one system of the plugin may write to that.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Chooser {
    #[default]
    Unknown,
    Plugin,
    App,
}

impl Chooser {
    /// Whether the plugin may set a value: it was Bevy's default at first, and nobody has written to it since.
    ///
    /// Ask in every run of the system. A system does not see its own changes.
    pub fn is_plugin(&mut self, value: &impl DetectChanges, is_default: bool) -> bool {
        *self = match *self {
            Self::Unknown if is_default => Self::Plugin,
            Self::Plugin if !value.is_changed() => Self::Plugin,
            _ => Self::App,
        };
        *self == Self::Plugin
    }
}
