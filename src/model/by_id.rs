//! What was read from a list of records, to be found by their ids.

use std::ops::Index;

use foldhash::HashMap;

use super::Record;
use crate::diagnostic::StepId;

/// The values stay in the list in which the workers left them. A map that held them would be too large for the cache.
pub(super) struct ById<T> {
    places: HashMap<StepId, u32>,
    pub values: Vec<T>,
}

impl<T> ById<T> {
    /// `values` has one for each of the records.
    pub fn new(records: &[Record], values: Vec<T>) -> Self {
        let ids = records.iter().map(|record| record.id);
        Self {
            places: ids.zip(0..).collect(),
            values,
        }
    }

    pub fn place_of(&self, id: StepId) -> Option<usize> {
        self.places.get(&id).map(|place| *place as usize)
    }

    pub fn get(&self, id: StepId) -> Option<&T> {
        self.place_of(id).map(|place| &self.values[place])
    }
}

impl<T> Index<StepId> for ById<T> {
    type Output = T;

    fn index(&self, id: StepId) -> &T {
        &self.values[self.places[&id] as usize]
    }
}
