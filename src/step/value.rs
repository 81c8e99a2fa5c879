//! A cursor on one value of a record. Nothing is decoded or allocated until it is asked for.

use super::{
    scan::{digits, skip_blank, string_end},
    search::{find, word_end},
    text,
};
use crate::diagnostic::StepId;

/// The text from the first byte of a value to the end of the file.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a>(&'a [u8]);

impl<'a> Value<'a> {
    pub const UNSET: Self = Self(b"$");

    #[inline]
    pub(super) fn at(text: &'a [u8], offset: usize) -> Self {
        Self(text.get(offset..).unwrap_or_default())
    }

    pub(super) fn rest(self) -> &'a [u8] {
        self.0
    }

    /// The value as it is written.
    pub(super) fn token(self) -> &'a [u8] {
        self.0[..value_end(self.0, 0).min(self.0.len())].trim_ascii_end()
    }

    /// True for `$`, `*` and a gap between commas.
    #[inline]
    pub fn is_unset(self) -> bool {
        matches!(self.0, [] | [b'$' | b'*' | b',' | b')', ..])
    }

    #[inline]
    pub fn is_list(self) -> bool {
        self.0.first() == Some(&b'(')
    }

    #[inline]
    pub fn id(self) -> Option<StepId> {
        read_id(self.0, 0).map(|(id, _)| id)
    }

    /// A finite number, inside a type such as `IFCLENGTHMEASURE(1.)` or not.
    #[inline]
    pub fn real(self) -> Option<f64> {
        read_real(self.0, 0)
            .or_else(|| read_real(self.untyped().0, 0))
            .map(|(real, _)| real)
    }

    /// A number that is written with no point and no exponent.
    pub fn integer(self) -> Option<i64> {
        let length = self
            .0
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte))
            .count();
        str::from_utf8(&self.0[..length]).ok()?.parse().ok()
    }

    /// What stands between the dots of an enumeration value.
    pub fn enumeration(self) -> Option<&'a [u8]> {
        let name = self.untyped().0.strip_prefix(b".")?;
        name.first().filter(|first| !first.is_ascii_digit())?;
        Some(&name[..word_end(name, 0)])
    }

    pub fn is(self, enumeration: &str) -> bool {
        self.enumeration()
            .is_some_and(|name| name.eq_ignore_ascii_case(enumeration.as_bytes()))
    }

    pub fn flag(self) -> Option<bool> {
        match self.enumeration()?.first()? {
            b'T' | b't' => Some(true),
            b'F' | b'f' => Some(false),
            _ => None,
        }
    }

    pub fn text(self) -> Option<String> {
        let quoted = self.untyped().0;
        quoted.starts_with(b"'").then_some(())?;
        Some(text::decode(&quoted[1..string_end(quoted, 0).ok()? - 1]))
    }

    /// Whether it is this text in any letter case, written with no escapes. Nothing is decoded.
    pub fn is_text(self, text: &str) -> bool {
        let quoted = self.untyped().0.get(..text.len() + 2);
        matches!(quoted, Some([b'\'', inner @ .., b'\'']) if inner.eq_ignore_ascii_case(text.as_bytes()))
    }

    pub fn binary(self) -> Option<Vec<u8>> {
        let quoted = self.untyped().0.strip_prefix(b"\"")?;
        let hex = &quoted[..memchr::memchr2(b'"', b';', quoted)?];
        let nibbles: Vec<u8> = hex
            .iter()
            .filter_map(|digit| char::from(*digit).to_digit(16))
            .map(|n| n as u8)
            .collect();
        // The leading digit counts unused bits. Some writers leave it out, so align on the end.
        Some(
            nibbles[nibbles.len() % 2..]
                .chunks_exact(2)
                .map(|pair| pair[0] << 4 | pair[1])
                .collect(),
        )
    }

    /// The keyword of a value such as `IFCLABEL('a')`.
    pub fn type_name(self) -> Option<&'a [u8]> {
        self.0
            .first()?
            .is_ascii_alphabetic()
            .then(|| &self.0[..word_end(self.0, 0)])
    }

    pub fn has_type(self, name: &str) -> bool {
        self.type_name()
            .is_some_and(|keyword| keyword.eq_ignore_ascii_case(name.as_bytes()))
    }

    /// The value inside a typed one, or else the value itself.
    pub fn untyped(self) -> Self {
        let list = self
            .type_name()
            .map(|name| Self::at(self.0, skip_blank(self.0, name.len())));
        list.and_then(|list| list.items().next()).unwrap_or(self)
    }

    /// The members of a list. Anything else has none.
    #[inline]
    pub fn items(self) -> impl Iterator<Item = Value<'a>> + Clone {
        let (text, mut at, mut first) = (self.0, 0, true);
        std::iter::from_fn(move || {
            if !std::mem::take(&mut first) {
                at = value_end(text, at);
                text.get(at).filter(|mark| **mark == b',')?;
            } else if !self.is_list() || text.get(skip_blank(text, 1)) == Some(&b')') {
                at = text.len();
                return None;
            }
            at = skip_blank(text, at + 1);
            Some(Self::at(text, at))
        })
    }

    /// Visits a list of references in one pass. `None` if it is anything else.
    #[inline]
    pub fn each_id(self, mut visit: impl FnMut(StepId)) -> Option<()> {
        walk(self.0, 0, |at| {
            read_id(self.0, at).map(|(id, end)| (visit(id), end).1)
        })
        .map(drop)
    }

    /// Visits a list of numbers in one pass. `None` if it is anything else.
    #[inline]
    pub fn each_real(self, mut visit: impl FnMut(f64)) -> Option<()> {
        walk(self.0, 0, |at| {
            read_real(self.0, at).map(|(real, end)| (visit(real), end).1)
        })
        .map(drop)
    }

    /// The first three numbers of a list, padded with zeros.
    #[inline]
    pub fn triple(self) -> Option<[f64; 3]> {
        read_triple(self.0, 0).map(|(triple, _)| triple)
    }

    /// The first three numbers of a list that is the first member of this one.
    #[inline]
    pub fn first_triple(self) -> Option<[f64; 3]> {
        Self::at(self.0, skip_blank(self.0, 1)).triple()
    }

    /// Visits a list of short lists of numbers in one pass. `None` if it is anything else.
    #[inline]
    pub fn each_triple(self, mut visit: impl FnMut([f64; 3])) -> Option<()> {
        walk(self.0, 0, |at| {
            read_triple(self.0, at).map(|(triple, end)| (visit(triple), end).1)
        })
        .map(drop)
    }
}

/// Walks the list that opens at `at`. `member` reads one and returns its end. Returns the list's end.
#[inline]
fn walk(
    text: &[u8],
    mut at: usize,
    mut member: impl FnMut(usize) -> Option<usize>,
) -> Option<usize> {
    text.get(at).filter(|mark| **mark == b'(')?;
    loop {
        at = skip_blank(text, at + 1);
        if *text.get(at)? != b')' {
            at = skip_blank(text, member(at)?);
        }
        match text.get(at)? {
            b',' => {}
            b')' => return Some(at + 1),
            _ => return None,
        }
    }
}

#[inline]
fn read_id(text: &[u8], at: usize) -> Option<(StepId, usize)> {
    text.get(at).filter(|mark| **mark == b'#')?;
    digits(text, at + 1).map(|(id, end)| (StepId(id), end))
}

#[inline]
fn read_real(text: &[u8], at: usize) -> Option<(f64, usize)> {
    let (real, length) = fast_float2::parse_partial::<f64, _>(text.get(at..)?).ok()?;
    let ends_here = matches!(text.get(at + length), Some(b',' | b')' | b'/' | 0..=b' '));
    (real.is_finite() && ends_here).then_some((real, at + length))
}

#[inline]
fn read_triple(text: &[u8], at: usize) -> Option<([f64; 3], usize)> {
    let (mut triple, mut count) = ([0.0; 3], 0);
    let end = walk(text, at, |at| {
        let (real, end) = read_real(text, at)?;
        if let Some(slot) = triple.get_mut(count) {
            *slot = real;
        }
        count += 1;
        Some(end)
    })?;
    Some((triple, end))
}

/// The offset of the mark that ends the value at `at`.
#[inline]
fn value_end(text: &[u8], mut at: usize) -> usize {
    let mut depth = 0usize;
    loop {
        at = find(text, at, |block| block.any_of(b",();'/"));
        match text.get(at) {
            None | Some(b';') => return at,
            Some(b',' | b')') if depth == 0 => return at,
            Some(b'(') => depth += 1,
            Some(b')') => depth -= 1,
            Some(b'\'') => at = string_end(text, at).unwrap_or(text.len()) - 1,
            Some(b'/') => at = skip_blank(text, at).max(at + 1) - 1,
            Some(_) => {}
        }
        at += 1;
    }
}
