//! Falls back to the system's fonts for characters that egui's lack.
//!
//! A plugin of egui's looks through the text of each frame for characters that it has not met. A thread checks
//! them against the fonts that egui has. Only if one is missing does it list the system's fonts, and it loads only
//! those that fill a gap.

use std::{cell::LazyCell, sync::Arc};

use bevy::log::warn;
use bevy_egui::egui::{
    self, FontData, FontFamily, Shape,
    epaint::text::{FontInsert, FontPriority, InsertFontFamily},
};
use crossbeam_channel::{Receiver, Sender};
use foldhash::HashSet;
use fontdb::{Database, FaceInfo};
use skrifa::{FontRef, MetadataProvider};

pub(crate) fn add_fallback(context: &egui::Context) {
    context.plugin_or_default::<Fallback>();
}

#[derive(Default)]
struct Fallback {
    met: HashSet<char>,
    /// The thread ends when this is dropped.
    requests: Option<Sender<Request>>,
}

struct Request {
    context: egui::Context,
    characters: Vec<char>,
}

impl egui::Plugin for Fallback {
    fn debug_name(&self) -> &'static str {
        "bevy_ifc fallback fonts"
    }

    fn output_hook(&mut self, context: &egui::Context, output: &mut egui::FullOutput) {
        let mut characters = Vec::new();
        for clipped in &output.shapes {
            self.collect_new(&clipped.shape, &mut characters);
        }
        if characters.is_empty() {
            return;
        }
        let requests = self.requests.get_or_insert_with(|| {
            let (sender, receiver) = crossbeam_channel::unbounded();
            let thread = std::thread::Builder::new().name("bevy_ifc fonts".into());
            if let Err(error) = thread.spawn(|| serve(receiver)) {
                warn!("the system's fonts cannot be searched: {error}");
            }
            sender
        });
        let context = context.clone();
        requests
            .send(Request {
                context,
                characters,
            })
            .ok();
    }
}

impl Fallback {
    fn collect_new(&mut self, shape: &Shape, new: &mut Vec<char>) {
        match shape {
            Shape::Text(text) => {
                let rare = text.galley.text().chars().filter(|character| {
                    !character.is_ascii() && !character.is_whitespace() && !character.is_control()
                });
                new.extend(rare.filter(|character| self.met.insert(*character)));
            }
            Shape::Vec(shapes) => shapes.iter().for_each(|shape| self.collect_new(shape, new)),
            _ => {}
        }
    }
}

fn serve(requests: Receiver<Request>) {
    let system = LazyCell::new(|| {
        let mut system = Database::new();
        system.load_system_fonts();
        system
    });
    for Request {
        context,
        mut characters,
    } in requests
    {
        for font in fonts_in_use(&context) {
            characters.retain(|character| !draws(&font.font, font.index, *character));
        }
        if !characters.is_empty() {
            fill_gaps(&context, &system, characters);
        }
    }
}

fn fonts_in_use(context: &egui::Context) -> Vec<Arc<FontData>> {
    context.fonts(|fonts| {
        let known = fonts.definitions();
        let names = known
            .families
            .get(&FontFamily::Proportional)
            .into_iter()
            .flatten();
        names
            .filter_map(|name| known.font_data.get(name).cloned())
            .collect()
    })
}

/// Whether a font has an outline for a character. egui panics on a font that cannot be parsed, and draws no bitmaps.
fn draws(font: &[u8], index: u32, character: char) -> bool {
    FontRef::from_index(font, index).is_ok_and(|font| {
        let glyph = font.charmap().map(character);
        glyph.is_some_and(|glyph| font.outline_glyphs().get(glyph).is_some())
    })
}

fn fill_gaps(context: &egui::Context, system: &Database, mut missing: Vec<char>) {
    let mut faces: Vec<&FaceInfo> = system.faces().collect();
    faces.sort_by_key(|face| unlikeness(face));
    for face in faces {
        system.with_face_data(face.id, |font, index| {
            let before = missing.len();
            missing.retain(|character| !draws(font, index, *character));
            if missing.len() < before {
                add_font(context, &face.post_script_name, font, index);
            }
        });
        if missing.is_empty() {
            return;
        }
    }
    let missing: String = missing.into_iter().take(20).collect();
    warn!(
        "no font of this system has the characters {missing:?}. Install one for their script, such as Noto Sans"
    );
}

/// Sorts upright, regular sans-serif faces first, since egui's own is one.
fn unlikeness(face: &FaceInfo) -> impl Ord + use<> {
    (
        face.style != fontdb::Style::Normal,
        face.weight.0.abs_diff(fontdb::Weight::NORMAL.0),
        face.monospaced,
        face.stretch != fontdb::Stretch::Normal,
        !face.post_script_name.contains("Sans"),
    )
}

fn add_font(context: &egui::Context, name: &str, font: &[u8], index: u32) {
    let data = FontData {
        index,
        ..FontData::from_owned(font.into())
    };
    let families =
        [FontFamily::Proportional, FontFamily::Monospace].map(|family| InsertFontFamily {
            family,
            priority: FontPriority::Lowest,
        });
    context.add_font(FontInsert::new(name, data, families.into()));
    context.request_repaint();
}
