//! Holds back what would lose unsaved work, until the user has said what is to become of that.

use std::path::PathBuf;

use bevy::{
    prelude::*,
    window::{ClosingWindow, PrimaryWindow},
};

use super::{saving, unsaved};
use crate::{
    background::request_redraw,
    background::{IfcActivity, Work},
    camera::{IfcViewpoints, Mouse},
    scene::IfcHoldReload,
    ui::inspector::files,
};

/// Something that may lose work.
pub enum Intent {
    /// Opens a file in place of all scenes, and adds others beside it.
    Open(PathBuf, Vec<PathBuf>),
    Close(Entity),
    /// Lets a scene follow its file, which has changed.
    Reload(Entity),
    CloseWindow(Entity),
}

/// The work that an [`Intent`] would lose.
#[derive(Clone, PartialEq)]
pub struct AtRisk {
    pub scenes: Vec<Entity>,
    pub viewpoints: bool,
}

#[derive(Clone, PartialEq)]
pub enum Question {
    /// Is this to be saved first?
    Unsaved(AtRisk),
    /// The file of this scene has changed. Is it to be written over?
    Overwrite(Entity),
    /// Where is this scene to be saved?
    Path(Entity),
}

#[derive(Resource, Default)]
pub struct Guard {
    intent: Option<Intent>,
    question: Option<Question>,
}

/// On a window that is no longer held open.
#[derive(Component)]
pub struct MayClose;

impl Guard {
    pub fn question(&self) -> Option<&Question> {
        self.question.as_ref()
    }

    pub fn ask(&mut self, question: Question) {
        self.question = Some(question);
    }

    /// The intent goes on once the saves have ended, unless something is still at risk.
    pub fn answered(&mut self) {
        self.question = None;
    }

    pub fn cancel(&mut self) {
        *self = default();
    }
}

/// Carries an intent out, or asks first.
pub fn request(world: &mut World, intent: Intent) {
    world.insert_resource(Guard {
        intent: Some(intent),
        question: None,
    });
    advance(world);
}

/// A file that comes with one that is still to be opened waits for that.
pub fn add(world: &mut World, path: PathBuf) {
    match &mut world.resource_mut::<Guard>().intent {
        Some(Intent::Open(_, others)) => others.push(path),
        _ => files::add(world, path),
    }
}

pub fn advance(world: &mut World) {
    let guard = world.resource::<Guard>();
    if guard.question.is_some() {
        world.resource_mut::<Mouse>().wants_cursor = true;
        return;
    }
    if guard.intent.is_none() || world.resource::<IfcActivity>().has_pending(Work::Saves) {
        return;
    }
    request_redraw(world);
    let Some(intent) = world.resource_mut::<Guard>().intent.take() else {
        return;
    };
    match intent.at_risk(world) {
        None => intent.carry_out(world),
        Some(work) => world.insert_resource(Guard {
            intent: Some(intent),
            question: Some(Question::Unsaved(work)),
        }),
    }
}

/// The answer that keeps the work.
pub fn save_first(world: &mut World, work: &AtRisk) {
    world.resource_mut::<Guard>().answered();
    for root in &work.scenes {
        saving::save(world, *root);
    }
    if work.viewpoints {
        saving::save_viewpoints(world);
    }
}

/// The answer that gives it up.
pub fn discard(world: &mut World) {
    let guard = std::mem::take(&mut *world.resource_mut::<Guard>());
    if let Some(intent) = guard.intent {
        intent.carry_out(world);
    }
}

/// Bevy marks a window that is asked to close, and despawns it in the next frame if it is still marked.
pub fn hold_window(
    event: On<Add, ClosingWindow>,
    windows: Query<(), (With<PrimaryWindow>, Without<MayClose>)>,
    mut commands: Commands,
) {
    let window = event.entity;
    if windows.contains(window) {
        commands.entity(window).try_remove::<ClosingWindow>();
        commands.queue(move |world: &mut World| request(world, Intent::CloseWindow(window)));
    }
}

impl Intent {
    fn at_risk(&self, world: &mut World) -> Option<AtRisk> {
        let mut work = AtRisk {
            scenes: unsaved::scenes(world),
            viewpoints: world.resource::<IfcViewpoints>().is_unsaved(),
        };
        if let Self::Close(root) | Self::Reload(root) = self {
            work.scenes.retain(|scene| scene == root);
            work.viewpoints = false;
        }
        (work.viewpoints || !work.scenes.is_empty()).then_some(work)
    }

    fn carry_out(self, world: &mut World) {
        match self {
            Self::Open(path, others) => {
                files::open(world, path);
                for other in others {
                    files::add(world, other);
                }
            }
            Self::Close(root) => files::close(world, root),
            Self::Reload(root) => {
                if let Ok(mut scene) = world.get_entity_mut(root) {
                    scene.remove::<IfcHoldReload>();
                }
            }
            Self::CloseWindow(window) => {
                if let Ok(mut window) = world.get_entity_mut(window) {
                    window.insert((MayClose, ClosingWindow));
                }
            }
        }
        request_redraw(world);
    }
}
