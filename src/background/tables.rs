//! Sees it coming when one of Bevy's large tables must grow.
//!
//! Growing copies every row, which takes milliseconds. At the start of a frame that counts towards
//! the budget, and at the end it comes on top. Room cannot be reserved ahead: in Bevy 0.19.1, a
//! `spawn_batch` that yields less than its size hint can leave one entity id to be handed out twice.

use bevy::prelude::*;

/// A table with fewer rows grows in no time.
const LARGE_TABLE: usize = 4096;

#[derive(Default)]
pub(crate) struct TableWatch {
    /// For each table, its capacity when it was last reported.
    reported: Vec<usize>,
}

impl TableWatch {
    /// Whether a large table has fewer than `rows` left. Each size of each table is reported once,
    /// so that the next frame goes on to grow it.
    pub fn report_nearly_full(&mut self, world: &World, rows: usize) -> bool {
        let tables = &world.storages().tables;
        self.reported.resize(tables.len(), 0);
        for (table, reported) in tables.iter().zip(&mut self.reported) {
            let capacity = table.capacity();
            let is_nearly_full = capacity < table.entity_count() as usize + rows;
            if capacity >= LARGE_TABLE && is_nearly_full && *reported != capacity {
                *reported = capacity;
                return true;
            }
        }
        false
    }
}
