//! Drawing in software takes all cores, so loading gets turns of its own between the frames.

use std::{thread::sleep, time::Duration};

use bevy::prelude::*;
use bevy_ifc::{IfcBudget, prelude::*};

/// Between frames, the workers have the cores for this long to read a file.
const READING_TURN: Duration = Duration::from_millis(250);

/// Building starts with short turns. Its pipelines need several frames to compile, and with few parts the first
/// picture after that is drawn soon.
const SHORT_TURN: Duration = Duration::from_millis(20);
const SHORT_TURNS: u32 = 6;

/// Then the turns grow by this factor, since each frame takes longer than the last.
const GROWTH: u32 = 3;
const LONGEST_TURN: Duration = Duration::from_secs(2);

pub fn give_loading_turns(
    scenes: Query<&IfcSceneStatus>,
    mut budget: ResMut<IfcBudget>,
    mut turns_taken: Local<u32>,
) {
    budget.wait = true;
    let is_building = |status: &IfcSceneStatus| matches!(status, IfcSceneStatus::Building(_));
    if scenes.iter().any(is_building) {
        *turns_taken += 1;
        if *turns_taken > SHORT_TURNS {
            budget.time = LONGEST_TURN.min(budget.time * GROWTH);
        }
        return;
    }
    *turns_taken = 0;
    if scenes
        .iter()
        .any(|status| *status == IfcSceneStatus::Loading)
    {
        // A long budget would wait too, but spend what is left of it on building.
        sleep(READING_TURN);
        budget.time = SHORT_TURN;
    } else {
        budget.time = LONGEST_TURN;
    }
}
