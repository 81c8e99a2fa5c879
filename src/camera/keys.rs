//! Which key does what.

use bevy::{ecs::system::SystemParam, platform::collections::HashMap, prelude::*};

use super::{CameraMode, IfcInputCapture, input::OverlayCapture};

/// Something that a key can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
#[non_exhaustive]
pub enum IfcKeyAction {
    /// Walks or flies forwards.
    Forward,
    /// Walks or flies backwards.
    Back,
    /// Walks or flies to the left.
    Left,
    /// Walks or flies to the right.
    Right,
    /// Jumps, or flies up.
    Up,
    /// Crouches, or flies down.
    Down,
    /// Goes faster while it is held.
    Run,
    /// Switches to orbiting.
    Orbit,
    /// Switches to flying.
    Fly,
    /// Switches to walking.
    Walk,
    /// Puts the walker at the point under the cursor.
    GoThere,
    /// Adds the current view to the viewpoints.
    AddViewpoint,
    /// Starts or stops the tour.
    Tour,
    /// Opens or shuts the door ahead.
    UseDoor,
    /// Shows or hides the minimap.
    Minimap,
    /// Switches to the next look.
    NextLook,
    /// Stops what is going on.
    Cancel,
}

/// The keys for each [`IfcKeyAction`]. Insert or change it to rebind them.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::camera::{IfcKeyAction, IfcKeys};
/// let only_walking = IfcKeys::none().with(IfcKeyAction::Forward, [KeyCode::KeyZ]);
/// let no_tours = IfcKeys::default().with(IfcKeyAction::Tour, []);
/// ```
#[derive(Resource, Clone, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
pub struct IfcKeys(HashMap<IfcKeyAction, Vec<KeyCode>>);

impl Default for IfcKeys {
    fn default() -> Self {
        use IfcKeyAction::*;
        use KeyCode::*;
        Self::none()
            .with(Forward, [KeyW, ArrowUp])
            .with(Back, [KeyS, ArrowDown])
            .with(Left, [KeyA, ArrowLeft])
            .with(Right, [KeyD, ArrowRight])
            .with(Up, [Space, KeyE])
            .with(Down, [KeyC, KeyQ])
            .with(Run, [ShiftLeft, ShiftRight])
            .with(Orbit, [Digit1])
            .with(Fly, [Digit2])
            .with(Walk, [Digit3])
            .with(GoThere, [KeyG])
            .with(AddViewpoint, [KeyV])
            .with(Tour, [KeyT])
            .with(UseDoor, [KeyR])
            .with(Minimap, [KeyM])
            .with(NextLook, [KeyL])
            .with(Cancel, [Escape])
    }
}

impl IfcKeys {
    /// No key does anything.
    pub fn none() -> Self {
        Self(default())
    }

    /// The same, with these keys for an action. With no keys, the action is switched off.
    pub fn with(mut self, action: IfcKeyAction, keys: impl IntoIterator<Item = KeyCode>) -> Self {
        self.bind(action, keys);
        self
    }

    /// Replaces the keys of an action.
    pub fn bind(&mut self, action: IfcKeyAction, keys: impl IntoIterator<Item = KeyCode>) {
        self.0.insert(action, keys.into_iter().collect());
    }

    /// The keys of an action.
    pub fn get(&self, action: IfcKeyAction) -> &[KeyCode] {
        self.0.get(&action).map_or(&[], Vec::as_slice)
    }
}

/// The keyboard, as far as no user interface has taken it.
#[derive(SystemParam)]
pub(crate) struct Keys<'w> {
    input: Res<'w, ButtonInput<KeyCode>>,
    bindings: Res<'w, IfcKeys>,
    capture: Res<'w, IfcInputCapture>,
    overlay: Res<'w, OverlayCapture>,
}

impl Keys<'_> {
    fn are_taken(&self) -> bool {
        use KeyCode::*;
        let is_shortcut =
            self.input
                .any_pressed([ControlLeft, ControlRight, SuperLeft, SuperRight]);
        self.capture.keyboard || self.overlay.keyboard || is_shortcut
    }

    pub fn just_pressed(&self, action: IfcKeyAction) -> bool {
        let keys = self.bindings.get(action).iter().copied();
        self.input.any_just_pressed(keys) && !self.are_taken()
    }

    /// A tap that began and ended within one slow frame counts too.
    pub fn held(&self, action: IfcKeyAction) -> bool {
        let keys = self.bindings.get(action).iter().copied();
        self.just_pressed(action) || (self.input.any_pressed(keys) && !self.are_taken())
    }

    pub fn chosen_mode(&self) -> Option<CameraMode> {
        let modes = [
            (IfcKeyAction::Orbit, CameraMode::Orbit),
            (IfcKeyAction::Fly, CameraMode::Fly),
            (IfcKeyAction::Walk, CameraMode::Walk),
        ];
        let chosen = modes
            .into_iter()
            .find(|(action, _)| self.just_pressed(*action));
        chosen.map(|(_, mode)| mode)
    }
}
