//! The viewer as a page. `site/page.js` is the other half of this file.

use std::error::Error;

use bevy::{
    asset::AssetMetaCheck,
    prelude::*,
    winit::{EventLoopProxyWrapper, WinitUserEvent},
};
use bevy_ifc::{
    IfcBody,
    inspector::{IfcAction, IfcInspectorSystems, IfcSelection},
    prelude::*,
};
use crossbeam_channel::Receiver;
use wasm_bindgen::prelude::*;

use super::{address, options, typing};
use crate::{add_viewer, title};

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    /// What the address asks for, as a command line.
    #[wasm_bindgen(js_name = commandLine)]
    fn command_line() -> Vec<String>;
    #[wasm_bindgen(js_name = size)]
    fn page_size() -> Vec<u32>;
    #[wasm_bindgen(js_name = onDrop)]
    fn on_drop(open: &JsValue);
    #[wasm_bindgen(js_name = describe)]
    fn describe(title: &str, status: &str, selection: &str, surroundings: &str);
    /// Gives the page a way to ask for a frame.
    #[wasm_bindgen(js_name = wakeWith)]
    fn wake_with(wake: &JsValue);
    fn fail(message: &str);
}

/// The URLs of files that were dropped together.
#[derive(Resource)]
struct Dropped(Receiver<Vec<String>>);

pub fn run() -> Result<AppExit, Box<dyn Error>> {
    let mut app = page_app().inspect_err(|error| fail(&error.to_string()))?;
    Ok(app.run())
}

fn page_app() -> Result<App, Box<dyn Error>> {
    let options = options::parse(lexopt::Parser::from_args(command_line()))?;
    let window = Window {
        title: title(options.files.first().cloned().map(IfcFile).as_ref()),
        canvas: Some("#view".into()),
        fit_canvas_to_parent: true,
        // The first view is framed before the canvas has been fitted.
        resolution: UVec2::from_slice(&page_size()).into(),
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: Some(window),
            ..default()
        })
        .set(AssetPlugin {
            meta_check: AssetMetaCheck::Never,
            ..default()
        });
    let mut app = App::new();
    app.add_plugins((plugins, address::plugin, typing::plugin))
        .add_systems(Startup, listen_for_drops)
        .add_systems(Update, open_dropped.before(IfcInspectorSystems))
        .add_systems(Last, describe_page);
    add_viewer(&mut app, options)?;
    Ok(app)
}

fn listen_for_drops(event_loop: Res<EventLoopProxyWrapper>, mut commands: Commands) {
    let (sender, receiver) = crossbeam_channel::unbounded();
    let event_loop = (**event_loop).clone();
    let wake = Closure::<dyn Fn()>::new(move || _ = event_loop.send_event(WinitUserEvent::WakeUp));
    wake_with(&wake.into_js_value());
    let open = Closure::<dyn Fn(Vec<String>)>::new(move |urls| _ = sender.send(urls));
    on_drop(&open.into_js_value());
    commands.insert_resource(Dropped(receiver));
}

/// The first file is opened, and the others join it.
fn open_dropped(dropped: Res<Dropped>, mut actions: MessageWriter<IfcAction>) {
    for urls in dropped.0.try_iter() {
        let mut paths = urls.into_iter().map(Into::into);
        actions.write_batch(paths.next().map(IfcAction::Open));
        actions.write_batch(paths.map(IfcAction::Add));
    }
}

/// A screen reader cannot see into the canvas, so the page gets what matters as text.
fn describe_page(
    window: Single<&Window>,
    scenes: Query<&IfcSceneStatus>,
    doors: Query<&IfcDoor>,
    light: IfcLight,
    selection: Res<IfcSelection>,
    products: Query<(&Name, &IfcProduct, &Children)>,
    bodies: Query<&IfcRepresentation, With<IfcBody>>,
) {
    let statuses: Vec<String> = scenes.iter().map(in_words).collect();
    let open = doors.iter().filter(|door| door.openness > 0.5).count();
    let light = if light.is_settled() {
        "settled"
    } else {
        "being traced"
    };
    let selected = selection.primary().and_then(|own| products.get(own).ok());
    let selected = selected.map(|(name, product, children)| {
        let mut text = format!("{name}, {} {}", product.class, product.id);
        for body in bodies.iter_many(children) {
            text += &format!(", {} ({})", body.identifier, body.representation_type);
        }
        text
    });
    describe(
        &window.title,
        &statuses.join(" "),
        &selected.unwrap_or_default(),
        &format!("Open doors: {open}. The light is {light}."),
    );
}

fn in_words(status: &IfcSceneStatus) -> String {
    match status {
        IfcSceneStatus::Failed(reason) => format!("Could not load the model: {reason}."),
        IfcSceneStatus::Ready => "The model is ready.".into(),
        _ => "The model is loading.".into(),
    }
}
