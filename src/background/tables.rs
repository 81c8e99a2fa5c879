//! Sees it coming when one of Bevy's large tables must grow.
//!
//! Growing copies every row, which takes milliseconds. At the start of a frame that counts towards the budget,
//! and at the end it comes on top. Room cannot be reserved ahead: in Bevy 0.19.1, a `spawn_batch` that yields less than
//! its size hint can leave one entity id to be handed out twice.

use bevy::{ecs::storage::Table, prelude::*};

/// A smaller table grows in no time.
const LARGE: usize = 4096;

/// For each table, the capacity that it had when it was last seen nearly full.
#[derive(Default)]
pub(crate) struct TableWatch(Vec<usize>);

impl TableWatch {
    /// Whether a large table has fewer than `rows` left. It says so once for each size of the table.
    pub fn sees_growth_within(&mut self, world: &World, rows: usize) -> bool {
        let tables = &world.storages().tables;
        self.0.resize(tables.len(), 0);
        let is_tight = |table: &Table| {
            table.capacity() >= LARGE && table.capacity() < table.entity_count() as usize + rows
        };
        let mut tight = tables
            .iter()
            .zip(&mut self.0)
            .filter(|(table, _)| is_tight(table));
        tight.any(|(table, seen)| std::mem::replace(seen, table.capacity()) != table.capacity())
    }
}
