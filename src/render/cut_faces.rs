//! Fills what the section cuts. The faces are [sliced](Slice) from the meshes in the background, and drawn as one mesh.

use std::sync::Arc;

use bevy::{asset::RenderAssetUsages, math::Affine3A, mesh::PrimitiveTopology, prelude::*};
use foldhash::HashMap;

use super::{materials::is_glass, surface::SurfaceSystems, transient::TRANSIENT};
use crate::{
    background::{FrameClock, Redraw, Task, TaskState},
    meshing::{IfcAppearance, IfcMeshPart, IfcTint},
    scene::Change,
    slices,
    spatial::{MeshTree, Slice, Surroundings, Triangle, section::IfcSection},
};

const SOLID: LinearRgba = LinearRgba::rgb(0.045, 0.048, 0.055);
const GLASS: LinearRgba = LinearRgba::rgb(0.25, 0.5, 0.7);
/// How much of a tint's colour a cut face has.
const TINT_SHADE: f32 = 0.4;
/// In metres: how far a cut face stands out, so that nothing behind the plane shows through, and how wide a cut sheet is.
const LIFT: f32 = 0.002;
const LINE_WIDTH: f32 = 0.012;

pub(super) fn plugin(app: &mut App) {
    // Before transforms propagate, the new mesh is in time to be drawn with the section that it is made for.
    app.add_systems(PostUpdate, fill.in_set(SurfaceSystems::Swap));
}

/// The parts of one item. Each colour of a solid is a part of its own, and only together are they closed.
struct Body {
    meshes: Vec<(Arc<MeshTree>, Affine3A)>,
    is_oriented: bool,
    color: LinearRgba,
}

#[derive(Default)]
struct State {
    is_stale: bool,
    task: Option<Task<Option<Mesh>>>,
    shown: Option<Entity>,
    material: Option<Handle<StandardMaterial>>,
}

type Parts<'w, 's> = Query<
    'w,
    's,
    (
        &'static IfcMeshPart,
        &'static IfcAppearance,
        &'static ChildOf,
    ),
>;

fn fill(
    mut state: Local<State>,
    section: If<Res<IfcSection>>,
    mut feed: MessageReader<Change>,
    tints: Query<Ref<IfcTint>>,
    mut untinted: RemovedComponents<IfcTint>,
    parts: Parts,
    around: Surroundings,
    (mut meshes, mut materials): (ResMut<Assets<Mesh>>, ResMut<Assets<StandardMaterial>>),
    clock: Res<FrameClock>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    let is_visible = |change: &&Change| {
        matches!(
            change,
            Change::Part(_) | Change::Moved(_) | Change::Visibility(_)
        )
    };
    let changes = feed.read().filter(is_visible).count() + untinted.read().count();
    if !section.enabled {
        if let Some(shown) = state.shown.take() {
            commands.entity(shown).try_despawn();
        }
        state.task = None;
        return;
    }
    state.is_stale |=
        changes > 0 || section.is_changed() || tints.iter().any(|tint| tint.is_changed());
    let turn = clock.start();
    if state.is_stale && state.task.is_none() && around.spatial.is_current() {
        state.is_stale = false;
        let planes = section.planes();
        let bodies = bodies(planes, &parts, &tints, &around);
        state.task = Some(Task::spawn_long(async move || mesh(&bodies, planes).await));
    }
    if state.is_stale || state.task.is_some() {
        redraw.request();
    }
    let mesh = match state.task.as_ref().map(|task| task.wait(turn.time_left())) {
        None | Some(TaskState::Running) => return,
        Some(TaskState::Finished(mesh)) => mesh,
        Some(TaskState::Lost) => None,
    };
    state.task = None;
    if let Some(old) = state.shown.take() {
        commands.entity(old).try_despawn();
    }
    if let Some(mesh) = mesh {
        let material = state.material.get_or_insert_with(|| {
            materials.add(StandardMaterial {
                unlit: true,
                cull_mode: None,
                ..default()
            })
        });
        let drawing = (Mesh3d(meshes.add(mesh)), MeshMaterial3d(material.clone()));
        state.shown = Some(
            commands
                .spawn((Name::new("Cut faces"), drawing, TRANSIENT))
                .id(),
        );
    }
}

fn bodies(
    planes: [Vec4; 6],
    parts: &Parts,
    tints: &Query<Ref<IfcTint>>,
    around: &Surroundings,
) -> Vec<Body> {
    let mut bodies = HashMap::<_, Body>::default();
    for part in around.spatial.parts_across(&planes) {
        let Ok((shape, appearance, holder)) = parts.get(part) else {
            continue;
        };
        let (Some(mesh), Some(transform)) = (
            around.spatial.mesh_of(part),
            around.spatial.transform_of(part),
        ) else {
            continue;
        };
        if !around.is_tangible(part) {
            continue;
        }
        let mut lineage = [part].into_iter().chain(around.ancestors(part));
        let tint = lineage
            .find_map(|own| tints.get(own).ok())
            .map(|tint| tint.0.color);
        let color = match tint {
            Some(tint) if is_glass(tint) => continue,
            Some(tint) => (LinearRgba::from(tint) * TINT_SHADE).with_alpha(1.0),
            None if !is_glass(appearance.style.color) => SOLID,
            // Water, or a volume that stands for a zone, is not something that is cut.
            None if around.is_a(
                part,
                &[
                    "IfcWindow",
                    "IfcDoor",
                    "IfcPlate",
                    "IfcCurtainWall",
                    "IfcWall",
                ],
            ) =>
            {
                GLASS
            }
            None => continue,
        };
        let body = bodies
            .entry((holder.parent(), shape.source()))
            .or_insert(Body {
                meshes: Vec::new(),
                is_oriented: true,
                color,
            });
        body.meshes.push((mesh.clone(), transform));
        body.is_oriented &= !appearance.double_sided;
    }
    bodies.into_values().collect()
}

async fn mesh(bodies: &[Body], planes: [Vec4; 6]) -> Option<Mesh> {
    let faces = slices::map(bodies, 16, |body| cut_faces(body, planes)).await;
    let colors = bodies.iter().zip(&faces);
    let colors = colors
        .flat_map(|(body, faces)| std::iter::repeat_n(body.color.to_f32_array(), 3 * faces.len()));
    let colors: Vec<[f32; 4]> = colors.collect();
    let positions = faces.concat().into_flattened();
    (!positions.is_empty()).then(|| {
        Mesh::new(
            PrimitiveTopology::TriangleList,
            RenderAssetUsages::default(),
        )
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Y; positions.len()])
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colors)
    })
}

fn cut_faces(body: &Body, planes: [Vec4; 6]) -> Vec<Triangle> {
    let triangles = || {
        let meshes = body.meshes.iter();
        meshes.flat_map(|(mesh, place)| {
            mesh.triangles()
                .map(|own| own.map(|corner| place.transform_point3(corner)))
        })
    };
    // Where solids overlap, one that is tinted shows.
    let lift = if body.color == SOLID {
        LIFT
    } else {
        2.0 * LIFT
    };
    let mut faces = Vec::new();
    for plane in planes.into_iter().filter(|plane| *plane != Vec4::ZERO) {
        let Slice { filled, lines } = Slice::new(triangles(), plane, body.is_oriented);
        let ribbons = lines.into_iter().map(|[start, end]| {
            let aside = (end - start).cross(plane.xyz()).normalize_or_zero() * LINE_WIDTH / 2.0;
            vec![start - aside, end - aside, end + aside, start + aside]
        });
        for polygon in filled.into_iter().map(Vec::from).chain(ribbons) {
            let others = planes.into_iter().filter(|other| *other != plane);
            let kept = others.fold(polygon, clip);
            let fan = (2..kept.len()).map(|last| [kept[0], kept[last - 1], kept[last]]);
            faces.extend(fan.map(|own| own.map(|corner| corner + lift * plane.xyz())));
        }
    }
    faces
}

/// What a plane leaves of a convex polygon.
fn clip(polygon: Vec<Vec3>, plane: Vec4) -> Vec<Vec3> {
    let height = |point: &Vec3| plane.dot(point.extend(1.0));
    if polygon.iter().all(|corner| height(corner) <= 0.0) {
        return polygon;
    }
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let corners = edges.flat_map(|(from, to)| {
        let (start, end) = (height(from), height(to));
        let crossing =
            ((start > 0.0) != (end > 0.0)).then(|| from.lerp(*to, start / (start - end)));
        [(start <= 0.0).then_some(*from), crossing]
    });
    corners.flatten().collect()
}
