//! Finds the products whose solids an edit has changed, and measures them before and after.
//!
//! A product's solids are the items of its body, or else those of its parts, less its openings. They
//! are compared and measured in the product's own coordinates, so moving it changes nothing. Only
//! those that differ are meshed.

use std::sync::Arc;

use foldhash::HashMap;
use glam::{DAffine2, DAffine3, DVec3};

use super::source::Source;
use crate::{
    diagnostic::StepId,
    export::ifc::{
        scene::{Content, Draft, Item, Key, Product},
        shapes::{SAME_PLACE, is_identity, is_rigid},
    },
    geometry::{Bounds, Mesher, Profile, Shape, Sweep, Tolerance, TriMesh, guarded, subtract},
    limits::Limits,
    slices::block_on,
};

/// So fine that a curved solid measures within a tenth of a percent.
const FINE: (f64, f64) = (0.001, 0.05);
/// How deep maps and parts are followed.
const DEEPEST: usize = 32;

type Placed = (Content, DAffine3);

/// A product's items and those of its openings, in its own coordinates.
#[derive(Default)]
struct Body {
    solids: Vec<Placed>,
    cutters: Vec<Placed>,
}

pub(super) struct Size {
    bounds: Bounds,
    /// Its extents, with any turn of its items within the product taken back.
    pub spans: DVec3,
    /// The area of the surface and the volume, without the openings and with them.
    pub gross: [f64; 2],
    pub net: [f64; 2],
}

/// A draft, arranged for looking things up.
struct Scene<'d> {
    draft: &'d Draft,
    products: HashMap<Key, &'d Product>,
    children: HashMap<Key, Vec<&'d Product>>,
    maps: HashMap<Key, &'d [Item]>,
}

/// The scene as it was loaded, and as it is.
struct Comparison<'d> {
    scenes: [Scene<'d>; 2],
    is_same_map: HashMap<Key, bool>,
}

impl<'d> Comparison<'d> {
    fn new(loaded: &'d Draft, edited: &'d Draft) -> Self {
        Self {
            scenes: [loaded, edited].map(Scene::new),
            is_same_map: HashMap::default(),
        }
    }

    /// `None` if a product's solids are those that it was loaded with. Else its old and new sizes, if it has both.
    fn change_of(&mut self, product: &Product) -> Option<Option<[Size; 2]>> {
        let [before, after] = &self.scenes;
        let loaded = before.products.get(&Key::Loaded(product.object.source?))?;
        let [old, new] = [before.body(loaded), after.body(product)];
        if self.is_same(&old.solids, &new.solids, 0) && self.is_same(&old.cutters, &new.cutters, 0)
        {
            return None;
        }
        let [before, after] = &self.scenes;
        Some(before.size(&old).zip(after.size(&new)).map(Into::into))
    }

    fn is_same(&mut self, old: &[Placed], new: &[Placed], depth: usize) -> bool {
        let is_same_item = |((old, here), (new, there)): (&Placed, &Placed)| {
            let has_same_map = |this: &mut Self| match new {
                Content::Mapped(map, _) => this.is_same_map(*map, depth),
                _ => true,
            };
            old == new && is_identity(here.inverse() * *there) && has_same_map(self)
        };
        old.len() == new.len() && old.iter().zip(new).all(is_same_item)
    }

    fn is_same_map(&mut self, map: Key, depth: usize) -> bool {
        if let Some(known) = self.is_same_map.get(&map) {
            return *known;
        }
        let [old, new] = (self.scenes.each_ref()).map(|scene| scene.map(map, DAffine3::IDENTITY));
        let is_same = depth == DEEPEST || self.is_same(&old, &new, depth + 1);
        self.is_same_map.insert(map, is_same);
        is_same
    }
}

fn placed(items: &[Item], frame: DAffine3) -> impl Iterator<Item = Placed> {
    (items.iter()).map(move |item| (item.content.clone(), frame * item.transform))
}

impl<'d> Scene<'d> {
    fn new(draft: &'d Draft) -> Self {
        let mut children = HashMap::<_, Vec<_>>::default();
        for product in &draft.products {
            if let Some(parent) = product.links.host.or(product.parent) {
                children.entry(parent).or_default().push(product);
            }
        }
        let maps = draft.representations.iter().filter(|it| it.labels.is_map);
        Self {
            draft,
            products: (draft.products.iter().map(|it| (it.object.key, it))).collect(),
            children,
            maps: maps.map(|map| (map.key, &*map.items)).collect(),
        }
    }

    fn map(&self, map: Key, frame: DAffine3) -> Vec<Placed> {
        placed(self.maps.get(&map).unwrap_or(&&[][..]), frame).collect()
    }

    fn items(&self, product: &Product, to_own: DAffine3) -> Vec<Placed> {
        let representations = product.representations.iter();
        let representations = representations.map(|index| &self.draft.representations[*index]);
        let bodies = representations.filter(|it| it.labels.is_body);
        (bodies.flat_map(|body| placed(&body.items, to_own * product.placement))).collect()
    }

    fn below(&self, product: &Product) -> &[&'d Product] {
        let is_element = !product.object.is_spatial();
        let children = self.children.get(&product.object.key);
        children.filter(|_| is_element).map_or(&[], Vec::as_slice)
    }

    fn body(&self, product: &Product) -> Body {
        let to_own = product.placement.inverse();
        let is_opening = |product: &&&Product| product.links.host.is_some();
        let is_part = |it: &Product| {
            it.links.host.is_none() && it.links.opening.is_none() && !it.links.is_nested
        };
        // The openings of a whole cut its parts too.
        let whole = product.parent.filter(|_| is_part(product));
        let whole = whole.and_then(|whole| self.products.get(&whole));
        let mut openings: Vec<_> = (whole.into_iter())
            .flat_map(|whole| self.below(whole).iter().filter(is_opening))
            .collect();

        let mut body = Body::default();
        let mut unvisited = vec![(product, 0)];
        while let Some((product, depth)) = unvisited.pop() {
            let (items, below) = (self.items(product, to_own), self.below(product));
            if items.is_empty() && depth < DEEPEST {
                let parts = below.iter().filter(|it| is_part(it));
                unvisited.extend(parts.map(|part| (*part, depth + 1)));
            }
            body.solids.extend(items);
            openings.extend(below.iter().filter(is_opening));
        }
        let cutters = openings.into_iter().flat_map(|it| self.items(it, to_own));
        body.cutters = cutters.collect();
        body
    }

    /// `None` if it has no solids, or cannot be meshed.
    fn size(&self, body: &Body) -> Option<Size> {
        let mut mesher = Mesher::new(Tolerance::new(FINE.0, FINE.1), Limits::default(), StepId(0));
        let solids = self.meshes(&body.solids, &mut mesher)?;
        let cutters = self.meshes(&body.cutters, &mut mesher)?;
        let points = || solids.iter().flat_map(TriMesh::points);
        let turn = Some(body.solids.first()?.1).filter(|frame| is_rigid(*frame));
        let back = turn.unwrap_or_default().inverse();
        let upright: Bounds = points().map(|it| back.transform_point3(it)).collect();
        let mut size = Size {
            bounds: points().collect(),
            spans: upright.max - upright.min,
            gross: [0.0; 2],
            net: [0.0; 2],
        };
        for solid in solids {
            let gross = solid.measure();
            let net = block_on(subtract(solid, cutters.clone(), &mut mesher)).measure();
            size.gross = [size.gross[0] + gross.area, size.gross[1] + gross.volume];
            size.net = [size.net[0] + net.area, size.net[1] + net.volume];
        }
        (size.gross[0] > 0.0).then_some(size)
    }

    fn meshes(&self, items: &[Placed], mesher: &mut Mesher) -> Option<Vec<TriMesh>> {
        let limits = Limits::default();
        let (mut instances, mut triangles) = (0..limits.instances, 0);
        let mut meshes = Vec::new();
        let mut unvisited = items.to_vec();
        while let Some((content, frame)) = unvisited.pop() {
            match content {
                Content::Shape(shape) => {
                    let mesh = || shape.mesh(mesher)?.transformed(frame * shape.position());
                    let mesh = guarded(mesh).ok()?;
                    triangles += mesh.triangles.len();
                    meshes.push(mesh);
                }
                Content::Mapped(map, transform) => {
                    let members = self.map(map, frame * transform);
                    instances.nth(members.len())?;
                    unvisited.extend(members);
                }
                Content::Unread => {}
            }
            if triangles > limits.triangles_per_item as usize {
                return None;
            }
        }
        Some(meshes)
    }
}

/// For each product whose solids have changed, its old and new sizes. Gives it a bounding box that fits.
///
/// Only the products that the file gives quantities or a bounding box are looked at.
pub(super) fn follow_solids(source: &Source, draft: &mut Draft) -> HashMap<Key, Option<[Size; 2]>> {
    let records = source.model.records();
    let is_box = |item: &Item| {
        let record = records
            .get(item.id)
            .filter(|_| source.has_same_content(item));
        record.is_some_and(|record| record.name() == "IfcBoundingBox")
    };
    let boxes: HashMap<Key, usize> = (draft.products.iter())
        .flat_map(|product| (product.representations.iter()).map(|it| (product.object.key, *it)))
        .filter(
            |(_, index)| matches!(&*draft.representations[*index].items, [only] if is_box(only)),
        )
        .collect();
    let has_quantities = |product: &Product| {
        let loaded = product.object.source.and_then(|node| source.object(node));
        let relationships = loaded.map_or(&[][..], |loaded| source.defining(loaded.id));
        let mut sets = relationships.iter().flat_map(|it| source.sets_in(*it));
        sets.any(|set| set.is_a("IfcElementQuantity"))
    };
    let products: Vec<&Product> = (draft.products.iter())
        .filter(|product| boxes.contains_key(&product.object.key) || has_quantities(product))
        .collect();
    let loaded = (!products.is_empty()).then(|| Draft::loaded(source.model, &draft.scope).ok());
    let Some(loaded) = loaded.flatten() else {
        return HashMap::default();
    };

    let mut comparison = Comparison::new(&loaded, draft);
    let changes: HashMap<_, _> = (products.into_iter())
        .filter_map(|product| Some((product.object.key, comparison.change_of(product)?)))
        .collect();
    for (key, index) in boxes {
        if let Some(Some([old, new])) = changes.get(&key) {
            let [old, Bounds { min, max }] = [old.bounds, new.bounds];
            let size = max - min;
            let has_moved = old.min.distance(min).max(old.max.distance(max)) > SAME_PLACE;
            if has_moved && size.cmpgt(DVec3::splat(SAME_PLACE)).all() {
                let centre = DAffine2::from_translation(size.truncate() / 2.0);
                let base = Profile::rectangle(size.x, size.y).transformed(centre);
                let sweep = Sweep::extrusion(base, size.z);
                let sweep = sweep.with_position(DAffine3::from_translation(min));
                let content = Content::Shape(Arc::new(Shape::Sweep(sweep)));
                draft.representations[index].items[0].content = content;
            }
        }
    }
    changes
}
