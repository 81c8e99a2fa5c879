//! Pairs the products of two models.
//!
//! Each round sorts the products that are still single by a key, and pairs those that are alone with it in both models.
//! So the cost grows with the number of products, also when all of them are alike.
//! The keys run from the GlobalId, through class, place, shape and data together, to two of those, a unique name, and
//! the place within a paired host. Identical products are paired in order, and moved ones with a clearly nearest equal.
//! A product with a new GlobalId that has also changed in most other ways stays single. Models with no GlobalId in
//! common, of which under a tenth of the drawn products pair up, count as different buildings and get no pairs.

use foldhash::HashMap;
use rstar::{RTree, primitives::GeomWithData};
use smallvec::SmallVec;

use super::{
    contents::Pairs,
    digest::{Digest, hash_of, hash_of_frame},
};
use crate::slices::yield_if_over_budget;

/// A product that has moved among its equals is found if the next of them is so many times as far away.
const CLEARLY_NEARER: f64 = 2.0;

/// With a smaller share of its products in common, a model is one of another building, and any pairs are chance.
const LEAST_IN_COMMON: f64 = 0.1;

/// The products of the old model and of the new that have one key.
type Group = [SmallVec<[u32; 1]>; 2];

/// What a round knows of a product.
#[derive(Clone, Copy)]
struct Subject<'a> {
    digest: &'a Digest<'a>,
    node: u32,
    is_new: bool,
    /// For each node of its model, its partner in the other.
    partners: &'a [Option<u32>],
}

impl Subject<'_> {
    fn global_id(&self) -> Option<&str> {
        Some(self.digest.product(self.node).object.global_id.as_str()).filter(|id| !id.is_empty())
    }

    fn name(&self) -> Option<&str> {
        self.digest
            .product(self.node)
            .object
            .name
            .as_deref()
            .filter(|name| !name.is_empty())
    }

    fn class(&self) -> u64 {
        hash_of(&self.digest.product(self.node).object.class)
    }

    fn place(&self) -> u64 {
        hash_of_frame(self.digest.places[self.node as usize])
    }

    fn shape(&self) -> u64 {
        self.digest.drawn[self.node as usize]
    }

    fn data(&self) -> u64 {
        self.digest.data[self.node as usize]
    }

    fn all(&self) -> u64 {
        hash_of((self.class(), self.place(), self.shape(), self.data()))
    }

    /// The opening that it fills, or else what it lies in, is a part of or voids.
    fn holder(&self) -> Option<Self> {
        let opening = self.digest.openings.get(&self.node).copied();
        let node = opening.or(self.digest.model.nodes[self.node as usize].parent)?;
        Some(Self { node, ..*self })
    }

    /// The old node of its holder, if that is paired, and where it lies within that.
    fn within_holder(&self) -> Option<(u32, u64)> {
        let holder = self.holder()?.node;
        let partner = self.partners[holder as usize]?;
        let old = if self.is_new { partner } else { holder };
        let [outer, inner] = [holder, self.node].map(|node| self.digest.places[node as usize]);
        Some((old, hash_of_frame(outer.inverse() * inner)))
    }
}

type Key = fn(Subject) -> Option<u64>;

impl Pairs<'_> {
    fn groups(&self, key: Key, with_paired: bool) -> impl Iterator<Item = Group> + use<> {
        let mut groups = HashMap::<u64, Group>::default();
        for (side, partners) in [&self.successors, &self.origins].into_iter().enumerate() {
            let digest = self.digests[side];
            for &node in digest
                .products
                .iter()
                .filter(|node| with_paired || partners[**node as usize].is_none())
            {
                let subject = Subject {
                    digest,
                    node,
                    is_new: side == 1,
                    partners,
                };
                if let Some(key) = key(subject) {
                    groups.entry(key).or_default()[side].push(node);
                }
            }
        }
        groups
            .into_values()
            .filter(|group| group.iter().all(|side| !side.is_empty()))
    }

    fn pair_if_alone(&mut self, key: Key, among_all: bool) {
        for [old, new] in self.groups(key, among_all) {
            if let (&[old], &[new]) = (&old[..], &new[..]) {
                self.pair(old, new);
            }
        }
    }

    /// Those that nothing tells apart may stand for each other.
    fn pair_in_order(&mut self, key: Key) {
        for [old, new] in self.groups(key, false) {
            for (old, new) in old.into_iter().zip(new) {
                self.pair(old, new);
            }
        }
    }

    fn pair_nearest(&mut self, key: Key) {
        for group in self.groups(key, false) {
            let [old, new] = [0, 1].map(|side| {
                let point = |node: &u32| {
                    let place = self.digests[side].places[*node as usize].translation;
                    (place.abs().max_element() < 1e12 && place.is_finite())
                        .then(|| GeomWithData::new(place.to_array(), *node))
                };
                RTree::bulk_load(group[side].iter().filter_map(point).collect())
            });
            let clearly_nearest = |tree: &RTree<GeomWithData<[f64; 3], u32>>, point: &[f64; 3]| {
                let mut near = tree.nearest_neighbor_iter_with_distance_2(point);
                let (first, distance) = near.next()?;
                near.next()
                    .is_none_or(|(_, next)| next > CLEARLY_NEARER.powi(2) * distance)
                    .then_some(*first)
            };
            for one in &old {
                if let Some(other) = clearly_nearest(&new, one.geom())
                    && clearly_nearest(&old, other.geom()) == Some(*one)
                {
                    self.pair(one.data, other.data);
                }
            }
        }
    }
}

pub(super) async fn pair_products(pairs: &mut Pairs<'_>) {
    pairs.pair_if_alone(|it| Some(hash_of(it.global_id()?)), false);
    let has_ids_in_common = pairs.origins.iter().any(Option::is_some);
    pairs.pair_in_order(|it| Some(hash_of((it.global_id()?, it.all()))));
    // The layers of a wall may each have an opening of their own, which only its host tells from the others.
    pairs.pair_in_order(|it| Some(hash_of((it.all(), it.holder()?.all()))));
    yield_if_over_budget().await;
    pairs.pair_if_alone(|it| Some(it.all()), false);

    // Two of place, shape and data are as they were.
    pairs.pair_if_alone(
        |it| {
            Some(hash_of((
                it.class(),
                it.place(),
                it.shape(),
                it.within_holder(),
            )))
        },
        false,
    );
    pairs.pair_if_alone(
        |it| Some(hash_of((it.class(), it.place(), it.shape()))),
        false,
    );
    pairs.pair_if_alone(|it| Some(hash_of((it.place(), it.data()))), false);
    yield_if_over_budget().await;
    pairs.pair_if_alone(|it| Some(hash_of((it.shape(), it.data()))), false);
    // It has a name or other data that nothing else in either file has.
    pairs.pair_if_alone(|it| it.name().and(Some(it.data())), true);
    pairs.pair_if_alone(|it| Some(hash_of((it.class(), it.name()?))), true);

    // What has moved along with its holder: an opening, and then the door in that.
    for _ in 0..2 {
        pairs.pair_if_alone(
            |it| Some(hash_of((it.class(), it.shape(), it.within_holder()?))),
            false,
        );
        yield_if_over_budget().await;
    }
    pairs.pair_in_order(|it| Some(it.all()));
    pairs.pair_nearest(|it| Some(hash_of((it.shape(), it.data()))));
    for _ in 0..2 {
        pairs.pair_if_alone(
            |it| Some(hash_of((it.class(), it.shape(), it.within_holder()?))),
            false,
        );
    }
    let is_place: Key = |it| {
        it.digest
            .product(it.node)
            .object
            .class
            .is_a("IfcSpatialStructureElement")
            .then(|| it.class())
    };
    pairs.pair_if_alone(is_place, true);

    let new = pairs.digests[1];
    let drawn = pairs.digests.map(|digest| {
        digest
            .products
            .iter()
            .filter(|node| digest.contents(**node).next().is_some())
            .count()
    });
    let is_drawn_pair = |node: &&u32| {
        pairs.origins[**node as usize].is_some() && new.contents(**node).next().is_some()
    };
    let in_common = new.products.iter().filter(is_drawn_pair).count();
    if !has_ids_in_common && (in_common as f64) < LEAST_IN_COMMON * drawn[0].min(drawn[1]) as f64 {
        pairs.origins.fill(None);
        pairs.successors.fill(None);
    }
}
