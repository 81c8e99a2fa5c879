//! Which key, and which button of a gamepad, does what.

use bevy::{ecs::system::SystemParam, platform::collections::HashMap, prelude::*};

use super::{CameraMode, IfcInputCapture, input::OverlayCapture};

/// Something that a key or a gamepad's button can do.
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
    /// Frames the inspector's selection.
    Frame,
    /// Hides the inspector's selection.
    Hide,
    /// Shows only the inspector's selection.
    Isolate,
    /// With Shift, takes back hiding and isolating.
    ShowAll,
    /// With Ctrl or Command, takes back the last edit. With Shift as well, makes it again.
    Undo,
    /// With Ctrl or Command, makes the edit again.
    Redo,
    /// Folds the inspector's panels away, or brings them back.
    Panels,
    /// Has the inspector switch between perspective and orthographic.
    Projection,
    /// Has the inspector go back to the first view of the building.
    Overview,
    /// With Ctrl or Command, has the editor save.
    Save,
    /// With Ctrl or Command, has the editor copy the selection.
    Duplicate,
    /// Has the editor delete the selection.
    Delete,
}

/// The keys and the gamepad buttons for each [`IfcKeyAction`]. Insert or change it to rebind them.
///
/// The cameras' keys go by their place on the keyboard, and the inspector's by their letter.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::camera::{IfcKeyAction, IfcKeys};
/// let only_walking = IfcKeys::none().with(IfcKeyAction::Forward, [KeyCode::KeyZ]);
/// let no_tours = IfcKeys::default().with(IfcKeyAction::Tour, []);
/// let keyboard_only = IfcKeys::default().without_gamepad();
/// ```
#[derive(Resource, Clone, Debug, PartialEq, Reflect)]
#[reflect(Resource, Default)]
pub struct IfcKeys {
    keys: HashMap<IfcKeyAction, Vec<KeyCode>>,
    buttons: HashMap<IfcKeyAction, Vec<GamepadButton>>,
    sticks: bool,
}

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
            .with(Frame, [KeyF])
            .with(Hide, [KeyH])
            .with(Isolate, [KeyI])
            .with(ShowAll, [KeyH])
            .with(IfcKeyAction::Undo, [KeyZ])
            .with(Redo, [KeyY])
            .with(Panels, [KeyP])
            .with(IfcKeyAction::Projection, [KeyO])
            .with(Overview, [Home])
            .with(Save, [KeyS])
            .with(Duplicate, [KeyD])
            .with(IfcKeyAction::Delete, [KeyCode::Delete])
            .with_gamepad()
    }
}

impl IfcKeys {
    /// No key does anything.
    pub fn none() -> Self {
        Self {
            keys: default(),
            buttons: default(),
            sticks: false,
        }
    }

    /// Replaces the keys of an action. With no keys, the action is switched off.
    pub fn with(mut self, action: IfcKeyAction, keys: impl IntoIterator<Item = KeyCode>) -> Self {
        self.bind(action, keys);
        self
    }

    /// Replaces the keys of an action.
    pub fn bind(&mut self, action: IfcKeyAction, keys: impl IntoIterator<Item = KeyCode>) {
        self.keys.insert(action, keys.into_iter().collect());
    }

    /// The keys of an action.
    pub fn get(&self, action: IfcKeyAction) -> &[KeyCode] {
        self.keys.get(&action).map_or(&[], Vec::as_slice)
    }

    /// Binds the gamepad as the default does: its left stick moves, its right stick looks, and its buttons act.
    pub fn with_gamepad(mut self) -> Self {
        self.sticks = true;
        for (action, button) in [
            (IfcKeyAction::Up, GamepadButton::South),
            (IfcKeyAction::Down, GamepadButton::East),
            (IfcKeyAction::UseDoor, GamepadButton::West),
            (IfcKeyAction::Tour, GamepadButton::North),
            (IfcKeyAction::Run, GamepadButton::LeftTrigger2),
            (IfcKeyAction::GoThere, GamepadButton::RightTrigger2),
            (IfcKeyAction::Orbit, GamepadButton::DPadLeft),
            (IfcKeyAction::Fly, GamepadButton::DPadUp),
            (IfcKeyAction::Walk, GamepadButton::DPadDown),
            (IfcKeyAction::NextLook, GamepadButton::DPadRight),
            (IfcKeyAction::Minimap, GamepadButton::Select),
            (IfcKeyAction::Cancel, GamepadButton::Start),
        ] {
            self.bind_buttons(action, [button]);
        }
        self
    }

    /// Unbinds the gamepad's sticks and buttons, for a game that reads them itself.
    pub fn without_gamepad(self) -> Self {
        Self {
            keys: self.keys,
            ..Self::none()
        }
    }

    /// Replaces the gamepad buttons of an action.
    pub fn bind_buttons(
        &mut self,
        action: IfcKeyAction,
        buttons: impl IntoIterator<Item = GamepadButton>,
    ) {
        self.buttons.insert(action, buttons.into_iter().collect());
    }

    /// The gamepad buttons of an action.
    pub fn buttons(&self, action: IfcKeyAction) -> &[GamepadButton] {
        self.buttons.get(&action).map_or(&[], Vec::as_slice)
    }

    /// What to call the first key of an action in a hint, such as `W`, `Ctrl+Z` or on a Mac `Cmd+Z`. `None` if it has no key.
    pub fn label(&self, action: IfcKeyAction) -> Option<String> {
        let modifier = match action {
            IfcKeyAction::ShowAll => "Shift+",
            IfcKeyAction::Undo
            | IfcKeyAction::Redo
            | IfcKeyAction::Save
            | IfcKeyAction::Duplicate => command_prefix(),
            _ => "",
        };
        let key = key_name(*self.get(action).first()?);
        Some(format!("{modifier}{key}"))
    }
}

/// How a hint begins for what is done with the system's key for commands.
pub(crate) fn command_prefix() -> &'static str {
    #[cfg(target_arch = "wasm32")]
    let is_apple = crate::web::is_on_apple_device();
    #[cfg(not(target_arch = "wasm32"))]
    let is_apple = cfg!(target_vendor = "apple");

    if is_apple { "Cmd+" } else { "Ctrl+" }
}

/// What is printed on a key of a US keyboard.
fn key_name(key: KeyCode) -> String {
    let code = format!("{key:?}");
    let name = match key {
        KeyCode::Escape => "Esc",
        KeyCode::ShiftLeft | KeyCode::ShiftRight => "Shift",
        KeyCode::AltLeft | KeyCode::AltRight => "Alt",
        _ => ["Key", "Digit", "Arrow"]
            .into_iter()
            .find_map(|prefix| code.strip_prefix(prefix))
            .unwrap_or(&code),
    };
    name.into()
}

/// A stick at rest is seldom quite in the middle.
const DEAD_ZONE: f32 = 0.15;

/// The keyboard, as far as no user interface has taken it, and the gamepads.
#[derive(SystemParam)]
pub(crate) struct Keys<'w, 's> {
    input: Res<'w, ButtonInput<KeyCode>>,
    gamepads: Query<'w, 's, &'static Gamepad>,
    bindings: Res<'w, IfcKeys>,
    capture: Res<'w, IfcInputCapture>,
    overlay: Res<'w, OverlayCapture>,
}

impl Keys<'_, '_> {
    fn is_captured(&self) -> bool {
        self.capture.keyboard || self.overlay.keyboard
    }

    fn are_taken(&self) -> bool {
        use KeyCode::*;
        let modifiers = [ControlLeft, ControlRight, SuperLeft, SuperRight];
        self.is_captured() || self.input.any_pressed(modifiers)
    }

    /// A menu that has taken the keys has taken the gamepads too.
    fn free_gamepads(&self) -> impl Iterator<Item = &Gamepad> {
        self.gamepads.iter().filter(|_| !self.is_captured())
    }

    pub fn just_pressed(&self, action: IfcKeyAction) -> bool {
        let keys = self.bindings.get(action).iter().copied();
        (self.input.any_just_pressed(keys) && !self.are_taken()) || self.button_just_pressed(action)
    }

    pub fn button_just_pressed(&self, action: IfcKeyAction) -> bool {
        let buttons = self.bindings.buttons(action);
        self.free_gamepads()
            .any(|gamepad| gamepad.any_just_pressed(buttons.iter().copied()))
    }

    /// A tap that began and ended within one slow frame counts too.
    pub fn held(&self, action: IfcKeyAction) -> bool {
        let keys = self.bindings.get(action).iter().copied();
        let buttons = self.bindings.buttons(action);
        self.just_pressed(action)
            || (self.input.any_pressed(keys) && !self.are_taken())
            || self
                .free_gamepads()
                .any(|gamepad| gamepad.any_pressed(buttons.iter().copied()))
    }

    /// How far a stick is pushed, to the right and up, with a length of up to 1.
    pub fn stick(&self, stick: fn(&Gamepad) -> Vec2) -> Vec2 {
        if !self.bindings.sticks {
            return Vec2::ZERO;
        }
        let pushed: Vec2 = self.free_gamepads().map(stick).sum();
        let strength = (pushed.length() - DEAD_ZONE) / (1.0 - DEAD_ZONE);
        pushed.normalize_or_zero() * strength.clamp(0.0, 1.0)
    }

    /// Whether a gamepad is there, and has anything to do.
    #[cfg(feature = "render")]
    pub fn uses_gamepad(&self) -> bool {
        let is_bound = self.bindings.sticks || !self.bindings.buttons.is_empty();
        is_bound && !self.gamepads.is_empty()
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
