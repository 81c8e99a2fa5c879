//! Drops what large, opaque parts hide from a camera, or from the sun.
//!
//! The largest triangles that are in view are drawn into a small [`depth`] buffer, and the box of each visible mesh
//! is tested against it. That happens on the CPU, for the frame's own view, so it needs no compute shaders and nothing
//! appears late.

mod depth;

use std::any::TypeId;

use bevy::{
    camera::{
        primitives::Aabb,
        visibility::{CascadesVisibleEntities, RenderLayers, VisibleEntities},
    },
    ecs::system::SystemParam,
    light::Cascades,
    math::{
        Affine3A,
        bounding::{Aabb3d, BoundingVolume},
    },
    prelude::*,
    render::render_resource::Face,
};
use foldhash::HashMap;

use super::{IfcBatching, batch::InBatch, look::Look, tree::Forest};
use crate::{
    meshing::IfcMeshPart,
    render::surface::IfcLookMaterial,
    spatial::{Triangle, section::IfcSection},
};
use depth::DepthBuffer;

/// An occluder's triangles have at least this area, in square metres.
const LEAST_AREA: f32 = 0.1;

/// All of them together have at least this.
const LEAST_TOTAL_AREA: f32 = 2.0;

/// A mesh with more triangles than this is no wall, and is not searched for large ones.
const MOST_MESH_TRIANGLES: usize = 4000;

/// An occluder must be at least this share of the view's height across.
const LEAST_SHARE: f32 = 0.08;

/// The most triangles that are drawn for a view. The occluders that look largest come first.
const TRIANGLES_PER_VIEW: usize = 3000;

/// The width of the depth buffer of a shadow cascade, as a multiple of the cascade's own.
const SUN_MARGIN: f32 = 1.25;

/// The sun counts as unmoved while the far end of a cascade shifts by less than this share of its half width.
const SAME_DIRECTION: f32 = 1e-3;

pub(super) struct Occluder {
    pub part: Entity,
    look: Look,
    bounds: Aabb3d,
    /// The root of its triangles' area.
    size: f32,
    /// In the scene.
    triangles: Box<[Triangle]>,
}

impl Occluder {
    /// `None` for a part that hides little.
    pub fn new(
        part: Entity,
        mesh: &Mesh,
        to_scene: &Affine3A,
        bounds: Aabb3d,
        look: Look,
    ) -> Option<Self> {
        let is_large = 2.0 * bounds.visible_area() >= LEAST_TOTAL_AREA;
        if !is_large || mesh.try_indices().ok()?.len() > 3 * MOST_MESH_TRIANGLES {
            return None;
        }
        let large = || {
            mesh.triangles()
                .into_iter()
                .flatten()
                .filter(|triangle| triangle.area() >= LEAST_AREA)
        };
        let area: f32 = large().map(|triangle| triangle.area()).sum();
        if area < LEAST_TOTAL_AREA {
            return None;
        }
        let place = |triangle: Triangle3d| {
            triangle
                .vertices
                .map(|corner| to_scene.transform_point3(corner))
        };
        Some(Self {
            part,
            look,
            bounds,
            size: area.sqrt(),
            triangles: large().map(place).collect(),
        })
    }
}

/// A camera, or a cascade of the sun's shadows.
#[derive(Clone, PartialEq)]
struct View {
    clip_from_world: Mat4,
    layers: RenderLayers,
    is_sun: bool,
}

impl View {
    /// The view that is drawn for this one. The sun's takes in more, so that it lasts while the camera moves on.
    fn with_margin(&self) -> Self {
        let scale = if self.is_sun { 1.0 / SUN_MARGIN } else { 1.0 };
        Self {
            clip_from_world: Mat4::from_scale(vec3(scale, scale, 1.0)) * self.clip_from_world,
            ..self.clone()
        }
    }

    /// Whether what was drawn for this view tells what is hidden in another.
    fn serves_for(&self, other: &Self) -> bool {
        if !self.is_sun || self.layers != other.layers {
            return self == other;
        }
        let from_other = self.clip_from_world * other.clip_from_world.inverse();
        let [across, up, along] = [0, 1, 2].map(|axis| from_other.col(axis).truncate());
        let has_same_direction = along.truncate().length() < SAME_DIRECTION * along.z;
        let reach = from_other.w_axis.xy().abs() + across.xy().abs() + up.xy().abs();
        has_same_direction && reach.max_element() <= 1.0 && reach.max_element() > 0.5
    }
}

/// The camera, and for a cascade the light and the cascade's number.
type ViewId = (Entity, Option<(Entity, usize)>);

/// The depth of each view, which is kept for as long as it serves.
#[derive(Default)]
pub(super) struct Depths {
    revisions: Vec<u64>,
    views: HashMap<ViewId, (View, DepthBuffer)>,
}

#[derive(SystemParam)]
pub(super) struct Scenery<'w, 's> {
    forest: Res<'w, Forest>,
    standard: Res<'w, Assets<StandardMaterial>>,
    look_materials: Option<Res<'w, Assets<IfcLookMaterial>>>,
    /// The app's own meshes are left alone, since their shaders may move or show them in any way.
    meshes: Query<
        'w,
        's,
        (&'static Aabb, &'static GlobalTransform),
        Or<(With<IfcMeshPart>, With<InBatch>)>,
    >,
}

pub(super) fn cull(
    mut cameras: Query<
        (
            Entity,
            &Camera,
            &GlobalTransform,
            Option<&RenderLayers>,
            &mut VisibleEntities,
        ),
        With<Camera3d>,
    >,
    mut suns: Query<(
        Entity,
        &Cascades,
        Option<&RenderLayers>,
        &mut CascadesVisibleEntities,
    )>,
    scenery: Scenery,
    settings: Res<IfcBatching>,
    section: Option<Res<IfcSection>>,
    mut material_events: MessageReader<AssetEvent<StandardMaterial>>,
    mut depths: Local<Depths>,
) {
    let revisions: Vec<u64> = scenery.forest.trees().map(|tree| tree.revision).collect();
    let mut known = std::mem::take(&mut depths.views);
    if material_events.read().count() > 0 || revisions != depths.revisions {
        known.clear();
    }
    depths.revisions = revisions;
    let are_walls_open = section.is_some_and(|section| section.enabled);
    // Testing all parts of a scene that has no batches yet would take longer than a frame.
    if !settings.occlusion || are_walls_open || scenery.forest.is_filling {
        return;
    }
    let mut cull_view = |id: ViewId, view: View, meshes: &mut Vec<Entity>| {
        let usable = known.remove(&id).filter(|(last, _)| last.serves_for(&view));
        let (view, depth) = usable.unwrap_or_else(|| {
            let view = view.with_margin();
            let depth = scenery.draw(&view);
            (view, depth)
        });
        meshes.retain(|mesh| !scenery.is_hidden(*mesh, &view, &depth));
        depths.views.insert(id, (view, depth));
    };

    for (entity, camera, place, layers, mut visible) in &mut cameras {
        if camera.is_active {
            let view = View {
                clip_from_world: camera.clip_from_view() * Mat4::from(place.affine().inverse()),
                layers: layers.cloned().unwrap_or_default(),
                is_sun: false,
            };
            cull_view(
                (entity, None),
                view,
                visible.get_mut(TypeId::of::<Mesh3d>()),
            );
        }
    }
    for (sun, cascades, layers, mut visible) in &mut suns {
        for (camera, lists) in &mut visible.entities {
            let cascades = cascades.cascades.get(camera).into_iter().flatten();
            for (number, (cascade, list)) in cascades.zip(lists).enumerate() {
                let view = View {
                    clip_from_world: cascade.clip_from_world,
                    layers: layers.cloned().unwrap_or_default(),
                    is_sun: true,
                };
                cull_view((*camera, Some((sun, number))), view, &mut list.entities);
            }
        }
    }
}

impl Scenery<'_, '_> {
    fn is_hidden(&self, mesh: Entity, view: &View, depth: &DepthBuffer) -> bool {
        self.meshes.get(mesh).is_ok_and(|(bounds, place)| {
            let to_clip = view.clip_from_world * place.to_matrix();
            depth.hides(&to_clip, bounds.center.into(), bounds.half_extents.into())
        })
    }

    fn draw(&self, view: &View) -> DepthBuffer {
        let mut found = Vec::new();
        for tree in self.forest.trees() {
            let to_clip = view.clip_from_world * Mat4::from(tree.to_world);
            let lens = Lens::new(&to_clip);
            let mut cubes = tree.tops.clone();
            while let Some(cube) = cubes.pop() {
                let node = &tree.nodes[&cube];
                if lens.share_of_view(&node.bounds, cube.side()) < LEAST_SHARE {
                    continue;
                }
                cubes.extend_from_slice(&node.children);
                for occluder in &node.occluders {
                    let share = lens.share_of_view(&occluder.bounds, occluder.size);
                    if share >= LEAST_SHARE {
                        found.push((share, occluder, to_clip));
                    }
                }
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut depth = DepthBuffer::new(!view.is_sun);
        let mut drawn = 0;
        for (_, occluder, to_clip) in found {
            let Some(material) = self.opaque_material(&occluder.look, view) else {
                continue;
            };
            for triangle in &occluder.triangles {
                depth.draw(&to_clip, triangle, material.cull_mode.is_none());
            }
            drawn += occluder.triangles.len();
            if drawn > TRIANGLES_PER_VIEW {
                break;
            }
        }
        depth
    }

    /// `None` if what has this look hides nothing from the view.
    fn opaque_material(&self, look: &Look, view: &View) -> Option<&StandardMaterial> {
        let material = look
            .paint
            .base(Some(&self.standard), self.look_materials.as_deref())?;
        let is_seen = look.layers.intersects(&view.layers) && (look.casts_shadow || !view.is_sun);
        let is_opaque = material.alpha_mode == AlphaMode::Opaque
            && material.specular_transmission == 0.0
            && material.cull_mode != Some(Face::Front);
        (is_seen && is_opaque).then_some(material)
    }
}

/// Tells how large things in a scene look.
struct Lens {
    /// The planes at the sides of the view, facing inwards.
    sides: [Vec4; 4],
    /// Gives the distance ahead, or 1 in an orthographic view.
    ahead: Vec4,
    /// The share of the view's height that a unit takes up where that is 1.
    scale: f32,
}

impl Lens {
    fn new(to_clip: &Mat4) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| to_clip.row(row));
        Self {
            sides: [w + x, w - x, w + y, w - y],
            ahead: w,
            scale: y.truncate().length() / 2.0,
        }
    }

    /// The most that something of a size can take up of the view's height, within a box. Zero out of view.
    fn share_of_view(&self, bounds: &Aabb3d, size: f32) -> f32 {
        const NEAREST: f32 = 0.5;
        let centre = bounds.center().extend(1.0);
        let reach = |plane: Vec4| Vec3A::from_vec4(plane).abs().dot(bounds.half_size());
        if self
            .sides
            .iter()
            .any(|side| side.dot(centre) + reach(*side) < 0.0)
        {
            return 0.0;
        }
        size * self.scale / (self.ahead.dot(centre) - reach(self.ahead)).max(NEAREST)
    }
}
