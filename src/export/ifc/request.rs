//! The command that saves, its queue, and the events that say how it went.

use std::path::{Path, PathBuf};

use bevy::prelude::*;
use web_time::SystemTime;

use super::{
    SaveError,
    global_id::GlobalIds,
    job::{Job, Outcome, Target},
    scene::Capture,
};
use crate::{
    background::{IfcBudget, Task, TaskState, query_with_disabled, request_redraw},
    diagnostic::Diagnostic,
    scene::{
        FullySpawned, IfcProduct, IfcScene, IfcSceneIndex, IfcSceneStatus, IfcTypeProduct, lineage,
        pause_watching, resume_watching,
    },
};

/// A command that saves an entity and all below it as IFC. It needs [`IfcSavePlugin`](super::IfcSavePlugin).
///
/// The root of a scene is written as its own file with the edits in it. Any other entity gets a new
/// IFC4X3_ADD2 file. A scene that is loading is saved once it is whole. [`IfcSaved`] or
/// [`IfcSaveFailed`] follows.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::{export::*, prelude::*};
/// fn save(scene: Single<Entity, With<IfcScene>>, mut commands: Commands) {
///     commands.queue(SaveIfc::to_path(*scene, "edited.ifc"));
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SaveIfc {
    root: Entity,
    target: Target,
    anew: bool,
    overwrites: bool,
    switches_file: bool,
}

impl SaveIfc {
    fn new(root: Entity, target: Target) -> Self {
        Self {
            root,
            target,
            anew: false,
            overwrites: false,
            switches_file: false,
        }
    }

    /// Writes a file, all at once or not at all. A name that ends in `.ifczip` makes an archive.
    ///
    /// In a browser it is a download of that name.
    pub fn to_path(root: Entity, path: impl Into<PathBuf>) -> Self {
        Self::new(root, Target::Path(path.into()))
    }

    /// Puts the text of an `.ifc` file in [`IfcSaved::bytes`].
    pub fn to_bytes(root: Entity) -> Self {
        Self::new(root, Target::Bytes)
    }

    /// Puts an `.ifczip` archive in [`IfcSaved::bytes`].
    pub fn to_zipped_bytes(root: Entity) -> Self {
        Self::new(root, Target::ZippedBytes)
    }

    /// Writes a new IFC4X3_ADD2 file in metres from the components alone, even if the scene has a model.
    pub fn anew(mut self) -> Self {
        self.anew = true;
        self
    }

    /// Writes over the scene's own file even if that has changed on disk.
    pub fn overwriting(mut self) -> Self {
        self.overwrites = true;
        self
    }

    /// Makes the new file the scene's [`IfcFile`](crate::IfcFile) once it is written, as "Save As" does.
    pub fn switching_file(mut self) -> Self {
        self.switches_file = true;
        self
    }
}

impl Command for SaveIfc {
    type Out = ();

    fn apply(self, world: &mut World) {
        match world.get_resource_mut::<IfcSaves>() {
            Some(mut saves) => saves.waiting.push(self),
            None => error!("`SaveIfc` saves nothing unless the app has `IfcSavePlugin`"),
        }
    }
}

/// A scene has been saved.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct IfcSaved {
    /// The root of what was saved.
    pub entity: Entity,
    /// The file that was written, if any.
    pub path: Option<PathBuf>,
    /// The content, if no file was written.
    pub bytes: Vec<u8>,
    /// What the file could not hold, and what was written instead.
    pub diagnostics: Vec<Diagnostic>,
}

/// A scene has not been saved.
#[derive(EntityEvent, Debug)]
#[non_exhaustive]
pub struct IfcSaveFailed {
    /// The root of what was to be saved.
    pub entity: Entity,
    /// The file that was to be written, if any.
    pub path: Option<PathBuf>,
    /// The reason.
    pub error: SaveError,
}

/// The saves that have not ended yet. They run one at a time, in order.
#[derive(Resource, Default)]
pub struct IfcSaves {
    waiting: Vec<SaveIfc>,
    running: Option<(SaveIfc, Task<Result<Outcome, SaveError>>)>,
}

impl IfcSaves {
    /// Whether every save has ended. Wait for this before the app exits.
    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.running.is_none()
    }
}

/// On a root that has been saved: what makes each save of it like the last.
#[derive(Component, Clone)]
#[component(clone_behavior = Ignore)]
pub(super) struct Authorship {
    pub global_ids: GlobalIds,
    pub first_saved: SystemTime,
}

pub(super) fn advance(world: &mut World) {
    request_redraw(world);
    if world.resource::<IfcSaves>().running.is_none() {
        start_next(world);
    }

    let budget = *world.resource::<IfcBudget>();
    let mut saves = world.resource_mut::<IfcSaves>();
    let result = match saves.running.as_ref().map(|(_, task)| task.poll(&budget)) {
        None | Some(TaskState::Running) => return,
        Some(TaskState::Finished(result)) => result,
        Some(TaskState::Lost) => Err(SaveError::Internal("its task panicked".into())),
    };
    if let Some((request, _)) = saves.running.take() {
        finish(world, &request, result);
    }
}

/// What is not spawned yet would be taken for deleted.
fn is_loading(world: &World, root: Entity) -> bool {
    match world.get::<IfcSceneStatus>(root) {
        Some(IfcSceneStatus::Building(_)) => world.get::<FullySpawned>(root).is_none(),
        status => status == Some(&IfcSceneStatus::Loading),
    }
}

fn start_next(world: &mut World) {
    let mut waiting = world.resource::<IfcSaves>().waiting.iter();
    let Some(next) = waiting.position(|request| !is_loading(world, request.root)) else {
        return;
    };
    let request = world.resource_mut::<IfcSaves>().waiting.remove(next);
    match prepare(world, &request) {
        Ok(job) => {
            let task = Task::spawn(move || job.run());
            world.resource_mut::<IfcSaves>().running = Some((request, task));
        }
        Err(error) => finish(world, &request, Err(error)),
    }
}

/// Whether a scene at, above or below `root` has lost its shapes.
fn is_frozen(world: &mut World, root: Entity) -> bool {
    let mut scenes = query_with_disabled::<(Entity, &IfcSceneIndex), ()>(world);
    let is_within = |inner, outer| lineage(world, inner).any(|above| above.id() == outer);
    let is_one_file = world.get::<IfcScene>(root).is_some();
    scenes.iter(world).any(|(scene, index)| {
        let is_saved = match is_one_file {
            true => scene == root,
            false => is_within(scene, root) || is_within(root, scene),
        };
        is_saved && index.model().0.is_abridged
    })
}

fn prepare(world: &mut World, request: &SaveIfc) -> Result<Job, SaveError> {
    if is_frozen(world, request.root) {
        return Err(SaveError::Frozen);
    }
    let root = world.get_entity_mut(request.root).ok();
    let root = root.filter(|root| !root.contains::<IfcScene>() || root.contains::<FullySpawned>());
    let mut root = root.ok_or(SaveError::NoScene)?;
    let authorship = root.get().cloned().unwrap_or_else(|| Authorship {
        global_ids: GlobalIds::default(),
        first_saved: SystemTime::now(),
    });
    root.insert(authorship.clone());
    let writes_file = request.target.path().is_some();
    Ok(Job {
        capture: Capture::new(world, request.root),
        own_file: writes_file
            .then(|| pause_watching(world, request.root))
            .flatten(),
        target: request.target.clone(),
        anew: request.anew,
        overwrites: request.overwrites,
        switches_file: request.switches_file,
        authorship,
    })
}

fn finish(world: &mut World, request: &SaveIfc, result: Result<Outcome, SaveError>) {
    let entity = request.root;
    let path = request.target.path().map(Path::to_path_buf);
    match result {
        Ok(outcome) => {
            resume_watching(world, entity, outcome.own_file);
            for (object, global_id) in outcome.new_global_ids {
                set_global_id(world, object, global_id);
            }
            world.trigger(IfcSaved {
                entity,
                path,
                bytes: outcome.bytes,
                diagnostics: outcome.diagnostics,
            });
        }
        Err(error) => {
            resume_watching(world, entity, None);
            world.trigger(IfcSaveFailed {
                entity,
                path,
                error,
            });
        }
    }
}

fn set_global_id(world: &mut World, object: Entity, global_id: String) {
    if let Some(mut product) = world.get_mut::<IfcProduct>(object) {
        product.global_id = global_id;
    } else if let Some(mut kind) = world.get_mut::<IfcTypeProduct>(object) {
        kind.global_id = global_id;
    }
}
