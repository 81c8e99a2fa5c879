//! The cursor, and redraws in an app that only draws on input.

use bevy::{
    prelude::*,
    window::{CursorGrabMode, CursorOptions, PrimaryWindow, RequestRedraw},
};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcKeyAction, IfcKeys, IfcMovement, Keys,
    input::{Mouse, read_keys, read_mouse},
    is_active,
};

/// X11 cannot, and a browser refuses to move the cursor.
const CAN_LOCK_CURSOR: bool = cfg!(any(target_arch = "wasm32", target_os = "macos"));

pub(super) fn plugin(app: &mut App) {
    app.add_message::<RequestRedraw>()
        .add_systems(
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
    cameras: Query<(&IfcCamera, Option<&Camera>)>,
    keys: Keys,
    bindings: Res<IfcKeys>,
    all_keys: Res<ButtonInput<KeyCode>>,
    mut mouse: ResMut<Mouse>,
    mut was_focused: Local<bool>,
    mut was_locked: Local<bool>,
) {
    let (mut window, mut cursor) = window.into_inner();
    let lost_focus = std::mem::replace(&mut *was_focused, window.focused) && !window.focused;
    let is_locked = is_locked_by_browser();
    let lost_lock = std::mem::replace(&mut *was_locked, is_locked) && !is_locked;
    let is_first_person = cameras
        .iter()
        .any(|(camera, view)| camera.mode != CameraMode::Orbit && is_active(view));
    // The cursor is freed whoever has the keyboard, and is never taken if no key would free it.
    let freeing_keys = bindings.get(IfcKeyAction::Cancel);
    let is_freed =
        freeing_keys.is_empty() || all_keys.any_just_pressed(freeing_keys.iter().copied());
    let is_wanted = std::mem::take(&mut mouse.wants_cursor);
    let may_grab = is_first_person && !is_freed && !is_wanted && !lost_focus && !lost_lock;
    let grabbed = may_grab && (mouse.grabbed || keys.chosen_mode().is_some());
    if grabbed != mouse.grabbed {
        (mouse.grabbed, cursor.visible) = (grabbed, !grabbed);
        cursor.grab_mode = if grabbed {
            CursorGrabMode::Locked
        } else {
            CursorGrabMode::None
        };
    }
    // Where the cursor is only confined, it is kept in the middle, away from the panels.
    let centre = (window.size() / 2.0).round();
    if grabbed
        && !CAN_LOCK_CURSOR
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

/// A browser frees the cursor on Escape by itself, and keeps that key from the page.
fn is_locked_by_browser() -> bool {
    #[cfg(target_arch = "wasm32")]
    return crate::web::is_pointer_locked();
    #[cfg(not(target_arch = "wasm32"))]
    false
}

fn keep_awake(
    cameras: Query<(Ref<IfcCamera>, Ref<Transform>, &IfcMovement)>,
    keys: Keys,
    mut redraws: MessageWriter<RequestRedraw>,
    mut was_busy: Local<bool>,
) {
    // A gamepad does not wake the window, so it has to be polled.
    let is_busy = keys.uses_gamepad()
        || cameras
            .iter()
            .any(|(camera, at, wish)| camera.is_changed() || at.is_changed() || !wish.is_still());
    // The overlay's text takes one frame more to follow.
    if std::mem::replace(&mut *was_busy, is_busy) || is_busy {
        redraws.write(RequestRedraw);
    }
}
