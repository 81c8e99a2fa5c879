//! The records of an abridged model.
//!
//! A record less its references and its GlobalId is a form, which is stored once however many records have it. A
//! reference goes by rank, which is the place of a record among all that are kept.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Damaged, Read, at, next};
use crate::{
    diagnostic::StepId,
    model::Records,
    schema::{Table, classify},
    slices::yield_every_1024,
    step::{Piece, pieces},
};

/// These mark places in a form. The text of an abridged model has no such bytes.
const END: u8 = 0;
const REFERENCE: u8 = 1;
const GLOBAL_ID: u8 = 2;

const GLOBAL_ID_LENGTH: usize = 22;

/// A record with so many references to it, such as a shared property, is named by its rank unless it is this near.
const POPULAR: u32 = 4;
const NEAR: u64 = 24;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredRecords {
    forms: Vec<u8>,
    /// For each record: its id less the last, and 0 for the next form or else one more than its form's index.
    gaps: Vec<u64>,
    uses: Vec<u32>,
    /// For each reference: the step in rank from the record or from its last such step, or 0 for the next of `ranks`.
    steps: Vec<i64>,
    ranks: Vec<u32>,
    global_ids: Vec<[u8; GLOBAL_ID_LENGTH]>,
}

impl StoredRecords {
    pub fn of(Records(file): Records, ids: &[StepId]) -> Self {
        let rank_of = |id: StepId| ids.binary_search(&id).ok();
        let source = |id: &StepId| file.source(*id).unwrap_or_default();
        let mut referrers = vec![0; ids.len()];
        let references = ids.iter().flat_map(|id| pieces(source(id).1));
        for rank in references.filter_map(Piece::reference).filter_map(rank_of) {
            referrers[rank] += 1;
        }

        let mut stored = Self::default();
        let (mut known, mut last) = (HashMap::<Vec<u8>, u32>::default(), 0);
        for (mut from, id) in (0..).zip(ids) {
            let (keyword, attributes) = source(id);
            let mut form = keyword.to_vec();
            for (index, piece) in pieces(attributes).enumerate() {
                match piece {
                    Piece::Reference(id) if let Some(rank) = rank_of(id) => {
                        let step = rank as i64 - from;
                        if step == 0 || step.unsigned_abs() > NEAR && referrers[rank] >= POPULAR {
                            stored.steps.push(0);
                            stored.ranks.push(rank as u32);
                        } else {
                            stored.steps.push(step);
                            from += step;
                        }
                        form.push(REFERENCE);
                    }
                    Piece::Reference(_) => form.push(b'$'),
                    Piece::Text([b'\'', text @ .., b'\''])
                        if let (1, true, Ok(id)) = (index, is_object(keyword), text.try_into()) =>
                    {
                        stored.global_ids.push(id);
                        form.push(GLOBAL_ID);
                    }
                    Piece::Text(text) | Piece::Plain(text) => form.extend(text),
                }
            }
            stored.gaps.push(id.0 - std::mem::replace(&mut last, id.0));
            stored.uses.push(known.get(&form).copied().unwrap_or(0));
            let number = known.len() as u32 + 1;
            known.entry(form).or_insert_with_key(|form| {
                stored.forms.extend(form.iter().chain([&END]));
                number
            });
        }
        stored
    }

    /// The text, and the id of each rank.
    pub async fn read(&self, most_bytes: u64) -> Read<(Vec<u8>, Vec<StepId>)> {
        let ids = self.gaps.iter().scan(0u64, |id, gap| {
            *id = id.wrapping_add(*gap);
            Some(StepId(*id))
        });
        let ids: Vec<StepId> = ids.collect();
        let forms: Vec<&[u8]> = self.forms.split(|byte| *byte == END).collect();
        let (mut new, mut global_ids) = (forms.iter(), self.global_ids.iter());
        let (mut steps, mut ranks) = (self.steps.iter(), self.ranks.iter());
        let mut text = Vec::new();
        for (rank, (id, code)) in ids.iter().zip(&self.uses).enumerate() {
            yield_every_1024(rank).await;
            let mut form: &[u8] = match code.checked_sub(1) {
                Some(index) => at(&forms, index)?,
                None => next(&mut new)?,
            };
            let mut from = rank as i64;
            push_id(&mut text, *id);
            text.push(b'=');
            while let Some(mark) = memchr::memchr2(REFERENCE, GLOBAL_ID, form) {
                text.extend(&form[..mark]);
                if form[mark] == GLOBAL_ID {
                    text.push(b'\'');
                    text.extend(next(&mut global_ids)?);
                    text.push(b'\'');
                } else {
                    let step = *next(&mut steps)?;
                    from = from.wrapping_add(step);
                    let target = if step == 0 {
                        (*next(&mut ranks)?).into()
                    } else {
                        from
                    };
                    push_id(&mut text, *at(&ids, target)?);
                }
                form = &form[mark + 1..];
            }
            text.extend(form);
            if text.len() as u64 > most_bytes {
                return Err(Damaged);
            }
        }
        text.shrink_to_fit();
        Ok((text, ids))
    }
}

fn push_id(text: &mut Vec<u8>, id: StepId) {
    text.push(b'#');
    text.extend(itoa::Buffer::new().format(id.0).as_bytes());
}

fn is_object(keyword: &[u8]) -> bool {
    Table::get().is_a(classify(keyword), "IfcObjectDefinition")
}
