//! What the names of doors and rooms say about the way in. Nothing else in a file tells.

/// Parts of the names of main doors. One that ends in a space must end a word.
const ENTRANCES: &[&str] = &[
    "entr", "front", "main ", "eingang", "haust", "voordeur", "ingress", "princip", "玄関",
];

/// Parts of the names of the rooms behind them.
const HALLS: &[&str] = &[
    "foyer", "lobby", "hall", "entr", "vestib", "recep", "eingang", "flur", "diele", "windfang",
    "hal ", "ingress", "atri", "玄関",
];

/// Parts of the names of doors and passages that are kept for emergencies.
const ESCAPES: &[&str] = &[
    "exit ",
    "emergen",
    "escape",
    "flucht",
    "notausgang",
    "nooduitgang",
    "vlucht",
    "secours",
    "非常",
];

/// 1 if a door is named as an entrance, -1 if as a way of escape, and else 0.
pub(super) fn door_hint(name: &str) -> f32 {
    hint(name, ENTRANCES)
}

/// 1 if a room is named as a hall, -1 if as a way of escape, and else 0.
pub(super) fn room_hint(name: &str) -> f32 {
    hint(name, HALLS)
}

fn hint(name: &str, welcoming: &[&str]) -> f32 {
    let lower_case = name.to_lowercase();
    let words = lower_case.replace(|letter: char| !letter.is_alphabetic(), " ") + " ";
    let has_any = |parts: &[&str]| parts.iter().any(|part| words.contains(part));
    if has_any(ESCAPES) {
        -1.0
    } else if has_any(welcoming) {
        1.0
    } else {
        0.0
    }
}
