//! Makes batches, a portion at a time.
//!
//! Workers cannot read the assets, so the main thread copies some meshes, hands them over with the [`Merger`], and
//! goes on when that comes back. A cube of any size thus takes little time in each frame, and little memory.

use std::time::Duration;

use bevy::{
    asset::UntypedAssetId, camera::primitives::Aabb, math::bounding::BoundingVolume, mesh::MeshTag,
    prelude::*,
};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    batch::{Batch, Piece},
    look::Look,
    merge::{Merged, Merger, Placement, Portion},
    simplify::Geometry,
    tree::{Cube, Member, Stamp, Tree},
};
use crate::background::{Deadline, IfcBudget, Task, TaskState};

/// The size of the meshes that are copied for one portion.
const PORTION_BYTES: usize = 16 << 20;

/// The number of parts between two looks at the clock.
const PARTS_PER_TURN: usize = 32;

enum Work {
    Merged(Merger),
    Finished(Vec<Merged>),
}

pub(super) struct Build {
    pub stamp: Stamp,
    detail: f32,
    origin: Vec3,
    cubes_left: Vec<Cube>,
    members_left: Vec<Member>,
    parts: Vec<Entity>,
    looks: Vec<Look>,
    looks_by_paint: HashMap<UntypedAssetId, SmallVec<[usize; 1]>>,
    /// The merger's number for each mesh that it has been given.
    meshes: HashMap<AssetId<Mesh>, usize>,
    task: Option<Task<Work>>,
}

/// One frame's share of all builds.
pub(super) struct Builder {
    budget: IfcBudget,
    deadline: Deadline,
    rest: Duration,
    has_worked: bool,
    bytes_added: usize,
}

impl Builder {
    pub fn new(budget: IfcBudget, deadline: Deadline, rest: Duration) -> Self {
        Self {
            budget,
            deadline,
            rest,
            has_worked: false,
            bytes_added: 0,
        }
    }

    /// Works on the cubes that lack a batch, and gives up on the others.
    pub fn build(&mut self, world: &mut World, tree: &mut Tree, lacking: &[(Cube, f32)]) {
        let cubes: Vec<Cube> = lacking.iter().map(|(cube, _)| *cube).collect();
        for cube in std::mem::take(&mut tree.building) {
            if let Some(node) = tree.nodes.get_mut(&cube)
                && !cubes.contains(&cube)
            {
                node.build = None;
            }
        }
        tree.building = cubes;
        for &(cube, detail) in lacking {
            let is_spent = self.deadline.has_passed() || self.bytes_added > self.budget.mesh_bytes;
            if self.has_worked && is_spent {
                break;
            }
            self.advance(world, tree, cube, detail);
        }
    }

    fn advance(
        &mut self,
        world: &mut World,
        tree: &mut Tree,
        cube: Cube,
        detail: f32,
    ) -> Option<()> {
        let node = tree.nodes.get_mut(&cube)?;
        let mut build = match node.build.take() {
            Some(build) => build,
            None if tree.now - node.changed_at < self.rest => return None,
            None => Box::new(Build::new(tree, cube, detail)),
        };
        let meshes = loop {
            let merger = match build.task.as_ref().map(|task| task.poll(&self.budget)) {
                None => Merger::new(build.detail),
                Some(TaskState::Finished(Work::Merged(merger))) => merger,
                Some(TaskState::Finished(Work::Finished(meshes))) => break meshes,
                // With no parts, the batch covers none, and is not tried again.
                Some(TaskState::Lost) => {
                    build.parts.clear();
                    break Vec::new();
                }
                Some(TaskState::Running) => {
                    tree.nodes.get_mut(&cube)?.build = Some(build);
                    return None;
                }
            };
            self.has_worked = true;
            build.hand_over(world, tree, merger, self.deadline);
            if !self.budget.wait {
                tree.nodes.get_mut(&cube)?.build = Some(build);
                return None;
            }
        };

        self.has_worked = true;
        let batch = build.finish(world, meshes, tree);
        self.bytes_added += batch.bytes;
        tree.new_batches.push((cube, batch));
        Some(())
    }
}

impl Build {
    fn new(tree: &Tree, cube: Cube, detail: f32) -> Self {
        let node = &tree.nodes[&cube];
        Self {
            stamp: node.stamp,
            detail,
            origin: node.bounds.center().into(),
            cubes_left: tree.cubes_within(cube),
            members_left: Vec::new(),
            parts: Vec::new(),
            looks: Vec::new(),
            looks_by_paint: default(),
            meshes: default(),
            task: None,
        }
    }

    fn next_member(&mut self, tree: &Tree) -> Option<Member> {
        while self.members_left.is_empty() {
            let members = tree.members_of(self.cubes_left.pop()?);
            self.members_left
                .extend(members.filter(|member| member.stamp <= self.stamp));
        }
        self.members_left.pop()
    }

    fn hand_over(&mut self, world: &World, tree: &Tree, mut merger: Merger, deadline: Deadline) {
        let mut portion = Portion::default();
        let mut is_last = false;
        for count in 1.. {
            let Some(member) = self.next_member(tree) else {
                is_last = true;
                break;
            };
            if self.gather(world, member, &mut portion).is_some() {
                self.parts.push(member.entity);
            }
            if portion.bytes > PORTION_BYTES || count % PARTS_PER_TURN == 0 && deadline.has_passed()
            {
                break;
            }
        }
        self.task = Some(Task::spawn(move || {
            merger.add(portion);
            match is_last {
                true => Work::Finished(merger.finish()),
                false => Work::Merged(merger),
            }
        }));
    }

    /// `None` if the batch cannot stand in for the part.
    fn gather(&mut self, world: &World, member: Member, portion: &mut Portion) -> Option<()> {
        let part = world.get_entity(member.entity).ok()?;
        let diameter = 2.0 * part.get::<Aabb>()?.half_extents.length();
        if diameter < self.detail {
            return Some(());
        }
        let look = Look::of(world, part)?;
        let tag = part.get::<MeshTag>().filter(|_| look.is_tagged).cloned();
        let id = part.get::<Mesh3d>()?.id();
        if !self.meshes.contains_key(&id) {
            let geometry = Geometry::of(world.resource::<Assets<Mesh>>().get(id)?)?;
            portion.bytes += geometry.bytes();
            portion.meshes.push(geometry);
            self.meshes.insert(id, self.meshes.len());
        }
        let mut to_batch = member.to_scene;
        to_batch.translation -= Vec3A::from(self.origin);
        portion.placements.push(Placement {
            mesh: self.meshes[&id],
            look: self.number_of(look),
            to_batch,
            tag,
        });
        Some(())
    }

    fn number_of(&mut self, look: Look) -> usize {
        let alike = self.looks_by_paint.entry(look.paint.id()).or_default();
        if let Some(number) = alike.iter().find(|number| self.looks[**number] == look) {
            return *number;
        }
        alike.push(self.looks.len());
        self.looks.push(look);
        self.looks.len() - 1
    }

    fn finish(self, world: &mut World, meshes: Vec<Merged>, tree: &Tree) -> Batch {
        let bytes = meshes.iter().map(|merged| merged.bytes).sum();
        let mut assets = world.resource_mut::<Assets<Mesh>>();
        let pieces = meshes.into_iter().map(|merged| Piece {
            mesh: assets.add(merged.mesh),
            bounds: merged.bounds,
            look: self.looks[merged.look].clone(),
        });
        Batch {
            stamp: self.stamp,
            detail: self.detail,
            origin: self.origin,
            pieces: pieces.collect(),
            parts: self.parts,
            bytes,
            shown_at: tree.now,
            entities: None,
        }
    }
}
