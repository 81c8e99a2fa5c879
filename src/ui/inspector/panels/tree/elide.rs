//! Shortens a name so that what tells it from its neighbours stays in sight.

/// How much of the room the part that differs may take from the start of the name.
const TAIL_SHARE: f32 = 0.65;
/// How many characters of that part must show, and how far back its word may begin.
const TELLING: usize = 8;

/// Leaves out the middle of a name, if cutting its end would make it read like a neighbour.
/// The result may still be too long, but then its end can be cut.
pub fn keep_distinct(
    name: &str,
    neighbours: &[&str],
    room: f32,
    width_of: impl Fn(char) -> f32,
) -> String {
    let characters: Vec<char> = name.chars().collect();
    let width = |part: &[char]| part.iter().copied().map(&width_of).sum::<f32>();
    let shared_with = |other: &str| {
        name.chars()
            .zip(other.chars())
            .take_while(|(a, b)| a == b)
            .count()
    };
    let others = neighbours.iter().filter(|other| **other != name);
    let shared = others.map(|other| shared_with(other)).max().unwrap_or(0);
    let telling_end = characters.len().min(shared + TELLING);
    let room = room - width_of('…');
    if width(&characters[..telling_end]) <= room {
        return name.into();
    }
    let word_start = (shared.saturating_sub(TELLING)..shared)
        .rfind(|index| !characters[*index].is_alphanumeric());
    let (start, tail) = characters.split_at(word_start.map_or(shared, |separator| separator + 1));
    let mut head_room = room - width(tail).min(TAIL_SHARE * room);
    let head: Vec<char> = start
        .iter()
        .copied()
        .take_while(|character| {
            head_room -= width_of(*character);
            head_room > 1.0
        })
        .collect();
    if head.len() == start.len() {
        return name.into();
    }
    head.iter().chain(&['…']).chain(tail).collect()
}
