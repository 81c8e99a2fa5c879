//! The table of finishes, and its RON format.

use std::{collections::BTreeMap, sync::LazyLock};

use bevy::{asset::AssetPath, prelude::*};
use ron::value::RawValue;
use serde::{Deserialize, Deserializer, Serialize, de::Error};

use super::words::{Word, Words};
use crate::{
    render::surface::Pattern,
    scene::{FormatError, stored},
    schema::IfcClass,
};

const VERSION: u32 = 2;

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
    /// These outrank all rules.
    chosen: BTreeMap<FinishTarget, String>,
    /// The file that textures lie beside.
    pub(super) path: Option<AssetPath<'static>>,
}

/// What a finish can be [chosen](IfcFinishes::choose) for. A material outranks a class.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FinishTarget {
    /// A material, a layer or a surface style with exactly this name.
    Material(String),
    /// The products of a class such as `IfcWall`, and of its subclasses. Their glass stays glass.
    Class(String),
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
    chosen: BTreeMap<FinishTarget, String>,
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
        chosen: BTreeMap::new(),
        path: None,
    };

    /// The built-in table, with what the text adds to it or outranks in it.
    pub fn from_ron(text: &str) -> Result<Self, FormatError> {
        Self::default().extended(text)
    }

    pub(crate) fn extended(mut self, text: &str) -> Result<Self, FormatError> {
        let stored: Stored = stored::from_ron(text, VERSION)?;
        self.finishes.extend(stored.finishes);
        self.chosen.extend(stored.chosen);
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
            .chain(self.chosen.values())
            .find(|name| !self.finishes.contains_key(*name))
    }

    /// The names of the finishes, in alphabetical order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.finishes.keys().map(String::as_str)
    }

    /// Gives a material or a class one of the [finishes](Self::names), whatever the rules say. `None` takes that back.
    pub fn choose(&mut self, target: FinishTarget, finish: Option<&str>) {
        match finish.filter(|finish| self.finishes.contains_key(*finish)) {
            Some(finish) => self.chosen.insert(target, finish.into()),
            None => self.chosen.remove(&target),
        };
    }

    /// The finish that has been chosen for a material or a class.
    pub fn chosen(&self, target: &FinishTarget) -> Option<&str> {
        self.chosen.get(target).map(String::as_str)
    }

    /// The text of a `.finishes.ron` file, with these choices in place of its own. All else in it stays as it is
    /// written. The text may be empty.
    pub fn write_choices(&self, text: &str) -> Result<String, FormatError> {
        #[derive(Deserialize)]
        struct Fields<'a> {
            #[serde(borrow)]
            version: &'a RawValue,
            #[serde(borrow, default)]
            chosen: Option<&'a RawValue>,
        }
        let text = Some(text).filter(|text| !text.trim().is_empty());
        let text = text
            .unwrap_or("(\n    version: 2,\n)\n")
            .trim_start_matches('\u{feff}');
        stored::from_ron::<Stored>(text, VERSION)?;
        let options = ron::Options::default()
            .with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        let fields: Fields = options.from_str(text)?;
        let range = |value: &RawValue| {
            let value = value.trim().get_ron();
            let start = value.as_ptr().addr() - text.as_ptr().addr();
            start..start + value.len()
        };
        let chosen = stored::to_ron(&self.chosen)
            .trim_end()
            .replace('\n', "\n    ");
        let mut edits = match fields.chosen {
            Some(old) => vec![
                (range(fields.version), VERSION.to_string()),
                (range(old), chosen),
            ],
            None => vec![(
                range(fields.version),
                format!("{VERSION},\n    chosen: {chosen}"),
            )],
        };
        edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        let mut written = text.to_owned();
        for (range, new) in edits {
            written.replace_range(range, &new);
        }
        Ok(written)
    }

    /// The finish that has been chosen for the nearest class.
    pub(super) fn chosen_for_class(&self, class: &IfcClass) -> Option<&str> {
        let mut classes = class.lineage().filter(|_| !self.chosen.is_empty());
        classes.find_map(|class| self.chosen(&FinishTarget::Class(class.into())))
    }

    /// The finish that the name of a material, a layer or a style stands for.
    pub fn for_name(&self, name: &str) -> Option<&str> {
        if let Some(chosen) = self.chosen(&FinishTarget::Material(name.into())) {
            return Some(chosen);
        }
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
