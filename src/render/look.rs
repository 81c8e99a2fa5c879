//! The three looks, and the plugins that draw them.

use bevy::{app::PluginGroupBuilder, prelude::*};

use super::{
    daylight::IfcDaylightPlugin, edges::IfcEdgePlugin, finishes::IfcFinishPlugin,
    outline::IfcOutlinePlugin, section::IfcSectionPlugin,
};
use crate::camera::{IfcCameraSystems, IfcKeyAction, Keys, Mouse};

/// Finishes, edges, daylight, the outline, the section, and the key for the looks. Each also works alone.
///
/// Add it after [`IfcPlugin`](crate::IfcPlugin).
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcLookPlugins;

impl PluginGroup for IfcLookPlugins {
    fn build(self) -> PluginGroupBuilder {
        PluginGroupBuilder::start::<Self>()
            .add(IfcFinishPlugin)
            .add(IfcEdgePlugin)
            .add(IfcDaylightPlugin)
            .add(IfcOutlinePlugin)
            .add(IfcSectionPlugin)
            .add(IfcLookKeyPlugin)
    }
}

/// How [`IfcLookPlugins`] draw all scenes.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub enum IfcLook {
    /// Finishes, faint edges, a sky and a lawn.
    #[default]
    Realistic,
    /// The file's own colours and textures, with edges.
    Colors,
    /// White, with dark lines.
    Drawing,
}

impl IfcLook {
    /// The looks, in the order of [`Self::next`].
    pub const ALL: [Self; 3] = [Self::Realistic, Self::Colors, Self::Drawing];

    /// The look that the key switches to.
    pub fn next(self) -> Self {
        Self::ALL[(self as usize + 1) % Self::ALL.len()]
    }

    /// Its name in a menu.
    pub fn label(self) -> &'static str {
        match self {
            Self::Realistic => "Realistic",
            Self::Colors => "File's colours",
            Self::Drawing => "Drawing",
        }
    }
}

/// Switches the [`IfcLook`] on [`IfcKeyAction::NextLook`], in an app that has the camera plugin.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcLookKeyPlugin;

impl Plugin for IfcLookKeyPlugin {
    fn build(&self, app: &mut App) {
        let switch_look = switch_look
            .run_if(resource_exists::<Mouse>)
            .after(IfcCameraSystems::Input);
        app.init_resource::<IfcLook>()
            .add_systems(Update, switch_look);
    }
}

fn switch_look(keys: Keys, mut look: ResMut<IfcLook>) {
    if keys.just_pressed(IfcKeyAction::NextLook) {
        *look = look.next();
    }
}
