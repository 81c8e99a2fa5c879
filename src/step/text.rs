//! String escapes. Bad text never fails: what is no escape stays as it is.

use std::fmt::Write;

use encoding_rs::Encoding;

/// Decodes what stands between a string's apostrophes.
pub(super) fn decode(raw: &[u8]) -> String {
    let text = String::from_utf8_lossy(raw);
    let is_special = |byte: &u8| matches!(byte, b'\\' | b'\'' | b'\r' | b'\n');
    if raw.iter().any(is_special) {
        unescape(&text)
    } else {
        text.into_owned()
    }
}

fn unescape(text: &str) -> String {
    // Writers wrap long lines anywhere, and the standard says that the breaks mean nothing.
    let text = text.replace(['\r', '\n'], "");
    let mut decoded = String::with_capacity(text.len());
    let mut rest = text.as_str();
    let mut page = None;
    while let Some(first) = rest.chars().next() {
        let length = escape(rest, &mut page, &mut decoded).unwrap_or_else(|| {
            decoded.push(first);
            first.len_utf8()
        });
        rest = &rest[length..];
    }
    decoded
}

/// Decodes the escape at the start of `text`, and returns its length.
fn escape(text: &str, page: &mut Option<&'static Encoding>, decoded: &mut String) -> Option<usize> {
    match *text.as_bytes() {
        [mark @ b'\'', b'\'', ..] | [mark @ b'\\', b'\\', ..] => {
            decoded.push(mark.into());
            Some(2)
        }
        [b'\\', b'S', b'\\', low @ ..0x80, ..] => {
            match page {
                Some(page) => decoded.push_str(&page.decode_without_bom_handling(&[low + 0x80]).0),
                None => decoded.push((low + 0x80).into()),
            }
            Some(4)
        }
        [b'\\', b'P', letter @ b'A'..=b'I', b'\\', ..] => {
            *page = Encoding::for_label(format!("iso-8859-{}", letter - b'A' + 1).as_bytes());
            Some(4)
        }
        [b'\\', b'X' | b'x', b'\\', ..] => {
            decoded.push(u8::from_str_radix(text.get(3..5)?, 16).ok()?.into());
            Some(5)
        }
        [b'\\', b'X' | b'x', width @ (b'2' | b'4'), b'\\', ..] => {
            let hex = &text[4..4 + text[4..].bytes().take_while(u8::is_ascii_hexdigit).count()];
            text.get(4 + hex.len()..8 + hex.len())
                .filter(|end| end.eq_ignore_ascii_case("\\X0\\"))?;
            let digits = usize::from(width - b'0') * 2;
            let codes = (0..hex.len() / digits)
                .filter_map(|at| u32::from_str_radix(&hex[at * digits..][..digits], 16).ok());
            if width == b'2' {
                let units = char::decode_utf16(codes.map(|code| code as u16));
                decoded.extend(units.map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)));
            } else {
                decoded.extend(
                    codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)),
                );
            }
            Some(8 + hex.len())
        }
        _ => None,
    }
}

/// Encodes any text in printable ASCII, to stand between apostrophes.
pub(super) fn encode(text: &str) -> String {
    // The bytes that a character takes in an escape. None means that it needs no escape.
    let width = |letter: char| match letter {
        ' '..='~' => 0,
        ..='\u{ffff}' => 2,
        _ => 4,
    };
    let letters: Vec<char> = text.chars().collect();
    let mut encoded = String::with_capacity(text.len());
    for run in letters.chunk_by(|one, other| width(*one) == width(*other)) {
        let bytes = width(run[0]);
        if bytes == 0 {
            let plain: String = run.iter().collect();
            encoded += &plain.replace('\\', "\\\\").replace('\'', "''");
            continue;
        }
        write!(encoded, "\\X{bytes}\\").ok();
        for letter in run {
            write!(encoded, "{:01$X}", u32::from(*letter), 2 * bytes).ok();
        }
        encoded += "\\X0\\";
    }
    encoded
}
