//! Which records refer to which. Each question is one pass over the text, on all cores.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
};

use foldhash::{HashMap, HashSet};
use memchr::memchr3;
use rayon::prelude::*;

use super::{
    StepFile,
    scan::{digits, skip_blank, string_end},
};
use crate::diagnostic::StepId;

/// New ids stay below this, which every reader can hold, even in a file that has larger ones.
const HIGHEST_USUAL_ID: u64 = 1 << 53;

/// A stretch of the text of a record's attributes.
#[derive(Clone, Copy)]
pub(crate) enum Piece<'a> {
    Reference(StepId),
    /// A string, with its quotes.
    Text(&'a [u8]),
    Plain(&'a [u8]),
}

impl Piece<'_> {
    pub fn reference(self) -> Option<StepId> {
        match self {
            Self::Reference(id) => Some(id),
            Self::Text(_) | Self::Plain(_) => None,
        }
    }
}

/// All of a text but its comments.
pub(crate) fn pieces(text: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        if *text.get(at)? == b'/' {
            at = skip_blank(text, at);
        }
        let start = at;
        Some(match *text.get(start)? {
            b'#' if let Some((id, end)) = digits(text, start + 1) => {
                at = end;
                Piece::Reference(StepId(id))
            }
            b'\'' if let Ok(end) = string_end(text, start) => {
                at = end;
                Piece::Text(&text[start..end])
            }
            _ => {
                let mark = memchr3(b'#', b'\'', b'/', &text[start + 1..]);
                at = mark.map_or(text.len(), |mark| start + 1 + mark);
                Piece::Plain(&text[start..at])
            }
        })
    })
}

/// The references in the text of a record's attributes.
pub(super) fn references(text: &[u8]) -> impl Iterator<Item = StepId> {
    pieces(text).filter_map(Piece::reference)
}

/// How often each record of a file is referred to.
pub(crate) struct ReferenceCounts {
    dense: Vec<AtomicU32>,
    sparse: HashMap<u64, u32>,
    /// Above every id that the file has or misses.
    pub first_free_id: u64,
}

impl ReferenceCounts {
    pub fn of(file: &StepFile) -> Self {
        let dense: Vec<AtomicU32> = (0..file.dense_ids()).map(|_| AtomicU32::new(0)).collect();
        let sparse = Mutex::new(HashMap::default());
        let highest = AtomicU64::new(file.dense_ids().saturating_sub(1));
        let note = |id: StepId| {
            if (file.dense_ids()..HIGHEST_USUAL_ID).contains(&id.0) {
                highest.fetch_max(id.0, Relaxed);
            }
        };
        file.par_attributes().for_each(|(holder, attributes)| {
            note(holder);
            for id in references(attributes) {
                if let Some(count) = usize::try_from(id.0).ok().and_then(|id| dense.get(id)) {
                    count.fetch_add(1, Relaxed);
                } else {
                    note(id);
                    let mut sparse = sparse.lock().unwrap_or_else(PoisonError::into_inner);
                    *sparse.entry(id.0).or_default() += 1;
                }
            }
        });
        Self {
            dense,
            sparse: sparse.into_inner().unwrap_or_else(PoisonError::into_inner),
            first_free_id: highest.into_inner() + 1,
        }
    }

    pub fn get(&self, id: StepId) -> u32 {
        match usize::try_from(id.0).ok().and_then(|id| self.dense.get(id)) {
            Some(count) => count.load(Relaxed),
            None => self.sparse.get(&id.0).copied().unwrap_or(0),
        }
    }
}

/// The records of a file that refer to any of `targets`.
pub(super) fn referrers(file: &StepFile, targets: &HashSet<StepId>) -> Vec<StepId> {
    file.par_attributes()
        .filter(|(_, attributes)| references(attributes).any(|id| targets.contains(&id)))
        .map(|(holder, _)| holder)
        .collect()
}
