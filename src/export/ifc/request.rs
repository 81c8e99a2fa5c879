//! The command that saves, its queue, and the events that say how it went.

use std::path::{Path, PathBuf};

use bevy::{app::MainScheduleOrder, ecs::schedule::ScheduleLabel, prelude::*};
use web_time::SystemTime;

use super::{
    SaveError,
    global_id::GlobalIds,
    job::{Job, Outcome},
    scene::Capture,
    storage::Target,
};
use crate::{
    background::{IfcActivity, IfcBudget, Step, Task, TaskState, Work, query_with_disabled},
    diagnostic::Diagnostic,
    meshing::catch_up,
    scene::{
        FullySpawned, IfcProduct, IfcScene, IfcSceneIndex, IfcSceneStatus, IfcTypeProduct,
        Snapshot, begin_save, end_save, lineage, own_file, own_path, snapshot_edits, spawn_nodes,
    },
};

/// A command that saves an entity and all below it as IFC.
///
/// The root of a scene is written as its own file with the edits in it. Any other entity gets a new
/// IFC4X3_ADD2 file. A scene that is loading is saved once it is whole. [`IfcSaved`] or
/// [`IfcSaveFailed`] follows. An app that exits finishes its saves first.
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
    /// `None` for the scene's own file.
    target: Option<Target>,
    anew: bool,
    overwrites: bool,
    switches_file: bool,
    /// Whether the scene is kept from being replaced until this save has ended.
    holds_scene: bool,
}

impl SaveIfc {
    fn new(root: Entity, target: impl Into<Option<Target>>) -> Self {
        Self {
            root,
            target: target.into(),
            anew: false,
            overwrites: false,
            switches_file: false,
            holds_scene: false,
        }
    }

    /// Writes the file that the scene was loaded from, through the asset server or as an [`IfcFile`](crate::IfcFile).
    ///
    /// It fails if someone else has changed that file since, unless it is [`overwriting`](Self::overwriting).
    pub fn to_own_file(root: Entity) -> Self {
        Self::new(root, None)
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

    /// Writes a new IFC4X3_ADD2 file in metres with the shapes of the components. It carries over the data of the
    /// scene's file, and [`IfcSaved::diagnostics`] counts what the new schema cannot hold.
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

    fn hold_scene(&mut self, world: &mut World) {
        if !std::mem::replace(&mut self.holds_scene, true) {
            begin_save(world, self.root);
        }
    }
}

impl Command for SaveIfc {
    type Out = ();

    fn apply(mut self, world: &mut World) {
        let own = || own_path(world, self.root).map(Target::Path);
        self.target = self.target.or_else(own);
        if !is_loading(world, self.root) {
            self.hold_scene(world);
        }
        world.resource_mut::<Saves>().waiting.push(self);
        world
            .resource_mut::<IfcActivity>()
            .report(Work::Saves, 1, 0);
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
struct Saves {
    waiting: Vec<SaveIfc>,
    running: Option<Running>,
}

struct Running {
    request: SaveIfc,
    /// The edits that are being written.
    edits: Snapshot,
    task: Task<Result<Outcome, SaveError>>,
}

/// On a root that has been saved: what makes each save of it like the last.
#[derive(Component, Clone)]
#[component(clone_behavior = Ignore)]
pub(super) struct Authorship {
    pub global_ids: GlobalIds,
    pub first_saved: SystemTime,
}

/// It runs after `Last`, so that it sees an `AppExit` from any system.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct FinishSaves;

pub(crate) fn plugin(app: &mut App) {
    let has_saves = |saves: Res<Saves>| saves.len() > 0;
    let before_exit = finish_all.run_if(on_message::<AppExit>);
    app.init_resource::<Saves>()
        .add_systems(PostUpdate, advance.run_if(has_saves).in_set(Step::Derive))
        .add_systems(FinishSaves, before_exit);
    let mut order = app.world_mut().resource_mut::<MainScheduleOrder>();
    order.insert_after(Last, FinishSaves);
}

impl Saves {
    fn len(&self) -> usize {
        self.waiting.len() + usize::from(self.running.is_some())
    }
}

fn advance(world: &mut World) {
    let mut waiting = world.resource::<Saves>().waiting.iter();
    let next = waiting.position(|request| request.holds_scene || !is_loading(world, request.root));
    let budget = *world.resource::<IfcBudget>();
    start_and_poll(world, next, &budget);
}

fn finish_all(world: &mut World) {
    while world.resource::<Saves>().len() > 0 {
        let first = world.resource::<Saves>().waiting.first();
        let root = first.map(|request| request.root);
        while root.is_some_and(|root| spawn_nodes(world, root, 1024)) {}
        start_and_poll(world, root.and(Some(0)), &IfcBudget::BLOCKING);
    }
}

/// What is not spawned yet would be taken for deleted.
fn is_loading(world: &World, root: Entity) -> bool {
    match world.get::<IfcSceneStatus>(root) {
        Some(IfcSceneStatus::Building(_)) => world.get::<FullySpawned>(root).is_none(),
        status => status == Some(&IfcSceneStatus::Loading),
    }
}

/// Starts the waiting save with the index `next` unless one is running, and takes the result if there is one.
fn start_and_poll(world: &mut World, next: Option<usize>, budget: &IfcBudget) {
    let mut saves = world.resource_mut::<Saves>();
    if let Some(next) = next.filter(|_| saves.running.is_none()) {
        let mut request = saves.waiting.remove(next);
        request.hold_scene(world);
        let job = prepare(world, &request);
        let running = Running {
            edits: snapshot_edits(world, request.root),
            task: Task::spawn(move || job?.run()),
            request,
        };
        world.resource_mut::<Saves>().running = Some(running);
    }
    if let Some(running) = world.resource_mut::<Saves>().running.take() {
        match running.task.poll(budget) {
            TaskState::Running => world.resource_mut::<Saves>().running = Some(running),
            TaskState::Finished(result) => finish(world, running, result),
            TaskState::Lost => {
                let error = SaveError::Internal("its task panicked".into());
                finish(world, running, Err(error));
            }
        }
    }
    let pending = world.resource::<Saves>().len();
    world
        .resource_mut::<IfcActivity>()
        .report(Work::Saves, pending, 0);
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
    let target = request.target.clone().ok_or(SaveError::NoFile)?;
    catch_up(world);
    let root = world.get_entity_mut(request.root).ok();
    let root = root.filter(|root| !root.contains::<IfcScene>() || root.contains::<FullySpawned>());
    let mut root = root.ok_or(SaveError::NoScene)?;
    let authorship = root.get().cloned().unwrap_or_else(|| Authorship {
        global_ids: GlobalIds::default(),
        first_saved: SystemTime::now(),
    });
    root.insert(authorship.clone());
    Ok(Job {
        capture: Capture::new(world, request.root),
        own_file: own_file(world, request.root),
        target,
        anew: request.anew,
        overwrites: request.overwrites,
        switches_file: request.switches_file,
        authorship,
    })
}

fn finish(world: &mut World, save: Running, result: Result<Outcome, SaveError>) {
    let entity = save.request.root;
    let path = save
        .request
        .target
        .as_ref()
        .and_then(Target::path)
        .map(Path::to_path_buf);
    match result {
        Ok(outcome) => {
            catch_up(world);
            end_save(world, entity, outcome.own_file.zip(Some(save.edits)));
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
            end_save(world, entity, None);
            warn!("{entity} was not saved: {error}");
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
