//! The class table, read once from `classes.txt`, which `tools/schema_table.py` writes.

use std::sync::LazyLock;

use super::Schema;
use crate::step::UNKNOWN_CLASS;

/// A power of two, at least twice the number of classes.
const SLOTS: usize = 4096;

pub(crate) struct Table {
    classes: Vec<Class>,
    /// An open-addressing table from names, in any letter case, to codes.
    slots: Vec<u16>,
}

struct Class {
    name: &'static str,
    definitions: Vec<Definition>,
    /// The class itself and its supertypes in any schema.
    lineage: Vec<u16>,
}

struct Definition {
    families: &'static str,
    supertype: &'static str,
    attributes: &'static str,
}

static TABLE: LazyLock<Table> = LazyLock::new(Table::parse);

/// The code of a class name in any letter case.
#[inline]
pub(crate) fn classify(name: &[u8]) -> u16 {
    TABLE.slots[TABLE.slot_of(name)]
}

impl Table {
    pub fn get() -> &'static Self {
        &TABLE
    }

    fn parse() -> Self {
        let mut table = Self {
            classes: Vec::new(),
            slots: vec![UNKNOWN_CLASS; SLOTS],
        };
        for line in include_str!("classes.txt").lines() {
            let mut words = line.split(' ');
            let [families, name, supertype, attributes] =
                std::array::from_fn(|_| words.next().unwrap_or("-"));
            let slot = table.slot_of(name.as_bytes());
            if table.slots[slot] == UNKNOWN_CLASS {
                table.slots[slot] = table.classes.len() as u16;
                table.classes.push(Class {
                    name,
                    definitions: Vec::new(),
                    lineage: Vec::new(),
                });
            }
            table.classes[usize::from(table.slots[slot])]
                .definitions
                .push(Definition {
                    families,
                    supertype,
                    attributes,
                });
        }
        let supertypes: Vec<Vec<u16>> = (table.classes.iter())
            .map(|class| {
                class
                    .definitions
                    .iter()
                    .map(|it| table.slots[table.slot_of(it.supertype.as_bytes())])
                    .collect()
            })
            .collect();
        for (code, class) in table.classes.iter_mut().enumerate() {
            class.lineage.push(code as u16);
            let mut next = 0;
            while let Some(&member) = class.lineage.get(next) {
                for supertype in &supertypes[usize::from(member)] {
                    if *supertype != UNKNOWN_CLASS && !class.lineage.contains(supertype) {
                        class.lineage.push(*supertype);
                    }
                }
                next += 1;
            }
        }
        table
    }

    #[inline]
    fn slot_of(&self, name: &[u8]) -> usize {
        let first = name.first_chunk().map_or_else(|| padded(name), folded);
        let last = name.last_chunk().map_or(0, folded);
        let mixed = first.rotate_left(29) ^ last ^ name.len() as u64;
        let mut slot = (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % SLOTS;
        while let Some(class) = self.classes.get(usize::from(self.slots[slot])) {
            if is_same_name(class.name.as_bytes(), name) {
                break;
            }
            slot = (slot + 1) % SLOTS;
        }
        slot
    }

    /// The name of a class, or nothing for an unknown one.
    #[inline]
    pub fn name(&self, code: u16) -> &'static str {
        self.classes
            .get(usize::from(code))
            .map_or("", |class| class.name)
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
        let is_named = |code: &u16| is_same_name(self.name(*code).as_bytes(), name.as_bytes());
        self.lineage(code).iter().any(is_named)
    }

    /// Whether a family of schemas has a class. That of IFC4X3 includes its drafts.
    pub fn has(&self, code: u16, schema: Schema) -> bool {
        let class = self.classes.get(usize::from(code));
        let mut definitions = class.into_iter().flat_map(|class| &class.definitions);
        definitions.any(|definition| definition.families.contains(family_mark(schema)))
    }

    /// All attribute names in file order. A class that `schema` lacks has those of another schema.
    pub fn attributes(&self, mut code: u16, schema: Schema) -> Vec<&'static str> {
        let family = family_mark(schema);
        let mut names = Vec::new();
        while let Some(class) = self.classes.get(usize::from(code)) {
            let definition = class
                .definitions
                .iter()
                .find(|it| it.families.contains(family));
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

/// Eight bytes of a name in lower case. Letters have the bit `0x40`, and small ones `0x20` as well.
#[inline]
fn folded(bytes: &[u8; 8]) -> u64 {
    let word = u64::from_le_bytes(*bytes);
    word | ((word & 0x4040_4040_4040_4040) >> 1)
}

/// The same for a name of under eight bytes, such as `IfcWall`.
fn padded(name: &[u8]) -> u64 {
    let mut bytes = [0; 8];
    bytes[..name.len()].copy_from_slice(name);
    folded(&bytes)
}

/// Compares eight bytes at a time, since every record of a file is looked up.
#[inline]
fn is_same_name(known: &[u8], name: &[u8]) -> bool {
    if known.len() != name.len() {
        return false;
    }
    let Some((known_end, end)) = known.last_chunk().zip(name.last_chunk()) else {
        return known.eq_ignore_ascii_case(name);
    };
    let mut words = known.as_chunks().0.iter().zip(name.as_chunks().0);
    folded(known_end) == folded(end) && words.all(|(known, word)| folded(known) == folded(word))
}

/// What stands for a family in `classes.txt`.
fn family_mark(schema: Schema) -> char {
    match schema {
        Schema::Ifc2x3 => '2',
        Schema::Ifc4 => '4',
        Schema::Ifc4x3 => '3',
    }
}
