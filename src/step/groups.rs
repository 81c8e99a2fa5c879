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
        // The code of unknown classes is the highest, and comes first here.
        let slot_of = |record: &Found| usize::from(record.entry.class().wrapping_add(1));

        let slot_count = small().map(slot_of).max().map_or(0, |last| last + 1);
        let mut counts = vec![0u32; slot_count];
        for record in small() {
            counts[slot_of(record)] += 1;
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
            let place = &mut next_free[slot_of(record)];
            ids[*place as usize] = record.id as u32;
            *place += 1;
        }

        let mut large = Vec::new();
        if ids.len() < records.len() {
            large.extend(records.iter().filter(|record| !is_small(record)));
        }
        Self { ids, ends, large }
    }

    /// Adds the ids of the classes whose code passes `wanted`.
    pub fn gather(&self, mut wanted: impl FnMut(u16) -> bool, ids: &mut Vec<StepId>) {
        let mut start = 0;
        for &(class, end) in &self.ends {
            if wanted(class) {
                let group = &self.ids[start..end as usize];
                ids.extend(group.iter().map(|id| StepId(u64::from(*id))));
            }
            start = end as usize;
        }
        let large = self
            .large
            .iter()
            .filter(|record| wanted(record.entry.class()));
        ids.extend(large.map(|record| StepId(record.id)));
    }
}
