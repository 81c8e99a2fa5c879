//! Notes down all that makes the view, and brings it back.

use bevy::{camera::ScalingMode, prelude::*};
use glam::DQuat;

use super::{IfcColoring, IfcInspector, IfcSelection, lookup, plan, visibility};
use crate::{
    camera::{
        CameraMode, IfcCamera, IfcTour, IfcTourPlayer, IfcViewpoints, Pose, Rig, SavedSection,
        ViewSetup, Viewpoint, lens, main_camera,
    },
    render::{IfcLook, IfcSection, IfcSectionBox, IfcSectionShape, IfcSun},
    scene::{IfcOrigin, IfcSceneIndex, scene_of, to_bevy},
};

fn steered_camera(world: &mut World) -> Option<Entity> {
    let mut cameras = world.query_filtered::<(Entity, Option<&Camera>), With<IfcCamera>>();
    main_camera(cameras.iter(world))
}

/// The view of the active [`IfcCamera`], with its [`ViewSetup`]. [`IfcAction::ShowView`](super::IfcAction::ShowView) brings
/// it back. The world must have [`IfcInspectorPlugin`](super::IfcInspectorPlugin).
pub fn current_view(world: &mut World) -> Option<Viewpoint> {
    let camera = steered_camera(world)?;
    let pose = world.query::<Pose>().get(world, camera).ok()?.get();
    let mut view = Viewpoint::new("", &pose, world.resource());
    view.setup = Some(setup(world, camera));
    Some(view)
}

/// Names products as [`ViewSetup`] says.
struct Names<'w> {
    world: &'w World,
    scenes: Vec<Entity>,
}

impl<'w> Names<'w> {
    fn new(world: &'w World) -> Self {
        let scenes = lookup::scenes(world);
        Self { world, scenes }
    }

    fn of(&self, entity: Entity) -> Option<String> {
        let root = scene_of(self.world, entity)?;
        let number = self.scenes.iter().position(|own| *own == root)?;
        match lookup::identity(self.world, entity) {
            Some(own) if number == 0 => Some(own.global_id.into()),
            Some(own) => Some(format!("{number}/{}", own.global_id)),
            None => (entity == root).then(|| format!("{number}/")),
        }
    }

    fn of_all(&self, entities: impl Iterator<Item = Entity>) -> Vec<String> {
        let mut names: Vec<String> = entities.filter_map(|entity| self.of(entity)).collect();
        names.sort();
        names
    }

    fn find(&self, name: &str) -> Option<Entity> {
        let (number, global_id) = name.split_once('/').unwrap_or(("0", name));
        let root = *self.scenes.get(number.parse::<usize>().ok()?)?;
        match global_id {
            "" => Some(root),
            _ => self
                .world
                .get::<IfcSceneIndex>(root)?
                .by_global_id(global_id),
        }
    }

    fn find_all(&self, names: &[String]) -> Vec<Entity> {
        names.iter().filter_map(|name| self.find(name)).collect()
    }
}

/// From IFC's axes to Bevy's.
fn to_y_up() -> DQuat {
    DQuat::from_rotation_x(-std::f64::consts::FRAC_PI_2)
}

fn setup(world: &World, camera: Entity) -> ViewSetup {
    let names = Names::new(world);
    let origin = world.resource::<IfcOrigin>();
    let section = world.resource::<IfcSection>();
    let rounded = |value: glam::DVec3| (value * 1e4).round() / 1e4;
    let in_file = |direction: Vec3| IfcOrigin::default().to_ifc(direction);
    let overridden = |wanted: Visibility| names.of_all(visibility::overridden(world, wanted));
    let has_context = world.resource::<IfcInspector>().context;
    let selected = world.resource::<IfcSelection>().entities().iter().copied();
    let mut setup = ViewSetup {
        upright: world
            .get::<IfcCamera>(camera)
            .is_some_and(|own| own.upright),
        plan: world
            .resource::<plan::OpenPlan>()
            .storey
            .and_then(|storey| names.of(storey)),
        section: section.enabled.then(|| match section.shape {
            IfcSectionShape::Plane { point, normal } => SavedSection::Plane {
                point: rounded(origin.to_ifc(point)),
                normal: in_file(*normal),
            },
            IfcSectionShape::Box(kept) => SavedSection::Box {
                center: rounded(origin.to_ifc(kept.center)),
                half_size: rounded(in_file(kept.half_size).abs()),
                rotation: to_y_up().inverse() * kept.rotation.as_dquat() * to_y_up(),
            },
        }),
        hidden: overridden(Visibility::Hidden),
        shown: overridden(Visibility::Visible),
        in_context: names.of_all(selected.filter(|_| has_context)),
        coloring: world.resource::<IfcColoring>().name(),
        look: (world
            .get_resource::<IfcLook>()
            .filter(|look| **look != default()))
        .map_or(String::new(), |look| format!("{look:?}")),
        sun: world
            .get_resource::<IfcSun>()
            .map(time_of)
            .filter(|time| *time != time_of(&default())),
        ..default()
    };
    match world.get::<Projection>(camera) {
        Some(Projection::Perspective(lens)) if lens.fov != PerspectiveProjection::default().fov => {
            setup.lens = Some((lens.fov.to_degrees() * 100.0).round() / 100.0);
        }
        Some(Projection::Orthographic(flat)) => setup.orthographic = Some(lens::height(flat)),
        _ => {}
    }
    setup
}

fn time_of(sun: &IfcSun) -> (u8, u8, f32) {
    (sun.month, sun.day, sun.hour)
}

/// Puts the camera at a viewpoint, and shows what that shows.
pub(super) fn show(world: &mut World, view: &Viewpoint) {
    let Some(camera) = steered_camera(world) else {
        return;
    };
    let is_flat = view
        .setup
        .as_ref()
        .is_some_and(|setup| setup.orthographic.is_some());
    if let Some(setup) = &view.setup {
        set_scenes(world, setup);
        let storey = setup
            .plan
            .as_ref()
            .and_then(|name| Names::new(world).find(name));
        plan::adopt(world, storey.filter(|_| is_flat));
    }
    world
        .run_system_cached_with(place, (camera, view.clone()))
        .ok();
}

fn place(
    In((entity, view)): In<(Entity, Viewpoint)>,
    mut cameras: Query<(&mut IfcCamera, Pose, &mut Rig, Option<&mut Projection>)>,
    origin: Res<IfcOrigin>,
    mut commands: Commands,
) {
    let Ok((mut camera, mut pose, mut rig, projection)) = cameras.get_mut(entity) else {
        return;
    };
    commands.entity(entity).try_remove::<IfcTourPlayer>();
    let height = view
        .setup
        .as_ref()
        .and_then(|setup| setup.orthographic)
        .filter(|height| height.is_normal());
    camera.notice = None;
    camera.orthographic = height.is_some();
    let mut transform = view.transform(&origin);
    if height.is_some() {
        camera.mode = CameraMode::Orbit;
        // A viewpoint is tipped a little to keep its heading, which would put a plan out of true.
        if transform.forward().y < -0.9999 {
            let up = transform.up().with_y(0.0);
            transform.look_to(Dir3::NEG_Y, up);
        }
    }
    if let Some(mut projection) = projection {
        lens::switch(&camera, &mut rig, &mut pose.edit(), &mut projection);
        match (&mut *projection, height, &view.setup) {
            (Projection::Orthographic(flat), Some(height), _) => {
                flat.scaling_mode = ScalingMode::FixedVertical {
                    viewport_height: 1.0,
                };
                flat.scale = height.abs();
            }
            (Projection::Perspective(lens), _, Some(setup)) => {
                let fov = setup.lens.filter(|degrees| (1.0..170.0).contains(degrees));
                lens.fov = fov.map_or(PerspectiveProjection::default().fov, f32::to_radians);
                camera.upright = setup.upright;
            }
            _ => {}
        }
        lens::include_distance(&mut projection, transform.translation.length());
    }
    pose.set(transform);
    (rig.pivot, rig.is_placed, rig.overview) = (origin.to_world(view.target), true, None);
}

/// All of a setup that is not the camera's.
fn set_scenes(world: &mut World, setup: &ViewSetup) {
    let names = Names::new(world);
    let [hidden, shown, selected] =
        [&setup.hidden, &setup.shown, &setup.in_context].map(|own| names.find_all(own));
    visibility::restore(world, &hidden, &shown);
    world.resource_mut::<IfcInspector>().context = !selected.is_empty();
    if !selected.is_empty() {
        world.resource_mut::<IfcSelection>().set(selected);
    }
    let origin = *world.resource::<IfcOrigin>();
    let section = match setup.section {
        Some(SavedSection::Plane { point, normal }) => IfcSection::new(
            origin.to_world(point),
            Dir3::new(to_bevy(normal).as_vec3()).unwrap_or(Dir3::Y),
        ),
        Some(SavedSection::Box {
            center,
            half_size,
            rotation,
        }) => {
            let mut kept =
                IfcSectionBox::new(origin.to_world(center), to_bevy(half_size).abs().as_vec3());
            let rotation = (to_y_up() * rotation * to_y_up().inverse())
                .as_quat()
                .normalize();
            kept.rotation = Some(rotation)
                .filter(|own| own.is_finite())
                .unwrap_or_default();
            IfcSection::inside(kept)
        }
        None => default(),
    };
    world.resource_mut::<IfcSection>().set_if_neq(section);
    world
        .resource_mut::<IfcColoring>()
        .set_if_neq(IfcColoring::named(&setup.coloring));
    if let Some(mut look) = world.get_resource_mut::<IfcLook>() {
        let mut looks = IfcLook::ALL.into_iter().chain([IfcLook::DaylightFactor]);
        look.set_if_neq(
            looks
                .find(|own| format!("{own:?}") == setup.look)
                .unwrap_or_default(),
        );
    }
    if let Some(mut sun) = world.get_resource_mut::<IfcSun>() {
        (sun.month, sun.day, sun.hour) = setup.sun.unwrap_or(time_of(&default()));
    }
}

/// Gives a viewpoint that has just been added its setup, and shows that of each one that a tour passes.
pub(super) fn follow(
    world: &mut World,
    players: &mut QueryState<&IfcTourPlayer>,
    mut passed: Local<Option<usize>>,
) {
    if let Some(index) = world.resource::<IfcViewpoints>().newest
        && let Some(camera) = steered_camera(world)
    {
        let setup = setup(world, camera);
        let mut viewpoints = world.resource_mut::<IfcViewpoints>();
        viewpoints.newest = None;
        if let Some(view) = viewpoints.tour.viewpoints.get_mut(index) {
            view.setup = Some(setup);
        }
    }
    let player = players.iter(world).find(|player| player.duration() > 0.0);
    let index = player.map(|player| player.viewpoint);
    if std::mem::replace(&mut *passed, index) == index {
        return;
    }
    let tour = player.and_then(|player| world.resource::<Assets<IfcTour>>().get(&player.tour));
    if let Some(setup) = tour
        .zip(index)
        .and_then(|(tour, index)| tour.viewpoints.get(index)?.setup.clone())
    {
        set_scenes(world, &setup);
    }
}
