//! The table of finishes, and its RON format.

use std::{collections::BTreeMap, sync::LazyLock};

use bevy::{asset::AssetPath, prelude::*};
use serde::{Deserialize, Deserializer, de::Error};

use super::words::{Word, Words};
use crate::{
    render::surface::Pattern,
    scene::{FormatError, stored},
    schema::IfcClass,
};

const VERSION: u32 = 1;

static BUILT_IN: LazyLock<IfcFinishes> = LazyLock::new(|| {
    IfcFinishes::EMPTY
        .extended(include_str!("built-in.finishes.ron"))
        .expect("the built-in table is valid, as a test shows")
});

/// Which finishes there are, and which names and classes get them. Replace the resource, and the scenes follow.
///
/// The default is the built-in table. `docs/looks.md` describes the format of `.finishes.ron` files.
///
/// ```
/// # use bevy_ifc::render::IfcFinishes;
/// let table = IfcFinishes::from_ron(r#"(version: 1, names: [("brick", ["Wall type 7"])])"#).unwrap();
/// assert_eq!(table.for_name("WALL TYPE 7"), Some("brick"));
/// assert_eq!(table.for_name("Stahlbeton C25/30"), Some("concrete"));
/// ```
#[derive(Resource, Asset, TypePath, Clone, Debug, PartialEq)]
pub struct IfcFinishes {
    finishes: BTreeMap<String, Finish>,
    /// The first rule with a word that is in a name counts.
    rules: Vec<(String, Vec<Word>)>,
    /// By class in lower case.
    classes: BTreeMap<String, String>,
    /// The file that textures lie beside.
    pub(super) path: Option<AssetPath<'static>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Finish {
    pub pattern: Pattern,
    pub texture: String,
    #[serde(deserialize_with = "hex_color")]
    pub color: Srgba,
    #[serde(deserialize_with = "share")]
    pub tint: f32,
    #[serde(deserialize_with = "above_zero")]
    pub scale: f32,
    #[serde(deserialize_with = "share")]
    pub roughness: f32,
    #[serde(deserialize_with = "share")]
    pub metallic: f32,
    #[serde(deserialize_with = "share")]
    pub relief: f32,
    /// The finishes that take its place on a floor and on a roof.
    pub on_floors: String,
    pub on_roofs: String,
}

impl Default for Finish {
    fn default() -> Self {
        Self {
            pattern: Pattern::Plain,
            texture: default(),
            color: Srgba::WHITE,
            tint: 0.0,
            scale: 1.0,
            roughness: 0.8,
            metallic: 0.0,
            relief: 1.0,
            on_floors: default(),
            on_roofs: default(),
        }
    }
}

fn hex_color<'de, D: Deserializer<'de>>(source: D) -> Result<Srgba, D::Error> {
    let text = String::deserialize(source)?;
    let fault = |_| Error::custom(format!("{text:?} is not a colour such as \"#D0C8B0\""));
    Srgba::hex(&text).map_err(fault)
}

fn share<'de, D: Deserializer<'de>>(source: D) -> Result<f32, D::Error> {
    match f32::deserialize(source)? {
        number @ 0.0..=1.0 => Ok(number),
        number => Err(Error::custom(format!("{number} is not from 0 to 1"))),
    }
}

fn above_zero<'de, D: Deserializer<'de>>(source: D) -> Result<f32, D::Error> {
    match f32::deserialize(source)? {
        number if number > 0.0 && number.is_finite() => Ok(number),
        number => Err(Error::custom(format!("{number} is not a size above 0"))),
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    #[serde(rename = "version")]
    _version: u32,
    finishes: BTreeMap<String, Finish>,
    names: Vec<(String, Vec<String>)>,
    classes: BTreeMap<String, String>,
}

impl Default for IfcFinishes {
    fn default() -> Self {
        BUILT_IN.clone()
    }
}

impl IfcFinishes {
    const EMPTY: Self = Self {
        finishes: BTreeMap::new(),
        rules: Vec::new(),
        classes: BTreeMap::new(),
        path: None,
    };

    /// The built-in table, with what the text adds to it or outranks in it.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        Self::default().extended(text)
    }

    fn extended(mut self, text: &str) -> Result<Self, FormatError> {
        let stored: Stored = stored::from_ron(text, VERSION)?;
        self.finishes.extend(stored.finishes);
        let rules = stored.names.into_iter().map(|(finish, words)| {
            let words = words.iter().filter_map(|word| Word::new(word));
            (finish, words.collect())
        });
        self.rules.splice(0..0, rules);
        for (class, finish) in stored.classes {
            self.classes.insert(class.to_lowercase(), finish);
        }
        let Some(unknown) = self.unknown_finish() else {
            return Ok(self);
        };
        let quoted = format!("\"{unknown}\"");
        let line = text.lines().position(|line| line.contains(&quoted));
        Err(FormatError::Syntax {
            line: line.unwrap_or(0) + 1,
            message: format!("there is no finish called {quoted}"),
        })
    }

    /// A finish that is used but not defined.
    fn unknown_finish(&self) -> Option<&String> {
        let variants = self.finishes.values();
        let variants = variants.flat_map(|finish| [&finish.on_floors, &finish.on_roofs]);
        let of_rules = self.rules.iter().map(|(finish, _)| finish);
        variants
            .filter(|name| !name.is_empty())
            .chain(of_rules)
            .chain(self.classes.values())
            .find(|name| !self.finishes.contains_key(*name))
    }

    /// The finish that the name of a material, a layer or a style stands for.
    pub fn for_name(&self, name: &str) -> Option<&str> {
        let name = Words::of(name);
        let mut rules = self.rules.iter();
        let (finish, _) = rules.find(|(_, words)| words.iter().any(|word| word.is_in(&name)))?;
        Some(finish)
    }

    /// The finish of the nearest class that has one. With its predefined type, a class is nearer than without.
    pub(super) fn for_class(&self, class: &IfcClass, kind: &str) -> Option<&str> {
        let find = |key: String| self.classes.get(&key.to_lowercase());
        class
            .lineage()
            .find_map(|class| find(format!("{class}.{kind}")).or_else(|| find(class.into())))
            .map(String::as_str)
    }

    pub(super) fn get(&self, name: &str) -> Option<(&str, &Finish)> {
        let (name, finish) = self.finishes.get_key_value(name)?;
        Some((name, finish))
    }

    pub(super) fn textures(&self) -> impl Iterator<Item = &str> {
        let textures = self.finishes.values().map(|finish| finish.texture.as_str());
        textures.filter(|texture| !texture.is_empty())
    }
}
