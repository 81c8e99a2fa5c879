//! Steering by touch. Fingers are turned into what a mouse and a stick would do.
//!
//! In orbit mode one finger turns, and two pan and zoom. In the other modes a finger on the left of the view moves, as
//! a stick does, and any other looks around.

use bevy::{input::touch::Touch, prelude::*};

use super::{
    CameraMode, IfcCamera, IfcCameraSystems, IfcInputCapture, IfcMovement,
    input::{Mouse, OverlayCapture, read_keys, read_mouse},
    is_active,
    orbit::ZOOM_PER_NOTCH,
};

/// A finger that comes down on this share of the view, from the left, is a stick to walk with.
const STICK_SHARE: f32 = 0.4;

/// The stick is pushed all the way at this distance from where the finger came down, in logical pixels.
const STICK_REACH: f32 = 60.0;

/// Pushed this many times as far, it runs.
const RUNNING_PUSH: f32 = 2.0;

pub(super) fn plugin(app: &mut App) {
    let read_fingers = read_fingers.after(read_keys).after(read_mouse);
    app.init_resource::<Touches>()
        .add_systems(Update, read_fingers.in_set(IfcCameraSystems::Input));
}

/// A finger that came down in the view.
#[derive(Clone, Copy)]
struct Finger {
    id: u64,
    start: Vec2,
    /// Where it was a frame ago.
    before: Vec2,
    now: Vec2,
}

impl Finger {
    fn new(touch: &Touch) -> Self {
        Self {
            id: touch.id(),
            start: touch.start_position(),
            before: touch.start_position(),
            now: touch.position(),
        }
    }

    /// Returns false once it has been lifted.
    fn follow(&mut self, touches: &Touches) -> bool {
        let Some(touch) = touches.get_pressed(self.id) else {
            return false;
        };
        self.before = std::mem::replace(&mut self.now, touch.position());
        true
    }

    fn as_stick(&self) -> IfcMovement {
        let push = (self.now - self.start) * Vec2::new(1.0, -1.0) / STICK_REACH;
        IfcMovement {
            direction: push.clamp_length_max(1.0),
            rise: 0.0,
            run: push.length() > RUNNING_PUSH,
        }
    }
}

fn read_fingers(
    touches: Res<Touches>,
    capture: Res<IfcInputCapture>,
    overlay: Res<OverlayCapture>,
    mut mouse: ResMut<Mouse>,
    mut cameras: Query<(&IfcCamera, &mut IfcMovement, Option<&Camera>)>,
    mut fingers: Local<Vec<Finger>>,
) {
    let had_fingers = !fingers.is_empty();
    fingers.retain_mut(|finger| finger.follow(&touches));
    // A finger does not hover, so an interface claims it only in the frame after it has come down.
    if capture.pointer || overlay.pointer {
        fingers.clear();
    }
    let is_in_view = |touch: &&Touch| {
        let start = touch.start_position();
        capture.view.is_none_or(|view| view.contains(start))
    };
    let new = touches.iter_just_pressed().filter(is_in_view);
    fingers.extend(new.map(Finger::new));
    if fingers.is_empty() && !had_fingers {
        return;
    }

    let mut active = cameras.iter_mut().filter(|(.., view)| is_active(*view));
    let Some((camera, mut movement, view)) = active.next() else {
        return;
    };
    let mut draggers = fingers.clone();
    if camera.mode != CameraMode::Orbit {
        let area = capture.view.or_else(|| view?.logical_viewport_rect());
        let border = area.map_or(0.0, |area| area.min.x.lerp(area.max.x, STICK_SHARE));
        let stick = draggers.iter().position(|finger| finger.start.x < border);
        *movement = stick.map_or_else(default, |index| draggers.remove(index).as_stick());
        draggers.truncate(1);
    }
    drag(&mut mouse, &draggers, touches.any_just_pressed());
}

fn drag(mouse: &mut Mouse, fingers: &[Finger], has_begun: bool) {
    let (button, before, now) = match fingers {
        [] => return,
        [only] => (MouseButton::Left, only.before, only.now),
        [first, second, ..] => {
            let old_gap = first.before.distance(second.before).max(1.0);
            let new_gap = first.now.distance(second.now).max(1.0);
            mouse.scroll = (old_gap / new_gap).log(ZOOM_PER_NOTCH);
            let before = first.before.midpoint(second.before);
            (MouseButton::Right, before, first.now.midpoint(second.now))
        }
    };
    mouse.drag = Some(button);
    mouse.drag_began = has_begun;
    mouse.is_finger = true;
    mouse.position = Some(now);
    mouse.origin = Some(fingers[0].start);
    mouse.motion = now - before;
}
