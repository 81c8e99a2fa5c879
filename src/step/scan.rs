//! Finds where records, strings and comments begin and end.

use std::ops::Range;

use memchr::memmem;

use super::search::{WINDOW, find, find_far, test_blocks, word_end};

/// The class code of a keyword that no schema has.
pub(crate) const UNKNOWN_CLASS: u16 = u16::MAX;

/// Gives the class code of a keyword in any letter case.
pub(crate) trait Classify: Fn(&[u8]) -> u16 + Copy + Sync {}

impl<F: Fn(&[u8]) -> u16 + Copy + Sync> Classify for F {}

/// The offset of a record's opening bracket, and its class code, in one word. Zero is no record.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u64);

impl Entry {
    pub const NONE: Self = Self(0);

    fn new(offset: usize, class: u16) -> Self {
        Self((offset as u64) << 16 | u64::from(class))
    }

    pub fn offset(self) -> usize {
        (self.0 >> 16) as usize
    }

    pub fn class(self) -> u16 {
        self.0 as u16
    }
}

/// A record that the scanner has found.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub id: u64,
    pub entry: Entry,
}

/// Why a stretch of text is not a record.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    Garbled,
    MissingSemicolon,
    TooDeep,
    CutShort,
}

/// What one stretch of the file holds.
#[derive(Default)]
pub(super) struct Scanned {
    pub records: Vec<Found>,
    /// The flaw, the id concerned if any, and the offset.
    pub flaws: Vec<(Flaw, u64, usize)>,
    /// Where the first statement that was not scanned begins.
    pub end: usize,
}

/// Scans the statements that begin in `from..until`.
pub(super) fn scan(
    text: &[u8],
    from: usize,
    until: usize,
    nesting: u32,
    classify: impl Classify,
) -> Scanned {
    let mut scanned = Scanned {
        records: Vec::with_capacity(until.saturating_sub(from) / 48),
        ..Scanned::default()
    };
    let mut at = skip_blank(text, from);
    while at < until {
        let head = record_head(text, at);
        let body = head.map_or(at, |(_, keyword)| keyword);
        let (end, mut flaw) = statement_end(text, body);
        if let Some((id, keyword)) = head {
            let name = &text[keyword..word_end(text, keyword).min(end)];
            let offset = skip_blank(text, keyword + name.len());
            if name.is_empty() || text.get(offset) != Some(&b'(') {
                flaw = flaw.or(Some(Flaw::Garbled));
            } else if nests_deeper(text, offset..end, nesting) {
                flaw = Some(Flaw::TooDeep);
            } else if matches!(flaw, None | Some(Flaw::MissingSemicolon)) {
                let entry = Entry::new(offset, classify(name));
                scanned.records.push(Found { id, entry });
            }
            if let Some(flaw) = flaw {
                scanned.flaws.push((flaw, id, at));
            }
        } else if !is_section_mark(&text[at..end]) {
            scanned.flaws.push((Flaw::Garbled, 0, at));
        }
        at = skip_blank(text, end.max(at + 1));
    }
    scanned.end = at;
    scanned
}

fn is_section_mark(statement: &[u8]) -> bool {
    let starts_with = |mark: &str| {
        statement
            .get(..mark.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(mark.as_bytes()))
    };
    ["ENDSEC", "DATA", "END-ISO", ";"]
        .into_iter()
        .any(starts_with)
}

/// Whether the lists in `span` nest deeper than `limit`. Nearly all records are too short, or have too few.
#[inline]
fn nests_deeper(text: &[u8], span: Range<usize>, limit: u32) -> bool {
    if span.len() <= 2 * limit as usize {
        return false;
    }
    // The last window may reach past the record, which only errs on the safe side.
    let brackets = |at: usize| test_blocks::<4>(text, at, |block| block.any_of(b"("));
    let windows = span.clone().step_by(WINDOW);
    let lists = windows.map(|at| u64::from(brackets(at).count_ones()));
    lists.sum::<u64>() > u64::from(limit) && reaches_depth_past(&text[span], limit)
}

fn reaches_depth_past(record: &[u8], limit: u32) -> bool {
    let mut at = 0;
    let mut depth = 0u32;
    while at < record.len() && depth <= limit {
        match record[at] {
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            b'\'' => at = string_end(record, at).unwrap_or_else(|end| end) - 1,
            _ => {}
        }
        at += 1;
    }
    depth > limit
}

/// Reads `#id =` at `at`. Returns the id and where its keyword begins.
#[inline(always)]
pub(super) fn record_head(text: &[u8], at: usize) -> Option<(u64, usize)> {
    if text.get(at) != Some(&b'#') {
        return None;
    }
    let (id, end) = digits(text, at + 1)?;
    let equals = skip_blank(text, end);
    (text.get(equals) == Some(&b'=')).then(|| (id, skip_blank(text, equals + 1)))
}

/// Reads an unsigned number. Returns it and where it ends.
#[inline(always)]
pub(super) fn digits(text: &[u8], from: usize) -> Option<(u64, usize)> {
    let mut number = 0u64;
    let mut at = from;
    while let Some(digit @ 0..=9) = text.get(at).map(|byte| byte.wrapping_sub(b'0')) {
        // A checked multiplication is slow, above all in wasm.
        if number > u64::MAX / 10 {
            return None;
        }
        number = (number * 10).checked_add(digit.into())?;
        at += 1;
    }
    (at > from).then_some((number, at))
}

/// Skips white space and comments.
#[inline]
pub(super) fn skip_blank(text: &[u8], mut at: usize) -> usize {
    loop {
        match text.get(at) {
            Some(0..=b' ') => at += 1,
            Some(b'/') if text.get(at + 1) == Some(&b'*') => at = comment_end(text, at),
            _ => return at,
        }
    }
}

#[cold]
fn comment_end(text: &[u8], start: usize) -> usize {
    memmem::find(&text[start + 2..], b"*/").map_or(text.len(), |found| start + found + 4)
}

/// Where the string that opens at `start` ends. If it never closes, the error is where to carry on.
///
/// Some exporters do not double their apostrophes, so only one that comes before `,` or `)` closes.
pub(super) fn string_end(text: &[u8], start: usize) -> Result<usize, usize> {
    let mut at = start + 1;
    loop {
        let quote = find(text, at, |block| block.any_of(b"'"));
        let shifted = text[start..quote].ends_with(b"\\S\\");
        let doubled = !shifted && text.get(quote + 1) == Some(&b'\'');
        let closes = matches!(text.get(skip_blank(text, quote + 1)), Some(b',' | b')'));
        if closes && !shifted {
            return Ok(quote + 1);
        }
        // A string that would swallow the next line's record has lost its closing mark.
        let line_starts =
            memchr::memchr2_iter(b'\n', b'\r', &text[at..quote]).map(|found| at + found + 1);
        if let Some(next) = line_starts
            .into_iter()
            .find(|line| record_head(text, *line).is_some())
        {
            return Err(next);
        }
        if quote == text.len() {
            return Err(quote);
        }
        at = quote + 1 + usize::from(doubled);
    }
}

/// Where the statement that covers `from` ends, and what is wrong with it.
#[inline(always)]
pub(super) fn statement_end(text: &[u8], from: usize) -> (usize, Option<Flaw>) {
    let mut at = from;
    loop {
        let mark = find_far::<4>(text, at, |block| block.any_of(b";='/"));
        let Some(byte) = text.get(mark) else {
            break;
        };
        at = match byte {
            b';' => return (mark + 1, None),
            b'\'' => match string_end(text, mark) {
                Ok(end) => end,
                Err(end) if end == text.len() => break,
                Err(end) => return (end, Some(Flaw::Garbled)),
            },
            b'=' => match record_begun_before(text, from..mark) {
                Some(next) if next > from => {
                    return (next, Some(flaw_of_unended(&text[from..next])));
                }
                _ => mark + 1,
            },
            _ => skip_blank(text, mark).max(mark + 1),
        };
    }
    (text.len(), Some(Flaw::CutShort))
}

/// Where a record begins whose `=` comes just after `span`, if one does.
#[cold]
fn record_begun_before(text: &[u8], span: Range<usize>) -> Option<usize> {
    let is_of_id = |byte: &&u8| matches!(byte, b'0'..=b'9' | b' ');
    let id_length = text[span.clone()].iter().rev().take_while(is_of_id).count();
    let start = (span.end - id_length).checked_sub(1)?;
    record_head(text, start).map(|_| start)
}

/// What is wrong with a statement that runs into the next record.
fn flaw_of_unended(statement: &[u8]) -> Flaw {
    if statement.trim_ascii_end().ends_with(b")") {
        Flaw::MissingSemicolon
    } else {
        Flaw::Garbled
    }
}
