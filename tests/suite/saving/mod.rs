//! Saving as IFC: what the scene holds is what the file says, and all else stays.

mod anew;
mod bytes;
mod cardinality;
mod containers;
#[cfg(unix)]
mod drafts;
mod files;
mod places;
mod products;
mod properties;
mod random;
mod shapes;
mod summary;
mod ties;
mod works;

use std::collections::{BTreeMap, BTreeSet};

use bevy::prelude::*;
use bevy_ifc::{export::*, geometry::*, prelude::*, properties::Value, *};

use crate::{kinds::KINDS, support::*};
use summary::assert_same_scene;

/// How the last save went.
#[derive(Resource, Default)]
struct LastSave(Option<Result<IfcSaved, String>>);

/// The file that the app has opened.
#[derive(Resource)]
struct Opened(Vec<u8>);

fn saving_app() -> App {
    let mut app = app();
    app.init_resource::<LastSave>()
        .add_observer(|saved: On<IfcSaved>, mut last: ResMut<LastSave>| {
            last.0 = Some(Ok(saved.clone()));
        })
        .add_observer(|failed: On<IfcSaveFailed>, mut last: ResMut<LastSave>| {
            last.0 = Some(Err(failed.error.to_string()));
        });
    app
}

fn open(file: impl Into<Vec<u8>>) -> (App, Entity) {
    let (mut app, file) = (saving_app(), file.into());
    app.insert_resource(Opened(file.clone()));
    let root = load(&mut app, file);
    (app, root)
}

fn try_save(app: &mut App, save: SaveIfc) -> Result<IfcSaved, String> {
    save.apply(app.world_mut());
    while !app.world().resource::<IfcActivity>().is_idle() {
        app.update();
    }
    app.world_mut().resource_mut::<LastSave>().0.take().unwrap()
}

fn save(app: &mut App, root: Entity) -> String {
    let saved = try_save(app, SaveIfc::to_bytes(root)).unwrap();
    String::from_utf8(saved.bytes).unwrap()
}

/// Saves, and checks that the file is whole, as valid as it was, and gives the same scene. Returns its text.
#[track_caller]
fn round_trip(app: &mut App, root: Entity) -> String {
    let text = save(app, root);
    assert_whole(&text);
    let mut faults = cardinality::faults(&text);
    if let Some(Opened(file)) = app.world().get_resource().filter(|_| !faults.is_empty()) {
        faults = &faults - &cardinality::faults(&String::from_utf8_lossy(file));
    }
    assert!(faults.is_empty(), "the file has new faults: {faults:?}");
    assert_same_scene(app, &mut open(&*text).0);
    text
}

/// The records of a file that has one to a line, by their ids.
fn records(text: &str) -> BTreeMap<u64, &str> {
    let lines = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix('#')?.split_once('='));
    lines
        .map(|(id, record)| (id.trim().parse().unwrap(), record))
        .collect()
}

fn count(text: &str, class: &str) -> usize {
    text.matches(&format!("={}(", class.to_uppercase())).count()
}

/// The ids of the old records that differ in the new text, and of those that it lacks.
fn changes(old: &str, new: &str) -> [Vec<u64>; 2] {
    let new = records(new);
    let differing = records(old)
        .into_iter()
        .filter(|(id, text)| new.get(id) != Some(text));
    let (changed, removed) = differing
        .map(|(id, _)| id)
        .partition(|id| new.contains_key(id));
    [changed, removed]
}

fn references(value: &Value) -> Vec<StepId> {
    match value {
        Value::Reference(id) => vec![*id],
        Value::List(members) => members.iter().flat_map(references).collect(),
        _ => Vec::new(),
    }
}

/// No reference dangles, and no GlobalId is used twice.
#[track_caller]
fn assert_whole(text: &str) {
    let model = IfcModel::from_bytes(text, default()).unwrap();
    let records = records(text);
    let mut global_ids = BTreeMap::new();
    for (id, record) in &records {
        for attribute in model.attributes(StepId(*id)) {
            for target in references(&attribute.value) {
                assert!(records.contains_key(&target.0), "#{id}={record} dangles");
            }
            if let ("GlobalId", Value::Text(global_id)) = (&*attribute.name, attribute.value) {
                assert_eq!(global_id.len(), 22, "#{id}={record}");
                assert_eq!(global_ids.insert(global_id, id), None, "#{id}={record}");
            }
        }
    }
}

fn all<T: Component>(app: &mut App) -> Vec<Entity> {
    let world = app.world_mut();
    let mut found: Vec<Entity> = world
        .query_filtered::<Entity, With<T>>()
        .iter(world)
        .collect();
    found.sort();
    found
}

fn by_id(app: &App, root: Entity, id: u64) -> Entity {
    let index = app.world().get::<IfcSceneIndex>(root).unwrap();
    index.by_id(StepId(id)).unwrap()
}

fn shift(app: &mut App, product: Entity, motion: Transform) {
    let all = edit::with_dependents(app.world(), &[product]);
    edit::shift(app.world_mut(), &all, motion);
}

fn delete(app: &mut App, product: Entity) {
    for entity in edit::with_dependents(app.world(), &[product]) {
        app.world_mut().despawn(entity);
    }
}

fn sample() -> &'static str {
    str::from_utf8(SAMPLE).unwrap()
}

/// Two posts, #30 and #31, that share their placement, their shape and a set of properties.
fn twins() -> String {
    file(
        "#20=IFCLOCALPLACEMENT($,#5);
#21=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.);
#22=IFCEXTRUDEDAREASOLID(#21,#5,#4,2.);
#23=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#22));
#24=IFCPRODUCTDEFINITIONSHAPE($,$,(#23));
#25=IFCCOLOURRGB($,1.,0.,0.);
#26=IFCSURFACESTYLESHADING(#25,$);
#27=IFCSURFACESTYLE('Red',.BOTH.,(#26));
#28=IFCSTYLEDITEM(#22,(#27),$);
#29=IFCPRESENTATIONLAYERASSIGNMENT('Posts',$,(#23),$);
#30=IFCCOLUMN('0000000000000000000030',$,'First',$,$,#20,#24,$,$);
#31=IFCCOLUMN('0000000000000000000031',$,'Second',$,$,#20,#24,$,$);
#40=IFCPROPERTYSINGLEVALUE('Span',$,IFCLENGTHMEASURE(2.5),$);
#41=IFCPROPERTYSET('0000000000000000000041',$,'Sizes',$,(#40));
#42=IFCRELDEFINESBYPROPERTIES('0000000000000000000042',$,$,$,(#30,#31),#41);
#50=IFCCARTESIANPOINT((9.,9.,9.));",
    )
}
