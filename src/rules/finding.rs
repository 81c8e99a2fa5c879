//! The rules, and reports of breaking them.

use std::fmt;

use bevy::prelude::*;

use crate::diagnostic::StepId;

macro_rules! rules {
    ($($rule:ident $(= $name:literal)?: $demand:literal,)*) => {
        /// A rule of the standard or of buildingSMART's validation service. It displays as one word.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $demand] $rule,)*
        }

        impl Rule {
            /// Every rule that is checked.
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            /// Its name, as one word.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => [$($name,)? stringify!($rule)][0],)*
                }
            }

            /// What must hold, in one sentence.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$rule => $demand,)*
                }
            }
        }
    };
}

rules! {
    HasAdvancedFaces: "The outer shell of an advanced B-rep has only advanced faces.",
    VoidsHaveAdvancedFaces: "The voids of an advanced B-rep have only advanced faces.",
    FacesHaveSurfaces: "Each face of an advanced B-rep lies on a surface.",
    AllowedSurfaces: "The surfaces of an advanced B-rep are elementary, swept or B-splines.",
    EdgesHaveCurves: "Each edge of an advanced B-rep lies on a curve.",
    AllowedCurves: "The curves of an advanced B-rep are lines, conics, polylines or B-splines.",
    VerticesHavePoints: "Each edge of an advanced B-rep ends at vertices that have points.",
    NoOrientedLoops: "No face of an advanced B-rep is bounded by an oriented loop.",
    Manifold: "Each shell of an advanced B-rep uses each of its edges once in each direction.",
    CorrectItemsForType: "A shape representation holds only the items that its type allows.",
    HasRepresentationIdentifier: "A shape representation has an identifier.",
    HasRepresentationType: "A shape representation has a type.",
    ReferenceSweptSolid: "A reference swept solid holds only extrusions and revolutions that do not taper.",
    BodySurfaceModel: "A body surface model holds only tessellated items and surface models.",
    TypeBodyAdvancedBrep: "The advanced B-rep body of a type holds only advanced or faceted B-reps.",
    Gem001 = "GEM001": "A faceted B-rep or a closed face set uses each of its edges once in each direction.",
    Gem003 = "GEM003": "The representations of a product have different identifiers.",
    Gem004 = "GEM004": "The representations of a product use only the identifiers and types of the schema.",
    Bbx001 = "BBX001": "A representation is identified as a box if and only if its type is a bounding box.",
    Mpd001 = "MPD001": "What a representation maps has the same identifier as it does, and is all of one type.",
    Brp003 = "BRP003": "A polygonal face with no surface is planar within the precision of its context.",
    FillsItsHost: "A door or a window lies in the element that it has an opening in.",
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How much a finding matters, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The rule is broken by too little to see or to measure.
    Negligible,
    /// A shape is sound, but is labelled wrongly or written in a form that is not allowed there.
    Description,
    /// A shape is faulty: open, not flat where it must be, or out of place.
    Shape,
}

impl Rule {
    /// What breaking it means, for someone who does not know the standard.
    pub fn headline(self) -> &'static str {
        use Rule::*;
        match self {
            Manifold | Gem001 => "Solid is not closed",
            Brp003 => "Flat face is warped",
            FillsItsHost => "Door or window is off its wall",
            HasAdvancedFaces
            | VoidsHaveAdvancedFaces
            | FacesHaveSurfaces
            | EdgesHaveCurves
            | VerticesHavePoints => "Curved solid is incomplete",
            AllowedSurfaces | AllowedCurves | NoOrientedLoops => {
                "Curved solid may not open elsewhere"
            }
            HasRepresentationIdentifier | HasRepresentationType => "Shape has no label",
            Gem003 => "Two shapes have one label",
            Gem004 => "Shape has an unknown label",
            CorrectItemsForType | ReferenceSweptSolid | BodySurfaceModel | TypeBodyAdvancedBrep
            | Bbx001 | Mpd001 => "Shape is not what its label says",
        }
    }

    fn severity(self) -> Severity {
        match self {
            Self::Manifold | Self::Gem001 | Self::Brp003 | Self::FillsItsHost => Severity::Shape,
            _ => Severity::Description,
        }
    }
}

/// A broken rule. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: Rule,
    /// The product, representation or item that breaks it, or 0 for one made in code.
    pub id: StepId,
    /// What is wrong, in plain words.
    pub message: String,
    /// How much it matters.
    pub severity: Severity,
    /// Its entity, which [`IfcTree::product`](crate::IfcTree::product) leads from to the product. A representation
    /// that no product or map uses has none.
    pub entity: Option<Entity>,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.rule, self.id, self.message)
    }
}

/// Gathers the findings about one record. Each rule gets one, which tells of the worst fault and counts the others.
pub(super) struct Report {
    id: StepId,
    /// Each with the number of other faults against its rule.
    findings: Vec<(Finding, usize)>,
}

impl Report {
    pub fn new(id: StepId) -> Self {
        Self {
            id,
            findings: Vec::new(),
        }
    }

    pub fn add(&mut self, rule: Rule, message: impl fmt::Display) {
        self.add_with(rule, rule.severity(), message);
    }

    pub fn add_with(&mut self, rule: Rule, severity: Severity, message: impl fmt::Display) {
        let finding = || Finding {
            rule,
            id: self.id,
            // Messages quote the file, which must not be able to steer a terminal.
            message: message.to_string().replace(char::is_control, " "),
            severity,
            entity: None,
        };
        let Some((known, others)) = self
            .findings
            .iter_mut()
            .find(|(known, _)| known.rule == rule)
        else {
            self.findings.push((finding(), 0));
            return;
        };
        *others += 1;
        if severity > known.severity {
            *known = finding();
        }
    }

    pub fn finish(self) -> impl Iterator<Item = Finding> {
        self.findings.into_iter().map(|(mut finding, others)| {
            if others > 0 {
                finding.message += &format!(" (and {others} more)");
            }
            finding
        })
    }
}

/// Names a face or an edge by its record, or else by its index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    Record(StepId),
    Index(usize),
}

impl Part {
    pub fn new(id: StepId, index: usize) -> Self {
        if id == StepId(0) {
            Self::Index(index)
        } else {
            Self::Record(id)
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Record(id) => write!(f, "{id}"),
            Self::Index(index) => write!(f, "[{index}]"),
        }
    }
}
