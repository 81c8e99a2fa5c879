//! An outline around chosen parts, which shows through walls.
//!
//! Each such part has a double that is drawn last, with no depth test, and only marks the alpha channel.
//! `screen/outline.wgsl` then draws the border of what is marked.

use bevy::{
    asset::embedded_asset,
    camera::visibility::{NoFrustumCulling, RenderLayers, VisibilitySystems},
    ecs::entity::EntityHashMap,
    light::NotShadowCaster,
    mesh::MeshVertexBufferLayoutRef,
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::{
        RenderApp,
        render_resource::{
            AsBindGroup, ColorWrites, CompareFunction, RenderPipelineDescriptor,
            SpecializedMeshPipelineError,
        },
    },
    shader::ShaderRef,
};

use super::screen::{ScreenEffects, ScreenPlugin};
use crate::{background::Redraw, dependency::add_once};

/// Draws an outline around all meshes that are [`IfcOutlined`], in front of whatever hides them.
#[derive(Clone, Copy, Debug, Default)]
pub struct IfcOutlinePlugin;

/// On an [`IfcMeshPart`](crate::IfcMeshPart): gives it the outline of [`IfcOutlinePlugin`].
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct IfcOutlined;

impl Plugin for IfcOutlinePlugin {
    fn build(&self, app: &mut App) {
        add_once(app, ScreenPlugin);
        app.register_type::<IfcOutlined>();
        if app.get_sub_app(RenderApp).is_none() {
            return;
        }
        embedded_asset!(app, "screen/mark.wgsl");
        let follow_parts = follow_parts
            .after(TransformSystems::Propagate)
            .after(VisibilitySystems::VisibilityPropagate);
        app.add_plugins(MaterialPlugin::<Mark>::default())
            .add_systems(PostUpdate, follow_parts);
    }
}

#[derive(Asset, AsBindGroup, TypePath, Clone)]
struct Mark {}

impl Material for Mark {
    fn fragment_shader() -> ShaderRef {
        "embedded://bevy_ifc/render/screen/mark.wgsl".into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Blend
    }

    /// Sorts it after all glass, which would spoil the mark.
    fn depth_bias(&self) -> f32 {
        1e9
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        descriptor.primitive.cull_mode = None;
        if let Some(depth) = &mut descriptor.depth_stencil {
            depth.depth_compare = Some(CompareFunction::Always);
        }
        let stages = descriptor.fragment.iter_mut();
        for target in stages.flat_map(|stage| &mut stage.targets).flatten() {
            target.blend = None;
            target.write_mask = ColorWrites::ALPHA;
        }
        Ok(())
    }
}

/// The doubles are not children of the parts, so that nothing which walks or clones a scene meets them.
fn follow_parts(
    parts: Query<
        (
            Entity,
            &Mesh3d,
            &GlobalTransform,
            &InheritedVisibility,
            Option<&RenderLayers>,
        ),
        (With<IfcOutlined>, Without<MeshMaterial3d<Mark>>),
    >,
    mut doubles: Query<(Entity, &mut Mesh3d, &mut GlobalTransform), With<MeshMaterial3d<Mark>>>,
    mut part_of_double: Local<EntityHashMap<Entity>>,
    mut material: Local<Option<Handle<Mark>>>,
    mut materials: ResMut<Assets<Mark>>,
    mut effects: ResMut<ScreenEffects>,
    mut redraw: Redraw,
    mut commands: Commands,
) {
    let mut lacking: EntityHashMap<_> = parts
        .iter()
        .filter(|(_, _, _, visibility, _)| visibility.get())
        .map(|(part, mesh, place, _, layers)| (part, (mesh, place, layers)))
        .collect();
    // A double that is despawned here is still drawn in this frame.
    effects.has_outline = !lacking.is_empty() || !doubles.is_empty();

    for (double, mut own_mesh, mut own_place) in &mut doubles {
        let part = part_of_double.get(&double);
        if let Some((mesh, place, _)) = part.and_then(|part| lacking.remove(part)) {
            own_mesh.set_if_neq(mesh.clone());
            own_place.set_if_neq(*place);
        } else {
            part_of_double.remove(&double);
            commands.entity(double).try_despawn();
            redraw.request();
        }
    }
    for (part, (mesh, place, layers)) in lacking {
        let material = material.get_or_insert_with(|| materials.add(Mark {}));
        let double = commands.spawn((
            mesh.clone(),
            MeshMaterial3d(material.clone()),
            *place,
            layers.cloned().unwrap_or_default(),
            NoFrustumCulling,
            NotShadowCaster,
        ));
        part_of_double.insert(double.id(), part);
        redraw.request();
    }
}
