//! Where it is indoors, and how much daylight gets there.
//!
//! Once the parts that enclose rooms have come to rest, their triangles are gathered over a few frames. A background
//! task puts them in a coarse grid and spreads the sky's light through it. The shaders read the result as a texture.

mod grid;
mod spread;
mod texture;

use bevy::{camera::primitives::Aabb, ecs::system::SystemParam, math::Affine3A, prelude::*};

use crate::{
    background::{FrameClock, IfcActivity, IfcBudget, Redraw, Step, Task, TaskState},
    meshing::{IfcAppearance, IfcMeshPart},
    render::{
        materials::is_glass,
        surface::{SurfaceGlobals, SurfaceSystems},
    },
    scene::{Change, IfcSceneIndex},
    spatial::Surroundings,
};
use grid::{Grid, Matter, Triangle};

const ENCLOSING: &[&str] = &[
    "IfcWall",
    "IfcSlab",
    "IfcRoof",
    "IfcCovering",
    "IfcCurtainWall",
    "IfcPlate",
    "IfcDoor",
    "IfcWindow",
    "IfcColumn",
    "IfcBeam",
    "IfcBuildingElementPart",
];
/// In metres. A part that is smaller than this in two directions keeps out no light worth the work.
const SMALLEST: f32 = 0.15;
const MOST_TRIANGLES: usize = 3_000_000;

pub(super) fn plugin(app: &mut App) {
    let systems = (sort_parts, watch_parts, gather)
        .chain()
        .in_set(Step::Derive);
    app.init_resource::<State>()
        .add_systems(PostUpdate, (systems, receive.in_set(SurfaceSystems::Set)));
}

/// On a part that keeps out light or weather.
#[derive(Component, Clone)]
struct Enclosure {
    matter: Matter,
    /// A door counts as it was, so that opening it costs nothing.
    is_door: bool,
}

#[derive(Resource, Default)]
struct State {
    /// Whether the parts have changed since gathering began.
    is_stale: bool,
    gathering: Option<Gathering>,
    task: Option<Task<Option<(Field, Image)>>>,
    /// Its image is on its way to the adapter. A material whose image is not there yet would not be drawn.
    next: Option<(Field, Option<Handle<Image>>)>,
    field: Option<Field>,
}

struct Gathering {
    parts: Vec<Entity>,
    /// In the site's space. Each frame adds a list, since one long list would take a frame to grow.
    triangles: Vec<Vec<Triangle>>,
}

struct Field {
    grid: Grid,
    /// For each cell, from 0 to 255.
    indoors: Vec<u8>,
}

/// Reads the volume on the CPU.
#[derive(SystemParam)]
pub(super) struct Volume<'w> {
    state: Res<'w, State>,
    globals: Res<'w, SurfaceGlobals>,
}

impl Volume<'_> {
    /// How far a point of the world is indoors, from 0 to 1.
    pub fn indoors(&self, point: Vec3) -> f32 {
        let on_site = self.globals.site_from_world.transform_point3(point);
        let field = self.state.field.as_ref();
        let byte = field.and_then(|field| Some(field.indoors[field.grid.index(on_site)?]));
        f32::from(byte.unwrap_or(0)) / 255.0
    }
}

fn sort_parts(
    mut feed: MessageReader<Change>,
    parts: Query<(&IfcMeshPart, &IfcAppearance, &Aabb)>,
    around: Surroundings,
    mut commands: Commands,
) {
    for change in feed.read() {
        let Change::Part(part) = *change else {
            continue;
        };
        let Ok((mesh, appearance, bounds)) = parts.get(part) else {
            continue;
        };
        let large_sides = (2.0 * bounds.half_extents).cmpge(Vec3A::splat(SMALLEST));
        let is_large = large_sides.bitmask().count_ones() >= 2;
        if !is_large || mesh.is_lines() || !around.is_a(part, ENCLOSING) {
            continue;
        }
        let is_clear = is_glass(appearance.style.color) || around.is_a(part, &["IfcWindow"]);
        commands.entity(part).try_insert(Enclosure {
            matter: if is_clear {
                Matter::Glass
            } else {
                Matter::Solid
            },
            is_door: around.is_a(part, &["IfcDoor"]),
        });
    }
}

/// Begins to gather in the first frame in which nothing changes.
fn watch_parts(
    mut state: ResMut<State>,
    mut feed: MessageReader<Change>,
    parts: Query<(Entity, &Enclosure)>,
    children: Query<&Children>,
    // The feed does not tell of the app's own entities above a root.
    switched_roots: Query<(), (With<IfcSceneIndex>, Changed<InheritedVisibility>)>,
    mut removed: RemovedComponents<Enclosure>,
    activity: Res<IfcActivity>,
    globals: Res<SurfaceGlobals>,
    mut last_site: Local<Affine3A>,
    mut redraw: Redraw,
) {
    // The volume moves with the site.
    let is_site_still = *last_site == globals.site_from_world;
    *last_site = globals.site_from_world;
    let affects_volume = |change: &&Change| match **change {
        Change::Part(part) => parts.contains(part),
        Change::Moved(part) => is_site_still && parts.get(part).is_ok_and(|(_, own)| !own.is_door),
        Change::Visibility(node) => {
            parts.contains(node)
                || children
                    .iter_descendants(node)
                    .any(|part| parts.contains(part))
        }
        _ => false,
    };
    let changes = feed.read().filter(affects_volume).count() + removed.read().count();
    let is_changing = changes > 0 || !switched_roots.is_empty();
    state.is_stale |= is_changing;

    let is_busy = state.gathering.is_some() || state.task.is_some() || state.next.is_some();
    if state.is_stale || is_busy {
        redraw.request();
    }
    if state.is_stale && !is_busy && !is_changing && !activity.is_building() {
        state.is_stale = false;
        state.gathering = Some(Gathering {
            parts: parts.iter().map(|(part, ..)| part).collect(),
            triangles: Vec::new(),
        });
    }
}

fn gather(
    mut state: ResMut<State>,
    parts: Query<(&Enclosure, &Mesh3d, &GlobalTransform)>,
    meshes: Res<Assets<Mesh>>,
    around: Surroundings,
    globals: Res<SurfaceGlobals>,
    clock: Res<FrameClock>,
) {
    let Some(mut gathering) = state.gathering.take() else {
        return;
    };
    let deadline = clock.start();
    let room = MOST_TRIANGLES.saturating_sub(gathering.triangles.iter().map(Vec::len).sum());
    let mut gathered = Vec::new();
    while let Some(part) = gathering.parts.pop() {
        if let Ok((enclosure, mesh, place)) = parts.get(part)
            && let Some(Ok(triangles)) = meshes.get(mesh).map(Mesh::triangles)
            && gathered.len() < room
            && around.is_tangible(part)
        {
            let site_from_part = globals.site_from_world * place.affine();
            let on_site = |corner| site_from_part.transform_point3(corner);
            gathered.extend(triangles.map(|own| (own.vertices.map(on_site), enclosure.matter)));
        }
        if deadline.has_passed() {
            break;
        }
    }
    gathering.triangles.push(gathered);
    if !gathering.parts.is_empty() {
        state.gathering = Some(gathering);
        return;
    }
    state.task = Some(Task::spawn_long(async move || {
        let triangles = gathering.triangles.concat();
        drop(gathering);
        compute(&triangles).await
    }));
}

async fn compute(triangles: &[Triangle]) -> Option<(Field, Image)> {
    let grid = Grid::around(triangles)?;
    let matter = grid.fill(triangles).await;
    let mut cells = spread::spread(&grid, &matter).await;
    texture::fill_walls(&grid, &matter, &mut cells);
    let indoors = cells.iter().map(|cell| (255.0 * cell.y) as u8).collect();
    Some((
        Field { grid, indoors },
        texture::image(&grid, &matter, &cells),
    ))
}

fn receive(
    mut state: ResMut<State>,
    budget: Res<IfcBudget>,
    images: Option<ResMut<Assets<Image>>>,
    mut globals: ResMut<SurfaceGlobals>,
) {
    if let Some((field, image)) = state.next.take() {
        globals.volume = image;
        globals.volume_from_site = field.grid.to_texture();
        globals.cell = field.grid.cell;
        state.field = Some(field);
    }
    match state.task.as_ref().map(|task| task.poll(&budget)) {
        None | Some(TaskState::Running) => return,
        Some(TaskState::Finished(Some((field, image)))) => {
            state.next = Some((field, images.map(|mut images| images.add(image))));
        }
        Some(TaskState::Finished(None) | TaskState::Lost) => {
            globals.volume = None;
            state.field = None;
        }
    }
    state.task = None;
}
