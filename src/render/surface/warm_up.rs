//! Has the pipelines of the usual parts compiled while the first file is read.

use bevy::{
    camera::visibility::NoFrustumCulling,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

use super::{Setting, SurfaceMaterial, SurfaceSystems, material::Recipe};
use crate::{render::materials::untextured, scene::IfcSceneStatus};

/// The opacity of a solid, a sheet and a pane, and whether each is seen from both sides.
const USUAL_PARTS: [(f32, bool); 3] = [(1.0, false), (1.0, true), (0.5, false)];

/// Has the shaders of the [looks](crate::render::IfcLookPlugins) compiled while the first file is read, so that its
/// parts show sooner.
///
/// Bevy compiles a pipeline when it first has to draw with it. So until that scene is finished, there are a few
/// entities whose mesh is a triangle with no area.
#[derive(Default)]
pub struct IfcWarmUpPlugin;

impl Plugin for IfcWarmUpPlugin {
    fn build(&self, app: &mut App) {
        let has_looks = resource_exists::<Assets<SurfaceMaterial>>;
        let system = warm_up.run_if(has_looks).in_set(SurfaceSystems::StandIn);
        app.add_systems(PostUpdate, system);
    }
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
    setting: Res<Setting>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<SurfaceMaterial>>,
    mut commands: Commands,
) {
    let is_reading = || scenes.iter().any(|scene| *scene == IfcSceneStatus::Loading);
    match &*state {
        WarmUp::Due if setting.is_for_all_parts && is_reading() => {
            let mesh = meshes.add(triangle_with_no_area());
            let spawn = |(opacity, double_sided)| {
                let material = materials.add(stand_in(opacity, double_sided, &setting));
                let drawing = (Mesh3d(mesh.clone()), MeshMaterial3d(material));
                commands.spawn((drawing, NoFrustumCulling)).id()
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

fn stand_in(opacity: f32, double_sided: bool, setting: &Setting) -> SurfaceMaterial {
    let recipe = Recipe {
        original: AssetId::invalid(),
        coats: None,
        keeps_color: false,
        back: None,
    };
    let original = untextured(Srgba::WHITE.with_alpha(opacity), double_sided, false);
    recipe.make(&original, setting)
}
