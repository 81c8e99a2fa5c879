//! Decides what a model that arrives does to a scene, whichever source it is from.
//!
//! A new version of the scene's file is taken in as a [revision](super::revising), unless it is what we saved
//! ourselves. Any other model replaces the scene. One that is held back stays in its asset, and is taken as soon as the
//! reason is gone.

use std::{
    path::PathBuf,
    sync::{Arc, Weak},
};

use bevy::prelude::*;

use super::{
    Edits, FileVersion, FullySpawned, IfcConflicts, IfcFile, IfcScene, IfcSceneIndex, IfcUnsaved,
    Progress, Snapshot, absolute, file::watch_anew, unsaved,
};
use crate::model::{Checksum, IfcModel, Model};

/// On the root of a scene: a change to its file is not taken in until this is removed, as while a match is under way.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_ifc::scene::file"]
pub struct IfcHoldReload;

/// The plugin puts this on a scene whose file has changed, while [`IfcHoldReload`] keeps it from reloading, or while the
/// file is truncated and the scene has unsaved edits.
#[derive(Component, Clone, Copy, Debug)]
#[component(clone_behavior = Ignore)]
#[non_exhaustive]
pub struct IfcFileChanged;

/// A command that loads the scene on this root again from its file, and **discards its entities and unsaved edits**.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_ifc::prelude::*;
/// fn prefer_the_file(scenes: Query<Entity, With<IfcFileChanged>>, mut commands: Commands) {
///     for root in &scenes {
///         commands.queue(ReloadIfc(root));
///     }
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ReloadIfc(pub Entity);

impl Command for ReloadIfc {
    type Out = ();

    fn apply(self, world: &mut World) {
        let Self(root) = self;
        let Some(mut source) = world.get_mut::<Source>(root) else {
            return;
        };
        source.must_reload = true;
        let handle = source.handle;
        // The model in memory will do, unless the file has been saved over since.
        if !source.has_saved {
            return;
        }
        let server = world.resource::<AssetServer>();
        if let Some(path) = server.get_path(handle) {
            server.reload(path.into_owned());
        } else if let Some(path) = own_path(world, root) {
            world.entity_mut(root).insert(IfcFile(path));
            watch_anew(world, root, None);
        }
    }
}

/// On the root of a scene: where its entities came from, and which version of that they stand for.
#[derive(Component)]
pub(super) struct Source {
    handle: AssetId<IfcModel>,
    path: Option<PathBuf>,
    checksum: Checksum,
    has_saved: bool,
    /// The saves that are queued or running. The scene that they were asked for must outlast them.
    saves: u32,
    must_reload: bool,
    /// A model that is no reason to reload: it is older than our save, or says the same.
    dismissed: Weak<Model>,
}

/// What becomes of the model that a scene's handle names.
#[derive(PartialEq)]
pub(super) enum Verdict {
    Keep,
    /// Nothing is decided until a save has ended.
    Wait,
    Hold,
    /// The file is half written, which would remove all that it lacks.
    Refuse(String),
    Revise,
    Replace,
}

/// What a reload has to mind about a scene.
#[derive(Clone, Copy)]
pub(super) struct Stakes {
    pub is_unsaved: bool,
    is_held: bool,
    /// Whether all its nodes are there, with their shapes.
    can_be_revised: bool,
}

impl Stakes {
    pub fn of(root: EntityRef) -> Self {
        let has_model = root.contains::<IfcSceneIndex>();
        Self {
            is_unsaved: has_model && root.contains::<IfcUnsaved>(),
            is_held: has_model && root.contains::<IfcHoldReload>(),
            can_be_revised: root.contains::<Edits>()
                && root.contains::<FullySpawned>()
                && !root.contains::<Progress>(),
        }
    }

    pub fn has_something_to_lose(self) -> bool {
        self.is_unsaved || self.is_held
    }
}

impl Source {
    pub fn new(handle: AssetId<IfcModel>, model: &IfcModel) -> Self {
        Self {
            handle,
            path: model.0.path.clone(),
            checksum: model.0.checksum,
            has_saved: false,
            saves: 0,
            must_reload: false,
            dismissed: Weak::new(),
        }
    }

    /// Whether a model is another version of the scene's file, and not one that the app has put in its place.
    fn is_origin_of(&self, handle: AssetId<IfcModel>, model: &IfcModel) -> bool {
        self.handle == handle || self.path.is_some() && self.path == model.0.path
    }

    pub fn dismiss(&mut self, model: &IfcModel) {
        self.dismissed = Arc::downgrade(&model.0);
    }

    pub fn judge(
        &mut self,
        handle: AssetId<IfcModel>,
        model: &IfcModel,
        index: &IfcSceneIndex,
        stakes: Stakes,
    ) -> Verdict {
        if self.saves > 0 {
            return Verdict::Wait;
        }
        let is_same_source = self.is_origin_of(handle, model);
        self.handle = handle;
        if self.dismissed.as_ptr() == Arc::as_ptr(&model.0) {
            Verdict::Keep
        } else if self.must_reload {
            Verdict::Replace
        } else if Arc::ptr_eq(&index.model.0, &model.0) {
            Verdict::Keep
        } else if !is_same_source {
            // The app itself has put another model here.
            Verdict::Replace
        } else if model.0.checksum == self.checksum
            && (self.has_saved || stakes.has_something_to_lose())
        {
            self.dismiss(model);
            Verdict::Keep
        } else if stakes.is_held || stakes.is_unsaved && !stakes.can_be_revised {
            Verdict::Hold
        } else if let Some(truncation) = model.truncation() {
            Verdict::Refuse(truncation.message.clone())
        } else if stakes.can_be_revised && model.0.is_abridged == index.model.0.is_abridged {
            Verdict::Revise
        } else {
            Verdict::Replace
        }
    }
}

/// The version of its file that a scene stands for. `None` for a model from memory.
pub(crate) fn own_file(world: &World, root: Entity) -> Option<FileVersion> {
    let source = world.get::<Source>(root)?;
    Some(FileVersion {
        path: source.path.clone()?,
        checksum: source.checksum,
    })
}

/// The path to which a scene is saved, if it came from a file that can be written.
pub(crate) fn own_path(world: &World, root: Entity) -> Option<PathBuf> {
    match world.get::<IfcFile>(root) {
        Some(IfcFile(path)) => Some(path.clone()),
        None => Some(own_file(world, root)?.path).filter(|path| path.is_absolute()),
    }
}

/// Puts off all reloads of a scene until [`end_save`].
pub(crate) fn begin_save(world: &mut World, root: Entity) {
    if let Some(mut source) = world.get_mut::<Source>(root) {
        source.saves += 1;
    }
}

/// With `saved`, the scene stands for that file from now on, which holds those edits.
pub(crate) fn end_save(
    world: &mut World,
    root: Entity,
    saved: Option<(FileVersion, Snapshot)>,
) -> Option<()> {
    let mut source = world.get_mut::<Source>(root)?;
    source.saves = source.saves.saturating_sub(1);
    let (file, edits) = saved?;
    if !own_file(world, root).is_some_and(|own| own.is_at(&file.path)) {
        // With a handle of its own, the scene no longer follows the file that it came from.
        let model = world.get::<IfcSceneIndex>(root)?.model.clone();
        let scene = IfcScene(world.add_asset(model));
        let (handle, path) = (scene.id(), Some(absolute(&file.path)));
        let mut root = world.entity_mut(root);
        root.insert((scene, IfcFile(file.path)));
        let mut source = root.get_mut::<Source>()?;
        (source.handle, source.path) = (handle, path);
    }
    let handle = world.get::<IfcScene>(root)?.id();
    let newest = world.resource::<Assets<IfcModel>>().get(handle).cloned();
    let mut source = world.get_mut::<Source>(root)?;
    if let Some(model) = newest.filter(|model| source.is_origin_of(handle, model)) {
        source.dismiss(&model);
    }
    source.checksum = file.checksum;
    source.has_saved = true;
    watch_anew(world, root, Some(file.checksum));
    world
        .entity_mut(root)
        .remove::<(IfcFileChanged, IfcConflicts)>();
    unsaved::mark_saved(world, root, edits)
}
