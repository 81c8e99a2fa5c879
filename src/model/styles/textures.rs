//! Reads textures, and finds where their images are.

use std::sync::{Arc, OnceLock, Weak};

use foldhash::{HashMap, HashSet};
use glam::{Affine2, Vec2};
use percent_encoding::percent_decode_str;

use crate::{
    diagnostic::{Diagnostic, DiagnosticKind, StepId},
    geometry::{Pixels, Texture},
    model::{Record, Records, Units, record::Read},
    step::Attachments,
};

/// Textures whose mode has one of these words are not pictures of a colour.
const UNSHOWN_MODES: [&str; 6] = [
    "NORMAL",
    "BUMP",
    "OCCLUSION",
    "METALLIC",
    "SPECULAR",
    "SHININESS",
];

pub(super) type Textures = HashMap<StepId, Arc<Texture>>;

/// An image that a texture needs, for the loader to fetch and decode.
pub(crate) struct WantedImage {
    pub texture: StepId,
    pub source: ImageSource,
    /// Its path from the model's folder, if it is a file of its own.
    pub path: Option<String>,
    /// Whether the texture names a file outside that folder, for which `path` stands in.
    pub is_outside: bool,
    /// Nothing holds these if no shape shows the image. A save still takes its file along.
    pub pixels: Weak<OnceLock<Pixels>>,
}

pub(crate) enum ImageSource {
    /// A relative path that stays within the model's folder.
    Beside(String),
    /// The content of an image file.
    Encoded(Arc<[u8]>),
    /// Why there is none.
    Missing(String),
}

impl WantedImage {
    /// A model in an archive takes its images from there, and from nowhere else.
    pub(in crate::model) fn resolve_in(&mut self, attachments: &Attachments) {
        let (ImageSource::Beside(path), Some(members)) = (&self.source, attachments) else {
            return;
        };
        let leaf = |path: &str| path.rsplit('/').next().map(str::to_lowercase);
        let member = members
            .iter()
            .find(|(name, _)| name == path)
            .or_else(|| members.iter().find(|(name, _)| leaf(name) == leaf(path)));
        self.source = match member {
            Some((_, content)) => ImageSource::Encoded(content.clone()),
            None => ImageSource::Missing(format!("the archive has no '{path}'")),
        };
    }
}

pub(super) fn read_all(
    records: Records,
    units: &Units,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Textures, Vec<WantedImage>) {
    let laid_from_above = laid_from_above(records, diagnostics);
    let mut textures = HashMap::default();
    let mut images = Images::default();
    for record in records.all("IfcSurfaceTexture") {
        let pixels = images.pixels_of(record);
        let mode = record.text(2).unwrap_or_default().to_uppercase();
        if UNSHOWN_MODES.iter().any(|word| mode.contains(word)) {
            let message = format_args!("a texture of the mode {mode} is not shown");
            diagnostics.push(*record.fault(message));
            continue;
        }
        let mut transform = record.linked(3).next().map_or(Affine2::IDENTITY, transform);
        let from_above = laid_from_above.contains(&record.id);
        if from_above {
            transform *= Affine2::from_scale(Vec2::splat(units.length.recip() as f32));
        }
        let texture = Texture {
            repeat: [record.sense(0), record.sense(1)],
            transform,
            from_above,
            pixels,
        };
        textures.insert(record.id, Arc::new(texture));
    }
    (textures, images.wanted)
}

#[derive(Default)]
struct Images {
    wanted: Vec<WantedImage>,
    /// Textures that name the same file share its pixels.
    by_path: HashMap<String, Arc<OnceLock<Pixels>>>,
}

impl Images {
    /// The pixels of a texture, or the place that the loader will put them in.
    fn pixels_of(&mut self, texture: Record) -> Arc<OnceLock<Pixels>> {
        // IFC4 added a list of parameters before the attributes of the subclasses.
        let has_parameters = texture.get(4).is_list() || texture.get(4).is_unset();
        let first = if has_parameters { 5 } else { 4 };
        let pixels = Arc::new(OnceLock::new());
        let mut is_outside = false;
        let source = match texture.name() {
            "IfcPixelTexture" => match raster(texture, first) {
                Ok(raster) => return Arc::new(raster.into()),
                Err(fault) => ImageSource::Missing(fault.message),
            },
            "IfcBlobTexture" => match texture.get(first + 1).binary() {
                Some(content) => ImageSource::Encoded(content.into()),
                None => ImageSource::Missing("it holds no binary data".into()),
            },
            _ => {
                let path;
                (path, is_outside) = local_path(&texture.text(first).unwrap_or_default());
                if let Some(known) = self.by_path.get(&path) {
                    return known.clone();
                }
                self.by_path.insert(path.clone(), pixels.clone());
                ImageSource::Beside(path)
            }
        };
        self.wanted.push(WantedImage {
            texture: texture.id,
            path: match &source {
                ImageSource::Beside(path) => Some(path.clone()),
                _ => None,
            },
            source,
            is_outside,
            pixels: Arc::downgrade(&pixels),
        });
        pixels
    }
}

/// The textures whose coordinates are generated from those of the points. Other modes are reported.
fn laid_from_above(records: Records, diagnostics: &mut Vec<Diagnostic>) -> HashSet<StepId> {
    let mut textures = HashSet::default();
    for generator in records.all("IfcTextureCoordinateGenerator") {
        if generator.get(1).is_text("COORD") {
            textures.extend(generator.linked(0).map(|texture| texture.id));
        } else {
            let message =
                "only the mode COORD generates texture coordinates, so the shape's own are used";
            diagnostics.push(Diagnostic::new(
                generator.id,
                DiagnosticKind::Approximated,
                message,
            ));
        }
    }
    textures
}

/// Keeps a path that stays below the model's folder. Of any other, or of a URL, only the file's name is kept.
/// Also returns whether that happened.
fn local_path(reference: &str) -> (String, bool) {
    let decoded = |text: &str| {
        percent_decode_str(text)
            .decode_utf8_lossy()
            .replace('\\', "/")
    };
    let reference = decoded(reference);
    let steps: Vec<&str> = reference.split('/').filter(|step| *step != ".").collect();
    // A browser decodes the path once more, and drops its tabs and line breaks.
    let is_plain = |step: &&str| {
        let step = decoded(step);
        let is_special = |letter: char| ":/".contains(letter) || letter.is_control();
        !step.trim_matches(['.', ' ']).is_empty() && !step.contains(is_special)
    };
    if steps.iter().all(is_plain) {
        return (steps.join("/"), false);
    }
    let name = steps.last().copied().filter(is_plain);
    (name.unwrap_or_default().into(), true)
}

/// Texture coordinates have no unit, so this is not read as other operators are.
fn transform(operator: Record) -> Affine2 {
    let pair = |index: usize| {
        operator
            .linked(index)
            .find_map(|vertex| vertex.attributes.first_triple())
            .map(|[x, y, _]| Vec2::new(x as f32, y as f32))
    };
    let x = pair(0).or(pair(1).map(|y| -y.perp()));
    let x = x.and_then(Vec2::try_normalize).unwrap_or(Vec2::X);
    let y = if pair(1).is_some_and(|y| y.dot(x.perp()) < 0.0) {
        -x.perp()
    } else {
        x.perp()
    };
    let scale = operator.get(3).real().unwrap_or(1.0);
    Affine2::from_cols(
        x * scale as f32,
        y * operator.get(4).real().unwrap_or(scale) as f32,
        pair(2).unwrap_or_default(),
    )
}

fn raster(record: Record, first: usize) -> Read<Pixels> {
    let width = record.real(first)? as u32;
    let height = record.real(first + 1)? as u32;
    let components = record.real(first + 2)? as usize;
    let colour = |pixel: crate::step::Value| {
        let bytes = pixel.binary()?;
        Some(match bytes[bytes.len().checked_sub(components)?..] {
            [grey] => [grey, grey, grey, u8::MAX],
            [grey, alpha] => [grey, grey, grey, alpha],
            [red, green, blue] => [red, green, blue, u8::MAX],
            [red, green, blue, alpha] => [red, green, blue, alpha],
            _ => return None,
        })
    };
    let pixels: Option<Vec<[u8; 4]>> = record.get(first + 3).items().map(colour).collect();
    let fits = |pixels: &Vec<_>| {
        width.max(height) <= 8192 && !pixels.is_empty() && pixels.len() as u32 == width * height
    };
    let pixels = pixels
        .filter(fits)
        .ok_or_else(|| record.fault("its pixels do not match its size"))?;
    // The file starts at the lower left corner.
    Ok(Pixels::new(
        width,
        height,
        pixels
            .rchunks(width as usize)
            .flatten()
            .flatten()
            .copied()
            .collect(),
    ))
}
