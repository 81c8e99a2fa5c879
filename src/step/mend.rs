//! Brings a file's text into the form that the scanner reads: whole tokens, in UTF-8.

use std::ops::Range;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use foldhash::HashSet;

use super::{
    LoadError, Original,
    search::{WINDOW, test_blocks},
};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    slices::{self, yield_every_1024, yield_if_over_budget},
};

const CHUNK_BYTES: usize = 256 << 10;
/// Fewer letters outside ASCII than this say nothing of their code page.
const MIN_EVIDENCE: usize = 4;
/// The code page is guessed from about this many bytes of text.
const MAX_EVIDENCE: usize = 1 << 16;

/// The text in its plain form, and what a user should know of that.
pub(crate) async fn mend(
    mut text: Vec<u8>,
    original: &mut Original,
) -> Result<(Vec<u8>, Option<Diagnostic>), LoadError> {
    let starts: Vec<usize> = (0..text.len()).step_by(CHUNK_BYTES).collect();
    let look = |&start: &usize| Findings::of(&text, start..text.len().min(start + CHUNK_BYTES));
    let findings = slices::map(&starts, 1, look).await;
    let is_wrapped = findings.iter().any(|chunk| chunk.is_wrapped);
    let has_other_bytes = findings.iter().any(|chunk| chunk.has_other_bytes);
    if is_wrapped {
        original.unmended = Some(text.clone());
        join_tokens(&mut text).await;
    }
    if !has_other_bytes || str::from_utf8(&text).is_ok() {
        return Ok((text, None));
    }

    yield_if_over_budget().await;
    let encoding = guess_code_page(&text);
    yield_if_over_budget().await;
    let note = (encoding != WINDOWS_1252).then(|| {
        let message = format_args!("the text is not UTF-8, and is read as {}", encoding.name());
        Diagnostic::new(StepId(0), DiagnosticKind::Repaired, message)
    });
    let transcoded = transcode(&text, encoding).await?;
    original.unmended.get_or_insert(text);
    Ok((transcoded, note))
}

/// What a stretch of the text needs to have mended.
struct Findings {
    /// Whether a line ends inside a token.
    is_wrapped: bool,
    /// Whether it is not all ASCII.
    has_other_bytes: bool,
}

impl Findings {
    fn of(text: &[u8], span: Range<usize>) -> Self {
        // A line break is judged with the byte before it, so it begins one early.
        let span = span.start.saturating_sub(1)..span.end;
        let mut findings = Self {
            is_wrapped: false,
            has_other_bytes: false,
        };
        let mut last_ends_line = 1;
        for at in span.step_by(WINDOW) {
            findings.has_other_bytes |= test_blocks::<4>(text, at, |block| block.high_bytes()) != 0;
            // Nearly every line ends with its statement, and needs no closer look.
            let breaks = test_blocks::<4>(text, at, |block| block.any_of(b"\n\r"));
            let line_ends = breaks | test_blocks::<4>(text, at, |block| block.any_of(b";"));
            let mut doubtful = breaks & !(line_ends << 1 | last_ends_line);
            while doubtful != 0 && !findings.is_wrapped {
                findings.is_wrapped = splits_token(text, at + doubtful.trailing_zeros() as usize);
                doubtful &= doubtful - 1;
            }
            last_ends_line = line_ends >> (WINDOW - 1);
        }
        findings
    }
}

fn is_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Whether a byte can go on a keyword, a number, an id or a character.
fn continues_token(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"._+-".contains(&byte)
}

/// Whether a run of line breaks starts at `offset`, inside a token.
#[inline]
fn splits_token(text: &[u8], offset: usize) -> bool {
    let is_in_token = |byte: &u8| continues_token(*byte) || *byte == b'#';
    let next = || text[offset..].iter().find(|byte| !is_break(**byte));
    text[..offset].last().is_some_and(is_in_token)
        && next().is_some_and(|byte| continues_token(*byte))
}

/// Line breaks mean nothing, even inside a token. Each is moved to the end of its token, so lines keep their numbers.
async fn join_tokens(text: &mut [u8]) {
    let mut offset = 0;
    for line in 0.. {
        let Some(found) = memchr::memchr2(b'\n', b'\r', &text[offset..]) else {
            break;
        };
        yield_every_1024(line).await;
        offset += found;
        if !splits_token(text, offset) {
            offset += 1;
            continue;
        }
        let mut token_end = offset;
        while let Some(&byte) = text.get(offset)
            && (is_break(byte) || continues_token(byte))
        {
            if !is_break(byte) {
                text.swap(token_end, offset);
                token_end += 1;
            }
            offset += 1;
        }
    }
}

/// The stretches between apostrophes, which no code page uses within a character.
fn stretches(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|byte| *byte == b'\'')
}

fn is_utf8(stretch: &[u8]) -> bool {
    str::from_utf8(stretch).is_ok()
}

fn guess_code_page(text: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut seen = HashSet::default();
    let mut fed = 0;
    let mut evidence = 0;
    for stretch in stretches(text).filter(|stretch| !is_utf8(stretch)) {
        if fed < MAX_EVIDENCE && seen.insert(stretch) {
            detector.feed(stretch, false);
            detector.feed(b" ", false);
            fed += stretch.len();
            // A sign such as ² or Ø stands alone or last, and reads as a letter in other code pages.
            let is_in_word = |[byte, next]: &&[u8; 2]| {
                !byte.is_ascii() && (!next.is_ascii() || next.is_ascii_alphabetic())
            };
            evidence += stretch.array_windows().filter(is_in_word).count();
        }
    }
    detector.feed(b"", true);
    if evidence < MIN_EVIDENCE {
        return WINDOWS_1252;
    }
    detector.guess(None, Utf8Detection::Deny)
}

async fn transcode(text: &[u8], encoding: &'static Encoding) -> Result<Vec<u8>, LoadError> {
    // Some files mix UTF-8 with a code page. But a short name in an Asian one can be valid UTF-8 by chance.
    let foreign = stretches(text).filter(|stretch| !stretch.is_ascii());
    let lead_of_utf8: isize = foreign
        .map(|stretch| if is_utf8(stretch) { 1 } else { -1 })
        .sum();
    let keeps_utf8 = encoding.is_single_byte() || lead_of_utf8 >= 0;

    let out_of_memory = |_| std::io::Error::from(std::io::ErrorKind::OutOfMemory);
    let mut transcoded = Vec::new();
    transcoded
        .try_reserve_exact(text.len() + text.len() / 16)
        .map_err(out_of_memory)?;
    for (number, stretch) in stretches(text).enumerate() {
        yield_every_1024(number).await;
        let decoded = match str::from_utf8(stretch) {
            Ok(valid) if keeps_utf8 => valid.into(),
            _ => encoding.decode_without_bom_handling(stretch).0,
        };
        transcoded
            .try_reserve(decoded.len())
            .map_err(out_of_memory)?;
        transcoded.extend_from_slice(decoded.as_bytes());
    }
    Ok(transcoded)
}
