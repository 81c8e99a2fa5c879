//! Compares two scenes, product by product.

use bevy::math::DVec3;

use super::*;
use crate::drawn::{drawn, parts};

/// Curved shapes are tessellated anew, perhaps from other pieces.
const SIZE_SHARE: f64 = 0.02;
const PLACE_METRES: f64 = 0.012;
/// A shape with no more triangles than this is flat, and must be in its place exactly.
const FEW_TRIANGLES: usize = 40;
const EXACT_METRES: f64 = 1e-4;

#[derive(Debug, PartialEq)]
struct Facts {
    class: String,
    name: String,
    /// The GlobalIds of its parent, its type, its host and its opening.
    links: [Option<String>; 4],
    identifiers: Vec<String>,
    colours: Vec<[u8; 4]>,
}

#[derive(Debug)]
struct Summary {
    facts: Facts,
    triangles: usize,
    area: f64,
    /// Only a closed mesh has one.
    volume: Option<f64>,
    bounds: Option<[DVec3; 2]>,
}

fn global_id(world: &World, entity: Entity) -> Option<String> {
    let of_type = || Some(world.get::<IfcTypeProduct>(entity)?.global_id.clone());
    let of_product = world.get::<IfcProduct>(entity);
    of_product.map(|it| it.global_id.clone()).or_else(of_type)
}

fn summary(app: &mut App, entity: Entity) -> Summary {
    let mesh = drawn(app, entity);
    let parts = parts(app, entity);
    let world = app.world();
    let product = world.entity(entity);
    let links = [
        product.get::<ChildOf>().map(ChildOf::parent),
        product.get::<OccurrenceOf>().map(|link| link.0),
        product.get::<VoidsElement>().map(|link| link.0),
        product.get::<FillsOpening>().map(|link| link.0),
    ];
    let children = product.get::<Children>().into_iter().flatten();
    let has_items = |child: &&Entity| {
        world
            .get::<Children>(**child)
            .is_some_and(|it| !it.is_empty())
    };
    let representations = children
        .filter(has_items)
        .filter_map(|it| world.get::<IfcRepresentation>(*it));
    let mut identifiers: Vec<_> = representations
        .map(|it| it.identifier.to_string())
        .collect();
    identifiers.sort();
    let colour = |part: &Entity| {
        world
            .get::<IfcAppearance>(*part)
            .unwrap()
            .style
            .color
            .to_u8_array()
    };
    let mut colours: Vec<_> = parts.iter().map(colour).collect();
    colours.sort();
    colours.dedup();

    Summary {
        facts: Facts {
            class: product.get::<IfcProduct>().unwrap().class.to_string(),
            name: product.get::<Name>().map_or("", Name::as_str).into(),
            links: links.map(|link| global_id(world, link?)),
            identifiers,
            colours,
        },
        triangles: mesh.0.len(),
        area: mesh.area(),
        volume: mesh.is_closed().then(|| mesh.volume()),
        bounds: (!mesh.0.is_empty()).then(|| mesh.bounds()),
    }
}

fn summaries(app: &mut App) -> BTreeMap<String, Summary> {
    settle(app);
    let products = all::<IfcProduct>(app).into_iter();
    let keyed = |entity| {
        (
            global_id(app.world(), entity).unwrap(),
            summary(app, entity),
        )
    };
    products.map(keyed).collect()
}

fn has_same_shape(one: &Summary, other: &Summary) -> bool {
    let is_near = |one: f64, other: f64| (one - other).abs() <= SIZE_SHARE * one.abs() + 1e-6;
    let has_same_triangles = one.triangles == other.triangles && one.triangles <= FEW_TRIANGLES;
    let metres = if has_same_triangles {
        EXACT_METRES
    } else {
        PLACE_METRES
    };
    let is_at = |(one, other): ([DVec3; 2], [DVec3; 2])| {
        (0..2).all(|end| one[end].abs_diff_eq(other[end], metres))
    };
    is_near(one.area, other.area)
        && (one.volume.zip(other.volume)).is_none_or(|(one, other)| is_near(one, other))
        && one.bounds.zip(other.bounds).is_none_or(is_at)
}

#[track_caller]
pub fn assert_same_scene(edited: &mut App, reloaded: &mut App) {
    let [edited, reloaded] = [edited, reloaded].map(summaries);
    assert!(edited.keys().eq(reloaded.keys()), "the products differ");
    let pairs = edited.values().zip(reloaded.values());
    let wrong: Vec<_> = pairs
        .filter(|(one, other)| one.facts != other.facts || !has_same_shape(one, other))
        .map(|(one, other)| format!("{one:?}\n{other:?}\n"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// For a new file, which may add places and change classes. Returns how many products have a body.
#[track_caller]
pub fn assert_same_shapes(edited: &mut App, reloaded: &mut App) -> usize {
    let [edited, reloaded] = [edited, reloaded].map(summaries);
    let wrong: Vec<_> = (edited.iter())
        .map(|(global_id, one)| (one, &reloaded[global_id]))
        .filter(|(one, other)| {
            one.facts.colours != other.facts.colours || !has_same_shape(one, other)
        })
        .map(|(one, other)| format!("{one:?}\n{other:?}\n"))
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    edited.values().filter(|it| it.bounds.is_some()).count()
}
