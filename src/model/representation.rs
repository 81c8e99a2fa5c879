//! Representations, their contexts, and which of them is a product's body.

use std::sync::Arc;

use bevy::reflect::Reflect;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Record, Records, Units};
use crate::{
    diagnostic::StepId,
    schema::{RepresentationIdentifier, RepresentationType},
};

/// The kind of view that a representation is made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TargetView {
    /// The file does not say.
    #[default]
    NotDefined,
    /// The 3D model.
    Model,
    /// A schematic graph.
    Graph,
    /// A sketch.
    Sketch,
    /// A plan.
    Plan,
    /// A ceiling plan.
    ReflectedPlan,
    /// A section.
    Section,
    /// An elevation.
    Elevation,
    /// Something else.
    UserDefined,
}

/// The context of a representation.
#[derive(Clone, Debug, Default, PartialEq, Reflect, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RepresentationContext {
    /// Its record in the file.
    pub id: StepId,
    /// Its identifier, such as `Body`.
    pub identifier: Option<String>,
    /// Its type, such as `Model` or `Plan`.
    pub context_type: Option<String>,
    /// The view that it is for.
    pub target_view: TargetView,
    /// The distance in metres within which points count as one.
    pub precision: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Representation {
    pub id: StepId,
    pub identifier: RepresentationIdentifier,
    pub representation_type: RepresentationType,
    pub context: Arc<RepresentationContext>,
}

type Contexts = HashMap<StepId, Arc<RepresentationContext>>;

impl Representation {
    pub(super) fn read(record: Record, contexts: &Contexts) -> Self {
        let context = record.get(0).id().and_then(|id| contexts.get(&id));
        Self {
            id: record.id,
            identifier: record.text(1).unwrap_or_default().into(),
            representation_type: record.text(2).unwrap_or_default().into(),
            context: context.cloned().unwrap_or_default(),
        }
    }
}

impl RepresentationContext {
    pub(super) fn read_all(records: Records, units: &Units) -> Contexts {
        let all = records.all("IfcRepresentationContext").into_iter();
        all.map(|own| (own.id, Arc::new(Self::read(own, units))))
            .collect()
    }

    /// Whether only their ids differ.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (
            &self.identifier,
            &self.context_type,
            &self.target_view,
            self.precision,
        ) == (
            &other.identifier,
            &other.context_type,
            &other.target_view,
            other.precision,
        )
    }

    pub(super) fn read(record: Record, units: &Units) -> Self {
        const VIEWS: [(&str, TargetView); 8] = [
            ("MODEL_VIEW", TargetView::Model),
            ("GRAPH_VIEW", TargetView::Graph),
            ("SKETCH_VIEW", TargetView::Sketch),
            ("PLAN_VIEW", TargetView::Plan),
            ("REFLECTED_PLAN_VIEW", TargetView::ReflectedPlan),
            ("SECTION_VIEW", TargetView::Section),
            ("ELEVATION_VIEW", TargetView::Elevation),
            ("USERDEFINED", TargetView::UserDefined),
        ];
        Self {
            id: record.id,
            identifier: record.text(0),
            context_type: record.text(1),
            target_view: VIEWS
                .iter()
                .find(|(name, _)| record.get(8).is(name))
                .map_or(TargetView::NotDefined, |(_, view)| *view),
            precision: [record]
                .into_iter()
                .chain(record.linked(6))
                .find_map(|context| context.get(3).real())
                .map(|precision| precision * units.length),
        }
    }

    fn is_drawing(&self) -> bool {
        matches!(
            self.target_view,
            TargetView::Plan
                | TargetView::ReflectedPlan
                | TargetView::Section
                | TargetView::Elevation
        )
    }
}

/// For each of a product's representations, whether it is the body. They are given with whether they failed.
pub(crate) fn body_flags<'a>(
    representations: impl Iterator<
        Item = (
            &'a RepresentationIdentifier,
            &'a RepresentationContext,
            bool,
        ),
    > + Clone,
) -> impl Iterator<Item = bool> {
    let rank = |(identifier, context, failed): (
        &RepresentationIdentifier,
        &RepresentationContext,
        bool,
    )| {
        let is_plan = |label: &str| label.eq_ignore_ascii_case("plan");
        let by_context = || match context
            .identifier
            .as_deref()
            .map(RepresentationIdentifier::from)
        {
            None
            | Some(
                RepresentationIdentifier::Body
                | RepresentationIdentifier::Unset
                | RepresentationIdentifier::Other(_),
            ) => true,
            Some(_) => false,
        };
        let rank = match identifier {
            RepresentationIdentifier::Body if failed => 2,
            RepresentationIdentifier::Body => 0,
            RepresentationIdentifier::BodyFallback => 1,
            RepresentationIdentifier::Other(label) if !is_plan(label) && !context.is_drawing() => 3,
            RepresentationIdentifier::Unset if !context.is_drawing() && by_context() => 3,
            _ => return None,
        };
        // Subcontexts are alternatives, so a body for a sketch gives way to one for the model.
        let view = match context.target_view {
            TargetView::Model | TargetView::NotDefined => 0,
            other => other as u8,
        };
        Some((context.is_drawing(), rank, view))
    };
    // A body that failed gives way to a fallback, but not to a second body.
    let has_fallback = representations
        .clone()
        .any(|(identifier, ..)| *identifier == RepresentationIdentifier::BodyFallback);
    let ranks = representations.map(move |(identifier, context, failed)| {
        rank((identifier, context, failed && has_fallback))
    });
    let best = ranks.clone().flatten().min();
    ranks.map(move |rank| rank.is_some() && rank == best)
}
