//! Lights the meshes that do not have the look material: the app's own, and parts to which it has given a material.
//!
//! The probes around them are copied into one of Bevy's irradiance volumes. What lies beyond that gets ambient light,
//! which follows the light at the camera. Bevy has no such volumes in a browser, so there that is all.

use bevy::{
    asset::RenderAssetUsages,
    camera::primitives::Aabb,
    image::ImageSampler,
    light::{IrradianceVolume, LightProbe},
    math::Affine3A,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};

use super::{
    Adaptation, LightSystems, Sky,
    probes::{Probes, Snapshot},
    trace::{Bounds, pack},
};
use crate::{
    background::{IfcBudget, Redraw, Task, TaskState},
    camera::main_camera,
    render::{
        choice::Chooser,
        materials::IfcOriginalMaterial,
        surface::{IfcLookMaterial, SurfaceGlobals},
        transient::{TRANSIENT, Transient},
    },
    slices,
    spatial::transformed,
};

/// In metres: how far from the camera the volume reaches, and the steps in which it grows, so that it seldom has to.
const REACH: Vec3A = vec3a(24.0, 8.0, 24.0);
const STEP: f32 = 2.0;
const FINEST_CELL: f32 = 0.5;
const MOST_CELLS_A_SIDE: f32 = 48.0;
/// What shows as white under Bevy's default exposure, in a volume and as ambient light.
const WHITE: f32 = 1000.0;
const AMBIENT_WHITE: f32 = 2200.0;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(PostUpdate, light_own_meshes.after(LightSystems));
}

/// All that a volume is made from, apart from the probes.
#[derive(Clone, Copy)]
struct Recipe {
    /// In the lattice's space.
    region: Bounds,
    revision: u64,
    eye: Adaptation,
    sky: Sky,
    /// What the ambient light gives already.
    ambient: Vec3A,
}

impl Recipe {
    fn is_like(&self, other: &Self) -> bool {
        let is_close = |a: Vec3A, b: Vec3A| a.abs_diff_eq(b, 0.04 * a.max_element());
        self.region == other.region
            && self.revision == other.revision
            && is_close(self.ambient, other.ambient)
            && is_close(self.sky.diffuse, other.sky.diffuse)
            && is_close(
                Vec3A::splat(self.eye.gain()),
                Vec3A::splat(other.eye.gain()),
            )
    }

    /// The faces are those of the world, and are laid out as `IrradianceVolume` says.
    async fn image(self, snapshot: Snapshot, lattice_from_world: Affine3A) -> Image {
        let size = self.region.diagonal();
        let cells = (size / FINEST_CELL)
            .min(Vec3A::splat(MOST_CELLS_A_SIDE))
            .round()
            .as_uvec3();
        let rows: Vec<u32> = (0..6 * cells.y * cells.z).collect();
        let row = |row: &u32| {
            let (y, z) = (row % (2 * cells.y), row / (2 * cells.y));
            let normal = Vec3A::AXES[(z / cells.z) as usize] * if y < cells.y { 1.0 } else { -1.0 };
            let normal = lattice_from_world.transform_vector3a(normal).normalize();
            let texel = |x: u32| {
                let share =
                    (uvec3(x, y % cells.y, z % cells.z).as_vec3a() + 0.5) / cells.as_vec3a();
                let point = self.region.min + size * share;
                let light = snapshot.field.sample(point, normal, normal, snapshot.sun);
                let shown = self.eye.shown(self.sky.color_of(light.unwrap_or_default()));
                pack(WHITE * (shown - self.ambient)).to_le_bytes()
            };
            (0..cells.x).flat_map(texel).collect::<Vec<u8>>()
        };
        let bytes = slices::map(&rows, 16, row).await.concat();
        let size = Extent3d {
            width: cells.x,
            height: 2 * cells.y,
            depth_or_array_layers: 3 * cells.z,
        };
        let format = TextureFormat::Rgb9e5Ufloat;
        let mut image = Image::new(
            size,
            TextureDimension::D3,
            bytes,
            format,
            RenderAssetUsages::RENDER_WORLD,
        );
        image.sampler = ImageSampler::linear();
        image
    }
}

#[derive(Default)]
struct State {
    chooser: Chooser,
    recipe: Option<Recipe>,
    task: Option<Task<Image>>,
    /// It stays once it is there, because Bevy compiles every pipeline anew when a view gains or loses a volume.
    volume: Option<(Entity, Handle<Image>)>,
    shown_region: Option<Bounds>,
}

fn light_own_meshes(
    mut state: Local<State>,
    mut ambient: If<ResMut<GlobalAmbientLight>>,
    mut images: If<ResMut<Assets<Image>>>,
    meshes: Query<
        (&Aabb, &GlobalTransform, &InheritedVisibility),
        (
            With<Mesh3d>,
            Without<MeshMaterial3d<IfcLookMaterial>>,
            Without<IfcOriginalMaterial>,
            Without<Transient>,
        ),
    >,
    cameras: Query<((&GlobalTransform, &Adaptation), Option<&Camera>)>,
    (probes, sky, globals): (Res<Probes>, Res<Sky>, Res<SurfaceGlobals>),
    budget: Res<IfcBudget>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    let is_default = ambient.brightness == GlobalAmbientLight::default().brightness;
    if !state.chooser.is_plugin(&*ambient, is_default) {
        if let Some((volume, _)) = state.volume.take() {
            commands.entity(volume).try_despawn();
        }
        return;
    }
    let Some((place, eye)) = main_camera(cameras) else {
        return;
    };
    let snapshot = &probes.snapshot;
    let lattice_from_world = globals.lattice_from_world();
    let centre = lattice_from_world.transform_point3a(place.translation_vec3a());
    let visible = meshes.iter().filter(|(.., visibility)| visibility.get());
    let boxes = visible.map(|(bounds, place, _)| {
        let transform = lattice_from_world * place.affine();
        let bounds = transformed(&transform, bounds.center.into(), bounds.half_extents.into());
        Bounds::new(bounds.mins.into(), bounds.maxs.into())
    });
    let all = boxes
        .reduce(|a, b| a.union(&b))
        .filter(|_| cfg!(not(target_arch = "wasm32")));
    let near = Bounds::new(centre - REACH, centre + REACH);
    let region = all
        .filter(|all| centre.is_finite() && all.intersect_aabb(&near))
        .map(|all| {
            let Bounds { min, max } = all.intersection(&near);
            Bounds::new(
                ((min - 0.5) / STEP).floor() * STEP,
                ((max + 0.5) / STEP).ceil() * STEP,
            )
        });

    let around = [Vec3A::X, Vec3A::NEG_X, Vec3A::Z, Vec3A::NEG_Z].map(|normal| {
        let light = snapshot.field.sample(centre, normal, normal, snapshot.sun);
        eye.shown(sky.color_of(light.unwrap_or_default()))
    });
    let is_all_within =
        all.is_some_and(|all| near.contains_point(all.min) && near.contains_point(all.max));
    let level = match region {
        Some(_) if is_all_within => Vec3A::ZERO,
        Some(_) => around.into_iter().fold(Vec3A::INFINITY, Vec3A::min),
        None => around.into_iter().sum::<Vec3A>() / 4.0,
    };
    let color = Color::from(LinearRgba::from_vec3(level.into()));
    if ambient.color != color {
        (ambient.color, ambient.brightness) = (color, AMBIENT_WHITE);
    }

    if let Some(task) = state.task.take() {
        redraw.request();
        match task.poll(&budget) {
            TaskState::Running => state.task = Some(task),
            TaskState::Finished(image) => {
                let (_, handle) = state.volume.get_or_insert_with(|| {
                    let voxels = images.reserve_handle();
                    let volume = IrradianceVolume {
                        voxels: voxels.clone(),
                        intensity: 1.0,
                        ..default()
                    };
                    let volume = (
                        Name::new("Bounced light"),
                        LightProbe::default(),
                        volume,
                        TRANSIENT,
                    );
                    (commands.spawn(volume).id(), voxels)
                });
                images.insert(&*handle, image).ok();
                state.shown_region = state.recipe.map(|recipe| recipe.region);
            }
            TaskState::Lost => {}
        }
    } else if let Some(region) = region {
        let recipe = Recipe {
            region,
            revision: probes.revision,
            eye: *eye,
            sky: *sky,
            ambient: level,
        };
        if state.recipe.is_none_or(|last| !last.is_like(&recipe)) {
            let snapshot = snapshot.clone();
            state.recipe = Some(recipe);
            state.task = Some(Task::spawn_long(async move || {
                recipe.image(snapshot, lattice_from_world).await
            }));
            redraw.request();
        }
    }
    if let Some(((volume, _), region)) = state.volume.as_ref().zip(state.shown_region) {
        let on_lattice = Affine3A::from_scale_rotation_translation(
            region.diagonal().into(),
            Quat::IDENTITY,
            region.center().into(),
        );
        // Transforms have already been propagated in this frame.
        let place = GlobalTransform::from(lattice_from_world.inverse() * on_lattice);
        commands
            .entity(*volume)
            .try_insert((place, place.compute_transform()));
    }
}
