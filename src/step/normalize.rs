//! Brings a file's text into the form that the scanner reads: whole tokens, in UTF-8.

use std::ops::Range;

use encoding_rs::Encoding;

use super::{
    Original,
    encoding::decode,
    search::{WINDOW, test_blocks},
};
use crate::{
    diagnostic::Diagnostic,
    slices::{self, yield_every_1024},
};

const CHUNK_BYTES: usize = 256 << 10;

/// The text in its plain form, and what a user should know of that. `encoding` replaces the guess of a code page.
pub(crate) async fn normalize_text(
    mut text: Vec<u8>,
    encoding: Option<&'static Encoding>,
    original: &mut Original,
) -> (Vec<u8>, Option<Diagnostic>) {
    let starts: Vec<usize> = (0..text.len()).step_by(CHUNK_BYTES).collect();
    let look = |&start: &usize| is_wrapped(&text, start..text.len().min(start + CHUNK_BYTES));
    // A line may even end between the bytes of one character, so tokens are joined before they are decoded.
    if slices::map(&starts, 1, look).await.contains(&true) {
        original.unmended = Some(text.clone());
        join_tokens(&mut text).await;
    }
    decode(text, encoding, original).await
}

/// Whether a line in `span` ends inside a token.
fn is_wrapped(text: &[u8], span: Range<usize>) -> bool {
    let mut last_ends_line = 1;
    // A line break is judged with the byte before it, so the search begins one early.
    for at in (span.start.saturating_sub(1)..span.end).step_by(WINDOW) {
        // Nearly every line ends with its statement, and needs no closer look.
        let breaks = test_blocks::<4>(text, at, |block| block.any_of(b"\n\r"));
        let line_ends = breaks | test_blocks::<4>(text, at, |block| block.any_of(b";"));
        let mut doubtful = breaks & !(line_ends << 1 | last_ends_line);
        while doubtful != 0 {
            if splits_token(text, at + doubtful.trailing_zeros() as usize) {
                return true;
            }
            doubtful &= doubtful - 1;
        }
        last_ends_line = line_ends >> (WINDOW - 1);
    }
    false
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
