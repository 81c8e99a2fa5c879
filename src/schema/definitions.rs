//! What each schema allows: the types of attributes, their limits, and the counts of inverse attributes.
//!
//! Only saving needs these, so a schema's are read from `definitions.txt` when it first asks.
//! `tools/schema_definitions.py` writes that file and describes its format. Of the schemas' rules it
//! has those that require or limit one value, and none that relate several. A family has the
//! definitions of its last release, and so lacks the classes that only its drafts had.

use std::{ops::RangeInclusive, sync::OnceLock};

use foldhash::{HashMap, HashSet};

use super::Schema;

/// A class as one schema defines it, with all that it inherits.
#[derive(Clone, Default)]
pub(crate) struct Class {
    pub name: &'static str,
    pub is_abstract: bool,
    /// In file order.
    pub attributes: Vec<Attribute>,
    /// Only those whose count is limited.
    pub inverses: Vec<Inverse>,
}

#[derive(Clone)]
pub(crate) struct Attribute {
    pub name: &'static str,
    /// False also for an optional attribute that a rule of the class requires.
    pub is_optional: bool,
    /// Whether it is written as `*`.
    pub is_derived: bool,
    pub kind: Type,
}

/// How many records of `class` may refer to a record in their `attribute`.
#[derive(Clone)]
pub(crate) struct Inverse {
    pub class: &'static str,
    pub attribute: &'static str,
    pub count: RangeInclusive<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    /// A class, or a type that [`Schema::named_type`] has.
    Named(&'static str),
    List(RangeInclusive<usize>, Box<Type>),
    Select(Vec<&'static str>),
    Enumeration(Vec<&'static str>),
    Limited(Box<Type>, Limit),
    Integer,
    Real,
    Number,
    Boolean,
    Logical,
    Text,
    Binary,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Limit {
    /// The most characters that a text may have.
    Width(usize),
    OneOf(Vec<&'static str>),
    /// `<`, `<=`, `>` or `>=`, and what a number is compared with.
    Bound(&'static str, f64),
}

/// By names in upper case.
#[derive(Default)]
struct Definitions {
    classes: HashMap<String, Class>,
    types: HashMap<String, Type>,
    /// The attributes that inverse ones count.
    counted: HashSet<&'static str>,
}

impl Schema {
    /// A class by its name in any letter case.
    pub(crate) fn class(self, name: &str) -> Option<&'static Class> {
        self.definitions().classes.get(&name.to_ascii_uppercase())
    }

    /// A defined type, a select or an enumeration, by its name in any letter case.
    pub(crate) fn named_type(self, name: &str) -> Option<&'static Type> {
        self.definitions().types.get(&name.to_ascii_uppercase())
    }

    /// Whether an [`Inverse`] limits the references in any attribute of this name.
    pub(crate) fn is_counted(self, attribute: &str) -> bool {
        self.definitions().counted.contains(attribute)
    }

    fn definitions(self) -> &'static Definitions {
        static ALL: [OnceLock<Definitions>; 3] = [const { OnceLock::new() }; 3];
        ALL[self as usize].get_or_init(|| Definitions::read(['2', '4', '3'][self as usize]))
    }
}

/// Whether a class is abstract, its supertype, and its own members.
type Declaration = (bool, &'static str, &'static str);

impl Definitions {
    fn read(family: char) -> Self {
        let mut definitions = Self::default();
        let mut declared = HashMap::default();
        for line in include_str!("definitions.txt").lines() {
            let mut words = line.splitn(5, ' ');
            match [(); 5].map(|()| words.next().unwrap_or_default()) {
                [families, ..] if !families.contains(family) => {}
                [_, "type", name, kind, _] => {
                    let name = name.to_ascii_uppercase();
                    definitions.types.insert(name, Type::read(kind));
                }
                [_, sort, name, supertype, members] => {
                    declared.insert(name, (sort == "abstract", supertype, members));
                }
            }
        }
        let class = |name: &&'static str| (name.to_ascii_uppercase(), Class::read(name, &declared));
        definitions.classes = declared.keys().map(class).collect();
        let inverses = definitions.classes.values().flat_map(|it| &it.inverses);
        definitions.counted = inverses.map(|inverse| inverse.attribute).collect();
        definitions
    }
}

impl Class {
    pub fn index_of(&self, attribute: &str) -> Option<usize> {
        self.attributes.iter().position(|own| own.name == attribute)
    }

    fn read(name: &'static str, declared: &HashMap<&str, Declaration>) -> Self {
        let Some(&(is_abstract, supertype, members)) = declared.get(name) else {
            return Self::default();
        };
        let mut class = Self {
            name,
            is_abstract,
            ..Self::read(supertype, declared)
        };
        for member in members.split_ascii_whitespace() {
            let (name, kind) = member.split_once(':').unwrap_or((member, ""));
            if name.starts_with('<') {
                let (count, holder) = read_bounds(kind);
                let (holder, attribute) = holder.split_once('.').unwrap_or_default();
                class.inverses.push(Inverse {
                    class: holder,
                    attribute,
                    count,
                });
            } else if !kind.is_empty() {
                class.attributes.push(Attribute {
                    name: name.trim_end_matches('?'),
                    is_optional: name.ends_with('?'),
                    is_derived: false,
                    kind: Type::read(kind),
                });
            } else if let Some(index) = class.index_of(&name[1..]) {
                class.attributes[index].is_optional = false;
                class.attributes[index].is_derived = name.starts_with('*');
            }
        }
        class
    }
}

impl Inverse {
    pub fn is_required(&self) -> bool {
        *self.count.start() > 0
    }
}

impl Type {
    fn read(text: &'static str) -> Self {
        if let Some((kind, limit)) = text.rsplit_once('&') {
            return Self::Limited(Box::new(Self::read(kind)), Limit::read(limit));
        }
        match text.split_once('=').unwrap_or((text, "")) {
            ("select", members) => Self::Select(members.split(',').collect()),
            ("enumeration", items) => Self::Enumeration(items.split(',').collect()),
            ("integer", _) => Self::Integer,
            ("real", _) => Self::Real,
            ("number", _) => Self::Number,
            ("boolean", _) => Self::Boolean,
            ("logical", _) => Self::Logical,
            ("string", _) => Self::Text,
            ("binary", _) => Self::Binary,
            _ if text.starts_with('[') => {
                let (count, member) = read_bounds(text);
                Self::List(count, Box::new(Self::read(member)))
            }
            _ => Self::Named(text),
        }
    }
}

impl Limit {
    fn read(text: &'static str) -> Self {
        match text.split_once('=') {
            Some(("width", width)) => Self::Width(width.parse().unwrap_or(usize::MAX)),
            Some(("in", texts)) => Self::OneOf(texts.split(',').collect()),
            _ => {
                let (comparison, number) = text.split_at(1 + usize::from(text.contains('=')));
                Self::Bound(comparison, number.parse().unwrap_or_default())
            }
        }
    }
}

/// Reads `[1:3]` or `[1:?]`, and returns what follows too.
fn read_bounds(text: &str) -> (RangeInclusive<usize>, &str) {
    let (bounds, rest) = text[1..].split_once(']').unwrap_or_default();
    let (least, most) = bounds.split_once(':').unwrap_or_default();
    let count = least.parse().unwrap_or(0)..=most.parse().unwrap_or(usize::MAX);
    (count, rest)
}
