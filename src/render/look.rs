//! The looks, and the plugins that draw them.

use bevy::{app::PluginGroupBuilder, prelude::*};

use super::{
    daylight::IfcDaylightPlugin,
    edges::IfcEdgePlugin,
    finishes::IfcFinishPlugin,
    outline::IfcOutlinePlugin,
    surface::{self, IfcSectionPlugin, SurfaceGlobals, SurfacePlugin},
};
use crate::{
    camera::{IfcCameraSystems, IfcKeyAction, Keys},
    dependency::add_once,
};

/// Finishes, edges, daylight, the outline and the section. Each also works alone.
///
/// Their shaders are precompiled while the first file loads. In an app with
/// [`IfcCameraPlugin`](crate::camera::IfcCameraPlugin), [`IfcKeyAction::NextLook`] switches the [`IfcLook`].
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
    /// The daylight factor of each surface, in false colour. It needs [`IfcDaylightPlugin`].
    DaylightFactor,
}

/// The false colours, each with the daylight factor in percent from which it is used.
pub(crate) const DAYLIGHT_BANDS: [(f32, Srgba); 7] = [
    (0.0, Srgba::rgb(0.17, 0.13, 0.36)),
    (0.5, Srgba::rgb(0.2, 0.33, 0.68)),
    (1.0, Srgba::rgb(0.15, 0.6, 0.7)),
    (2.0, Srgba::rgb(0.35, 0.74, 0.38)),
    (5.0, Srgba::rgb(0.88, 0.83, 0.25)),
    (10.0, Srgba::rgb(0.9, 0.55, 0.2)),
    (20.0, Srgba::rgb(0.9, 0.86, 0.8)),
];

impl IfcLook {
    /// The looks that show the building itself, in the order of [`Self::next`].
    pub const ALL: [Self; 3] = [Self::Realistic, Self::Colors, Self::Drawing];

    /// The look that the key switches to.
    pub fn next(self) -> Self {
        Self::ALL
            .get(self as usize + 1)
            .copied()
            .unwrap_or_default()
    }

    /// Its name in a menu.
    pub fn label(self) -> &'static str {
        match self {
            Self::Realistic => "Realistic",
            Self::Colors => "File's colours",
            Self::Drawing => "Drawing",
            Self::DaylightFactor => "Daylight factor",
        }
    }
}

/// The set-up that finishes, edges, daylight and the outline share. With it, parts are drawn with the look material.
#[derive(Default)]
pub(super) struct LookPlugin;

impl Plugin for LookPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, SurfacePlugin);
        app.world_mut()
            .resource_mut::<SurfaceGlobals>()
            .is_for_all_parts = true;
        app.init_resource::<IfcLook>()
            .register_type::<IfcLook>()
            .add_plugins(surface::warm_up::plugin)
            .add_systems(Update, switch_look.after(IfcCameraSystems::Input));
    }
}

/// An app with no camera plugin has no keys, and skips this.
fn switch_look(keys: If<Keys>, mut look: ResMut<IfcLook>) {
    if keys.just_pressed(IfcKeyAction::NextLook) {
        *look = look.next();
    }
}
