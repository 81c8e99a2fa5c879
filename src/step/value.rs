//! A cursor on one value of a record. Nothing is decoded or allocated until it is asked for.

use super::{
    scan::{digits, skip_blank, string_end},
    search::{Block, LANES, find, word_end},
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
        if !quoted.starts_with(b"'") {
            return None;
        }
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
        list.and_then(Self::first_item).unwrap_or(self)
    }

    /// The members of a list. Anything else has none.
    #[inline]
    pub fn items(self) -> impl Iterator<Item = Value<'a>> + Clone {
        // A member's end is looked for only once the next is wanted.
        let mut last: Option<Self> = None;
        let next = move || {
            last = Some(match last {
                None => self.first_item()?,
                Some(last) => last.later_item(1)?,
            });
            last
        };
        std::iter::from_fn(next)
    }

    /// One member of a list.
    #[inline]
    pub fn item(self, index: usize) -> Option<Self> {
        let first = self.first_item()?;
        match index {
            0 => Some(first),
            _ => first.later_item(index),
        }
    }

    #[inline]
    fn first_item(self) -> Option<Self> {
        if !self.is_list() {
            return None;
        }
        let first = Self::at(self.0, skip_blank(self.0, 1));
        (first.0.first() != Some(&b')')).then_some(first)
    }

    /// The member that comes `steps` after this one in its list. That must be at least one.
    fn later_item(self, mut steps: usize) -> Option<Self> {
        let text = self.0;
        let mut at = 0;
        while at < text.len() {
            // Up to a list, a string or a comment, every comma ends a member.
            let block = Block::at(text, at);
            let marks = block.any_of(b"();'/");
            let before_marks = marks.wrapping_sub(1) & !marks;
            let mut commas = block.any_of(b",") & before_marks;
            while commas != 0 {
                steps -= 1;
                if steps == 0 {
                    let comma = at + commas.trailing_zeros() as usize;
                    return Some(Self::at(text, skip_blank(text, comma + 1)));
                }
                commas &= commas - 1;
            }
            if marks == 0 {
                at += LANES;
                continue;
            }
            at = value_end(text, at + marks.trailing_zeros() as usize);
            if text.get(at) != Some(&b',') {
                break;
            }
        }
        None
    }

    /// Visits a list of references in one pass. `None` if it is anything else.
    #[inline]
    pub fn each_id(self, visit: impl FnMut(StepId)) -> Option<()> {
        self.visit_each(read_id, visit)
    }

    /// Visits a list of numbers in one pass. `None` if it is anything else.
    #[inline]
    pub fn each_real(self, visit: impl FnMut(f64)) -> Option<()> {
        self.visit_each(read_real, visit)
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
    pub fn each_triple(self, visit: impl FnMut([f64; 3])) -> Option<()> {
        self.visit_each(read_triple, visit)
    }

    /// `read` gives the member at an offset, and where it ends.
    #[inline(always)]
    fn visit_each<T>(
        self,
        read: impl Fn(&[u8], usize) -> Option<(T, usize)>,
        mut visit: impl FnMut(T),
    ) -> Option<()> {
        let read_and_visit = |at| {
            let (member, end) = read(self.0, at)?;
            visit(member);
            Some(end)
        };
        walk(self.0, 0, read_and_visit).map(drop)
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
    let mut triple = [0.0; 3];
    let mut count = 0;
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
