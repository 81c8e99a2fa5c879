//! From keys and buttons to what people want the camera to do.

use bevy::{
    input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll, MouseScrollUnit},
    prelude::*,
};

use super::{IfcCamera, IfcCameraSystems, IfcKeyAction, Keys, Rig, is_active};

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
/// It is written only when a key or a stick moves, so a script can steer with it too.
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
    /// Set to have the cursor freed.
    #[cfg(feature = "render")]
    pub wants_cursor: bool,
    /// The button of a drag that began in the view.
    pub drag: Option<MouseButton>,
    pub drag_began: bool,
    /// Whether that is a finger, which may yet turn out to be on a button.
    pub(super) is_finger: bool,
    /// Where that drag began, or with none where the cursor is.
    pub(super) origin: Option<Vec2>,
    /// The motion while dragging or grabbed.
    pub motion: Vec2,
    /// Notches of the wheel.
    pub scroll: f32,
}

impl Mouse {
    /// Whether it steers a camera: one that is active and, on a split screen, under the cursor.
    pub fn steers(&self, view: Option<&Camera>) -> bool {
        let viewport = view
            .filter(|view| view.viewport.is_some() && !self.grabbed)
            .and_then(Camera::logical_viewport_rect);
        let is_elsewhere = viewport
            .zip(self.origin)
            .is_some_and(|(viewport, origin)| !viewport.contains(origin));
        is_active(view) && !is_elsewhere
    }
}

/// The input that egui's windows, areas and text fields have taken, be they ours or the app's.
#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct OverlayCapture(IfcInputCapture);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<ButtonInput<MouseButton>>()
        .init_resource::<AccumulatedMouseMotion>()
        .init_resource::<AccumulatedMouseScroll>()
        .add_systems(
            Update,
            (read_keys, read_mouse).in_set(IfcCameraSystems::Input),
        );
}

pub(super) fn read_keys(
    keys: Keys,
    mut cameras: Query<(&mut IfcCamera, &mut IfcMovement, &mut Rig, Option<&Camera>)>,
) {
    use IfcKeyAction::*;
    let axis = |more, less| f32::from(keys.held(more)) - f32::from(keys.held(less));
    let by_keys = Vec2::new(axis(Right, Left), axis(Forward, Back)).normalize_or_zero();
    let input = IfcMovement {
        direction: (by_keys + keys.stick(Gamepad::left_stick)).clamp_length_max(1.0),
        rise: axis(Up, Down),
        run: keys.held(Run),
    };
    for (mut camera, mut movement, mut rig, view) in &mut cameras {
        let wanted = if is_active(view) { input } else { default() };
        if rig.last_input != wanted {
            rig.last_input = wanted;
            *movement = wanted;
        }
        if let Some(mode) = keys.chosen_mode().filter(|_| is_active(view)) {
            camera.mode = mode;
            camera.notice = None;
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
    mouse.is_finger = false;
    mouse.drag = pressed
        .or(mouse.drag)
        .filter(|button| buttons.pressed(*button));
    if mouse.drag_began || mouse.drag.is_none() {
        mouse.origin = mouse.position;
    }
    mouse.scroll = match scroll.unit {
        _ if !is_free => 0.0,
        MouseScrollUnit::Line => scroll.delta.y,
        MouseScrollUnit::Pixel => scroll.delta.y / 50.0,
    };
}
