//! Holds back what would lose unsaved work, until the user has said what is to become of that.

use std::{collections::VecDeque, path::PathBuf};

use bevy::{
    prelude::*,
    window::{ClosingWindow, PrimaryWindow},
};

use super::saving;
use crate::{
    background::request_redraw,
    camera::{IfcViewpoints, Mouse},
    scene::ReloadIfc,
    ui::inspector::files,
};

/// Something that may lose work.
pub enum Intent {
    /// Opens a file in place of all scenes.
    Open(PathBuf),
    /// It loses nothing, but must wait for a file that is opened before it.
    Add(PathBuf),
    Close(Entity),
    /// Loads a scene again from its file.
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
    /// In the order in which they were requested. A question is about the first.
    intents: VecDeque<Intent>,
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

/// Has an intent carried out at the end of the frame, or asked about.
pub fn request(world: &mut World, intent: Intent) {
    world.resource_mut::<Guard>().intents.push_back(intent);
    request_redraw(world);
}

pub fn advance(world: &mut World) {
    let guard = world.resource::<Guard>();
    if guard.question.is_some() {
        world.resource_mut::<Mouse>().wants_cursor = true;
        return;
    }
    if guard.intents.is_empty() {
        return;
    }
    while !saving::is_under_way(world)
        && let Some(intent) = world.resource_mut::<Guard>().intents.pop_front()
    {
        if let Some(work) = intent.at_risk(world) {
            let mut guard = world.resource_mut::<Guard>();
            guard.intents.push_front(intent);
            guard.ask(Question::Unsaved(work));
            return request_redraw(world);
        }
        intent.carry_out(world);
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
    let mut guard = world.resource_mut::<Guard>();
    guard.answered();
    if let Some(intent) = guard.intents.pop_front() {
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
            scenes: saving::unsaved_scenes(world),
            viewpoints: world.resource::<IfcViewpoints>().is_unsaved(),
        };
        match self {
            Self::Add(_) => return None,
            Self::Close(root) | Self::Reload(root) => {
                work.scenes.retain(|scene| scene == root);
                work.viewpoints = false;
            }
            Self::Open(_) | Self::CloseWindow(_) => {}
        }
        (work.viewpoints || !work.scenes.is_empty()).then_some(work)
    }

    fn carry_out(self, world: &mut World) {
        match self {
            Self::Open(path) => files::open(world, path),
            Self::Add(path) => files::add(world, path),
            Self::Close(root) => files::close(world, root),
            Self::Reload(root) => ReloadIfc(root).apply(world),
            Self::CloseWindow(window) => {
                if let Ok(mut window) = world.get_entity_mut(window) {
                    window.insert((MayClose, ClosingWindow));
                }
            }
        }
        request_redraw(world);
    }
}
