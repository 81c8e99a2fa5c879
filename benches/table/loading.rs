//! Loading from each source, and what changes a scene as a whole.

use std::{fs, path::Path, time::Duration};

use bevy::{app::Plugins, prelude::*};
use bevy_ifc::{
    IfcFrozen,
    pack::{IfcStreamStatus, IfcStreaming},
    prelude::*,
};

use super::{
    Figures, Input, Row,
    stopwatch::{AT_60_HZ, Stopwatch, app, loaded},
};

pub const ROWS: &[Row] = &[
    ("Load an asset", Input::File, |file| load(file, (), None)),
    ("Load at 60 Hz", Input::File, |file| {
        load(file, (), Some(AT_60_HZ))
    }),
    ("Load an archive", Input::Archive, |file| {
        load(file, (), None)
    }),
    ("Load an IfcFile", Input::File, load_file),
    ("Load bytes", Input::File, load_bytes),
    ("Playable", Input::File, playable),
    ("Playable from a pack", Input::Pack, playable),
    ("Stream a pack out and in", Input::Pack, stream),
    ("Cross a pack and return", Input::Level, cross),
    ("Reload", Input::File, reload),
    ("Finer tolerance", Input::File, |file| {
        change(file, |mut root| {
            root.resource_mut::<IfcSettings>().tolerance.angle /= 2.0;
        })
    }),
    ("Freeze", Input::File, |file| {
        change(file, |mut root| _ = root.insert(IfcFrozen))
    }),
    ("Unload", Input::File, |file| {
        change(file, |mut root| _ = root.remove::<IfcScene>())
    }),
];

fn until_ready(mut watch: Stopwatch, app: &mut App, scene: impl Bundle) -> Stopwatch {
    let root = app.world_mut().spawn(scene).id();
    watch.until(app, |world| world.get(root) == Some(&IfcSceneStatus::Ready));
    watch
}

fn load<M>(
    file: &Path,
    plugins: impl Plugins<M>,
    period: Option<Duration>,
) -> Result<Option<Figures>> {
    let mut app = app(file, plugins);
    app.world_mut().spawn(IfcAnchor);
    let mut watch = Stopwatch::start();
    watch.period = period.unwrap_or(watch.period);
    let name = Path::new(file.file_name().ok_or("no file")?).to_path_buf();
    let scene = IfcScene(app.world().load_asset(name));
    Ok(Some(until_ready(watch, &mut app, scene).stop()))
}

fn playable(file: &Path) -> Result<Option<Figures>> {
    load(file, (IfcDoorsPlugin, IfcRoutesPlugin), None)
}

fn load_file(file: &Path) -> Result<Option<Figures>> {
    let (mut app, scene) = (app(file, ()), IfcFile(file.into()));
    Ok(Some(
        until_ready(Stopwatch::start(), &mut app, scene).stop(),
    ))
}

fn load_bytes(file: &Path) -> Result<Option<Figures>> {
    let mut app = app(file, ());
    let watch = Stopwatch::start();
    let model = IfcModel::from_bytes(fs::read(file)?, default())?;
    let scene = IfcScene(app.world_mut().add_asset(model));
    Ok(Some(until_ready(watch, &mut app, scene).stop()))
}

/// Leaves all cells with no memory to keep them, and then wants them all.
fn stream(file: &Path) -> Result<Option<Figures>> {
    let (mut app, root) = loaded(file, ())?;
    let status = app.world().get::<IfcStreamStatus>(root);
    if status.is_none_or(|own| own.cells == 1) {
        return Ok(None);
    }
    let far_away = Transform::from_translation(Vec3::splat(1e6));
    app.world_mut().spawn((IfcAnchor, far_away));
    let mut watch = Stopwatch::start();
    for bytes in [0, u64::MAX] {
        app.insert_resource(IfcStreaming::new(bytes, 0.0));
        watch.until_idle(&mut app);
    }
    Ok(Some(watch.stop()))
}

/// Loads a pack, and takes an anchor from one corner of it to the other and back. Each step waits for its cells.
fn cross(file: &Path) -> Result<Option<Figures>> {
    /// In metres.
    const STEP: f32 = 10.0;

    let mut app = app(file, (IfcDoorsPlugin, IfcRoutesPlugin));
    let anchor = app.world_mut().spawn(IfcAnchor).id();
    let mut watch = until_ready(Stopwatch::start(), &mut app, IfcFile(file.into()));
    let world = app.world_mut();
    let mut places = world.query_filtered::<&GlobalTransform, With<IfcProduct>>();
    let places: Vec<Vec3> = places.iter(world).map(|own| own.translation()).collect();
    let [first, last] = [Vec3::min, Vec3::max].map(|pick| places.iter().copied().reduce(pick));
    let (first, last) = first.zip(last).ok_or("no products")?;
    let steps = (first.distance(last) / STEP) as u32 + 1;
    for step in (0..steps).chain((0..=steps).rev()) {
        let place = Transform::from_translation(first.lerp(last, step as f32 / steps as f32));
        app.world_mut().entity_mut(anchor).insert(place);
        watch.until_idle(&mut app);
    }
    Ok(Some(watch.stop()))
}

/// Reads the file again, with one more blank at its end, and takes it in as a revision.
fn reload(file: &Path) -> Result<Option<Figures>> {
    let mut app = app(file, ());
    let mut bytes = fs::read(file)?;
    let model = IfcModel::from_bytes(bytes.clone(), default())?;
    let handle = app.world_mut().add_asset(model);
    until_ready(Stopwatch::start(), &mut app, IfcScene(handle.clone()));
    bytes.push(b'\n');

    let mut watch = Stopwatch::start();
    let model = IfcModel::from_bytes(bytes, default())?;
    let mut models = app.world_mut().resource_mut::<Assets<IfcModel>>();
    models.insert(&handle, model)?;
    watch.until_idle(&mut app);
    Ok(Some(watch.stop()))
}

fn change(file: &Path, change: fn(EntityWorldMut)) -> Result<Option<Figures>> {
    let (mut app, root) = loaded(file, ())?;
    let mut watch = Stopwatch::start();
    change(app.world_mut().entity_mut(root));
    watch.until_idle(&mut app);
    Ok(Some(watch.stop()))
}
