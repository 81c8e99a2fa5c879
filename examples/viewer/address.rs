//! Keeps the page's address and what is on the screen the same, in both directions.

use bevy::{math::DVec3, prelude::*};
use bevy_ifc::{
    IfcSceneOrder,
    camera::{ViewSetup, Viewpoint},
    inspector::{IfcAction, IfcInspectorSystems, current_view},
    prelude::*,
};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = page)]
extern "C" {
    #[wasm_bindgen(js_name = takeLink)]
    fn take_link() -> Vec<String>;
    #[wasm_bindgen(js_name = setAddress)]
    fn set_address(models: Vec<String>, view: &str, setup: &str, is_walking: bool);
    fn warn(message: &str);
}

pub fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        follow_link.before(IfcInspectorSystems).run_if(is_loaded),
    )
    .add_systems(Last, keep_address.run_if(is_loaded));
}

/// A view names products, and is in the coordinates of the first model.
fn is_loaded(scenes: Query<&IfcSceneStatus>) -> bool {
    scenes.iter().all(IfcSceneStatus::is_finished)
}

fn parse(numbers: &str, setup: &str) -> Result<Viewpoint, String> {
    let numbers: Vec<f64> = numbers
        .split(',')
        .map(|own| own.parse().unwrap_or(f64::NAN))
        .collect();
    let (&[eye, target], [], true) = (
        numbers.as_chunks().0,
        numbers.as_chunks::<3>().1,
        numbers.iter().all(|own| own.abs() < 1e9),
    ) else {
        return Err("it must be six numbers".into());
    };
    let mut view = Viewpoint::new("", &default(), &default());
    (view.eye, view.target) = (DVec3::from(eye), DVec3::from(target));
    view.setup = Some(match setup {
        "" => ViewSetup::default(),
        _ => ron::from_str(setup).map_err(|error| error.code.to_string())?,
    });
    Ok(view)
}

fn follow_link(mut camera: Single<&mut IfcCamera>, mut actions: MessageWriter<IfcAction>) {
    let [numbers, setup, walk] = &take_link()[..] else {
        return;
    };
    match parse(numbers, setup) {
        Ok(view) => {
            camera.mode = if walk.is_empty() {
                CameraMode::Orbit
            } else {
                CameraMode::Walk
            };
            actions.write(IfcAction::ShowView(Box::new(view)));
        }
        Err(reason) => warn(&format!(
            "The view in the address cannot be shown: {reason}."
        )),
    }
}

fn keep_address(
    world: &mut World,
    files: &mut QueryState<(&IfcSceneOrder, &IfcFile)>,
    cameras: &mut QueryState<&IfcCamera>,
    mut last: Local<(Vec<String>, String, String, bool)>,
) {
    let Some(view) = current_view(world) else {
        return;
    };
    let in_order = files.iter(world).sort::<&IfcSceneOrder>();
    let all: Vec<String> = in_order
        .map(|(_, file)| file.0.display().to_string())
        .collect();
    // No link can lead to a file that a person has chosen.
    let models: Vec<String> = all
        .iter()
        .filter(|url| !url.starts_with("blob:"))
        .cloned()
        .collect();
    let numbers = [view.eye.to_array(), view.target.to_array()];
    let numbers: Vec<String> = numbers
        .as_flattened()
        .iter()
        .map(|own| format!("{own:.3}"))
        .collect();
    let numbers = if models.is_empty() && !all.is_empty() {
        String::new()
    } else {
        numbers.join(",")
    };
    let setup = view.setup.filter(|setup| *setup != default());
    let setup = setup
        .and_then(|setup| ron::to_string(&setup).ok())
        .unwrap_or_default();
    let is_walking = cameras
        .iter(world)
        .any(|camera| camera.mode == CameraMode::Walk);
    let address = (models, numbers, setup, is_walking);
    if *last != address {
        set_address(address.0.clone(), &address.1, &address.2, is_walking);
        *last = address;
    }
}
