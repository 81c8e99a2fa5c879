//! Makes equal things one, without keeping any alive.

use std::{
    hash::Hash,
    sync::{Arc, Weak},
};

use bevy::{asset::StrongHandle, prelude::*};
use foldhash::HashMap;

/// A map whose values last only for as long as something else holds them.
pub(crate) struct WeakMap<K, V>(HashMap<K, Weak<V>>);

impl<K, V> Default for WeakMap<K, V> {
    fn default() -> Self {
        Self(default())
    }
}

impl<K: Hash + Eq, V> WeakMap<K, V> {
    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        self.0.get(key)?.upgrade()
    }

    pub fn insert(&mut self, key: K, value: &Arc<V>) {
        // Dead entries are swept out when the map would otherwise grow.
        if self.0.len() == self.0.capacity() {
            self.0.retain(|_, value| value.strong_count() > 0);
            self.0.reserve(self.0.len());
        }
        self.0.insert(key, Arc::downgrade(value));
    }

    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> Arc<V>) -> Arc<V> {
        self.get(&key).unwrap_or_else(|| {
            let value = make();
            self.insert(key, &value);
            value
        })
    }
}

/// A [`WeakMap`] of assets.
pub(crate) struct Interner<K>(WeakMap<K, StrongHandle>);

impl<K> Default for Interner<K> {
    fn default() -> Self {
        Self(default())
    }
}

impl<K: Hash + Eq> Interner<K> {
    /// The living asset for `key`, or else the one that `add` adds.
    pub fn get_or_add<A: Asset>(&mut self, key: K, add: impl FnOnce() -> Handle<A>) -> Handle<A> {
        if let Some(strong) = self.0.get(&key) {
            return Handle::Strong(strong);
        }
        let handle = add();
        if let Handle::Strong(strong) = &handle {
            self.0.insert(key, strong);
        }
        handle
    }
}
