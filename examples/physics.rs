//! Throws balls down the stair of the sample house, with avian.
//!
//! `cargo run --example physics --features avian`

use std::time::Duration;

use avian3d::prelude::*;
use bevy::{math::bounding::BoundingVolume, prelude::*, time::common_conditions::on_timer};
use bevy_ifc::prelude::*;

const RADIUS: f32 = 0.11;
const MOST_BALLS: usize = 60;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, PhysicsPlugins::default()))
        .add_plugins((
            IfcPlugin::default(),
            IfcGamePlugins,
            IfcCameraPlugin,
            IfcDaylightPlugin,
        ))
        .add_systems(Startup, spawn_house)
        .add_systems(
            Update,
            throw_ball
                .run_if(resource_exists::<Thrower>)
                .run_if(on_timer(Duration::from_millis(400))),
        )
        .run();
}

/// Where the balls start, and which way is down the stair.
#[derive(Resource)]
struct Thrower {
    place: Vec3,
    downstairs: Vec3,
    mesh: Handle<Mesh>,
}

fn spawn_house(mut commands: Commands, assets: Res<AssetServer>) {
    commands
        .spawn(IfcScene(assets.load("sample.ifc")))
        .observe(find_stair);
}

fn find_stair(
    _: On<IfcSceneReady>,
    products: Query<(Entity, &IfcProduct)>,
    drawn: Query<(&Mesh3d, &GlobalTransform)>,
    tree: IfcTree,
    mut meshes: ResMut<Assets<Mesh>>,
    mut commands: Commands,
) -> Result {
    let is_stair = |(_, product): &(Entity, &IfcProduct)| product.class.is_a("IfcStair");
    let (stair, _) = products
        .iter()
        .find(is_stair)
        .ok_or("the house has no stair")?;
    let bounds = tree
        .bounds(tree.parts(stair))
        .ok_or("the stair has no body")?;

    let mut corners = Vec::new();
    for (mesh, transform) in drawn.iter_many(tree.parts(stair)) {
        let triangles = meshes
            .get(mesh)
            .ok_or("the stair has no mesh")?
            .triangles()?;
        corners.extend(
            triangles
                .flat_map(|triangle| triangle.vertices)
                .map(|corner| *transform * corner),
        );
    }
    corners.retain(|corner| corner.y > bounds.max.y - 0.01);
    let top_step = corners.iter().sum::<Vec3>() / corners.len() as f32;
    let middle = Vec3::from(bounds.center());
    let downstairs = (middle - top_step).with_y(0.0).normalize();

    let eye = (middle + downstairs * 3.6).with_y(bounds.min.y + 1.5);
    commands.spawn((
        Camera3d::default(),
        IfcCamera::new(CameraMode::Fly),
        Transform::from_translation(eye).looking_at(middle, Vec3::Y),
    ));
    commands.insert_resource(Thrower {
        place: top_step + Vec3::Y * 0.5,
        downstairs,
        mesh: meshes.add(Sphere::new(RADIUS)),
    });
    Ok(())
}

fn throw_ball(
    thrower: Res<Thrower>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut thrown: Local<usize>,
    mut commands: Commands,
) {
    if *thrown == MOST_BALLS {
        return;
    }
    *thrown += 1;
    let aside = Quat::from_rotation_y(0.25 * (*thrown as f32).sin());
    commands.spawn((
        RigidBody::Dynamic,
        Collider::sphere(RADIUS),
        Restitution::new(0.7),
        LinearVelocity(aside * thrower.downstairs * 1.2),
        Transform::from_translation(thrower.place),
        Mesh3d(thrower.mesh.clone()),
        MeshMaterial3d(materials.add(Color::hsl(*thrown as f32 * 47.0 % 360.0, 0.8, 0.55))),
    ));
}
