//! `--screenshot`: saves a picture once all is at rest, and exits.

use bevy::prelude::*;
use bevy_ifc::{
    inspector::{IfcAction, IfcInspector, IfcPictureSaved},
    prelude::*,
};

use super::options::Options;

pub const USUAL_SIZE: UVec2 = uvec2(1280, 720);

pub fn plugin(app: &mut App) {
    // With no panels, the model is framed in the whole picture.
    let mut inspector = IfcInspector::default();
    inspector.enabled = false;
    app.insert_resource(inspector)
        .add_systems(Update, (take, exit));
}

fn take(
    options: Res<Options>,
    activity: Res<IfcActivity>,
    light: IfcLight,
    mut actions: MessageWriter<IfcAction>,
    mut calm_frames: Local<u32>,
) {
    if !activity.is_idle() || !light.is_settled() {
        // Drawing frames that nobody sees would take the cores from the light.
        std::thread::sleep(std::time::Duration::from_millis(if activity.is_idle() {
            500
        } else {
            0
        }));
        return;
    }
    // The camera takes a frame or two to follow.
    *calm_frames += 1;
    if let Some(path) = options.screenshot.clone().filter(|_| *calm_frames == 3) {
        actions.write(IfcAction::SavePicture(
            path,
            options.size.unwrap_or(USUAL_SIZE),
        ));
    }
}

fn exit(
    mut pictures: MessageReader<IfcPictureSaved>,
    scenes: Query<&IfcSceneStatus>,
    mut exit: MessageWriter<AppExit>,
) {
    for IfcPictureSaved { path, error, .. } in pictures.read() {
        if let Some(error) = error {
            eprintln!("error: {}: {error}", path.display());
        }
        let is_loaded = scenes.iter().all(|status| *status == IfcSceneStatus::Ready);
        exit.write(AppExit::from_code(if error.is_none() && is_loaded {
            0
        } else {
            2
        }));
    }
}
