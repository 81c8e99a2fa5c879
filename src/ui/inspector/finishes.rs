//! Keeps the finishes that a user chooses in a `.finishes.ron` beside the first model. A browser has no such place.

use std::{
    fs,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use bevy::prelude::*;

use super::{IfcInspectorSystems, actions, files::Notice};
use crate::{
    export::write_atomically,
    render::{FinishTarget, IfcFinishes, surface::Site},
    scene::{FormatError, IfcFile},
};

#[derive(Resource, Default)]
struct Beside {
    path: Option<PathBuf>,
    /// The app's own table, while the model's file has added to it.
    base: Option<IfcFinishes>,
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Beside>();
    if cfg!(not(target_arch = "wasm32")) {
        app.add_systems(
            Update,
            follow_model
                .before(actions::perform)
                .in_set(IfcInspectorSystems),
        );
    }
}

/// A file that is not there is empty.
fn read(path: &Path) -> Result<String, FormatError> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(String::new()),
        bytes => Ok(encoding_rs::UTF_8.decode(&bytes?).0.into()),
    }
}

fn follow_model(
    site: If<Res<Site>>,
    files: Query<&IfcFile>,
    mut beside: ResMut<Beside>,
    mut table: If<ResMut<IfcFinishes>>,
    mut notice: ResMut<Notice>,
) {
    let model = site.0.0.and_then(|root| files.get(root).ok());
    let path = model.map(|model| model.0.with_extension("finishes.ron"));
    if path == beside.path {
        return;
    }
    if let Some(base) = beside.base.take() {
        **table = base;
    }
    beside.path = path.clone();
    let Some(path) = path else { return };
    let extended = read(&path).and_then(|text| {
        (!text.is_empty())
            .then(|| table.clone().extended(&text))
            .transpose()
    });
    match extended {
        Ok(Some(extended)) => beside.base = Some(std::mem::replace(&mut **table, extended)),
        Ok(None) => {}
        Err(error) => notice.0 = Some(Err(format!("{}: {error}", path.display()))),
    }
}

pub(super) fn choose(world: &mut World, target: FinishTarget, finish: Option<&str>) {
    let Some(mut table) = world.get_resource_mut::<IfcFinishes>() else {
        return;
    };
    let before = table.clone();
    table.choose(target, finish);
    let table = table.clone();
    let mut beside = world.resource_mut::<Beside>();
    let Some(path) = beside.path.clone() else {
        return;
    };
    beside.base.get_or_insert(before);
    let written = read(&path).and_then(|text| {
        let text = table.write_choices(&text)?;
        Ok(write_atomically(&path, |out| {
            out.write_all(text.as_bytes())
        })?)
    });
    if let Err(error) = written {
        let message = format!(
            "The choice could not be kept in {}: {error}",
            path.display()
        );
        world.resource_mut::<Notice>().0 = Some(Err(message));
    }
}
