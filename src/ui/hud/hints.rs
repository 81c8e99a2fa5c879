//! Hints that name the keys that are bound, and leave out what has none.

use crate::camera::{CameraMode, IfcKeyAction, IfcKeys};

/// A text, followed by the key of an action if that has one.
pub(crate) fn with_key(text: &str, keys: &IfcKeys, action: IfcKeyAction) -> String {
    match keys.label(action) {
        Some(key) => format!("{text} ({key})"),
        None => text.into(),
    }
}

/// What decides which keys are worth naming.
pub(super) struct Situation {
    pub mode: CameraMode,
    pub can_walk: bool,
    pub has_doors: bool,
    pub makes_tours: bool,
    pub is_grabbed: bool,
    pub is_touring: bool,
    pub is_touched: bool,
}

/// The line below the modes.
pub(super) fn hint(keys: &IfcKeys, situation: &Situation) -> String {
    use IfcKeyAction::*;
    let mut hint = Hint {
        keys,
        items: Vec::new(),
    };
    if situation.is_touched {
        if situation.mode == CameraMode::Orbit {
            hint.say("Drag", "turn");
            hint.say("Two fingers", "pan");
            hint.say("Pinch", "zoom");
        } else if !situation.is_touring {
            hint.say("Left thumb", "move");
            hint.say("Right thumb", "look");
        }
        return hint.items.join(" · ");
    }
    if situation.is_touring {
        hint.key(&[Cancel], "stop the tour");
    } else if situation.mode == CameraMode::Orbit {
        hint.say("Drag", "turn");
        hint.say("Right drag", "pan");
        hint.say("Wheel", "zoom");
        if situation.can_walk {
            hint.key(&[GoThere], "walk to the cursor");
        }
    } else if situation.mode == CameraMode::Walk && situation.can_walk {
        hint.key(&[Forward, Left, Back, Right], "walk");
        hint.key(&[Run], "run");
        hint.key(&[Up], "jump");
        hint.key(&[Down], "crouch");
        if situation.has_doors {
            hint.key(&[UseDoor], "door");
        }
        hint.looking(situation, Walk);
    } else {
        hint.key(&[Forward, Left, Back, Right], "fly");
        hint.key(&[Up, Down], "up, down");
        hint.key(&[Run], "fast");
        hint.looking(situation, Fly);
    }
    if situation.makes_tours && !situation.is_touring {
        hint.key(&[Tour], "tour");
    }
    hint.items.join(" · ")
}

struct Hint<'a> {
    keys: &'a IfcKeys,
    items: Vec<String>,
}

impl Hint<'_> {
    /// A line breaks only between items.
    fn say(&mut self, input: &str, effect: &str) {
        self.items
            .push(format!("{input}: {effect}").replace(' ', "\u{a0}"));
    }

    fn key(&mut self, actions: &[IfcKeyAction], effect: &str) {
        let labels: Vec<String> = actions
            .iter()
            .filter_map(|action| self.keys.label(*action))
            .collect();
        let are_letters = labels.iter().all(|label| label.len() == 1);
        if !labels.is_empty() {
            self.say(&labels.join(if are_letters { "" } else { ", " }), effect);
        }
    }

    fn looking(&mut self, situation: &Situation, mode: IfcKeyAction) {
        if situation.is_grabbed {
            if situation.can_walk {
                self.key(&[IfcKeyAction::GoThere], "go there");
            }
            self.key(&[IfcKeyAction::Cancel], "free the cursor");
        } else {
            self.say("Drag", "look");
            if !self.keys.get(IfcKeyAction::Cancel).is_empty() {
                self.key(&[mode], "mouse look");
            }
        }
    }
}
