//! Carries the data of a file over into a new IFC4X3_ADD2 file in metres.
//!
//! The scene gives the new file its products, placements and shapes. All else, from property sets to
//! the map conversion, is only in the old file, whose schema and units may differ.
//!
//! 1. [`twins`] finds the new record of each old one that the scene has written.
//! 2. [`upgrade`] rewrites the few old forms that have no counterpart of the same structure.
//! 3. [`convert`] fits one record to the new schema's tables, and [`values`] one attribute. This
//!    starts at every rooted record and every record that nothing refers to, and follows their
//!    references. A record that cannot be converted is taken out of those that refer to it, which may
//!    fail in turn.
//! 4. [`write`] numbers what is left, and [`site`] adds north and the map conversion.
//!
//! Whatever is left out or changed is counted by class and attribute. Types, bounds and inverse
//! attributes are enforced. The schema's other rules are not, so what broke one before still does.

mod convert;
mod site;
mod twins;
mod upgrade;
mod values;
mod write;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::document::Document;
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    model::Model,
    schema::{Class, IfcClass, Schema},
    step::Patch,
};
use convert::Converted;
use twins::Twins;

const NEW: Schema = Schema::Ifc4x3;

/// What the scene writes itself. Such a record is carried only for another that needs it.
const FROM_THE_SCENE: &str = "IfcRelVoidsElement IfcRelFillsElement IfcRepresentationItem \
    IfcRepresentation IfcRepresentationMap IfcProductDefinitionShape IfcObjectPlacement \
    IfcIndexedColourMap IfcIndexedTextureMap IfcTextureMap IfcPresentationStyleAssignment";

/// A product or a type of the scene.
pub(super) struct SceneObject {
    pub old: StepId,
    pub new: StepId,
    pub class: IfcClass,
}

struct Carrier<'c, 'a> {
    model: &'c Model,
    /// The old file's records.
    old: Patch<'c>,
    document: &'c mut Document<'a>,
    twins: Twins,
    /// The old units of length and of angle, with their size, unless that is 1.
    units: [Option<(StepId, f64)>; 2],
    /// The points that are in the coordinates of an image, and so have no unit.
    texture_offsets: HashSet<StepId>,
    /// Their references are still those of the old file.
    converted: BTreeMap<StepId, Converted>,
    /// Each with the reason.
    failed: BTreeMap<StepId, String>,
    /// For a record and an inverse attribute that allows one referrer: that referrer.
    claims: HashMap<(StepId, [&'static str; 2]), StepId>,
    /// The new class of each record that has been asked for and has no twin.
    classes: HashMap<StepId, Option<&'static Class>>,
    /// The records that each remark holds for.
    remarks: BTreeMap<Remark, BTreeSet<StepId>>,
}

type Remark = (DiagnosticKind, String);

/// Adds the data of `model` to a document that holds a skeleton and the scene. Returns whether that
/// refers to image files.
pub(super) fn carry(model: &Model, document: &mut Document, objects: &[SceneObject]) -> bool {
    let mut carrier = Carrier {
        old: Patch::new(&model.file),
        twins: Twins::new(model, document, objects),
        units: values::units_to_replace(model),
        texture_offsets: values::texture_offsets(model).collect(),
        model,
        document,
        converted: BTreeMap::new(),
        failed: BTreeMap::new(),
        claims: HashMap::default(),
        classes: HashMap::default(),
        remarks: BTreeMap::new(),
    };
    carrier.upgrade();
    carrier.set_conversions_aside();
    let mut roots = model.file.ids(|_| true);
    roots.retain(|id| carrier.is_root(*id));
    roots.extend(carrier.map_system());
    carrier.convert_all(&roots);
    let new_ids = carrier.write(roots);
    carrier.write_site(&new_ids);

    for ((kind, remark), ids) in carrier.remarks {
        let message = format_args!("{remark} ({} in all)", ids.len());
        let first = ids.first().copied().unwrap_or_default();
        let diagnostics = &mut carrier.document.diagnostics;
        diagnostics.push(Diagnostic::new(first, kind, message));
    }
    let images = model.records().all("IfcImageTexture");
    images.iter().any(|image| new_ids.contains_key(&image.id))
}

impl Carrier<'_, '_> {
    fn is_root(&mut self, id: StepId) -> bool {
        let Some(record) = self.model.records().get(id) else {
            return false;
        };
        if self.twins.completed.contains(&id) {
            return true;
        }
        if self.old.counts().get(id) > 0 && !record.is_a("IfcRoot")
            || self.twins.records.contains_key(&id)
        {
            return false;
        }
        if FROM_THE_SCENE.split(' ').any(|class| record.is_a(class)) {
            let is_undrawn = |item| self.twins.undrawn.contains(&item);
            return record.is_a("IfcStyledItem") && record.get(0).id().is_some_and(is_undrawn);
        }
        let inverses = self.new_class(id).map_or(&[][..], |class| &class.inverses);
        if self.old.counts().get(id) == 0 && inverses.iter().any(|it| !it.count.contains(&0)) {
            self.failed.insert(id, "it is a part of nothing".into());
        }
        self.old.get(id).is_some() && !self.failed.contains_key(&id)
    }

    fn convert_all(&mut self, roots: &[StepId]) {
        let mut pending: BTreeSet<StepId> = roots.iter().copied().collect();
        let mut seen: HashSet<StepId> = roots.iter().copied().collect();
        let mut referrers = HashMap::<StepId, HashSet<StepId>>::default();
        // These wait for the next round, so that a long list is not converted again for each loss.
        let mut outdated = BTreeSet::new();
        while let Some(id) = pending.pop_first() {
            match self.convert(id) {
                Ok(converted) => {
                    for &target in &converted.targets {
                        referrers.entry(target).or_default().insert(id);
                    }
                    pending.extend(converted.needs.iter().filter(|id| seen.insert(**id)));
                    self.converted.insert(id, converted);
                }
                Err(reason) => {
                    self.converted.remove(&id);
                    outdated.extend(referrers.remove(&id).into_iter().flatten());
                    // An object of the scene falls back on the class that the scene gave it.
                    if self.twins.classes.remove(&id).is_some() {
                        outdated.insert(id);
                    } else {
                        self.failed.insert(id, reason);
                    }
                }
            }
            if pending.is_empty() {
                pending = std::mem::take(&mut outdated);
                pending.retain(|id| !self.failed.contains_key(id));
            }
        }
    }

    fn remark(&mut self, id: StepId, remark: Remark) {
        self.remarks.entry(remark).or_default().insert(id);
    }
}
