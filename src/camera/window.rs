//! The cursor, and redraws in an app that only draws on input.

use bevy::{
    prelude::*,
    window::{CursorGrabMode, CursorOptions, PrimaryWindow, RequestRedraw},
};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcMovement, Keys,
    input::{Mouse, read_keys, read_mouse},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        follow_cursor
            .after(read_keys)
            .before(read_mouse)
            .in_set(IfcCameraSystems::Input),
    )
    .add_systems(Last, keep_awake);
}

fn follow_cursor(
    window: Single<(&mut Window, &mut CursorOptions), With<PrimaryWindow>>,
    cameras: Query<&IfcCamera>,
    keys: Keys,
    all_keys: Res<ButtonInput<KeyCode>>,
    mut mouse: ResMut<Mouse>,
    mut was_focused: Local<bool>,
) {
    let (mut window, mut cursor) = window.into_inner();
    let lost_focus = std::mem::replace(&mut *was_focused, window.focused) && !window.focused;
    let may_grab = cameras
        .iter()
        .any(|camera| camera.mode != CameraMode::Orbit)
        && !all_keys.just_pressed(KeyCode::Escape)
        && !lost_focus;
    let grabbed = may_grab && (mouse.grabbed || keys.chosen_mode().is_some());
    if grabbed != mouse.grabbed {
        (mouse.grabbed, cursor.visible) = (grabbed, !grabbed);
        cursor.grab_mode = if grabbed {
            CursorGrabMode::Locked
        } else {
            CursorGrabMode::None
        };
    }
    // X11 can only confine the cursor. It is kept on the crosshair, so that a click picks what is there.
    let centre = (window.size() / 2.0).round();
    if grabbed
        && window
            .cursor_position()
            .is_some_and(|position| position.distance(centre) > 2.0)
    {
        window.set_cursor_position(Some(centre));
    }
    let position = window.cursor_position();
    mouse.travel = Some(
        position
            .zip(mouse.position)
            .map_or(Vec2::ZERO, |(now, before)| now - before),
    );
    mouse.position = position;
}

fn keep_awake(
    cameras: Query<(Ref<IfcCamera>, Ref<Transform>, &IfcMovement)>,
    mut redraws: MessageWriter<RequestRedraw>,
    mut was_busy: Local<bool>,
) {
    let is_busy = cameras
        .iter()
        .any(|(camera, at, wish)| camera.is_changed() || at.is_changed() || !wish.is_still());
    // The overlay's text takes one frame more to follow.
    if std::mem::replace(&mut *was_busy, is_busy) || is_busy {
        redraws.write(RequestRedraw);
    }
}
