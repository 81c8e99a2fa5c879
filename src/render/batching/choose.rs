//! Picks the cubes to draw as batches, for all cameras at once.
//!
//! The choice goes by distance and not by direction, so turning round changes nothing, and shadows get the same
//! batches as the view.

use bevy::{math::bounding::Aabb3d, prelude::*};

use super::{
    IfcBatching,
    tree::{Cube, Node, Tree},
};

/// A cube is far enough for its batch if the view is at least this share of its side high there.
const FAR_ENOUGH: f32 = 0.8;

/// A batch that is in use serves down to this share of that distance, while those of smaller cubes are made.
const STOPGAP: f32 = 0.5;

/// A cube that weighs less than this, in triangles, is not worth a batch.
const LEAST_WEIGHT: usize = 800;

/// A batch is made anew if it is coarser than it should be by this factor, as after the window has grown.
const TOO_COARSE: f32 = 1.3;

/// A camera, in the space of a scene.
struct View {
    eye: Vec3A,
    /// The height of the view at the eye, and how much that grows for each unit of distance.
    height: f32,
    spread: f32,
}

impl View {
    fn height_at(&self, bounds: &Aabb3d) -> f32 {
        self.height + self.spread * self.eye.distance(bounds.closest_point(self.eye))
    }
}

#[derive(Default)]
pub(super) struct Choice {
    pub shown: Vec<Cube>,
    /// The cubes that need a new batch, each with the size of the detail that it may leave out.
    pub lacking: Vec<(Cube, f32)>,
}

pub(super) struct Cameras(QueryState<(&'static Camera, &'static GlobalTransform), With<Camera3d>>);

impl FromWorld for Cameras {
    fn from_world(world: &mut World) -> Self {
        Self(QueryState::new(world))
    }
}

impl Cameras {
    /// `None` if no camera is active.
    pub fn choose(
        &mut self,
        world: &World,
        tree: &mut Tree,
        settings: &IfcBatching,
    ) -> Option<Choice> {
        let scale = tree.from_world.matrix3.x_axis.length();
        let mut views = Vec::new();
        let mut rows = 1;
        for (camera, place) in self.0.iter(world).filter(|(camera, _)| camera.is_active) {
            let lens = camera.clip_from_view();
            let opening = 2.0 / lens.y_axis.y.abs();
            let is_orthographic = lens.w_axis.w == 1.0;
            views.push(View {
                eye: tree.from_world.transform_point3a(place.translation_vec3a()),
                height: if is_orthographic {
                    opening * scale
                } else {
                    0.0
                },
                spread: if is_orthographic { 0.0 } else { opening },
            });
            rows = rows.max(camera.physical_viewport_size().map_or(0, |size| size.y));
        }
        if views.is_empty() {
            return None;
        }
        let mut chooser = Chooser {
            tree,
            views,
            detail_per_side: FAR_ENOUGH * settings.detail.max(0.0) / rows as f32,
            choice: default(),
            gaps: 0,
            held_back: Vec::new(),
        };
        for top in &chooser.tree.tops {
            chooser.visit(*top, true);
        }
        let Chooser {
            choice, held_back, ..
        } = chooser;
        // They are about to be shown, and must not be freed as spares.
        for cube in held_back {
            if let Some(batch) = tree
                .nodes
                .get_mut(&cube)
                .and_then(|node| node.batch.as_mut())
            {
                batch.shown_at = tree.now;
            }
        }
        Some(choice)
    }
}

struct Chooser<'a> {
    tree: &'a Tree,
    views: Vec<View>,
    detail_per_side: f32,
    choice: Choice,
    /// How many cubes so far have no batch, though they should.
    gaps: usize,
    /// The batches that wait for their neighbours, to take over from a larger one together.
    held_back: Vec<Cube>,
}

impl Chooser<'_> {
    /// At 1 and above, the cube is far enough for its batch.
    fn remoteness(&self, cube: Cube, node: &Node) -> f32 {
        let heights = self.views.iter().map(|view| view.height_at(&node.bounds));
        heights.fold(f32::MAX, f32::min) / (FAR_ENOUGH * cube.side())
    }

    /// Without `may_build`, only the batches that exist are used.
    fn visit(&mut self, cube: Cube, may_build: bool) {
        let tree = self.tree;
        let node = &tree.nodes[&cube];
        if node.weight < LEAST_WEIGHT && node.batch.is_none() {
            return;
        }
        let remoteness = self.remoteness(cube, node);
        if remoteness >= 1.0 {
            return self.use_batch(cube, node, may_build);
        }

        let gaps = self.gaps;
        let shown = self.choice.shown.len();
        for child in &node.children {
            self.visit(*child, may_build);
        }
        let is_in_use = node.batch.as_ref().is_some_and(|batch| batch.is_shown());
        if is_in_use && self.gaps > gaps && remoteness >= STOPGAP {
            self.held_back.extend(self.choice.shown.drain(shown..));
            self.choice.shown.push(cube);
            self.gaps = gaps;
        }
    }

    fn use_batch(&mut self, cube: Cube, node: &Node, may_build: bool) {
        let detail = self.detail_per_side * cube.side();
        let batch = node.batch.as_ref();
        let is_current = batch
            .is_some_and(|batch| batch.stamp == node.stamp && batch.detail <= TOO_COARSE * detail);
        if !is_current && may_build {
            self.choice.lacking.push((cube, detail));
        }
        if batch.is_some() {
            self.choice.shown.push(cube);
            return;
        }
        self.gaps += 1;
        for child in &node.children {
            self.visit(*child, false);
        }
    }
}
