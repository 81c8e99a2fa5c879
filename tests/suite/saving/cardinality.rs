//! Counts what a whole file has, against what its schema asks. It shares only the table with the crate.

use std::collections::{BTreeSet, HashMap};

use super::*;

const TABLE: &str = include_str!("../../../src/schema/definitions.txt");

fn allows(bounds: &str, count: usize) -> bool {
    let (least, most) = bounds[1..]
        .split_once(']')
        .unwrap()
        .0
        .split_once(':')
        .unwrap();
    count >= least.parse().unwrap() && most.parse().ok().is_none_or(|most: usize| count <= most)
}

/// Each kind of fault in the counts of attributes, of lists and of inverse attributes, as `Class.Attribute`.
pub fn faults(text: &str) -> BTreeSet<String> {
    let model = IfcModel::from_bytes(text, default()).unwrap();
    let family = match model.schema() {
        Schema::Ifc2x3 => '2',
        Schema::Ifc4 => '4',
        _ => '3',
    };
    let lines = TABLE
        .lines()
        .map(|line| line.split(' ').collect::<Vec<_>>());
    let lines = lines.filter(|words| words[0].contains(family) && words[1] != "type");
    let classes: HashMap<&str, Vec<&str>> = lines.map(|words| (words[2], words)).collect();

    let mut holders = HashMap::<(StepId, String), Vec<IfcClass>>::new();
    let mut all = Vec::new();
    for (id, record) in records(text) {
        let class = IfcClass::from(record.split_once('(').unwrap().0);
        let attributes = model.attributes(StepId(id));
        for attribute in &attributes {
            for target in BTreeSet::from_iter(references(&attribute.value)) {
                let holders = holders.entry((target, attribute.name.clone()));
                holders.or_default().push(class.clone());
            }
        }
        all.push((StepId(id), class, attributes));
    }

    let mut faults = BTreeSet::new();
    for (id, class, attributes) in all {
        let own = classes.get(class.name());
        if own.is_none_or(|words| words[1] == "abstract") {
            faults.insert(class.to_string());
        }
        let lineage = std::iter::successors(own, |words| classes.get(words[3]));
        let members: Vec<&str> = lineage.flat_map(|words| words[4..].to_vec()).collect();
        for member in &members {
            let (marked, kind) = member.split_once(':').unwrap_or((member, ""));
            let name = marked.trim_matches(['<', '!', '*', '?']);
            let value = attributes.iter().find(|it| it.name == name);
            let is_right = match value.map(|it| &it.value) {
                _ if marked.starts_with('<') => {
                    let (holder, attribute) =
                        kind.split_once(']').unwrap().1.split_once('.').unwrap();
                    let found = holders.get(&(id, attribute.into())).into_iter().flatten();
                    allows(kind, found.filter(|it| it.is_a(holder)).count())
                }
                Some(Value::Unset) => {
                    marked.ends_with('?') || members.contains(&&*format!("*{name}"))
                }
                Some(Value::List(list)) if kind.starts_with('[') => allows(kind, list.len()),
                _ => true,
            };
            if !is_right {
                // A fault of a product stays the same one when it is copied as another class.
                let owner = if class.is_a("IfcProduct") {
                    "IfcProduct"
                } else {
                    class.name()
                };
                faults.insert(format!("{owner}.{name}"));
            }
        }
    }
    faults
}

#[test]
fn the_count_finds_a_missing_value_an_empty_list_and_a_missing_relationship() {
    let broken = works::works("IFC2X3", [0.0; 3])
        .replace("'Lamp'", "$")
        .replace("(#35),$,#38", "(),$,#38")
        .replace("$,$,#43,#47", "$,$,#43,#45");
    let expected = [
        "IfcProduct.Name",
        "IfcProduct.VoidsElements",
        "IfcRelAssignsToGroup.RelatedObjects",
    ];
    assert_eq!(faults(&broken), expected.map(String::from).into());
}
