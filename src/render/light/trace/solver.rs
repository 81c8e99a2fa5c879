//! Decides which bricks to solve next, and which ones a change has made stale.
//!
//! The wanted bricks are those of an octree that hold a surface, up to 512, nearest to the focus first as measured in
//! their own widths. A step solves up to 16 of one level, each after its parent. A change of triangles or lamps makes
//! the bricks stale that rays from it reach. A brick is also stale once its sources have changed its light by about 8%.
//!
//! That spreads for at most four rounds, and a brick that no ray reaches can keep its old light. More than 48 changes
//! at once make every brick stale, and a move of the sun every brick that has light from the sky.

use std::{cmp::Reverse, collections::BinaryHeap, sync::Arc};

use foldhash::{HashMap, HashSet};
use glam::{Vec2, Vec3A, ivec3, vec2};

use super::{
    Bounds, Brick, Emitter, FACES, Field, Key, LEVELS, Light, Lighting, PROBES, PackedLight,
    Tracer, batch,
    brick::face_normal,
    cell::corner_offset,
    emitters::{self, sun_patches},
    luminance,
    seams::stitch,
    sphere, unpack,
};
use crate::slices;

/// The limit on memory. Each brick takes 100 kB, and 60 kB on the adapter.
pub(crate) const MOST_BRICKS: usize = 512;
/// The shader finds a level's bricks only within this many of them from the focus.
pub(crate) const INDEX_REACH: i32 = 8;
/// A pack has at most so many, and none of the finest level.
const MOST_COARSE_BRICKS: usize = 96;
const BATCH: usize = 16;
/// With more changes than this at once, all is stale, which is quicker than finding what each affects.
const MOST_CHANGES: usize = 48;
/// A brick whose light has changed makes those stale that it lights. That goes on for at most so many rounds.
const ROUNDS: u8 = 4;
/// The share by which a brick's light may be off, and what is as good as dark: as a daylight factor, and in lux.
const TOLERANCE: f32 = 0.08;
const DARK: Vec2 = vec2(2e-5, 0.02);

/// A brick that has been solved.
pub(crate) struct Solved {
    pub key: Key,
    /// For a new brick: the light that was shown in its place, to fade from.
    pub before: Option<Vec<PackedLight>>,
}

/// Tells when the bricks around one have changed enough for it to be solved again. Each pair is daylight and lamplight.
struct Ledger {
    /// The share of each other brick's light that its faces get.
    sources: HashMap<Key, f32>,
    /// How far its mean light may be off, and how far it is.
    tolerance: Vec2,
    error: Vec2,
}

#[derive(Default)]
pub(crate) struct Solver {
    pub field: Field,
    pub tracer: Arc<Tracer>,
    pub lamps: Arc<[Emitter]>,
    pub sun_patches: Arc<[Emitter]>,
    /// Towards the sun.
    pub sun: Vec3A,
    pub is_coarse: bool,
    has_tracer: bool,
    /// Each with its round.
    stale: HashMap<Key, u8>,
    ledgers: HashMap<Key, Ledger>,
    /// The bricks that there should be around a focus, the most urgent first.
    wanted: Option<(Vec3A, Vec<Key>)>,
}

impl Solver {
    /// `changes` are the boxes within which the triangles differ from the last. With none, all may.
    pub fn set_tracer(&mut self, tracer: Arc<Tracer>, changes: Option<&[Bounds]>) {
        (self.tracer, self.has_tracer) = (tracer, true);
        self.sun_patches = sun_patches(&self.tracer, self.sun).into();
        self.wanted = None;
        let Some(changes) = changes.filter(|changes| changes.len() <= MOST_CHANGES) else {
            return self.spoil(|_, _| true);
        };
        for Bounds { min, max } in changes {
            let region = Bounds::new(*min - 0.1, *max + 0.1);
            self.spoil(|key, _| key.bounds().intersect_aabb(&region));
            for corner in 0..8 {
                let share = corner_offset(corner).as_vec3a();
                self.spoil_in_sight(region.min + region.diagonal() * share, 128);
            }
            self.spoil_in_sight(region.center(), 512);
        }
    }

    pub fn set_lamps(&mut self, lamps: Arc<[Emitter]>) {
        let old = std::mem::replace(&mut self.lamps, lamps.clone());
        let lone = |own: &[Emitter], others: &[Emitter]| {
            let bits = |lamp: &Emitter| {
                [lamp.position, lamp.aim, lamp.flux].map(|own| own.to_array().map(f32::to_bits))
            };
            let others: HashSet<_> = others.iter().map(bits).collect();
            let lone = own.iter().filter(|lamp| !others.contains(&bits(lamp)));
            lone.map(|lamp| lamp.position).collect::<Vec<_>>()
        };
        let changed = [lone(&old, &lamps), lone(&lamps, &old)].concat();
        if changed.len() > MOST_CHANGES {
            return self.spoil(|_, _| true);
        }
        for position in changed {
            self.spoil_in_sight(position, 2048);
        }
    }

    pub fn set_sun(&mut self, sun: Vec3A) {
        self.sun = sun;
        self.sun_patches = sun_patches(&self.tracer, sun).into();
        // The sun can only get where the sky does.
        self.spoil(|_, brick| brick.light.iter().any(|[sky, ..]| *sky != 0));
    }

    fn spoil(&mut self, is_affected: impl Fn(Key, &Brick) -> bool) {
        let bricks = self.field.bricks.iter();
        let affected = bricks.filter(|(key, brick)| is_affected(**key, brick));
        self.stale.extend(affected.map(|(key, _)| (*key, 0)));
    }

    fn spoil_in_sight(&mut self, origin: Vec3A, rays: u32) {
        let seen = sphere(rays).filter_map(|direction| {
            let hit = self.tracer.cast(origin, direction, emitters::RANGE).hit?;
            Some(origin + direction * hit.distance + 0.02 * hit.normal)
        });
        let finest: HashSet<Key> = seen
            .chain([origin])
            .map(|own| Key::around(own, 0))
            .collect();
        for key in finest {
            let lineage = std::iter::successors(Some(key), |key| Some(key.parent()));
            let known = lineage
                .take(LEVELS.into())
                .filter(|key| self.field.bricks.contains_key(key));
            self.stale.extend(known.map(|key| (key, 0)));
        }
    }

    /// Solves the most urgent batch. With nothing left to do, it returns none.
    pub async fn step(&mut self, focus: Vec3A) -> Vec<Solved> {
        // The light of a pack is there before its triangles are.
        if !self.has_tracer {
            return Vec::new();
        }
        let keys = self.next_batch(focus);
        let lighting = Lighting {
            tracer: &self.tracer,
            field: &self.field,
            lamps: &self.lamps,
            sun_patches: &self.sun_patches,
            sun: self.sun,
        };
        let bricks = batch::solve(lighting, &keys).await;
        let solved = slices::map(&keys, 1, |key| Solved {
            key: *key,
            before: (!self.field.bricks.contains_key(key)).then(|| self.shown_in(*key)),
        });
        let mut solved = solved.await;

        let mut changed = Vec::new();
        for (key, (brick, sources)) in keys.iter().zip(bricks) {
            let round = self.stale.remove(key).unwrap_or(0);
            if let Some(old) = self.field.bricks.get(key).filter(|_| round < ROUNDS) {
                let changes = amounts(old).zip(amounts(&brick));
                changed.push((
                    *key,
                    mean(changes.map(|(old, new)| (new - old).abs())),
                    round + 1,
                ));
            }
            let ledger = Ledger {
                sources,
                tolerance: TOLERANCE * mean(amounts(&brick)) + DARK,
                error: Vec2::ZERO,
            };
            self.ledgers.insert(*key, ledger);
            self.field.bricks.insert(*key, Arc::new(brick));
        }
        let stitched: HashSet<Key> = keys
            .iter()
            .flat_map(|key| stitch(&mut self.field, *key))
            .collect();
        let others = stitched.into_iter().filter(|key| !keys.contains(key));
        solved.extend(others.map(|key| Solved { key, before: None }));
        for (key, ledger) in &mut self.ledgers {
            for (source, change, round) in &changed {
                ledger.error += *change * ledger.sources.get(source).copied().unwrap_or(0.0);
                if ledger.error.cmpgt(ledger.tolerance).any() {
                    self.stale.entry(*key).or_insert(*round);
                }
            }
        }
        solved
    }

    fn shown_in(&self, key: Key) -> Vec<PackedLight> {
        let light = |index: usize| {
            let normal = face_normal(index % FACES);
            let position = key.probe_position(index / FACES);
            self.field.sample(position, normal, normal, self.sun)
        };
        let faces = (0..PROBES * FACES).map(light);
        faces.map(|own| own.map_or([0; 3], Light::pack)).collect()
    }

    fn next_batch(&mut self, focus: Vec3A) -> Vec<Key> {
        let known = self.wanted.take_if(|(known, _)| *known == focus);
        let (_, mut wanted) = known.unwrap_or_else(|| (focus, wanted(&self.tracer, focus)));
        if self.is_coarse {
            wanted.retain(|key| key.level > 0);
            wanted.truncate(MOST_COARSE_BRICKS);
        }
        let has = |key: &Key| self.field.bricks.contains_key(key);
        // A stale brick that is hidden by finer ones can wait.
        let is_hidden = |key: &Key| has(key) && key.children().any(|child| has(&child));
        let mut due: Vec<Key> = wanted
            .iter()
            .filter(|key| !has(key) || self.stale.contains_key(key))
            .copied()
            .collect();
        // A far brick is solved once before a near one is solved a third time.
        let round = |key: &Key| u32::from(self.stale.get(key).copied().unwrap_or(0));
        due.sort_by_cached_key(|key| (is_hidden(key), urgency(*key, focus) + 2500 * round(key)));
        // A new brick reads the light around it from its parent's level.
        let top = wanted.first().map_or(0, |key| key.level);
        due.retain(|key| key.level == top || has(key) || has(&key.parent()));
        let level = due.first().map(|key| key.level);
        due.retain(|key| Some(key.level) == level);
        due.truncate(BATCH);

        let new = due.iter().filter(|key| !has(key)).count();
        self.evict(&wanted, new, focus);
        self.wanted = Some((focus, wanted));
        due
    }

    /// Drops the unwanted bricks that are stale, and the farthest of the others until there is room.
    fn evict(&mut self, wanted: &[Key], room: usize, focus: Vec3A) {
        let wanted: HashSet<&Key> = wanted.iter().collect();
        let keys = self.field.bricks.keys().filter(|key| !wanted.contains(key));
        let mut spare: Vec<Key> = keys.copied().collect();
        spare.sort_by_key(|key| Reverse(urgency(*key, focus)));
        for key in spare {
            if self.stale.remove(&key).is_some() || self.field.bricks.len() + room > MOST_BRICKS {
                self.field.bricks.remove(&key);
                self.ledgers.remove(&key);
            }
        }
    }
}

/// How many of its own widths a brick is from the focus, in thousandths. Lower is more urgent.
fn urgency(key: Key, focus: Vec3A) -> u32 {
    // Another storey is mostly out of sight.
    const WEIGHT: Vec3A = Vec3A::new(1.0, 1.5, 1.0);
    let Bounds { min, max } = key.bounds();
    let distance = ((focus.clamp(min, max) - focus) * WEIGHT).length();
    (1000.0 * distance / key.size()) as u32
}

/// The bricks of the octree that hold a surface, as many as may be, and each after its parent.
fn wanted(tracer: &Tracer, focus: Vec3A) -> Vec<Key> {
    let Some(bounds) = tracer.bounds() else {
        return Vec::new();
    };
    let extent = bounds.diagonal().max_element();
    let fits = |level: &u8| Key::around(focus, *level).size() >= 0.5 * extent;
    let top = (0..LEVELS).find(fits).unwrap_or(LEVELS - 1);
    let entry = |key: Key| {
        let Bounds { min, max } = key.bounds();
        let away = (key.at - Key::around(focus, key.level).at).abs();
        let is_wanted =
            away.max_element() < INDEX_REACH && tracer.touches(Bounds::new(min - 0.1, max + 0.1));
        is_wanted.then(|| Reverse((urgency(key, focus), Reverse(key.level), key.at.to_array())))
    };
    let middle = Key::around(focus, top).at;
    let steps = || -3..=3;
    let around =
        steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| ivec3(x, y, z))));
    let roots = around.map(|step| Key {
        level: top,
        at: middle.saturating_add(step),
    });
    let mut queue: BinaryHeap<_> = roots.filter_map(entry).collect();
    let mut keys = Vec::new();
    while let Some(Reverse((_, Reverse(level), at))) = queue.pop()
        && keys.len() < MOST_BRICKS
    {
        let key = Key {
            level,
            at: at.into(),
        };
        keys.push(key);
        queue.extend(key.children().filter_map(entry));
    }
    keys
}

/// The daylight and the lamplight of each face.
fn amounts(brick: &Brick) -> impl Iterator<Item = Vec2> {
    let amount = |word: u32| luminance(unpack(word));
    (brick.light.iter()).map(move |[sky, _, lamps]| vec2(amount(*sky), amount(*lamps)))
}

fn mean(amounts: impl Iterator<Item = Vec2>) -> Vec2 {
    amounts.sum::<Vec2>() / (PROBES * FACES) as f32
}
