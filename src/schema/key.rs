//! Class names as a few words, since the name of every record of a file is looked up.

const WORD: usize = size_of::<u64>();

/// A key holds all of a name that is no longer than this.
const LONGEST_WHOLE: usize = 4 * WORD;

/// The length of a name, and its first three words and its last in lower case. They may overlap.
///
/// Having as many words for any name, keys compare with no branch on their length.
#[derive(Clone, Copy)]
pub(super) struct NameKey {
    words: [u64; 4],
    length: usize,
}

impl NameKey {
    #[inline(always)]
    pub fn of(name: &[u8]) -> Self {
        let length = name.len();
        let Some(last) = length.checked_sub(WORD) else {
            let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
            let words = [lower_case(name.iter().fold(0, append)), 0, 0, 0];
            return Self { words, length };
        };
        let word_at = |at: usize| {
            let bytes = name[at.min(last)..].first_chunk();
            lower_case(bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes)))
        };
        let words = [word_at(0), word_at(WORD), word_at(2 * WORD), word_at(last)];
        Self { words, length }
    }

    #[inline(always)]
    pub fn hash(self) -> usize {
        let [first, second, _, last] = self.words;
        let mixed = first.rotate_left(29) ^ second.rotate_left(11) ^ last ^ self.length as u64;
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize
    }

    /// Whether this is the key of `name`, whose key is `key`. A long name is also compared with `own_name`.
    #[inline(always)]
    pub fn stands_for<'a>(&self, key: Self, name: &[u8], own_name: impl Fn() -> &'a str) -> bool {
        let pairs = self.words.iter().zip(&key.words);
        let differences = pairs.fold(0, |differences, (own, other)| differences | (own ^ other));
        differences == 0
            && self.length == key.length
            && (key.length <= LONGEST_WHOLE || own_name().as_bytes().eq_ignore_ascii_case(name))
    }
}

/// Letters have the bit `0x40`, and small ones `0x20` as well.
#[inline(always)]
fn lower_case(word: u64) -> u64 {
    word | ((word & 0x4040_4040_4040_4040) >> 1)
}
