//! From keys and buttons to what people want the camera to do.

use bevy::{
    input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll, MouseScrollUnit},
    prelude::*,
};

use super::{IfcCamera, IfcCameraSystems, IfcKeyAction, IfcKeys, Keys};

/// The input that a user interface has taken, and that therefore does not move the camera.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct IfcInputCapture {
    /// The interface takes the pointer.
    pub pointer: bool,
    /// The interface takes the keys.
    pub keyboard: bool,
    /// The part of the window that the interface leaves free, in logical pixels. `None` for all of it.
    pub view: Option<Rect>,
}

/// Where an [`IfcCamera`] is asked to fly or walk.
///
/// The keyboard writes it only when a key goes down or up, so a gamepad or a script can steer with it too.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct IfcMovement {
    /// To the right and forwards, with a length of up to 1.
    pub direction: Vec2,
    /// Up or down, from 1 to -1. A walker jumps or crouches.
    pub rise: f32,
    /// Whether to go faster.
    pub run: bool,
}

impl IfcMovement {
    pub(crate) fn is_still(&self) -> bool {
        self.direction == Vec2::ZERO && self.rise == 0.0
    }
}

/// What the mouse does in this frame, in logical pixels.
#[derive(Resource, Default)]
pub(crate) struct Mouse {
    pub position: Option<Vec2>,
    /// How far the cursor moved. `None` with no window.
    pub travel: Option<Vec2>,
    /// The cursor is hidden, and all motion turns the view.
    pub grabbed: bool,
    /// The button of a drag that began in the view.
    pub drag: Option<MouseButton>,
    pub drag_began: bool,
    /// The motion while dragging or grabbed.
    pub motion: Vec2,
    /// Notches of the wheel.
    pub scroll: f32,
}

/// The input that the cameras' own overlay has taken.
#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct OverlayCapture(IfcInputCapture);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<IfcInputCapture>()
        .init_resource::<OverlayCapture>()
        .init_resource::<Mouse>()
        .init_resource::<IfcKeys>()
        .init_resource::<ButtonInput<KeyCode>>()
        .init_resource::<ButtonInput<MouseButton>>()
        .init_resource::<AccumulatedMouseMotion>()
        .init_resource::<AccumulatedMouseScroll>()
        .add_systems(
            Update,
            (read_keys, read_mouse).in_set(IfcCameraSystems::Input),
        );
}

pub(super) fn read_keys(
    keys: Keys,
    mut cameras: Query<(&mut IfcCamera, &mut IfcMovement)>,
    mut last: Local<IfcMovement>,
) {
    use IfcKeyAction::*;
    let axis = |more, less| f32::from(keys.held(more)) - f32::from(keys.held(less));
    let direction = Vec2::new(axis(Right, Left), axis(Forward, Back));
    let wanted = IfcMovement {
        direction: direction.normalize_or_zero(),
        rise: axis(Up, Down),
        run: keys.held(Run),
    };
    let has_changed = std::mem::replace(&mut *last, wanted) != wanted;
    for (mut camera, mut movement) in &mut cameras {
        if has_changed {
            *movement = wanted;
        }
        if let Some(mode) = keys.chosen_mode() {
            (camera.mode, camera.notice) = (mode, None);
        }
    }
}

pub(super) fn read_mouse(
    mut mouse: ResMut<Mouse>,
    buttons: Res<ButtonInput<MouseButton>>,
    motion: Res<AccumulatedMouseMotion>,
    scroll: Res<AccumulatedMouseScroll>,
    capture: Res<IfcInputCapture>,
    overlay: Res<OverlayCapture>,
) {
    let is_free = mouse.grabbed || !(capture.pointer || overlay.pointer);
    // The cursor's travel is the same for every device, but it ends at the edge of the window.
    mouse.motion = match mouse.drag {
        _ if mouse.grabbed => motion.delta,
        Some(_) if is_free => mouse.travel.unwrap_or(motion.delta),
        _ => Vec2::ZERO,
    };
    let pressed = buttons
        .get_just_pressed()
        .next()
        .copied()
        .filter(|_| is_free);
    mouse.drag_began = pressed.is_some();
    mouse.drag = pressed
        .or(mouse.drag)
        .filter(|button| buttons.pressed(*button));
    mouse.scroll = match scroll.unit {
        _ if !is_free => 0.0,
        MouseScrollUnit::Line => scroll.delta.y,
        MouseScrollUnit::Pixel => scroll.delta.y / 50.0,
    };
}
