//! Follows the user's table and its textures as they load, change or fail.

use bevy::{
    asset::{AssetLoadFailedEvent, AssetPath, RenderAssetUsages},
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::TextureFormat,
};
use foldhash::HashMap;

use super::IfcFinishes;
use crate::{background::Redraw, render::materials::add_mipmaps};

/// While this resource exists, [`IfcFinishes`] is overwritten by the asset each time that loads.
#[derive(Resource, Clone, Debug, Deref)]
pub struct IfcFinishSource(pub Handle<IfcFinishes>);

/// What is wrong with the user's table of finishes.
#[derive(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IfcFinishStatus {
    /// A table that cannot be read, with its line, and each texture that is missing. They are logged too.
    pub problems: Vec<String>,
}

/// The table's textures, by what it calls them.
#[derive(Resource, Default)]
pub(super) struct Textures(HashMap<String, TextureFile>);

struct TextureFile {
    loaded: Handle<Image>,
    /// The copy that repeats and has mipmaps. A material with an image that is not there would not be drawn.
    ready: Option<Handle<Image>>,
}

impl Textures {
    pub fn get(&self, name: &str) -> Option<Handle<Image>> {
        self.0.get(name)?.ready.clone()
    }
}

pub(super) fn follow_source(
    source: If<Res<IfcFinishSource>>,
    mut events: MessageReader<AssetEvent<IfcFinishes>>,
    mut failures: MessageReader<AssetLoadFailedEvent<IfcFinishes>>,
    assets: Res<Assets<IfcFinishes>>,
    mut table: ResMut<IfcFinishes>,
    mut status: ResMut<IfcFinishStatus>,
) {
    let id = source.id();
    let loads = events.read();
    let loads = loads.filter(|event| event.is_added(id) || event.is_modified(id));
    let is_new = loads.count() > 0 || source.is_changed();
    if is_new && let Some(loaded) = assets.get(id) {
        *table = loaded.clone();
        table.path = source.path().cloned();
    }
    // Bevy has logged these.
    for failure in failures.read().filter(|failure| failure.id == id) {
        let reason: &dyn std::fmt::Display = match &failure.error {
            bevy::asset::AssetLoadError::AssetLoaderError(error) => error.error(),
            other => other,
        };
        let problem = format!("{}: {reason}", failure.path);
        status.problems = vec![problem.trim_end().into()];
    }
}

pub(super) fn load_textures(
    table: Res<IfcFinishes>,
    server: Res<AssetServer>,
    images: Option<Res<Assets<Image>>>,
    mut textures: ResMut<Textures>,
    mut status: ResMut<IfcFinishStatus>,
) {
    // The table that an app starts with does not mend one that failed to load meanwhile.
    if !table.is_added() {
        status.problems.clear();
    }
    let mut files = HashMap::default();
    for name in table.textures().filter(|_| images.is_some()) {
        let path = match &table.path {
            Some(table) => table.resolve_embed_str(name),
            None => AssetPath::try_parse(name).map(AssetPath::into_owned),
        };
        match path {
            Ok(path) => {
                let loaded = server.load(path);
                let ready = None;
                files.insert(name.into(), TextureFile { loaded, ready });
            }
            Err(error) => report(&mut status, name, &error),
        }
    }
    textures.0 = files;
}

fn report(status: &mut IfcFinishStatus, texture: &str, reason: &dyn std::fmt::Display) {
    let problem = format!("the texture {texture:?} is left out: {reason}");
    warn!("{problem}");
    status.problems.push(problem);
}

pub(super) fn prepare_textures(
    mut textures: ResMut<Textures>,
    mut images: If<ResMut<Assets<Image>>>,
    mut events: If<MessageReader<AssetEvent<Image>>>,
    server: Res<AssetServer>,
    mut status: ResMut<IfcFinishStatus>,
) {
    let events: Vec<_> = events.read().collect();
    let mut has_news = false;
    textures.bypass_change_detection().0.retain(|name, file| {
        let is_modified = events.iter().any(|event| event.is_modified(&file.loaded));
        if let bevy::asset::LoadState::Failed(error) = server.load_state(&file.loaded) {
            report(&mut status, name, &error);
            return false;
        }
        let image = images.get(&file.loaded);
        let Some(image) = image.filter(|_| is_modified || file.ready.is_none()) else {
            return true;
        };
        let Some(image) = repeating(image) else {
            report(&mut status, name, &"it is not a PNG, JPEG or BMP of 8 bits");
            return false;
        };
        file.ready = Some(images.add(image));
        has_news = true;
        true
    });
    if has_news {
        textures.set_changed();
    }
}

fn repeating(image: &Image) -> Option<Image> {
    let mut image = image.convert(TextureFormat::Rgba8UnormSrgb)?;
    add_mipmaps(&mut image);
    image.asset_usage = RenderAssetUsages::RENDER_WORLD;
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: ImageAddressMode::Repeat,
        address_mode_v: ImageAddressMode::Repeat,
        anisotropy_clamp: 8,
        ..ImageSamplerDescriptor::linear()
    });
    Some(image)
}

/// An app that only redraws on input must go on updating while files load.
pub(super) fn keep_awake(
    source: Option<Res<IfcFinishSource>>,
    textures: Res<Textures>,
    server: Res<AssetServer>,
    mut redraw: Redraw,
) {
    let is_loading = source.is_some_and(|source| server.load_state(&source.0).is_loading());
    if is_loading || textures.is_changed() || textures.0.values().any(|file| file.ready.is_none()) {
        redraw.request();
    }
}
