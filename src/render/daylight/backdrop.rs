//! The sky and the ground: two triangles that cover the picture. `backdrop.wgsl` says how.

use bevy::{
    asset::{RenderAssetUsages, embedded_asset},
    camera::visibility::NoFrustumCulling,
    light::NotShadowCaster,
    mesh::{MeshVertexBufferLayoutRef, PrimitiveTopology},
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::{
        RenderApp,
        render_resource::{AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError},
    },
    shader::ShaderRef,
};

use crate::render::surface::{PROBE_ATLAS, SurfaceGlobals, SurfaceGlobalsUniform, SurfaceSystems};

const SHADER: &str = "embedded://bevy_ifc/render/daylight/backdrop.wgsl";

pub(super) fn plugin(app: &mut App) {
    if app.get_sub_app(RenderApp).is_none() {
        return;
    }
    embedded_asset!(app, "backdrop.wgsl");
    app.add_plugins(MaterialPlugin::<Backdrop>::default())
        .add_systems(PostUpdate, show_globals.in_set(SurfaceSystems::Publish));
}

#[derive(Asset, AsBindGroup, TypePath, Clone)]
struct Backdrop {
    #[uniform(100)]
    globals: SurfaceGlobalsUniform,
    #[texture(101, sample_type = "u_int", visibility(vertex, fragment))]
    probes: Handle<Image>,
}

impl Material for Backdrop {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    /// What is masked is drawn after what is opaque, and so only where it shows.
    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Mask(0.5)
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
        Ok(())
    }
}

/// The corners are in clip space, and Z is 1 for the ground and 0 for the sky.
fn triangles() -> Mesh {
    let corners = [vec2(-1.0, -1.0), vec2(3.0, -1.0), vec2(-1.0, 3.0)];
    let positions = [1.0, 0.0].map(|z| corners.map(|corner| corner.extend(z)));
    Mesh::new(
        PrimitiveTopology::TriangleList,
        RenderAssetUsages::default(),
    )
    .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions.concat())
}

fn show_globals(
    globals: Res<SurfaceGlobals>,
    mut shown: Local<Option<(Entity, SurfaceGlobals, Handle<Backdrop>)>>,
    backdrops: Query<Entity, With<MeshMaterial3d<Backdrop>>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<Backdrop>>,
    mut commands: Commands,
) {
    let backdrop = || Backdrop {
        globals: globals.uniform(),
        probes: PROBE_ATLAS,
    };
    let (own, last, handle) = shown.get_or_insert_with(|| {
        let handle = materials.add(backdrop());
        let entity = commands.spawn((
            Name::new("Sky and ground"),
            Mesh3d(meshes.add(triangles())),
            MeshMaterial3d(handle.clone()),
            NoFrustumCulling,
            NotShadowCaster,
        ));
        (entity.id(), globals.clone(), handle)
    });
    // A saved world brings one of its own.
    for other in backdrops.iter().filter(|other| other != own) {
        commands.entity(other).try_despawn();
    }
    if *last != *globals
        && let Some(mut material) = materials.get_mut(handle)
    {
        last.clone_from(&globals);
        *material = backdrop();
    }
}
