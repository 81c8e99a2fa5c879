//! Where a camera is, and what it looks at.

use bevy::prelude::*;

use super::{CameraMode, IfcCamera, IfcCameraSystems, Pose};
use crate::walk::{IfcWhereabouts, Locator};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Update, locate.in_set(IfcCameraSystems::Locate));
}

fn locate(
    mut cameras: Query<(Entity, &IfcCamera, Pose, &mut IfcWhereabouts)>,
    mut locator: Locator,
) {
    for (camera, settings, pose, mut whereabouts) in &mut cameras {
        let mut now = IfcWhereabouts::default();
        if settings.mode != CameraMode::Orbit {
            let (view, around) = (pose.get(), &locator.around);
            let ahead = around.spatial.cast_ray(
                Ray3d::new(view.translation, view.forward()),
                f32::MAX,
                |_| true,
            );
            now = locator.whereabouts_at(view.translation);
            now.looking_at = ahead.and_then(|hit| Some(around.tree.product(hit.part)?.0));
        }
        locator.move_to(camera, &mut whereabouts, now);
    }
}
