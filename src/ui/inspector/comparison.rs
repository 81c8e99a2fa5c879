//! What a reload has changed, or what has changed since another file, with ghosts for what was removed.

use std::{path::PathBuf, sync::Arc};

use bevy::{
    asset::RenderAssetUsages, ecs::entity::EntityHashMap, light::NotShadowCaster,
    math::bounding::Aabb3d, mesh::PrimitiveTopology, prelude::*,
};
use foldhash::HashMap;
use glam::DVec3;

use super::{IfcColoring, IfcHistory, IfcInspectorSystems, coloring, files::Notice};
use crate::{
    background::{IfcBudget, Task, TaskState, request_redraw},
    model::Model,
    revision::{IfcRevision, ProductChange},
    scene::{IfcSceneIndex, IfcSceneRevised, IfcSettings, SceneFrame, to_bevy},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Added,
    Changed,
    Removed,
}

impl Kind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        }
    }

    pub fn color(self) -> Srgba {
        match self {
            Self::Added => Srgba::rgb(0.15, 0.72, 0.3),
            Self::Changed => Srgba::rgb(0.98, 0.68, 0.1),
            Self::Removed => Srgba::rgb(0.95, 0.22, 0.2),
        }
    }
}

pub(super) struct Entry {
    pub storey: String,
    pub kind: Kind,
    pub name: String,
    pub change: ProductChange,
    /// `None` for one that was removed.
    pub entity: Option<Entity>,
    /// The box around its ghost, in the space of the root.
    pub ghost: Option<Aabb3d>,
}

/// The latest comparison. Its new model is that of the scene.
#[derive(Resource)]
pub(super) struct Comparison {
    pub root: Entity,
    pub revision: Arc<IfcRevision>,
    /// By storey, kind and name.
    pub entries: Vec<Entry>,
    /// The index of the entry whose values are shown.
    pub chosen: Option<usize>,
    pub attention: Attention,
    kinds: EntityHashMap<Kind>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attention {
    /// A reload has made it, so the user is only told.
    Offered,
    /// The user has asked for it, and the panel has yet to open.
    Wanted,
    Seen,
}

impl Comparison {
    pub fn kind_of(&self, product: Entity) -> Option<Kind> {
        self.kinds.get(&product).copied()
    }
}

/// A revision, with the triangles of each node that it removes.
type Compared = (Arc<IfcRevision>, Vec<(u32, Vec<[DVec3; 3]>)>);

#[derive(Resource)]
struct Preparing {
    root: Entity,
    attention: Attention,
    task: Task<Result<Compared, String>>,
}

#[derive(Component)]
#[component(clone_behavior = Ignore)]
struct Ghosts;

pub(super) fn plugin(app: &mut App) {
    let systems = (finish, close_outdated, show_ghosts)
        .chain()
        .before(coloring::classify);
    app.add_observer(after_reload)
        .add_systems(Update, systems.in_set(IfcInspectorSystems));
}

fn after_reload(revised: On<IfcSceneRevised>, mut commands: Commands) {
    let (root, revision) = (revised.scene, revised.revision.clone());
    // An undo would bring back values and ids of the old file.
    commands.insert_resource(IfcHistory::default());
    commands.queue(move |world: &mut World| {
        prepare(world, root, Attention::Offered, async move || Ok(revision))
    });
}

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn compare_with(world: &mut World, root: Entity, path: PathBuf) -> Option<()> {
    let new = world.get::<IfcSceneIndex>(root)?.model().clone();
    let limits = world.resource::<IfcSettings>().limits;
    prepare(world, root, Attention::Wanted, async move || {
        let name = path.file_name().unwrap_or_default().display();
        let refusal =
            |reason: &dyn std::fmt::Display| format!("Could not compare with {name}: {reason}");
        if new.0.is_abridged {
            return Err(refusal(&"the scene is frozen"));
        }
        let old =
            crate::model::IfcModel::from_file(&path, limits).map_err(|error| refusal(&error))?;
        if let Some(truncation) = old.truncation() {
            return Err(refusal(&truncation.message));
        }
        Ok(Arc::new(IfcRevision::of(old, new).await))
    });
    Some(())
}

/// A browser can read a file only into a scene.
#[cfg(target_arch = "wasm32")]
pub(super) fn compare_with(world: &mut World, _: Entity, _: PathBuf) -> Option<()> {
    world.resource_mut::<Notice>().0 = Some(Err("Files cannot be compared in a browser.".into()));
    None
}

fn prepare(
    world: &mut World,
    root: Entity,
    attention: Attention,
    compare: impl AsyncFnOnce() -> Result<Arc<IfcRevision>, String> + Send + 'static,
) {
    let IfcSettings {
        tolerance, limits, ..
    } = *world.resource();
    let task = Task::spawn_long(async move || {
        let revision = compare().await?;
        let bodies = revision.removed_bodies(tolerance, limits).await;
        Ok((revision, bodies))
    });
    world.insert_resource(Preparing {
        root,
        attention,
        task,
    });
}

fn finish(world: &mut World) {
    let Some(preparing) = world.remove_resource::<Preparing>() else {
        return;
    };
    request_redraw(world);
    let compared = match preparing.task.poll(world.resource::<IfcBudget>()) {
        TaskState::Running => return world.insert_resource(preparing),
        TaskState::Lost => Err("The comparison has failed.".into()),
        TaskState::Finished(compared) => compared,
    };
    match compared {
        Ok(compared) => _ = open(world, preparing.root, preparing.attention, compared),
        Err(message) => world.resource_mut::<Notice>().0 = Some(Err(message)),
    }
}

fn is_current(world: &World, root: Entity, revision: &IfcRevision) -> bool {
    let index = world.get::<IfcSceneIndex>(root);
    index.is_some_and(|index| Arc::ptr_eq(&index.model().0, &revision.new_model().0))
}

fn open(
    world: &mut World,
    root: Entity,
    attention: Attention,
    (revision, bodies): Compared,
) -> Option<()> {
    let frame = world
        .get::<SceneFrame>(root)
        .filter(|_| is_current(world, root, &revision))?
        .0;
    let mut corners: Vec<Vec3> = Vec::new();
    let mut ghosts = HashMap::default();
    for (node, triangles) in bodies {
        let first = corners.len();
        corners.extend(
            triangles
                .as_flattened()
                .iter()
                .map(|point| to_bevy(frame.transform_point3(*point)).as_vec3()),
        );
        ghosts.insert(
            node,
            Aabb3d::from_point_cloud(Isometry3d::IDENTITY, corners[first..].iter().copied()),
        );
    }

    let entities = &world.get::<IfcSceneIndex>(root)?.entities;
    let entry_of = |change: &ProductChange| {
        let (kind, model, node) = match change.nodes {
            [Some(_), Some(new)] => (Kind::Changed, revision.new_model(), new),
            [None, new] => (Kind::Added, revision.new_model(), new?),
            [old, None] => (Kind::Removed, revision.old_model(), old?),
        };
        Some(Entry {
            storey: storey_of(&model.0, node)
                .and_then(|storey| name_of(&model.0, storey))
                .unwrap_or("No storey")
                .into(),
            kind,
            name: name_of(&model.0, node)?.into(),
            change: *change,
            entity: change.nodes[1].and_then(|node| entities.get(node as usize).copied()),
            ghost: ghosts.get(&node).copied().filter(|_| kind == Kind::Removed),
        })
    };
    let changes = revision
        .products()
        .iter()
        .filter(|product| !product.is_same());
    let mut entries: Vec<Entry> = changes.filter_map(entry_of).collect();
    entries.sort_by(|a, b| (&a.storey, a.kind, &a.name).cmp(&(&b.storey, b.kind, &b.name)));
    let kinds = entries
        .iter()
        .filter_map(|entry| Some((entry.entity?, entry.kind)))
        .collect();

    despawn_ghosts(world);
    spawn_ghosts(world, root, corners);
    world.insert_resource(Comparison {
        root,
        revision,
        entries,
        chosen: None,
        attention,
        kinds,
    });
    let mut coloring = world.resource_mut::<IfcColoring>();
    if attention == Attention::Wanted || *coloring == IfcColoring::Changes {
        *coloring = IfcColoring::Changes;
    }
    Some(())
}

fn name_of(model: &Model, node: u32) -> Option<&str> {
    let object = model.nodes[node as usize].object()?;
    Some(
        object
            .name
            .as_deref()
            .filter(|name| !name.trim().is_empty())
            .unwrap_or(object.class.name()),
    )
}

fn storey_of(model: &Model, node: u32) -> Option<u32> {
    let is_storey = |node: &u32| {
        model.nodes[*node as usize]
            .object()
            .is_some_and(|it| it.class.is_a("IfcBuildingStorey"))
    };
    std::iter::successors(Some(node), |node| model.nodes[*node as usize].parent).find(is_storey)
}

/// An app with no renderer has no materials, and gets no ghosts.
fn spawn_ghosts(world: &mut World, root: Entity, corners: Vec<Vec3>) -> Option<()> {
    let mut materials = world
        .get_resource_mut::<Assets<StandardMaterial>>()
        .filter(|_| !corners.is_empty())?;
    let material = materials.add(StandardMaterial {
        cull_mode: None,
        double_sided: true,
        ..Color::from(Kind::Removed.color().with_alpha(0.55)).into()
    });
    let mesh = Mesh::new(
        PrimitiveTopology::TriangleList,
        RenderAssetUsages::default(),
    )
    .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners)
    .with_computed_flat_normals();
    let looks = (
        Mesh3d(world.add_asset(mesh)),
        MeshMaterial3d(material),
        NotShadowCaster,
    );
    world.spawn((Ghosts, ChildOf(root), looks, Visibility::Hidden));
    Some(())
}

fn despawn_ghosts(world: &mut World) {
    for ghosts in world
        .query_filtered::<Entity, With<Ghosts>>()
        .iter(world)
        .collect::<Vec<_>>()
    {
        world.despawn(ghosts);
    }
}

fn show_ghosts(mut ghosts: Query<&mut Visibility, With<Ghosts>>, coloring: Res<IfcColoring>) {
    for mut visibility in &mut ghosts {
        visibility.set_if_neq(match *coloring {
            IfcColoring::Changes => Visibility::Inherited,
            _ => Visibility::Hidden,
        });
    }
}

/// It stays while the next one is prepared, so that the colouring does too.
fn close_outdated(world: &mut World) {
    let comparison = world
        .get_resource::<Comparison>()
        .filter(|_| !world.contains_resource::<Preparing>());
    if comparison
        .is_some_and(|comparison| !is_current(world, comparison.root, &comparison.revision))
    {
        close(world);
    }
}

pub(super) fn close(world: &mut World) {
    world.remove_resource::<Comparison>();
    despawn_ghosts(world);
    if *world.resource::<IfcColoring>() == IfcColoring::Changes {
        world.insert_resource(IfcColoring::Original);
    }
}
