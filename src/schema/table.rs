//! The class table, read once from `classes.txt`, which `tools/schema_table.py` writes.

use std::sync::LazyLock;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::Schema;
use crate::step::UNKNOWN_CLASS;

#[derive(Default)]
pub(crate) struct Table {
    classes: Vec<Class>,
    /// Apart from the classes, so that the many tests of names touch little memory.
    names: Vec<&'static str>,
    /// By the name in upper case, as files write it.
    codes: HashMap<Vec<u8>, u16>,
}

#[derive(Default)]
struct Class {
    definitions: SmallVec<[Definition; 1]>,
    /// The class itself and its supertypes in any schema.
    lineage: Lineage,
}

type Lineage = SmallVec<[u16; 12]>;

struct Definition {
    families: &'static str,
    supertype: &'static str,
    attributes: &'static str,
}

static TABLE: LazyLock<Table> = LazyLock::new(Table::parse);

/// The code of a class name in any letter case.
#[inline(always)]
pub(crate) fn classify(name: &[u8]) -> u16 {
    TABLE.code_of(name)
}

impl Table {
    pub fn get() -> &'static Self {
        &TABLE
    }

    fn parse() -> Self {
        let mut table = Self::default();
        for line in include_str!("classes.txt").lines() {
            let mut words = line.split_ascii_whitespace();
            let [families, name, supertype, attributes] =
                std::array::from_fn(|_| words.next().unwrap_or("-"));
            table.class_named(name).definitions.push(Definition {
                families,
                supertype,
                attributes,
            });
        }
        let supertypes_of = |class: &Class| {
            let names = class.definitions.iter().map(|known| known.supertype);
            let codes = names.map(|name| table.code_of(name.as_bytes()));
            codes.filter(|code| *code != UNKNOWN_CLASS).collect()
        };
        let supertypes: Vec<Lineage> = table.classes.iter().map(supertypes_of).collect();
        for (code, class) in (0..).zip(&mut table.classes) {
            class.lineage = lineage_of(code, &supertypes);
        }
        table
    }

    /// The class with this name, which is added if it is new.
    fn class_named(&mut self, name: &'static str) -> &mut Class {
        let keyword = name.as_bytes().to_ascii_uppercase();
        let code = *self.codes.entry(keyword).or_insert_with(|| {
            self.names.push(name);
            self.classes.push(Class::default());
            self.classes.len() as u16 - 1
        });
        &mut self.classes[usize::from(code)]
    }

    #[inline]
    fn code_of(&self, name: &[u8]) -> u16 {
        let in_any_case = || self.codes.get(&name.to_ascii_uppercase());
        *self
            .codes
            .get(name)
            .or_else(in_any_case)
            .unwrap_or(&UNKNOWN_CLASS)
    }

    /// The name of a class, or nothing for an unknown one.
    #[inline]
    pub fn name(&self, code: u16) -> &'static str {
        self.names.get(usize::from(code)).unwrap_or(&"")
    }

    /// The class and its supertypes, nearest first.
    pub fn lineage(&self, code: u16) -> &[u16] {
        self.classes
            .get(usize::from(code))
            .map_or(&[], |class| &class.lineage)
    }

    /// Whether a class has this name, in any letter case, or inherits from one that has.
    #[inline]
    pub fn is_a(&self, code: u16, name: &str) -> bool {
        // Few names in a lineage have the right length, so this is quicker than looking the name up.
        let is_named = |code: &u16| {
            let known = self.name(*code);
            known.len() == name.len() && (known == name || known.eq_ignore_ascii_case(name))
        };
        self.lineage(code).iter().any(is_named)
    }

    /// All attribute names in file order. A class that `schema` lacks has those of another schema.
    pub fn attributes(&self, mut code: u16, schema: Schema) -> Vec<&'static str> {
        let family = family_mark(schema);
        let mut names = Vec::new();
        while let Some(class) = self.classes.get(usize::from(code)) {
            let definition = class
                .definitions
                .iter()
                .find(|definition| definition.families.contains(family));
            let definition = definition.unwrap_or(&class.definitions[0]);
            names.splice(
                0..0,
                definition.attributes.split(',').filter(|name| *name != "-"),
            );
            code = classify(definition.supertype.as_bytes());
        }
        names
    }
}

/// A class and all above it, nearest first. `supertypes` has the direct ones of each class.
fn lineage_of(code: u16, supertypes: &[Lineage]) -> Lineage {
    let mut lineage: Lineage = smallvec![code];
    let mut next = 0;
    while let Some(&member) = lineage.get(next) {
        for supertype in &supertypes[usize::from(member)] {
            if !lineage.contains(supertype) {
                lineage.push(*supertype);
            }
        }
        next += 1;
    }
    lineage
}

/// What stands for a family in `classes.txt`.
fn family_mark(schema: Schema) -> char {
    match schema {
        Schema::Ifc2x3 => '2',
        Schema::Ifc4 => '4',
        Schema::Ifc4x3 => '3',
    }
}
