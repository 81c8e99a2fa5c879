//! The index from ids and classes to records, built on all cores.

use std::ops::Range;

use foldhash::HashMap;
use memchr::{memchr_iter, memmem};
use rayon::prelude::*;

use super::{
    Value, flaws,
    groups::ClassGroups,
    scan::{Classify, Entry, Found, Scanned, record_head, scan, skip_blank, statement_end},
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    limits::Limits,
    slices::{self, yield_if_over_budget},
};

const CHUNK_BYTES: usize = 256 << 10;

/// The ids below this many times the number of records, and the lowest in any case, are found by their place.
const DENSE_IDS_PER_RECORD: u64 = 4;
const FEWEST_DENSE_IDS: u64 = 1 << 20;

/// STEP text with an index of its records.
pub(crate) struct StepFile {
    text: Vec<u8>,
    header_end: usize,
    /// Ids are nearly always small and close together. The few that are not go in `sparse`.
    dense: Vec<Entry>,
    sparse: HashMap<u64, Entry>,
    /// For each stretch of the file, its ids by class.
    groups: Vec<ClassGroups>,
    /// The codes of the classes that the file has, in rising order.
    classes: Vec<u16>,
}

impl StepFile {
    /// Indexes `text`.
    pub async fn new(
        text: Vec<u8>,
        limits: &Limits,
        classify: impl Classify,
    ) -> (Self, Vec<Diagnostic>) {
        let header_end = header_end(&text);
        let chunks = scan_in_parallel(&text, header_end, limits.list_nesting, classify).await;
        let mut diagnostics = flaws::describe(&text, &chunks, limits);
        let mut file = Self {
            text,
            header_end,
            dense: Vec::new(),
            sparse: HashMap::default(),
            groups: Vec::new(),
            classes: Vec::new(),
        };
        let group = |chunk: &Scanned| ClassGroups::new(&chunk.records);
        let ((), groups) = slices::join(
            async || file.enter_records(&chunks, &mut diagnostics).await,
            async || slices::map(&chunks, 1, group).await,
        )
        .await;
        file.classes = groups.iter().flat_map(ClassGroups::classes).collect();
        file.classes.sort_unstable();
        file.classes.dedup();
        file.classes.shrink_to_fit();
        file.groups = groups;
        (file, diagnostics)
    }

    async fn enter_records(&mut self, chunks: &[Scanned], diagnostics: &mut Vec<Diagnostic>) {
        let count: u64 = chunks.iter().map(|chunk| chunk.records.len() as u64).sum();
        let dense_limit = DENSE_IDS_PER_RECORD * count + FEWEST_DENSE_IDS;
        let highest_in = |chunk: &Scanned| highest_id_below(dense_limit, &chunk.records);
        let highest_dense = chunks.iter().filter_map(highest_in).max();
        // The records of a large pack are few and far between, and then the table would be nearly empty.
        let firsts = chunks.iter().filter_map(|chunk| chunk.records.first());
        let is_worthwhile = 2 * firsts.filter(|own| own.id >= dense_limit).count() <= chunks.len();
        let highest_dense = highest_dense.filter(|_| is_worthwhile);
        self.dense = vec![Entry::NONE; highest_dense.map_or(0, |id| id as usize + 1)];

        let mut repeated = Vec::new();
        for chunk in chunks {
            self.enter(&chunk.records, &mut repeated);
            yield_if_over_budget().await;
        }
        let message = "the id is used again; only its last record counts";
        let describe = |id| Diagnostic::new(id, DiagnosticKind::Skipped, message);
        diagnostics.extend(repeated.into_iter().map(describe));
    }

    /// Adds the ids that were in use already to `repeated`.
    fn enter(&mut self, records: &[Found], repeated: &mut Vec<StepId>) {
        for record in records {
            let place = usize::try_from(record.id).ok();
            let before = match place.and_then(|place| self.dense.get_mut(place)) {
                Some(entry) => std::mem::replace(entry, record.entry),
                None => self.enter_sparse(record),
            };
            if before != Entry::NONE {
                repeated.push(StepId(record.id));
            }
        }
    }

    /// Returns the entry that the record's id had before.
    #[cold]
    fn enter_sparse(&mut self, record: &Found) -> Entry {
        let before = self.sparse.insert(record.id, record.entry);
        before.unwrap_or(Entry::NONE)
    }

    /// The class code and the attribute list of a record.
    #[inline]
    pub fn get(&self, id: StepId) -> Option<(u16, Value<'_>)> {
        let dense = usize::try_from(id.0).ok().and_then(|id| self.dense.get(id));
        let entry = *dense.or_else(|| self.get_sparse(id))?;
        (entry != Entry::NONE).then(|| (entry.class(), Value::at(&self.text, entry.offset())))
    }

    #[cold]
    fn get_sparse(&self, id: StepId) -> Option<&Entry> {
        self.sparse.get(&id.0)
    }

    /// The ids of the records whose class code passes `wanted`, in rising order.
    pub fn ids(&self, mut wanted: impl FnMut(u16) -> bool) -> Vec<StepId> {
        let mut classes = self.classes.clone();
        classes.retain(|class| wanted(*class));
        let mut ids = Vec::new();
        for groups in &self.groups {
            groups.gather(&classes, &mut ids);
        }
        ids.sort();
        ids.dedup();
        // An id that is used twice may have changed class.
        ids.retain(|id| self.get(*id).is_some_and(|(class, _)| wanted(class)));
        ids
    }

    /// A record's keyword and its attribute list, as written.
    pub fn source(&self, id: StepId) -> Option<(&[u8], &[u8])> {
        let open = self.text.len() - self.get(id)?.1.rest().len();
        let before = self.text[..open].trim_ascii_end();
        let keyword = before
            .rsplit(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
            .next()?;
        Some((keyword, &self.text[open..statement_end(&self.text, open).0]))
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Nearly all ids are below this.
    pub(super) fn dense_ids(&self) -> u64 {
        self.dense.len() as u64
    }

    /// Each record's id, with its attribute list as written.
    pub(super) fn par_attributes(&self) -> impl ParallelIterator<Item = (StepId, &[u8])> {
        let dense = self.dense.par_iter().enumerate();
        let dense = dense.map(|(id, entry)| (id as u64, *entry));
        let sparse: Vec<(u64, Entry)> = self.sparse.clone().into_iter().collect();
        let entries = dense
            .chain(sparse)
            .filter(|(_, entry)| *entry != Entry::NONE);
        entries.map(|(id, entry)| {
            let open = entry.offset();
            let end = statement_end(&self.text, open).0;
            (StepId(id), &self.text[open..end])
        })
    }

    /// Where a record is in the text, from its `#` to its `;`.
    pub(super) fn span(&self, id: StepId) -> Option<Range<usize>> {
        let open = self.text.len() - self.get(id)?.1.rest().len();
        let is_head = |at: &usize| record_head(&self.text, *at).is_some_and(|(own, _)| own == id.0);
        let start = memchr_iter(b'#', &self.text[..open]).rev().find(is_head)?;
        Some(start..self.end_of_record(open))
    }

    /// The offset after the last record.
    pub(super) fn end_of_records(&self) -> usize {
        let last = self.dense.iter().chain(self.sparse.values()).max();
        match last.filter(|entry| **entry != Entry::NONE) {
            Some(entry) => self.end_of_record(entry.offset()),
            None => memmem::rfind(&self.text, b"ENDSEC").unwrap_or(self.text.len()),
        }
    }

    /// A record that lacks its semicolon does not take in the blanks before the next.
    fn end_of_record(&self, open: usize) -> usize {
        let end = statement_end(&self.text, open).0;
        self.text[..end].trim_ascii_end().len()
    }

    /// The first name in the header's `FILE_SCHEMA`.
    pub fn schema_name(&self) -> Option<String> {
        let header = self.text[..self.header_end].to_ascii_uppercase();
        let keyword = b"FILE_SCHEMA";
        let start = memmem::rfind(&header, keyword)? + keyword.len();
        let names = Value::at(&header, skip_blank(&header, start))
            .items()
            .next()?;
        names.items().next().unwrap_or(names).text()
    }
}

fn highest_id_below(limit: u64, records: &[Found]) -> Option<u64> {
    let ids = records.iter().map(|record| record.id);
    ids.filter(|id| *id < limit).max()
}

/// The offset of the first record.
fn header_end(text: &[u8]) -> usize {
    // What comes before the header need not be STEP: it may hold lone apostrophes.
    let mut at = memmem::find(&text[..text.len().min(1 << 16)], b"ISO-10303-21").unwrap_or(0);
    while at < text.len() && record_head(text, at).is_none() {
        at = skip_blank(text, statement_end(text, at).0.max(at + 1));
    }
    at.min(text.len())
}

/// Scans from guessed record starts. A guess that fell inside a string or a comment is scanned again.
async fn scan_in_parallel(
    text: &[u8],
    from: usize,
    nesting: u32,
    classify: impl Classify,
) -> Vec<Scanned> {
    let guess = |near: usize| {
        let window = &text[near..text.len().min(near + CHUNK_BYTES)];
        let starts = memchr_iter(b';', window).map(|found| skip_blank(window, found + 1));
        starts
            .into_iter()
            .take(64)
            .find(|start| record_head(window, *start).is_some())
            .map(|start| near + start)
    };
    let guesses = (from..text.len())
        .step_by(CHUNK_BYTES)
        .skip(1)
        .filter_map(guess);
    let bounds: Vec<usize> = [from]
        .into_iter()
        .chain(guesses)
        .chain([text.len()])
        .collect();
    let spans: Vec<[usize; 2]> = bounds.array_windows().copied().collect();
    let scan_span = |&[from, until]: &[usize; 2]| scan(text, from, until, nesting, classify);
    let mut chunks = slices::map(&spans, 1, scan_span).await;
    for index in 1..chunks.len() {
        let start = chunks[index - 1].end;
        if start != bounds[index] {
            chunks[index] = scan(text, start, bounds[index + 1], nesting, classify);
            yield_if_over_budget().await;
        }
    }
    chunks
}
