//! The plan of a storey as a texture, which a worker draws.

use std::sync::{Arc, Weak};

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, ColorImage, TextureHandle, TextureOptions};

use crate::{
    background::{IfcBudget, Task, TaskState},
    walk::map::{PlanCell, WalkMap},
};

/// Every graphics adapter takes a texture of this size.
const LARGEST: u32 = 2048;

/// A plan serves for floors within this many metres of its own.
const SAME_LEVEL: f32 = 0.3;

#[derive(Default)]
pub(super) struct PlanImage {
    /// The map and the level that were last asked for.
    wanted: Option<(Weak<WalkMap>, f32)>,
    task: Option<Task<(ColorImage, Rect)>>,
    /// With the rectangle of the world's X and Z that it covers.
    shown: Option<(TextureHandle, Rect)>,
}

impl PlanImage {
    /// The newest plan, which may still be that of another level.
    pub fn get(
        &mut self,
        context: &egui::Context,
        map: &Arc<WalkMap>,
        level: f32,
        budget: &IfcBudget,
    ) -> Option<&(TextureHandle, Rect)> {
        let is_wanted = |(known, known_level): &(Weak<WalkMap>, f32)| {
            known.as_ptr() == Arc::as_ptr(map) && (known_level - level).abs() < SAME_LEVEL
        };
        if !self.wanted.as_ref().is_some_and(is_wanted) {
            self.wanted = Some((Arc::downgrade(map), level));
            let map = map.clone();
            self.task = Some(Task::spawn(move || paint(&map, level)));
        }
        match self.task.as_ref().map(|task| task.poll(budget)) {
            Some(TaskState::Running) => context.request_repaint(),
            Some(TaskState::Finished((image, area))) => {
                self.shown = Some((
                    context.load_texture("bevy_ifc plan", image, TextureOptions::LINEAR),
                    area,
                ));
                self.task = None;
            }
            Some(TaskState::Lost) | None => self.task = None,
        }
        self.shown.as_ref()
    }
}

fn paint(map: &WalkMap, level: f32) -> (ColorImage, Rect) {
    let (area, size, cells) = map.plan(level, LARGEST);
    let color = |cell: PlanCell| match cell {
        PlanCell::Nothing => Color32::TRANSPARENT,
        PlanCell::Floor => Color32::from_rgb(244, 241, 234),
        PlanCell::Low => Color32::from_rgb(203, 197, 186),
        PlanCell::Wall => Color32::from_rgb(58, 60, 66),
    };
    let image = ColorImage::new(
        [size.x as usize, size.y as usize],
        cells.into_iter().map(color).collect(),
    );
    (image, area)
}
