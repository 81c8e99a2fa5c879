//! Takes a picture of the view at any size, with a camera of its own. That draws what belongs to the drawing, such as a
//! plan's names and the measurements, and none of the interface.

use std::{
    io::{self, Cursor, Write},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use bevy::{
    camera::{
        Exposure, Hdr, ImageRenderTarget, RenderTarget, SubCameraView, visibility::RenderLayers,
    },
    core_pipeline::tonemapping::Tonemapping,
    ecs::schedule::ScheduleLabel,
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        render_resource::{PipelineCache, TextureFormat},
        renderer::RenderDevice,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
};
use bevy_egui::{EguiContext, EguiSchedule, PrimaryEguiContext, egui};

use super::{files::Notice, panels};
use crate::{
    background::{IfcActivity, Redraw},
    camera::{IfcCamera, IfcInputCapture, ShiftedLens, main_camera},
    export::write_atomically,
};

/// In pixels.
const LARGEST: u32 = 8192;
/// The camera, its pipelines, its shadows and egui's fonts each take a frame to follow.
const CALM_FRAMES: u8 = 6;

/// A picture that was asked for with [`IfcAction::SavePicture`](super::IfcAction::SavePicture) has been written, or not.
#[derive(Message, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IfcPictureSaved {
    /// Where it was to go.
    pub path: PathBuf,
    /// Why it did not.
    pub error: Option<String>,
}

/// On the camera that takes a picture.
#[derive(Component)]
struct Picture {
    /// `None` for the clipboard.
    path: Option<PathBuf>,
    calm_frames: u8,
}

#[derive(Resource, Clone, Default)]
struct IsCompiling(Arc<AtomicBool>);

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct PicturePass;

pub(super) fn plugin(app: &mut App) {
    let is_compiling = IsCompiling::default();
    app.add_message::<IfcPictureSaved>()
        .insert_resource(is_compiling.clone())
        .add_systems(PicturePass, annotate)
        .add_systems(Last, shoot);
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let watch = move |pipelines: Res<PipelineCache>| {
            let mut waiting = pipelines.pipelines().map(|own| &own.state);
            let is_waiting = waiting.any(|state| {
                matches!(
                    state,
                    bevy::render::render_resource::CachedPipelineState::Creating(_)
                )
            });
            is_compiling.0.store(is_waiting, Ordering::Relaxed);
        };
        render_app.add_systems(Render, watch.in_set(RenderSystems::Cleanup));
    }
}

pub(super) fn take(world: &mut World, path: Option<PathBuf>, size: UVec2) {
    if let Err(reason) = spawn_camera(world, path.clone(), size) {
        finish(world, path.as_deref(), Err(io::Error::other(reason)));
    }
}

fn spawn_camera(world: &mut World, path: Option<PathBuf>, size: UVec2) -> Result<(), String> {
    let device = world
        .get_resource::<RenderDevice>()
        .ok_or("the app has no renderer")?;
    let largest = LARGEST.min(device.limits().max_texture_dimension_2d);
    if size.min_element() < 16 || size.max_element() > largest {
        return Err(format!("each side must have from 16 to {largest} pixels"));
    }
    if world.query::<&Picture>().iter(world).next().is_some() {
        return Err("another picture is being taken".into());
    }
    let mut cameras =
        world.query_filtered::<((Entity, Has<IfcCamera>), Option<&Camera>), With<Camera3d>>();
    let steered = main_camera(
        cameras
            .iter(world)
            .filter(|((_, is_steered), _)| *is_steered),
    );
    let (source, _) = steered
        .or(main_camera(cameras.iter(world)))
        .ok_or("no camera is active")?;
    let source = world.entity(source);
    let (view, place) = source
        .get_components::<(&Camera, &GlobalTransform)>()
        .map_err(|_| "the camera has no place")?;
    let sub_view = crop(view, world.resource::<IfcInputCapture>().view, size)
        .ok_or("the view has no size yet")?;
    let camera = Camera {
        order: view.order + 100,
        sub_camera_view: Some(sub_view),
        clear_color: view.clear_color,
        ..default()
    };
    let (place, source) = (place.compute_transform(), source.id());

    let image = world.add_asset(Image::new_target_texture(
        size.x,
        size.y,
        TextureFormat::Rgba8UnormSrgb,
        None,
    ));
    let target = RenderTarget::Image(ImageRenderTarget {
        handle: image,
        // Texts and lines grow with a large picture.
        scale_factor: (size.min_element() as f32 / 800.0).max(1.0),
    });
    let picture = Picture {
        path,
        calm_frames: 0,
    };
    let camera = (
        Camera3d::default(),
        camera,
        target,
        place,
        picture,
        ShiftedLens,
        EguiSchedule::new(PicturePass),
    );
    let camera = world.spawn(camera).id();
    world
        .entity_mut(source)
        .clone_components::<(Projection, Exposure, Tonemapping, Msaa, Hdr, RenderLayers)>(camera);
    Ok(())
}

/// What the panels leave free of a camera's picture, widened to the shape of `size`.
fn crop(view: &Camera, free: Option<Rect>, size: UVec2) -> Option<SubCameraView> {
    /// A sub view has whole numbers for its sizes.
    const PRECISION: f32 = 16.0;
    let whole = view
        .logical_viewport_rect()
        .filter(|whole| !whole.is_empty())?;
    let free = free
        .map(|free| free.intersect(whole))
        .filter(|free| !free.is_empty())
        .unwrap_or(whole);
    let extent = size.as_vec2() * (free.size() / size.as_vec2()).max_element();
    let shift = view.sub_camera_view.map_or(Vec2::ZERO, |own| {
        own.offset / own.full_size.as_vec2() * whole.size()
    });
    Some(SubCameraView {
        full_size: (PRECISION * whole.size()).as_uvec2(),
        offset: PRECISION * (free.center() - extent / 2.0 - whole.min + shift),
        size: (PRECISION * extent).as_uvec2(),
    })
}

fn annotate(
    world: &mut World,
    cameras: &mut QueryState<(Entity, &mut EguiContext), With<Picture>>,
) {
    if let Ok((camera, mut context)) = cameras.single_mut(world) {
        let context = context.get_mut().clone();
        panels::annotate_picture(context, camera, world);
    }
}

fn shoot(
    camera: Single<(Entity, &mut Picture, &RenderTarget)>,
    activity: Res<IfcActivity>,
    is_compiling: Res<IsCompiling>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    let (camera, mut picture, target) = camera.into_inner();
    redraw.request();
    if picture.calm_frames > CALM_FRAMES {
        return;
    }
    let is_calm = !activity.is_building() && !is_compiling.0.load(Ordering::Relaxed);
    picture.calm_frames = if is_calm { picture.calm_frames + 1 } else { 0 };
    if picture.calm_frames > CALM_FRAMES {
        let path = picture.path.clone();
        let deliver = move |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            let (image, path) = (shot.image.clone(), path.clone());
            commands.entity(camera).try_despawn();
            commands.queue(move |world: &mut World| {
                let result = deliver(world, image, path.as_deref());
                finish(world, path.as_deref(), result);
            });
        };
        commands.spawn(Screenshot(target.clone())).observe(deliver);
    }
}

fn deliver(world: &mut World, image: Image, path: Option<&Path>) -> io::Result<()> {
    let image = image
        .try_into_dynamic()
        .map_err(io::Error::other)?
        .into_rgb8();
    if let Some(path) = path {
        let format = image::ImageFormat::from_path(path).map_err(io::Error::other)?;
        let mut bytes = Cursor::new(Vec::new());
        image
            .write_to(&mut bytes, format)
            .map_err(io::Error::other)?;
        return write_atomically(path, |out| out.write_all(bytes.get_ref()));
    }
    let mut contexts = world.query_filtered::<&mut EguiContext, With<PrimaryEguiContext>>();
    let mut context = contexts.single_mut(world).map_err(io::Error::other)?;
    let size = [image.width() as usize, image.height() as usize];
    context
        .get_mut()
        .copy_image(egui::ColorImage::from_rgb(size, &image));
    Ok(())
}

fn finish(world: &mut World, path: Option<&Path>, result: io::Result<()>) {
    crate::background::request_redraw(world);
    let Some(path) = path else {
        let result = result.map_err(|error| format!("Could not copy the picture: {error}"));
        world.resource_mut::<Notice>().0 = Some(result.map(|()| "Copied the picture.".into()));
        return;
    };
    world.write_message(IfcPictureSaved {
        path: path.into(),
        error: result.as_ref().err().map(ToString::to_string),
    });
    world.resource_mut::<Notice>().report("Saved", path, result);
}
