//! A loose octree over the parts of each scene, in the space of its root.
//!
//! A part sits in the smallest cube that holds its middle and is as wide as it is. A cube's batch holds the parts of
//! all cubes within it too.

use std::collections::BTreeMap;

use bevy::{
    ecs::entity::EntityHashMap,
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume},
    },
    platform::time::Instant,
    prelude::*,
};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{batch::Batch, build::Build, occlusion::Occluder, parking::Parking};

/// The side of the smallest cubes, in metres.
const SMALLEST: f32 = 8.0;

/// The largest cubes are 2 km wide.
const TOP_LEVEL: u8 = 8;

/// Cubes of all sizes meet at this point. It is below the ground, so that they split few buildings there.
const CORNER: Vec3A = Vec3A::new(0.0, -6.0, 0.0);

/// A part costs about as much to draw as so many more triangles.
const PART_WEIGHT: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cube {
    level: u8,
    place: IVec3,
}

impl Cube {
    /// `None` for what is larger than the largest cube.
    fn around(bounds: Aabb3d) -> Option<Self> {
        let width = (bounds.max - bounds.min).max_element();
        let level = (0..=TOP_LEVEL).find(|level| width <= side_at(*level))?;
        let place = ((bounds.center() - CORNER) / side_at(level)).floor();
        Some(Self {
            level,
            place: place.as_ivec3(),
        })
    }

    pub fn side(self) -> f32 {
        side_at(self.level)
    }

    /// This cube, and then those around it.
    fn lineage(self) -> impl Iterator<Item = Self> {
        (self.level..=TOP_LEVEL).map(move |level| Self {
            level,
            place: self.place >> (level - self.level),
        })
    }
}

fn side_at(level: u8) -> f32 {
    SMALLEST * (1 << level) as f32
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub entity: Entity,
    pub to_scene: Affine3A,
    pub stamp: Stamp,
}

/// Counts the parts that have joined a tree. A batch holds those that had joined when it was begun.
pub(super) type Stamp = u64;

/// What it takes to remove a part from the tree.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    cube: Cube,
    weight: usize,
    stamp: Stamp,
}

pub(super) struct Node {
    /// Without those of the cubes within it.
    parts: EntityHashMap<Member>,
    pub occluders: Vec<Occluder>,
    pub children: SmallVec<[Cube; 8]>,
    /// Around all that is in it, or has been.
    pub bounds: Aabb3d,
    /// The cost of drawing all that is in it, in triangles.
    pub weight: usize,
    /// That of the last part to join it.
    pub stamp: Stamp,
    pub changed_at: Instant,
    pub batch: Option<Batch>,
    pub build: Option<Box<Build>>,
}

pub(super) struct Tree {
    pub to_world: Affine3A,
    pub from_world: Affine3A,
    /// Whether the root has moved in this frame.
    pub has_moved: bool,
    pub nodes: HashMap<Cube, Node>,
    pub tops: Vec<Cube>,
    /// The cubes whose batches are drawn.
    pub shown: Vec<Cube>,
    /// The cubes that may have a build under way.
    pub building: Vec<Cube>,
    /// The cubes that may have a batch.
    built: Vec<Cube>,
    /// These were finished in this frame. Their meshes reach the renderer in the next.
    pub new_batches: Vec<(Cube, Batch)>,
    pub now: Instant,
    stamp: Stamp,
    /// Rises with each change to the occluders or to the root's transform.
    pub revision: u64,
}

impl Tree {
    fn new(to_world: Affine3A, now: Instant) -> Self {
        Self {
            to_world,
            from_world: to_world.inverse(),
            has_moved: false,
            nodes: default(),
            tops: Vec::new(),
            shown: Vec::new(),
            building: Vec::new(),
            built: Vec::new(),
            new_batches: Vec::new(),
            now,
            stamp: 0,
            revision: 0,
        }
    }

    pub fn insert(
        &mut self,
        entity: Entity,
        to_scene: Affine3A,
        bounds: Aabb3d,
        triangles: usize,
        occluder: Option<Occluder>,
    ) -> Option<Seat> {
        self.stamp += 1;
        let seat = Seat {
            cube: Cube::around(bounds)?,
            weight: PART_WEIGHT + triangles,
            stamp: self.stamp,
        };
        let mut new_child = None;
        for cube in seat.cube.lineage() {
            let node = self.nodes.entry(cube).or_insert_with(|| Node {
                parts: default(),
                occluders: Vec::new(),
                children: SmallVec::new(),
                bounds,
                weight: 0,
                stamp: 0,
                changed_at: self.now,
                batch: None,
                build: None,
            });
            node.children.extend(new_child);
            new_child = (node.weight == 0).then_some(cube);
            node.bounds = node.bounds.merge(&bounds);
            node.weight += seat.weight;
            node.stamp = seat.stamp;
            node.changed_at = self.now;
        }
        self.tops.extend(new_child);

        let node = self.nodes.get_mut(&seat.cube)?;
        let member = Member {
            entity,
            to_scene,
            stamp: seat.stamp,
        };
        node.parts.insert(entity, member);
        self.revision += u64::from(occluder.is_some());
        node.occluders.extend(occluder);
        Some(seat)
    }

    /// Also drops each batch that holds the part, or is about to.
    pub fn remove(&mut self, world: &mut World, part: Entity, seat: Seat, parking: &mut Parking) {
        let mut lost_child = None;
        for cube in seat.cube.lineage() {
            let Some(node) = self.nodes.get_mut(&cube) else {
                return;
            };
            if cube == seat.cube {
                node.parts.remove(&part);
                if let Some(index) = node.occluders.iter().position(|own| own.part == part) {
                    node.occluders.swap_remove(index);
                    self.revision += 1;
                }
            }
            self.new_batches
                .retain(|(own, batch)| *own != cube || batch.stamp < seat.stamp);
            node.build.take_if(|build| build.stamp >= seat.stamp);
            if let Some(mut batch) = node.batch.take_if(|batch| batch.stamp >= seat.stamp) {
                batch.hide(world, parking);
            }
            node.children.retain(|child| Some(*child) != lost_child);
            node.weight -= seat.weight;
            node.changed_at = self.now;
            lost_child = (node.weight == 0).then_some(cube);
            if lost_child.is_some() {
                self.nodes.remove(&cube);
            }
        }
        self.tops.retain(|top| Some(*top) != lost_child);
    }

    /// A cube, and all within it.
    pub fn cubes_within(&self, cube: Cube) -> Vec<Cube> {
        let mut cubes = vec![cube];
        let mut next = 0;
        while let Some(cube) = cubes.get(next) {
            cubes.extend_from_slice(&self.nodes[cube].children);
            next += 1;
        }
        cubes
    }

    /// The parts that sit in a cube itself.
    pub fn members_of(&self, cube: Cube) -> impl Iterator<Item = Member> {
        let node = self.nodes.get(&cube).into_iter();
        node.flat_map(|node| node.parts.values().copied())
    }

    pub fn swap_in_new_batches(&mut self, world: &mut World, parking: &mut Parking) {
        for (cube, mut batch) in self.new_batches.drain(..) {
            let Some(node) = self.nodes.get_mut(&cube) else {
                continue;
            };
            if let Some(mut old) = node.batch.take().filter(Batch::is_shown) {
                batch.show(world, &self.to_world, parking);
                old.hide(world, parking);
            }
            node.batch = Some(batch);
            if !self.built.contains(&cube) {
                self.built.push(cube);
            }
        }
    }

    /// Draws the batches of these cubes, and no others.
    pub fn show(&mut self, world: &mut World, cubes: &[Cube], parking: &mut Parking) {
        for cube in cubes {
            if let Some(batch) = self
                .nodes
                .get_mut(cube)
                .and_then(|node| node.batch.as_mut())
            {
                batch.show(world, &self.to_world, parking);
                batch.shown_at = self.now;
            }
        }
        for cube in std::mem::replace(&mut self.shown, cubes.to_vec()) {
            if let Some(batch) = self
                .nodes
                .get_mut(&cube)
                .and_then(|node| node.batch.as_mut())
                && !cubes.contains(&cube)
            {
                batch.hide(world, parking);
            }
        }
    }

    fn batch(&self, cube: &Cube) -> Option<&Batch> {
        self.nodes.get(cube)?.batch.as_ref()
    }

    fn follow_root(&mut self, world: &mut World, to_world: Affine3A) {
        self.has_moved = to_world != self.to_world;
        if !self.has_moved {
            return;
        }
        self.to_world = to_world;
        self.from_world = to_world.inverse();
        self.revision += 1;
        for batch in self.shown.iter().filter_map(|cube| self.batch(cube)) {
            batch.follow_root(world, &to_world);
        }
    }
}

/// A tree for each scene, and one for the parts that are in none.
#[derive(Resource)]
pub(super) struct Forest {
    trees: BTreeMap<Option<Entity>, Tree>,
    /// When this frame's update began.
    pub now: Instant,
    /// From when many parts arrive until their batches are there.
    pub is_filling: bool,
}

impl Default for Forest {
    fn default() -> Self {
        Self {
            trees: default(),
            now: Instant::now(),
            is_filling: false,
        }
    }
}

fn transform_of(world: &World, root: Option<Entity>) -> Option<Affine3A> {
    Some(world.get::<GlobalTransform>(root?)?.affine())
}

impl Forest {
    pub fn begin_frame(&mut self, world: &mut World) {
        self.now = Instant::now();
        self.trees.retain(|root, tree| {
            tree.now = self.now;
            let to_world = transform_of(world, *root);
            tree.follow_root(world, to_world.unwrap_or(tree.to_world));
            to_world.is_some() || !tree.nodes.is_empty()
        });
    }

    pub fn tree(&mut self, world: &World, scene: Option<Entity>) -> &mut Tree {
        let new = || Tree::new(transform_of(world, scene).unwrap_or_default(), self.now);
        self.trees.entry(scene).or_insert_with(new)
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees.values()
    }

    pub fn trees_mut(&mut self) -> impl Iterator<Item = &mut Tree> {
        self.trees.values_mut()
    }

    pub fn clear(&mut self) {
        self.trees.clear();
    }

    /// Drops the batches that have been out of use for longest. Returns the size of all that are left.
    pub fn free_spare_batches(&mut self, spare_bytes: usize) -> usize {
        let mut bytes = 0;
        let mut spare = Vec::new();
        for (scene, tree) in &mut self.trees {
            let Tree { built, nodes, .. } = tree;
            built.retain(|cube| {
                let Some(batch) = nodes.get(cube).and_then(|node| node.batch.as_ref()) else {
                    return false;
                };
                bytes += batch.bytes;
                if batch.shown_at < self.now && !batch.is_shown() {
                    spare.push((batch.shown_at, batch.bytes, *scene, *cube));
                }
                true
            });
        }
        spare.sort_by_key(|(shown_at, ..)| std::cmp::Reverse(*shown_at));
        let mut kept = 0;
        for (_, size, scene, cube) in spare {
            kept += size;
            let tree = self.trees.get_mut(&scene);
            if let Some(node) = tree.and_then(|tree| tree.nodes.get_mut(&cube))
                && kept > spare_bytes
            {
                node.batch = None;
                bytes -= size;
            }
        }
        bytes
    }
}
