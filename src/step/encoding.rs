//! Bytes to UTF-8.
//!
//! The standard asks for ASCII with escapes, but exporters also write raw text in whatever encoding their system has.
//! A byte order mark decides first, then the loader's setting, and else chardetng guesses. A few short words can
//! mislead the guess, so a diagnostic names it. A file has one encoding throughout.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::original::{Original, Utf16};
use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    slices::yield_if_over_budget,
};

/// Turns UTF-16 into UTF-8. This comes first, since all else looks for single ASCII bytes.
pub(super) fn decode_utf16(
    bytes: Vec<u8>,
    setting: Option<&'static Encoding>,
    original: &mut Original,
) -> Vec<u8> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let is_utf16 = |encoding: &&Encoding| [UTF_16LE, UTF_16BE].contains(encoding);
    let Some(encoding) = marked.or(setting).filter(is_utf16) else {
        return bytes;
    };
    original.utf16 = Some(Utf16 {
        is_big_endian: encoding == UTF_16BE,
        has_mark: marked.is_some(),
    });
    encoding.decode(&bytes).0.into_owned().into_bytes()
}

/// Turns a code page into UTF-8, and reports a guess or bytes that make no character.
pub(super) async fn decode(
    bytes: Vec<u8>,
    setting: Option<&'static Encoding>,
    original: &mut Original,
) -> (Vec<u8>, Option<Diagnostic>) {
    let setting = original.utf16.map_or(setting, |_| Some(UTF_8));
    let expected = match setting {
        Some(encoding) => encoding,
        None => guess(&bytes).await,
    };
    let (Cow::Owned(mut text), encoding, has_errors) = expected.decode(&bytes) else {
        return (bytes, None);
    };
    text.shrink_to_fit();
    original.unmended.get_or_insert(bytes);
    let name = encoding.name();
    let message = if has_errors {
        Some(format!("some of the text is not valid {name}"))
    } else {
        let guessed = || format!("the text is not UTF-8, and its encoding is guessed to be {name}");
        setting.is_none().then(guessed)
    };
    let warn = |message| Diagnostic::new(StepId(0), DiagnosticKind::Warning, message);
    (text.into_bytes(), message.map(warn))
}

/// The detector's verdict on the whole text.
///
/// It reads only a few megabytes a second, so it is spared what cannot change that verdict: a text that is valid
/// UTF-8, and lines of plain ASCII.
async fn guess(bytes: &[u8]) -> &'static Encoding {
    if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    for line in lines.filter(|line| !line.is_ascii()) {
        detector.feed(line, false);
        yield_if_over_budget().await;
    }
    detector.guess(None, Utf8Detection::Allow)
}
