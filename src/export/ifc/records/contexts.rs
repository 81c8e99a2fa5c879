//! Finds the context of a new representation, and adds one where the file has none that fits.

use glam::DAffine3;

use super::Writer;
use crate::{
    diagnostic::StepId,
    export::ifc::{error::Written, scene::Labels},
    model::{Record, TargetView},
    step::{Argument, arguments},
};

/// The distance within which points count as one in a new context, in metres.
const PRECISION: f64 = 1e-5;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct ContextKey {
    identifier: String,
    context_type: String,
    view: &'static str,
}

impl ContextKey {
    fn of(labels: &Labels) -> Self {
        let context = &labels.context;
        let own = Some(labels.identifier.as_str()).filter(|own| !own.is_empty());
        Self {
            identifier: own
                .or(context.identifier.as_deref())
                .unwrap_or("Body")
                .into(),
            context_type: context.context_type.as_deref().unwrap_or("Model").into(),
            view: match context.target_view {
                TargetView::NotDefined | TargetView::Model | TargetView::UserDefined => {
                    "MODEL_VIEW"
                }
                TargetView::Graph => "GRAPH_VIEW",
                TargetView::Sketch => "SKETCH_VIEW",
                TargetView::Plan => "PLAN_VIEW",
                TargetView::ReflectedPlan => "REFLECTED_PLAN_VIEW",
                TargetView::Section => "SECTION_VIEW",
                TargetView::Elevation => "ELEVATION_VIEW",
            },
        }
    }

    fn fits(&self, context: &Record) -> bool {
        context.get(0).is_text(&self.identifier)
            && context.get(1).is_text(&self.context_type)
            && context.get(8).is(self.view)
    }
}

impl Writer<'_, '_> {
    pub(super) fn context(&mut self, labels: &Labels) -> Written<StepId> {
        let records = self.source.model.records();
        // Another file's context may have the id of anything in this one.
        let is_own = |record: &Record| {
            record.is_a("IfcRepresentationContext") && record.text(0) == labels.context.identifier
        };
        if let Some(own) = records.get(labels.context.id).filter(is_own) {
            return Ok(own.id);
        }
        let key = ContextKey::of(labels);
        if let Some(known) = self.contexts.get(&key) {
            return Ok(*known);
        }
        let mut in_file = records
            .all("IfcGeometricRepresentationSubContext")
            .into_iter();
        let id = match in_file.find(|context| key.fits(context)) {
            Some(context) => context.id,
            None => self.add_context(&key)?,
        };
        self.contexts.insert(key, id);
        Ok(id)
    }

    fn add_context(&mut self, key: &ContextKey) -> Written<StepId> {
        let mut arguments = arguments![&*key.identifier, &*key.context_type];
        arguments.extend(std::iter::repeat_n(Argument::derived(), 4));
        let view = Argument::enumeration(key.view);
        arguments.extend(arguments![self.model_context()?, Argument::Unset, view]);
        self.document
            .add("IfcGeometricRepresentationSubContext", arguments)
    }

    fn model_context(&mut self) -> Written<StepId> {
        let class = "IfcGeometricRepresentationContext";
        let mut contexts = self.source.model.records().all(class).into_iter();
        if let Some(spatial) = contexts.find(|context| context.get(2).real() == Some(3.0)) {
            return Ok(spatial.id);
        }
        let axes = self.document.placement(DAffine3::IDENTITY)?;
        let precision = self.document.length(PRECISION);
        let arguments = arguments![Argument::Unset, "Model", 3_i64, precision, axes];
        self.document.add_shared(class, arguments)
    }
}
