//! Precompiles the pipelines of the usual parts while the first file loads, so that parts appear fully shaded.
//!
//! Bevy compiles a pipeline when it first has to draw with it. So until that scene is finished, there are a few
//! entities whose mesh is a triangle with no area.

use bevy::{
    camera::visibility::NoFrustumCulling,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

use super::{IfcLookMaterial, SurfaceGlobals, SurfaceSystems, material::SurfaceMaterialKey};
use crate::{
    render::{materials::untextured, transient::TRANSIENT},
    scene::IfcSceneStatus,
};

/// The opacity of a solid, a sheet and a pane, and whether each is seen from both sides.
const USUAL_PARTS: [(f32, bool); 3] = [(1.0, false), (1.0, true), (0.5, false)];

pub(in crate::render) fn plugin(app: &mut App) {
    let has_renderer = resource_exists::<Assets<IfcLookMaterial>>;
    let system = warm_up.run_if(has_renderer).in_set(SurfaceSystems::Swap);
    app.add_systems(PostUpdate, system);
}

#[derive(Default)]
enum WarmUp {
    #[default]
    Due,
    Drawing(Vec<Entity>),
    Done,
}

fn warm_up(
    mut state: Local<WarmUp>,
    scenes: Query<&IfcSceneStatus>,
    globals: Res<SurfaceGlobals>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<IfcLookMaterial>>,
    mut commands: Commands,
) {
    let is_reading = || scenes.iter().any(|scene| *scene == IfcSceneStatus::Loading);
    match &*state {
        WarmUp::Due if is_reading() => {
            let mesh = meshes.add(triangle_with_no_area());
            let spawn = |(opacity, double_sided)| {
                let material = materials.add(look_material(opacity, double_sided, &globals));
                let drawing = (Mesh3d(mesh.clone()), MeshMaterial3d(material));
                commands.spawn((drawing, NoFrustumCulling, TRANSIENT)).id()
            };
            *state = WarmUp::Drawing(USUAL_PARTS.map(spawn).into());
        }
        WarmUp::Drawing(triangles) if scenes.iter().all(IfcSceneStatus::is_finished) => {
            for triangle in triangles {
                commands.entity(*triangle).try_despawn();
            }
            *state = WarmUp::Done;
        }
        _ => {}
    }
}

/// It has the attributes of a part's mesh.
fn triangle_with_no_area() -> Mesh {
    Mesh::new(PrimitiveTopology::TriangleList, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![Vec3::ZERO; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Y; 3])
        .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, vec![Vec2::ZERO; 3])
        .with_inserted_indices(Indices::U16(vec![0, 1, 2]))
}

fn look_material(opacity: f32, double_sided: bool, globals: &SurfaceGlobals) -> IfcLookMaterial {
    let key = SurfaceMaterialKey {
        original: AssetId::invalid(),
        finishes: None,
        keeps_color: false,
        back: None,
    };
    let original = untextured(Srgba::WHITE.with_alpha(opacity), double_sided, false);
    key.make(&original, globals)
}
