//! GlobalIds: 128 bits in 22 characters.
//!
//! New ones are hashes of what they name and of a random number that stays with the scene. So they
//! are unique, and yet the same in each save.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use bevy::asset::uuid::{Builder, Uuid};

const ALPHABET: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
const LENGTH: usize = 22;

#[derive(Clone)]
pub(super) struct GlobalIds(Uuid);

impl Default for GlobalIds {
    fn default() -> Self {
        Self(Uuid::new_v4())
    }
}

impl GlobalIds {
    pub fn of(&self, subject: impl Hash) -> String {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let [high, low] = [0, 1].map(|half| hasher.hash_one((self.0, half, &subject)));
        let random = Uuid::from_u64_pair(high, low).into_bytes();
        let bits = Builder::from_random_bytes(random).as_uuid().as_u128();
        let digit = |place: usize| char::from(ALPHABET[(bits >> (6 * place)) as usize % 64]);
        (0..LENGTH).rev().map(digit).collect()
    }
}

pub(super) fn is_valid(global_id: &str) -> bool {
    global_id.len() == LENGTH
        && global_id.starts_with(['0', '1', '2', '3'])
        && global_id.bytes().all(|digit| ALPHABET.contains(&digit))
}
