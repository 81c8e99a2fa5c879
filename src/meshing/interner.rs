//! Makes equal things one asset, without keeping any alive.

use std::{
    hash::Hash,
    sync::{Arc, Weak},
};

use bevy::{asset::StrongHandle, prelude::*};
use foldhash::HashMap;

pub(crate) struct Interner<K> {
    handles: HashMap<K, Weak<StrongHandle>>,
}

impl<K> Default for Interner<K> {
    fn default() -> Self {
        Self { handles: default() }
    }
}

impl<K: Hash + Eq> Interner<K> {
    /// The living asset for `key`, or else the one that `add` adds.
    pub fn get_or_add<A: Asset>(&mut self, key: K, add: impl FnOnce() -> Handle<A>) -> Handle<A> {
        if let Some(strong) = self.handles.get(&key).and_then(Weak::upgrade) {
            return Handle::Strong(strong);
        }
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|_, handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len());
        }
        let handle = add();
        if let Handle::Strong(strong) = &handle {
            self.handles.insert(key, Arc::downgrade(strong));
        }
        handle
    }
}
