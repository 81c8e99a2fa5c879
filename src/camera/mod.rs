//! Cameras that orbit, fly and walk, with viewpoints and tours.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_ifc::prelude::*;
//! App::new()
//!     .add_plugins((DefaultPlugins, IfcPlugin::default(), IfcCameraPlugin, IfcWalkPlugin))
//!     .add_systems(Startup, |mut commands: Commands| {
//!         commands.spawn(IfcFile("house.ifc".into()));
//!         commands.spawn((Camera3d::default(), IfcCamera::new(CameraMode::Walk)));
//!     })
//!     .run();
//! ```

mod active;
mod auto_tour;
mod doors;
pub(crate) mod framing;
mod guide;
mod input;
mod keys;
pub(crate) mod lens;
mod misuse;
pub(crate) mod motion;
mod orbit;
mod pose;
mod subject;
mod touch;
mod tour;
mod upright;
mod walking;
mod whereabouts;
#[cfg(feature = "render")]
mod window;

use bevy::prelude::*;

pub use crate::walk::{IfcSpaceEntered, IfcSpaceLeft, IfcWhereabouts};
pub(crate) use active::is_active;
#[cfg(feature = "render")]
pub(crate) use active::main_camera;
pub(crate) use framing::FrameBuilding;
pub use framing::{FrameBounds, GoTo, LookDownAt};
pub(crate) use input::Mouse;
pub(crate) use input::OverlayCapture;
pub use input::{IfcInputCapture, IfcMovement};
pub(crate) use keys::Keys;
pub use keys::{IfcKeyAction, IfcKeys};
pub(crate) use motion::Rig;
pub(crate) use pose::Pose;
pub use tour::{
    IfcTour, IfcTourPlayer, IfcViewpoints, PlayTour, SavedSection, ViewSetup, Viewpoint,
};
pub use walking::IfcWalkPlugin;
#[cfg(feature = "inspector")]
pub(crate) use {keys::command_prefix, subject::Subject, upright::ShiftedLens};

use crate::{background::needs_core, dependency::add_once, walk::OwnPaths};

/// Moves each [`IfcCamera`] in orbit and fly mode, by mouse, keys, gamepad and touch, and plays tours. Add it after [`IfcPlugin`](crate::IfcPlugin).
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcCameraPlugin;

impl Plugin for IfcCameraPlugin {
    fn build(&self, app: &mut App) {
        add_once(app, CameraResources);
        use IfcCameraSystems::*;
        app.register_type::<(IfcCamera, IfcMovement)>()
            .configure_sets(Update, (Input, Place, Move, Locate).chain())
            .add_systems(Update, pose::follow_parents.in_set(Input))
            .add_plugins((
                auto_tour::plugin,
                doors::plugin,
                guide::plugin,
                input::plugin,
                framing::plugin,
                lens::plugin,
                misuse::plugin,
                motion::plugin,
                touch::plugin,
                tour::plugin,
                upright::plugin,
                whereabouts::plugin,
            ));
        #[cfg(feature = "render")]
        app.add_plugins(window::plugin);
    }

    fn finish(&self, app: &mut App) {
        needs_core(app, "IfcCameraPlugin");
    }
}

/// The keys, the input capture and the camera's messages. The inspector uses them in an app with a camera of its own too.
#[derive(Default)]
pub(crate) struct CameraResources;

impl Plugin for CameraResources {
    fn build(&self, app: &mut App) {
        app.register_type::<(IfcInputCapture, IfcKeys)>()
            .init_resource::<ButtonInput<KeyCode>>()
            .init_resource::<IfcInputCapture>()
            .init_resource::<IfcKeys>()
            .init_resource::<IfcViewpoints>()
            .init_resource::<Mouse>()
            .init_resource::<OverlayCapture>()
            .add_message::<FrameBounds>()
            .add_message::<FrameBuilding>()
            .add_message::<GoTo>()
            .add_message::<LookDownAt>()
            .add_plugins(upright::culling);
    }
}

/// The cameras' systems, which run in `Update` in this order.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IfcCameraSystems {
    /// Reads the keyboard, the mouse, the gamepads and fingers.
    Input,
    /// Frames the model, and follows [`FrameBounds`], [`LookDownAt`] and [`GoTo`].
    Place,
    /// Orbits, flies, walks and plays tours.
    Move,
    /// Finds the storey and the space that each camera is in.
    Locate,
}

/// How an [`IfcCamera`] moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub enum CameraMode {
    /// Around the point under the cursor.
    #[default]
    Orbit,
    /// Freely, through everything.
    Fly,
    /// On the floors. Without [`IfcWalkPlugin`] it flies.
    Walk,
}

/// Lets people steer this camera while it is active.
///
/// You may set its `Transform` at any time, and it may have a parent that moves and turns. A camera that is left at
/// the world's origin frames the building of the first scenes, without its land or objects that lie far off.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[component(on_add = misuse::check_for_plugin)]
#[require(
    Transform,
    IfcMovement,
    IfcWhereabouts,
    crate::walk::LocatesItself,
    crate::meshing::IfcAnchor,
    motion::Rig,
    OwnPaths,
    guide::Steering,
    pose::ParentFrame
)]
#[non_exhaustive]
pub struct IfcCamera {
    /// How it moves. Changing this keeps the view, unless a walker cannot stand there.
    pub mode: CameraMode,
    /// The speed in fly mode, in metres a second.
    pub fly_speed: f32,
    /// The turn for each pixel that the mouse moves, in radians.
    pub sensitivity: f32,
    /// Why the last request could not be met, in plain words.
    pub notice: Option<String>,
    /// Whether its `Projection` is swapped for an orthographic one while it orbits.
    pub orthographic: bool,
    /// Whether verticals stay upright while it looks up or down by less than 40°, as through a shift lens. Its
    /// `Transform` is then level, and the plugin sets its `sub_camera_view`.
    #[reflect(default)]
    pub upright: bool,
}

impl IfcCamera {
    /// A camera that starts in this mode.
    pub fn new(mode: CameraMode) -> Self {
        Self {
            mode,
            fly_speed: 4.0,
            sensitivity: 0.003,
            notice: None,
            orthographic: false,
            upright: false,
        }
    }
}

impl Default for IfcCamera {
    fn default() -> Self {
        Self::new(default())
    }
}
