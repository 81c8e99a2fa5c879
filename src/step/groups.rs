//! The ids of one stretch of a file, by their class.

use super::scan::Found;
use crate::diagnostic::StepId;

pub(super) struct ClassGroups {
    /// Class by class.
    ids: Vec<u32>,
    /// Each class with the end of its group.
    ends: Vec<(u16, u32)>,
    /// Hardly any file has ids that need more than 32 bits.
    large: Vec<Found>,
}

impl ClassGroups {
    pub fn new(records: &[Found]) -> Self {
        let is_small = |record: &&Found| u32::try_from(record.id).is_ok();
        let small = || records.iter().filter(is_small);

        let mut counts: Vec<u32> = Vec::new();
        for record in small() {
            let slot = slot_of(record.entry.class());
            if slot >= counts.len() {
                counts.resize(slot + 1, 0);
            }
            counts[slot] += 1;
        }
        let mut ends = Vec::new();
        let mut total = 0;
        let mut next_free = counts;
        for (slot, count) in next_free.iter_mut().enumerate() {
            if *count > 0 {
                total += std::mem::replace(count, total);
                ends.push(((slot as u16).wrapping_sub(1), total));
            }
        }
        let mut ids = vec![0; total as usize];
        for record in small() {
            let place = &mut next_free[slot_of(record.entry.class())];
            ids[*place as usize] = record.id as u32;
            *place += 1;
        }

        let mut large = Vec::new();
        if ids.len() < records.len() {
            large.extend(records.iter().filter(|record| !is_small(record)));
        }
        Self { ids, ends, large }
    }

    /// The codes of the classes that it has, some of them more than once.
    pub fn classes(&self) -> impl Iterator<Item = u16> {
        let of_large = self.large.iter().map(|record| record.entry.class());
        self.ends.iter().map(|(class, _)| *class).chain(of_large)
    }

    /// Adds the ids of some classes, whose codes are in rising order.
    pub fn gather(&self, classes: &[u16], ids: &mut Vec<StepId>) {
        for class in classes {
            let group = self.group_of(*class);
            ids.extend(group.iter().map(|id| StepId(u64::from(*id))));
        }
        let is_wanted = |record: &&Found| classes.binary_search(&record.entry.class()).is_ok();
        let large = self.large.iter().filter(is_wanted);
        ids.extend(large.map(|record| StepId(record.id)));
    }

    fn group_of(&self, class: u16) -> &[u32] {
        let slot = |(own, _): &(u16, u32)| slot_of(*own);
        let Ok(place) = self.ends.binary_search_by_key(&slot_of(class), slot) else {
            return &[];
        };
        let start = self.ends[..place].last().map_or(0, |(_, end)| *end);
        let (_, end) = self.ends[place];
        &self.ids[start as usize..end as usize]
    }
}

/// The code of unknown classes is the highest, and comes first here.
fn slot_of(class: u16) -> usize {
    usize::from(class.wrapping_add(1))
}
