//! Settings for one scene.

use std::collections::BTreeMap;

use bevy::prelude::*;

use super::{IfcSettings, changes::settings_removed, lineage};
use crate::{geometry::Tolerance, schema::RepresentationIdentifier};

/// On the root of a scene: what takes the place of the app's [`IfcSettings`] there.
///
/// What is `None` follows the app's settings. Change it at any time, and the scene follows.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn spawn_backdrop(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((
///         IfcScene(assets.load("tower.ifc")),
///         IfcSceneSettings::default()
///             .with_placement(IfcScenePlacement::Centred)
///             .with_class_color("IfcWall", Srgba::gray(0.4)),
///         Transform::from_xyz(200.0, 0.0, -80.0),
///     ));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[component(on_remove = settings_removed)]
#[non_exhaustive]
pub struct IfcSceneSettings {
    /// How closely meshes follow curves.
    pub tolerance: Option<Tolerance>,
    /// The identifiers that are shown.
    pub shown: Option<Vec<RepresentationIdentifier>>,
    /// Classes whose bodies are hidden, with their subclasses.
    pub hidden_classes: Option<Vec<String>>,
    /// Colours for products that the file gives none, by class.
    pub class_colors: Option<BTreeMap<String, Srgba>>,
    /// Where the model stands within the root's `Transform`.
    pub placement: IfcScenePlacement,
}

/// Where a model stands within the `Transform` of its scene's root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub enum IfcScenePlacement {
    /// At its own coordinates, less the [`IfcOrigin`](super::IfcOrigin) that all scenes share, so
    /// that the files of one project line up.
    #[default]
    SharedOrigin,
    /// With the middle of its ground floor on the root, wherever the file puts it. The scene neither
    /// sets the shared origin nor keeps it.
    Centred,
    /// As [`Self::SharedOrigin`], but files line up by their map conversions, with rotation and scale. A file that has
    /// none is taken to share the coordinates of the first that has one.
    OnMap,
}

impl IfcSceneSettings {
    /// The same, with a tolerance of its own.
    pub fn with_tolerance(mut self, tolerance: Tolerance) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The same, showing just these identifiers.
    pub fn with_shown(mut self, shown: impl IntoIterator<Item = RepresentationIdentifier>) -> Self {
        self.shown = Some(shown.into_iter().collect());
        self
    }

    /// The same, hiding just these classes. List spaces and openings too, unless they are to show.
    pub fn with_hidden_classes(mut self, classes: impl IntoIterator<Item: Into<String>>) -> Self {
        self.hidden_classes = Some(classes.into_iter().map(Into::into).collect());
        self
    }

    /// The same, with one more colour.
    pub fn with_class_color(mut self, class: impl Into<String>, color: impl Into<Srgba>) -> Self {
        let colors = self.class_colors.get_or_insert_default();
        colors.insert(class.into(), color.into());
        self
    }

    /// The same, placed in another way.
    pub fn with_placement(mut self, placement: IfcScenePlacement) -> Self {
        self.placement = placement;
        self
    }
}

/// The settings that apply to one entity: those of its scene, and the app's for the rest.
#[derive(Clone, Copy)]
pub(crate) struct SettingsInEffect<'w> {
    app: &'w IfcSettings,
    scene: Option<&'w IfcSceneSettings>,
}

impl<'w> SettingsInEffect<'w> {
    pub(super) fn global(world: &'w World) -> Self {
        Self {
            app: world.resource(),
            scene: None,
        }
    }

    pub fn of(world: &'w World, entity: Entity) -> Self {
        Self {
            app: world.resource(),
            scene: lineage(world, entity).find_map(|ancestor| ancestor.get()),
        }
    }

    /// Takes in the next entity on the way up. The nearest settings count.
    pub(super) fn meet(&mut self, ancestor: EntityRef<'w>) {
        self.scene = self.scene.or_else(|| ancestor.get());
    }

    pub fn tolerance(self) -> Tolerance {
        let own = self.scene.and_then(|scene| scene.tolerance);
        own.unwrap_or(self.app.tolerance)
    }

    pub fn shown(self) -> &'w [RepresentationIdentifier] {
        let own = self.scene.and_then(|scene| scene.shown.as_ref());
        own.unwrap_or(&self.app.shown)
    }

    pub fn hidden_classes(self) -> &'w [String] {
        let own = self.scene.and_then(|scene| scene.hidden_classes.as_ref());
        own.unwrap_or(&self.app.hidden_classes)
    }

    /// The scene's colours, if it has any of its own.
    pub fn own_class_colors(self) -> Option<&'w BTreeMap<String, Srgba>> {
        self.scene?.class_colors.as_ref()
    }
}
