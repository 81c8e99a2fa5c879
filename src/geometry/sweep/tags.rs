//! Joins the points of cross-sections that have the same tag.
//!
//! A loft needs as many nodes in each section. So this traces strings of nodes through all the sections, and repeats a
//! node for each string that passes it. Between two sections, equal tags are anchors, and the nodes between two anchors
//! are paired off evenly. Where a tag is repeated, a string branches.

use foldhash::HashMap;

use super::CrossSection;
use crate::geometry::{
    Mesher,
    error::Result,
    mesh::Rings,
    profile::{Node, Outline, Region},
};

/// Comparing this many tags with nodes counts as much against the limit as making one triangle.
const TESTS_PER_TRIANGLE: usize = 64;

/// The outline of one section.
struct Tagged<'a> {
    /// A closed outline ends with its first node again.
    nodes: Vec<Node>,
    /// The index of each tag's node, in the order of the section's tags.
    tags: Vec<(usize, &'a str)>,
}

impl<'a> Tagged<'a> {
    /// A closed outline is made to start at `start_tag`.
    fn new(region: &Region, section: &'a CrossSection, start_tag: Option<&str>) -> Self {
        let mut nodes = region.rings.iter().next().unwrap_or_default().to_vec();
        let nearest = |nodes: &[Node], point| {
            let distance = |index: &usize| nodes[*index].point.distance_squared(point);
            let nearest = (0..nodes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.unwrap_or(0)
        };
        if !region.open {
            let start = section
                .tags
                .iter()
                .find(|(_, tag)| Some(tag.as_str()) == start_tag);
            let start = start.map_or(0, |(point, _)| nearest(&nodes, *point));
            nodes.rotate_left(start);
            nodes.extend(nodes.first().copied());
        }
        let tags = section.tags.iter();
        let tags = tags.map(|(point, tag)| (nearest(&nodes, *point), tag.as_str()));
        Self {
            tags: tags.collect(),
            nodes,
        }
    }

    /// The first node and the last that have each tag.
    fn runs(&self) -> HashMap<&'a str, [usize; 2]> {
        let mut runs = HashMap::default();
        for &(node, tag) in &self.tags {
            let [first, last] = runs.entry(tag).or_insert([node; 2]);
            *first = node.min(*first);
            *last = node.max(*last);
        }
        runs
    }
}

/// Gives the first ring of each outline the same number of nodes, if every section has tags.
pub(super) fn join(
    outlines: &mut [Outline],
    sections: &[CrossSection],
    mesher: &mut Mesher,
) -> Result<()> {
    let is_tagged = |section: &CrossSection| !section.tags.is_empty();
    let is_open = outlines
        .first()
        .and_then(|outline| outline.first())
        .is_some_and(|region| region.open);
    let is_alike = |outline: &Outline| matches!(&outline[..], [region] if region.open == is_open);
    if sections.is_empty() || !sections.iter().all(is_tagged) || !outlines.iter().all(is_alike) {
        return Ok(());
    }
    let start_tag = common_tag(sections);
    let mut tagged = Vec::with_capacity(sections.len());
    for (outline, section) in outlines.iter().zip(sections) {
        mesher.spend(outline[0].rings.points.len() * section.tags.len() / TESTS_PER_TRIANGLE)?;
        tagged.push(Tagged::new(&outline[0], section, start_tag));
    }

    // Each string has the index of its node in each section so far.
    let mut strings: Vec<Vec<usize>> = (0..tagged[0].nodes.len()).map(|node| vec![node]).collect();
    for [from, to] in tagged.array_windows() {
        strings = continued(strings, &pairs(from, to), mesher)?;
    }
    if !is_open {
        strings.pop();
    }

    for (index, (outline, section)) in outlines.iter_mut().zip(&tagged).enumerate() {
        let region = &mut outline[0];
        let mut rings = Rings::default();
        rings.push(strings.iter().map(|string| section.nodes[string[index]]));
        for hole in region.rings.iter().skip(1) {
            rings.push(hole.iter().copied());
        }
        region.rings = rings;
        if !region.cap.is_empty() {
            region.fill();
        }
    }
    Ok(())
}

/// The first tag that every section has.
fn common_tag(sections: &[CrossSection]) -> Option<&str> {
    let mut counts = HashMap::<&str, usize>::default();
    for (index, section) in sections.iter().enumerate() {
        for (_, tag) in &section.tags {
            let count = counts.entry(tag).or_default();
            *count += usize::from(*count == index);
        }
    }
    let mut tags = sections[0].tags.iter().map(|(_, tag)| tag.as_str());
    tags.find(|tag| counts[tag] == sections.len())
}

/// The nodes of two sections that are joined, in order. Every node of both is in a pair.
fn pairs(from: &Tagged, to: &Tagged) -> Vec<[usize; 2]> {
    let runs = to.runs();
    let mut anchors = Vec::new();
    for (tag, [first, last]) in from.runs() {
        if let Some([next_first, next_last]) = runs.get(tag) {
            anchors.extend([[first, *next_first], [last, *next_last]]);
        }
    }
    anchors.sort_unstable();
    anchors.push([from.nodes.len() - 1, to.nodes.len() - 1]);

    let mut here = [0, 0];
    let mut pairs = vec![here];
    for anchor in anchors {
        // Strings cannot cross, so a tag that is out of order is passed over.
        if anchor[1] < here[1] {
            continue;
        }
        let spans = [anchor[0] - here[0], anchor[1] - here[1]];
        let steps = spans[0].max(spans[1]);
        for step in 1..=steps {
            pairs.push([0, 1].map(|side| here[side] + (spans[side] * step + steps / 2) / steps));
        }
        here = anchor;
    }
    pairs
}

/// Leads the strings on to the next section. A string branches where its node is joined to several.
fn continued(
    mut strings: Vec<Vec<usize>>,
    pairs: &[[usize; 2]],
    mesher: &mut Mesher,
) -> Result<Vec<Vec<usize>>> {
    let mut continued = Vec::with_capacity(strings.len());
    let by_node = strings.chunk_by_mut(|one, other| one.last() == other.last());
    for (arriving, leaving) in by_node.zip(pairs.chunk_by(|one, other| one[0] == other[0])) {
        let count = arriving.len();
        for index in 0..count.max(leaving.len()) {
            let source = &mut arriving[index.min(count - 1)];
            let branches_again = index + 1 >= count && index + 1 < leaving.len();
            let mut string = if branches_again {
                mesher.spend(source.len())?;
                source.clone()
            } else {
                std::mem::take(source)
            };
            string.push(leaving[index.min(leaving.len() - 1)][1]);
            continued.push(string);
        }
    }
    Ok(continued)
}
