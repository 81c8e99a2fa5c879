//! Lets messages go away by themselves.

use std::time::Duration;

use bevy_egui::egui::{self, Id};

/// In seconds.
const LIFETIME: f64 = 10.0;

/// Whether a text has been shown in some place for long enough. Ask in each frame that shows it.
pub(crate) fn has_expired(context: &egui::Context, place: &str, text: &str) -> bool {
    let (now, frame) = (
        context.input(|input| input.time),
        context.cumulative_frame_nr(),
    );
    let (id, own) = (Id::new(("ifc message", place)), Id::new(text));
    let since = context.data_mut(|data| {
        let known = data.get_temp::<(Id, f64, u64)>(id);
        let known = known.filter(|(text, _, shown)| *text == own && shown + 1 >= frame);
        let since = known.map_or(now, |(_, since, _)| since);
        data.insert_temp(id, (own, since, frame));
        since
    });
    let left = since + LIFETIME - now;
    context.request_repaint_after(Duration::from_secs_f64(left.max(0.0)));
    left <= 0.0
}
