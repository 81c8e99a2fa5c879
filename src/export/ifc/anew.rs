//! Writes a scene that has a model as a new file, with the data of that model.
//!
//! The scene is first saved as usual, in memory, so that copies, deletions and edited properties
//! reach the data by the ordinary way. That file is then the one whose data is [carried](super::carry).

use super::{
    SaveError,
    carry::{SceneObject, carry},
    document::Document,
    records::write_draft,
    scene::Draft,
};
use crate::{
    diagnostic::DiagnosticKind, limits::Limits, model::Model, slices::block_on, step::Original,
};

/// `document` is that of a skeleton. Returns whether it now refers to image files.
pub(super) fn write_with_data(
    document: &mut Document,
    draft: &mut Draft,
    model: &Model,
) -> Result<bool, SaveError> {
    let mut usual = Document::new(model, document.authorship, document.tolerance);
    let old_ids = write_draft(&mut usual, draft)?;
    let (splices, mut diagnostics) = usual.finish()?;
    // The shapes that the old schema had to approximate are not used.
    diagnostics.retain(|diagnostic| diagnostic.kind != DiagnosticKind::Approximated);
    document.diagnostics.extend(diagnostics);
    let mut edited = None;
    if !splices.is_empty() {
        let mut text = Vec::new();
        Original::default().write(model.file.text(), &splices, &mut text)?;
        let read = block_on(Model::read(
            text,
            &Limits::default(),
            Some(encoding_rs::UTF_8),
        ));
        edited = Some(read.map_err(|error| SaveError::Internal(error.to_string()))?);
    }

    draft.leave_data_to(model);
    let global_ids = &document.authorship.global_ids;
    draft.complete_global_ids(model, global_ids, &mut document.diagnostics);
    let new_ids = write_draft(document, draft)?;
    let objects = draft.objects_mut().filter_map(|object| {
        Some(SceneObject {
            old: *old_ids.get(&object.key)?,
            new: *new_ids.get(&object.key)?,
            class: object.class.clone(),
        })
    });
    let objects: Vec<SceneObject> = objects.collect();
    Ok(carry(edited.as_ref().unwrap_or(model), document, &objects))
}
