//! Viewpoints, and tours through them.

mod file;
mod player;
mod setup;

use std::path::PathBuf;

use bevy::prelude::*;
use glam::DVec3;
use serde::{Deserialize, Serialize};

pub use player::IfcTourPlayer;
pub use setup::{SavedSection, ViewSetup};

use super::{IfcCamera, IfcCameraSystems, IfcKeyAction, Keys, Pose, is_active, motion};
use crate::scene::{IfcOrigin, stored::RonLoader};

const NO_VIEWPOINTS: &str = "The tour has no viewpoints. V adds the current view.";

/// A view, in the model's own coordinates: metres, Z up.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Viewpoint {
    /// What it is called. A tour shows it as a caption.
    #[serde(default)]
    pub name: String,
    /// Where the camera is.
    #[serde(deserialize_with = "file::point")]
    pub eye: DVec3,
    /// A point that it looks at.
    #[serde(deserialize_with = "file::point")]
    pub target: DVec3,
    /// The seconds that a tour takes to get here. With zero, it goes by the distance and the turn.
    #[serde(default, deserialize_with = "file::seconds")]
    pub travel: f32,
    /// The seconds that a tour rests here. With zero, it passes through.
    #[serde(default, deserialize_with = "file::seconds")]
    pub pause: f32,
    /// What the inspector shows here. With `None`, only the camera moves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[reflect(default)]
    pub setup: Option<ViewSetup>,
}

impl Viewpoint {
    /// The view of a camera whose pose in world space is `camera`.
    pub fn new(name: impl Into<String>, camera: &Transform, origin: &IfcOrigin) -> Self {
        // Tipping the view a little keeps the heading of a camera that looks straight down.
        let angles = motion::angles(camera.rotation);
        let ahead =
            motion::rotation(angles.with_y(angles.y.clamp(-1.565, 1.565))) * Vec3::NEG_Z * 10.0;
        let [eye, target] = [Vec3::ZERO, ahead]
            .map(|offset| (origin.to_ifc(camera.translation + offset) * 1e4).round() / 1e4);
        Self {
            name: name.into(),
            eye,
            target,
            travel: 0.0,
            pause: 1.0,
            setup: None,
        }
    }

    /// The pose in world space of a camera with this view.
    pub fn transform(&self, origin: &IfcOrigin) -> Transform {
        Transform::from_translation(origin.to_world(self.eye))
            .looking_at(origin.to_world(self.target), Vec3::Y)
    }
}

/// Viewpoints in order. As an asset, its file name ends in `.tour.ron`.
#[derive(Asset, Reflect, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcTour {
    /// The stops.
    pub viewpoints: Vec<Viewpoint>,
}

/// The viewpoints that people collect: V adds the current view, and T plays them.
///
/// Unless the app has filled them or given them a path, the inspector keeps them beside the first model:
/// `house.tour.ron` for `house.ifc`.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcViewpoints {
    /// The viewpoints.
    pub tour: IfcTour,
    /// Where the overlay's button saves them. With `None` there is no such button.
    pub path: Option<PathBuf>,
    /// Whether people have changed them since they were saved. A tour that was made for them does not count.
    pub(crate) is_edited: bool,
    /// One that has just been added, until the inspector has given it a setup.
    pub(crate) newest: Option<usize>,
}

impl IfcViewpoints {
    /// Viewpoints that can be saved.
    pub fn new(tour: IfcTour, path: impl Into<PathBuf>) -> Self {
        Self {
            tour,
            path: Some(path.into()),
            is_edited: false,
            newest: None,
        }
    }

    pub(crate) fn add(&mut self, camera: &Transform, origin: &IfcOrigin) {
        let name = format!("View {}", self.tour.viewpoints.len() + 1);
        self.newest = Some(self.tour.viewpoints.len());
        self.tour
            .viewpoints
            .push(Viewpoint::new(name, camera, origin));
        self.is_edited = true;
    }
}

#[cfg(feature = "inspector")]
impl IfcViewpoints {
    pub(crate) fn is_unsaved(&self) -> bool {
        self.is_edited && self.path.is_some()
    }

    /// Either way, returns what to tell the user.
    pub(crate) fn save(&mut self) -> Result<String, String> {
        let path = self.path.as_ref().ok_or("The viewpoints have no file.")?;
        if let Err(error) = self.tour.save(path) {
            return Err(format!("{} was not written: {error}", path.display()));
        }
        self.is_edited = false;
        Ok(format!("Saved {}", path.display()))
    }
}

/// Plays the [`IfcViewpoints`] on each active [`IfcCamera`].
///
/// If there are none, [`IfcRoutesPlugin`](crate::walk::IfcRoutesPlugin) first fills them with a tour of every room.
#[derive(Message, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlayTour;

pub(super) fn plugin(app: &mut App) {
    app.init_asset::<IfcTour>()
        .register_asset_reflect::<IfcTour>()
        .register_type::<IfcTourPlayer>()
        .register_asset_loader(RonLoader::new(&["tour.ron"], IfcTour::from_ron))
        .add_message::<PlayTour>()
        .add_systems(
            Update,
            (
                (follow_keys, start_tour)
                    .chain()
                    .in_set(IfcCameraSystems::Input),
                player::play
                    .before(motion::look)
                    .in_set(IfcCameraSystems::Move),
            ),
        );
}

fn follow_keys(
    keys: Keys,
    cameras: Query<(Entity, Pose, Has<IfcTourPlayer>, Option<&Camera>), With<IfcCamera>>,
    mut viewpoints: ResMut<IfcViewpoints>,
    origin: Res<IfcOrigin>,
    mut requests: MessageWriter<PlayTour>,
    mut commands: Commands,
) {
    let toggles = keys.just_pressed(IfcKeyAction::Tour);
    let stops = toggles || keys.just_pressed(IfcKeyAction::Cancel) || keys.chosen_mode().is_some();
    for (camera, pose, is_touring, _) in cameras.iter().filter(|(.., view)| is_active(*view)) {
        if keys.just_pressed(IfcKeyAction::AddViewpoint) {
            viewpoints.add(&pose.get(), &origin);
        }
        if is_touring && stops {
            commands.entity(camera).remove::<IfcTourPlayer>();
        } else if toggles {
            requests.write(PlayTour);
        }
    }
}

fn start_tour(
    mut requests: MessageReader<PlayTour>,
    mut cameras: Query<(Entity, &mut IfcCamera, Option<&Camera>)>,
    viewpoints: Res<IfcViewpoints>,
    mut tours: ResMut<Assets<IfcTour>>,
    mut commands: Commands,
) {
    if requests.read().count() == 0 {
        return;
    }
    let tour = tours.add(viewpoints.tour.clone());
    for (entity, mut camera, _) in cameras.iter_mut().filter(|(.., view)| is_active(*view)) {
        if viewpoints.tour.viewpoints.is_empty() {
            camera.notice = Some(NO_VIEWPOINTS.into());
        } else {
            commands
                .entity(entity)
                .insert(IfcTourPlayer::new(tour.clone()));
        }
    }
}
