//! Finds the parts that have changed since the last frame.
//!
//! The feed of changes tells of parts that came, went or moved. What only matters for drawing is not in the feed, and is
//! watched here: materials, layers, shadow flags, and the visibility that Bevy has propagated.

use bevy::{
    camera::visibility::RenderLayers,
    ecs::{change_detection::Tick, message::MessageCursor},
    light::{NotShadowCaster, NotShadowReceiver},
    mesh::MeshTag,
    prelude::*,
};

use super::{look::Unbatchable, parts::Parts};
use crate::{
    background::{each_changed, query_with_disabled},
    meshing::IfcMeshPart,
    render::surface::IfcLookMaterial,
    scene::Change,
};

/// The components that matter only by being there, or by being replaced.
type Markers = (
    (Mesh3d, MeshTag, RenderLayers),
    (
        MeshMaterial3d<StandardMaterial>,
        MeshMaterial3d<IfcLookMaterial>,
    ),
    (NotShadowCaster, NotShadowReceiver),
    Unbatchable,
);

/// The parts that have gained or lost one of the [`Markers`].
#[derive(Resource, Default)]
struct Marked(Vec<Entity>);

/// On a part that was disabled. Bevy's default filters let it through once it is enabled.
#[derive(Component)]
pub(super) struct Dormant;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Marked>()
        .add_observer(note_marker::<Insert>)
        .add_observer(note_marker::<Remove>);
}

fn note_marker<E: EntityEvent>(
    event: On<E, Markers>,
    parts: Query<(), With<IfcMeshPart>>,
    mut marked: ResMut<Marked>,
) {
    let part = event.event_target();
    if marked.0.last() != Some(&part) && parts.contains(part) {
        marked.0.push(part);
    }
}

type Scan = Box<dyn FnMut(&World, [Tick; 2], &mut Vec<Entity>) + Send + Sync>;

fn scan<T: Component>(world: &mut World) -> Scan {
    let mut query = query_with_disabled::<(Entity, Ref<T>), With<IfcMeshPart>>(world);
    Box::new(move |world, period, changed| {
        each_changed(&query.query(world), period, |part| changed.push(part));
    })
}

/// A change to a part.
#[derive(Clone, Copy)]
pub(super) enum PartChange {
    /// It may only have gone along with the root of its scene.
    Moved(Entity),
    /// Its `Mesh3d` counts as changed, as it does whenever the sun moves and its look material is made anew.
    MeshTouched(Entity),
    Other(Entity),
}

/// Notices edits to one kind of asset.
struct AssetEdits<A: Asset> {
    events: MessageCursor<AssetEvent<A>>,
    frames_left: u8,
}

impl<A: Asset> Default for AssetEdits<A> {
    fn default() -> Self {
        Self {
            events: default(),
            frames_left: 0,
        }
    }
}

impl<A: Asset> AssetEdits<A> {
    /// Call it once in each frame.
    fn are_recent(&mut self, world: &World) -> bool {
        /// An edit takes at most this number of frames to pass through a look material and reach the `Mesh3d`.
        const FRAMES: u8 = 4;
        self.frames_left = self.frames_left.saturating_sub(1);
        for event in self.events.read(world.resource()) {
            if matches!(event, AssetEvent::Modified { .. }) {
                self.frames_left = FRAMES;
            }
        }
        self.frames_left > 0
    }
}

pub(super) struct Watch {
    feed: MessageCursor<Change>,
    meshes: Scan,
    others: [Scan; 3],
    mesh_edits: AssetEdits<Mesh>,
    material_edits: AssetEdits<StandardMaterial>,
    enabled: QueryState<(), With<IfcMeshPart>>,
    woken: QueryState<Entity, With<Dormant>>,
}

impl FromWorld for Watch {
    fn from_world(world: &mut World) -> Self {
        Self {
            feed: default(),
            meshes: scan::<Mesh3d>(world),
            mesh_edits: default(),
            material_edits: default(),
            others: [
                scan::<InheritedVisibility>(world),
                scan::<MeshMaterial3d<StandardMaterial>>(world),
                scan::<RenderLayers>(world),
            ],
            enabled: QueryState::new(world),
            woken: QueryState::new(world),
        }
    }
}

impl Watch {
    pub fn changed_parts(&mut self, world: &mut World) -> impl Iterator<Item = PartChange> + use<> {
        let period = [world.last_change_tick(), world.read_change_tick()];
        let mut changed = std::mem::take(&mut world.resource_mut::<Marked>().0);
        let mut moved = Vec::new();
        for change in self.feed.read(world.resource()) {
            match *change {
                Change::Part(part) => changed.push(part),
                Change::Moved(part) => moved.push(part),
                _ => {}
            }
        }
        for scan in &mut self.others {
            scan(world, period, &mut changed);
        }
        let mut touched = Vec::new();
        (self.meshes)(world, period, &mut touched);
        if self.mesh_edits.are_recent(world) | self.material_edits.are_recent(world) {
            changed.append(&mut touched);
        }
        for part in self.woken.iter(world).collect::<Vec<_>>() {
            world.entity_mut(part).remove::<Dormant>();
            changed.push(part);
        }
        changed.sort_unstable();
        changed.dedup();
        self.enabled.update_archetypes(world);
        let changed = changed.into_iter().map(PartChange::Other);
        let touched = touched.into_iter().map(PartChange::MeshTouched);
        changed
            .chain(touched)
            .chain(moved.into_iter().map(PartChange::Moved))
    }

    /// An app's own disabling components announce nothing, but they make the count of parts fall short.
    pub fn newly_disabled(&mut self, world: &mut World, parts: &Parts) -> Vec<PartChange> {
        if self.enabled.query(world).count() >= parts.entities().len() {
            return Vec::new();
        }
        let disabled = parts
            .entities()
            .filter(|part| !self.is_enabled(world, *part));
        disabled.map(PartChange::Other).collect()
    }

    pub fn is_enabled(&self, world: &World, part: Entity) -> bool {
        self.enabled.get_manual(world, part).is_ok()
    }
}
