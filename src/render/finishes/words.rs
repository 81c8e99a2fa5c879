//! Finds words in the names of materials and styles.
//!
//! A name and a word are both reduced to plain lower-case words with one space on each side. Finding is then a search
//! for a substring, and a `*` only leaves out one of those spaces.

/// A name, ready to be searched.
pub(super) struct Words(String);

impl Words {
    /// `J_WoodStacked-2` has the words `j`, `wood`, `stacked` and `2`.
    pub fn of(name: &str) -> Self {
        let mut words = String::from(" ");
        let mut previous = ' ';
        for letter in name.chars() {
            let begins_word = !letter.is_alphanumeric()
                || (letter.is_uppercase() && previous.is_lowercase())
                || letter.is_numeric() != previous.is_numeric();
            if begins_word && !words.ends_with(' ') {
                words.push(' ');
            }
            if letter.is_alphanumeric() {
                letter
                    .to_lowercase()
                    .for_each(|letter| push_plain(&mut words, letter));
            }
            previous = letter;
        }
        if !words.ends_with(' ') {
            words.push(' ');
        }
        Self(words)
    }
}

fn push_plain(text: &mut String, letter: char) {
    match letter {
        'à'..='å' => text.push('a'),
        'ç' => text.push('c'),
        'è'..='ë' => text.push('e'),
        'ì'..='ï' => text.push('i'),
        'ñ' => text.push('n'),
        'ò'..='ö' | 'ø' => text.push('o'),
        'ù'..='ü' => text.push('u'),
        'ß' => text.push_str("ss"),
        _ => text.push(letter),
    }
}

/// A word or a phrase to look for.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Word(String);

impl Word {
    /// `None` if it has no letter or digit.
    pub fn new(pattern: &str) -> Option<Self> {
        /// Scripts from here on put no spaces between words.
        const FIRST_UNSPACED: char = '\u{2E80}';
        let Words(spaced) = Words::of(pattern);
        let mut word = spaced.as_str();
        let is_unspaced = word.chars().any(|letter| letter >= FIRST_UNSPACED);
        if is_unspaced || pattern.starts_with('*') {
            word = word.trim_start();
        }
        if is_unspaced || pattern.ends_with('*') {
            word = word.trim_end();
        }
        (!word.trim().is_empty()).then(|| Self(word.into()))
    }

    pub fn is_in(&self, name: &Words) -> bool {
        name.0.contains(&self.0)
    }
}
