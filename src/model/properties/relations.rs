//! Classifications, groups and ports.

use std::fmt;

use super::index::Allowance;
use crate::{
    diagnostic::StepId,
    model::{IfcModel, Record},
    schema::IfcClass,
};

/// A reference leads to its system through at most this many broader ones.
const MAX_LEVELS: usize = 32;

/// A place in a system of classification. It displays as `W-21 Outer walls (House codes)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Classification {
    /// Its record in the file.
    pub id: StepId,
    /// The name of the system.
    pub system: Option<String>,
    /// The code within the system.
    pub code: Option<String>,
    /// What the code stands for.
    pub name: Option<String>,
    /// Whether the object has it from its type.
    pub from_type: bool,
}

/// A system, a zone or another group. It displays as its name, or else its class.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Its record in the file, by which it has property sets and members.
    pub id: StepId,
    /// Its class.
    pub class: IfcClass,
    /// Its name.
    pub name: Option<String>,
}

/// A place where an element connects to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Port {
    /// Its record in the file. It is a product, below its element.
    pub id: StepId,
    /// Its name.
    pub name: Option<String>,
    /// `SOURCE`, `SINK` or `SOURCEANDSINK`.
    pub flow: Option<String>,
    /// The element on the other side.
    pub connected_to: Option<StepId>,
}

impl Group {
    /// Whether it is a system of elements, such as a circuit, and not a zone or a plain group.
    pub fn is_system(&self) -> bool {
        self.class.is_a("IfcSystem") && !self.class.is_a("IfcZone")
    }
}

/// Writes text from the file, which must not be able to steer a terminal.
fn write_plain(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.pad(&text.replace(char::is_control, " "))
}

impl fmt::Display for Classification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words: Vec<String> = self.code.iter().chain(&self.name).cloned().collect();
        words.dedup();
        match &self.system {
            Some(system) if words.is_empty() => words.push(system.clone()),
            Some(system) => words.push(format!("({system})")),
            None => {}
        }
        write_plain(f, &words.join(" "))
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_plain(f, self.name.as_deref().unwrap_or(self.class.name()))
    }
}

impl IfcModel {
    /// The classifications of an object or a material. Those of its type follow, for systems in which it has none.
    pub fn classifications(&self, id: StepId) -> Vec<Classification> {
        let index = self.property_index();
        let mut allowance = Allowance::new(self.0.records());
        let mut read = |id: StepId, from_type: bool| -> Vec<Classification> {
            let records = allowance.distinct(index.classifications.of(id)).into_iter();
            records
                .filter_map(|record| classification(record, from_type, &mut allowance))
                .collect()
        };
        let mut own = read(id, false);
        let mut inherited = index
            .type_of(id)
            .map(|id| read(id, true))
            .unwrap_or_default();
        let systems: foldhash::HashSet<_> = own.iter().map(|own| own.system.as_deref()).collect();
        inherited.retain(|inherited| !systems.contains(&inherited.system.as_deref()));
        own.append(&mut inherited);
        own
    }

    /// The systems, zones and other groups that an object is a member of.
    pub fn groups(&self, id: StepId) -> Vec<Group> {
        let groups = self.property_index().groups.of(id);
        let group = |record: Record| Group {
            id: record.id,
            class: record.class(),
            name: record.text(2),
        };
        let records = Allowance::new(self.0.records()).distinct(groups);
        records.into_iter().map(group).collect()
    }

    /// The members of a system, a zone or another group.
    pub fn members(&self, group: StepId) -> Vec<StepId> {
        let mut members: Vec<StepId> = self.property_index().members.of(group).collect();
        members.sort_unstable();
        members.dedup();
        members
    }

    /// The ports of an element.
    pub fn ports(&self, id: StepId) -> Vec<Port> {
        let index = self.property_index();
        let port = |record: Record| {
            let flow = record
                .get(7)
                .enumeration()
                .filter(|_| !record.get(7).is("NOTDEFINED"));
            let mut partners = index.connections.of(record.id);
            Port {
                id: record.id,
                name: record.text(2),
                flow: flow.map(|flow| String::from_utf8_lossy(flow).to_uppercase()),
                connected_to: partners.find_map(|partner| index.hosts.of(partner).next()),
            }
        };
        let nested = Allowance::new(self.0.records()).distinct(index.nested.of(id));
        nested
            .into_iter()
            .filter(|record| record.is_a("IfcPort"))
            .map(port)
            .collect()
    }
}

fn classification<'a>(
    record: Record<'a>,
    from_type: bool,
    allowance: &mut Allowance<'a>,
) -> Option<Classification> {
    let (code, name) = match record.name() {
        "IfcClassificationReference" => (record.text(1), record.text(2)),
        "IfcClassificationNotation" => {
            let facets = allowance.linked(record, 0);
            let facets: Vec<String> = facets.iter().filter_map(|facet| facet.text(0)).collect();
            (Some(facets.join(" ")), None)
        }
        "IfcClassification" => (None, None),
        _ => return None,
    };
    let broader = |narrower: &Record<'a>| allowance.get(narrower.get(3).id()?);
    let mut levels = std::iter::successors(Some(record), broader).take(MAX_LEVELS);
    let system = levels.find(|level| level.name() == "IfcClassification");
    Some(Classification {
        id: record.id,
        system: system.and_then(|system| system.text(3)),
        code,
        name,
        from_type,
    })
}
