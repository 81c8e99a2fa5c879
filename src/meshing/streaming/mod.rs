//! Gives the items of a pack their parts, and takes them away again, by distance.
//!
//! Once in a frame, [`choice`] says which cells are wanted, and [`banks`] fetches and decodes their meshes. The turns of
//! the pipeline then do the [`placing`]. The index, colliders, routes and light follow the parts, as they do after an edit.

mod banks;
mod choice;
mod interface;
mod placing;

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use super::{IfcFrozen, apply::Applier};
use crate::{
    background::{IfcActivity, Work},
    model::{IfcModel, pack::Baked},
    scene::{IfcSceneIndex, PendingItem, Progress, SceneFrame, world_frame},
};
use banks::Banks;
pub(crate) use interface::MissingGround;
pub use interface::{IfcAnchor, IfcStreamStatus, IfcStreaming};
pub(super) use placing::place_parts;

/// On the root of a pack's scene.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct Stream {
    model: IfcModel,
    cells: Vec<Cell>,
    banks: Banks,
    /// The cells that are wanted, the nearest first.
    wanted: Vec<usize>,
    /// The items that have parts, each with the digest of those.
    shown: EntityHashMap<u64>,
    /// Keeps the scene from being ready.
    pending: Option<PendingItem>,
    /// Whether `IfcFrozen` was put on the root for the pack's sake.
    has_frozen: bool,
}

#[derive(Default)]
struct Cell {
    items: Vec<u32>,
    banks: Vec<usize>,
    is_wanted: bool,
    /// How many of its items have their parts. It counts down while the cell is not wanted.
    placed: usize,
    /// Whether the index and the colliders have had the time to follow.
    is_firm: bool,
    distant: Option<Entity>,
}

impl Cell {
    fn is_loaded(&self) -> bool {
        self.is_wanted && self.placed == self.items.len()
    }
}

fn baked(model: &IfcModel) -> &Baked {
    model.0.baked.as_ref().expect("only a pack has a stream")
}

impl Stream {
    fn new(model: IfcModel) -> Self {
        let baked = baked(&model);
        let mut cells: Vec<Cell> = baked.cells.iter().map(|_| default()).collect();
        for (index, item) in (0..).zip(&baked.items) {
            let cell = &mut cells[item.cell as usize];
            cell.items.push(index);
            let instances = &baked.instances[item.instances.clone()];
            cell.banks
                .extend(instances.iter().map(|own| baked.bank_of(own.mesh)));
        }
        for cell in &mut cells {
            cell.banks.sort_unstable();
            cell.banks.dedup();
            cell.banks.shrink_to_fit();
        }
        Self {
            cells,
            banks: Banks::new(baked.banks.len()),
            wanted: Vec::new(),
            shown: default(),
            pending: None,
            has_frozen: false,
            model,
        }
    }

    /// The cells that are on their way in or out, less those whose meshes have failed to arrive.
    fn backlog(&self) -> usize {
        let is_busy = |cell: &&Cell| match cell.is_wanted {
            true => !cell.is_loaded() && !cell.banks.iter().any(|own| self.banks.has_failed(*own)),
            false => cell.placed > 0,
        };
        self.cells.iter().filter(is_busy).count()
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<IfcStreaming>()
        .init_resource::<MissingGround>()
        .register_type::<(IfcStreaming, IfcAnchor)>();
}

pub(super) fn backlog(streams: &Query<&Stream>) -> usize {
    // A cell counts until it is firm, so that an idle app has its status and its ground up to date.
    let is_settling = |cell: &&Cell| cell.is_loaded() && !cell.is_firm;
    let backlog = |own: &Stream| own.backlog() + own.cells.iter().filter(is_settling).count();
    streams.iter().map(backlog).sum()
}

/// Gives each scene of a pack its stream, and each new pack a new one.
pub(super) fn follow_scenes(
    world: &mut World,
    scenes: &mut QueryState<Entity, Or<(With<IfcSceneIndex>, With<Stream>)>>,
) {
    for root in scenes.iter(world).collect::<Vec<_>>() {
        let index = world.get::<IfcSceneIndex>(root);
        let model = index
            .map(IfcSceneIndex::model)
            .filter(|own| own.0.baked.is_some());
        let known = world.get::<Stream>(root).map(|own| &own.model);
        let progress = world.get::<Progress>(root);
        // A scene that is loaded anew from the same model has new entities.
        let has_restarted = progress.is_some() && index.is_some_and(|own| own.entities.is_empty());
        if !has_restarted
            && model.map(|own| &raw const *own.0) == known.map(|own| &raw const *own.0)
        {
            continue;
        }
        let pending = progress.map(Progress::add_pending_item);
        let mut new = model.cloned().map(|model| Stream {
            pending,
            ..Stream::new(model)
        });
        if let Some(old) = world.entity_mut(root).take::<Stream>() {
            placing::hand_over(world, root, old, new.as_mut());
        }
        if let Some(mut new) = new {
            new.has_frozen |= world.get::<IfcFrozen>(root).is_none();
            world
                .entity_mut(root)
                .insert((new, IfcFrozen, IfcStreamStatus::default()));
        }
    }
}

/// Chooses the cells, asks for their meshes, and says how far each scene is.
pub(super) fn steer(
    world: &mut World,
    roots: &mut QueryState<Entity, With<Stream>>,
    anchors: &mut QueryState<Entity, Or<(With<Camera>, With<IfcAnchor>)>>,
    mut applier: Local<Applier>,
) {
    let mut missing = Vec::new();
    for root in roots.iter(world).collect::<Vec<_>>() {
        let Some(SceneFrame(frame)) = world.get(root).copied() else {
            continue;
        };
        let to_file = (world_frame(world, root) * frame).inverse();
        // A camera that draws the interface is nowhere in the world.
        let anchors = anchors
            .iter(world)
            .filter(|own| world.get::<Camera2d>(*own).is_none());
        let anchors: Vec<_> = anchors
            .map(|own| (to_file * world_frame(world, own)).translation)
            .collect();
        let activity = *world.resource::<IfcActivity>();
        let has_caught_up =
            !activity.has_pending(Work::Index) && !activity.has_pending(Work::Colliders);

        with_stream(world, root, |world, stream| {
            choice::choose(stream, &anchors, world.resource());
            let baked = baked(&stream.model);
            let distant = baked.cells.iter().filter_map(|cell| cell.distant);
            let distant = distant.take(1).filter(|_| !anchors.is_empty());
            let near = stream
                .wanted
                .iter()
                .flat_map(|cell| stream.cells[*cell].banks.iter().copied());
            let needed: Vec<usize> = distant
                .map(|(mesh, _)| baked.bank_of(mesh))
                .chain(near)
                .collect();
            stream.banks.update(world, root, &stream.model, &needed);

            for (cell, stored) in stream.cells.iter_mut().zip(&baked.cells) {
                cell.is_firm = cell.is_loaded() && (cell.is_firm || has_caught_up);
                missing.extend((!cell.is_firm).then(|| (to_file, stored.bounds())));
            }
            placing::show_distant(world, root, stream, frame, &mut applier);
            if stream.backlog() == 0 {
                stream.pending = None;
            }
            let status = IfcStreamStatus {
                cells: stream.cells.len(),
                loaded: stream.cells.iter().filter(|cell| cell.is_loaded()).count(),
                errors: stream.banks.errors(),
            };
            if let Some(mut old) = world.get_mut::<IfcStreamStatus>(root) {
                old.set_if_neq(status);
            }
        });
    }
    world.resource_mut::<MissingGround>().0 = missing;
}

/// Lends a stream out of its root. The app's observers run meanwhile, and may despawn that.
fn with_stream<T>(
    world: &mut World,
    root: Entity,
    work: impl FnOnce(&mut World, &mut Stream) -> T,
) -> Option<T> {
    let mut slot = world.get_mut::<Stream>(root)?;
    let empty = Stream {
        model: slot.model.clone(),
        cells: Vec::new(),
        banks: Banks::default(),
        wanted: Vec::new(),
        shown: default(),
        pending: None,
        has_frozen: slot.has_frozen,
    };
    let mut stream = std::mem::replace(&mut *slot, empty);
    let result = work(world, &mut stream);
    *world.get_mut(root)? = stream;
    Some(result)
}
