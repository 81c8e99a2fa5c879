//! The outlines that a thread has made last, since a frame of thousands of beams has only a few sections.

use std::{cell::RefCell, collections::VecDeque};

use super::{Outline, Profile, ProfileShape};
use crate::geometry::{Mesher, Tolerance, error::Result};

const REMEMBERED: usize = 8;

/// A finer outline is not held on to.
const MOST_SPENT: usize = 1024;

/// An outline, with all that went into it and all that making it did to the mesher.
struct Known {
    profile: Profile,
    tolerance: Tolerance,
    outline: Outline,
    spent: usize,
    is_curved: bool,
}

thread_local! {
    static RECENT: RefCell<VecDeque<Known>> = const { RefCell::new(VecDeque::new()) };
}

/// The outline of a profile, which `make` works out unless it is known. The mesher cannot tell which.
pub(super) fn get_or_make(
    profile: &Profile,
    mesher: &mut Mesher,
    make: impl FnOnce(&mut Mesher) -> Result<Outline>,
) -> Result<Outline> {
    if !is_worth_remembering(&profile.shape) {
        return make(mesher);
    }
    if let Some(outline) = recall(profile, mesher) {
        return outline;
    }

    let was_curved = std::mem::take(&mut mesher.curved);
    let earlier_notes = std::mem::take(&mut mesher.notes);
    let spent_before = mesher.spent();
    let outline = make(mesher);
    let spent = mesher.spent() - spent_before;
    if let Ok(outline) = &outline
        && mesher.notes.is_empty()
        && spent <= MOST_SPENT
    {
        RECENT.with_borrow_mut(|recent| {
            recent.truncate(REMEMBERED - 1);
            recent.push_front(Known {
                profile: profile.clone(),
                tolerance: mesher.tolerance,
                outline: outline.clone(),
                spent,
                is_curved: mesher.curved,
            });
        });
    }
    mesher.curved |= was_curved;
    mesher.notes.splice(..0, earlier_notes);
    outline
}

fn recall(profile: &Profile, mesher: &mut Mesher) -> Option<Result<Outline>> {
    // Equal transforms may differ in the signs of their zeros, and the result must not depend on which came first.
    let bits = |profile: &Profile| profile.transform.to_cols_array().map(f64::to_bits);
    RECENT.with_borrow(|recent| {
        let known = recent.iter().find(|known| {
            known.profile == *profile
                && known.tolerance == mesher.tolerance
                && bits(&known.profile) == bits(profile)
        })?;
        mesher.curved |= known.is_curved;
        Some(mesher.spend(known.spent).map(|()| known.outline.clone()))
    })
}

/// A plain rectangle is made as fast as it is found, and curves are slow to compare.
fn is_worth_remembering(shape: &ProfileShape) -> bool {
    !matches!(
        shape,
        ProfileShape::Rectangle { radius: 0.0, .. }
            | ProfileShape::Area { .. }
            | ProfileShape::Open(_)
            | ProfileShape::CenterLine { .. }
            | ProfileShape::Composite(_)
    )
}
