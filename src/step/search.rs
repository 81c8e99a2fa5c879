//! Searches text sixteen bytes at a time.
//!
//! What is sought is nearly always within a few dozen bytes. Over so short a way, a loop over single bytes loses most of
//! its time to the branch that ends it, and `memchr` to being called.

use wide::u8x16;

pub(super) const LANES: usize = 16;

/// Sixteen bytes of text. Each test of it gives a bit for each byte, the lowest for the first.
#[derive(Clone, Copy)]
pub(super) struct Block(u8x16);

impl Block {
    /// The bytes from `at` on, and zeros where the text has ended.
    #[inline(always)]
    pub fn at(text: &[u8], at: usize) -> Self {
        let rest = text.get(at..).unwrap_or_default();
        match rest.first_chunk() {
            Some(bytes) => Self(u8x16::new(*bytes)),
            None => Self::padded(rest),
        }
    }

    #[cold]
    fn padded(rest: &[u8]) -> Self {
        let mut bytes = [0; LANES];
        bytes[..rest.len()].copy_from_slice(rest);
        Self(u8x16::new(bytes))
    }

    #[inline(always)]
    pub fn any_of<const COUNT: usize>(self, bytes: &[u8; COUNT]) -> u16 {
        let mut found = u8x16::ZERO;
        for byte in bytes {
            found |= self.0.cmp_eq(u8x16::splat(*byte));
        }
        found.move_mask() as u16
    }

    /// Letters, digits and underscores.
    #[inline(always)]
    pub fn word_bytes(self) -> u16 {
        let is_within = |bytes: u8x16, [first, last]: [u8; 2]| {
            let steps = bytes - u8x16::splat(first);
            steps.min(u8x16::splat(last - first)).cmp_eq(steps)
        };
        let lower_case = self.0 | u8x16::splat(0x20);
        let found = is_within(lower_case, *b"az") | is_within(self.0, *b"09");
        found.move_mask() as u16 | self.any_of(b"_")
    }
}

/// Four blocks in a row, whose tests give one word.
pub(super) const WINDOW: usize = 4 * LANES;

/// A bit for each byte of up to four blocks from `at` on, which says whether it passes `test`.
#[inline(always)]
pub(super) fn test_blocks<const BLOCKS: usize>(
    text: &[u8],
    at: usize,
    test: impl Fn(Block) -> u16,
) -> u64 {
    let Some(bytes) = text.get(at..at + BLOCKS * LANES) else {
        return test_last_blocks(text, at, BLOCKS, &test);
    };
    let mut found = 0;
    for (index, bytes) in bytes.as_chunks().0.iter().enumerate() {
        found |= u64::from(test(Block(u8x16::new(*bytes)))) << (index * LANES);
    }
    found
}

#[cold]
#[inline(never)]
fn test_last_blocks(text: &[u8], at: usize, count: usize, test: &impl Fn(Block) -> u16) -> u64 {
    let of_block = |offset: usize| u64::from(test(Block::at(text, at + offset))) << offset;
    (0..count).map(|index| of_block(index * LANES)).sum()
}

/// The offset of the first byte from `at` on that passes `test`, or else the length of the text.
#[inline(always)]
pub(super) fn find(text: &[u8], at: usize, test: impl Fn(Block) -> u16) -> usize {
    find_far::<1>(text, at, test)
}

/// As [`find`], several blocks at a time. That spares a branch where the way is often longer than one.
#[inline(always)]
pub(super) fn find_far<const BLOCKS: usize>(
    text: &[u8],
    mut at: usize,
    test: impl Fn(Block) -> u16,
) -> usize {
    while at < text.len() {
        let found = test_blocks::<BLOCKS>(text, at, &test);
        if found != 0 {
            return text.len().min(at + found.trailing_zeros() as usize);
        }
        at += BLOCKS * LANES;
    }
    text.len()
}

/// Where the letters, digits and underscores from `at` on end.
#[inline]
pub(super) fn word_end(text: &[u8], at: usize) -> usize {
    find_far::<2>(text, at, |block| !block.word_bytes())
}
