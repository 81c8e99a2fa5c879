//! A new revision of a file is taken in with the entities, the meshes and the edits that there are.

mod in_place;
mod matching;
mod merging;
mod saved_edits;

use bevy::prelude::*;
use bevy_ifc::{prelude::*, *};

use crate::{drawn::*, support::*};

/// A column of 1 m by 1 m.
#[derive(Clone, Debug, PartialEq)]
struct Post {
    global_id: u32,
    name: String,
    x: f64,
    height: f64,
}

fn posts(count: u32) -> Vec<Post> {
    let post = |index| Post {
        global_id: index,
        name: format!("Post {index}"),
        x: 3.0 * f64::from(index),
        height: 2.0,
    };
    (0..count).map(post).collect()
}

/// The id of the column with an index is `first_id + 10 * index`.
fn file_of(posts: &[Post], first_id: usize) -> String {
    let records = |(index, post): (usize, &Post)| {
        let [id, point, axes, place, solid, body, shape] =
            [0, 1, 2, 3, 4, 5, 6].map(|n| first_id + 10 * index + n);
        let Post {
            global_id,
            name,
            x,
            height,
        } = post;
        format!(
            "#{id}=IFCCOLUMN('1{global_id:021}',$,'{name}',$,$,#{place},#{shape},$,$);\n\
             #{point}=IFCCARTESIANPOINT(({x:?},0.,0.));#{axes}=IFCAXIS2PLACEMENT3D(#{point},$,$);\n\
             #{place}=IFCLOCALPLACEMENT($,#{axes});#{solid}=IFCEXTRUDEDAREASOLID(#20,#5,#4,{height:?});\n\
             #{body}=IFCSHAPEREPRESENTATION(#6,'Body','SweptSolid',(#{solid}));\n\
             #{shape}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}));\n"
        )
    };
    let records: String = posts.iter().enumerate().map(records).collect();
    file(&format!(
        "#20=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,1.);\n{records}"
    ))
}

fn model_of(file: impl Into<Vec<u8>>) -> IfcModel {
    IfcModel::from_bytes(file, default()).unwrap()
}

/// As the asset server does when a file changes.
fn offer(app: &mut App, root: Entity, file: impl Into<Vec<u8>>) {
    let handle = app.world().get::<IfcScene>(root).unwrap().0.clone();
    let mut models = app.world_mut().resource_mut::<Assets<IfcModel>>();
    models.insert(&handle, model_of(file)).unwrap();
}

fn reload(app: &mut App, root: Entity, file: impl Into<Vec<u8>>) {
    offer(app, root, file);
    settle(app);
}

/// Each column as it is drawn: its name, and its middle and height in centimetres.
fn as_drawn(app: &mut App) -> Vec<(String, i64, i64)> {
    let mut products = app.world_mut().query::<(Entity, &Name, &IfcProduct)>();
    let columns = products
        .iter(app.world())
        .filter(|(.., product)| product.class.is_a("IfcColumn"));
    let columns: Vec<_> = columns
        .map(|(entity, name, _)| (entity, name.to_string()))
        .collect();
    let measure = |(entity, name)| {
        let [low, high] = drawn(app, entity).bounds();
        (
            name,
            (50.0 * (low.x + high.x)).round() as i64,
            (100.0 * high.z).round() as i64,
        )
    };
    let mut all: Vec<_> = columns.into_iter().map(measure).collect();
    all.sort();
    all
}

fn as_meant(posts: &[Post]) -> Vec<(String, i64, i64)> {
    let measure = |post: &Post| {
        (
            post.name.clone(),
            (100.0 * post.x).round() as i64,
            (100.0 * post.height).round() as i64,
        )
    };
    let mut all: Vec<_> = posts.iter().map(measure).collect();
    all.sort();
    all
}

fn item_of(app: &mut App, product: Entity) -> Entity {
    let part = parts(app, product)[0];
    app.world().get::<ChildOf>(part).unwrap().parent()
}

/// Gives a column the solid of one with another height.
fn set_height(app: &mut App, product: Entity, height: f64) {
    let mut other = crate::support::app();
    load(
        &mut other,
        file_of(
            &[Post {
                height,
                ..posts(1).remove(0)
            }],
            100,
        ),
    );
    let sweep = other
        .world_mut()
        .query::<&IfcSweep>()
        .single(other.world())
        .unwrap()
        .clone();
    let item = item_of(app, product);
    app.world_mut().entity_mut(item).insert(sweep);
}

fn conflicts(app: &App, root: Entity) -> Vec<Conflict> {
    app.world()
        .get::<IfcConflicts>(root)
        .map(|all| all.to_vec())
        .unwrap_or_default()
}

fn sample_with(from: &str, to: &str) -> String {
    let text = std::str::from_utf8(SAMPLE).unwrap();
    assert!(text.contains(from));
    text.replace(from, to)
}
