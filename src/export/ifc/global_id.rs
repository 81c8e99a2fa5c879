//! GlobalIds: 128 bits in 22 characters.
//!
//! New ones are hashes of what they name and of a random number that stays with the scene. So they
//! are unique, and yet the same in each save.

use std::hash::{BuildHasher, Hash, RandomState};

const ALPHABET: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
const LENGTH: usize = 22;

/// The bits that make a UUID one of version 4, and their places.
const VERSION_BITS: u128 = 0x4 << 76 | 0x2 << 62;
const VERSION_MASK: u128 = 0xF << 76 | 0x3 << 62;

#[derive(Clone)]
pub(super) struct GlobalIds {
    hasher: RandomState,
    salt: [u64; 2],
}

impl Default for GlobalIds {
    fn default() -> Self {
        // On the web, the standard library's hasher is the same in every run.
        #[cfg(target_arch = "wasm32")]
        let salt = [(); 2].map(|()| js_sys::Math::random().to_bits());
        #[cfg(not(target_arch = "wasm32"))]
        let salt = [0; 2];

        Self {
            hasher: RandomState::new(),
            salt,
        }
    }
}

impl GlobalIds {
    pub fn of(&self, subject: impl Hash) -> String {
        let hash = |half: u8| self.hasher.hash_one((self.salt, half, &subject));
        let [high, low] = [0, 1].map(|half| u128::from(hash(half)));
        let bits = (high << 64 | low) & !VERSION_MASK | VERSION_BITS;
        let digit = |place: usize| char::from(ALPHABET[(bits >> (6 * place)) as usize % 64]);
        (0..LENGTH).rev().map(digit).collect()
    }
}

pub(super) fn is_valid(global_id: &str) -> bool {
    global_id.len() == LENGTH
        && global_id.starts_with(['0', '1', '2', '3'])
        && global_id.bytes().all(|digit| ALPHABET.contains(&digit))
}
