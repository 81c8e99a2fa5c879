//! Settings for one scene.

use std::collections::BTreeMap;

use bevy::prelude::*;
use serde::Deserialize;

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
    /// Classes whose bodies are hidden in this scene too, with their subclasses.
    pub hidden_classes: Option<Vec<String>>,
    /// Entries of [`IfcSettings::hidden_classes`] that do not apply to this scene.
    #[reflect(default)]
    pub shown_classes: Vec<String>,
    /// Colours for products that the file gives none, by class.
    pub class_colors: Option<BTreeMap<String, Srgba>>,
    /// Where the model stands within the root's `Transform`.
    pub placement: IfcScenePlacement,
}

/// Where a model stands within the `Transform` of its scene's root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect, Deserialize)]
#[reflect(Deserialize)]
#[non_exhaustive]
pub enum IfcScenePlacement {
    /// Where its map conversion puts it, with rotation and scale, less the [`IfcOrigin`](super::IfcOrigin) that all
    /// scenes share. So the files of one project line up. A file with no map conversion is taken to share the
    /// coordinates of the first that has one.
    #[default]
    #[serde(alias = "SharedOrigin")] // As saved worlds may name it.
    OnMap,
    /// With the middle of its ground floor on the root, wherever the file puts it. The scene neither
    /// sets the shared origin nor keeps it.
    Centred,
}

impl IfcSceneSettings {
    /// Sets the tolerance for this scene.
    pub fn with_tolerance(mut self, tolerance: Tolerance) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Replaces the list of identifiers that this scene shows.
    pub fn with_shown(mut self, shown: impl IntoIterator<Item = RepresentationIdentifier>) -> Self {
        self.shown = Some(shown.into_iter().collect());
        self
    }

    /// Hides these classes in this scene, besides those that are hidden already.
    pub fn with_hidden_classes(mut self, classes: impl IntoIterator<Item: Into<String>>) -> Self {
        let hidden = self.hidden_classes.get_or_insert_default();
        hidden.extend(classes.into_iter().map(Into::into));
        self
    }

    /// Shows classes in this scene that the app's settings hide, such as `IfcSpace`.
    pub fn with_shown_classes(mut self, classes: impl IntoIterator<Item: Into<String>>) -> Self {
        self.shown_classes
            .extend(classes.into_iter().map(Into::into));
        self
    }

    /// Sets the colour for products of one class that the file gives none.
    pub fn with_class_color(mut self, class: impl Into<String>, color: impl Into<Srgba>) -> Self {
        let colors = self.class_colors.get_or_insert_default();
        colors.insert(class.into(), color.into());
        self
    }

    /// Sets where the model stands.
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

    /// Whether this very class is listed as hidden.
    pub fn hides(self, class: &str) -> bool {
        let is_in = |list: &[String]| list.iter().any(|name| name.eq_ignore_ascii_case(class));
        let own = self.scene.and_then(|scene| scene.hidden_classes.as_deref());
        let is_shown = self.scene.is_some_and(|scene| is_in(&scene.shown_classes));
        own.is_some_and(is_in) || is_in(&self.app.hidden_classes) && !is_shown
    }

    /// The scene's colours, if it has any of its own.
    pub fn own_class_colors(self) -> Option<&'w BTreeMap<String, Srgba>> {
        self.scene?.class_colors.as_ref()
    }
}
