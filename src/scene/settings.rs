//! Settings that can change while the app runs, and their RON format.

use std::collections::BTreeMap;

use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use super::stored::{self, FormatError, RonLoader};
use crate::{
    background::IfcSystems, geometry::Tolerance, limits::Limits, schema::RepresentationIdentifier,
};

const VERSION: u32 = 2;

/// Tolerances, limits, what is shown, and colours. Change the resource, and the scenes follow.
///
/// [`IfcSceneSettings`](super::IfcSceneSettings) overrides them for one scene.
#[derive(Resource, Asset, Clone, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcSettings {
    /// How closely meshes follow curves.
    pub tolerance: Tolerance,
    /// Bounds on the work that a file or an edit can cause.
    pub limits: Limits,
    /// The identifiers that are shown. `Body` stands for whichever representation is a product's body.
    pub shown: Vec<RepresentationIdentifier>,
    /// Classes whose bodies are hidden, with their subclasses. It starts with spaces, zones, openings and virtual
    /// elements, so push to it to hide another.
    pub hidden_classes: Vec<String>,
    /// Colours for products that the file gives none, by class. They outrank the built-in ones.
    pub class_colors: BTreeMap<String, Srgba>,
}

impl Default for IfcSettings {
    fn default() -> Self {
        let hidden = [
            "IfcSpace",
            "IfcSpatialZone",
            "IfcExternalSpatialElement",
            "IfcFeatureElementSubtraction",
            "IfcVirtualElement",
        ];
        Self {
            tolerance: default(),
            limits: default(),
            shown: vec![RepresentationIdentifier::Body],
            hidden_classes: hidden.map(String::from).into(),
            class_colors: default(),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    version: u32,
    tolerance: Tolerance,
    limits: Limits,
    shown: Vec<RepresentationIdentifier>,
    /// What is hidden besides the defaults. In version 1 it is the whole list.
    hidden_classes: Vec<String>,
    /// The defaults that are not hidden.
    shown_classes: Vec<String>,
    class_colors: BTreeMap<String, Hex>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
struct Hex(Srgba);

impl TryFrom<String> for Hex {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Srgba::hex(&text)
            .map(Self)
            .map_err(|_| format!("{text:?} is not a colour such as \"#D0C8B0\""))
    }
}

impl From<Hex> for String {
    fn from(color: Hex) -> Self {
        color.0.to_hex()
    }
}

impl From<IfcSettings> for Stored {
    fn from(
        IfcSettings {
            tolerance,
            limits,
            shown,
            hidden_classes,
            class_colors,
        }: IfcSettings,
    ) -> Self {
        let class_colors = class_colors
            .into_iter()
            .map(|(class, color)| (class, Hex(color)))
            .collect();
        let defaults = IfcSettings::default().hidden_classes;
        Self {
            version: VERSION,
            tolerance,
            limits,
            shown,
            hidden_classes: without(&hidden_classes, &defaults),
            shown_classes: without(&defaults, &hidden_classes),
            class_colors,
        }
    }
}

impl Default for Stored {
    fn default() -> Self {
        let defaults = IfcSettings::default();
        Self {
            hidden_classes: defaults.hidden_classes.clone(),
            ..defaults.into()
        }
    }
}

fn without(classes: &[String], others: &[String]) -> Vec<String> {
    let is_other = |class: &str| others.iter().any(|other| other.eq_ignore_ascii_case(class));
    let rest = classes.iter().filter(|class| !is_other(class));
    rest.cloned().collect()
}

impl IfcSettings {
    /// Reads settings. Each field but `version` may be left out.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        let Stored {
            tolerance,
            limits,
            shown,
            mut hidden_classes,
            shown_classes,
            class_colors,
            version,
        } = stored::from_ron(text, VERSION)?;
        if version > 1 {
            let defaults = Self::default().hidden_classes;
            let added = without(&hidden_classes, &defaults);
            hidden_classes = [without(&defaults, &shown_classes), added].concat();
        }
        let class_colors = class_colors
            .into_iter()
            .map(|(class, color)| (class, color.0))
            .collect();
        Ok(Self {
            tolerance,
            limits,
            shown,
            hidden_classes,
            class_colors,
        })
    }

    /// Writes the settings in the current format.
    pub fn to_ron(&self) -> String {
        stored::to_ron(&Stored::from(self.clone()))
    }
}

/// While this resource exists, [`IfcSettings`] is overwritten by the asset each time that loads.
#[derive(Resource, Clone, Debug, Deref)]
pub struct IfcSettingsSource(pub Handle<IfcSettings>);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<IfcSettings>()
        .register_type::<IfcSettings>()
        .init_asset::<IfcSettings>()
        .register_asset_loader(RonLoader::new(&["ifc.ron"], IfcSettings::from_ron))
        .add_systems(PostUpdate, follow_source.before(IfcSystems::Build));
}

fn follow_source(
    source: If<Res<IfcSettingsSource>>,
    mut events: MessageReader<AssetEvent<IfcSettings>>,
    assets: Res<Assets<IfcSettings>>,
    mut settings: ResMut<IfcSettings>,
) {
    let id = source.id();
    let concerns_source = |event: &&AssetEvent<_>| event.is_added(id) || event.is_modified(id);
    // Counting reads all the events, so that none is left for the next frame.
    let has_loaded = events.read().filter(concerns_source).count() > 0;
    if (has_loaded || source.is_changed())
        && let Some(stored) = assets.get(id)
    {
        settings.set_if_neq(stored.clone());
    }
}
