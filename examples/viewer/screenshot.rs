//! `--screenshot`: saves a picture once all is at rest, and exits.

use std::error::Error;

use bevy::{
    prelude::*,
    render::view::screenshot::{Screenshot, ScreenshotCaptured},
};
use bevy_ifc::{IfcActivity, prelude::*};

use super::options::Options;

pub fn take_screenshot(
    options: Res<Options>,
    activity: Res<IfcActivity>,
    scenes: Query<&IfcSceneStatus>,
    mut calm_frames: Local<u32>,
    mut commands: Commands,
) {
    // The camera, the panels and the renderer each take a frame or two to follow.
    *calm_frames += u32::from(activity.is_idle());
    let Some(path) = options.screenshot.clone().filter(|_| *calm_frames == 6) else {
        return;
    };
    *calm_frames += 1;
    let loaded = scenes.iter().all(|status| *status == IfcSceneStatus::Ready);
    let save = move |shot: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| {
        let write = || {
            Ok::<_, Box<dyn Error>>(
                shot.image
                    .clone()
                    .try_into_dynamic()?
                    .to_rgb8()
                    .save(&path)?,
            )
        };
        let saved = write()
            .inspect_err(|error| eprintln!("error: {}: {error}", path.display()))
            .is_ok();
        exit.write(if saved && loaded {
            AppExit::Success
        } else {
            AppExit::from_code(2)
        });
    };
    commands.spawn(Screenshot::primary_window()).observe(save);
}
