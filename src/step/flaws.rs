//! Words for what the scanner could not take as a record, with the numbers of the lines.

use memchr::{memchr, memchr_iter, memmem};

use super::scan::{Flaw, Scanned};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    limits::Limits,
};

/// Beyond this many, flaws are counted and not listed.
const MOST_FLAWS: usize = 1000;

/// Finds the lines of rising offsets, in one pass over the text.
struct Lines<'a> {
    text: &'a [u8],
    line_break: u8,
    /// The last offset that was asked for, and its line.
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a [u8]) -> Self {
        let has_line_feeds = memchr(b'\n', text).is_some();
        Self {
            text,
            line_break: if has_line_feeds { b'\n' } else { b'\r' },
            offset: 0,
            line: 1,
        }
    }

    fn at(&mut self, offset: usize) -> usize {
        self.line += memchr_iter(self.line_break, &self.text[self.offset..offset]).count();
        self.offset = offset;
        self.line
    }
}

pub(super) fn describe(text: &[u8], chunks: &[Scanned], limits: &Limits) -> Vec<Diagnostic> {
    let mut lines = Lines::new(text);
    let mut diagnostics = Vec::new();
    let mut flaws = chunks.iter().flat_map(|chunk| &chunk.flaws);
    let mut is_cut_short = false;
    for &(flaw, id, offset) in flaws.by_ref().take(MOST_FLAWS) {
        is_cut_short |= matches!(flaw, Flaw::CutShort);
        let kind = match flaw {
            Flaw::MissingSemicolon => DiagnosticKind::Repaired,
            _ => DiagnosticKind::Skipped,
        };
        let message = format!("line {}: {}", lines.at(offset), words_for(flaw, limits));
        diagnostics.push(Diagnostic::new(StepId(id), kind, message));
    }
    if let more @ 1.. = flaws.count() {
        let message = format!("{more} more malformed records");
        diagnostics.push(Diagnostic::new(StepId(0), DiagnosticKind::Skipped, message));
    }

    let last = chunks.iter().rev().find_map(|chunk| chunk.records.last());
    let tail = &text[last.map_or(0, |record| record.entry.offset())..];
    let is_ended = memmem::find(&tail.to_ascii_uppercase(), b"ENDSEC").is_some();
    if !is_ended && !is_cut_short {
        let id = StepId(last.map_or(0, |record| record.id));
        let line = lines.at(text.len());
        let message = format!("line {line}: {TRUNCATED}: it ends after this record");
        diagnostics.push(Diagnostic::new(id, DiagnosticKind::Warning, message));
    }
    diagnostics
}

fn words_for(flaw: Flaw, limits: &Limits) -> String {
    match flaw {
        Flaw::Garbled => "this is not a well-formed record".into(),
        Flaw::MissingSemicolon => "the record has no closing semicolon".into(),
        Flaw::CutShort => format!("{TRUNCATED}: it ends inside this record"),
        Flaw::TooDeep => {
            let limit = limits.list_nesting;
            format!("lists nest past the limit `list_nesting` of {limit}")
        }
    }
}

/// What each diagnostic of a file that ends too soon says.
pub(crate) const TRUNCATED: &str = "the file is truncated";
