//! The viewer as a page. `site/page.js` is the other half of this file.

use std::error::Error;

use bevy::{
    asset::AssetMetaCheck,
    math::DVec3,
    prelude::*,
    winit::{EventLoopProxyWrapper, WinitUserEvent},
};
use bevy_ifc::{
    IfcBody, IfcOrigin, IfcSceneIndex,
    camera::{CameraMode, IfcCamera, Viewpoint},
    inspector::{IfcAction, IfcSelection},
    prelude::*,
};
use crossbeam_channel::Receiver;
use wasm_bindgen::prelude::*;

use super::options;
use crate::{add_viewer, title};

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    /// What the address asks for, as a command line.
    #[wasm_bindgen(js_name = commandLine)]
    fn command_line() -> Vec<String>;
    #[wasm_bindgen(js_name = size)]
    fn page_size() -> Vec<u32>;
    /// The eye and the target in the address, if it has them.
    #[wasm_bindgen(js_name = linkedView)]
    fn linked_view() -> Vec<f64>;
    #[wasm_bindgen(js_name = linkView)]
    fn link_view(eye_and_target: &[f64], is_walking: bool);
    #[wasm_bindgen(js_name = onDrop)]
    fn on_drop(open: &JsValue);
    #[wasm_bindgen(js_name = describe)]
    fn describe(title: &str, status: &str, selection: &str);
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
        title: title(options.files.first()),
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
    app.add_plugins(plugins)
        .add_systems(Startup, listen_for_drops)
        .add_systems(Update, open_dropped)
        .add_systems(Last, (go_to_linked_view, keep_link, describe_page).chain());
    add_viewer(&mut app, options)?;
    Ok(app)
}

fn listen_for_drops(event_loop: Res<EventLoopProxyWrapper>, mut commands: Commands) {
    let (sender, receiver) = crossbeam_channel::unbounded();
    let event_loop = (**event_loop).clone();
    let open = Closure::<dyn Fn(Vec<String>)>::new(move |urls| {
        sender.send(urls).ok();
        event_loop.send_event(WinitUserEvent::WakeUp).ok();
    });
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

/// The view is in the model's coordinates, so it has to wait for the first model.
fn go_to_linked_view(
    _scenes: Populated<(), With<IfcSceneIndex>>,
    origin: Res<IfcOrigin>,
    mut camera: Single<&mut Transform, With<IfcCamera>>,
    mut has_gone: Local<bool>,
) {
    if std::mem::replace(&mut *has_gone, true) {
        return;
    }
    let numbers = linked_view();
    if let [eye, target] = numbers.as_chunks().0 {
        let mut view = Viewpoint::new("", &camera, &origin);
        view.eye = DVec3::from(*eye);
        view.target = DVec3::from(*target);
        camera.set_if_neq(view.transform(&origin));
    }
}

fn keep_link(
    _scenes: Populated<(), With<IfcSceneIndex>>,
    camera: Single<(&IfcCamera, &Transform), Or<(Changed<Transform>, Changed<IfcCamera>)>>,
    origin: Res<IfcOrigin>,
) {
    let (camera, transform) = *camera;
    let view = Viewpoint::new("", transform, &origin);
    let numbers = [view.eye.to_array(), view.target.to_array()];
    link_view(numbers.as_flattened(), camera.mode == CameraMode::Walk);
}

/// A screen reader cannot see into the canvas, so the page gets what matters as text.
fn describe_page(
    window: Single<&Window>,
    scenes: Query<&IfcSceneStatus>,
    selection: Res<IfcSelection>,
    products: Query<(&Name, &IfcProduct, &Children)>,
    bodies: Query<&IfcRepresentation, With<IfcBody>>,
) {
    let statuses: Vec<String> = scenes.iter().map(in_words).collect();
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
    );
}

fn in_words(status: &IfcSceneStatus) -> String {
    match status {
        IfcSceneStatus::Failed(reason) => format!("Could not load the model: {reason}."),
        IfcSceneStatus::Ready => "The model is ready.".into(),
        _ => "The model is loading.".into(),
    }
}
